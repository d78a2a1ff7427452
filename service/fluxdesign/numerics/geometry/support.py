"""What a mean is taken over: an area, or a list of targets. All quadrature nodes come from here."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fluxdesign.numerics.arrays import Array, Estimate, Mask
from fluxdesign.numerics.geometry.frames import AXES, EARTH, Frame, from_equal_area, to_equal_area
from fluxdesign.numerics.geometry.outline import Outline
from fluxdesign.numerics.neighbourhoods import even_order, spatial_order

# Independent rules whose scatter gives a quadrature's error. Fewer would say too little about it.
RULES = 8
FIRST_NODES = 1024
# Drawing a larger rule is slight beside using it.
MOST_KEPT_NODES = 4096
# Three standard errors. Designs that differ by less are alike for any campaign.
QUADRATURE_GOAL = 4e-4
# An edge that is straight in degrees bends on an equal-area map, so it is cut into about this many pieces.
EDGE_PIECES = 2000


def power_of_two(wanted: float, least: int, most: float = math.inf) -> int:
    """`wanted`, held between the bounds and rounded up: a Sobol sequence is balanced only at such counts."""
    return 1 << math.ceil(math.log2(min(max(wanted, least), most)))


class Support(ABC):
    """A set of places that all count equally in a mean. A rule is a list of nodes that stands for it."""

    @property
    def size(self) -> float:
        """The number of places, which is infinite for an area."""
        return math.inf

    @property
    def box(self) -> "Area | None":
        """The support itself if it is a whole box, over which some means have closed forms."""
        return None

    @property
    @abstractmethod
    def corners(self) -> Array:
        """The lowest and the highest coordinate on each axis, as two rows."""

    @property
    def units(self) -> Array:
        """A length for each axis that makes them comparable: the extent on it, or 1 if there is none."""
        sides = np.ptp(self.corners, axis=0)
        return np.where(sides > 0, sides, 1)

    @abstractmethod
    def flattened(self, axes: Mask, at: Array) -> "Support":
        """The support's shadow on the other axes: every place takes the coordinates of `at` on these."""

    @abstractmethod
    def _batches(self, count: int, generator: np.random.Generator) -> Iterator[Array]:
        """A rule's nodes, and for an area again and again as many more as there have been."""

    def nodes(self, count: int, generator: np.random.Generator) -> Array:
        """One random rule of `count` nodes, a power of 2; or every place, if there are no more than that.

        A function's mean over the nodes is unbiased for its mean over the support. The first few nodes are
        spread like all of them.
        """
        return next(self._batches(count, generator))

    def average(
        self,
        function: Callable[[Array], Array],
        most_nodes: float,
        goal: float = QUADRATURE_GOAL,
        first: int = FIRST_NODES,
    ) -> Estimate:
        """The mean of a positive function of places, with three standard errors as a share of it.

        Where nodes are needed, they double from `first` a rule until that error meets the `goal`.
        """
        if isinstance(self, Targets):
            return Estimate(float(function(self.places).mean()), 0.0)
        rules = [self._batches(first, np.random.default_rng([1, index])) for index in range(RULES)]
        sums, count = np.zeros(RULES), 0
        while True:
            sums += function(np.vstack([next(rule) for rule in rules])).reshape(RULES, -1).sum(axis=1)
            count = 2 * count or first
            error = 3 * sums.std(ddof=1) / math.sqrt(RULES) / sums.mean()
            if not error > goal or 2 * count * RULES > most_nodes:
                return Estimate(float(sums.mean() / count), float(error))

    def count_for(self, wanted: int, every_up_to: float = 0) -> int:
        """The size of a rule: `wanted`, or all the places if they are no more than either number."""
        return int(self.size) if self.size <= max(wanted, every_up_to) else wanted

    def rules(self, count: int, seed: int) -> Iterator[Array]:
        """Independent rules without end. The seed is the caller's constant, so that an answer repeats.

        Small rules take as long to draw as to use, so they are kept for the next caller. Do not change them.
        """
        generator, drawn = np.random.default_rng(seed), list[Array]()
        if count > MOST_KEPT_NODES:
            while True:
                yield self.nodes(count, generator)
        generator, drawn = self._kept_rules.setdefault((count, seed), (generator, drawn))
        for turn in itertools.count():
            if turn == len(drawn):
                drawn.append(self.nodes(count, generator))
                drawn[-1].flags.writeable = False
            yield drawn[turn]

    @cached_property
    def _kept_rules(self) -> dict[tuple[int, int], tuple[np.random.Generator, list[Array]]]:
        return {}


@dataclass(frozen=True, eq=False)
class Targets(Support):
    """A list of places. A mean over it is exact, unless it is so long that a rule must sample it."""

    places: Array

    @property
    def size(self) -> float:
        return len(self.places)

    @cached_property
    def corners(self) -> Array:
        return np.array([self.places.min(axis=0), self.places.max(axis=0)])

    def flattened(self, axes: Mask, at: Array) -> Support:
        return Targets(np.where(axes, at, self.places))

    @cached_property
    def _ordered(self) -> Array:
        return self.places[spatial_order(self.places / self.units)]

    def _batches(self, count: int, generator: np.random.Generator) -> Iterator[Array]:
        """One target from each of `count` compact groups, in whatever order the targets were listed."""
        count = self.count_for(count)
        rows = (even_order(count) + generator.random(count) * (count < self.size)) * (self.size / count)
        yield self._ordered[rows.astype(np.intp)]


@dataclass(frozen=True, eq=False)
class Area(Support):
    """A box on any number of axes, which an outline may cut down on the first two."""

    lower: Array
    upper: Array
    outline: Outline | None = None
    frame: Frame = AXES
    """`EARTH` where the first two axes are degrees on the globe."""

    @staticmethod
    def around(outline: Outline, whole: "Area") -> "Area":
        """What an outline encloses, with the further axes and the frame of a whole that it is a part of."""
        corners = np.hstack([np.reshape(outline.geometry.bounds, (2, 2)), whole.corners[:, 2:]])
        return Area(corners[0], corners[1], outline, whole.frame)

    @property
    def corners(self) -> Array:
        return np.array([self.lower, self.upper])

    @property
    def sides(self) -> Array:
        return self.upper - self.lower

    @property
    def box(self) -> "Area | None":
        return self if self.outline is None and self.frame is AXES else None

    @cached_property
    def plan(self) -> Outline:
        """The area on the first two axes, whether it has an outline or fills its box."""
        return self.outline or Outline(shapely.box(*self.lower[:2], *self.upper[:2]))

    @property
    def shape(self) -> BaseGeometry:
        return self.plan.geometry

    def flattened(self, axes: Mask, at: Array) -> Support:
        lower, upper = np.where(axes, at, self.corners)
        return Area(lower, upper, None if axes[0] else self.outline, self.frame)

    def covers(self, points: Array) -> Mask:
        """For each point, whether it lies in the area or on its edge."""
        inside = ((points >= self.lower) & (points <= self.upper)).all(axis=1)
        return np.asarray(inside if self.outline is None else inside & self.outline.covers(points))

    @cached_property
    def _equal_area(self) -> "Area":
        """An area on the globe, on a map that keeps areas."""
        outline = self.outline
        if outline is not None:
            fine = shapely.segmentize(outline.geometry, outline.geometry.length / EDGE_PIECES)
            outline = Outline(shapely.transform(fine, to_equal_area))
        lower, upper = to_equal_area(np.array([self.lower, self.upper]))
        return Area(lower, upper, outline)

    def spread(self, unit: Array) -> Array:
        """Map points of the unit cube onto the area, so that uniform points stay uniform."""
        if self.frame is EARTH:
            points = from_equal_area(self._equal_area.spread(unit))
        else:
            points = self.lower + unit * self.sides
            if self.outline is not None:
                points[:, :2] = self.outline.spread(unit)
        return np.clip(points, self.lower, self.upper)

    def _batches(self, count: int, generator: np.random.Generator) -> Iterator[Array]:
        """A scrambled Sobol sequence."""
        from scipy.stats import qmc  # Slow to import, and most requests do without it.

        sequence = qmc.Sobol(len(self.lower), rng=generator)
        while True:
            yield self.spread(sequence.random(sequence.num_generated or count))
