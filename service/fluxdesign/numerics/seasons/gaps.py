"""The parts of a period that lie so far from any visit that no interval can speak for them."""

from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices, Mask
from fluxdesign.numerics.seasons.lines import Lines

# A gap is long when it exceeds three usual gaps, so that two missed visits in a row pass. A fortnight is
# never long, and more than a month and a half always is, since the season itself turns in that time.
USUAL_GAPS, NEVER_LONG_DAYS, ALWAYS_LONG_DAYS = 3, 14, 45
# The hour of a visit should not decide whether a gap is long.
SLACK_DAYS = 0.5
# Long gaps are grave when they hold more than this share of the days or of the sum.
MOST_BRIDGED_SHARE = 0.2
# So is a site's short winter in gaps, however long the period, unless such sites count for very little.
SHORT_WINTER_DAYS, MOST_WINTERED_SHARE = 75, 0.1


class Gaps(NamedTuple):
    """The long gaps in some sites' lines. Each array has one entry for each gap."""

    sites: Indices
    starts: Array
    ends: Array
    share_of_days: float
    share_of_sum: float
    """Uptake and emission both count as positive here, so that a sum near zero has a share too."""
    is_grave: bool
    """Whether they hold so much that the sum cannot be relied on."""


def _is_long(lines: Lines, starts: Array, ends: Array) -> Mask:
    """For each stretch: whether it is long between two visits, or reaches half as far from only one.

    A trap has caught everything since the visit before, unless that was so long ago that it was hardly out.
    """
    visits = lines.visits
    longest = min(max(USUAL_GAPS * visits.usual_gap, NEVER_LONG_DAYS), ALWAYS_LONG_DAYS)
    between, before = longest, longest / 2
    if lines.since_last:
        between = max(USUAL_GAPS * visits.usual_gap, ALWAYS_LONG_DAYS)
        before = between if lines.off_season is None else before
    count = len(visits.times)
    up_to_visit = visits.times - np.where(visits.is_first, starts[:count], visits.previous_times)
    excess = up_to_visit - np.where(visits.is_first, before, between)
    excess_after = ends[count:] - visits.times[visits.is_last] - longest / 2
    return np.asarray((np.append(excess, excess_after) > SLACK_DAYS) & (ends > starts))


def long_gaps(lines: Lines, shares: Array) -> Gaps:
    """The long stretches without a visit. `shares` has the share of the area that each site stands for.

    A stated flux fills the ends, but not while a site that began late or ended early was missing from the
    rounds of the others.
    """
    visits, pieces = lines.visits, lines.stretches
    starts, ends = pieces.starts, pieces.ends
    if lines.off_season is not None:
        starts, ends = np.clip([starts, ends], visits.times.min(), visits.times.max())
    is_long, weights = _is_long(lines, starts, ends), shares[pieces.sites]
    bridged = (ends - starts) * is_long
    wintered = (np.bincount(pieces.sites, bridged) > SHORT_WINTER_DAYS)[pieces.sites] * pieces.days
    sizes = weights * np.abs(pieces.means)

    def shares_of(days: Array) -> tuple[float, float]:
        """Of all the days, and of the sum."""
        of_sum = float(days @ sizes / (pieces.days @ sizes or 1))
        return float(days @ weights / (pieces.days @ weights)), min(of_sum, 1.0)

    is_grave = max(shares_of(bridged)) > MOST_BRIDGED_SHARE or max(shares_of(wintered)) > MOST_WINTERED_SHARE
    return Gaps(pieces.sites[is_long], starts[is_long], ends[is_long], *shares_of(bridged), is_grave)
