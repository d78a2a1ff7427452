"""D-optimality for all the parameters: det M · det I, since the information is block diagonal."""

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.ascent import Differentiable
from fluxdesign.numerics.criteria.d_covariance import DCovariance, covariance_log_det, covariance_log_dets
from fluxdesign.numerics.criteria.d_trend import TrendSelection, trend_log_det
from fluxdesign.numerics.criteria.kriged import KrigedCriterion
from fluxdesign.numerics.kriging.system import System
from fluxdesign.numerics.kriging.updates import SelectionCost


class JointSelection(TrendSelection):
    def merits(self, slot: int) -> Array:
        log_dets = self.log_dets(slot) + covariance_log_dets(self.pool, self.others(slot))
        return log_dets / (self.border + self.pool.setting.covariance.count)


class DAll(DCovariance):
    parts = ("trend", "covariance")
    uses_trend = True
    selection = JointSelection

    def log_det(self, system: System) -> Differentiable:
        on_trend, by_trend = trend_log_det(system)
        on_covariance, by_covariance = covariance_log_det(system)
        return on_trend + on_covariance, lambda: by_trend() + by_covariance()

    def selection_cost(self, places: int, slots: int) -> SelectionCost:
        return super().selection_cost(places, slots).plus(KrigedCriterion.selection_cost(self, places, slots))
