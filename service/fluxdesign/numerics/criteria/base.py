"""What the routes and the searches may ask of a criterion."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import ClassVar

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.ascent import Differentiable, Objective, central_differences
from fluxdesign.numerics.bounds.base import Allowed, Proof
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.criteria.score import FAILED, Score
from fluxdesign.numerics.geometry.designs import Design
from fluxdesign.numerics.kriging.infill import InfillOutlook
from fluxdesign.numerics.kriging.setting import Setting
from fluxdesign.numerics.kriging.swaps import Swaps
from fluxdesign.numerics.kriging.updates import Members, Pool, Selection, SelectionCost
from fluxdesign.numerics.solvers import Solver
from fluxdesign.numerics.solvers.base import NO_DEMAND, Demand

# In ranges: near the cube root of float64's precision, which is best for a central difference.
DIFFERENCE_STEP = 1e-5


class Rescoring(Selection):
    """Scores each design afresh. Until a design has a merit, the most distant place ranks first."""

    UNSCORED = -1e3
    """Below any merit that float64 can give."""

    def merits(self, slot: int) -> Array:
        """For each candidate, the merit of the design that has it in this slot."""
        criterion, places, others = self.pool.setting, self.pool.places, self.others(slot)
        assert isinstance(criterion, Criterion)
        merits = np.array([criterion.score(places[[*others, row]]).merit for row in range(len(places))])
        if len(others) == len(self.members) - 1:
            return merits
        lags = (places[:, None] - places[others]) / criterion.region.sides
        distances = np.linalg.norm(lags, axis=2).min(axis=1, initial=math.sqrt(lags.shape[2]))
        return np.where(merits > -np.inf, merits, np.where(distances > 0, self.UNSCORED + distances, -np.inf))


class Criterion(Setting, ABC):
    """One criterion for one model on one region. Only `evaluate` must be written.

    The defaults derive all the rest from it, slowly, so a subclass overrides what it can do better.
    """

    parts: ClassVar[tuple[str, ...]] = ()
    """The blocks of the Fisher information that an evaluation reports with it: trend, covariance."""
    rests_on: ClassVar[tuple[str, ...]] = ()
    """Besides `parts`, the results of a solver whose approximation error it takes on."""
    uses_trend: ClassVar[bool] = False
    """Whether a design must identify the trend."""
    learns_correlation: ClassVar[bool] = False
    """Whether a design must identify the covariance, for which close pairs of points pay."""
    is_average: ClassVar[bool] = False
    """Whether it averages over the region, which favours an even spread and softens the kinks of `ou`."""
    compares_per_point: ClassVar[bool] = False
    """Whether the merit is a mean over the points, which flatters the smaller of two designs."""
    selection: ClassVar[type[Selection]] = Rescoring
    pool: ClassVar[type[Pool]] = Pool
    """How a choice among candidates is kept current, and what it needs to know of them."""

    # The score

    @abstractmethod
    def evaluate(self, solver: Solver) -> Score:
        """The score of the solver's design. Criteria may share a solver, and with it its factorisation."""

    def demand(self, solver: Solver) -> Demand:
        """What `evaluate` asks of the solver, for the estimate of its cost."""
        return NO_DEMAND

    @property
    def parameter_count(self) -> int:
        """The raw value rises with exp(parameter_count × merit)."""
        return 1

    def score(self, design: Design) -> Score:
        """The design's score as it would be reported, or `FAILED` if it could not be."""
        try:
            score = self.evaluate(self.solver(design))
        except InputError:
            return FAILED
        return score if score.trusted else FAILED

    def round_off(self, design: Design) -> float:
        """The relative round-off in the design's score."""
        return self.score(design).round_off

    def cost(self, design: Design) -> Cost:
        """The cost of one `score`."""
        solver = self.solver(design)
        return solver.cost(self.demand(solver))

    # Quadrature in a search

    @property
    def needs_nodes(self) -> bool:
        """Whether a search averages over targets or quadrature nodes."""
        return self.node_count(1) > 0

    def node_count(self, size: int, fineness: int = 1) -> int:
        """The nodes that a search needs for a design of this size, and so many times more for a polish."""
        return 0

    def nodes(self, size: int, generator: np.random.Generator, fineness: int = 1) -> Array | None:
        """One random rule of that many nodes on the region's support, or None if the merit needs none."""
        count = self.node_count(size, fineness)
        return self.region.support.nodes(count, generator) if count else None

    # Free points

    def objective(self, fixed: Array, nodes: Array | None) -> Objective:
        """The merit, up to a constant, and its gradient, as a function of the points added to `fixed`."""

        def merit(new: Array) -> float:
            return self.score(np.vstack([fixed, new])).merit

        def objective(new: Array) -> Differentiable:
            steps = np.broadcast_to(DIFFERENCE_STEP * self.scales, new.shape)
            return merit(new), partial(central_differences, merit, new, steps)

        return objective

    def objective_cost(self, size: int, stations: int, fineness: int = 1) -> Cost:
        """The cost of one value and gradient, for `size` new points."""
        one = self.cost(self.region.probes(size + stations)).plus(work(calls=30))
        return one.times(1 + 2 * size * len(self.scales))

    @property
    def swaps(self) -> type[Swaps] | None:
        """What scores many trades of a coordinate between two points at once, where there is a formula."""
        return None

    # Candidates

    def selections(self, places: Array, nodes: Array | None) -> Callable[[Members], Selection]:
        """Makes selections among these places, which share what can be computed once."""
        return partial(self.selection, self.pool(self, places, nodes))

    def selection_cost(self, places: int, slots: int) -> SelectionCost:
        """The cost of keeping a choice of `slots` points among so many places current."""
        one = self.objective_cost(0, slots)
        return SelectionCost(one, places * one.seconds, 0)

    # Among thousands of stations

    def infill_gains(self, outlook: InfillOutlook) -> Array:
        """About what a measurement at each place adds to the merit. Without it, the search stays exact."""
        raise NotImplementedError

    @property
    def can_infill(self) -> bool:
        return type(self).infill_gains is not Criterion.infill_gains

    # Certificates

    def proofs(self, allowed: Allowed) -> list[Proof]:
        """The known ways to bound the merit of every allowed design, the tightest first."""
        return []

    def score_at(self, merit: float, size: int) -> Score:
        """The score of a design of this size that had this merit."""
        return Score(math.nan, merit)

    # Theory

    @property
    def rewards_merging(self) -> bool:
        """Whether two error-free measurements can tell more the closer they are, leaving no optimum.

        On a smooth field they reveal its slope, which helps with the trend and with prediction.
        """
        covariance = self.model.covariance
        return self.uses_trend and covariance.least_noise == 0 and not covariance.kernel.rough

    @property
    def rewards_transects(self) -> bool:
        """Whether points that share their coordinates can beat a lattice, where the ranges are long."""
        return False

    def equal_spacing_reason(self, pinned_grid: bool) -> str | None:
        """Why equal spacing from corner to corner is optimal among grids or chains, if a theorem says so."""
        return None

    @property
    def is_markov(self) -> bool:
        """Whether an Ornstein-Uhlenbeck sheet is measured without error, as the theorems require."""
        covariance = self.model.covariance
        return covariance.separable and covariance.nugget == 0 and not covariance.uneven
