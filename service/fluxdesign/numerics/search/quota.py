"""A least number of new points in each of some strata."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.geometry.outline import Outline, first_covering
from fluxdesign.numerics.geometry.support import Area, power_of_two

# Under the search's one model a free point would gain by sitting on its stratum's very edge, which is not
# typical of the stratum. So it keeps away by this share of half a ditch's width, or half the points' spacing.
EDGE_SHARE = 0.75
PLACES_PER_POINT, LEAST_PLACES = 8, 32


@dataclass(frozen=True)
class Quota:
    """`least[h]` new points must lie in `strata[h]`. The default asks for nothing, and is false."""

    strata: list[Area] = field(default_factory=list)
    least: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    edge_share: float = EDGE_SHARE

    def __bool__(self) -> bool:
        return bool(self.least.any())

    @cached_property
    def _inner(self) -> list[Outline]:
        areas, perimeters = np.transpose([(each.shape.area, each.shape.length) for each in self.strata])
        margins = self.edge_share * np.minimum(areas / perimeters, np.sqrt(areas / self.least.clip(1)) / 2)
        return [each.plan.drawn_in(margin) for each, margin in zip(self.strata, margins, strict=True)]

    def labels(self, points: Array) -> Indices:
        """For each point, its stratum, or −1."""
        return first_covering([stratum.plan for stratum in self.strata], points)

    def missing(self, labels: Indices) -> Indices:
        """How many more points each stratum needs. A last 0 answers for the label −1."""
        return np.append(
            np.maximum(self.least - np.bincount(labels + 1, minlength=len(self.least) + 1)[1:], 0), 0
        )

    def places(self, generator: np.random.Generator) -> list[Array]:
        """Evenly spread places in each stratum, which a rule over the whole region could miss."""
        counts = (power_of_two(PLACES_PER_POINT * least, LEAST_PLACES) for least in self.least.tolist())
        return [stratum.nodes(count, generator) for stratum, count in zip(self.strata, counts, strict=True)]

    def nearest(self, points: Array) -> tuple[Array, Array]:
        """The points, with the nearest spare ones moved into each stratum that lacks some.

        Also gives, for each point that counts towards a stratum, the spacing of the points there.
        """
        moved, spacings = points.copy(), np.full((len(points), 1), np.inf)
        labels = self.labels(points)
        # Strata that have enough choose first, so that no other takes a point that they need.
        for index in np.argsort(self.missing(labels)[:-1], kind="stable").tolist():
            if least := int(self.least[index]):
                inside = self._inner[index].nearest(points)
                distances = np.where(spacings[:, 0] < np.inf, np.inf, np.linalg.norm(inside - points, axis=1))
                rows = np.lexsort([distances, (labels != index) | (distances == np.inf)])[:least]
                moved[rows], spacings[rows] = inside[rows], math.sqrt(self.strata[index].shape.area / least)
        return moved, spacings
