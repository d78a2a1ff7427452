"""The factorization bound on the log determinant of n rows and columns of a covariance.

With K = κI + AA′ and the rows aᵢ of A, a choice has det = Π (κ + λₖ) over the n leading eigenvalues of
Σ aᵢaᵢ′. Take any Θ ≻ 0, whose n least eigenvalues are θₖ. Since ln x ≤ θx − ln θ − 1, and by von Neumann's
trace inequality, ln det ≤ Σ aᵢ′Θaᵢ + Σ (κθₖ − ln θₖ − 1). That is a plane over the choices.
"""

import numpy as np
from scipy.linalg import blas, eigh

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.bounds.weights import Plane, even_weights
from fluxdesign.numerics.linalg import cholesky

STEPS = 80
# Of the least eigenvalue. The rest lets K − κI be factorised.
SHIFT_SHARE = 0.9999
# Eigenvectors that are followed beyond those needed, which speeds up their convergence.
SPARE_VECTORS = 16
# Steps that turn random vectors into eigenvectors, before the weights move.
WARM_UP = 6


class Factorization:
    """Θ inverts Σ zᵢaᵢaᵢ′ + κI on its leading eigenvectors, and is flat elsewhere.

    Any orthonormal vectors give a valid plane, so one step of subspace iteration at each call is enough.
    """

    def __init__(self, covariance: Array, rounding: Array, size: int) -> None:
        """The covariance is overwritten."""
        least = eigh(covariance, eigvals_only=True, subset_by_index=(0, 0), check_finite=False)[0]
        self.shift, self.size = max(SHIFT_SHARE * least - rounding.max(), 0), size
        covariance[np.diag_indices_from(covariance)] -= self.shift
        self.squares, self.factor = covariance.diagonal().copy(), cholesky(covariance)
        count = len(covariance)
        self.vectors = np.random.default_rng(0).normal(size=(count, min(size + SPARE_VECTORS, count)))
        for _ in range(WARM_UP):
            self(even_weights(count, size))

    def __call__(self, weights: Array) -> Plane:
        basis = np.linalg.qr(self.vectors)[0]
        loadings = blas.dtrmm(1.0, self.factor, basis, lower=True)
        values, turn = np.linalg.eigh((loadings.T * weights) @ loadings)
        values, loadings = np.maximum(values[::-1], 0), loadings @ turn[:, ::-1]
        self.vectors = blas.dtrmm(1.0, self.factor, loadings * weights[:, None], lower=True, trans_a=True)
        # The first eigenvalues stand alone, and the others share the rest of the trace evenly.
        before = np.append(0, np.cumsum(values[: self.size - 1]))
        levels = (weights @ self.squares - before) / (self.size - np.arange(self.size))
        alone = int(np.argmax(np.append(levels[:-1] >= values[: self.size - 1], True)))
        level = max(levels[alone], 1e-12 * values[0])
        inverses = 1 / (
            self.shift + np.append(np.maximum(values[:alone], level), [level] * (self.size - alone))
        )
        slopes = inverses[-1] * self.squares - loadings[:, :alone] ** 2 @ (inverses[-1] - inverses[:alone])
        return Plane(float((self.shift * inverses - np.log(inverses) - 1).sum()), slopes)
