"""POST /estimate."""

from dataclasses import replace
from typing import Any

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.trends import Kinetic
from fluxdesign.numerics.totals.amount import Amount
from fluxdesign.operations.estimate.campaign import Campaign, read_campaign
from fluxdesign.operations.estimate.combining import Estimation, PartMean, mean_over
from fluxdesign.operations.estimate.daily import DailyRates
from fluxdesign.operations.estimate.notices import UNSUPPORTED, logarithm_notice
from fluxdesign.operations.reading.area import area_of
from fluxdesign.operations.reading.model import (
    check_design,
    read_frame,
    read_kernel,
    read_model,
    read_trend,
    trend_notices,
    with_errors,
)
from fluxdesign.operations.reading.points import coverage_notices, read_errors
from fluxdesign.operations.reading.region import read_region
from fluxdesign.operations.reading.site import Site
from fluxdesign.operations.reading.strata import one_model_notices
from fluxdesign.operations.reading.values import rate_law_notices
from fluxdesign.operations.task import Progress, Task
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.estimate import EstimateRequest, EstimateResult, StratumEstimate

PLACEMENT = (
    "The interval assumes that the points were placed without regard to the values: by a plan or at random, "
    "and not on hot spots that were already known."
)
ONE_MODEL = (
    "each has its own mean, but all have the model's scatter. Leave the model out to give each its own."
)


def _kind(request: EstimateRequest, site: Site) -> Model:
    """The model to learn, with parameters that only hold places."""
    kernel, trend = read_kernel(request.family, site, "/family"), read_trend(request.trend, site, "/trend")
    if isinstance(trend, Kinetic):
        detail = (
            "A rate law is not linear in its parameters, so it cannot be learnt together with the region's "
            "mean. Fit it with /fit, and send that model."
        )
        raise InputError("not_identifiable", detail, "/trend")
    covariance = Covariance(kernel, np.ones(len(site.axes) + site.on_globe))
    shared = request.isotropic or not covariance.has_field
    frame = read_frame(90, kernel, shared, site, "/isotropic")
    return Model(replace(covariance, shared=shared, frame=frame), trend)


def _model_notices(model: Model, campaign: Campaign) -> list[Notice]:
    """Warnings on a model that was given."""
    trend, readings = model.trend, [part.readings for part in campaign.parts]
    points, values = (
        np.vstack([each.points for each in readings]),
        np.concatenate([each.values for each in readings]),
    )
    notices = trend_notices(campaign.site, trend) + rate_law_notices(trend, points, values)
    notices += [logarithm_notice()] * (isinstance(trend, Kinetic) and trend.logarithmic)
    return notices + one_model_notices(campaign.site, ONE_MODEL)


def _figures(amount: Amount, area: float | None, level: float) -> dict[str, Any]:
    """The fields that the region's result shares with each stratum's."""
    interval = amount.interval(level)
    totals = np.array([amount.value, *interval]) * (area or 1)
    if not np.isfinite([*totals, amount.standard_error]).all():
        detail = "The result overflows float64. Give the values or the axes in a larger unit."
        raise InputError("out_of_range", detail, "/values")
    return {
        "mean": amount.value,
        "standard_error": amount.standard_error,
        "interval": list(interval),
        "area": area,
        "total": None if area is None else float(totals[0]),
        "total_interval": None if area is None else totals[1:].tolist(),
    }


def _strata(
    campaign: Campaign, means: list[PartMean], area: float | None, level: float, rates: DailyRates
) -> list[StratumEstimate]:
    entries = []
    for name in filter(None, dict.fromkeys(part.entry for part in campaign.parts)):
        members = [index for index, part in enumerate(campaign.parts) if part.entry == name]
        chosen, stratum = [means[index] for index in members], campaign.site.given.strata.get(name)
        its_area = area and (
            area_of(stratum, campaign.site) if stratum else area * sum(mean.share for mean in chosen)
        )
        points = sum(len(campaign.parts[index].readings) for index in members)
        places = sum(campaign.place_counts[index] for index in members)
        amount = mean_over(chosen)
        figures = _figures(amount, its_area, level) | rates.figures(amount, its_area, campaign, members)
        entries.append(StratumEstimate(name=name, points=points, places=places, **figures))
    return entries


def prepare_estimate(request: EstimateRequest, limits: Limits) -> Task[EstimateResult]:
    site, site_notices = read_region(request.region, limits)
    rates = DailyRates.of(request, site)
    model = _kind(request, site) if request.model is None else read_model(request.model, site, "/model")
    campaign = read_campaign(
        request, request.errors, site, model.trend, limits, learning=request.model is None
    )
    if not campaign.learning:
        check_design(
            with_errors(model, read_errors(request.errors, len(campaign.given))),
            site,
            campaign.given,
            "/points",
        )
    area = None if site.region.targets is not None else area_of(site.given, site)
    estimation = Estimation(campaign, model, limits)
    limits.check_cost(*estimation.cost, "Use a random sample of the points", "/points", job=True)

    def work(progress: Progress) -> EstimateResult:
        means, notices = estimation(lambda fraction: progress(fraction, None))
        notices += [] if campaign.learning else _model_notices(model, campaign)
        notices += campaign.notices() + site_notices + coverage_notices(site) + rates.notices(site)
        amount = mean_over(means)
        return EstimateResult(
            **_figures(amount, area, request.level),
            **rates.figures(amount, area, campaign, range(len(means))),
            **rates.gas_used,
            level=request.level,
            strata=_strata(campaign, means, area, request.level, rates) or None,
            reliable=not any(notice.code in UNSUPPORTED for notice in notices),
            explanation=f"{estimation.explanation} {PLACEMENT}{rates.explanation}",
            warnings=notices,
        )

    return Task(work, estimation.cost.seconds)
