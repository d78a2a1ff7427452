import itertools

import numpy as np
import pytest

from fluxdesign.numerics.criteria import CRITERIA
from fluxdesign.numerics.search.base import solve
from fluxdesign.numerics.search.budget import Budget, Run
from fluxdesign.numerics.search.candidates import CandidateSearch
from fluxdesign.numerics.search.candidates.exchange import Exchange
from fluxdesign.numerics.search.robust import Compound
from tests.support.models import TRENDS, box, model_of


def budget():
    return Budget(Run(np.random.default_rng(0)), 1.0, work=0.3)


@pytest.mark.parametrize(
    ("family", "trend"), [("ou", "constant"), ("ou", "linear"), ("matern32", "arrhenius-all")]
)
@pytest.mark.parametrize("criterion", CRITERIA)
def test_rank_one_updates_agree_with_fresh_evaluations(criterion, family, trend):
    generator = np.random.default_rng(1)
    places = generator.uniform(1, 2, (30, 2))
    targets = None if family == "ou" else generator.uniform(1, 2, (40, 2))
    model = model_of(2, [2, 3], family, 1, 0.1, ("rates", "variance", "nugget"), TRENDS[trend])
    goal = CRITERIA[criterion](model, box(2, targets=targets))
    selection = goal.selections(places, targets)([None] * 7 + [29])
    for step in range(21):
        selection.put(step % 7, step)
    others = [member for slot, member in enumerate(selection.members) if slot != 3]
    exact = np.array([goal.score(places[[*others, place]]).merit for place in range(10)])
    fast = selection.merits(3)[:10]
    assert fast - fast[0] == pytest.approx(exact - exact[0], abs=1e-6)


@pytest.mark.parametrize(
    ("trend", "stations", "least"), [("constant", 0, 0), ("linear", 0, 0.25), ("arrhenius-log", 2, 0)]
)
@pytest.mark.parametrize("criterion", CRITERIA)
def test_enumeration_and_the_heuristic_find_the_true_best(criterion, trend, stations, least):
    generator = np.random.default_rng([len(criterion), len(trend)])
    candidates, fixed = generator.uniform(1, 2, (10, 2)), generator.uniform(1, 2, (stations, 2))
    goal = CRITERIA[criterion](model_of(2, [2, 3], trend=TRENDS[trend]), box(2))

    def merit(choice):
        pairs = itertools.combinations(candidates[list(choice)], 2)
        allowed = all(np.linalg.norm(a - b) >= least for a, b in pairs)
        return goal.score(np.vstack([fixed, candidates[list(choice)]])).merit if allowed else -np.inf

    best = list(max(itertools.combinations(range(10), 4), key=merit))
    search = CandidateSearch(4, fixed, candidates, least_distance=least)
    found = search(Compound([goal]), budget())
    assert (found.indices, found.optimality) == (best, "proved")
    assert sorted(search.explore(Exchange(Compound([goal]), search, candidates, budget()), 1)[-1]) == best


@pytest.mark.parametrize("rule", ["maximin", "mean", "worst_case"])
def test_robust_rules_against_brute_force(rule):
    candidates = np.random.default_rng(5).uniform(1, 2, (9, 2))
    models = [model_of(2, [0.3, 9]), model_of(2, [9, 0.3], variance=0.2, trend=TRENDS["linear"])]
    goals = [CRITERIA["d_trend"](model, box(2)) for model in models]
    choices = list(itertools.combinations(range(9), 4))
    logs = np.array(
        [[goal.score(candidates[list(choice)]).log_value for goal in goals] for choice in choices]
    )
    efficiencies = (logs - logs.max(axis=0)) / [1, 3]
    values = {
        "maximin": efficiencies.min(axis=1),
        "mean": efficiencies @ [3, 1],
        "worst_case": logs.min(axis=1),
    }
    search = CandidateSearch(4, candidates[:0], candidates)
    found, _ = solve(search, Compound(goals, rule, np.array([3.0, 1])), budget())
    assert tuple(found.indices) == choices[values[rule].argmax()]
