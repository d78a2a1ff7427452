"""From a kriged mean and its variance to an `Amount` that allows for a learnt model, and for skew."""

import math
from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.totals.amount import Amount
from fluxdesign.numerics.totals.survey import Survey
from fluxdesign.numerics.totals.tails import centred_ranks, power_sums, unit_length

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


class Kriged(NamedTuple):
    """Campaigns at one survey's points, one a row: their values, and what kriging made of them."""

    values: Array
    residuals: Array
    """As `Survey.residuals` gives them."""
    weights: Array
    means: Array
    variances: Array


def unevenness(survey: Survey, weights: Array, residuals: Array) -> Array:
    """How much more the weighty values scatter than all of them: Σw²r²/(s²Σw²), and at least 1.

    A stationary model gives all places one variance. This is the sandwich estimate of what that leaves out,
    as when a class with large fluxes has few points.
    """
    squares = unit_length(residuals) ** 2
    pooled = squares @ (1 - survey.leverages) / survey.freedom
    weighty = np.vecdot(unit_length(weights) ** 2, squares)
    return np.asarray(np.maximum(weighty / np.where(pooled > 0, pooled, np.inf), 1))


def _skewed(survey: Survey, campaigns: Kriged) -> list[Amount]:
    values, residuals, weights, means, variances = campaigns
    # Satterthwaite's rule: a few weighty values leave (Σw²)²/Σw⁴ of the n degrees of freedom.
    freedoms = freedom_of(survey) / (survey.size * power_sums(weights, 4))
    freedoms = np.maximum(freedoms, min(freedom_of(survey), LEAST_FREEDOM))
    # Values of one sign are no evidence of a mean of the other, unless a trend or known errors say so.
    plain = survey.model.trend.count == 1 and survey.model.covariance.errors is None
    lowest = np.where(plain & (values.min(axis=1) >= 0), 0, -np.inf)
    highest = np.where(plain & (values.max(axis=1) <= 0), 0, np.inf)
    columns = means, np.sqrt(variances), freedoms, power_sums(weights * residuals, 3), lowest, highest
    return [
        Amount(mean, error, freedom, skew, survey.size, (low, high))
        for mean, error, freedom, skew, low, high in np.transpose(columns).tolist()
    ]


def _declustered(
    survey: Survey, values: Array, residuals: Array, kriged: Amount, on_high: bool
) -> tuple[Amount, Preference | None]:
    """For one campaign whose points clearly favour its high values, or its low ones."""
    by_area = survey.declustering_weights
    declustered = float(by_area @ values)
    if abs(declustered - survey.trend_mean(values)) < kriged.standard_error:
        return kriged, None
    if abs(declustered - kriged.value) < kriged.standard_error:
        return kriged, Preference(on_high, declustered=False)
    centred = residuals - survey.shares @ residuals
    campaign = _alone(values, centred, by_area, declustered, float(by_area**2 @ centred**2))
    return _skewed(survey, campaign)[0], Preference(on_high, declustered=True)


def _alone(values: Array, residuals: Array, weights: Array, mean: float, variance: float) -> Kriged:
    return Kriged(values[None], residuals[None], weights[None], np.array([mean]), np.array([variance]))


def judged_amounts(survey: Survey, campaigns: Kriged) -> list[tuple[Amount, Preference | None]]:
    """Each kriged mean, unless the points favour some values and kriging has not undone it.

    Hot spots that are sampled densely look like pure nugget, and then keep their undue weight. Weights by
    area (polygonal declustering) need no model, and their variance is the sandwich estimate Σw²r².
    """
    values, residuals, weights, _, variances = campaigns
    widened = campaigns._replace(variances=variances * unevenness(survey, weights, residuals))
    near = survey.shares > 0
    correlations = centred_ranks(residuals[:, near]) @ centred_ranks(survey.shares[near])
    clear = np.abs(correlations) * math.sqrt(np.count_nonzero(near)) >= CLEAR_PREFERENCE
    return [
        _declustered(survey, values[row], residuals[row], kriged, bool(correlations[row] < 0))
        if clear[row]
        else (kriged, None)
        for row, kriged in enumerate(_skewed(survey, widened))
    ]


def learnt_amount(
    survey: Survey, values: Array, mean: float, variance: float, weights: Array
) -> tuple[Amount, Preference | None]:
    """`judged_amounts` for one campaign."""
    return judged_amounts(survey, _alone(values, survey.residuals(values), weights, mean, variance))[0]
