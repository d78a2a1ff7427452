"""Planning for a relative margin: the size is settled on evenly spread designs, and then one is searched."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.geometry.designs import Design
from fluxdesign.numerics.geometry.support import Support
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.even import even_points
from fluxdesign.numerics.search.quota import Quota
from fluxdesign.numerics.search.robust import Found
from fluxdesign.numerics.search.sizing import EFFORT_PER_SIZE, PowerLaw, Trial, smallest
from fluxdesign.operations.optimize.planning import Planner
from fluxdesign.operations.reading.search import Placement
from fluxdesign.operations.reading.strata import LEAST_PLACES
from fluxdesign.operations.sample_size.margins import STEERING_PROBES, MarginJudge, steering_model
from fluxdesign.operations.sample_size.outcome import Sizing
from fluxdesign.operations.sample_size.pilots import neyman_quota
from fluxdesign.operations.sample_size.prospects import read_prospect
from fluxdesign.operations.sample_size.rehearsals import KrigedRehearsal
from fluxdesign_schemas.sample_size import SampleSizeRequest

# The shares of the progress, and of any time limit, by which the size is settled and its plan is searched.
SETTLED_BY, SEARCHED_BY = 0.4, 0.8
# The chances of two equally good designs seldom differ by more than this many binomial standard errors. It
# is so few, because the kriged campaigns are chosen to span the others.
AGREEMENT = 1.5
# Where nothing is correlated, the search spreads its points under a range of this share of the region's size.
SPREADING_RANGE = 0.2


class RelativeJudge(MarginJudge):
    """By the half-width, as a share of the estimate, that /estimate keeps within with the assurance."""

    def __init__(self, planner: Planner, request: SampleSizeRequest) -> None:
        self.prospect = read_prospect(request, planner)
        self.rehearsal = KrigedRehearsal(self.prospect, request.target)
        super().__init__(planner, self.rehearsal.margin, request.target.level)
        self.notices, self.steers, self.caveat = self.prospect.notices, self._alike, ""

    def __call__(self, design: Design) -> tuple[float, float]:
        return self.rehearsal(design)

    def steering_models(self) -> list[Model]:
        """One is enough, since evenly spread points suit every scenario. It must see a reason for them."""
        kind, region = self.prospect.kind.covariance, self.site.region
        if learnt := self.prospect.learnt_covariance:
            return [steering_model(self.models[0], learnt)]
        if correlated := [model for model in self.models if model.covariance.has_field]:
            model = correlated[0]
            # /estimate learns a rough field. A smooth one's tiny errors would only be slow to score.
            roughened = steering_model(model, replace(model.covariance, kernel=kind.kernel))
            return [model if model.covariance.kernel.rough else roughened]
        extent = np.ptp(kind.frame.embed(region.probes(STEERING_PROBES)), axis=0).max()
        return [steering_model(self.models[0], replace(kind, rates=kind.rates / (SPREADING_RANGE * extent)))]

    def quota(self, placement: Placement, size: int) -> Quota:
        return neyman_quota(self.prospect.parts, self.prospect.deviations, placement, size)

    def cost(self, size: int) -> Cost:
        return self.rehearsal.whole_cost(size)

    def _counts(self, size: int, quota: Quota, stations: Indices, most: Array) -> Indices:
        """The new points of each part: its quota, and then one at a time where a point has the most area."""
        parts = self.prospect.parts
        counts = quota.least.copy() if len(quota.least) == len(parts) else np.zeros(len(parts), np.intp)
        shares = np.array([part.share for part in parts])
        for _ in range(size - counts.sum()):
            needs = np.where(counts + stations < LEAST_PLACES, np.inf, shares / (counts + stations + 1))
            counts[np.argmax(np.where(counts < most, needs, -1))] += 1
        return counts

    def even_design(self, placement: Placement, size: int) -> Found:
        """The stations and so many new points, shared among the parts as a search would share them."""
        if (quota := self.quota(placement, size)).least.sum() > size:
            raise InputError("not_identifiable", f"{size} points are too few for the strata. Allow more.")
        parts, covariance, region = self.prospect.parts, self.prospect.kind.covariance, self.site.region
        fixed, places = self.site.place_points(placement.fixed), placement.placed_candidates
        stations = [fixed[part.holds(fixed)] for part in parts]
        candidates = [None if places is None else places[part.holds(places)] for part in parts]
        most = np.array([math.inf if each is None else len(each) for each in candidates])
        counts = self._counts(size, quota, np.array(list(map(len, stations))), most)
        units = np.ones(1) if covariance.shared else region.units
        new = []
        for part, count, still, allowed in zip(parts, counts.tolist(), stations, candidates, strict=True):
            # Points may outnumber the targets that the mean is taken over.
            ground: Support = part.support if part.support.size > count else part.area or region
            new.append(even_points(count, ground, still, allowed, covariance.frame, units))
        return Found(np.vstack([fixed, *new]), "", "", variables=np.vstack(new))

    def _confirms(self, plan: Design, even: Trial) -> bool:
        """Whether the plan keeps the margin as often as the even design, as far as a rehearsal can tell."""
        rehearsal, assurance = self.rehearsal, self.rehearsal.assurance
        found, expected = rehearsal.outlook(plan), even.found and rehearsal.outlook(even.found.design)
        if not (found and expected and even.met):
            return False
        doubt = AGREEMENT * math.sqrt(assurance * (1 - assurance) / rehearsal.kriged)
        chance = found.chance(rehearsal.margin)
        return assurance - doubt <= chance <= expected.chance(rehearsal.margin) + doubt

    def sizing(
        self,
        placement: Placement,
        solve: Callable[[int, Found | None, Budget], Found],
        check_search: Callable[[int], float],
        sizes: PowerLaw,
        budget: Budget,
    ) -> Sizing:
        """The size that even designs need, and its plan, if that bears it out.

        A plan may do clearly worse or better, as under a least distance, another criterion or a few targets.
        The sizes around it are then searched one by one, as for any other target.
        """
        searched = PowerLaw(sizes.most, sizes.stations, sizes.pace)
        for size, trial in sizes.trials.items():
            searched.record(size, trial)

        def evenly(size: int, warm: Found | None, stage: Budget) -> Found:
            stage.spend(0)
            return self.even_design(placement, size)

        smallest(evenly, self, sizes, budget.stage(0, SETTLED_BY, shows_best=False))
        if not (size := min(sizes.enough, max(sizes.trials))):
            return Sizing.of(sizes.trials)
        even = sizes.trials[size]
        try:
            check_search(size)
        except InputError as error:
            need = (
                f"takes about {size:,} points" if even.met else f"is out of reach even with {size:,} points"
            )
            detail = f"The margin {need}, and so many cannot be planned. A balanced sample needs no search."
            raise InputError(error.code, f"{detail} {error.detail}", error.pointer) from None
        budget.run.announce(size if even.met else None)
        try:
            plan = solve(size, even.found, budget.stage(SETTLED_BY, SEARCHED_BY, EFFORT_PER_SIZE))
        except InputError as refusal:
            searched.record(size, Trial(None, refusal=refusal))
        else:
            if self._confirms(plan.design, even):
                return Sizing(sizes.trials, size, plan)
            searched.record(size, Trial(plan, *self(plan.design)))

        def within_limits(size: int, warm: Found | None, stage: Budget) -> Found:
            check_search(size)
            return solve(size, warm, stage)

        smallest(within_limits, self, searched, budget.stage(SEARCHED_BY, 1))
        return Sizing.of(searched.trials)
