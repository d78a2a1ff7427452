"""Holding a design to a margin for the region's mean: under a model, or as foreseen from a pilot."""

import math
from dataclasses import replace
from functools import cached_property

from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.criteria.assessment import Assessment
from fluxdesign.numerics.geometry.designs import Design, points_of
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.search.quota import Quota
from fluxdesign.numerics.solvers import solver_for
from fluxdesign.numerics.solvers.block import krige_block
from fluxdesign.numerics.totals.amount import normal_quantile, weighted_sum
from fluxdesign.numerics.totals.foresight import Foresight
from fluxdesign.operations.estimate.parts import stratum_supports
from fluxdesign.operations.estimate.trends import identifies, least_points, usable_trend
from fluxdesign.operations.optimize.planning import Planner
from fluxdesign.operations.reading.search import Placement
from fluxdesign.operations.reading.strata import LEAST_PLACES, one_model_notices
from fluxdesign.operations.sample_size.judges import Judge
from fluxdesign.operations.sample_size.pilots import PilotSurvey, neyman_quota
from fluxdesign_schemas.criteria import Criterion
from fluxdesign_schemas.estimate import Measurements

STEERING_PROBES = 64
# Of the variance. With much more, measuring twice in one place could look as good as spreading out.
STEERING_NOISE = 0.1
ONE_MODEL = (
    "the margin takes them to scatter alike. If they do not, send a pilot, and each gets the points that it "
    "needs."
)


def steering_model(model: Model, covariance: Covariance) -> Model:
    """The model with this correlation, and with so little noise that a search spreads its points."""
    variance = covariance.variance + covariance.nugget
    return replace(model, covariance=replace(covariance, variance=variance, nugget=STEERING_NOISE * variance))


class MarginJudge(Judge):
    """By the half-width of the normal interval for the region's mean, as /estimate gives it with a model."""

    criterion = Criterion.BLOCK_MSPE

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
        self.models = planner.distinct_models
        self.caveat = (
            " The margin is that of a normal interval under the worst scenario."
            if planner.scenario_models
            else " The margin takes the model as known. If it was fitted to a small survey, that is too "
            "hopeful: send the survey as pilot, or the fit's scenarios as robust.models."
        )

    def _margin(self, model: Model, block_mspe: float) -> dict[str, float]:
        return {"margin": normal_quantile(self.level) * math.sqrt(block_mspe * model.covariance.variance)}

    def _achieved(self, assessment: Assessment, value: float) -> dict[str, float]:
        return self._margin(assessment.model, value)

    def _under(self, design: Design, model: Model) -> dict[str, float]:
        """With strata the error is Σ share²·block_mspe, as each is kriged from its own points."""
        if not self.strata:
            return super()._under(design, model)
        points, error = points_of(design), 0.0
        labels = self.site.region.strata_of(points)
        for index, (share, support) in enumerate(self.strata):
            if not len(inside := points[labels == index]):
                return {"margin": math.inf}
            trend = usable_trend(model.trend, inside, support, spare=0)[0]
            solver = solver_for(inside, replace(model, trend=trend), self._approximate)
            error += (
                math.inf
                if solver.trend_information.singular
                else share**2 * krige_block(solver, support).variance
            )
        return self._margin(model, error)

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

    def __call__(self, design: Design) -> tuple[float, float]:
        points, amounts = points_of(design), []
        for part, foresight in zip(self.parts, self._foresights, strict=True):
            inside, trend = points[part.holds(points)], foresight.pilot.model.trend
            least = LEAST_PLACES if part.name and trend.count == 1 else least_points(trend)
            if len(inside) < least or not identifies(trend, inside):
                return math.inf, math.inf
            amounts.append(foresight.amount(inside))
        low, high = weighted_sum(amounts, [part.share for part in self.parts]).interval(self.level)
        # One model for several parts would lend the scatter of each to the others.
        margin = max((high - low) / 2, super().__call__(design)[1] if len(self.parts) == 1 else 0)
        return margin / self.wanted["margin"], margin

    def cost(self, size: int) -> Cost:
        costs = [learner.cost(max(size, learner.survey.size)) for learner in self.learners]
        return max(costs)
