"""The time to 99.5 % of a plain search's result, against scipy's dual_annealing on the same objective."""

import contextlib
import math
import time

import numpy as np
from scipy.optimize import dual_annealing
from scipy.stats import qmc

from benchmarks.report import header, row
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.criteria.base import Criterion
from fluxdesign.numerics.geometry.designs import Design, regular_grid
from fluxdesign.numerics.search.budget import EFFORTS, Budget, Run
from fluxdesign.numerics.search.free import PointSearch
from fluxdesign.numerics.search.free.starts import shapes
from fluxdesign.numerics.search.robust import Compound
from fluxdesign.operations.optimize.planning import Planner
from fluxdesign_schemas.optimize import OptimizeRequest
from tests.support.records import RECORDS, Record

GOAL = 0.995
# What lattice starts, L-BFGS-B and random kicks find in 60 s. Some records are well beyond it.
PLAIN_VALUES = {
    "methane-64-trend": 62.804082,
    "methane-64-entropy": -8.829527,
    "methane-64-imspe": 0.011589,
    "unit-16-imspe": 0.09935,
    "unit-30-imspe-nugget": 0.420114,
    "unit-25-entropy": 32.207189,
    "unit-200-imspe": 0.165057,
}
CAP_SECONDS = 120
NO_STATIONS = np.zeros((0, 2))


class _StopError(Exception):
    pass


class Race:
    """Times a search until its best design is good enough. Scoring that design is off the clock."""

    def __init__(self, record: Record, criterion: Criterion) -> None:
        self.record, self.criterion = record, criterion
        self.started, self.efficiency, self.seconds = time.perf_counter(), 0.0, math.inf
        self.best: Design | None = None

    def see(self, fraction: float, best: Design | None) -> None:
        now = time.perf_counter()
        if best is not self.best and best is not None:
            self.best, self.efficiency = best, self.record.efficiency(self.criterion.score(best).value)
        if self.efficiency >= GOAL:
            self.seconds = now - self.started
        if self.efficiency >= GOAL or now - self.started > CAP_SECONDS:
            raise _StopError
        self.started += time.perf_counter() - now


def ours(record: Record, criterion: Criterion, seed: int) -> Race:
    race = Race(record, criterion)
    budget = Budget(Run(np.random.default_rng(seed), report=race.see), EFFORTS["standard"])
    with contextlib.suppress(_StopError):
        PointSearch(record.size, NO_STATIONS)(Compound([criterion]), budget)
    return race


def annealing(record: Record, criterion: Criterion) -> Race:
    objective, race, best, leader = (
        criterion.objective(NO_STATIONS, None),
        Race(record, criterion),
        -math.inf,
        None,
    )

    def loss(unit: Array) -> float:
        nonlocal best, leader
        points = criterion.region.spread(unit.reshape(-1, 2))
        merit = objective(points)[0]
        if merit > best + 1e-5:
            best, leader = merit, points
        race.see(0, leader)
        return -max(merit, -1e3)

    with contextlib.suppress(_StopError):
        dual_annealing(loss, [(0, 1)] * 2 * record.size, maxiter=10**6, rng=0)
    return race


def main() -> None:
    header("case", "fluxdesign", "dual_annealing", "ratio", "Latin hypercube", "best regular grid")
    for name, plain in PLAIN_VALUES.items():
        record = RECORDS[name]._replace(value=plain)
        request = OptimizeRequest.model_validate(record.request("standard"))
        criterion = Planner(request, Limits()).criterion(request.criterion)
        seconds = sorted(ours(record, criterion, seed).seconds for seed in range(5))[2]
        rival = annealing(record, criterion)
        cube = criterion.region.spread(
            qmc.LatinHypercube(2, optimization="random-cd", rng=0).random(record.size)
        )
        grids = [
            regular_grid(criterion.region.lower, criterion.region.upper, shape)
            for shape in shapes(record.size, 2)
            if 1 not in shape
        ]
        on_cube, *on_grids = (record.efficiency(criterion.score(design).value) for design in (cube, *grids))
        reached = rival.seconds < math.inf
        theirs = f"{rival.seconds:.1f} s" if reached else f"{rival.efficiency:.1%} at the cap"
        ratio = f"{'' if reached else 'over '}{min(rival.seconds, CAP_SECONDS) / seconds:,.0f}"
        row(name, f"{seconds:.2f} s", theirs, ratio, f"{on_cube:.1%}", f"{max(on_grids):.1%}")
