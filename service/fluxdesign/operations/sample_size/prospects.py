"""What a campaign may find in each part of the region, from an expected mean or from a pilot."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.kernels import KERNELS
from fluxdesign.numerics.model.trends import Constant, Kinetic
from fluxdesign.numerics.totals.amount import Amount, weighted_sum
from fluxdesign.numerics.totals.posterior import Learner
from fluxdesign.numerics.totals.simulation import (
    COVARIANCES,
    LognormalField,
    PilotField,
    PilotQuantiles,
    SimulatedField,
    likely_covariances,
    normal_scores,
)
from fluxdesign.operations.estimate.estimators import learner_for
from fluxdesign.operations.estimate.parts import Subregion, class_columns, divide
from fluxdesign.operations.optimize.planning import Planner
from fluxdesign.operations.reading.axis_labels import unit_of
from fluxdesign.operations.reading.points import read_points
from fluxdesign.operations.reading.strata import one_model_notices
from fluxdesign.operations.sample_size.margins import ONE_MODEL
from fluxdesign.operations.sample_size.pilots import PilotSurvey, unmeasured
from fluxdesign.wording import two_digits
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.estimate import Measurements, Sampling
from fluxdesign_schemas.sample_size import SampleSizeRequest

# Past this coefficient of variation, the simulated campaigns would seldom meet the values that make the mean.
MOST_VARIATION = 20
# No more of a pilot's places in one part are needed to learn its correlation.
MOST_LEARNT_PLACES = 512
# So many places in each stratum find the classes that it has.
PROBES = 1024
# Past this many points, one in so many of a pilot's covariances is simulated.
MANY_POINTS, THINNING = 2048, 4


def values_on(field: SimulatedField, points: Array) -> Array:
    """The campaigns' values. Each covariance takes a factorisation, so many points get only some of them."""
    if len(points) > MANY_POINTS and isinstance(field, PilotField) and len(field.covariances) > THINNING:
        field = replace(field, covariances=field.covariances[THINNING // 2 :: THINNING])
    return field.values(points)


class Prospect(ABC):
    """The fields that campaigns are simulated on, and the way in which /estimate will cut and model them."""

    parts: list[Subregion]
    means: Array
    deviations: Array
    """These two have one entry for each part, in any one unit."""
    basis: str
    """What the simulation rests on, as the end of a sentence."""
    notices: list[Notice]
    factorisations = 1
    """The covariance matrices that one field takes."""
    cost = Cost()
    """Of making the fields."""

    def __init__(self, planner: Planner, sampling: Sampling, scenarios: list[Model]) -> None:
        site, model = planner.site, planner.model
        self.site, self.scenarios = site, scenarios
        trend = model.trend if sampling is Sampling.PLANNED else Constant()
        if isinstance(trend, Kinetic):
            detail = (
                "/estimate cannot learn a rate law, so no relative margin can be foreseen with one. Ask for "
                "a margin in the data's unit, or give the model a constant or a linear trend."
            )
            raise InputError("not_identifiable", detail, "/model/trend")
        is_map = len(site.axes) <= 2 and (site.crs or len({unit_of(axis) for axis in site.axes}) == 1)
        shared = bool(is_map or model.covariance.shared or site.on_globe or not model.covariance.has_field)
        rates = np.ones(len(site.axes) + site.on_globe)
        self.kind = Model(
            Covariance(KERNELS["exponential"], rates, shared=shared, frame=site.region.frame), trend
        )
        """What /estimate will learn: its defaults, but for the model's trend, and axes of unlike kinds."""

    def _divided(self, points: Array) -> list[Subregion]:
        return divide(self.site, unmeasured(points), self.site.unplace(points), self.kind.trend, True)[0]

    def parts_for(self, points: Array) -> list[Subregion]:
        """The parts that /estimate would take by themselves, given these points; none if it would refuse.

        It cuts a stratum into its classes only where every one of them has enough points.
        """
        if not (self.site.region.strata and class_columns(self.kind.trend)):
            return self.parts
        try:
            return self._divided(points)
        except InputError:
            return []

    @property
    def variation(self) -> float:
        """Σ Wₕsₕ/|Σ Wₕmₕ|: the coefficient of variation that is left under Neyman's allocation."""
        shares = np.array([part.share for part in self.parts])
        return float(shares @ self.deviations) / max(abs(float(shares @ self.means)), 1e-200)

    @property
    @abstractmethod
    def fields(self) -> list[list[SimulatedField]]:
        """For each scenario, one for each part."""

    @property
    def learnt_covariance(self) -> Covariance | None:
        """A typical correlation, where one was learnt."""
        return None


class MeanProspect(Prospect):
    """Lognormal fields with the expected mean everywhere, and each scenario's covariance."""

    def __init__(self, planner: Planner, sampling: Sampling, scenarios: list[Model], mean: float) -> None:
        super().__init__(planner, sampling, scenarios)
        probes, self._mean = planner.site.region.probes(PROBES), mean
        variation = max(
            math.sqrt(each.covariance.variance * (1 + each.covariance.error_variances(probes).mean())) / mean
            for each in scenarios
        )
        if variation > MOST_VARIATION:
            detail = (
                f"The model's standard deviation is {variation:.3g} times the mean, and more than "
                f"{MOST_VARIATION} times cannot be planned for. Give the mean in the values' unit, and the "
                "variance and the nugget in its square."
            )
            raise InputError("out_of_range", detail, "/model/covariance/variance")
        region, table = self.site.region, self.kind.trend.table
        places = [next(area.rules(PROBES, 0)) for area in list(region.strata.values()) or [region]]
        places += [table.pieces(region.support).centres, region.table_places] if table else []
        self.parts = self._divided(np.vstack(places))
        self.means, self.deviations = np.ones(len(self.parts)), np.full(len(self.parts), variation or 1e-200)
        self.notices = one_model_notices(planner.site, ONE_MODEL)
        self.basis = (
            f"lognormal fields whose standard deviation is {'up to ' * (len(scenarios) > 1)}"
            f"{two_digits(100 * variation)} % of their mean. That takes your mean and your model as known"
        )

    @cached_property
    def fields(self) -> list[list[SimulatedField]]:
        return [
            [LognormalField(self._mean, model.covariance, seed) for seed in range(len(self.parts))]
            for model in self.scenarios
        ]


class PilotProspect(Prospect):
    """Fields with values like the pilot's, and with the correlations that it allows or a scenario states."""

    factorisations = COVARIANCES

    def __init__(
        self,
        planner: Planner,
        sampling: Sampling,
        scenarios: list[Model],
        pilot: Measurements,
        level: float,
        fixed: Array,
    ) -> None:
        super().__init__(planner, sampling, scenarios)
        self._pilot = PilotSurvey(pilot, planner, self.kind)
        self._stations = set(map(tuple, self.site.place_points(fixed).tolist()))
        self.parts = self._pilot.parts
        self._values = [
            readings.values
            if (survey := learner.survey).model.trend.count == 1
            else survey.trend_mean(readings.values) + survey.residuals(readings.values)
            for learner, readings in zip(self._pilot.learners, self._pilot.readings, strict=True)
        ]
        """Each part's values, less any trend, which /estimate will take out again."""
        self.means = np.array([values.mean() for values in self._values])
        self.deviations = np.array([values.std(ddof=1) for values in self._values])
        self.notices = self._pilot.notices + self._zero_notices(level)
        self.basis = (
            "fields like the pilot's. That allows for what the pilot leaves unknown, and for values beyond "
            "its extremes, but not for hot spots of a kind that it never met"
        )
        self._learners = [self._learner(index) for index in range(len(self.parts))]
        costs = [learner.cost() for learner, _ in self._learners]
        self.cost = Cost(sum(cost.seconds for cost in costs), max(cost.bytes for cost in costs))

    def _zero_notices(self, level: float) -> list[Notice]:
        values = np.concatenate(self._values)
        amounts = [
            Amount(mean, deviation / math.sqrt(len(each)), len(each) - 1)
            for mean, deviation, each in zip(self.means, self.deviations, self._values, strict=True)
        ]
        overall = weighted_sum(amounts, [part.share for part in self.parts])
        low, high = overall.interval(level)
        message = (
            f"The pilot has values of both signs, and its mean of {overall.value:.3g} cannot be told from "
            f"zero: it may lie between {low:.3g} and {high:.3g}. A share of so small a mean takes very many "
            "points, or cannot be kept at all. Ask for a margin in the data's unit instead."
        )
        is_near = values.min() < 0 < values.max() and low <= 0 <= high
        return [Notice(code="mean_near_zero", message=message, pointer="/pilot/values")] * bool(is_near)

    def _learner(self, index: int) -> tuple[Learner, Array]:
        """What learns a part's correlation, and the values that it learns from."""
        readings, support = self._pilot.readings[index], self.parts[index].support
        rows = np.sort(np.random.default_rng(0).permutation(len(readings))[:MOST_LEARNT_PLACES])
        kind = replace(self._pilot.learners[index].survey.model, trend=Constant())
        return learner_for(readings.take(rows), support, kind), self._values[index][rows]

    @cached_property
    def _learnt(self) -> list[list[Covariance]]:
        return [likely_covariances(learner, values) for learner, values in self._learners]

    def _field(self, index: int) -> PilotField:
        points, values = self._pilot.readings[index].points, self._values[index]
        kept = np.array([tuple(point) in self._stations for point in points.tolist()])
        return PilotField(
            PilotQuantiles(values, index),
            self._learnt[index],
            self.parts[index].area or self.parts[index].support,
            points[kept],
            values[kept],
            normal_scores(values)[kept],
            index,
        )

    @cached_property
    def fields(self) -> list[list[SimulatedField]]:
        learnt = [self._field(index) for index in range(len(self.parts))]
        fields: list[list[SimulatedField]] = [[*learnt]]
        for model in self.scenarios[1:]:
            fields.append([replace(field, covariances=[model.covariance]) for field in learnt])
        return fields

    @property
    def learnt_covariance(self) -> Covariance | None:
        drawn = self._learnt[self._pilot.largest]
        if not drawn[0].has_field:
            return None
        logs, weights = np.log([each.rates for each in drawn]), [each.variance for each in drawn]
        return replace(drawn[0], rates=np.exp(np.average(logs, axis=0, weights=weights)))


def read_prospect(request: SampleSizeRequest, planner: Planner) -> Prospect:
    """From the request's pilot, or else from its mean."""
    scenarios = planner.distinct_models
    if request.pilot is not None:
        fixed = read_points(request.search.fixed or [], planner.site, planner.limits, "/search/fixed")
        return PilotProspect(
            planner, request.chosen_sampling, scenarios, request.pilot, request.target.level, fixed
        )
    assert request.expected_mean is not None
    return MeanProspect(planner, request.chosen_sampling, scenarios, request.expected_mean)
