"""Finding the best design, and the smallest one that meets a target."""

from enum import StrEnum
from typing import Annotated, Self

from pydantic import Field, model_validator

from fluxdesign_schemas.base import NonNegative, Positive, Request, Response, about, example
from fluxdesign_schemas.criteria import (
    METHANE_EVALUATION,
    Criterion,
    Evaluation,
    ModelField,
    RegionField,
    Warnings,
)
from fluxdesign_schemas.design import GridDesign, PointsDesign
from fluxdesign_schemas.model import METHANE_MODEL, Model
from fluxdesign_schemas.region import METHANE_REGION
from fluxdesign_schemas.search import PointsSearch, Search

LONG_RANGE = {"covariance": {"rates": [0.001, 0.01]}}
TWO_POINTS = {"type": "points", "points": [[250, 5], [400, 30]]}


class Effort(StrEnum):
    """How much work a search does. It is counted in evaluations, so results repeat."""

    QUICK = "quick"
    STANDARD = "standard"
    THOROUGH = "thorough"


class Rule(StrEnum):
    """How scenarios combine: the least efficiency, the mean log efficiency, or the worst raw value."""

    MAXIMIN = "maximin"
    MEAN = "mean"
    WORST_CASE = "worst_case"


class Optimality(StrEnum):
    """Optimal in the searched class, the best that was found, or near a limit in which points merge."""

    PROVED = "proved"
    BEST_FOUND = "best_found"
    DEGENERATE = "degenerate"


class Robust(Request):
    """Plan for several models at once."""

    rule: Rule = about("How the scenarios combine.", "maximin")
    models: list[Model] = about("The scenarios.", [METHANE_MODEL, LONG_RANGE], min_length=1, max_length=64)
    weights: Annotated[list[NonNegative], Field(max_length=64)] | None = about(
        "For the `mean` rule, one weight for each scenario. Default: equal.", [2, 1], default=None
    )

    @model_validator(mode="after")
    def _weights_fit(self) -> Self:
        if self.weights is None:
            return self
        if self.rule is not Rule.MEAN:
            raise ValueError(f"the rule {self.rule} takes no weights: remove them, or use the rule mean")
        if len(self.weights) != len(self.models) or not any(self.weights):
            raise ValueError(f"give {len(self.models)} weights, one for each model, and not all of them 0")
        return self


class Planning(Request):
    """What the routes that search have in common."""

    region: RegionField
    model: ModelField
    seed: int = about("Seeds the random choices.", 0, default=0, strict=True, ge=0, le=2**53)
    effort: Effort = about("How hard to search.", "standard", default=Effort.STANDARD)
    time_limit: Positive | None = about(
        "Seconds after which the best design so far is returned, with a warning.", 30, default=None
    )
    robust: Robust | None = about(
        "Scenarios to plan for. The result is still evaluated under `model`.",
        {"rule": "maximin", "models": [METHANE_MODEL, LONG_RANGE]},
        default=None,
    )


class OptimizeRequest(Planning):
    """A design to find."""

    model_config = example(
        region=METHANE_REGION,
        model=LONG_RANGE,
        criterion="imspe",
        search={"type": "points", "size": 16},
        effort="quick",
    )

    criterion: Criterion = about("What to optimise.", "imspe")
    search: Search = about("What is free to vary.", {"type": "points", "size": 16})


class Target(Request):
    """What a campaign must achieve. Give one of the two."""

    imspe: Positive | None = about("The highest acceptable `imspe`.", 0.1, default=None)
    standard_errors: dict[str, Positive] = about(
        "The highest acceptable standard errors, by the names in `information.parameters`.",
        {"B": 25},
        default_factory=dict,
        max_length=16,
    )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.imspe is None) == (not self.standard_errors):
            raise ValueError("give exactly one of imspe and standard_errors")
        return self


class SampleSizeRequest(Planning):
    """A target to meet with as few points as possible."""

    model_config = example(
        region=METHANE_REGION,
        model=LONG_RANGE,
        search={"type": "points", "size": 20},
        target={"imspe": 0.06},
        effort="quick",
    )

    criterion: Criterion | None = about(
        "What to optimise at each size. Default: the criterion that suits the target.", "imspe", default=None
    )
    search: PointsSearch = about("Its `size` is the most new points allowed.", {"type": "points", "size": 20})
    target: Target = about("With `robust`, every scenario must meet it too.", {"imspe": 0.06})


class ScenarioResult(Response):
    """How a robust design does under one scenario."""

    model: int = about("The scenario's index in `robust.models`.", 0)
    value: float | None = about("The criterion under this scenario.", 0.043)
    efficiency: float | None = about("Against the best design found for this scenario alone.", 0.97)


class Plan(Response):
    """What the results of the routes that search have in common."""

    evaluation: Evaluation = about("What `/criteria` gives for the design.", METHANE_EVALUATION)
    explanation: str = about(
        "How the design was found and what can be claimed for it.", "Equal spacing wins."
    )
    indices: list[int] | None = about("The chosen rows of `candidates`, in the design's order.", [0, 2])
    seed: int = about("The seed that was used.", 0)
    warnings: Warnings


class OptimizeResult(Plan):
    """The best design found."""

    design: GridDesign | PointsDesign = about("Ready for any other route.", TWO_POINTS, discriminator="type")
    optimality: Optimality = about("What is known about the design.", "best_found")
    scenarios: list[ScenarioResult] | None = about(
        "With `robust`, the result under each scenario.", [{"model": 0, "value": 0.043, "efficiency": 0.97}]
    )


class CurvePoint(Response):
    """The best design found of one size."""

    size: int = about("The number of new points.", 12)
    value: float | None = about(
        "Its `imspe`, or the standard error that is furthest from its target; the worst over the scenarios.",
        0.058,
    )
    met: bool = about("Whether it meets the target.", True)


class SampleSizeResult(Plan):
    """The smallest design found that meets the target, or the largest allowed if none does."""

    reached: bool = about("Whether the design meets the target.", True)
    size: int | None = about("The number of new points needed. Null when out of reach.", 12)
    design: PointsDesign = about("The fixed stations, then the new points.", TWO_POINTS)
    curve: list[CurvePoint] = about(
        "The sizes tried, ascending.", [{"size": 12, "value": 0.058, "met": True}]
    )
