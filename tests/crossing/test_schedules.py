"""Every pair of /schedule's options, through the field sheet and /tables to /emissions."""

import csv
import io
from datetime import datetime

import numpy as np
import pytest

from tests.support import plans
from tests.support.pairs import all_pairs
from tests.support.requests import answer, codes, raw_answer
from tests.support.seasons import SLOTS, readings, simulated

SEASON = simulated(np.random.default_rng(0), sites=0.2, days=0.15, readings=0.15, length=90, chambers=60)
AREAS = {"wet": 1000, "dry": 3000}
OPTIONS = {
    "source": ["variation", "pilot", "strata", "treatments", "pairs in strata"],
    "target": ["margin", "reduction", "paired"],
    "hours": [None, (9, 12), (21, 3)],
    "costs": [None, (500, 20, 1)],
    "longest_gap_days": [None, 7],
    "least_sites": [3, 6],
    "most_sites": [500, 14],
    "most_visits": [366, 15],
}
TARGETS = {
    "margin": {"relative_margin": 0.25, "level": 0.9},
    "reduction": {"reduction": 0.4, "power": 0.9},
    "paired": {"reduction": 0.3, "paired": True},
}


def source(kind):
    if kind == "variation":
        return {"variation": {"sites": 0.2, "days": 0.2, "readings": 0.15}}
    days = np.arange(1, 90, 8)
    sides = [SEASON.read(np.arange(12), days, (np.arange(12) + shift) % SLOTS) for shift in (0, 1)]
    pilot = readings(*sides[0])
    if kind in ("treatments", "pairs in strata"):
        treated = readings(0.7 * sides[1][0], sides[1][1])
        pilot = {field: pilot[field] + treated[field] for field in pilot} | {
            "treatments": ["a"] * 144 + ["b"] * 144
        }
    if "strata" in kind:
        pilot |= {"strata": [[*AREAS][int(site.split()[1]) % 2] for site in pilot["sites"]], "areas": AREAS}
    return {"pilot": pilot | ({"pairs": pilot["sites"]} if "pairs" in kind else {})}


def filled_sheet(plan):
    """Each site is a chamber of the season, and a pair's two sites are the same chamber."""
    blank = raw_answer("export", {"schedule": plan, "labels": {"unit": "mg/m2/h"}}, format="csv")
    header, *rows = csv.reader(io.StringIO(blank.decode()))
    times = plans.plan_times(plan)
    for row in rows:
        cells, time = dict(zip(header, row, strict=True)), times[int(row[0]) - 1]
        flux = SEASON.table[int(cells.get("pair", cells["site"])[1:]) % 60, int(time), int(time % 1 * SLOTS)]
        row[-2] = flux * (0.6 if cells.get("treatment") == "treated" else 1)
    buffer = io.StringIO()
    csv.writer(buffer).writerows([header, *rows])
    return buffer.getvalue().encode(), header[1:-2]


@pytest.mark.parametrize(
    "case", all_pairs(OPTIONS, lambda case: True), ids=lambda case: str([*case.values()])
)
def test_a_plan_obeys_its_request_and_its_campaign_is_reliable(case):
    request = {name: value for name, value in case.items() if value and name not in ("source", "target")}
    prices = case["costs"] or (2, 4, 0.25)
    if case["costs"]:
        request["costs"] = dict(zip(("site", "visit", "reading"), prices, strict=True))
    target = TARGETS[case["target"]]
    plan = plans.planned(SEASON, target, **request, **source(case["source"]))

    times, (first, last) = [*map(datetime.fromisoformat, plan["times"])], case["hours"] or (0, 24)
    assert len(times) == plan["visits"] <= case["most_visits"]
    assert (str(times[0].date()), str(times[-1].date())) == ("2024-01-01", "2024-03-30")
    assert np.diff([time.toordinal() for time in times]).max() <= (case["longest_gap_days"] or 45)
    assert all((time.hour - first) % 24 < ((last - first) % 24 or 24) for time in times)
    by_stratum = [stratum["sites"] for stratum in plan["strata"]] or [plan["sites"]]
    assert len(by_stratum) == 1 + ("strata" in case["source"])
    assert case["least_sites"] <= min(by_stratum) <= sum(by_stratum) == plan["sites"] <= case["most_sites"]
    sites = plan["sites"] * (1 if case["target"] == "margin" else 2)
    assert plan["cost"] == np.dot(prices, [sites, len(times), sites * len(times)])
    assert plan["reached"] == ((plan["assurance"] or plan["power"]) >= target.get("power", 0.8))
    assert plan["reached"] or case["most_sites"] < 500 or case["most_visits"] < 366
    assert raw_answer("export", {"schedule": plan}, format="ics").count(b"BEGIN:VEVENT") == len(times)

    content, labels = filled_sheet(plan)
    table = answer("tables", content, columns="flux", labels=",".join(labels))
    assert (len(table["rows"]), table["warnings"]) == (sites * len(times), [])
    campaign = {("strata" if name == "stratum" else f"{name}s"): table["labels"][name] for name in labels}
    campaign |= {"values": [row[0] for row in table["rows"]], "unit": "mg/m2/h", "period": SEASON.period}
    result = answer("emissions", campaign | ({"areas": AREAS} if plan["strata"] else {}))
    assert result["reliable"]
    assert len(result["reductions"]) == plan["treatments"] - 1
    on_hours = {"daytime_only", "night_only"}
    assert on_hours & {*codes(result)} == on_hours & {*codes(plan)}
