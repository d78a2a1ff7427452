"""The classes of design that a search can range over."""

from enum import StrEnum
from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypeAliasType

from fluxdesign_schemas.base import MAX_AXES, Count, Name, NonNegative, Points, Positive, Request, about
from fluxdesign_schemas.design import Shape

Least = Annotated[int, Field(strict=True, ge=0, le=10**6)]
# With a name of its own, a generated client gives it a readable class.
LeastByStratum = TypeAliasType(
    "LeastByStratum",
    Annotated[dict[Name, Least], Field(description="The least number of points, by stratum.")],
)


class Boundary(StrEnum):
    """Whether a grid must include the corners of the region."""

    PINNED = "pinned"
    FREE = "free"


class LevelSearch(Request):
    """What the two grid searches have in common."""

    shape: Shape = about("The number of levels on each axis.", [8, 8])
    min_gap: Annotated[list[NonNegative], Field(min_length=1, max_length=MAX_AXES)] | None = about(
        "The least gap between neighbouring levels, one for each axis.", [5, 1], default=None
    )


class GridSearch(LevelSearch):
    """Choose every level of a grid."""

    type: Literal["grid"] = about("The kind of search.", "grid")
    boundary: Boundary = about("`pinned` includes the corners.", "pinned", default=Boundary.PINNED)


class RegularGridSearch(LevelSearch):
    """Choose one spacing for each axis of a grid that starts at the lowest corner."""

    type: Literal["regular_grid"] = about("The kind of search.", "regular_grid")


class MonotonicSearch(Request):
    """Choose a chain of points that rises in every coordinate."""

    type: Literal["monotonic"] = about("The kind of search.", "monotonic")
    size: Count = about("The number of points.", 64)


class Alternates(Request):
    """Ask for a second place for each new point, should the first prove unreachable."""

    distance: Positive = about("The least distance of the alternate from its point.", 10)


class PointsSearch(Request):
    """Choose any points."""

    type: Literal["points"] = about("The kind of search.", "points")
    size: Count = about("The number of new points.", 16)
    fixed: Points | None = about("Existing stations. The design lists them first.", [[300, 20]], default=None)
    candidates: Points | None = about(
        "Choose among these only, each at most once.", [[250, 5], [300, 40], [400, 10]], default=None
    )
    min_distance: NonNegative = about(
        "The least Euclidean distance from each new point to every other point.", 2, default=0.0
    )
    least_per_stratum: Least | LeastByStratum | None = about(
        "The least number of points in each of the region's strata, with the fixed ones: one number for "
        "all, or a number for each name. A stratum that is not named needs none.",
        3,
        default=None,
    )
    alternates: Alternates | None = about(
        "With it, the result has an alternate for each new point.", {"distance": 10}, default=None
    )


Search = Annotated[
    GridSearch | RegularGridSearch | MonotonicSearch | PointsSearch, Field(discriminator="type")
]
