"""Scores as the responses give them, with the warnings that belong to them."""

import math
from collections.abc import Callable, Sequence

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.criteria import CRITERIA
from fluxdesign.numerics.criteria.assessment import Assessment, informed_parts
from fluxdesign.numerics.criteria.score import FAILED, Score
from fluxdesign.numerics.geometry.designs import Design, points_of
from fluxdesign.numerics.geometry.region import Region
from fluxdesign.numerics.linalg import ILL_CONDITIONED
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.solvers import Solver
from fluxdesign.numerics.solvers.adaptive import AdaptiveSolver
from fluxdesign.numerics.solvers.scattered import ScatteredSolver
from fluxdesign.operations.criteria.approximation import (
    affordable_solver,
    approximation_notices,
    fewer_points,
)
from fluxdesign.operations.reading.covariates import unsampled_classes
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.criteria import Criterion, Evaluation

# A relative round-off above this is reported.
FEW_DIGITS = 1e-7


def finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def finite_list(values: Array) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def affordable_assessment(
    design: Design, model: Model, region: Region, criteria: Sequence[str], limits: Limits, job: bool = False
) -> Assessment:
    """Exact if these criteria are within the limits, and else approximate. The caller checks its cost."""
    assessment = Assessment(design, model, region)
    if not isinstance(assessment.solver, ScatteredSolver):
        return assessment

    def cost_of(solver: Solver) -> Cost:
        assessment.solver = solver
        return assessment.cost(criteria)

    assessment.solver = affordable_solver(design, model, cost_of, limits, job)
    return assessment


def check_scoring(assessment: Assessment, criteria: Sequence[str], limits: Limits, pointer: str) -> Cost:
    """Refuse work that is past the limits, naming what makes it so."""
    cost = assessment.cost(criteria)
    if limits.allows(*cost):
        return cost
    cure, region = fewer_points(assessment.solver), assessment.region
    if limits.allows(*assessment.solver.cost()):
        dearest = max(criteria, key=lambda name: assessment.cost([name]).seconds)
        cure = f"The design has {assessment.solver.size:,} points, and {dearest} costs most. Leave it out"
        if region.targets is not None and not CRITERIA[dearest].parts:
            cure += f", or average over fewer than the {len(region.targets):,} targets"
    limits.check_cost(*cost, cure, pointer)
    return cost


def score_all(assessment: Assessment, criteria: Sequence[Criterion]) -> dict[Criterion, Score]:
    """A criterion that float64 cannot give has the score `FAILED`."""
    try:
        scores = {name: assessment.score(name) for name in criteria}
    except InputError:
        return dict.fromkeys(criteria, FAILED)
    return {name: score if score.trusted else FAILED for name, score in scores.items()}


def reported(score: Score) -> dict[str, float | None]:
    """The fields of a `CriterionValue`."""
    error = score.quadrature_error + score.round_off * (score.round_off > FEW_DIGITS)
    return {
        "value": finite(score.value),
        "log_value": score.log_value,
        "relative_error": finite(error) or None,
    }


CONCERNS: list[tuple[str, Callable[[Score], bool], str]] = [
    ("ill_conditioned", lambda score: score is FAILED, f"withheld. {ILL_CONDITIONED}"),
    (
        "not_identifiable",
        lambda score: score.singular,
        "this design cannot tell the estimated parameters apart. Add points, vary every axis on its own, "
        "or estimate fewer parameters.",
    ),
    (
        "reduced_precision",
        lambda score: FEW_DIGITS < score.round_off < math.inf,
        "round-off may affect the digits after the fourth; see relative_error. A small nugget restores them.",
    ),
    (
        "coarse_quadrature",
        lambda score: score.quadrature_error > score.quadrature_promise,
        "the quadrature reached its work limit before its usual accuracy; see relative_error. Averaging over "
        "targets is exact.",
    ),
    (
        "beyond_float64",
        lambda score: abs(score.log_value or 0) > 708,
        "the determinant is too large or too small for float64. Use log_value.",
    ),
]


def score_notices(scores: dict[Criterion, Score], pointer: str, model: Model, placed: Design) -> list[Notice]:
    notices = [
        Notice(code=code, message=f"{', '.join(names)}: {message}", pointer=pointer)
        for code, applies, message in CONCERNS
        if (names := [name for name, score in scores.items() if applies(score)])
    ]
    if not model.trend.separable and (message := unsampled_classes(model.trend, points_of(placed))):
        notices.append(Notice(code="unsampled_class", message=message, pointer=pointer))
    return notices


def assessment_notices(assessment: Assessment, scores: dict[Criterion, Score], pointer: str) -> list[Notice]:
    notices = score_notices(scores, pointer, assessment.model, assessment.design)
    if not isinstance(assessment.solver, AdaptiveSolver):
        return notices
    errors = {
        str(name): score.quadrature_error for name, score in scores.items() if math.isfinite(score.merit)
    }
    return notices + approximation_notices(assessment.solver, errors, pointer)


def _information(
    assessment: Assessment, scores: dict[Criterion, Score], names: list[str]
) -> dict[str, object] | None:
    parts = informed_parts(name for name, score in scores.items() if score is not FAILED)
    if not parts:
        return None
    model, blocks = assessment.solver.model, assessment.information(parts)
    parameters = [name for part in parts for name in model.parameters(part, names)]
    matrix: list[list[float | None]] = []
    for block in blocks:
        before, after = [0.0] * len(matrix), [0.0] * (len(parameters) - len(matrix) - block.count)
        matrix += [[*before, *map(finite, row), *after] for row in block.matrix().tolist()]
    errors = [error for block in blocks for error in finite_list(block.standard_errors())]
    return {"parameters": parameters, "matrix": matrix, "standard_errors": errors}


def evaluate(
    assessment: Assessment, criteria: Sequence[Criterion], names: list[str], notices: list[Notice]
) -> Evaluation:
    scores = score_all(assessment, criteria)
    # Validating plain fields at once takes half as long as building each part's model.
    return Evaluation.model_validate(
        {
            "size": assessment.solver.size,
            "criteria": {name: reported(score) for name, score in scores.items()},
            "information": _information(assessment, scores, names),
            "warnings": notices + assessment_notices(assessment, scores, "/design"),
        }
    )
