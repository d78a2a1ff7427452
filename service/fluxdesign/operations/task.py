"""What an operation returns: checked work that has not been done yet."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

Result_co = TypeVar("Result_co", covariant=True)

Progress = Callable[[float, float | None], None]
"""Receives the fraction done and the best value so far, a few times a second at most."""


def ignore_progress(fraction: float, best_value: float | None) -> None:
    """The `Progress` of a caller who only wants the result."""


@dataclass(frozen=True)
class Task(Generic[Result_co]):
    work: Callable[[Progress], Result_co]
    seconds: float
    """A rough estimate of the work on one core, by which the caller chooses where to run it."""
    closed_form: bool = False
    """Whether a formula gives the answer, so that it may skip the queue."""

    def run(self, progress: Progress = ignore_progress) -> Result_co:
        # Overflow and underflow are expected on the way; results are checked for them at the end.
        with np.errstate(all="ignore"):
            return self.work(progress)
