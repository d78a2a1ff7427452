"""Grids without a nugget. K is a Kronecker product of Markov chains, so each axis is solved alone."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, repeat

import numpy as np

from fluxdesign.numerics.arrays import Array, Estimate, Indices
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.geometry.designs import Grid, points_of
from fluxdesign.numerics.geometry.quadrature import panel_edges, panel_rule
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.solvers.base import Demand, SimpleKriging, Solver
from fluxdesign.numerics.solvers.chain import whiten_steps
from fluxdesign.numerics.solvers.grid_kriging import (
    Interpolation,
    Weights,
    along_axes,
    interpolate,
    interpolate_columns,
)
from fluxdesign.numerics.solvers.information import Information
from fluxdesign.numerics.solvers.integrals import end_integrals, tanh_deficit, union


class GridSolver(Solver):
    """Separable regressors are treated axis by axis too. Covariates and values fill the whole grid."""

    def __init__(self, grid: Grid, model: Model, listed: Array | None = None) -> None:
        """`listed` holds the points, if they were given one by one."""
        super().__init__(grid if listed is None else listed, model)
        self.grid, self.listed = grid, listed
        self.levels = [levels.copy() for levels in grid.levels]
        for levels in self.levels:
            levels.sort()
        self.shape = [len(levels) for levels in self.levels]
        self.rates: list[float] = self.covariance.rates.tolist()
        self.steps = [rate * (x[1:] - x[:-1]) for rate, x in zip(self.rates, self.levels, strict=True)]
        self._closest = [float(steps[steps.argmin()]) if len(steps) else 0.0 for steps in self.steps]

    def _cost(self, demand: Demand) -> Cost:
        columns = self.model.trend.count * len(self.shape) + 10
        entries = sum(self.shape) * (30.0 + 24 * columns * (demand.box_moments and not self.constant_trend))
        listed = demand.listed or not self.model.trend.separable
        cells = listed * float(self.size) * (self.model.trend.count + 1 + len(self.shape))
        return super()._cost(demand).plus(work(entries=4 * entries + 100 * cells, stored=entries + 6 * cells))

    @property
    def point_seconds(self) -> float:
        return work(entries=60 * len(self.shape)).seconds

    @cached_property
    def _sums(self) -> list[dict[str, float]]:
        """For each axis, the sums over its steps that the closed forms need, from one pass over all axes."""
        steps, counts = np.concatenate(self.steps), [count - 1 for count in self.shape]
        half, fall = 0.5 * steps, -steps
        tanh, innovations = np.tanh(half), -np.expm1(fall + fall)
        deficit, tilted = tanh_deficit(half, tanh), half * tanh
        # The information is held relative to each axis's closest pair, so that it cannot underflow.
        scaled = steps / innovations * np.exp(np.array(self._closest).repeat(counts) + fall)
        terms = {
            "mean": tanh,
            "log_det": np.log(innovations),
            "slope": scaled * np.exp(fall),
            "rate": scaled * scaled * (2 - innovations),
            "error": deficit / tanh + tilted,
            "deficit": deficit,
            "cubic": tilted * tanh,
        }
        # An axis with one level has no steps, and its sums are zero.
        starts = [end - count for end, count in zip(accumulate(counts), counts, strict=True) if count]
        sums = iter(np.add.reduceat(np.array(list(terms.values())), starts, 1).T.tolist() if starts else [])
        return [dict(zip(terms, next(sums) if count else repeat(0.0), strict=False)) for count in counts]

    def log_det(self) -> float:
        """ln det(A ⊗ B) = size(B)·ln det A + size(A)·ln det B."""
        return sum(
            self.size / count * sums["log_det"] for count, sums in zip(self.shape, self._sums, strict=True)
        )

    def spanning_points(self) -> Array:
        return Grid(tuple(self.levels)).cross() if self.model.trend.separable else self.points

    @cached_property
    def points(self) -> Array:
        return points_of(Grid(tuple(self.levels)))

    @property
    def rows(self) -> Indices:
        if self.listed is not None:
            return np.lexsort(self.listed.T[::-1])
        return np.arange(self.size).reshape(self.shape)[np.ix_(*map(np.argsort, self.grid.levels))].ravel()

    def whiten(self, columns: Array) -> Array:
        return along_axes(lambda axis, own: whiten_steps(self.steps[axis], own), columns, self.shape)

    def smooth(self, columns: Array) -> Array:
        """Simple kriging of the error-free field at the grid's own points."""
        return columns

    @cached_property
    def _smooth_trend(self) -> Array:
        return self.smooth(self.regressors(self.points))

    def factors(self, axis: int, places: Array) -> Array:
        """Each regressor's factor on this axis: itself on its own axis, and 1 on the others."""
        own = np.array(self.model.trend.axes) == axis
        if self.constant_trend or not own.any():
            return np.ones((len(places), len(own)))
        return np.where(own, self.regressors.along(axis, places), 1.0)

    def trend_gram(self) -> Array:
        if not self.model.trend.separable:
            return super().trend_gram()
        if self.constant_trend:
            return np.array([[math.prod(1 + sums["mean"] for sums in self._sums)]])
        white = [whiten_steps(self.steps[axis], self.factors(axis, x)) for axis, x in enumerate(self.levels)]
        return np.asarray(np.prod([part.T @ part for part in white], axis=0))

    def covariance_information(self) -> Information:
        # With Aₖ the whitened derivative by one axis's rate, entries are N/2 × mean eigenvalues of AₖAₗ.
        means: list[float] = []
        spreads: list[float] = []
        shifts: list[float] = []
        for group in self.covariance.rate_groups:
            shift = min((self._closest[axis] for axis in group if self.shape[axis] > 1), default=0.0)
            mean = spread = 0.0
            for axis in group:
                factor, count = math.exp(min(shift - self._closest[axis], 0)), self.shape[axis]
                own = 2 * factor * self._sums[axis]["slope"] / count
                mean, spread = mean + own, spread + 2 * factor**2 * self._sums[axis]["rate"] / count - own**2
            means, spreads, shifts = [*means, mean], [*spreads, spread], [*shifts, shift]
        if self.covariance.scale_parameters:
            means, spreads, shifts = [*means, 1.0], [*spreads, 0.0], [*shifts, 0.0]
        half = 0.5 * self.size
        gram = [[half * first * second for second in means] for first in means]
        for index, spread in enumerate(spreads):
            gram[index][index] = half * (means[index] ** 2 + spread)
        return Information(np.array(gram), self.covariance.log_units() - shifts, self.round_off)

    def simple_kriging(self, departures: Array | None) -> SimpleKriging:
        smoothed = None if departures is None else self.smooth(departures[:, None])

        def krige(points: Array) -> tuple[Array, Array, Array | float]:
            parts = list(map(interpolate, self.levels, self.rates, points.T))
            known, weights = union([part.errors for part in parts]), [part.weights for part in parts]
            separable = self.model.trend.separable
            trend = (
                self.krige_factors(weights) if separable else interpolate_columns(parts, self._smooth_trend)
            )
            kriged = 0.0 if smoothed is None else interpolate_columns(parts, smoothed)[:, 0]
            return known + self.smoothing_errors(weights), self.regressors(points) - trend, kriged

        return krige

    def krige_factors(self, weights: Sequence[Weights]) -> Array:
        """Simple kriging of separable regressors, from each axis's error-free weights (targets × levels)."""
        return np.asarray(
            np.prod([weights[axis] @ self.factors(axis, x) for axis, x in enumerate(self.levels)], axis=0)
        )

    def smoothing_errors(self, weights: Sequence[Weights]) -> Array | float:
        """What measurement error adds to the kriging error of the targets that have these weights."""
        return 0.0

    def box_imspe(self, box: Area) -> Estimate:
        """With each axis's error e and sum of weights s, the mean of 1 − Π(1 − e) + (1 − Πs)²/M."""
        bounds = zip(self.rates, self.levels, box.lower.tolist(), box.upper.tolist(), strict=True)
        margins = [
            (rate * (x.item(0) - low), rate * (high - x.item(-1)), rate * (high - low))
            for rate, x, low, high in bounds
        ]
        if not self.constant_trend or min(map(min, margins)) < 0:
            return self.panel_imspe(box)
        known, missed, missed_square = 0.0, 0.0, 0.0
        for (left, right, length), sums in zip(margins, self._sums, strict=True):
            error, miss, square = sums["error"], 2 * sums["deficit"], 3 * sums["deficit"] - sums["cubic"]
            if left or right:
                _, areas, squares = end_integrals(np.array([left, right, 2 * left, 2 * right]))
                error = error + areas[2:].sum() / 2
                miss = miss + areas[:2].sum()
                square = square + squares[:2].sum()
            error, miss, square = error / length, miss / length, square / length
            known += error * (1 - known)
            missed_square = missed_square * (1 - 2 * miss + square) + 2 * missed * (miss - square) + square
            missed += miss * (1 - missed)
        return Estimate(float(known + missed_square / self.trend_information.gram[0, 0]), self.round_off)

    def panel_imspe(self, box: Area) -> Estimate:
        known, missed, _ = self.panel_moments(box)
        return Estimate(float(known + np.vdot(self.trend_information.inverse, missed)), self.round_off)

    def panel_moments(self, box: Area) -> tuple[float, Array, list[tuple[Interpolation, Array, Array]]]:
        """The means of the simple kriging error and of uu′; and each axis's rule and terms.

        Π exact − Π kriged telescopes into one product for each axis, and products average axis by axis.
        """
        axes, rules, errors, gram = len(self.shape), [], [], np.ones(())
        for axis, (levels, rate) in enumerate(zip(self.levels, self.rates, strict=True)):
            low = box.lower[axis]
            nodes, weights = map(np.ravel, panel_rule(panel_edges(levels - low, box.sides[axis], rate)))
            part = interpolate(levels - low, rate, nodes)
            exact, kriged = self.factors(axis, low + nodes), part.weights @ self.factors(axis, levels)
            terms = np.hstack([exact] * axis + [exact - kriged] + [kriged] * (axes - axis - 1))
            gram = gram * (terms.T * weights @ terms)
            errors.append(float(weights @ part.errors))
            rules.append((part, weights, terms))
        count = self.model.trend.count
        return float(union(errors)), gram.reshape(axes, count, axes, count).sum(axis=(0, 2)), rules
