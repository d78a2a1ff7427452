"""Settling a size, with made-up ways to place points whose margins follow a known law."""

import math

import numpy as np
import pytest

from fluxdesign.errors import InputError
from fluxdesign.numerics.search.budget import Budget, Run
from fluxdesign.numerics.search.robust import Found
from fluxdesign.numerics.search.settling import Settled
from fluxdesign.numerics.search.sizing import BOLD, PowerLaw, smallest

BUDGET = Budget(Run(np.random.default_rng(0)), 1)


class Way:
    """Meets the target with `needed` points, and has room for `most`. A design is its own shortfall."""

    def __init__(self, needed, most=math.inf):
        self.needed, self.most, self.tried = needed, most, []

    def __call__(self, size, warm, budget):
        self.tried.append(size)
        if size > self.most:
            raise InputError("infeasible", "No room.")
        return Found(np.array([(self.needed / size) ** 0.6]), "", "")


def judge(design):
    return design[0], design[0]


def after(first, better, usable=True):
    smallest(first, judge, sizes := PowerLaw(500, 0, BOLD), BUDGET)
    settled = Settled(sizes, sizes.trials, usable).improved(better, judge, BUDGET, tolerance=0.02)
    curve = [trial.shortfall for _, trial in sorted(settled.trials.items()) if trial.found]
    assert curve == sorted(curve, reverse=True)
    return settled


def test_a_slightly_better_way_places_the_points_once_and_keeps_the_size():
    settled = after(Way(89.9), better := Way(88.5))
    assert (settled.size, better.tried) == (90, [90])
    assert settled.trial.shortfall == pytest.approx((88.5 / 90) ** 0.6)


def test_a_clearly_better_way_lowers_the_size():
    assert after(Way(89.9), Way(69.9)).size == 70


def test_a_worse_way_gives_way_to_a_usable_design_and_else_raises_the_size():
    kept = after(Way(89.9), Way(94.9))
    assert (kept.size, kept.trial.met) == (90, True)
    assert after(Way(89.9), Way(94.9), usable=False).size == 95


def test_a_better_way_may_reach_what_the_first_could_not():
    assert after(Way(600), Way(49.9)).size == 50


def test_a_size_without_room_is_not_answered():
    settled = after(Way(89.9), Way(89.9, most=40), usable=False)
    assert settled.size == 40
    assert not any(trial.met for trial in settled.trials.values())
