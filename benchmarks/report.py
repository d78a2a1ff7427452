"""Timing, and Markdown tables."""

import statistics
import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def timed(action: Callable[[], Result]) -> tuple[Result, float]:
    started = time.perf_counter()
    return action(), time.perf_counter() - started


def median_seconds(*actions: Callable[[], object], repeats: int) -> list[float]:
    """The actions take turns, so that a slow spell of the machine touches them all."""
    rounds = [[timed(action)[1] for action in actions] for _ in range(repeats + 1)][1:]
    return [statistics.median(seconds) for seconds in zip(*rounds, strict=True)]


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
