"""A request's target, as the chance that a campaign of a given size meets it."""

from functools import cache

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.schedules.allocation import allocations
from fluxdesign.numerics.schedules.frontier import Size
from fluxdesign.numerics.schedules.power import TwoTreatments, power
from fluxdesign.numerics.schedules.variation import Variability
from fluxdesign.numerics.schedules.widths import Rehearsal
from fluxdesign.operations.schedule.bounds import Workdays, sites_a_stratum
from fluxdesign.operations.schedule.premises import Premises
from fluxdesign_schemas.schedule import USUAL_CHANCE, ScheduleRequest

# The simulation is seeded, so that a request always gets the same plan.
CAMPAIGN_SEED = 3


class Prospects:
    """What campaigns of each size can be expected to achieve."""

    def __init__(self, request: ScheduleRequest, workdays: Workdays, premises: Premises, least: Size) -> None:
        self._target, self._premises, flux = request.target, premises, premises.flux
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
        flux = self._premises.flux
        assert isinstance(flux, TwoTreatments)
        return flux.third_moments(self.timetable(visits)) if self._premises.sources else np.zeros(1)

    def meets(self, size: Size) -> bool:
        return self.chance(size) >= self.wanted
