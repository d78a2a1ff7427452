"""The search among given candidates: greedy choice and exchange or, where it is affordable, enumeration."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.spatial import KDTree

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.ascent import momentum_ascent
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.criteria.base import Criterion, Rescoring
from fluxdesign.numerics.geometry.designs import lattice, nearest_distances
from fluxdesign.numerics.kriging.updates import SelectionCost
from fluxdesign.numerics.search.base import Placing, nothing_usable
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.candidates.exchange import TIE, Exchange
from fluxdesign.numerics.search.robust import Compound, Found

# A proof is worth this much work at standard effort, and a quarter of it at any effort.
ENUMERATION_SECONDS = 4.0
# Enumeration recurses once for each point, and Python's stack is finite.
DEEPEST_ENUMERATION = 200
PACKING_ATTEMPTS = 20
# At standard effort. A sweep tries every slot once; a small problem is solved long before the last.
EXCHANGE_SECONDS, MOST_SWEEPS = 1.5, 200
# A large problem gets this long to settle at standard effort, and in any case this many sweeps of swaps.
SETTLING_SECONDS, LEAST_SWEEPS = 10.0, 1.5
# From this size, the candidates nearest to a good lattice are a better and cheaper start than greed.
# That start gets this share of the work, for at most this many steps of this share of the points' spacing.
LATTICE_SIZE, LATTICES, LATTICE_SHARE, LATTICE_STEPS, LATTICE_STEP = 200, 200, 0.2, 50, 0.1
# The larger a design, the more annealing gains over perturbing a few points at a time. From the first size
# to the second, its share of the work that is left rises from the first share to the second.
ANNEALING_SIZES, ANNEALING_SHARES = (40, 200), (0.5, 0.85)
# Perturbations in a row that gain nothing, before the search ends: at least, and more at standard effort.
LEAST_PATIENCE, PATIENCE = 40, 200
# Fast merits have their own quadrature, so the best few are scored again as they will be reported.
FINALISTS = 3
# A small search that has found nothing usable goes on for this many times its work.
PERSISTENCE = 20
# Rank-one updates give up on a matrix sooner than a score does, so up to this many choices are then all
# scored.
MOST_RESCORED = 2000


@dataclass(frozen=True)
class CandidateSearch(Placing):
    """The candidates are in the region and far enough from the stations."""

    candidates: Array

    def _selection_cost(self, criteria: list[Criterion]) -> SelectionCost:
        places, slots = len(self.candidates) + len(self.fixed), self.size + len(self.fixed)
        return reduce(SelectionCost.plus, (criterion.selection_cost(places, slots) for criterion in criteria))

    def _step_seconds(self, criteria: list[Criterion]) -> float:
        cost = self._selection_cost(criteria)
        return cost.merits_seconds + cost.put_seconds

    def _enumeration_seconds(self, criteria: list[Criterion], effort: float) -> float | None:
        if self.size > DEEPEST_ENUMERATION:
            return None
        seconds = min(math.comb(len(self.candidates), self.size - 1), 10**12) * self._step_seconds(criteria)
        return seconds if seconds <= ENUMERATION_SECONDS * max(effort, 0.25) * len(criteria) else None

    def _exchange_seconds(self, criteria: list[Criterion], effort: float) -> float:
        """The greedy choice costs one sweep of swaps. One more, or three at standard effort, settles it."""
        sweep = self.size * self._step_seconds(criteria)
        settling = min((2 + 2 * effort) * sweep, max(effort * SETTLING_SECONDS, LEAST_SWEEPS * sweep))
        return max(effort * min(EXCHANGE_SECONDS * len(criteria), MOST_SWEEPS * sweep), settling)

    def cost(self, criteria: list[Criterion], effort: float) -> Cost:
        seconds = self._exchange_seconds(criteria, effort) + (
            self._enumeration_seconds(criteria, effort) or 0
        )
        return self._selection_cost(criteria).setup.plus(Cost(seconds, 0))

    def _design(self, choices: list[int]) -> Array:
        return np.vstack([self.fixed, self.candidates[sorted(choices)]])

    def _lattice_start(self, exchange: Exchange) -> list[int]:
        """The candidates nearest to a good lattice after some momentum steps; none where greed is as good."""
        budget, region, criterion = exchange.budget, exchange.compound.region, exchange.compound.criteria[0]
        plain = not (len(self.fixed) or self.least_distance or self.quota or criterion.model.has_jumps)
        if self.size < LATTICE_SIZE or not (plain and criterion.is_average) or region.targets is not None:
            return []
        generator, axes = budget.run.generator, len(region.lower)
        objective = criterion.objective(self.fixed, criterion.nodes(self.size, generator))
        seconds = criterion.objective_cost(self.size, 0).seconds
        steps = int(min(LATTICE_SHARE * budget.work / seconds, LATTICE_STEPS))
        lattices = [region.spread(lattice(self.size, axes, generator)) for _ in range(LATTICES)]
        # Few lattices are good, and the distance between neighbours finds those at little cost.
        lattices.sort(key=lambda own: -nearest_distances(own / criterion.scales, own[:0]).mean())
        merit, points = max(
            ((objective(own)[0], own) for own in lattices[: 1 + steps // 6]), key=lambda pair: pair[0]
        )
        step = LATTICE_STEP * region.sides / self.size ** (1 / axes)
        points = momentum_ascent(objective, points, step, steps, (region.lower, region.upper), budget.lasts)
        budget.spend(steps * seconds)
        nearest = KDTree(self.candidates / criterion.scales).query(points / criterion.scales)[1]
        return sorted(set(np.ravel(nearest).tolist())) if merit > -math.inf else []

    def _first_choice(self, exchange: Exchange) -> bool:
        if exchange.fill():
            return True
        for attempt in range(PACKING_ATTEMPTS * bool(self.least_distance or self.quota)):
            # Greed scatters the points and strands the gaps; a sweep across the region packs them. Every
            # other direction is raised to a high power, which turns it nearly along an axis.
            direction = exchange.budget.run.generator.normal(size=self.candidates.shape[1])
            exchange.assign([])
            if exchange.fill(self.candidates @ direction ** (1, 9)[attempt % 2]):
                return True
        return False

    def explore(self, exchange: Exchange, share: float) -> list[list[int]]:
        """The successive best choices of an iterated exchange, the best last."""
        budget, best, records, idle = exchange.budget, -math.inf, list[list[int]](), 0
        annealing = self.size >= ANNEALING_SIZES[0]
        earlier: list[Found | None] = [*exchange.compound.optima] or [self.warm]
        starts = [(found and found.indices) or self._lattice_start(exchange) for found in earlier]
        while starts or (
            records and budget.lasts(share) and idle < LEAST_PATIENCE + PATIENCE * budget.effort
        ):
            if starts:
                exchange.assign(starts.pop())
                filled = self._first_choice(exchange)
            elif annealing:
                exchange.assign(records[-1])
                part = float(np.interp(self.size, ANNEALING_SIZES, ANNEALING_SHARES))
                exchange.anneal(budget.fraction + part * (share - budget.fraction))
                filled, annealing = True, False
            else:
                exchange.assign(records[-1])
                filled = exchange.perturb()
            idle += 1
            if filled and (value := exchange.improve(share)) > best + TIE:
                best, idle, budget.best = value, 0, self._design(exchange.choices)
                records.append(exchange.choices)
        return records

    def __call__(self, compound: Compound, budget: Budget) -> Found:
        enumeration = self._enumeration_seconds(compound.criteria, budget.effort)
        heuristic = self._exchange_seconds(compound.criteria, budget.effort if enumeration is None else 0)
        budget.work = heuristic + (enumeration or 0)
        exchange = Exchange(compound, self, self.candidates, budget)
        if compound.optima:
            exchange.calibrate(
                [optimum.indices or [] for optimum in compound.optima], compound.optimal_merits
            )
        finalists = self.explore(exchange, heuristic / budget.work)[::-1][:FINALISTS]
        leaders = None if enumeration is None else exchange.enumerate()
        finalists = leaders or finalists
        if not finalists and self.least_distance > 0:
            claim = "No" if leaders == [] else "The search found no"
            raise InputError(
                "infeasible",
                f"{claim} {self.size} candidates that lie {self.least_distance:g} apart"
                f"{', with enough in each stratum' * bool(self.quota)}. Ask for fewer points, lower "
                "min_distance, or add candidates.",
            )
        merits = [compound.merit(self._design(choices)) for choices in finalists]
        if leaders is None and finalists and max(merits) == -math.inf:
            # Where few choices identify the parameters, the usual work may meet none of them.
            budget.work = budget.spent + min(PERSISTENCE * heuristic, max(heuristic, EXCHANGE_SECONDS))
            finalists = self.explore(exchange, 1)[::-1][:FINALISTS] or finalists
            merits = [compound.merit(self._design(choices)) for choices in finalists]
        if (
            max(merits, default=-math.inf) == -math.inf
            and math.comb(len(self.candidates), self.size) <= MOST_RESCORED
        ):
            exchange.assign([])
            exchange.selections = [Rescoring(each.pool, each.members) for each in exchange.selections]
            finalists = leaders = exchange.enumerate() or []
            merits = [compound.merit(self._design(choices)) for choices in finalists]
        if max(merits, default=-math.inf) == -math.inf:
            raise nothing_usable(compound.criteria, self._design((finalists or [list(range(self.size))])[0]))
        choices = sorted(finalists[int(np.argmax(merits))])
        text = "The best found among the candidates, by greedy choice and repeated exchange."
        if leaders:
            text = f"Every allowed choice of {self.size} of the {len(self.candidates)} candidates was scored."
            if exchange.is_approximate:
                text += " Choices that differ by less than the quadrature's error count as ties."
        return Found(self._design(choices), "proved" if leaders else "best_found", text, indices=choices)
