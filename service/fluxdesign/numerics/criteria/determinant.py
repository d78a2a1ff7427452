"""What the D criteria share. Each is the determinant of blocks of the Fisher information."""

import math
import sys
from abc import abstractmethod

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.ascent import Differentiable
from fluxdesign.numerics.criteria.kriged import KrigedCriterion, Merit
from fluxdesign.numerics.criteria.score import Score
from fluxdesign.numerics.kriging.system import System
from fluxdesign.numerics.solvers import Solver

LARGEST_LOG = math.log(sys.float_info.max)


def _exp(log_value: float) -> float:
    return math.exp(log_value) if log_value < LARGEST_LOG else math.inf


class Determinant(KrigedCriterion):
    """For p parameters, the efficiency is the p-th root of a ratio of determinants."""

    @property
    def parameter_count(self) -> int:
        counts = {"trend": self.model.trend.count, "covariance": self.model.covariance.count}
        return sum(counts[part] for part in self.parts)

    def evaluate(self, solver: Solver) -> Score:
        log_value, error, count = 0.0, 0.0, 0
        for block in map(solver.information, self.parts):
            if block.singular:
                return Score(0.0, -math.inf)
            log_value, error, count = log_value + block.log_det, error + block.error, count + block.count
        return Score(_exp(log_value), log_value / count, log_value, error)

    def score_at(self, merit: float, size: int) -> Score:
        log_value = merit * self.parameter_count
        return Score(_exp(log_value), merit, log_value)

    @abstractmethod
    def log_det(self, system: System) -> Differentiable:
        """The logarithm of the determinant, up to a constant, and its gradient by the new points."""

    def merit(self, stations: System | None, nodes: Array | None) -> Merit:
        share = 1 / self.parameter_count

        def merit(system: System) -> Differentiable:
            value, gradient = self.log_det(system)
            return share * value, lambda: share * gradient()

        return merit
