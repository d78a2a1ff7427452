"""The kriging equations of fixed stations plus new points, with the stations' part factorised once."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.ascent import Differentiable
from fluxdesign.numerics.kriging.setting import Setting
from fluxdesign.numerics.linalg import LEAST_PIVOT, SingularError, cholesky, invert, log_det_of
from fluxdesign.numerics.model.pairs import Pairs

# Of tr K⁻¹. A smooth kernel can pass every pivot and still leave an evaluation too few digits.
MOST_CONDITION = 3e10
# Below this a kriging error is round-off. The merit is flat there, so a search that hits every target ends.
LEAST_ERROR = 1e-13


class System:
    """K = LL′ for the points of `stations`, then `new`. Only the new points' rows are computed."""

    def __init__(self, setting: Setting, new: Array, stations: "System | None" = None) -> None:
        self.setting, self.new, self.stations, covariance = setting, new, stations, setting.covariance
        self.start = 0 if stations is None else len(stations.points)
        self.points: Array = new if stations is None else np.vstack([stations.points, new])
        self.pairs = Pairs(covariance, new, self.points)
        block = self.pairs.correlation[:, self.start :].copy()
        block.flat[:: len(new) + 1] += covariance.diagonal(new)
        if stations is not None:
            self.loadings = self.pairs.correlation[:, : self.start] @ stations.corner.T
            """The new points' rows of L, in the stations' columns."""
            block -= self.loadings @ self.loadings.T
        self.factor = cholesky(block, LEAST_PIVOT)
        self.log_det: float = log_det_of(self.factor)
        self.log_det += stations.log_det if stations else 0
        may_lose_digits = not covariance.kernel.rough and covariance.least_noise < 10 * LEAST_PIVOT
        if may_lose_digits and np.vdot(self.new_rows, self.new_rows) > MOST_CONDITION:
            raise SingularError

    @cached_property
    def corner(self) -> Array:
        """The new points' diagonal block of L⁻¹."""
        return np.asarray(lapack.dtrtri(self.factor, lower=True)[0])

    @cached_property
    def new_rows(self) -> Array:
        """The new points' rows of L⁻¹."""
        if self.stations is None:
            return self.corner
        return np.hstack([-self.corner @ self.loadings @ self.stations.corner, self.corner])

    def whiten(self, for_stations: Array, for_new: Array) -> Array:
        """L⁻¹ @ columns, given the stations' part of the result and the new points' part of the columns."""
        if self.stations is not None:
            for_new = for_new - self.loadings @ for_stations
        return np.vstack([for_stations, lapack.dtrtrs(self.factor, for_new, lower=True)[0]])

    def unwhiten(self, rows: Array) -> Array:
        """rows @ L⁻¹, without copying the stations' block."""
        product = rows[:, self.start :] @ self.new_rows
        if self.stations is not None:
            product[:, : self.start] += rows[:, : self.start] @ self.stations.corner
        return product

    @cached_property
    def precision(self) -> Array:
        """K⁻¹, the inverse covariance of all the points."""
        precision = self.new_rows.T @ self.new_rows
        if self.stations is not None:
            precision[: self.start, : self.start] += self.stations.precision
        return precision

    @cached_property
    def white_trend(self) -> Array:
        """L⁻¹F, the whitened regressors of all the points."""
        own = self.setting.regressors(self.new)
        return self.whiten(own[:0] if self.stations is None else self.stations.white_trend, own)

    @cached_property
    def trend(self) -> tuple[Array, float]:
        """The inverse and the log determinant of M = F′K⁻¹F."""
        return invert(self.white_trend.T @ self.white_trend)

    def pull_back(self, by_covariance: Array, by_regressors: Array | None = None) -> Array:
        """Derivatives by the new points, from their rows of the derivatives by K (symmetric) and by F."""
        gradient = 2 * self.pairs.pull_back(by_covariance)
        if by_regressors is not None and not self.setting.regressors.constant:
            gradient += self.setting.regressors.pull_back(self.new, by_regressors)
        return gradient


def error_merit(error: float, gradient: Callable[[], Array]) -> Differentiable:
    """−ln(error), from a kriging error and its gradient."""
    return -math.log(max(error, LEAST_ERROR)), lambda: gradient() * (-1 / error if error > LEAST_ERROR else 0)
