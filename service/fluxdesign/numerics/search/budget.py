"""How much a search may do. Work is counted in nominal seconds, never measured, so results repeat."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fluxdesign.numerics.geometry.designs import Design

EFFORTS = {"quick": 0.12, "standard": 1.0, "thorough": 12.0}
# Standard effort takes about five seconds for a design of 64 points, whose step is the typical one. It then
# comes within 0.5 % of most of the best designs that we know.
STANDARD_SECONDS, TYPICAL_STEP_SECONDS, COST_EXPONENT = 4.5, 1.3e-3, 0.8
# A small design has met its optimum many times over by this count of steps.
LEAST_STEPS, STEPS_PER_VARIABLE = 400, 350


@dataclass
class Run:
    """What all the stages of one request share."""

    generator: np.random.Generator
    time_limit: float = math.inf
    report: Callable[[float, Design | None], None] = lambda fraction, best: None
    announce: Callable[[int | None], None] = lambda size: None
    """Reports at once the size that the request has settled on, or None to take it back."""
    started: float = field(default_factory=time.monotonic)
    cut_short: bool = False


@dataclass
class Budget:
    """One stage, which takes the request's progress, and its time limit, from `start` to `end`."""

    run: Run
    effort: float
    start: float = 0.0
    end: float = 1.0
    shows_best: bool = True
    work: float = math.inf
    spent: float = 0.0
    best: Design | None = None

    def stage(self, start: float, end: float, effort: float = 1.0, shows_best: bool = True) -> "Budget":
        width = self.end - self.start
        window = self.start + start * width, self.start + end * width
        return Budget(self.run, self.effort * effort, *window, shows_best and self.shows_best, best=self.best)

    @property
    def fraction(self) -> float:
        return self.spent / self.work

    @property
    def out_of_time(self) -> bool:
        late = time.monotonic() - self.run.started > self.end * self.run.time_limit
        self.run.cut_short |= late
        return late

    def spend(self, seconds: float) -> None:
        self.spent += seconds
        done = self.start + (self.end - self.start) * min(self.fraction, 1)
        by_clock = (time.monotonic() - self.run.started) / self.run.time_limit
        self.run.report(min(max(done, by_clock), 0.99), self.best if self.shows_best else None)

    def lasts(self, fraction: float = 1.0) -> bool:
        """Whether time remains, and less than this fraction of the work is spent."""
        return self.fraction < fraction and not self.out_of_time


def continuous_work(step_seconds: float, variables: int, effort: float) -> float:
    """The work for a search over continuous variables. Costlier steps get more in all, but are fewer."""
    by_time = STANDARD_SECONDS * max(step_seconds / TYPICAL_STEP_SECONDS, 1) ** COST_EXPONENT
    return effort * min(by_time, (LEAST_STEPS + STEPS_PER_VARIABLE * variables) * step_seconds)
