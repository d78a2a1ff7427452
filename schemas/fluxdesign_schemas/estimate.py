"""The mean and the total of a region."""

from enum import StrEnum
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from fluxdesign_schemas.base import Flag, Name, Number, Points, Request, Response, about, example
from fluxdesign_schemas.criteria import RegionField, Warnings
from fluxdesign_schemas.model import METHANE_MODEL, ConstantTrend, Family, Model, Trend, constant_trend
from fluxdesign_schemas.predict import Errors

Level = Annotated[float, Field(strict=True, gt=0, lt=1)]
Interval = Annotated[list[float], Field(min_length=2, max_length=2)]

CHAMBERS = [[x, y] for x in (10, 30, 50, 70) for y in (10, 30, 50)]
FLUXES = [0.4, 1.1, 0.9, 0, 2.6, 3.8, 1.2, 9.5, 4.1, -0.2, 1.7, 2.2]


class Gas(StrEnum):
    """A greenhouse gas."""

    CH4 = "CH4"
    CO2 = "CO2"
    N2O = "N2O"


UNIT = "The values' unit, as people write it: `mg CH4/m2/h`, `nmol m-2 s-1` or `kg N2O-N/ha/d`."
GasField = Annotated[Gas | None, about("Default: the gas that `unit` names, or else CH4.", "CH4")]
Gwp = Annotated[
    Annotated[float, Field(strict=True, ge=1e-6, le=1e6)] | None,
    about(
        "The gas's global warming potential. Default: 28 for CH4, 1 for CO2 and 265 for N2O (IPCC AR5, 100 "
        "years).",
        27,
    ),
]


class Amount(Response):
    """An estimate, with its errors and its interval."""

    value: float = about("The estimate.", 8.5)
    standard_error: float = about("Of `value`, allowing for every error that the data show.", 1.1)
    interval: Interval = about("`[low, high]`, at the request's `level`. It need not be symmetric.", [6, 12])
    sampling_error: float | None = about(
        "The standard error from the scatter between sites alone, which crediting rules prescribe. Null "
        "where a single site shows no scatter.",
        1.02,
    )


AMOUNT = {"value": 8.5, "standard_error": 1.1, "interval": [6, 12], "sampling_error": 1.02}


def _with_unit(description: str, shown: object) -> Any:
    """A field that only a request with a `unit` gets."""
    return about(description, shown, default=None, exclude_if=lambda value: value is None)


KgPerDay = Annotated[
    Amount | None,
    _with_unit(
        "Kilograms of the gas a day, at the time of the survey. Left out without a `unit`, or without an "
        "area in square metres.",
        AMOUNT,
    ),
]
Co2ePerDay = Annotated[Amount | None, _with_unit("The same, in tonnes of CO2 equivalent a day.", AMOUNT)]


class Measurements(Request):
    """Values, and where they were measured."""

    points: Points = about("Where the measurements were taken.", CHAMBERS[:3], min_length=1)
    values: list[Number] = about(
        "One for each point, on their own scale: never logarithms. They may be zero or negative.",
        FLUXES[:3],
        fail_fast=True,
    )


class EstimateRequest(Measurements):
    """Measurements, and the region whose mean and total they are to give."""

    model_config = example(
        region={"axes": [{"name": "x", "min": 0, "max": 80}, {"name": "y", "min": 0, "max": 60}]},
        points=CHAMBERS,
        values=FLUXES,
        level=0.9,
    )

    region: RegionField
    errors: Errors = None
    model: Model | None = about(
        "With it: block kriging and a normal interval. Without it, the model is learnt from the values, and "
        "the interval allows for that and for skew.",
        METHANE_MODEL,
        default=None,
    )
    family: Family = about("Without a `model`: the correlation.", "matern32", default=Family.EXPONENTIAL)
    isotropic: Flag = about("Without a `model`: whether all axes share one range.", False, default=True)
    trend: Trend = about(
        "Without a `model`: constant or linear. Default: constant.",
        {"type": "linear"},
        default_factory=constant_trend,
    )
    level: Level = about("The probability that the interval is meant to hold the truth.", 0.9, default=0.95)
    unit: Name | None = about(f"{UNIT} With it, the result has `kg_per_day`.", "mg CH4/m2/h", default=None)
    gas: GasField = None
    gwp: Gwp = None

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        plain = self.family is Family.EXPONENTIAL and self.isotropic and isinstance(self.trend, ConstantTrend)
        if self.model is not None and not plain:
            raise ValueError("family, isotropic and trend describe a model to learn: remove them, or model")
        return self


class StratumEstimate(Response):
    """The mean and the total of one stratum, or of one class of the trend."""

    name: str = about("The stratum's name, or the class.", "ditch")
    area: float | None = about("Its part of the region's `area`. Null with `targets`.", 600)
    points: int = about("The number of values that lie in it and were used.", 30)
    places: int = about("The number of different places among them.", 30)
    mean: float = about("The mean over the stratum.", 50.2)
    standard_error: float = about("Of `mean`.", 4.7)
    interval: Interval = about("`[low, high]` for the mean.", [41.5, 63.0])
    total: float | None = about("`mean` times `area`.", 30120)
    total_interval: Interval | None = about("`interval` times `area`.", [24900, 37800])
    kg_per_day: KgPerDay = None
    co2e_per_day: Co2ePerDay = None


class EstimateResult(Response):
    """The region's mean and total, and how far to trust them."""

    mean: float = about("The mean over the region, in the values' unit.", 2.3)
    standard_error: float = about("Of `mean`.", 0.7)
    interval: Interval = about("`[low, high]` for the mean. It need not be symmetric.", [1.2, 4.4])
    level: float = about("The interval's level.", 0.9, default=0.95)
    area: float | None = about(
        "With a `crs`, square metres on the ground; without, in the axes' units. Further axes multiply it by "
        "their sides. Null with `targets`.",
        4800,
    )
    total: float | None = about("`mean` times `area`.", 11040)
    total_interval: Interval | None = about("`interval` times `area`.", [5760, 21120])
    kg_per_day: KgPerDay = None
    co2e_per_day: Co2ePerDay = None
    gas: Gas | None = _with_unit("The gas. Left out without a `unit`.", "CH4")
    gwp: float | None = _with_unit(
        "The global warming potential that was used. Left out without a `unit`.", 28
    )
    strata: list[StratumEstimate] | None = about(
        "One for each of the region's strata, in their order. Without strata or a `model`, one for each "
        "class of the trend, in the order in which the covariates first name them.",
        None,
        default=None,
        exclude_if=lambda strata: strata is None,
    )
    reliable: bool = about(
        "False when a warning says that the data cannot support the interval.", False, default=True
    )
    explanation: str = about(
        "How the interval was found, and what it assumes.", "Block kriging under the given model.", default=""
    )
    warnings: Warnings
