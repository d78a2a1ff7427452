"""What ln det K gains when two points trade one coordinate, for many such pairs at once."""

from functools import reduce

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.model.covariance import Covariance

COFACTOR_SIGNS = np.array([[1.0, -1.0], [-1.0, 1.0]])


def _blocks(matrix: Array, pairs: Indices) -> Array:
    """Each pair's 2 × 2 block of the matrix."""
    return np.asarray(matrix[pairs[:, :, None], pairs[:, None, :]])


def _determinants(blocks: Array) -> Array:
    return np.asarray(blocks[:, 0, 0] * blocks[:, 1, 1] - blocks[:, 0, 1] * blocks[:, 1, 0])


class Swaps:
    """Points under `ou` with even noise. Its correlation is a product of one factor for each axis.

    So a trade only rearranges one axis's factors, and needs no new kernel values.
    """

    def __init__(self, covariance: Covariance, points: Array) -> None:
        self.points, self._noise = points.copy(), covariance.noise
        self._factors = [np.exp(-np.abs(axis[:, None] - axis)) for axis in (points * covariance.rates).T]
        self._invert()

    @staticmethod
    def costs(size: int, pairs: int) -> tuple[Cost, Cost]:
        """Of the `gains` of so many pairs, and of a `swap`."""
        gains = work(22, entries=6 * pairs * size, flops=4 * pairs * size**2)
        return gains, work(5, entries=12 * size**2, flops=4 * size**3)

    def _invert(self) -> None:
        matrix = reduce(np.multiply, self._factors) + self._noise * np.eye(len(self.points))
        self._precision = np.linalg.inv(matrix)

    def swap(self, axis: int, pair: Indices) -> None:
        factor, partners = self._factors[axis], pair[::-1]
        self.points[pair, axis] = self.points[partners, axis]
        factor[pair] = factor[partners]
        factor[:, pair] = factor[:, partners]
        self._invert()

    def gains(self, axis: int, pairs: Indices) -> Array:
        """For each pair T alone, the rise in ln det K / n if its points trade this coordinate.

        With S = K⁻¹, the pair's leaving multiplies det K by det S_TT. Its new places multiply it by det C,
        where C = k − VW′ + W_T·S_TT⁻¹·W_T′ is their covariance given the other points, V holds their
        correlations with all the points, and W = VS.
        """
        size, traded, partners = len(self.points), self._factors[axis], pairs[:, ::-1]
        kept = reduce(np.multiply, self._factors[:axis] + self._factors[axis + 1 :])
        rows = kept[pairs] * traded[partners]
        weights = (rows.reshape(-1, size) @ self._precision).reshape(rows.shape)
        on_pair, leaving = (
            np.take_along_axis(weights, pairs[:, None, :], axis=2),
            _blocks(self._precision, pairs),
        )
        factors = _determinants(leaving)
        with np.errstate(all="ignore"):
            inverses = leaving[:, ::-1, ::-1] * COFACTOR_SIGNS / factors[:, None, None]
            own = _blocks(kept, pairs) * _blocks(traded, partners) + self._noise * np.eye(2)
            ratios = factors * _determinants(own - rows @ weights.mT + on_pair @ inverses @ on_pair.mT)
            return np.where(ratios > 0, np.log(ratios) / size, -np.inf)
