"""A raster as a GIS layer: a feature for each class, which follows the edges of its cells."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import MultiPolygon, Polygon

from fluxdesign.files.gis.features import Feature, Layer, add_geometry
from fluxdesign.files.gis.longitudes import LONGEST_EDGE, all_degrees
from fluxdesign.files.gis.partition import partition
from fluxdesign.files.gis.polygons import made_valid
from fluxdesign.files.gis.view import MapView
from fluxdesign.files.rasters.classes import ClassMap, cells_with_data, classes_of_band, row_blocks
from fluxdesign.files.rasters.raster import Raster, RasterFile
from fluxdesign.files.selection import Condition
from fluxdesign.files.tables.gaps import DeclaredGaps
from fluxdesign.limits import Limits

SIMPLER_CELLS = (
    "Remove the raster's small patches with a sieve or majority filter, resample it to larger cells, crop it "
    "to the site"
)


def _count_corners(labels: NDArray[np.unsignedinteger]) -> int:
    """The corners of all the outlines, from the four cells round each node: far quicker than tracing."""
    padded, corners = np.pad(labels, 1), 0
    for rows in row_blocks(padded):
        upper, lower = padded[:-1][rows], padded[1:][rows]
        cells = [upper[:, :-1], upper[:, 1:], lower[:, 1:], lower[:, :-1]]
        for turn in range(4):
            own, before, opposite, after = cells[turn:] + cells[:turn]
            outer = (own != before) & (own != after)
            inner = (own == before) & (own == after) & (own != opposite)
            corners += int(np.count_nonzero((outer | inner) & (own > 0)))
    return corners


def _patches(classes: ClassMap) -> list[tuple[int, Polygon]]:
    """Each patch with its class from 0, in columns and rows, where all arithmetic is exact."""
    # rasterio is slow to import.
    from rasterio.features import shapes

    return [
        (int(label) - 1, part)
        for patch, label in shapes(classes.labels, mask=classes.labels > 0)
        for part in made_valid(shapely.geometry.shape(patch))
    ]


def _longest_edge(raster: Raster) -> float:
    """In cells. On a map of the world, a long edge must be cut, or it would be taken the short way round."""
    ends = raster.on_map(np.array([[0.0, 0.0], [raster.columns, raster.rows]]))
    is_worldwide = all_degrees(ends) and np.ptp(ends[:, 0]) > LONGEST_EDGE
    return raster.columns / 2 if is_worldwide else np.inf


def layer_of_cells(
    file: RasterFile,
    band: str | None,
    conditions: Sequence[Condition],
    gaps: DeclaredGaps | None,
    view: MapView,
    limits: Limits,
) -> Layer:
    """With a `band`, each feature has its class as an attribute of that name."""
    from fluxdesign.files.rasters.cropping import cropped  # pyproj is slow to import.

    raster = cropped(file.open(), view)
    layer = Layer(
        [],
        raster.crs,
        crs_code=raster.crs_code,
        noun="class",
        follows_cells=True,
        notices=file.notices + raster.notices,
    )
    classes = (
        classes_of_band(raster, band, conditions, gaps, layer.notices)
        if band
        else cells_with_data(raster, conditions, gaps, layer.notices)
    )
    layer.divisions = classes.divisions
    what = "polygon vertices or more to follow the raster's cells"
    limits.check("max_polygon_vertices", _count_corners(classes.labels), what, SIMPLER_CELLS, "")
    # Neighbours that share all their vertices still fit together when the grid is turned.
    shapes: dict[int, MultiPolygon] = partition(_patches(classes), _longest_edge(raster)).shapes
    vertices = int(shapely.get_num_coordinates(list(shapes.values())).sum())
    limits.check("max_polygon_vertices", vertices, what, SIMPLER_CELLS, "")
    for label, shape in shapes.items():
        layer.features.append(Feature(label + 1, {band: classes.names[label]} if band else {}))
        add_geometry(layer.features[-1], shapely.transform(shape, raster.on_map).__geo_interface__)
    return layer
