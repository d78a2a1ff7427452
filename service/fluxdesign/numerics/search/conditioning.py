"""Kriging at every candidate from a changing set of points, kept current by rank-one updates."""

import math
from functools import cached_property

import numpy as np
from scipy.linalg import blas

from fluxdesign.numerics.arrays import Array, blocks
from fluxdesign.numerics.search.box_products import BoxProducts
from fluxdesign.numerics.search.goal import Goal
from fluxdesign.numerics.search.system import LEAST_PIVOT

VAGUE_PRIOR = 1e-6


class Pool:
    """The places that can hold a point, stations included, and what kriging needs to know of them."""

    def __init__(self, goal: Goal, places: Array, nodes: Array | None) -> None:
        self.goal, self.places, self.nodes = goal, places, nodes
        self.regressors = goal.regressors_at(places).T
        self._recent: dict[int, Array] = {}

    def correlations(self, members: list[int]) -> Array:
        return self.goal.covariance.correlation(self.places[members], self.places)

    @cached_property
    def _features(self) -> Array:
        assert self.nodes is not None
        features = np.empty((len(self.places), len(self.nodes)))
        for rows in blocks(*features.shape):
            features[rows] = self.goal.covariance.correlation(self.places[rows], self.nodes)
        return features

    @cached_property
    def _box(self) -> BoxProducts:
        return BoxProducts(self.goal)

    @cached_property
    def fixed_products(self) -> tuple[Array, Array, Array]:
        """E[ff′], E[fρ] and E[ρ²] over the region."""
        if self.nodes is None:
            placed = self._box.place(self.places)
            return self._box.trend_square, self._box.with_trend(placed).T, self._box.own(placed)
        trend, count = self.goal.regressors_at(self.nodes), len(self.nodes)
        return (
            trend.T @ trend / count,
            (self._features @ trend).T / count,
            np.vecdot(self._features, self._features) / count,
        )

    def products(self, members: list[int]) -> Array:
        """E[ρᵢρⱼ] between the members and every place. Rows are kept, as a search revisits places."""
        if len(self._recent) > 4 * len(members) + 2e7 / len(self.places):
            self._recent.clear()
        if new := [member for member in members if member not in self._recent]:
            if self.nodes is None:
                rows = self._box.between(self._box.place(self.places[new]), self._box.place(self.places))
            else:
                rows = self._features[new] @ self._features.T / len(self.nodes)
            self._recent.update(zip(new, rows, strict=True))
        return np.array([self._recent[member] for member in members]).reshape(-1, len(self.places))


def _add_outer(matrix: Array, left: Array, right: Array) -> None:
    blas.dger(1.0, right, left, a=matrix.T, overwrite_a=True)


class Kriging:
    """The inverse of the bordered matrix A, and each place's weights and error variance.

    Rows are the trend's regressors, if `with_trend`, then one slot for each point; an empty slot's are zero.
    While the points do not identify the trend, a vague prior on it stands in.
    """

    def __init__(self, pool: Pool, members: list[int | None], with_trend: bool) -> None:
        self.pool, self.noise = pool, pool.goal.covariance.noise
        self.border = border = len(pool.regressors) * with_trend
        self.present = [member for member in members if member is not None]
        self.rows = [
            *range(border),
            *(border + slot for slot, member in enumerate(members) if member is not None),
        ]
        self.vectors = np.zeros((border + len(members), len(pool.places)))
        self.vectors[self.rows] = np.vstack([pool.regressors[:border], pool.correlations(self.present)])
        matrix = np.zeros((len(self.rows),) * 2)
        matrix[:, border:] = self.vectors[np.ix_(self.rows, self.present)]
        matrix[border:, :border] = matrix[:border, border:].T
        matrix[border:, border:] += self.noise * np.eye(len(self.present))
        self.vague = bool(border) and not _identifies(matrix[border:, :border])
        if self.vague:
            matrix[:border, :border] = -VAGUE_PRIOR * np.diag((pool.regressors**2).max(axis=1) + 1e-100)
        self.inverse = np.zeros((len(self.vectors),) * 2)
        self.inverse[np.ix_(self.rows, self.rows)] = np.linalg.inv(matrix)
        self.log_det = float(np.linalg.slogdet(matrix)[1])
        self.weights = self.inverse @ self.vectors
        self.variances = 1 + self.noise - np.einsum("ij,ij->j", self.vectors, self.weights)

    def needs(self, slot: int) -> bool:
        """Whether the trend all but loses its identity without this slot's point."""
        return bool(self.inverse[self.border + slot, self.border + slot] * (1 + self.noise) < 1e-4)

    def preview(self, without: int | None) -> tuple[float, Array]:
        """log |det A| and the variances, were this slot emptied."""
        if without is None:
            return self.log_det, self.variances
        row = self.border + without
        pivot = self.inverse[row, row]
        return self.log_det + math.log(pivot), self.variances + self.weights[row] ** 2 / pivot

    def log_dets(self, without: int | None) -> Array:
        """log |det A| with each place added."""
        log_det, variances = self.preview(without)
        return log_det + np.log(np.where(variances > LEAST_PIVOT, variances, np.nan))

    def remove(self, slot: int) -> None:
        row = self.border + slot
        column = self.inverse[row].copy()
        self.log_det, self.variances = self.preview(slot)
        _add_outer(self.weights, -column, self.weights[row] / column[row])
        _add_outer(self.inverse, -column, column / column[row])
        self.weights[row] = self.inverse[row] = self.inverse[:, row] = 0

    def add(self, slot: int, place: int) -> None:
        row, variance = self.border + slot, self.variances[place]
        self.vectors[row] = self.pool.correlations([place])[0]
        covariances = self.vectors[row] - self.vectors[:, place] @ self.weights
        column = -self.weights[:, place]
        column[row] = 1
        _add_outer(self.weights, column, covariances / variance)
        _add_outer(self.inverse, column, column / variance)
        self.log_det += math.log(variance)
        self.variances = self.variances - covariances**2 / variance


def _identifies(regressors: Array) -> bool:
    balanced = regressors / (np.linalg.norm(regressors, axis=0) + 1e-300)
    return len(regressors) > 0 and np.linalg.matrix_rank(balanced, tol=1e-5) == regressors.shape[1]


class MeanError(Kriging):
    """Also the IMSPE, and for each place the mean square of its conditional covariance with the region."""

    def __init__(self, pool: Pool, members: list[int | None]) -> None:
        super().__init__(pool, members, with_trend=True)
        trend_square, with_trend, own = pool.fixed_products
        self.products = np.zeros_like(self.vectors)
        self.products[self.rows] = np.vstack([with_trend, pool.products(self.present)])
        self.square = np.zeros_like(self.inverse)
        self.square[:, self.rows[self.border :]] = self.products[:, self.present]
        self.square[:, : self.border] = np.vstack([trend_square, self.square[: self.border, self.border :].T])
        self.overlaps = self.products - self.square @ self.weights
        self.reaches = own - np.einsum("ij,ij->j", self.weights, self.products + self.overlaps)
        self.error = 1 - float(np.vdot(self.inverse, self.square))

    def _emptied(self, without: int | None) -> tuple[float, Array]:
        if without is None:
            return self.error, self.reaches
        row = self.border + without
        column = self.inverse[row]
        shares, spread = self.weights[row] / column[row], column @ self.square @ column
        return self.error + spread / column[row], self.reaches + shares * (
            2 * (column @ self.overlaps) + shares * spread
        )

    def errors(self, without: int | None) -> Array:
        """The IMSPE with each place added."""
        (error, reaches), variances = self._emptied(without), self.preview(without)[1]
        return error - reaches / np.where(variances > LEAST_PIVOT, variances, np.nan)

    def remove(self, slot: int) -> None:
        row = self.border + slot
        self.error, self.reaches = self._emptied(slot)
        _add_outer(self.overlaps, self.square @ self.inverse[row], self.weights[row] / self.inverse[row, row])
        super().remove(slot)

    def add(self, slot: int, place: int) -> None:
        row, reach = self.border + slot, self.reaches[place]
        self.error -= reach / self.variances[place]
        self.products[row] = self.pool.products([place])[0]
        self.square[row] = self.square[:, row] = self.products[:, place]
        self.overlaps[row] = self.products[row] - self.products[:, place] @ self.weights
        cross = self.overlaps[row] - self.weights[:, place] @ self.overlaps
        super().add(slot, place)
        shares = self.weights[row]
        self.reaches = self.reaches + shares * (shares * reach - 2 * cross)
        _add_outer(self.overlaps, -self.overlaps[:, place], shares)
