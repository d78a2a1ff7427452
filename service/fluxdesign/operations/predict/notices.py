"""Warnings on the values that predictions were made from."""

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.designs import Design, points_of
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.regressors import Regressors
from fluxdesign.operations.criteria.evaluation import FEW_DIGITS
from fluxdesign.operations.reading.site import Site
from fluxdesign.operations.reading.strata import one_model_notices
from fluxdesign.operations.reading.values import rate_law_notices, screen_duplicates
from fluxdesign_schemas.base import Notice

# A smooth field does peak between its samples, but not by this share of the whole spread of the values.
OVERSHOOT = 0.5
ONE_MODEL = (
    "the predictions run smoothly across their borders. For sharp borders, predict each stratum alone."
)


def _overshoot_causes(model: Model, local: bool) -> list[str]:
    """What could make this model's predictions swing, each with its cure."""
    causes, covariance = [], model.covariance
    if covariance.has_field and not covariance.kernel.rough:
        cure = "a larger nugget" if covariance.least_noise > 0 else "a nugget"
        causes.append(
            f"A smooth family takes the difference between close points for a steep slope. Set {cure} for "
            "the measurement error, or choose a rougher family, such as exponential."
        )
    if local and model.trend.count > 1:
        causes.append(
            "A trend that is estimated from a few close points is unsteady away from them, as mspe shows. "
            "Raise neighbours, or choose a simpler trend."
        )
    return causes


def overshoot_notices(
    model: Model, values: Array, means: Array, places: Array, points: Array, cause: str
) -> list[Notice]:
    """A warning if predictions swing far outside the values, and the trend does not account for it.

    The trend is fitted by least squares, which a smooth family cannot mislead.
    """
    regressors = Regressors(model.trend, points)
    columns, departures = regressors(points), values - model.trend.offset(points)
    trend = model.trend.offset(places) + regressors(places) @ np.linalg.lstsq(columns, departures)[0]
    low, high = values.min(), values.max()
    margin = OVERSHOOT * (high - low) + FEW_DIGITS * np.abs(values).max()
    # The trend's own estimate is uncertain in proportion to how far it leaves the values.
    below, above = np.minimum(low, 2 * trend - low), np.maximum(high, 2 * trend - high)
    if low == high or ((means >= below - margin) & (means <= above + margin)).all():
        return []
    message = (
        f"The predictions run from {means.min():.4g} to {means.max():.4g}, although the values lie between "
        f"{low:.4g} and {high:.4g}. {cause}"
    )
    return [Notice(code="overshoot", message=message, pointer="/model/covariance")]


def value_notices(
    model: Model, site: Site, design: Design, values: Array, means: Array, places: Design, local: bool
) -> list[Notice]:
    points = site.place_points(points_of(design))
    notices = screen_duplicates(points, values, model.covariance.errors, leave_out=False)[1]
    notices += rate_law_notices(model.trend, points, values) + one_model_notices(site, ONE_MODEL)
    if not (causes := _overshoot_causes(model, local)):
        return notices
    placed = site.place_points(points_of(places))
    return notices + overshoot_notices(model, values, means, placed, points, " ".join(causes))
