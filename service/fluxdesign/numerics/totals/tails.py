"""Statistics of samples with heavy tails, at any scale that float64 holds."""

import numpy as np

from fluxdesign.numerics.arrays import Array


def unit_length(parts: Array) -> Array:
    """Scaled so that the squares along the last axis sum to 1; or zeros."""
    largest = np.abs(parts).max(axis=-1, keepdims=True)
    scaled = parts / np.where(largest > 0, largest, 1)
    # With an entry of ±1 the length is at least 1, so the floor only serves zeros.
    return np.asarray(scaled / np.maximum(np.linalg.norm(scaled, axis=-1, keepdims=True), 1))


def power_sums(parts: Array, power: int) -> Array:
    """Σxᵖ/(Σx²)^(p/2) along the last axis, for a power p above 2."""
    units = unit_length(parts)
    return np.asarray(np.vecdot(units**2, units ** (power - 2)))


def robust_variance(values: Array) -> float:
    """The median squared deviation from the median, among the values that differ from it; or 0."""
    squares = (values - np.median(values)) ** 2
    return float(np.median(squares[squares > 0])) if squares.any() else 0.0


def centred_ranks(values: Array) -> Array:
    """The ranks along the last axis, about their mean and of unit length. Equal values share their rank."""
    from scipy.stats import rankdata  # Slow to import, and most requests do without it.

    return unit_length(rankdata(values, axis=-1) - (values.shape[-1] + 1) / 2)


def rank_correlation(first: Array, second: Array) -> float:
    """Spearman's. It is 0 if either is constant."""
    return float(centred_ranks(first) @ centred_ranks(second))


def kurtosis(residuals: Array) -> float:
    """The mean fourth power over the squared mean square, which is 3 for a normal distribution."""
    return len(residuals) * float(power_sums(residuals, 4))


def skew_of_sum(parts: Array) -> float:
    """The skewness of a sum of independent parts, Σx³/(Σx²)^1.5. It lies between −1 and 1."""
    return float(power_sums(parts, 3))
