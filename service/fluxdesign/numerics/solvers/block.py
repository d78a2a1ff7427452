"""Block kriging under one model: the field's mean over a support, and the variance of its error."""

import math
from functools import reduce
from weakref import WeakKeyDictionary

import numpy as np

from fluxdesign.numerics.arrays import EPSILON, Array
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.geometry.support import RULES, Support, power_of_two
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.solvers.adaptive import AdaptiveSolver
from fluxdesign.numerics.solvers.base import Demand, KrigedMean, Solver
from fluxdesign.numerics.solvers.block_moments import Block
from fluxdesign.numerics.solvers.grid import GridSolver
from fluxdesign.numerics.solvers.grid_kriging import interpolate_mean
from fluxdesign.numerics.solvers.integrals import mean_variogram, union
from fluxdesign.numerics.solvers.vecchia_block import approximate_block, first_node_count

# Three standard errors of the error variance. It is half of the 1 % that the manual promises, and leaves
# the standard error good to a quarter of a percent.
GOAL = 5e-3
# A rule must resolve the gaps between the points; past the upper bound, more pairs are cheaper than larger.
NODES_PER_POINT, LEAST_NODES, MOST_NODES = 8, 512, 4096
# Rules this many times smaller are tried first, at a tenth of the cost. With a nugget they mostly suffice.
PILOT_RATIO = 4
# The quadrature stops at so many variograms, which is about as many as so many targets have pairs. More
# targets are sampled, like an area.
MOST_VARIOGRAMS, MOST_EXACT_TARGETS = 7.5e8, 40_000
# Drawing two rules takes as long as so many variograms.
DRAWING = 250_000

_BETWEEN = WeakKeyDictionary[Support, dict[tuple[object, ...], float]]()
"""σ̄ is most of the work, and the same for every design. So it is kept for as long as its support."""


def _between(covariance: Covariance, first: Block, second: Block, turn: int) -> float:
    """The mean variogram between two blocks, which are this turn's pair among the rules of their size."""
    known, count = _BETWEEN.setdefault(first.support, {}), 0 if first.nodes is None else len(first.nodes)
    key = covariance.kernel, covariance.frame, covariance.rates.tobytes(), count, turn
    if key not in known:
        known[key] = first.between(covariance, second)
    return known[key]


def _krige(solver: Solver, first: Block, second: Block, values: Array | None, turn: int = 0) -> KrigedMean:
    """For the means over two blocks: the covariance of their kriging errors, and their mean prediction."""
    covariance, trend = solver.covariance, solver.model.trend
    distinct = [first] if second is first else [first, second]
    gaps = np.column_stack([block.variograms(covariance, solver.points) for block in distinct])
    regressors = np.array([block.mean(solver.regressors, trend) for block in distinct])
    white, missed = solver.increments(gaps, regressors)
    largest = gaps[0, 0] + gaps[0, -1] + solver.noise[0]
    variance = largest - _between(covariance, first, second, turn) - white[:, 0] @ white[:, -1]
    variance += missed[0] @ solver.trend_information.inverse @ missed[-1]
    round_off = 4 * EPSILON * math.sqrt(solver.size) * largest
    if values is None:
        return KrigedMean(float(variance), round_off)
    departures, white_values, coefficients = solver.departures(values)
    offsets = [block.mean(trend.offset, trend) for block in distinct]
    means = departures[0] + white_values @ white + missed @ coefficients + offsets
    return KrigedMean(float(variance), round_off, mean=float(means.mean()))


def _on_grid(solver: GridSolver, block: Block, values: Array | None) -> KrigedMean:
    """Axis by axis, as sums of positive terms, however many points the grid has."""
    box, trend = block.box, solver.model.trend
    spans = zip(solver.levels, solver.rates, box.lower.tolist(), box.upper.tolist(), strict=True)
    means, errors = zip(*(interpolate_mean(*span) for span in spans), strict=True)
    lengths = (solver.covariance.rates * box.sides).tolist()
    priors = [
        2 * (own + math.expm1(-own)) / own**2 if own > 1 else 1 - mean_variogram(own) for own in lengths
    ]
    weights = [along_axis[None] for along_axis in means]
    known = math.prod(priors) * union([error / prior for error, prior in zip(errors, priors, strict=True)])
    missed = block.mean(solver.regressors, trend) - solver.krige_factors(weights)
    variance = float((known + solver.smoothing_errors(weights) + solver.trend_errors(missed))[0])
    if values is None:
        return KrigedMean(variance, solver.round_off)
    departures, _, coefficients = solver.departures(values)
    kriged = reduce(np.kron, means) @ solver.smooth(departures[:, None])[:, 0]
    mean = block.mean(trend.offset, trend) + kriged + missed[0] @ coefficients
    return KrigedMean(variance, solver.round_off, mean=float(mean))


def _rule_size(solver: Solver, support: Support) -> int:
    wanted = power_of_two(NODES_PER_POINT * solver.size, LEAST_NODES, MOST_NODES)
    return support.count_for(wanted, MOST_EXACT_TARGETS)


def _by_pairs(solver: Solver, support: Support, values: Array | None, count: int, most: float) -> KrigedMean:
    """The mean, over pairs of independent rules, of the covariance between their kriging errors.

    One rule's own error variance would hold the rule's error too, which for a good design of 200 points is
    as large as the answer. Between independent rules that part has mean zero.
    """
    rules, pairs = (Block(support, nodes) for nodes in support.rules(count, 2)), list[KrigedMean]()
    while True:
        turns = range(len(pairs), len(pairs) + RULES)
        pairs += [_krige(solver, next(rules), next(rules), values, turn) for turn in turns]
        variance, round_off, _, mean = np.mean(pairs, axis=0).tolist()
        scatter = 3 * float(np.std([pair.variance for pair in pairs], ddof=1)) / math.sqrt(len(pairs))
        spent = len(pairs) * (count * (count + 2 * solver.size) + DRAWING)
        if scatter <= max(GOAL * variance, round_off) or spent > most:
            # A variance that drowns in the scatter is given as the scatter: an upper bound, wholly uncertain.
            variance = max(variance, scatter)
            return KrigedMean(variance, round_off, scatter / variance if variance else 0.0, mean)


def krige_block(
    solver: Solver, support: Support, values: Array | None = None, rough: bool = False
) -> KrigedMean:
    """The best linear unbiased prediction of the field's mean over the support, from the solver's design.

    `values` are in the order of the design as it was given. Without them there is only the error variance.
    A `rough` answer stops at the first, small rules, whatever its `quadrature_error`.
    """
    if isinstance(solver, AdaptiveSolver):
        return approximate_block(solver, support, values)
    count, closed = _rule_size(solver, support), solver.is_exact_on(support)
    if closed and isinstance(solver, GridSolver):
        return _on_grid(solver, Block(support), values)
    if closed or count == support.size:
        block = Block(support, None if closed else next(support.rules(count, 2)))
        kriged = _krige(solver, block, block, values)
        if (
            kriged.variance <= kriged.round_off
            and block.nodes is not None
            and not solver.mspe(block.nodes).any()
        ):
            # Every target was measured without error.
            return kriged._replace(variance=0.0, round_off=solver.round_off)
    else:
        kriged = _by_pairs(solver, support, values, max(count // PILOT_RATIO, LEAST_NODES // 2), 0)
        # Half the goal, as a second chance to pass would otherwise favour a scatter that is small by luck.
        if kriged.quadrature_error > GOAL / 2 and not rough:
            kriged = _by_pairs(solver, support, values, count, MOST_VARIOGRAMS)
    relative = kriged.round_off / kriged.variance if kriged.variance > 0 else math.inf
    return kriged._replace(round_off=solver.round_off + relative)


def block_demand(solver: Solver, support: Support) -> Demand:
    """What `krige_block` asks for, besides the solver's factorisation."""
    table, count = solver.model.trend.table, _rule_size(solver, support)
    cells = Cost() if table is None else work(calls=2 * len(table.places))
    if isinstance(solver, AdaptiveSolver):
        return Demand(block_nodes=first_node_count(solver, support), further=cells)
    if solver.is_exact_on(support):
        return Demand(further=work(calls=100))
    variograms = count * (count / 2 + solver.size)
    if count < support.size:
        least = RULES * (2 * variograms + DRAWING)
        variograms = (
            least / 2 if solver.covariance.least_noise else max(least, min(3 * least, MOST_VARIOGRAMS))
        )
    return Demand(listed=True, further=work(kernels=variograms).plus(cells))
