"""The groups' levels, or means of |value|, which on positive skewed data go with their scatters."""

import numpy as np
from scipy.special import fdtrc

from fluxdesign.numerics.arrays import Array, Indices, Mask

# Values are amounts, whose scatter may follow their level, if the groups' sums keep this much of their sizes.
ONE_SIGNED = 0.9
# A hot spot raises both its group's level and its scatter. So that this does not pass for a law, the levels
# must vary this many times more than chance makes them, and significantly at this level.
LEVELS_APART, APART_LEVEL = 2, 0.01
# Means that agree this closely were made to agree.
SAME_MEAN = 1e-3
# A value that is all of its group's level is taken to leave this share of it.
LEAST_REMAINDER = 0.1


def divided_by_means(values: Array, groups: Indices) -> bool:
    """Whether the groups were sent over their own means, as three quarters of them show."""
    means = np.abs(np.bincount(groups, values)) / np.bincount(groups)
    middle = np.median(means)
    centred = middle < SAME_MEAN * np.abs(values).mean()
    return bool(not centred and np.quantile(np.abs(means - middle), 0.75) < SAME_MEAN * middle)


def _apart(magnitudes: Array, groups: Indices) -> bool:
    """Kruskal and Wallis's analysis of variance on ranks, which skew does not mislead."""
    _, places, ties = np.unique(magnitudes, return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - ties / 2)[places] - len(groups) / 2
    sizes = np.bincount(groups)
    between = float(np.sum(np.bincount(groups, ranks) ** 2 / sizes))
    freedoms = len(sizes) - 1, len(groups) - len(sizes)
    ratio = between / freedoms[0] / (max(float(ranks @ ranks) - between, 1e-9) / freedoms[1])
    return bool(ratio > LEVELS_APART and fdtrc(*freedoms, ratio) < APART_LEVEL)


def log_levels_of(values: Array, groups: Indices, informative: Mask) -> Array:
    """About the median of the informative groups; or zeros, if the levels cannot explain a scatter."""
    sums, rows = np.bincount(groups, np.abs(values)), informative[groups]
    if informative.sum() < 2 or np.abs(np.bincount(groups, values)).sum() < ONE_SIGNED * sums.sum():
        return np.zeros(len(sums))
    levels = sums / np.bincount(groups)
    # A law is not carried beyond the levels that it was fitted to.
    logs = np.log(levels.clip(levels[informative].min(), levels[informative].max()))
    apart = _apart(np.abs(values[rows]), np.unique(groups[rows], return_inverse=True)[1])
    return np.asarray((logs - np.median(logs[informative])) * apart)


def level_changes(values: Array, groups: Indices) -> Array:
    """The change in the logarithm of its group's level when each value is left out."""
    sizes, sums = np.bincount(groups)[groups], np.bincount(groups, np.abs(values))[groups]
    remainders = np.maximum(1 - np.abs(values) / np.where(sums > 0, sums, 1), LEAST_REMAINDER)
    return np.asarray(np.log(remainders * sizes / np.maximum(sizes - 1, 1)))
