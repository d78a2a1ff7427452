"""Kriging."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fluxdesign_schemas.base import Count, NonNegative, Number, Points, Request, Response, about, example
from fluxdesign_schemas.criteria import DesignField, ModelField, RegionField, Warnings
from fluxdesign_schemas.design import Shape
from fluxdesign_schemas.model import METHANE_MODEL
from fluxdesign_schemas.region import METHANE_REGION

Errors = Annotated[
    Annotated[list[NonNegative], Field(fail_fast=True)] | None,
    about(
        "The standard error of each value. Its square is added to `nugget`. `/predict` also takes it "
        "without `values`, for the errors that such measurements would leave.",
        [0.1, 0.1, 0.3, 0.2],
    ),
]


class PredictRequest(Request):
    """Where to predict the error-free field, and from what."""

    model_config = example(
        region=METHANE_REGION,
        model=METHANE_MODEL,
        design={"type": "regular_grid", "shape": [2, 2]},
        values=[1.2, 0.7, 2.1, 1.6],
        at=[[225, 1], [300, 20]],
    )

    region: RegionField
    model: ModelField
    design: DesignField
    values: Annotated[list[Number], Field(fail_fast=True)] | None = about(
        "The measurements, in the order of the design's points. With a `log` trend, their logarithms.",
        [1.2, 0.7, 2.1, 1.6],
        default=None,
    )
    errors: Errors = None
    at: Annotated[Points, Field(min_length=1)] | None = about(
        "Points to predict at.", [[300, 20]], default=None
    )
    shape: Shape | None = about(
        "Instead of `at`, a raster from `min` to `max` with this many levels on each axis. "
        "An axis with one level is cut at its middle.",
        [50, 50],
        default=None,
    )
    neighbours: Count | None = about(
        "Krige each place from only this many of the nearest points, with the trend estimated among them, as "
        "gstat's `nmax` does. It is much faster for a large survey. Without it, all the points are used.",
        30,
        default=None,
    )

    @model_validator(mode="after")
    def _at_or_shape(self) -> Self:
        if (self.at is None) == (self.shape is None):
            raise ValueError("give exactly one of at (points) and shape (a raster)")
        return self


class Prediction(Response):
    """One entry for each point of `at`, or for each raster cell with the last axis varying fastest."""

    mspe: list[float] = about("The mean squared prediction error, in the data's unit squared.", [0.61, 1.25])
    mean: list[float] | None = about("The predictions, when `values` were given.", [1.26, 1.4])
    levels: list[list[float]] | None = about(
        "For a raster, its coordinates on each axis.", [[223, 420], [22]]
    )
    inside: list[bool] | None = about(
        "For a raster of a region with a polygon, whether each cell lies in it.", [True, False]
    )
    warnings: Warnings
