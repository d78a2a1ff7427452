"""A probability sample."""

from enum import StrEnum
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator
from typing_extensions import TypeAliasType

from fluxdesign_schemas.base import Name, NonNegative, Points, Positive, Request, Response, about, example
from fluxdesign_schemas.criteria import Warnings
from fluxdesign_schemas.design import PointsDesign
from fluxdesign_schemas.region import MAX_STRATA, Region

MAX_DRAWN, MAX_REPLACEMENTS, MAX_SPREAD = 1_000_000, 10_000, 8
# A browser holds no larger whole number exactly.
MAX_SEED = 2**53 - 1

SampleCount = Annotated[int, Field(strict=True, ge=1, le=MAX_DRAWN)]
StratumCount = Annotated[int, Field(strict=True, ge=0, le=MAX_DRAWN)]

FIELD = {"axes": [{"name": "x", "min": 0, "max": 80}, {"name": "y", "min": 0, "max": 60}]}
RECORD = {"region": FIELD, "size": 2, "method": "balanced", "seed": 2026, "algorithm": "fluxdesign-draw-1"}
DRAWN = [[12.5, 40.25], [61.75, 18.5]]
REPLACEMENT = {"point": [33.5, 9.25], "stratum": "fen", "order": 1, "weight": 2400}
# With names of their own, a generated client gives them readable classes.
SizeByStratum = TypeAliasType(
    "SizeByStratum", Annotated[dict[Name, StratumCount], Field(description="A number of points, by stratum.")]
)
DeviationByStratum = TypeAliasType(
    "DeviationByStratum",
    Annotated[dict[Name, NonNegative], Field(description="A standard deviation, by stratum.")],
)


class DrawMethod(StrEnum):
    """`balanced` spreads the points out, and `random` draws each without regard to the others."""

    BALANCED = "balanced"
    RANDOM = "random"


class DrawRequest(Request):
    """Where to draw, and how many points. A result's `record` is such a request, with nothing left open."""

    model_config = example(region=FIELD, size=12, replacements=3, seed=2026)

    region: Region = about(
        "Where to draw. Each stratum is drawn by itself. Any `targets` are the units to draw from.", FIELD
    )
    candidates: Annotated[Points, Field(min_length=1)] | None = about(
        "The units to draw from, such as a project's fields, in place of the whole area. Each has the same "
        "chance as the others in its stratum. They may also be sent inside `region`.",
        [[10, 10], [40, 25], [70, 50]],
        default=None,
    )
    candidate_areas: list[Positive] | None = about(
        "Each candidate's own area, for the weights and the allocation. Default: a stratum's candidates "
        "share its area equally.",
        [1200, 2100, 1500],
        default=None,
        fail_fast=True,
    )
    size: SampleCount | None = about("The number of points in all. Give this or `sizes`.", 12, default=None)
    sizes: SizeByStratum | None = about(
        "The number of points in each stratum, by its name.",
        {"ditch": 4, "fen": 8},
        default=None,
        max_length=MAX_STRATA,
    )
    deviations: DeviationByStratum | None = about(
        "Each stratum's standard deviation, by its name. With them `size` is shared in proportion to area × "
        "deviation (Neyman's allocation), and without them by area.",
        {"ditch": 10, "fen": 2},
        default=None,
        max_length=MAX_STRATA,
    )
    least: SampleCount | None = about(
        "A stratum that would get fewer points is raised to this. Default: 2, or 1 without strata.",
        3,
        default=None,
    )
    method: DrawMethod = about("How the points are drawn.", "random", default=DrawMethod.BALANCED)
    spread: list[Name] = about(
        "Columns of the region's covariates to spread a balanced sample over, besides the axes.",
        ["depth"],
        default_factory=list,
        max_length=MAX_SPREAD,
    )
    replacements: int = about(
        "How many reserve points each stratum gets. Asking for more changes neither the sample nor the "
        "earlier ones.",
        3,
        default=0,
        strict=True,
        ge=0,
        le=MAX_REPLACEMENTS,
    )
    seed: int = about(
        "It settles the draw. Choose it before you see any points, and keep to it.",
        2026,
        default=0,
        strict=True,
        ge=0,
        le=MAX_SEED,
    )
    algorithm: Literal["fluxdesign-draw-1"] = about(
        "The version of the method. Every later release keeps this one, and keeps it the default.",
        "fluxdesign-draw-1",
        default="fluxdesign-draw-1",
    )
    checksum: Annotated[str, Field(pattern="^[0-9a-f]{64}$")] | None = about(
        "From a `record`: the SHA-256 of the sample's points. A draw that gives other points has a warning.",
        "0123456789abcdef" * 4,
        default=None,
    )

    @model_validator(mode="before")
    @classmethod
    def _candidates_from_region(cls, body: Any) -> Any:
        region = body.get("region") if isinstance(body, dict) else None
        if not isinstance(region, dict) or "candidates" not in region or "candidates" in body:
            return body
        rest = {name: value for name, value in region.items() if name != "candidates"}
        return body | {"region": rest, "candidates": region["candidates"]}


class Replacement(Response):
    """A reserve point, for when a point of its stratum cannot be measured."""

    point: list[float] = about("Its coordinates.", [33.5, 9.25])
    stratum: str | None = about("Its stratum's name. Null without strata.", "fen")
    order: int = about("Its turn within the stratum, from 1. Use none before all the earlier ones.", 1)
    weight: float = about("The area that it stands for when it takes a lost point's place.", 2400)
    index: int | None = about("Its row in the candidates or the targets, from 0.", 7, default=None)


class DrawnSample(Response):
    """A probability sample. `/export` takes it as it is."""

    design: PointsDesign = about(
        "The points, stratum by stratum, and in random order within each.",
        {"type": "points", "points": DRAWN},
    )
    strata: list[str] | None = about("Each point's stratum. Null without strata.", ["fen", "fen"])
    weights: list[float] = about(
        "The area that each point stands for: in square metres with a `crs`, and otherwise in the axes' "
        "units; times the sides of any further axes.",
        [2400, 2400],
    )
    indices: list[int] | None = about(
        "Each point's row in the candidates or the targets, from 0. Null without them.", [4, 0]
    )
    sizes: SizeByStratum | None = about(
        "The number of points in each stratum. Null without strata.", {"fen": 2}
    )
    area: float = about("The area that the whole sample stands for, as `/estimate` takes it.", 4800)
    replacements: list[Replacement] = about("Stratum by stratum, in their order of use.", [REPLACEMENT])
    record: DrawRequest = about("How it was drawn. Post it to `/draw` to draw the same sample again.", RECORD)
    warnings: Warnings
