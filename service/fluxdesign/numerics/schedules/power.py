"""The chance that a campaign shows a reduction: the power of a two-sided t test."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import nctdtr

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.schedules.variation import ErrorParts, Timetable, Variability
from fluxdesign.numerics.totals.amount import Amount, student_quantile, weighted_sum

# The power is averaged over this many quantiles of the cases, as the noncentral t distribution is slow.
QUANTILES = (np.arange(40) + 0.5) / 40
# A difference of this many standard errors is found for certain.
CERTAIN_SHIFT = 1e4


def t_test_power(shifts: Array, freedom: float, level: float) -> Array:
    """P(|T| > t), where T is a noncentral t whose true difference is `shifts` standard errors."""
    critical = student_quantile(freedom, level)
    # scipy gives NaN for a tail that is too small to matter.
    lower, upper = np.nan_to_num([nctdtr(freedom, shifts, side * critical) for side in (-1, 1)])
    return np.asarray(np.clip(1 - upper + lower, 0, 1))


@dataclass(frozen=True, eq=False)
class TwoTreatments:
    """A reference, and a treatment whose mean is lower by the share `reduction`."""

    reference: Variability
    treated: Variability
    reduction: float
    course_correlation: float
    """Of the two treatments' shared courses: 1 if the treatment takes the same share off every day."""
    pair_correlation: Array | None
    """For each case, that of the levels of a pair's two sites. None if the sites are not paired."""

    def errors(self, timetable: Timetable) -> ErrorParts:
        """The parts of the reduction's error, as shares of the reference's mean.

        With k = 1 − reduction, a difference has the variance σ₁² + k²σ₂² − 2ρkσ₁σ₂. So the unvisited days do
        not cancel even at ρ = 1: under an effect of 40 %, 40 % of their error remains.
        """
        first = self.reference.errors(timetable)
        second = ErrorParts(*((1 - self.reduction) ** 2 * part for part in self.treated.errors(timetable)))
        days = _of_difference(first.days, second.days, self.course_correlation)
        if self.pair_correlation is None:
            levels, readings = (np.hstack(sides) for sides in zip(first[:2], second[:2], strict=True))
            return ErrorParts(levels, readings, days)
        levels = _of_difference(first.levels, second.levels, self.pair_correlation[:, None, None])
        return ErrorParts(levels, first.readings + second.readings, days)


def _of_difference(first: Array, second: Array, correlation: Array | float) -> Array:
    return np.asarray(np.maximum(first + second - 2 * correlation * np.sqrt(first * second), 0))


def power(errors: ErrorParts, sites: Indices, visits: int, reduction: float, level: float) -> float:
    """The chance that the test finds the reduction, with these sites in each stratum, over all the cases.

    The degrees of freedom are Satterthwaite's, at the median variances. Without pairs that is Welch's test.
    """
    sampling = (errors.levels + errors.readings) / sites
    variances = np.append(np.median(sampling, axis=0), np.median(errors.days))
    freedoms = np.append(np.tile(sites - 1, sampling.shape[1]), visits - 1)
    parts = [
        Amount(0.0, math.sqrt(variance), freedom)
        for variance, freedom in zip(variances, freedoms, strict=True)
    ]
    freedom = min(weighted_sum(parts, [1.0] * len(parts)).freedom, float(freedoms.sum()))
    whole = np.quantile(np.sqrt(sampling.sum(axis=(1, 2)) + errors.days), QUANTILES)
    return float(
        t_test_power(reduction / np.maximum(whole, reduction / CERTAIN_SHIFT), freedom, level).mean()
    )
