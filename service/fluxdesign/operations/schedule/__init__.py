"""POST /schedule."""

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.schedules.frontier import Prices, Size, frontier
from fluxdesign.numerics.schedules.variation import CASES
from fluxdesign.operations.reading.times import written
from fluxdesign.operations.schedule.bounds import Workdays, read_sizes, read_workdays
from fluxdesign.operations.schedule.explanation import explanation, obstacle
from fluxdesign.operations.schedule.notices import cost_notices, hour_notices, pair_notices, pilot_notices
from fluxdesign.operations.schedule.pilot import PilotStudy, read_pilot
from fluxdesign.operations.schedule.premises import learn_premises
from fluxdesign.operations.schedule.prospects import Prospects
from fluxdesign.operations.task import Progress, Task
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.schedule import (
    ScheduleErrors,
    ScheduleOption,
    ScheduleRequest,
    ScheduleResult,
    StratumSites,
)

# A search tries about so many sizes. Each takes so many calls, and one pass over its campaigns on average.
SIZES_TRIED, SIZE_CALLS = 100, 200
# Learning a stratum takes so many calls a round, and the simulation holds so many copies of its course.
ROUND_CALLS, COURSE_COPIES = 15, 12


def _cost(study: PilotStudy | None, most: Size, strata: int) -> Cost:
    rounds = sum(len(group.dates) * (strata + 1) for group in study.groups) if study else 0
    return work(
        calls=SIZES_TRIED * SIZE_CALLS + ROUND_CALLS * rounds,
        entries=SIZES_TRIED * CASES * sum(most),
        stored=CASES * (COURSE_COPIES * most.visits + most.sites * strata),
    )


def _read_prices(request: ScheduleRequest) -> Prices:
    costs = request.costs
    if not (costs.site or costs.visit or costs.reading):
        detail = "If nothing has a cost, no plan is the cheapest. Give one above zero, or leave costs out."
        raise InputError("invalid_request", detail, "/costs")
    return Prices(costs.site, costs.visit, costs.reading, 1 if request.target.reduction is None else 2)


def _plan(
    request: ScheduleRequest,
    workdays: Workdays,
    study: PilotStudy | None,
    least: Size,
    most: Size,
    prices: Prices,
) -> ScheduleResult:
    premises = learn_premises(request, study, workdays.timetable(least.visits))
    prospects, for_margin = Prospects(request, workdays, premises, least), request.target.reduction is None

    def option(size: Size) -> ScheduleOption:
        chance = prospects.chance(size)
        return ScheduleOption(
            sites=size.sites,
            visits=size.visits,
            cost=prices.of(size),
            assurance=chance if for_margin else None,
            power=None if for_margin else chance,
        )

    sizes = frontier(prospects.meets, least, most, prices)
    size = min(sizes, key=prices.rank, default=most)
    by_stratum, margins, chance = prospects.by_stratum(size), prospects.margins(size), prospects.chance(size)
    sites, readings, days = prospects.errors(size.visits).typical(by_stratum)
    errors = ScheduleErrors(sites=sites, readings=readings, days=days)
    times = workdays.start + prospects.timetable(size.visits).times
    notices = hour_notices(times) + pair_notices(premises) + cost_notices(request.costs)
    notices += pilot_notices(request, study, premises, workdays, size.visits) if study else []
    words = (
        explanation(request, workdays, premises, size, chance, errors)
        if sizes
        else obstacle(request, workdays, size, chance, errors)
    )
    names = [stratum.name for stratum in study.groups[0].group.strata] if study else [None]
    return ScheduleResult(
        **dict(option(size)),
        reached=bool(sizes),
        treatments=prices.treatments,
        paired=request.target.paired,
        strata=[
            StratumSites(name=name, sites=count)
            for name, count in zip(names, by_stratum.tolist(), strict=True)
            if name
        ],
        times=written(times),
        likely_margin=None if margins is None else float(np.median(margins)),
        errors=errors,
        frontier=[option(other) for other in sizes if other != size],
        explanation=words,
        warnings=[Notice(code="out_of_reach", message=words, pointer="/target")] * (not sizes) + notices,
    )


def prepare_schedule(request: ScheduleRequest, limits: Limits) -> Task[ScheduleResult]:
    workdays, prices = read_workdays(request), _read_prices(request)
    study = None if request.pilot is None else read_pilot(request.pilot, workdays, limits)
    strata = len(study.groups[0].table.strata) if study else 1
    least, most = read_sizes(request, workdays, strata)
    cost = _cost(study, most, strata)
    limits.check_cost(*cost, "Allow fewer sites and visits", "/most_visits", job=True)

    def run(progress: Progress) -> ScheduleResult:
        return _plan(request, workdays, study, least, most, prices)

    return Task(run, cost.seconds)
