"""Estimating a model from pilot data."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field, StrictInt

from fluxdesign_schemas.base import Flag, Name, Number, Points, Request, Response, about, example
from fluxdesign_schemas.criteria import RegionField, Warnings
from fluxdesign_schemas.model import METHANE_MODEL, Family, Model, Trend, constant_trend
from fluxdesign_schemas.predict import Errors

Label = Name | StrictInt | Number
Degrees = Annotated[float, Field(strict=True, ge=-360, le=360)]

# A model takes more room than a small group's values, so only this many groups' entries hold one.
MOST_GROUP_MODELS = 1000

DEPTHS = [[0.5 * step] for step in range(16)]
READINGS = [1.1, 1.5, 2.2, 2.3, 2.9, 2.6, 2.5, 1.8, 1.6, 0.9, 0.4, 0.6, 0.3, 0.9, 1.2, 1.9]
CHECKS = {"rmse": 0.35, "mean_z": 0.02, "sd_z": 1.04, "residuals": [-0.3, 0.1], "z": [-0.8, 0.3]}
VARIOGRAM = {
    "lags": [0.5, 1],
    "semivariances": [0.09, 0.27],
    "counts": [15, 14],
    "fitted": [0.08, 0.25],
    "curve_lags": [0, 0.5, 1],
    "curve": [0.02, 0.08, 0.25],
}


class Method(StrEnum):
    """Maximum likelihood, or restricted maximum likelihood, which allows for the estimated trend."""

    ML = "ml"
    REML = "reml"


class FitRequest(Request):
    """Pilot measurements, and the kind of model to fit to them."""

    model_config = example(
        region={"axes": [{"name": "depth", "min": 0, "max": 8}]},
        points=DEPTHS,
        values=READINGS,
        family="matern32",
    )

    region: RegionField
    points: Points = about("Where the measurements were taken.", DEPTHS[:3], min_length=1)
    values: list[Number] = about(
        "One for each point. With a `log` trend, the natural logarithms.", READINGS[:3], fail_fast=True
    )
    family: Family = about("The correlation function.", "matern32", default=Family.OU)
    isotropic: Flag = about("Whether all axes share one rate.", True, default=False)
    nugget: Flag = about("Whether to fit a nugget.", True, default=True)
    trend: Trend = about(
        "Default: constant. A rate law's estimated parameters start from the values given, and the others "
        "keep them.",
        {"type": "linear"},
        default_factory=constant_trend,
    )
    method: Method = about("The likelihood to maximise.", "reml", default=Method.ML)
    groups: Annotated[list[Label], Field(fail_fast=True)] | None = about(
        "A name or number for each point. Groups are independent and share one covariance, and each has its "
        "own intercept. The result also gives each a model with its own scatter. Use `reml` with them.",
        ["north lake", "north lake", "south lake"],
        default=None,
    )
    errors: Errors = None
    noise: Name | None = about(
        "The name of a covariate that holds a known error variance, added to the nugget at each place.",
        "chamber_variance",
        default=None,
    )
    azimuth: Flag | Degrees | None = about(
        "The direction of the first range, in degrees clockwise from the second axis (north), or true to "
        "estimate it. Default: the ranges lie along the axes.",
        True,
        default=None,
    )
    approximate: Flag | None = about(
        "Whether to use Vecchia's approximation. Default: only where the exact likelihood costs too much.",
        False,
        default=None,
    )


class LeaveOneOut(Response):
    """How well each value is predicted from all the others, with the covariance held at its estimate."""

    rmse: float = about("The root mean square of the residuals.", 0.35)
    mean_z: float = about("The mean of `z`, near 0 for a good model.", 0.02)
    sd_z: float = about("The standard deviation of `z`, near 1 for a good model.", 1.04)
    residuals: list[float | None] = about(
        "Value minus prediction; null where the trend needs that point.", [-0.3, 0.1]
    )
    z: list[float | None] = about("Each residual over its standard error.", [-0.8, 0.3])


class Variogram(Response):
    """Half the mean squared difference of the trend's residuals, by distance, beside the model's.

    Where the ranges differ, a lag is the distance along the first range that has the same correlation.
    """

    lags: list[float] = about("The mean distance of the pairs in each bin.", VARIOGRAM["lags"])
    semivariances: list[float] = about("Of the data, in each bin.", VARIOGRAM["semivariances"])
    counts: list[int] = about("The number of pairs in each bin.", VARIOGRAM["counts"])
    fitted: list[float] = about("What the model expects in each bin.", VARIOGRAM["fitted"])
    curve_lags: list[float] = about("Even steps from zero, for drawing the model.", VARIOGRAM["curve_lags"])
    curve: list[float] = about("The model at `curve_lags`, with nugget and errors.", VARIOGRAM["curve"])


class GroupLevel(Response):
    """One group's own intercept and scatter. A scatter is a variance plus a nugget, without known errors.

    The fields after `standard_error` are null where the result's `pool` is.
    """

    label: Label = about("As it was sent.", "north lake")
    size: int = about("The number of its points that were fitted.", 15)
    intercept: float = about("Its mean, its linear trend's intercept, or its rate law's ln A.", 1.2)
    standard_error: float = about("Of the intercept, under the result's pooled `model`.", 0.4)
    measured_scatter: float | None = about(
        "From its own values. Null if they cannot measure it: a single value, or equal ones.",
        3.1,
        default=None,
    )
    measured_degrees_of_freedom: float | None = about(
        "Of the measured scatter, with any known errors. Heavy tails leave fewer.", 6.5, default=None
    )
    scatter: float | None = about("The measured scatter, shrunk towards the others'.", 2.4, default=None)
    degrees_of_freedom: float | None = about("Of `scatter`: its own and those lent.", 11.2, default=None)
    scatter_ratio: float | None = about("`scatter` over that of `pool.model`.", 1.8, default=None)
    fits_pool: bool | None = about("False if the pooled model is clearly wrong for it.", False, default=None)
    model: Model | None = about(
        f"The lent correlation with its own `scatter`, ready for the other routes. Only "
        f"{MOST_GROUP_MODELS:,} groups get one, first those that do not fit. For the rest, see `pool.model`.",
        METHANE_MODEL,
        default=None,
    )


class Pool(Response):
    """What the groups lend each other."""

    model: Model | None = about(
        "The lent correlation, with one scatter for all. Multiply its variance and nugget by a group's "
        "`scatter_ratio` for that group's covariance. Null if a number is beyond 1e±100.",
        METHANE_MODEL,
    )
    scatters_differ: bool = about(
        "Whether they differ beyond chance. If so, the lent correlation is not that of the result's `model`, "
        "but is fitted with each group scaled by its own scatter.",
        True,
    )
    prior_degrees_of_freedom: float = about("The weight of the others in a usual group's scatter.", 4.7)
    mean_power: float = about(
        "The power of a group's mean that its scatter is expected to follow; 0 if none shows.", 1.9
    )


class FitResult(Response):
    """The fitted model, and how far to trust it."""

    model: Model = about("Ready for the other routes.", METHANE_MODEL)
    identified: bool = about("False when a warning says that the data do not pin the model down.", True)
    ranges: list[float] = about("1/rate, for each of the model's rates.", [10, 1])
    trend_coefficients: dict[str, float] = about("The trend's estimated parameters, by name.", {"mean": 1.5})
    log_likelihood: float = about("The maximum of the likelihood that `method` names.", -8.3)
    standard_errors: dict[str, float | None] = about(
        "By name, from the Fisher information. Null for an estimate at a bound or not identified.",
        {"mean": 0.5},
    )
    leave_one_out: LeaveOneOut = about("Cross-validation.", CHECKS)
    scenarios: list[Model] = about(
        "The fitted model, then models at the edge of what the data allow. Ready for `robust.models`.",
        [METHANE_MODEL],
    )
    variogram: Variogram | None = about(
        "The data's variogram and the model's. Null only in results stored by earlier versions.",
        VARIOGRAM,
        default=None,
    )
    groups: list[GroupLevel] | None = about(
        "With `groups`, in order of first appearance. `trend_coefficients` then has their intercepts' mean.",
        [{"label": "north lake", "size": 15, "intercept": 1.2, "standard_error": 0.4}],
        default=None,
    )
    pool: Pool | None = about(
        "Null without `groups`, if no group's values vary, and in results stored by earlier versions.",
        {"model": METHANE_MODEL, "scatters_differ": True, "prior_degrees_of_freedom": 4.7, "mean_power": 1.9},
        default=None,
    )
    warnings: Warnings
