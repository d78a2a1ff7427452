"""Estimating a model from pilot data."""

from enum import StrEnum

from fluxdesign_schemas.base import Flag, Number, Points, Request, Response, about, example
from fluxdesign_schemas.criteria import RegionField, Warnings
from fluxdesign_schemas.model import METHANE_MODEL, Family, Model, Trend, constant_trend

DEPTHS = [[0.5 * step] for step in range(16)]
READINGS = [1.1, 1.5, 2.2, 2.3, 2.9, 2.6, 2.5, 1.8, 1.6, 0.9, 0.4, 0.6, 0.3, 0.9, 1.2, 1.9]
CHECKS = {"rmse": 0.35, "mean_z": 0.02, "sd_z": 1.04, "residuals": [-0.3, 0.1], "z": [-0.8, 0.3]}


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


class LeaveOneOut(Response):
    """How well each value is predicted from all the others, with the covariance held at its estimate."""

    rmse: float = about("The root mean square of the residuals.", 0.35)
    mean_z: float = about("The mean of `z`, near 0 for a good model.", 0.02)
    sd_z: float = about("The standard deviation of `z`, near 1 for a good model.", 1.04)
    residuals: list[float | None] = about(
        "Value minus prediction; null where the trend needs that point.", [-0.3, 0.1]
    )
    z: list[float | None] = about("Each residual over its standard error.", [-0.8, 0.3])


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
    warnings: Warnings
