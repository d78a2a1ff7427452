"""The ways to write down a set of measuring points."""

from typing import Annotated, Literal

from pydantic import Field

from fluxdesign_schemas.base import MAX_AXES, Count, Number, Points, Request, about

Levels = Annotated[list[Number], Field(min_length=1, fail_fast=True)]
Shape = Annotated[list[Count], Field(min_length=1, max_length=MAX_AXES)]

METHANE_GRID = {"type": "regular_grid", "shape": [8, 8]}


class PointsDesign(Request):
    """Any points."""

    type: Literal["points"] = about("The kind of design.", "points")
    points: Points = about("One list of coordinates for each point.", [[250, 5], [400, 30]], min_length=1)


class GridDesign(Request):
    """Every combination of the levels, with the last axis varying fastest."""

    type: Literal["grid"] = about("The kind of design.", "grid")
    levels: list[Levels] = about(
        "The levels of each axis, in any order.",
        [[223, 300, 420], [1, 40]],
        min_length=1,
        max_length=MAX_AXES,
    )


class RegularGridDesign(Request):
    """A grid that is equally spaced from each axis's `min` to its `max`."""

    type: Literal["regular_grid"] = about("The kind of design.", "regular_grid")
    shape: Shape = about("The number of levels on each axis, at least 2.", [8, 8])


class MonotonicDesign(Request):
    """Points equally spaced from the lowest corner to the highest."""

    type: Literal["monotonic"] = about("The kind of design.", "monotonic")
    size: Count = about("The number of points, at least 2.", 64)


Design = Annotated[
    PointsDesign | GridDesign | RegularGridDesign | MonotonicDesign, Field(discriminator="type")
]
