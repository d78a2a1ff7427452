"""Where a raster lies, and which of its cells cover a box. Imports pyproj, which is slow."""

import math
from dataclasses import replace

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import Layer, Path
from fluxdesign.files.gis.longitudes import nearest_turn
from fluxdesign.files.gis.placing import Passage
from fluxdesign.files.gis.view import MapView
from fluxdesign.files.rasters.raster import Raster, Window

# A box's sides bend in another system. With this many places along each, they stray by a 4,000th of the bend.
BOX_PROBES = 65
# A box that ends on a cell's edge, to within this share of the cell, does not reach the next one.
EDGE_ROUND_OFF = 1e-6


def _lattice(west: float, south: float, east: float, north: float, count: int) -> Path:
    return np.reshape(
        np.meshgrid(np.linspace(west, east, count), np.linspace(south, north, count)), (2, -1)
    ).T


def _spread_centres(raster: Raster) -> Path:
    """On the map, places from the centre of the first cell to that of the last."""
    return raster.on_map(_lattice(0.5, 0.5, raster.columns - 0.5, raster.rows - 0.5, 3))


def passage_of(raster: Raster, wanted: str | None) -> Passage:
    return Passage(Layer([], raster.crs, crs_code=raster.crs_code), _spread_centres(raster), wanted)


def _outside(raster: Raster, passage: Passage) -> InputError:
    x, y = passage.in_answer(raster.on_map(np.array([[raster.columns, raster.rows]]) / 2))[0]
    system = f" in {passage.code}" if passage.code else ""
    middle = f", whose middle is at ({x:.9g}, {y:.9g}){system}" if math.isfinite(x + y) else ""
    return InputError("no_match", f"Parameter bbox: It lies outside the raster{middle}. Check it, and crs.")


def cropped(raster: Raster, view: MapView) -> Raster:
    """Of a whole raster, the smallest block of cells that covers the view's box."""
    if view.box is None:
        return raster
    passage = passage_of(raster, view.crs)
    west, south, east, north = view.box
    places = passage.in_file(_lattice(west, south, east, north, BOX_PROBES))
    places = places[np.isfinite(places).all(axis=1)]
    if passage.in_degrees:
        places[:, 0] = nearest_turn(places[:, 0], float(_spread_centres(raster)[:, 0].mean()))
    cells = np.linalg.solve(raster.to_map[:, :2], (places - raster.to_map[:, 2]).T)
    firsts = np.floor(cells.min(axis=1, initial=np.inf) + EDGE_ROUND_OFF).clip(min=0)
    ends = np.minimum(np.ceil(cells.max(axis=1, initial=0) - EDGE_ROUND_OFF), [raster.columns, raster.rows])
    if not (firsts < ends).all():
        raise _outside(raster, passage)
    columns, rows = (range(int(first), int(end)) for first, end in zip(firsts, ends, strict=True))
    return replace(raster, window=Window(rows, columns))
