"""Large surveys: time, memory and accuracy, the estimates of cost, and gstat as a peer."""

import json
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks import gstat
from benchmarks.report import Result, header, row
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.criteria.assessment import Assessment
from fluxdesign.numerics.geometry.designs import Design, diagonal, points_of, regular_grid
from fluxdesign.operations.criteria.evaluation import affordable_assessment
from tests.support import data, meuse
from tests.support.models import LINEAR, box, model_of
from tests.support.requests import UNIT, answer, model, points, raw_answer
from tests.support.surveys import layout

SQUARE = box(2, 0.0, 1.0)
DEFAULT_CRITERIA = ["d_trend", "d_covariance", "d_all", "imspe", "entropy"]
# The layout, the family, the rate and the nugget.
HARD_CASES = [
    ("random", "exponential", 10, 0.1),
    ("random", "exponential", 1, 1),
    ("random", "spherical", 5, 0.05),
    ("random", "gaussian", 10, 0.01),
    ("random", "ou", 5, 0.1),
    ("clusters", "matern32", 5, 0.001),
    ("transects", "exponential", 5, 0),
]


def cpu(action: Callable[[], Result]) -> tuple[Result, float]:
    started = time.process_time()
    return action(), time.process_time() - started


def measured(action: Callable[[], object]) -> Cost:
    """CPU seconds and the peak of allocated bytes, from two runs, as tracing is slow."""
    seconds = cpu(action)[1]
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return Cost(seconds, peak)


def shown(cost: Cost) -> tuple[str, str]:
    return f"{cost.seconds:.2f} s", f"{cost.bytes / 2**20:.0f} MB"


def _values(places: Array) -> Array:
    return np.sin(9 * places).sum(axis=1) + np.random.default_rng(2).normal(0, 0.3, len(places))


def _predicting(places: Array, assumed: dict[str, Any], **fields: object) -> Callable[[], bytes]:
    body = {"region": UNIT, "model": assumed, "design": points(places), "values": _values(places).tolist()}
    return partial(raw_answer, "predict", json.dumps(body | {"shape": [100, 100]} | fields).encode())


def grids() -> None:
    header("10,000 cells from an `ou` grid", "nugget", "sent as", "time", "memory")
    for shape in ([82, 95], [260, 300]):
        nodes = points_of(regular_grid(SQUARE.lower, SQUARE.upper, shape))
        for nugget in (0, 0.1):
            assumed = model(10, 10, nugget=nugget)
            requests = {
                "a grid": _predicting(nodes, assumed, design={"type": "regular_grid", "shape": shape}),
                "shuffled points": _predicting(np.random.default_rng(3).permutation(nodes), assumed),
            }
            for form, request in requests.items():
                row(f"{shape[0]} × {shape[1]}", nugget, form, *shown(measured(request)))


def _estimate_row(design: Design, family: str, nugget: float, criteria: list[str]) -> None:
    def assess() -> Assessment:
        return affordable_assessment(
            design, model_of(2, [10, 10], family, nugget=nugget), SQUARE, criteria, Limits()
        )

    solver, estimate = assess().solver, assess().cost(criteria)
    cost = measured(lambda: list(map(assess().score, criteria)))
    ratios = (f"{guess / real:.1f}" for guess, real in zip(estimate, cost, strict=True))
    names = "the default five" if criteria is DEFAULT_CRITERIA else f"`{criteria[0]}`"
    row(type(solver).__name__, f"{solver.size:,}", family, names, *shown(cost), *ratios)


def estimates() -> None:
    header("solver", "points", "family", "criteria", "time", "memory", "estimate / time", "estimate / memory")
    lower, upper = SQUARE.lower, SQUARE.upper
    _estimate_row(regular_grid(lower, upper, [300_000, 300_000]), "ou", 0, DEFAULT_CRITERIA)
    _estimate_row(regular_grid(lower, upper, [800, 800]), "ou", 0.1, DEFAULT_CRITERIA)
    for nugget in (0, 0.1):
        _estimate_row(diagonal(lower, upper, 300_000), "ou", nugget, DEFAULT_CRITERIA)
    _estimate_row(layout("random", 2000), "ou", 0.1, DEFAULT_CRITERIA)
    for size, name in [(2000, "entropy"), (1000, "imspe"), (2000, "block_mspe")]:
        _estimate_row(layout("random", size), "exponential", 0.1, [name])
    for criteria in (DEFAULT_CRITERIA, ["imspe"], ["block_mspe"]):
        _estimate_row(layout("random", 20_000), "exponential", 0.1, criteria)


def accuracy(size: int = 3000) -> None:
    header("layout", "family", "range", "nugget", "worst `mspe`", "`imspe`", "`block_mspe`")
    generator = np.random.default_rng(0)
    targets = SQUARE.nodes(2048, generator)
    places, region = (
        np.vstack([targets, generator.uniform(-1, 2, (100, 2))]),
        box(2, 0.0, 1.0, targets=targets),
    )
    for kind, family, rate, nugget in HARD_CASES:
        assumed = model_of(2, [rate], family, nugget=nugget, trend=LINEAR)
        exact, rough = (Assessment(layout(kind, size), assumed, region, own) for own in (False, True))
        worst = np.abs(rough.solver.mspe(places) / exact.solver.mspe(places) - 1).max()
        errors = [(worst, rough.solver.errors["mspe"])]
        for name in ("imspe", "block_mspe"):
            score = rough.score(name)
            errors.append((abs(score.value / exact.score(name).value - 1), score.quadrature_error))
        row(
            kind,
            family,
            f"{1 / rate:g}",
            nugget,
            *(f"{100 * real:.2f} ({100 * said:.2f}) %" for real, said in errors),
        )


def on_meuse() -> None:
    header("Meuse, 3,103 cells", "largest difference in `mean`", "in `mspe`", "time", "gstat")
    for name, task in meuse.TASKS.items():
        request = json.dumps(meuse.request(task)).encode()
        ours = answer("predict", request)
        seconds = cpu(partial(raw_answer, "predict", request))[1]
        means, variances, peer = gstat.krige(*meuse.tables(), task.gstat)
        errors = variances - task.model["covariance"]["nugget"]
        gaps = (f"{np.abs(own).max():.0e}" for own in (means - ours["mean"], errors - ours["mspe"]))
        row(name, *gaps, f"{1000 * seconds:.0f} ms", f"{1000 * peer:.0f} ms")


def main() -> None:
    grids()
    estimates()
    accuracy()
    if gstat.available() and data.FOLDER.is_dir():
        on_meuse()
