"""Covariates, uneven errors, direction, the globe and independent errors: what crossing them cannot show."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from tests.support.dense import Dense, Site
from tests.support.requests import (
    UNIT,
    answer,
    codes,
    free_points,
    model,
    points,
    refusal,
    region,
    score,
    value,
)

CELLS = (np.indices((10, 10)).reshape(2, -1).T + 0.5) / 10
# One pool in a corner, which random points would miss.
COVER = np.where((CELLS > 0.9).all(axis=1), "pool", np.where(CELLS[:, 0] < 0.5, "fen", "bog"))
COLUMNS = {
    "cover": COVER.tolist(),
    "depth": np.sin(9 * CELLS.prod(axis=1)).tolist(),
    "spread": CELLS[:, 0].tolist(),
}
WETLAND = UNIT | {"covariates": {"points": CELLS.tolist(), "columns": COLUMNS}}
GLOBE = region((-180, 180), (-90, 90), crs="EPSG:4326")
SOME = points([(0.1, 0.2), (0.3, 0.8), (0.6, 0.4), (0.7, 0.7), (0.8, 0.1)])


def by(*terms, **covariance):
    return model(4, family="exponential", trend={"type": "linear", "terms": list(terms)}, **covariance)


def scoring(assumed, where=WETLAND, design=SOME):
    return {"region": where, "model": assumed, "design": design, "criteria": ["d_trend"]}


def test_a_class_that_no_point_samples_is_named():
    evaluation = answer("criteria", scoring(by("cover")))
    assert evaluation["information"]["parameters"] == ["intercept", "level_cover_fen", "level_cover_pool"]
    (warning,) = (own for own in evaluation["warnings"] if own["code"] == "unsampled_class")
    assert "'pool' of cover" in warning["message"]
    prediction = {"region": WETLAND, "model": by("cover"), "design": SOME, "shape": [3, 3]}
    assert "'pool' of cover" in refusal("predict", prediction).detail
    search = free_points(4, where=WETLAND, assumed=by("cover"), candidates=SOME["points"])
    assert "'pool' of cover" in refusal("optimize", search).detail


@pytest.mark.parametrize("criterion", ["d_trend", "imspe", "block_mspe"])
def test_free_points_do_as_well_as_the_tables_cells(criterion):
    where, assumed = WETLAND | {"targets": CELLS.tolist()}, by("cover", "depth", nugget=0.1)
    free, cells = (
        answer("optimize", free_points(8, criterion, where, assumed, **search))
        for search in ({}, {"candidates": CELLS.tolist()})
    )
    ratio = value(free, criterion) / value(cells, criterion)
    assert (ratio if criterion == "d_trend" else 1 / ratio) > 0.995
    assert "pool" in Site(where).column("cover", np.array(free["design"]["points"]))


def test_a_plan_avoids_noisy_places():
    plan = answer(
        "optimize", free_points(6, "d_trend", WETLAND, model(30, family="exponential", noise="spread"))
    )
    assert max(x for x, _ in plan["design"]["points"]) < 0.2


def test_places_far_from_the_table_are_named():
    half = {"points": CELLS[:30].tolist(), "columns": {"depth": COLUMNS["depth"][:30]}}
    warnings = answer("criteria", scoring(by("depth"), UNIT | {"covariates": half}))["warnings"]
    far = {own["pointer"]: own for own in warnings if own["code"] == "far_from_covariates"}
    assert far.keys() == {"/region/covariates", "/design"}
    assert far["/design"]["rows"] == [2, 3, 4]
    assert codes(answer("criteria", scoring(by("depth")))) == []


def test_a_table_on_the_first_two_axes_serves_every_layer():
    layered = region((0, 1), (0, 1), (0, 5), covariates=WETLAND["covariates"])
    lifted = points([(*point, 2) for point in SOME["points"]])
    assert score(layered, by("depth"), lifted, "d_trend") == pytest.approx(
        score(WETLAND, by("depth"), SOME, "d_trend")
    )


def test_an_azimuth_of_zero_swaps_the_ranges():
    turned, swapped = model(2, 7, azimuth=0), model(7, 2)
    assert score(UNIT, turned, SOME, "imspe") == pytest.approx(score(UNIT, swapped, SOME, "imspe"), rel=1e-3)
    assert score(UNIT, turned, SOME, "entropy") == pytest.approx(
        score(UNIT, swapped, SOME, "entropy"), rel=1e-12
    )


def test_six_towers_on_the_globe_make_an_octahedron():
    plan = answer("optimize", free_points(6, "entropy", GLOBE, model(1 / 8e6, family="exponential")))
    towers = np.array(plan["design"]["points"])
    nearest = np.sort(Site(GLOBE).distances(towers, towers), axis=1)[:, 1:5]
    assert nearest == pytest.approx(2**0.5 * 6.371e6, rel=0.01)


def test_a_cap_at_a_pole_is_a_flat_disc():
    cap, assumed = region((-180, 180), (89.991, 90), crs="EPSG:4326"), model(1 / 400, family="exponential")
    design = [(0, 90), (10, 89.994), (130, 89.995), (-100, 89.993)]
    expected = Dense(cap, assumed, design).imspe()
    assert score(cap, assumed, points(design), "imspe") == pytest.approx(expected, rel=2e-3)


def test_a_chemists_design_is_the_classical_one():
    trend = {
        "type": "arrhenius",
        "axis": "x",
        "mu": -2,
        "B": 1500,
        "estimate": ["A", "mu", "B"],
        "scale": "log",
    }
    assumed = {"covariance": {"family": "independent", "variance": 0.0025}, "trend": trend}
    plan = answer("optimize", free_points(9, "d_trend", region((250, 900)), assumed))

    def volume(middle):
        t = np.array([250, middle, 900])
        return -abs(np.linalg.det([np.ones(3), np.log(t), 1 / t]))

    middle = minimize_scalar(volume, bounds=(250, 900), options={"xatol": 1e-9}).x
    assert np.ravel(plan["design"]["points"]) == pytest.approx(np.repeat([250, middle, 900], 3), abs=1e-3)
    assert "3 at (250), 3 at (" in plan["explanation"]


@pytest.mark.parametrize(
    ("request_", "code", "pointer"),
    [
        (scoring(by("dept")), "unknown_term", "/model/trend/terms/0"),
        (scoring(by("x", "x")), "repeated_name", "/model/trend/terms/1"),
        (scoring(by(noise="cover")), "out_of_range", "/model/covariance/noise"),
        (scoring(by(noise="depth")), "out_of_range", "/model/covariance/noise"),
        (scoring(by(noise="spread"), UNIT), "unknown_term", "/model/covariance/noise"),
        (scoring(model(1, family="independent")), "invalid_request", "/model/covariance"),
        (
            scoring(model(1, azimuth=10), region((0, 1)), points([[0.5]])),
            "wrong_dimensions",
            "/model/covariance/azimuth",
        ),
        (scoring(model(1e-6), GLOBE), "region_too_large", "/region/axes"),
        (scoring(model(1e-6, 2e-6, family="exponential"), GLOBE), "region_too_large", "/region/axes"),
        *(
            (
                scoring(by(), UNIT | {"covariates": {"points": [[0, 0], [1, 1]], "columns": {name: column}}}),
                code,
                f"/region/covariates/columns/{name}",
            )
            for name, column, code in [
                ("depth", [1], "wrong_dimensions"),
                ("depth", [1, "deep"], "invalid_request"),
                ("depth", [1, None], "invalid_request"),
                ("x", [1, 2], "repeated_name"),
            ]
        ),
    ],
)
def test_refusals(request_, code, pointer):
    error = refusal("criteria", request_)
    assert (error.code, error.pointer) == (code, pointer)
