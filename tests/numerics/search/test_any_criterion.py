"""A criterion that gives nothing but a score works in every search."""

import itertools
import math
import re
from pathlib import Path

import numpy as np
import pytest

import fluxdesign.numerics
from fluxdesign.numerics.criteria import CRITERIA
from fluxdesign.numerics.criteria.base import Criterion
from fluxdesign.numerics.criteria.score import INFINITE_ERROR, Score
from fluxdesign.numerics.geometry.designs import points_of
from fluxdesign.numerics.search import base
from fluxdesign.numerics.search.budget import EFFORTS, Budget, Run
from fluxdesign.numerics.search.candidates import CandidateSearch
from fluxdesign.numerics.search.free import PointSearch
from fluxdesign.numerics.search.grids import GridSearch
from fluxdesign.numerics.search.grids.design_class import DesignClass
from fluxdesign.numerics.search.robust import Compound
from fluxdesign_schemas.criteria import Criterion as CriterionName
from tests.support.models import LINEAR, box, model_of

SPOTS = np.array([[1.2, 1.3], [1.2, 1.9], [1.7, 1.3], [1.7, 1.9]])
NO_STATIONS = SPOTS[:0]


class SpotError(Criterion):
    """The mean kriging error at four spots, which is least when they are measured themselves."""

    def evaluate(self, solver):
        if solver.trend_information.singular:
            return INFINITE_ERROR
        error = float(solver.mspe(SPOTS).mean())
        return Score(error, -math.log(error))


def criterion(rate=2):
    return SpotError(model_of(2, [rate, rate], "matern52", nugget=0.01, trend=LINEAR), box(2))


def solve(search, *criteria, rule="mean"):
    compound = Compound(list(criteria), rule, np.ones(len(criteria)))
    return base.solve(search, compound, Budget(Run(np.random.default_rng(0)), EFFORTS["quick"]))[0]


@pytest.mark.parametrize(
    "search",
    [
        PointSearch(4, NO_STATIONS),
        PointSearch(2, SPOTS[:2], least_distance=0.1),
        GridSearch(DesignClass("free", [2, 2], box(2).lower, box(2).upper, np.zeros(2), ["x", "y"])),
    ],
    ids=["free", "stations", "grid"],
)
def test_continuous_searches_find_the_spots(search):
    design = points_of(solve(search, criterion()).design)
    assert np.linalg.norm(design[:, None] - SPOTS, axis=2).min(axis=0).max() < 0.02


@pytest.mark.parametrize("rule", ["mean", "worst_case"])
def test_the_choice_among_candidates_is_the_best(rule):
    candidates, scenarios = np.random.default_rng(1).uniform(1, 2, (7, 2)), [criterion(2), criterion(5)]
    compound = Compound(scenarios, rule, np.ones(2))
    best = max(
        itertools.combinations(range(7), 4), key=lambda choice: compound.merit(candidates[list(choice)])
    )
    assert solve(CandidateSearch(4, NO_STATIONS, candidates), *scenarios, rule=rule).indices == list(best)


def test_only_the_table_of_criteria_names_one():
    assert list(CRITERIA) == list(CriterionName)
    names = re.compile("|".join(f"[\"']{name}[\"']|\\b{kind.__name__}\\b" for name, kind in CRITERIA.items()))
    folder = Path(fluxdesign.numerics.__file__).parent
    outside = [path for path in folder.rglob("*.py") if path.parent != folder / "criteria"]
    code = {
        path.name: re.sub(r'""".*?"""|#[^\n]*', "", path.read_text(), flags=re.DOTALL) for path in outside
    }
    assert len(outside) > 40
    assert [name for name, text in code.items() if names.search(text)] == []
