"""Where new points may lie: inside the outline and their strata, and apart from all other points."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.ascent import Differentiable, quasi_newton
from fluxdesign.numerics.cost import work
from fluxdesign.numerics.geometry.designs import SLACK, nearest_distances
from fluxdesign.numerics.geometry.frames import AXES, Frame
from fluxdesign.numerics.geometry.outline import Outline
from fluxdesign.numerics.geometry.region import Region
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.quota import Quota

# A repair aims this far past the least distance, so that it need not converge: first a hair, then more.
REPAIR_MARGINS = (1e-6, 1e-3)
REPAIR_STEPS = 300
# What a repaired distance must exceed, so that no later rounding or projection breaks it.
APART = 1 + 1e-9
# A share of the outline's size, for the same reason.
INSET = 1e-6


def most_points(region: Region, least: float) -> float:
    """An upper bound on how many points fit `least` apart."""
    if region.frame is not AXES:
        return math.inf
    sides = region.sides / (least * SLACK)
    if float(np.linalg.norm(sides)) < 1:
        return 1
    if len(sides) == 2:
        # Oler's inequality, for the convex hull.
        hull = region.shape.convex_hull
        return float(2 / math.sqrt(3) * hull.area / least**2 + hull.length / (2 * least) + 1) / SLACK
    ball = math.pi ** (len(sides) / 2) / math.gamma(len(sides) / 2 + 1) / 2 ** len(sides)
    return float(np.prod(sides + 1) / ball)


@dataclass(frozen=True)
class Constraints:
    """Two points are far enough apart when their lag in `frame`, divided by `reach`, has length 1."""

    region: Region
    fixed: Array
    reach: Array | None
    frame: Frame = AXES
    quota: Quota = field(default_factory=Quota)

    @property
    def binds(self) -> bool:
        return self.reach is not None or self.region.outline is not None or bool(self.quota)

    @cached_property
    def _inner(self) -> Outline | None:
        """The outline drawn in by a hair, so that no rounding or projection takes a point on it outside."""
        outline = self.region.outline
        return outline and outline.drawn_in(INSET * math.sqrt(outline.geometry.area))

    def _scaled(self, points: Array) -> Array:
        assert self.reach is not None
        return (self.frame.embed(points) - self.frame.embed(self.region.lower[None])) / self.reach

    @cached_property
    def _stations(self) -> KDTree:
        return KDTree(self._scaled(self.fixed))

    def closest(self, new: Array) -> float:
        """The least distance of a new point from any other, in units of the reach."""
        if self.reach is None:
            return math.inf
        scaled = self._scaled(new)
        to_stations = np.min(self._stations.query(scaled)[0])
        return float(min(nearest_distances(scaled, scaled[:0]).min(), to_stations))

    def violation(self, new: Array, margin: float = 0.0) -> tuple[float, Array]:
        """The sum of squared overlaps and of squared distances outside the outline, and its gradient."""
        total, gradient = 0.0, np.zeros_like(new)
        if self.reach is not None:
            points = np.vstack([self._scaled(new), self._stations.data])
            distances = cdist(points[: len(new)], points)
            np.fill_diagonal(distances, np.inf)
            rows, columns = np.nonzero(distances < 1 + margin)
            overlaps = 1 + margin - distances[rows, columns]
            total += float(overlaps**2 @ np.where(columns < len(new), 0.5, 1))
            pushes = -2 * overlaps / np.maximum(distances[rows, columns], 1e-300)
            by_embedded = np.zeros_like(points[: len(new)])
            np.add.at(by_embedded, rows, pushes[:, None] * (points[rows] - points[columns]) / self.reach)
            gradient = self.frame.pull_back(new, by_embedded)
        outside = [self.quota.nearest(new)] if self.quota else []
        if self._inner is not None:
            outside.append((self._inner.nearest(new), np.sqrt([self._inner.geometry.area / len(new)])))
        for inside, spacings in outside:
            excursions = (new - inside) / spacings
            total += float(np.vdot(excursions, excursions))
            gradient += 2 * excursions / spacings
        return total, gradient

    def repair(self, new: Array, budget: Budget) -> Array | None:
        """The points moved as little as it takes to be allowed, or None if that fails."""

        def inside(points: Array) -> Array:
            points = points if self._inner is None else self._inner.nearest(points)
            return np.clip(
                self.quota.nearest(points)[0] if self.quota else points, self.region.lower, self.region.upper
            )

        def feasibility(points: Array) -> Differentiable:
            budget.spend(work(15, entries=3 * len(new) * (len(new) + len(self.fixed))).seconds)
            total, gradient = self.violation(points, margin)
            return -total / scale, lambda: -gradient / scale

        new = inside(new)
        for margin in REPAIR_MARGINS:
            if self.reach is None or self.closest(new) > APART:
                return new
            # A violation below this scale leaves every pair at least the least distance apart.
            scale = (0.2 * margin) ** 2
            step = self.frame.axis_lengths(self.reach) * min(math.sqrt(self.violation(new, margin)[0]), 1)
            bounds = self.region.lower, self.region.upper
            reached, new = quasi_newton(
                feasibility,
                new,
                step,
                lambda count, best: best > -1 or count > REPAIR_STEPS,
                1e-4 / new.size,
                bounds,
            )
            new = inside(new)
            # The points are jammed, and a wider margin cannot help.
            if reached * scale < -1e-3:
                break
        return new if self.closest(new) > APART else None
