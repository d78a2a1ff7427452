"""Choosing a well-spread sample among units, by moving their chances about at random until each is 0 or 1.

Every move keeps each unit's expected chance and the sum of them all. So, however the moves are chosen, each
unit is in the sample with the chance that it began with, and the sample has a fixed size.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices, Mask
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.sampling.likeness import Traits, exact_mean
from fluxdesign.numerics.sampling.nearest import Ranking, squared_distances
from fluxdesign.numerics.sampling.stream import Stream

# Chances are whole numbers, so that their sum is exact. This many stand for one in N, the number of units.
TICKS = 1 << 30
# Whole-number division leaves a few ticks behind. The sweep passes over a unit so near to being decided.
DUST = 1 << 12
# Of random places, over half are their nearest neighbour's nearest. Where under this share are, as along a
# line of widening gaps, waiting for such pairs would take a round for each unit.
LEAST_PAIRED = 0.125
# The sweep takes over when so many units are undecided for each point. More cost time and gain little.
SWEPT_PER_POINT = 12
# Neighbours that are looked up beforehand, and for how many units at once. They affect only the speed.
LISTED_NEIGHBOURS, LISTED_UNITS = 48, 128
# A unit that would need more neighbours than this is left to the pivots, which bounds the work.
MOST_NEIGHBOURS = 700


def _pairs(places: Array) -> tuple[Indices, Indices]:
    """Units and their nearest neighbours, with no unit in two pairs."""
    rows, nearest = np.arange(len(places)), Ranking(places).nearest()
    first = rows[(nearest[nearest] == rows) & (rows < nearest)]
    if 2 * len(first) < LEAST_PAIRED * len(places):
        # Each unit claims its neighbour, and a claim holds if no earlier one touches either of the two.
        earliest = rows.copy()
        np.minimum.at(earliest, nearest, rows)
        first = rows[(earliest == rows) & (earliest[nearest] == rows)]
    return first, nearest[first]


def _decide(
    unit: int, number: float, nearest: Iterator[int], chances: list[int], groups: list[int], whole: int
) -> None:
    """One step of the sweep, which changes `chances`. The random `number` says whether the unit is chosen.

    A neighbour with chance q can lose t ≤ q, and then gains g = t·p/(1 − p) ≤ 1 − q in the other case.
    """
    chance = chances[unit]
    needed, taken, given, moves = whole - chance, 0, 0, []
    for other in itertools.islice(nearest, MOST_NEIGHBOURS):
        if groups[other] != groups[unit]:
            return
        if DUST < (held := chances[other]) < whole - DUST and other != unit:
            take = min(held, (whole - held) * needed // chance, needed - taken)
            give = (taken + take) * chance // needed - given
            moves.append((other, take, give))
            taken, given = taken + take, given + give
            if taken == needed:
                chosen = number * whole < chance
                chances[unit] = whole * chosen
                for moved, loss, gain in moves:
                    chances[moved] += -loss if chosen else gain
                return


class _Lottery:
    """The units' chances, each out of `whole`. Chance moves only within the `groups` that a step is given."""

    def __init__(self, places: Array, size: int, stream: Stream) -> None:
        self.whole, self.chances = len(places) * TICKS, np.full(len(places), size * TICKS, dtype=np.int64)
        self._places, self._stream = places, stream
        self._beyond_all = 2 * places.shape[1] * float(np.ptp(places, axis=0).max()) + 1

    def _undecided(self, rows: Indices, groups: Indices) -> Indices:
        """Those of the rows that are, and are not the last such in their group."""
        rows = rows[(self.chances[rows] > 0) & (self.chances[rows] < self.whole)]
        return rows[np.bincount(groups[rows])[groups[rows]] > 1]

    def _apart(self, rows: Indices, groups: Indices) -> Array:
        """Their places, with a further coordinate that puts a unit's own group nearer than any other."""
        places = self._places[rows]
        return np.column_stack([places, self._beyond_all * groups[rows]]) if groups.any() else places

    def pivot(self, groups: Indices, leave: int = 0) -> None:
        """The local pivotal method (Grafström, Lundström and Schelin 2012), until at most `leave` are left.

        Of two neighbours with chances a and b, one gets h = min(a + b, 1) and the other l = a + b − h. The
        first gets h with probability (a − l)/(h − l). Each round does so for many pairs at once.
        """
        rows, chances = np.arange(len(self.chances)), self.chances
        while len(rows := self._undecided(rows, groups)) > leave:
            first, second = (rows[side] for side in _pairs(self._apart(rows, groups)))
            both = chances[first] + chances[second]
            high = np.minimum(both, self.whole)
            low = both - high
            wins = self._stream.uniform(len(first)) * (high - low) < chances[first] - low
            chances[first], chances[second] = np.where(wins, high, low), np.where(wins, low, high)

    def sweep(self, groups: Indices) -> None:
        """Spatially correlated Poisson sampling (Grafström 2012), from the rim inwards.

        A unit with chance p is chosen with probability p, and then takes 1 − p from its nearest undecided
        neighbours, each giving all that it can. If not chosen, it gives them p in the same proportions.
        Going inwards leaves no scattered remnants, whose chances would have to travel far. A unit whose
        group cannot make up for it is left undecided.
        """
        rows = self._undecided(np.arange(len(self.chances)), groups)
        if not len(rows):
            return
        centre = np.array([exact_mean(column) for column in self._places[rows].T])
        rows = rows[np.argsort(-squared_distances(self._places[rows], centre), kind="stable")]
        places, whole = self._apart(rows, groups), self.whole
        chances, group_of = self.chances[rows].tolist(), groups[rows].tolist()
        ranking, numbers = Ranking(places), self._stream.uniform(len(rows)).tolist()
        for start in range(0, len(rows), LISTED_UNITS):
            units = [unit for unit in range(start, len(rows))[:LISTED_UNITS] if 0 < chances[unit] < whole]
            for unit, near, known in zip(
                units, *ranking.first(places[units], LISTED_NEIGHBOURS), strict=True
            ):
                if DUST < chances[unit] < whole - DUST:
                    nearest = itertools.chain(near[:known].tolist(), ranking.beyond(places[unit], known))
                    _decide(unit, numbers[unit], nearest, chances, group_of, whole)
        self.chances[rows] = chances


def pivotal_sample(traits: Traits, size: int, stream: Stream) -> Mask:
    """Which units are in a well-spread sample of exactly `size`, where each of N has the chance size/N.

    Chance moves within classes first, so that a class gets its share of the units to within one point. The
    units should come in random order, since the earlier row wins a tie in distance.
    """
    lottery = _Lottery(traits.coordinates, size, stream)
    nested = [np.zeros(len(traits.coordinates), dtype=np.intp)]
    for codes in traits.classes.T:
        nested.append(np.unique(nested[-1] * (codes.max() + 1) + codes, return_inverse=True)[1])
    lottery.pivot(nested[-1], leave=SWEPT_PER_POINT * size)
    lottery.sweep(nested[-1])
    for groups in reversed(nested):
        lottery.pivot(groups)
    return np.asarray(lottery.chances == lottery.whole)


def pivotal_cost(units: float, size: int, traits: int) -> Cost:
    """Of `pivotal_sample`. Each further coordinate slows the search for neighbours."""
    swept, slowing = min(units, SWEPT_PER_POINT * size), max(traits / 2, 1) ** 2
    return work(calls=1000 + slowing * (0.5 * units + 4 * swept), stored=(20 + 4 * traits) * units)


def spread_order(traits: Traits, stream: Stream) -> Iterator[int]:
    """An order whose first half, quarter and so on are well spread. Any unit is as likely in any position."""
    count = len(traits.coordinates)
    if count <= 2:
        yield from stream.order(count).tolist()
        return
    chosen = pivotal_sample(traits, count // 2, stream)
    for half in np.flatnonzero(chosen), np.flatnonzero(~chosen):
        yield from (int(half[row]) for row in spread_order(traits[half], stream))
