"""Trading sites against visits: the cheapest pair that meets a target, and the others that do."""

import bisect
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

# The numbers of visits that are tried first grow by this factor, which gives about ten for each tenfold.
LADDER_STEP = 1.25
# Once more visits have made a plan this many times as dear as the cheapest, yet more will not pay.
DEAREST_SHOWN = 1.6
# The cost is flat near its least, so the search stops within this share of the best number of visits.
RESOLUTION = 0.06


class Size(NamedTuple):
    """The size of a campaign."""

    sites: int
    """In each treatment."""
    visits: int


@dataclass(frozen=True)
class Prices:
    """What it costs to set out one site, to make one visit, and to read one site once."""

    site: float
    visit: float
    reading: float
    treatments: int = 1

    def of(self, size: Size) -> float:
        """N·site + m·visit + N·m·reading, for m visits to the N sites of all treatments."""
        sites = self.treatments * size.sites
        return sites * self.site + size.visits * (self.visit + sites * self.reading)

    def rank(self, size: Size) -> tuple[float, int]:
        """Orders sizes by cost, and those of equal cost by their number of readings."""
        return self.of(size), size.sites * size.visits


def frontier(meets: Callable[[Size], bool], least: Size, most: Size, prices: Prices) -> list[Size]:
    """Sizes that meet the target, by rising visits and falling sites. The cheapest is among them.

    The search takes it that a further site or visit does no harm. It finds the fewest sites for a ladder of
    visits, and then halves each step of the ladder in which a cheaper size could still lie. Every size that
    it returns was tried.
    """
    too_many = most.sites + 1
    fewest = dict[int, int]()

    def settle(visits: int, low: int, high: int) -> None:
        """The fewest sites from `low` up, or `high`, which is what fewer visits needed."""
        if high > low and meets(Size(high - 1, visits)):
            high = bisect.bisect_left(
                range(high - 1), True, low, key=lambda sites: meets(Size(sites, visits))
            )
        fewest[visits] = high

    def found() -> list[Size]:
        kept = list[Size]()
        for visits, sites in sorted(fewest.items()):
            if sites < (kept[-1].sites if kept else too_many):
                kept.append(Size(sites, visits))
        return kept

    def cheapest() -> float:
        return min(map(prices.of, found()), default=float("inf"))

    visits, sites = least.visits, too_many
    while True:
        settle(visits, least.sites, sites)
        sites = fewest[visits]
        dear = prices.of(Size(sites, visits)) > DEAREST_SHOWN * cheapest()
        if visits == most.visits or sites == least.sites or dear:
            break
        visits = min(max(round(visits * LADDER_STEP), visits + 1), most.visits)

    def hope(step: tuple[int, int]) -> float:
        """No size between these numbers of visits can cost less."""
        return prices.of(Size(fewest[step[1]], step[0] + 1))

    while True:
        tried = sorted(fewest)
        steps = [
            (low, high)
            for low, high in itertools.pairwise(tried)
            if high - low > max(1, RESOLUTION * low) and fewest[high] < fewest[low]
        ]
        if not steps or hope(step := min(steps, key=hope)) > cheapest():
            return found()
        settle(sum(step) // 2, fewest[step[1]], fewest[step[0]])
