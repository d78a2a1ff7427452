"""What an operation returns: checked work that has not been done yet."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

Result_co = TypeVar("Result_co", covariant=True)


class Progress(Protocol):
    def __call__(self, fraction: float, best_value: float | None, size: int | None = None, /) -> None:
        """Receives the fraction done, the best value so far and any settled size, a few times a second."""


def ignore_progress(fraction: float, best_value: float | None, size: int | None = None) -> None:
    """The `Progress` of a caller who only wants the result."""


@dataclass(frozen=True)
class Task(Generic[Result_co]):
    run: Callable[[Progress], Result_co]
    seconds: float
    """A rough estimate of the work on one core, by which the caller chooses where to run it."""
    closed_form: bool = False
    """Whether a formula gives the answer, so that it may skip the queue."""
