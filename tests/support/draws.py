"""Awkward sites to draw from, and measures of a draw that share no code with the sampler."""

import numpy as np
import pyproj
import shapely
from scipy.spatial import KDTree

from fluxdesign.numerics.geometry.outline import Outline
from fluxdesign.numerics.geometry.support import Area
from tests.support.requests import region

ISLAND = shapely.Point(55, 50).buffer(12)
LAKE = shapely.Point(50, 50).buffer(45) - ISLAND
DITCH = shapely.Polygon([(90, 49), (400, 120), (400, 121.5), (90, 50.5)]) - LAKE
POND = shapely.box(9000, 7000, 9020, 7015)
RIM, SHORE = (shapely.Point(50, 50).buffer(45) - shapely.Point(50, 50).buffer(43)), ISLAND.buffer(3) - ISLAND
# A lake with an island, a ditch a two-hundredth as wide as it is long, and a pond a hundred lakes away.
WATERS = shapely.union_all([LAKE, DITCH, POND])
PARTS = {
    "the lake's rim": RIM,
    "the island's shore": SHORE,
    "the ditch": DITCH,
    "the ditch's far end": DITCH & shapely.box(340, 0, 400, 200),
    "the far pond": POND,
}


def area_of_shape(shape):
    return Area(*np.reshape(shape.bounds, (2, 2)), Outline(shape))


def region_of(shape, **fields):
    west, south, east, north = shape.bounds
    return region((west, east), (south, north), polygon=shapely.geometry.mapping(shape), **fields)


def stratum(name, shape):
    return {"name": name, "polygon": shapely.geometry.mapping(shape)}


def true_area(shape, crs):
    """Square metres by geodesics between close vertices."""
    fine = shapely.segmentize(shape, shape.length / 4000)
    to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    placed = shapely.transform(fine, lambda points: np.column_stack(to_degrees(*points.T)))
    return abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(placed))[0])


def voronoi_balance(points, nodes):
    """The mean of (v − 1)², where v is the inclusion chance that lies nearest to a point."""
    nearest = KDTree(points).query(nodes)[1]
    return np.mean((np.bincount(nearest, minlength=len(points)) * len(points) / len(nodes) - 1) ** 2)


def standard_scores(counts, expected):
    """How far the mean over draws (the first axis) lies from what is expected, in its standard errors."""
    counts = np.asarray(counts, dtype=float)
    return (counts.mean(axis=0) - expected) / (counts.std(axis=0, ddof=1) / np.sqrt(len(counts)))
