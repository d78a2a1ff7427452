"""The field's mean over a support, as kriging sees it.

Block kriging needs three means: c̄, of each measurement's correlation with the support; σ̄, of the support's
correlation with itself; and f̄, of the regressors. With u = f̄ − F′K⁻¹c̄ and M = F′K⁻¹F, the error variance
of the kriged mean is then σ̄ − c̄′K⁻¹c̄ + u′M⁻¹u.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fluxdesign.numerics.arrays import Array, blocks
from fluxdesign.numerics.geometry.quadrature import additive_mean
from fluxdesign.numerics.geometry.support import Area, Support
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.trends import Trend
from fluxdesign.numerics.solvers.integrals import mean_variogram, union
from fluxdesign.numerics.solvers.moments import BoxMoments

# Places on a side of a block of variograms that stays in the cache.
ROWS, COLUMNS = 256, 2048


def _mean_variograms(covariance: Covariance, points: Array, nodes: Array) -> Array:
    means = np.zeros(len(points))
    for rows in blocks(len(points), min(len(nodes), COLUMNS)):
        for columns in range(0, len(nodes), COLUMNS):
            means[rows] += covariance.variogram(points[rows], nodes[columns : columns + COLUMNS]).sum(axis=1)
    return means / len(nodes)


@dataclass(frozen=True, eq=False)
class Block:
    """A mean over the `nodes` of a rule or, without any, in closed form over a box under `ou`.

    c̄ and σ̄ are given as variograms, ρ(0) less each, which keep their digits at long ranges.
    """

    support: Support
    nodes: Array | None = None

    @property
    def box(self) -> Area:
        assert self.support.box is not None
        return self.support.box

    def variograms(self, covariance: Covariance, points: Array) -> Array:
        """ρ(0) − c̄: the mean variogram between each point and the block."""
        if self.nodes is None:
            return covariance.kernel.sill * BoxMoments(points, covariance.rates, self.box).gaps
        return _mean_variograms(covariance, points, self.nodes)

    def between(self, covariance: Covariance, other: "Block") -> float:
        """The mean variogram between this block and another rule's. With itself, that is ρ(0) − σ̄."""
        if self.nodes is None:
            lengths = (covariance.rates * self.box.sides).tolist()
            return covariance.kernel.sill * float(union(list(map(mean_variogram, lengths))))
        if other is not self:
            return float(other.variograms(covariance, self.nodes).mean())
        total = 0.0
        # Each pair is computed once.
        for start in range(0, len(self.nodes), ROWS):
            rows, later = self.nodes[start : start + ROWS], self.nodes[start + ROWS :]
            total += covariance.variogram(rows, rows).sum()
            total += 2 * len(later) * _mean_variograms(covariance, rows, later).sum() if len(later) else 0
        return total / len(self.nodes) ** 2

    def mean(self, function: Callable[[Array], Array], trend: Trend) -> Array:
        """The mean of the trend's regressors or offset. Covariates count by their exact areas."""
        if trend.table is not None:
            return trend.table.pieces(self.support).mean(function)
        if self.nodes is None:
            return additive_mean(function, self.box, trend.axes)
        return np.asarray(function(self.nodes).mean(axis=0))
