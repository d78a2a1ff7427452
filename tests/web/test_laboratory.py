"""The laboratory's job: a plan that can work, and a rate law from runs in any unit."""

import base64
import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats

from tests.web.printing import pages_printed
from tests.web.simulated import table
from tests.web.visitor import numbers_in

ESTIMATE_N = "Estimate n too, not only A and B"
R = 8.314462618e-3
CELSIUS = np.repeat([20, 60, 100, 140], 3)
KELVIN = CELSIUS + 273.15
NOISE = np.random.default_rng(0).normal(0, 0.05, 12)
RATES = 3e9 * np.exp(-60 / R / KELVIN + NOISE)


def errors_of(*columns, scatter=0.05):
    design = np.column_stack([np.ones(len(columns[0])), *columns])
    return scatter * np.linalg.norm(np.linalg.pinv(design), axis=1)


def test_an_experiment_to_its_rate_law(user):
    user.press("A laboratory experiment")
    user.set({"Unit": "°C", "Coldest": 20, "Hottest": 220, ESTIMATE_N: False, "Number of runs": 8})
    user.press("Find the plan")
    # A straight line in 1/T is best fixed from its two ends.
    assert [row[1:] for row in user.rows("points")] == [["20.0", "4"], ["220.0", "4"]]
    of_a, of_b = errors_of(1 / np.repeat([293.15, 493.15], 4))
    assert user.number("error-B") == pytest.approx(of_b, rel=0.005)
    assert user.number("error-A") == pytest.approx(100 * of_a, rel=0.01)
    assert not re.search(r"\de[+-]\d", user.text("#result-title, #scores"))

    user.page.get_by_label("The precision").check()
    user.unfold("More options")
    user.set({"Standard error of B (K)": 21, "At most this many runs": 6})
    user.press("Find the plan")
    assert user.title == "B to ±21 K is out of reach"
    user.press("Run sheet")
    assert "does not meet the target" in user.text("#methods")
    user.press("Plan")
    user.unfold("More options")
    user.set({"At most this many runs": 30})
    user.press("Find the plan")
    assert user.title == "12 runs give B to ±21 K"

    user.press("Next: Run sheet")
    kelvin = np.array([float(row["T"]) for row in user.kit()])
    assert len(user.rows("stops")) == len(kelvin) == 12
    user.press("Next: Rate law")
    user.set({"Hold n at": 2})
    rates = 2e-20 * kelvin**2 * np.exp(-1200 / kelvin + NOISE)
    line = stats.linregress(-1 / kelvin, np.log(rates / kelvin**2))
    # With no unit in the heading, the plan tells which it is.
    for temperatures, unit in ((kelvin, "K"), (kelvin - 273.15, "°C")):
        user.drop("Results", f"runs in {unit}.csv", table("T,k", temperatures, rates))
        expect(user.control("Unit")).to_have_value(unit)
        assert user.number("B") == pytest.approx(line.slope, abs=0.6)
    ends = stats.t.interval(0.95, 10, line.slope, line.stderr)
    assert user.interval("B") == pytest.approx(ends, abs=6)
    expect(user.page.locator("#arrhenius .point")).to_have_count(12)
    assert pages_printed(user) == 1


def test_runs_are_read_in_their_own_unit_and_n_is_held_at_zero(user):
    user.press("A laboratory experiment", "Rate law")
    user.set({ESTIMATE_N: False})
    line = stats.linregress(-1 / KELVIN, np.log(RATES))
    for number, (heading, temperatures) in enumerate(
        [
            ("T (°C),k", CELSIUS),
            ("temp_C,rate", CELSIUS),
            ("Temperature,Rate\n(°C),(1/s)", CELSIUS),
            ("Temperature [°F],k", 32 + 1.8 * CELSIUS),
            ("T/K,k", KELVIN),
        ]
    ):
        user.drop("Results", f"runs {number}.csv", table(heading, temperatures, RATES))
        assert user.number("energy") == pytest.approx(R * line.slope, abs=0.06), heading
        assert user.number("B") == pytest.approx(line.slope, abs=0.6)
    assert not user.text(".note.question, .note.error")

    asked = len(user.sent("fit"))
    user.drop("Results", "bare.csv", table("T,k_err,k_fast,k_slow", CELSIUS, RATES, RATES, RATES / 2))
    assert user.page.locator(".note.question").count() == 2
    assert len(user.sent("fit")) == asked
    user.set({"Unit": "°C", "Rate constant k": "k_fast", ESTIMATE_N: True})
    design = np.column_stack([np.ones(12), np.log(KELVIN), -1 / KELVIN])
    (_, n, b), (squares,), *_ = np.linalg.lstsq(design, np.log(RATES))
    middle = round(1 / np.mean(1 / KELVIN))
    error = np.sqrt(squares / 9) * np.linalg.norm([0, middle, 1] @ np.linalg.pinv(design))
    energy = [numbers_in(cell)[0] for cell in user.rows("parameters")[0][1:]]
    assert energy == pytest.approx([R * (b + n * middle), R * error], rel=0.005)


def test_a_narrow_range_cannot_work_and_each_cure_does(user):
    # The plan for two unknowns is scored under three, until the next is found.
    user.refusals = {422}
    user.press("A laboratory experiment")
    user.unfold("More options")
    user.set({"Unit": "°C", "Coldest": 5, "Hottest": 35, "Search": "Quick"})
    user.press("Find the plan")
    assert user.title == "This experiment cannot fix both n and B"
    advice = user.text("#subtitle")
    assert numbers_in(advice)[1] == user.number("error-B") > 5000
    user.set({ESTIMATE_N: False})
    user.press("Find the plan")
    assert user.title == "The optimised plan"
    assert f"gives B to {user.score('error-B')}" in advice
    user.set({ESTIMATE_N: True, "Hottest": re.search(r"“Hottest” to (\d+)", advice)[1]})
    user.press("Find the plan")
    assert user.title == "The optimised plan"


def test_a_released_project_keeps_its_n_and_its_kelvin(user):
    fields = {"coldest": "295", "hottest": "668", "thermometer": "K", "A": "5.65e-21", "n": "3.01"}
    fields |= {"B": "959", "fitN": "", "scatter": "5", "ask": "size", "size": "12", "effort": "standard"}
    work = {"fields": fields, "files": {"results": {"id": "1", "name": "runs.csv"}}, "step": 2, "orders": []}
    saved = {
        "format": "fluxdesign project",
        "version": 1,
        "project": {"job": "laboratory", "work": {"laboratory": work}},
        "answers": [],
        "uploads": {"1": base64.b64encode(table("T,k", KELVIN, RATES).encode()).decode()},
    }
    user.drop("Open", "project.json", json.dumps(saved))
    expect(user.control("Hold n at")).to_have_value("3.01")
    user.settle()
    slope, _ = np.polyfit(-1 / KELVIN, np.log(RATES / KELVIN**3.01), 1)
    assert user.number("B") == pytest.approx(slope, abs=0.6)
    expect(user.control("Unit")).to_have_accessible_description(re.compile("without asking"))
