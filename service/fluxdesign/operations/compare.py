"""POST /compare."""

import math
from bisect import bisect_right

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.cost import work
from fluxdesign.numerics.criteria import CRITERIA
from fluxdesign.numerics.criteria.assessment import Assessment
from fluxdesign.numerics.criteria.score import FAILED, Score
from fluxdesign.numerics.geometry.designs import Design, Grid, size_of
from fluxdesign.numerics.model import Model
from fluxdesign.operations.criteria.evaluation import (
    affordable_assessment,
    assessment_notices,
    check_scoring,
    reported,
    score_all,
)
from fluxdesign.operations.reading.design import (
    read_design,
)
from fluxdesign.operations.reading.model import check_design, read_model, trend_notices, without_twins
from fluxdesign.operations.reading.points import (
    coverage_notices,
    point_notices,
)
from fluxdesign.operations.reading.region import read_region
from fluxdesign.operations.reading.strata import thin_strata_notices
from fluxdesign.operations.task import Progress, Task
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.compare import CompareRequest, Comparison, ComparisonRow, RankedValue
from fluxdesign_schemas.criteria import Criterion

# The calls that a row takes besides its scores.
ROW_SECONDS = work(calls=100).seconds
TIE = 1e-12
FEWER = "Compare fewer or smaller designs, or fewer models"


def efficiency(score: Score, reference: Score) -> float | None:
    if score is FAILED or reference.merit == -math.inf or score.merit - reference.merit > 700:
        return None
    return math.exp(score.merit - reference.merit)


def _ranked(scores: list[Score], reference: int) -> list[RankedValue]:
    merits = sorted(score.merit for score in scores if score is not FAILED)
    return [
        RankedValue(
            **reported(score),
            efficiency=efficiency(score, scores[reference]),
            rank=None if score is FAILED else 1 + len(merits) - bisect_right(merits, score.merit + TIE),
        )
        for score in scores
    ]


def _reference(request: CompareRequest) -> int:
    rows: dict[str, int] = {}
    for index, named in enumerate(request.designs):
        if rows.setdefault(named.name, index) != index:
            raise InputError(
                "repeated_name",
                f"Two designs are named {named.name!r}. Give each its own name.",
                f"/designs/{index}/name",
            )
    if request.reference is not None and request.reference not in rows:
        detail = f"No design is named {request.reference!r}. Name one of the designs, or leave reference out."
        raise InputError("unknown_reference", detail, "/reference")
    return 0 if request.reference is None else rows[request.reference]


def _kinds(models: list[Model]) -> list[list[Model]]:
    """Models grouped by what decides their cost and the designs they accept, so one can stand for all."""
    kinds: dict[object, list[Model]] = {}
    for model in models:
        covariance, trend = model.covariance, model.trend
        structure = covariance.kernel, covariance.separable, covariance.noise_map, covariance.least_noise > 0
        regressors = type(trend), trend.separable, tuple(trend.axes), getattr(trend, "defined_at_zero", None)
        kinds.setdefault((structure, covariance.estimate, covariance.shared, regressors), []).append(model)
    return list(kinds.values())


def prepare_compare(request: CompareRequest, limits: Limits) -> Task[Comparison]:
    limits.check("max_rows", len(request.designs) * len(request.models), "rows", FEWER, "/designs")
    (site, site_notices), reference = read_region(request.region, limits), _reference(request)
    models = [read_model(model, site, f"/models/{index}") for index, model in enumerate(request.models)]
    kinds, pointers = _kinds(models), [f"/designs/{index}/design" for index in range(len(request.designs))]
    designs: list[Design] = []
    placed: list[Design] = []
    exact_seconds, stored, twins = 0.0, 0, dict[str, list[Notice]]()
    for named, pointer in zip(request.designs, pointers, strict=True):
        design, _, twins[pointer] = without_twins(
            models, site, read_design(named.design, site, limits, pointer), pointer
        )
        designs.append(design)
        placed.append(own := site.place(designs[-1]))
        stored += sum(map(len, own.levels)) if isinstance(own, Grid) else len(own)
        limits.check("max_points", stored, "points and levels in all designs together", FEWER, pointer)
        for kind in kinds:
            check_design(kind[0], site, designs[-1], pointer)
            cost = Assessment(own, kind[0], site.region).cost(request.criteria)
            exact_seconds += len(kind) * (cost.seconds + ROW_SECONDS)
    # If the exact rows are too slow together, each row has an equal share of the time to be exact in.
    share = limits.max_request_seconds / (
        1 if limits.allows(exact_seconds, 0) else len(designs) * len(models)
    )
    row_limits = limits.model_copy(update={"max_request_seconds": share})

    def assess(design: Design, model: Model) -> Assessment:
        return affordable_assessment(design, model, site.region, request.criteria, row_limits)

    seconds = 0.0
    for own, pointer in zip(placed, pointers, strict=True):
        for kind in kinds:
            cost = check_scoring(assess(own, kind[0]), request.criteria, limits, pointer)
            seconds += len(kind) * (cost.seconds + ROW_SECONDS)
            limits.check_cost(seconds, cost.bytes, FEWER, pointer)

    def scored(index: int, model: Model) -> tuple[dict[Criterion, Score], list[Notice]]:
        assessment = assess(placed[index], model)
        scores = score_all(assessment, request.criteria)
        return scores, assessment_notices(assessment, scores, pointers[index])

    site_notices += coverage_notices(site)
    site_notices += next(filter(None, (trend_notices(site, model.trend) for model in models)), [])
    per_point = [name for name in request.criteria if CRITERIA[name].compares_per_point]

    def design_notices(index: int) -> list[Notice]:
        notices = site_notices + twins[pointers[index]] + point_notices(site, designs[index], pointers[index])
        notices += thin_strata_notices(site, designs[index], pointers[index])
        if per_point and size_of(designs[index]) != size_of(designs[reference]):
            message = (
                f"This design and the reference differ in size, so the efficiency and rank of {per_point[0]} "
                "are per point. Compare equal sizes."
            )
            notices.append(Notice(code="sizes_differ", message=message, pointer=pointers[index]))
        return notices

    def run(progress: Progress) -> Comparison:
        notices = list(map(design_notices, range(len(designs))))
        rows = []
        for number, model in enumerate(models):
            scores, warnings = zip(*(scored(index, model) for index in range(len(designs))), strict=True)
            ranked = {name: _ranked([score[name] for score in scores], reference) for name in scores[0]}
            rows += [
                ComparisonRow(
                    model=number,
                    design=named.name,
                    size=size_of(designs[index]),
                    criteria={name: values[index] for name, values in ranked.items()},
                    warnings=notices[index] + warnings[index],
                )
                for index, named in enumerate(request.designs)
            ]
        return Comparison(rows=rows)

    return Task(run, seconds)
