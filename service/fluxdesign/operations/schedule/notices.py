"""Warnings on a plan: on its hours, its costs, and the pilot that it rests on."""

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.schedules.power import TwoTreatments
from fluxdesign.numerics.seasons.gaps import ALWAYS_LONG_DAYS
from fluxdesign.operations.emissions.cautions import NEXT_TO_NONE, is_night
from fluxdesign.operations.emissions.notices import FEW_SITES, percent
from fluxdesign.operations.reading.times import date_of
from fluxdesign.operations.schedule.bounds import Workdays
from fluxdesign.operations.schedule.pilot import YEAR_DAYS, PilotGroup, PilotStudy
from fluxdesign.operations.schedule.premises import Premises
from fluxdesign.wording import counted, listed, quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.schedule import ScheduleCosts, ScheduleRequest

# With fewer rounds, the roughness of the course has under four degrees of freedom.
FEW_ROUNDS = 8
# A pilot speaks for a season if it has seen this share of the same time of year.
LEAST_SEASON_SEEN = 2 / 3
# A pilot says little about gaps that are this many times shorter than its own.
FAR_FROM_PILOT_GAP = 4
# With gaps twice the pilot's, plans for a peaked season kept their margin in only about 60 % of campaigns.
LONGER_THAN_PILOT_GAP = 1.5
# From this shape on, the highest hundredth of the readings holds over a third of their variance.
BURSTY_SHAPE = 1.0


def hour_notices(times: Array) -> list[Notice]:
    """What /emissions will say of these hours, while there is still time to change them."""
    at_night = float(is_night(times).mean())
    if NEXT_TO_NONE <= at_night <= 1 - NEXT_TO_NONE:
        return []
    seen, unseen = ("day", "night") if at_night < NEXT_TO_NONE else ("night", "day")
    message = (
        f"Visits by {seen} cannot know the flux of the {unseen}. The daily mean may be higher or lower by "
        "tens of percent, and neither this plan nor the campaign's interval allows for that. Widen the "
        "hours, or read a few sites round the clock."
    )
    return [Notice(code="daytime_only" if seen == "day" else "night_only", message=message, pointer="/hours")]


def cost_notices(costs: ScheduleCosts) -> list[Notice]:
    defaults = ScheduleCosts()
    unchanged = [name for name, cost in costs if cost == getattr(defaults, name)]
    if len(unchanged) in (0, len(ScheduleCosts.model_fields)):
        return []
    message = (
        f"The costs have their default for {listed(unchanged)}, and the defaults are hours of work. If your "
        "costs are in money, give all three."
    )
    return [Notice(code="default_costs", message=message, pointer="/costs")]


def pair_notices(premises: Premises) -> list[Notice]:
    message = (
        "The two sites of a pair are taken to have the same level, as the same collar has before and after. "
        "Neighbouring plots are less alike, and need more sites than this. State their pair_correlation, or "
        "send a pilot with three or more pairs."
    )
    return [
        Notice(code="pairs_assumed_alike", message=message, pointer="/target/paired")
    ] * premises.pairs_assumed


def _burst_notices(premises: Premises) -> list[Notice]:
    flux = premises.flux
    sides = [flux.reference, flux.treated] if isinstance(flux, TwoTreatments) else [flux]
    courses = [each for side in sides for each in (side.course, *(part.courses for part in side.strata))]
    message = (
        "The pilot's flux comes in bursts, and a pilot that missed the largest of them looks calmer than its "
        "season is. The plan allows for some of that, but its chance may well be too high. Take it as the "
        "least that will do, and plan again once the first rounds are in."
    )
    is_bursty = max(course.shape for course in courses) >= BURSTY_SHAPE
    return [Notice(code="bursty_pilot", message=message, pointer="/pilot/values")] * is_bursty


def _share_of_season_seen(source: PilotGroup, workdays: Workdays) -> float:
    """A round speaks for the days within one usual gap of it, in any year."""
    reach = min(float(np.median(np.diff(source.dates))), ALWAYS_LONG_DAYS / 2)
    apart = (np.array(workdays.days)[:, None] - source.dates) % YEAR_DAYS
    return float(np.mean(np.minimum(apart, YEAR_DAYS - apart).min(axis=1) <= reach))


def _days(gap: float) -> str:
    """To follow the word every."""
    return counted(round(gap), "day").removeprefix("1 ")


def _source_notices(source: PilotGroup, workdays: Workdays, gap: float, for_margin: bool) -> list[Notice]:
    dates, found = source.dates, list[Notice]()
    span, pilot_gap = f"from {date_of(dates[0])} to {date_of(dates[-1])}", float(np.median(np.diff(dates)))
    if (seen := _share_of_season_seen(source, workdays)) < LEAST_SEASON_SEEN:
        message = (
            f"The pilot's rounds run {span}, and have seen {percent(seen)} of the planned time of year. The "
            "plan takes the flux to vary as much, for its size, in the other months, and its chance cannot "
            "allow for that. Plan again once the first rounds are in."
        )
        found.append(Notice(code="pilot_off_season", message=message, pointer="/pilot/times"))
    if len(source.sites) < FEW_SITES or len(dates) < FEW_ROUNDS:
        message = (
            f"With {counted(len(source.sites), 'site')} and {counted(len(dates), 'round')}, the pilot leaves "
            "much unknown. The plan is larger to allow for that, but cannot allow for hot spots or bursts of "
            f"which the pilot saw no sign. With {FEW_SITES} sites and {FEW_ROUNDS} rounds or more, it is "
            "surer and usually cheaper."
        )
        found.append(Notice(code="small_pilot", message=message, pointer="/pilot"))
    if pilot_gap > FAR_FROM_PILOT_GAP * gap:
        message = (
            f"The pilot was visited about every {_days(pilot_gap)}, and this plan about "
            f"every {_days(gap)}. The pilot cannot show how the flux changes in so short a "
            "time, so the plan infers it."
        )
        found.append(Notice(code="sparse_pilot", message=message, pointer="/pilot/times"))
    if gap > LONGER_THAN_PILOT_GAP * pilot_gap and for_margin:
        message = (
            f"This plan visits about every {_days(gap)}, and the pilot did so about every "
            f"{_days(pilot_gap)}. If the season has a sharp peak, such gaps widen the "
            "interval more than the plan foresees, and its chance is too high. To be safe, set "
            f"longest_gap_days to {round(pilot_gap)}."
        )
        found.append(Notice(code="sparse_plan", message=message, pointer="/longest_gap_days"))
    left_out = [f"the sites {listed(source.left_out_sites)}, which have too few visits"] * bool(
        source.left_out_sites
    )
    left_out += [
        f"{counted(source.left_out_rounds, 'round')} of other months or years, or with too few sites"
    ] * bool(source.left_out_rounds)
    if left_out:
        message = (
            f"The plan rests on the pilot's {len(dates)} rounds {span}. It leaves out "
            f"{', and '.join(left_out)}."
        )
        found.append(Notice(code="part_of_pilot", message=message, pointer="/pilot"))
    return [notice.model_copy(update={"message": source.group.located(notice.message)}) for notice in found]


def _choice_notices(request: ScheduleRequest, study: PilotStudy, premises: Premises) -> list[Notice]:
    """Which of the pilot's seasons, treatments and gases the plan is for."""
    group, sentences = premises.sources[-1].group, []
    if len({each.season for each in study.fieldwork.roster.groups}) > 1:
        sentences.append(
            f"Of the pilot's seasons, {quoted(group.season or '')} fits the period best, and is used."
        )
    if len(study.groups) > len(premises.sources):
        counted_in_cost = "it and the reference" if request.target.reduction else "one treatment"
        sentences.append(
            f"Of the pilot's treatments, the plan is for {quoted(group.treatment or '')}, which varies most. "
            f"Give each of the others as many sites. The cost is that of {counted_in_cost}."
        )
    if len(study.fieldwork.gases) > 1:
        sentences.append("The plan is for the pilot's first gas, and the others may vary more.")
    return [Notice(code="part_of_pilot", message=" ".join(sentences), pointer="/pilot")] * bool(sentences)


def pilot_notices(
    request: ScheduleRequest, study: PilotStudy, premises: Premises, workdays: Workdays, visits: int
) -> list[Notice]:
    gap, for_margin = (len(workdays.days) - 1) / (visits - 1), request.target.reduction is None
    of_sources = [
        notice for source in premises.sources for notice in _source_notices(source, workdays, gap, for_margin)
    ]
    return _burst_notices(premises) + of_sources + _choice_notices(request, study, premises) + study.notices
