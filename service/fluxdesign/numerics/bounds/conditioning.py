"""Covariances given the stations, with round-off on the safe side."""

from collections.abc import Callable

import numpy as np

from fluxdesign.numerics.arrays import EPSILON, Array, blocks
from fluxdesign.numerics.linalg import cholesky, whiten
from fluxdesign.numerics.solvers import Solver
from fluxdesign.numerics.solvers.block_moments import Block

# The trend's prior variance, over the variance with which the reference design estimates it. Any prior
# lowers a kriging error, and so is safe. This one lowers it by 1e-4 at most, and costs four digits.
VAGUE = 1e4
# Rounding moves entry (i, j) by a few ε·√(KᵢᵢKⱼⱼ), and so the matrix by less than this · size · ε · diag K.
ROUNDING = 4


def unit_regressors(reference: Solver) -> Callable[[Array], Array]:
    """The regressors in the basis in which the reference design's information is the identity."""
    basis = unit_basis(reference)
    return lambda points: reference.regressors(points) @ basis


def unit_basis(reference: Solver) -> Array:
    gram = reference.trend_information.gram
    return whiten(cholesky(gram), np.eye(len(gram))).T


class Conditioned:
    """The field and new measurements of it, given the stations' measurements.

    With `vague`, the trend's coefficients are random too, which turns universal kriging into simple kriging.
    Every variance is moved by more than the round-off in factorising `count` more places: down, since less
    noise only helps a design to learn, or `upward` for a criterion that rewards variance.
    """

    def __init__(
        self, reference: Solver, stations: Array, count: int, vague: bool = False, upward: bool = False
    ) -> None:
        self.covariance, self.trend, self.stations = reference.covariance, reference.model.trend, stations
        self._regressors = unit_regressors(reference) if vague else lambda points: points[:, :0]
        self._shift = ROUNDING * (len(stations) + count + 16) * EPSILON * (1 if upward else -1)
        own = self._prior(stations, stations)
        own[np.diag_indices_from(own)] = self._prior_variances(stations, measured=True) * (1 + self._shift)
        self.factor = cholesky(own) if len(stations) else own

    def _prior(self, rows: Array, columns: Array) -> Array:
        matrix = np.empty((len(rows), len(columns)))
        if matrix.size:
            trend = VAGUE * self._regressors(columns).T
            for block in blocks(*matrix.shape):
                matrix[block] = self.covariance.correlation(rows[block], columns)
                matrix[block] += self._regressors(rows[block]) @ trend
        return matrix

    def _prior_variances(self, points: Array, measured: bool) -> Array:
        if not len(points):
            return np.zeros(0)
        field = self.covariance.kernel.sill + VAGUE * np.square(self._regressors(points)).sum(axis=1)
        return np.asarray(field + self.covariance.diagonal(points) if measured else field)

    def loadings(self, points: Array) -> Array:
        """L⁻¹ times the stations' covariances with the points, where LL′ is their own."""
        return whiten(self.factor, self._prior(self.stations, points))

    def rounding(self, points: Array) -> Array:
        """How far each measurement's variance was moved."""
        return abs(self._shift) * self._prior_variances(points, measured=True)

    def variances(self, points: Array, measured: bool = False) -> Array:
        own = self._prior_variances(points, measured) * (1 + self._shift)
        return np.asarray(own - np.square(self.loadings(points)).sum(axis=0))

    def between(self, rows: Array, columns: Array) -> Array:
        matrix = self._prior(rows, columns)
        if len(self.stations):
            matrix -= self.loadings(rows).T @ self.loadings(columns)
        return matrix

    def among(self, points: Array, measured: bool = False) -> Array:
        """Of the field at the points, or of one measurement at each."""
        matrix = self.between(points, points)
        matrix[np.diag_indices_from(matrix)] = self.variances(points, measured)
        return matrix

    def of_mean(self, points: Array, block: Block) -> tuple[Array, float]:
        """The covariances of the field's mean over the block with the points, and its variance."""
        trend = block.mean(self._regressors, self.trend)

        def with_mean(places: Array) -> Array:
            if not len(places):
                return np.zeros(0)
            field = sill - block.variograms(self.covariance, places)
            return np.asarray(field + VAGUE * self._regressors(places) @ trend)

        sill = self.covariance.kernel.sill
        known, by_trend = whiten(self.factor, with_mean(self.stations)), VAGUE * trend @ trend
        prior = sill - block.between(self.covariance, block) + by_trend + self._shift * (sill + by_trend)
        return with_mean(points) - known @ self.loadings(points), float(prior - known @ known)
