"""The days, hours and sizes that a request to /schedule allows."""

import math
from dataclasses import dataclass

from fluxdesign.errors import InputError
from fluxdesign.numerics.schedules.dates import MINUTES_A_DAY, fewest_visits, rotation, visit_days
from fluxdesign.numerics.schedules.frontier import Size
from fluxdesign.numerics.schedules.variation import Timetable
from fluxdesign.numerics.seasons.gaps import ALWAYS_LONG_DAYS
from fluxdesign.operations.emissions.notices import LEAST_SITES, LEAST_VISITS
from fluxdesign.operations.reading.times import read_period
from fluxdesign.wording import counted
from fluxdesign_schemas.schedule import ScheduleRequest

# Three years. A longer project reports year by year, and a longer period is more often a mistyped year.
LONGEST_PERIOD_DAYS = 1096


@dataclass(frozen=True)
class Workdays:
    """When visits can be made. Times are days since 1970, and hours are minutes since midnight."""

    start: float
    end: float
    hours: tuple[int, int]
    days: range
    """The days whose working hours all lie in the period."""

    def timetable(self, visits: int) -> Timetable:
        """So many visits, with their times counted from the period's start."""
        days = self.days.start - self.start + visit_days(len(self.days), visits)
        return Timetable(days + rotation(*self.hours, visits) / MINUTES_A_DAY, self.end - self.start)


def read_workdays(request: ScheduleRequest) -> Workdays:
    start, end = read_period(request.period, "/period")
    if end - start > LONGEST_PERIOD_DAYS:
        detail = (
            f"The period has {counted(math.ceil(end - start), 'day')}, and a plan can cover "
            f"{LONGEST_PERIOD_DAYS:,}. Check its years, or plan one season at a time."
        )
        raise InputError("limit_exceeded", detail, "/period")
    first, last = (round(60 * hour) for hour in request.hours or (0, 24))
    if first == MINUTES_A_DAY:
        first, last = 0, last % MINUTES_A_DAY
    earliest, latest = (first, last) if first <= last else (0, MINUTES_A_DAY)
    opens, closes = round(start * MINUTES_A_DAY), round(end * MINUTES_A_DAY)
    # A visit at the period's very end would be dated a day after its last.
    days = range(-((earliest - opens) // MINUTES_A_DAY), (closes - max(latest, 1)) // MINUTES_A_DAY + 1)
    if len(days) < LEAST_VISITS:
        detail = (
            f"The period has {counted(len(days), 'whole working day')}, and a season's interval needs visits "
            f"on at least {LEAST_VISITS}. Lengthen it. To plan a single survey, use /sample-size."
        )
        raise InputError("too_few_visits", detail, "/period")
    return Workdays(start, end, (first, last), days)


def sites_a_stratum(request: ScheduleRequest) -> int:
    """The fewest that the request allows, and that /emissions calls reliable."""
    return max(request.least_sites, LEAST_SITES)


def read_sizes(request: ScheduleRequest, workdays: Workdays, strata: int) -> tuple[Size, Size]:
    """The smallest and the largest campaign. None is so small that /emissions would call it unreliable."""
    # Where the hours run through midnight, two visits can be almost a day further apart than their dates.
    longest = ALWAYS_LONG_DAYS - (workdays.hours[0] > workdays.hours[1])
    days, gap = len(workdays.days), min(request.longest_gap_days or math.inf, longest)
    least = Size(strata * sites_a_stratum(request), max(fewest_visits(days, gap), LEAST_VISITS))
    most = Size(request.most_sites, min(request.most_visits, days))
    if least.sites > most.sites:
        where = f", {sites_a_stratum(request):,} in each of {strata} strata" * (strata > 1)
        detail = (
            f"The plan needs at least {least.sites:,} sites{where}, and most_sites is {most.sites}. Lower "
            "least_sites, allow more sites, or merge strata."
        )
        raise InputError("conflicting_options", detail, "/most_sites")
    if least.visits > most.visits:
        detail = (
            f"The plan needs at least {least.visits:,} visits, with no gap over "
            f"{counted(math.floor(gap), 'day')}, and most_visits is {most.visits}. Allow longer gaps or more "
            "visits, or shorten the period."
        )
        raise InputError("conflicting_options", detail, "/most_visits")
    return least, most
