"""Finding a plan's size. For a margin it is settled on evenly spread designs, and then one is improved."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from fluxdesign.numerics.search.base import solve
from fluxdesign.numerics.search.budget import EFFORTS, Budget
from fluxdesign.numerics.search.free.refining import can_refine, refined
from fluxdesign.numerics.search.robust import Compound, Found
from fluxdesign.numerics.search.settling import Settled
from fluxdesign.numerics.search.sizing import PowerLaw, Solving, smallest
from fluxdesign.operations.reading.search import Placement
from fluxdesign.operations.sample_size.judges import Judge
from fluxdesign.operations.sample_size.margins import MarginJudge
from fluxdesign.operations.sample_size.outcome import Sizing
from fluxdesign.operations.sample_size.spreading import Spreader, check_quota

# The shares of the progress, and of any time limit, by which the size is settled and its plan is finished.
SPREAD_BY, PLANNED_BY = 0.3, 0.9
# Where a quick plan comes before one at the request's effort, it is finished by this share.
QUICK_BY = 0.45


@dataclass
class Searcher:
    """Searches one size at a time."""

    placement: Placement
    judge: Judge
    compound: Compound
    guide: Compound | None
    """What steers the searches in the compound's place, where the judge knows better."""
    _solved: dict[int, Compound] = field(default_factory=dict)

    def steering(self, size: int) -> Compound:
        """What the design of this size was searched for."""
        return self.guide or self._solved.get(size, self.compound)

    def __call__(self, size: int, warm: Found | None, stage: Budget) -> Found:
        search = self.placement.search(size, check_quota(self.judge.quota(self.placement, size), size), warm)
        if self.guide is None:
            found, self._solved[size] = solve(search, self.compound, stage)
            return found
        return search.closed_form(self.guide.criteria) or search(self.guide, stage)


class MarginPlanner:
    """Places points in up to three ways: evenly, by a quick plan, and at the request's effort.

    `suits` says whether the search is for the judge's own criterion, so that even points may stand in for it.
    """

    def __init__(
        self, searcher: Searcher, judge: MarginJudge, suits: bool, check: Callable[[int], object]
    ) -> None:
        self.searcher, self.judge, self.placement = searcher, judge, searcher.placement
        self.suits, self.check = suits, check
        self.spreader = Spreader(self.placement, judge.parts, judge.steering_models()[0].covariance)
        self._even = dict[int, Found]()

    def _evenly(self, size: int, warm: Found | None, stage: Budget) -> Found:
        stage.spend(0)
        if size not in self._even:
            self._even[size] = self.spreader(size, self.judge.quota(self.placement, size))
        return self._even[size]

    def _is_usable(self, even: Found | None, size: int) -> bool:
        if even is None or not self.suits:
            return False
        return self.spreader.allows(even, size, self.judge.quota(self.placement, size))

    def _can_refine(self, size: int) -> bool:
        compound, placement = self.searcher.guide or self.searcher.compound, self.placement
        return (
            (self.searcher.guide is not None or len(compound.criteria) == 1)
            and placement.candidates is None
            and not placement.infill
            and can_refine(placement.search(size, placement.quota()), compound)
        )

    def _searched(self, size: int, warm: Found | None, stage: Budget) -> Found:
        self.check(size)
        return self.searcher(size, warm, stage)

    def _quickly(self, size: int, warm: Found | None, stage: Budget) -> Found:
        """A few steps from even points where that does as well as a search, and otherwise a search."""
        self.check(size)
        if self._can_refine(size) and self._is_usable(even := self._evenly(size, warm, stage), size):
            assert even.variables is not None
            search = self.placement.search(size, self.judge.quota(self.placement, size))
            if found := refined(search, self.searcher.steering(size), even.variables, stage):
                return found
        return self.searcher(size, warm, stage)

    def _spread(self, sizes: PowerLaw, budget: Budget) -> Settled:
        smallest(self._evenly, self.judge.roughly, sizes, budget.stage(0, SPREAD_BY, shows_best=False))
        size = sizes.outcome
        return Settled(sizes, sizes.trials, not size or self._is_usable(sizes.trials[size].found, size))

    def sizing(self, sizes: PowerLaw, budget: Budget) -> Sizing:
        """The size is announced as soon as a better way to place the points is unlikely to change it."""
        judge, settled = self.judge, self._spread(sizes, budget)
        judge.check_size(settled.size, settled.trial.met, self.check)

        def announce() -> None:
            budget.run.announce(settled.size if settled.trial.met else None)

        if settled.usable and judge.forgoes_search:
            return Sizing.at(settled.size, settled.trials)
        refinable = self._can_refine(settled.size)
        if is_sure := settled.usable and judge.trusts_even_points(settled.size, refinable):
            announce()
        is_quick, start = budget.effort <= EFFORTS["quick"], SPREAD_BY
        is_finished = is_quick and is_sure and refinable and settled.size > judge.most_refined
        if (is_quick or not is_sure) and not is_finished:
            start = PLANNED_BY if is_quick else QUICK_BY
            stage = replace(budget.stage(SPREAD_BY, start), effort=EFFORTS["quick"])
            settled = settled.improved(self._quickly, judge.roughly, stage, judge.tolerance)
            announce()
        if not is_quick:
            settled = settled.improved(
                self._searched, judge.roughly, budget.stage(start, PLANNED_BY), judge.tolerance
            )
        return self._verified(settled, self._quickly if is_quick else self._searched, budget)

    def _verified(self, settled: Settled, solve: Solving, budget: Budget) -> Sizing:
        """Hold the plan to the margin as it will be reported. Should it fail, larger sizes are tried."""
        plan, planned = settled.trial.found, settled.size

        def same(size: int, warm: Found | None, stage: Budget) -> Found:
            return plan if plan and size == planned else solve(size, warm, stage)

        settled = replace(settled, usable=False).improved(same, self.judge, budget.stage(PLANNED_BY, 1))
        return Sizing.at(settled.size, settled.trials)
