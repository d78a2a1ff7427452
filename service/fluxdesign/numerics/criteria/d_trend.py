"""D-optimality for the trend: det M, with M = F′C⁻¹F."""

import math
from collections.abc import Iterator

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.ascent import Differentiable
from fluxdesign.numerics.bounds import information
from fluxdesign.numerics.bounds.base import NOTHING_YET, Allowed, Proof, Reference
from fluxdesign.numerics.bounds.conditioning import Conditioned, unit_regressors
from fluxdesign.numerics.bounds.virtual_noise import VirtualNoise
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.criteria.determinant import Determinant
from fluxdesign.numerics.kriging.infill import InfillOutlook
from fluxdesign.numerics.kriging.setting import Setting
from fluxdesign.numerics.kriging.system import System
from fluxdesign.numerics.kriging.updates import KrigingSelection
from fluxdesign.numerics.linalg import cholesky, log_det_of, whiten
from fluxdesign.numerics.model.trends import Constant


def trend_log_det(system: System) -> Differentiable:
    """ln det M. With A = K⁻¹F, its derivative by K is −AM⁻¹A′, and by F it is 2AM⁻¹."""

    def gradient() -> Array:
        solved = system.unwhiten(system.white_trend.T)
        scaled = solved[:, system.start :].T @ inverse
        return system.pull_back(np.dot(-scaled, solved), 2 * scaled)

    inverse, log_det = system.trend
    return log_det, gradient


class TrendSelection(KrigingSelection):
    def log_dets(self, slot: int) -> Array:
        """A measurement adds uu′/s² to M, and so multiplies det M by 1 + u′M⁻¹u/s²."""
        _, variances, missed, information = self.outlook(self.removal(slot))
        inverse, log_det = self.pool.invert_information(information)
        return np.asarray(log_det + np.log1p((np.dot(inverse, missed) * missed).sum(axis=0) / variances))

    def merits(self, slot: int) -> Array:
        return self.log_dets(slot) / self.border


def _among_candidates(setting: Setting, allowed: Allowed, candidates: Array) -> Proof:
    """M is the stations' information plus U′K⁻¹U, with U what kriging from them misses of the regressors."""
    count, stations = setting.model.trend.count, allowed.stations
    relaxation = VirtualNoise(allowed, count)

    def merits(reference: Reference) -> Iterator[float]:
        given = Conditioned(reference.solver, stations, len(candidates))
        regressors = unit_regressors(reference.solver)
        known = whiten(given.factor, regressors(stations)) if len(stations) else np.zeros((0, count))
        missed = regressors(candidates) - given.loadings(candidates).T @ known

        def judge(white: Array) -> tuple[float, Array]:
            factor = cholesky(known.T @ known + white.T @ white)
            return log_det_of(factor), whiten(factor, white.T).T

        covariance = given.among(candidates, measured=True)
        yield from relaxation.merits(
            given, covariance, missed, judge, lambda gain: reference.merit + gain / count
        )

    return relaxation.proof(merits, Cost())


def _anywhere(setting: Setting, allowed: Allowed) -> list[Proof]:
    """By Minkowski's inequality, the field's and the noise's least det(M⁻¹)^(1/p) add up."""
    model, corners = setting.model, allowed.corners(setting.region)
    box, vertices = information.field_box(allowed, setting.region), information.vertex_count(model, corners)
    by_field = information.has_field_limit(model, box[0])
    by_noise = information.has_noise_limit(model) and vertices <= information.MOST_VERTICES

    def merits(reference: Reference) -> Iterator[float]:
        log_dets = [information.field_log_det(reference.solver, *box)] if by_field else []
        log_dets += [information.noise_log_det(reference.solver, allowed, corners)] if by_noise else []
        variance = sum(math.exp(-det / model.trend.count) for det in log_dets)
        yield reference.merit - math.log(variance) + information.ROUND_OFF if variance > 0 else NOTHING_YET

    limits = ["the whole box, seen without error"] if by_field else []
    limits += ["so many measurements, if there were no field"] if by_noise else []
    method = (
        f"The information in {', and that in '.join(limits)}. It holds for any placement, and can be loose."
    )
    entries = by_noise * vertices * (model.trend.count + 2)
    cost = work(calls=2000, entries=4 * information.DESIGN_STEPS * entries, stored=6 * entries)
    return [Proof(method, cost, cost.seconds, merits)] if limits else []


class DTrend(Determinant):
    parts = ("trend",)
    uses_trend = True
    selection = TrendSelection

    def log_det(self, system: System) -> Differentiable:
        return trend_log_det(system)

    def infill_gains(self, outlook: InfillOutlook) -> Array:
        return np.log1p(outlook.trend_errors / outlook.places.variances) / self.parameter_count

    def equal_spacing_reason(self, pinned_grid: bool) -> str | None:
        """On each axis, M is 1 + Σ tanh(step/2)."""
        if not (self.is_markov and isinstance(self.model.trend, Constant)):
            return None
        return (
            "the information on the mean of an Ornstein-Uhlenbeck field without a nugget is a sum, or a "
            "product of sums, of a rising concave function of the steps"
        )

    def proofs(self, allowed: Allowed) -> list[Proof]:
        listed = [] if allowed.candidates is None else [_among_candidates(self, allowed, allowed.candidates)]
        return listed + _anywhere(self, allowed)
