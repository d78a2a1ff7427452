import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from tests.support.requests import UNIT, answer, codes, free_points, model, polygon, refusal, region, value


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


def test_a_margin_follows_the_textbook_formula_for_independent_errors():
    assumed = {"covariance": {"family": "independent", "variance": 9}}
    result = answer("sample-size", sizing(200, {"margin": 0.7, "level": 0.9}, assumed=assumed))
    assert result["size"] == math.ceil((1.6448536 * 3 / 0.7) ** 2)
    for point in result["curve"]:
        assert point["margin"] == point["value"] == pytest.approx(1.6448536 * 3 / point["size"] ** 0.5)


def test_the_margin_is_what_estimate_gives_under_the_worst_scenario():
    scenarios = [model(3, 3, nugget=0.1), model(1, 1, nugget=0.1), model(5, 5, variance=2, nugget=0.3)]
    request = sizing(100, {"margin": 0.4}, assumed=scenarios[0], alternates={"distance": 0.1})
    result = answer("sample-size", request | {"robust": {"rule": "maximin", "models": scenarios}})
    margins, places = (
        {point["size"]: point["margin"] for point in result["curve"]},
        result["design"]["points"],
    )
    measured = {"region": UNIT, "points": places, "values": [0] * len(places), "model": scenarios[2]}
    assert answer("estimate", measured)["interval"][1] == pytest.approx(margins[result["size"]])
    assert margins[result["size"]] <= 0.4 < margins[result["size"] - 1]
    assert len(result["alternates"]) == result["size"]


ROUGH = model(6, family="exponential", nugget=0.2)
BAY = UNIT | {"polygon": polygon([(0, 0), (1, 0), (1, 1), (0.6, 1), (0.5, 0.3), (0.4, 1), (0, 1)])}
HALVES = [
    {"name": name, "polygon": polygon([(left, 0), (right, 0), (right, 1), (left, 1)])}
    for name, left, right in [("west", 0, 0.2), ("east", 0.2, 1)]
]
PLACES = np.random.default_rng(3).random((400, 2)).tolist()
COVARIATES = {"points": PLACES[:30], "columns": {"depth": [x * y for x, y in PLACES[:30]]}}
# Each needs enough points to be spread evenly and then refined, where that is possible.
LARGER = {
    "bay": {"where": BAY},
    "standard": {"where": BAY, "effort": "standard"},
    "ou": {"where": BAY, "assumed": model(6, 6, nugget=0.2)},
    "stations": {"fixed": PLACES[:10]},
    "candidates": {"candidates": PLACES},
    "targets": {"where": UNIT | {"targets": PLACES}},
    "apart": {"min_distance": 0.14},
    "strata": {"where": UNIT | {"strata": HALVES}, "least_per_stratum": {"west": 15}},
    "covariate": {
        "where": UNIT | {"covariates": COVARIATES},
        "assumed": ROUGH | {"trend": {"type": "linear", "terms": ["depth"]}},
    },
}


def announced(request):
    """The result, and each size that was reported, with the fraction done when it first was."""
    sizes = {}
    result = answer("sample-size", request, progress=lambda done, best, size: sizes.setdefault(size, done))
    return result, {size: done for size, done in sizes.items() if size is not None}


def half_width(request, assumed, places):
    measured = {"region": request["region"], "points": places, "values": [0] * len(places), "model": assumed}
    return answer("estimate", measured)["interval"][1]


@pytest.mark.parametrize("options", LARGER.values(), ids=LARGER)
def test_the_plan_that_is_returned_meets_the_margin_and_the_rules(options):
    request = sizing(100, {"margin": 0.18}, **{"assumed": ROUGH} | options)
    scenarios = [request["model"] | {"covariance": ROUGH["covariance"] | {"nugget": 0.25}}, request["model"]]
    result, sizes = announced(request | {"robust": {"rule": "maximin", "models": scenarios}})
    places, curve = result["design"]["points"], {point["size"]: point for point in result["curve"]}
    worst = max(half_width(request, assumed, places) for assumed in scenarios)
    assert curve[result["size"]]["margin"] == pytest.approx(worst, rel=1e-9)
    assert 0.17 < worst <= 0.18
    assert list(sizes)[-1] == result["size"] == len(places) - len(options.get("fixed", []))
    assert all(point["met"] == (size >= result["size"]) for size, point in curve.items())
    assert pdist(places).min() >= options.get("min_distance", 1e-3)
    if "least_per_stratum" in options:
        assert result["strata"].count("west") >= 15
    if "candidates" in options:
        assert [PLACES[row] for row in result["indices"]] == places


def test_the_size_is_known_early_and_a_whole_search_saves_next_to_nothing():
    request = sizing(200, {"margin": 0.12}, where=BAY, assumed=ROUGH)
    result, sizes = announced(request)
    assert list(sizes) == [result["size"]]
    assert sizes[result["size"]] < 0.3
    fewer = answer("optimize", free_points(int(0.97 * result["size"]), "block_mspe", BAY, ROUGH))
    assert half_width(request, ROUGH, fewer["design"]["points"]) > 0.12


def test_a_margin_that_a_least_distance_rules_out_is_never_announced():
    result, sizes = announced(sizing(30, {"margin": 0.27}, assumed=ROUGH, min_distance=0.34))
    assert (result["reached"], sizes) == (False, {})
    assert not any(point["met"] for point in result["curve"])
    assert pdist(result["design"]["points"]).min() >= 0.34


def pilot(count, seed=0):
    generator = np.random.default_rng(seed)
    return {"points": generator.random((count, 2)).tolist(), "values": generator.normal(size=count).tolist()}


def test_a_pilots_margin_is_met_about_four_times_in_five():
    assumed, met = {"covariance": {"family": "independent", "variance": 1e-6}}, []
    for seed in range(150):
        campaign = pilot(30, 1000 + seed)
        request = sizing(1, {"margin": 1e9}, assumed=assumed, fixed=campaign["points"])
        foreseen = answer("sample-size", request | {"pilot": pilot(12, seed)})["curve"][0]["margin"]
        low, high = answer("estimate", campaign | {"region": UNIT, "family": "independent"})["interval"]
        met.append(high - low <= 2 * foreseen)
    assert 0.72 < np.mean(met) < 0.9


def test_a_pilot_whose_fit_has_no_correlation_still_spreads_the_points():
    request = sizing(60, {"margin": 0.7}, assumed=model(1e4, 1e4, variance=0.01, nugget=0.5))
    plain, informed = answer("sample-size", request), answer("sample-size", request | {"pilot": pilot(12)})
    assert informed["size"] > plain["size"]
    assert pdist(informed["design"]["points"]).min() > 0.5 / informed["size"] ** 0.5
    assert [(own["code"], own["pointer"]) for own in informed["warnings"]] == [
        ("few_points", "/pilot/points")
    ]


@pytest.mark.parametrize(
    ("fields", "code", "pointer"),
    [
        ({"target": {"margin": 1, "imspe": 1}}, "invalid_request", "/target"),
        ({"target": {"imspe": 1, "level": 0.9}}, "invalid_request", "/target"),
        ({"target": {"imspe": 1}, "pilot": pilot(9)}, "invalid_request", ""),
        ({"pilot": pilot(4)}, "too_few_points", "/pilot/points"),
        ({"pilot": pilot(9) | {"values": [1]}}, "wrong_dimensions", "/pilot/values"),
        ({"pilot": pilot(9) | {"values": [0] * 9}}, "constant_values", "/pilot/values"),
    ],
)
def test_a_margin_that_cannot_be_read_is_refused(fields, code, pointer):
    error = refusal("sample-size", sizing(20, {"margin": 1}) | fields)
    assert (error.code, error.pointer) == (code, pointer)


def test_a_pilot_with_one_vast_value_promises_no_narrow_margin_from_few_points():
    wild = pilot(300) | {"values": [1e4, *pilot(299)["values"]]}
    request = sizing(600, {"margin": 1e-3}, assumed={"covariance": {"family": "independent"}})
    margins = [point["margin"] for point in answer("sample-size", request | {"pilot": wild})["curve"]]
    assert len(margins) > 3
    assert margins == sorted(margins, reverse=True)
