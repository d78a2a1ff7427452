"""Mean products of `ou` correlations and regressors over a box, in the form that searches need.

These trade the last digits of `BoxMoments` for speed and derivatives.
"""

from functools import reduce

import numpy as np
from scipy.interpolate import CubicSpline

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.kriging.setting import Setting
from fluxdesign.numerics.solvers.moments import BoxMoments

# An axis of fewer ranges than this keeps e^position inside float64.
LONGEST_EXPONENT = 600
# Crowded towards the ends, where the tabulated functions bend most. They then keep about nine digits.
SPLINE_KNOTS = 1500


class Placed:
    """Points as each axis sees them from inside the box, in ranges. Arrays are axes × points."""

    def __init__(self, points: Array, rates: Array, box: Area) -> None:
        self.lengths = (rates * box.sides)[:, None]
        free = np.ascontiguousarray((points - box.lower).T) * rates[:, None]
        self.positions = np.minimum(np.maximum(free, 0), self.lengths)
        self.fade = np.exp(-np.abs(free - self.positions).sum(axis=0))
        falls = np.expm1(np.array([-self.positions, self.positions - self.lengths]))
        self.ends = (1 + falls).swapaxes(0, 1)
        # For uᵢ ≤ uⱼ, ∫ρᵢρⱼ = e^(uᵢ−uⱼ)·(aheadⱼ − behindᵢ), which does not cancel on a short axis.
        tails = falls * (1 + 0.5 * falls)
        self.behind, self.ahead = self.positions + tails[0], self.positions - tails[1]
        self.means = (falls[0] + falls[1]) / -self.lengths
        self.mean_slopes = (falls[0] - falls[1]) / self.lengths


def all_but_one(factors: Array | list[Array]) -> list[Array]:
    """For each factor, the product of the others."""
    others = ([*factors[:skipped], *factors[skipped + 1 :]] for skipped in range(len(factors)))
    return [reduce(np.multiply, rest or [np.ones_like(factors[0])]) for rest in others]


def axis_products(first: Placed, second: Placed, axis: int) -> tuple[Array, Array, Array]:
    """∫ρᵢρⱼ along one axis, with the lags and their correlations."""
    own, other = first.positions[axis], second.positions[axis]
    lags = own[:, None] - other
    if first.lengths[axis, 0] < LONGEST_EXPONENT:
        # A ratio of each point's own exponential is much cheaper than one exponential for each pair.
        links = np.exp(own)[:, None] / np.exp(other)
        np.minimum(links, 1 / links, out=links)
    else:
        links = np.exp(-np.abs(lags))
    products = np.maximum(first.ahead[axis][:, None], second.ahead[axis])
    products -= np.minimum(first.behind[axis][:, None], second.behind[axis])
    products *= links
    return products, lags, links


class BoxProducts:
    def __init__(self, setting: Setting) -> None:
        self.rates, self.box = setting.covariance.rates, setting.region
        self.volume = float(np.prod(self.rates * self.box.sides))
        self.trend_mean, self.trend_square = np.ones(1), np.ones((1, 1))
        self.tables: dict[int, CubicSpline] = {}
        if not setting.regressors.constant:
            self._tabulate(setting)

    def _tabulate(self, setting: Setting) -> None:
        """On each of the trend's axes, the regressors' covariance with a point's correlation."""
        along = 0.5 - 0.5 * np.cos(np.linspace(0, np.pi, SPLINE_KNOTS))
        for axis in set(setting.model.trend.axes):
            points = np.tile(self.box.lower, (len(along), 1))
            points[:, axis] += along * self.box.sides[axis]
            moments = BoxMoments(points, self.rates, self.box)
            self.trend_mean, spread, cross = moments.axis_trend(setting.regressors)
            self.trend_square = spread + np.outer(self.trend_mean, self.trend_mean)
            self.tables[axis] = CubicSpline(along * self.rates[axis] * self.box.sides[axis], cross[axis])

    def place(self, points: Array) -> Placed:
        return Placed(points, self.rates, self.box)

    def between(self, first: Placed, second: Placed) -> Array:
        """E[ρᵢρⱼ]: the box's mean of the product of the correlations with two places, for each pair."""
        product = np.outer(first.fade / self.volume, second.fade)
        for axis in range(len(self.rates)):
            product *= axis_products(first, second, axis)[0]
        return product

    def own(self, placed: Placed) -> Array:
        """E[ρᵢ²]: the box's mean of the squared correlation with each place."""
        return np.asarray((placed.ahead - placed.behind).prod(axis=0) * placed.fade**2 / self.volume)

    def with_trend(self, placed: Placed, slope_axis: int | None = None) -> Array:
        """E[ρᵢf], or its derivative by the points' positions on one axis."""
        means = placed.means
        if slope_axis is not None:
            means = means.copy()
            means[slope_axis] = placed.mean_slopes[slope_axis]
        product = means.prod(axis=0)[:, None] * self.trend_mean
        for axis, table in self.tables.items():
            others = np.delete(means, axis, axis=0).prod(axis=0)
            product += table(placed.positions[axis], int(axis == slope_axis)) * others[:, None]
        return np.asarray(product * placed.fade[:, None])
