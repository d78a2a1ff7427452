import math

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist, pdist

from tests.support.records import RECORDS
from tests.support.requests import (
    UNIT,
    answer,
    codes,
    free_points,
    model,
    points,
    polygon,
    refusal,
    region,
    score,
    value,
)

CRITERIA = ["d_trend", "d_covariance", "d_all", "imspe", "entropy"]
RING = polygon([(0, 0), (1, 0), (1, 1), (0.2, 0.8)], [(0.3, 0.3), (0.7, 0.3), (0.7, 0.7), (0.3, 0.6)])


def placed(result):
    return np.array(result["design"]["points"])


@pytest.mark.parametrize("record", RECORDS.values(), ids=RECORDS)
def test_a_stored_design_scores_its_record(record):
    assert record.rescored() == pytest.approx(record.value, rel=1e-8)


@pytest.mark.parametrize("name", [name for name in RECORDS if RECORDS[name].size <= 64])
def test_quick_effort_comes_close_to_the_records(name):
    record = RECORDS[name]
    assert (
        record.efficiency(value(answer("optimize", record.request("quick", seed=11)), record.criterion))
        > 0.985
    )


@pytest.mark.parametrize(
    "assumed", [model(2, 5), model(3, family="matern52", nugget=0.05, trend={"type": "linear"})]
)
@pytest.mark.parametrize("criterion", CRITERIA)
def test_free_points_are_never_worse_than_a_grid_or_the_chain(criterion, assumed):
    result = answer("optimize", free_points(12, criterion, assumed=assumed))
    regular = [{"type": "regular_grid", "shape": [count, 12 // count]} for count in (2, 3, 4, 6)]
    designs = [
        {"name": str(index), "design": design}
        for index, design in enumerate([result["design"], *regular, {"type": "monotonic", "size": 12}])
    ]
    rows = answer(
        "compare", {"region": UNIT, "designs": designs, "models": [assumed], "criteria": [criterion]}
    )["rows"]
    assert max(row["criteria"][criterion]["efficiency"] for row in rows) < 1 + 1e-9


def test_a_request_repeats_and_a_seed_changes_it():
    first, again, other = (answer("optimize", free_points(9, seed=seed)) for seed in (1, 1, 2))
    assert first == again
    assert first["design"] != other["design"]
    assert first["evaluation"] == answer(
        "criteria", {"region": UNIT, "model": model(3, 3), "design": first["design"]}
    )


@pytest.mark.parametrize("size", [5, 12])
@pytest.mark.parametrize("criterion", ["d_covariance", "d_all"])
def test_merging_points_are_degenerate_until_they_are_kept_apart(criterion, size):
    merged = answer("optimize", free_points(size, criterion))
    assert merged["optimality"] == "degenerate"
    assert 0 < pdist(placed(merged)).min() < 0.01
    apart = answer("optimize", free_points(size, criterion, min_distance=0.05))
    assert apart["optimality"] == "best_found"
    assert pdist(placed(apart)).min() >= 0.05
    assert value(apart, criterion) < value(merged, criterion)


@pytest.mark.parametrize("family", ["ou", "exponential", "gaussian"])
def test_stations_outline_and_distance_together(family):
    stations = [[0.1, 0.1], [0.12, 0.1], [1.2, 0.5]]
    request = free_points(
        10, "imspe", UNIT | {"polygon": RING}, model(4, family=family), fixed=stations, min_distance=0.2
    )
    result = answer("optimize", request)
    new = placed(result)[3:]
    assert (result["design"]["points"][:3], len(new)) == (stations, 10)
    assert min(pdist(new).min(), cdist(new, stations).min()) >= 0.2
    assert shapely.intersects_xy(shapely.geometry.shape(RING), *new.T).all()
    assert codes(result) == ["outside_region"]


@pytest.mark.parametrize(("size", "least"), [(9, 0.5), (10, 0.41)])
def test_tight_packings_are_found(size, least):
    assert pdist(placed(answer("optimize", free_points(size, min_distance=least)))).min() >= least


def test_the_classical_design_for_a_line():
    assumed = model(1e3, variance=1e-9, nugget=1, trend={"type": "linear"})
    result = answer("optimize", free_points(6, "d_trend", region((0, 1)), assumed))
    assert placed(result)[:, 0] == pytest.approx([0, 0, 0, 1, 1, 1], abs=1e-4)


@pytest.mark.parametrize(("rates", "milder"), [((1e-9, 2e-9), (0.02, 0.04)), ((1e-10, 2), (1e-3, 2))])
def test_very_long_ranges_give_the_design_of_long_ones(rates, milder):
    result = answer("optimize", free_points(6, assumed=model(*rates), effort="standard"))
    rival = answer("optimize", free_points(6, assumed=model(*milder), effort="standard"))
    assert value(result, "imspe") < 1.005 * score(UNIT, model(*rates), rival["design"], "imspe")


def test_a_search_does_not_feed_on_its_nodes():
    assumed = model(25, family="exponential")
    result = answer("optimize", free_points(16, assumed=assumed))
    centres = (np.arange(300) + 0.5) / 300
    raster = UNIT | {"targets": [[x, y] for x in centres for y in centres]}
    true = score(raster, assumed, result["design"], "imspe")
    assert value(result, "imspe") == pytest.approx(true, rel=1e-3)
    even = points([[x, y] for x in np.arange(1, 8, 2) / 8 for y in np.arange(1, 8, 2) / 8])
    assert true < 1.001 * score(raster, assumed, even, "imspe")


def test_a_time_limit_returns_the_best_so_far_with_progress():
    reports = []
    request = free_points(64, effort="thorough") | {"time_limit": 1.5}
    result = answer("optimize", request, progress=lambda *report: reports.append(report))
    assert (codes(result), len(placed(result))) == (["time_limit"], 64)
    fractions, values, _ = zip(*reports, strict=True)
    assert list(fractions) == sorted(fractions)
    assert value(result, "imspe") - 1e-12 <= values[-1] <= values[0]
    assert len(placed(answer("optimize", request | {"time_limit": 1e-6}))) == 64


def test_each_robust_rule_wins_at_its_own_measure():
    scenarios = [model(0.5, 12), model(20, 1, nugget=0.3), model(2, 2)]
    results = {
        rule: answer("optimize", free_points(7, "d_trend") | {"robust": {"rule": rule, "models": scenarios}})
        for rule in ("maximin", "mean", "worst_case")
    }
    measures = {
        "maximin": lambda rows: min(row["efficiency"] for row in rows),
        "mean": lambda rows: math.prod(row["value"] for row in rows),
        "worst_case": lambda rows: min(row["value"] for row in rows),
    }
    for rule, measure in measures.items():
        assert max(results, key=lambda other: measure(results[other]["scenarios"])) == rule
    maximin = results["maximin"]
    assert maximin["scenarios"][1]["value"] == score(UNIT, scenarios[1], maximin["design"], "d_trend")
    assert value(maximin, "d_trend") == score(UNIT, model(3, 3), maximin["design"], "d_trend")


def test_indices_refer_to_the_candidates_as_sent():
    candidates = [[5, 5], [0.5, 0.5], [0, 0], [0, 0], [1, 1], [0.52, 0.5]]
    result = answer("optimize", free_points(2, "entropy", fixed=[[0.5, 0.5]], candidates=candidates))
    assert (result["indices"], result["optimality"], codes(result)) == ([2, 4], "proved", ["outside_region"])
    assert result["design"]["points"] == [[0.5, 0.5], [0, 0], [1, 1]]


def test_candidates_that_greed_cannot_pack():
    candidates = [[x] for x in np.linspace(0, 1, 201)]
    request = free_points(21, "imspe", region((0, 1)), model(3), candidates=candidates, min_distance=0.0499)
    assert answer("optimize", request)["indices"] == list(range(0, 201, 10))


@pytest.mark.parametrize(
    ("request_", "code", "words"),
    [
        (free_points(100, min_distance=0.5), "infeasible", "At most 9"),
        (free_points(6, min_distance=0.7), "infeasible", "found no way"),
        (free_points(3, candidates=[[0, 0], [1, 1]]), "infeasible", "only 2"),
        (
            free_points(2, candidates=[[0, 0], [0.1, 0], [0, 0.1]], min_distance=0.5),
            "infeasible",
            "No 2 candidates",
        ),
        (
            free_points(2, "d_trend", assumed=model(1, trend={"type": "linear"})),
            "not_identifiable",
            "slope_x",
        ),
        (free_points(2, fixed=[[0, 0], [0, 0]]), "repeated_point", "nugget"),
        (free_points(50_000), "limit_exceeded", "memory"),
    ],
)
def test_the_impossible_is_explained(request_, code, words):
    error = refusal("optimize", request_)
    assert error.code == code
    assert words in error.detail


def test_one_new_point_merges_with_a_station_on_a_long_thin_region():
    stations = (np.random.default_rng(0).random((10, 2)) * [1, 373]).tolist()
    request = free_points(1, "d_covariance", region((0, 1), (0, 373)), model(8.5), fixed=stations)
    assert {answer("optimize", request | {"seed": seed})["optimality"] for seed in range(4)} == {"degenerate"}


def test_one_point_on_a_smooth_field_has_nothing_to_merge_with():
    result = answer("optimize", free_points(1, assumed=model(2, 2, family="gaussian")))
    assert placed(result)[0] == pytest.approx([0.5, 0.5], abs=0.02)
