"""Plain statements of what a pilot could not show."""

import math

import numpy as np
from scipy.special import chdtrc, ndtri

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.fitting import Pilot
from fluxdesign.numerics.fitting.blocks import neighbour_count
from fluxdesign.numerics.fitting.estimation import Maximum
from fluxdesign.numerics.fitting.factors import LEAST_PIVOT
from fluxdesign.numerics.fitting.surface import LONGEST_RANGE
from fluxdesign.numerics.fitting.uncertainty import Uncertainty
from fluxdesign.numerics.model.trends import Kinetic
from fluxdesign.wording import counted, some_rows
from fluxdesign_schemas.base import Notice

FEW_POINTS = 30
# With fewer degrees of freedom, a variance is not known to within a factor of 5.
FEW_DEGREES = 5
# Skewness is named past the first, if chance would hardly give it, and always past the second.
SKEWED, VERY_SKEWED = 1.0, 1.5
# The share of the variance that maximum likelihood may lose to the coefficients without a word.
MOST_BIAS = 0.05
SIGNIFICANT = 0.05
USE_SCENARIOS = "Plan with the scenarios as robust models, not with this model alone."

UNIDENTIFIED = {
    "few_points",
    "no_spatial_structure",
    "at_bound",
    "weakly_identified",
    "confounded",
    "tied_values",
    "negative_values",
}
"""The warnings after which the model is not called identified."""


def _notice(code: str, message: str, pointer: str = "/values") -> Notice:
    return Notice(code=code, message=message, pointer=pointer)


def _size_notices(pilot: Pilot) -> list[Notice]:
    notices, size, groups = [], len(pilot.values), len(pilot.members)
    if pilot.has_field and size - groups + 1 < FEW_POINTS:
        message = (
            f"{size:,} points{f' in {groups:,} groups' * (groups > 1)} are too few to pin a covariance down, "
            f"which takes {FEW_POINTS + groups - 1:,} at the least, and the standard errors are rough. "
            f"{USE_SCENARIOS}"
        )
        notices.append(_notice("few_points", message, "/points"))
    if not pilot.has_field and (left := size - pilot.coefficient_count) < FEW_DEGREES:
        message = (
            f"The trend leaves {counted(left, 'degree')} of freedom for the variance, so the standard errors "
            "are rough. Add points."
        )
        notices.append(_notice("few_points", message, "/points"))
    bias = pilot.coefficient_count / size
    if not pilot.restricted and (groups > 1 or not pilot.has_field) and bias > MOST_BIAS:
        message = (
            f"With {counted(pilot.coefficient_count, 'coefficient')} for {size:,} points, maximum likelihood "
            f"makes the variance{' and the range' * pilot.has_field} too small. Set method to reml."
        )
        notices.append(_notice("prefer_reml", message, "/method"))
    return notices


def _value_notices(maximum: Maximum, z: Array) -> list[Notice]:
    notices, values = [], maximum.best.pilot.values
    size, (distinct, counts) = len(values), np.unique(values, return_counts=True)
    if counts.max() > max(size / 3, 2):
        message = (
            f"{counts.max()} of the {size} values equal {distinct[counts.argmax()]:g}, as below a detection "
            "limit. A Gaussian field does not describe such data, so do not rely on this model. Fit the "
            "active area alone, or another quantity."
        )
        notices.append(_notice("tied_values", message))
    residuals = maximum.uncorrelated.regression.white[:, 0]
    skewness = float(np.mean(((residuals - residuals.mean()) / residuals.std()) ** 3))
    # The skewness of normal data has the standard error √(6/n).
    if abs(skewness) > min(max(SKEWED, 3 * math.sqrt(6 / size)), VERY_SKEWED):
        for_a_map = "If they are positive, fit their logarithms to map them. " * (skewness > 0)
        message = (
            f"The values are strongly skewed (skewness {skewness:.1f}), so a few of them decide the fit. "
            f"{for_a_map}For a mean or a total, keep them as they are, here and in /estimate: a total taken "
            "back from logarithms can be far off."
        )
        notices.append(_notice("skewed_values", message))
    # In a large survey the limit rises, so that chance still gives only a quarter of an outlier.
    limit = round(max(4, -float(ndtri(0.125 / size))), 1)
    if rows := np.flatnonzero(np.abs(z) > limit).tolist():
        message = (
            f"The other points miss the values in {some_rows(rows)} by over {limit:g} standard errors. "
            "Check them."
        )
        notices.append(Notice(code="outliers", message=message, pointer="/values", rows=rows))
    return notices


def _shows_direction(uncertainty: Uncertainty) -> bool:
    """Wald's test that the two ranges differ. It has 2 degrees of freedom, as the azimuth was also chosen."""
    contrast = np.array([1, -1])
    difference = uncertainty.best.variables[:2] @ contrast
    return bool(chdtrc(2, difference**2 / (contrast @ uncertainty.spread[:2, :2] @ contrast)) < SIGNIFICANT)


def _field_notices(maximum: Maximum, uncertainty: Uncertainty, names: list[str]) -> list[Notice]:
    surface, best, notices = maximum.surface, maximum.best, []
    pilot, at_bounds = surface.pilot, surface.at_bounds(best.variables)
    gain = max(best.value - maximum.uncorrelated.value, 0)
    if (chance := float(chdtrc(pilot.shape_count + pilot.has_nugget, 2 * gain))) > SIGNIFICANT:
        message = (
            "The data show no spatial structure: independent noise explains them about as well (p = "
            f"{chance:.2f}), so the ranges are not identified. Spread new points evenly, and add some close "
            "pairs to find the range."
        )
        if isinstance(pilot.trend, Kinetic):
            message += " For ordinary measurement errors, choose the family independent."
        notices.append(_notice("no_spatial_structure", message))
    errors, vague = uncertainty.covariance_errors, []
    for index, name in enumerate(names[: pilot.rate_count]):
        if at_bounds[index]:
            too_long = best.variables[index] < surface.upper[index] - 1
            where = (
                f"{LONGEST_RANGE} times the extent of the points, so they cannot measure it. Try a linear "
                "trend, or a wider pilot"
                if too_long
                else "far below the spacing of the points, so they cannot measure it. Add close pairs"
            )
            notices.append(
                _notice("at_bound", f"The estimate of {name} is at its bound: the range is {where}.")
            )
        elif not errors[index] < np.exp(best.variables[index]):
            vague.append(name)
    if vague:
        message = (
            f"The data hardly determine {', '.join(vague)}: the standard error is not below the estimate. "
            f"{USE_SCENARIOS}"
        )
        notices.append(_notice("weakly_identified", message))
    if pilot.with_azimuth and not _shows_direction(uncertainty):
        message = (
            "The two ranges do not differ clearly, so the data hardly determine the azimuth. Fit an "
            "isotropic model, or give the azimuth."
        )
        notices.append(_notice("weakly_identified", message, "/azimuth"))
    return notices


def _noise_notices(maximum: Maximum) -> list[Notice]:
    best, pilot = maximum.best, maximum.best.pilot
    at_bounds = maximum.surface.at_bounds(best.variables)
    if pilot.known is not None and at_bounds[-1]:
        message = (
            "The known errors explain all the scatter, so the estimate of the variance is at its bound, next "
            "to zero. To plan with this model, set its nugget to the error variance that you expect."
        )
        pointer = "/noise" if pilot.errors is None else "/errors"
        return [_notice("at_bound" if pilot.has_field else "errors_suffice", message, pointer)]
    if pilot.has_nugget and at_bounds[pilot.shape_count]:
        if best.share > 1:
            message = (
                "The estimate of the variance is at its bound, zero: the nugget takes all the scatter. Add "
                "close pairs."
            )
            return [_notice("at_bound", message)]
        message = "The estimate of the nugget is at its bound, next to zero. " + (
            "Repeated measurements would show the true measurement error."
            if pilot.known is None
            else "The known errors account for all the noise."
        )
        return [_notice("nugget_at_bound", message, "/nugget")]
    if not pilot.has_nugget and best.factors.pivots.min() ** 2 < 100 * LEAST_PIVOT:
        message = (
            "The fit stopped at the bound of what float64 can compute for so smooth a field. Fit a nugget."
        )
        return [_notice("at_bound", message, "/nugget")]
    return []


def _law_notices(uncertainty: Uncertainty) -> list[Notice]:
    trend, notices = uncertainty.best.regression.trend, list[Notice]()
    if not isinstance(trend, Kinetic):
        return notices
    if 0 not in trend.estimated and trend.coefficients[0] == 0:
        notices.append(
            _notice(
                "a_not_estimated",
                "A was held at 1. If it is unknown, add it to the trend's estimate.",
                "/trend/estimate",
            )
        )
    if trend.estimated[-2:] == (1, 2):
        spread = uncertainty.trend_covariance[-2:, -2:]
        correlation = abs(spread[0, 1]) / np.sqrt(spread[0, 0] * spread[1, 1])
        if correlation > 0.9995 or (correlation > 0.99 and spread[0, 0] > 1):
            message = (
                f"mu and B are confounded (correlation {correlation:.5f}): on so narrow a range, a change "
                "in one makes up for the other. Widen the range, or fix mu and estimate only A and B."
            )
            notices.append(_notice("confounded", message, "/trend/estimate"))
    return notices


def fit_notices(maximum: Maximum, uncertainty: Uncertainty, names: list[str], z: Array) -> list[Notice]:
    """`names` are the covariance's parameters, and `z` has an entry for each of the request's rows."""
    pilot = maximum.best.pilot
    notices = _field_notices(maximum, uncertainty, names) if pilot.has_field else []
    notices += _noise_notices(maximum) + _law_notices(uncertainty)
    notices += _size_notices(pilot) + _value_notices(maximum, z)
    if any(block.given for block in maximum.surface.blocks):
        message = (
            "The likelihood is Vecchia's approximation: each point is given only the earlier ones among its "
            f"{neighbour_count(pilot)} or more neighbours. Compare it only with others that are "
            "approximated."
        )
        notices.append(_notice("approximated", message, "/points"))
    return notices
