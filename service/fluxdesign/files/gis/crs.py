"""Coordinate reference systems: finding one safely, converting between two, and areas on the ground.

Every coordinate here has the east–west axis first, whatever order the system's registry gives. pyproj is
slow to import, so import this module inside the function that needs it.
"""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import WGS84
from fluxdesign.wording import quoted
from fluxdesign_schemas.base import Notice

Coordinates = NDArray[np.float64]

EARTH_RADIUS = 6.371e6
# Surveys often run a little past a zone's edge. In degrees.
LONGITUDE_MARGIN, LATITUDE_MARGIN = 3, 1
# An outline is cut into this many edges before its area is taken, which leaves an error near 1e-8.
AREA_EDGES = 20_000
# In metres. Feet and flattenings are rounded, and GRS 80 is a tenth of a millimetre off WGS 84.
SAME_SEMIAXIS = 0.5

pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]


def registered(authority: str, number: str) -> pyproj.CRS | None:
    if not ((authority + number).isalnum() and (authority + number).isascii()):
        return None
    try:
        return pyproj.CRS.from_authority(authority.upper(), number.upper())
    except pyproj.exceptions.CRSError:
        return None


def _suits_a_region(crs: pyproj.CRS) -> bool:
    return crs.is_projected or (crs.is_geographic and crs.axis_info[0].unit_name == "degree")


@lru_cache(maxsize=64)
def find_crs(code: str) -> pyproj.CRS:
    """The system with a code such as EPSG:28992. Only codes are read, since a PROJ string can name files."""
    authority, _, number = code.strip().partition(":")
    crs = registered(authority, number)
    if crs is None or not _suits_a_region(crs):
        raise InputError(
            "unknown_crs",
            f"{code!r} is not the code of a map projection or of longitude and latitude in degrees. "
            "Give one such as EPSG:28992 or EPSG:4326, or leave crs out.",
        )
    return crs


def code_of(crs: pyproj.CRS) -> str | None:
    """For a registered system, the code under which a region can name it, if there is one."""
    if crs.equals(find_crs(WGS84), ignore_axis_order=True):
        return WGS84
    found = crs.to_authority("EPSG") or crs.to_authority()
    known = registered(*found) if found else None
    return ":".join(found) if known is not None and _suits_a_region(known) else None


def prime_meridian(crs: pyproj.CRS) -> float:
    """In degrees east of Greenwich."""
    meridian = crs.prime_meridian
    return math.degrees(meridian.longitude * float(meridian.unit_conversion_factor)) if meridian else 0


def same_ellipsoid(first: pyproj.CRS, second: pyproj.CRS) -> bool:
    one, other = first.get_geod(), second.get_geod()
    return bool(one and other and max(abs(one.a - other.a), abs(one.b - other.b)) <= SAME_SEMIAXIS)


def has_known_datum(crs: pyproj.CRS) -> bool:
    """Whether it states a shift, or names a datum of the register other than those for "not specified"."""
    if crs.is_bound or crs.datum is None:
        return True
    if crs.datum.name.lower().replace("_", " ").startswith(("unknown", "not specified")):
        return False
    try:
        return "id" in crs.datum.to_json_dict() or crs.datum.from_name(crs.datum.name) == crs.datum
    except pyproj.exceptions.CRSError:
        return False


def is_surely_geocentric(crs: pyproj.CRS) -> bool:
    """For a datum with no known shift, whether it needs none beyond a metre or two.

    The few datums on GRS 80 that are off centre, such as Greece's, have registered shifts. So a registered
    one without, such as CGCS2000, is centred. Of unnamed datums, only those on WGS 84's ellipsoid are.
    """
    if crs.datum is None or crs.ellipsoid is None or "towgs84" in crs.datum.name.lower():
        return False
    is_sure = "WGS" in crs.ellipsoid.name.upper() or has_known_datum(crs)
    return is_sure and same_ellipsoid(crs, find_crs(WGS84))


def is_southing_first(crs: pyproj.CRS) -> bool:
    """Whether PROJ and GIS files keep the north–south axis first, as in Krovak's southing and westing.

    They put an easting before a northing, but leave other pairs of directions in the registry's order.
    """
    directions = tuple(axis.direction for axis in crs.axis_info[:2])
    return directions in {("south", "west"), ("north", "west"), ("south", "east")}


def metres_per_unit(crs: pyproj.CRS) -> float:
    """The nominal length of one unit of the axes; for an angle, along a meridian."""
    return float(crs.axis_info[0].unit_conversion_factor) * (EARTH_RADIUS if crs.is_geographic else 1)


class Conversion:
    """From one system to another, on rows of two coordinates. A place out of reach becomes infinite."""

    def __init__(self, source: pyproj.CRS, target: pyproj.CRS) -> None:
        self.source, self.target = source, target
        # A stated shift leads to WGS 84. Asked for any other datum, PROJ may pass over it.
        hub = [find_crs(WGS84)] if source.is_bound or target.is_bound else []
        try:
            self._steps = [
                pyproj.Transformer.from_crs(*ends, always_xy=True)
                for ends in pairwise([source, *hub, target])
            ]
        except pyproj.exceptions.ProjError:
            detail = f"{source.name} cannot be converted to {target.name}. Give another crs."
            raise InputError("unknown_crs", detail) from None
        self._source_order = [1, 0] if is_southing_first(source) else [0, 1]
        self._target_order = [1, 0] if is_southing_first(target) else [0, 1]

    def __call__(self, points: Coordinates) -> Coordinates:
        first, second = (points[:, axis].tolist() for axis in self._source_order)
        for step in self._steps:
            first, second = step.transform(first, second)
        return np.column_stack([first, second])[:, self._target_order]

    def _is_ballpark(self, place: Coordinates) -> bool:
        """PROJ's word for keeping longitude and latitude across datums, where it has no shift for a place."""
        if not np.isfinite(self(place[None])).all():
            return False
        return any("ballpark" in _last_operation(step).lower() for step in self._steps)

    def datum_notices(self, points: Coordinates) -> list[Notice]:
        """The warning unknown_datum, if these points change their datum with no known shift."""
        ends = {*points.argmin(axis=0), *points.argmax(axis=0)} if len(points) else set()
        unsure = [
            crs for crs in (self.source, self.target) if not (crs.is_bound or is_surely_geocentric(crs))
        ]
        if not unsure or not any(self._is_ballpark(points[row]) for row in ends):
            return []
        names = " and ".join(quoted(crs.name) for crs in unsure)
        message = (
            f"No shift is known here for the datum of {names}, so the coordinates were converted without one "
            "and may be some hundred metres off. Check a known point with a GPS receiver, or convert the "
            f"site to {WGS84} in a GIS that has the shift."
        )
        return [Notice(code="unknown_datum", message=message)]


def _last_operation(step: pyproj.Transformer) -> str:
    """A transformer may hold several operations, and chooses one for each place."""
    try:
        return step.get_last_used_operation().description
    except pyproj.exceptions.ProjError:
        return step.description  # One that leaves the coordinates as they are is never run.


@lru_cache(maxsize=64)
def conversion(source: str, target: str = WGS84) -> Conversion:
    """Between the systems with these codes."""
    return Conversion(find_crs(source), find_crs(target))


def is_meant_for(crs: pyproj.CRS, longitude: float, latitude: float) -> bool:
    """Whether a place lies in or near the system's area of use."""
    area = crs.area_of_use
    if not (math.isfinite(longitude) and math.isfinite(latitude)):
        return False
    if area is None:
        return True
    width = (area.east - area.west) % 360 or 360
    return (longitude - area.west + LONGITUDE_MARGIN) % 360 <= width + 2 * LONGITUDE_MARGIN and (
        area.south - LATITUDE_MARGIN <= latitude <= area.north + LATITUDE_MARGIN
    )


def in_area_of_use(code: str, x: float, y: float) -> bool:
    """`is_meant_for`, for a place in the system's own coordinates."""
    return is_meant_for(find_crs(code), *conversion(code)(np.array([[x, y]]))[0].tolist())


def _equal_area(degrees: Coordinates, ellipsoid: pyproj.Geod) -> Coordinates:
    """Lambert's map: x = a λ, y = a (1 − e²) [s / (1 − e² s²) + artanh(e s) / e] / 2, s = sin φ."""
    e, s = math.sqrt(ellipsoid.es), np.sin(np.radians(degrees[:, 1]))
    q = (1 - e**2) * (s / (1 - (e * s) ** 2) + (np.arctanh(e * s) / e if e else s))
    return np.column_stack([ellipsoid.a * np.radians(degrees[:, 0]), ellipsoid.a * q / 2])


def ground_area(geometry: BaseGeometry, code: str) -> float:
    """Square metres on the ellipsoid, inside edges that are straight in the system's own coordinates."""
    crs = find_crs(code)
    ellipsoid = (crs if crs.is_geographic else find_crs(WGS84)).get_geod()
    assert ellipsoid is not None
    if crs.is_geographic:
        fine = shapely.segmentize(geometry, geometry.length / AREA_EDGES)
        return float(shapely.transform(fine, lambda degrees: _equal_area(degrees, ellipsoid)).area)
    # Geodesics need no care at the poles or at 180°. Below a kilometre they are as straight as the edges.
    fine = shapely.segmentize(geometry, max(geometry.length / AREA_EDGES, 1e3 / metres_per_unit(crs)))
    area = 0.0
    for part in shapely.get_parts(fine):
        rings = (conversion(code)(shapely.get_coordinates(ring)) for ring in shapely.get_rings(part))
        shell, *holes = (abs(ellipsoid.polygon_area_perimeter(*ring.T)[0]) for ring in rings)
        area += shell - sum(holes)
    if not math.isfinite(area):
        detail = f"The outline reaches beyond what {code} maps. Check the code and the unit."
        raise InputError("outside_crs", detail)
    return area
