"""POST /sample-size."""

import math

import numpy as np

from fluxdesign.limits import Limits
from fluxdesign.numerics.criteria import CRITERIA
from fluxdesign.numerics.search.robust import Compound, Found
from fluxdesign.numerics.search.sizing import BOLD, CAREFUL, EFFORT_PER_SIZE, PowerLaw, Trial, smallest
from fluxdesign.operations.optimize.alternates import check_alternates, find_alternates
from fluxdesign.operations.optimize.planning import Planner
from fluxdesign.operations.reading.search import read_placement
from fluxdesign.operations.reading.strata import LEAST_PLACES
from fluxdesign.operations.sample_size.drawn import prepare_drawn_size
from fluxdesign.operations.sample_size.judges import Judge, MapJudge, ParameterJudge
from fluxdesign.operations.sample_size.margins import MarginJudge, PilotJudge
from fluxdesign.operations.sample_size.outcome import SLIGHT_SECONDS, Sizing, check_judging
from fluxdesign.operations.sample_size.planned import MarginPlanner, Searcher
from fluxdesign.operations.sample_size.relative import RelativeJudge
from fluxdesign.operations.task import Progress, Task
from fluxdesign_schemas.design import PointsDesign
from fluxdesign_schemas.estimate import Sampling
from fluxdesign_schemas.sample_size import SampleSizeRequest, SampleSizeResult

# The sizes that are tried cost, together, about this many times as much as the largest.
COSTLY_SIZES = 4


def judge_for(request: SampleSizeRequest, planner: Planner) -> Judge:
    target = request.target
    if target.imspe is not None:
        return MapJudge(planner, target.imspe)
    if target.relative_margin is not None:
        return RelativeJudge(planner, request)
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
    if request.chosen_sampling is not Sampling.PLANNED:
        return prepare_drawn_size(request, planner)
    judge = judge_for(request, planner)
    relative = judge if isinstance(judge, RelativeJudge) else None
    rehearsal = relative.rehearsal if relative else None
    placement = read_placement(request.search, planner.site, limits, planner.models)
    if request.target.margin or relative:
        # /estimate needs this many in every stratum.
        placement.least = dict.fromkeys(planner.site.region.strata, LEAST_PLACES) | placement.least
    criterion = request.criterion or judge.criterion
    most = int(max(min(request.search.size, placement.most), 1))
    compound = planner.compound(criterion)
    placement.check_size(most, compound.criteria)
    largest = placement.search(most, placement.quota())
    steered = criterion is judge.criterion and judge.steers

    def new_sizes() -> PowerLaw:
        stations, pace = len(placement.fixed), BOLD if request.target.margin else CAREFUL
        return PowerLaw(most, stations, rehearsal.pace(stations) if rehearsal else pace)

    priced = Compound(compound.criteria[: 1 if relative else 2]) if steered else compound

    def check_search(size: int, repeats: int = 1) -> float:
        """The seconds of searching this size, if that is within the limits."""
        search = placement.search(size, placement.quota())
        seconds = planner.check_cost(priced, search, EFFORT_PER_SIZE * planner.effort, repeats)
        return seconds + check_alternates(placement, size, priced)

    # A relative margin is held to the limits once its size is known, so a generous allowance does no harm.
    first = min(most, new_sizes().pace.first)
    seconds = check_search(first) if relative else check_search(most, COSTLY_SIZES)
    judging = judge.cost(most + len(placement.fixed))
    check_judging(request, judging, limits)

    def work(progress: Progress) -> SampleSizeResult:
        budget, sizes = planner.budget(planner.criterion(criterion), largest, progress), new_sizes()
        searcher = Searcher(placement, judge, compound, _guide(judge, planner) if steered else None)
        if len(placement.fixed) and not placement.quota():
            stations = planner.site.place_points(placement.fixed)
            sizes.record(0, Trial(Found(stations, "", "", indices=[]), *judge(stations)))
        if isinstance(judge, MarginJudge) and (relative or not placement.infill):
            suits = criterion is judge.criterion
            sizing = MarginPlanner(searcher, judge, suits, check_search).sizing(sizes, budget)
        else:
            smallest(searcher, judge, sizes, budget)
            sizing = Sizing.of(sizes.trials)
        budget.run.announce(sizing.needed)
        size, found = sizing.size, sizing.found
        design, indices = placement.given(found)
        steering, quota = searcher.steering(size), judge.quota(placement, size)
        alternates, notices = find_alternates(placement, steering, found, quota, budget)
        notices += planner.notices(budget, found, design) + placement.notices + judge.notices
        return SampleSizeResult(
            **sizing.fields(request, most, budget.run.cut_short, notices, rehearsal, judge.caveat),
            design=PointsDesign(type="points", points=design.tolist()),
            evaluation=planner.evaluation(design, criterion, SLIGHT_SECONDS if relative else math.inf),
            indices=indices,
            strata=planner.strata_of(design),
            alternates=alternates,
            seed=request.seed,
        )

    return Task(work, seconds + judging.seconds)
