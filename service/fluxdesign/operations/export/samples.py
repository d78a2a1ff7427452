"""A drawn sample's strata, weights and replacements, for /export to write beside its points."""

from dataclasses import dataclass

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.files.exports.listing import Standing
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.sampling.samples import checksum_of
from fluxdesign.operations.reading.points import check_axes, check_coordinates, check_one_each
from fluxdesign.operations.reading.site import Site
from fluxdesign.operations.reading.strata import unknown_stratum
from fluxdesign.wording import quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.draw import DrawRequest
from fluxdesign_schemas.export import ExportReplacement, ExportRequest

SAMPLE_FIELDS = ("strata", "weights", "indices", "replacements", "record", "warnings", "sizes", "area")


def is_sample(request: ExportRequest) -> bool:
    return any(getattr(request, field) is not None for field in SAMPLE_FIELDS)


@dataclass(frozen=True)
class ExportedSample:
    standings: list[Standing]
    """By row of the design."""
    replacements: list[Standing]
    """Stratum by stratum, in their order of use."""
    reserve: Array
    """The replacements' places."""
    record: DrawRequest | None
    warnings: list[Notice]


def _check_company(request: ExportRequest, points: Array) -> None:
    if request.stations:
        detail = (
            "Existing stations were not drawn, so they are no part of a sample. Export them by themselves."
        )
        raise InputError("conflicting_options", detail, "/stations")
    if request.alternates is not None:
        detail = "Moving a drawn point to an alternate spoils its chance. Ask /draw for replacements instead."
        raise InputError("conflicting_options", detail, "/alternates")
    if request.record is not None and request.record.checksum not in (None, checksum_of(points)):
        detail = (
            "These are not the points that the record drew: some were rounded, moved, reordered or left out. "
            "Send the result of /draw as it is, or send region in place of the record."
        )
        raise InputError("draw_differs", detail, "/design")


def _check_strata(names: list[str | None], points: Array, site: Site, pointer: str) -> None:
    """`pointer` has a gap for the row. A region without strata leaves the names to the user."""
    strata, places = site.given.strata, site.wrapped(points)
    for name in dict.fromkeys(names) if strata else []:
        if name is None:
            continue
        if name not in strata:
            raise unknown_stratum(name, strata, pointer.format(names.index(name)))
        rows = np.flatnonzero([each == name for each in names])
        if len(astray := rows[~strata[name].plan.covers(places[rows])]):
            detail = (
                f"This point does not lie in {quoted(name)}. Keep the points and their strata in one order."
            )
            raise InputError("conflicting_labels", detail, pointer.format(astray[0]))


def _read_replacements(given: list[ExportReplacement], site: Site) -> tuple[list[Standing], Array]:
    turns = dict[str | None, dict[int, int]]()
    for row, each in enumerate(given):
        check_axes(len(each.point), site, "coordinate", f"/replacements/{row}/point")
        if turns.setdefault(each.stratum, {}).setdefault(each.order, row) != row:
            detail = "An earlier replacement of this stratum has the same turn. Give each a turn of its own."
            raise InputError("conflicting_labels", detail, f"/replacements/{row}/order")
    places = np.reshape([each.point for each in given], (-1, len(site.axes)))
    check_coordinates(places, site, "/replacements")
    _check_strata([each.stratum for each in given], places, site, "/replacements/{}/stratum")
    rows = [row for in_stratum in turns.values() for _, row in sorted(in_stratum.items())]
    ordered = (given[row] for row in rows)
    return [Standing(each.stratum, each.weight, each.order, each.index) for each in ordered], places[rows]


def read_sample(request: ExportRequest, site: Site, points: Array, limits: Limits) -> ExportedSample:
    _check_company(request, points)
    for field, noun in ("strata", "name"), ("weights", "weight"), ("indices", "row"):
        if (column := getattr(request, field)) is not None:
            check_one_each(len(column), len(points), noun, f"/{field}")
    given, blank = request.replacements or [], [None] * len(points)
    limits.check("max_points", len(points) + len(given), "points", "Export fewer", "/replacements")
    _check_strata(list(request.strata or []), points, site, "/strata/{}")
    columns = request.strata or blank, request.weights or blank, blank, request.indices or blank
    return ExportedSample(
        list(map(Standing, *columns)),
        *_read_replacements(given, site),
        request.record,
        request.warnings or [],
    )
