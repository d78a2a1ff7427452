"""A request's models as the numerics need them, checked against the region and the points."""

import itertools
import math
import re
from dataclasses import replace

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.geometry.designs import Design, Grid, extremes, first_repeat, points_of, size_of
from fluxdesign.numerics.geometry.frames import AXES, Frame, Turned
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.kernels import INDEPENDENT, KERNELS, OU, Kernel
from fluxdesign.numerics.model.trends import KINETIC_PARAMETERS, RATE_LAWS, Constant, Kinetic, Trend
from fluxdesign.operations.reading.covariates import read_noise, read_terms
from fluxdesign.operations.reading.points import check_axes
from fluxdesign.operations.reading.site import Site
from fluxdesign.units import Dimension, dimension_of
from fluxdesign.wording import some_rows
from fluxdesign_schemas import model as schemas
from fluxdesign_schemas.base import Notice

# Past this ratio of a side to a range, or of the nugget to the variance, products leave float64.
WIDEST_RATIO = 1e30
COVARIANCE_PARAMETERS = [name.value for name in schemas.CovarianceParameter]
# The end of a name such as temp_C, "T (°C)" or degC.
NAMED_CELSIUS = re.compile(r"(celsius|centigrade|℃|(°|º|˚|deg(rees?)?|[\s_.(\[])c)[)\]]?$", re.IGNORECASE)
# No air, soil or incubator is hotter than this in °C or °F, and few experiments stay below it in kelvin.
HOTTEST_CELSIUS = 150


def _refuse_on_globe() -> InputError:
    detail = (
        "The region is too large for a flat map, so distances are taken through the globe. That needs one "
        "range for all axes, no azimuth, and a radial family such as exponential, not ou. Change the model, "
        "or plan in parts that reach at most 3,400 km from their centre and span at most 180 degrees."
    )
    return InputError("region_too_large", detail, "/region/axes")


def read_kernel(family: schemas.Family, site: Site, pointer: str) -> Kernel:
    if family is schemas.Family.OU and site.on_globe:
        raise _refuse_on_globe()
    if family is schemas.Family.SPHERICAL and len(site.axes) + site.on_globe > 3:
        detail = (
            "The spherical family is a valid covariance on at most 3 axes, of which the globe takes 3. "
            if site.on_globe
            else "The spherical family is a valid covariance on at most 3 axes. "
        )
        raise InputError("wrong_dimensions", f"{detail}Choose another, such as exponential.", pointer)
    return KERNELS[family]


def read_frame(azimuth: float, kernel: Kernel, shared: bool, site: Site, pointer: str) -> Frame:
    """The coordinates that distances are taken in. `shared` says that all axes have one range."""
    turned = azimuth % 180 != 90 and (kernel is OU or not shared)
    if site.on_globe and (turned or not shared):
        raise _refuse_on_globe()
    if azimuth % 180 != 90 and len(site.axes) < 2:
        raise InputError("wrong_dimensions", "An azimuth needs two axes. Add one, or leave it out.", pointer)
    x, y = site.region.lower[:2].tolist() if turned else (0, 0)
    return Turned(azimuth, (x, y)) if turned else site.region.frame


def _read_rates(schema: schemas.Covariance, site: Site, pointer: str) -> list[float]:
    """One for each axis, or one for all."""
    pointer += "/ranges" if schema.rates is None else "/rates"
    rates = schema.rates or [1 / length for length in schema.ranges or []]
    if len(rates) > 1:
        check_axes(len(rates), site, "value", pointer)
    for name, rate, side in zip(site.names, itertools.cycle(rates), site.region.sides.tolist()):
        if not 1 / WIDEST_RATIO <= rate * side <= WIDEST_RATIO:
            detail = (
                f"The axis {name} is {rate * side:.3g} ranges long, and must be between 1e-30 and 1e30. "
                "Check the unit."
            )
            raise InputError("out_of_range", detail, pointer)
    return rates


def _check_noise(largest: float, variance: float, what: str, pointer: str) -> None:
    if largest and not 1 / WIDEST_RATIO**2 <= largest / variance <= WIDEST_RATIO:
        detail = (
            f"The {what} must be 0, or between 1e-60 and 1e30 times the variance. Give both in the same unit."
        )
        raise InputError("out_of_range", detail, pointer)


def _read_covariance(schema: schemas.Covariance, site: Site, pointer: str) -> Covariance:
    _check_noise(schema.nugget, schema.variance, "nugget", f"{pointer}/nugget")
    noise = None if schema.noise is None else read_noise(schema.noise, site, f"{pointer}/noise")
    _check_noise(0 if noise is None else noise.values.max(), schema.variance, "noise", f"{pointer}/noise")
    kernel = read_kernel(schema.family, site, f"{pointer}/family")
    if kernel is INDEPENDENT:
        # Without a field, the rates only tell a search the size of the region.
        rates = 1 / site.region.sides
        return Covariance(kernel, rates, schema.variance, schema.nugget, False, ("variance",), AXES, noise)
    given = _read_rates(schema, site, pointer)
    shared = len(given) == 1 < len(site.axes)
    frame = read_frame(schema.azimuth, kernel, shared, site, f"{pointer}/azimuth")
    rates = np.array(given * (len(site.axes) + site.on_globe) if len(given) == 1 else given)
    estimate = tuple(name for name in COVARIANCE_PARAMETERS if name in schema.estimate)
    return Covariance(kernel, rates, schema.variance, schema.nugget, shared, estimate, frame, noise)


def read_trend(schema: schemas.Trend, site: Site, pointer: str) -> Trend:
    if isinstance(schema, schemas.ConstantTrend):
        return Constant()
    if isinstance(schema, schemas.LinearTrend):
        return read_terms(site.names if schema.terms is None else schema.terms, site, f"{pointer}/terms")
    usable = site.names[2 * site.in_degrees :]
    if schema.axis not in usable:
        cure = f"Choose one of: {', '.join(usable)}." if usable else "Add an axis for it."
        raise InputError(
            "unknown_axis",
            f"The trend cannot depend on {schema.axis!r}, as no axis other than longitude and latitude has "
            f"that name. {cure}"
            if site.in_degrees
            else f"No axis is named {schema.axis!r}. {cure}",
            f"{pointer}/axis",
        )
    axis = site.names.index(schema.axis)
    if dimension_of(site.axes[axis].unit) is Dimension.CELSIUS_OR_FAHRENHEIT:
        detail = (
            f"The {schema.type} trend needs absolute temperature. Convert {schema.axis} to kelvin (°C + "
            "273.15), and set its unit to K."
        )
        raise InputError("needs_kelvin", detail, f"/region/axes/{axis}/unit")
    estimated = tuple(index for index, name in enumerate(KINETIC_PARAMETERS) if name in schema.estimate)
    coefficients = math.log(schema.A), schema.mu, schema.B
    trend = Kinetic(RATE_LAWS[schema.type], axis, coefficients, estimated, schema.scale is schemas.Scale.LOG)
    check_domain(trend, site, np.array([site.given.lower, site.given.upper]), f"/region/axes/{axis}/min")
    if site.region.targets is not None:
        check_domain(trend, site, site.region.targets, "/region/targets")
    ends = np.linspace(site.region.lower, site.region.upper, 5)
    with np.errstate(all="ignore"):
        rows, log_weights = trend.gradient(ends)
    if not (np.isfinite(rows).all() and abs(log_weights.max()) < 1e6):
        detail = (
            "The trend is too large or too small to compute anywhere on its axis. Check mu and B; B is "
            "E/R, in kelvin."
        )
        raise InputError("out_of_range", detail, pointer)
    return trend


def trend_notices(site: Site, trend: Trend) -> list[Notice]:
    """A warning if a rate law's temperatures are not said to be in kelvin, and look like degrees Celsius."""
    if not isinstance(trend, Kinetic):
        return []
    axis = site.axes[trend.axis]
    # An axis that ends at 1 has been rescaled, and is in no unit of temperature.
    suspect = 1 < axis.max <= HOTTEST_CELSIUS or NAMED_CELSIUS.search(axis.name.strip())
    if not suspect or dimension_of(axis.unit) is Dimension.KELVIN:
        return []
    message = (
        f"The axis {axis.name}, from {axis.min:g} to {axis.max:g}, looks like degrees Celsius, but the trend "
        "reads it as kelvin. Add 273.15 to the axis and the points; if it is in kelvin, set its unit to K."
    )
    return [Notice(code="looks_like_celsius", message=message, pointer=f"/region/axes/{trend.axis}/unit")]


def read_model(schema: schemas.Model, site: Site, pointer: str) -> Model:
    covariance = _read_covariance(schema.covariance, site, f"{pointer}/covariance")
    return Model(covariance, read_trend(schema.trend, site, f"{pointer}/trend"))


def with_errors(model: Model, errors: Array | None) -> Model:
    """The model of one design, each of whose values has this further error variance."""
    if errors is None or not errors.any():
        return model
    _check_noise(errors.max(), model.covariance.variance, "squared errors", "/errors")
    return replace(model, covariance=replace(model.covariance, errors=errors))


def check_domain(trend: Trend, site: Site, design: Design, pointer: str) -> None:
    """Refuse points at which a rate law is not defined."""
    if not isinstance(trend, Kinetic) or not size_of(design):
        return
    lowest, name = extremes(design)[0, trend.axis], site.names[trend.axis]
    if lowest < 0:
        detail = (
            f"The trend is not defined below zero, and {name} reaches {lowest:g}. Give temperatures in "
            "kelvin (°C + 273.15)."
        )
        raise InputError("needs_kelvin", detail, pointer)
    if lowest < 1e-100 and (lowest > 0 or not trend.defined_at_zero):
        detail = (
            f"With this scale, mu and B, the trend or its gradient is infinite at {name} = {lowest:g}. "
            "Start above zero; give temperatures in kelvin."
        )
        raise InputError("undefined_trend", detail, pointer)


def without_twins(
    models: list[Model], site: Site, design: Design, pointer: str
) -> tuple[Design, Indices | None, list[Notice]]:
    """The design with each place on the globe once, where a model has no nugget to tell two readings apart.

    A pole has many longitudes, and 180° is −180°. Gives, if there are such twins, each row's first twin.
    """
    if not site.in_degrees or all(
        model.covariance.least_noise or model.covariance.uneven for model in models
    ):
        return design, None, []
    points = points_of(design)
    places = site.region.identities(site.place_points(points))
    _, firsts, labels = np.unique(places, axis=0, return_index=True, return_inverse=True)
    if len(firsts) == len(points) or first_repeat(points):
        return design, None, []
    rows = np.delete(np.arange(len(points)), firsts).tolist()
    message = (
        f"With other coordinates, {some_rows(rows)} name the place of an earlier row. Without a nugget a "
        "second reading there adds nothing, so each place was counted once."
    )
    return (
        points[np.sort(firsts)],
        firsts[labels],
        [Notice(code="repeated_point", message=message, pointer=pointer, rows=rows)],
    )


def check_design(model: Model, site: Site, design: Design, pointer: str) -> None:
    """Refuse a design that the model cannot describe. `pointer` is that of its points or levels."""
    check_domain(model.trend, site, design, pointer)
    covariance = model.covariance
    if covariance.least_noise > 0:
        return
    cure = (
        "Without a nugget, two measurements in one place must be equal. Remove one, or set a positive "
        "nugget for the measurement error."
    )
    if site.in_degrees or covariance.uneven or not isinstance(design, Grid):
        points = site.place_points(points_of(design))
        exact = np.flatnonzero(covariance.diagonal(points) == 0)
        if rows := first_repeat(site.region.identities(points[exact])):
            first, second = exact[list(rows)]
            detail = f"Rows {first} and {second} (counted from 0) are the same point. {cure}"
            raise InputError("repeated_point", detail, pointer)
        return
    for name, levels in zip(site.names, design.levels, strict=True):
        if rows := first_repeat(levels[:, None]):
            raise InputError(
                "repeated_point",
                f"Levels {rows[0]} and {rows[1]} of {name} (counted from 0) are the same. {cure}",
                pointer,
            )
