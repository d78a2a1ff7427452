"""Grids with a nugget. K is diagonal in the Kronecker product of the axes' eigenvectors."""

import math
from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np
from scipy import linalg

from fluxdesign.numerics.arrays import EPSILON, Array, Estimate
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.geometry.designs import Grid
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.linalg import SingularError
from fluxdesign.numerics.solvers.base import Demand
from fluxdesign.numerics.solvers.chain import DENSE_RESCUE_SIZE, whiten_steps
from fluxdesign.numerics.solvers.grid import GridSolver
from fluxdesign.numerics.solvers.grid_kriging import Weights, along_axes
from fluxdesign.numerics.solvers.information import Information
from fluxdesign.numerics.solvers.scattered import ScatteredSolver

# The relative error in an axis's eigenvalues past which they are taken from an SVD instead. That is some
# twenty times slower, so an axis of many levels settles for fewer digits.
FINE_ERROR, COARSE_ERROR, FEW_LEVELS = 1e-12, 1e-8, 200


def _outer(vectors: list[Array]) -> Array:
    return reduce(np.multiply.outer, vectors)


def _contract(tensor: Array, factors: list[Array]) -> Array:
    """Σ tensor[i, j, …]·factors[0][p, i]·factors[1][p, j]·…, for each p."""
    result = np.tensordot(factors[0], tensor, axes=1)
    for factor in factors[1:]:
        result = np.einsum("pi,pi...->p...", factor, result)
    return result


class NoisyGridSolver(GridSolver):
    """Kriging here is error-free kriging of the smoothed observations, so every term is positive."""

    def _cost(self, demand: Demand) -> Cost:
        size, shape = float(self.size), np.array(self.shape, dtype=float)
        tensors = 6 + 4 * self.model.trend.count + len(shape) * bool(demand.covariance_information)
        flops, pairs = 20 * (shape**3).sum() + 2 * size * shape.sum() * tensors, (shape**2).sum()
        spectra = work(
            calls=20, entries=4 * size * tensors + 100 * pairs, flops=flops, stored=size * tensors + 8 * pairs
        )
        return super()._cost(demand._replace(box_moments=False)).plus(spectra)

    @property
    def point_seconds(self) -> float:
        tensors = 1 + self.model.trend.count
        passes = 4 * sum(self.shape) + tensors * (self.size // self.shape[0]) + 200
        return work(entries=passes, flops=2 * tensors * self.size).seconds

    def _lags(self, axis: int) -> Array:
        return np.asarray(self.rates[axis] * np.abs(self.levels[axis][:, None] - self.levels[axis]))

    @cached_property
    def _eigen(self) -> tuple[list[Array], list[Array], float]:
        """Each axis's eigenvalues λ and eigenvectors U, and their round-off: K = (⊗U)(⊗λ + noise)(⊗U)′."""
        values, vectors, round_off = [], [], EPSILON
        for axis, steps in enumerate(self.steps):
            own, basis = np.linalg.eigh(np.exp(-self._lags(axis)))
            own = np.maximum(own, 0)
            floor = own[0] + self.covariance.noise * len(own) / self.size
            error = EPSILON * own[-1] / floor if floor > 0 else math.inf
            if error > (FINE_ERROR if len(own) <= FEW_LEVELS else COARSE_ERROR) and steps.all():
                # Slower, but a bidiagonal matrix gives its small singular values to full accuracy.
                basis, singular, _ = linalg.svd(
                    whiten_steps(steps, np.eye(len(own))).T, lapack_driver="gesvd"
                )
                own, error = singular**-2.0, EPSILON * len(own)
            values.append(own)
            vectors.append(basis)
            round_off += error
        if round_off > 1:
            raise SingularError
        return values, vectors, float(round_off)

    @property
    def round_off(self) -> float:
        return self._eigen[2]

    @cached_property
    def _signal(self) -> Array:
        return _outer(self._eigen[0])

    @cached_property
    def _precision(self) -> Array:
        return 1 / (self._signal + self.covariance.noise)

    @cached_property
    def _rotated_trend(self) -> Array:
        factors = [
            self.factors(axis, self.levels[axis]).T @ basis for axis, basis in enumerate(self._eigen[1])
        ]
        return np.array([_outer(list(vectors)) for vectors in zip(*factors, strict=True)])

    @cached_property
    def _smoothed_errors(self) -> Array:
        """The error variances of the smoothed observations, in the eigenbasis."""
        return self.covariance.noise * self._precision * self._signal

    @cached_property
    def _lost_trend(self) -> Array:
        """What smoothing takes from each regressor, in the eigenbasis."""
        return self.covariance.noise * self._precision * self._rotated_trend

    def whiten(self, columns: Array) -> Array:
        rotated = along_axes(lambda axis, own: self._eigen[1][axis].T @ own, columns, self.shape)
        return rotated * np.sqrt(self._precision).reshape(-1, 1)

    def smooth(self, columns: Array) -> Array:
        lost = self.whiten(columns) * (self.covariance.noise * np.sqrt(self._precision)).reshape(-1, 1)
        return columns - along_axes(lambda axis, own: self._eigen[1][axis] @ own, lost, self.shape)

    def log_det(self) -> float:
        return -float(np.log(self._precision).sum())

    def trend_gram(self) -> Array:
        if not self.model.trend.separable:
            return super().trend_gram()
        flat = self._rotated_trend.reshape(-1, self.size)
        return np.asarray(flat * self._precision.ravel() @ flat.T)

    def covariance_information(self) -> Information:
        """½ tr(K⁻¹∂ⱼK K⁻¹∂ₖK) in the eigenbasis, where a rate's derivative is full on its own axis only."""
        covariance, (values, vectors, _) = self.covariance, self._eigen
        diagonals, beside, shifts = [], [], []
        for group in covariance.rate_groups:
            gaps = np.concatenate([self.steps[axis] for axis in group])
            shift = float(gaps[gaps > 0].min()) if gaps.any() else 0.0
            diagonal, off_diagonal = np.zeros(self.shape), 0.0
            for axis in group:
                lags = self._lags(axis)
                slope = vectors[axis].T @ (-lags * np.exp(np.minimum(shift - lags, 0))) @ vectors[axis]
                rest = _outer([*values[:axis], np.ones(len(lags)), *values[axis + 1 :]]) * self._precision
                diagonal += np.moveaxis(np.moveaxis(rest, axis, -1) * slope.diagonal(), -1, axis)
                np.fill_diagonal(slope, 0)
                flat = np.moveaxis(rest, axis, 0).reshape(len(lags), -1)
                off_diagonal += float(np.vdot(slope**2 @ flat, flat))
            diagonals.append(diagonal.ravel())
            beside.append(off_diagonal)
            shifts.append(shift)
        by_name = {"variance": self._signal * self._precision, "nugget": self._precision}
        root = np.array(diagonals + [by_name[name].ravel() for name in covariance.scale_parameters])
        padding = [0.0] * len(covariance.scale_parameters)
        gram = 0.5 * (root @ root.T + np.diag(beside + padding))
        information = Information(gram, covariance.log_units() - (shifts + padding), self.round_off)
        if information.solved or self.size > DENSE_RESCUE_SIZE:
            return information
        # Where correlations are faint, the eigenvalues cannot tell the variance from the nugget.
        return ScatteredSolver(Grid(tuple(self.levels)), self.model).covariance_information()

    def _rotated(self, weights: Sequence[Weights]) -> list[Array]:
        return [np.asarray(weight @ basis) for weight, basis in zip(weights, self._eigen[1], strict=True)]

    def krige_factors(self, weights: Sequence[Weights]) -> Array:
        rotated = self._rotated(weights)
        lost = np.column_stack([_contract(tensor, rotated) for tensor in self._lost_trend])
        return super().krige_factors(weights) - lost

    def smoothing_errors(self, weights: Sequence[Weights]) -> Array:
        return _contract(self._smoothed_errors, [own**2 for own in self._rotated(weights)])

    def box_imspe(self, box: Area) -> Estimate:
        known, missed, rules = self.panel_moments(box)
        variances, lost = self._smoothed_errors, self._lost_trend
        spread, loads, terms_by_weights = lost, [], []
        for axis, ((part, weights, terms), basis) in enumerate(zip(rules, self._eigen[1], strict=True)):
            weighted = part.weights.T.multiply(weights)
            mass = basis.T @ (weighted @ part.weights @ basis)
            spread = np.moveaxis(np.tensordot(mass, spread, axes=(1, axis + 1)), 0, axis + 1)
            loads.append(mass.diagonal()[None])
            terms_by_weights.append((weighted @ terms).T @ basis)
        count = len(lost)
        cross = np.array(
            [_contract(tensor, terms_by_weights).reshape(-1, count).sum(axis=0) for tensor in lost]
        )
        missed = missed + cross + cross.T + spread.reshape(count, -1) @ lost.reshape(count, -1).T
        value = known + _contract(variances, loads)[0] + np.vdot(self.trend_information.inverse, missed)
        return Estimate(float(value), self.round_off)
