"""How a flux varies over sites and days, and the exact variances of a season's sum that follow.

A reading is a site's level, plus a course that all sites share, plus the site's own course. Each course is an
Ornstein-Uhlenbeck process plus independent noise, and the shared one also has a smooth seasonal curve. All
are shares of the season's mean flux, and times are in days from the season's start. Every variance is an
array with one entry for each case that is thought possible. The cases differ after a pilot, and are all alike
when the variation is stated.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from fluxdesign.numerics.arrays import Array, Indices, recur
from fluxdesign.numerics.model.kernels import rise
from fluxdesign.numerics.schedules.skewness import shape_of_skewness, skewness_of
from fluxdesign.numerics.seasons.lines import Lines
from fluxdesign.numerics.seasons.tables import one_site
from fluxdesign.numerics.solvers.integrals import end_integrals, mean_variogram
from fluxdesign.numerics.totals.tails import skew_of_sum

# One campaign is simulated for each case. With this many, a chance of 0.8 is known to about ±0.01.
CASES = 1200


def expected_roughness(before: Array, after: Array, memory: float) -> float:
    """The mean square of `Visits.departures` between such gaps, for a process of unit variance.

    With the variogram g, and a and b the neighbours' weights in their line, each departure has the variance
    2·(a·g(before) + b·g(after) − ab·g(before + after))/(1 + a² + b²). For pure noise that is 1.
    """
    a, b = after / (before + after), before / (before + after)
    halves = a * rise(before / memory) + b * rise(after / memory) - a * b * rise((before + after) / memory)
    return float(np.mean(2 * halves / (1 + a**2 + b**2)))


@dataclass(frozen=True, eq=False)
class Timetable:
    """The times of the visits, on different days of a season that lasts `length` days."""

    times: Array
    length: float

    @cached_property
    def line(self) -> Lines:
        return one_site(self.times, 0.0, self.length)

    @cached_property
    def weights(self) -> Array:
        """The share of the season that each visit stands for in the trapezoid sum."""
        return self.line.weights / self.length

    @cached_property
    def miss(self) -> Callable[[float], float]:
        """`_miss`, which is worked out once for each memory."""
        return cache(self._miss)

    def _miss(self, memory: float) -> float:
        """The variance of the trapezoid mean less the true mean, where the correlation is e^(−lag/memory).

        With the weights w and the variogram g = 1 − correlation, it is 2·Σ wⱼ·ḡ(tⱼ) − wᵀgw − G. Here ḡ is the
        mean of g over the season in one argument, and G its mean in both.
        """
        weights, length = self.weights, self.length / memory
        to_ends = end_integrals(np.array([self.times, self.length - self.times]) / memory)[1].sum(axis=0)
        so_far = recur(np.exp(-np.diff(self.times) / memory), weights[:, None])[:, 0]
        among_visits = 1 - weights @ (2 * so_far - weights)
        return max(float(2 * weights @ to_ends / length - among_visits) - mean_variogram(length), 0.0)


@dataclass(frozen=True, eq=False)
class Fluctuation:
    """An Ornstein-Uhlenbeck process of variance `lasting`, plus independent noise of variance `passing`."""

    lasting: Array
    passing: Array
    memories: Array
    """A few lags, in days, at which the process's correlation may have fallen to 1/e."""
    memory_of: Indices
    """Which of them each case has."""
    shape: float
    """How skewed its ups and downs are, as `skewed` takes it."""

    def miss(self, timetable: Timetable) -> Array:
        """The variance by which the trapezoid mean of this course misses its true mean."""
        missed = np.array([timetable.miss(memory) for memory in self.memories])[self.memory_of]
        return np.asarray(self.lasting * missed + self.passing * (timetable.weights @ timetable.weights))

    def roughness(self, timetable: Timetable) -> Array:
        """The mean square by which a visit lies off the line between its neighbours."""
        gaps = np.diff(timetable.times)
        unit = np.array([expected_roughness(gaps[:-1], gaps[1:], memory) for memory in self.memories])
        return np.asarray(self.lasting * unit[self.memory_of] + self.passing)

    def times_by(self, factors: Array | float) -> "Fluctuation":
        """The same fluctuation, with each case's variances multiplied by its factor."""
        return replace(self, lasting=self.lasting * factors, passing=self.passing * factors)


@dataclass(frozen=True, eq=False)
class SeasonalCurve:
    """The smooth rise and fall of the flux through a pilot, over the days that are the polynomial's domain.

    Lines between visits cut its corners by the square of their gap, which no Ornstein-Uhlenbeck process does.
    Without it, a plan with longer gaps than its pilot would promise too much.
    """

    polynomial: Polynomial

    def _over(self, timetable: Timetable) -> Polynomial:
        """Stretched over a season that is longer than the pilot. A shorter one takes its middle."""
        middle, half = timetable.length / 2, max(timetable.length, float(np.ptp(self.polynomial.domain))) / 2
        return Polynomial(self.polynomial.coef, [middle - half, middle + half])

    def at(self, timetable: Timetable) -> Array:
        """Its values at the visits."""
        return np.asarray(self._over(timetable)(timetable.times))

    def miss(self, timetable: Timetable) -> float:
        """The square of what its trapezoid mean misses its true mean by."""
        true_mean = self._over(timetable).integ(lbnd=0)(timetable.length) / timetable.length
        return float(timetable.weights @ self.at(timetable) - true_mean) ** 2


@dataclass(frozen=True, eq=False)
class Scatter:
    """How the sites of one stratum differ. Its variances include the square of its share of the area."""

    levels: Array
    """The variance of the sites' true means over the season."""
    courses: Fluctuation
    """Of one site about the shared course. Its noise holds the error of a reading."""
    shape: float
    """How skewed the sites' levels are, as `skewed` takes it."""
    mean: float = 1.0
    """The stratum's part of the whole mean."""
    cancelled: float = 0.0
    """What that part would gain in size if sites of both signs added up, and did not cancel."""

    def shape_on(self, timetable: Timetable) -> float:
        """The shape of the sites' sums on this timetable. With few visits, one burst can skew a sum.

        The third moments of the levels and of the readings add up.
        """
        levels, readings = float(np.median(self.levels)), float(np.median(self.courses.miss(timetable)))
        of_readings = skewness_of(self.courses.shape) * skew_of_sum(timetable.weights)
        third_moment = skewness_of(self.shape) * levels**1.5 + of_readings * readings**1.5
        return max(self.shape, shape_of_skewness(third_moment / ((levels + readings) ** 1.5 or 1)))


class ErrorParts(NamedTuple):
    """The variances that make up an estimate's error. The first axis of each runs over the cases."""

    levels: Array
    """Cases × samples × strata, for one site a stratum. Two unpaired treatments are two samples."""
    readings: Array
    """The same for what the visits miss of the sites' own courses."""
    days: Array
    """What they miss of the shared course, which no number of sites lessens."""

    def typical(self, sites: Indices) -> tuple[float, float, float]:
        """The three as standard errors, at their medians over the cases, with these sites in each stratum."""
        sampled = [(part / sites).sum(axis=(1, 2)) for part in (self.levels, self.readings)]
        levels, readings, days = np.sqrt(np.median([*sampled, self.days], axis=1)).tolist()
        return levels, readings, days


@dataclass(frozen=True, eq=False)
class Variability:
    """All that a plan needs to know about the flux under one treatment."""

    course: Fluctuation
    strata: list[Scatter]
    curve: SeasonalCurve
    cancelled: float = 0.0
    """What the mean would gain if readings of both signs added up, and did not cancel."""

    @staticmethod
    def stated(sites: float, days: float, readings: float, memory: float) -> "Variability":
        """From the coefficients of variation of a lognormal flux, which are taken as known."""
        ones, memories, first = np.ones(CASES), np.array([memory]), np.zeros(CASES, dtype=np.intp)
        noise = Fluctuation(0 * ones, readings**2 * ones, memories, first, readings)
        course = Fluctuation(days**2 * ones, 0 * ones, memories, first, days)
        return Variability(course, [Scatter(sites**2 * ones, noise, sites)], SeasonalCurve(Polynomial([1.0])))

    def errors(self, timetable: Timetable) -> ErrorParts:
        """The parts of the error of the season's mean, as shares of that mean."""
        levels = np.transpose([stratum.levels for stratum in self.strata])
        readings = np.transpose([stratum.courses.miss(timetable) for stratum in self.strata])
        days = self.course.miss(timetable) + self.curve.miss(timetable)
        return ErrorParts(levels[:, None], readings[:, None], days)
