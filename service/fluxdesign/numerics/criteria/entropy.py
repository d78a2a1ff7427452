"""The entropy of the measurements: ½(n(1 + ln 2π) + ln det C). Its efficiency is per point."""

import math
from collections.abc import Iterator

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.ascent import Differentiable
from fluxdesign.numerics.bounds import factorization
from fluxdesign.numerics.bounds.base import NOTHING_YET, Allowed, Proof, Reference
from fluxdesign.numerics.bounds.conditioning import Conditioned
from fluxdesign.numerics.bounds.packing import closest_variograms
from fluxdesign.numerics.bounds.weights import ascend, even_weights, settled
from fluxdesign.numerics.cost import EIGEN_FLOPS, Cost, work
from fluxdesign.numerics.criteria.kriged import KrigedCriterion, Merit
from fluxdesign.numerics.criteria.score import Score
from fluxdesign.numerics.kriging.infill import InfillOutlook
from fluxdesign.numerics.kriging.setting import Setting
from fluxdesign.numerics.kriging.swaps import Swaps
from fluxdesign.numerics.kriging.system import System
from fluxdesign.numerics.kriging.updates import KrigingSelection
from fluxdesign.numerics.linalg import log_det_of
from fluxdesign.numerics.solvers import Solver


def _mean_log_det(system: System) -> Differentiable:
    """ln det K / n. The derivative of ln det K by K is K⁻¹."""
    size = len(system.points)
    return system.log_det / size, lambda: system.pull_back(system.corner.T @ system.new_rows) / size


class EntropySelection(KrigingSelection):
    def merits(self, slot: int) -> Array:
        """A measurement multiplies det K by its conditional variance s²."""
        outlook = self.outlook(self.removal(slot))
        return (outlook.log_det + np.log(outlook.variances)) / len(self.members)


def _merit(reference: Reference, log_det: float) -> float:
    return reference.merit + (log_det - reference.solver.log_det()) / reference.solver.size


def _among_candidates(allowed: Allowed, candidates: Array) -> Proof:
    """ln det K is the stations' own, plus that of the new measurements given them."""
    count, size = len(candidates), allowed.size

    def merits(reference: Reference) -> Iterator[float]:
        given = Conditioned(reference.solver, allowed.stations, count, upward=True)
        covariance = given.among(candidates, measured=True)
        yield NOTHING_YET
        planes = factorization.Factorization(covariance, given.rounding(candidates), size)
        steps = ascend(planes, even_weights(count, size), size)
        yield from settled(
            steps, lambda new: _merit(reference, log_det_of(given.factor) + new), factorization.STEPS
        )

    width = size + factorization.SPARE_VECTORS
    step = work(
        100,
        flops=width * (3 * count**2 + 16 * count * width + 3 * EIGEN_FLOPS * width**2),
        stored=6 * count * width,
    )
    setup = allowed.conditioning_cost(count, count, EIGEN_FLOPS + 1).plus(
        step.times(factorization.WARM_UP + 1)
    )
    cost = setup.plus(Cost(factorization.STEPS * step.seconds))
    return Proof("The factorization bound over the candidates.", cost, setup.seconds, merits)


def _anywhere(setting: Setting, allowed: Allowed) -> Proof:
    """Take away one of the closest two points, again and again. Each has a variance given all that are left
    of at most s − ρ²/s, where ρ is that pair's correlation and s is the largest variance of a measurement.
    """
    covariance = setting.model.covariance

    def merits(reference: Reference) -> Iterator[float]:
        given, sill = Conditioned(reference.solver, allowed.stations, 0, upward=True), covariance.kernel.sill
        by_place = 0.0 if covariance.noise_map is None else covariance.noise_map.values.max()
        noise = (covariance.nugget + by_place) / covariance.variance + (1 - sill)
        gaps = noise + closest_variograms(covariance, allowed.corners(setting.region), allowed.size)
        given_neighbours = np.log(gaps * (2 - gaps / (sill + noise))).sum()
        yield _merit(reference, log_det_of(given.factor) + math.log(sill + noise) + float(given_neighbours))

    cost = allowed.conditioning_cost(0, 0).plus(work(entries=400 * allowed.size, stored=25 * allowed.size))
    method = "How close some of the points must lie to others. It holds for any placement, and can be loose."
    return Proof(method, cost, cost.seconds, merits)


class Entropy(KrigedCriterion):
    rests_on = ("log_det",)
    compares_per_point = True
    selection = EntropySelection

    def evaluate(self, solver: Solver) -> Score:
        merit = 1 + math.log(2 * math.pi * solver.covariance.variance) + solver.log_det() / solver.size
        return Score(0.5 * solver.size * merit, merit, None, solver.round_off)

    def merit(self, stations: System | None, nodes: Array | None) -> Merit:
        return _mean_log_det

    @property
    def swaps(self) -> type[Swaps] | None:
        covariance = self.model.covariance
        return Swaps if covariance.separable and not covariance.uneven else None

    def infill_gains(self, outlook: InfillOutlook) -> Array:
        return np.log(outlook.places.variances) / outlook.size

    def equal_spacing_reason(self, pinned_grid: bool) -> str | None:
        """On each axis, ln det K is Σ ln(1 − e^(−2·step))."""
        if not self.is_markov:
            return None
        return (
            "the entropy of an Ornstein-Uhlenbeck field without a nugget is a sum of a rising concave "
            "function of the steps"
        )

    def proofs(self, allowed: Allowed) -> list[Proof]:
        listed = [] if allowed.candidates is None else [_among_candidates(allowed, allowed.candidates)]
        return [*listed, _anywhere(self, allowed)]

    def score_at(self, merit: float, size: int) -> Score:
        return Score(0.5 * size * merit, merit)
