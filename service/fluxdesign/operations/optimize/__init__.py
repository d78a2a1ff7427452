"""POST /optimize."""

import math

import numpy as np

from fluxdesign.errors import blame
from fluxdesign.limits import Limits
from fluxdesign.numerics.geometry.designs import Design, Grid, points_of, size_of
from fluxdesign.numerics.search.base import Search, solve
from fluxdesign.numerics.search.robust import Compound
from fluxdesign.operations.criteria.evaluation import finite
from fluxdesign.operations.optimize.alternates import check_alternates, find_alternates
from fluxdesign.operations.optimize.certificate import Certifier, allowed_designs
from fluxdesign.operations.optimize.planning import SMALLER_SEARCH, Planner
from fluxdesign.operations.reading.grid_search import read_grid_search
from fluxdesign.operations.reading.search import read_placement
from fluxdesign.operations.task import Progress, Task
from fluxdesign_schemas.design import GridDesign, PointsDesign
from fluxdesign_schemas.optimize import Optimality, OptimizeRequest, OptimizeResult, ScenarioResult
from fluxdesign_schemas.search import PointsSearch

# A theorem's answer skips the queue if scoring it takes no longer than this.
CLOSED_FORM_SECONDS = 2.0
MOST_POINTS_COUNTED, MOST_POINTS_LISTED = 100_000, 20


def _written(design: Design) -> GridDesign | PointsDesign:
    if isinstance(design, Grid):
        return GridDesign(type="grid", levels=[levels.tolist() for levels in design.levels])
    return PointsDesign(type="points", points=design.tolist())


def _scenario_results(solved: Compound, placed: Design) -> list[ScenarioResult]:
    """Where no scenario was solved alone, the design is each one's optimum."""
    results = []
    for index, criterion in enumerate(solved.criteria):
        score = criterion.score(placed)
        best = max(score.merit, solved.optimal_merits[index]) if solved.optima else score.merit
        efficiency = finite(math.exp(score.merit - best))
        results.append(ScenarioResult(model=index, value=finite(score.value), efficiency=efficiency))
    return results


def _repeats(design: Design) -> str:
    """A sentence that lists the points with their counts, if some of them repeat."""
    if size_of(design) > MOST_POINTS_COUNTED:
        return ""
    points, counts = np.unique(points_of(design) + 0.0, axis=0, return_counts=True)
    if counts.max() == 1:
        return ""
    listed = np.flatnonzero(counts > 1) if len(points) > MOST_POINTS_LISTED else np.arange(len(points))
    places = [
        f"{counts[row]} at ({', '.join(f'{x:.8g}' for x in points[row])})"
        for row in listed[:MOST_POINTS_LISTED]
    ]
    rest = len(points) - len(places)
    return f" Measurements: {', '.join(places)}{f', and those at {rest:,} other places' if rest else ''}."


def prepare_optimize(request: OptimizeRequest, limits: Limits) -> Task[OptimizeResult]:
    planner, placement = Planner(request, limits), None
    site, compound = planner.site, planner.compound(request.criterion)
    search: Search
    if isinstance(request.search, PointsSearch):
        placement = read_placement(request.search, site, limits, planner.models)
        placement.check_size(request.search.size, compound.criteria)
        search, size = placement.search(request.search.size, placement.quota()), request.search.size
    else:
        search = read_grid_search(request.search, site, limits, compound.criteria)
        size = search.design_class.size
    if known := search.closed_form(compound.criteria):
        _, seconds, memory = planner.affordable_criteria(known.design, request.criterion)
        for criterion in compound.criteria if request.robust else []:
            cost = criterion.cost(search.placed(known.design))
            seconds, memory = seconds + cost.seconds, max(memory, cost.bytes)
        limits.check_cost(seconds, memory, SMALLER_SEARCH, "/search", job=True)
    else:
        seconds = planner.check_cost(compound, search, planner.effort)
    if placement:
        seconds += check_alternates(placement, size, compound)
    certifier = None
    if request.certify:
        allowed = None if known else allowed_designs(site, size, placement)
        certifier = Certifier(compound, allowed, limits, seconds)
        seconds += min(certifier.seconds, request.time_limit or math.inf)

    def work(progress: Progress) -> OptimizeResult:
        whole = planner.budget(planner.criterion(request.criterion), search, progress)
        handover = 1 - certifier.share(whole.run.time_limit) if certifier else 1.0
        budget = whole.stage(0, handover)
        with blame("/search"):
            found, solved = solve(search, compound, budget)
        design, indices = placement.given(found) if placement else (found.design, None)
        notices = planner.notices(budget, found, design) + (placement.notices if placement else [])
        alternates, unmatched = (
            find_alternates(placement, solved, found, placement.quota(), budget) if placement else (None, [])
        )
        certificate, whole.best = None, found.design
        if certifier:
            certificate, unproved = certifier.certify(
                solved, site.place(design), found.optimality == Optimality.PROVED, whole.stage(handover, 1)
            )
            notices += unproved
        return OptimizeResult(
            design=_written(design),
            evaluation=planner.evaluation(design, request.criterion),
            optimality=Optimality(found.optimality),
            explanation=found.explanation + _repeats(design),
            indices=indices,
            strata=planner.strata_of(design),
            scenarios=_scenario_results(solved, site.place(design)) if request.robust else None,
            seed=request.seed,
            alternates=alternates,
            certificate=certificate,
            warnings=notices + unmatched,
        )

    return Task(work, seconds, closed_form=known is not None and seconds < CLOSED_FORM_SECONDS)
