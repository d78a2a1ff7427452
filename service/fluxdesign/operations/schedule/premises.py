"""What a plan takes the flux to do: as the request states it, or as its pilot shows it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.schedules.pilots import course_correlation, learn_variability, pair_correlations
from fluxdesign.numerics.schedules.power import TwoTreatments
from fluxdesign.numerics.schedules.variation import CASES, Timetable, Variability
from fluxdesign.operations.emissions.notices import FEW_SITES, LEAST_VISITS
from fluxdesign.operations.reading.readings import numbered_labels
from fluxdesign.operations.schedule.pilot import PilotGroup, PilotStudy
from fluxdesign_schemas.schedule import ScheduleRequest, ScheduleTarget

# The simulations are seeded, so that a request always gets the same plan.
PILOT_SEED, OTHER_PILOT_SEED, PAIRS_SEED = range(3)
# Two treatments' rounds are the same round if they are within this share of the usual gap.
SAME_ROUND = 1 / 3
# A memory of no days is one that is far shorter than any gap.
SHORTEST_MEMORY_DAYS = 1e-6


class Side(NamedTuple):
    """The flux under one treatment, and the part of the pilot that it was learnt from, if any."""

    variability: Variability
    source: PilotGroup | None


@dataclass
class Premises:
    """What a plan takes the flux to do."""

    flux: Variability | TwoTreatments
    sources: list[PilotGroup] = field(default_factory=list)
    pairs_assumed: bool = False
    """Whether nothing said how alike a pair's sites are."""


def _hardest(sides: list[Side], timetable: Timetable) -> Side:
    """The one whose error is largest with a few sites in each stratum."""
    few = np.array([FEW_SITES])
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
) -> Premises:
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
    return Premises(flux, sources, assumed)


def learn_premises(request: ScheduleRequest, study: PilotStudy | None, timetable: Timetable) -> Premises:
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
    return Premises(variability, [source] if source else [])
