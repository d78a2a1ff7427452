"""Statistics of samples with heavy tails, at any scale that float64 holds."""

import numpy as np

from fluxdesign.numerics.arrays import Array


def unit_length(parts: Array) -> Array:
    """Scaled so that the squares sum to 1; or zeros."""
    scaled = parts / (np.abs(parts).max() or 1)
    return np.asarray(scaled / (np.linalg.norm(scaled) or 1))


def robust_variance(values: Array) -> float:
    """The median squared deviation from the median, among the values that differ from it; or 0."""
    squares = (values - np.median(values)) ** 2
    return float(np.median(squares[squares > 0])) if squares.any() else 0.0


def rank_correlation(first: Array, second: Array) -> float:
    """Spearman's, with equal values sharing their mean rank. It is 0 if either is constant."""
    from scipy.stats import rankdata  # Slow to import, and most requests do without it.

    ranks = rankdata([first, second], axis=1) - (len(first) + 1) / 2
    return float(unit_length(ranks[0]) @ unit_length(ranks[1]))


def kurtosis(residuals: Array) -> float:
    """The mean fourth power over the squared mean square, which is 3 for a normal distribution."""
    return len(residuals) * float((unit_length(residuals) ** 4).sum())


def skew_of_sum(parts: Array) -> float:
    """The skewness of a sum of independent parts, Σx³/(Σx²)^1.5. It lies between −1 and 1."""
    return float((unit_length(parts) ** 3).sum())
