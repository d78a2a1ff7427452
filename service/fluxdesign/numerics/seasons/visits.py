"""Readings gathered into visits, and visits into rounds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices, Mask
from fluxdesign.numerics.observations import Observations

# A round lasts at most this share of the usual gap, so that Monday to Friday is one weekly round.
LONGEST_ROUND = 2 / 3


@dataclass(frozen=True, eq=False)
class Visits:
    """One entry for each site and calendar day, in the order of the sites and then of time.

    The sites are numbered from 0, and each has at least one visit.
    """

    sites: Indices
    times: Array
    values: Array
    spans: Array
    """The part of the day from the visit's first reading to its last."""
    rows: Indices
    """The request's row of the visit's first reading."""

    @staticmethod
    def of(readings: Observations) -> "Visits":
        """A site's readings on one calendar day are averaged, and stand at their mean time."""
        assert readings.sites is not None
        order = np.lexsort((readings.points[:, 0], readings.sites))
        sites, times = readings.sites[order], readings.points[order, 0]
        days = np.floor(times)
        firsts = np.flatnonzero(np.r_[True, (np.diff(sites) != 0) | (np.diff(days) != 0)])
        counts = np.diff(firsts, append=len(order))
        return Visits(
            sites[firsts],
            days[firsts] + np.add.reduceat(times - days, firsts) / counts,
            np.add.reduceat(readings.values[order], firsts) / counts,
            times[firsts + counts - 1] - times[firsts],
            readings.rows[order[firsts]],
        )

    def of_sites(self, sites: slice) -> "Visits":
        """The visits of a run of sites, which are numbered from 0 again."""
        run = slice(*np.searchsorted(self.sites, [sites.start, sites.stop]))
        return Visits(
            self.sites[run] - sites.start, self.times[run], self.values[run], self.spans[run], self.rows[run]
        )

    @cached_property
    def is_first(self) -> Mask:
        return np.diff(self.sites, prepend=-1) > 0

    @cached_property
    def is_last(self) -> Mask:
        return np.append(self.is_first[1:], True)

    @cached_property
    def previous_times(self) -> Array:
        """The time of the same site's visit before, or −∞."""
        return np.where(self.is_first, -np.inf, np.roll(self.times, 1))

    @cached_property
    def usual_gap(self) -> float:
        return usual_gap(self.times, self.previous_times)

    @cached_property
    def rounds(self) -> Indices:
        return rounds_of(self.times, self.previous_times)

    def departures(self, values: Array) -> Array:
        """How far each value lies off the line between its neighbours, scaled to one value's scatter.

        With a and b the neighbours' weights in that line, this is (y − a·y₋ − b·y₊)/√(1 + a² + b²). A site's
        first or last visit has one neighbour, of weight 1, and an only visit departs by 0. The last axis of
        `values` runs over the visits.
        """
        gaps = np.where(self.is_first, np.inf, self.times - self.previous_times)
        before, after = 1 / gaps, 1 / np.append(gaps[1:], np.inf)
        total = np.where(before + after > 0, before + after, 1)
        before, after = before / total, after / total
        steps = np.diff(values, axis=-1)
        off_line = np.zeros(values.shape)
        off_line[..., 1:] += before[1:] * steps
        off_line[..., :-1] -= after[:-1] * steps
        return np.asarray(off_line / np.sqrt(1 + before**2 + after**2))


def usual_gap(times: Array, previous_times: Array) -> float:
    """The median number of days between a site's visits, or infinity if no site was visited twice."""
    gaps = (times - previous_times)[np.isfinite(previous_times)]
    return float(np.median(gaps)) if len(gaps) else np.inf


def rounds_of(times: Array, previous_times: Array) -> Indices:
    """Each visit's round, numbered from 0 in the order of time.

    A round is a run of days. It ends before a day on which one of its sites is visited again, or when it has
    lasted for most of the usual gap.
    """
    days, day_of = np.unique(np.floor(times), return_inverse=True)
    last_seen = np.full(len(days), -np.inf)
    np.maximum.at(last_seen, day_of, previous_times)
    longest, start, opens = LONGEST_ROUND * usual_gap(times, previous_times), -np.inf, []
    for day, seen in zip(days.tolist(), last_seen.tolist(), strict=True):
        opens.append(seen >= start or day - start > longest)
        start = day if opens[-1] else start
    return np.asarray(np.cumsum(opens)[day_of] - 1)
