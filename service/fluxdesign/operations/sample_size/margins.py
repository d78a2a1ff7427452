"""Holding a design to a margin for the region's mean: under a model, or as foreseen from a pilot."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array, Estimate
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.criteria.assessment import Assessment
from fluxdesign.numerics.geometry.designs import Design, points_of
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.trends import Constant
from fluxdesign.numerics.search.quota import Quota
from fluxdesign.numerics.solvers import solver_for
from fluxdesign.numerics.solvers.block import krige_block
from fluxdesign.numerics.totals.amount import normal_quantile, weighted_sum
from fluxdesign.numerics.totals.foresight import Foresight
from fluxdesign.operations.estimate.parts import Subregion, divide, stratum_supports
from fluxdesign.operations.estimate.trends import identifies, least_points, usable_trend
from fluxdesign.operations.optimize.planning import Planner
from fluxdesign.operations.reading.search import Placement
from fluxdesign.operations.reading.strata import LEAST_PLACES, one_model_notices
from fluxdesign.operations.sample_size.judges import Judge
from fluxdesign.operations.sample_size.pilots import PilotSurvey, neyman_quota, unmeasured
from fluxdesign_schemas.criteria import Criterion
from fluxdesign_schemas.estimate import Measurements

STEERING_PROBES = 64
# Of the variance. With much more, measuring twice in one place could look as good as spreading out.
STEERING_NOISE = 0.1
# A scenario is passed over if it is this many doubts, its own and the worst one's, from being the worst.
SAFE_DOUBTS = 2
# Where a rough margin's bounds are within this share of each other, the upper one costs under 1 % of points.
SETTLED_DOUBT = 0.006
# The nugget, as a share of the variance, from which a search gains under 2 % on evenly spread points.
TRUSTED_NOISE = 0.1
# A smaller plan is refined in a moment, so its size can wait for that.
LEAST_TRUSTED = 64
ONE_MODEL = (
    "the margin takes them to scatter alike. If they do not, send a pilot, and each gets the points that it "
    "needs."
)


class RoughMargin(NamedTuple):
    value: float
    doubt: float
    """Three standard errors of its square, as a share of that."""

    def moved(self, doubts: float) -> float:
        """The margin whose square is so many doubts larger."""
        return self.value * math.sqrt(max(1 + doubts * self.doubt, 0))


def steering_model(model: Model, covariance: Covariance) -> Model:
    """The model with this correlation, and with so little noise that a search spreads its points."""
    variance = covariance.variance + covariance.nugget
    return replace(model, covariance=replace(covariance, variance=variance, nugget=STEERING_NOISE * variance))


class MarginJudge(Judge):
    """By the half-width of the normal interval for the region's mean, as /estimate gives it with a model."""

    criterion = Criterion.BLOCK_MSPE
    tolerance = 0.02
    """A better plan changes a settled size only if it saves more than this share of the points."""
    most_refined = 512
    """At quick effort more points stay evenly spread, since a search has too few nodes for each of them."""

    def __init__(self, planner: Planner, margin: float, level: float) -> None:
        super().__init__(planner)
        self.wanted, self.level = {"margin": margin}, level
        self.notices = one_model_notices(self.site, ONE_MODEL)
        self.strata = stratum_supports(self.site)
        written = [planner.request.model, *(planner.request.robust.models if planner.request.robust else [])]
        self._alike = all(
            (own.trend, own.covariance.noise) == (written[0].trend, written[0].covariance.noise)
            for own in written
        )
        self.steers = self._alike and len(written) > 1
        self.models, self._has_stations = planner.distinct_models, bool(planner.stations)
        self.caveat = (
            " The margin is that of a normal interval under the worst scenario."
            if planner.scenario_models
            else " The margin takes the model as known. If it was fitted to a small survey, that is too "
            "hopeful: send the survey as pilot, or the fit's scenarios as robust.models."
        )

    @cached_property
    def parts(self) -> list[Subregion]:
        """Those within which points are spread evenly: the strata, or else the whole region."""
        areas = list(self.site.region.strata.values()) or [self.site.region]
        points = np.vstack([next(area.rules(STEERING_PROBES, 0)) for area in areas])
        return divide(self.site, unmeasured(points), self.site.unplace(points), Constant(), True)[0]

    def _margin(self, model: Model, block_mspe: float) -> dict[str, float]:
        return {"margin": normal_quantile(self.level) * math.sqrt(block_mspe * model.covariance.variance)}

    def _achieved(self, assessment: Assessment, value: float) -> dict[str, float]:
        return self._margin(assessment.model, value)

    def _error(self, design: Design, model: Model, rough: bool) -> Estimate:
        """With strata it is Σ share²·block_mspe, as each is kriged from its own points."""
        points, region, errors = points_of(design), self.site.region, []
        labels = region.strata_of(points) if self.strata else np.zeros(len(points))
        for index, (share, support) in enumerate(self.strata or [(1.0, region.support)]):
            if not len(inside := points[labels == index]):
                return Estimate(math.inf, 0.0)
            trend = usable_trend(model.trend, inside, support, spare=0)[0] if self.strata else model.trend
            solver = solver_for(inside, replace(model, trend=trend), self._approximate)
            if solver.trend_information.singular:
                return Estimate(math.inf, 0.0)
            kriged = krige_block(solver, support, rough=rough)
            errors.append(share**2 * kriged.variance * np.array([1, kriged.quadrature_error]))
        variance, doubt = np.sum(errors, axis=0).tolist()
        return Estimate(variance, doubt / variance if doubt else 0.0)

    def _under(self, design: Design, model: Model) -> dict[str, float]:
        if not self.strata:
            return super()._under(design, model)
        return self._margin(model, self._error(design, model, rough=False).value)

    def _rough_margin(self, design: Design, model: Model) -> RoughMargin:
        try:
            error, doubt = self._error(design, model, rough=True)
        except InputError:
            error, doubt = math.inf, 0.0
        return RoughMargin(self._margin(model, max(error, 0))["margin"], doubt)

    def _worst_margin(self, design: Design, rough: bool) -> float:
        """Over the scenarios. Small rules pick out those that may be the worst, and only they get large ones.

        A `rough` margin does without even those, if it is clear on which side of the target the design lies.
        """
        if self._approximate or not (rough or self.models[1:]):
            return super().__call__(design)[1]
        margins, wanted = [self._rough_margin(design, model) for model in self.models], self.wanted["margin"]
        low, high = (max(margin.moved(doubts) for margin in margins) for doubts in (-1, 1))
        if rough and not low <= wanted < high:
            return max(margin.value for margin in margins)
        if rough and high <= (1 + SETTLED_DOUBT) * low:
            return high
        floor = max(margin.moved(-SAFE_DOUBTS) for margin in margins)
        return max(
            self._under(design, model)["margin"]
            for model, margin in zip(self.models, margins, strict=True)
            if margin.moved(SAFE_DOUBTS) >= floor
        )

    def _judged(self, design: Design, rough: bool) -> tuple[float, float]:
        margin = self._worst_margin(design, rough)
        return margin / self.wanted["margin"], margin

    def __call__(self, design: Design) -> tuple[float, float]:
        return self._judged(design, rough=False)

    def roughly(self, design: Design) -> tuple[float, float]:
        """Good enough to choose a size by."""
        return self._judged(design, rough=True)

    @property
    def forgoes_search(self) -> bool:
        """Whether evenly spread points are the plan, at any effort, if they keep the search's rules."""
        return False

    def trusts_even_points(self, size: int, refinable: bool) -> bool:
        """Whether a search is unlikely to save the `tolerance` on evenly spread points.

        It gains more on a smooth field, under `ou`, without noise, with a trend, among targets, and
        beside stations.
        """
        return (
            refinable
            and size >= LEAST_TRUSTED
            and self.site.region.targets is None
            and not self._has_stations
            and all(
                model.trend.count == 1
                and model.covariance.kernel.rough
                and not model.covariance.separable
                and model.covariance.noise >= TRUSTED_NOISE
                for model in self.models
            )
        )

    def check_size(self, size: int, met: bool, check: Callable[[int], object]) -> None:
        """Refuse a size that cannot be planned, if the largest allowed was not held to the limits already."""

    def steering_models(self) -> list[Model]:
        """The least and the most correlated. For a mean, what suits both suits all between them."""
        probes = self.site.region.probes(STEERING_PROBES)

        def correlation(model: Model) -> float:
            covariance = model.covariance
            return float(covariance.correlation(probes, probes).mean()) / (1 + covariance.noise)

        ranked = sorted(self.models, key=correlation)
        return ranked[:1] + ranked[1:][-1:]


class PilotJudge(MarginJudge):
    """Also by the half-width that /estimate is foreseen to give without a model."""

    def __init__(self, planner: Planner, margin: float, level: float, pilot: Measurements) -> None:
        super().__init__(planner, margin, level)
        self.caveat = (
            " The margin allows for what the pilot leaves unknown, and for skew: /estimate should give an "
            "interval no wider more often than not."
        )
        self.pilot = PilotSurvey(pilot, planner, planner.model)
        self.parts, self.learners = self.pilot.parts, self.pilot.learners
        self.steers, self.notices = self._alike, self.pilot.notices
        self._foreseen = dict[bytes, float]()

    @cached_property
    def _foresights(self) -> list[Foresight]:
        return [
            Foresight(learner, pilot.values)
            for learner, pilot in zip(self.learners, self.pilot.readings, strict=True)
        ]

    def steering_models(self) -> list[Model]:
        """A fit to a small pilot may find no correlation, and under that any design is as good as another."""
        model, largest = self.models[0], self.pilot.largest
        if not model.covariance.has_field or not self.learners[largest].prior.has_field:
            return [model]
        return [
            steering_model(model, replace(model.covariance, rates=self._foresights[largest].typical_rates))
        ]

    def quota(self, placement: Placement, size: int) -> Quota:
        return neyman_quota(self.parts, self.pilot.deviations, placement, size)

    def _foreseen_margin(self, points: Array) -> float:
        amounts = []
        for part, foresight in zip(self.parts, self._foresights, strict=True):
            inside, trend = points[part.holds(points)], foresight.pilot.model.trend
            least = LEAST_PLACES if part.name and trend.count == 1 else least_points(trend)
            if len(inside) < least or not identifies(trend, inside):
                return math.inf
            amounts.append(foresight.amount(inside))
        low, high = weighted_sum(amounts, [part.share for part in self.parts]).interval(self.level)
        return (high - low) / 2

    def _worst_margin(self, design: Design, rough: bool) -> float:
        points = points_of(design)
        if (key := points.tobytes()) not in self._foreseen:
            self._foreseen[key] = self._foreseen_margin(points)
        # One model for several parts would lend the scatter of each to the others.
        if len(self.parts) > 1 or self._foreseen[key] == math.inf:
            return self._foreseen[key]
        return max(self._foreseen[key], super()._worst_margin(design, rough))

    def cost(self, size: int) -> Cost:
        costs = [learner.cost(max(size, learner.survey.size)) for learner in self.learners]
        return max(costs)
