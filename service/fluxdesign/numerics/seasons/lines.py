"""The flux that is assumed between and beyond the visits, and its sum over each site's period."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.seasons.visits import Visits

MINUTE = 1 / 1440


class Stretches(NamedTuple):
    """The pieces of the sites' lines: one that leads up to each visit, and then one after each site's last.

    Each is cut to its site's period, so it may be empty.
    """

    sites: Indices
    starts: Array
    ends: Array
    means: Array
    """The mean flux from the start to the end."""
    slopes: Array

    @property
    def days(self) -> Array:
        return self.ends - self.starts


@dataclass(frozen=True, eq=False)
class Lines:
    """Each site's flux through its period, which runs from its entry in `starts` to that in `ends`."""

    visits: Visits
    starts: Array
    ends: Array
    since_last: bool = False
    """Whether a value is the mean since the visit before. Otherwise straight lines join the visits."""
    off_season: float | None = None
    """The flux before a site's first visit and after its last. None holds the nearest visit's value."""

    def of_sites(self, sites: slice) -> "Lines":
        """The lines of a run of sites, which are numbered from 0 again."""
        visits = self.visits.of_sites(sites)
        return replace(self, visits=visits, starts=self.starts[sites], ends=self.ends[sites])

    def _in_period(self, times: Array) -> Array:
        return np.clip(times, self.starts[self.visits.sites], self.ends[self.visits.sites])

    @cached_property
    def _approach(self) -> tuple[Array, Array, Array]:
        """The start and end of the stretch up to each visit, and that visit's weight in its mean."""
        visits = self.visits
        start, end = self._in_period(visits.previous_times), self._in_period(visits.times)
        if self.since_last:
            return start, end, np.ones(len(end))
        gaps = visits.times - visits.previous_times
        return start, end, 1 - ((visits.times - start) + (visits.times - end)) / 2 / gaps

    @cached_property
    def held_days(self) -> tuple[Array, Array]:
        """For each site, the days of its period before its first visit, and those after its last."""
        reached = self._approach[1]
        return reached[self.visits.is_first] - self.starts, self.ends - reached[self.visits.is_last]

    @cached_property
    def weights(self) -> Array:
        """The days that each visit stands for. With whole trapezoids, half of the gap on each side."""
        (start, end, later_share), visits = self._approach, self.visits
        days = np.where(visits.is_first, 0, end - start)
        weights = days * later_share
        weights[:-1] += (days * (1 - later_share))[1:]
        if self.off_season is None:
            weights[visits.is_first] += self.held_days[0]
            weights[visits.is_last] += self.held_days[1]
        return weights

    @cached_property
    def stated_sums(self) -> Array:
        """The part of each site's sum that comes from `off_season`."""
        return (self.off_season or 0.0) * (self.held_days[0] + self.held_days[1])

    @cached_property
    def sums(self) -> Array:
        """Each site's flux, integrated over its period."""
        return np.bincount(self.visits.sites, self.weights * self.visits.values) + self.stated_sums

    @cached_property
    def unseen_days(self) -> Array:
        """What a visit's departure is multiplied by to give the error of the days that it stands for.

        For w days of which the readings span s, it is √(w(w − s)), as with a finite population: a chamber
        that runs day and night leaves nothing unseen. A trap misses only the days after its last visit.
        """
        if not self.since_last:
            return np.sqrt(self.weights * np.maximum(self.weights - self.visits.spans, 0))
        unseen = np.zeros(len(self.weights))
        unseen[self.visits.is_last] = self.held_days[1] * (self.off_season is None)
        return unseen

    @cached_property
    def stretches(self) -> Stretches:
        (start, end, later_share), visits = self._approach, self.visits
        steps = np.where(visits.is_first | self.since_last, 0, np.diff(visits.values, prepend=0))
        means, after = visits.values - (1 - later_share) * steps, visits.values[visits.is_last]
        if self.off_season is not None:
            means[visits.is_first], after = self.off_season, np.full(len(after), self.off_season)
        return Stretches(
            np.r_[visits.sites, np.arange(len(after))],
            np.r_[start, end[visits.is_last]],
            np.r_[end, self.ends],
            np.r_[means, after],
            np.r_[steps / (visits.times - visits.previous_times), np.zeros(len(after))],
        )

    def course(self, shares: Array, times: Array) -> Array:
        """Σ share × line over the sites, at rising times. A site counts as zero outside its period.

        Each stretch adds its intercept and its slope to a run of the times, so no table of sites by times is
        needed. Where a line has a step, the visit's own value is taken.
        """
        visits, pieces = self.visits, self.stretches
        opening, closing = np.searchsorted(times, self.starts), np.searchsorted(times, self.ends, "right")
        on_sides = np.searchsorted(times, visits.times), np.searchsorted(times, visits.times, "right")
        cuts = np.where(visits.is_first & (not self.since_last), *on_sides)
        cuts = np.clip(cuts, opening[visits.sites], closing[visits.sites])
        first = np.r_[
            np.where(visits.is_first, opening[visits.sites], np.roll(cuts, 1)), cuts[visits.is_last]
        ]
        stop, size = np.r_[cuts, closing], len(times) + 1

        def in_force(terms: Array) -> Array:
            weighted = np.where(first < stop, terms * shares[pieces.sites], 0)
            return np.cumsum(np.bincount(first, weighted, size) - np.bincount(stop, weighted, size))[:-1]

        middles = (pieces.starts - times[0]) + pieces.days / 2
        intercepts = in_force(pieces.means - pieces.slopes * middles)
        return np.asarray(intercepts + in_force(pieces.slopes) * (times - times[0]))

    def turning_times(self) -> Array:
        """Where to draw the course: the period's ends, each round's middle, and a stated flux's steps."""
        times, ends = np.sort(self.visits.times), (self.starts.min(), self.ends.max())
        sizes = np.bincount(self.visits.rounds)
        firsts, lasts = times[np.cumsum(sizes) - sizes], times[np.cumsum(sizes) - 1]
        middles = (firsts + lasts) / 2
        if self.off_season is not None:
            # Every site of the first and the last round is to be on its line, and none on the stated flux.
            middles = np.r_[firsts[0] - MINUTE, lasts[0], middles[1:-1], firsts[-1], lasts[-1] + MINUTE]
        return np.unique(np.clip(np.r_[ends, middles], *ends))
