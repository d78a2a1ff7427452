"""The smallest design that meets a target."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from fluxdesign.errors import InputError
from fluxdesign.numerics.geometry.designs import Design
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.robust import Found

# Each size starts from the one before it, and only has to be good to a fraction of one point.
EFFORT_PER_SIZE = 0.2


class Pace(NamedTuple):
    """The first size, the most that one step may multiply it by, and how near to the least size to get."""

    first: int
    longest_leap: float
    close_share: float
    slack: float = 0.0
    """A size that meets the target with no more than this share of it to spare is taken as the least."""
    slope: float = -0.5
    """The power of the size that is expected, until two trials show it. Independent errors give −½."""


# A margin keeps close to a power law. A hundredth more points change it by less than two searches differ.
BOLD = Pace(8, 6.0, 0.01, slack=0.003)
# Other targets level off, so their steps are short enough that the last, and costliest, overshoots little.
CAREFUL = Pace(1, 1.4, 0.0)
# A simulated margin is good to about 2 %, and its first size is a guess that may be far out. It falls faster
# than a standard error, because the allowances for skew and for the assurance shrink too.
REHEARSED = Pace(8, 16.0, 0.02, slack=0.02, slope=-0.7)
# Kriging is rehearsed on fewer campaigns, so sizes within a narrower slack would differ only by their luck.
KRIGED = REHEARSED._replace(slack=0.04)
# A bracketed target takes about this many more sizes.
LAST_STEPS = 2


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


Solving = Callable[[int, Found | None, Budget], Found]
"""Places so many points, given a design to start from."""
Judging = Callable[[Design], tuple[float, float]]
"""Gives a design's shortfall and its value."""


class PowerLaw:
    """Chooses sizes for a shortfall that falls about as a power of the number of points.

    It follows the secant through the logarithms of the two trials nearest the target, and halves the gap
    where that fails.
    """

    def __init__(self, most: int, stations: int, pace: Pace = BOLD) -> None:
        self.most, self.stations, self.pace, self.trials = most, stations, pace, dict[int, Trial]()
        self.short, self.enough = 0, most + 1
        """The largest size that fell short, and the smallest that need not be passed."""

    def _slack(self, size: int) -> float:
        """What the stations achieve cannot be spared, so only the new points' share of the slack counts.

        On a curve that is under half as steep as expected, the slack shrinks, lest it span many sizes.
        """
        flatness = min(2 * self.slope / self.pace.slope, 1)
        return self.pace.slack * flatness * size / max(size + self.stations, 1)

    @property
    def settled(self) -> bool:
        best = self.trials.get(self.enough)
        if best and 1 - self._slack(self.enough) < best.shortfall <= 1:
            return True
        close = self.pace.close_share * self.enough if self.enough <= self.most else 0
        return self.enough - self.short <= max(close, 1)

    @property
    def outcome(self) -> int:
        """The least size that met the target, or else the largest that had room."""
        met = self.enough in self.trials and self.trials[self.enough].met
        return self.enough if met or self.short not in self.trials else self.short

    @property
    def steps_left(self) -> int:
        """About how many more sizes will be tried."""
        if self.enough <= self.most:
            return LAST_STEPS
        return LAST_STEPS + int(
            math.log(max(self.most / max(self.short, self.pace.first), 1), self.pace.longest_leap)
        )

    def record(self, size: int, trial: Trial) -> None:
        self.trials[size] = trial
        crowded = trial.refusal is not None and trial.refusal.code != "not_identifiable"
        self.short, self.enough = (self.short, size) if trial.met or crowded else (size, self.enough)

    def _nearest_first(self) -> list[int]:
        """The sizes whose shortfall has a logarithm, by how near they came to the target."""
        sizes = [size for size, trial in self.trials.items() if 0 < trial.shortfall < math.inf]
        return sorted(sizes, key=lambda size: abs(math.log(self.trials[size].shortfall)))

    @property
    def slope(self) -> float:
        """The power of the size with which the shortfall falls near the target."""
        logs = [
            (math.log(size + self.stations), math.log(self.trials[size].shortfall))
            for size in self._nearest_first()
        ]
        for size, gap in logs[1:]:
            # Sizes that are close differ mostly by their searches' luck.
            if abs(size - logs[0][0]) > 0.1:
                return min((gap - logs[0][1]) / (size - logs[0][0]), -0.01)
        return self.pace.slope

    def implied(self, size: int, trial: Trial, spare: float = 0.0) -> float:
        """The size at which designs like this trial's would meet the target with this share to spare."""
        gap = math.log(max(trial.shortfall, 1e-300)) + spare
        return (size + self.stations) * math.exp(min(-gap / self.slope, 50)) - self.stations

    def _crossing(self) -> float | None:
        """The size at which the secant meets the middle of the slack, which is likeliest to settle it."""
        size = next(iter(self._nearest_first()), None)
        return None if size is None else self.implied(size, self.trials[size], self._slack(size) / 2)

    def propose(self) -> int:
        crossing, bracketed = self._crossing(), self.enough <= self.most
        furthest = self.enough if bracketed else max(self.pace.longest_leap * self.short, self.pace.first)
        if bracketed and (crossing is None or not self.short - 2 < crossing < self.enough + 2):
            return (self.short + self.enough) // 2
        size = math.ceil(furthest if crossing is None else min(crossing, furthest))
        # A step that would settle the search is worth more than a shorter one.
        step = max(int(self.pace.close_share * size), 1)
        size = min(max(size, self.short + step), self.enough - (step if bracketed else 1))
        return max(size, self.short + 1)


def attempt(solve: Solving, judge: Judging, size: int, warm: Found | None, budget: Budget) -> Trial:
    try:
        found = solve(size, warm, budget)
        return Trial(found, *judge(found.design))
    except InputError as refusal:
        return Trial(None, refusal=refusal)


def smallest(solve: Solving, judge: Judging, sizes: PowerLaw, budget: Budget) -> None:
    """Try sizes until `sizes` is settled. Each starts from the largest one that fell short."""
    trials, done = sizes.trials, 0.0
    while not sizes.settled and not (
        any(trial.found for size, trial in trials.items() if size) and budget.out_of_time
    ):
        size, left = sizes.propose(), sizes.steps_left
        stage = budget.stage(done, done + (1 - done) / (left + 0.1), EFFORT_PER_SIZE)
        done += (1 - done) / (left + 0.1)
        trial = attempt(solve, judge, size, trials[sizes.short].found if sizes.short else None, stage)
        sizes.record(size, trial)
        budget.best = trial.found.design if trial.found else budget.best
