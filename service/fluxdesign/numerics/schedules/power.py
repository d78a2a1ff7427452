"""The chance that a campaign shows a reduction: the power of a two-sided t test."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import nctdtr

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.schedules.variation import Timetable, Variability
from fluxdesign.numerics.totals.amount import Amount, reaches, weighted_sum

# The power is averaged over this many quantiles of the cases, as the noncentral t distribution is slow.
QUANTILES = (np.arange(40) + 0.5) / 40


def t_test_power(shifts: Array, freedom: float, level: float) -> Array:
    """P(|T| > t), where T is a noncentral t whose true difference is `shifts` standard errors."""
    critical = reaches(0.0, math.inf, freedom, level)[0]
    # scipy gives NaN for a tail that is too small to matter, and for an infinite shift.
    lower, upper = np.nan_to_num([nctdtr(freedom, shifts, side * critical) for side in (-1, 1)])
    return np.asarray(np.clip(1 - upper + lower, 0, 1))


@dataclass(frozen=True)
class Contrast:
    """A reference, and a treatment whose mean is lower by the share `reduction`."""

    reference: Variability
    treated: Variability
    reduction: float
    course_correlation: float
    """Of the two treatments' shared courses: 1 if the treatment takes the same share off every day."""
    pair_correlation: float | None
    """Of the levels of a pair's two sites. None if the sites are not paired."""

    def _difference(self, first: Array, second: Array, correlation: float) -> Array:
        """The variance of x − (1 − reduction)·y, from the variances of x and y."""
        kept = 1 - self.reduction
        return np.maximum(first + kept**2 * second - 2 * kept * correlation * np.sqrt(first * second), 0)

    def sampling_variances(self, timetable: Timetable) -> Array:
        """Wₕ²σₕ² of the reduction, for cases × samples × strata. Pairs are one sample, and sides are two."""
        first, second = (side.sampling_variances(timetable) for side in (self.reference, self.treated))
        kept = 1 - self.reduction
        if self.pair_correlation is None:
            return np.stack([first, kept**2 * second], axis=1)
        levels = [
            np.transpose([stratum.levels for stratum in side.strata]) * side.shares**2
            for side in (self.reference, self.treated)
        ]
        unmatched = first - levels[0] + kept**2 * (second - levels[1])
        return np.asarray(self._difference(*levels, self.pair_correlation) + unmatched)[:, None]

    def unvisited_variance(self, timetable: Timetable) -> Array:
        """Of the reduction. It does not cancel: under an effect of 40 %, 40 % of the error remains."""
        first, second = (side.course.of_miss(timetable) for side in (self.reference, self.treated))
        return self._difference(first, second, self.course_correlation)


class PowerCurve:
    """The power of one timetable, for any number of sites."""

    def __init__(self, contrast: Contrast, timetable: Timetable, level: float) -> None:
        self._sampling = contrast.sampling_variances(timetable)
        self._unvisited = contrast.unvisited_variance(timetable)
        self._reduction, self._level, self._visits = contrast.reduction, level, len(timetable.times)

    def chance(self, sites: Indices) -> float:
        """The power with these sites in each stratum, averaged over the cases.

        The degrees of freedom are Satterthwaite's, at the typical variances: Welch's test without pairs.
        """
        parts = self._sampling / sites
        typical = [
            Amount(0.0, math.sqrt(variance), count - 1)
            for sample in np.median(parts, axis=0)
            for variance, count in zip(sample, sites, strict=True)
        ]
        typical.append(Amount(0.0, math.sqrt(np.median(self._unvisited)), self._visits - 2))
        freedom = min(weighted_sum(typical, [1.0] * len(typical)).freedom, 1e6)
        errors = np.quantile(np.sqrt(parts.sum(axis=(1, 2)) + self._unvisited), QUANTILES)
        return float(t_test_power(self._reduction / np.maximum(errors, 1e-9), freedom, self._level).mean())
