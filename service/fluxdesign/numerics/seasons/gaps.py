"""The parts of a period that lie so far from any visit that no interval can speak for them."""

from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.seasons.lines import Lines
from fluxdesign.numerics.seasons.visits import usual_gap

# A gap is long when it exceeds three usual gaps, so that two missed visits in a row pass. A fortnight is
# never long, and more than a month and a half always is, since the season itself turns in that time.
USUAL_GAPS, NEVER_LONG_DAYS, ALWAYS_LONG_DAYS = 3, 14, 45
# The hour of a visit should not decide whether a gap is long.
SLACK_DAYS = 0.5


class Gaps(NamedTuple):
    """The long gaps in some sites' lines. Each array has one entry for each gap."""

    sites: Indices
    starts: Array
    ends: Array
    days: float
    """The days in long gaps, as a weighted mean over the sites."""
    share_of_days: float
    share_of_sum: float
    """Uptake and emission both count as positive here, so that a sum near zero has a share too."""


def long_gaps(lines: Lines, shares: Array) -> Gaps:
    """Long stretches between two visits, and those of half that length before the first or after the last.

    A trap leaves no gap between its visits. A stated flux fills the ends, but not while a site that began
    late or ended early was missing from the rounds of the others.
    """
    visits, pieces = lines.visits, lines.stretches
    usual = usual_gap(visits.times, visits.previous_times)
    longest = min(max(USUAL_GAPS * usual, NEVER_LONG_DAYS), ALWAYS_LONG_DAYS) + SLACK_DAYS
    is_lead = np.r_[visits.is_first, np.zeros(len(shares), dtype=bool)]
    is_end = np.r_[visits.is_first, np.ones(len(shares), dtype=bool)]
    starts, ends = pieces.starts, pieces.ends
    if lines.off_season is not None:
        campaign = visits.times.min(), visits.times.max()
        starts, ends = (np.where(is_end, np.clip(times, *campaign), times) for times in (starts, ends))
    anchors = np.r_[visits.times, visits.times[visits.is_last]]
    between = np.r_[visits.times - visits.previous_times, np.zeros(len(shares))]
    held = np.maximum(anchors - starts, ends - anchors)
    reach = np.where(is_lead & lines.since_last, longest, longest / 2)
    is_long = np.where(is_end, held > reach, (between > longest) & (not lines.since_last)) & (ends > starts)
    bridged, whole = shares[pieces.sites] * (ends - starts) * is_long, shares[pieces.sites] * pieces.days
    sizes = np.abs(pieces.means)
    return Gaps(
        pieces.sites[is_long],
        starts[is_long],
        ends[is_long],
        float(bridged.sum()),
        float(bridged.sum() / whole.sum()),
        min(float(bridged @ sizes / (whole @ sizes or 1)), 1.0),
    )
