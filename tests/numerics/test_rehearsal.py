"""Simulated fields, the batch of intervals, and evenly spread points, against plain computations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import KDTree

from fluxdesign.numerics.geometry.frames import AXES
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.kernels import KERNELS
from fluxdesign.numerics.search.even import even_points
from fluxdesign.numerics.solvers import solver_for
from fluxdesign.numerics.solvers.block import krige_block
from fluxdesign.numerics.totals.amount import Amounts
from fluxdesign.numerics.totals.posterior import Learner
from fluxdesign.numerics.totals.rehearsal import MarginOutlook, learnt_amounts
from fluxdesign.numerics.totals.simulation import CAMPAIGNS, LognormalField, PilotField, PilotQuantiles
from fluxdesign.numerics.totals.survey import Survey
from fluxdesign.operations.estimate.estimators import Averaged

SQUARE = Area(np.zeros(2), np.ones(2))
NONE = np.zeros((0, 2))
FIELD = Covariance(KERNELS["exponential"], np.full(2, 5.0), variance=3.0, nugget=1.0, shared=True)


def spread(size, stations=NONE, candidates=None):
    return even_points(size, SQUARE, stations, candidates, AXES, np.ones(1))


def test_a_batch_gets_the_intervals_that_each_campaign_would_get_alone():
    points = spread(60)
    values = LognormalField(2.0, FIELD, 0).values(points)[:40]
    learner = Learner(Survey(points, Model(FIELD), SQUARE), keep=True)
    alone = Amounts.of([Averaged(learner, row)(lambda fraction: None)[0] for row in values])
    batch = Amounts.of(learnt_amounts(Learner(Survey(points, Model(FIELD), SQUARE)), values))
    # The batch shares one cubature, whose cells and random nodes differ from each campaign's own.
    ratios = MarginOutlook.of(batch, 0.9).half_widths / MarginOutlook.of(alone, 0.9).half_widths
    assert ratios == pytest.approx(1, abs=0.03)
    assert ratios.mean() == pytest.approx(1, abs=0.01)


def test_a_lognormal_field_has_the_mean_the_variance_and_about_the_correlation_of_its_model():
    pairs = np.array([[x, y] for y in range(0, 500, 10) for x in (0, 0.1)])
    logs = np.log(LognormalField(2.0, FIELD, 0).values(pairs))
    assert logs.var() == pytest.approx(np.log(2), rel=0.02)
    assert logs.mean() == pytest.approx(-np.log(2) / 2, abs=0.02)
    correlation = 0.75 * np.exp(-0.5)
    between = (np.log1p(correlation) / np.log(2) + correlation) / 2
    assert np.corrcoef(logs.reshape(-1, 2).T)[0, 1] == pytest.approx(between, abs=0.01)


@pytest.mark.parametrize("count", [9, 400])
def test_a_new_value_is_as_likely_to_fall_in_any_gap_of_the_pilot(count):
    pilot = np.random.default_rng(0).lognormal(size=count)
    values = PilotQuantiles(pilot, 0)(np.random.default_rng(1).normal(size=(CAMPAIGNS, 100)))
    for rank in (1, count // 2, count):
        share, chance = np.mean(values < np.sort(pilot)[rank - 1]), rank / (count + 1)
        assert share == pytest.approx(chance, abs=0.05 * np.sqrt(chance * (1 - chance)))
    assert values.min() >= 0


def test_a_heavier_tail_reaches_further_past_the_pilots_largest_value():
    scores, far = stats.norm.ppf((np.arange(40) + 0.5) / 40), np.full((CAMPAIGNS, 1), 3.5)
    for spread_of_logs in (0.3, 1.5):
        reached = np.median(PilotQuantiles(np.exp(spread_of_logs * scores), 0)(far))
        assert np.log(reached) == pytest.approx(3.5 * spread_of_logs, rel=0.1)


def test_a_station_keeps_its_value_and_draws_its_neighbours_along():
    pilot, station = np.arange(1.0, 31), np.array([[0.5, 0.5]])
    field = PilotField(PilotQuantiles(pilot, 0), [FIELD], SQUARE, station, pilot[-1:], np.array([2.0]), 0)
    far, kept, near = field.values(np.array([[0, 0], [0.5, 0.5], [0.51, 0.5]])).T
    assert (kept == 30).all()
    assert np.median(far) < 17 < 25 < np.median(near)


def test_an_estimate_of_zero_keeps_no_margin():
    zeros = Amounts(*np.array([[0.0], [0], [9], [0], [10], [0], [0], [0]]))
    assert MarginOutlook.of(zeros, 0.9).chance(1) == 0


def test_even_points_cover_the_ground_nearly_as_a_lattice_does_and_avoid_the_stations():
    probes, stations = np.random.default_rng(0).random((20_000, 2)), spread(32) * [0.5, 1]
    new = spread(32, stations)
    lattice = (np.indices((8, 8)).reshape(2, -1).T + 0.5) / 8
    gaps = [KDTree(design).query(probes)[0].mean() for design in (spread(64), lattice)]
    assert gaps[0] < 1.04 * gaps[1]
    assert np.mean(new[:, 0] > 0.5) > 0.8


def test_even_points_take_no_candidate_twice():
    candidates = np.random.default_rng(0).random((25, 2)) ** 4
    chosen = set(map(tuple, spread(20, candidates=candidates)))
    assert len(chosen) == 20
    assert chosen < set(map(tuple, candidates))


def test_kept_rules_and_variances_are_those_of_a_fresh_support():
    def error(support, points, covariance):
        return krige_block(solver_for(points, Model(covariance), False), support).variance

    used, longer = replace(SQUARE), replace(FIELD, rates=np.full(2, 2.0))
    for points, covariance in [(spread(20), FIELD), (spread(21), FIELD), (spread(21), longer)]:
        assert error(used, points, covariance) == error(replace(SQUARE), points, covariance)
    generator, rules = np.random.default_rng(2), used.rules(256, 2)
    for _ in range(20):
        assert (next(rules) == used.nodes(256, generator)).all()
