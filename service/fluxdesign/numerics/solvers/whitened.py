"""Kriging from a list of points, as opposed to a grid."""

import math
from abc import abstractmethod

import numpy as np

from fluxdesign.numerics.arrays import EPSILON, Array, Estimate
from fluxdesign.numerics.geometry.support import Area, Support
from fluxdesign.numerics.model.kernels import SAME_PLACE
from fluxdesign.numerics.solvers.base import SimpleKriging, Solver
from fluxdesign.numerics.solvers.moments import BoxMoments


class WhitenedSolver(Solver):
    """Each prediction whitens its own column of variograms."""

    @abstractmethod
    def moment_terms(self, moments: BoxMoments) -> tuple[float, Array, float]:
        """For the moments' covariance V: tr(K⁻¹V), F′K⁻¹VK⁻¹F, and the absolute round-off of the first."""

    def _from_gaps(self, gaps: Array, regressors: Array) -> tuple[Array, Array, Array]:
        """The error 2γ(target, first) + noise − w′w, the row u, and the whitened covariances w."""
        white, missed = self.increments(gaps, regressors)
        known = 2 * gaps[0] + self.noise[0] - np.einsum("ij,ij->j", white, white)
        if not self.noise.all():
            # On a point that was measured without error, the error is zero, not round-off.
            measured = (gaps[self.noise == 0] if self.noise.any() else gaps).min(axis=0) < SAME_PLACE
            known[measured] = missed[measured] = 0
        return known, missed, white

    def simple_kriging(self, departures: Array | None) -> SimpleKriging:
        values = np.zeros(self.size) if departures is None else departures
        white_values = values if departures is None else self.whiten(values[:, None])[:, 0]

        def krige(points: Array) -> tuple[Array, Array, Array | float]:
            known, missed, white = self._from_gaps(
                self.covariance.variogram(self.points, points), self.regressors(points)
            )
            return known, missed, values[0] + white_values @ white

        return krige

    def mspe_round_off(self, support: Support, typical: float) -> float:
        # The error is a difference of two terms of the size of the largest 1 − correlation.
        corners = self.covariance.variogram(self.points[:1], support.corners)
        largest = max(self._first[0].max(), corners.max()) + self.noise[0]
        cancellation = 4 * EPSILON * math.sqrt(self.size) * largest / typical if typical > 0 else 0.0
        return float(self.round_off + cancellation)

    @abstractmethod
    def solve_trend(self) -> Array:
        """K⁻¹F, the regressors solved against the covariance."""

    def box_imspe(self, box: Area) -> Estimate:
        # The error is quadratic in the correlations and regressors: its value at their mean, plus spread.
        moments = BoxMoments(self.points, self.covariance.rates, box)
        explained, spread, round_off = self.moment_terms(moments)
        mean = np.ones(1)
        if not self.constant_trend:
            mean, own, cross = moments.with_trend(self.regressors)
            mixed = cross.T @ self.solve_trend()
            spread = spread + own - mixed - mixed.T
        known, missed, _ = self._from_gaps(moments.gaps[:, None], mean[None])
        from_trend = np.vdot(self.trend_information.inverse, spread + missed.T @ missed)
        value = float(known[0] - explained + from_trend)
        return Estimate(value, self.round_off + round_off / value if value > 0 else math.inf)
