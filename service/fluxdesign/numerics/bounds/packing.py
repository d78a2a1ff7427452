"""How close some two of k points in a region must lie."""

import math

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.frames import AXES
from fluxdesign.numerics.model.covariance import Covariance

HALVINGS = 40


def closest_variograms(covariance: Covariance, corners: Array, size: int) -> Array:
    """For k from 2 to `size`, the largest variogram of the closest two of k points among the corners.

    Points that lie δ apart carry disjoint balls of diameter δ, which fit in the box widened by δ. Lengths are
    in ranges. In a turned or curved frame the city-block distance along the axes, never shorter, stands in.
    """
    sides, kernel = np.ptp(corners, axis=0) / covariance.ranges, covariance.kernel
    axes, euclidean = len(sides), kernel.power == 2 and covariance.frame is AXES
    ball = (math.pi / 4) ** (axes / 2) / math.gamma(axes / 2 + 1) if euclidean else 1 / math.factorial(axes)
    diameter = float(np.linalg.norm(sides, 2 if euclidean else 1))
    counts = np.arange(2, size + 1)
    low, high = np.zeros(len(counts)), np.full(len(counts), diameter)
    for _ in range(HALVINGS):
        middle = 0.5 * (low + high)
        fit = counts * ball <= (1 + sides[:, None] / middle).prod(axis=0)
        low, high = np.where(fit, middle, low), np.where(fit, high, middle)
    return kernel.variogram(high**kernel.power)
