"""The global part of the search for free points: successive halving of starts, then basin hopping."""

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.designs import SLACK, lattice
from fluxdesign.numerics.search.free import moves
from fluxdesign.numerics.search.free.annealing import annealed
from fluxdesign.numerics.search.free.local import LocalSearch, Scored
from fluxdesign.numerics.search.free.starts import clustered, regular_designs
from fluxdesign.numerics.search.free.transects import on_transects, suits_transects

# The share of the work for exploring. The rest is for the polish, which has more to do under penalties, and
# much more when it must undo the noise of the nodes.
EXPLORING, EXPLORING_WITH_PENALTIES, EXPLORING_ON_NODES = 0.94, 0.85, 0.3
# The share for the first starts. With few points, a start's own value says little about its basin.
STARTS_SHARE, FEW_POINTS, STARTS_SHARE_WITH_FEW_POINTS, LEAST_STARTS_SHARE = 0.25, 12, 0.6, 0.02
# Of the starts' share, what is spent by the end of scoring them, and by the end of their brief ascents.
SCORED_BY, BRIEF_ASCENTS_BY = 0.2, 0.6
# Where long ranges of `ou` call for annealing or for transects, those end at this share of the work.
ORDERED_BY = 0.85
# Where transects are likely to win, the lattices get this many times less.
TRANSECTS_DIVISOR = 3
MOST_STARTS_PER_POINT = 20
# After this many starts the best is ascended, to have a good design for progress and short time limits.
FIRST_LOOK = 32
# Evaluations in a brief ascent, which tells basins apart, and in a full one (plus one for each point).
BRIEF_ASCENT, FULL_ASCENT = 12, 40
FIRST_MOMENTUM_RANKS = 0.8
# The search ends when half of its work has brought no gain.
STALLED = 0.5
# Hops in a row that gain nothing, before new starts are tried: at least, and more for each coordinate.
PATIENCE, PATIENCE_PER_VARIABLE, NO_GAIN = 30, 6, 1e-6
# A move's record fades by this factor at each hop, and even a move that never gains keeps this weight.
FADING, LEAST_WEIGHT = 0.98, 0.15


def _best_first(scored: list[Scored]) -> list[Scored]:
    return sorted(scored, key=lambda pair: -pair[0])


def regular_baselines(local: LocalSearch) -> list[Scored]:
    """The regular grids and the chain that are allowed, best first."""
    scored: list[Scored] = []
    plain = local.region.outline is None and not local.constraints.quota
    for design in regular_designs(local.size, local.region) if plain else []:
        if local.constraints.closest(design) >= SLACK and not (scored and local.budget.out_of_time):
            scored.append(local.record(design))
    # Like the final evaluation, these are a fixed cost of every search.
    local.budget.spent = 0
    return _best_first(scored)


def explore(local: LocalSearch, informed: list[Array]) -> None:
    """Alternate the two methods until the work is spent. The best points are left in `local.records`."""
    budget = local.budget
    until = (
        EXPLORING_ON_NODES
        if local.samples_nodes
        else EXPLORING_WITH_PENALTIES
        if local.constraints.binds
        else EXPLORING
    )
    share = STARTS_SHARE_WITH_FEW_POINTS if local.size <= FEW_POINTS else STARTS_SHARE
    share /= max(budget.effort, 1) ** 0.5 * (TRANSECTS_DIVISOR if suits_transects(local) else 1)
    while True:
        current = successive_halving(local, informed, share)
        basin_hopping(local, on_transects(local, annealed(local, current, ORDERED_BY), ORDERED_BY), until)
        stalled = budget.fraction - local.improved_at > STALLED and local.records
        if stalled or not budget.lasts(until - share / 2):
            return
        informed, share = [], max(min(share, (until - budget.fraction) / 2), LEAST_STARTS_SHARE)


def _random_start(local: LocalSearch, count: int) -> Array:
    """A lattice. Where close pairs pay, every other start is a cluster: all but merged, or of any spacing."""
    if not (local.learns_correlation and count % 2):
        return local.region.spread(lattice(local.size, len(local.scales), local.generator))
    tight = count % 4 == 1
    step = 1.5 * local.merge_distances if tight else local.scales * 10 ** local.generator.uniform(-2.5, 0)
    return clustered(local.size, local.region, step, local.generator)


def _ranked_starts(local: LocalSearch, until: float) -> list[Array]:
    starts: list[Scored] = []
    while len(starts) < 2 or (len(starts) < MOST_STARTS_PER_POINT * local.size and local.budget.lasts(until)):
        start = _random_start(local, len(starts))
        starts.append((local.value(start), start))
        if len(starts) == FIRST_LOOK:
            local.ascend(_best_first(starts)[0][1], 2 * BRIEF_ASCENT)
    # Starts of equal value are mirror images of one another.
    distinct = {round(value, 9): start for value, start in starts}
    return [distinct[value] for value in sorted(distinct, reverse=True)]


def successive_halving(local: LocalSearch, informed: list[Array], share: float) -> Scored:
    """Score many starts, ascend briefly from the better ones, and fully from the best third of those."""
    budget, begun = local.budget, local.budget.fraction
    brief: list[Scored] = []
    for start in informed + _ranked_starts(local, begun + SCORED_BY * share):
        if len(brief) <= len(informed) or budget.lasts(begun + BRIEF_ASCENTS_BY * share):
            brief.append(local.ascend(start, BRIEF_ASCENT))
    full: list[Scored] = []
    for _, start in _best_first(brief)[: 1 + len(brief) // 3]:
        if not full or budget.lasts(begun + share):
            moved = local.momentum(start, FIRST_MOMENTUM_RANKS) if local.uses_momentum else start
            full.append(local.ascend(moved, FULL_ASCENT + local.size))
    return _best_first(full)[0]


def basin_hopping(local: LocalSearch, current: Scored, until: float) -> None:
    """Perturb the current points, ascend, and keep the result if it is better.

    Each kind of move gets work in proportion to what it has lately gained.
    """
    budget, (kinds, shares) = local.budget, zip(*moves.shares(local).items(), strict=True)
    # The small starting values and the floor on the gains only keep the ratios defined.
    gains, costs, idle = np.full(len(kinds), 1e-4), np.full(len(kinds), 1e-9), 0
    while budget.lasts(until) and idle < PATIENCE + PATIENCE_PER_VARIABLE * current[1].size:
        kind = int(np.argmin(costs / (np.array(shares) * (LEAST_WEIGHT + gains / gains.sum()))))
        start, before = current[1].copy(), budget.spent
        kinds[kind](start, local)
        reached = local.ascend(start, FULL_ASCENT + local.size, rival=current[0])
        gains, costs, idle = FADING * gains + 1e-12, FADING * costs, idle + 1
        costs[kind] += budget.spent - before
        if reached[0] > current[0]:
            gain = min(reached[0] - current[0], 1)
            gains[kind] += gain
            current, idle = reached, idle * (gain < NO_GAIN)
