"""The approximate solver: it refines a `VecchiaSolver` until a check passes, and keeps the error left."""

import sys
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TypeVar

import numpy as np

from fluxdesign.numerics.arrays import Array, Estimate, Indices
from fluxdesign.numerics.cost import NUMBER_BYTES, Cost, together, work
from fluxdesign.numerics.geometry.designs import Design, points_of
from fluxdesign.numerics.geometry.support import RULES, Support
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.kernels import KERNELS
from fluxdesign.numerics.neighbourhoods import Neighbourhoods
from fluxdesign.numerics.solvers.base import Demand, SimpleKriging, Solver
from fluxdesign.numerics.solvers.correction import Correction, correct_all
from fluxdesign.numerics.solvers.information import Information
from fluxdesign.numerics.solvers.sheet_product import SheetProduct, product_cost
from fluxdesign.numerics.solvers.vecchia import VecchiaSolver, neighbourhoods_of
from fluxdesign.numerics.solvers.vecchia_cost import Resolution, Workload

Result = TypeVar("Result")

# Each takes about three times as long as the one before, and leaves a third to a tenth of its error.
RESOLUTIONS = [
    Resolution(*pair) for pair in [(24, 64), (48, 192), (96, 512), (192, 1024), (384, 1536), (768, 2048)]
]
# A block's mean under `exponential` gains little from knots. With fewer, a step takes half the time.
MEAN_RESOLUTIONS = [Resolution(32 << step, 48 << step, graded=True) for step in range(5)]
QUICK_SECONDS = 5.0
"""The longest further step that `hasten_mean` allows."""
PROMISE = 0.01
"""The relative error that the manual promises."""
# A check sees only a sample of the places, or one step of the ladder, so twice what it sees is reported.
SAFETY = 2.0
# After an error below this, the places first get more neighbours, which needs no new factorisation. That
# pays where they are less than the second share of the points.
NEAR_MISS, FEW_PLACES = 0.04, 0.25
SAMPLE = 32
"""Places in a spot check."""
CHECK_NEIGHBOURS = 16
"""Of a check's first guess. Each costs a column of correlations with all the points."""
# Under `ou` on several axes, a check needs so many times the neighbours of what it checks, up to the second
# number. Its `SheetProduct` may take this share of the memory.
SHEET_CHECK, MOST_CHECK_NEIGHBOURS, PRODUCT_SHARE = 4, 1536, 0.5
# There a step only divides the error by this. If the steps left would not do, every place is corrected, with
# the inverse at this resolution and first guesses from so many neighbours.
SHEET_GAIN, CORRECTING, GUESSES = 2.0, Resolution(96, 64), (48, 96, 192, 384, 768)
# No resolution is tried whose estimate is past this, unless it is the coarsest.
DEFAULT_BUDGET = Cost(20.0, 1200 * 2.0**20)
# The nodes of each replicate of the IMSPE's first rule, and the three standard errors at which it stops.
FIRST_NODES, QUADRATURE_GOAL = 4096, 3e-3
PILOT_NODES = 1024
"""Places on which the IMSPE's resolution is chosen."""


def _relative(others: Array, errors: Array) -> Array:
    """How far the others are from these kriging errors. An error of zero is exact."""
    return np.divide(np.abs(others - errors), errors, out=np.zeros(len(errors)), where=errors > 0)


class AdaptiveSolver(Solver):
    """It keeps `errors` for `mspe`, `mean_mspe`, `block`, `trend`, `covariance` and, per point, `log_det`."""

    def __init__(self, design: Design, model: Model) -> None:
        super().__init__(design, model)
        self.budget, kernel = DEFAULT_BUDGET, self.covariance.kernel
        self._on_sheet = kernel.power == 1 and len(self.covariance.rates) > 1
        self.kinked = kernel.compact or self._on_sheet
        """Whether the correlation has kinks away from zero, through which distant points still tell."""
        self.finest = RESOLUTIONS[0]
        """The finest resolution that was used."""
        self.guessed = 0
        """If the predictions were corrected for all the points, the neighbours of their first guesses."""
        self.resolutions = RESOLUTIONS
        self._solvers: dict[Resolution, VecchiaSolver] = {}

    # The ladder of resolutions

    def hasten_mean(self, nodes: int) -> None:
        """Lay out a shorter ladder, for a block's mean alone under a model that is itself an estimate.

        The first two steps are taken wherever the budget allows them, and finer ones only if they are quick.
        """
        if self.covariance.kernel is KERNELS["exponential"]:
            self.resolutions = MEAN_RESOLUTIONS
            needed = self._step_cost(self.affordable(nodes=nodes)[:2][-1], 0, nodes).seconds
            seconds = min(max(needed, QUICK_SECONDS), self.budget.seconds)
            self.budget = self.budget._replace(seconds=seconds)

    def _step_cost(self, resolution: Resolution, places: int, nodes: int) -> Cost:
        workload = Workload(self.size, self.covariance, resolution)
        return workload.factorisation().plus(workload.kriging(places, nodes))

    def affordable(self, places: int = 0, nodes: int = 0) -> list[Resolution]:
        """The resolutions within the budget, for kriging so many places and a block of so many nodes."""
        chosen, memory = list[Resolution](), 0.0
        for neighbours, knots, graded in self.resolutions:
            # The loadings may take a third of the memory. Beyond that, only the neighbourhoods grow.
            own = Resolution(
                neighbours,
                max(min(knots, int(self.budget.bytes / (3 * NUMBER_BYTES * self.size))), 8),
                graded,
            )
            cost = self._step_cost(own, places, nodes)
            memory += cost.bytes
            if chosen and (cost.seconds > self.budget.seconds or memory > self.budget.bytes):
                break
            chosen.append(own)
        return chosen

    def at(self, resolution: Resolution) -> VecchiaSolver:
        if resolution not in self._solvers:
            self._solvers[resolution] = VecchiaSolver(
                points_of(self.design), self.model, resolution, self._shared
            )
        return self._solvers[resolution]

    def ladder(self, places: int = 0, nodes: int = 0) -> Iterator[VecchiaSolver]:
        """At least two solvers, from coarse to fine."""
        resolutions = self.affordable(places, nodes)
        if len(resolutions) == 1:
            neighbours, knots, graded = resolutions[0]
            resolutions.insert(0, Resolution(neighbours // 2, knots // 2, graded))
        for resolution in resolutions:
            self.finest = max(self.finest, resolution)
            yield self.at(resolution)

    def settle(
        self,
        compute: Callable[[VecchiaSolver], Result],
        change: Callable[[Result, Result], float],
        goal: float,
        nodes: int = 0,
    ) -> tuple[Result, float, VecchiaSolver]:
        """Refine until the result's error, judged by its `change` in the last step, meets the goal.

        Under a kinked or a smooth family a result can stall for one step, so the step before counts too.
        """
        may_stall = self.kinked or not self.covariance.kernel.rough
        ladder, changes = self.ladder(nodes=nodes), list[float]()
        result = compute(next(ladder))
        for solver in ladder:
            previous, result = result, compute(solver)
            changes.append(error := change(previous, result))
            if may_stall:
                error = max(SAFETY * error, changes[-2:][0] / SAFETY)
            if len(changes) > may_stall and not error > goal:
                break
        return result, error, solver

    @cached_property
    def _shared(self) -> Neighbourhoods:
        return neighbourhoods_of(self.covariance, points := points_of(self.design), points[0])

    def _cost(self, demand: Demand) -> Cost:
        """A typical request climbs three resolutions, or four with kinks, and doubles its nodes."""
        climbed = self.affordable(demand.places, demand.block_nodes)[: 3 + self.kinked]
        workloads = [Workload(self.size, self.covariance, resolution) for resolution in climbed]
        parameters = bool(demand.covariance_information) * self.covariance.count
        costs = [
            each.factorisation(parameters).plus(each.kriging(demand.places, demand.block_nodes))
            for each in workloads
        ]
        ordering = work(entries=3000 * self.size, stored=200 * self.size + 16 * RULES * demand.block_nodes)
        climbing = together([ordering, *costs, workloads[-1].kriging(0, demand.block_nodes)])
        corrections = self._corrections(demand.places * demand.predicting).values()
        if not corrections:
            return climbing
        correcting = together([ordering, *costs[:2], max(corrections)])
        return Cost(max(climbing.seconds, correcting.seconds), max(climbing.bytes, correcting.bytes))

    def imspe_nodes(self, support: Support) -> int:
        return support.count_for(RULES * FIRST_NODES, sys.maxsize)

    # What needs no accuracy, such as whether the trend is identified, comes from the coarsest resolution.

    @property
    def _coarsest(self) -> VecchiaSolver:
        return self.at(self.affordable()[0])

    @property
    def rows(self) -> Indices:
        return self._shared.order

    @property
    def round_off(self) -> float:
        return self._coarsest.round_off

    def whiten(self, columns: Array) -> Array:
        return self._coarsest.whiten(columns)

    def simple_kriging(self, departures: Array | None) -> SimpleKriging:
        return self._coarsest.simple_kriging(departures)

    # The checked results

    def log_det(self) -> float:
        value, self.errors["log_det"], _ = self.settle(
            VecchiaSolver.log_det, lambda first, second: abs(first - second) / self.size, PROMISE / 2
        )
        return value

    def information(self, part: str) -> Information:
        def change(first: Information, second: Information) -> float:
            return 0.0 if first.log_det == second.log_det else abs(first.log_det - second.log_det)

        information, self.errors[part], _ = self.settle(lambda own: own.information(part), change, PROMISE)
        return information

    def covariance_information(self) -> Information:
        return self.information("covariance")

    def _check(self, solver: VecchiaSolver, places: Array, neighbours: int) -> Correction:
        """A `Correction` to hold results against that came from so many neighbours."""
        if not self._on_sheet:
            return Correction(solver, places, CHECK_NEIGHBOURS, None)
        if self._product_cost(SAMPLE).bytes > PRODUCT_SHARE * self.budget.bytes:
            return Correction(solver, places, SHEET_CHECK * CHECK_NEIGHBOURS, None)
        return Correction(solver, places, min(SHEET_CHECK * neighbours, MOST_CHECK_NEIGHBOURS), self._product)

    def _error_at_worst(self, solver: VecchiaSolver, points: Array, errors: Array, doubts: Array) -> float:
        """From the places with the largest `doubts`, and as many others."""
        ranked = np.argsort(-doubts, kind="stable")
        sample = np.union1d(ranked[: SAMPLE // 2], ranked[:: 1 + 2 * len(ranked) // SAMPLE])
        accurate = self._check(solver, points[sample], self.guessed or solver.neighbours).mspe(solver)
        return SAFETY * float(_relative(accurate, errors[sample]).max())

    def _product_cost(self, columns: int) -> Cost:
        return product_cost(self.size, len(self.covariance.rates), columns)

    @cached_property
    def _product(self) -> SheetProduct:
        return SheetProduct(self._shared.points)

    def _corrections(self, places: int) -> dict[int, Cost]:
        """The cost of correcting every place, for each number of neighbours that the budget allows."""
        if not (places and self._on_sheet):
            return {}
        workload = Workload(self.size, self.covariance, CORRECTING)
        common = workload.factorisation().plus(self._product_cost(places))
        costs = {count: common.plus(workload.correction(places, count)) for count in GUESSES}
        # It takes the place of all the finer steps, and so has the time of two.
        seconds, memory = 2 * self.budget.seconds, self.budget.bytes
        return {
            count: cost for count, cost in costs.items() if cost.seconds <= seconds and cost.bytes <= memory
        }

    def _checked_step(
        self, solver: VecchiaSolver, points: Array, values: Array | None, previous: Array
    ) -> tuple[Array, Array]:
        """The places whose errors changed most from the `previous` ones are those to check."""
        means, errors = solver._krige(points, values)
        self.errors["mspe"] = self._error_at_worst(solver, points, errors, _relative(previous, errors))
        return means, errors

    def _corrected(self, points: Array, values: Array | None, counts: list[int]) -> tuple[Array, Array]:
        """The places that were corrected most are those to check."""
        self._solvers.clear()
        solver = self.at(CORRECTING)
        (means, errors, shares), self.guessed = correct_all(solver, points, values, counts, self._product)
        self.errors["mspe"] = self._error_at_worst(solver, points, errors, shares)
        return means, errors

    def _krige(self, points: Array, values: Array | None) -> tuple[Array, Array]:
        ladder, counts = self.ladder(len(points)), list(self._corrections(len(points)))
        errors, steps = next(ladder).mspe(points), self.affordable(len(points))
        widening_pays = not self.kinked and len(points) < FEW_PLACES * self.size
        for solver in ladder:
            previous = errors
            means, errors = self._checked_step(solver, points, values, previous)
            steps_left = sum(step.neighbours > solver.neighbours for step in steps)
            if steps_left and widening_pays and PROMISE < self.errors["mspe"] < NEAR_MISS:
                wider = solver.reaching(2 * solver.neighbours)
                means, errors = self._checked_step(wider, points, values, previous)
            if not self.errors["mspe"] > PROMISE:
                break
            if counts and self.errors["mspe"] > PROMISE * SHEET_GAIN**steps_left:
                return self._corrected(points, values, counts)
        return means, errors

    def is_exact_on(self, support: Support) -> bool:
        return False

    def imspe(self, support: Support) -> tuple[Estimate, float]:
        """As `Solver.imspe`. Its second part leaves out the approximation's own error."""
        pilot, ladder = next(support.rules(PILOT_NODES, 0)), self.ladder(self.imspe_nodes(support))
        errors = (coarsest := next(ladder)).mspe(pilot)
        # The sample is spread evenly over the sum of the errors, so a mean over it is relative to that sum.
        ranked = np.argsort(errors)
        shares = (np.arange(SAMPLE) + 0.5) / SAMPLE
        sample = ranked[np.searchsorted(np.cumsum(errors[ranked]), shares * errors.sum())]
        check = self._check(coarsest, pilot[sample], RESOLUTIONS[2].neighbours)
        for solver in ladder:
            left = _relative(check.mspe(solver), solver.mspe(pilot[sample]))
            self.errors["mean_mspe"] = SAFETY * float(left.mean())
            if not self.errors["mean_mspe"] > PROMISE - QUADRATURE_GOAL:
                break
        most_nodes = RULES * FIRST_NODES
        while solver.workload.kriging(2 * most_nodes).seconds <= self.budget.seconds / 2:
            most_nodes *= 2
        mean = support.average(solver.mspe, most_nodes, QUADRATURE_GOAL, FIRST_NODES)
        return Estimate(mean.value, solver.round_off), mean.error
