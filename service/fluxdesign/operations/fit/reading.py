"""A request to /fit as a `Pilot`, and the refusals that need no job."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.fitting import Pilot, fit_cost
from fluxdesign.numerics.fitting.regression import Regression, first_regression
from fluxdesign.numerics.geometry.designs import first_repeat
from fluxdesign.numerics.geometry.frames import Frame
from fluxdesign.numerics.linalg import SingularError
from fluxdesign.numerics.model.kernels import INDEPENDENT, Kernel
from fluxdesign.numerics.model.trends import Kinetic, Trend
from fluxdesign.operations.reading.covariates import read_noise, unsampled_classes
from fluxdesign.operations.reading.model import (
    check_domain,
    read_frame,
    read_kernel,
    read_trend,
    trend_notices,
)
from fluxdesign.operations.reading.observations import read_observations
from fluxdesign.operations.reading.points import (
    check_one_each,
)
from fluxdesign.operations.reading.region import read_region
from fluxdesign.operations.reading.site import Site
from fluxdesign.operations.reading.strata import one_model_notices
from fluxdesign.operations.reading.values import rate_law_notices
from fluxdesign.operations.thresholds import MOST_EXACT_FIT_POINTS, by_memory
from fluxdesign.wording import counted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.fit import FitRequest, Label, Method

# A job that passes its limit ends with nothing, so an exact fit is not chosen unless so many would fit in.
JOB_MARGIN = 4
# With less of the values' sizes above zero than this share, what is there is noise about an uptake.
LEAST_POSITIVE = 0.1
# Known variances further than this from the values' own would overflow beside it.
WIDEST_ERRORS = 1e40
ONE_MODEL = (
    "any difference between their means is taken for correlation. Send each point's stratum as groups, or "
    "fit the strata one by one."
)


@dataclass(frozen=True)
class FitInput:
    """A request once it is read. `plain` is the fit of the trend alone, and `labels` name the groups."""

    site: Site
    pilot: Pilot
    plain: Regression
    labels: list[Label]
    notices: list[Notice]


def _read_groups(labels: list[Label] | None, size: int, trend: Trend) -> tuple[Indices | None, list[Label]]:
    """Each point's group, and each group's label. 7, 7.0 and "7" are one label."""
    if labels is None:
        return None, []
    check_one_each(len(labels), size, "label", "/groups")
    if isinstance(trend, Kinetic) and not (trend.logarithmic and 0 in trend.estimated):
        detail = (
            "Each group has its own intercept, which in a rate law is ln A. Send logarithms with the scale "
            "log and add A to the trend's estimate, or fit the groups one by one."
        )
        raise InputError("conflicting_options", detail, "/groups")
    codes: dict[str, int] = {}
    names = (label if isinstance(label, str) else str(label).removesuffix(".0") for label in labels)
    groups = np.array([codes.setdefault(name, len(codes)) for name in names], dtype=np.intp)
    return groups, [labels[row] for row in np.unique(groups, return_index=True)[1]]


def _read_frame(request: FitRequest, kernel: Kernel, site: Site) -> Frame:
    """The frame of a given azimuth. One that is estimated turns the region's own frame."""
    azimuth = None if request.azimuth is False else request.azimuth
    if azimuth not in (None, 90) and (kernel is INDEPENDENT or request.isotropic):
        cause = "The family independent" if kernel is INDEPENDENT else "An isotropic model"
        cure = "choose another family" if kernel is INDEPENDENT else "set isotropic to false"
        detail = f"{cause} has no direction. Leave out the azimuth, or {cure}."
        raise InputError("conflicting_options", detail, "/azimuth")
    if kernel is INDEPENDENT:
        return site.region.frame
    # Any slanting azimuth stands for the estimated one in the checks.
    degrees = 45 if azimuth is True else 90 if azimuth is None else azimuth
    frame = read_frame(degrees, kernel, request.isotropic, site, "/azimuth")
    return site.region.frame if azimuth is True else frame


def _places(pilot: Pilot, site: Site) -> Array:
    """Rows that are equal where two points are one place in one group."""
    places = site.region.identities(pilot.points)
    return places if pilot.groups is None else np.column_stack([places, pilot.groups])


def _check_repeats(pilot: Pilot, site: Site) -> None:
    if pilot.with_nugget or not pilot.has_field:
        return
    exact = np.arange(len(pilot)) if pilot.known is None else np.flatnonzero(pilot.known == 0)
    if pair := first_repeat(_places(pilot, site)[exact]):
        first, second = pilot.rows[exact[list(pair)]]
        detail = (
            f"Rows {first} and {second} (counted from 0) are the same point. Without a nugget, two "
            "measurements in one place must be equal. Remove one, or set nugget to true."
        )
        raise InputError("repeated_point", detail, "/points")


def _check_enough(pilot: Pilot, site: Site) -> None:
    size, groups = len(pilot.values), len(pilot.members)
    parameters = pilot.coefficient_count + pilot.shape_count + 1 + pilot.has_nugget
    if not pilot.has_field:
        if size < parameters:
            detail = (
                f"{counted(size, 'point')} cannot identify {counted(parameters - 1, 'coefficient')} and the "
                f"variance: that takes at least {parameters}. Add points, or choose a simpler trend."
            )
            raise InputError("too_few_points", detail, "/points")
        return
    places = len(np.unique(_places(pilot, site), axis=0))
    if size < parameters + 2 or places < groups + 2:
        cure = "fit an isotropic model with a constant trend"
        cure = cure if groups == 1 else f"merge some of the {groups:,} groups, as each has its own intercept"
        detail = (
            f"{counted(size, 'point')} at {counted(places, 'place')} cannot identify {parameters:,} "
            f"parameters: that takes at least {parameters + 2:,} points at {groups + 2:,} places, and "
            f"{groups + 29:,} or more to do it well. Add points, or {cure}."
        )
        raise InputError("too_few_points", detail, "/points")
    wholes = site.region.sides.copy()
    if pilot.frame is not site.region.frame:
        wholes[:2] = np.hypot(*wholes[:2])
    for index, (name, whole) in enumerate(zip(site.names, wholes, strict=True)):
        flat = pilot.sides.max() if pilot.isotropic else pilot.sides[index]
        if not 1e-12 * whole < flat < 1e12 * whole:
            along = name if pilot.frame is site.region.frame or index > 1 else "one of the turned axes"
            detail = (
                f"The points{' of a group' * (groups > 1)} do not vary along {along} on the scale of the "
                "region, so its rate cannot be estimated. Set isotropic, or remove that axis."
            )
            raise InputError("not_identifiable", detail, "/points")


def _check_values(pilot: Pilot) -> None:
    span = np.ptp(pilot.values)
    if span == 0:
        detail = (
            f"All the values equal {pilot.values[0]:g}, so there is no variation to model. Check the column."
        )
        raise InputError("constant_values", detail, "/values")
    if not 1e-45 < span < 1e45:
        raise InputError(
            "out_of_range", "The values must span between 1e-45 and 1e45. Change their unit.", "/values"
        )
    if pilot.known is not None:
        ratios = pilot.known[pilot.known > 0] / span**2
        if not 1 / WIDEST_ERRORS < ratios.min() <= ratios.max() < WIDEST_ERRORS:
            detail = (
                "Each known standard error must be 0, or between 1e-20 and 1e20 times the span of the "
                "values. Give both in the same unit."
            )
            raise InputError("out_of_range", detail, "/noise" if pilot.errors is None else "/errors")


def _plain_regression(pilot: Pilot, site: Site) -> Regression:
    try:
        plain = first_regression(pilot)
    except SingularError:
        within = "" if pilot.groups is None else " within the groups, as their intercepts take the rest"
        detail = unsampled_classes(pilot.trend, pilot.points, cure="Measure there") or (
            f"These points cannot identify {', '.join(pilot.trend.parameters(site.names))}. Vary every axis "
            f"and covariate that the trend depends on{within}, or choose a simpler trend."
        )
        raise InputError("not_identifiable", detail, "/trend") from None
    weighted = pilot.known is not None and pilot.known.all() and not pilot.has_field
    if plain.squares < 1e-26 * float(pilot.values @ pilot.values) and not weighted:
        detail = (
            "The trend alone explains the values to the last digit, so there is no scatter to fit a "
            "covariance to. Check that they are measurements."
        )
        raise InputError("constant_values", detail, "/values")
    return plain


def _affordable(pilot: Pilot, approximate: bool | None, limits: Limits) -> Pilot:
    """The pilot, approximated if it is to be, once its cost is known to be within the limits."""
    exact, rough = fit_cost(pilot), replace(pilot, approximate=True)
    if approximate is None:
        too_many = max(map(len, pilot.members)) > by_memory(MOST_EXACT_FIT_POINTS, limits)
        dear = too_many or not limits.allows(*exact.times(JOB_MARGIN), job=True)
        approximate = dear and fit_cost(rough).seconds < exact.seconds
    cost = fit_cost(rough) if approximate else exact
    cure = "Fit a random sample of the points"
    if not approximate and fit_cost(rough).seconds < exact.seconds:
        cure = "Leave out approximate, or fit a random sample of the points"
    limits.check_cost(cost.seconds, cost.bytes, cure, "/points", job=True)
    return rough if approximate else pilot


@contextmanager
def blame_signs(notices: list[Notice]) -> Iterator[None]:
    """Where a rate law cannot be fitted to negative values, those are the cause to name."""
    try:
        yield
    except InputError as error:
        for notice in notices:
            if notice.code == "negative_values" and error.code in ("not_identifiable", "ill_conditioned"):
                raise InputError(notice.code, notice.message, "/values") from None
        raise


def _refuse_uptake(values: Array, notices: list[Notice]) -> None:
    """A positive law has nothing to follow in values that are all but wholly negative."""
    for notice in notices:
        if notice.code == "negative_values" and values.clip(0).sum() < LEAST_POSITIVE * np.abs(values).sum():
            raise InputError(notice.code, notice.message, "/values")


def read_fit(request: FitRequest, limits: Limits) -> FitInput:
    site, notices = read_region(request.region, limits)
    trend, kernel = read_trend(request.trend, site, "/trend"), read_kernel(request.family, site, "/family")
    groups, labels = _read_groups(request.groups, len(request.points), trend)
    measured, given, mistakes = read_observations(
        request.points, request.values, request.errors, site, limits, True, groups
    )
    check_domain(trend, site, given, "/points")
    pilot = Pilot(
        **vars(measured),
        kernel=kernel,
        trend=trend,
        isotropic=request.isotropic,
        with_nugget=request.nugget,
        restricted=request.method is Method.REML,
        frame=_read_frame(request, kernel, site),
        with_azimuth=request.azimuth is True,
        noise_map=None if request.noise is None else read_noise(request.noise, site, "/noise"),
    )
    pilot = _affordable(pilot, request.approximate, limits)
    _check_repeats(pilot, site)
    _check_enough(pilot, site)
    _check_values(pilot)
    doubts = rate_law_notices(trend, pilot.points, pilot.values)
    _refuse_uptake(pilot.values, doubts)
    with blame_signs(doubts):
        plain = _plain_regression(pilot, site)
    notices += one_model_notices(site, ONE_MODEL) if groups is None else []
    return FitInput(site, pilot, plain, labels, doubts + trend_notices(site, trend) + mistakes + notices)
