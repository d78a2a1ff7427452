"""Finding the best design."""

from enum import StrEnum
from typing import Annotated, Self

from pydantic import Field, model_validator

from fluxdesign_schemas.base import Flag, NonNegative, Positive, Request, Response, about, example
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
from fluxdesign_schemas.search import Search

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
    certify: Flag = about("Whether to prove how far from optimal the result can be.", True, default=False)


class ScenarioResult(Response):
    """How a robust design does under one scenario."""

    model: int = about("The scenario's index in `robust.models`.", 0)
    value: float | None = about("The criterion under this scenario.", 0.043)
    efficiency: float | None = about("Against the best design found for this scenario alone.", 0.97)


class Alternate(Response):
    """Where to go instead of one new point."""

    point: list[float] | None = about("The best allowed place. Null if there is none.", [260, 8])
    efficiency: float | None = about("What the design keeps with the point moved there.", 0.98)


class Certificate(Response):
    """A bound on the criterion that no allowed design can beat."""

    value: float | None = about("The bound. Null when it overflows.", 0.041)
    log_value: float | None = about("Its natural logarithm, for the D criteria.", None)
    efficiency: float = about("The least that the design can have against the true optimum.", 0.95)
    method: str = about("How the bound was proved.", "The virtual-noise relaxation.")


class Plan(Response):
    """What the results of the routes that search have in common."""

    evaluation: Evaluation = about("What `/criteria` gives for the design.", METHANE_EVALUATION)
    explanation: str = about(
        "How the design was found and what can be claimed for it.", "Equal spacing wins."
    )
    indices: list[int] | None = about("The chosen rows of `candidates`, in the design's order.", [0, 2])
    strata: list[str | None] | None = about(
        "If the region has strata, that of each point of the design. Null for a station outside them all.",
        ["ditch", "field"],
        default=None,
        exclude_if=lambda strata: strata is None,
    )
    seed: int = about("The seed that was used.", 0)
    alternates: list[Alternate] | None = about(
        "If the search asked for them, one for each new point, in the design's order.",
        [{"point": [260, 8], "efficiency": 0.98}],
        default=None,
    )
    warnings: Warnings


class OptimizeResult(Plan):
    """The best design found."""

    design: GridDesign | PointsDesign = about("Ready for any other route.", TWO_POINTS, discriminator="type")
    optimality: Optimality = about("What is known about the design.", "best_found")
    scenarios: list[ScenarioResult] | None = about(
        "With `robust`, the result under each scenario.", [{"model": 0, "value": 0.043, "efficiency": 0.97}]
    )
    certificate: Certificate | None = about(
        "With `certify`. Null where the warning `no_certificate` says why.",
        {"value": 0.041, "log_value": None, "efficiency": 0.95, "method": "The virtual-noise relaxation."},
        default=None,
    )
