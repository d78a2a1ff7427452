"""Reading a pilot: the part of it that speaks for the planned season, as a table of sites by rounds."""

from dataclasses import dataclass

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array, Indices, Mask
from fluxdesign.numerics.cost import work
from fluxdesign.numerics.schedules.pilots import PilotTable, StratumTable
from fluxdesign.numerics.schedules.variation import Timetable
from fluxdesign.numerics.seasons.gaps import ALWAYS_LONG_DAYS
from fluxdesign.numerics.seasons.terms import ROUND_OFF
from fluxdesign.numerics.seasons.visits import rounds_of
from fluxdesign.operations.emissions.fieldwork import Fieldwork, read_fieldwork
from fluxdesign.operations.emissions.notices import LEAST_VISITS
from fluxdesign.operations.emissions.roster import SiteGroup
from fluxdesign.operations.reading.pilot import about_pilot, within_pilot
from fluxdesign.operations.schedule.bounds import Workdays
from fluxdesign.wording import counted, quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.emissions import Between
from fluxdesign_schemas.schedule import MAX_STRATA, MAX_TREATMENTS, SeasonPilot

YEAR_DAYS = 365.2425
# A round this close to the planned time of year counts as within it.
SEASON_SLACK_DAYS = 3
# With fewer rounds in the planned time of year, those from other months are better than none.
ENOUGH_IN_SEASON = 6
# A site needs a visit with a neighbour on each side to show its own ups and downs.
LEAST_SITE_VISITS = 3
# A mean of sources and sinks that is within this many standard errors of zero may well be zero.
CLEAR_OF_ZERO = 2
# The passes over each cell of the table, and the copies of it.
CELL_PASSES, CELL_COPIES = 300, 20


@dataclass(frozen=True, eq=False)
class PilotGroup:
    """The rounds and sites of one treatment that a plan rests on."""

    group: SiteGroup
    table: PilotTable
    sites: Indices
    """The roster's number of each site, stratum by stratum."""
    dates: Array
    """Of the rounds, in days since 1970."""
    left_out_sites: list[str]
    left_out_rounds: int


@dataclass(frozen=True)
class PilotStudy:
    """A pilot's chosen season. Its first group is the reference."""

    fieldwork: Fieldwork
    groups: list[PilotGroup]
    notices: list[Notice]


def in_season(dates: Array, workdays: Workdays) -> Mask:
    """Whether each date falls in the planned time of year, in whichever year."""
    since_start = (dates - workdays.start + SEASON_SLACK_DAYS) % YEAR_DAYS
    return np.asarray(since_start <= workdays.end - workdays.start + 2 * SEASON_SLACK_DAYS)


def _fitting_rounds(dates: Array, workdays: Workdays) -> Indices:
    """The rounds of the planned time of year, from the latest twelve months that hold the most."""
    rounds = np.flatnonzero(in_season(dates, workdays))
    if len(rounds) < ENOUGH_IN_SEASON:
        rounds = np.arange(len(dates))
    last = np.arange(len(rounds))
    first = np.searchsorted(dates[rounds], dates[rounds] - YEAR_DAYS - SEASON_SLACK_DAYS)
    best = np.lexsort((last, last - first))[-1]
    return rounds[first[best] : best + 1]


def _read_rounds(
    fieldwork: Fieldwork, group: SiteGroup, workdays: Workdays, limits: Limits
) -> tuple[Array, Array, int]:
    """The fitting rounds' dates, their sites × rounds with NaN for a gap, and how many rounds there were."""
    lines = fieldwork.gases[0].lines.of_sites(group.sites)
    visits, counts = lines.visits, lines.weights > 0
    _, rounds = np.unique(rounds_of(visits.times, visits.previous_times)[counts], return_inverse=True)
    dates = np.bincount(rounds, visits.times[counts]) / np.bincount(rounds)
    chosen = _fitting_rounds(dates, workdays) if len(dates) else rounds
    cells = len(group.shares) * len(chosen)
    cost = work(entries=CELL_PASSES * cells, stored=CELL_COPIES * cells)
    limits.check_cost(*cost, "Send a pilot with fewer sites", "/pilot")
    values, used = np.full((len(group.shares), len(chosen)), np.nan), np.isin(rounds, chosen)
    values[visits.sites[counts][used], np.searchsorted(chosen, rounds[used])] = visits.values[counts][used]
    return dates[chosen], values, len(dates)


def _well_read(seen: Mask, group: SiteGroup) -> tuple[Mask, Mask]:
    """The sites with enough visits, and the rounds with two of those sites in every stratum."""
    sites, rounds = np.ones(len(seen), dtype=bool), np.ones(seen.shape[1], dtype=bool)
    firsts = [stratum.sites.start - group.sites.start for stratum in group.strata]
    while True:
        sites = sites & (seen[:, rounds].sum(axis=1) >= LEAST_SITE_VISITS)
        kept = np.add.reduceat(seen & sites[:, None], firsts, dtype=np.intp).min(axis=0) >= 2
        if (kept == rounds).all():
            return sites, rounds
        rounds = kept


def _check_table(table: PilotTable, group: SiteGroup) -> None:
    """The table's values are at most 1 in size."""
    if table.sampling_error <= ROUND_OFF:
        detail = (
            f"Every site{' of a stratum' * (len(table.strata) > 1)} has the same sum, so the pilot cannot "
            "show how much sites differ. Check that no site was copied, or give variation in place of the "
            "pilot."
        )
        raise InputError("constant_values", group.located(detail), "/pilot/values")
    if not table.one_sided and abs(table.mean) < CLEAR_OF_ZERO * table.standard_error:
        detail = (
            "The pilot's uptake and emission nearly cancel, so its mean may be zero, and no plan can promise "
            "a share of zero. Label sources and sinks as strata, or plan for each by itself."
        )
        raise InputError("mean_near_zero", group.located(detail), "/pilot/values")


def _read_group(fieldwork: Fieldwork, group: SiteGroup, workdays: Workdays, limits: Limits) -> PilotGroup:
    dates, values, all_rounds = _read_rounds(fieldwork, group, workdays, limits)
    names = fieldwork.roster.names[group.sites]
    if len(names) == 1:
        detail = (
            f"The pilot has only the site {quoted(names[0])}, which cannot show how much sites differ. Add "
            "sites, or give variation in place of the pilot."
        )
        raise InputError("too_few_sites", group.located(detail), "/pilot/sites")
    sites, rounds = _well_read(np.isfinite(values), group)
    if rounds.sum() < LEAST_VISITS:
        detail = (
            f"Within a year, the pilot has {counted(int(rounds.sum()), 'round')} in which two "
            f"sites{' of every stratum' * (len(group.strata) > 1)} were read that have {LEAST_SITE_VISITS} "
            f"visits or more. It takes {LEAST_VISITS} to show how the flux changes between visits. Add "
            "visits, check that a site's name is always written alike, or give variation in place of the "
            "pilot."
        )
        raise InputError("too_few_visits", group.located(detail), "/pilot/times")
    dates, values = dates[rounds], values[:, rounds]
    # At this scale no power of a value overflows or vanishes.
    values /= np.nanmax(np.abs(values[sites])) or 1
    strata = [
        StratumTable(values[sites & (group.stratum_of == index)], stratum.share)
        for index, stratum in enumerate(group.strata)
    ]
    # A break in the pilot must not let the two rounds beside it stand for most of the season.
    times = np.append(0, np.minimum(np.diff(dates), ALWAYS_LONG_DAYS).cumsum())
    table = PilotTable(Timetable(times, float(times[-1])), strata)
    _check_table(table, group)
    left_out = [name for name, used in zip(names, sites, strict=True) if not used]
    return PilotGroup(
        group, table, group.sites.start + np.flatnonzero(sites), dates, left_out, all_rounds - len(dates)
    )


def _chosen_season(fieldwork: Fieldwork, workdays: Workdays) -> list[SiteGroup]:
    """The groups of the latest season that has the most visited days in the planned time of year."""
    visits, days = fieldwork.gases[0].lines.visits, dict[str | None, set[float]]()
    for group in fieldwork.roster.groups:
        days.setdefault(group.season, set()).update(np.floor(visits.of_sites(group.sites).times).tolist())

    def fitness(season: str | None) -> tuple[int, int, float]:
        return int(in_season(np.array([*days[season]]), workdays).sum()), len(days[season]), max(days[season])

    season = max(days, key=fitness)
    return [group for group in fieldwork.roster.groups if group.season == season]


def read_pilot(pilot: SeasonPilot, workdays: Workdays, limits: Limits) -> PilotStudy:
    if pilot.between is Between.SINCE_LAST:
        detail = (
            "A trap leaves no day unseen, so its visits cannot be traded against its sites. Give variation "
            "instead, with the scatter of the traps' sums as sites, and 0 for days and readings."
        )
        raise InputError("conflicting_options", detail, "/pilot/between")
    for field, most in (("strata", MAX_STRATA), ("treatments", MAX_TREATMENTS)):
        if len(set(getattr(pilot, field) or [])) > most:
            detail = f"A pilot can have {most} {field}. Merge similar ones, or plan for a few at a time."
            raise InputError("limit_exceeded", detail, f"/pilot/{field}")
    with within_pilot():
        fieldwork = read_fieldwork(pilot, limits)
    reference = pilot.reference or fieldwork.roster.groups[0].treatment
    groups = sorted(_chosen_season(fieldwork, workdays), key=lambda group: group.treatment != reference)
    notices = about_pilot(fieldwork.reading_notices)
    usable = [_read_group(fieldwork, groups[0], workdays, limits)]
    for group in groups[1:]:
        try:
            usable.append(_read_group(fieldwork, group, workdays, limits))
        except InputError as error:
            message = f"{error.detail} The plan leaves this treatment's readings out."
            notices.append(Notice(code="part_of_pilot", message=message, pointer=error.pointer))
    return PilotStudy(fieldwork, usable, notices)
