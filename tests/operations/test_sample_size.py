import numpy as np
import pytest

from tests.support.requests import answer, codes, free_points, model, refusal, region, value


def sizing(most, target, **fields):
    return free_points(most, None, **fields) | {"target": target}


def test_the_size_is_the_first_that_meets_the_target():
    result = answer("sample-size", sizing(40, {"imspe": 0.45}))
    curve = {point["size"]: point["value"] for point in result["curve"]}
    assert curve[result["size"]] == value(result, "imspe") <= 0.45 < curve[result["size"] - 1]
    assert len(result["design"]["points"]) == result["size"]
    assert value(answer("optimize", free_points(result["size"] - 1)), "imspe") > 0.45


def test_independent_errors_follow_the_square_root_law():
    request = sizing(30, {"standard_errors": {"mean": 0.31}}, assumed=model(1e4, 1e4))
    assert answer("sample-size", request)["size"] == 11


def test_a_kinetic_target_passes_over_sizes_that_identify_nothing():
    trend = {"type": "arrhenius", "axis": "x", "mu": 0, "B": 959, "estimate": ["A", "B"], "scale": "log"}
    assumed = model(1, variance=1e-12, nugget=0.01, trend=trend)
    result = answer(
        "sample-size", sizing(20, {"standard_errors": {"B": 40}}, where=region((295, 668)), assumed=assumed)
    )
    # Half the runs at each end give 2σ / (√n · Δ(1/T)).
    assert result["size"] == 8
    assert result["curve"][0] == {"size": 1, "value": None, "met": False}
    assert result["evaluation"]["information"]["standard_errors"][1] == pytest.approx(
        0.2 / 8**0.5 / (1 / 295 - 1 / 668)
    )


@pytest.mark.parametrize(
    "search", [{}, {"min_distance": 0.7}, {"candidates": np.random.default_rng(0).random((5, 2)).tolist()}]
)
def test_out_of_reach_is_said_plainly(search):
    result = answer("sample-size", sizing(8, {"imspe": 0.01}, **search))
    assert (result["reached"], result["size"], codes(result)) == (False, None, ["out_of_reach"])
    assert "out of reach" in result["explanation"]


def test_stations_may_be_enough():
    result = answer("sample-size", sizing(5, {"imspe": 2}, fixed=[[0.5, 0.5]]))
    assert (result["size"], result["design"]["points"]) == (0, [[0.5, 0.5]])


def test_an_unknown_parameter_is_refused():
    assert "mean, rate_x" in refusal("sample-size", sizing(5, {"standard_errors": {"B": 1}})).detail
