"""A class of grids or chains to search over."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.criteria.base import Criterion
from fluxdesign.numerics.geometry.designs import Design, Grid, points_of, regular_grid
from fluxdesign.numerics.search.base import FINE_NODES
from fluxdesign.numerics.search.grids.levels import AxisLevels, EvenLevels, Parametrisation

# Up to this size, the free points' objective with its exact gradient beats differences of a fast score.
DENSE_SIZE = 400
# The gaps of a larger design vary smoothly along an axis, so this many variables describe them.
KNOTS = 12
# Without a nugget, a gap closes to this share of a typical one, which float64 still resolves.
CLOSED_GAP = 1e-5
# The calls around a step: for the levels, and for one structured score.
LEVELS_CALLS, SCORE_CALLS = 20, 40
DESCRIPTIONS = {
    "pinned": "grids of this shape that include the corners",
    "free": "grids of this shape",
    "even": "equally spaced grids of this shape that start at the lowest corner",
    "chain": "chains of this size",
}


@dataclass(frozen=True)
class DesignClass:
    """`kind` is pinned, free or even for a grid, or chain. A chain's `shape` is its size on every axis."""

    kind: str
    shape: list[int]
    lower: Array
    upper: Array
    least_gaps: Array
    names: list[str]
    project: Callable[[Array], Array] | None = None
    """The map to the criteria's coordinates, where those are not the ones that the levels are laid out in."""

    @property
    def size(self) -> int:
        return self.shape[0] if self.kind == "chain" else math.prod(self.shape)

    @property
    def description(self) -> str:
        return DESCRIPTIONS[self.kind]

    def even(self) -> Design:
        levels = regular_grid(self.lower, self.upper, self.shape).levels
        return np.column_stack(levels) if self.kind == "chain" else Grid(levels)

    def typical_points(self) -> Array:
        """A few points of a design of this class, with no regularity that the class does not force."""
        unit = np.sort(np.random.default_rng(0).random((min(max(self.shape), 8), len(self.shape))), axis=0)
        if self.kind in ("pinned", "even"):
            unit[0] = 0
        levels = self.lower + unit * (self.upper - self.lower)
        if self.kind == "chain":
            return levels
        return Grid(tuple(own[:count] for own, count in zip(levels.T, self.shape, strict=True))).cross()

    def placed(self, design: Design) -> Design:
        return design if self.project is None else self.project(points_of(design))

    def has_fast_scores(self, criteria: list[Criterion]) -> bool:
        """Whether exact scores take linear time or so, which makes finite differences affordable."""
        models = [criterion.model for criterion in criteria]
        return self.project is None and all(own.covariance.separable and not own.has_jumps for own in models)

    def is_dense(self, criteria: list[Criterion]) -> bool:
        """Whether the search treats the design as a list of points."""
        return self.size <= DENSE_SIZE or not self.has_fast_scores(criteria)

    def typical_gaps(self, criteria: list[Criterion]) -> Array:
        """On each axis: the even gap, or the range where that is shorter."""
        shares = np.min([criterion.scales / criterion.region.sides for criterion in criteria], axis=0)
        return np.asarray((self.upper - self.lower) * np.minimum(shares, 1 / np.array(self.shape)))

    def parametrisation(self, criteria: list[Criterion]) -> Parametrisation:
        rounding = 16 * np.spacing(np.maximum(np.abs(self.lower), np.abs(self.upper)))
        # A chain's step needs only one axis to keep its points apart.
        closed = CLOSED_GAP**2 if self.kind == "chain" and len(self.shape) > 1 else CLOSED_GAP
        distinct = any(criterion.model.covariance.least_noise == 0 for criterion in criteria)
        # The small excess keeps a given least gap whole when the levels are rounded.
        gaps = np.maximum(self.least_gaps + rounding * (self.least_gaps > 0), distinct * rounding)
        gaps = np.maximum(gaps, distinct * closed * self.typical_gaps(criteria) * (self.least_gaps == 0))
        gaps = np.minimum(gaps, (self.upper - self.lower) / np.maximum(np.array(self.shape) - 1, 1))
        kind = EvenLevels if self.kind == "even" else AxisLevels
        most = DENSE_SIZE if self.is_dense(criteria) else KNOTS
        axes = zip(self.lower.tolist(), self.upper.tolist(), self.shape, gaps.tolist(), strict=True)
        return Parametrisation(
            [kind(*axis, self.kind == "pinned", most) for axis in axes], self.kind == "chain"
        )

    def step_cost(self, criterion: Criterion, dense: bool, variables: int) -> Cost:
        """The cost of one value and gradient."""
        if dense:
            fine = criterion.objective_cost(self.size, 0, FINE_NODES)
            return Cost(criterion.objective_cost(self.size, 0).seconds, fine.bytes).plus(work(LEVELS_CALLS))
        # A trend triples the calls around a score, and an average over the region doubles them.
        calls = SCORE_CALLS * (1 if criterion.regressors.constant else 3) * (1 + criterion.is_average)
        return (
            criterion.cost(self.even())
            .plus(work(calls, stored=KNOTS * sum(self.shape)))
            .times(2 * variables + 1)
        )
