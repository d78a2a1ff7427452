"""The parts of the bounds against plain dense computations."""

import itertools

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from fluxdesign.numerics.bounds.effects import Split, effect_groups
from fluxdesign.numerics.bounds.factorization import Factorization
from fluxdesign.numerics.bounds.spectra import water_filled
from fluxdesign.numerics.bounds.virtual_noise import Relaxation
from fluxdesign.numerics.bounds.weights import Plane, ascend, capped, even_weights

COUNT, SIZE = 14, 3
POINTS = np.random.default_rng(0).random((COUNT, 2))
COVARIANCE = np.exp(-3 * cdist(POINTS, POINTS)) + 0.05 * np.eye(COUNT)
COLUMN = np.exp(-3 * cdist(POINTS, [[0.5, 0.5]]))
CHOICES = [list(choice) for choice in itertools.combinations(range(COUNT), SIZE)]


def random_weights(generator):
    return capped(generator.exponential(size=COUNT) ** 3 + 1e-3, SIZE)


@pytest.fixture(scope="module")
def relaxation():
    split = Split(COVARIANCE, np.full(COUNT, 0.05), np.full(COUNT, 1e-14), effect_groups(POINTS, SIZE))
    *_, fitted = itertools.islice(split.fits(np.ones(split.effects.shapes.shape[0])), 10)
    return Relaxation(
        COVARIANCE, split.effects, split.proved(fitted), COLUMN, lambda white: (np.vdot(white, white), white)
    )


def test_the_effects_fill_the_covariance_and_never_pass_it(relaxation):
    shapes = relaxation.effects.shapes.toarray()
    shares = np.linalg.eigvals(np.linalg.solve(COVARIANCE, shapes.T * relaxation.variances @ shapes)).real
    assert 0.99 < shares.max() <= 1
    assert set(np.count_nonzero(shapes, axis=1)) == {1, 2, 4}


def test_every_tangent_lies_above_every_choice(relaxation):
    generator = np.random.default_rng(1)
    exact = [
        np.vdot(COLUMN[own], np.linalg.solve(COVARIANCE[np.ix_(own, own)], COLUMN[own])) for own in CHOICES
    ]
    for _ in range(30):
        plane = relaxation(random_weights(generator))
        assert (plane.offset + plane.slopes[CHOICES].sum(axis=1) >= exact).all()


def test_the_slopes_are_the_gradient(relaxation):
    def value(weights):
        plane = relaxation(weights)
        return plane.offset + plane.slopes @ weights

    weights = random_weights(np.random.default_rng(2))
    steps = 1e-5 * np.diag(weights)
    expected = [(value(weights + step) - value(weights - step)) / (2 * step.sum()) for step in steps]
    assert relaxation(weights).slopes == pytest.approx(expected, rel=1e-3, abs=1e-6)


def test_every_plane_of_the_factorization_lies_above_every_choice():
    generator, planes = (
        np.random.default_rng(3),
        Factorization(COVARIANCE.copy(), np.full(COUNT, 1e-14), SIZE),
    )
    exact = [np.linalg.slogdet(COVARIANCE[np.ix_(own, own)])[1] for own in CHOICES]
    for _ in range(30):
        plane = planes(random_weights(generator))
        assert (plane.offset + plane.slopes[CHOICES].sum(axis=1) >= exact).all()


def test_the_ascent_closes_on_a_known_maximum():
    """Σ a·ln z is largest at z ∝ a, except that the first weight stops at 1."""
    gains, best = np.array([19.0, 1, 2, 3, 4]), np.array([1, 0.1, 0.2, 0.3, 0.4])
    steps = ascend(lambda z: Plane(gains @ np.log(z) - gains.sum(), gains / z), even_weights(5, 2), 2)
    *_, last = itertools.islice(steps, 20)
    assert last.weights == pytest.approx(best)
    assert last.bound == pytest.approx(gains @ np.log(best))


@pytest.mark.parametrize("precision", [0.1, 3, 500])
def test_water_filling_finds_the_least_error(precision):
    values = np.array([0.5, 0.2, 0.1, 0.02, 0.01])
    least = minimize(
        lambda shares: 100 * (values[:4] / (1 + precision * shares)).sum(),
        np.full(4, 0.25),
        bounds=[(0, 1)] * 4,
        constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
        tol=1e-12,
    )
    assert water_filled(values, 4, precision) == pytest.approx(least.fun / 100 + values[4], rel=1e-6)
