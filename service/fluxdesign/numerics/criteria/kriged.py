"""What the criteria share that follow from the kriging system, and so have gradients and rank-one updates."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from fluxdesign.numerics.arrays import Array, Estimate
from fluxdesign.numerics.ascent import Differentiable, Objective
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.criteria.base import Criterion
from fluxdesign.numerics.criteria.score import INFINITE_ERROR, Score
from fluxdesign.numerics.kriging.system import System
from fluxdesign.numerics.kriging.updates import SelectionCost
from fluxdesign.numerics.linalg import SingularError
from fluxdesign.numerics.solvers import Solver

Merit = Callable[[System], Differentiable]
# A search's arrays are small enough to stay in the cache, where a pass takes this share of the usual time.
CACHED = 0.7


class KrigedCriterion(Criterion):
    """A subclass gives its `merit` of a system, and its kind of `selection`. It adds to the costs here."""

    @abstractmethod
    def merit(self, stations: System | None, nodes: Array | None) -> Merit:
        """The merit of a system that holds these stations, up to a constant, and its gradient."""

    def objective(self, fixed: Array, nodes: Array | None) -> Objective:
        """It is −∞ for a singular design. Stations that are singular by themselves are refused."""
        stations = System(self, fixed) if len(fixed) else None
        merit = self.merit(stations, nodes)

        def objective(new: Array) -> Differentiable:
            try:
                return merit(System(self, new, stations))
            except SingularError:
                return -math.inf, lambda: np.zeros_like(new)

        return objective

    def objective_cost(self, size: int, stations: int, fineness: int = 1) -> Cost:
        total, axes = size + stations, len(self.scales)
        calls = 35 + 30 * (self.uses_trend and not self.regressors.constant)
        entries = CACHED * size * total * (10 + 4 * axes)
        return work(calls, entries=entries, flops=3 * size * total**2, stored=total**2 * (12 + 5 * axes))

    def selection_cost(self, places: int, slots: int) -> SelectionCost:
        """`merits` reads a row of one matrix of slots × places, and `put` passes over it once."""
        setup = work(flops=4 * places * slots**2, stored=places * (5 * slots + 150) + 6 * slots**2)
        put = work(15, entries=20 * places + 0.25 * places * slots + 0.5 * slots**2)
        return SelectionCost(setup, work(8, entries=6 * places).seconds, put.seconds)


class KrigingError(KrigedCriterion):
    """An error of prediction over the region, as a share of the variance. Its merit is −ln(error)."""

    uses_trend = is_average = True
    quadrature_promise: ClassVar[float]

    @abstractmethod
    def error(self, solver: Solver) -> tuple[Estimate, float]:
        """The error with its round-off, and the error of its quadrature, where the trend is identified."""

    def evaluate(self, solver: Solver) -> Score:
        """The floor gives a merit to a design that measures every target exactly."""
        if (trend := solver.trend_information).singular:
            return INFINITE_ERROR
        (error, round_off), by_quadrature = self.error(solver)
        merit = -math.log(max(error, 1e-300))
        return Score(error, merit, None, max(round_off, trend.error), by_quadrature, self.quadrature_promise)

    def score_at(self, merit: float, size: int) -> Score:
        return Score(math.exp(-merit), merit)
