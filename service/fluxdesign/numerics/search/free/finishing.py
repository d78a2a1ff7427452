"""The end of a search for free points: the last polish, the choice by the reported score, and the verdict."""

import math
from functools import partial

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.designs import nearest_distances
from fluxdesign.numerics.search.base import FINE_NODES, NO_OPTIMUM, SHRINKAGE, is_crowded, nothing_usable
from fluxdesign.numerics.search.free.local import POLISH_ALLOWANCE, LocalSearch, Scored
from fluxdesign.numerics.search.robust import Found

POLISH_STEPS = 400
# The first step of each run of stochastic steps, in spacings of the points: two that can rearrange
# neighbours, and one that cannot. Quick effort has only the first. The runs end at this share of the work.
STOCHASTIC_STEPS, STOCHASTIC_UNTIL = (0.5, 0.5, 0.1), 0.88
# Points within this many merge distances of each other count as merged.
MERGED = 10
# Joining points that all but coincide may cost this much log efficiency: a repeat is easier to carry out.
REPEAT_TOLERANCE = 1e-6


def _polished(local: LocalSearch, new: Array) -> list[Scored]:
    """The points after each stage of the polish, with their reported merits."""
    budget, stages = local.budget, list[Scored]()
    if local.samples_nodes:
        begun, runs = budget.fraction, 1 if budget.effort < 1 else len(STOCHASTIC_STEPS)
        for run, step in enumerate(STOCHASTIC_STEPS[:runs], 1):
            moved = local.stochastic_ascent(new, step, begun + (STOCHASTIC_UNTIL - begun) * run / runs)
            if moved is not None:
                stages.append(_scored(local, moved))
                new = max(stages, key=lambda pair: pair[0])[1]
        # An ascent settles what stochastic steps only approach: constraints, minima and repeats.
        exacting = local.constraints.binds or len(local.compound.criteria) > 1 or not local.has_field
        if stages and not exacting and budget.effort < 1:
            return stages
        local.use_nodes(FINE_NODES)
    value, ascended = local.ascend(new, POLISH_STEPS, polish=True)
    return [_scored(local, ascended), *stages] if value > -math.inf else stages


def _scored(local: LocalSearch, new: Array) -> Scored:
    return local.compound.merit(local.design(new)), new


def winner(local: LocalSearch, rivals: list[Array]) -> Array:
    """The best by the reported score, which has quadrature nodes of its own, after a last polish."""
    records = list(local.records)
    finalists = records[-1:] + [rival for rival in rivals if not records or rival is not records[-1]]
    scored = _polished(local, records[-1]) if records and local.budget.lasts(POLISH_ALLOWANCE) else []
    scored += [_scored(local, new) for new in finalists]
    # The best by the fast objective may lie past what an evaluation trusts.
    while records and max(merit for merit, _ in scored) == -math.inf:
        records = records[: len(records) * 2 // 3]
        scored += [_scored(local, new) for new in records[-1:]]
    merit, new = max(scored, key=lambda pair: pair[0], default=(-math.inf, local.fixed))
    if merit == -math.inf:
        raise _failure(local)
    return _shrunk(local, new, merit) if local.points_merge else _with_repeats(local, new, merit)


def _shrunk(local: LocalSearch, new: Array, merit: float) -> Array:
    """Shrink the design, then each axis, then the closest pair, while that gains: an ascent is too slow."""
    if len(new) + len(local.fixed) < 2:
        return new
    axes = len(local.scales)
    factors = [np.full(axes, 1 / SHRINKAGE), *np.where(np.eye(axes), 1 / SHRINKAGE, 1)]
    for shrink in (*(partial(_scaled, factor) for factor in factors), partial(_closed_in, local)):
        # After one more try the points must still be a merge distance apart.
        while local.constraints.closest(new) > SHRINKAGE + 1 and not _is_crowded(local, new):
            smaller = local.constraints.repair(shrink(new), local.budget)
            if smaller is None or not (gained := local.compound.merit(local.design(smaller))) > merit:
                break
            merit, new = gained, smaller
    return new


def _scaled(factors: Array, new: Array) -> Array:
    return np.asarray(new[0] + (new - new[0]) * factors)


def _closed_in(local: LocalSearch, new: Array) -> Array:
    """The new point that is nearest to any other, moved closer still."""
    design, moved = local.design(new), new.copy()
    distances, neighbours = KDTree(design / local.scales).query(new / local.scales, k=[2])
    row = int(np.argmin(distances))
    moved[row] += (1 - 1 / SHRINKAGE) * (design[np.ravel(neighbours)[row]] - new[row])
    return moved


def _with_repeats(local: LocalSearch, new: Array, merit: float) -> Array:
    """Where measurements may repeat, make exact repeats of the points that an ascent has all but joined."""
    if local.placing.least_distance or not all(
        criterion.model.covariance.least_noise for criterion in local.compound.criteria
    ):
        return new
    tree = KDTree(new / local.merge_distances)
    count, groups = connected_components(tree.sparse_distance_matrix(tree, MERGED), directed=False)
    if count == len(new):
        return new
    joined = new.copy()
    for group in range(count):
        # The median of each coordinate keeps a group that lies on the region's edge exactly there.
        joined[groups == group] = np.median(new[groups == group], axis=0)
    quota = local.placing.quota
    allowed = local.region.covers(joined).all() and not quota.missing(quota.labels(joined)).any()
    return (
        joined if allowed and local.compound.merit(local.design(joined)) > merit - REPEAT_TOLERANCE else new
    )


def _is_crowded(local: LocalSearch, new: Array) -> bool:
    return local.points_merge and is_crowded(local.compound.criteria, local.design(new))


def _failure(local: LocalSearch) -> InputError:
    if local.feasible or not local.placing.least_distance:
        typical = local.region.probes(local.size)[-local.size :]
        return nothing_usable(local.compound.criteria, local.design(typical))
    detail = (
        f"The search found no way to place {local.size} points {local.placing.least_distance:g} apart"
        f"{', with enough in each stratum' * bool(local.placing.quota)}. Ask for fewer points, lower "
        "min_distance, or raise the effort."
    )
    return InputError("infeasible", detail)


def explained(local: LocalSearch, new: Array) -> Found:
    new, unit = new[np.lexsort(new.T[::-1])], local.merge_distances
    merging = int((nearest_distances(new / unit, local.fixed / unit) < MERGED).sum())
    if local.points_merge and (merging or _is_crowded(local, new)):
        text = (
            f"{NO_OPTIMUM} {merging or 'Several'} of the new points collapse onto a neighbour, and this "
            "design is close to that limit. A nugget, or a min_distance, cures it."
        )
        return Found(local.design(new), "degenerate", text, new)
    text = "The best found among free points, by local searches from many starts and moves between basins."
    if merging and all(criterion.model.covariance.least_noise for criterion in local.compound.criteria):
        text += " Some points repeat, or nearly: with measurement error, measuring twice in one place pays."
    if local.points_merge and local.learns_correlation:
        text += " None of these merge, but without a nugget a longer search may gain by merging some."
    return Found(local.design(new), "best_found", text, new)
