"""Greedy choice, exchange and enumeration among candidates."""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from fluxdesign.numerics.arrays import Array, Indices, Mask
from fluxdesign.numerics.geometry.designs import SLACK
from fluxdesign.numerics.kriging.updates import Members, Selection
from fluxdesign.numerics.search.base import Placing
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.robust import Compound

# An enumeration keeps this many, so that the best by the reported score is among them.
LEADERS = 12
# Merits closer than this differ by round-off.
TIE = 1e-9
MOST_PERTURBED = 4
# Annealing draws among this many places, and measures the typical lead on about this many slots.
ANNEALED_PLACES, ANNEALING_SAMPLE = 16, 40
# At the first, about half of the draws move a point; at the last, hardly any.
TEMPERATURES = (0.9, 0.2)
SWAPS_TO_COOL = 3
"""The least number of swaps in which the annealing cools, for each slot."""
# Past this many changes, computing the selections afresh is cheaper than updating them.
MOST_UPDATES = 50


class Chooser(NamedTuple):
    """How an exchange gets a selection for each criterion, and the nominal work of using them."""

    makers: list[Callable[[Members], Selection]]
    stations: list[int]
    """The members that come before the slots. They are first, so that empty slots' rows come last."""
    merits_seconds: float
    put_seconds: float
    is_approximate: bool


def exact_chooser(compound: Compound, fixed: Array, candidates: Array, size: int, budget: Budget) -> Chooser:
    """Selections that hold every station as a member."""
    places, total = np.vstack([candidates, fixed]), size + len(fixed)
    nodes = [criterion.nodes(total, budget.run.generator) for criterion in compound.criteria]
    costs = [criterion.selection_cost(len(places), total) for criterion in compound.criteria]
    return Chooser(
        [criterion.selections(places, own) for criterion, own in zip(compound.criteria, nodes, strict=True)],
        list(range(len(candidates), len(places))),
        sum(cost.merits_seconds for cost in costs),
        sum(cost.put_seconds for cost in costs),
        any(node is not None and len(node) < compound.region.support.size for node in nodes),
    )


class Exchange:
    """Slots for new points, beside the fixed stations. Choices are indices into `candidates`."""

    def __init__(
        self,
        compound: Compound,
        placing: Placing,
        candidates: Array,
        budget: Budget,
        chooser: Chooser | None = None,
    ) -> None:
        self.compound, self.candidates, self.least, self.budget = (
            compound,
            candidates,
            placing.least_distance,
            budget,
        )
        self.chosen: list[int | None] = [None] * placing.size
        chooser = chooser or exact_chooser(compound, placing.fixed, candidates, placing.size, budget)
        self.makers, self.stations, self.merits_seconds, self.put_seconds, self.is_approximate = chooser
        self.selections = [make([*self.stations, *self.chosen]) for make in self.makers]
        self.positions = compound.region.frame.embed(candidates)
        self.conflicts = np.zeros(len(candidates), dtype=int)
        """How many chosen points each candidate is too close to."""
        self.quota, self.labels = placing.quota, placing.quota.labels(candidates)
        self.offsets = np.zeros((len(self.makers), 1))

    def calibrate(self, choices: list[list[int]], merits: Array) -> None:
        """Put the scenarios on one scale, given a choice for each and its reported merit."""
        for index, (make, choice) in enumerate(zip(self.makers, choices, strict=True)):
            own = make([None, *choice[1:], *self.stations]).merits(0)[choice[0]]
            self.offsets[index] = merits[index] - own if math.isfinite(own) else 0

    def _clash(self, choice: int) -> Mask:
        near = np.zeros(len(self.candidates), dtype=bool)
        if self.least:
            near = cdist(self.positions[choice, None], self.positions)[0] < self.least * SLACK
        near[choice] = True
        return near

    def put(self, slot: int, choice: int | None) -> None:
        for sign, member in ((-1, self.chosen[slot]), (1, choice)):
            if member is not None:
                self.conflicts += sign * self._clash(member)
        self.chosen[slot] = choice
        for selection in self.selections:
            selection.put(len(self.stations) + slot, choice)
        self.budget.spend(self.put_seconds)

    def merits(self, slot: int, strata_first: bool = False) -> Array:
        """The compound's merit with each candidate in this slot; −∞ for those that cannot go there.

        The slot must serve a stratum that lacks points if the other empty slots are too few for that.
        """
        count, current = len(self.candidates), self.chosen[slot]
        each = (
            np.array([selection.merits(len(self.stations) + slot)[:count] for selection in self.selections])
            + self.offsets
        )
        merits = np.where(np.isfinite(each).all(axis=0), self.compound.combine(each)[0], -np.inf)
        merits[(self.conflicts if current is None else self.conflicts - self._clash(current)) > 0] = -np.inf
        if self.quota:
            others = [choice for choice in self.choices if choice != current]
            missing = self.quota.missing(self.labels[others])
            if missing.sum() >= (1 if strata_first else len(self.chosen) - len(others)):
                merits[missing[self.labels] == 0] = -np.inf
        self.budget.spend(self.merits_seconds)
        return merits

    def assign(self, choices: list[int]) -> None:
        """Hold exactly these, and empty slots for the rest, changing as few slots as possible."""
        if len(set(choices) - set(self.chosen)) > MOST_UPDATES:
            self.chosen = [*choices, *[None] * (len(self.chosen) - len(choices))]
            self.selections.clear()
            self.selections += [make([*self.stations, *self.chosen]) for make in self.makers]
            self.conflicts = np.sum([self._clash(choice) for choice in choices], axis=0)
            self.budget.spend(MOST_UPDATES * self.put_seconds)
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
            merits = self.merits(slot, strata_first=True)
            if merits.max() == -math.inf:
                return False
            self.put(
                slot, int((merits if order is None else np.where(merits > -np.inf, -order, -np.inf)).argmax())
            )
        return not self.quota.missing(self.labels[self.choices]).any()

    def improve(self, share: float) -> float:
        """Exchange until no single swap helps, or `share` of the budget is spent. Gives the merit."""
        size, slot, settled, value = len(self.chosen), 0, 0, -math.inf
        while settled < size and (value == -math.inf or self.budget.lasts(share)):
            merits, current = self.merits(slot), self.chosen[slot]
            best, value, settled = int(merits.argmax()), float(merits[current]), settled + 1
            if merits[best] > value + TIE:
                self.put(slot, best)
                value, settled = float(merits[best]), 1
            slot = (slot + 1) % size
        return value

    def _best_places(self, slot: int) -> tuple[Indices, Array]:
        merits = self.merits(slot)
        best = np.argpartition(-merits, min(ANNEALED_PLACES, len(merits) - 1))[:ANNEALED_PLACES]
        return best, merits[best]

    def anneal(self, until: float) -> None:
        """Simulated annealing until this fraction of the work is spent.

        Each slot in turn draws one of its best places, with a probability in proportion to exp(merit/T).
        The temperature T falls in a straight line, in units of the typical lead of a slot's best place.
        """
        budget, size, generator = self.budget, len(self.chosen), self.budget.run.generator
        ranked = [
            np.sort(self._best_places(slot)[1]) for slot in range(0, size, max(size // ANNEALING_SAMPLE, 1))
        ]
        leads = [own[-1] - own[-2] for own in ranked if len(own) > 1 and own[-2] > -math.inf]
        lead, begun, slot = float(np.median(leads or [0])), budget.fraction, 0
        swaps = (until - begun) * budget.work / (size * (self.put_seconds + self.merits_seconds))
        # With few swaps to spend, a hot start would never cool into a good design.
        hottest = np.interp(swaps, [0, SWAPS_TO_COOL], TEMPERATURES[::-1])
        while lead > TIE and budget.lasts(until):
            temperature = lead * np.interp(budget.fraction, [begun, until], [hottest, TEMPERATURES[1]])
            places, merits = self._best_places(slot)
            # The largest of the merits with Gumbel noise is such a draw.
            drawn = int((merits + temperature * generator.gumbel(size=len(merits))).argmax())
            if places[drawn] != self.chosen[slot] and merits[drawn] > -math.inf:
                self.put(slot, int(places[drawn]))
            slot = (slot + 1) % size

    def perturb(self) -> bool:
        """Empty a few slots near one another, put one point back at random, and the others greedily."""
        generator = self.budget.run.generator
        points = self.candidates[self.choices] / self.compound.region.sides
        distances = np.abs(points - generator.choice(points)).sum(axis=1) * generator.uniform(
            0.3, 1, len(points)
        )
        slots = np.argsort(distances)[: generator.integers(1, MOST_PERTURBED + 1)].tolist()
        for slot in slots:
            self.put(slot, None)
        merits = self.merits(slots[0])
        if not len(allowed := np.flatnonzero(merits > -np.inf)):
            return False
        ranked = allowed[np.argsort(-merits[allowed], kind="stable")]
        # Squaring favours the better places.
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
                for index in allowed[np.argsort(-merits[allowed], kind="stable")[:LEADERS]].tolist():
                    entry = float(merits[index]), [*self.choices, first + index]
                    (heapq.heappush if len(leaders) < LEADERS else heapq.heappushpop)(leaders, entry)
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
