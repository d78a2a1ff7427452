"""The search over grids and chains: a theorem where one holds, and otherwise ascents from many starts."""

import math
from dataclasses import dataclass

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.criteria.base import Criterion
from fluxdesign.numerics.geometry.designs import Design
from fluxdesign.numerics.search.base import Search
from fluxdesign.numerics.search.budget import Budget, continuous_work
from fluxdesign.numerics.search.grids.design_class import DesignClass
from fluxdesign.numerics.search.grids.finishing import explained, polished
from fluxdesign.numerics.search.grids.local import LevelSearch
from fluxdesign.numerics.search.grids.starts import perturbed, starts
from fluxdesign.numerics.search.robust import Compound, Found

# A large design varies by a few knots, which settle in this many steps. No ascent ends in fewer than 20.
KNOT_STEPS, LEAST_STEPS = 300, 20
# The share of the work for exploring; the rest is for the polish.
EXPLORING = 0.8
# Ascents in a row that gain nothing, before the search ends: at least, and more at standard effort. It is
# four times as patient while no design has been usable.
LEAST_PATIENCE, PATIENCE, NO_GAIN = 6, 20, 1e-6
# The share of the ascents that start from the best design so far, perturbed.
PERTURBED_SHARE = 0.3


@dataclass(frozen=True)
class GridSearch(Search):
    design_class: DesignClass
    polished: bool = True
    """False where the result is only a start for another search."""

    def closed_form(self, criteria: list[Criterion]) -> Found | None:
        own = self.design_class
        reasons = [criterion.equal_spacing_reason(own.kind == "pinned") for criterion in criteria]
        reason = reasons[0] if all(reasons) and own.project is None else None
        if own.kind == "pinned" and max(own.shape) == 2:
            reason = "it is the only one"
        if reason is None:
            return None
        text = f"Equal spacing from corner to corner is optimal among {own.description}: {reason}."
        return Found(own.even(), "proved", text)

    def cost(self, criteria: list[Criterion], effort: float) -> Cost:
        own = self.design_class
        variables, dense = own.parametrisation(criteria).variables, own.is_dense(criteria)
        steps = [own.step_cost(criterion, dense, variables) for criterion in criteria]
        step = sum(cost.seconds for cost in steps)
        work = min(
            continuous_work(step, variables, effort), math.inf if dense else effort * KNOT_STEPS * step
        )
        return Cost(max(work, LEAST_STEPS * step), sum(cost.bytes for cost in steps))

    def placed(self, design: Design) -> Design:
        return self.design_class.placed(design)

    def __call__(self, compound: Compound, budget: Budget) -> Found:
        budget.work = self.cost(compound.criteria, budget.effort).seconds
        local = LevelSearch(self.design_class, compound, budget)
        variables = _explore(local)
        if not self.polished:
            return Found(local.levels.design(variables), "best_found", "")
        return explained(local, polished(local, variables))


def _explore(local: LevelSearch) -> Array:
    budget, fresh = local.budget, starts(local)
    best, variables = local.ascend(local.objective, next(fresh))
    idle, patience = 0, LEAST_PATIENCE + PATIENCE * budget.effort
    while idle < patience * (1 if best > -math.inf else 4) and budget.lasts(EXPLORING):
        usable = best > -math.inf
        budget.best = local.levels.design(variables) if usable else None
        nearby = usable and local.design_class.kind != "even" and local.generator.random() < PERTURBED_SHARE
        value, reached = local.ascend(local.objective, perturbed(local, variables) if nearby else next(fresh))
        idle = 0 if value > best + NO_GAIN else idle + 1
        if value > best:
            best, variables = value, reached
    return variables
