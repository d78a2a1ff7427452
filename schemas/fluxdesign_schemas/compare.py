"""Ranking several designs under several models."""

from fluxdesign_schemas.base import Name, Request, Response, about, example
from fluxdesign_schemas.criteria import (
    METHANE_VALUES,
    Criterion,
    CriterionValue,
    DesignField,
    Scoring,
    Warnings,
)
from fluxdesign_schemas.design import METHANE_GRID
from fluxdesign_schemas.model import METHANE_MODEL, Model
from fluxdesign_schemas.region import METHANE_REGION

DESIGNS = [
    {"name": "grid", "design": METHANE_GRID},
    {"name": "chain", "design": {"type": "monotonic", "size": 64}},
]
RANKED = {"d_trend": {**METHANE_VALUES["d_trend"], "efficiency": 1, "rank": 1}}


class NamedDesign(Request):
    """One of the alternatives."""

    name: Name = about("A label of its own.", "grid")
    design: DesignField


class CompareRequest(Scoring):
    """Designs to rank."""

    model_config = example(
        region=METHANE_REGION, designs=DESIGNS, models=[METHANE_MODEL], criteria=["d_trend", "entropy"]
    )

    designs: list[NamedDesign] = about("The alternatives.", DESIGNS, min_length=1, fail_fast=True)
    models: list[Model] = about(
        "The models to rank them under.", [METHANE_MODEL], min_length=1, fail_fast=True
    )
    reference: Name | None = about(
        "The name of the design that efficiencies refer to. Default: the first.", "grid", default=None
    )


class RankedValue(CriterionValue):
    """One criterion of one design, beside those of the others."""

    efficiency: float | None = about("Against the reference; above 1 is better. Null if undefined.", 1)
    rank: int | None = about("1 is the best under this model. Ties share a rank. Null if withheld.", 1)


class ComparisonRow(Response):
    """One design under one model."""

    model: int = about("The model's index in the request.", 0)
    design: str = about("The design's name.", "grid")
    size: int = about("The number of points.", 64)
    criteria: dict[Criterion, RankedValue] = about("The criteria, by name.", RANKED)
    warnings: Warnings


class Comparison(Response):
    """Every design under every model."""

    rows: list[ComparisonRow] = about(
        "One row for each model and design, models outermost.",
        [{"model": 0, "design": "grid", "size": 64, "criteria": RANKED, "warnings": []}],
    )
