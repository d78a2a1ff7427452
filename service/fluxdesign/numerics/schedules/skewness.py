"""Skewed variables for simulated campaigns.

Each has the shape of a lognormal variable, which is named by that variable's coefficient of variation c.
A `shape` of 0 is the normal distribution.
"""

import math

import numpy as np

from fluxdesign.numerics.arrays import Array

# With a longer tail, the simulated campaigns would be too few to show the variance that it holds.
LONGEST_TAIL = 2.0
# A pilot that shows the shape c is taken to come from c·(1 + this × c). Among 0, 1 and 2, this kept an
# assurance of 0.8 best on simulated lognormal seasons and on records of a marsh and of a wetland.
HIDDEN_TAIL = 1.0
_SHAPES = np.linspace(0, LONGEST_TAIL, 81)


def skewed(normals: Array, shape: float) -> Array:
    """Standard normal variables, turned into ones of this shape that still have mean 0 and variance 1."""
    shape = float(np.clip(shape, 1e-6, LONGEST_TAIL))
    spread = math.log1p(shape**2)
    return np.asarray(np.expm1(math.sqrt(spread) * normals - spread / 2) / shape)


def with_hidden_tail(seen: float) -> float:
    """The shape to reckon with when a pilot shows this one. The longer a tail, the more a pilot misses."""
    return min(seen * (1 + HIDDEN_TAIL * seen), LONGEST_TAIL)


def skewness_of(shape: float) -> float:
    """The skewness of a variable of this shape: 3c + c³."""
    return 3 * shape + shape**3


def shape_of_skewness(skewness: float) -> float:
    """The c whose skewness is this large."""
    return float(np.interp(abs(skewness), [*map(skewness_of, _SHAPES)], _SHAPES))


def shape_of_kurtosis(excess: float) -> float:
    """The c whose excess kurtosis, 16c² + 15c⁴ + 6c⁶ + c⁸, is this."""
    return float(np.interp(excess, np.polyval([1, 6, 15, 16, 0], _SHAPES**2), _SHAPES))
