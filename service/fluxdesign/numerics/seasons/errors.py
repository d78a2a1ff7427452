"""The two errors of a season's sum: which sites were chosen, and which days were visited.

Every function takes a batch of campaigns along its arrays' leading axes.
"""

from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.totals.amount import Amounts, hidden_skew

# The fourth moment of a normal variable, in squared variances.
NORMAL_KURTOSIS = 3


def _ratio(above: Array, below: Array) -> Array:
    return above / np.where(below == 0, 1, below)


class Balance(NamedTuple):
    """The sum of some terms, and the sum of their absolute values."""

    net: Array
    gross: Array

    @staticmethod
    def of(terms: Array) -> "Balance":
        """Along the last axis."""
        return Balance(terms.sum(axis=-1), np.abs(terms).sum(axis=-1))

    def variation(self, error: Array) -> Array:
        """The error over the sum, if the terms have one sign. It fades to zero as they cancel.

        It is error × net/gross², so a stray negative reading changes it little, and a sum near zero is safe.
        """
        return _ratio(error, self.gross) * _ratio(self.net, self.gross)


def site_error(terms: Balance, squares: Array, cubes: Array, count: Array) -> Amounts:
    """The sum of `count` sites' terms x, given Σ(x − x̄)² and Σ(x − x̄)³.

    Each term is a site's sum times its share of the area, so the variance n/(n − 1)·Σ(x − x̄)² is W²s²/n.
    """
    freedom, zero = np.maximum(count - 1, 1), np.zeros(count.shape)
    error = np.sqrt(squares * count / freedom)
    skew = hidden_skew(_ratio(cubes, squares**1.5), terms.variation(error))
    return Amounts(terms.net, error, freedom, skew, count, zero - np.inf, zero + np.inf, zero)


def shared_error(parts: Array, departures: Array, scatter: Array) -> Amounts:
    """The error from the days between the visits, as far as all sites share it. Its value is zero.

    The last axis runs over the rounds, and `parts` has each one's part of the sum. `departures` has the
    sites' weighted mean departure d, times the days that it stands for. `scatter` has the sampling variance
    v of that mean, which the scatter of the sites' sums already holds. The variance is Σ(d² − v), or zero if
    that is negative. Its degrees of freedom are Satterthwaite's, 3(Σd²)²/Σd⁴, and at most one a round.
    """
    squares = departures**2
    total = squares.sum(axis=-1)
    error, zero = np.sqrt(np.maximum(total - scatter.sum(axis=-1), 0)), np.zeros(total.shape)
    rounds = np.maximum(np.count_nonzero(parts**2 + squares, axis=-1), 1).astype(float)
    freedom = np.clip(NORMAL_KURTOSIS * _ratio(total**2, (squares**2).sum(axis=-1)), 1, rounds)
    seen = _ratio((squares * departures).sum(axis=-1), total**1.5)
    skew = hidden_skew(seen, Balance.of(parts).variation(error))
    return Amounts(zero, error, freedom, skew, rounds, zero, zero, zero)


def with_both_errors(sites: Amounts, shared: Amounts, visits: Balance) -> Amounts:
    """The sum with both errors, which are independent. `visits` is of each visit's part of that sum."""
    both = Amounts.stacked([sites, shared]).summed()
    return both._replace(variation=visits.variation(both.standard_error))
