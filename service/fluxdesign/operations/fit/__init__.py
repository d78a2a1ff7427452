"""POST /fit."""

import math
from dataclasses import asdict

import numpy as np

from fluxdesign.errors import InputError, blame
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.fitting import fit_cost
from fluxdesign.numerics.fitting.estimation import maximise
from fluxdesign.numerics.fitting.likelihood import Likelihood
from fluxdesign.numerics.fitting.pooling import pool
from fluxdesign.numerics.fitting.uncertainty import Uncertainty
from fluxdesign.numerics.fitting.variogram import variogram_of
from fluxdesign.operations.criteria.evaluation import finite_list
from fluxdesign.operations.fit.groups import group_levels, misfit_notices, pool_summary
from fluxdesign.operations.fit.notices import UNIDENTIFIED, fit_notices
from fluxdesign.operations.fit.reading import blame_signs, read_fit
from fluxdesign.operations.fit.writing import written_model
from fluxdesign.operations.task import Progress, Task
from fluxdesign_schemas import model as schemas
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.fit import FitRequest, FitResult, LeaveOneOut, Variogram

# Of the largest value. A rate law that is below this at most of the points has shrunk to nothing.
VANISHED = 1e-20


def _scenarios(uncertainty: Uncertainty, request: FitRequest) -> list[schemas.Model]:
    written = [written_model(model, request, uncertainty.pilot) for model in uncertainty.scenarios()]
    if written[0] is None:
        detail = (
            "The estimates ran off beyond 1e±100, so the data do not identify this trend. Widen the range "
            "of its axis, estimate fewer parameters, or check its scale."
        )
        raise InputError("not_identifiable", detail, "/trend")
    return [model for model in written if model is not None]


def _check_law_survives(best: Likelihood, notices: list[Notice]) -> None:
    """A positive law may follow negative values best by vanishing, when its parameters mean nothing."""
    pilot, law = best.pilot, best.regression.trend.offset(best.pilot.points)
    for notice in notices:
        if notice.code == "negative_values" and np.median(law) < VANISHED * np.abs(pilot.values).max():
            raise InputError(notice.code, notice.message, "/values")


def _leave_one_out(residuals: Array, z: Array) -> LeaveOneOut:
    return LeaveOneOut(
        rmse=math.sqrt(np.nanmean(residuals**2)),
        mean_z=float(np.nanmean(z)),
        sd_z=float(np.nanstd(z)),
        residuals=finite_list(residuals),
        z=finite_list(z),
    )


def _log_likelihood(best: Likelihood) -> float:
    """In its usual form: for a rate law, REML's is given with A for ln A, and without ln det F′F."""
    pilot, regression = best.pilot, best.regression
    by_units = len(pilot.members) * float(regression.trend.log_units().sum())
    return best.value - pilot.restricted * (by_units + regression.log_volume / 2)


def prepare_fit(request: FitRequest, limits: Limits) -> Task[FitResult]:
    fit = read_fit(request, limits)
    pilot, axes = fit.pilot, fit.site.names

    def work(progress: Progress) -> FitResult:
        with blame_signs(fit.notices), blame("/points"):
            maximum = maximise(pilot, fit.plain, lambda fraction: progress(fraction, None))
            progress(0.8, None)
            best, uncertainty = maximum.best, Uncertainty(maximum)
            scenarios = _scenarios(uncertainty, request)
            progress(0.9, None)
            pooling = pool(maximum)
        _check_law_survives(best, fit.notices)
        trend_names, covariance_names = (
            best.model.parameters(part, axes) for part in ("trend", "covariance")
        )
        covariance_names[pilot.rate_count : pilot.rate_count] = ["azimuth"] * pilot.with_azimuth
        errors = finite_list(np.concatenate([uncertainty.trend_errors, uncertainty.covariance_errors]))
        left_out = np.full((2, len(request.values)), np.nan)
        left_out[:, pilot.rows] = best.leave_one_out()
        notices = fit.notices + fit_notices(maximum, uncertainty, covariance_names, left_out[1])
        notices += misfit_notices(fit.labels, pooling)
        variogram = {name: column.tolist() for name, column in asdict(variogram_of(best)).items()}
        return FitResult(
            model=scenarios[0],
            identified=not any(notice.code in UNIDENTIFIED for notice in notices),
            ranges=(1 / pilot.rates(best.variables)[: pilot.rate_count]).tolist(),
            trend_coefficients=dict(zip(trend_names, best.regression.coefficients.tolist(), strict=True)),
            log_likelihood=_log_likelihood(best),
            standard_errors=dict(zip(trend_names + covariance_names, errors, strict=True)),
            leave_one_out=_leave_one_out(*left_out),
            scenarios=scenarios,
            variogram=Variogram(**variogram),
            groups=group_levels(fit, request, best, pooling),
            pool=pool_summary(request, best, pooling),
            warnings=notices,
        )

    return Task(work, fit_cost(pilot).seconds)
