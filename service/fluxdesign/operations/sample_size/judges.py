"""Holding a design to each kind of target."""

import math
from abc import ABC, abstractmethod

from fluxdesign.errors import InputError
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.criteria.assessment import Assessment
from fluxdesign.numerics.criteria.score import FAILED
from fluxdesign.numerics.geometry.designs import Design
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.search.quota import Quota
from fluxdesign.operations.criteria.evaluation import score_all
from fluxdesign.operations.optimize.planning import Planner
from fluxdesign.operations.reading.search import Placement
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.criteria import Criterion

PART_CRITERIA = {"trend": Criterion.D_TREND, "covariance": Criterion.D_COVARIANCE}


class Judge(ABC):
    """Holds designs to the target, under the model and every scenario."""

    criterion: Criterion
    """The one that suits the target."""
    wanted: dict[str, float]
    caveat = ""
    """What the explanation should add."""
    steers = False
    """Whether `steering_models` take the place of the request's model and rule in the searches."""

    def __init__(self, planner: Planner) -> None:
        self.site, self.notices = planner.site, list[Notice]()
        self.models, self._approximate = planner.models, planner.approximate

    @abstractmethod
    def _achieved(self, assessment: Assessment, value: float) -> dict[str, float]:
        """By the names in `wanted`, given the criterion's value."""

    def _under(self, design: Design, model: Model) -> dict[str, float]:
        assessment = Assessment(design, model, self.site.region, self._approximate)
        (score,) = score_all(assessment, [self.criterion]).values()
        if score is FAILED or score.singular:
            return dict.fromkeys(self.wanted, math.inf)
        return self._achieved(assessment, score.value)

    def __call__(self, design: Design) -> tuple[float, float]:
        """The worst ratio of achieved to wanted, and the achieved value behind it."""
        achieved = [self._under(design, model) for model in self.models]
        return max(
            (own[name] / wanted, own[name]) for own in achieved for name, wanted in self.wanted.items()
        )

    def steering_models(self) -> list[Model]:
        return self.models

    def quota(self, placement: Placement, size: int) -> Quota:
        """The new points that each stratum must have in a design of this size."""
        return placement.quota()

    def cost(self, size: int) -> Cost:
        """Of judging a design, where that is not small beside its search."""
        return Cost(0, 0)


class MapJudge(Judge):
    criterion = Criterion.IMSPE

    def __init__(self, planner: Planner, imspe: float) -> None:
        super().__init__(planner)
        self.wanted = {"imspe": imspe}

    def _achieved(self, assessment: Assessment, value: float) -> dict[str, float]:
        return {"imspe": value}


class ParameterJudge(Judge):
    def __init__(self, planner: Planner, standard_errors: dict[str, float]) -> None:
        super().__init__(planner)
        self.wanted = standard_errors
        for model in self.models:
            owners = {
                name: part for part in PART_CRITERIA for name in model.parameters(part, self.site.names)
            }
            if unknown := self.wanted.keys() - owners.keys():
                detail = (
                    f"{min(unknown)!r} is not an estimated parameter of every model. Choose among "
                    f"{', '.join(owners)}, or add it to the model's estimate."
                )
                raise InputError("unknown_parameter", detail, "/target/standard_errors")
        self.parts = sorted({owners[name] for name in self.wanted})
        self.criterion = PART_CRITERIA[self.parts[0]] if len(self.parts) == 1 else Criterion.D_ALL

    def _achieved(self, assessment: Assessment, value: float) -> dict[str, float]:
        names = [name for part in self.parts for name in assessment.model.parameters(part, self.site.names)]
        errors = [
            error
            for block in assessment.information(self.parts)
            for error in block.standard_errors().tolist()
        ]
        return dict(zip(names, errors, strict=True))
