"""What a sample is drawn from: all the places of an area, or a list of them."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array, Mask
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.sampling.ground import PLANE, Ground
from fluxdesign.numerics.sampling.sections import Sections
from fluxdesign.numerics.sampling.stream import Stream

# Coordinates are rounded to the power of ten below this share of the area's thickness: a tenth of a
# millimetre in a lake a kilometre wide. That hides the last bits of an outline that a library has cut.
ROUNDING_SHARE = 1e-6
# A single axis is rounded more finely, so that it too has far more places than any sample.
LINE_ROUNDING_SHARE = 1e-10
# A finer step than this share of the coordinates themselves is beyond float64. If that step is above the
# second share of the thickness, rounding would show in the chances.
FINEST_SHARE, COARSEST_SHARE = 1e-14, 1e-4
# The highest density and the lowest are sought on lattices with so many places a side, with a margin for
# what lies between them.
PROBES, DENSITY_MARGIN = 32, 1.02
# Places that are tried at once, which bounds the memory.
LEAST_TRIED, MOST_TRIED = 256, 1 << 15
# An area that keeps under this share of the places tried is refused. Web Mercator's worst case keeps 1/135.
LEAST_KEPT = 1 / 256


class Population(ABC):
    """Units that all have the same chance."""

    @property
    def size(self) -> float:
        """The number of units, which is infinite for an area."""
        return math.inf

    @abstractmethod
    def cost(self, count: float) -> Cost:
        """Of a simple random sample of so many units."""

    @abstractmethod
    def random(self, count: int, stream: Stream) -> Array:
        """A simple random sample in random order: `count` units, or all if there are no more."""

    def without(self, taken: Array) -> "Population":
        """What is left once these units are in a sample. An area loses nothing."""
        return self


def row_keys(points: Array) -> list[bytes]:
    """Keys that are equal where two rows are."""
    return [row.tobytes() for row in points + 0.0]


@dataclass(frozen=True, eq=False)
class ListedUnits(Population):
    """Distinct places, of which none is drawn twice."""

    places: Array

    @property
    def size(self) -> float:
        return len(self.places)

    def cost(self, count: float) -> Cost:
        return work(calls=10 + 0.1 * self.size, stored=20 * self.size)

    def random(self, count: int, stream: Stream) -> Array:
        return self.places[stream.order(len(self.places))[:count]]

    def without(self, taken: Array) -> Population:
        gone = set(row_keys(taken))
        return ListedUnits(self.places[np.array([key not in gone for key in row_keys(self.places)], bool)])


def _exponent(number: float) -> int:
    """The power of ten below a number. It is rounded first, so that 10 and 9.999… have the same."""
    return int(f"{number:.2e}".partition("e")[2])


@dataclass(frozen=True, eq=False)
class Continuum(Population):
    """All the places of an area, with equal chances by true area.

    Places are uniform in the coordinates, and each is kept with a chance in proportion to the ground's
    density there (von Neumann's rejection). So edges stay straight in the user's own coordinates.
    """

    area: Area
    ground: Ground = PLANE

    @cached_property
    def _sections(self) -> Sections | None:
        return None if self.area.outline is None else Sections(self.area.outline.geometry)

    @cached_property
    def _exponents(self) -> list[int]:
        """For each axis, the power of ten to which it is rounded."""
        lengths = self.area.sides / 4
        if self._sections is not None:
            lengths[:2] = np.ptp(np.vstack(self._sections.rings), axis=0) * self._sections.thickness
        finest = FINEST_SHARE * np.abs(self.area.corners).max(axis=0)
        if not (finest <= COARSEST_SHARE * lengths).all():
            raise InputError(
                "out_of_range",
                "This area is too thin for float64 to tell its places apart at coordinates of this size. "
                "Shift the origin closer to it, or widen it.",
            )
        share = ROUNDING_SHARE if len(lengths) > 1 else LINE_ROUNDING_SHARE
        return [_exponent(step) for step in np.maximum(share * lengths, finest).tolist()]

    def _place(self, unit: Array) -> Array:
        points = self.area.lower + unit * self.area.sides
        if self._sections is not None:
            points[:, :2] = self._sections.place(unit)
        for axis, exponent in enumerate(self._exponents):
            power, values = float(10 ** abs(exponent)), points[:, axis]
            points[:, axis] = (
                np.rint(values * power) / power if exponent < 0 else np.rint(values / power) * power
            )
        return points + 0.0

    def _inside(self, points: Array) -> Mask:
        """Rounding may put a place on the edge, where it would belong to the next stratum too."""
        inside = ((points > self.area.lower) & (points < self.area.upper)).all(axis=1)
        if self._sections is not None:
            inside &= shapely.contains_xy(self._sections.geometry, points[:, 0], points[:, 1])
        return np.asarray(inside)

    @cached_property
    def _probes(self) -> Array:
        steps = (np.arange(PROBES) + 0.5) / PROBES
        unit = np.full((PROBES * PROBES, len(self.area.lower)), 0.5)
        unit[:, 0] = np.repeat(steps, PROBES)
        unit[:, 1:2] = np.tile(steps, PROBES)[:, None]
        return self._place(unit)

    @cached_property
    def _density_bounds(self) -> tuple[float, float]:
        """A floor and a ceiling, to three digits. They do not depend on which vertices the outline has."""
        if self.ground is PLANE:
            return 1.0, 1.0
        west, south, east, north = self.area.shape.bounds
        steps = np.arange(PROBES + 1) / PROBES
        box = np.stack(np.meshgrid(west + steps * (east - west), south + steps * (north - south)), axis=-1)
        densities = self.ground.density(np.vstack([box.reshape(-1, 2), self._probes[:, :2]]))
        return float(f"{densities.min() / DENSITY_MARGIN:.2e}"), float(
            f"{densities.max() * DENSITY_MARGIN:.2e}"
        )

    @cached_property
    def _kept_share(self) -> float:
        """About what share of the places tried are kept."""
        kept = float((self.ground.density(self._probes) * self._inside(self._probes)).mean())
        if not kept > LEAST_KEPT * self._density_bounds[1]:
            raise InputError(
                "out_of_range",
                "The map's scale varies too much across this area to draw from it. Make its parts separate "
                "strata, or give it in another crs.",
            )
        return kept / self._density_bounds[1]

    def cost(self, count: float) -> Cost:
        floor, ceiling = self._density_bounds
        tried = 2 * count / self._kept_share + LEAST_TRIED
        each = 0.1 + self.ground.density_calls * (1 - floor / ceiling)
        return work(calls=100 + each * tried, stored=2 * count * len(self.area.lower))

    def random(self, count: int, stream: Stream) -> Array:
        """The first `count` places that are kept, from batches that double in size."""
        axes, (floor, ceiling) = len(self.area.lower), self._density_bounds
        batches, missing, tried = [np.zeros((0, axes))], count, LEAST_TRIED
        while missing > 0 and self._kept_share:
            numbers = stream.uniform(tried * (axes + 1)).reshape(tried, -1)
            points, levels = self._place(numbers[:, :axes]), numbers[:, axes] * ceiling
            kept = self._inside(points)
            # Below the floor a place is kept whatever its density, which spares most of a projection's work.
            if (doubtful := kept & (levels >= floor)).any():
                kept[doubtful] = levels[doubtful] < self.ground.density(points[doubtful])
            batches.append(points[kept][:missing])
            missing, tried = missing - len(batches[-1]), min(2 * tried, MOST_TRIED)
        return np.vstack(batches)
