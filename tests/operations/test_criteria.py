import math
import tracemalloc

import numpy as np
import pytest

from tests.support.requests import METHANE, UNIT, answer, codes, model, points, refusal, region, score, value

GRID = {"type": "regular_grid", "shape": [8, 8]}
ARRHENIUS = {"type": "arrhenius", "axis": "y", "mu": 0.5, "B": 1.2}


def scoring(design=GRID, assumed=None, where=UNIT, **fields):
    return {"region": where, "model": assumed or model(1, 2), "design": design, **fields}


def test_the_methane_grid():
    evaluation = answer("criteria", scoring(GRID, model(0.1, 1), METHANE))
    assert value(evaluation, "d_trend") == pytest.approx(57.4388, abs=1e-4)
    assert value(evaluation, "entropy") == pytest.approx(90.7111, abs=1e-4)
    information = evaluation["information"]
    assert information["parameters"] == ["mean", "rate_temperature", "rate_s"]
    assert np.linalg.det(information["matrix"]) == pytest.approx(value(evaluation, "d_all"))
    assert information["standard_errors"] == pytest.approx(
        np.sqrt(np.linalg.inv(information["matrix"]).diagonal())
    )
    assert (evaluation["size"], evaluation["warnings"]) == (64, [])


@pytest.mark.parametrize("trend", [{"type": "constant"}, {"type": "linear"}, ARRHENIUS])
def test_a_huge_grid_is_never_listed(trend):
    tracemalloc.start()
    evaluation = answer(
        "criteria", scoring({"type": "regular_grid", "shape": [1000, 1000]}, model(1, 2, trend=trend))
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 7e6
    assert value(evaluation, "imspe") == pytest.approx(1 / 999, rel=1e-2)


def test_ranges_are_reciprocal_rates_and_one_rate_is_one_parameter():
    evaluation = answer("criteria", scoring(GRID, {"covariance": {"ranges": [0.25]}}))
    separate = answer("criteria", scoring(GRID, model(4, 4)))
    assert evaluation["information"]["parameters"] == ["mean", "rate"]
    assert value(evaluation, "d_covariance") == pytest.approx(np.sum(separate["information"]["matrix"][1:]))


def test_the_four_point_example_has_the_corrected_factor():
    d, delta = 0.7, 0.9
    expected = 2 / (1 + math.exp(-0.6 * d)) * math.exp(-2.4 / delta) / (-math.expm1(-2.6 * delta) * delta**3)
    design = {"type": "grid", "levels": [[d, 0], [0, delta]]}
    assert score(UNIT, model(0.6, 1.3, trend=ARRHENIUS), design, "d_trend") == pytest.approx(
        expected, rel=1e-13
    )


def test_a_singular_design_scores_zero_with_a_warning():
    assumed = model(0.6, 1.3, trend=ARRHENIUS | {"estimate": ["mu", "B"]})
    evaluation = answer("criteria", scoring({"type": "regular_grid", "shape": [2, 2]}, assumed))
    assert evaluation["criteria"]["d_trend"] == {"value": 0, "log_value": None, "relative_error": None}
    assert value(evaluation, "imspe") is None
    assert evaluation["information"]["standard_errors"][:2] == [None, None]
    assert codes(evaluation) == ["not_identifiable"]


def test_logarithms_outlive_float64():
    tiny = answer("criteria", scoring(GRID, model(7000, 7000), criteria=["d_covariance"]))
    assert (value(tiny, "d_covariance"), codes(tiny)) == (0, ["beyond_float64"])
    assert value(tiny, "d_covariance", "log_value") == pytest.approx(2 * math.log(56 / 49) - 4000)
    huge = answer("criteria", scoring(GRID, model(1, 1, variance=1e-200, trend={"type": "linear"})))
    assert value(huge, "d_trend") is None
    assert value(huge, "d_trend", "log_value") > 1380


def test_few_digits_are_owned_up_to():
    evaluation = answer(
        "criteria",
        scoring(
            {"type": "regular_grid", "shape": [5, 5]}, model(0.8, family="gaussian"), criteria=["entropy"]
        ),
    )
    assert codes(evaluation) == ["reduced_precision"]
    assert 1e-7 < value(evaluation, "entropy", "relative_error") < 1e-4


def test_measured_targets_have_no_error():
    design = points([[0.1, 0.2], [0.7, 0.3], [0.4, 0.9]])
    assert score(UNIT | {"targets": design["points"][1:]}, model(2, family="matern32"), design, "imspe") == 0


def test_swapped_points_get_a_hint():
    evaluation = answer("criteria", scoring(points([[5, 300], [20, 250], [30, 400]]), model(0.1, 1), METHANE))
    assert codes(evaluation)[:2] == ["outside_region", "swapped_coordinates"]


def celsius(unit):
    return {"axes": [UNIT["axes"][0], UNIT["axes"][1] | {"unit": unit}]}


@pytest.mark.parametrize(
    ("request_", "code", "pointer", "words"),
    [
        (scoring(points([[0, 0.5], [1, 1], [-0.0, 0.5]])), "repeated_point", "/design", "Rows 0 and 2"),
        (scoring({"type": "grid", "levels": [[0, 1], [1, 0, 1]]}), "repeated_point", "/design", "nugget"),
        (scoring(points([[0, 0], [1]])), "wrong_dimensions", "/design/points/1", "2 axes"),
        (scoring(assumed=model(1, 1, 1)), "wrong_dimensions", "/model/covariance/rates", "2 axes"),
        (
            scoring(assumed=model(1, nuget=1)),
            "invalid_request",
            "/model/covariance/nuget",
            "Did you mean nugget",
        ),
        (scoring(assumed=model(True)), "invalid_request", "/model/covariance/rates/0", "number"),
        (scoring(assumed=model(1, ranges=[1])), "invalid_request", "/model/covariance", "exactly one"),
        (scoring(assumed=model(1e-40)), "out_of_range", "/model/covariance/rates", "unit"),
        (
            scoring({"type": "points", "points": [[0, "1"]]}),
            "invalid_request",
            "/design/points/0/1",
            "number",
        ),
        (scoring({"type": "lattice"}), "invalid_request", "/design", "regular_grid"),
        (scoring({"type": "regular_grid", "shape": [1, 3]}), "too_few_levels", "/design/shape", "at least 2"),
        (scoring(where=region((1, 0))), "invalid_request", "/region/axes/0", "swap"),
        (
            scoring(assumed=model(1, trend=ARRHENIUS), where=celsius("°C")),
            "needs_kelvin",
            "/region/axes/1/unit",
            "kelvin",
        ),
        (
            scoring(assumed=model(1, trend=ARRHENIUS), where=celsius("degF")),
            "needs_kelvin",
            "/region/axes/1/unit",
            "kelvin",
        ),
        (scoring(points([[0, -5]]), model(1, trend=ARRHENIUS)), "needs_kelvin", "/design", "kelvin"),
        (
            scoring(assumed=model(1, trend=ARRHENIUS | {"scale": "log"})),
            "undefined_trend",
            "/region/axes/1/min",
            "above zero",
        ),
        (
            scoring(assumed=model(1, trend=ARRHENIUS | {"axis": "T"})),
            "unknown_axis",
            "/model/trend/axis",
            "x, y",
        ),
        (scoring(assumed=model(0.01, family="gaussian")), "ill_conditioned", "/design", "nugget"),
        (
            scoring({"type": "regular_grid", "shape": [5000, 5000]}, model(1, family="matern32")),
            "limit_exceeded",
            "/design",
            "memory",
        ),
        (scoring({"type": "monotonic", "size": 10**9}), "limit_exceeded", "/design/size", "MAX_POINTS"),
    ],
)
def test_refusals_name_the_field_and_the_cure(request_, code, pointer, words):
    error = refusal("criteria", request_)
    assert (error.code, error.pointer) == (code, pointer)
    assert words in error.detail
