"""Greedy choice, exchange and enumeration among candidates."""

import heapq
import math

import numpy as np
from scipy.spatial.distance import cdist

from fluxdesign.numerics.arrays import Array, Mask
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.conditioning import Pool
from fluxdesign.numerics.search.robust import Aim
from fluxdesign.numerics.search.selection import Selection, selection_seconds
from fluxdesign.numerics.search.spacing import SLACK

FINALISTS = 12


class Exchange:
    """Slots for new points, beside the fixed stations. Choices are indices into `candidates`."""

    def __init__(
        self, aim: Aim, fixed: Array, candidates: Array, size: int, least: float, budget: Budget
    ) -> None:
        self.aim, self.candidates, self.least, self.budget = aim, candidates, least, budget
        self.chosen: list[int | None] = [None] * size
        places, total = np.vstack([candidates, fixed]), size + len(fixed)
        pools = [
            Pool(goal, places, goal.nodes(goal.node_count(total), budget.run.generator)) for goal in aim.goals
        ]
        self.stations = list(range(len(candidates), len(places)))
        self.views = [Selection(pool, [*self.chosen, *self.stations]) for pool in pools]
        costs = [selection_seconds(goal, len(places), total) for goal in aim.goals]
        self.looking, self.putting = np.sum(costs, axis=0).tolist()
        self.conflicts = np.zeros(len(candidates), dtype=int)
        self.offsets = np.zeros((len(pools), 1))

    def calibrate(self, choices: list[list[int]]) -> None:
        """Put the scenarios on one scale, given each one's own optimum."""
        for index, (view, choice) in enumerate(zip(self.views, choices, strict=True)):
            own = Selection(view.pool, [None, *choice[1:], *self.stations]).merits(0)[choice[0]]
            self.offsets[index] = self.aim.optimal_merits[index] - own if math.isfinite(own) else 0

    def _clash(self, choice: int) -> Mask:
        near = cdist(self.candidates[choice, None], self.candidates)[0] < self.least * SLACK
        near[choice] = True
        return np.asarray(near)

    def put(self, slot: int, choice: int | None) -> None:
        for sign, member in ((-1, self.chosen[slot]), (1, choice)):
            if member is not None:
                self.conflicts += sign * self._clash(member)
        self.chosen[slot] = choice
        for view in self.views:
            view.put(slot, choice)
        self.budget.spend(self.putting)

    def merits(self, slot: int) -> Array:
        """The aim's value with each candidate in this slot; −∞ for those that cannot go there."""
        count, current = len(self.candidates), self.chosen[slot]
        by_goal = np.array([view.merits(slot)[:count] for view in self.views]) + self.offsets
        merits = np.where(np.isfinite(by_goal).all(axis=0), self.aim.combine(by_goal)[0], -np.inf)
        merits[(self.conflicts if current is None else self.conflicts - self._clash(current)) > 0] = -np.inf
        self.budget.spend(self.looking)
        return merits

    def assign(self, choices: list[int]) -> None:
        """Hold exactly these, and empty slots for the rest, changing as few slots as possible."""
        for slot, member in enumerate(self.chosen):
            if member is not None and member not in choices:
                self.put(slot, None)
        for choice in choices:
            if choice not in self.chosen:
                self.put(self.chosen.index(None), choice)

    @property
    def choices(self) -> list[int]:
        return [member for member in self.chosen if member is not None]

    def fill(self, order: Array | None = None) -> bool:
        """Fill the empty slots greedily: by merit or, to pack tightly, by the lowest `order`."""
        while None in self.chosen:
            slot = self.chosen.index(None)
            merits = self.merits(slot)
            if merits.max() == -math.inf:
                return False
            self.put(
                slot, int((merits if order is None else np.where(merits > -np.inf, -order, -np.inf)).argmax())
            )
        return True

    def improve(self, share: float) -> float:
        """Exchange until no single swap helps, or `share` of the budget is spent. Gives the aim's value."""
        size, slot, settled, value = len(self.chosen), 0, 0, -math.inf
        while settled < size and (value == -math.inf or self.budget.lasts(share)):
            merits, current = self.merits(slot), self.chosen[slot]
            best, value, settled = int(merits.argmax()), float(merits[current]), settled + 1
            if merits[best] > value + 1e-9:
                self.put(slot, best)
                value, settled = float(merits[best]), 1
            slot = (slot + 1) % size
        return value

    def shake(self) -> bool:
        """Empty a few slots near one another, put one point back at random, and the others greedily."""
        generator = self.budget.run.generator
        points = self.candidates[self.choices] / self.aim.goals[0].region.sides
        distances = np.abs(points - generator.choice(points)).sum(axis=1) * generator.uniform(
            0.3, 1, len(points)
        )
        slots = np.argsort(distances)[: generator.integers(1, 5)].tolist()
        for slot in slots:
            self.put(slot, None)
        merits = self.merits(slots[0])
        if not len(allowed := np.flatnonzero(merits > -np.inf)):
            return False
        ranked = allowed[np.argsort(-merits[allowed], kind="stable")]
        self.put(slots[0], int(ranked[int(len(ranked) * generator.random() ** 2)]))
        return self.fill()

    def enumerate(self) -> list[list[int]] | None:
        """The best few of all the allowed choices, or None if the time limit comes first."""
        leaders: list[tuple[float, list[int]]] = []
        size, count = len(self.chosen), len(self.candidates)

        def extend(slot: int, first: int) -> bool:
            merits = self.merits(slot)[first : count - (size - 1 - slot)]
            allowed = np.flatnonzero(merits > -np.inf)
            if slot == size - 1:
                for index in allowed[np.argsort(-merits[allowed], kind="stable")[:FINALISTS]].tolist():
                    entry = float(merits[index]), [*self.choices, first + index]
                    (heapq.heappush if len(leaders) < FINALISTS else heapq.heappushpop)(leaders, entry)
                return True
            for choice in (first + allowed).tolist():
                self.put(slot, choice)
                if self.budget.out_of_time or not extend(slot + 1, choice + 1):
                    return False
            if len(allowed):
                self.put(slot, None)
            return True

        self.assign([])
        finished = extend(0, 0)
        return [choices for _, choices in sorted(leaders, reverse=True)] if finished else None
