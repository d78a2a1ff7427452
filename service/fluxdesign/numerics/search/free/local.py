"""Local search over free points: ascents within the constraints, and a record of the best points met."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.ascent import Differentiable, Objective, momentum_ascent, quasi_newton
from fluxdesign.numerics.cost import work
from fluxdesign.numerics.geometry.designs import nearest_distances
from fluxdesign.numerics.search.base import Placing
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.free.constraints import INSET, Constraints
from fluxdesign.numerics.search.quota import Quota
from fluxdesign.numerics.search.robust import Compound

Scored = tuple[float, Array]
"""New points, after their merit."""

# In ranges, for up to ten points, and less for more: near enough to the limit, and still computable.
MERGE_DISTANCE = 1e-3
# Weights of the constraints' penalty. A soft one lets points slip past each other; a polish stiffens it.
STIFFNESSES = (30.0, 3e3, 3e5)
# The least gain of an iteration: while exploring, and in the last polish.
ROUGH_TOLERANCE, POLISH_TOLERANCE = 2e-8, 1e-13
# The last polish may overdraw the budget by this much.
POLISH_ALLOWANCE = 1.05
# An ascent is dropped if five times its gain over the last three steps would not reach its rival.
PACE_STEPS, PACE_FACTOR = 3, 5
# A gain below this does not count as progress when the search decides whether it has stalled.
PROGRESS = 1e-5
# Momentum steps for a small design, more for each point, and at most; and the most of the remaining work.
MOMENTUM_STEPS, MOMENTUM_STEPS_PER_POINT, MOST_MOMENTUM_STEPS, MOMENTUM_SHARE = 60, 2.5, 220, 0.7
# Each set of nodes takes time to prepare, so it must serve several stochastic steps.
MOST_STOCHASTIC_STEPS, STEPS_PER_NODE_SET, MOST_NODE_SETS = 1000, 8, 16
# The calls that it takes to start L-BFGS-B and for the penalty, and a value's share of value and gradient.
START_CALLS, PENALTY_CALLS, VALUE_SHARE = 50, 15, 0.65


def _take_turn(objectives: Iterator[Objective], new: Array) -> Differentiable:
    return next(objectives)(new)


class LocalSearch:
    def __init__(self, compound: Compound, placing: Placing, budget: Budget) -> None:
        self.compound, self.placing, self.size, self.fixed = compound, placing, placing.size, placing.fixed
        self.budget, self.generator, self.region = budget, budget.run.generator, compound.region
        criteria = compound.criteria
        self.scales: Array = np.min([criterion.scales for criterion in criteria], axis=0)
        self.points_merge = not placing.least_distance and any(
            criterion.rewards_merging for criterion in criteria
        )
        self.merge_distances = self.scales * MERGE_DISTANCE * min(1, 10 / (self.size + len(self.fixed)))
        """Points that would merge are held this far apart, so that the design stays valid."""
        self.constraints = self._constraints(placing.least_distance, placing.quota)
        self.has_field = any(criterion.model.covariance.has_field for criterion in criteria)
        self.has_jumps = any(criterion.model.has_jumps for criterion in criteria)
        self.kinked = any(criterion.model.covariance.separable for criterion in criteria)
        """Whether the criterion has a kink wherever two points share a coordinate."""
        self.learns_correlation = any(criterion.learns_correlation for criterion in criteria)
        self.has_ridges = self.kinked and self.learns_correlation and len(self.scales) > 1
        """Whether the kinks are ridges: the `ou` rates show best between points that share a coordinate."""
        mild = self.kinked and all(criterion.is_average for criterion in criteria)
        self.uses_momentum = mild and not self.constraints.binds and not self.has_jumps
        self.best_value, self.improved_at, self.feasible = -math.inf, 0.0, False
        self.records: list[Array] = []
        self.use_nodes(1)

    def _constraints(self, least_distance: float, quota: Quota) -> Constraints:
        if not least_distance:
            return Constraints(
                self.region, self.fixed, self.merge_distances if self.points_merge else None, quota=quota
            )
        reach = np.full(self.region.frame.embed(self.fixed).shape[1], least_distance)
        return Constraints(
            self.region, self.fixed, reach, self.region.frame, replace(quota, edge_share=INSET)
        )

    def design(self, new: Array) -> Array:
        return np.vstack([self.fixed, new])

    def use_nodes(self, fineness: int) -> None:
        """Draw new quadrature nodes, after which merits no longer compare with earlier ones."""
        criteria, stations = self.compound.criteria, len(self.fixed)
        nodes = [criterion.nodes(self.size + stations, self.generator, fineness) for criterion in criteria]
        objectives = [own.objective(self.fixed, at) for own, at in zip(criteria, nodes, strict=True)]
        self._objective = self.compound.blend(objectives, self.design)
        self._seconds = sum(own.objective_cost(self.size, stations, fineness).seconds for own in criteria)
        self._seconds += work(PENALTY_CALLS * self.constraints.binds).seconds

    def value(self, new: Array) -> float:
        self.budget.spend(VALUE_SHARE * self._seconds)
        return self._objective(new, 0)[0]

    def record(self, new: Array, value: float | None = None) -> Scored:
        """Score allowed points, and keep them if they are the best so far."""
        self.feasible, value = True, self.value(new) if value is None else value
        if value > self.best_value:
            if value > self.best_value + PROGRESS:
                self.improved_at = self.budget.fraction
            self.best_value, self.budget.best = value, self.design(new)
            self.records.append(new)
        return value, new

    def _penalised(
        self, stiffness: float, softness: float, ties: Indices | None, new: Array
    ) -> Differentiable:
        self.budget.spend(self._seconds)
        value, free_gradient = self._objective(new, softness)
        excess, slope = self.constraints.violation(new) if self.constraints.binds else (0.0, np.zeros(()))

        def gradient() -> Array:
            total = free_gradient() - stiffness / self.size * slope
            if ties is None:
                return total
            # Equal slopes move equal coordinates as one, along the ridge.
            groups = ties.ravel()
            means = np.bincount(groups, total.ravel()) / np.maximum(np.bincount(groups), 1)
            return means[ties]

        return value - stiffness / self.size * excess, gradient

    def _steps(self, start: Array, tied: bool) -> tuple[Array, Indices | None]:
        """A natural move for each coordinate and, on ridges or if `tied`, the groups that move as one.

        The move is three ranks where each ordering is a basin, and otherwise a third of the points' spacing.
        """
        parts = max(self.size / 3, 3) if self.kinked else 3 * self.size ** (1 / len(self.scales))
        even = self.region.sides / parts
        if not (self.learns_correlation or self.points_merge or tied):
            return even, None
        room = nearest_distances(start / self.scales, self.fixed / self.scales)
        steps = np.minimum(even, np.minimum(room, 1)[:, None] * self.scales + self.merge_distances)
        if not (self.has_ridges or tied):
            return steps, None
        ranks = [np.unique(column, return_inverse=True)[1] for column in start.T]
        ties = np.column_stack(ranks) + self.size * np.arange(len(ranks))
        least = np.full(ties.size, np.inf)
        np.minimum.at(least, ties, steps)
        return least[ties], ties

    def _bounds(self, new: Array) -> tuple[Array, Array]:
        """The region's box or, where covariates jump, a box in each point's cell, in which nothing does."""
        lower, upper = self.region.lower, self.region.upper
        if not self.has_jumps or self.region.covariates is None:
            return lower, upper
        room = self.region.covariates.room(new)
        return np.maximum(new - room, lower), np.minimum(new + room, upper)

    def momentum(self, start: Array, ranks: float) -> Array:
        """Momentum steps, the first of about this many ranks, for as long as the budget leaves room."""
        affordable = MOMENTUM_SHARE * (self.budget.work - self.budget.spent) / self._seconds
        count = int(
            min(MOMENTUM_STEPS + MOMENTUM_STEPS_PER_POINT * self.size, MOST_MOMENTUM_STEPS, affordable)
        )
        return self.momentum_steps(start, ranks * self.region.sides / self.size, count)

    def momentum_steps(self, start: Array, step: Array, count: int) -> Array:
        objective = partial(self._penalised, STIFFNESSES[0], self.compound.softnesses[0], None)
        bounds = self.region.lower, self.region.upper
        return momentum_ascent(objective, np.clip(start, *bounds), step, count, bounds, self.budget.lasts)

    @property
    def samples_nodes(self) -> bool:
        """Whether an objective sees only a sample of what its criterion averages over."""
        total = self.size + len(self.fixed)
        return any(
            0 < criterion.node_count(total) < self.region.support.size for criterion in self.compound.criteria
        )

    def stochastic_ascent(self, start: Array, spacings: float, until: float) -> Array | None:
        """Momentum steps that take several sets of nodes in turn, and so fit none of them.

        An ascent on one set gains a few tenths of a percent that are only that set's own noise. The first
        step is this many `spacings` of the points, and the last comes when `until` of the work is spent.
        """
        criteria, total = self.compound.criteria, self.size + len(self.fixed)
        count = int(
            min((until * self.budget.work - self.budget.spent) / self._seconds, MOST_STOCHASTIC_STEPS)
        )
        setup = sum(own.selection_cost(len(self.fixed) + 1, total).setup.seconds for own in criteria)
        sets = min(int(count / max(STEPS_PER_NODE_SET, setup / self._seconds)), MOST_NODE_SETS)
        if sets < 2:
            return None
        turns = [
            itertools.cycle(
                [criterion.objective(self.fixed, criterion.nodes(total, self.generator)) for _ in range(sets)]
            )
            for criterion in criteria
        ]
        self._objective = self.compound.blend([partial(_take_turn, turn) for turn in turns], self.design)
        objective = partial(self._penalised, STIFFNESSES[0], self.compound.softnesses[0], None)
        step = spacings * self.region.sides / total ** (1 / len(self.scales))
        moved = momentum_ascent(
            objective, start, step, count, self._bounds(start), self.budget.lasts, noisy=True
        )
        return self.constraints.repair(moved, self.budget) if self.constraints.binds else moved

    def ascend(
        self, start: Array, most: int, rival: float = -math.inf, polish: bool = False, tied: bool = False
    ) -> Scored:
        """At most `most` evaluations, and fewer once the pace shows that it will not pass `rival`."""
        history: list[float] = []

        def stop(count: int, best: float) -> bool:
            history.append(best)
            hopeless = (
                count > PACE_STEPS + 1 and best + PACE_FACTOR * (best - history[-1 - PACE_STEPS]) < rival
            )
            return hopeless or count >= most or not self.budget.lasts(POLISH_ALLOWANCE if polish else 1)

        value, new = -math.inf, np.clip(start, self.region.lower, self.region.upper)
        steps, ties = self._steps(new, tied)
        stiffnesses = STIFFNESSES[: None if polish and self.constraints.binds else 1]
        softnesses = self.compound.softnesses[: None if polish else 1]
        # Each stage centres the cells' boxes afresh, so that a point can go on towards its cell's border.
        stages = max(len(stiffnesses), len(softnesses), len(STIFFNESSES) * (polish and self.has_jumps))
        for stage in range(stages):
            self.budget.spend(work(START_CALLS * (1 + new.size / 100)).seconds)
            stiffness, softness = (own[min(stage, len(own) - 1)] for own in (stiffnesses, softnesses))
            objective = partial(self._penalised, stiffness, softness, ties)
            tolerance = POLISH_TOLERANCE if polish else ROUGH_TOLERANCE
            value, new = quasi_newton(objective, new, steps, stop, tolerance, self._bounds(new))
        if value < rival:
            return value, new
        if not self.constraints.binds:
            return self.record(new, value if len(self.compound.criteria) == 1 else None)
        allowed = self.constraints.repair(new, self.budget)
        return (-math.inf, new) if allowed is None else self.record(allowed)
