"""POST /estimate."""

from dataclasses import replace

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.trends import Kinetic
from fluxdesign.numerics.totals.unseen import unseen_share
from fluxdesign.operations.estimate.campaign import Campaign, read_campaign
from fluxdesign.operations.estimate.combining import Estimation
from fluxdesign.operations.estimate.daily import DailyRates
from fluxdesign.operations.estimate.extent import read_extent
from fluxdesign.operations.estimate.findings import Findings
from fluxdesign.operations.estimate.notices import UNSUPPORTED, logarithm_notice, unseen_in_words
from fluxdesign.operations.estimate.pilot import EarlierSurvey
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
from fluxdesign_schemas.estimate import EstimateRequest, EstimateResult, Sampling
from fluxdesign_schemas.model import ConstantTrend, Family

PLACEMENT = (
    "The interval assumes that the points were placed without regard to the values: by a plan or at random, "
    "and not on hot spots that were already known."
)
DRAWN = (
    "The interval assumes that the points were drawn with the stated chances, and measured where they fell."
)
CARRIED_OVER = "Its scatter and skew are at least those of this survey and the pilot together."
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


def _check_options(request: EstimateRequest) -> None:
    """A design-based estimate uses no model, and kriging no weights."""
    if request.sampling is Sampling.PLANNED:
        if request.weights is not None:
            detail = "Weights belong to a probability sample. Set sampling to random or balanced."
            raise InputError("conflicting_options", detail, "/weights")
    else:
        unused = {
            "model": request.model is not None,
            "family": request.family is not Family.EXPONENTIAL,
            "isotropic": not request.isotropic,
            "trend": not isinstance(request.trend, ConstantTrend),
            "errors": request.errors is not None,
        }
        for name in filter(unused.get, unused):
            detail = (
                f"A {request.sampling} sample is estimated from its weights and its scatter alone, so {name} "
                "has no use. Remove it, or set sampling to planned. Classes can be drawn as strata."
            )
            raise InputError("conflicting_options", detail, f"/{name}")
    if request.pilot is not None and request.model is not None:
        detail = "A given model fixes the scatter, which leaves a pilot nothing to add. Remove one of them."
        raise InputError("conflicting_options", detail, "/pilot")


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


def prepare_estimate(request: EstimateRequest, limits: Limits) -> Task[EstimateResult]:
    _check_options(request)
    site, site_notices = read_region(request.region, limits)
    rates = DailyRates.of(request, site)
    model = _kind(request, site) if request.model is None else read_model(request.model, site, "/model")
    campaign = read_campaign(
        request,
        request.errors,
        site,
        model.trend,
        limits,
        learning=request.model is None,
        sampling=request.sampling,
        weights=request.weights,
        is_outlined=site.given.outline is not None or (request.area is None and request.weights is None),
    )
    if not campaign.learning:
        check_design(
            with_errors(model, read_errors(request.errors, len(campaign.given))),
            site,
            campaign.given,
            "/points",
        )
    area, area_notices = read_extent(campaign, request.area)
    pilot = None if request.pilot is None else EarlierSurvey(request.pilot, campaign, limits)
    estimation = Estimation(campaign, model, limits)
    limits.check_cost(*estimation.cost, "Use a random sample of the points", "/points", job=True)

    def work(progress: Progress) -> EstimateResult:
        means, notices = estimation(lambda fraction: progress(fraction, None))
        means, tail_notices = pilot.carried_over(means) if pilot else (means, [])
        notices += tail_notices + ([] if campaign.learning else _model_notices(model, campaign))
        notices += campaign.notices() + area_notices + site_notices + coverage_notices(site)
        notices += rates.notices(site)
        findings = Findings(campaign, means, rates, request.level)
        unseen = unseen_share(campaign.place_shares, request.level)
        sentences = [
            estimation.explanation,
            PLACEMENT if request.sampling is Sampling.PLANNED else DRAWN,
            *([CARRIED_OVER] if pilot else []),
            unseen_in_words(unseen, request.level),
        ]
        return EstimateResult(
            **findings.figures(range(len(means)), area),
            **rates.gas_used,
            level=request.level,
            strata=findings.strata(area) or None,
            reliable=not any(notice.code in UNSUPPORTED for notice in notices),
            unseen_share=unseen,
            explanation=" ".join(sentences) + rates.explanation,
            warnings=notices,
        )

    return Task(work, estimation.cost.seconds)
