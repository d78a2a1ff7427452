"""Relaxing "n of the N candidates" to weights z in [0, 1] that sum to n.

A relaxation gives, at any weights, a plane that lies above the objective of every real choice. The plane's
highest choice takes its n largest slopes, and that height is a bound, whether or not the weights are optimal.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array

# As a share of the even weight. A candidate at the floor counts for nothing, yet can return in a few steps.
LEAST_WEIGHT = 1e-4
# In ln z. No weight changes by more than this in one step.
LONGEST_STEP = 2.0
# The shares of a new plane that are tried in a mixture with the best so far.
MIXTURES = np.append(0, 0.6 ** np.arange(12))[:, None]
# In log efficiency: a hundredth of a percentage point.
SETTLED = 1e-4


class Plane(NamedTuple):
    """offset + slopes·z, with positive slopes."""

    offset: float
    slopes: Array


class Iterate(NamedTuple):
    bound: float
    """No choice has a larger objective."""
    relaxed: float
    """The relaxation at these weights. Further steps cannot bring the bound below it."""
    weights: Array


def even_weights(count: int, size: int) -> Array:
    return np.full(count, size / count)


def capped(weights: Array, size: int) -> Array:
    """min(1, c·weights), with the c that makes them sum to `size`."""
    ranked = np.sort(weights)[::-1]
    scales = (size - np.arange(size)) / np.cumsum(ranked[::-1])[::-1][:size]
    return np.asarray(np.minimum(1, weights * scales[np.argmax(scales * ranked[:size] <= 1 + 1e-12)]))


def ascend(relaxation: Callable[[Array], Plane], weights: Array, size: int) -> Iterator[Iterate]:
    """Multiplicative steps z ← z·slopes^η without end, with Barzilai and Borwein's η.

    A mixture of valid planes is valid, and near a kink much lower than any of them, so the best is kept.
    """
    floor, rate = LEAST_WEIGHT * size / len(weights), 1.0
    best, last = None, None
    while True:
        plane = relaxation(weights)
        best = best or plane
        offsets = best.offset + MIXTURES[:, 0] * (plane.offset - best.offset)
        slopes = best.slopes + MIXTURES * (plane.slopes - best.slopes)
        heights = offsets + np.partition(slopes, -size, axis=1)[:, -size:].sum(axis=1)
        lowest = int(heights.argmin())
        best = Plane(offsets[lowest], slopes[lowest])
        yield Iterate(float(heights[lowest]), float(plane.offset + plane.slopes @ weights), weights)
        log_slopes = np.log(np.maximum(plane.slopes, 1e-300))
        if last is not None:
            moved = weights - last[0]
            curvature = float(moved @ (last[1] - log_slopes))
            rate = float(moved @ np.log(weights / last[0])) / curvature if curvature > 0 else 2 * rate
        last, movable = (weights, log_slopes), weights * (1 - weights) + 1e-300
        step = rate * (log_slopes - movable @ log_slopes / movable.sum())
        weights = capped(
            np.maximum(weights * np.exp(np.clip(step, -LONGEST_STEP, LONGEST_STEP)), floor), size
        )


def settled(steps: Iterator[Iterate], merit: Callable[[float], float], most: int) -> Iterator[float]:
    """The merits of the steps' bounds, until they can fall by less than `SETTLED`."""
    for step in itertools.islice(steps, most):
        yield merit(step.bound)
        if merit(step.bound) - merit(step.relaxed) < SETTLED:
            return
