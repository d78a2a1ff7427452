"""The best values known before this search was written: lattice starts, L-BFGS-B and kicks, for 60 s."""

import math
from typing import NamedTuple

from tests.support.requests import METHANE, UNIT, free_points, model


class Record(NamedTuple):
    region: dict
    model: dict
    criterion: str
    size: int
    value: float

    def request(self, effort, seed=0):
        return free_points(self.size, self.criterion, self.region, self.model, effort, seed)

    def efficiency(self, value):
        if self.criterion == "entropy":
            return math.exp(2 * (value - self.value) / self.size)
        return self.value / value if self.criterion == "imspe" else value / self.value


RECORDS = {
    "methane-64-trend": Record(METHANE, model(0.1, 1), "d_trend", 64, 62.804082),
    "methane-64-entropy": Record(METHANE, model(0.001, 0.01), "entropy", 64, -8.829527),
    "methane-64-imspe": Record(METHANE, model(0.001, 0.01), "imspe", 64, 0.011589),
    "unit-16-imspe": Record(UNIT, model(0.6, 1), "imspe", 16, 0.09935),
    "unit-30-imspe-nugget": Record(UNIT, model(4, 4, nugget=0.1), "imspe", 30, 0.420114),
    "unit-25-entropy": Record(UNIT, model(3, 3), "entropy", 25, 32.207189),
    "unit-200-imspe": Record(UNIT, model(5, 5), "imspe", 200, 0.165057),
}
