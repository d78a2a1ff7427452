"""The approximate solver against the dense one."""

from dataclasses import replace

import numpy as np
import pytest

from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.criteria.assessment import Assessment
from fluxdesign.numerics.geometry.frames import EARTH, Turned
from fluxdesign.numerics.geometry.region import Region
from fluxdesign.numerics.solvers import solver_for
from fluxdesign.numerics.solvers.block import krige_block
from fluxdesign.numerics.solvers.sheet_product import SheetProduct
from fluxdesign.numerics.solvers.vecchia import VecchiaSolver, neighbourhoods_of
from fluxdesign.numerics.solvers.vecchia_block import first_node_count
from fluxdesign.numerics.solvers.vecchia_cost import Resolution
from tests.support.models import LINEAR, TRENDS, box, model_of
from tests.support.surveys import layout

SIZE = 900
EVERYTHING = ("rates", "variance", "nugget")


def with_covariance(model, **fields):
    return replace(model, covariance=replace(model.covariance, **fields))


def check(points, model, region, far):
    generator = np.random.default_rng(0)
    region = replace(region, targets=region.nodes(512, generator))
    exact, rough = (Assessment(points, model, region, own) for own in (False, True))
    field = np.linalg.cholesky(model.covariance.correlation(points, points) + np.diag(exact.solver.noise))
    values = model.trend.offset(points) + field @ generator.normal(size=len(points))
    places = np.vstack([region.targets, far, points[:3]])
    (means, errors), (true_means, true_errors) = (
        own.solver.predict(values, places) for own in (rough, exact)
    )
    assert errors == pytest.approx(true_errors, rel=0.01, abs=0)
    # A prediction's squared distance from the best one is the excess of its error.
    assert np.sum((means - true_means) ** 2) < 0.01 * true_errors.sum()
    block, true_block = (krige_block(own.solver, region.support, values) for own in (rough, exact))
    assert block.variance == pytest.approx(true_block.variance, rel=0.01)
    assert abs(block.mean - true_block.mean) < 0.3 * true_block.variance**0.5
    for name in ("imspe", "d_trend", "d_covariance", "entropy"):
        assert rough.score(name).merit == pytest.approx(exact.score(name).merit, abs=0.01), name


@pytest.mark.parametrize(
    ("kind", "axes", "family", "rate", "nugget", "trend"),
    [
        ("random", 2, "exponential", 0.5, 1, "linear"),
        ("random", 2, "exponential", 1e-4, 0, "constant"),
        ("random", 2, "exponential", 3000, 0.1, "constant"),
        ("random", 2, "gaussian", 6, 0.01, "arrhenius-all"),
        ("random", 2, "spherical", 4, 0.05, "constant"),
        ("random", 2, "ou", 10, 0.2, "constant"),
        ("clusters", 2, "matern32", 5, 0.001, "linear"),
        ("transects", 2, "matern52", 8, 0.01, "constant"),
        ("random", 1, "exponential", 5, 0, "arrhenius-log"),
        ("random", 3, "exponential", 3, 0.1, "linear"),
    ],
)
def test_within_one_percent(kind, axes, family, rate, nugget, trend):
    model = model_of(axes, [rate], family, nugget=nugget, trend=TRENDS[trend])
    check(
        1 + layout(kind, SIZE, axes), model, box(axes), np.random.default_rng(1).uniform(0.1, 3, (30, axes))
    )


def test_turned_axes_and_uneven_errors_with_repeated_points():
    generator, points = np.random.default_rng(2), layout("random", SIZE)
    errors = generator.uniform(0, 0.5, SIZE) * (np.arange(SIZE) > 100)
    points[-200:] = points[0]
    model = with_covariance(model_of(2, [2, 12], "exponential"), frame=Turned(30.0), errors=errors)
    check(points, model, box(2, 0.0, 1.0), generator.uniform(-1, 2, (30, 2)))


def test_the_globe():
    region = Region(np.array([-180.0, -20]), np.array([180.0, 90]), frame=EARTH)
    model = with_covariance(model_of(3, [1 / 3e6], "exponential", nugget=0.1), frame=EARTH)
    check(region.probes(SIZE), model, region, np.array([[0.0, -90], [180, 0], [10, 90]]))


def test_with_all_points_as_neighbours_it_is_exact():
    points, places = layout("random", 150), layout("clusters", 20)
    model = model_of(2, [3, 5], "matern32", nugget=0.05, estimate=EVERYTHING, trend=LINEAR)
    shared = neighbourhoods_of(model.covariance, points, points[0])
    full, dense = VecchiaSolver(points, model, Resolution(150, 20), shared), solver_for(points, model)
    assert full.log_det() == pytest.approx(dense.log_det(), rel=1e-10)
    assert full.mspe(places) == pytest.approx(dense.mspe(places), rel=1e-9)
    for part in ("trend", "covariance"):
        assert full.information(part).matrix() == pytest.approx(dense.information(part).matrix(), rel=1e-8)


@pytest.mark.parametrize("axes", [2, 3])
def test_the_product_under_ou_is_exact(axes):
    generator = np.random.default_rng(3)
    # Rounding makes ties, and the last axis is far longer than a range.
    points = np.vstack([layout("clusters", 200, axes), layout("random", 200, axes).round(1)])
    points *= [1e-6, 3, 5000][-axes:]
    columns = generator.normal(size=(400, 3))
    dense = np.exp(-np.abs(points[:, None] - points).sum(axis=2)) @ columns
    assert SheetProduct(points)(columns) == pytest.approx(dense, abs=1e-11)


def test_ou_at_a_long_range_is_corrected_to_the_dense_values():
    generator, points = np.random.default_rng(4), layout("random", 2500)
    places = np.vstack(
        [generator.uniform(0.4, 0.6, (70, 2)), generator.uniform(-0.1, 1.1, (20, 2)), points[:2]]
    )
    model = model_of(2, [3, 3], "ou", trend=LINEAR)
    exact, rough = (solver_for(points, model, own) for own in (False, True))
    values = np.linalg.cholesky(model.covariance.correlation(points, points)) @ generator.normal(size=2500)
    rough.resolutions = rough.resolutions[:3]
    (means, errors), (true_means, true_errors) = (own.predict(values, places) for own in (rough, exact))
    assert rough.guessed
    assert errors == pytest.approx(true_errors, rel=rough.errors["mspe"], abs=0)
    assert rough.errors["mspe"] < 0.01
    assert ((means - true_means) ** 2 <= 0.03 * true_errors + 1e-20).all()


def test_a_hastened_mean_is_near_the_exact_one():
    generator, points, area = np.random.default_rng(5), layout("random", 2000), box(2, 0.0, 1.0)
    model = model_of(2, [0.3], "exponential", nugget=0.2)
    values = np.sin(3 * points).sum(axis=1) + generator.normal(0, 0.2**0.5, 2000)
    exact, rough = (solver_for(points, model, own) for own in (False, True))
    rough.hasten_mean(first_node_count(rough, area))
    rough.resolutions = rough.resolutions[:2]
    block, true_block = (krige_block(own, area, values) for own in (rough, exact))
    assert block.variance == pytest.approx(true_block.variance, rel=0.015)
    assert abs(block.mean - true_block.mean) < 0.3 * true_block.variance**0.5


def test_an_area_and_the_error_left_by_a_small_budget():
    points, model = layout("random", SIZE // 2), model_of(2, [1], "ou")
    exact, rough = (Assessment(points, model, box(2, 0.0, 1.0), own) for own in (False, True))
    rough.solver.budget = Cost(0.01, 1e9)
    for name in ("imspe", "block_mspe"):
        score = rough.score(name)
        assert 0.01 < abs(score.merit - exact.score(name).merit) < score.quadrature_error


def test_a_smooth_block_error_that_stalls_for_one_step_is_refined_further():
    region = box(2, 0.0, 1.0, targets=box(2, 0.0, 1.0).nodes(2048, np.random.default_rng(0)))
    points, model = layout("random", 3000), model_of(2, [10], "gaussian", nugget=0.01, trend=LINEAR)
    exact, rough = (krige_block(solver_for(points, model, own), region.support) for own in (False, True))
    assert rough.variance == pytest.approx(exact.variance, rel=0.01)
