"""What every solver offers, and what follows from it."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import EPSILON, Array, Estimate, Indices, blocks
from fluxdesign.numerics.cost import ENTRY_SECONDS, Cost, together, work
from fluxdesign.numerics.geometry.designs import Design, points_of, size_of
from fluxdesign.numerics.geometry.support import FIRST_NODES, RULES, Area, Support
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.regressors import Regressors
from fluxdesign.numerics.model.trends import Constant
from fluxdesign.numerics.solvers.information import Information

# A quadrature stops doubling at this much work, or at this many nodes, and reports the error that is left.
QUADRATURE_SECONDS, MOST_NODES = 12.0, 1 << 22
# About where the quadrature meets its goal, for the estimate of its cost.
USUAL_NODES_PER_POINT = 128
# A block of predictions holds arrays of about one entry for every so many that a prediction passes over.
PASSES_PER_ENTRY = 16

SimpleKriging = Callable[[Array], tuple[Array, Array, Array | float]]
"""At each of some places: the error 1 − c′K⁻¹c, the row u = f − F′K⁻¹c, and c′K⁻¹ times the departures."""


class Demand(NamedTuple):
    """What is asked of a solver besides its factorisation. Several demands add up field by field."""

    covariance_information: int = False
    box_moments: int = False
    listed: int = False
    """Whether the work needs a column for all the points, as values do, and not only a grid's levels."""
    places: int = 0
    predicting: int = False
    """Whether each place's own result is wanted, and not only their mean."""
    block_nodes: int = 0
    further: Cost = Cost()


NO_DEMAND = Demand()


class KrigedMean(NamedTuple):
    """The result of block kriging. Both errors are relative errors of the `variance`."""

    variance: float
    """The variance of the prediction's error, over the model's variance."""
    round_off: float
    quadrature_error: float = 0.0
    mean: float = math.nan
    """The prediction, if there are values."""


class Solver(ABC):
    """Kriging from one design under one model. It computes nothing until it is asked.

    K = correlation + diag(noise) is the measurements' covariance in units of the variance, F holds the
    trend's regressors, M = F′K⁻¹F, and S is any matrix with S′S = K⁻¹.
    """

    def __init__(self, design: Design, model: Model) -> None:
        self.design, self.size, self.model, self.covariance = design, size_of(design), model, model.covariance
        self.constant_trend = isinstance(model.trend, Constant)
        self.errors: dict[str, float] = {}
        """By name, the estimated relative error of each result that was approximated."""

    @property
    def round_off(self) -> float:
        """The relative error that solving with K leaves."""
        return EPSILON

    def cost(self, *demands: Demand) -> Cost:
        """The cost of factorising once, and of meeting all the demands."""
        *counts, further = zip(*demands or [NO_DEMAND], strict=True)
        return together([self._cost(Demand._make([*map(sum, counts), NO_DEMAND.further])), *further])

    def _cost(self, demand: Demand) -> Cost:
        """The predictions' share, to which each solver adds its own."""
        return Cost(demand.places and demand.places * self.point_seconds)

    @property
    def point_seconds(self) -> float:
        """The estimated time to predict at one point. This much goes to the trend alone."""
        return work(entries=30 * self.model.trend.count).seconds

    @abstractmethod
    def log_det(self) -> float:
        """ln det K, from which the entropy follows."""

    @property
    def rows(self) -> Indices:
        """For each row of K, the point's row in the design as it was given."""
        return np.arange(self.size)

    @cached_property
    def points(self) -> Array:
        """The design, in the order of K's rows."""
        return points_of(self.design)[self.rows]

    @abstractmethod
    def whiten(self, columns: Array) -> Array:
        """S times the columns: columns with the covariance K become independent, with variance 1."""

    def spanning_points(self) -> Array:
        """Points on which the regressors are dependent exactly when they are on the whole design."""
        return self.points

    @cached_property
    def noise(self) -> Array:
        """What each measurement adds to the correlation's diagonal."""
        return self.covariance.diagonal(points_of(self.design))[self.rows]

    @cached_property
    def white_trend(self) -> Array:
        return self.whiten(self.regressors(self.points))

    def trend_gram(self) -> Array:
        """M, the information on the trend in the basis of `regressors`."""
        return self.white_trend.T @ self.white_trend

    @abstractmethod
    def covariance_information(self) -> Information:
        """The Fisher information on the covariance's parameters: ½ tr(K⁻¹∂ⱼK K⁻¹∂ₖK)."""

    @abstractmethod
    def simple_kriging(self, departures: Array | None) -> SimpleKriging:
        """Kriging under a known trend, of the regressors and of any `departures` in the solver's order."""

    def box_imspe(self, box: Area) -> Estimate:
        """The mean kriging error over a box, with its round-off, where the solver `is_exact_on` it."""
        raise NotImplementedError

    @cached_property
    def _first(self) -> tuple[Array, Array]:
        """The first point's column of sill − K, and its regressors."""
        gaps = self.covariance.variogram(self.points, self.points[:1])
        gaps[0] = -self.noise[0]
        return gaps, self.regressors(self.points[:1])

    def increments(self, gaps: Array, regressors: Array) -> tuple[Array, Array]:
        """Kriging of a target less the first measurement, in which only variograms enter.

        `gaps` is the variogram between the points and each target (points × targets). Gives S times the
        increments' covariances with the measurements, and what kriging misses of the targets' regressors.
        Correlations would round to 1 at long ranges, where these keep their digits.
        """
        first_gaps, first_regressors = self._first
        white = self.whiten(first_gaps - gaps)
        return white, regressors - first_regressors - white.T @ self.white_trend

    def departures(self, values: Array) -> tuple[Array, Array, Array]:
        """The values y less the trend's offset, in the solver's order; Sy; and the trend's M⁻¹F′K⁻¹y."""
        departures = values[self.rows] - self.model.trend.offset(self.points)
        white = self.whiten(departures[:, None])[:, 0]
        return departures, white, self.trend_information.inverse @ (white @ self.white_trend)

    def trend_errors(self, missed: Array) -> Array:
        """u′M⁻¹u for each row u: what estimating the trend adds to a kriging error."""
        return np.asarray((missed @ self.trend_information.inverse * missed).sum(axis=1))

    @cached_property
    def regressors(self) -> Regressors:
        trend = self.model.trend
        return Regressors(trend, np.zeros((1, 1)) if self.constant_trend else self.spanning_points())

    @cached_property
    def trend_information(self) -> Information:
        log_units = self.model.trend.log_units() - 0.5 * math.log(self.covariance.variance)
        if self.constant_trend:
            return Information(self.trend_gram(), log_units, self.round_off)
        basis = self.regressors.basis
        round_off = self.round_off + basis.error
        return Information(
            self.trend_gram(), log_units, round_off, basis.mixing, basis.log_scales, not basis.independent
        )

    @cached_property
    def _covariance_information(self) -> Information:
        return self.covariance_information()

    def information(self, part: str) -> Information:
        """The Fisher information on the trend or on the covariance, computed once."""
        return self.trend_information if part == "trend" else self._covariance_information

    def _krige(self, points: Array, values: Array | None) -> tuple[Array, Array]:
        departures, _, coefficients = (None, None, None) if values is None else self.departures(values)
        krige, means, errors = self.simple_kriging(departures), np.empty(len(points)), np.empty(len(points))
        for block in self._batches(len(points)):
            known, missed, kriged = krige(points[block])
            errors[block] = known + self.trend_errors(missed)
            if coefficients is not None:
                means[block] = self.model.trend.offset(points[block]) + kriged + missed @ coefficients
        return means, np.maximum(errors, 0)

    def _batches(self, count: int) -> Iterable[slice]:
        return blocks(count, int(self.point_seconds / ENTRY_SECONDS) // PASSES_PER_ENTRY)

    def mspe(self, points: Array) -> Array:
        """The error of predicting the error-free field at the points, with the trend estimated.

        It is 1 − c′K⁻¹c + u′M⁻¹u, where c holds a point's correlations with the design, and u = f − F′K⁻¹c.
        """
        return self._krige(points, None)[1]

    def predict(self, values: Array, points: Array) -> tuple[Array, Array]:
        """The predictions c′K⁻¹y + u′M⁻¹F′K⁻¹y and their `mspe`, from values y in the design's given order.

        A nonlinear trend is linearised at its given parameters.
        """
        return self._krige(points, values)

    def is_exact_on(self, support: Support) -> bool:
        """Whether averages over the support have closed forms."""
        return self.model.separable and support.box is not None

    def imspe_nodes(self, support: Support) -> int:
        """About how many predictions `imspe` takes where it has no closed form."""
        usual = max(4 * FIRST_NODES * RULES, min(USUAL_NODES_PER_POINT * self.size, int(self._most_nodes)))
        return support.count_for(usual, sys.maxsize)

    @property
    def _most_nodes(self) -> float:
        return min(QUADRATURE_SECONDS / self.point_seconds, MOST_NODES)

    def imspe(self, support: Support) -> tuple[Estimate, float]:
        """The mean of `mspe` over the support with its round-off, and the error of any quadrature."""
        if self.is_exact_on(support) and support.box:
            return self.box_imspe(support.box), 0.0
        mean = support.average(self.mspe, self._most_nodes)
        return Estimate(mean.value, self.mspe_round_off(support, mean.value)), mean.error

    def mspe_round_off(self, support: Support, typical: float) -> float:
        """The relative round-off in errors of about the size `typical`."""
        return self.round_off
