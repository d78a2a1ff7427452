"""Estimates of work, by which requests are routed or refused and searches are paced.

A method states only counts. The four rates here, measured on a modest core, turn the counts into seconds.
"""

from collections.abc import Iterable
from typing import NamedTuple

# One step of Python with a few calls on small arrays; one correlation between two places; one entry of a
# pass over an array; and one operation of a matrix product.
CALL_SECONDS, KERNEL_SECONDS, ENTRY_SECONDS, FLOP_SECONDS = 1e-5, 8e-9, 2e-9, 1 / 30e9
NUMBER_BYTES = 8.0
# The eigenvalues of a symmetric matrix take as long as this many times size³ operations of a product.
EIGEN_FLOPS = 4


class Cost(NamedTuple):
    """The processor time of some work on one core, and the memory that it holds at its peak."""

    seconds: float = 0.0
    bytes: float = 0.0

    def plus(self, other: "Cost") -> "Cost":
        """The cost of doing both, with both in memory at once."""
        return Cost(self.seconds + other.seconds, self.bytes + other.bytes)

    def times(self, repeats: float) -> "Cost":
        """The cost of doing the work so many times, one after another, in the same memory."""
        return Cost(repeats * self.seconds, self.bytes)


def work(
    calls: float = 0, kernels: float = 0, entries: float = 0, flops: float = 0, stored: float = 0
) -> Cost:
    """The cost of these counts: Σ count × rate seconds, and 8 bytes for each of the `stored` numbers."""
    seconds = calls * CALL_SECONDS + kernels * KERNEL_SECONDS + entries * ENTRY_SECONDS + flops * FLOP_SECONDS
    return Cost(seconds, NUMBER_BYTES * stored)


def together(costs: Iterable[Cost]) -> Cost:
    """The cost of doing all of them, with all in memory at once."""
    return Cost(*map(sum, zip(*costs, strict=True)))
