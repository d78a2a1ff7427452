import numpy as np
import pytest

from fluxdesign.numerics.kriging.swaps import Swaps
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.kernels import OU


@pytest.mark.parametrize(("rates", "nugget"), [([0.2, 0.4], 0.0), ([3, 1, 2], 0.1)])
def test_each_gain_is_that_of_the_determinant_after_the_trade(rates, nugget):
    def merit(points):
        matrix = np.exp(-np.abs(points[:, None] - points) @ rates) + nugget * np.eye(len(points))
        return np.linalg.slogdet(matrix)[1] / len(points)

    def traded(points, axis, pair):
        moved = points.copy()
        moved[pair, axis] = points[pair[::-1], axis]
        return moved

    points, pairs = np.random.default_rng(0).random((9, len(rates))), np.transpose(np.triu_indices(9, 1))
    swaps = Swaps(Covariance(OU, np.array(rates, dtype=float), nugget=nugget), points)
    for axis in range(len(rates)):
        gains = [merit(traded(points, axis, pair)) - merit(points) for pair in pairs]
        assert swaps.gains(axis, pairs) == pytest.approx(gains, abs=1e-10)
        swaps.swap(axis, pairs[5 + axis])
        points = traded(points, axis, pairs[5 + axis])
        assert (swaps.points == points).all()
