"""Drawing a sample and its replacements."""

import hashlib
from itertools import islice
from typing import Literal

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.geometry.frames import EARTH
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.sampling.ground import PLANE, Graticule
from fluxdesign.numerics.sampling.likeness import Likeness
from fluxdesign.numerics.sampling.pivotal import pivotal_cost, pivotal_sample, spread_order
from fluxdesign.numerics.sampling.populations import Continuum, Population
from fluxdesign.numerics.sampling.stream import Stream

Method = Literal["balanced", "random"]

# A balanced sample is chosen among so many random units for each of its points. Their own scatter leaves it
# a hundredth of a random sample's variance.
UNITS_PER_POINT = 100
# Replacements come in batches that double from this size, so that asking for more changes no earlier one.
FIRST_BATCH = 16
ORDERING_COST = work(calls=100)


def draw_sample(
    population: Population, size: int, method: Method, likeness: Likeness, stream: Stream
) -> Array:
    """`size` units with equal chances, in random order; or all of them, if there are no more."""
    if method == "random":
        return population.random(size, stream)
    units = population.random(UNITS_PER_POINT * size, stream)
    return units if len(units) <= size else units[pivotal_sample(likeness.traits(units), size, stream)]


def draw_replacements(
    population: Population, sample: Array, count: int, method: Method, likeness: Likeness, stream: Stream
) -> Array:
    """Up to `count` further units in their order of use. Each, whatever its position, is any unit equally.

    Each batch is a fresh sample of what is left. A balanced one is ordered so that its start is spread too.
    """
    drawn, batch, size = sample[:0], sample, FIRST_BATCH
    while len(drawn) < count:
        population = population.without(batch)
        if not len(batch := draw_sample(population, size, method, likeness, stream)):
            break
        if method == "balanced":
            batch = batch[list(islice(spread_order(likeness.traits(batch), stream), count - len(drawn)))]
        drawn, size = np.vstack([drawn, batch]), 2 * size
    return drawn[:count]


def checksum_of(points: Array) -> str:
    """The SHA-256 of the coordinates, point by point, as little-endian float64."""
    return hashlib.sha256((points + 0.0).astype("<f8").tobytes()).hexdigest()


def drawing_cost(population: Population, size: int, reserve: int, method: Method, traits: int) -> Cost:
    """Of a sample and its replacements, spread over so many coordinates and classes."""
    batches = (-(-reserve // FIRST_BATCH)).bit_length()
    costs = []
    for count in [size, *(FIRST_BATCH << batch for batch in range(batches))]:
        units = min(population.size, count * (UNITS_PER_POINT if method == "balanced" else 1))
        costs.append(population.cost(units))
        if method == "balanced":
            costs.append(pivotal_cost(units, count, traits))
    ordering = ORDERING_COST.times(reserve * (method == "balanced"))
    return ordering.plus(Cost(sum(cost.seconds for cost in costs), max(cost.bytes for cost in costs)))


def draw_points(area: Area, size: int, seed: int, method: Method = "balanced") -> Array:
    """A probability sample of an area (size × axes), with equal chances by area, on the globe too."""
    ground = Graticule() if area.frame is EARTH else PLANE
    return draw_sample(Continuum(area, ground), size, method, Likeness(ground), Stream(seed, "", "sample"))
