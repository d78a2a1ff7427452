"""What n measurements can explain of a field, from eigenvalues: they span n directions at most."""

from collections.abc import Generator

import numpy as np
from scipy.linalg import blas, eigh

from fluxdesign.numerics.arrays import EPSILON, Array
from fluxdesign.numerics.bounds.base import NOTHING_YET
from fluxdesign.numerics.bounds.conditioning import Conditioned
from fluxdesign.numerics.linalg import cholesky, whiten

# The directions that are followed: for each point, and at least. The others hardly take a share.
DIRECTIONS_PER_POINT, LEAST_DIRECTIONS = 8, 256


class Directions:
    """The uncorrelated combinations of the candidates' measurements that explain most of the field.

    Direction k would lower the mean error by γₖ. A design captures a share hₖ = vₖ′K⁻¹vₖ of it, where vₖ is
    its covariance with the measurements, and the shares sum to n. So for any μ ≥ 0 the design explains
    Σ γₖhₖ ≤ μn + Σ (γₖ − μ)₊hₖ.
    """

    def __init__(self, gains: Array, columns: Array, prior: float, size: int) -> None:
        self.gains, self.columns, self.prior, self.size = gains, columns, prior, size
        self.least_gain = 0.0 if len(gains) == len(columns) else gains[-1]
        """No direction that was left out has a larger one."""

    @staticmethod
    def count(candidates: int, size: int) -> int:
        return min(candidates, max(DIRECTIONS_PER_POINT * size, LEAST_DIRECTIONS))

    @classmethod
    def find(
        cls, given: Conditioned, covariance: Array, candidates: Array, rules: list[Array], size: int
    ) -> Generator[float, None, "Directions"]:
        count, nodes = len(candidates), sum(map(len, rules))
        factor, gram, prior = cholesky(covariance), np.zeros((count, count), order="F"), 0.0
        for rule in rules:
            white = whiten(factor, given.between(rule, candidates).T)
            gram = blas.dsyrk(1 / nodes, white, 1.0, gram, lower=True, overwrite_c=True)
            prior += float(given.variances(rule).sum()) / nodes
            yield NOTHING_YET
        wanted = None if (kept := cls.count(count, size)) > count / 4 else (count - kept, count - 1)
        gains, vectors = eigh(gram, overwrite_a=True, check_finite=False, subset_by_index=wanted)
        return cls(np.maximum(gains[::-1][:kept], 0), factor @ vectors[:, ::-1][:, :kept], prior, size)

    def judge(self, white: Array) -> tuple[float, Array]:
        """Minus the least error, with the best μ: the gain at which the shares reach n."""
        shares = np.square(white).sum(axis=0)
        kept = int(np.searchsorted(np.cumsum(shares), self.size))
        level = self.gains[kept] if kept < len(shares) else self.least_gain
        excess = self.gains[:kept] - level
        explained = level * self.size + excess @ shares[:kept]
        return float(explained - self.prior), white[:, :kept] * np.sqrt(excess)


def field_eigenvalues(given: Conditioned, nodes: Array) -> Array:
    """Of the field's covariance over the nodes, falling, less round-off. They sum to its mean variance."""
    values = eigh(given.among(nodes), eigvals_only=True, overwrite_a=True, check_finite=False)[::-1]
    return np.asarray(np.maximum(values / len(nodes) - EPSILON * values[0], 0))


def water_filled(eigenvalues: Array, size: int, precision: float) -> float:
    """The least Σ λₖ/(1 + νₖ), where at most `size` of the νₖ ≥ 0 are positive and they sum to `precision`.

    The optimum has 1 + νₖ in proportion to √λₖ wherever νₖ > 0.
    """
    roots = np.sqrt(eigenvalues[:size])
    levels = np.cumsum(roots) / (precision + np.arange(1, len(roots) + 1))
    if not (active := int(np.count_nonzero(roots > levels))):
        return float(eigenvalues.sum())
    return float(levels[active - 1] * roots[:active].sum() + eigenvalues[active:].sum())
