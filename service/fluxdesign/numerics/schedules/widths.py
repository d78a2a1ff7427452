"""The width of the interval that a campaign will print, foreseen by simulating one campaign in each case.

Only what the interval is computed from is simulated: the sites' sums, and each round's mean departure with
its scatter. Those go through the functions that compute a real campaign's interval. Every plan is tried on
the same random numbers, so that chance does not decide between two plans.
"""

from functools import lru_cache

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.schedules.skewness import skewed
from fluxdesign.numerics.schedules.variation import CASES, Fluctuation, Timetable, Variability
from fluxdesign.numerics.seasons.errors import shared_error, site_error, with_both_errors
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


class Rehearsal:
    """Simulated campaigns on a flux that varies in this way."""

    def __init__(self, variability: Variability, generator: np.random.Generator) -> None:
        self._variability = variability
        shapes = [variability.course.shape] * 2 + [0.0] + [stratum.shape for stratum in variability.strata]
        streams = [_Stream(*pair) for pair in zip(generator.spawn(len(shapes)), shapes, strict=True)]
        self._shocks, self._noise, self._reading_noise, *self._levels = streams
        self._site_moments = lru_cache(None)(self._moments)
        # A search tries several numbers of sites on one timetable, and then moves on.
        self._on_timetable = lru_cache(1)(self._prepared)

    def _moments(self, stratum: int, sites: int) -> tuple[Array, Array, Array]:
        """The mean of the sites' standardised sums, and the sums of squares and cubes about it."""
        sums = self._levels[stratum].first(sites)
        centred = sums - (mean := sums.mean(axis=0))
        squares = centred**2
        return mean, squares.sum(axis=0), np.einsum("ij,ij->j", squares, centred)

    def _prepared(self, timetable: Timetable) -> tuple[Array, Array, Array, Array, Array]:
        """What does not depend on the number of sites."""
        variability, count = self._variability, len(timetable.times)
        errors, unseen = variability.errors(timetable), timetable.line.unseen_days / timetable.length
        course = _simulated(
            variability.course, timetable.times, self._shocks.first(count), self._noise.first(count)
        )
        departures = timetable.line.visits.departures
        return (
            np.sqrt(errors.levels + errors.readings)[:, 0],
            np.transpose([stratum.courses.roughness(timetable) for stratum in variability.strata]),
            departures(course) * unseen,
            departures(self._reading_noise.first(count).T) * unseen,
            unseen**2,
        )

    def margins(self, timetable: Timetable, sites: Indices, level: float) -> Array:
        """Each campaign's half-width as a share of its estimate, with these sites in each stratum."""
        deviations, roughness, shared, unit_noise, unseen_squares = self._on_timetable(timetable)
        moments = [self._site_moments(stratum, count) for stratum, count in enumerate(sites.tolist())]
        means, squares, cubes = np.transpose(moments, (1, 2, 0))
        terms, counts = deviations / sites, np.broadcast_to(sites.astype(float), means.shape)
        sampled: Amounts = site_error(
            deviations * means, terms**2 * squares, terms**3 * cubes, counts
        ).summed()
        noise = (roughness / sites).sum(axis=1, keepdims=True)
        unvisited = shared_error(shared + np.sqrt(noise) * unit_noise, noise * unseen_squares)
        sign = np.full(CASES, float(self._variability.one_sign))
        whole = with_both_errors(sampled._replace(value=1 + sampled.value), unvisited, sign)
        low, high = whole.interval(level)
        return np.asarray((high - low) / 2 / np.maximum(np.abs(whole.value), 1e-9))
