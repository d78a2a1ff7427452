"""Seasons whose every hour is known, and campaigns that are drawn from them."""

import itertools
from collections import defaultdict
from datetime import date, datetime, timedelta
from statistics import fmean, variance
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from fluxdesign.operations.reading.times import written
from tests.support import data

SLOTS = 6
# Campaigns are dated from this day on.
FIRST_DAY = (date(2024, 1, 1) - date(1970, 1, 1)).days
RECORDS = {
    "GENX": "genx_2025_ch4.csv",
    "Hokuroku": "hokuroku_2013_ch4.csv",
    "Howland wetland": "howland_wetland_2013_ch4.csv",
    "Howland mosaic": "howland_mosaic_2015_ch4.csv",
}
TOWERS = {"Mase": "mase_rice_2012.csv", "Cheorwon": "cheorwon_rice_2018.csv"}


class Season(NamedTuple):
    table: np.ndarray
    """Chambers × days × four-hour slots, in mg CH4/m²/h. Its mean is the truth."""
    strata: np.ndarray
    """Each chamber's."""

    @property
    def days(self):
        return self.table.shape[1]

    @property
    def truth(self):
        """The flux times the days. Grams a square metre are 0.024 times this."""
        return self.table.mean() * self.days

    def visits(self, every, generator):
        """The days and the slots of visits from a random first day, rotating through the slots."""
        days = np.arange(generator.integers(every), self.days, every)
        return days, (generator.integers(SLOTS) + np.arange(len(days))) % SLOTS

    def read(self, chambers, days, slots):
        """Sites × visits, or a batch of such tables; and the visits' times, in days from the start."""
        return self.table[:, days, slots][chambers], days + (slots + 0.5) / SLOTS

    def campaign(self, sites, every, generator):
        """As `read`, for chambers that are drawn with replacement."""
        return self.read(generator.integers(len(self.table), size=sites), *self.visits(every, generator))

    @property
    def period(self):
        start, end = written([FIRST_DAY, FIRST_DAY + self.days])
        return {"start": start, "end": end}


def readings(table, times, prefix="site"):
    """The `values`, `sites` and `times` of a request, from a table of sites × visits."""
    return {
        "values": table.ravel().tolist(),
        "sites": [f"{prefix} {site}" for site in range(len(table)) for _ in times],
        "times": written(FIRST_DAY + times) * len(table),
    }


def recorded(name):
    """A dense record as a table of single readings: the first in each cell.

    Days with under half of their cells are cut out. Other gaps take the nearest day's reading.
    """
    rows = data.rows(f"seasons/{(RECORDS | TOWERS)[name]}")
    rows = [row for row in rows if row["flux"]]
    _, first_rows, chambers = np.unique([row.get("chamber", "") for row in rows], True, True)
    hours = np.array([row["time"] for row in rows], dtype="datetime64[h]").astype(int)
    days, slots = hours // 24 - hours.min() // 24, hours % 24 * SLOTS // 24
    table = np.full((len(first_rows), days.max() + 1, SLOTS), np.nan)
    table[chambers[::-1], days[::-1], slots[::-1]] = [float(row["flux"]) for row in rows[::-1]]
    table = table[:, np.isfinite(table).mean(axis=(0, 2)) >= 0.5]
    for chamber in table:
        for series in chamber.T:
            known = np.flatnonzero(np.isfinite(series))
            series[:] = series[known[np.abs(np.arange(len(series))[:, None] - known).argmin(axis=1)]]
    return Season(table, np.array([rows[row].get("group", "").partition("-")[0] for row in first_rows]))


def simulated(
    generator, sites=0.5, days=0.4, readings=0.3, memory=4, length=150, chambers=40, hump=1.5, daily=0.15
):
    """A lognormal season. `sites`, `days` (shared) and `readings` are standard deviations of the logarithm.

    The logarithm also has a hump through the season, a daily cycle, and a slow course of each site's own.
    """
    times = (np.arange(length * SLOTS) + 0.5) / SLOTS

    def course(count, memory):
        kept = np.exp(-1 / (SLOTS * memory))
        shocks = generator.standard_normal((count, len(times)))
        shocks[:, 1:] *= np.sqrt(1 - kept**2)
        return lfilter([1], [1, -kept], shocks)

    logarithm = hump * np.sin(np.pi * times / length) - daily * np.cos(2 * np.pi * (times - 0.1))
    logarithm = logarithm + days * course(1, memory) + sites * generator.standard_normal((chambers, 1))
    logarithm += (
        readings * (course(chambers, 3 * memory) + generator.standard_normal(logarithm.shape)) / 2**0.5
    )
    return Season(np.exp(logarithm).reshape(chambers, length, SLOTS), np.full(chambers, ""))


def plain_sum(visits, start, end, since_last=False, off_season=None):
    """One site's flux times days, piece by piece. `visits` has (time, value), in the order of time."""
    (first, first_value), (last, last_value) = visits[0], visits[-1]
    total = max(min(first, end) - start, 0) * (first_value if off_season is None else off_season)
    total += max(end - max(last, start), 0) * (last_value if off_season is None else off_season)
    for (earlier, before), (later, after) in itertools.pairwise(visits):
        low, high = max(earlier, start), min(later, end)
        if low < high:
            at_ends = [
                before + (after - before) * (time - earlier) / (later - earlier) for time in (low, high)
            ]
            total += (high - low) * (after if since_last else sum(at_ends) / 2)
    return total


def plain_time(text, hour=12):
    """Days from the start of 2000. A date alone is at this hour."""
    return (datetime.fromisoformat(text) - datetime(2000, 1, 1)) / timedelta(days=1) + hour / 24 * (
        "T" not in text
    )


def plain_visits(request, values):
    """For each season, treatment and site, its daily means at their mean times."""
    days = defaultdict(lambda: defaultdict(list))
    for row, value in enumerate(values):
        if value is not None:
            key = tuple(label(request, field, row) for field in ("seasons", "treatments", "sites"))
            days[key][request["times"][row][:10]].append((plain_time(request["times"][row]), value))
    return {
        key: sorted(tuple(map(fmean, zip(*day, strict=True))) for day in site.values())
        for key, site in days.items()
    }


def label(request, field, row):
    return request[field][row] if request.get(field) else None


def plain_period(request, key):
    named = dict(zip(("season", "treatment", "site"), key, strict=True))
    entries = [request["period"]] if request.get("period") else request.get("periods") or []
    if fitting := [
        entry for entry in entries if all(entry.get(name, named[name]) == named[name] for name in named)
    ]:
        entry = max(fitting, key=len)
        return plain_time(entry["start"], 0), plain_time(entry["end"], 24)
    visits = plain_visits(request, request["values"])
    times = [time for other, site in visits.items() if other[0] == key[0] for time, _ in site]
    return min(times), max(times)


def plain_sums(request, factors):
    """For each season and treatment, its sites as (stratum, pair, sum). `factors` has one for each gas."""
    sums, groups = defaultdict(float), defaultdict(list)
    for source, factor in zip([request, *request.get("also", [])], factors, strict=False):
        for key, visits in plain_visits(request, source["values"]).items():
            rule = request.get("between") == "since_last", source.get("off_season")
            sums[key] += factor * plain_sum(visits, *plain_period(request, key), *rule)
    for row in range(len(request["sites"])):
        key = tuple(label(request, field, row) for field in ("seasons", "treatments", "sites"))
        if key in sums:
            groups[key[:2]].append(
                (label(request, "strata", row), label(request, "pairs", row), sums.pop(key))
            )
    return groups


def plain_mean(sites, areas=None):
    """The mean over the strata; and each stratum's W²s²/n, with its degrees of freedom."""
    mean, variances = 0, []
    for name, area in (areas or {None: 1}).items():
        share, sums = (
            area / sum((areas or {None: 1}).values()),
            [site[2] for site in sites if site[0] == name],
        )
        mean += share * fmean(sums)
        variances.append((share**2 * variance(sums) / len(sums), len(sums) - 1))
    return mean, variances


def plain_reduction(reference, treated, areas=None):
    """As `plain_mean`, for the reference less the treated. A pair has one site on each side."""
    if reference[0][1] is None:
        (first, first_variances), (second, second_variances) = (
            plain_mean(reference, areas),
            plain_mean(treated, areas),
        )
        return first - second, first_variances + second_variances
    others = {site[:2]: site[2] for site in treated}
    return plain_mean([(*site[:2], site[2] - others[site[:2]]) for site in reference], areas)
