"""Where on Earth a region's crs puts it, and whether that is plausible. Imports pyproj, which is slow."""

import math
from functools import cached_property, lru_cache

import numpy as np
import shapely

from fluxdesign.errors import InputError, blame
from fluxdesign.files.gis import crs as systems
from fluxdesign.files.gis.longitudes import are_degrees
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.designs import points_of, regular_grid
from fluxdesign.operations.reading.axis_labels import contradicts, named_north_first, unit_of
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.region import Axis

POINTER = "/region/crs"
# No range is known better than this, and national grids and UTM stay well within it.
NOTICEABLE_SCALE_ERROR = 0.01
# Short enough for the scale to be constant, and long enough to drown the round-off of a projection.
STEP_METRES = 10
# Places along each axis at which a region is held against its system's area: degrees apart, on a continent.
AREA_PROBES = 17


@lru_cache(maxsize=64)
def _unprojection(code: str) -> systems.Conversion:
    """To angles on the system's own datum, since a change of datum can jump from one place to the next."""
    crs = systems.find_crs(code)
    return systems.Conversion(crs, crs.geodetic_crs or crs)


def ground_scales(code: str, places: Array) -> Array:
    """For each place that the projection maps: the most and the least ground under a unit of map length.

    They are the singular values of the Jacobian from the map to the ellipsoid (Tissot's indicatrix).
    """
    crs = systems.find_crs(code)
    ellipsoid, step = crs.get_geod(), STEP_METRES / systems.metres_per_unit(crs)
    assert ellipsoid is not None
    assert crs.geodetic_crs is not None
    in_degrees = math.degrees(crs.geodetic_crs.axis_info[0].unit_conversion_factor)
    here, *moved = (
        _unprojection(code)(places + offset) * in_degrees for offset in ([0, 0], [step, 0], [0, step])
    )
    columns = []
    for there in moved:
        azimuths, _, metres = ellipsoid.inv(*here.T, *there.T)
        columns.append(metres * np.array([np.sin(np.radians(azimuths)), np.cos(np.radians(azimuths))]))
    jacobians = np.transpose(columns) / STEP_METRES
    return np.linalg.svd(jacobians[np.isfinite(jacobians).all(axis=(1, 2))], compute_uv=False)


class Georeference:
    """A region's first two axes, in the system with this code."""

    def __init__(self, code: str, axes: list[Axis]) -> None:
        self.code, self.axes = code, axes[:2]
        with blame(POINTER):
            self.crs = systems.find_crs(code)
        self._box = np.array([[axis.min, axis.max] for axis in self.axes]).T
        self._centre = self._box.mean(axis=0)

    @cached_property
    def _order(self) -> list[int]:
        """The east–west axis, then the other. Krovak's own order, southing first, is as good as ours."""
        area = self.crs.area_of_use
        if area is None or not systems.is_southing_first(self.crs):
            return [0, 1]
        places = systems.conversion(self.code)(np.array([self._centre, self._centre[::-1]]))
        as_given, swapped = shapely.contains_xy(shapely.box(*area.bounds), places).tolist()
        return [1, 0] if swapped and not as_given else [0, 1]

    def _fits(self, x: float, y: float) -> bool:
        """Whether the system is meant for this place."""
        if self.crs.is_geographic:
            east = systems.prime_meridian(self.crs)
            return are_degrees(x, y, x, y) and systems.is_meant_for(self.crs, x + east, y)
        with blame(POINTER):
            return self.crs.area_of_use is None or systems.in_area_of_use(self.code, x, y)

    @cached_property
    def misplacement(self) -> Notice | None:
        """A warning if the region lies, or by its labels would lie, somewhere that it was not meant to."""
        x, y = self._centre[self._order].tolist()
        first = "longitude" if self.crs.is_geographic else "the easting"
        # Taken as metres, degrees fall beside a projection's origin, which may well lie in its area.
        degrees = self.crs.is_projected and are_degrees(*self._box.ravel())
        if degrees and (systems.is_meant_for(self.crs, x, y) or not self._fits(x, y)):
            message = (
                f"The region's numbers look like degrees, or a local grid, but {self.code} is a map "
                "projection. For degrees give EPSG:4326, and for a local grid leave crs out."
            )
            return Notice(code="outside_crs", message=message, pointer=POINTER)
        if self._fits(x, y):
            if not (named_north_first(self.axes) and self._order == [0, 1] and self._fits(y, x)):
                return None
            cause = f"The axis {self.axes[0].name} comes first, and so is read as the east–west one"
        elif self._fits(y, x):
            cause = (
                f"The region lies outside the area of {self.code}, but would not if its first two axes were "
                "swapped"
            )
        else:
            message = (
                f"The region lies outside the area that {self.code} is meant for. Check the code and the "
                "unit."
            )
            return Notice(code="outside_crs", message=message, pointer=POINTER)
        message = f"{cause}. Put {first} first, in the axes and in every point."
        return Notice(code="swapped_coordinates", message=message, pointer="/region/axes")

    @cached_property
    def _surely_swapped(self) -> bool:
        """Whether the labels show the swap, or no part of the region lies in the system's area."""
        places = points_of(regular_grid(self._box[0], self._box[1], [AREA_PROBES] * 2))[:, self._order]
        return named_north_first(self.axes) or not any(self._fits(x, y) for x, y in places.tolist())

    def check_order(self, can_warn: bool) -> None:
        """Refuses axes that look swapped, unless they may be right and the answer can carry a warning."""
        notice = self.misplacement
        if notice and notice.code == "swapped_coordinates" and (not can_warn or self._surely_swapped):
            raise InputError(notice.code, notice.message, "/region/axes")

    def _unit_notices(self) -> list[Notice]:
        metres = None if self.crs.is_geographic else systems.metres_per_unit(self.crs)
        for index, axis in enumerate(self.axes):
            if contradicts(axis, metres):
                unit = self.crs.axis_info[0].unit_name
                lengths = "" if metres is None else ", as are ranges and distances"
                message = (
                    f"The axis {axis.name} is labelled {unit_of(axis)}, but the unit of {self.code} is the "
                    f"{unit}. Its numbers are read in that unit{lengths}. Correct the label, or give the crs "
                    "that the numbers are in."
                )
                return [Notice(code="unit_mismatch", message=message, pointer=f"/region/axes/{index}/unit")]
        return []

    def _scale_notices(self) -> list[Notice]:
        places = points_of(regular_grid(self._box[0], self._box[1], [3, 3]))
        try:
            scales = ground_scales(self.code, places[:, self._order])
        except InputError:
            return []  # A projection with no inverse has no scale to measure.
        if not scales.size or np.abs(scales - 1).max() <= NOTICEABLE_SCALE_ERROR:
            return []
        ground = " to ".join(dict.fromkeys(f"{100 * scale:.0f}" for scale in (scales.min(), scales.max())))
        message = (
            f"In this region, a length of 100 in {self.code} is {ground} on the ground. Ranges and "
            "min_distance are measured on the map. Convert the coordinates to EPSG:4326, or to a local "
            "system such as the site's UTM zone."
        )
        return [Notice(code="projection_distorts", message=message, pointer=POINTER)]

    def notices(self) -> list[Notice]:
        if self.misplacement is not None:
            return [self.misplacement, *self._unit_notices()]
        return self._unit_notices() + (self._scale_notices() if self.crs.is_projected else [])

    def datum_notices(self, points: Array, target: str) -> list[Notice]:
        """For `convert`."""
        with blame(POINTER):
            notices = systems.conversion(self.code, target).datum_notices(points[:, self._order])
        return [notice.model_copy(update={"pointer": POINTER}) for notice in notices]

    def convert(self, points: Array, target: str, pointer: str) -> Array:
        """The points' first two coordinates in another system, with longitudes between −180 and 180."""
        with blame(POINTER):
            places = systems.conversion(self.code, target)(points[:, self._order])
        if len(lost := np.flatnonzero(~np.isfinite(places).all(axis=1))):
            detail = (
                f"Row {lost[0]} cannot be converted from {self.code} to {target}, as it lies beyond their "
                "reach. Check the crs and the coordinates."
            )
            raise InputError("outside_crs", detail, pointer)
        if systems.find_crs(target).is_geographic:
            places[:, 0] -= 360 * (places[:, 0] > 180)
        return places
