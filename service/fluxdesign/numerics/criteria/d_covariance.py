"""D-optimality for the covariance parameters: det I, with Iₐᵦ = ½ tr(C⁻¹ ∂ₐC C⁻¹ ∂ᵦC)."""

from typing import ClassVar

import numpy as np

from fluxdesign.numerics.arrays import Array, blocks
from fluxdesign.numerics.ascent import Differentiable
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.criteria.determinant import Determinant
from fluxdesign.numerics.criteria.kriged import CACHED
from fluxdesign.numerics.kriging.system import System
from fluxdesign.numerics.kriging.updates import Pool, Selection, SelectionCost
from fluxdesign.numerics.linalg import LEAST_PIVOT, invert
from fluxdesign.numerics.model.pairs import Pairs
from fluxdesign.numerics.solvers import Solver
from fluxdesign.numerics.solvers.base import Demand

# A share of the information's diagonal. It ranks choices while too few points identify every parameter.
RIDGE = 1e-11


def covariance_log_det(system: System) -> Differentiable:
    """ln det I.

    With Aₐ = K⁻¹∂ₐK and Gₐ = Σᵦ (I⁻¹)ₐᵦ AᵦK⁻¹, its derivative by ∂ₐK is Gₐ, and by K it is −Σ GₐAₐ′.
    """
    covariance, points = system.setting.covariance, system.points
    kernel, pairs = covariance.kernel, Pairs(covariance, points, points) if system.start else system.pairs
    shift = kernel.least_decay(radius := pairs.radius)
    envelope = np.broadcast_to(pairs.lifted(shift), radius.shape)
    factors = pairs.by_rates(envelope)
    precision = system.precision
    by_name = {
        "variance": np.eye(len(points)) - precision * covariance.error_variances(points),
        "nugget": precision,
    }
    solved = [precision @ factor for factor in factors]
    solved += [by_name[name] for name in covariance.scale_parameters]
    inverse, log_det = invert(0.5 * np.array([[np.einsum("ij,ji", a, b) for a in solved] for b in solved]))

    def gradient() -> Array:
        new = slice(system.start, None)
        by_derivative = np.tensordot(inverse, [matrix[new] for matrix in solved], axes=1) @ precision
        by_covariance = -np.sum(
            [own @ matrix.T for own, matrix in zip(by_derivative, solved, strict=True)], axis=0
        )
        if "variance" in covariance.estimate:
            by_covariance += by_derivative[len(factors)]
        if not factors:
            return system.pull_back(by_covariance)
        # A rate's ∂K is power·φ′(q) times its own terms of q, and moving a point changes both factors.
        scale = 2 * kernel.power * envelope[new]
        slope, curvature = scale * kernel.slope(radius[new]), scale * kernel.curvature(radius[new])
        groups = list(zip(covariance.rate_groups, by_derivative, strict=False))
        shared = curvature * sum(
            own * term[new] for term, own in zip(pairs.terms, by_derivative, strict=False)
        )
        by_terms = [shared + slope * own for axes, own in groups for _ in axes]
        return system.pull_back(by_covariance) + system.pairs.pull_back_terms(by_terms)

    return log_det - 2 * shift * len(factors), gradient


def covariance_log_dets(pool: Pool, members: list[int]) -> Array:
    """ln det I, with each place added to the members.

    A measurement with the conditional mean m and variance s² adds E[∂m ∂m′]/s² + ∂s² ∂s²′/(2s⁴) to I.
    """
    covariance, points = pool.setting.covariance, pool.places[members]
    among = Pairs(covariance, points, points)
    derivatives = np.array(among.by_parameters(np.eye(len(members))))
    precision = np.linalg.inv(among.correlation + np.diag(pool.noise[members]))
    solved = precision @ derivatives
    information = 0.5 * np.einsum("aij,bji->ab", solved, solved)
    on_diagonal = (np.arange(len(solved)) >= len(covariance.rate_groups))[:, None]
    log_dets = np.empty(len(pool.places))
    for block in blocks(len(log_dets), len(members)):
        pairs = Pairs(covariance, points, pool.places[block])
        links, slopes = pairs.correlation, np.array(pairs.by_parameters(0.0))
        weights = precision @ links
        variances = covariance.kernel.sill + pool.noise[block] - (links * weights).sum(axis=0)
        usable, variances = variances > LEAST_PIVOT, np.maximum(variances, LEAST_PIVOT)
        unexplained = slopes - derivatives @ weights
        by_variance = (on_diagonal - ((slopes + unexplained) * weights).sum(axis=1)) / variances
        by_mean = np.einsum("aic,bic->cab", unexplained, precision @ unexplained) / variances[:, None, None]
        total = information + by_mean + 0.5 * np.einsum("ac,bc->cab", by_variance, by_variance)
        ridge = RIDGE * np.einsum("caa->ca", total)[:, :, None] + 1e-290
        log_dets[block] = np.where(usable, np.linalg.slogdet(total + ridge * np.eye(len(solved)))[1], np.nan)
    return log_dets


class CovarianceSelection(Selection):
    """I has no rank-one update when a point leaves, so each slot factorises the other points again."""

    def merits(self, slot: int) -> Array:
        return covariance_log_dets(self.pool, self.others(slot)) / self.pool.setting.covariance.count


class DCovariance(Determinant):
    parts: ClassVar[tuple[str, ...]] = ("covariance",)
    learns_correlation = True
    selection: ClassVar[type[Selection]] = CovarianceSelection

    def demand(self, solver: Solver) -> Demand:
        return Demand(covariance_information=True)

    def log_det(self, system: System) -> Differentiable:
        return covariance_log_det(system)

    def objective_cost(self, size: int, stations: int, fineness: int = 1) -> Cost:
        total, count = size + stations, self.model.covariance.count
        entries = total**2 * (15 + 10 * len(self.scales) + 4 * count)
        derivatives = work(40, entries=CACHED * entries, flops=6 * count * total**3)
        return super().objective_cost(size, stations).plus(derivatives)

    def selection_cost(self, places: int, slots: int) -> SelectionCost:
        count = self.model.covariance.count
        entries, flops = (
            places * (12 * slots * (count + 1) + 300),
            2 * (places + slots) * slots**2 * (2 * count + 1),
        )
        setup = work(stored=20 * places + (10 + 4 * count) * slots**2)
        return SelectionCost(setup, work(50, entries=entries, flops=flops).seconds, work(2).seconds)

    @property
    def rewards_merging(self) -> bool:
        """The closer two error-free measurements are, the more their difference says about the rates."""
        covariance = self.model.covariance
        reveals_rates = covariance.least_noise == 0 and covariance.estimate != ("variance",)
        return reveals_rates or super().rewards_merging
