"""A request's target, as the chance that a campaign of a given size meets it."""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.schedules.allocation import allocations
from fluxdesign.numerics.schedules.frontier import Size
from fluxdesign.numerics.schedules.pilots import course_correlation, learn_variability, pair_correlations
from fluxdesign.numerics.schedules.power import TwoTreatments, power
from fluxdesign.numerics.schedules.variation import CASES, Timetable, Variability
from fluxdesign.numerics.schedules.widths import Rehearsal
from fluxdesign.operations.emissions.notices import LEAST_VISITS
from fluxdesign.operations.reading.readings import numbered_labels
from fluxdesign.operations.schedule.bounds import Workdays, sites_a_stratum
from fluxdesign.operations.schedule.pilot import PilotGroup, PilotStudy
from fluxdesign_schemas.schedule import USUAL_CHANCE, ScheduleRequest, ScheduleTarget

# The simulations are seeded, so that a request always gets the same plan.
PILOT_SEED, OTHER_PILOT_SEED, PAIRS_SEED, CAMPAIGN_SEED = range(4)
# Two treatments' rounds are the same round if they are within this share of the usual gap.
SAME_ROUND = 1 / 3
# A memory of no days is one that is far shorter than any gap.
SHORTEST_MEMORY_DAYS = 1e-6


class Side(NamedTuple):
    """The flux under one treatment, and the part of the pilot that it was learnt from, if any."""

    variability: Variability
    source: PilotGroup | None


@dataclass
class Basis:
    """What a plan takes the flux to do."""

    flux: Variability | TwoTreatments
    sources: list[PilotGroup] = field(default_factory=list)
    pairs_assumed: bool = False
    """Whether nothing said how alike a pair's sites are."""


def _hardest(sides: list[Side], timetable: Timetable) -> Side:
    """The one whose error is largest with a few sites in each stratum."""
    few = np.array([LEAST_VISITS])
    return max(sides, key=lambda side: np.linalg.norm(side.variability.errors(timetable).typical(few)))


def _course_correlation(first: PilotGroup, second: PilotGroup) -> float:
    """Treatments that were read on different days, as before and after, share nothing of their weather."""
    apart = np.abs(first.dates[:, None] - second.dates)
    ours = np.flatnonzero(apart.min(axis=1) <= SAME_ROUND * np.median(np.diff(first.dates)))
    theirs, distinct = np.unique(apart.argmin(axis=1)[ours], return_index=True)
    if len(theirs) < LEAST_VISITS:
        return 0.0
    return course_correlation(first.table, second.table, (ours[distinct], theirs))


def _pilot_pairs(study: PilotStudy, sides: list[tuple[PilotGroup, Variability]]) -> Array | None:
    roster, sites = study.fieldwork.roster, np.concatenate([group.sites for group, _ in sides])
    if roster.pairs[0] is None:
        return None
    numbers = numbered_labels([(roster.strata[site], roster.pairs[site]) for site in sites]).numbers
    tables = [(group.table, variability) for group, variability in sides]
    return pair_correlations(tables, np.split(numbers, [len(sides[0][0].sites)]), PAIRS_SEED)


def _two_treatments(
    target: ScheduleTarget, study: PilotStudy | None, reference: Side, treated: Side
) -> Basis:
    """Unless the pilot has both treatments, the treatment is taken to scale the reference's flux."""
    assert target.reduction is not None
    sources, courses, pairs = [reference.source] if reference.source else [], 1.0, None
    if study and reference.source and treated.source and treated is not reference:
        sources.append(treated.source)
        courses = _course_correlation(*sources)
        pairs = _pilot_pairs(
            study, [(reference.source, reference.variability), (treated.source, treated.variability)]
        )
    assumed = target.paired and target.pair_correlation is None and pairs is None
    if target.pair_correlation is not None or assumed:
        pairs = np.full(CASES, 1.0 if assumed else target.pair_correlation)
    flux = TwoTreatments(
        reference.variability,
        treated.variability,
        target.reduction,
        courses,
        pairs if target.paired else None,
    )
    return Basis(flux, sources, assumed)


def learn_basis(request: ScheduleRequest, study: PilotStudy | None, timetable: Timetable) -> Basis:
    """Of several treatments in a pilot, the plan is for the one that varies most on this timetable."""
    target, stated = request.target, request.variation
    if study is None:
        assert stated is not None
        memory = max(stated.memory_days, SHORTEST_MEMORY_DAYS)
        sides = [Side(Variability.stated(stated.sites, stated.days, stated.readings, memory), None)]
    else:
        # Paired sites are the same draw from the field, so a pilot errs alike on both of their sides.
        seeds = [PILOT_SEED] + [PILOT_SEED if target.paired else OTHER_PILOT_SEED] * (len(study.groups) - 1)
        sides = [
            Side(learn_variability(group.table, seed), group)
            for group, seed in zip(study.groups, seeds, strict=True)
        ]
    if target.reduction is not None:
        return _two_treatments(target, study, sides[0], _hardest(sides[1:] or sides, timetable))
    variability, source = _hardest(sides, timetable)
    return Basis(variability, [source] if source else [])


class Prospects:
    """What campaigns of each size can be expected to achieve."""

    def __init__(self, request: ScheduleRequest, workdays: Workdays, basis: Basis, least: Size) -> None:
        self._target, self._basis, flux = request.target, basis, basis.flux
        self.wanted = self._target.assurance or self._target.power or USUAL_CHANCE
        self.timetable = cache(workdays.timetable)
        self.errors = cache(lambda visits: flux.errors(self.timetable(visits)))
        self.chance, self._third_moments = cache(self._chance), cache(self._skew_that_counts)
        self._rehearsal = (
            Rehearsal(flux, np.random.default_rng(CAMPAIGN_SEED)) if isinstance(flux, Variability) else None
        )
        levels, readings, _ = self.errors(least.visits)
        deviations = np.sqrt(np.median((levels + readings).sum(axis=1), axis=0))
        self._allocations = allocations(deviations, sites_a_stratum(request), request.most_sites)

    def by_stratum(self, size: Size) -> Indices:
        return np.asarray(self._allocations[size.sites])

    def margins(self, size: Size) -> Array | None:
        """The relative margins that simulated campaigns print. None if the target is a reduction."""
        if self._rehearsal is None:
            return None
        return self._rehearsal.margins(self.timetable(size.visits), self.by_stratum(size), self._target.level)

    def _chance(self, size: Size) -> float:
        """The assurance, or the power."""
        target = self._target
        if (margins := self.margins(size)) is not None:
            assert target.relative_margin is not None
            return float(np.mean(margins <= target.relative_margin))
        assert target.reduction is not None
        errors, moments = self.errors(size.visits), self._third_moments(size.visits)
        return power(errors, moments, self.by_stratum(size), target.reduction, target.level)

    def _skew_that_counts(self, visits: int) -> Array:
        """Skew adds to a test's power, so it counts only where a pilot has shown it."""
        flux = self._basis.flux
        assert isinstance(flux, TwoTreatments)
        return flux.third_moments(self.timetable(visits)) if self._basis.sources else np.zeros(1)

    def meets(self, size: Size) -> bool:
        return self.chance(size) >= self.wanted
