import mpmath as mp
import numpy as np
import pytest

from tests.support.reference import Reference
from tests.support.requests import UNIT, answer, model, points, polygon, refusal, region


@pytest.mark.parametrize("nugget", [0, 0.3])
@pytest.mark.parametrize("trend", ["constant", "linear"])
@pytest.mark.parametrize("family", ["ou", "spherical", "matern52"])
def test_against_the_bordered_system(family, trend, nugget):
    generator = np.random.default_rng(0)
    design, values = generator.random((9, 2)), generator.normal(5, 2, 9)
    places = np.vstack([generator.random((4, 2)), design[3]])
    assumed = model(1.5, 2, family=family, variance=4, nugget=nugget, trend={"type": trend})
    request = {
        "region": UNIT,
        "model": assumed,
        "design": points(design),
        "values": values.tolist(),
        "at": places.tolist(),
    }
    with mp.workdps(30):
        means, errors = Reference(design, [1.5, 2], family, 4, nugget, trend={"type": trend}).predict(
            places, values
        )
    prediction = answer("predict", request)
    assert prediction["mean"] == pytest.approx(means, rel=1e-10)
    assert prediction["mspe"] == pytest.approx(4 * errors, rel=1e-9, abs=1e-20)


def test_values_follow_the_order_of_the_levels():
    design = {"type": "grid", "levels": [[1, 0], [0, 1]]}
    request = {"region": UNIT, "model": model(1), "design": design, "values": [1, 2, 3, 4], "shape": [2, 2]}
    assert answer("predict", request)["mean"] == pytest.approx([3, 4, 1, 2])


def test_a_rate_law_is_reproduced_between_its_points():
    trend = {"type": "arrhenius", "axis": "x", "A": 2e-20, "mu": -3, "B": 959, "estimate": ["A"]}
    temperatures = np.array([300.0, 450, 650, 380])
    law = 5.65e-21 * temperatures**3 * np.exp(-959 / temperatures)
    request = {
        "region": region((295, 668)),
        "model": model(0.1, variance=1e-30, trend=trend),
        "design": points(temperatures[:3, None]),
    }
    prediction = answer("predict", request | {"values": law[:3].tolist(), "at": [[380]]})
    assert prediction["mean"] == pytest.approx(law[3:], rel=1e-10, abs=0)


def test_a_raster_knows_its_outline():
    where = UNIT | {"polygon": polygon([(0, 0), (1, 0), (0, 0.9)])}
    prediction = answer(
        "predict", {"region": where, "model": model(1), "design": points([[0, 0]]), "shape": [2, 2]}
    )
    assert (prediction["inside"], prediction["mean"]) == ([True, False, True, False], None)
    assert prediction["mspe"] == pytest.approx(-2 * np.expm1([0, -1, -1, -2]))


def test_refusals():
    request = {"region": UNIT, "model": model(1), "design": points([[0, 0]]), "shape": [2, 2]}
    assert refusal("predict", request | {"values": [1, 2]}).pointer == "/values"
    assert refusal("predict", request | {"shape": [10**5, 10**5]}).code == "limit_exceeded"
    assert (
        refusal("predict", request | {"model": model(1, trend={"type": "linear"})}).code == "not_identifiable"
    )
