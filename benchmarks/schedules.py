"""Whether a plan keeps its word: the margins that are then printed, and the reductions that are found."""

import time

import numpy as np

from benchmarks.report import header, row
from fluxdesign.errors import InputError
from tests.support import data, plans
from tests.support.requests import codes
from tests.support.seasons import readings, recorded, simulated

PILOTS, PILOT_SITES, PILOT_GAP = 60, 8, 14
# Each record's margin and reduction are ones that a crew could reach there.
RECORDS = {"Hokuroku": (0.12, 0.2), "GENX": (0.3, 0.4), "Howland wetland": (0.6, 0.5)}
DAYS, CAMPAIGNS, REDUCTION = 150, 1000, 0.3
# The coefficients of variation of sites, days and readings, the memory in days, and a margin to ask for.
VARIATIONS = [
    (0.2, 0.15, 0.2, 5, 0.12),
    (0.4, 0.3, 0.3, 5, 0.25),
    (0.1, 0.5, 0.2, 3, 0.2),
    (0.1, 0.1, 0.8, 10, 0.15),
    (0.5, 0.6, 0.3, 30, 0.25),
    (0.8, 0.8, 0.8, 2, 0.4),
]
# /emissions is asked about this many campaigns of each plan for a reduction, since it takes one at a time.
ASKED_FROM_PILOT, ASKED_FROM_VARIATION = 10, 400


def percent(shares):
    return f"{100 * np.mean(shares):.0f}"


def with_error(shares):
    return f"{percent(shares)} ± {100 * np.std(shares) / np.sqrt(len(shares)):.0f}"


def seasons():
    found = {name: (recorded(name), *RECORDS[name]) for name in RECORDS} if data.FOLDER.exists() else {}
    return found | {"Simulated": (simulated(np.random.default_rng(7), chambers=200), 0.25, 0.4)}


def plans_from_pilots(season, target, generator):
    """The plans that reach the target, and the processor time of the slowest request."""
    reached, slowest = [], 0.0
    for _ in range(PILOTS):
        pilot, started = readings(*season.campaign(PILOT_SITES, PILOT_GAP, generator)), time.process_time()
        try:
            plan = plans.planned(season, target, pilot=pilot)
        except InputError:
            continue
        slowest = max(slowest, time.process_time() - started)
        reached += [plan] * plan["reached"]
    return reached, slowest


def typical_size(found):
    return " × ".join(f"{np.median([plan[field] for plan in found]):.0f}" for field in ("sites", "visits"))


def margins_from_pilots(every_season):
    header(
        "season", "margin, %", "plans", "sites × visits", "assurance, %", "kept, %", "bursty, %", "slowest, s"
    )
    for name, (season, margin, _) in every_season.items():
        generator = np.random.default_rng(1)
        found, slowest = plans_from_pilots(season, {"relative_margin": margin, "level": 0.9}, generator)
        kept = [np.mean(plans.printed_margins(season, plan, 0.9, generator) <= margin) for plan in found]
        stated = percent([plan["assurance"] for plan in found])
        bursty = percent(["bursty_pilot" in codes(plan) for plan in found])
        row(
            name,
            percent(margin),
            len(found),
            typical_size(found),
            stated,
            with_error(kept),
            bursty,
            f"{slowest:.2f}",
        )


def power_from_pilots(every_season):
    header("season", "reduction, %", "plans", "sites × visits", "power, %", "t test, %", "/emissions, %")
    for name, (season, _, reduction) in every_season.items():
        generator, target = np.random.default_rng(2), {"reduction": reduction, "level": 0.95}
        found, _ = plans_from_pilots(season, target, generator)
        shares = [plans.found_on(season, plan, target, generator, ASKED_FROM_PILOT) for plan in found]
        stated = percent([plan["power"] for plan in found])
        row(
            name,
            percent(reduction),
            len(found),
            typical_size(found),
            stated,
            *map(with_error, np.transpose(shares)),
        )


def stated_variations():
    for *figures, margin in VARIATIONS:
        variation = dict(zip(("sites", "days", "readings", "memory_days"), figures, strict=True))
        yield ", ".join(map(str, figures)), variation, margin


def margins_from_variation():
    header("variation", "margin, %", "sites × visits", "assurance, %", "kept if lognormal, %", "if normal, %")
    generator = np.random.default_rng(3)
    for name, variation, margin in stated_variations():
        plan = plans.planned(
            plans.blank(DAYS), {"relative_margin": margin, "level": 0.9}, variation=variation
        )
        tables = (
            plans.stated_tables(variation, plan, DAYS, CAMPAIGNS, generator, kind) for kind in (True, False)
        )
        kept = [plans.margins_of(each[:, 0], plans.plan_times(plan), DAYS, 0.9) <= margin for each in tables]
        row(name, percent(margin), typical_size([plan]), percent(plan["assurance"]), *map(percent, kept))


def power_from_variation():
    """With weekly visits, as crediting rules ask."""
    kinds = [f"{test}, {flux}, %" for flux in ("lognormal", "normal") for test in ("t test", "/emissions")]
    header("variation", "paired", "sites × visits", "power, %", *kinds)
    generator = np.random.default_rng(4)
    for name, variation, _ in stated_variations():
        for paired in (False, True):
            target = {"reduction": REDUCTION, "level": 0.95, "paired": paired}
            plan = plans.planned(plans.blank(DAYS), target, variation=variation, longest_gap_days=7)
            shares = []
            for lognormal in (True, False):
                tables = plans.stated_tables(
                    variation, plan, DAYS, CAMPAIGNS, generator, lognormal, float(paired)
                )
                shares += plans.found_in(tables, plans.plan_times(plan), DAYS, target, ASKED_FROM_VARIATION)
            row(
                name,
                "yes" if paired else "no",
                typical_size([plan]),
                percent(plan["power"]),
                *map(percent, shares),
            )


def main():
    every_season = seasons()
    margins_from_pilots(every_season)
    power_from_pilots(every_season)
    margins_from_variation()
    power_from_variation()
