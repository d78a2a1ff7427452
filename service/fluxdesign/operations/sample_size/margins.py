"""Holding a design to a margin for the region's mean: under a model, or as foreseen from a pilot."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Indices
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.criteria.assessment import Assessment
from fluxdesign.numerics.geometry.designs import Design, points_of
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.trends import Kinetic
from fluxdesign.numerics.observations import Observations
from fluxdesign.numerics.search.quota import Quota
from fluxdesign.numerics.solvers import solver_for
from fluxdesign.numerics.solvers.block import krige_block
from fluxdesign.numerics.totals.amount import normal_quantile, weighted_sum
from fluxdesign.numerics.totals.foresight import Foresight
from fluxdesign.operations.estimate.campaign import read_campaign
from fluxdesign.operations.estimate.combining import sample_model
from fluxdesign.operations.estimate.estimators import learner_for
from fluxdesign.operations.estimate.parts import Subregion, stratum_supports
from fluxdesign.operations.estimate.samples import Sample
from fluxdesign.operations.estimate.trends import identifies, least_points, usable_trend
from fluxdesign.operations.optimize.planning import Planner
from fluxdesign.operations.reading.search import Placement
from fluxdesign.operations.reading.strata import LEAST_PLACES, one_model_notices
from fluxdesign.operations.sample_size.judges import Judge
from fluxdesign_schemas.criteria import Criterion
from fluxdesign_schemas.estimate import Measurements

STEERING_PROBES = 64
# Of the variance. With much more, measuring twice in one place could look as good as spreading out.
STEERING_NOISE = 0.1
ONE_MODEL = (
    "the margin takes them to scatter alike. If they do not, send a pilot, and each gets the points that it "
    "needs."
)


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
        # A fit's scenarios begin with its model, which need not be judged twice.
        self.models = [
            model for index, model in enumerate(self.models) if written[index] not in written[:index]
        ]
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


def _one_reading_a_place(part: Subregion, places: Indices) -> Observations:
    """A plan has one reading at each place. Taking the visits in turn keeps the scatter between them too."""
    order, counts = np.argsort(places, kind="stable"), np.bincount(places)
    return part.readings.take(np.sort(order[counts.cumsum() - counts + np.arange(len(counts)) % counts]))


class PilotJudge(MarginJudge):
    """Also by the half-width that /estimate is foreseen to give without a model."""

    def __init__(self, planner: Planner, margin: float, level: float, pilot: Measurements) -> None:
        super().__init__(planner, margin, level)
        self.caveat = (
            " The margin allows for what the pilot leaves unknown, and for skew: /estimate should give an "
            "interval no wider more often than not."
        )
        if isinstance(planner.model.trend, Kinetic):
            detail = (
                "A rate law cannot be learnt from a pilot here. Send the fit's scenarios as robust.models."
            )
            raise InputError("not_identifiable", detail, "/pilot")
        try:
            campaign = read_campaign(
                pilot, None, self.site, planner.model.trend, planner.limits, learning=True
            )
        except InputError as error:
            pointer = error.pointer if error.pointer.startswith("/region") else f"/pilot{error.pointer}"
            raise InputError(error.code, error.detail, pointer) from None
        self.parts, self.steers = campaign.parts, self._alike
        self.pilots = list(map(_one_reading_a_place, campaign.parts, campaign.places))
        self.learners = []
        for part, observations in zip(self.parts, self.pilots, strict=True):
            kind = sample_model(planner.model, Sample(observations, part.support), learning=True)[0]
            self.learners.append(learner_for(observations, part.support, kind))
            if len(observations) < LEAST_PLACES or not self.learners[-1].survey.has_scatter(
                observations.values
            ):
                detail = (
                    f"The pilot's values{f' in {part.name}' * bool(part.name)} do not scatter from place to "
                    "place, so they cannot tell how many points are needed. Check the column, add places, "
                    "or leave the pilot out and rely on a model from a similar site."
                )
                raise InputError("constant_values", detail, "/pilot/values")
        self.notices = [
            notice.model_copy(update={"pointer": f"/pilot{notice.pointer}"})
            if not (notice.pointer or "").startswith("/region")
            else notice
            for notice in campaign.notices()
        ]

    @cached_property
    def _foresights(self) -> list[Foresight]:
        return [
            Foresight(learner, pilot.values)
            for learner, pilot in zip(self.learners, self.pilots, strict=True)
        ]

    def steering_models(self) -> list[Model]:
        """A fit to a small pilot may find no correlation, and under that any design is as good as another."""
        model, largest = self.models[0], int(np.argmax([len(pilot) for pilot in self.pilots]))
        if not model.covariance.has_field or not self.learners[largest].prior.has_field:
            return [model]
        rates, variance = (
            self._foresights[largest].typical_rates,
            model.covariance.variance + model.covariance.nugget,
        )
        covariance = replace(
            model.covariance, rates=rates, variance=variance, nugget=STEERING_NOISE * variance
        )
        return [replace(model, covariance=covariance)]

    def quota(self, placement: Placement, size: int) -> Quota:
        """Neyman's allocation, in proportion to each part's area times its standard deviation in the pilot.

        The search's one model cannot know that a ditch needs more points than its area would give it.
        """
        areas = [part.area for part in self.parts if part.area is not None]
        if len(self.parts) == 1 or len(areas) < len(self.parts):
            return placement.quota()
        needs = np.array(
            [
                part.share * pilot.values.std(ddof=1)
                for part, pilot in zip(self.parts, self.pilots, strict=True)
            ]
        )
        entries = [part.entry for part in self.parts]
        # A stratum's own least number is shared out among its classes.
        asked = [math.ceil(placement.least.get(entry, 0) / entries.count(entry)) for entry in entries]
        most = np.full(len(areas), size)
        if placement.placed_candidates is not None:
            most = np.bincount(
                Quota(areas).labels(placement.placed_candidates) + 1, minlength=len(areas) + 1
            )[1:]
        for total in range(size + len(placement.fixed), -1, -1):
            least = np.maximum((total * needs / needs.sum()).astype(np.intp), np.maximum(asked, LEAST_PLACES))
            quota = Quota(areas, np.minimum(placement.quota_for(areas, least).least, most))
            if quota.least.sum() <= size:
                break
        return quota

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
