"""Strata with every pair of the other options, against the dense reference."""

import numpy as np
import pytest
import shapely

from fluxdesign.numerics.search.budget import EFFORTS
from tests.crossing.checks import check_scores, tolerance
from tests.crossing.problems import OPTIONS, Problem, name_of
from tests.crossing.test_searches import SEARCHES, allowed, check_placement, request_for
from tests.support.dense import Dense, Site
from tests.support.pairs import all_pairs
from tests.support.requests import answer, codes, raw_answer

# The share of the first axis that each stratum spans. A search left to itself would skip the ditch.
BANDS = {"west": (0, 0.5), "ditch": (0.5, 0.58), "east": (0.58, 1)}
FEW = OPTIONS | {"family": ["ou", "exponential", "matern32", "independent"]}
PLACING = {"search": ["free", "candidates"], "extra": SEARCHES["extra"], "rule": ["none", "maximin"]}


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    monkeypatch.setitem(EFFORTS, "quick", 0.03)


class Stratified(Problem):
    """`region` is the one without strata, which the reference knows."""

    def __init__(self, case):
        super().__init__(case)
        whole = shapely.box(*self.lower, *self.upper)
        whole = shapely.geometry.shape(self.region["polygon"]) if "polygon" in self.region else whole
        self.shapes = {
            name: whole & shapely.box(*self.scaled([low, 0]), *self.scaled([high, 1]))
            for name, (low, high) in BANDS.items()
        }
        if "targets" in self.region:
            self.region["targets"] += self.in_ditch(4).tolist()
        strata = [
            {"name": name, "polygon": shapely.geometry.mapping(shape)} for name, shape in self.shapes.items()
        ]
        self.stratified = self.region | {"strata": strata}

    def in_ditch(self, count):
        return self.scaled(
            np.column_stack([self.generator.uniform(0.51, 0.57, count), np.linspace(0.1, 0.65, count)])
        )

    def names_of(self, points):
        return [
            next(name for name, shape in self.shapes.items() if shapely.intersects_xy(shape, *point))
            for point in points
        ]

    def region_of(self, name):
        """A stratum as a region of its own."""
        alone = self.region | {"polygon": shapely.geometry.mapping(self.shapes[name])}
        if "targets" in alone:
            alone["targets"] = [place for place in alone["targets"] if self.names_of([place]) == [name]]
        return alone

    def share_of(self, name):
        places, weights = Site(self.region).cells(46368, [0.3 / 46368, 0.4])
        return weights[shapely.intersects_xy(self.shapes[name], *places.T)].sum()


@pytest.mark.parametrize("case", all_pairs(FEW, allowed), ids=name_of)
def test_strata_change_no_score_map_or_export(case):
    problem = Stratified(case)
    points = problem.inside(11)
    request = {"model": problem.model, "design": {"type": "points", "points": points.tolist()}}
    plain, stratified = request | {"region": problem.region}, request | {"region": problem.stratified}
    scores = answer("criteria", stratified | {"criteria": ["imspe", "block_mspe", "entropy"]})
    check_scores(scores["criteria"], problem.region, problem.model, points)
    assert ("thin_strata" in codes(scores)) == (min(map(problem.names_of(points).count, BANDS)) < 2)
    if Dense(problem.region, problem.model, points).identified:
        at = {"at": problem.inside(5).tolist()}
        assert answer("predict", stratified | at)["mspe"] == pytest.approx(
            answer("predict", plain | at)["mspe"]
        )
    assert raw_answer("export", stratified, format="csv") == raw_answer("export", plain, format="csv")


@pytest.mark.parametrize(
    "case",
    all_pairs(FEW | {"trend": ["constant", "one axis", "covariate", "arrhenius"]}, allowed),
    ids=name_of,
)
def test_each_stratum_is_kriged_from_its_own_points(case):
    problem = Stratified(case)
    points = np.vstack([problem.inside(30), problem.in_ditch(6)])
    values, names = problem.generator.uniform(5, 9, len(points)), np.array(problem.names_of(points))
    request = {"region": problem.stratified, "points": points.tolist(), "values": values.tolist()}
    result, slack = (
        answer("estimate", request | {"model": problem.model}),
        tolerance(problem.region, "block_mspe"),
    )
    assert [stratum["name"] for stratum in result["strata"]] == list(BANDS)
    for stratum in result["strata"]:
        inside = names == stratum["name"]
        dense = Dense(problem.region_of(stratum["name"]), problem.model, points[inside])
        # The lattice is over the whole box, and few of its nodes fall in the ditch.
        mean, error = dense.block(values[inside], count=17711 if stratum["name"] == "ditch" else 4181)
        assert stratum["points"] == inside.sum()
        assert stratum["standard_error"] ** 2 == pytest.approx(error, rel=slack)
        assert stratum["mean"] == pytest.approx(mean, abs=2 * slack * error**0.5)
    shares = np.array([problem.share_of(name) for name in BANDS])
    means, errors = np.transpose([[each["mean"], each["standard_error"]] for each in result["strata"]])
    assert result["mean"] == pytest.approx(shares @ means, rel=1e-3)
    assert result["standard_error"] == pytest.approx(np.linalg.norm(shares * errors), rel=2e-3)


def placing_request(problem, size):
    request = request_for(problem) | {"region": problem.stratified}
    search = request["search"]
    search |= {"size": size, "least_per_stratum": {"ditch": 3, "east": 1}}
    if "candidates" in search:
        search["candidates"] += problem.in_ditch(12).tolist()
    if "min_distance" in search:
        search["min_distance"] /= 2
    return request


def check_quota(problem, plan, request):
    points = np.array(plan["design"]["points"])
    check_placement(plan, request, points)
    names = problem.names_of(points)
    assert plan["strata"] == names
    assert names.count("ditch") >= 3
    assert names.count("east") >= 1
    for row, alternate in enumerate(plan["alternates"] or [], len(request["search"].get("fixed", []))):
        swapped = [*names[:row], *problem.names_of([alternate["point"]]), *names[row + 1 :]]
        assert swapped.count("ditch") >= 3
        assert swapped.count("east") >= 1
    return points


@pytest.mark.parametrize(
    "case", all_pairs(FEW | PLACING | {"criterion": SEARCHES["criterion"]}, allowed), ids=name_of
)
def test_a_search_keeps_the_least_in_each_stratum(case):
    problem, name = Stratified(case), case["criterion"]
    request = placing_request(problem, 7)
    plan = answer("optimize", request | {"criterion": name, "certify": True})
    points = check_quota(problem, plan, request)
    assert plan["certificate"] is None or 0 < plan["certificate"]["efficiency"] <= 1
    if plan["optimality"] != "degenerate":
        check_scores({name: plan["evaluation"]["criteria"][name]}, problem.region, problem.model, points)


@pytest.mark.parametrize(
    "case",
    all_pairs(
        FEW
        | PLACING
        | {"family": ["ou", "exponential"], "ranges": ["each", "shared"], "trend": ["constant", "one axis"]}
        | {"target": ["imspe", "margin", "pilot"]},
        allowed,
    ),
    ids=name_of,
)
def test_sample_size_keeps_the_least_in_each_stratum(case):
    problem = Stratified(case)
    request = placing_request(problem, 14)
    target = {"imspe": 0.9} if case["target"] == "imspe" else {"margin": 2.5}
    if case["target"] == "pilot":
        places = np.vstack([problem.inside(20), problem.in_ditch(5)])
        request["pilot"] = {
            "points": places.tolist(),
            "values": problem.generator.normal(7, 0.5, 25).tolist(),
        }
    plan = answer("sample-size", request | {"target": target})
    points = check_quota(problem, plan, request)
    if case["target"] == "margin" and plan["reached"]:
        measured = {"points": points.tolist(), "values": [1.0] * len(points), "model": problem.model}
        low, high = answer("estimate", measured | {"region": problem.stratified})["interval"]
        assert (high - low) / 2 <= 2.5
