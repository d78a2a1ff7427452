import collections

import numpy as np
import pytest
import shapely
from scipy import stats

from fluxdesign.limits import Limits
from fluxdesign.operations import thresholds
from tests.support import data
from tests.support.requests import UNIT, answer, codes, model, polygon, refusal, region

GENERATOR = np.random.default_rng(0)
POINTS = GENERATOR.random((40, 2))
VALUES = np.exp(np.sin(5 * POINTS[:, 0]) + 0.5 * GENERATOR.normal(size=40))
FAMILIES = ["ou", "exponential", "gaussian", "spherical", "matern32", "matern52", "independent"]
GLOBE = region((-180, 180), (-90, 90), crs="EPSG:4326")
LAW = {"type": "arrhenius", "axis": "x", "mu": 0, "B": 1}
HALVES = {"points": [[0.25, 0.5], [0.75, 0.5]], "columns": {"cover": ["fen", "bog"]}}


def measured(values=VALUES, points=POINTS, where=UNIT, **fields):
    return {
        "region": where,
        "points": np.asarray(points).tolist(),
        "values": np.asarray(values).tolist(),
    } | fields


def estimate(*arguments, **fields):
    return answer("estimate", measured(*arguments, **fields))


def test_a_given_model_of_independent_errors_gives_the_weighted_mean():
    errors = np.linspace(0, 2, 40)
    result = estimate(model={"covariance": {"family": "independent"}}, errors=errors.tolist(), level=0.8)
    weights = 1 / (1 + errors**2)
    mean, error = np.average(VALUES, weights=weights), weights.sum() ** -0.5
    assert result["interval"] == pytest.approx(stats.norm.interval(0.8, mean, error), rel=1e-12)


def test_independent_symmetric_values_give_students_interval():
    values = np.append(VALUES[:20], -VALUES[:20]) + 7
    result = estimate(values, family="independent")
    assert result["interval"] == pytest.approx(stats.t.interval(0.95, 39, 7, stats.sem(values)), rel=1e-9)
    assert (result["reliable"], result["warnings"]) == (True, [])
    assert "hot spots" in result["explanation"]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    "options", [{}, {"isotropic": False, "errors": [0.1] * 40, "trend": {"type": "linear"}}]
)
def test_every_family_finds_the_mean_of_a_smooth_field(family, options):
    result = estimate(np.sin(3 * POINTS[:, 0]) + 0.1 * np.cos(40 * VALUES), family=family, **options)
    assert result["interval"][0] < (1 - np.cos(3)) / 3 < result["interval"][1]
    assert result["standard_error"] < (0.06 if family == "independent" else 0.035)


@pytest.mark.parametrize(("scale", "shift"), [(1e90, 0), (1e-90, 0), (-1, 0), (1, 1e9)])
def test_the_unit_and_the_sign_of_the_values_do_not_matter(scale, shift):
    plain, changed = estimate(), estimate(scale * VALUES + shift)
    assert sorted((np.array(changed["interval"]) - shift) / scale) == pytest.approx(
        plain["interval"], rel=1e-5
    )


@pytest.mark.parametrize(
    ("where", "points", "area"),
    [
        (region((0, 2)), 2 * POINTS[:, :1], 2),
        (region((0, 1), (0, 1), polygon=polygon([(0, 0), (1, 0), (1, 1)])), np.sort(POINTS)[:, ::-1], 0.5),
        (region((0, 1), (0, 1), (0, 30)), np.column_stack([POINTS, np.linspace(0, 30, 40)]), 30),
        (GLOBE, POINTS * [360, 180] - [180, 90], 5.10065622e14),
        # Web Mercator doubles lengths at 60° north; the ellipsoid adds a third of a percent to the area.
        (region((0, 100), (8399700, 8399800), crs="EPSG:3857"), 100 * POINTS + [0, 8399700], 2508.4),
        (UNIT | {"targets": POINTS[::2].tolist()}, POINTS, None),
    ],
)
def test_the_total_is_the_mean_times_the_area(where, points, area):
    result = estimate(VALUES, points, where)
    assert result["area"] == (area and pytest.approx(area, rel=1e-4))
    assert result["interval"][0] < VALUES.mean() < result["interval"][1]
    expected = [area and result["area"] * own for own in [result["mean"], *result["interval"]]]
    assert [result["total"], *(result["total_interval"] or [None] * 2)] == expected


def test_classes_are_weighted_by_area_and_keep_their_own_scatter():
    points = np.vstack([POINTS[:34] * [0.5, 1], POINTS[34:] * [0.5, 1] + [0.5, 0]])
    values = np.append(0.1 * VALUES[:34], 10 * VALUES[34:])
    trend = {"type": "linear", "terms": ["cover"]}
    result = estimate(values, points, UNIT | {"covariates": HALVES}, trend=trend, family="independent")
    assert result["mean"] == pytest.approx((values[:34].mean() + values[34:].mean()) / 2, rel=1e-3)
    assert result["standard_error"] == pytest.approx(stats.sem(values[34:]) / 2, rel=1e-3)


def test_a_value_with_a_vast_error_counts_for_nothing():
    result = estimate(np.append(VALUES[:-1], 1e6), errors=[0] * 39 + [1e9])
    assert result["interval"] == estimate(VALUES[:-1], POINTS[:-1])["interval"]


def test_known_errors_give_constant_values_an_interval():
    assert estimate(np.full(40, 3.0), errors=[2] * 40)["standard_error"] == pytest.approx(
        2 / 40**0.5, rel=0.05
    )


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        (measured(VALUES[:5], POINTS[:5]), "few_points"),
        (measured(VALUES, POINTS[np.arange(40) // 4]), "few_points"),
        (measured(np.eye(40)[3]), "dominated"),
        (measured(np.zeros(40)), "constant_values"),
        (measured(POINTS @ [1, 2], trend={"type": "linear"}), "constant_values"),
        (measured(VALUES, 0.2 * POINTS), "clustered"),
        (measured(VALUES, POINTS * [1, 0] + [0, 0.5]), "clustered"),
        (measured(errors=(0.3 * VALUES).tolist()), "errors_follow_values"),
        (
            measured(
                VALUES, POINTS + 1, region((1, 2), (1, 2)), model=model(3, trend=LAW | {"scale": "log"})
            ),
            "mean_of_logarithms",
        ),
    ],
)
def test_data_that_cannot_support_the_interval_still_get_one(request_, code):
    result = answer("estimate", request_)
    assert code in codes(result)
    assert not result["reliable"]
    assert result["interval"][0] <= result["mean"] <= result["interval"][1]


def test_warnings_name_the_requests_own_rows_after_copies_are_left_out():
    rows, values = np.append(0, np.arange(40)), np.where(np.arange(40) == 7, 500, VALUES)
    result = estimate(values[rows], POINTS[rows])
    assert {own["code"]: own["rows"] for own in result["warnings"]} == {
        "dominated": [8],
        "duplicate_rows": [1],
    }
    assert result["interval"] == estimate(values)["interval"]


def test_a_hot_spot_that_was_sought_out_gets_only_its_area():
    generator = np.random.default_rng(1)
    points = np.vstack([generator.random((100, 2)), 0.1 * generator.random((100, 2))])
    values = np.where((points < 0.1).all(axis=1), 50, 1) * generator.lognormal(-1.125, 1.5, 200)
    result = estimate(values, points)
    assert "preferential" in codes(result)
    assert result["interval"][0] < 1.49 < result["interval"][1] < values.mean() / 3


@pytest.mark.parametrize(
    ("request_", "code", "pointer"),
    [
        (measured(VALUES[:4], POINTS[:4]), "too_few_points", "/points"),
        (measured(VALUES[:5], POINTS[:5], trend={"type": "linear"}), "too_few_points", "/points"),
        (measured(VALUES[:39]), "wrong_dimensions", "/values"),
        (measured(1e-200 * VALUES), "out_of_range", "/values"),
        (measured(VALUES, POINTS * [1, 0], trend={"type": "linear"}), "not_identifiable", "/points"),
        (measured(VALUES, POINTS + 1, region((1, 2), (1, 2)), trend=LAW), "not_identifiable", "/trend"),
        (measured(where=GLOBE, isotropic=False), "region_too_large", "/region/axes"),
        (measured(VALUES, POINTS[[0] * 40], model=model(3)), "repeated_point", "/points"),
        (measured(model=model(3), family="ou"), "invalid_request", ""),
        (measured(level=95), "invalid_request", "/level"),
    ],
)
def test_refusals(request_, code, pointer):
    error = refusal("estimate", request_)
    assert (error.code, error.pointer) == (code, pointer)


def test_a_class_without_a_point_is_named():
    request = measured(VALUES, POINTS * [0.4, 1], UNIT | {"covariates": HALVES})
    assert "'bog'" in refusal("estimate", request | {"trend": {"type": "linear", "terms": ["cover"]}}).detail


def test_work_past_the_limits_is_refused():
    assert refusal("estimate", measured(), limits=Limits(max_job_seconds=1e-4)).code == "limit_exceeded"


def test_it_is_a_job(service):
    job = service.client.post("/estimate?wait=60", json=measured()).json()
    assert job["kind"] == "estimate"
    assert service.client.get(f"/jobs/{job['id']}").json()["result"]["mean"] == pytest.approx(
        estimate()["mean"]
    )


def test_gstats_block_on_meuse(public_data):
    meuse = data.Meuse()
    result = estimate(
        meuse.values, meuse.points, meuse.region | {"targets": meuse.cells}, model=data.GSTAT_MODEL
    )
    assert result["mean"] == pytest.approx(5.7072287, abs=1e-7)
    assert result["standard_error"] ** 2 == pytest.approx(0.00174480, abs=1e-8)


def test_every_reservoir_survey_gets_a_total(public_data):
    surveys = collections.defaultdict(list)
    for row in data.rows("epa_reservoirs_2016_ch4.csv"):
        if all(cells := [row[name] for name in ("xcoord", "ycoord", "ch4.trate.mg.h")]):
            surveys[row["Lake_Name"]].append(list(map(float, cells)))
    assert len(surveys) == 35
    for table in map(np.array, surveys.values()):
        hull = shapely.MultiPoint(table[:, :2]).convex_hull.__geo_interface__
        result = estimate(table[:, 2], table[:, :2], data.around(table[:, :2], polygon=hull))
        assert result["interval"][0] < table[:, 2].mean() < result["interval"][1]


def large_survey():
    generator = np.random.default_rng(2)
    points = generator.random((700, 2))
    values = np.exp(np.sin(7 * points[:, 0]) * np.cos(5 * points[:, 1]) + 0.3 * generator.normal(size=700))
    return measured(values, points)


def test_one_fitted_model_stands_in_where_averaging_is_too_dear(monkeypatch):
    averaged = answer("estimate", large_survey())
    monkeypatch.setattr(thresholds, "MOST_AVERAGED_POINTS", 0)
    fitted = answer("estimate", large_survey())
    assert (codes(averaged), codes(fitted)) == ([], ["approximated"])
    assert fitted["interval"] == pytest.approx(averaged["interval"], abs=0.25 * averaged["standard_error"])
