"""From a kriged mean and its variance to an `Amount` that allows for a learnt model, and for skew."""

import math
from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.totals.amount import Amount
from fluxdesign.numerics.totals.survey import Survey
from fluxdesign.numerics.totals.tails import kurtosis, rank_correlation, skew_of_sum, unit_length

# The share of the degrees of freedom that is left once the range and the nugget are learnt too.
FREEDOM_LEFT = 0.85
# With fewer degrees of freedom, Student's t has no variance.
LEAST_FREEDOM = 3
# In standard errors of a rank correlation. It is high, because neighbouring cells and values are alike.
CLEAR_PREFERENCE = 4


class Preference(NamedTuple):
    """Evidence that the points were placed with regard to the values."""

    on_high: bool
    declustered: bool
    """Whether the points' shares of the region took the place of the kriging weights."""


def freedom_of(survey: Survey) -> float:
    return survey.freedom * (FREEDOM_LEFT if survey.model.covariance.has_field else 1)


def unevenness(survey: Survey, weights: Array, residuals: Array) -> float:
    """How much more the weighty values scatter than all of them: Σw²r²/(s²Σw²), and at least 1.

    A stationary model gives all places one variance. This is the sandwich estimate of what that leaves out,
    as when a class with large fluxes has few points.
    """
    squares = unit_length(residuals) ** 2
    pooled = (1 - survey.leverages) @ squares / survey.freedom
    return max(float(unit_length(weights) ** 2 @ squares / pooled), 1.0) if pooled else 1.0


def _skewed(
    survey: Survey, values: Array, mean: float, variance: float, weights: Array, residuals: Array
) -> Amount:
    # Satterthwaite's rule: a few weighty values leave (Σw²)²/Σw⁴ of the n degrees of freedom.
    freedom = max(freedom_of(survey) / kurtosis(weights), min(freedom_of(survey), LEAST_FREEDOM))
    # Values of one sign are no evidence of a mean of the other, unless a trend or known errors say so.
    plain = survey.model.trend.count == 1 and survey.model.covariance.errors is None
    bounds = 0 if plain and values.min() >= 0 else -math.inf, 0 if plain and values.max() <= 0 else math.inf
    return Amount(mean, math.sqrt(variance), freedom, skew_of_sum(weights * residuals), survey.size, bounds)


def learnt_amount(
    survey: Survey, values: Array, mean: float, variance: float, weights: Array
) -> tuple[Amount, Preference | None]:
    """The kriged mean, unless the points favour some values and kriging has not undone it.

    Hot spots that are sampled densely look like pure nugget, and then keep their undue weight. Weights by
    area (polygonal declustering) need no model, and their variance is the sandwich estimate Σw²r².
    """
    residuals = survey.residuals(values)
    kriged = _skewed(
        survey, values, mean, variance * unevenness(survey, weights, residuals), weights, residuals
    )
    near = survey.shares > 0
    correlation = rank_correlation(survey.shares[near], residuals[near])
    if abs(correlation) * math.sqrt(np.count_nonzero(near)) < CLEAR_PREFERENCE:
        return kriged, None
    by_area = survey.declustering_weights
    declustered = float(by_area @ values)
    if abs(declustered - survey.trend_mean(values)) < kriged.standard_error:
        return kriged, None
    if abs(declustered - mean) < kriged.standard_error:
        return kriged, Preference(correlation < 0, declustered=False)
    centred = residuals - survey.shares @ residuals
    found = _skewed(survey, values, declustered, float(by_area**2 @ centred**2), by_area, centred)
    return found, Preference(correlation < 0, declustered=True)
