"""Where measurements may be taken."""

from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from fluxdesign_schemas.base import MAX_AXES, Name, Number, Points, Request, about

MAX_STRATA = 200

Position = Annotated[list[Number], Field(min_length=2, max_length=3, fail_fast=True)]
Ring = Annotated[list[Position], Field(min_length=4, fail_fast=True)]
Rings = Annotated[list[Ring], Field(min_length=1, fail_fast=True)]

TRIANGLE = [[[223, 0.84], [420, 0.84], [420, 43.51], [223, 0.84]]]
COVARIATES = {"points": [[250, 5], [400, 30]], "columns": {"depth": [1.5, 4], "cover": ["fen", "bog"]}}
METHANE_REGION = {
    "axes": [
        {"name": "temperature", "min": 223, "max": 420, "unit": "K"},
        {"name": "s", "min": 0.84, "max": 43.51},
    ]
}


class Axis(Request):
    """One coordinate of the region, with its interval."""

    name: Name = about("How trends, parameters and exports refer to this axis.", "temperature")
    min: Number = about("The lowest value.", 223)
    max: Number = about("The highest value.", 420)
    unit: Name | None = about(
        "A label, which converts nothing. It is checked against the `crs`, and an Arrhenius trend needs K.",
        "K",
        default=None,
    )

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.min >= self.max:
            cure = "swap them, or widen the axis"
            if 90 < self.min <= 180 and -180 <= self.max < -90:
                cure += f"; for longitudes across 180 degrees, give max as {self.max + 360:g}"
            raise ValueError(f"min ({self.min:g}) must be below max ({self.max:g}): {cure}")
        return self


class Geometry(Request):
    """What GeoJSON geometries have in common."""

    bbox: list[Number] | None = about(
        "GeoJSON's optional bounding box. It is not used.",
        [223, 0.84, 420, 43.51],
        default=None,
        max_length=6,
    )


class Polygon(Geometry):
    """A GeoJSON Polygon."""

    type: Literal["Polygon"] = about("The kind of geometry.", "Polygon")
    coordinates: Rings = about("The outer ring, then a ring for each hole.", TRIANGLE)


class MultiPolygon(Geometry):
    """A GeoJSON MultiPolygon."""

    type: Literal["MultiPolygon"] = about("The kind of geometry.", "MultiPolygon")
    coordinates: list[Rings] = about(
        "The rings of each part. Parts that touch or overlap are merged.",
        [TRIANGLE],
        min_length=1,
        fail_fast=True,
    )


def _numbers_or_names(entries: object, validate: ValidatorFunctionWrapHandler) -> object:
    try:
        return validate(entries)
    except ValidationError:
        raise ValueError("a column holds only finite numbers, or only class names, and has no gaps") from None


CovariateColumn = Annotated[
    Annotated[list[Number], Field(fail_fast=True)] | Annotated[list[Name], Field(fail_fast=True)],
    WrapValidator(_numbers_or_names),
]


class Covariates(Request):
    """What is known at a table of points. Any place takes the values of the nearest of them."""

    points: Points = about("On all the axes, or on the first two.", COVARIATES["points"], min_length=1)
    columns: dict[Name, CovariateColumn] = about(
        "By name, a number or a class name for each point.",
        COVARIATES["columns"],
        min_length=1,
        max_length=64,
    )


class Stratum(Request):
    """A named part of the region, such as a ditch or a kind of vegetation."""

    name: Name = about("How results and messages refer to it.", "ditch")
    polygon: Annotated[Polygon | MultiPolygon, Field(discriminator="type")] = about(
        "Its outline, on the first two axes.", {"type": "Polygon", "coordinates": TRIANGLE}
    )


class Region(Request):
    """A box of 1 to 6 axes, which an outline may cut down."""

    axes: list[Axis] = about(
        "The axes. A point lists its coordinates in this order.",
        METHANE_REGION["axes"],
        min_length=1,
        max_length=MAX_AXES,
    )
    polygon: Annotated[Polygon | MultiPolygon, Field(discriminator="type")] | None = about(
        "An outline on the first two axes. New points stay inside it, and averages are taken over it.",
        {"type": "Polygon", "coordinates": TRIANGLE},
        default=None,
    )
    targets: Annotated[Points, Field(min_length=1)] | None = about(
        "Points over which `imspe` and `block_mspe` average instead of the whole region.",
        [[300, 10], [350, 30]],
        default=None,
    )
    crs: Name | None = about(
        "The coordinate reference system of the first two axes, the east-west one first. With `EPSG:4326` "
        "they are longitude and latitude, and their rates, ranges and distances are in metres.",
        "EPSG:28992",
        default=None,
    )
    covariates: Covariates | None = about(
        "Columns that a trend's `terms` and a covariance's `noise` can name.", COVARIATES, default=None
    )
    strata: Annotated[list[Stratum], Field(min_length=1, max_length=MAX_STRATA)] | None = about(
        "Parts that do not overlap. Without a `polygon`, together they are the region. `/estimate` gives "
        "each its own mean, and a search can keep a least number of points in each.",
        [{"name": "ditch", "polygon": {"type": "Polygon", "coordinates": TRIANGLE}}],
        default=None,
        exclude_if=lambda strata: strata is None,
    )

    @field_validator("axes")
    @classmethod
    def _distinct(cls, axes: list[Axis]) -> list[Axis]:
        if len({axis.name for axis in axes}) < len(axes):
            raise ValueError("two axes have the same name: give each its own")
        return axes
