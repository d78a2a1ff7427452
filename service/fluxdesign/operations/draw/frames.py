"""The sampling frame of each stratum: its whole area, or the candidates in it."""

import math
from dataclasses import dataclass, field

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.sampling.ground import Ground
from fluxdesign.numerics.sampling.populations import Continuum, ListedUnits, Population, row_keys
from fluxdesign.operations.estimate.parts import stratum_supports
from fluxdesign.operations.reading.area import area_of, depth_of
from fluxdesign.operations.reading.points import check_one_each, outside_notices, read_points
from fluxdesign.operations.reading.site import Site
from fluxdesign.wording import counted, listed, some_rows
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.draw import DrawRequest

# Areas are given to this many digits, which hides the last bits of the libraries that measured them.
AREA_DIGITS = 12
# Candidates whose areas differ from their stratum's by more than this share do not make it up.
AREA_MISMATCH = 0.02


def rounded_area(area: float) -> float:
    return float(f"{area:.{AREA_DIGITS}g}")


@dataclass(frozen=True)
class SamplingFrame:
    """What one stratum's points are drawn from. Without strata, the region is one whose name is empty."""

    name: str
    population: Population
    area: float
    pointer: str
    rows: dict[bytes, int] = field(default_factory=dict)
    """For each listed unit, its row in the request."""
    unit_areas: list[float] | None = None
    """By row in the request, where the units have areas of their own."""

    def indices(self, points: Array) -> list[int]:
        """The rows of these units in the request. An area's places have none."""
        return [self.rows[key] for key in row_keys(points)] if self.rows else []

    def weights(self, points: Array, size: int) -> list[float]:
        """What each of these units stands for in a sample of n: its area over its chance n/N, or else A/n."""
        if self.unit_areas is None:
            return [rounded_area(self.area / size)] * len(points)
        return [rounded_area(self.unit_areas[row] * len(self.rows) / size) for row in self.indices(points)]


def distinct_rows(site: Site, points: Array) -> Indices:
    """The first row at each place, in the order of their coordinates, so that a list's order is no matter."""
    places = site.region.identities(site.wrapped(points))
    return np.asarray(np.unique(places, axis=0, return_index=True)[1])


def _usable_rows(site: Site, units: Array, pointer: str, have_areas: bool) -> tuple[Indices, list[Notice]]:
    rows = distinct_rows(site, units)
    notices = outside_notices(site, units, pointer, " and cannot be drawn")
    if repeats := np.setdiff1d(np.arange(len(units)), rows).tolist():
        found = f"An earlier place is repeated by {counted(len(repeats), 'point')} ({some_rows(repeats)})."
        if have_areas:
            detail = (
                f"{found} Remove each repeat with its area or, if it is another unit, give its own place."
            )
            raise InputError("repeated_units", detail, f"{pointer}/{repeats[0]}")
        message = f"{found} Each place counts once. If they are different units, give each its own place."
        notices.append(Notice(code="repeated_units", message=message, pointer=pointer, rows=repeats))
    return rows[site.covers(units[rows])], notices


def _area_notices(
    request: DrawRequest, site: Site, frames: list[SamplingFrame], areas: list[float]
) -> list[Notice]:
    """Where the area that the candidates stand for may not be the one that the user has in mind."""
    if request.candidates is not None and request.candidate_areas is None and site.given.outline is None:
        message = (
            f"The region has no outline, so the weights share out the whole box of its axes, {areas[0]:.6g}. "
            "If the candidates are fields or plots with ground between them, give candidate_areas."
        )
        return [Notice(code="candidates_area", message=message, pointer="/candidates")]
    if request.candidate_areas is None:
        return []
    unfilled = [
        frame.name
        for frame, area in zip(frames, areas, strict=True)
        if frame.name and abs(frame.area - area) > AREA_MISMATCH * area
    ]
    message = (
        f"The candidates' areas do not add up to the outline of {listed(unfilled)}. Given strata, /estimate "
        "scales each one's weights to its outline. For the candidates alone, draw the strata around them "
        "only, or estimate each stratum by itself, with its weights and no outline."
    )
    return [Notice(code="candidates_area", message=message, pointer="/candidate_areas")] if unfilled else []


def _read_units(request: DrawRequest, site: Site, limits: Limits) -> tuple[Array | None, str]:
    """The candidates or the targets, and which they are."""
    if request.candidates is not None and request.region.targets is not None:
        detail = (
            "A sample for a mean over targets is drawn among them, so candidates cannot be the units too. "
            "Leave out one of the two."
        )
        raise InputError("conflicting_options", detail, "/candidates")
    if request.candidate_areas is not None:
        if request.candidates is None:
            detail = "There are no candidates for these areas to belong to. Add them, or leave the areas out."
            raise InputError("conflicting_options", detail, "/candidate_areas")
        check_one_each(len(request.candidate_areas), len(request.candidates), "area", "/candidate_areas")
    if site.given.strata:
        # Targets that /estimate would refuse are refused now, before anyone has gone to the field.
        stratum_supports(site)
    pointer = "/candidates" if request.candidates else "/region/targets"
    given = request.candidates or request.region.targets
    return None if given is None else read_points(given, site, limits, pointer, "max_candidates"), pointer


def read_frames(
    request: DrawRequest, site: Site, ground: Ground, limits: Limits
) -> tuple[list[SamplingFrame], list[Notice]]:
    strata = site.given.strata or {"": site.given}
    areas = [area_of(stratum, site) for stratum in strata.values()]
    units, pointer = _read_units(request, site, limits)
    if units is None:
        return [
            SamplingFrame(
                name, Continuum(stratum, ground), area, f"/region/strata/{index}" if name else "/region"
            )
            for index, ((name, stratum), area) in enumerate(zip(strata.items(), areas, strict=True))
        ], []
    depth, frames = depth_of(site), []
    unit_areas = request.candidate_areas and [depth * area for area in request.candidate_areas]
    usable, notices = _usable_rows(site, units, pointer, unit_areas is not None)
    labels = site.strata_of(units[usable]) if site.given.strata else np.zeros(len(usable))
    for index, (name, area) in enumerate(zip(strata, areas, strict=True)):
        rows = usable[labels == index].tolist()
        total = area if unit_areas is None else math.fsum(unit_areas[row] for row in rows)
        if request.candidates is None and rows:
            # In a mean over targets, each counts the same whatever its stratum's area.
            total = math.fsum(areas) * len(rows) / len(usable)
        by_key = dict(zip(row_keys(units[rows]), rows, strict=True))
        frames.append(SamplingFrame(name, ListedUnits(units[rows]), total, pointer, by_key, unit_areas))
    if empty := [frame.name for frame in frames if not frame.rows]:
        hints = "".join(f" {notice.message}" for notice in notices if notice.code == "swapped_coordinates")
        detail = (
            f"None of these points lies in {listed(empty)}, so a total would leave that ground out. Add some "
            "there, or remove the stratum."
            if len(usable)
            else f"None of these points lies in the region. Check their coordinates, or widen it.{hints}"
        )
        raise InputError("infeasible", detail, pointer)
    return frames, notices + _area_notices(request, site, frames, areas)
