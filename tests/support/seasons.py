"""Seasons whose every hour is known, and campaigns that are drawn from them."""

from datetime import date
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
