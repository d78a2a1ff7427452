"""A few steps from evenly spread points. For a region's mean, they do as well as a quick search."""

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.search.base import Placing
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.free.finishing import explained
from fluxdesign.numerics.search.free.local import LocalSearch
from fluxdesign.numerics.search.robust import Compound, Found

# The momentum steps, and the first one's length in spacings of the points. More steps mostly fit the nodes.
STEPS, FIRST_STEP = 14, 0.07
# With fewer points, which basin they are in matters, and a whole search takes little time.
LEAST_POINTS = 32
# With fewer targets for each point, it matters which of them the points lie on.
TARGETS_PER_POINT = 16


def can_refine(search: Placing, compound: Compound) -> bool:
    """Whether `refined` stands in for a search. Steps cross no jump, and closed forms make a search cheap."""
    return (
        search.size >= LEAST_POINTS
        and compound.region.support.size >= TARGETS_PER_POINT * search.size
        and all(each.needs_nodes and not each.model.has_jumps for each in compound.criteria)
    )


def refined(search: Placing, compound: Compound, start: Array, budget: Budget) -> Found | None:
    """None if the steps end on points that cannot be made allowed."""
    local, total = LocalSearch(compound, search, budget), search.size + len(search.fixed)
    budget.work = STEPS * sum(
        each.objective_cost(search.size, len(search.fixed)).seconds for each in compound.criteria
    )
    step = FIRST_STEP * local.region.sides / total ** (1 / len(local.scales))
    new = local.constraints.repair(local.momentum_steps(start, step, STEPS), budget)
    return None if new is None else explained(local, new)
