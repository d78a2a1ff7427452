"""What kriging a region's mean needs of a set of points under many covariances, before any value is seen."""

import sys
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import eigh

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.support import Support, power_of_two
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.regressors import Regressors
from fluxdesign.numerics.solvers.block_moments import Block
from fluxdesign.numerics.totals.spread import nearest_shares
from fluxdesign.numerics.totals.tails import robust_variance

# Of each of the two rules. The candidates use different ones, so the rules' errors average out.
NODES_PER_POINT, LEAST_NODES, MOST_NODES = 4, 256, 2048
# The trend's means are needed once, and an error in them goes straight into the answer.
TREND_NODES = 1 << 15
ROUND_OFF = 1e-13


def rule_size(points: int) -> int:
    return power_of_two(NODES_PER_POINT * points, LEAST_NODES, MOST_NODES)


def error_scale(errors: Array, values: Array) -> float:
    """The typical error variance, or the values' own scatter if that is less. One wild row moves neither."""
    typical = float(np.median(errors[errors > 0]))
    return min(typical, robust_variance(values) or typical)


@dataclass(frozen=True)
class Spectrum:
    """Two matrices in a basis V that makes both diagonal: V′AV = diag(`first`), and V′BV = I.

    Every covariance K = aA + bB then has K⁻¹ = V diag(1/(a·first + b)) V′, at no further cubic cost.
    """

    basis: Array | None
    """V, or None for the identity."""
    first: Array
    log_det: float
    """The logarithm of B's determinant."""
    regressors: Array
    """V′F: the regressors in that basis."""
    correlations: Array
    """V′c̄, as a column for each of two independent rules."""
    within: float
    """σ̄, between the two rules."""

    def rotate(self, columns: Array) -> Array:
        return columns if self.basis is None else self.basis.T @ columns

    def rotate_back(self, columns: Array) -> Array:
        return columns if self.basis is None else self.basis @ columns


class Survey:
    """Points and a support, and a model of which only the family, frame, trend and `errors` count."""

    def __init__(self, points: Array, model: Model, support: Support) -> None:
        self.points, self.model, self.support, self.size = points, model, support, len(points)
        self._regressors = Regressors(model.trend, points)
        self.regressors = self._regressors(points)
        count = support.count_for(rule_size(self.size), 2 * rule_size(self.size))
        self._rules = (Block(support, nodes) for nodes in support.rules(count, 3))
        self._samples = count < support.size

    @cached_property
    def mean_regressors(self) -> Array:
        """f̄: the regressors' means over the support."""
        if self._regressors.constant:
            return np.ones(1)
        nodes = next(self.support.rules(self.support.count_for(TREND_NODES, sys.maxsize), 4))
        return Block(self.support, nodes).mean(self._regressors, self.model.trend)

    @cached_property
    def leverages(self) -> Array:
        """How much of each value its own least-squares fit takes up."""
        return np.asarray((np.linalg.qr(self.regressors)[0] ** 2).sum(axis=1))

    @cached_property
    def shares(self) -> Array:
        """The share of the support that is nearest to each point."""
        return nearest_shares(self.points, self.support, self.model.covariance)

    @cached_property
    def declustering_weights(self) -> Array:
        """The `shares`, changed as little as will give the trend's regressors their true means."""
        missed = self.mean_regressors - self.shares @ self.regressors
        return np.asarray(self.shares + np.linalg.lstsq(self.regressors.T, missed)[0])

    def residuals(self, values: Array) -> Array:
        """About the least-squares trend, each over its own standard deviation were the values independent.

        Values with large known errors count less. A point that the trend cannot do without gets 0.
        """
        errors = self.model.covariance.errors
        spreads = np.ones(self.size) if errors is None else np.sqrt(1 + errors / error_scale(errors, values))
        basis = np.linalg.qr(self.regressors / spreads[:, None])[0]
        # The trend has an intercept, so a common offset only costs digits.
        scaled = (values - np.median(values)) / spreads
        room = 1 - np.vecdot(basis, basis)
        return np.asarray(
            spreads * (scaled - basis @ (scaled @ basis)) / np.sqrt(np.where(room > 1e-9, room, np.inf))
        )

    def has_scatter(self, values: Array) -> bool:
        """Whether all the values have known errors, or depart from the trend by more than round-off."""
        if (errors := self.model.covariance.errors) is not None and errors.all():
            return True
        return bool(np.abs(self.residuals(values)).max() > ROUND_OFF * np.abs(values).max())

    def trend_mean(self, values: Array) -> float:
        """The region's mean of the least-squares trend."""
        return float(
            values[0] + self.mean_regressors @ np.linalg.lstsq(self.regressors, values - values[0])[0]
        )

    @property
    def freedom(self) -> int:
        """The degrees of freedom that the trend leaves."""
        return self.size - self.model.trend.count

    def _averages(self, covariance: Covariance) -> tuple[Array, float]:
        """c̄ and σ̄. With two independent rules, the rules' own error does not bias the kriging variance."""
        rules = [next(self._rules) for _ in range(1 + self._samples)]
        gaps = [rule.variograms(covariance, self.points) for rule in rules]
        return 1 - np.column_stack([gaps[0], gaps[-1]]), 1 - rules[0].between(covariance, rules[-1])

    def spectrum(self, rates: Array, share: float | None = None) -> Spectrum:
        """Of A = R and B = I; or, given the nugget's share τ, of A = diag(errors) and B = (1 − τ)R + τI."""
        covariance = replace(self.model.covariance, rates=rates)
        errors = np.zeros(self.size) if covariance.errors is None else covariance.errors
        if not covariance.has_field:
            return Spectrum(None, errors, 0.0, self.regressors, np.zeros((self.size, 2)), 0.0)
        matrix, log_det = covariance.correlation(self.points, self.points), 0.0
        if share is None:
            first, basis = eigh(matrix, overwrite_a=True, check_finite=False, driver="evd")
        else:
            matrix = (1 - share) * matrix + share * np.eye(self.size)
            log_det = float(np.linalg.slogdet(matrix)[1])
            first, basis = eigh(np.diag(errors), matrix, check_finite=False)
        correlations, within = self._averages(covariance)
        return Spectrum(
            basis, np.maximum(first, 0), log_det, basis.T @ self.regressors, basis.T @ correlations, within
        )
