"""The chance that a campaign shows a reduction: the power of a two-sided t test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import nctdtr

from fluxdesign.numerics.arrays import EPSILON, Array, Indices
from fluxdesign.numerics.schedules.pooling import pooling_factors
from fluxdesign.numerics.schedules.skewness import skewness_of
from fluxdesign.numerics.schedules.variation import ErrorParts, Timetable, Variability
from fluxdesign.numerics.totals.amount import Amount, student_quantile, weighted_sum

# The power is averaged over this many quantiles of the cases, as the noncentral t distribution is slow.
QUANTILES = (np.arange(40) + 0.5) / 40
# A difference of this many standard errors is found for certain.
CERTAIN_SHIFT = 1e4
# The first order in the skewness holds no further than this.
LEAST_SPREAD = 0.5


def t_test_power(shifts: Array, freedom: float, level: float, skewness: float = 0.0) -> Array:
    """P(|T| > t), when the true difference is `shifts` standard errors. For normal sums, T is a noncentral t.

    If the estimate has the `skewness` g, a low estimate comes with a low standard error: to first order that
    is off by gz/2 of itself when the estimate is z standard errors off. So z counts only 1 − tg/2 times.
    """
    critical = float(student_quantile(freedom, level))
    spread = max(1 - critical * skewness / 2, LEAST_SPREAD)
    # scipy gives NaN for a tail that is too small to matter.
    missed = np.nan_to_num(nctdtr(freedom, shifts / spread, critical / spread))
    return np.asarray(np.clip(1 - missed + np.nan_to_num(nctdtr(freedom, shifts, -critical)), 0, 1))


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

    def third_moments(self, timetable: Timetable) -> Array:
        """By stratum, that of the reduction from one site on each side, at the median variances.

        To first order, nearly lognormal sums x and y give x − y the third moment (γ₁σ₁a² − γ₂σ₂b²), where
        γ is a sum's skewness, a = σ₁ − ρσ₂ and b = σ₂ − ρσ₁.
        """
        deviations, levels, skews = [], [], []
        for side, factor in ((self.reference, 1.0), (self.treated, 1 - self.reduction)):
            parts = side.errors(timetable)
            levels.append(factor * np.sqrt(np.median(parts.levels, axis=0)[0]))
            deviations.append(factor * np.sqrt(np.median(parts.levels + parts.readings, axis=0)[0]))
            skews.append(np.array([skewness_of(stratum.shape_on(timetable)) for stratum in side.strata]))
        alike = 0.0 if self.pair_correlation is None else float(np.median(self.pair_correlation))
        covariance, moments = alike * levels[0] * levels[1], []
        for skew, deviation in zip(skews, deviations, strict=True):
            moments.append(skew * (deviation**2 - covariance) ** 2 / np.maximum(deviation, EPSILON))
        return np.asarray(moments[0] - moments[1])


def _of_difference(first: Array, second: Array, correlation: Array | float) -> Array:
    return np.asarray(np.maximum(first + second - 2 * correlation * np.sqrt(first * second), 0))


def power(errors: ErrorParts, third_moments: Array, sites: Indices, reduction: float, level: float) -> float:
    """The chance that the test finds the reduction, with these sites in each stratum, over all the cases.

    The standard error holds all three parts. The degrees of freedom are those of the sites' scatter, by
    Satterthwaite's rule at the median variances. Without pairs that is Welch's test.
    """
    sampling = (errors.levels + errors.readings) / sites
    deviations, freedoms = np.sqrt(np.median(sampling, axis=0)).ravel(), np.tile(sites - 1, sampling.shape[1])
    parts = [Amount(0.0, *part) for part in zip(deviations, freedoms, strict=True)]
    freedom = min(weighted_sum(parts, [1.0] * len(parts)).freedom, float(freedoms.sum()))
    skewness = float((third_moments / sites**2).sum()) / max(float(deviations @ deviations), EPSILON) ** 1.5
    variances = np.column_stack([sampling.reshape(len(sampling), -1), errors.days])
    whole = np.quantile(np.sqrt(variances.sum(axis=1) * pooling_factors(variances)), QUANTILES)
    shifts = reduction / np.maximum(whole, reduction / CERTAIN_SHIFT)
    return float(t_test_power(shifts, freedom, level, skewness).mean())
