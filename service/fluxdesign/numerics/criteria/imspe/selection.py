"""The IMSPE with any candidate added, kept current by rank-one updates. E is the mean over the region."""

from functools import cached_property

import numpy as np

from fluxdesign.numerics.arrays import Array, blocks
from fluxdesign.numerics.kriging.box_products import BoxProducts
from fluxdesign.numerics.kriging.delayed import DelayedMatrix
from fluxdesign.numerics.kriging.setting import Setting
from fluxdesign.numerics.kriging.system import LEAST_ERROR
from fluxdesign.numerics.kriging.updates import KrigingSelection, Pool, Update, add_outer

# Rows of E[ρᵢρⱼ] are kept for as many entries as this, since a search revisits places.
CACHED_ENTRIES = 1e7


class ProductPool(Pool):
    """Also the means over the region of products of the places' correlations ρᵢ and the regressors f."""

    def __init__(self, setting: Setting, places: Array, nodes: Array | None) -> None:
        super().__init__(setting, places, nodes)
        self._cache = dict[int, Array]()
        if nodes is None:
            self._box = BoxProducts(setting)
            self._placed = self._box.place(places)

    @cached_property
    def _at_nodes(self) -> Array:
        assert self.nodes is not None
        correlations = np.empty((len(self.places), len(self.nodes)))
        for rows in blocks(*correlations.shape):
            correlations[rows] = self.setting.covariance.correlation(self.places[rows], self.nodes)
        return correlations

    @cached_property
    def fixed_products(self) -> tuple[Array, Array, Array]:
        """The region's means E[ff′], E[fρᵢ] and E[ρᵢ²], of the regressors f and each place's correlation."""
        if self.nodes is None:
            return self._box.trend_square, self._box.with_trend(self._placed).T, self._box.own(self._placed)
        trend, at_nodes, count = self.setting.regressors(self.nodes), self._at_nodes, len(self.nodes)
        return trend.T @ trend / count, (at_nodes @ trend).T / count, np.vecdot(at_nodes, at_nodes) / count

    def products(self, members: list[int]) -> Array:
        """E[ρᵢρⱼ] between the members and every place."""
        if len(self._cache) > 2 * len(members) + CACHED_ENTRIES / len(self.places):
            self._cache.clear()
        if new := [member for member in members if member not in self._cache]:
            if self.nodes is None:
                rows = self._box.between(self._box.place(self.places[new]), self._placed)
            else:
                rows = self._at_nodes[new] @ self._at_nodes.T / len(self.nodes)
            self._cache.update(zip(new, rows, strict=True))
        return np.array([self._cache[member] for member in members]).reshape(-1, len(self.places))


class ImspeSelection(KrigingSelection):
    """Keeps the means over the region that give the IMSPE with any place added.

    For a location y, let w(y) be its column (u, K⁻¹c) of weights, and κ(x, y) its covariance with the place
    x given the design. Then `squares` is E[ww′], `overlaps` is E[w·κ(x, ·)], `squared_covariances` is
    E[κ(x, ·)²], and `error` is E[κ(y, y)]. A step adds multiples of one function of y to w and κ, and so
    updates all four.
    """

    pool: ProductPool

    def rebuild(self) -> None:
        super().rebuild()
        (rows, places), border = self.present, self.border
        trend_square, with_trend, own = self.pool.fixed_products
        products, weights = np.vstack([with_trend, self.pool.products(places)]), self.weights.base[rows]
        square = np.hstack([np.vstack([trend_square, with_trend.T[places]]), products[:, places]])
        overlaps = products - square[:, border:] @ weights
        self.squared_covariances: Array = own - np.einsum(
            "ij,ij->j", weights, products[border:] + overlaps[border:]
        )
        self.overlaps, self.squares = DelayedMatrix(self.sweep @ overlaps), self.sweep @ square @ self.sweep.T
        explained = np.vdot(self.sweep[rows, border:], square[border:, border:])
        self.error = self.pool.setting.covariance.kernel.sill - float(explained)

    def _take(
        self, direction: Array, shares: Array, overlap: Array, with_weights: Array, square: float
    ) -> None:
        """w gains direction·t and κ(x, ·) gains share(x)·t, for a function t with E[tκ], E[tw] and E[t²]."""
        self.squared_covariances = self.squared_covariances + shares * (2 * overlap + shares * square)
        self.overlaps.add_outer(direction, overlap + square * shares)
        self.overlaps.add_outer(with_weights, shares)
        add_outer(self.squares, direction, with_weights + square * direction)
        add_outer(self.squares, with_weights, direction)

    def remove(self, slot: int, step: Update) -> None:
        # Here t is the slot's own weight.
        row, with_weights = self.border + slot, self.squares[self.border + slot].copy()
        self.error += with_weights[row] / step.pivot
        self._take(
            step.direction / step.pivot, step.shares, self.overlaps.row(row), with_weights, with_weights[row]
        )
        self.overlaps.clear_row(row)
        self.squares[row] = self.squares[:, row] = 0
        super().remove(slot, step)

    def add(self, slot: int, place: int, step: Update, correlations: Array) -> None:
        # Here t is κ(place, ·).
        products, squared_covariance = self.pool.products([place])[0], float(self.squared_covariances[place])
        overlap = products - self.weights.combine_rows(self.by_row(0, products))
        overlap -= self.overlaps.combine_rows(correlations)
        self.error -= squared_covariance / step.pivot
        self._take(
            step.direction / step.pivot,
            -step.shares,
            overlap,
            self.overlaps.column(place),
            squared_covariance,
        )
        super().add(slot, place, step, correlations)

    def merits(self, slot: int) -> Array:
        """With m = M⁻¹u(x), a measurement at x lowers the IMSPE by E[(κ(x, ·) + m′u)²]/(s² + m′u(x))."""
        removal, top, row = self.removal(slot), slice(self.border), self.border + slot
        error, squared_covariances = self.error, self.squared_covariances
        overlaps, squares = self.overlaps.row(top), self.squares[top, top]
        if removal is not None:
            direction, shares = removal.direction[top, None] / removal.pivot, removal.shares
            overlap, square = self.overlaps.row(row), self.squares[row, row]
            with_trend = self.squares[top, row, None]
            error += square / removal.pivot
            squared_covariances = squared_covariances + shares * (2 * overlap + shares * square)
            overlaps = overlaps + direction * (overlap + square * shares) + with_trend * shares
            squares = squares + direction * (with_trend + square * direction).T + with_trend * direction.T
        _, variances, missed, information = self.outlook(removal)
        inverse = self.pool.invert_information(information)[0]
        multipliers = np.dot(inverse, missed)
        gains = squared_covariances + (multipliers * (2 * overlaps + np.dot(squares, multipliers))).sum(
            axis=0
        )
        errors = error + np.vdot(inverse, squares) - gains / (variances + (multipliers * missed).sum(axis=0))
        return np.asarray(-np.log(np.maximum(errors, LEAST_ERROR)))
