"""Independent errors and no field. K is diagonal, and kriging is weighted least squares."""

import numpy as np

from fluxdesign.numerics.arrays import Array, Estimate
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.geometry.support import Area, Support
from fluxdesign.numerics.solvers.base import Demand, SimpleKriging, Solver
from fluxdesign.numerics.solvers.information import Information
from fluxdesign.numerics.solvers.moments import BoxMoments


class DiagonalSolver(Solver):
    def _cost(self, demand: Demand) -> Cost:
        entries = float(self.size) * (self.model.trend.count + len(self.covariance.rates))
        return super()._cost(demand).plus(work(entries=50 * entries, stored=6 * entries))

    def log_det(self) -> float:
        return float(np.log(self.noise).sum())

    def whiten(self, columns: Array) -> Array:
        return columns / np.sqrt(self.noise)[:, None]

    def covariance_information(self) -> Information:
        """On the variance, which is the only parameter: ½ Σ 1/Kᵢᵢ²."""
        gram = np.array([[0.5 * np.sum(self.noise**-2.0)]])
        return Information(gram, self.covariance.log_units(), self.round_off)

    def simple_kriging(self, departures: Array | None) -> SimpleKriging:
        return lambda points: (np.zeros(len(points)), self.regressors(points), 0.0)

    def is_exact_on(self, support: Support) -> bool:
        return self.model.trend.separable and support.box is not None

    def box_imspe(self, box: Area) -> Estimate:
        """With no field, the only error is the trend's: the trace of M⁻¹E[ff′], with E the box's mean."""
        mean, spread = BoxMoments(box.lower[None], 1 / box.sides, box).axis_trend(self.regressors)[:2]
        value = np.vdot(self.trend_information.inverse, spread + np.outer(mean, mean))
        return Estimate(float(value), self.round_off)
