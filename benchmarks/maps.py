"""Maps and totals from large surveys, beside gstat and the last release, and at ten times the size.

`python -m benchmarks.maps NAME ...` prints only those tables.
"""

import json
import statistics
import sys
import tempfile
import time
from functools import partial
from typing import Any

import numpy as np

from benchmarks import gstat, totals
from benchmarks.checkouts import ROOT, answering, unpacked
from benchmarks.isolated import isolated
from benchmarks.release import RELEASE, predicting, survey
from benchmarks.report import header, row
from fluxdesign import runtime
from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.designs import points_of, regular_grid
from fluxdesign.numerics.geometry.frames import AXES
from fluxdesign.numerics.kriging.moving import MovingNeighbourhood
from tests.support.models import model_of
from tests.support.requests import model
from tests.support.service import Service

SIZES, NEIGHBOURS, TURNS, REPEATS = (2000, 20_000, 100_000), 30, 3, 5
IN_GSTAT = f'formula = z ~ 1, model = vgm(1, "Exp", 0.1, 0.1), nmax = {NEIGHBOURS}'
CELLS = points_of(regular_grid(np.zeros(2), np.ones(2), [100, 100]))
Request = dict[str, Any]


def locally(size: int, side: int = 100, neighbours: int = NEIGHBOURS) -> Request:
    return predicting(size) | {"neighbours": neighbours, "shape": [side, side]}


def on_sheet(size: int, nugget: float) -> Request:
    return predicting(size) | {"model": model(3, 3, nugget=nugget)}


def _numerics_seconds(design: Array, values: Array) -> float:
    assumed, started = model_of(2, [10], "exponential", nugget=0.1), time.process_time()
    for _ in range(REPEATS):
        MovingNeighbourhood(design, values, assumed, NEIGHBOURS, AXES.embed)(CELLS)
    return (time.process_time() - started) / REPEATS


def _served_seconds(service: Service, body: bytes) -> float:
    """The CPU time of all the service's processes, from the first byte received to the last one sent."""

    def spent() -> float:
        return float(sum(sum(member.cpu_times()[:2]) for member in service.family()))

    before = spent()
    for _ in range(REPEATS):
        service.client.post("/predict", content=body).raise_for_status()
    return (spent() - before) / REPEATS


def nearest() -> None:
    if not gstat.available():
        print("R's gstat is not installed.")
        return
    header("10,000 cells from", "gstat", "numerics (ratio)", "whole request (ratio)", "largest difference")
    with tempfile.TemporaryDirectory() as folder, Service(0, data_dir=folder) as service:
        for size in SIZES:
            body = json.dumps(request := locally(size)).encode()
            design, values = np.array(request["design"]["points"]), np.array(request["values"])
            ours, turns = service.client.post("/predict", content=body).json(), []
            known = {"x": design[:, 0], "y": design[:, 1], "z": values}
            for _ in range(TURNS):
                means, variances, peer = gstat.krige(known, {"x": CELLS[:, 0], "y": CELLS[:, 1]}, IN_GSTAT)
                turns.append((peer, _numerics_seconds(design, values), _served_seconds(service, body)))
            peer, *times = map(statistics.median, zip(*turns, strict=True))
            gap = np.abs([means - ours["mean"], variances - 0.1 - ours["mspe"]]).max()
            shown = (f"{seconds:.3f} s ({seconds / peer:.2f})" for seconds in times)
            row(f"{size:,} points", f"{peer:.3f} s", *shown, f"{gap:.0e}")


def _beside_release(route: str, request: Request) -> tuple[list[str], list[Request]]:
    """Each side has a fresh process, so that its peak memory is this request's."""
    body, found = json.dumps(request).encode(), []
    with unpacked(RELEASE) as released:
        for checkout in (ROOT, released):
            with answering(checkout) as timed:
                found.append(timed(route, body))
    shown = [f"{each.seconds:.1f} s, {each.megabytes:,.0f} MB" for each in found]
    return [*shown, f"{found[0].seconds / found[1].seconds:.2f}"], [each.result for each in found]


def from_all() -> None:
    header("10,000 cells from all of", "this checkout", f"`{RELEASE}`", "ratio")
    for size in SIZES:
        row(f"{size:,} points", *_beside_release("predict", predicting(size))[0])


def _stated_error(result: Request) -> str:
    return str(result["warnings"][0]["message"].partition("relative error: ")[2].partition("%")[0] + "%")


def sheet(size: int = 8000) -> None:
    """The dense answer needs more than the default limits allow."""
    header(
        f"`ou` from {size:,} points", "time", "stated error", "worst error", f"`{RELEASE}`", "stated", "worst"
    )
    for nugget in (0.1, 0):
        request, cells = on_sheet(size, nugget), []
        exact = isolated(
            "predict", partial(on_sheet, size, nugget), max_memory_mb=8000, max_request_seconds=600
        ).result
        shown, results = _beside_release("predict", request)
        for cost, result in zip(shown, results, strict=False):
            worst = np.abs(np.divide(result["mspe"], exact["mspe"]) - 1).max()
            cells += [cost, _stated_error(result), f"{100 * worst:.2f} %"]
        row(f"nugget {nugget}", *cells)


def total() -> None:
    header("50,000 points", "this checkout", f"`{RELEASE}`", "ratio", "standard errors' ratio", "means apart")
    for name, request in {
        "lognormal field": totals.simulated(50_000),
        "smooth, noisy": survey(50_000),
    }.items():
        shown, (now, then) = _beside_release("estimate", request)
        apart = abs(now["mean"] - then["mean"]) / then["standard_error"]
        row(name, *shown, f"{now['standard_error'] / then['standard_error']:.3f}", f"{apart:.2f} errors")


def tenfold() -> None:
    header("request", "measured", "estimated")
    for route, name, build in [
        ("predict", "10,000 cells, 100,000 points, 30 neighbours", partial(locally, 100_000)),
        ("predict", "10,000 cells, 1,000,000 points, 30 neighbours", partial(locally, 1_000_000)),
        ("predict", "1,000,000 cells, 100,000 points, 30 neighbours", partial(locally, 100_000, 1000)),
        ("predict", "2,500 cells, 20,000 points, 300 neighbours", partial(locally, 20_000, 50, 300)),
        ("predict", "10,000 cells from all of 1,000,000 points", partial(predicting, 1_000_000)),
        ("estimate", "500,000 points", partial(totals.simulated, 500_000)),
    ]:
        try:
            measured = isolated(route, build)
            row(f"`/{route}`: {name}", measured, measured.estimates)
        except InputError as refusal:
            row(f"`/{route}`: {name}", "refused", refusal.detail.partition(".")[0])


TABLES = {table.__name__: table for table in (nearest, from_all, sheet, total, tenfold)}


def main(names: list[str] | None = None) -> None:
    for name in names or TABLES:
        TABLES[name]()


if __name__ == "__main__":
    runtime.tune()
    main(sys.argv[1:])
