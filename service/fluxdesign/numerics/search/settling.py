"""Settling a size with a cheap way to place points, and holding it to better ways."""

import math
from dataclasses import dataclass, replace

from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.sizing import (
    EFFORT_PER_SIZE,
    Judging,
    PowerLaw,
    Solving,
    Trial,
    attempt,
    smallest,
)

# The share of a way's progress for its first design, which is mostly its only one.
FIRST_SHARE = 0.6


@dataclass(frozen=True)
class Settled:
    """Where the search for a size stands, after some way to place points has had its turn."""

    sizes: PowerLaw
    """What the last way that chose among sizes found."""
    trials: dict[int, Trial]
    """Of all the ways so far."""
    usable: bool = True
    """Whether the design of `size` may be the answer, and is not only a guide to its size."""

    @property
    def size(self) -> int:
        return self.sizes.outcome

    @property
    def trial(self) -> Trial:
        return self.trials[self.size]

    def _with(self, newer: dict[int, Trial]) -> dict[int, Trial]:
        """The newer trials, and the older ones that make a falling curve with them."""
        is_reached = any(trial.met for trial in newer.values())

        def fits(size: int, trial: Trial) -> bool:
            above = all(trial.shortfall >= each.shortfall for at, each in newer.items() if at > size)
            below = all(trial.shortfall <= each.shortfall for at, each in newer.items() if at < size)
            return above and below and (is_reached and size > max(newer) if trial.met else size < min(newer))

        # A refusal says why no larger size is answered.
        return {size: each for size, each in self.trials.items() if each.refusal or fits(size, each)} | newer

    def _stands(self, trial: Trial, tolerance: float) -> bool:
        """Whether the size is still right, now that its design has done as in this trial."""
        size, before, sizes = self.size, self.trial, self.sizes
        if not sizes.settled or trial.met != before.met or trial.found is None:
            return False
        needed = sizes.implied(size, trial)
        return not trial.met or needed > size - 1 or sizes.implied(size, before) - needed <= tolerance * size

    def improved(
        self, solve: Solving, judge: Judging, budget: Budget, tolerance: float = math.inf
    ) -> "Settled":
        """Place this many points in a better way, and try other sizes only if that clearly calls for them.

        The size stays unless no usable design of it meets the target, or the better way would save more than
        the `tolerance`, as a share of the points.
        """
        size, before, pace = self.size, self.trial, self.sizes.pace
        if not size:
            return self
        start = before.found if self.usable else None
        trial = attempt(solve, judge, size, start, budget.stage(0, FIRST_SHARE, EFFORT_PER_SIZE))
        # A lead within the slack may be the judge's own noise.
        if start and before.shortfall < trial.shortfall - pace.slack * trial.met:
            trial = before
        if self._stands(trial, tolerance):
            return replace(self, trials=self._with({size: trial}), usable=True)
        sizes = PowerLaw(self.sizes.most, self.sizes.stations, pace._replace(slope=self.sizes.slope))
        if 0 in self.trials:
            sizes.record(0, self.trials[0])
        sizes.record(size, trial)
        smallest(solve, judge, sizes, budget.stage(FIRST_SHARE, 1))
        return Settled(sizes, self._with(sizes.trials))
