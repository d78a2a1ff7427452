"""The width of the interval that a campaign will print, foreseen by simulating one campaign in each case.

Only what the interval is computed from is simulated: the sites' sums, and each round's mean departure with
its scatter. Those go through the functions that compute a real campaign's interval. Every plan is tried on
the same random numbers, so that chance does not decide between two plans.
"""

from functools import lru_cache

import numpy as np

from fluxdesign.numerics.arrays import EPSILON, Array, Indices
from fluxdesign.numerics.schedules.pooling import pooling_factors
from fluxdesign.numerics.schedules.skewness import skewed
from fluxdesign.numerics.schedules.variation import CASES, Fluctuation, Timetable, Variability
from fluxdesign.numerics.seasons.errors import Balance, shared_error, site_error, with_both_errors
from fluxdesign.numerics.totals.amount import Amounts


class _Stream:
    """Skewed random numbers for each case, which are drawn only when a plan needs that many."""

    def __init__(self, generator: np.random.Generator, shape: float) -> None:
        self._generator, self._shape, self._drawn = generator, shape, np.empty((0, CASES))

    def first(self, count: int) -> Array:
        """The first so many of each case, as count × cases."""
        if (lacking := count - len(self._drawn)) > 0:
            more = skewed(self._generator.standard_normal((lacking, CASES)), self._shape)
            self._drawn = np.vstack([self._drawn, more])
        return self._drawn[:count]


def _simulated(course: Fluctuation, times: Array, shocks: Array, noise: Array) -> Array:
    """The course at the times, as cases × times."""
    kept = np.exp(-np.diff(times, prepend=-np.inf)[:, None] / course.memories)
    path = shocks * np.sqrt(1 - kept**2)[:, course.memory_of]
    for visit in range(1, len(times)):
        path[visit] += kept[visit, course.memory_of] * path[visit - 1]
    return np.asarray((np.sqrt(course.lasting) * path + np.sqrt(course.passing) * noise).T)


class _Campaigns:
    """The simulated campaigns of one timetable, for any number of sites."""

    def __init__(self, variability: Variability, timetable: Timetable, streams: list[_Stream]) -> None:
        shocks, noise, reading_noise, *self._levels = streams
        self._variability, strata, count = variability, variability.strata, len(timetable.times)
        errors, departures = variability.errors(timetable), timetable.line.visits.departures
        self._deviations = np.sqrt(errors.levels + errors.readings)[:, 0]
        self._shapes = [stratum.shape_on(timetable) for stratum in strata]
        self._roughness = np.transpose([stratum.courses.roughness(timetable) for stratum in strata])
        self._unseen = timetable.line.unseen_days / timetable.length
        bends = departures(variability.curve.at(timetable)) * self._unseen
        self._unvisited = variability.course.roughness(timetable) * (self._unseen**2).sum() + bends @ bends
        course = _simulated(variability.course, timetable.times, shocks.first(count), noise.first(count))
        self._shared = departures(course) * self._unseen + bends
        self._unit_noise = departures(reading_noise.first(count).T) * self._unseen
        self._sums = [np.empty((0, CASES))] * len(strata)

    def _moments(self, stratum: int, sites: int) -> tuple[Array, Array, Array]:
        """The mean of the sites' standardised sums, and the sums of squares and cubes about it."""
        if len(self._sums[stratum]) < sites:
            self._sums[stratum] = skewed(self._levels[stratum].first(sites), self._shapes[stratum])
        sums = self._sums[stratum][:sites]
        mean, squares = sums.mean(axis=0), np.einsum("ij,ij->j", sums, sums)
        cubes = np.einsum("ij,ij,ij->j", sums, sums, sums) - 3 * mean * squares + 2 * sites * mean**3
        return mean, np.maximum(squares - sites * mean**2, 0), cubes

    def amounts(self, sites: Indices) -> Amounts:
        """What each campaign reports, with these sites in each stratum."""
        strata = self._variability.strata
        moments = [self._moments(stratum, count) for stratum, count in enumerate(sites.tolist())]
        means, squares, cubes = np.transpose(moments, (1, 2, 0))
        factors = pooling_factors(np.column_stack([self._deviations**2 / sites, self._unvisited]))[:, None]
        deviations = self._deviations * np.sqrt(factors)
        terms, counts = deviations / sites, np.broadcast_to(sites.astype(float), means.shape)
        parts = deviations * means + [stratum.mean for stratum in strata]
        balances = Balance(parts, np.abs(parts) + np.array([stratum.cancelled for stratum in strata]))
        sampled = site_error(balances, terms**2 * squares, terms**3 * cubes, counts).summed()
        noise = factors * (self._roughness / sites).sum(axis=1, keepdims=True)
        departures = np.sqrt(factors) * self._shared + np.sqrt(noise) * self._unit_noise
        # Only the total of the rounds' parts matters while they have one sign, so it stands for them all.
        unvisited = shared_error(sampled.value[:, None], departures, noise * self._unseen**2)
        readings = Balance(sampled.value, np.abs(sampled.value) + self._variability.cancelled)
        return with_both_errors(sampled, unvisited, readings)


class Rehearsal:
    """Simulated campaigns on a flux that varies in this way."""

    def __init__(self, variability: Variability, generator: np.random.Generator) -> None:
        shapes = [variability.course.shape] * 2 + [0.0] * (1 + len(variability.strata))
        streams = [_Stream(*pair) for pair in zip(generator.spawn(len(shapes)), shapes, strict=True)]
        # A search tries several numbers of sites on one timetable, and then moves on.
        self._campaigns = lru_cache(1)(lambda timetable: _Campaigns(variability, timetable, streams))

    def margins(self, timetable: Timetable, sites: Indices, level: float) -> Array:
        """Each campaign's half-width as a share of its estimate, with these sites in each stratum."""
        amounts = self._campaigns(timetable).amounts(sites)
        low, high = amounts.interval(level)
        return np.asarray((high - low) / 2 / np.maximum(np.abs(amounts.value), EPSILON))
