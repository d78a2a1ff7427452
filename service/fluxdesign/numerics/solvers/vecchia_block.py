"""Block kriging from thousands of points, with the region's nodes as further tiles of Vecchia's method.

Given the data, each tile of nodes is a linear function of the data and the earlier nodes near it, plus an
independent innovation. Passing a mean's weights back through the tiles, from the last to the first, leaves
weights on the data and on the innovations. The error variance is then a sum of squares, whereas the exact
formula is a difference that would magnify an approximation's error many thousand times.
"""

import math
from itertools import islice

import numpy as np
from scipy.linalg import blas

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.support import RULES, Support, power_of_two
from fluxdesign.numerics.neighbourhoods import THINNING, tiles
from fluxdesign.numerics.solvers.adaptive import PROMISE, AdaptiveSolver
from fluxdesign.numerics.solvers.base import KrigedMean
from fluxdesign.numerics.solvers.block_moments import Block
from fluxdesign.numerics.solvers.vecchia import VecchiaSolver, neighbourhoods_of

# Nodes of a smooth field would be numerically dependent, so each gets an independent noise, whose variance is
# taken off again. It is this share of the typical kriging error at a sample of them, and above round-off.
NODE_NOISE, NOISE_SAMPLE, LEAST_NODE_NOISE = 1e-2, 16, 1e-13
# The rules start with about a node for each point. Up to so many targets are all used; more are sampled.
LEAST_NODES, MOST_TARGETS = 1024, 100_000
# The measurements near a node double from layer to layer, so many times, and up to so many.
GRADED_LAYERS, MOST_GRADED = 3, 384


def _data_neighbours(solver: VecchiaSolver, thinning: float) -> int:
    """For a node in the layer that holds one in so many of them.

    A coarse node gathers the weights of the finer ones around it, and too few noisy measurements would each
    get too much of that. Under `exponential` the finest nodes are screened by the coarse ones, and need few.
    """
    if not solver.workload.graded:
        return solver.neighbours
    layer = min(round(math.log(thinning, THINNING)), GRADED_LAYERS)
    return min(solver.neighbours << layer, 2 * max(solver.neighbours, MOST_GRADED)) // 2


def krige_means(solver: VecchiaSolver, rules: list[Block], values: Array | None) -> tuple[Array, Array]:
    """For the field's mean over each rule's nodes: the covariances of their errors, and their predictions."""
    known, knots, count, trend = solver.neighbourhoods, solver.knots, solver.neighbours, solver.model.trend
    each = [rule.nodes for rule in rules if rule.nodes is not None]
    search = neighbourhoods_of(solver.covariance, np.vstack(each), solver.origin)
    nodes, scaled, sizes = np.vstack(each)[search.order], search.points, np.array(list(map(len, each)))
    shares = (np.eye(len(rules)) / sizes)[np.repeat(np.arange(len(rules)), sizes)[search.order]]
    jitter = max(NODE_NOISE * np.median(solver.mspe(nodes[:NOISE_SAMPLE])), LEAST_NODE_NOISE)
    weights = np.vstack([np.zeros((solver.size, len(rules))), shares])
    covariances, broad = np.diag(-jitter / sizes), np.zeros((len(rules), len(knots)))
    places, noise = np.vstack([known.points, scaled]), np.append(solver.noise, np.full(len(nodes), jitter))
    for batch, among in reversed(list(search.batches(count))):
        near_data = known.around(scaled[batch], _data_neighbours(solver, len(nodes) / among))
        table = np.hstack([near_data, solver.size + search.around(scaled[batch], count // 2, among)])
        # The loadings of all nodes at once could fill the memory.
        needed = np.union1d(table[:, near_data.shape[1] :] - solver.size, np.arange(batch.start, batch.stop))
        node_loadings = knots.loadings(scaled[needed])
        broad += shares[batch].T @ node_loadings[np.searchsorted(needed, np.arange(batch.start, batch.stop))]
        for rows, near in reversed(list(tiles(table, solver.size + batch.start, table.shape[1] * 2))):
            earlier = near[near < rows.start]
            members, split = np.append(earlier, np.arange(rows.start, rows.stop)), len(earlier)
            data = int(np.searchsorted(members, solver.size))
            own = node_loadings[np.searchsorted(needed, members[data:] - solver.size)]
            loadings = np.vstack([solver.loadings[members[:data]], own])
            lower = knots.remainder_factor(places[members], loadings, noise[members])
            parts = lower[split:].T @ weights[rows]
            covariances += parts[split:].T @ parts[split:]
            parts[split:] = 0
            weights[earlier] += blas.dtrsm(1.0, lower, parts, lower=True, trans_a=True)[:split]
    on_data = weights[: solver.size].T
    missed_knots = broad - on_data @ solver.loadings
    missed = (
        np.array([rule.mean(solver.regressors, trend) for rule in rules]) - on_data @ solver.trend_columns
    )
    missed -= missed_knots @ solver.white_trend[solver.size :]
    white = solver.whiten_knots(missed_knots)
    covariances += white.T @ white + missed @ solver.trend_information.inverse @ missed.T
    if values is None:
        return covariances, np.full(len(rules), np.nan)
    departures, white_values, coefficients = solver.departures(values)
    means = on_data @ departures + missed_knots @ white_values[solver.size :] + missed @ coefficients
    return covariances, means + [rule.mean(trend.offset, trend) for rule in rules]


def first_node_count(solver: AdaptiveSolver, support: Support) -> int:
    """The nodes of all the rules together, before any doubling."""
    return support.count_for(RULES * power_of_two(solver.size / RULES, LEAST_NODES), MOST_TARGETS)


def _on_nodes(solver: VecchiaSolver, support: Support, count: int, values: Array | None) -> KrigedMean:
    """As in exact kriging, only the covariance between two different rules is free of the rules' own error.

    Here every pair comes at no further cost, so the mean is over all of them, with the jackknife's error.
    """
    rules = 1 if count == support.size else RULES
    blocks = [Block(support, nodes) for nodes in islice(support.rules(count // rules, 2), rules)]
    covariances, means = krige_means(solver, blocks, values)
    if rules == 1:
        return KrigedMean(max(float(covariances[0, 0]), 0.0), solver.round_off, mean=float(means[0]))
    shared = covariances.sum(axis=1) - covariances.diagonal()
    without_one = (shared.sum() - 2 * shared) / ((rules - 1) * (rules - 2))
    scatter = 3 * math.sqrt(rules - 1) * float(without_one.std())
    variance = max(float(without_one.mean()), scatter)
    return KrigedMean(variance, solver.round_off, scatter / variance, float(means.mean()))


def approximate_block(solver: AdaptiveSolver, support: Support, values: Array | None) -> KrigedMean:
    """The resolution is settled on one set of nodes. Then the nodes double until their error is small too."""
    count = first_node_count(solver, support)

    def change(first: KrigedMean, second: KrigedMean) -> float:
        return abs(first.variance - second.variance) / max(first.variance, second.variance, LEAST_NODE_NOISE)

    kriged, solver.errors["block"], finest = solver.settle(
        lambda rung: _on_nodes(rung, support, count, values), change, PROMISE / 2, count
    )
    while kriged.quadrature_error > PROMISE / 2:
        # The error falls about as fast as the nodes grow.
        wanted = count << math.ceil(math.log2(kriged.quadrature_error / (PROMISE / 2)))
        while finest.workload.kriging(0, wanted).seconds > solver.budget.seconds:
            wanted //= 2
        if wanted <= count:
            break
        count, kriged = wanted, _on_nodes(finest, support, wanted, values)
    return kriged
