"""Longitudes as one circle, on which 286 is −74."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import MultiPolygon, Polygon
from shapely.affinity import translate

from fluxdesign.errors import InputError
from fluxdesign.files.gis.polygons import merge_parts, polygons_in

# An edge this long, as from 179 to −179, is meant the short way. A box from −100 to 100 is meant as drawn.
LONGEST_EDGE = 270


def are_degrees(west: float, south: float, east: float, north: float) -> bool:
    return west >= -180 - 1e-6 and east <= 360 and south >= -90 and north <= 90


def all_degrees(points: NDArray[np.float64]) -> bool:
    """Whether every row starts with a longitude and then a latitude."""
    return not len(points) or are_degrees(*points[:, :2].min(axis=0), *points[:, :2].max(axis=0))


def nearest_turn(longitudes: NDArray[np.float64], centre: float) -> NDArray[np.float64]:
    """The same meridians, counted within 180° of `centre`. Those already there stay exactly as they are."""
    return longitudes + 360 * np.round((centre - longitudes) / 360)


def _unwrap_ring(ring: NDArray[np.float64]) -> NDArray[np.float64]:
    steps = np.diff(ring[:, 0])
    jumps = np.sign(steps) * (np.abs(steps) > LONGEST_EDGE)
    # An edge from −180 to 180 is the side of a band round the Earth, unless the ring goes on beyond it.
    seams = np.abs(steps) >= 360
    if not jumps[~seams].any():
        return ring
    if jumps.sum():
        raise InputError(
            "invalid_polygon",
            f"A ring runs round a pole, or has an edge of more than {LONGEST_EDGE}° of longitude. Use a "
            "polar projection, or add vertices along that edge.",
        )
    return np.column_stack([ring[:, 0] - 360 * np.append(0, np.cumsum(jumps)), ring[:, 1]])


def unwrap(polygon: Polygon) -> Polygon:
    """A polygon whose rings jump across 180°, with longitudes that run on instead."""
    if polygon.bounds[2] - polygon.bounds[0] <= LONGEST_EDGE:
        return polygon
    shell, *holes = (_unwrap_ring(shapely.get_coordinates(ring)) for ring in shapely.get_rings(polygon))
    centre = (shell[:, 0].min() + shell[:, 0].max()) / 2
    return Polygon(shell, [hole + np.array([360 * round((centre - hole[0, 0]) / 360), 0]) for hole in holes])


def around(parts: Sequence[Polygon], centre: float) -> MultiPolygon:
    """Valid, unwrapped parts, moved by whole turns to within 180° of `centre`, and merged."""
    window, moved = shapely.box(centre - 180, -91, centre + 180, 91), list[Polygon]()
    for part in parts:
        west, _, east, _ = part.bounds
        turns = range(math.floor((centre - 180 - east) / 360) + 1, math.ceil((centre + 180 - west) / 360))
        for turn in turns:
            copy = translate(part, 360 * turn) if turn else part
            moved += polygons_in(copy if len(turns) == 1 else copy & window)
    return merge_parts(moved)


def gathering_centre(parts: Sequence[Polygon]) -> float:
    """The middle of the narrowest span of longitudes that holds these unwrapped parts."""
    bounds = shapely.bounds(np.array(parts))
    wests = nearest_turn(bounds[:, 0], 0)
    order = np.argsort(wests)
    wests, easts = wests[order], (wests + bounds[:, 2] - bounds[:, 0])[order]
    # How far east the parts before each one reach, those that come round the circle included.
    reached = np.maximum.accumulate(np.append(easts.max() - 360, easts[:-1]))
    widest = int(np.argmax(wests - reached))
    west, east = wests[widest], reached[widest] + 360
    if east - west >= 360 or east > 360:
        return 0
    centre = float(west + east) / 2
    return centre - 360 if west >= 180 else centre


def gather(parts: Sequence[Polygon]) -> MultiPolygon:
    """Valid, unwrapped parts, merged in the narrowest span of longitudes, which may run past 180."""
    return around(parts, gathering_centre(parts))
