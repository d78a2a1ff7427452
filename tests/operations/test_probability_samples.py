"""/estimate on samples that were drawn, with weights or a stated area, and what a sample may have missed."""

import collections
import itertools

import numpy as np
import pyproj
import pytest
from scipy import optimize, stats

from tests.support import data
from tests.support.local_variance import local_variance, neighbourhood_weights
from tests.support.requests import answer, codes, model, polygon, refusal, region

GENERATOR = np.random.default_rng(20)
PLOT = region((0, 200), (0, 100))
POINTS = GENERATOR.uniform(0, [200, 100], (30, 2))
VALUES, WEIGHTS = GENERATOR.lognormal(0, 0.7, 30), GENERATOR.choice([400.0, 900.0], 30)
WEST = POINTS[:, 0] < 60
STRATA = [
    {"name": name, "polygon": polygon([(left, 0), (right, 0), (right, 100), (left, 100)])}
    for name, left, right in [("west", 0, 60), ("east", 60, 200)]
]
LAYOUTS = {
    "scattered": POINTS,
    "a grid, full of ties": 20.0 * np.array(list(itertools.product(range(1, 7), range(5)))),
    "two far clusters": POINTS / 10 + np.where(WEST, 0, 150)[:, None] * [1, 0],
    "four": POINTS[:4],
}


def measured(points=POINTS, values=VALUES, where=PLOT, sampling="balanced", **fields):
    lists = {name: np.asarray(each).tolist() for name, each in (fields | {"points": points}).items()}
    return {"region": where, "values": np.asarray(values).tolist(), "sampling": sampling} | lists


def estimate(*arguments, **fields):
    return answer("estimate", measured(*arguments, **fields))


def message(result, code):
    return next(each["message"] for each in result["warnings"] if each["code"] == code)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("scale", [1, -1e90, 1e-90])
def test_a_balanced_sample_has_the_local_neighbourhood_variance(layout, scale):
    points = LAYOUTS[layout]
    values, weights = VALUES[: len(points)], WEIGHTS[: len(points)]
    result = estimate(points, scale * values, weights=weights)
    assert result["mean"] / scale == pytest.approx(np.average(values, weights=weights), rel=1e-12)
    assert (result["standard_error"] / scale) ** 2 == pytest.approx(local_variance(points, values, weights))
    assert result["area"] == weights.sum()


def test_the_interval_of_a_balanced_sample_corrects_that_variance():
    values = np.append(VALUES[:15], -VALUES[:15])
    result, kept = estimate(values=values), 1 - (neighbourhood_weights(POINTS, np.ones(30)) ** 2).sum() / 30
    assert result["interval"] == pytest.approx(
        stats.t.interval(0.95, 29, 0, result["standard_error"] / kept**0.5)
    )


@pytest.mark.parametrize(("sampling", "count"), [("random", 30), ("random", 2), ("balanced", 3)])
def test_independent_values_have_the_textbooks_error(sampling, count):
    result = estimate(POINTS[:count], VALUES[:count], sampling=sampling)
    assert result["standard_error"] == pytest.approx(stats.sem(VALUES[:count]))


def test_weights_are_rescaled_to_the_strata_and_the_strata_to_a_stated_area():
    result = estimate(where=PLOT | {"strata": STRATA}, weights=WEIGHTS, area=10_000, unit="g/m2/d")
    parts = [(POINTS[rows], VALUES[rows], WEIGHTS[rows]) for rows in (WEST, ~WEST)]
    means = [np.average(values, weights=weights) for _, values, weights in parts]
    error = np.sqrt(np.dot([0.09, 0.49], [local_variance(*part) for part in parts]))
    assert [each["area"] for each in result["strata"]] == pytest.approx([3000, 7000])
    assert [result["total"], result["standard_error"]] == pytest.approx([np.dot([3000, 7000], means), error])
    daily = result["kg_per_day"]
    assert [daily["standard_error"], daily["sampling_error"]] == pytest.approx([10 * error] * 2)
    assert "20000" in message(result, "area_mismatch")


def test_a_lost_point_does_not_shrink_a_stated_area():
    outlined = PLOT | {"polygon": polygon([(0, 0), (200, 0), (200, 100), (0, 100)])}
    lost = {
        "points": POINTS[3:],
        "values": VALUES[3:],
        "where": outlined,
        "weights": np.full(27, 20_000 / 30),
    }
    assert "give area" in message(estimate(**lost), "area_mismatch")
    mended = estimate(**lost, area=20_000)
    assert (mended["total"], "area_mismatch" in codes(mended)) == (
        pytest.approx(20_000 * VALUES[3:].mean()),
        False,
    )


@pytest.mark.parametrize("fields", [{"weights": WEIGHTS / 1e6}, {"area": 2}, {"area": 2e6}])
def test_an_area_in_another_unit_is_pointed_out(fields):
    assert "unit" in message(estimate(**fields), "area_mismatch")


@pytest.mark.parametrize("where", [PLOT, PLOT | {"targets": POINTS.tolist()}], ids=["box", "targets"])
def test_a_stated_area_serves_planned_points_too(where):
    result = estimate(where=where, sampling="planned", area=8000, unit="g/m2/d")
    assert result["mean"] == estimate(where=where, sampling="planned")["mean"]
    assert [result["total"], result["kg_per_day"]["value"]] == pytest.approx(
        result["mean"] * np.array([8000, 8])
    )


def test_a_place_that_is_read_twice_counts_once_with_its_weight():
    twice = estimate(np.tile(POINTS, (2, 1)), [*(VALUES - 0.1), *(VALUES + 0.1)], weights=np.tile(WEIGHTS, 2))
    once = estimate(weights=WEIGHTS)
    for name in ("area", "total", "standard_error", "unseen_share"):
        assert twice[name] == pytest.approx(once[name])


def test_neighbours_in_degrees_are_those_on_the_ground():
    degrees = np.column_stack(pyproj.Proj(proj="aeqd", lon_0=10, lat_0=60)(*POINTS.T, inverse=True))
    where = region((10, 10.004), (60, 60.001), crs="EPSG:4326")
    assert estimate(degrees, where=where)["standard_error"] == pytest.approx(estimate()["standard_error"])


@pytest.mark.parametrize(
    ("fields", "code", "pointer"),
    [
        ({"sampling": "planned", "weights": WEIGHTS.tolist()}, "conflicting_options", "/weights"),
        ({"model": model(1, 1)}, "conflicting_options", "/model"),
        ({"trend": {"type": "linear"}}, "conflicting_options", "/trend"),
        ({"errors": [0.1] * 30}, "conflicting_options", "/errors"),
        ({"weights": [1.0] * 29}, "wrong_dimensions", "/weights"),
        ({"weights": [0.0] * 30}, "invalid_request", "/weights/0"),
        ({"points": [[1, 1]], "values": [2]}, "too_few_points", "/points"),
        ({"pilot": {"points": [[900, 900]], "values": [2]}}, "too_few_points", "/pilot/points"),
        ({"pilot": {"points": [[9, 9]], "values": [2, 3]}}, "wrong_dimensions", "/pilot/values"),
    ],
)
def test_refusals(fields, code, pointer):
    error = refusal("estimate", measured() | fields)
    assert (error.code, error.pointer) == (code, pointer)


@pytest.mark.parametrize(
    "fields", [{"sampling": "planned"}, {"sampling": "planned", "model": model(1, 1)}, {}]
)
def test_the_unseen_share_of_even_points(fields):
    result = answer("estimate", measured(level=0.9) | fields)
    assert result["unseen_share"] == pytest.approx(1 - 0.1 ** (1 / 30))
    assert "up to 7.4 % of the area" in result["explanation"]


@pytest.mark.parametrize("east", [2, 6, 19])
def test_unseen_hot_spots_lie_where_the_points_are_sparsest(east):
    rows = np.append(np.flatnonzero(WEST), np.flatnonzero(~WEST)[:east])
    result = estimate(POINTS[rows], VALUES[rows], PLOT | {"strata": STRATA})

    def covered(in_west):
        missed_in_east = 0.05 / (1 - in_west) ** WEST.sum()
        return 0.3 * in_west + 0.7 * (1 - missed_in_east ** (1 / east))

    most = 1 - 0.05 ** (1 / WEST.sum())
    best = optimize.minimize_scalar(lambda share: -covered(share), bounds=(0, most), options={"xatol": 1e-10})
    assert result["unseen_share"] == pytest.approx(-best.fun, rel=1e-6)


@pytest.mark.parametrize("sampling", ["planned", "random", "balanced"])
def test_a_pilots_hot_spot_carries_over_to_a_survey_that_missed_it(sampling):
    pilot = {"points": POINTS[:, ::-1].clip(0, 100).tolist(), "values": [60.0, *VALUES[1:]]}
    alone, warned = (
        answer("estimate", measured(sampling=sampling) | more) for more in ({}, {"pilot": pilot})
    )
    assert (alone["reliable"], warned["reliable"], warned["mean"]) == (True, False, alone["mean"])
    assert "reaches 60," in message(warned, "missed_tail")
    assert alone["interval"][1] < np.mean(pilot["values"]) < warned["interval"][1]


def test_a_tame_pilot_changes_nothing():
    pilot = {"points": POINTS.tolist(), "values": np.linspace(1, 1.5, 30).tolist()}
    result = answer("estimate", measured() | {"pilot": pilot})
    assert (result["interval"], result["warnings"]) == (estimate()["interval"], [])


def test_epas_published_means_and_errors(public_data):
    surveys = collections.defaultdict(list)
    for row in data.rows("epa_reservoirs_2016_weights.csv"):
        if row["value"] not in ("", "NA"):
            surveys[row["lake"]].append([float(row[name]) for name in ("x", "y", "weight", "value")])
    published = data.rows("epa_reservoirs_2016_published.csv")
    assert len(published) == 31
    for lake in published:
        table = np.array(surveys[lake["lake"]])
        result = estimate(table[:, :2], table[:, 3], data.around(table[:, :2]), weights=table[:, 2])
        expected = float(lake["mean"]), float(lake["se"])
        assert (result["mean"], result["standard_error"]) == pytest.approx(expected, rel=1e-9), lake["lake"]
