"""`/predict` with `neighbours`. `tests/crossing/` holds it to the dense reference under every option."""

import numpy as np
import pytest

from benchmarks import gstat
from fluxdesign.limits import Limits
from tests.support.dense import Dense
from tests.support.requests import UNIT, answer, codes, model, points, refusal, region
from tests.support.surveys import layout

FIELD = model(10, family="exponential", nugget=0.1)
LINEAR = {"type": "linear"}
PLACES = np.random.default_rng(4).random((40, 2))


def values_at(places):
    return np.sin(9 * places).sum(axis=1) + np.random.default_rng(2).normal(0, 0.3, len(places))


def request(design, assumed=FIELD, at=PLACES, neighbours=12, where=UNIT):
    measured = {"design": points(design), "values": values_at(design).tolist()}
    return {"region": where, "model": assumed, "at": at.tolist(), "neighbours": neighbours} | measured


def exactly_from_nearest(body, units=1):
    """Each place by a request of its own, without `neighbours`, that holds only its nearest points."""
    design, values, found = np.array(body["design"]["points"]), np.array(body["values"]), []
    for place in body["at"]:
        rows = np.argsort(np.linalg.norm((design - place) / units, axis=1))[: body["neighbours"]]
        near = {"design": points(design[rows]), "values": values[rows].tolist()}
        alone = answer("predict", body | near | {"at": [place], "neighbours": None})
        found.append(alone["mean"] + alone["mspe"])
    return np.transpose(found)


def check(prediction, means, errors, digits=1e-7):
    assert prediction["mean"] == pytest.approx(means, rel=digits, abs=digits)
    assert prediction["mspe"] == pytest.approx(errors, rel=digits, abs=1e-14)


@pytest.mark.skipif(not gstat.available(), reason="R's gstat is not installed.")
def test_gstat_gives_the_same_numbers_under_anisotropy_and_a_trend():
    design = layout("random", 300)
    assumed = model(2, 8, family="spherical", azimuth=30, variance=2, nugget=0.1, trend=LINEAR)
    means, variances, _ = gstat.krige(
        {"x": design[:, 0], "y": design[:, 1], "z": values_at(design)},
        {"x": PLACES[:, 0], "y": PLACES[:, 1]},
        'formula = z ~ x + y, model = vgm(2, "Sph", 0.5, 0.1, anis = c(30, 0.25)), nmax = 12',
    )
    check(answer("predict", request(design, assumed)), means, variances - 0.1)


@pytest.mark.parametrize("neighbours", [1, 30, 128, 129])
def test_any_number_of_neighbours_over_several_batches(neighbours):
    design, at = layout("random", 200), np.random.default_rng(5).random((1100 if neighbours < 99 else 130, 2))
    prediction = answer("predict", request(design, at=at, neighbours=neighbours))
    rows = np.r_[:5, -5:0]
    means, errors, _ = Dense(UNIT, FIELD, design).predict_locally(at[rows], values_at(design), neighbours)
    check({name: np.array(prediction[name])[rows] for name in ("mean", "mspe")}, means, errors)


def test_as_many_neighbours_as_points_is_kriging_from_all():
    body = request(layout("random", 12))
    assert answer("predict", body | {"neighbours": 500}) == answer("predict", body | {"neighbours": None})


def test_an_exact_measurement_is_given_back_and_replicates_are_averaged():
    design = layout("random", 100)
    prediction = answer("predict", request(design, model(3, family="matern32", trend=LINEAR), design))
    assert (prediction["mean"], prediction["mspe"]) == (values_at(design).tolist(), [0] * 100)
    twice = np.vstack([design, design])
    assert refusal("predict", request(twice, model(3, family="matern32"))).code == "repeated_point"
    means, errors, _ = Dense(UNIT, FIELD, twice).predict_locally(PLACES, values_at(twice), 12)
    check(answer("predict", request(twice)), means, errors)


@pytest.mark.parametrize(
    "assumed",
    [model(1e-12, family="exponential", variance=1e12), model(1e-9, 1e-9), model(0.02, family="matern32")],
)
def test_long_ranges_keep_their_digits(assumed):
    body = request(layout("random", 100), assumed, PLACES[:8])
    check(answer("predict", body), *exactly_from_nearest(body))


def test_a_steep_rate_law_keeps_its_digits():
    law = {"type": "arrhenius", "axis": "x", "A": 1e20, "mu": 0, "B": 20_000, "estimate": ["A", "B"]}
    design, at = (layout("random", 100) * [350, 1] + [100, 0], PLACES[:12] * [350, 1] + [100, 0])
    body = request(design, model(0.05, 3, nugget=0.1, trend=law), at, where=region((100, 450), (0, 1)))
    check(answer("predict", body), *exactly_from_nearest(body), digits=1e-6)


def test_axes_with_different_units_are_searched_in_ranges():
    where, sides = region((0, 1000), (0, 1)), np.array([1000, 1])
    for axis, unit in zip(where["axes"], ("m", "year"), strict=True):
        axis["unit"] = unit
    assumed = model(0.005, 5, family="exponential", nugget=0.1)
    body = request(layout("random", 100) * sides, assumed, PLACES[:8] * sides, where=where)
    check(answer("predict", body), *exactly_from_nearest(body, sides))


def transects(count):
    """Two lines, at y = 0.2 and y = 0.8."""
    return np.column_stack([layout("random", 2 * count)[:, 0], np.repeat([0.2, 0.8], count)])


def test_neighbours_on_one_line_serve_a_place_on_it_and_are_widened_for_another():
    design, at = transects(20), np.array([[0.5, 0.2], [0.5, 0.25]])
    assumed = FIELD | {"trend": LINEAR}
    prediction = answer("predict", request(design, assumed, at, 6))
    check(prediction, *Dense(UNIT, assumed, design).predict_locally(at, values_at(design), 6)[:2])
    assert [(each["code"], each["rows"]) for each in prediction["warnings"]] == [
        ("widened_neighbourhood", [1])
    ]
    refused = refusal("predict", request(transects(500), assumed, at, 6))
    assert (refused.code, refused.pointer) == ("not_identifiable", "/neighbours")
    assert "row 1 of the answer, the first at 0.5, 0.25), the 96 nearest" in refused.detail


def test_a_trend_from_points_nearly_in_line_is_warned_of():
    design = transects(200) + np.random.default_rng(3).normal(0, 1e-4, (400, 2))
    prediction = answer("predict", request(design, FIELD | {"trend": LINEAR}))
    assert codes(prediction) == ["overshoot"]
    assert "Raise neighbours" in prediction["warnings"][0]["message"]


@pytest.mark.parametrize(
    ("change", "code", "pointer"),
    [
        ({"neighbours": 0}, "invalid_request", "/neighbours"),
        ({"neighbours": 2.5}, "invalid_request", "/neighbours"),
        ({"neighbours": 2, "model": FIELD | {"trend": LINEAR}}, "not_identifiable", "/neighbours"),
        ({"model": model(0.01, family="gaussian")}, "ill_conditioned", "/design"),
        ({"neighbours": 400, "at": None, "shape": [1000, 1000]}, "limit_exceeded", "/neighbours"),
        (
            {"design": {"type": "regular_grid", "shape": [9999] * 2}, "values": None},
            "limit_exceeded",
            "/design",
        ),
    ],
)
def test_refusals(change, code, pointer):
    refused = refusal("predict", request(layout("random", 500)) | change)
    assert (refused.code, refused.pointer) == (code, pointer)


def test_the_slower_way_is_counted_against_the_limit_before_it_is_taken():
    body = request(layout("random", 500), model(1e-12, family="exponential")) | {
        "at": None,
        "shape": [99, 99],
    }
    refused = refusal("predict", body, limits=Limits(max_request_seconds=0.5))
    assert (refused.code, refused.pointer) == ("limit_exceeded", "/shape")
    assert "nugget" in refused.detail
