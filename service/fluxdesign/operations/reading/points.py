"""Reading points and the values measured at them, and saying where they lie."""

import itertools

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.files.gis.longitudes import all_degrees
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.designs import Design, Grid, extremes, points_of, size_of
from fluxdesign.operations.reading.site import Site
from fluxdesign.wording import counted, some_rows, two_digits
from fluxdesign_schemas.base import Notice

# A larger grid is checked by its corners alone.
MOST_CHECKED_POINTS = 100_000
# In units of the table's own spacing. Inside a table, even one of random places, hardly any point is further.
FAR_SPACINGS = 3
# A larger design is not held against the covariates' table.
MOST_LOOKED_UP_POINTS = 1_000_000
# Random places that measure how much of a region the table misses, to a percent or two.
COVERAGE_PLACES = 1000
# Points look swapped if less than the first share of them is in the region, and more than the second can be.
INSIDE_AS_GIVEN, INSIDE_IF_SWAPPED = 0.5, 0.9


def check_axes(count: int, site: Site, what: str, pointer: str) -> None:
    if count != len(site.axes):
        detail = (
            f"The region has {len(site.axes)} {'axis' if len(site.axes) == 1 else 'axes'}, but this has "
            f"{counted(count, what)}. Give one for each axis."
        )
        raise InputError("wrong_dimensions", detail, pointer)


def check_degrees(points: Array, pointer: str) -> None:
    if all_degrees(points):
        return
    code, cure = "not_degrees", "If these are metres, give their own crs."
    if all_degrees(points[:, [1, 0]]):
        code, cure = "swapped_coordinates", "They look swapped: put longitude first."
    detail = (
        "With this crs, the first coordinate is a longitude (−180 to 360) and the second a latitude (−90 "
        f"to 90). {cure}"
    )
    raise InputError(code, detail, pointer)


def check_coordinates(points: Array, site: Site, pointer: str) -> None:
    if site.in_degrees:
        check_degrees(points, pointer)


def read_points(
    rows: list[list[float]], site: Site, limits: Limits, pointer: str, limit: str = "max_points"
) -> Array:
    """In the user's coordinates."""
    limits.check(limit, len(rows), "points", "Send fewer", pointer)
    if set(map(len, rows)) - {len(site.axes)}:
        index = next(index for index, row in enumerate(rows) if len(row) != len(site.axes))
        check_axes(len(rows[index]), site, "coordinate", f"{pointer}/{index}")
    points = np.fromiter(itertools.chain.from_iterable(rows), float).reshape(-1, len(site.axes))
    check_coordinates(points, site, pointer)
    return points


def check_one_each(count: int, size: int, noun: str, pointer: str) -> None:
    if count != size:
        detail = (
            f"There are {counted(size, 'point')} but {counted(count, noun)}. Give one {noun} for each "
            "point, in the same order."
        )
        raise InputError("wrong_dimensions", detail, pointer)


def read_values(values: list[float], size: int) -> Array:
    check_one_each(len(values), size, "value", "/values")
    return np.fromiter(values, float, size)


def read_errors(errors: list[float] | None, size: int) -> Array | None:
    """The values' standard errors, as variances."""
    if errors is None:
        return None
    check_one_each(len(errors), size, "error", "/errors")
    return np.square(errors)


def _those_points(rows: list[int]) -> str:
    return f"{counted(len(rows), 'point')} ({some_rows(rows)}) lie{'s' * (len(rows) == 1)}"


def outside_notices(site: Site, design: Design, pointer: str, consequence: str = "") -> list[Notice]:
    if site.given.outline is None and isinstance(design, Grid):
        spans = zip(design.levels, site.axes, strict=True)
        if all(axis.min <= own[own.argmin()] and own[own.argmax()] <= axis.max for own, axis in spans):
            return []
    # On the circle of longitudes, a level between two that are inside may lie outside.
    plain_box = site.given.outline is None and not site.in_degrees
    by_levels = isinstance(design, Grid) and (plain_box or size_of(design) > MOST_CHECKED_POINTS)
    points = extremes(design) if by_levels else points_of(design)
    inside = site.covers(points)
    if inside.all():
        return []
    rows = [] if by_levels else np.flatnonzero(~inside).tolist()
    what = _those_points(rows) if rows else "The grid reaches"
    message = f"{what} outside the region{consequence}. Check the coordinates, or widen the region."
    notices = [Notice(code="outside_region", message=message, pointer=pointer, rows=rows)]
    swapped = points[:, [1, 0, *range(2, len(site.axes))]] if len(site.axes) > 1 else points
    if inside.mean() < INSIDE_AS_GIVEN and site.covers(swapped).mean() > INSIDE_IF_SWAPPED:
        message = f"The first two coordinates look swapped: give {site.names[0]} first, then {site.names[1]}."
        notices.append(Notice(code="swapped_coordinates", message=message, pointer=pointer))
    return notices


def _far_rows(site: Site, placed: Array) -> list[int]:
    table = site.region.covariates
    if table is None or not len(placed):
        return []
    rows: list[int] = np.flatnonzero(table.distances(placed) > FAR_SPACINGS * table.widest_spacing).tolist()
    return rows


def _far_notice(what: str, pointer: str, rows: list[int] | None = None) -> Notice:
    message = (
        f"{what} far from all the covariates' points, and the nearest one's values stand in. Extend the "
        "table, or check that it has the region's coordinates."
    )
    return Notice(code="far_from_covariates", message=message, pointer=pointer, rows=rows)


def point_notices(site: Site, design: Design, pointer: str, consequence: str = "") -> list[Notice]:
    """Warnings on points, in the user's coordinates, outside the region or far from the covariates."""
    notices = outside_notices(site, design, pointer, consequence)
    checked = site.region.covariates is not None and size_of(design) <= MOST_LOOKED_UP_POINTS
    if checked and (rows := _far_rows(site, site.place_points(points_of(design)))):
        notices.append(_far_notice(_those_points(rows), pointer, rows))
    return notices


def coverage_notices(site: Site) -> list[Notice]:
    """For the routes that average or search over the region: a warning if the covariates miss part of it."""
    region = site.region
    if region.covariates is None:
        return []
    places = region.probes(COVERAGE_PLACES) if region.targets is None else region.targets
    share = len(_far_rows(site, places)) / len(places)
    subject = "region lies" if region.targets is None else "targets lie"
    what = f"About {two_digits(100 * share)} % of the {subject}"
    return [_far_notice(what, "/region/covariates")] if share else []
