"""What the names and units of a region's axes say about its coordinates."""

import re
from functools import lru_cache

from fluxdesign.files.gis.longitudes import are_degrees
from fluxdesign.files.tables.vocabulary import is_easting, is_latitude, is_longitude, is_northing
from fluxdesign.units import Dimension, dimension_of, read_unit
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.region import Axis

# As in "Easting (m)" or x_km.
UNIT_IN_NAME = re.compile(r"[(\[]([^()\[\]]+)[)\]]$|[_ ]([a-z]+)$")
TIME_WORDS = {"time", "date", "doy", "visit", "hour", "day", "week", "month", "year"}
TIME_WORDS |= {f"{word}s" for word in TIME_WORDS}
# A site in degrees is small and lies many of its own sides from (0, 0). A local grid starts near its origin.
WIDEST_SITE_DEGREES, LEAST_SIDES_FROM_ORIGIN = 2, 20


def unit_of(axis: Axis) -> str:
    """Its `unit`, or else a unit of length or degrees that ends its name; in lower case."""
    return _unit_in(axis.name) if axis.unit is None else axis.unit.strip().casefold()


@lru_cache(maxsize=256)
def _unit_in(name: str) -> str:
    found = UNIT_IN_NAME.search(name.strip().casefold())
    unit = (found[1] or found[2]) if found else ""
    return unit if dimension_of(unit) in (Dimension.LENGTH, Dimension.ANGLE) else ""


def contradicts(axis: Axis, metres: float | None) -> bool:
    """Whether its unit is known, and is not this many metres. None stands for degrees."""
    unit = read_unit(unit_of(axis))
    if unit is None or unit.dimension is not Dimension.LENGTH:
        return metres is not None and unit is not None and unit.dimension is Dimension.ANGLE
    return metres is None or abs(unit.size / metres - 1) > 1e-4


def is_time(axis: Axis) -> bool:
    """Whether its unit says so or, where it has none, its name."""
    if unit_of(axis):
        return dimension_of(unit_of(axis)) is Dimension.TIME
    return not TIME_WORDS.isdisjoint(re.findall(r"[a-z]+", axis.name.casefold()))


def _angle(axis: Axis) -> str | None:
    """`longitude` or `latitude`, if the name says so, or a unit such as °E."""
    return _angle_of_labels(axis.name, unit_of(axis))


# Matching the vocabulary takes a sixth of a small request, and clients repeat their labels.
@lru_cache(maxsize=256)
def _angle_of_labels(name: str, stated_unit: str) -> str | None:
    unit = read_unit(stated_unit)
    if stated_unit and dimension_of(stated_unit) is not Dimension.ANGLE:
        return None
    if unit and unit.towards:
        return "longitude" if unit.towards in "ew" else "latitude"
    return "longitude" if is_longitude(name) else "latitude" if is_latitude(name) else None


def named_north_first(axes: list[Axis]) -> bool:
    """Whether the labels put the north–south axis first. Surveyors call it x or y, so those say nothing."""
    first, second = axes[:2]
    if (_angle(first), _angle(second)) == ("latitude", "longitude"):
        return True
    return "northing" in first.name.casefold() and "easting" in second.name.casefold()


def _could_be_degrees(first: Axis, second: Axis) -> bool:
    box = first.min, second.min, first.max, second.max
    # The unit square has been rescaled, whatever its axes are called.
    return box != (0, 0, 1, 1) and (are_degrees(*box) or are_degrees(box[1], box[0], box[3], box[2]))


def _unnamed_degrees(axes: list[Axis]) -> bool:
    """Whether axes that are called no more than x and y have the unit or the numbers of a site in degrees."""
    pair = axes[:2]
    if len(pair) < 2 or not _could_be_degrees(*pair):
        return False
    names = [axis.name for axis in pair]
    if not (any(map(is_easting, names)) and any(map(is_northing, names))):
        return False
    if any(units := [unit_of(axis) for axis in pair]):
        return all(dimension_of(unit) is Dimension.ANGLE for unit in units)
    side, offset = max(axis.max - axis.min for axis in pair), max(abs(axis.min) for axis in pair)
    alike = pair[0].min == pair[1].min
    return side <= WIDEST_SITE_DEGREES and offset >= LEAST_SIDES_FROM_ORIGIN * side and not alike


def missing_crs_notices(axes: list[Axis]) -> list[Notice]:
    """For a region with no crs: a warning if it seems to be in longitude and latitude."""
    angles = {_angle(axis): axis for axis in axes}
    if "longitude" in angles and "latitude" in angles:
        pair = [angles["longitude"], angles["latitude"]]
        if not _could_be_degrees(*pair):
            return []
    elif _unnamed_degrees(axes):
        pair = axes[:2]
    else:
        return []
    message = (
        f"The axes {pair[0].name} and {pair[1].name} look like longitude and latitude, but with no crs a "
        "degree east counts as much as a degree north, and ranges and areas are in degrees. Set crs to "
        "EPSG:4326, with longitude as the first axis and latitude as the second, and give lengths in metres. "
        "If they are not degrees, give the axes their unit."
    )
    return [Notice(code="needs_crs", message=message, pointer="/region/crs")]
