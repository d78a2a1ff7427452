"""Starts for free points that other searches supply, where a lattice knows too little."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.designs import points_of
from fluxdesign.numerics.geometry.support import power_of_two
from fluxdesign.numerics.neighbourhoods import farthest_first
from fluxdesign.numerics.search.candidates import CandidateSearch
from fluxdesign.numerics.search.candidates.exchange import Exchange
from fluxdesign.numerics.search.free.local import LocalSearch
from fluxdesign.numerics.search.free.starts import shapes
from fluxdesign.numerics.search.grids import GridSearch
from fluxdesign.numerics.search.grids.design_class import DesignClass
from fluxdesign.numerics.search.robust import Compound

# Places for the exchange: fine enough to tell the basins apart, since an ascent follows.
PLACES_PER_POINT, PLACES_PER_STATION, MOST_PLACES = 32, 8, 4096
# The exchange's share of the work. Lattices know nothing of stations, and an ascent cannot cross a jump.
EXCHANGE_SHARE, SHARE_WITH_STATIONS, SHARE_WITH_JUMPS = 0.15, 0.4, 0.6
EXCHANGE_STARTS = 3
# In ranges: the longest side of a region on which `ou` counts as additive.
ADDITIVE = 0.1
# The exchange may overdraw a small budget by this many seconds, since its starts are so much better.
EXCHANGE_ALLOWANCE = 1.0
# How many shapes of grid are tried, each one's share of the progress and effort, and their share in all.
GRID_SHAPES, GRID_SHARE, GRID_EFFORT, GRIDS_SHARE = 4, 0.12, 0.08, 0.45


def pool_size(size: int, stations: int) -> int:
    wanted = min(PLACES_PER_POINT * size + PLACES_PER_STATION * stations, MOST_PLACES)
    return power_of_two(wanted, 2 * size)


def grown(local: LocalSearch, smaller: Array) -> Array:
    """A smaller design with points added where it leaves the widest gaps."""
    places = local.region.spread(local.generator.random((pool_size(local.size, 0), len(local.scales))))
    added = farthest_first(
        places / local.scales, local.design(smaller) / local.scales, local.size - len(smaller)
    )
    return np.vstack([smaller, places[added]])


def _pool(local: LocalSearch) -> Array:
    """Evenly spread places, and those that matter: the covariates' if they count, or else the targets."""
    region, fixed = local.region, local.fixed
    pool = region.nodes(pool_size(local.size, len(fixed)), local.generator)
    special = region.table_places if local.has_jumps else pool[:0]
    if not len(special) and region.targets is not None:
        special = region.targets[region.covers(region.targets)]
    if len(special):
        taken = local.generator.permutation(special)[:MOST_PLACES]
        if len(taken) < len(special):
            taken = np.unique(np.vstack([taken, region.landmarks]), axis=0)
        pool = np.vstack([taken, pool[: max(len(pool) // 2 - len(taken), local.size)]])
    pool = np.vstack([pool, *local.constraints.quota.places(local.generator)])
    return pool[region.clear_of(pool, fixed, local.placing.least_distance)]


def from_exchange(local: LocalSearch) -> list[Array]:
    """Greedy choice and exchange, which see the stations, the targets and the trend."""
    budget, fixed, criteria, pool = local.budget, local.fixed, local.compound.criteria, _pool(local)
    search = CandidateSearch(local.size, fixed, pool, **local.placing.rules)
    if len(pool) < local.size or not budget.lasts():
        return []
    if (
        not (local.has_jumps or search.quota)
        and search.cost(criteria, 0).seconds > budget.work + EXCHANGE_ALLOWANCE
    ):
        return []
    exchange = Exchange(Compound(criteria, weights=np.ones(len(criteria))), search, pool, budget)
    share = SHARE_WITH_JUMPS if local.has_jumps else SHARE_WITH_STATIONS if len(fixed) else EXCHANGE_SHARE
    return [pool[choices] for choices in search.explore(exchange, budget.fraction + share)[-EXCHANGE_STARTS:]]


def from_grids(local: LocalSearch) -> list[Array]:
    """The best free grids of about this size, which are hard to beat at revealing `ou` rates."""
    axes, budget, region, starts = len(local.scales), local.budget, local.region, []
    fitting = [
        shape
        for spare in range(local.size // 4 + 1)
        for shape in shapes(local.size + spare, axes)
        if min(shape) > 1
    ]
    # A spare point costs about as much as a ratio of 3 between the sides.
    fitting.sort(key=lambda shape: math.prod(shape) - local.size + math.log(max(shape) / min(shape), 3))
    # A little more than the least distance, so that the start needs no repair.
    gaps = 1.01 * (np.zeros(axes) if local.constraints.reach is None else local.constraints.reach)
    for shape in fitting[:GRID_SHAPES]:
        if not budget.lasts(GRIDS_SHARE) or (gaps * (np.array(shape) - 1) > region.sides).any():
            continue
        search = GridSearch(
            DesignClass("free", shape, region.lower, region.upper, gaps, [""] * axes), polished=False
        )
        stage = budget.stage(budget.fraction, budget.fraction + GRID_SHARE, GRID_EFFORT, shows_best=False)
        with contextlib.suppress(InputError):
            starts.append(points_of(search(replace(local.compound, optima=[]), stage).design)[: local.size])
        budget.spend(stage.spent)
    return starts


def informed_starts(local: LocalSearch, smaller: Array | None) -> list[Array]:
    starts = local.compound.warm_starts + ([] if smaller is None else [grown(local, smaller)])
    if local.kinked and local.learns_correlation:
        starts += from_grids(local)
    criteria, region = local.compound.criteria, local.region
    plain_model = all(criterion.regressors.constant for criterion in criteria) and not local.has_jumps
    # At very long ranges an `ou` field is a sum of one-axis processes, and no lattice is near the best.
    additive = local.kinked and all(
        (region.sides < ADDITIVE * criterion.model.covariance.ranges).all() for criterion in criteria
    )
    lattices_suit = (
        plain_model and region.support.box is not None and not (local.learns_correlation or additive)
    )
    if len(local.fixed) or local.constraints.quota or not lattices_suit:
        starts += from_exchange(local)
    return starts
