import math

import pytest

from tests.support.requests import METHANE, answer, codes, model, refusal

GRID, CHAIN = {"type": "regular_grid", "shape": [8, 8]}, {"type": "monotonic", "size": 64}


def comparing(*designs, models=None, **fields):
    named = [{"name": str(index), "design": design} for index, design in enumerate(designs)]
    return {"region": METHANE, "designs": named, "models": models or [model(0.001, 0.01)], **fields}


def test_the_chain_has_the_higher_entropy_at_long_range():
    rows = answer(
        "compare", comparing(CHAIN, GRID, models=[model(0.001, 0.01), model(0.1, 1)], reference="1")
    )["rows"]
    assert [(row["model"], row["design"]) for row in rows] == [(0, "0"), (0, "1"), (1, "0"), (1, "1")]
    chain, grid = rows[0]["criteria"], rows[1]["criteria"]
    assert chain["entropy"]["efficiency"] == pytest.approx(math.exp(2 * (51.1507 - 33.0446) / 64), rel=1e-5)
    assert chain["d_trend"]["efficiency"] == pytest.approx(0.9843, abs=1e-4)
    assert chain["imspe"]["efficiency"] == pytest.approx(grid["imspe"]["value"] / chain["imspe"]["value"])
    assert [chain[name]["rank"] for name in ("entropy", "d_trend", "imspe", "d_all")] == [1, 2, 2, 2]
    assert chain["d_all"]["efficiency"] == 0


def test_determinants_compare_per_parameter_and_ties_share_a_rank():
    rows = answer("compare", comparing(GRID, {"type": "regular_grid", "shape": [3, 3]}, GRID))["rows"]
    first, small, again = (row["criteria"]["d_all"] for row in rows)
    assert small["efficiency"] == pytest.approx((small["value"] / first["value"]) ** (1 / 3))
    assert [first["rank"], small["rank"], again["rank"]] == [1, 3, 1]
    assert [codes(row) for row in rows] == [[], ["sizes_differ"], []]


def test_one_hopeless_row_does_not_lose_the_others():
    rows = answer("compare", comparing(GRID, models=[model(1e-4, family="gaussian"), model(1, 1)]))["rows"]
    assert [row["criteria"]["entropy"]["rank"] for row in rows] == [None, 1]
    assert codes(rows[0]) == ["ill_conditioned"]


def test_refusals():
    assert refusal("compare", comparing(GRID, reference="best")).pointer == "/reference"
    assert refusal("compare", comparing(*[GRID] * 200, models=[model(1)] * 200)).code == "limit_exceeded"
    twice = comparing(GRID)
    twice["designs"] *= 2
    assert refusal("compare", twice).pointer == "/designs/1/name"
