"""The period that each site is summed over."""

import math
from typing import NamedTuple

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.seasons.visits import Visits
from fluxdesign.operations.emissions.comparisons import Matchup
from fluxdesign.operations.emissions.roster import Roster
from fluxdesign.operations.reading.times import date_of, read_period
from fluxdesign.wording import quoted
from fluxdesign_schemas.emissions import EmissionsRequest

Span = tuple[float, float]
Names = tuple[str | None, ...]


class SitePeriod(NamedTuple):
    start: float
    end: float
    pointer: str
    """The field that set it; empty for the default."""


def _in_words(span: Span) -> str:
    return f"from {date_of(span[0])} to {date_of(span[1])}"


def _stated(request: EmissionsRequest, roster: Roster) -> list[SitePeriod | None]:
    """For each site, the period that the request states for it, if any."""
    if request.period is not None:
        if len({group.season for group in roster.groups}) > 1:
            detail = "One period cannot hold for several seasons. Give each season its entry in periods."
            raise InputError("conflicting_options", detail, "/period")
        return [SitePeriod(*read_period(request.period, "/period"), "/period")] * len(roster.names)
    entries: dict[Names, SitePeriod] = {}
    for index, entry in enumerate(request.periods or []):
        period = SitePeriod(*read_period(entry, f"/periods/{index}"), f"/periods/{index}")
        _check_agree(entries.setdefault((entry.season, entry.treatment, entry.site), period), period, "")
    patterns = sorted(
        {tuple(name is not None for name in key) for key in entries}, key=lambda p: (-sum(p), p)
    )
    unused, chosen = dict(entries), list[SitePeriod | None]()
    for site, index in zip(roster.names, roster.group_of, strict=True):
        labels = roster.groups[index].season, roster.groups[index].treatment, site
        keys = [
            tuple((label or "") if named else None for label, named in zip(labels, pattern, strict=True))
            for pattern in patterns
        ]
        keys = [key for key in keys if key in entries]
        for key in keys:
            unused.pop(key, None)
            if key.count(None) == keys[0].count(None):
                _check_agree(entries[keys[0]], entries[key], f" for site {quoted(site)}")
        chosen.append(entries[keys[0]] if keys else None)
    for period in unused.values():
        detail = "No reading has all the labels that this entry names. Check their spelling, or remove it."
        raise InputError("unknown_label", detail, period.pointer)
    return chosen


def _check_agree(one: SitePeriod, other: SitePeriod, whom: str) -> None:
    if one[:2] != other[:2]:
        detail = (
            f"This entry and {one.pointer} name equally much, but give different periods{whom}. Remove one, "
            "or name the season, the treatment and the site together."
        )
        raise InputError("conflicting_options", detail, other.pointer)


def _check_concurrent(matchup: Matchup, roster: Roster, spans: list[Span], sources: list[set[str]]) -> None:
    """One period over a year before and a year after would hold each side level through the other's.

    For each group, `spans` has its first and last visit, and `sources` the fields that set its periods.
    """
    indices = matchup.reference, matchup.treated
    (first, second), (reference, treated) = (spans[i] for i in indices), (roster.groups[i] for i in indices)
    if math.floor(max(first[0], second[0])) <= min(first[1], second[1]):
        return
    if sources[matchup.reference] & sources[matchup.treated] or any("" in sources[i] for i in indices):
        detail = (
            f"The visits run {_in_words(second)}, and those of {quoted(reference.treatment or '')} "
            f"{_in_words(first)}. One period over both would invent a difference. Give each treatment its "
            "own entry in periods."
        )
        raise InputError("periods_needed", treated.located(detail), "/periods")


def read_periods(
    request: EmissionsRequest, roster: Roster, visits: Visits, matchups: list[Matchup]
) -> tuple[Array, Array]:
    """Each site's start and end. By default they are the first and the last visit of its season."""
    firsts, lasts = visits.times[visits.is_first], visits.times[visits.is_last]
    spans = [(float(firsts[group.sites].min()), float(lasts[group.sites].max())) for group in roster.groups]
    defaults: dict[str | None, SitePeriod] = {}
    for group, (first, last) in zip(roster.groups, spans, strict=True):
        so_far = defaults.get(group.season, (first, last))
        defaults[group.season] = SitePeriod(min(so_far[0], first), max(so_far[1], last), "")
    periods = [
        stated or defaults[roster.groups[index].season]
        for stated, index in zip(_stated(request, roster), roster.group_of, strict=True)
    ]
    sources = [{period.pointer for period in periods[group.sites]} for group in roster.groups]
    for matchup in matchups:
        _check_concurrent(matchup, roster, spans, sources)
    for site, (start, end, pointer) in enumerate(periods):
        first, last = spans[roster.group_of[site]]
        if not pointer and math.floor(start) == math.floor(end):
            detail = (
                f"Every visit is on {date_of(start)}, and one day makes no season. Add visits, or state the "
                "period. For a single survey, /estimate gives kilograms a day."
            )
            raise InputError("periods_needed", roster.located(site, detail), "/times")
        if end < math.floor(first) or start > last:
            detail = (
                f"The period of site {quoted(roster.names[site])} begins on {date_of(start)}, and lies "
                f"wholly outside the visits, which run {_in_words((first, last))}. Check its dates."
            )
            raise InputError("too_few_visits", roster.located(site, detail), pointer)
    return np.array([period.start for period in periods]), np.array([period.end for period in periods])
