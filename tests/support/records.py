"""The best designs that we know for seven problems. `python -m benchmarks.records store` adds better ones."""

import json
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.support.requests import METHANE, UNIT, free_points, model, points, score

FILE = Path(__file__).with_name("records.json")
# A stored coordinate is a whole number of these parts of its axis.
PARTS = 100_000


class Record(NamedTuple):
    region: dict
    model: dict
    criterion: str
    value: float
    steps: list[list[int]]
    """The design, with one list for each axis."""

    @property
    def size(self):
        return len(self.steps[0])

    @property
    def _ends(self):
        return np.array([[axis[end] for axis in self.region["axes"]] for end in ("min", "max")])

    def rescored(self):
        lower, upper = self._ends
        design = np.minimum(lower + np.transpose(self.steps) / PARTS * (upper - lower), upper)
        return score(self.region, self.model, points(design), self.criterion)

    def holding(self, design):
        """The record that this design would be, rounded as it is stored."""
        lower, upper = self._ends
        steps = np.round((np.array(design) - lower) / (upper - lower) * PARTS).astype(int)
        rounded = self._replace(steps=steps.T.tolist())
        return rounded._replace(value=float(f"{rounded.rescored():.9g}"))

    def request(self, effort, seed=0):
        return free_points(self.size, self.criterion, self.region, self.model, effort, seed)

    def efficiency(self, value):
        if self.criterion == "entropy":
            return math.exp(2 * (value - self.value) / self.size)
        return self.value / value if self.criterion == "imspe" else value / self.value


PROBLEMS = {
    "methane-64-trend": (METHANE, model(0.1, 1), "d_trend"),
    "methane-64-entropy": (METHANE, model(0.001, 0.01), "entropy"),
    "methane-64-imspe": (METHANE, model(0.001, 0.01), "imspe"),
    "unit-16-imspe": (UNIT, model(0.6, 1), "imspe"),
    "unit-30-imspe-nugget": (UNIT, model(4, 4, nugget=0.1), "imspe"),
    "unit-25-entropy": (UNIT, model(3, 3), "entropy"),
    "unit-200-imspe": (UNIT, model(5, 5), "imspe"),
}
RECORDS = {name: Record(*PROBLEMS[name], **stored) for name, stored in json.loads(FILE.read_text()).items()}


def store(records):
    """One line for each."""
    entries = {name: {"value": each.value, "steps": each.steps} for name, each in records.items()}
    lines = [f'"{name}":{json.dumps(entry, separators=(",", ":"))}' for name, entry in entries.items()]
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
