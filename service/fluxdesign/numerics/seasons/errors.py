"""The two errors of a season's sum: which sites were chosen, and which days were visited.

Every function takes a batch of campaigns along its arrays' leading axes.
"""

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.totals.amount import Amounts


def _ratio(above: Array, below: Array) -> Array:
    return above / np.where(below == 0, 1, below)


def site_error(value: Array, squares: Array, cubes: Array, count: Array) -> Amounts:
    """The sum of `count` sites' terms x, from Σx, Σ(x − x̄)² and Σ(x − x̄)³.

    Each term is a site's sum times its share of the area, so the variance n/(n − 1)·Σ(x − x̄)² is W²s²/n.
    """
    freedom, unbounded = np.maximum(count - 1, 1), np.full(value.shape, np.inf)
    error = np.sqrt(squares * count / freedom)
    return Amounts(value, error, freedom, _ratio(cubes, squares**1.5), count, -unbounded, unbounded)


def shared_error(departures: Array, scatter: Array) -> Amounts:
    """The error from the days between the visits, as far as all sites share it. Its value is zero.

    The last axis runs over the rounds. `departures` has the sites' weighted mean departure d in each, times
    the days that it stands for. `scatter` has the sampling variance v of that mean, which the scatter of
    the sites' sums already holds. The variance is Σ(d² − v), or zero if that is negative.
    """
    squares = departures**2
    total = squares.sum(axis=-1)
    variance = np.maximum(total - scatter.sum(axis=-1), 0)
    rounds = np.maximum(np.count_nonzero(departures, axis=-1), 1).astype(float)
    freedom = np.clip(3 * _ratio(total**2, (squares**2).sum(axis=-1)), 1, rounds)
    skew, zero = _ratio((squares * departures).sum(axis=-1), total**1.5), np.zeros(total.shape)
    return Amounts(zero, np.sqrt(variance), freedom, skew, rounds, zero, zero)


def with_both_errors(sites: Amounts, shared: Amounts, sign: Array) -> Amounts:
    """The sum with both errors. `sign` is 1 if no value is below zero, −1 if none is above, and else 0."""
    both = Amounts.stacked([sites, shared]).summed()
    return both._replace(lowest=np.where(sign > 0, 0, -np.inf), highest=np.where(sign < 0, 0, np.inf))


def common_sign(values: Array) -> Array:
    """Along the last axis: 1 if no value is below zero, −1 if none is above, and else 0."""
    return np.asarray((values.min(axis=-1) >= 0) * 1.0 - (values.max(axis=-1) <= 0))
