"""The end of a search over grids or chains: the polish, the choice by the reported score, and the verdict."""

import math

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.search.base import FINE_NODES, NO_OPTIMUM, SHRINKAGE, is_crowded, nothing_usable
from fluxdesign.numerics.search.grids.local import LevelSearch
from fluxdesign.numerics.search.robust import Found, SoftObjective

# Up to this many variables, finite differences of the exact score are affordable for the polish.
EXACT_POLISH_VARIABLES = 30
# Twelve tries, each to a third of the size, reach the closed gaps from any design.
SHRINKINGS = 12
# A gap below this share of a typical one counts as closed.
CLOSED = 1e-2
# Relative. A variable goes to its limit even if the merit falls by this much.
ROUND_OFF = 1e-14


def _snapped(local: LevelSearch, objective: SoftObjective, variables: Array) -> Array:
    """Take each variable that is heading for a limit all the way there, which an ascent only approaches."""
    best = objective(variables, 0)[0]
    limits = [axis.limits for axis in local.levels.axes for _ in range(axis.variables)]
    for index in np.argsort(np.abs(variables)):
        for limit in limits[index]:
            trial = variables.copy()
            trial[index] = limit
            if local.budget.out_of_time:
                return variables
            value = objective(trial, 0)[0]
            if value > -math.inf and value >= best - ROUND_OFF * (1 + abs(best)):
                best, variables = value, trial
    return variables


def polished(local: LevelSearch, variables: Array) -> Array:
    criteria, levels, objective = local.criteria, local.levels, local.objective
    needs_nodes = any(criterion.needs_nodes for criterion in criteria)
    exact = local.exact_objective() if local.design_class.has_fast_scores(criteria) else None
    if exact is not None and (not local.is_dense or levels.variables <= EXACT_POLISH_VARIABLES):
        objective = exact
    elif needs_nodes:
        objective = local.dense_objective(FINE_NODES)
    refined = _snapped(local, exact or objective, local.ascend(objective, variables, polish=True)[1])
    finalists = [refined, variables, levels.full_span()]
    merits = [local.compound.merit(local.placed(finalist)) for finalist in finalists]
    if max(merits) == -math.inf:
        uneven = levels.full_span() + local.generator.uniform(0, 0.3, len(variables))
        raise nothing_usable(criteria, local.placed(uneven))
    merit, variables = max(merits), finalists[int(np.argmax(merits))]
    # Shrinking the whole design may gain too slowly for an ascent to see.
    for _ in range(SHRINKINGS * any(criterion.rewards_merging for criterion in criteria)):
        smaller = levels.shrunk(variables, 1 / SHRINKAGE)
        if is_crowded(criteria, local.placed(variables)):
            break
        if not (gained := local.compound.merit(local.placed(smaller))) > merit:
            break
        merit, variables = gained, smaller
    return variables


def explained(local: LevelSearch, variables: Array) -> Found:
    design_class, chain, design = local.design_class, local.levels.chain, local.levels.design(variables)
    axes = zip(local.levels.levels(variables), local.typical_gaps, strict=True)
    gaps = [np.diff(levels) / typical for levels, typical in axes]
    if chain:
        gaps = [np.max(gaps, axis=0)] * len(gaps)
    free = design_class.least_gaps == 0
    closed = [gap.min(initial=1) < CLOSED for gap in gaps] & free
    merges = any(criterion.rewards_merging for criterion in local.criteria)
    if merges and (closed.any() or (free.any() and is_crowded(local.criteria, local.placed(variables)))):
        names = " and ".join(np.array(design_class.names)[closed if closed.any() else free])
        what = "Points of the chain" if chain else f"Levels of {names}"
        cure = "the points search with a min_distance" if chain else "a min_gap"
        text = f"{NO_OPTIMUM} {what} collapse, and this design is close to that limit. "
        text += f"A nugget, or {cure}, cures it."
        return Found(design, "degenerate", text, variables)
    text = f"The best found among {design_class.description}, by local searches from many starts."
    if any(gap.min(initial=1) == 0 for gap in gaps):
        text += " Some points repeat: with measurement error, measuring twice in one place pays."
    return Found(design, "best_found", text, variables)
