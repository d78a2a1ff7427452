"""Thousands of points at one resolution: knots for the broad part, and Vecchia's method for the rest.

K = QQ′ + R, where Q holds the knots' loadings and R is the covariance of the remainder plus noise. Vecchia's
method takes the points tile by tile, and conditions each tile's remainder only on the earlier points near it.
That gives a sparse T with T′T ≈ R⁻¹. With G = I + Q′T′TQ, Woodbury's identity does the rest.
"""

import copy
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, cho_solve

from fluxdesign.numerics.arrays import EPSILON, Array, Indices, Mask
from fluxdesign.numerics.linalg import cholesky, log_det_of
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.pairs import Pairs
from fluxdesign.numerics.neighbourhoods import Neighbourhoods, runs, spatial_order, tiles
from fluxdesign.numerics.solvers.base import SimpleKriging, Solver
from fluxdesign.numerics.solvers.information import Information
from fluxdesign.numerics.solvers.knots import Knots
from fluxdesign.numerics.solvers.vecchia_cost import Resolution, Workload


def neighbourhoods_of(covariance: Covariance, points: Array, origin: Array) -> Neighbourhoods:
    return Neighbourhoods(covariance.in_ranges(points, origin), along_axes=covariance.kernel.power == 1)


class Conditional(NamedTuple):
    """One tile's rows of T, which are zero outside `members`: its earlier neighbours, then its own points."""

    rows: slice
    members: Indices
    whitener: Array


def last_rows_of_inverse(lower: Array, count: int) -> Array:
    unit = np.eye(len(lower), count, count - len(lower), order="F")
    return np.asarray(blas.dtrsm(1.0, lower, unit, lower=True, trans_a=True, overwrite_b=True).T)


class VecchiaSolver(Solver):
    """`AdaptiveSolver` chooses among several of these, and knows their errors."""

    def __init__(self, points: Array, model: Model, resolution: Resolution, shared: Neighbourhoods) -> None:
        """`shared` are the points' `neighbourhoods_of`, about the first of them."""
        super().__init__(points, model)
        self.origin, self.neighbourhoods, self.neighbours = points[0], shared, resolution.neighbours
        self.workload = Workload(self.size, self.covariance, resolution)
        self.knots = Knots(self.covariance.kernel, shared.tree(self.size), resolution.knots)

    @property
    def rows(self) -> Indices:
        return self.neighbourhoods.order

    @cached_property
    def loadings(self) -> Array:
        """Q: a row of the knots' loadings for each point."""
        return self.knots.loadings(self.neighbourhoods.points)

    def _tiles(self) -> Iterator[tuple[slice, Indices]]:
        """Each tile, and its earlier neighbours followed by its own points."""
        for rows, given in self.neighbourhoods.conditioning_sets(self.neighbours):
            yield rows, np.append(given, np.arange(rows.start, rows.stop))

    @cached_property
    def _factors(self) -> tuple[list[Conditional], Array]:
        """T, and the Cholesky factor of G."""
        conditionals, gram = [], np.eye(len(self.knots), order="F")
        for rows, members in self._tiles():
            loadings = self.loadings[members]
            lower = self.knots.remainder_factor(
                self.neighbourhoods.points[members], loadings, self.noise[members]
            )
            whitener = last_rows_of_inverse(lower, rows.stop - rows.start)
            gram = blas.dsyrk(1.0, (whitener @ loadings).T, 1.0, gram, lower=1, overwrite_c=1)
            conditionals.append(Conditional(rows, members, whitener))
        return conditionals, cholesky(gram.T, overwrite=True)

    @property
    def round_off(self) -> float:
        # Correlations are rounded at ε, and it is the conditional variances that must stand out from that.
        return EPSILON * float(np.mean([np.vdot(own, own) / len(own) for _, _, own in self._factors[0]]) + 1)

    def log_det(self) -> float:
        """ln det R + ln det G. T's diagonal holds one over each point's conditional standard deviation."""
        pivots = np.concatenate([own[:, -len(own) :].diagonal() for _, _, own in self._factors[0]])
        return log_det_of(self._factors[1]) - 2 * float(np.log(pivots).sum())

    def _decorrelate(self, columns: Array) -> Array:
        """T times the columns."""
        product = np.empty(columns.shape)
        for rows, members, whitener in self._factors[0]:
            product[rows] = whitener @ columns[members]
        return product

    @cached_property
    def _white_loadings(self) -> Array:
        return self._decorrelate(self.loadings)

    def whiten(self, columns: Array) -> Array:
        """T(x − Qŵ) above ŵ, where ŵ = G⁻¹Q′T′Tx is the knots' share of x. Its square is x′K⁻¹x."""
        if columns.shape[1] > len(self.knots):
            # Keeping TQ is then cheaper than two more passes over the tiles.
            white = self._decorrelate(columns)
            shares = cho_solve((self._factors[1], True), self._white_loadings.T @ white, check_finite=False)
            white -= self._white_loadings @ shares
            return np.vstack([white, shares])
        solved = np.zeros(columns.shape)
        for _, members, whitener in self._factors[0]:
            solved[members] += whitener.T @ (whitener @ columns[members])
        shares = cho_solve((self._factors[1], True), self.loadings.T @ solved, check_finite=False)
        return np.vstack([self._decorrelate(columns - self.loadings @ shares), shares])

    def whiten_knots(self, missed: Array) -> Array:
        """Columns whose squares are a′G⁻¹a for each row a: what the knots' own error adds to kriging's."""
        return np.asarray(blas.dtrsm(1.0, self._factors[1], missed.T, lower=True))

    def reaching(self, neighbours: int) -> "VecchiaSolver":
        """With the same factorisation, but kriging each place from so many neighbours."""
        wider = copy.copy(self)
        wider.neighbours, wider._factors = neighbours, self._factors
        return wider

    def measured(self, scaled: Array, nearest: Indices) -> Mask:
        """The places on a point that was measured without error. Their error is zero, not round-off."""
        return np.asarray(
            (self.noise[nearest] == 0) & (scaled == self.neighbourhoods.points[nearest]).all(axis=1)
        )

    def _by_tiles(self, columns: Array, shares: Array, places: Array) -> tuple[Array, Array, Array]:
        """Simple kriging of the columns: the regressors, and then any departures.

        `shares` is the columns' ŵ. With λ the weights that krige the remainder from the tile's neighbours,
        and a = q − Q′λ, the error is the remainder's own plus a′G⁻¹a, and the prediction is λ′x + a′ŵ.
        """
        known, kernel = self.neighbourhoods, self.covariance.kernel
        errors, kriged = np.empty(len(places)), np.empty((len(places), columns.shape[1]))
        order = spatial_order(scaled := self.covariance.in_ranges(places, self.origin))
        for batch in runs(0, len(places)):
            chosen = order[batch]
            here = scaled[chosen]
            missed = self.knots.loadings(here)
            table = known.around(here, self.neighbours)
            for rows, members in tiles(table, 0):
                near, loadings, own = known.points[members], self.loadings[members], missed[rows]
                lower = self.knots.remainder_factor(near, loadings, self.noise[members])
                shared = kernel.between(here[rows], near) - own @ loadings.T
                white = blas.dtrsm(1.0, lower, shared.T, lower=True, overwrite_b=True)
                errors[chosen[rows]] = 1 - np.vecdot(own, own) - np.vecdot(white.T, white.T)
                weights = blas.dtrsm(1.0, lower, white, lower=True, trans_a=True, overwrite_b=True).T
                kriged[chosen[rows]] = weights @ columns[members]
                missed[rows] -= weights @ loadings
            white = self.whiten_knots(missed)
            errors[chosen] += np.vecdot(white.T, white.T)
            kriged[chosen] += missed @ shares
            measured = self.measured(here, nearest := table[:, 0])
            errors[chosen[measured]], kriged[chosen[measured]] = 0, columns[nearest[measured]]
        return errors, self.regressors(places) - kriged[:, : self.model.trend.count], kriged[:, -1]

    @cached_property
    def trend_columns(self) -> Array:
        """F: the regressors at the points."""
        return self.regressors(self.points)

    def simple_kriging(self, departures: Array | None) -> SimpleKriging:
        columns, white = self.trend_columns, self.white_trend
        if departures is not None:
            columns = np.column_stack([columns, departures])
            white = np.column_stack([white, self.whiten(departures[:, None])])
        return partial(self._by_tiles, columns, white[self.size :])

    def _batches(self, count: int) -> Iterable[slice]:
        """All the places at once, so that they share their tiles."""
        return [slice(count)]

    def covariance_information(self) -> Information:
        """The sum of each tile's information given its neighbours. The knots take no part.

        With Aⱼ = L⁻¹(∂ⱼK)L⁻ᵀ on the members, it is Σ AⱼAₖ over the tile's rows, with its own columns halved.
        """
        covariance, scaled = self.covariance, self.neighbourhoods.points
        lags = np.abs(scaled[:, None] - scaled[self.neighbourhoods.around(scaled, 8)])
        shift = covariance.kernel.least_decay(
            covariance.kernel.radius((lags**covariance.kernel.power).sum(axis=2))
        )
        gram = np.zeros((covariance.count, covariance.count))
        for rows, members in self._tiles():
            pairs, count = (
                Pairs(covariance, self.points[members], self.points[members]),
                rows.stop - rows.start,
            )
            lower = cholesky(pairs.correlation + np.diag(self.noise[members]), overwrite=True)
            whitener = last_rows_of_inverse(lower, count)
            halves = [whitener @ matrix for matrix in pairs.by_parameters(np.eye(len(members)), shift)]
            white = blas.dtrsm(1.0, lower, np.vstack(halves).T, lower=True).T
            white[:, -count:] *= np.sqrt(0.5)
            flat = white.reshape(covariance.count, -1)
            gram += flat @ flat.T
        log_units = covariance.log_units()
        log_units[: len(covariance.rate_groups)] -= shift
        return Information(gram, log_units, self.round_off)
