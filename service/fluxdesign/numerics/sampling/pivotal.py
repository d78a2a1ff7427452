"""The local pivotal method of Grafström, Lundström and Schelin (2012), on many pairs at once."""

from dataclasses import dataclass

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices, Mask
from fluxdesign.numerics.sampling.nearest import nearest_rows
from fluxdesign.numerics.sampling.stream import Stream

# Of random places, over half are their nearest neighbour's nearest. Where under this share are, as along a
# line of widening gaps, waiting for such pairs would take a round for each unit.
LEAST_PAIRED = 0.125


@dataclass(frozen=True)
class Traits:
    """What a sample is spread over, with a row for each unit."""

    coordinates: Array
    """Scaled so that the distance between two units says how unlike they are."""
    classes: Indices
    """A column of codes for each way to class the units, the most important first. There may be none."""

    def __getitem__(self, rows: Indices | Mask) -> "Traits":
        return Traits(self.coordinates[rows], self.classes[rows])


def _pairs(places: Array) -> tuple[Indices, Indices]:
    """Units and their nearest neighbours, with no unit in two pairs."""
    rows, nearest = np.arange(len(places)), nearest_rows(places)
    first = rows[(nearest[nearest] == rows) & (rows < nearest)]
    if 2 * len(first) < LEAST_PAIRED * len(places):
        # Each unit claims its neighbour, and a claim holds if no earlier one touches either of the two.
        earliest = rows.copy()
        np.minimum.at(earliest, nearest, rows)
        first = rows[(earliest == rows) & (earliest[nearest] == rows)]
    return first, nearest[first]


def _settle(places: Array, groups: Indices, chances: Indices, whole: int, stream: Stream) -> None:
    """Pivot within groups until each has at most one undecided unit. A chance is `chances` over `whole`.

    Of a pair with chances a and b, one gets h = min(a + b, 1) and the other l = a + b − h. The first gets h
    with probability (a − l)/(h − l), which keeps both expectations, however the pair was chosen.
    """
    apart = 2 * places.shape[1] * float(np.ptp(places, axis=0).max()) + 1
    rows = np.arange(len(chances))
    while True:
        rows = rows[(chances[rows] > 0) & (chances[rows] < whole)]
        rows = rows[np.bincount(groups[rows])[groups[rows]] > 1]
        if not len(rows):
            return
        near = np.column_stack([places[rows], apart * groups[rows]]) if groups.any() else places[rows]
        first, second = (rows[side] for side in _pairs(near))
        both = chances[first] + chances[second]
        high = np.minimum(both, whole)
        low = both - high
        wins = stream.uniform(len(first)) * (high - low) < chances[first] - low
        winner, loser = np.where(wins, first, second), np.where(wins, second, first)
        chances[winner], chances[loser] = high, low


def pivotal_sample(traits: Traits, size: int, stream: Stream) -> Mask:
    """Which units are in a well-spread sample of exactly `size`, where each of N has the chance size/N.

    Units are first paired within their classes, so that a class gets its share of the sample to within one.
    They should come in random order, since the earlier row wins a tie in distance.
    """
    count, places = len(traits.coordinates), traits.coordinates
    chances, nested = np.full(count, size, dtype=np.intp), [np.zeros(count, dtype=np.intp)]
    for codes in traits.classes.T:
        nested.append(np.unique(nested[-1] * (codes.max() + 1) + codes, return_inverse=True)[1])
    for groups in reversed(nested):
        _settle(places, groups, chances, count, stream)
    return np.asarray(chances == count)


def spread_order(traits: Traits, stream: Stream) -> Indices:
    """An order whose first half, quarter and so on are well spread. Any unit is as likely in any position."""
    count = len(traits.coordinates)
    if count <= 2:
        return stream.order(count)
    chosen = pivotal_sample(traits, count // 2, stream)
    halves = np.flatnonzero(chosen), np.flatnonzero(~chosen)
    return np.concatenate([half[spread_order(traits[half], stream)] for half in halves])
