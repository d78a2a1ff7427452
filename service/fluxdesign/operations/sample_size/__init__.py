"""POST /sample-size."""

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.criteria import CRITERIA
from fluxdesign.numerics.search.base import solve
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.robust import Compound, Found
from fluxdesign.numerics.search.sizing import BOLD, CAREFUL, EFFORT_PER_SIZE, PowerLaw, Trial, smallest
from fluxdesign.operations.criteria.evaluation import finite
from fluxdesign.operations.optimize.alternates import check_alternates, find_alternates
from fluxdesign.operations.optimize.planning import Planner
from fluxdesign.operations.reading.search import read_placement
from fluxdesign.operations.reading.strata import LEAST_PLACES
from fluxdesign.operations.sample_size.judges import Judge, MapJudge, ParameterJudge
from fluxdesign.operations.sample_size.margins import MarginJudge, PilotJudge
from fluxdesign.operations.task import Progress, Task
from fluxdesign.wording import counted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.design import PointsDesign
from fluxdesign_schemas.sample_size import CurvePoint, SampleSizeRequest, SampleSizeResult

# The sizes that are tried cost, together, about this many times as much as the largest.
COSTLY_SIZES = 4


def _explanation(size: int, trials: dict[int, Trial], allowed: int, hurried: bool) -> str:
    trial, new_points = trials[size], counted(size, "new point")
    if trial.met:
        if size == 0:
            return "The fixed stations already meet the target."
        settled = size - 1 in trials or size == 1
        return f"{new_points} can meet the target." + " No smaller design that was found does." * settled
    cure = "Allow more time" if hurried else "Allow more points, or relax the target"
    reach = (
        "was not reached in the time allowed"
        if hurried
        else f"is out of reach with at most {allowed} new points"
    )
    obstacles = [trial.refusal.detail for larger, trial in trials.items() if larger > size and trial.refusal]
    return (
        f"The target {reach}: the best design found, with {new_points}, gives {trial.value:.4g}, "
        f"{trial.shortfall:.3g} times the target. " + (obstacles[0] if obstacles else f"{cure}.")
    )


def judge_for(request: SampleSizeRequest, planner: Planner) -> Judge:
    target = request.target
    if target.imspe is not None:
        return MapJudge(planner, target.imspe)
    if target.margin is None:
        return ParameterJudge(planner, target.standard_errors)
    if request.pilot is None:
        return MarginJudge(planner, target.margin, target.level)
    return PilotJudge(planner, target.margin, target.level, request.pilot)


def _guide(judge: Judge, planner: Planner) -> Compound:
    criteria = [
        CRITERIA[judge.criterion](model, planner.site.region, planner.approximate)
        for model in judge.steering_models()
    ]
    return Compound(criteria, weights=np.ones(len(criteria)))


def prepare_sample_size(request: SampleSizeRequest, limits: Limits) -> Task[SampleSizeResult]:
    planner = Planner(request, limits)
    judge = judge_for(request, planner)
    placement = read_placement(request.search, planner.site, limits, planner.models)
    if request.target.margin:
        # /estimate needs this many in every stratum.
        placement.least = dict.fromkeys(planner.site.region.strata, LEAST_PLACES) | placement.least
    criterion = request.criterion or judge.criterion
    most = int(max(min(request.search.size, placement.most), 1))
    compound = planner.compound(criterion)
    placement.check_size(most, compound.criteria)
    largest = placement.search(most, placement.quota())
    steered = criterion is judge.criterion and judge.steers

    def new_sizes() -> PowerLaw:
        return PowerLaw(most, len(placement.fixed), BOLD if request.target.margin else CAREFUL)

    priced = Compound(compound.criteria[:2]) if steered else compound
    seconds = planner.check_cost(priced, largest, EFFORT_PER_SIZE * planner.effort, COSTLY_SIZES)
    seconds += check_alternates(placement, most, priced)
    judging = judge.cost(most + len(placement.fixed))
    limits.check_cost(
        judging.seconds, judging.bytes, "Allow fewer points, or leave the pilot out", "/pilot", job=True
    )

    def work(progress: Progress) -> SampleSizeResult:
        budget, sizes = planner.budget(planner.criterion(criterion), largest, progress), new_sizes()
        guide, solved = _guide(judge, planner) if steered else None, dict[int, Compound]()

        def best_of(size: int, warm: Found | None, stage: Budget) -> Found:
            if (quota := judge.quota(placement, size)).least.sum() > size:
                raise InputError("not_identifiable", f"{size} points are too few for the strata. Allow more.")
            search = placement.search(size, quota, warm)
            if guide is None:
                found, solved[size] = solve(search, compound, stage)
                return found
            return search.closed_form(guide.criteria) or search(guide, stage)

        if len(placement.fixed) and not placement.quota():
            stations = planner.site.place_points(placement.fixed)
            sizes.record(0, Trial(Found(stations, "", "", indices=[]), *judge(stations)))
        smallest(best_of, judge, sizes, budget)
        trials = dict(sorted(sizes.trials.items()))
        size = min(
            trials,
            key=lambda size: (
                not trials[size].met,
                max(trials[size].shortfall, 1),
                not trials[size].found,
                size,
            ),
        )
        if (found := trials[size].found) is None:
            refusal = trials[max(trials)].refusal
            assert refusal is not None
            raise InputError(refusal.code, refusal.detail, "/search")
        design, indices = placement.given(found)
        explanation, reached = _explanation(size, trials, most, budget.run.cut_short), trials[size].met
        steering, quota = guide or solved.get(size, compound), judge.quota(placement, size)
        alternates, notices = find_alternates(placement, steering, found, quota, budget)
        notices += planner.notices(budget, found, design) + placement.notices + judge.notices
        notices += [Notice(code="out_of_reach", message=explanation, pointer="/target")] * (not reached)
        return SampleSizeResult(
            reached=reached,
            size=size if reached else None,
            design=PointsDesign(type="points", points=design.tolist()),
            evaluation=planner.evaluation(design, criterion),
            curve=[
                CurvePoint(
                    size=own,
                    value=finite(trial.value),
                    met=trial.met,
                    margin=finite(trial.value) if request.target.margin else None,
                )
                for own, trial in trials.items()
            ],
            explanation=explanation + judge.caveat,
            indices=indices,
            strata=planner.strata_of(design),
            alternates=alternates,
            seed=request.seed,
            warnings=notices,
        )

    return Task(work, seconds + judging.seconds)
