"""Every pair of options, in the routes that take a design, against the dense reference."""

import csv
import io

import numpy as np
import pytest

from fluxdesign.numerics.kriging import moving
from fluxdesign_schemas.criteria import Criterion
from tests.crossing.checks import check_scores, tolerance
from tests.crossing.problems import OPTIONS, Problem, allowed, name_of
from tests.support.dense import Dense, listed
from tests.support.pairs import all_pairs
from tests.support.requests import answer, raw_answer, refusal

DESIGNS = {"design": ["points", "grid", "shuffled grid", "regular_grid", "monotonic", "chain"]}
CASES = all_pairs(OPTIONS | DESIGNS, allowed)
# The structured solvers need three or four options at once, which pairs alone would rarely bring together.
CASES += [
    {"system": "plain", "shape": "box", "family": "ou", "ranges": "each"} | case
    for case in all_pairs({name: OPTIONS[name] for name in ("noise", "trend")} | DESIGNS, allowed)
]


@pytest.fixture(params=CASES, ids=name_of)
def given(request):
    problem = Problem(request.param)
    design = problem.design(request.param["design"])
    return (
        problem,
        {"region": problem.region, "model": problem.model, "design": design},
        listed(problem.region, design),
    )


def test_criteria_and_compare(given):
    problem, request, points = given
    scores = answer("criteria", request | {"criteria": list(Criterion)})["criteria"]
    check_scores(scores, problem.region, problem.model, points)
    designs = [
        {"name": "own", "design": request["design"]},
        {"name": "other", "design": problem.design("points")},
    ]
    ranking = {"region": problem.region, "models": [problem.model], "designs": designs}
    own, other = answer("compare", ranking | {"criteria": ["entropy", "d_trend"]})["rows"]
    for name, ranked in own["criteria"].items():
        assert ranked["value"] == scores[name]["value"]
        assert (ranked["rank"] < other["criteria"][name]["rank"]) == (
            (other["criteria"][name]["efficiency"] or 2) < 1
        )


def test_predictions_and_totals(given):
    problem, request, points = given
    values, errors = (
        problem.generator.uniform(5, 9, len(points)),
        problem.generator.uniform(0.1, 0.6, len(points)),
    )
    measured = {"values": values.tolist()}
    if not Dense(problem.region, problem.model, points).identified:
        assert refusal("predict", request | {"shape": [3, 3]}).code == "not_identifiable"
        return
    for data in ({}, measured, measured | {"errors": errors.tolist()}):
        dense = Dense(problem.region, problem.model, points, data.get("errors"))
        at = np.vstack([problem.inside(5), points[:2]])
        raster = listed(problem.region, {"type": "regular_grid", "shape": [4, 5]})
        for where, places in (({"at": at.tolist()}, at), ({"shape": [4, 5]}, raster)):
            prediction, (means, expected) = (
                answer("predict", request | data | where),
                dense.predict(places, values),
            )
            assert prediction["mspe"] == pytest.approx(expected, rel=1e-6, abs=1e-7)
            assert prediction["mean"] == (pytest.approx(means, rel=1e-6, abs=1e-6) if data else None)
    data = [measured, data][problem.generator.integers(2)]
    total = answer(
        "estimate", {"region": problem.region, "model": problem.model, "points": points.tolist()} | data
    )
    mean, error = Dense(problem.region, problem.model, points, data.get("errors")).block(values)
    assert total["standard_error"] ** 2 == pytest.approx(error, rel=tolerance(problem.region, "block_mspe"))
    assert total["mean"] == pytest.approx(mean, abs=2 * tolerance(problem.region, "block_mspe") * error**0.5)


def test_local_predictions(given, monkeypatch):
    problem, request, points = given
    values, errors = problem.generator.uniform([[5], [0.1]], [[9], [0.6]], (2, len(points)))
    # Off the points, since a regular design has ties among the neighbours of its own.
    at = problem.inside(6)
    request |= {"at": at.tolist(), "neighbours": 5}
    if not Dense(problem.region, problem.model, points).identified:
        assert refusal("predict", request).code == "not_identifiable"
        return
    measured = {"values": values.tolist(), "errors": errors.tolist()}
    for data, most_batched in [({}, 99), (measured, 99), (measured, 0)]:
        monkeypatch.setattr(moving, "MOST_BATCHED", most_batched)
        dense = Dense(problem.region, problem.model, points, data.get("errors"))
        means, expected, counts = dense.predict_locally(at, values, 5)
        prediction = answer("predict", request | data)
        assert prediction["mspe"] == pytest.approx(expected, rel=1e-6, abs=1e-7)
        assert prediction["mean"] == (pytest.approx(means, rel=1e-6, abs=1e-6) if data else None)
        widened = [each["rows"] for each in prediction["warnings"] if each["code"] == "widened_neighbourhood"]
        assert widened == [np.flatnonzero(counts > 5).tolist()] * bool((counts > 5).any())


@pytest.mark.parametrize("case", CASES[::3], ids=name_of)
def test_exports(case):
    problem = Problem(case)
    request = {"region": problem.region, "model": problem.model, "design": problem.design(case["design"])}
    points = listed(problem.region, request["design"])
    rows = list(csv.reader(io.StringIO(raw_answer("export", request, format="csv").decode())))
    assert np.array(rows[1:], dtype=float) == pytest.approx(points, rel=1e-12)
    if Dense(problem.region, problem.model, points).identified:
        assert raw_answer("export", request, format="png").startswith(b"\x89PNG")
    else:
        assert refusal("export", request, format="png").code == "not_identifiable"
