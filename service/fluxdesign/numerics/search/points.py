"""The search for free points: screen many starts, climb the best, then move between basins."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
from scipy.spatial import KDTree

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.designs import Design
from fluxdesign.numerics.kernels import OU
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.candidates import CandidateSearch
from fluxdesign.numerics.search.climb import climb
from fluxdesign.numerics.search.exchange import Exchange
from fluxdesign.numerics.search.goal import Goal, nothing_usable
from fluxdesign.numerics.search.objective import Differentiable, Objective, objective_cost, work_for
from fluxdesign.numerics.search.robust import Aim, Found, Landscape
from fluxdesign.numerics.search.selection import selection_cost
from fluxdesign.numerics.search.spacing import SLACK, Spacing, nearest_distances
from fluxdesign.numerics.search.starts import MOVES, huddle, lattice, regular_designs
from fluxdesign.numerics.search.system import SingularError
from fluxdesign.numerics.solvers.base import Cost
from fluxdesign.numerics.solvers.scattered import ILL_CONDITIONED

Scored = tuple[float, Array]

MERGED = 1e-3
CLIMB_SECONDS = 5e-4
POOL_SIZE = 4096
STIFFNESSES = (30.0, 3e3, 3e5)


@dataclass(frozen=True)
class PointSearch:
    """`size` new points beside the `fixed` ones. `warm` is a smaller result to grow from."""

    size: int
    fixed: Array
    least_distance: float = 0.0
    warm: Found | None = None

    def closed_form(self, goals: list[Goal]) -> Found | None:
        return None

    def placed(self, design: Design) -> Design:
        return design

    @property
    def total(self) -> int:
        return self.size + len(self.fixed)

    @property
    def pool_size(self) -> int:
        return max(
            min(1 << math.ceil(math.log2(32 * self.size + 8 * len(self.fixed))), POOL_SIZE), 2 * self.size
        )

    def step_seconds(self, goals: list[Goal], fineness: int = 1) -> float:
        costs = [
            objective_cost(goal, self.size, len(self.fixed), goal.node_count(self.total, fineness))
            for goal in goals
        ]
        return sum(cost.seconds for cost in costs)

    def cost(self, goals: list[Goal], effort: float) -> Cost:
        step, variables = self.step_seconds(goals) / len(goals), self.size * self.fixed.shape[1]
        memory = sum(
            objective_cost(goal, self.size, len(self.fixed), goal.node_count(self.total, 4)).bytes
            + selection_cost(goal, self.pool_size + len(self.fixed), self.total).bytes
            for goal in goals
        )
        return Cost(max(work_for(step, variables, effort), 30 * step) * len(goals) ** 0.75, memory)

    def __call__(self, aim: Aim, budget: Budget) -> Found:
        budget.work = self.cost(aim.goals, budget.effort).seconds
        try:
            return _Explorer(self, aim, budget).run()
        except SingularError:
            raise InputError("ill_conditioned", f"Among the fixed stations: {ILL_CONDITIONED}") from None


class _Explorer:
    def __init__(self, search: PointSearch, aim: Aim, budget: Budget) -> None:
        self.search, self.aim, self.budget, self.generator = search, aim, budget, budget.run.generator
        self.region, self.size, self.fixed = aim.goals[0].region, search.size, search.fixed
        self.axes = len(self.region.lower)
        self.scales = np.min([goal.scales for goal in aim.goals], axis=0)
        self.eager = [goal for goal in aim.goals if goal.rewards_merging and not search.least_distance]
        # Points that would merge are held just apart, so that the design stays valid.
        self.merged = self.scales * MERGED * min(1, 10 / search.total)
        reach = np.full(self.axes, search.least_distance) if search.least_distance else None
        self.spacing = Spacing(self.region, self.fixed, self.merged if self.eager else reach)
        self.kinked = any(goal.model.covariance.kernel is OU for goal in aim.goals)
        self.best: Scored = (-math.inf, self._lattice())
        self.improved_at, self.feasible = 0.0, False
        self._use_nodes(1)

    def _design(self, new: Array) -> Array:
        return np.vstack([self.fixed, new])

    def _use_nodes(self, fineness: int) -> None:
        goals, total = self.aim.goals, self.search.total
        objectives = [
            Objective(goal, self.fixed, goal.nodes(goal.node_count(total, fineness), self.generator))
            for goal in goals
        ]
        self.landscape: Landscape = self.aim.blend(objectives, self._design)
        self.step_seconds = self.search.step_seconds(goals, fineness) + 1.5e-4 * self.spacing.binds

    def _lattice(self) -> Array:
        return self.region.spread(lattice(self.size, self.axes, self.generator))

    def _value(self, new: Array) -> float:
        self.budget.spend(0.65 * self.step_seconds)
        return self.landscape(new, 0)[0]

    def _settle(self, new: Array, value: float | None = None) -> Scored:
        """Make the points allowed, score them, and keep them if they are the best so far."""
        allowed = self.spacing.repair(new, self.budget) if self.spacing.binds else new
        if allowed is None:
            return -math.inf, new
        self.feasible = True
        if value is None or self.spacing.binds or len(self.aim.goals) > 1:
            value = self._value(allowed)
        if value > self.best[0]:
            if value > self.best[0] + 1e-5:
                self.improved_at = self.budget.fraction
            self.best, self.budget.best = (value, allowed), self._design(allowed)
        return value, allowed

    def _penalised(self, stiffness: float, new: Array, softness: float) -> Differentiable:
        self.budget.spend(self.step_seconds)
        value, gradient = self.landscape(new, softness)
        if not self.spacing.binds:
            return value, gradient
        excess, slope = self.spacing.violation(new)
        weight = stiffness / self.size
        return value - weight * excess, lambda: gradient() - weight * slope

    def _climb(self, start: Array, most: int, rival: float = -math.inf, polish: bool = False) -> Scored:
        """At most `most` evaluations, and fewer once the pace shows that it will not pass `rival`."""
        history: list[float] = []
        self.budget.spend(CLIMB_SECONDS * (1 + start.size / 100))

        def stop(count: int, best: float) -> bool:
            history.append(best)
            hopeless = count > 4 and best + 5 * (best - history[-4]) < rival
            return hopeless or count >= most or not self.budget.lasts(1.05 if polish else 1)

        step = self.region.sides / (self.size if self.kinked else 3 * self.size ** (1 / self.axes))
        if self.eager:
            step = np.minimum(
                step,
                np.minimum(nearest_distances(start / self.scales, self.fixed / self.scales), 1)[:, None]
                * self.scales
                + self.merged,
            )
        stiffnesses = STIFFNESSES[: 3 if polish else 1] if self.spacing.binds else (0.0,)
        softnesses = self.aim.softnesses[: None if polish else 1]
        bounds, value = (self.region.lower, self.region.upper), -math.inf
        for stage in range(max(len(stiffnesses), len(softnesses))):
            landscape = partial(self._penalised, stiffnesses[min(stage, len(stiffnesses) - 1)])
            softness = softnesses[min(stage, len(softnesses) - 1)]
            value, start = climb(
                landscape, softness, np.clip(start, *bounds), step, stop, 1e-13 if polish else 2e-8, bounds
            )
        return (value, start) if value < rival else self._settle(start, value)

    def _chosen_from_pool(self) -> list[Array]:
        """A start by greedy choice and exchange, which unlike a lattice sees the stations and the trend."""
        targets, count = self.region.targets, self.search.pool_size
        pool = next(self.region.nodes(1 << math.ceil(math.log2(count)), self.generator))
        if targets is not None and len(inside := targets[self.region.covers(targets)]):
            taken = self.generator.permutation(inside)[:count]
            pool = np.vstack([taken, pool[: max(count // 4 - len(taken), self.size)]])
        if self.search.least_distance and len(self.fixed):
            pool = pool[KDTree(self.fixed).query(pool)[0] >= self.search.least_distance]
        if len(pool) < self.size:
            return []
        aim = Aim(self.aim.goals, weights=np.ones(len(self.aim.goals)))
        exchange = Exchange(aim, self.fixed, pool, self.size, self.search.least_distance, self.budget)
        search = CandidateSearch(self.size, self.fixed, pool, self.search.least_distance)
        return [pool[choices] for choices in search.explore(exchange, self.budget.fraction + 0.2)[-3:]]

    def _grown(self, smaller: Array) -> Array:
        """A smaller design with points added where it leaves the widest gaps."""
        places = self.region.spread(self.generator.random((self.search.pool_size, self.axes)))
        for _ in range(self.size - len(smaller)):
            taken = self._design(smaller) / self.scales
            gaps = KDTree(taken).query(places / self.scales)[0]
            smaller = np.vstack([smaller, places[np.argmax(gaps)]])
        return smaller

    def _informed_starts(self) -> list[Array]:
        starts = list(self.aim.warm_starts)
        if self.search.warm is not None and self.search.warm.variables is not None:
            starts.append(self._grown(self.search.warm.variables))
        plain = all(goal.constant_trend and "covariance" not in goal.parts for goal in self.aim.goals)
        pooling = CandidateSearch(self.size, self.fixed, np.empty((self.search.pool_size, self.axes)))
        affordable = pooling.cost(self.aim.goals, 0).seconds < self.budget.work + 1
        if (
            (len(self.fixed) or not plain or not self.region.averages_over_box)
            and affordable
            and self.budget.lasts()
        ):
            starts += self._chosen_from_pool()
        return starts

    def _screen(self, informed: list[Array], share: float) -> Scored:
        """Successive halving: score many starts, climb the better briefly, and the best of those fully."""
        budget, begun = self.budget, self.budget.fraction
        huddles = any("covariance" in goal.parts for goal in self.aim.goals)
        starts: list[Scored] = []
        while len(starts) < 2 or (len(starts) < 20 * self.size and budget.lasts(begun + 0.2 * share)):
            huddled = huddles and len(starts) % 2
            start = (
                huddle(self.size, self.region, self.scales, self.generator) if huddled else self._lattice()
            )
            starts.append((self._value(start), start))
        distinct = {round(value, 9): start for value, start in starts}
        queue = informed + [distinct[value] for value in sorted(distinct, reverse=True)]
        for most, until in ((12, 0.6), (40 + self.size, 1.0)):
            climbed: list[Scored] = []
            for start in queue:
                if len(climbed) > len(informed) * (most == 12) and not budget.lasts(begun + until * share):
                    break
                climbed.append(self._climb(start, most))
            climbed.sort(key=lambda scored: -scored[0])
            queue = [start for _, start in climbed[: 1 + len(climbed) // 3]]
        return climbed[0]

    def _hop(self, current: Scored, until: float) -> None:
        """Iterated local search. Each kind of move gets work in proportion to what it has lately gained."""
        gains, costs, idle = np.full(len(MOVES), 1e-4), np.full(len(MOVES), 1e-9), 0
        shares = np.array([3.0 if self.kinked and self.axes > 1 else 0.1, 1, 1, 1, 0.3 + bool(self.eager)])
        while self.budget.lasts(until) and idle < 30 + 6 * self.size * self.axes:
            kind = int(np.argmin(costs / (shares * (0.15 + gains / gains.sum()))))
            start, before = current[1].copy(), self.budget.spent
            MOVES[kind](start, self.fixed, self.region, self.generator)
            reached = self._climb(start, 40 + self.size, rival=current[0])
            costs *= 0.98
            costs[kind] += self.budget.spent - before
            gains, idle = 0.98 * gains + 1e-12, idle + 1
            if reached[0] > current[0]:
                gain = min(reached[0] - current[0], 1)
                gains[kind] += gain
                current, idle = reached, idle * (gain < 1e-6)

    def run(self) -> Found:
        plain_box = self.region.outline is None
        baselines = [
            self._settle(design)
            for design in islice(regular_designs(self.size, self.region), 200 * plain_box)
            if self.spacing.closest(design) >= SLACK
        ]
        until = 0.85 if any(goal.needs_nodes for goal in self.aim.goals) or self.spacing.binds else 0.94
        informed = self._informed_starts() + [
            design for _, design in sorted(baselines, key=lambda scored: -scored[0])[:1]
        ]
        share = 0.3 / max(self.budget.effort, 1) ** 0.5
        while True:
            self._hop(self._screen(informed, share), until)
            informed = []
            stalled = self.budget.fraction - self.improved_at > 0.5 and self.best[0] > -math.inf
            if stalled or not self.budget.lasts(until - share / 2):
                break
            share = min(share, (until - self.budget.fraction) / 2)
        if self.best[0] == -math.inf:
            raise self._failure()
        finalists = [self.best[1], *(design for value, design in baselines if value > self.best[0] - 0.02)]
        if self.budget.lasts(1.05):
            if any(
                goal.node_count(self.search.total, 4) > goal.node_count(self.search.total)
                for goal in self.aim.goals
            ):
                self._use_nodes(4)
            value, polished = self._climb(self.best[1], 400, polish=True)
            finalists = [polished] * (value > -math.inf) + finalists
        merits = [self.aim.merit(self._design(new)) for new in finalists]
        if max(merits) == -math.inf:
            raise self._failure()
        return self._verdict(finalists[int(np.argmax(merits))])

    def _failure(self) -> InputError:
        if self.feasible or not self.search.least_distance:
            return nothing_usable(
                self.aim.goals,
                self._design(self.region.spread(self.generator.random((self.size, self.axes)))),
            )
        return InputError(
            "infeasible",
            f"The search found no way to place {self.size} points {self.search.least_distance:g} apart. "
            "Ask for fewer points, lower min_distance, or raise the effort.",
        )

    def _verdict(self, new: Array) -> Found:
        new = new[np.lexsort(new.T[::-1])]
        design = self._design(new)
        merging = int((nearest_distances(new / self.merged, self.fixed / self.merged) < 10).sum())
        if self.eager and (merging or any(goal.strains_precision(design) for goal in self.eager)):
            text = (
                "No optimum exists: without a nugget, the criterion keeps improving as measurements merge. "
                f"{merging or 'Several'} of the new points collapse onto a neighbour, and this design is "
                "close "
                "to that limit. A nugget, or a min_distance, cures it."
            )
            return Found(design, "degenerate", text, new)
        text = (
            "The best found among free points, by local searches from many starts and moves between basins."
        )
        if merging and all(goal.model.covariance.nugget for goal in self.aim.goals):
            text += " Some points repeat, or nearly: with a nugget, measuring twice in one place pays."
        return Found(design, "best_found", text, new)
