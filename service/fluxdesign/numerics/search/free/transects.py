"""Designs whose points share their coordinates, which map an `ou` field best at long ranges.

There the field is nearly a sum of one process for each axis. Points that link the levels of a grid into a
tree tell each process at each level, and n points link about n levels. No ascent finds its way from a lattice
to such a design, but an exchange among the grid's crossings does.
"""

from dataclasses import replace

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.designs import Grid, points_of, size_of
from fluxdesign.numerics.search.budget import EFFORTS, Budget
from fluxdesign.numerics.search.candidates import CandidateSearch
from fluxdesign.numerics.search.candidates.exchange import Exchange
from fluxdesign.numerics.search.free.local import LocalSearch, Scored
from fluxdesign.numerics.search.robust import Found

# In ranges. On a longer side the axes' processes interact too much, and a lattice is better.
LONGEST_SIDE = 0.6
# With fewer points the hops find such designs; with more crossings the exchange would not settle.
LEAST_POINTS, MOST_CROSSINGS = 20, 12_000
# The levels of the first grids, for each point. Points to spare close loops, which show the interaction.
LEVELS_PER_POINT = (0.96, 0.92, 1.0)
# Each grid gets this many passes of the exchange over all the points. Quick effort allows these seconds.
SWEEPS_PER_GRID, QUICK_SECONDS = 50, 0.7
# The most grids at standard effort. After the first ones, each is that of the best design's own levels.
GRIDS = 6
# The search goes back to its hops if the first grid's design is this much worse than the lattices'.
HOPELESS = 0.01
LEVEL_STEPS = 25


def _even_levels(local: LocalSearch, per_point: float) -> Grid:
    """An axis's error is its length in ranges over its levels, so they go with the root of that length."""
    region = local.region
    roots = np.sqrt(region.sides / local.compound.criteria[0].model.covariance.ranges)
    counts = np.maximum(np.round(per_point * local.size * roots / roots.sum()), 1)
    spans = zip(region.lower, region.sides, counts.tolist(), strict=True)
    return Grid(tuple(lower + side * (np.arange(count) + 0.5) / count for lower, side, count in spans))


def suits_transects(local: LocalSearch) -> bool:
    criterion, *others = local.compound.criteria
    return bool(
        local.uses_momentum
        and criterion.rewards_transects
        and not (others or len(local.fixed))
        and len(local.scales) == 2
        and local.size >= LEAST_POINTS
        and (local.region.sides < LONGEST_SIDE * criterion.model.covariance.ranges).all()
    )


def _on_grid(local: LocalSearch, grid: Grid, start: Array | None, stage: Budget) -> Scored:
    """The exchange among the crossings, and then an ascent that moves each level as one."""
    crossings = points_of(grid)
    search = CandidateSearch(local.size, local.fixed, crossings)
    if start is not None:
        rows = np.flatnonzero((crossings[:, None] == start).all(axis=2).any(axis=1))
        search = replace(search, warm=Found(start, "", "", indices=rows.tolist()))
    records = search.explore(Exchange(replace(local.compound, optima=[]), search, crossings, stage), 1)
    if not records:
        return -np.inf, crossings[:0]
    return local.ascend(crossings[records[-1]], LEVEL_STEPS, tied=True)


def on_transects(local: LocalSearch, start: Scored, until: float) -> Scored:
    """The best points met by the time that `until` of the work is spent, or the start if none are better."""
    if not suits_transects(local):
        return start
    budget, grids = local.budget, [_even_levels(local, each) for each in LEVELS_PER_POINT]
    crossings = [size_of(grid) for grid in grids]
    if min(crossings) <= local.size or max(crossings) > MOST_CROSSINGS:
        return start
    step = local.compound.criteria[0].selection_cost(max(crossings), local.size)
    needed = SWEEPS_PER_GRID * local.size * (step.merits_seconds + step.put_seconds)
    left = (until - budget.fraction) * budget.work
    count = int(np.clip(left / needed, 1, GRIDS * max(budget.effort, 1) ** 0.5))
    # The first grid gains so much that even a quick search may overdraw its work for it.
    least = min(needed, QUICK_SECONDS) * (budget.effort >= EFFORTS["quick"])
    best: Scored = -np.inf, start[1]
    for turn in range(count):
        share = max(until - budget.fraction, 0) / (count - turn)
        if budget.out_of_time or not (share or least) or (turn and best[0] < start[0] - HOPELESS):
            break
        stage = budget.stage(budget.fraction, budget.fraction + share, shows_best=False)
        stage.work, is_fresh = max(share * budget.work, least), turn < max(count // 2, 1)
        grid = grids[turn % len(grids)] if is_fresh else Grid(tuple(map(np.unique, best[1].T)))
        found = _on_grid(local, grid, None if is_fresh else best[1], stage)
        budget.spend(min(stage.spent, share * budget.work))
        least = 0
        best = max(best, found, key=lambda scored: scored[0])
    return max(start, best, key=lambda scored: scored[0])
