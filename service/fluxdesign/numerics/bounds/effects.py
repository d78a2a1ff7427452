"""Splitting a covariance into local random effects and a rest: K = Σ wₑuₑuₑ′ + A, with A ⪰ 0.

An effect touches one candidate, like a nugget, or a few neighbours. The more variance the effects hold, the
tighter is the virtual-noise relaxation. Any split is valid, and a Cholesky factorisation of A proves it one.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh
from scipy.spatial import KDTree

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.linalg import SingularError, cholesky

# Sizes of neighbourhoods. One that would hold more than `MOST_WEIGHT` at even weights gains nothing.
NEIGHBOURHOODS, MOST_WEIGHT = (2, 4, 6, 9, 16, 25, 45), 0.9
# Large neighbourhoods are thinned until each candidate lies in about this many of one size.
OVERLAP = 9
# Measurement error is an effect as it stands. The sliver that is left keeps the rest invertible.
NOISE_SHARE = 0.999
# The fit's barrier is ln det((1 + BARRIER_SLACK)·R − Σ wuu′). Steps much longer than the slack oscillate.
BARRIER_SLACK, RATE, MOMENTUM, LARGEST_RATIO = 0.01, 0.07, 0.7, 30.0
EIGENVALUE_TOLERANCE = 1e-3
# Below this size a dense eigensolver is quicker than Lanczos's.
FEW_EFFECTS = 100
# The shares of the fitted variances that are tried, in turn, for one that leaves a positive definite rest.
SHRINKAGES = (1 - 2 * EIGENVALUE_TOLERANCE, 0.98, 0.8, 0.3)


@dataclass(frozen=True)
class Effects:
    """The first effects are the single candidates, in order."""

    shapes: sparse.csr_array
    """The vectors u, as effects × candidates."""
    members: sparse.csr_array
    """1 where an effect touches a candidate."""
    outers: sparse.csr_array
    """Each uu′ as one row."""

    @classmethod
    def of(cls, groups: list[Indices], precision: Array) -> "Effects":
        """On each group, the u with the largest sum that K − uu′ ⪰ 0 allows: u ∝ (K⁻¹ on the group)⁻¹·1."""
        count, shapes, members, outers = len(precision), [], [], []
        for group in groups:
            pairs = group[:, :, None] * count + group[:, None, :]
            shape = np.linalg.solve(precision.ravel("K")[pairs], np.ones((*group.shape, 1)))
            shape /= np.sqrt(np.abs(shape.sum(axis=1, keepdims=True)))
            shapes.append(_rows(shape, group, count))
            members.append(_rows(np.ones(group.shape), group, count))
            outers.append(_rows(shape * shape.swapaxes(1, 2), pairs, count**2))
        return cls(*(sparse.csr_array(sparse.vstack(rows)) for rows in (shapes, members, outers)))

    def covariance(self, variances: Array) -> Array:
        """The covariance that the effects account for: Σ wuu′, for their variances w and shapes u."""
        return np.asarray(self.outers.T @ variances).reshape(self.shapes.shape[1], -1)


def _rows(values: Array, columns: Indices, width: int) -> sparse.csr_array:
    starts = np.arange(len(values) + 1) * values[0].size
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(len(values), width))


def effect_groups(positions: Array, size: int) -> list[Indices]:
    """For each size of group, the groups as rows. The positions are in ranges."""
    tree, room = KDTree(positions), MOST_WEIGHT * len(positions) / size
    groups = [np.arange(len(positions))[:, None]]
    for members in (neighbourhood for neighbourhood in NEIGHBOURHOODS if neighbourhood <= room):
        centres = np.random.default_rng(0).permutation(positions)[: len(positions) * OVERLAP // members]
        # Moving to the group's centroid makes it compact: a square of four, where it was a point and three.
        for _ in range(3):
            group = np.asarray(tree.query(centres, k=members)[1])
            centres = positions[group].mean(axis=1)
        groups.append(np.unique(np.sort(group, axis=1), axis=0))
    return groups


def _lower_inverse(matrix: Array) -> Array:
    """The lower triangle of the inverse, and zeros above it. The matrix is overwritten."""
    return np.asarray(lapack.dpotri(cholesky(matrix, overwrite=True), lower=True, overwrite_c=True)[0])


class Split:
    """Shares out R = K − (measurement error) among the effects. `rounding` is kept clear of."""

    def __init__(self, covariance: Array, noise: Array, rounding: Array, groups: list[Indices]) -> None:
        self.covariance, self.rounding = covariance, rounding
        self.noise = np.maximum(NOISE_SHARE * noise - 2 * rounding, 0)
        self.precision = _lower_inverse(self._rest())
        self.precision += np.tril(self.precision, -1).T
        self.effects = Effects.of(groups, self.precision)

    def _rest(self, scale: float = 1.0, variances: Array | None = None) -> Array:
        """What is left of the covariance R once the effects are taken out: scale·R − Σ wuu′."""
        rest = scale * self.covariance
        rest[np.diag_indices_from(rest)] -= scale * (self.noise + self.rounding)
        if variances is not None:
            rest -= self.effects.covariance(variances)
        return np.asarray(rest)

    def _filled(self, variances: Array) -> Array:
        """The variances, scaled so that the largest eigenvalue of R⁻¹·Σ wuu′ is about 1."""
        used = np.flatnonzero(variances)
        roots = sparse.csr_array(sparse.diags_array(np.sqrt(variances[used])) @ self.effects.shapes[used])
        if len(used) < FEW_EFFECTS:
            return variances / float(np.linalg.eigvalsh(roots @ (roots @ self.precision).T)[-1])
        transposed = roots.T
        operator = LinearOperator(
            (len(used), len(used)),
            lambda vector: roots @ blas.dsymv(1.0, self.precision, transposed @ vector),
            dtype=float,
        )
        start = np.random.default_rng(0).normal(size=len(used))
        try:
            largest = eigsh(operator, 1, which="LA", v0=start, tol=EIGENVALUE_TOLERANCE)[0][0]
        except ArpackError:
            raise SingularError from None
        return np.asarray(variances / largest)

    def _with_noise(self, variances: Array) -> Array:
        total = variances.copy()
        total[: len(self.noise)] += self.noise * self.precision.diagonal()
        return total

    def proved(self, variances: Array) -> Array:
        """The variances, shrunk until the rest has a Cholesky factor, with the measurement error added."""
        for share in SHRINKAGES:
            if not lapack.dpotrf(self._rest(1, share * variances).T, lower=True, overwrite_a=True)[1]:
                return self._with_noise(share * variances)
        raise SingularError

    def diagonal(self) -> Array:
        """Single candidates only, each in proportion to its variance given all the others."""
        return self._filled(np.where(np.arange(self.effects.shapes.shape[0]) < len(self.noise), 1.0, 0.0))

    def fits(self, sensitivities: Array) -> Iterator[Array]:
        """The best variances so far, without end. `sensitivities` is the bound's gain by each variance.

        The weights would flock to any candidate that is left with little virtual noise, so the aim is fair:
        the sum, over the candidates, of the logarithm of the gain from their effects. An effect grows if
        its gain is large beside its price u′(slack)⁻¹u.
        """
        effects = self.effects
        shares, squares = sensitivities / effects.members.sum(axis=1), effects.shapes.power(2)
        variances, velocity = self._filled(np.ones(len(sensitivities))), np.zeros(len(sensitivities))
        best = -np.inf, variances
        while True:
            local = effects.members.T @ (shares * self._with_noise(variances)) + 1e-300
            if (fairness := np.log(local).sum()) > best[0]:
                best = fairness, variances
            yield best[1]
            inverse = _lower_inverse(self._rest(1 + BARRIER_SLACK, variances))
            prices = 2 * (effects.outers @ inverse.ravel("K")) - squares @ inverse.diagonal()
            del inverse
            gains = shares * (effects.members @ (1 / local)) + 1e-300
            ratios = gains / (variances @ gains) / (prices / (variances @ prices))
            velocity = MOMENTUM * velocity + RATE * np.log(np.clip(ratios, 1 / LARGEST_RATIO, LARGEST_RATIO))
            variances = self._filled(variances * np.exp(velocity))
