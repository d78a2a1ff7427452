"""How much of a trend some points can identify."""

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.support import Support
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.kernels import INDEPENDENT
from fluxdesign.numerics.model.trends import Constant, Linear, Trend
from fluxdesign.numerics.solvers.diagonal import DiagonalSolver
from fluxdesign.numerics.totals.learnt import LEAST_FREEDOM
from fluxdesign.operations.reading.covariates import unsampled_classes
from fluxdesign.operations.thresholds import LEAST_KRIGED_POINTS

# Enough nodes to see whether a term varies over a support.
PROBES = 1024
# With more relative round-off than this, the regressors are dependent but for their rounding.
MOST_ROUND_OFF = 1e-6


def identifies(trend: Trend, points: Array) -> bool:
    if len(points) < trend.count:
        return False
    model = Model(Covariance(INDEPENDENT, np.ones(points.shape[1])), trend)
    information = DiagonalSolver(points, model).trend_information
    return not information.singular and information.error < MOST_ROUND_OFF


def unidentified_trend(trend: Trend, placed: Array) -> InputError:
    detail = unsampled_classes(trend, placed, cure="Measure there") or (
        "These points cannot identify the trend, so the mean cannot be estimated with it. Vary everything "
        "that the trend depends on, or choose a simpler trend."
    )
    return InputError("not_identifiable", detail, "/points")


def least_points(trend: Trend) -> int:
    """The fewest from which a covariance can be learnt along with this trend."""
    return max(LEAST_KRIGED_POINTS, trend.count + LEAST_FREEDOM)


def usable_trend(trend: Trend, points: Array, support: Support, spare: int) -> tuple[Trend, list[str]]:
    """The terms that these points identify with `spare` points left over, and the names of the others.

    A term that does not vary over the support, such as the class of which it is a part, is no loss.
    """
    if not isinstance(trend, Linear):
        return trend, []
    probes, kept, lost = next(support.rules(PROBES, 0)), Linear((), ()), list[str]()
    for term, name in zip(trend.terms, trend.names, strict=True):
        trial = Linear((*kept.terms, term), (*kept.names, name))
        if not identifies(trial, np.vstack([probes, points])):
            continue
        if len(points) >= trial.count + spare and identifies(trial, points):
            kept = trial
        else:
            lost.append(name)
    return kept if kept.terms else Constant(), lost
