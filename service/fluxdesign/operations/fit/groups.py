"""What a pooled fit says of each group: its intercept, its scatter, its model, and whether it fits."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.fitting.likelihood import Likelihood
from fluxdesign.numerics.fitting.pooling import Pooling
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.trends import Kinetic
from fluxdesign.operations.criteria.evaluation import finite_list
from fluxdesign.operations.fit.reading import FitInput
from fluxdesign.operations.fit.writing import written_model
from fluxdesign.wording import MOST_NAMES, quoted, two_digits
from fluxdesign_schemas import model as schemas
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.fit import MOST_GROUP_MODELS, FitRequest, GroupLevel, Label, Pool


def _models(
    request: FitRequest, best: Likelihood, pooling: Pooling, intercepts: Array
) -> list[schemas.Model | None]:
    """Each group's model, if it is among the most that get one. A rate law has the group's own A."""
    models: list[schemas.Model | None] = [None] * len(intercepts)
    for group in np.lexsort((-pooling.ratios, ~pooling.misfits))[:MOST_GROUP_MODELS]:
        trend = best.regression.trend
        if isinstance(trend, Kinetic):
            trend = replace(trend, coefficients=(float(intercepts[group]), *trend.coefficients[1:]))
        covariance = pooling.covariance(float(pooling.moderated.scatter[group]))
        models[group] = written_model(Model(covariance, trend), request, best.pilot)
    return models


def group_levels(
    fit: FitInput, request: FitRequest, best: Likelihood, pooling: Pooling | None
) -> list[GroupLevel] | None:
    if fit.pilot.groups is None:
        return None
    intercepts, errors = best.regression.intercepts()
    columns: dict[str, list[Any]] = {
        "label": fit.labels,
        "size": list(map(len, fit.pilot.members)),
        "intercept": intercepts.tolist(),
        "standard_error": (errors * math.sqrt(best.variance)).tolist(),
    }
    if pooling is not None:
        scatters = pooling.scatters
        columns |= {
            "measured_scatter": finite_list(np.where(scatters.freedom > 0, scatters.measured, np.nan)),
            "measured_degrees_of_freedom": scatters.freedom.tolist(),
            "scatter": pooling.moderated.scatter.tolist(),
            "degrees_of_freedom": pooling.moderated.freedom.tolist(),
            "scatter_ratio": pooling.ratios.tolist(),
            "fits_pool": (~pooling.misfits).tolist(),
            "model": _models(request, best, pooling, intercepts),
        }
    entries = zip(*columns.values(), strict=True)
    return [GroupLevel(**dict(zip(columns, entry, strict=True))) for entry in entries]


def pool_summary(request: FitRequest, best: Likelihood, pooling: Pooling | None) -> Pool | None:
    if pooling is None:
        return None
    model = Model(pooling.covariance(pooling.common_scatter), best.regression.trend)
    return Pool(
        model=written_model(model, request, best.pilot),
        scatters_differ=pooling.unequal,
        prior_degrees_of_freedom=math.exp(pooling.moderated.prior.log_freedom),
        mean_power=pooling.moderated.prior.power,
    )


def _named(labels: list[Label], ratios: Array, groups: Indices) -> str:
    shown = (f"{quoted(str(labels[group]))} ({two_digits(ratios[group])})" for group in groups[:MOST_NAMES])
    rest = len(groups) - MOST_NAMES
    return ", ".join(shown) + f" and {rest:,} more, whose fits_pool is false" * (rest > 0)


def misfit_notices(labels: list[Label], pooling: Pooling | None) -> list[Notice]:
    if pooling is None or not pooling.misfits.any():
        return []
    ratios, misfits = pooling.ratios, np.flatnonzero(pooling.misfits)
    worst_first = misfits[np.argsort(-np.abs(np.log(ratios[misfits])))]
    larger, smaller = worst_first[ratios[worst_first] > 1], worst_first[ratios[worst_first] < 1]
    message = (
        f"The pooled model does not fit {len(misfits):,} of the {len(labels):,} surveys. In brackets is each "
        "one's variance as a multiple of the pooled one. "
    )
    if len(larger):
        message += f"It plans too few points for {_named(labels, ratios, larger)}. "
    if len(smaller):
        message += f"It plans more points than needed for {_named(labels, ratios, smaller)}. "
    message += (
        "Plan such a survey with the model in its own entry of groups, or fit it alone and send it to "
        "/sample-size as pilot."
    )
    return [Notice(code="unequal_scatter", message=message, pointer="/groups")]
