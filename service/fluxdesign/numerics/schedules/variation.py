"""How a flux varies over sites and days, and the exact variances of a season's sum that follow.

A reading is a site's level, plus a course that all sites share, plus the site's own course. Each course is an
Ornstein-Uhlenbeck process plus independent noise. All are shares of the season's mean flux, and times are in
days from the season's start. Every parameter is an array with one entry for each case that is thought
possible: many after a pilot, and all alike when the variation is stated.
"""

from dataclasses import dataclass

import numpy as np

from fluxdesign.numerics.arrays import Array, recur
from fluxdesign.numerics.solvers.integrals import end_integrals, mean_variogram


@dataclass(frozen=True)
class Timetable:
    """The visits of a season, with the share of the season's mean that each one stands for."""

    times: Array
    weights: Array
    length: float

    def correlation(self, memory: float) -> float:
        """wᵀRw, the variance of the weighted mean of a process with correlation R = exp(−lag/memory)."""
        earlier = recur(np.exp(-np.diff(self.times) / memory), self.weights[:, None])[:, 0]
        return float(self.weights @ (2 * earlier - self.weights))

    def miss(self, memory: float) -> float:
        """The variance of that weighted mean less the process's true mean over the season.

        With the variogram g = 1 − R it is 2·Σ wⱼ·ḡ(tⱼ) − wᵀgw − ḡ̄, where ḡ is g's mean over the season in
        one argument, and ḡ̄ in both.
        """
        length = self.length / memory
        before, after = (end_integrals(side / memory)[1] for side in (self.times, self.length - self.times))
        crossed = float(self.weights @ (before + after)) / length
        return max(2 * crossed - (1 - self.correlation(memory)) - mean_variogram(length), 0.0)


@dataclass(frozen=True)
class Fluctuation:
    """An Ornstein-Uhlenbeck process of variance `lasting`, plus independent noise of variance `passing`."""

    lasting: Array
    memory: Array
    """The lag in days at which the correlation has fallen to 1/e. It takes only a few distinct values."""
    passing: Array

    def of_mean(self, timetable: Timetable) -> Array:
        """The variance of the weighted mean over the visits."""
        memories, case = np.unique(self.memory, return_inverse=True)
        return self._total(np.array([*map(timetable.correlation, memories)])[case], timetable)

    def of_miss(self, timetable: Timetable) -> Array:
        """The variance by which that mean misses the season's: the exact error of the trapezoid sum."""
        memories, case = np.unique(self.memory, return_inverse=True)
        return self._total(np.array([*map(timetable.miss, memories)])[case], timetable)

    def _total(self, share_kept: Array, timetable: Timetable) -> Array:
        return np.asarray(self.lasting * share_kept + self.passing * (timetable.weights @ timetable.weights))


@dataclass(frozen=True)
class Scatter:
    """How the sites of one stratum differ."""

    levels: Array
    """The variance of the sites' levels."""
    courses: Fluctuation
    """Of one site about the shared course. Its noise is the error of a reading."""
    skewness: float
    """Of the sites' sums."""

    def of_sums(self, timetable: Timetable) -> Array:
        """The variance between the sites' sums."""
        return self.levels + self.courses.of_mean(timetable)


@dataclass(frozen=True)
class Variability:
    """All that a plan needs to know about one treatment."""

    course: Fluctuation
    course_skewness: float
    strata: list[Scatter]
    shares: Array
    """Of the area, by stratum."""

    def sampling_variances(self, timetable: Timetable) -> Array:
        """Wₕ²σₕ², for cases × strata. Divided by the strata's sites, they sum to the sampling variance."""
        return np.transpose([each.of_sums(timetable) for each in self.strata]) * self.shares**2
