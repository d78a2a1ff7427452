"""How often /emissions' intervals hold the truth in seasons that are fully known, their width, and the time.

The rules were chosen on the simulated seasons, the two rice towers and GENX. Hokuroku and Howland were held
back, and show how the rules do on records that they have not seen.
"""

import itertools
import json
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.report import header, row
from tests.support import data
from tests.support.requests import answer, raw_answer
from tests.support.seasons import RECORDS, TOWERS, Season, readings, recorded, simulated

CAMPAIGNS, SEED, LEVEL, GRAMS = 2000, 2027, 0.9, 0.024
SITES, SITES_A_SIDE, GAPS, FACTOR = (3, 6, 12), (3, 6), (7, 14), 0.6
SIMULATED = {
    "simulated, even": {"sites": 0.2, "days": 0.15, "readings": 0.2, "hump": 0.7},
    "simulated, patchy": {"sites": 1, "days": 0.2},
    "simulated, stormy": {"sites": 0.3, "days": 0.9, "memory": 2, "length": 90},
}


def _request(season: Season, **fields: object) -> dict:
    return {"unit": "mg CH4/m2/h", "period": season.period, "level": LEVEL, **fields}


def _plans(seasons: list[Season], sizes: tuple[int, ...], count: int) -> Iterator[tuple[Season, int, int]]:
    """Every number of sites with every gap, in turn."""
    plans = [(season, *plan) for season in seasons for plan in itertools.product(sizes, GAPS)]
    return itertools.islice(itertools.cycle(plans), count)


def _width(errors: np.ndarray, widths: np.ndarray) -> float:
    return float(np.median(widths) / (3.29 * np.sqrt(np.mean(errors**2))))


def sums(seasons: list[Season], stratified: bool, count: int, generator: np.random.Generator) -> list[str]:
    """With strata, each has 2, 3 or 4 sites, and an area in proportion to its chambers in the record."""
    runs = []
    for season, sites, gap in _plans(seasons, (2, 3, 4) if stratified else SITES, count):
        names = np.unique(season.strata) if stratified else [""]
        members = [np.flatnonzero((season.strata == name) | (not stratified)) for name in names]
        chambers = np.concatenate([generator.choice(each, sites) for each in members])
        table, times = season.read(chambers, *season.visits(gap, generator))
        request = _request(season, **readings(table, times))
        if stratified:
            request["strata"] = np.repeat(season.strata[chambers], len(times)).tolist()
            request["areas"] = {name: len(each) for name, each in zip(names, members, strict=True)}
        result = answer("emissions", request)
        amount, truth = result["groups"][0]["per_area"], GRAMS * season.truth
        usual = stats.t.ppf(0.5 + LEVEL / 2, len(chambers) - len(names)) * amount["sampling_error"]
        ends = (np.array([amount["value"], *amount["interval"]]) - truth) / abs(truth)
        runs.append([*ends, abs(amount["value"] - truth) <= usual, result["reliable"], 100 * sites + gap])
    errors, low, high, usual, reliable, plans = np.transpose(runs)
    covers, each_plan = (low <= 0) & (high >= 0), [plans == plan for plan in np.unique(plans)]
    coverages = [100 * covers[plan].mean() for plan in each_plan]
    widths = [_width(errors[plan], (high - low)[plan]) for plan in each_plan]
    return [
        f"{100 * covers.mean():.1f} ({min(coverages):.0f}–{max(coverages):.0f})",
        f"{_width(errors, high - low):.2f} ({min(widths):.2f}–{max(widths):.2f})",
        f"{100 * usual.mean():.0f}",
        f"{100 * reliable.mean():.0f}",
        f"{100 * covers[reliable > 0].mean():.0f}",
    ]


def reductions(
    seasons: list[Season], paired: bool, factor: float, count: int, generator: np.random.Generator
) -> list[str]:
    """The treated sites have `factor` times the record's flux. Both sides are visited on the same days.

    A pair is one chamber twice, with its treated side read four hours later, so that the sides differ by more
    than the factor.
    """
    covers, percent_covers = [], []
    for season, sites, gap in _plans(seasons, SITES_A_SIDE, count):
        days, slots = season.visits(gap, generator)
        chambers = generator.integers(len(season.table), size=(2, sites))
        table, times = season.read(chambers[0], days, slots)
        treated, later = season.read(
            chambers[0 if paired else 1], days, (slots + paired) % season.table.shape[2]
        )
        sides = readings(table, times), readings(factor * treated, later)
        request = _request(season, **{name: sides[0][name] + sides[1][name] for name in sides[0]})
        request["treatments"] = ["reference"] * table.size + ["treated"] * table.size
        (found,) = answer("emissions", request | {"pairs": request["sites"] if paired else None})[
            "reductions"
        ]
        low, high = found["per_area"]["interval"]
        covers.append(low <= (1 - factor) * GRAMS * season.truth <= high)
        if found["percent"]:
            low, high = found["percent"]["interval"]
            percent_covers.append(low <= 100 * (1 - factor) <= high)
    given = len(percent_covers) / count
    return [f"{100 * np.mean(covers):.1f}", f"{100 * np.mean(percent_covers):.1f} ({100 * given:.0f})"]


def _milliseconds(action: Callable[[], object], repeats: int) -> float:
    """The median processor time."""
    seconds = []
    for _ in range(repeats):
        started = time.process_time()
        action()
        seconds.append(time.process_time() - started)
    return 1000 * float(np.median(seconds))


def speed(generator: np.random.Generator) -> None:
    """From the request's bytes to the answer's. Every reading has a time of its own."""
    header("readings", "sites", "one group, ms", "4 strata and 2 paired treatments, ms", "µs a reading")
    for sites, visits in ((40, 25), (200, 50), (200, 500), (2000, 50), (20_000, 5), (8000, 50)):
        times = (7 * np.arange(visits) + generator.uniform(0, 3, (sites, visits))).ravel()
        site_of = np.repeat(np.arange(sites), visits)
        plain = readings(generator.lognormal(size=(1, len(times))), times) | {"unit": "mg CH4/m2/h"}
        plain["sites"] = [f"site {site}" for site in site_of]
        labels = {"treatments": site_of % 2, "pairs": site_of // 2, "strata": site_of // 2 % 4}
        full = plain | {name: each.astype(str).tolist() for name, each in labels.items()}
        full["areas"] = dict.fromkeys("0123", 1e4)
        actions = [partial(raw_answer, "emissions", json.dumps(each).encode()) for each in (plain, full)]
        taken = [_milliseconds(action, 3 if len(times) > 10_000 else 15) for action in actions]
        row(
            f"{len(times):,}",
            f"{sites:,}",
            *(f"{each:.0f}" for each in taken),
            f"{1000 * taken[1] / len(times):.1f}",
        )


def _around_tower(name: str, generator: np.random.Generator) -> Season:
    """A tower has no chambers, so 40 are simulated that share its course."""
    course = recorded(name).table
    levels, noise = generator.standard_normal((40, 1, 1)), generator.standard_normal((40, *course.shape[1:]))
    return Season(course * np.exp(0.35 * levels + 0.25 * noise), np.full(40, ""))


def known_seasons(generator: np.random.Generator) -> dict[str, list[Season]]:
    seasons = {name: [simulated(generator, **kind) for _ in range(12)] for name, kind in SIMULATED.items()}
    if data.FOLDER.is_dir():
        seasons |= {f"{name} tower": [_around_tower(name, generator) for _ in range(6)] for name in TOWERS}
        seasons |= {name: [recorded(name)] for name in RECORDS}
    return seasons


def sum_table(count: int, generator: np.random.Generator) -> None:
    header("season", "covers, %", "width", "t across sites covers, %", "`reliable`, %", "covers then, %")
    for name, seasons in known_seasons(generator).items():
        row(name, *sums(seasons, False, count, generator))
        if len(set(seasons[0].strata)) > 1:
            row(f"{name}, in its strata", *sums(seasons, True, count, generator))


def reduction_table(count: int, generator: np.random.Generator) -> None:
    header("season", "factor", "unpaired", "its percent (given)", "paired", "its percent (given)")
    for name, seasons in known_seasons(generator).items():
        if name in ("simulated, patchy", "GENX", "Hokuroku", "Howland wetland"):
            for factor, runs in ((FACTOR, count), (1, count // 4)):
                cells = [reductions(seasons, paired, factor, runs, generator) for paired in (False, True)]
                row(name, factor, *cells[0], *cells[1])


def main(count: int = CAMPAIGNS) -> None:
    sum_table(count, np.random.default_rng(SEED))
    reduction_table(count, np.random.default_rng(SEED))
    speed(np.random.default_rng(SEED))
