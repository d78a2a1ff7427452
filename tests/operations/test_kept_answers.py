"""Requests that a release answered rightly, and that a stricter check would be tempted to refuse."""

import numpy as np
import pytest

from fluxdesign.limits import Limits
from fluxdesign.operations.optimize import prepare_optimize
from fluxdesign_schemas.optimize import OptimizeRequest
from tests.support.dense import Dense
from tests.support.requests import answer, codes, free_points, model, points, refusal, region, score, value

GENERATOR = np.random.default_rng(3)
BENCH = region((280, 320), (0, 1))
RUNS = GENERATOR.uniform([280, 0], [320, 1], (30, 2))
LAW = {"type": "arrhenius", "axis": "x", "A": 1e7, "mu": 0, "B": 5000, "estimate": ["A", "B"]}
RATES = 1e7 * np.exp(-5000 / RUNS[:, 0])
GLOBE = region((-180, 180), (-90, 90), crs="EPSG:4326")


def test_negative_values_under_a_rate_law_are_kriged_with_a_warning():
    values, assumed = GENERATOR.normal(-1, 0.5, 30), model(0.1, 2, trend=LAW | {"scale": "linear"})
    request = {"region": BENCH, "model": assumed, "values": values.tolist()}
    dense = Dense(BENCH, assumed, RUNS)
    prediction = answer("predict", request | {"design": points(RUNS), "at": [[300, 0.5]]})
    assert prediction["mean"] == pytest.approx(dense.predict(np.array([[300, 0.5]]), values)[0])
    total = answer("estimate", request | {"points": RUNS.tolist()})
    assert total["mean"] == pytest.approx(dense.block(values)[0], rel=1e-3)
    assert "negative_values" in set(codes(prediction)) & set(codes(total))


def test_a_rate_law_is_fitted_to_values_of_both_signs_but_not_called_identified():
    values = np.where(RUNS[:, 0] < 308, -0.8, RATES) + GENERATOR.normal(0, 0.01, 30)
    request = {"region": BENCH, "points": RUNS.tolist(), "values": values.tolist(), "trend": LAW}
    fitted = answer("fit", request | {"family": "independent"})
    assert ("negative_values" in codes(fitted), fitted["identified"]) == (True, False)


def test_a_rate_law_that_vanishes_under_an_uptake_is_refused():
    request = {"region": BENCH, "points": RUNS.tolist(), "values": (-RATES).tolist(), "trend": LAW}
    error = refusal("fit", request | {"family": "independent"})
    assert (error.code, "uptake" in error.detail) == ("negative_values", True)


@pytest.mark.parametrize("twins", [[(0, 90), (70, 90)], [(180, 5), (-180, 5)]])
def test_one_place_on_the_globe_under_two_longitudes_counts_once(twins):
    assumed, others = model(1e-7, family="exponential"), [(10, 10), (-60, -30)]
    request = {"region": GLOBE, "model": assumed, "design": points(twins + others)}
    scores = answer("criteria", request | {"criteria": ["d_trend"]})
    assert value(scores, "d_trend") == score(GLOBE, assumed, points(twins[:1] + others), "d_trend")
    assert "repeated_point" in codes(scores)
    at = {"at": [list(twins[0])]}
    assert answer("predict", request | at | {"values": [2, 2, 0, 1]})["mean"] == pytest.approx([2])
    assert refusal("predict", request | at | {"values": [2, 3, 0, 1]}).code == "repeated_point"


def test_a_choice_that_can_be_trusted_is_found_when_the_best_cannot_be():
    candidates = np.linspace(0, 1, 10)[:, None].tolist()
    request = free_points(5, "d_trend", region((0, 1)), model(0.1, family="gaussian"), candidates=candidates)
    assert value(answer("optimize", request), "d_trend") > 1


def test_a_search_a_little_past_the_limit_is_cut_short_and_not_refused():
    request = free_points(12, effort="standard")
    seconds = prepare_optimize(OptimizeRequest.model_validate(request), Limits()).seconds
    assert (
        len(answer("optimize", request, limits=Limits(max_job_seconds=seconds / 1.15))["design"]["points"])
        == 12
    )
    assert refusal("optimize", request, limits=Limits(max_job_seconds=seconds / 2)).code == "limit_exceeded"
