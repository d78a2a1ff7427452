"""The other benchmarks' requests, answered in turn by this checkout and by the last release.

`python -m benchmarks.release WORD ...` runs only the rows whose names hold one of the words.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import candidates, certificates, searches
from benchmarks.report import header, row
from tests.support import data, meuse
from tests.support.records import RECORDS
from tests.support.requests import METHANE, UNIT, model, points
from tests.support.surveys import layout

RELEASE = "1397440"
ROOT = Path(__file__).parents[1]
# The two sides take turns until each has had so many seconds, and at least two turns. The best turn counts.
SECONDS_A_SIDE, LEAST_TURNS = 2.0, 2
ANSWERING = """
import json, resource, sys, time
from fluxdesign import runtime
runtime.tune()
from fluxdesign.limits import Limits
from fluxdesign.operations.dispatch import perform
from fluxdesign.order import Order
for line in sys.stdin.buffer:
    route, body = line.split(b" ", 1)
    started, sizes = time.process_time(), {}
    def progress(fraction, best, size=None):
        sizes.setdefault(size, time.process_time() - started)
    reply = perform(Order(route.decode(), body, {}), Limits(), progress)
    seconds = time.process_time() - started
    size = json.loads(reply.content)["size"] if route == b"sample-size" else None
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
    print(json.dumps([seconds, peak, size, sizes.get(size, seconds)]), flush=True)
"""
Request = dict[str, Any]
FIELD = model(10, family="exponential", nugget=0.1)


def survey(size: int) -> Request:
    places = layout("random", size)
    values = np.exp(np.sin(9 * places).sum(axis=1) + np.random.default_rng(2).normal(0, 0.3, size))
    return {"region": UNIT, "points": places.tolist(), "values": values.tolist()}


def predicting(size: int) -> Request:
    measured = survey(size)
    design = points(measured.pop("points"))
    return measured | {"model": FIELD, "design": design, "shape": [100, 100]}


def scoring(size: int, *criteria: str) -> Request:
    return {"region": UNIT, "model": FIELD, "design": points(layout("random", size)), "criteria": criteria}


def sizing() -> Request:
    search = {"type": "points", "size": 300}
    wanted = {"target": {"margin": 0.25}, "search": search, "effort": "quick"}
    pilot = survey(40)
    return wanted | {"region": pilot.pop("region"), "model": FIELD, "pilot": pilot}


def cases() -> Iterator[tuple[str, str, Callable[[], Request]]]:
    """Each with its route, its name, and what builds its request."""
    on_sheet = {"region": METHANE, "model": model(0.01, 0.05)}
    yield "criteria", "8 × 8 grid", lambda: on_sheet | {"design": {"type": "regular_grid", "shape": [8, 8]}}
    scattered = np.random.default_rng(0).uniform([223, 0.84], [420, 43.51], (64, 2))
    yield "criteria", "64 scattered points", lambda: on_sheet | {"design": points(scattered)}
    for size, name in [(2000, "entropy"), (1000, "imspe"), (2000, "block_mspe"), (20_000, "block_mspe")]:
        yield "criteria", f"`{name}` of {size:,} points", partial(scoring, size, name)
    for size in (2000, 20_000, 100_000):
        yield "predict", f"10,000 cells from {size:,} points", partial(predicting, size)
    for size in (30, 100, 1000, 10_000):
        yield "estimate", f"{size:,} points", partial(survey, size)
    yield "sample-size", "a margin, from a pilot", sizing
    for name, record in RECORDS.items():
        yield "optimize", f"{name}, `quick`", partial(record.request, "quick", 0)
    for criterion, family in candidates.CASES:
        name = f"50 of 10,000, `{criterion}`, `{family}`"
        yield "optimize", name, partial(candidates.request, criterion, family, 50, 10_000)
    yield "optimize", "60 free points, `exponential`", partial(searches.smooth, 60)
    for name in ("imspe", "block_mspe"):
        yield "optimize", f"20 beside 20,000 stations, `{name}`", partial(searches.scattered, name, 20_000)
    for name in certificates.CRITERIA:
        request = certificates.unit_request(name, 20, "exponential", 0.3, candidates=certificates.square(20))
        yield "optimize", f"20 of 400, `{name}`, certified", partial(dict, request, certify=True)
    if not data.FOLDER.is_dir():
        return
    yield "predict", "Meuse's cells", partial(meuse.request, meuse.TASKS["drift and classes"])
    yield "optimize", "Meuse with a drift, 20 cells", partial(searches.meuse_with_drift, True)
    yield "optimize", "Meuse with a drift, 20 free points", partial(searches.meuse_with_drift, False)
    for name in ("imspe", "block_mspe"):
        yield "optimize", f"20 beside Rotokawa's 1,206, `{name}`", partial(searches.rotokawa, name, 1)
    yield "fit", "Rotokawa, 121", partial(data.rotokawa, 10)
    yield "fit", "Rotokawa, 1,206", data.rotokawa
    for size in (780, 7800, 78_000):
        yield "fit", f"Walker Lake, {size:,}", partial(data.walker_lake_sample, size)


class Answered(NamedTuple):
    seconds: float
    """Of the processor."""
    megabytes: float
    """The process's peak so far."""
    size: int | None
    sized: float
    """For /sample-size: the seconds after which its size was first reported."""


Side = Callable[[str, Request], Answered]


@contextmanager
def _side(checkout: Path) -> Iterator[Side]:
    variables = os.environ | {"PYTHONPATH": f"{checkout / 'service'}{os.pathsep}{checkout / 'schemas'}"}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", ANSWERING], env=variables, **pipes) as process:

        def answer(route: str, request: Request) -> Answered:
            process.stdin.write(f"{route} {json.dumps(request)}\n".encode())
            process.stdin.flush()
            return Answered(*json.loads(process.stdout.readline()))

        yield answer


@contextmanager
def both_sides() -> Iterator[tuple[Side, Side]]:
    """This checkout and the release, each answering in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "service", "schemas"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        with _side(ROOT) as ours, _side(Path(folder)) as released:
            yield ours, released


def main(words: list[str] | None = None) -> None:
    header("route", "request", "CPU seconds", f"`{RELEASE}`", "ratio")
    with both_sides() as (ours, released):
        for route, name, build in cases():
            if words and not any(word in f"{route} {name}" for word in words):
                continue
            request, turns = build(), list[tuple[float, float]]()
            while len(turns) < LEAST_TURNS or np.sum(turns) < 2 * SECONDS_A_SIDE:
                turns.append((ours(route, request).seconds, released(route, request).seconds))
            now, then = np.min(turns, axis=0)
            row(f"`/{route}`", name, f"{now:.3g}", f"{then:.3g}", f"{now / then:.2f}")


if __name__ == "__main__":
    main(sys.argv[1:])
