"""The likelihood as a function of its variables, within their bounds."""

import math
from dataclasses import dataclass

import numpy as np

from fluxdesign.numerics.arrays import Array, Mask
from fluxdesign.numerics.fitting.blocks import RowBlock
from fluxdesign.numerics.fitting.likelihood import Likelihood
from fluxdesign.numerics.fitting.pilot import Pilot
from fluxdesign.numerics.geometry.designs import nearest_distances
from fluxdesign.numerics.linalg import SingularError
from fluxdesign.numerics.model.trends import Trend

LONGEST_RANGE = 100
"""The longest range that a fit tries, as a multiple of the points' extent."""
SHORTEST_RANGE = 0.05
"""The shortest range that it tries, as a multiple of the points' spacing."""
NOISE_BOUNDS = (1e-8, 1e4)
"""Of the nugget over the variance."""
VARIANCE_BOUNDS = (1e-8, 1e16)
"""Of the variance, over the least and the largest of the known errors and the scatter about the trend."""
# In extents: further than any two points of one group, even on seven coordinates.
GROUPS_APART = 10


def _spacing(pilot: Pilot) -> float:
    """The median distance from a place to the nearest other in its group, in extents."""
    places = pilot.coordinates / pilot.extents
    if pilot.groups is not None:
        places = np.column_stack([places, GROUPS_APART * pilot.groups])
    distinct = np.unique(places, axis=0)
    distances = nearest_distances(distinct, distinct[:0])
    return float(np.median(distances[distances < GROUPS_APART]))


def bounds_of(pilot: Pilot, scatter: float) -> tuple[Array, Array]:
    """The lower and the upper bound of each variable. `scatter` is the variance about the trend."""
    spacing = _spacing(pilot) if pilot.has_field else 1.0
    pairs = [
        (-math.log(LONGEST_RANGE * extent), -math.log(SHORTEST_RANGE * spacing * extent))
        for extent in pilot.extents
    ]
    pairs += [(-math.inf, math.inf)] * pilot.with_azimuth
    pairs += [(math.log(NOISE_BOUNDS[0]), math.log(NOISE_BOUNDS[1]))] * pilot.has_nugget
    if pilot.known is not None:
        sizes = np.append(pilot.known, scatter)
        least, largest = VARIANCE_BOUNDS[0] * sizes[sizes > 0].min(), VARIANCE_BOUNDS[1] * sizes.max()
        pairs.append((math.log(least), math.log(largest)))
    lower, upper = np.reshape(pairs, (-1, 2)).T
    return lower, upper


@dataclass(frozen=True)
class Surface:
    pilot: Pilot
    blocks: list[RowBlock]
    trend: Trend
    """Where a rate law's own iteration starts."""
    lower: Array
    upper: Array

    def at(self, variables: Array) -> Likelihood | None:
        """At the nearest point within the bounds; None where float64 cannot give it."""
        try:
            return Likelihood(self.pilot, self.blocks, np.clip(variables, self.lower, self.upper), self.trend)
        except SingularError:
            return None

    def value(self, variables: Array) -> float:
        likelihood = self.at(variables)
        return -math.inf if likelihood is None else likelihood.value

    def at_bounds(self, variables: Array) -> Mask:
        return (variables <= self.lower + 1e-6) | (variables >= self.upper - 1e-6)
