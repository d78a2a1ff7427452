"""Any points and any family, by one Cholesky factorisation."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from fluxdesign.numerics.arrays import EPSILON, Array, blocks
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.linalg import cholesky, log_det_of
from fluxdesign.numerics.model.pairs import Pairs
from fluxdesign.numerics.model.regressors import rebase
from fluxdesign.numerics.solvers.base import Demand
from fluxdesign.numerics.solvers.information import Information
from fluxdesign.numerics.solvers.moments import BoxMoments
from fluxdesign.numerics.solvers.whitened import WhitenedSolver

# Once any pair's variogram is below CLOSE, every point whose variogram to an earlier one is below
# CORRELATED is differenced. Until then K loses two digits at most, and differencing is not worth its time.
CLOSE, CORRELATED = 1e-2, 0.5
# A lag carries the rounding of its coordinates, but is trusted to about half of float64's digits at least.
MOST_BLUR = 1e7
# With so many places at once, multiplying by the factor runs at nearly full speed.
WIDEST_BATCH = 768


class Factor:
    """The Cholesky factor of TKT′, where T replaces a point by its difference from a close earlier one.

    The differences' covariances follow from 1 − correlation alone, so they keep their digits when K
    itself would round to a matrix of ones.
    """

    def __init__(self, gaps: Array, noise: Array) -> None:
        size = len(gaps)
        self.children = self.parents = np.zeros(0, dtype=np.intp)
        matrix = np.negative(gaps)
        matrix.flat[:: size + 1] = noise
        if np.count_nonzero(gaps < CLOSE - noise) > np.count_nonzero(noise < CLOSE):
            earlier = np.where(np.tri(size, k=-1, dtype=bool), gaps + 0.5 * noise, np.inf)
            self.children = np.flatnonzero(earlier.min(axis=1) + 0.5 * noise < CORRELATED)
            self.parents = earlier.argmin(axis=1)[self.children]
            roots = self.difference(np.ones(size))
            matrix = self.difference(self.difference(matrix).T) + roots[:, None] * roots
        else:
            matrix += 1
        scales = np.sqrt(np.abs(matrix.diagonal()))
        lower = cholesky(matrix, overwrite=True)
        self.log_det = log_det_of(lower)
        self.inverse: Array = lapack.dtrtri(lower, lower=True, overwrite_c=True)[0]
        self.round_off = EPSILON * float(np.vecdot(self.inverse.T, self.inverse.T) @ scales**2)

    def difference(self, columns: Array) -> Array:
        if not len(self.children):
            return columns
        result = columns.copy()
        result[self.children] -= columns[self.parents]
        return result

    def whiten(self, columns: Array) -> Array:
        # Transposed, so that BLAS takes the rows as they lie in memory.
        product: Array = blas.dtrmm(1.0, self.inverse, self.difference(columns).T, side=1, lower=1, trans_a=1)
        return product.T


class ScatteredSolver(WhitenedSolver):
    def _cost(self, demand: Demand) -> Cost:
        pairs, axes = float(self.size) ** 2, len(self.covariance.rates)
        with_covariance, with_box = bool(demand.covariance_information), bool(demand.box_moments)
        sandwiches = with_covariance * self.covariance.count + with_box
        passes, matrices = (
            15 + 10 * sandwiches + 30 * axes * with_box,
            5 + 2 * sandwiches + with_covariance * (axes + 3),
        )
        dense = work(
            entries=pairs * passes, flops=pairs * self.size * (1 + 2 * sandwiches), stored=pairs * matrices
        )
        return super()._cost(demand).plus(dense)

    @property
    def point_seconds(self) -> float:
        return work(entries=8 * self.size + 100, flops=self.size**2).seconds

    def _batches(self, count: int) -> Iterable[slice]:
        """Each batch reads the whole factor, so a large one is worth more places than fit in the cache."""
        return blocks(count, self.size, least=min(self.size // 4, WIDEST_BATCH))

    @cached_property
    def factor(self) -> Factor:
        return Factor(self.covariance.variogram(self.points, self.points), self.noise)

    @property
    def round_off(self) -> float:
        return self.factor.round_off

    def log_det(self) -> float:
        return self.factor.log_det

    def whiten(self, columns: Array) -> Array:
        return self.factor.whiten(columns)

    @cached_property
    def whitener(self) -> Array:
        return self.whiten(np.eye(self.size)) if len(self.factor.children) else self.factor.inverse

    def solve_trend(self) -> Array:
        return self.whitener.T @ self.white_trend

    def moment_terms(self, moments: BoxMoments) -> tuple[float, Array, float]:
        index = np.arange(self.size)
        spread = np.vstack(
            [moments.covariance(index[rows, None], index) for rows in blocks(self.size, self.size)]
        )
        white = self._sandwich(spread)
        round_off = EPSILON * moments.gaps.max() ** 2 * np.linalg.norm(self.whitener) ** 2
        return float(white.trace()), self.white_trend.T @ white @ self.white_trend, float(round_off)

    def _sandwich(self, matrix: Array) -> Array:
        return self.whiten(self.whiten(matrix).T)

    def covariance_information(self) -> Information:
        """The Fisher information's entries are ½ tr(AⱼAₖ), where Aⱼ = S(∂ⱼK)S′ and S′S = K⁻¹."""
        covariance, pairs = self.covariance, Pairs(self.covariance, self.points, self.points)
        shift = covariance.kernel.least_decay(pairs.radius)
        white = [self._sandwich(matrix) for matrix in pairs.by_rates(pairs.lifted(shift))]
        if covariance.scale_parameters:
            by_nugget = self.whitener @ self.whitener.T
            by_noise = (
                self.whitener * self.noise @ self.whitener.T
                if covariance.uneven
                else covariance.noise * by_nugget
            )
            by_name = {"variance": np.eye(self.size) - by_noise, "nugget": by_nugget}
            white += [by_name[name] for name in covariance.scale_parameters]
        log_units = covariance.log_units()
        log_units[: len(covariance.rate_groups)] -= shift
        information = Information(_half_gram(white), log_units, self.round_off)
        if information.solved:
            return information
        graded = self._graded_information(pairs.by_rates(1.0), pairs.radius)
        return graded if information.singular or graded.error < information.error else information

    def _graded_information(self, by_rate: list[Array], radius: Array) -> Information:
        """The slower way, for derivatives of K that are dependent or that a few pairs dominate."""
        covariance, kernel = self.covariance, self.covariance.kernel
        by_name = {"variance": kernel.value(radius) * np.ones_like(radius), "nugget": np.eye(self.size)}
        scale_columns = [by_name[name] for name in covariance.scale_parameters]
        rows = np.stack(by_rate + scale_columns, axis=-1).reshape(self.size**2, -1)
        # A lag is only as exact as the coordinates that it is taken from.
        shortest = [np.diff(np.unique(column)).min(initial=np.inf) for column in self.points.T]
        blur = np.clip(np.abs(self.points).max(axis=0) / shortest, 1, MOST_BLUR).max()
        sizes = rows * ([blur] * len(by_rate) + [1] * len(scale_columns))
        log_weights = -kernel.decay(radius).ravel()
        basis = rebase(rows, log_weights, sizes)
        columns = basis.apply(rows, log_weights, sizes).T.reshape(-1, self.size, self.size)
        white = [self._sandwich(matrix) for matrix in columns]
        gram = _half_gram(white)
        entry_error = EPSILON * np.linalg.norm(self.whitener) ** 2 / math.sqrt(gram.diagonal().min() or 1)
        round_off = self.round_off + basis.error + float(entry_error)
        units = covariance.log_units()
        return Information(gram, units, round_off, basis.mixing, basis.log_scales, not basis.independent)


def _half_gram(matrices: list[Array]) -> Array:
    return np.array([[0.5 * np.vdot(first, second) for first in matrices] for second in matrices])
