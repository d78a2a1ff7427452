"""The routes past the exact solver's limits, and the warnings on values."""

import numpy as np
import pytest

from fluxdesign.limits import Limits
from tests.support import meuse
from tests.support.models import kinetic
from tests.support.requests import UNIT, answer, codes, model, points, refusal, region, value
from tests.support.surveys import layout

SURVEY = layout("random", 1500)
TIGHT = Limits(max_memory_mb=60)
ASSUMED = model(10, family="exponential", nugget=0.2)
REQUEST = {
    "region": UNIT | {"targets": layout("clusters", 300).clip(0, 1).tolist()},
    "model": ASSUMED,
    "design": points(SURVEY),
}


def test_predictions_are_exact_within_the_limits_and_say_so_past_them():
    request = REQUEST | {"values": SURVEY[:, 0].tolist(), "shape": [20, 20]}
    exact, rough = answer("predict", request), answer("predict", request, limits=TIGHT)
    assert (codes(exact), codes(rough)) == ([], ["approximated"])
    assert "Vecchia" in rough["warnings"][0]["message"]
    assert rough["mspe"] == pytest.approx(exact["mspe"], rel=0.01)
    assert rough["mean"] == pytest.approx(exact["mean"], abs=0.01)


def test_criteria_and_comparisons_past_the_limits():
    criteria = {"criteria": ["imspe", "block_mspe"]}
    exact, rough = (answer("criteria", REQUEST | criteria, limits=own) for own in (None, TIGHT))
    assert (codes(exact), codes(rough)) == ([], ["approximated"])
    for name in criteria["criteria"]:
        assert value(rough, name) == pytest.approx(value(exact, name), rel=0.01)
        assert value(rough, name, "relative_error") > 0
    designs = [{"name": "all", "design": points(SURVEY)}, {"name": "few", "design": points(SURVEY[:50])}]
    request = {"region": REQUEST["region"], "models": [ASSUMED], "designs": designs} | criteria
    rows = answer("compare", request, limits=TIGHT)["rows"]
    assert list(map(codes, rows)) == [["approximated"], []]
    assert value(rows[0], "imspe") == value(rough, "imspe")


def test_a_refusal_names_the_cause():
    error = refusal("predict", REQUEST | {"shape": [1000, 1000]}, limits=Limits(max_request_seconds=1))
    assert (error.pointer, "1,000,000 places" in error.detail) == ("/shape", True)
    for route, fields in (("predict", {"shape": [2, 2]}), ("criteria", {})):
        error = refusal(route, REQUEST | fields, limits=Limits(max_memory_mb=0.5))
        assert (error.pointer, "1,500 points, even with an approximation" in error.detail) == (
            "/design",
            True,
        )


def on_a_line(places, values, assumed, at, span=(0, 4), **fields):
    design = points([[place] for place in places])
    return {
        "region": region(span),
        "model": assumed,
        "design": design,
        "values": values,
        "at": [[own] for own in at],
    } | fields


@pytest.mark.parametrize(
    ("covariance", "expected"),
    [
        ({"family": "gaussian"}, ["overshoot"]),
        ({"family": "matern52"}, ["overshoot"]),
        ({"family": "gaussian", "nugget": 0.1}, []),
        ({"family": "exponential"}, []),
    ],
)
def test_overshoot(covariance, expected):
    request = on_a_line([0, 2, 2.02, 3, 4], [5, 5.5, 7, 6, 5], model(0.6, **covariance), [1, 2.5, 3.5])
    assert codes(answer("predict", request)) == expected


def test_a_trend_that_leaves_the_values_is_no_overshoot():
    assumed = model(1, family="gaussian", trend={"type": "linear"})
    prediction = answer("predict", on_a_line([0, 1, 2, 3], [0, 1.2, 1.9, 3], assumed, [30], (0, 30)))
    assert prediction["mean"][0] > 20
    assert codes(prediction) == []


def test_mistakes_in_values_are_named():
    places, span, law = [280, 290, 300], (275, 305), kinetic(axis="x", B=5000)
    uptake = on_a_line(places, [-1, -2, -3], model(0.1, trend=law), [295], span)
    assert "negative_values" in codes(answer("predict", uptake))
    rates = on_a_line(places, [1e-9, 2e-9, 4e-9], model(0.1, trend=law | {"scale": "log"}), [295], span)
    assert codes(answer("predict", rates)) == ["not_logarithms"]
    pasted = on_a_line([1, 2, 2], [3, 4, 4], model(1, nugget=0.1), [3])
    assert codes(answer("predict", pasted)) == ["duplicate_rows"]


def test_celsius_is_named_by_every_route():
    assumed, design = model(0.1, trend=kinetic(axis="x", B=7000, scale="log")), points([[5], [20], [35]])
    request = {"region": region((5, 35)), "model": assumed, "design": design}
    assert "looks_like_celsius" in codes(answer("criteria", request))
    assert "looks_like_celsius" in codes(answer("predict", request | {"at": [[10]]}))
    both = {
        "region": request["region"],
        "models": [assumed],
        "designs": [{"name": name, "design": design} for name in "ab"],
    }
    assert "looks_like_celsius" in codes(answer("compare", both)["rows"][0])


def test_errors_without_values_count_as_a_nugget_would():
    request = {"region": UNIT, "design": points(SURVEY[:9]), "shape": [3, 3]}
    by_errors = answer("predict", request | {"model": model(2, 2), "errors": [0.5] * 9})
    assert by_errors["mean"] is None
    assert by_errors["mspe"] == pytest.approx(
        answer("predict", request | {"model": model(2, 2, nugget=0.25)})["mspe"]
    )


@pytest.mark.parametrize("name", meuse.TASKS)
def test_gstat_on_meuse(public_data, name):
    task = meuse.TASKS[name]
    prediction = answer("predict", meuse.request(task))
    assert np.mean(prediction["mean"]) == pytest.approx(task.mean, abs=1e-6)
    assert np.mean(prediction["mspe"]) + task.model["covariance"]["nugget"] == pytest.approx(
        task.variance, abs=1e-6
    )
