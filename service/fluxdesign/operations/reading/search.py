"""Reading a points search: its stations, its candidates, and the method that suits their number."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.criteria.base import Criterion
from fluxdesign.numerics.geometry.designs import Grid
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.search.base import Placing
from fluxdesign.numerics.search.candidates import CandidateSearch
from fluxdesign.numerics.search.free import PointSearch
from fluxdesign.numerics.search.free.constraints import most_points
from fluxdesign.numerics.search.infill import InfillSearch
from fluxdesign.numerics.search.quota import Quota
from fluxdesign.numerics.search.robust import Found
from fluxdesign.operations.reading.identifiability import TYPICAL_POINTS, check_identifiable
from fluxdesign.operations.reading.model import check_design
from fluxdesign.operations.reading.parsing import pointer_step
from fluxdesign.operations.reading.points import point_notices, read_points
from fluxdesign.operations.reading.site import Site
from fluxdesign.operations.reading.strata import unknown_stratum
from fluxdesign.wording import counted, listed
from fluxdesign_schemas import search as schemas
from fluxdesign_schemas.base import Notice

# Fewer stations than this are never what makes a search too large.
MANY_STATIONS = 300
# About how often the exact search scores a design, for its finalists and for its progress.
EXACT_SCORINGS = 12
LEAST_POINTER = "/search/least_per_stratum"


@dataclass
class Placement:
    """The stations and the candidates of a points search, in the user's coordinates."""

    site: Site
    limits: Limits
    fixed: Array
    least_distance: float
    alternate_distance: float | None = None
    candidates: Array | None = None
    usable: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    notices: list[Notice] = field(default_factory=list)
    least: dict[str, int] = field(default_factory=dict)
    """By stratum, the least number of points, with the stations."""
    infill: bool = False
    """Whether the stations are too many for the exact search. `check_size` settles it."""

    @cached_property
    def placed_candidates(self) -> Array | None:
        """The usable ones, in the numerics' coordinates."""
        return None if self.candidates is None else self.site.place_points(self.candidates[self.usable])

    @property
    def most(self) -> float:
        """No more new points than this can be placed."""
        fitting = most_points(self.site.region, self.least_distance) if self.least_distance else np.inf
        return fitting if self.candidates is None else min(fitting, len(self.usable))

    def quota(self) -> Quota:
        """The new points that each stratum still needs."""
        if not any(self.least.values()):
            return Quota()
        strata, least = self.site.region.strata, [self.least.get(name, 0) for name in self.site.region.strata]
        return self.quota_for(list(strata.values()), np.array(least))

    def quota_for(self, strata: list[Area], least: Indices) -> Quota:
        """For these least numbers in these parts of the region, less the stations that they have."""
        wanted = Quota(strata, least)
        return Quota(strata, wanted.missing(wanted.labels(self.site.place_points(self.fixed)))[:-1])

    def _check_quota(self, size: int) -> None:
        quota, names = self.quota(), np.array(list(self.site.region.strata), dtype=object)
        if (needed := int(quota.least.sum())) > size:
            detail = (
                f"The strata need {counted(needed, 'new point')} between them, and the size is {size:,}. "
                "Raise the size, or lower least_per_stratum."
            )
            raise InputError("infeasible", detail, LEAST_POINTER)
        if quota and self.placed_candidates is not None:
            short = quota.missing(quota.labels(self.placed_candidates))[:-1] > 0
            if short.any():
                detail = (
                    f"There are too few usable candidates in {listed(names[short])}. Add some there, or "
                    "lower least_per_stratum."
                )
                raise InputError("infeasible", detail, LEAST_POINTER)

    def scoring_cost(self, size: int, criteria: list[Criterion]) -> Cost:
        """Of scoring one design of this many new points, under each criterion in turn."""
        design = np.vstack([self.site.place_points(self.fixed), self.site.region.probes(size)])
        costs = [criterion.cost(design) for criterion in criteria]
        return Cost(sum(cost.seconds for cost in costs), max(cost.bytes for cost in costs))

    def check_size(self, size: int, criteria: list[Criterion]) -> None:
        if size > self.most:
            cause = (
                f"At most {counted(int(self.most), 'point')} can lie {self.least_distance:g} apart in this "
                "region"
            )
            cure = "lower min_distance"
            if self.candidates is not None and size > len(self.usable):
                cause = (
                    f"Of the {counted(len(self.candidates), 'candidate')}, {len(self.usable):,} can be "
                    "used: the others lie outside the region, repeat a point, or are too close to a station"
                    if len(self.usable) < len(self.candidates)
                    else f"There are only {counted(len(self.usable), 'candidate')}"
                )
                cure = "add candidates"
            hints = "".join(
                f" {notice.message}" for notice in self.notices if notice.code == "swapped_coordinates"
            )
            raise InputError(
                "infeasible",
                f"{cause}. Ask for fewer than {size:,} points, or {cure}.{hints}",
                "/search/size",
            )
        self._check_quota(size)
        places = (
            self.site.region.probes(TYPICAL_POINTS)
            if self.placed_candidates is None
            else self.placed_candidates
        )
        typical = np.vstack([self.site.place_points(self.fixed), places])
        check_identifiable(criteria, self.site, size + len(self.fixed), typical, "/search/size")
        if len(self.fixed) >= max(MANY_STATIONS, size) and all(
            criterion.can_infill for criterion in criteria
        ):
            seconds, memory = self.search(size, Quota()).cost(criteria, 0)
            seconds += EXACT_SCORINGS * self.scoring_cost(size, criteria).seconds
            self.infill = (
                memory > self.limits.max_memory_mb * 2**20 or seconds > self.limits.max_request_seconds
            )
        if self.infill:
            message = (
                "With so many stations, the search kriged each place from its nearest stations only. The "
                "evaluation of its design does not depend on that."
            )
            self.notices.append(Notice(code="approximated", message=message, pointer="/search/fixed"))

    def search(self, size: int, quota: Quota, warm: Found | None = None) -> Placing:
        terms: dict[str, Any] = {"least_distance": self.least_distance, "quota": quota, "warm": warm}
        fixed, candidates = self.site.place_points(self.fixed), self.placed_candidates
        if self.infill:
            return InfillSearch(size, fixed, candidates, **terms)
        return (
            PointSearch(size, fixed, **terms)
            if candidates is None
            else CandidateSearch(size, fixed, candidates, **terms)
        )

    def given(self, found: Found) -> tuple[Array, list[int] | None]:
        """A result in the user's coordinates, with stations and candidates exactly as they were sent."""
        assert not isinstance(found.design, Grid)
        if self.candidates is None:
            return np.vstack([self.fixed, self.site.unplace(found.design[len(self.fixed) :])]), None
        rows = self.usable[found.indices or []]
        return np.vstack([self.fixed, self.candidates[rows]]), rows.tolist()


def _read_least(least: int | dict[str, int] | None, site: Site) -> dict[str, int]:
    strata = site.region.strata
    if least is not None and not strata:
        detail = "The region has no strata. Add region.strata, or leave least_per_stratum out."
        raise InputError("conflicting_options", detail, LEAST_POINTER)
    if not isinstance(least, dict):
        return {} if least is None else dict.fromkeys(strata, least)
    if unknown := [name for name in least if name not in strata]:
        raise unknown_stratum(unknown[0], strata, LEAST_POINTER + pointer_step(unknown[0]))
    return least


def read_placement(
    schema: schemas.PointsSearch, site: Site, limits: Limits, models: list[Model]
) -> Placement:
    limits.check("max_points", schema.size, "points", "Ask for fewer", "/search/size")
    fixed = read_points(schema.fixed or [], site, limits, "/search/fixed")
    for model in models:
        check_design(model, site, fixed, "/search/fixed")
    # Far below the region's size, a least distance only asks that points differ.
    least = schema.min_distance and max(schema.min_distance, 1e-12 * float(site.region.sides.max()))
    placement = Placement(
        site,
        limits,
        fixed,
        least,
        schema.alternates.distance if schema.alternates else None,
        least=_read_least(schema.least_per_stratum, site),
        notices=point_notices(site, fixed, "/search/fixed"),
    )
    if schema.candidates is None:
        return placement
    candidates = read_points(schema.candidates, site, limits, "/search/candidates", "max_candidates")
    usable = site.covers(candidates)
    placement.notices += point_notices(site, candidates, "/search/candidates", " and cannot be chosen")
    usable &= site.region.clear_of(site.place_points(candidates), site.place_points(fixed), least)
    if any(model.covariance.least_noise == 0 for model in models):
        _, first = np.unique(
            site.region.identities(site.place_points(np.vstack([fixed, candidates]))),
            axis=0,
            return_index=True,
        )
        usable &= np.isin(np.arange(len(candidates)), first - len(fixed))
    placement.candidates, placement.usable = candidates, np.flatnonzero(usable)
    return placement
