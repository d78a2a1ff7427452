"""Points that never turn back in any coordinate. Along them the `ou` field is a Markov process."""

import math
from functools import cached_property

import numpy as np

from fluxdesign.numerics.arrays import EPSILON, Array, Estimate, Indices
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.kernels import rise
from fluxdesign.numerics.model.regressors import rebase
from fluxdesign.numerics.solvers.base import Demand
from fluxdesign.numerics.solvers.information import WELL_CONDITIONED, Information
from fluxdesign.numerics.solvers.moments import BoxMoments
from fluxdesign.numerics.solvers.scattered import MOST_BLUR, ScatteredSolver
from fluxdesign.numerics.solvers.whitened import WhitenedSolver

# Up to this size, the dense solver takes over within a second where a fast one has lost digits.
DENSE_RESCUE_SIZE = 1000
LONG_RANGE = 0.1
"""A chain shorter than this many ranges is likely to need the dense rescue."""


def step_differences(steps: Array, columns: Array) -> Array:
    """Each row less exp(−step) times the row before it."""
    return np.vstack([columns[:1], np.diff(columns, axis=0) + rise(steps)[:, None] * columns[:-1]])


def whiten_steps(steps: Array, columns: Array) -> Array:
    """The standardised innovations of a Markov chain whose correlations are exp(−steps)."""
    white = step_differences(steps, columns)
    white[1:] /= np.sqrt(rise(2 * steps))[:, None]
    return white


class ChainSolver(WhitenedSolver):
    def __init__(self, points: Array, order: Indices, model: Model) -> None:
        super().__init__(points, model)
        self.order = order
        self.lags = np.abs(np.diff(self.points, axis=0)) * self.covariance.rates
        self.steps: Array = self.lags.sum(axis=1)
        self.innovations = rise(2 * self.steps)

    def _cost(self, demand: Demand) -> Cost:
        axes, regressors, with_box = (
            len(self.covariance.rates),
            self.model.trend.count,
            bool(demand.box_moments),
        )
        panels = 0 if self.constant_trend else 40 * regressors
        passes = 20 * (axes + regressors) + with_box * (10 * regressors * 2**axes + 100 * axes + 8 * panels)
        if with_box and self.size <= DENSE_RESCUE_SIZE and self.steps.sum() < LONG_RANGE:
            return ScatteredSolver(self.design, self.model).cost(demand)
        return (
            super()
            ._cost(demand)
            .plus(work(entries=self.size * passes, stored=self.size * (20 * axes + with_box * panels)))
        )

    @property
    def point_seconds(self) -> float:
        return work(entries=12 * self.size + 100).seconds

    @property
    def rows(self) -> Indices:
        return self.order

    @cached_property
    def links(self) -> Array:
        """The correlation over each step."""
        return np.exp(-self.steps)

    def log_det(self) -> float:
        """The logarithm of K's determinant, which for a chain is Σ ln(1 − e^(−2·step))."""
        return float(np.log(self.innovations).sum())

    def whiten(self, columns: Array) -> Array:
        return whiten_steps(self.steps, columns)

    def solve_trend(self) -> Array:
        scaled = self.white_trend.copy()
        scaled[1:] /= np.sqrt(self.innovations)[:, None]
        scaled[:-1] -= self.links[:, None] * scaled[1:]
        return scaled

    def difference_variances(self, moments: BoxMoments) -> Array:
        """Of the `step_differences` of the correlations, over the box."""
        index, links = np.arange(self.size), self.links
        own, next_door = moments.covariance(index, index), moments.covariance(index[:-1], index[1:])
        return np.append(own[0], own[1:] - 2 * links * next_door + links**2 * own[:-1])

    def explained(self, moments: BoxMoments) -> tuple[float, float]:
        """tr(K⁻¹V), and its absolute round-off in units of `EPSILON`."""
        weights = np.append(1, 1 / self.innovations)
        round_off = 4 * moments.gaps.max() ** 2 * np.linalg.norm(weights[1:])
        return float(weights @ self.difference_variances(moments)), float(round_off)

    def moment_terms(self, moments: BoxMoments) -> tuple[float, Array, float]:
        (explained, round_off), weights = self.explained(moments), self.solve_trend()
        heft = np.abs(weights).sum(axis=0)
        round_off += 4 * math.sqrt(self.size) * float(heft @ np.abs(self.trend_information.inverse) @ heft)
        return explained, moments.chain_covariance(weights), EPSILON * round_off

    def box_imspe(self, box: Area) -> Estimate:
        estimate = super().box_imspe(box)
        if estimate.error < WELL_CONDITIONED or self.size > DENSE_RESCUE_SIZE:
            return estimate
        # The recurrences work on correlations, which are all but 1 when the range is very long.
        return ScatteredSolver(self.design, self.model).box_imspe(box)

    def grouped_lags(self) -> tuple[Array, Array]:
        """The share of each step that each parameter scales, and the sizes at which those are rounded."""
        groups = np.zeros((len(self.covariance.rates), len(self.covariance.log_units())))
        for column, axes in enumerate(self.covariance.rate_groups):
            groups[axes, column] = 1
        # A lag is only as exact as the coordinates that it is taken from.
        blurred = np.minimum(
            np.abs(self.points[1:]) * self.covariance.rates + self.lags, MOST_BLUR * self.lags
        )
        return self.lags @ groups, blurred @ groups

    def covariance_information(self) -> Information:
        # Each step informs through its conditional mean and, apart from that, its conditional variance.
        covariance, count = self.covariance, self.size - 1
        by_variance = np.sqrt(0.5) * (np.arange(len(covariance.log_units())) >= len(covariance.rate_groups))
        squares = np.exp(-2 * self.steps)
        if by_variance.any():
            factors, spread_weights = np.sqrt(2) * squares / self.innovations, np.zeros(count)
        else:
            factors, spread_weights = np.sqrt(2) / self.innovations, -2 * self.steps
        log_weights = np.concatenate([[0], spread_weights, -self.steps - 0.5 * np.log(self.innovations)])

        rows, sizes = (
            np.vstack([by_variance, factors[:, None] * lags + by_variance, lags])
            for lags in self.grouped_lags()
        )
        basis = rebase(rows, log_weights, sizes)
        root = basis.apply(rows, log_weights, sizes)
        return Information(
            root.T @ root,
            covariance.log_units(),
            basis.error,
            basis.mixing,
            basis.log_scales,
            not basis.independent,
        )
