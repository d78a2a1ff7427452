"""A plan in words, and what stands in the way of a target that no plan meets."""

import numpy as np

from fluxdesign.numerics.schedules.frontier import Size
from fluxdesign.operations.emissions.notices import percent
from fluxdesign.operations.reading.times import date_of
from fluxdesign.operations.schedule.bounds import Workdays
from fluxdesign.operations.schedule.premises import Premises
from fluxdesign.wording import counted
from fluxdesign_schemas.schedule import MAX_SITES, MAX_VISITS, ScheduleErrors, ScheduleRequest


def _exactly(share: float) -> str:
    """A figure of the request, with the digits that it was given in."""
    return f"{100 * share:.6g} %"


def _chance(chance: float) -> str:
    """Rounded down, so that a plan never seems to promise more than it does."""
    whole = min(int(100 * chance + 1e-9), 99)
    return f"{whole} %" if whole else "under 1 %"


def _achievement(request: ScheduleRequest, chance: float) -> str:
    target = request.target
    if target.relative_margin is not None:
        return (
            f"The chance is {_chance(chance)} that the {_exactly(target.level)} interval which /emissions "
            f"then prints has a half-width within {_exactly(target.relative_margin)} of its estimate."
        )
    assert target.reduction is not None
    return (
        f"The chance is {_chance(chance)} that a two-sided{' paired' * target.paired} t test at a "
        f"significance of {_exactly(1 - target.level)} then finds a true reduction of "
        f"{_exactly(target.reduction)}."
    )


def obstacle(
    request: ScheduleRequest, workdays: Workdays, size: Size, chance: float, errors: ScheduleErrors
) -> str:
    """For the largest plan that is allowed: the largest part of its error, and what would lessen that."""
    more_sites = ["raise most_sites"] * (size.sites < MAX_SITES)
    more_visits = ["raise most_visits"] * (size.visits < min(len(workdays.days), MAX_VISITS))
    parts = [
        (
            errors.days,
            "the days and hours between the visits, which all sites share, so that more sites cannot help",
            [*more_visits, "use automatic chambers"],
        ),
        (
            errors.sites,
            "the differences between the sites, so that more visits cannot help",
            [
                *more_sites,
                "pair the sites"
                if request.target.reduction and not request.target.paired
                else "divide the area into strata of like sites",
            ],
        ),
        (
            errors.readings,
            "the scatter of single readings",
            [*more_sites, *more_visits, "take several readings at each site on each visit"],
        ),
    ]
    largest, cause, cures = max(parts, key=lambda part: part[0])
    share = largest**2 / (sum(part[0] ** 2 for part in parts) or 1)
    return (
        f"No plan meets the target. The largest that is allowed, with {size.sites} sites and {size.visits} "
        f"visits, has a chance of {_chance(chance)}. Of its error's variance, {percent(share)} comes from "
        f"{cause}. You could {', '.join(cures)}, or relax the target."
    )


def _footing(request: ScheduleRequest, premises: Premises) -> str:
    if premises.sources:
        sites, rounds = sum(len(each.sites) for each in premises.sources), len(premises.sources[0].dates)
        footing = f"This allows for what a pilot of {sites} sites and {rounds} rounds leaves unknown."
    else:
        footing = "This takes the stated variation as known."
    if request.target.reduction is not None and len(premises.sources) < 2:
        footing += " The treatment is taken to remove the same share of the flux on every day."
    return footing


def explanation(
    request: ScheduleRequest,
    workdays: Workdays,
    premises: Premises,
    size: Size,
    chance: float,
    errors: ScheduleErrors,
) -> str:
    days = np.floor(workdays.start + workdays.timetable(size.visits).times)
    shortest, longest = int(np.diff(days).min()), int(np.diff(days).max())
    every = (
        counted(longest, "day").removeprefix("1 ") if shortest == longest else f"{shortest} or {longest} days"
    )
    of_two = request.target.reduction is not None
    return (
        f"Set out {size.sites} sites{' in each of the two treatments' * of_two}, chosen at random, and read "
        f"them all on {size.visits} visits: every {every} from {date_of(days[0])} to {date_of(days[-1])}, at "
        f"the hours listed. {_achievement(request, chance)} {_footing(request, premises)} As shares of the "
        f"{'reference' if of_two else 'season'}'s mean, the standard error is {percent(errors.sites)} from "
        f"the choice of sites, {percent(errors.readings)} from single readings, and {percent(errors.days)} "
        "from the days between the visits."
    )
