"""Drawing a sample and its replacements."""

from typing import Literal

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.frames import EARTH
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.sampling.ground import PLANE, Graticule
from fluxdesign.numerics.sampling.likeness import Likeness
from fluxdesign.numerics.sampling.pivotal import pivotal_sample, spread_order
from fluxdesign.numerics.sampling.populations import Continuum, Population
from fluxdesign.numerics.sampling.stream import Stream

Method = Literal["balanced", "random"]

# A balanced sample is chosen among so many random units for each of its points. Their own scatter leaves it
# a fiftieth of a random sample's variance.
UNITS_PER_POINT = 50
# Replacements come in batches that double from this size, so that asking for more changes no earlier one.
FIRST_BATCH = 16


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

    Each batch is a fresh sample of what is left. A balanced one is ordered so that its beginning is spread too.
    """
    drawn, batch, size = sample[:0], sample, FIRST_BATCH
    while len(drawn) < count:
        population = population.without(batch)
        if not len(batch := draw_sample(population, size, method, likeness, stream)):
            break
        if method == "balanced":
            batch = batch[spread_order(likeness.traits(batch), stream)]
        drawn, size = np.vstack([drawn, batch]), 2 * size
    return drawn[:count]


def draw_points(area: Area, size: int, seed: int, method: Method = "balanced") -> Array:
    """A probability sample of an area (size × axes), with equal chances by area, on the globe too."""
    ground = Graticule() if area.frame is EARTH else PLANE
    return draw_sample(Continuum(area, ground), size, method, Likeness(ground), Stream(seed, "", "sample"))
