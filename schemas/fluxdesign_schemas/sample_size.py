"""Finding the smallest design that meets a target."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from fluxdesign_schemas.base import Positive, Request, Response, about, example
from fluxdesign_schemas.criteria import Criterion
from fluxdesign_schemas.design import PointsDesign
from fluxdesign_schemas.draw import RECORD, DrawRequest, SizeByStratum
from fluxdesign_schemas.estimate import CHAMBERS, FLUXES, Level, Measurements, Sampling
from fluxdesign_schemas.optimize import LONG_RANGE, TWO_POINTS, Plan, Planning
from fluxdesign_schemas.region import METHANE_REGION
from fluxdesign_schemas.search import PointsSearch

USUAL_LEVEL, USUAL_ASSURANCE = 0.95, 0.8

# A higher assurance would rest on the few widest of the simulated intervals, and on little but their model.
Assurance = Annotated[float, Field(strict=True, gt=0, le=0.99)]
RelativeMargin = Annotated[float, Field(strict=True, ge=1e-6, le=1)]


def _optional(description: str, shown: object) -> Any:
    """A field that is left out of the JSON unless it is set."""
    return about(description, shown, default=None, exclude_if=lambda value: value is None)


class Target(Request):
    """What a campaign must achieve. Give one of `imspe`, `standard_errors`, `margin`, `relative_margin`."""

    imspe: Positive | None = about("The highest acceptable `imspe`.", 0.1, default=None)
    standard_errors: dict[str, Positive] = about(
        "The highest acceptable standard errors, by the names in `information.parameters`.",
        {"B": 25},
        default_factory=dict,
        max_length=16,
    )
    margin: Positive | None = about(
        "The widest acceptable half-width of the interval for the region's mean, in the data's unit.",
        0.5,
        default=None,
    )
    level: Level = about("With either margin: the interval's level.", 0.9, default=USUAL_LEVEL)
    relative_margin: RelativeMargin | None = _optional(
        "The widest acceptable half-width of the interval that `/estimate` gives without a model, as a share "
        "of its estimate: 0.2 for ±20 %. It needs the request's `pilot` or `mean`.",
        0.2,
    )
    assurance: Assurance | None = _optional(
        f"With `relative_margin`: the chance that the campaign keeps it. Default: {USUAL_ASSURANCE}.", 0.9
    )
    mean: Positive | None = _optional("The request's `mean`, which may stand here instead.", 2.5)
    sampling: Sampling | None = _optional("The request's `sampling`, which may stand here instead.", "random")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(map(bool, (self.imspe, self.standard_errors, self.margin, self.relative_margin))) != 1:
            raise ValueError("give exactly one of imspe, standard_errors, margin and relative_margin")
        if not (self.margin or self.relative_margin) and self.level != USUAL_LEVEL:
            raise ValueError("level belongs to a margin: remove it, or give a margin")
        if self.assurance and not self.relative_margin:
            raise ValueError("assurance belongs to a relative_margin: remove it, or give a relative_margin")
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
    pilot: Measurements | None = about(
        "With either margin: an earlier survey of the site. The margin then allows for what it "
        "leaves unknown, and for the interval that `/estimate` gives without a model.",
        {"points": CHAMBERS, "values": FLUXES},
        default=None,
    )
    mean: Positive | None = _optional(
        "With `relative_margin` and no `pilot`: the expected mean of a positive, skewed field, whose scatter "
        "is the model's.",
        2.5,
    )
    sampling: Sampling | None = _optional(
        "With `relative_margin`: `random` or `balanced` sizes a probability sample, as `/draw` gives it. "
        "Default: `planned`.",
        "balanced",
    )

    @property
    def expected_mean(self) -> float | None:
        """`mean`, wherever it was given."""
        return self.mean or self.target.mean

    @property
    def chosen_sampling(self) -> Sampling:
        """`sampling`, wherever it was given."""
        return self.sampling or self.target.sampling or Sampling.PLANNED

    @model_validator(mode="after")
    def _options_serve_the_target(self) -> Self:
        target = self.target
        for name in ("mean", "sampling"):
            if len({getattr(self, name), getattr(target, name)} - {None}) > 1:
                raise ValueError(f"{name} is given twice, here and in target, and differs: remove one")
        if self.pilot is not None and not (target.margin or target.relative_margin):
            raise ValueError("pilot serves a target with a margin: remove it, or give a margin")
        if not target.relative_margin:
            if self.expected_mean or self.chosen_sampling is not Sampling.PLANNED:
                name = "mean" if self.expected_mean else "sampling"
                raise ValueError(f"{name} serves a relative_margin: remove it, or give a relative_margin")
        elif (self.pilot is None) == (self.expected_mean is None):
            raise ValueError(
                "a relative_margin needs exactly one of pilot, an earlier survey, and mean, the mean that "
                "you expect"
            )
        return self


class CurvePoint(Response):
    """The best design found of one size."""

    size: int = about("The number of new points.", 12)
    value: float | None = about(
        "Its `imspe`, its margin, the relative margin that it keeps with the assurance, or the standard "
        "error that is furthest from its target; the worst over the scenarios.",
        0.058,
    )
    margin: float | None = about(
        "The same as `value` when the target is a `margin`.",
        0.058,
        default=None,
        exclude_if=lambda margin: margin is None,
    )
    met: bool = about("Whether it meets the target.", True)


class LikelyInterval(Response):
    """How far the interval of a typical campaign reaches from its estimate, as shares of that estimate."""

    below: float = about("The median reach below the estimate: 0.14 is −14 %.", 0.14)
    above: float = about("The median reach above it.", 0.21)


class SampleSizeResult(Plan):
    """The smallest design found that meets the target, or the largest allowed if none does."""

    reached: bool = about("Whether the design meets the target.", True)
    size: int | None = about("The number of new points needed. Null when out of reach.", 12)
    design: PointsDesign = about("The fixed stations, then the new points.", TWO_POINTS)
    curve: list[CurvePoint] = about(
        "The sizes tried, ascending.", [{"size": 12, "value": 0.058, "met": True}]
    )
    likely_interval: LikelyInterval | None = _optional(
        "With `relative_margin`: what `/estimate` is likely to give for this design.",
        {"below": 0.14, "above": 0.21},
    )
    sizes: SizeByStratum | None = _optional(
        "For a probability sample with strata: the points in each, as `/draw` takes them.",
        {"field": 30, "ditch": 12},
    )
    weights: list[float] | None = _optional(
        "For a probability sample: the area that each point stands for, as `/estimate` takes it.", [400, 400]
    )
    record: DrawRequest | None = _optional(
        "For a probability sample: the request with which `/draw` gives this design. Raise its "
        "`replacements` to get reserve points too.",
        RECORD,
    )
