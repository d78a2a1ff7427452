"""The free-point search against the best designs known, and the cost of a gradient.

`python -m benchmarks.records store` also stores any design that beats its record.
"""

import sys
import time
from functools import partial

import numpy as np

from benchmarks.report import header, median_seconds, row
from fluxdesign import runtime
from fluxdesign.numerics.criteria import CRITERIA
from tests.support.models import box, model_of
from tests.support.records import RECORDS, Record, store
from tests.support.requests import answer

SEEDS = {"quick": 5, "standard": 5}


def run(record: Record, effort: str, seed: int) -> tuple[Record, float]:
    """The design that a request finds, as a record, and its CPU seconds."""
    started = time.process_time()
    design = answer("optimize", record.request(effort, seed))["design"]["points"]
    seconds = time.process_time() - started
    return record.holding(design), seconds


def gradients() -> None:
    header("criterion", "value", "value and gradient", "ratio")
    points = np.random.default_rng(0).random((200, 2))
    for name in CRITERIA:
        objective = partial(
            CRITERIA[name](model_of(2, [5, 5]), box(2, 0.0, 1.0)).objective(points[:0], None), points
        )
        alone, both = median_seconds(objective, lambda objective=objective: objective()[1](), repeats=100)
        row(f"`{name}`", f"{1e3 * alone:.2f} ms", f"{1e3 * both:.2f} ms", f"{both / alone:.1f}")


def main(storing: bool = False) -> None:
    """To store, it also searches at thorough effort, from a seed of the clock's."""
    gradients()
    header("case", "record", *SEEDS)
    best = dict(RECORDS)
    for name, record in RECORDS.items():
        cells, found = [], [record]
        for effort, count in SEEDS.items():
            designs, seconds = zip(*(run(record, effort, seed) for seed in range(count)), strict=True)
            worst = min(record.efficiency(design.value) for design in designs)
            cells.append(f"{100 * worst:.1f} % in {np.median(seconds):.1f} s")
            found += designs
        row(name, f"{record.value:.7g}", *cells)
        if storing:
            found.append(run(record, "thorough", int(time.time()))[0])
            best[name] = max(found, key=lambda design: record.efficiency(design.value))
            store(best)


if __name__ == "__main__":
    runtime.tune()
    main(storing=sys.argv[1:] == ["store"])
