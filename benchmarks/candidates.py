"""Choosing among candidates: time and peak memory, each run in a fresh process."""

import multiprocessing
import resource
import sys

import numpy as np

from benchmarks.report import header, row, timed
from fluxdesign import runtime
from fluxdesign.limits import Limits
from tests.support.requests import answer, free_points, model

SIZES = [(50, 10_000), (50, 100_000), (500, 10_000)]
CASES = [("d_trend", "ou"), ("entropy", "ou"), ("imspe", "ou"), ("imspe", "matern32")]


def measure(criterion: str, family: str, size: int, count: int) -> str:
    runtime.tune()
    candidates = np.random.default_rng(0).random((count, 2)).tolist()
    request = free_points(
        size, criterion, assumed=model(5, 5, family=family), effort="standard", candidates=candidates
    )
    seconds = timed(lambda: answer("optimize", request, limits=Limits(max_memory_mb=4096)))[1]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{seconds:.1f} s, {peak:,.0f} MB"


def main() -> None:
    header("criterion", "family", *(f"{size} of {count:,}" for size, count in SIZES))
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for criterion, family in CASES:
            row(
                f"`{criterion}`",
                f"`{family}`",
                *(pool.apply(measure, (criterion, family, *size)) for size in SIZES),
            )
