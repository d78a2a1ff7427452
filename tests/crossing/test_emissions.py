"""Every pair of /emissions' options, against a plain loop."""

import itertools
import math
from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy import stats

from tests.support.pairs import all_pairs
from tests.support.requests import answer
from tests.support.seasons import plain_mean, plain_reduction, plain_sums

UNITS = {"mg CH4/m2/h": (0.024, 28), "µmol CO2 m-2 s-1": (44.009e-6 * 86400, 1)}
NITROUS_OXIDE = 24e-6 * 44.013 / 28.014 * 265
OPTIONS = {
    "unit": list(UNITS),
    "fluxes": ["source", "sink", "mixed"],
    "visits": ["regular", "ragged", "replicated"],
    "times": ["dates", "clock"],
    "period": ["default", "wider", "narrower", "by treatment", "by site"],
    "between": ["line", "since_last"],
    "off_season": [None, 0.0, -0.4],
    "seasons": [1, 2],
    "treatments": [1, 2, 3],
    "paired": [False, True],
    "ground": ["none", "area", "strata"],
    "also": [False, True],
    "reference": ["first", "last"],
    "order": ["sorted", "shuffled"],
}


def allowed(case):
    compared = case.get("paired") or case.get("reference") == "last" or case.get("period") == "by treatment"
    one_period = case.get("period") in ("wider", "narrower")
    return not (compared and case.get("treatments") == 1) and not (one_period and case.get("seasons") == 2)


def rows_of(case, generator):
    for year, treatment, site in itertools.product(
        range(case["seasons"]), range(case["treatments"]), range(5)
    ):
        level, ragged = generator.lognormal(0, 0.15) * 0.5**treatment, case["visits"] == "ragged"
        for week in range(ragged and site == 1 and 2, 7):
            if ragged and week != 3 and generator.random() < 0.2:
                continue
            # The first season holds a leap day.
            day = datetime(2024 + year, 2, 5) + timedelta(7 * week + ragged * (site % 3))
            for _ in range(1 + (case["visits"] == "replicated") * generator.integers(3)):
                time = day + timedelta(minutes=int(generator.integers(1440)))
                value = level * generator.lognormal(np.sin(week), 0.2)
                yield {
                    "values": {"source": value, "sink": -value, "mixed": value - level}[case["fluxes"]],
                    "sites": f"collar {site}",
                    "times": time.isoformat()[: 10 if case["times"] == "dates" else None],
                    "seasons": str(2024 + year),
                    "treatments": "abc"[treatment],
                    "strata": "wet" if site % 2 else "dry",
                    "pairs": f"block {(site + 2 * treatment) % 4 if site < 4 else site}",
                    "also": None if week != 3 and generator.random() < 0.3 else 500 * generator.random(),
                }


def periods_of(case):
    if case["period"] in ("wider", "narrower"):
        ends = (
            ("2024-01-20", "2024-04-10") if case["period"] == "wider" else ("2024-02-14T06:30", "2024-03-07")
        )
        return {"period": dict(zip(("start", "end"), ends, strict=True))}
    entries = []
    for year in range(2024, 2024 + case["seasons"]) if case["period"] != "default" else []:
        season = {"season": str(year)} if case["seasons"] > 1 else {}
        narrow = {"treatment": "b"} if case["period"] == "by treatment" else {"site": "collar 2"}
        entries.append(season | narrow | {"start": f"{year}-02-16", "end": f"{year}-03-30"})
        entries.append(season | {"start": f"{year}-02-01", "end": f"{year}-03-15"})
    return {"periods": entries or None}


def request_of(case):
    generator = np.random.default_rng(5)
    rows = list(rows_of(case, generator))
    if case["order"] == "shuffled":
        generator.shuffle(rows)
    wanted = {
        "seasons": case["seasons"] > 1,
        "treatments": case["treatments"] > 1,
        "strata": case["ground"] == "strata",
        "pairs": case["paired"],
        "also": case["also"],
    }
    request = {name: [row[name] for row in rows] for name in rows[0] if wanted.get(name, True)}
    if case["also"]:
        off_season = 30 if case["off_season"] else None
        request["also"] = [{"values": request["also"], "unit": "ug N2O-N/m2/h", "off_season": off_season}]
    if case["reference"] == "last":
        request["reference"] = list(dict.fromkeys(request["treatments"]))[-1]
    request |= {"none": {}, "area": {"area": 3e4}, "strata": {"areas": {"wet": 1e4, "dry": 2e4}}}[
        case["ground"]
    ]
    return request | periods_of(case) | {name: case[name] for name in ("unit", "between", "off_season")}


def check(amount, plain, factor=1):
    value, variances = plain
    assert amount["value"] == pytest.approx(factor * value, rel=1e-9)
    assert amount["sampling_error"] == pytest.approx(
        factor * math.sqrt(sum(v for v, _ in variances)), rel=1e-9
    )
    assert amount["standard_error"] >= amount["sampling_error"]
    assert amount["interval"][0] < amount["value"] < amount["interval"][1]


def check_figures(found, grams, warming, area):
    check(found["per_area"], grams)
    if area:
        check(found["total"], grams, area / 1e3)
        check(found["co2e"], warming, area / 1e6)
    else:
        assert found["total"] is found["co2e"] is None


def check_deduction(found, plain, area):
    value, variances = plain
    error = math.sqrt(sum(v for v, _ in variances))
    freedom = error**4 / sum(v**2 / n for v, n in variances)
    deduction = stats.t.ppf(2 / 3, freedom) * error / value
    assert found["freedom"] == pytest.approx(freedom)
    assert found["deduction"] == (pytest.approx(deduction) if value > 0 else None)
    credited = value * (1 - deduction) * (stats.t.ppf(0.95, freedom) * error <= value)
    assert found["credited"] == (pytest.approx(credited * area / 1e6) if area else None)


@pytest.mark.parametrize(
    "case", all_pairs(OPTIONS, allowed), ids=lambda case: "-".join(map(str, case.values()))
)
def test_every_figure_is_that_of_a_plain_loop(case):
    request, (factor, gwp) = request_of(case), UNITS[case["unit"]]
    result, area, areas = answer("emissions", request), 3e4 * (case["ground"] != "none"), request.get("areas")
    grams, warming = plain_sums(request, [factor]), plain_sums(request, [factor * gwp, NITROUS_OXIDE])
    assert [(group["season"], group["treatment"]) for group in result["groups"]] == list(grams)
    for group, key in zip(result["groups"], grams, strict=True):
        check_figures(group, plain_mean(grams[key], areas), plain_mean(warming[key], areas), area)
        assert [site["per_area"] for site in group["sites"]] == pytest.approx(
            [site[2] for site in grams[key]]
        )
        assert {stratum["name"] for stratum in group["strata"]} == set(areas or [])
        for stratum in group["strata"]:
            alone = {stratum["name"]: 1}
            plain = plain_mean(grams[key], alone), plain_mean(warming[key], alone)
            check_figures(stratum, *plain, areas[stratum["name"]])
    assert len(result["reductions"]) == case["seasons"] * (case["treatments"] - 1)
    for found in result["reductions"]:
        reference = found["season"], request.get("reference", request["treatments"][0])
        treated = found["season"], found["treatment"]
        plain = [plain_reduction(sums[reference], sums[treated], areas) for sums in (grams, warming)]
        check_figures(found, *plain, area)
        check_deduction(found, plain[bool(area)], area)
        low, high = result["groups"][list(grams).index(reference)]["per_area"]["interval"]
        if low <= 0 <= high:
            assert found["percent"] is None
        else:
            percent = 100 * plain[0][0] / plain_mean(grams[reference], areas)[0]
            assert found["percent"]["value"] == pytest.approx(percent)
            assert found["percent"]["interval"][0] < percent < found["percent"]["interval"][1]
