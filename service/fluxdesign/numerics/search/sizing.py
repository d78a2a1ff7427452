"""The smallest design that meets a target."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from fluxdesign.errors import InputError
from fluxdesign.numerics.geometry.designs import Design
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.robust import Found

# Small enough that the last, and costliest, size overshoots little; large enough to need few sizes.
GROWTH = 1.4
# Each size starts from the one before it, and only has to be good to a fraction of one point.
EFFORT_PER_SIZE = 0.2
# Following a power law: the first size, the most that one step may multiply it by, and how many of the steps
# cost about as much as the last.
FIRST_SIZE, LONGEST_LEAP, COSTLY_STEPS = 8, 4.0, 4
# Past 100 points, one more changes a margin by less than two searches of one size differ.
CLOSE_SHARE = 0.02


@dataclass(frozen=True)
class Trial:
    found: Found | None
    shortfall: float = math.inf
    """The worst ratio of what is achieved to what is asked: at most 1 when the target is met."""
    value: float = math.inf
    refusal: InputError | None = None

    @property
    def met(self) -> bool:
        return self.shortfall <= 1


def growing_sizes(most: int) -> list[int]:
    sizes = [1]
    while sizes[-1] < most:
        sizes.append(min(math.ceil(sizes[-1] * GROWTH), most))
    return sizes


class Bisection:
    """Chooses sizes: it grows until the target is met, and then halves the gap."""

    def __init__(self, most: int) -> None:
        self.most, self.trials = most, dict[int, Trial]()
        self.short, self.enough = 0, most + 1
        """The largest size that fell short, and the smallest that need not be passed."""

    @property
    def costly_steps(self) -> int:
        """At most about this many sizes cost as much as the largest."""
        return len(growing_sizes(self.most))

    @property
    def settled(self) -> bool:
        return self.enough - self.short <= 1

    def propose(self) -> tuple[int, float]:
        """The next size, and about how many are left to try with it."""
        if self.enough > self.most:
            upcoming = [size for size in growing_sizes(self.most) if size > self.short]
            return upcoming[0], len(upcoming) + 2
        return (self.short + self.enough) // 2, math.ceil(math.log2(self.enough - self.short))

    def record(self, size: int, trial: Trial) -> None:
        self.trials[size] = trial
        crowded = trial.refusal is not None and trial.refusal.code != "not_identifiable"
        self.short, self.enough = (self.short, size) if trial.met or crowded else (size, self.enough)


class PowerLaw(Bisection):
    """For a shortfall that falls about as a power of the number of points, as a margin does.

    The secant through the logarithms of the two trials nearest the target needs a third of the sizes.
    """

    def __init__(self, most: int, stations: int) -> None:
        super().__init__(most)
        self.stations = stations

    @property
    def costly_steps(self) -> int:
        return COSTLY_STEPS

    @property
    def settled(self) -> bool:
        close = CLOSE_SHARE * self.enough if self.enough <= self.most else 0
        return self.enough - self.short <= max(close, 1)

    def _crossing(self) -> float | None:
        """The size at which the secant meets the target."""
        logs = [
            (math.log(size + self.stations), math.log(trial.shortfall))
            for size, trial in self.trials.items()
            if 0 < trial.shortfall < math.inf
        ]
        if not logs:
            return None
        (size, gap), *others = sorted(logs, key=lambda pair: abs(pair[1]))
        # Sizes that are close differ mostly by their searches' luck. Independent errors give the slope −½.
        slopes = [(own - gap) / (other - size) for other, own in others if abs(other - size) > 0.1]
        slope = min(slopes[0], -0.01) if slopes else -0.5
        return math.exp(size + min(-gap / slope, 50)) - self.stations

    def propose(self) -> tuple[int, float]:
        crossing, bracketed = self._crossing(), self.enough <= self.most
        furthest = max(LONGEST_LEAP * self.short, FIRST_SIZE)
        if bracketed and (crossing is None or not self.short - 2 < crossing < self.enough + 2):
            return super().propose()
        size = math.ceil(furthest if crossing is None else min(crossing, furthest))
        # A step that would settle the search is worth more than a shorter one.
        step = max(int(CLOSE_SHARE * size), 1)
        size = min(max(size, self.short + step), self.enough - (step if bracketed else 1))
        return max(size, self.short + 1), 2 if bracketed else COSTLY_STEPS


def smallest(
    solve: Callable[[int, Found | None, Budget], Found],
    judge: Callable[[Design], tuple[float, float]],
    sizes: Bisection,
    budget: Budget,
) -> None:
    """Try sizes until `sizes` is settled. Each starts from the largest one that fell short."""
    trials, done = sizes.trials, 0.0
    while not sizes.settled and not (
        any(trial.found for size, trial in trials.items() if size) and budget.out_of_time
    ):
        size, left = sizes.propose()
        stage = budget.stage(done, done + (1 - done) / (left + 0.1), EFFORT_PER_SIZE)
        done += (1 - done) / (left + 0.1)
        try:
            found = solve(size, trials[sizes.short].found if sizes.short else None, stage)
            sizes.record(size, Trial(found, *judge(found.design)))
            budget.best = found.design
        except InputError as refusal:
            sizes.record(size, Trial(None, refusal=refusal))
