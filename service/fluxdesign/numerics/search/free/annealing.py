"""Annealing the order of the points' coordinates.

Under `ou` each ordering is a basin. At long ranges the best ones look like no lattice, and lie hundreds of
swaps from any. A hop tries one swap for the cost of an ascent, and this tries about a thousand.
"""

import contextlib

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.kriging.swaps import Swaps
from fluxdesign.numerics.search.free.local import LocalSearch, Scored

# In ranges. On a longer side a lattice is close to the best ordering, and hops mend it for less.
LONGEST_SIDE = 3.5
# Fewer points have so few orderings that hops find the best.
LEAST_POINTS = 20
# The first and the last temperature, as a loss of merit times the number of points.
HOTTEST, COLDEST = 0.013, 0.003
# The pairs that are scored at once, and their mean distance in ranks, as a share of the points.
PAIRS, REACH = 64, 0.2
# After so many batches of pairs, a few steps of ascent let the coordinates follow the new ordering.
BATCHES, RELAXING_STEPS = 50, 6
# In ranks. Points that all but share a coordinate would only trade their names.
LEAST_LAG = 0.125
# With less work than this many batches for each point, the annealing would be a quench.
LEAST_BATCHES_PER_POINT = 3


def _swaps_for(local: LocalSearch) -> type[Swaps] | None:
    criterion, *others = local.compound.criteria
    is_plain = not (others or len(local.fixed) or local.constraints.binds) and len(local.scales) > 1
    is_long = (local.region.sides <= LONGEST_SIDE * criterion.model.covariance.ranges).all()
    return criterion.swaps if is_plain and is_long and local.size >= LEAST_POINTS else None


def _proposals(local: LocalSearch, points: Array, axis: int) -> Indices:
    """Pairs that are near each other in the order of some axis, and whose trade makes another design."""
    generator, size = local.generator, len(points)
    order, ranks = (
        np.argsort(points[:, generator.integers(points.shape[1])]),
        generator.integers(size, size=PAIRS),
    )
    pairs = order[np.column_stack([ranks, (ranks + generator.geometric(1 / (REACH * size), PAIRS)) % size])]
    apart = np.abs(points[pairs[:, 0]] - points[pairs[:, 1]]) > LEAST_LAG * local.region.sides / size
    return np.asarray(pairs[apart[:, axis] & (apart.sum(axis=1) > 1)])


def _shuffled(local: LocalSearch, swaps: Swaps, temperature: float) -> Array:
    """Metropolis's rule: of each batch, the first pair that passes it is traded."""
    scoring, trading = swaps.costs(local.size, PAIRS)
    for _ in range(BATCHES):
        axis = int(local.generator.integers(len(local.scales)))
        pairs = _proposals(local, swaps.points, axis)
        passed = pairs[swaps.gains(axis, pairs) > -temperature * local.generator.exponential(size=len(pairs))]
        local.budget.spend(scoring.seconds + bool(len(passed)) * trading.seconds)
        if len(passed):
            swaps.swap(axis, passed[0])
    return swaps.points


def annealed(local: LocalSearch, start: Scored, until: float) -> Scored:
    """The best points met by the time that `until` of the work is spent, or the start if none are better."""
    budget, begun, kind = local.budget, local.budget.fraction, _swaps_for(local)
    if kind is None or start[0] == -np.inf:
        return start
    if (until - begun) * budget.work < LEAST_BATCHES_PER_POINT * local.size * kind.costs(local.size, PAIRS)[
        0
    ].seconds:
        return start
    best = current = start
    with contextlib.suppress(np.linalg.LinAlgError):
        while budget.lasts(until) and current[0] > -np.inf:
            temperature = HOTTEST * (COLDEST / HOTTEST) ** ((budget.fraction - begun) / (until - begun))
            swaps = kind(local.compound.criteria[0].covariance, current[1])
            current = local.ascend(_shuffled(local, swaps, temperature / local.size), RELAXING_STEPS)
            best = max(best, current, key=lambda scored: scored[0])
    return best
