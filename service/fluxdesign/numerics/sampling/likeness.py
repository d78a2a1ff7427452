"""What a balanced sample is spread over."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices, Mask
from fluxdesign.numerics.sampling.ground import PLANE, Ground
from fluxdesign.numerics.sampling.nearest import Ranking


def exact_mean(values: Array) -> float:
    """From an exactly rounded sum, which no order of summation changes."""
    return math.fsum(values.tolist()) / len(values)


def _variance(values: Array) -> float:
    deviations = values - values[0]
    deviations -= exact_mean(deviations)
    return exact_mean(deviations * deviations)


def _standardised(columns: Array, variance: float) -> Array:
    """The columns over one common scale, at which their variances add up to `variance`."""
    scale = math.sqrt(math.fsum(map(_variance, columns.T)) / variance)
    return columns / scale if scale else np.zeros_like(columns)


@dataclass(frozen=True)
class Traits:
    """A row for each unit."""

    coordinates: Array
    """Scaled so that the distance between two units says how unlike they are."""
    classes: Indices
    """A column of codes for each way to class the units, the most important first. There may be none."""

    def __getitem__(self, rows: Indices | Mask) -> "Traits":
        return Traits(self.coordinates[rows], self.classes[rows])


@dataclass(frozen=True, eq=False)
class SpreadTable:
    """Covariates at distinct places. A unit takes the values of the nearest, or of the earlier in a tie."""

    places: Array
    ground: Ground
    numbers: list[Array] = field(default_factory=list)
    classes: list[Indices] = field(default_factory=list)

    @cached_property
    def _ranking(self) -> Ranking:
        return Ranking(self.ground.embed(self.places))

    def rows(self, units: Array) -> Indices:
        return self._ranking.nearest(self.ground.embed(units[:, : self.places.shape[1]]))


@dataclass(frozen=True, eq=False)
class Likeness:
    """Each axis and each numeric covariate counts in units of its standard deviation among the units.

    The two axes of a map share one scale, so that distances on it keep their meaning.
    """

    ground: Ground = PLANE
    is_map: bool = True
    """Whether the first two axes are in one unit."""
    table: SpreadTable | None = None

    def traits(self, units: Array) -> Traits:
        """What to spread a sample of these units over."""
        on_map = self.is_map and units.shape[1] > 1
        blocks = [_standardised(self.ground.embed(units[:, :2]), 2)] if on_map else []
        singles, codes = list(units.T[2 * on_map :]), np.zeros((len(units), 0), dtype=np.intp)
        if self.table is not None:
            rows = self.table.rows(units)
            singles += [column[rows] for column in self.table.numbers]
            codes = np.column_stack([codes, *(column[rows] for column in self.table.classes)])
        return Traits(np.hstack([*blocks, *(_standardised(column[:, None], 1) for column in singles)]), codes)
