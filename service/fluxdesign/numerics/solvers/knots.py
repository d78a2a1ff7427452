"""The broad part of the field, which a few hundred knots carry, and the short-ranged rest."""

import numpy as np
from scipy.linalg import blas, lapack
from scipy.spatial import KDTree

from fluxdesign.numerics.arrays import Array, blocks
from fluxdesign.numerics.linalg import cholesky
from fluxdesign.numerics.model.kernels import Kernel

# The noise in a knot's value, so that a point on a knot keeps a remainder above round-off. A knot of which
# the others leave no more than that unexplained is dropped.
KNOT_NOISE = 1e-10
# At most this share of the knots lies around the points and between their clusters, where a place leans on
# a long stretch of their edge. Each is the best of so many tries.
GAP_SHARE, GAP_TRIES = 0.3, 12
# A try steps from a point by 1 to 4 times the radius of a knot's share of the points, counted up to 64 of
# them. It has found a gap if the nearest point is still a fifth of that far away.
LONGEST_STEP, MOST_SHARED, LEAST_CLEARANCE = 4.0, 64, 0.2


def _amid_points(tree: KDTree, count: int, generator: np.random.Generator) -> Array:
    """Places that each lie amid an equal share of the points, and so are dense where the points are."""
    count = max(min(count, tree.n // 2), 1)
    starts = np.arange(count) * tree.n // count
    # Uneven weights keep a knot off the points of a regular design, where no remainder would be left.
    weights = generator.uniform(1, 2, (tree.n, 1))
    return np.add.reduceat(tree.data[tree.indices] * weights, starts) / np.add.reduceat(weights, starts)


def _in_gaps(tree: KDTree, count: int, generator: np.random.Generator) -> Array:
    """Places that a short step from a point reaches, and that have no other point near."""
    starts = tree.data[generator.integers(tree.n, size=GAP_TRIES * count)]
    share = min(tree.n // (2 * count) + 2, tree.n, MOST_SHARED)
    radius = np.median(tree.query(starts[::GAP_TRIES], k=[share])[0]) + 1e-300
    steps = generator.normal(size=starts.shape) * radius * LONGEST_STEP ** generator.random((len(starts), 1))
    clearances = tree.query(starts + steps)[0] / (np.linalg.norm(steps, axis=1) + radius)
    best = np.argsort(-clearances)[:count]
    return np.asarray((starts + steps)[best[clearances[best] > LEAST_CLEARANCE]])


class Knots:
    """Splits the field into q(x)′w and an independent remainder, exactly.

    w is the whitened field at the knots, so q(x) = L⁻¹c(knots, x) with LL′ = c(knots, knots). The remainder's
    covariance, c(x, y) − q(x)′q(y), dies away within a few knots' spacings however long the range is.
    """

    def __init__(self, kernel: Kernel, tree: KDTree, count: int) -> None:
        self.kernel, generator = kernel, np.random.default_rng(0)
        outer = _in_gaps(tree, int(GAP_SHARE * count), generator)
        places = np.vstack([_amid_points(tree, count - len(outer), generator), outer])
        matrix = kernel.between(places, places) + KNOT_NOISE * np.eye(len(places))
        lower, pivots, rank, _ = lapack.dpstrf(matrix, tol=2 * KNOT_NOISE, lower=True)
        self.places: Array = places[pivots[:rank] - 1]
        self._lower = np.asfortranarray(lower[:rank, :rank])

    def __len__(self) -> int:
        return len(self.places)

    def loadings(self, places: Array) -> Array:
        """q(x) for each place, as rows."""
        loadings = np.empty((len(places), len(self)))
        for rows in blocks(len(places), len(self) // 4):
            columns = self.kernel.between(places[rows], self.places).T
            loadings[rows] = blas.dtrsm(1.0, self._lower, columns, lower=True, overwrite_b=True).T
        return loadings

    def remainder_factor(self, places: Array, loadings: Array, noise: Array) -> Array:
        """The Cholesky factor of the covariance of the remainder plus noise at some places."""
        matrix = self.kernel.among(places, noise)
        return cholesky(
            blas.dsyrk(-1.0, loadings.T, 1.0, matrix.T, trans=1, lower=1, overwrite_c=1).T, overwrite=True
        )
