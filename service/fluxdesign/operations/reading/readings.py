"""Reading the fluxes of revisited sites."""

from collections.abc import Hashable, Sequence, Sized
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array, Indices, Mask
from fluxdesign.numerics.observations import Observations
from fluxdesign.numerics.seasons.visits import Visits
from fluxdesign.operations.reading.times import Clock, read_times
from fluxdesign.wording import counted, listed, some_rows
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.emissions import Readings

Key = TypeVar("Key", bound=Hashable)

# Summer time moves a clock by an hour. Offsets that differ by more are not those of one place.
SUMMER_TIME_HOURS = 1


class Numbered(NamedTuple, Generic[Key]):
    """Labels, numbered from 0 in the order in which they first appear."""

    names: list[Key]
    numbers: Indices
    """One for each of the labels as they were given."""


def numbered_labels(labels: Sequence[Key]) -> Numbered[Key]:
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    return Numbered(list(numbers), np.array([numbers[label] for label in labels], dtype=np.intp))


def check_length(entries: Sized | None, count: int, pointer: str) -> None:
    if entries is not None and len(entries) != count:
        detail = (
            f"This list has a length of {len(entries):,}, but there are {counted(count, 'value')}. Give one "
            "entry for each reading."
        )
        raise InputError("wrong_dimensions", detail, pointer)


def read_clock(readings: Readings, limits: Limits) -> tuple[Clock, list[Notice]]:
    """The readings' times, once their lists are known to fit each other and the limits."""
    count = len(readings.values)
    limits.check("max_points", count, "readings", "Send one season at a time", "/values")
    check_length(readings.sites, count, "/sites")
    check_length(readings.times, count, "/times")
    clock = read_times(readings.times, "/times")
    offsets = clock.offsets[~np.isnan(clock.offsets)]
    if not len(offsets) or (offsets.any() and np.ptp(offsets) <= SUMMER_TIME_HOURS):
        return clock, []
    cause = "The times name different zones" if offsets.any() else "The times are marked as UTC"
    message = (
        f"{cause}. Each was read as the site's own clock, as it is written, and its zone was ignored. If "
        "that is not the local time, convert the times, since they decide which readings share a day."
    )
    return clock, [Notice(code="time_zones", message=message, pointer="/times")]


def screen_repeats(sites: Indices, days: Array, values: Array) -> tuple[Mask, list[Notice]]:
    """Which rows count. `values` has a column for each gas, with NaN for a gap.

    A row that repeats another's site, time and values was pasted twice, and is left out. But a site that has
    different values at one time holds several chambers, which may well agree, so its rows all count.
    """
    comparable = np.nan_to_num(values, nan=np.inf)
    order = np.lexsort((*comparable.T, days, sites))
    later, earlier = order[1:], order[:-1]
    same_time = (sites[later] == sites[earlier]) & (days[later] == days[earlier])
    same_time &= ~np.isnan(values[later]).all(axis=1)
    same_values = (comparable[later] == comparable[earlier]).all(axis=1)
    repeats = np.sort(later[same_time & same_values])
    has_chambers = np.isin(sites[repeats], sites[later[same_time & ~same_values]])
    kept = np.ones(len(sites), dtype=bool)
    kept[repeats[~has_chambers]] = False
    outcomes = {
        "Each was counted once.": repeats[~has_chambers].tolist(),
        "They were kept, since these sites have several chambers that are read at one time. If they were "
        "pasted twice, remove them.": repeats[has_chambers].tolist(),
    }
    return kept, [
        Notice(
            code="repeated_rows",
            message=f"An earlier row's site, time and value come again in {some_rows(rows)}. {outcome}",
            pointer="/values",
            rows=rows,
        )
        for outcome, rows in outcomes.items()
        if rows
    ]


def visits_of(sites: Indices, days: Array, values: Array, kept: Mask) -> Visits:
    """The visits that the kept rows with a value make. There must be one at every site."""
    every = Observations(days[:, None], values, np.arange(len(values)), sites=sites)
    return Visits.of(every.take(kept & ~np.isnan(values)))


def sites_without_values(sites: Indices, values: Array) -> list[int]:
    return np.flatnonzero(np.bincount(sites, ~np.isnan(values)) == 0).tolist()


def similar_name_notices(names: Sequence[str], pointer: str) -> list[Notice]:
    """Names that differ only by case or by spaces are usually one name, typed in two ways."""
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault("".join(name.casefold().split()), []).append(name)
    if not (alike := [name for group in spellings.values() if len(group) > 1 for name in group]):
        return []
    message = (
        f"The names {listed(alike)} differ only by capitals or spaces, and were taken as different. If they "
        "mean the same, write them in one way."
    )
    return [Notice(code="similar_names", message=message, pointer=pointer)]
