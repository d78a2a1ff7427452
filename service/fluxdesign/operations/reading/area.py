"""What a region's mean is multiplied by to give its total."""

import math

import numpy as np

from fluxdesign.errors import InputError, blame
from fluxdesign.numerics.arrays import Mask
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.operations.reading.axis_labels import is_time
from fluxdesign.operations.reading.site import Site


def further_axes(site: Site) -> Mask:
    """The axes along which a place can be revisited: all but the two of the map, which are never times."""
    further = np.array([is_time(axis) for axis in site.axes])
    if site.crs is not None or site.given.outline is not None or further.all():
        further[:] = False
    further[np.flatnonzero(~further)[2:]] = True
    return further


def depth_of(site: Site) -> float:
    """The product of the further axes' sides, by which an area on the map is multiplied."""
    return math.prod(site.given.sides[further_axes(site)].tolist())


def area_of(given: Area, site: Site) -> float:
    """Square metres on the ground with a crs, else in the axes' units; times the sides of further axes."""
    sides = given.sides.tolist()
    if site.crs is not None:
        from fluxdesign.files.gis.crs import ground_area  # pyproj is slow to import.

        with blame("/region/crs"):
            sides[:2] = [ground_area(given.shape, site.crs)]
    elif given.outline is not None:
        sides[:2] = [given.outline.geometry.area]
    if not 0 < (area := math.prod(sides)) < math.inf:
        detail = "The product of the region's sides is beyond float64. Change the axes' units."
        raise InputError("out_of_range", detail, "/region/axes")
    return area
