"""A relative margin with every pair of the other options, against what /estimate and /draw answer."""

import numpy as np
import pytest

from fluxdesign.limits import Limits
from fluxdesign.numerics.search.budget import EFFORTS
from fluxdesign.operations.optimize.planning import Planner
from fluxdesign.operations.sample_size import rehearsals
from fluxdesign.operations.sample_size.prospects import read_prospect
from fluxdesign_schemas.sample_size import SampleSizeRequest
from tests.crossing.problems import OPTIONS, allowed, name_of
from tests.crossing.test_searches import check_placement
from tests.crossing.test_strata import Stratified
from tests.support.pairs import all_pairs
from tests.support.requests import answer

MARGIN, MEAN = 0.6, 2.0
KINDS = {
    "source": ["mean", "pilot"],
    "sampling": ["planned", "balanced", "random"],
    "strata": ["whole", "strata"],
}
MODELS = OPTIONS | {
    "family": ["ou", "gaussian", "independent"],
    "trend": ["constant", "covariate", "classes"],
}
PLACING = KINDS | {
    "system": ["plain", "degrees"],
    "shape": ["polygon", "targets"],
    "search": ["free", "candidates"],
    "extra": ["none", "stations", "apart", "least"],
    "robust": ["alone", "scenarios"],
}
PLAIN_MODEL = {"family": "exponential", "ranges": "each", "noise": "nugget", "trend": "constant"}


def has_meaning(case):
    """test_relative_margin.py holds the refusals."""
    is_drawn = case.get("sampling", "planned") != "planned"
    return allowed(case) and not (
        (is_drawn and case.get("extra") in ("stations", "apart"))
        or (is_drawn and (case.get("search"), case.get("shape")) == ("candidates", "targets"))
        or (case.get("extra"), case.get("strata")) == ("least", "whole")
    )


def request_for(problem):
    case = problem.case
    request = {
        "region": problem.stratified if case["strata"] == "strata" else problem.region,
        "model": problem.model,
        "search": {"type": "points", "size": 100},
        "target": {"relative_margin": MARGIN, "level": 0.9},
        "sampling": case["sampling"],
        "effort": "quick",
    }
    if case["source"] == "mean":
        return request | {"mean": MEAN}
    places = np.vstack([problem.inside(45), problem.in_ditch(8)])
    return request | {"pilot": {"points": places.tolist(), "values": values_at(problem, places).tolist()}}


def values_at(problem, places):
    return problem.generator.gamma(3, MEAN / 3, len(places))


def estimate(request, points, values):
    body = {"region": request["region"], "points": points.tolist(), "values": values.tolist(), "level": 0.9}
    if request["sampling"] == "planned":
        return answer("estimate", body | {"trend": request["model"]["trend"]})
    return answer("estimate", body | {"sampling": request["sampling"]})


class Replay:
    """A field on which every campaign finds the same values."""

    def __init__(self, points, values):
        self.by_place = dict(zip(map(tuple, points.tolist()), values, strict=True))

    def values(self, points):
        return np.tile([self.by_place[tuple(point)] for point in points.tolist()], (2, 1))


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    monkeypatch.setitem(EFFORTS, "quick", 0.02)
    monkeypatch.setattr(rehearsals, "LEAST_KRIGED", 20)
    monkeypatch.setattr(rehearsals, "LEAST_MISSES", 4)


@pytest.mark.parametrize("case", all_pairs(MODELS | KINDS, has_meaning), ids=name_of)
def test_a_rehearsed_campaign_gets_the_interval_that_estimate_prints(case):
    problem = Stratified(case)
    body = request_for(problem)
    request = SampleSizeRequest(**body)
    planner = Planner(request, Limits())
    prospect = read_prospect(request, planner)
    points = np.vstack([problem.inside(60), problem.in_ditch(8)])
    placed, values = planner.site.place_points(points), values_at(problem, points)
    for field, part in zip(prospect.fields[0], prospect.parts, strict=True):
        assert np.isfinite(field.values(placed[part.holds(placed)])).all()
    prospect.fields = [[Replay(placed, values)] * len(prospect.parts)]
    rehearsal = (
        rehearsals.KrigedRehearsal(prospect, request.target)
        if case["sampling"] == "planned"
        else rehearsals.DrawnRehearsal(prospect, request.target, case["sampling"] == "balanced")
    )
    printed = estimate(body, points, values)
    reaches = np.abs(np.array(printed["interval"]) / printed["mean"] - 1)
    assert rehearsal.outlook(placed).likely == pytest.approx(reaches, rel=1e-6)


@pytest.mark.parametrize("case", all_pairs(PLACING, has_meaning), ids=name_of)
def test_the_design_keeps_the_rules_of_its_search(case):
    problem = Stratified(case | PLAIN_MODEL)
    request = request_for(problem)
    search = request["search"]
    if case["search"] == "candidates":
        search["candidates"] = np.vstack([problem.inside(144), problem.in_ditch(12)]).tolist()
    if case["extra"] == "stations":
        search["fixed"] = request.get("pilot", {}).get("points", problem.inside(3).tolist())[:3]
    if case["extra"] == "apart":
        search["min_distance"] = {"plain": 0.5, "degrees": 8}[case["system"]]
        search["alternates"] = {"distance": search["min_distance"]}
    if case["extra"] == "least":
        search["least_per_stratum"] = {"ditch": 4}
    if case["robust"] == "scenarios":
        request["robust"] = {"rule": "maximin", "models": [problem.model_with(0.3)]}
    result = answer("sample-size", request)
    points, stations = np.array(result["design"]["points"]), search.get("fixed", [])
    assert result["reached"]
    assert len(points) == result["size"] + len(stations)
    check_placement(result, request, points)
    assert 0 < sum(result["likely_interval"].values()) / 2 < MARGIN
    if case["strata"] == "strata":
        assert result["strata"].count("ditch") >= (4 if case["extra"] == "least" else 2)
    if case["sampling"] != "planned":
        drawn = answer("draw", result["record"])
        assert [drawn[name] for name in ("design", "weights")] == [result["design"], result["weights"]]
        assert drawn["sizes"] == result.get("sizes")
    assert estimate(request, points, values_at(problem, points))["standard_error"] > 0
