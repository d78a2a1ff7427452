"""The statistical method follows from the number of points, whatever the rates of work are taken to be."""

import numpy as np
import pytest

from fluxdesign.limits import Limits
from fluxdesign.numerics import cost
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.kernels import KERNELS
from fluxdesign.numerics.model.trends import Constant
from fluxdesign.numerics.observations import Observations
from fluxdesign.numerics.solvers.adaptive import AdaptiveSolver
from fluxdesign.operations import thresholds
from fluxdesign.operations.estimate.estimators import Averaged, Fitted, Given, learning_estimator

SQUARE = Area(np.zeros(2), np.ones(2))
KIND = Model(Covariance(KERNELS["exponential"], np.full(2, 10.0), shared=True), Constant())


@pytest.fixture(autouse=True, params=[0.01, 1, 3], ids="rates × {}".format)
def rates(request, monkeypatch):
    for name in ("CALL_SECONDS", "KERNEL_SECONDS", "ENTRY_SECONDS", "FLOP_SECONDS"):
        monkeypatch.setattr(cost, name, request.param * getattr(cost, name))


def survey(size):
    generator = np.random.default_rng(size)
    return Observations(generator.random((size, 2)), generator.normal(size=size), np.arange(size))


def test_models_are_averaged_up_to_the_threshold():
    sizes = thresholds.MOST_AVERAGED_POINTS, thresholds.MOST_AVERAGED_POINTS + 1
    chosen = [type(learning_estimator(survey(size), SQUARE, KIND, Limits())) for size in sizes]
    assert chosen == [Averaged, Fitted]


def test_kriging_is_exact_up_to_the_threshold():
    sizes = thresholds.MOST_EXACT_POINTS, thresholds.MOST_EXACT_POINTS + 1
    solvers = [Given(survey(size), SQUARE, KIND, Limits()).solver for size in sizes]
    assert [isinstance(solver, AdaptiveSolver) for solver in solvers] == [False, True]
