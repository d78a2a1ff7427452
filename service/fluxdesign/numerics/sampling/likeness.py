"""Which units are alike, so that a balanced sample seldom holds both."""

import math
from dataclasses import dataclass, field

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.sampling.ground import PLANE, Ground
from fluxdesign.numerics.sampling.nearest import nearest_rows
from fluxdesign.numerics.sampling.pivotal import Traits


def _variance(values: Array) -> float:
    """From exactly rounded sums, which no order of summation changes."""
    deviations = values - values[0]
    deviations -= math.fsum(deviations.tolist()) / len(values)
    return math.fsum((deviations * deviations).tolist()) / len(values)


def _standardised(columns: Array, variance: float) -> Array:
    """The columns over one common scale, at which their variances add up to `variance`."""
    return columns / (math.sqrt(math.fsum(map(_variance, columns.T)) / variance) or 1.0)


@dataclass(frozen=True, eq=False)
class Likeness:
    """Each axis and each numeric covariate counts in units of its standard deviation among the units.

    The two axes of a map share one scale, so that distances on it keep their meaning.
    """

    ground: Ground = PLANE
    is_map: bool = True
    """Whether the first two axes are in one unit."""
    places: Array | None = None
    """Those of the covariates' table, all distinct. A unit takes the values of the nearest."""
    numbers: list[Array] = field(default_factory=list)
    classes: list[Indices] = field(default_factory=list)

    def traits(self, units: Array) -> Traits:
        """What to spread a sample of these units over."""
        on_map = self.is_map and units.shape[1] > 1
        blocks = [_standardised(self.ground.embed(units[:, :2]), 2)] if on_map else []
        singles, codes = list(units.T[2 * on_map :]), np.zeros((len(units), 0), dtype=np.intp)
        if self.places is not None:
            rows = nearest_rows(*map(self.ground.embed, (self.places, units[:, : self.places.shape[1]])))
            singles += [column[rows] for column in self.numbers]
            codes = np.column_stack([codes, *(column[rows] for column in self.classes)])
        return Traits(np.hstack([*blocks, *(_standardised(column[:, None], 1) for column in singles)]), codes)
