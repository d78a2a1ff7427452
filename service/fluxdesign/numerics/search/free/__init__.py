"""The search for free points: ascend from many starts, then hop between the basins of the best."""

from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.criteria.base import Criterion
from fluxdesign.numerics.search.base import FINE_NODES, Placing
from fluxdesign.numerics.search.budget import EFFORTS, Budget, continuous_work
from fluxdesign.numerics.search.free.exploration import explore, regular_baselines
from fluxdesign.numerics.search.free.finishing import explained, winner
from fluxdesign.numerics.search.free.informed import informed_starts, pool_size
from fluxdesign.numerics.search.free.local import LocalSearch
from fluxdesign.numerics.search.robust import Compound, Found

# Under quadrature the criterion is smooth and its basins are much alike, so it needs less effort: this
# share of the usual, and this larger share of quick effort.
QUADRATURE_EFFORT, QUADRATURE_QUICK_EFFORT = 0.35, 0.65
# Fewer steps than this would not finish one ascent.
LEAST_STEPS = 30
# Scenarios tend to like similar designs, so the work grows more slowly than their number.
SCENARIO_EXPONENT = 0.75
# A regular design within 2 % of the best by the fast objective may be better by the reported score.
RIVAL_MARGIN = 0.02


class PointSearch(Placing):
    """The new points may lie anywhere in the region."""

    def cost(self, criteria: list[Criterion], effort: float) -> Cost:
        stations, axes = self.fixed.shape
        step = sum(own.objective_cost(self.size, stations).seconds for own in criteria) / len(criteria)
        places = pool_size(self.size, stations) + stations
        # The exchange that gives the starts is over before the ascents need their arrays.
        ascending = sum(own.objective_cost(self.size, stations, FINE_NODES).bytes for own in criteria)
        memory = max(
            ascending, sum(own.selection_cost(places, self.size + stations).setup.bytes for own in criteria)
        )
        if all(criterion.needs_nodes for criterion in criteria):
            effort = max(QUADRATURE_EFFORT * effort, QUADRATURE_QUICK_EFFORT * min(effort, EFFORTS["quick"]))
        work = max(continuous_work(step, self.size * axes, effort), LEAST_STEPS * step)
        return Cost(work * len(criteria) ** SCENARIO_EXPONENT, memory)

    def __call__(self, compound: Compound, budget: Budget) -> Found:
        budget.work = self.cost(compound.criteria, budget.effort).seconds
        local = LocalSearch(compound, self, budget)
        baselines = regular_baselines(local)
        starts = informed_starts(local, self.warm.variables if self.warm else None)
        explore(local, starts + [design for _, design in baselines[:1]])
        rivals = [design for value, design in baselines if value > local.best_value - RIVAL_MARGIN]
        return explained(local, winner(local, rivals))
