"""How often a probability sample's interval holds the truth, and what a pilot adds on hot-spot fields."""

from functools import partial

import numpy as np

from benchmarks.report import header, row
from benchmarks.totals import LEVEL, SIMULATED, SIZES, walker_lake
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.sampling.samples import draw_points
from fluxdesign.numerics.totals.design_based import ProbabilitySample
from tests.support import data
from tests.support.campaigns import SHAPE, gaussian, shifted_values
from tests.support.requests import answer

DRAWS, SHIFTS = 100, 20
PILOT_SIZE, SURVEYS = 80, 400


def coverage(fields: dict[str, np.ndarray], generator: np.random.Generator) -> None:
    """Each cell has the coverage, and the median width over 3.29 times the root mean square error."""
    site, columns = Area(np.zeros(2), np.array(SHAPE, dtype=float)), {}
    for method in ("balanced", "random"):
        for size in SIZES:
            draws = [draw_points(site, size, seed, method) for seed in range(DRAWS)]
            columns[f"{size} {method}"] = [
                ProbabilitySample(points, np.ones(size), method == "balanced") for points in draws
            ]

    def cell(field: np.ndarray, samples: list[ProbabilitySample]) -> str:
        runs = []
        for sample in samples:
            values = np.array([shifted_values(field, sample.places, generator) for _ in range(SHIFTS)])
            amounts, _ = sample.estimate(values)
            runs.append([amounts.value, *amounts.interval(LEVEL)])
        error, low, high = np.hstack(runs) - field.mean()
        width = np.median(high - low) / (3.29 * np.sqrt(np.mean(error**2)))
        return f"{100 * np.mean((low <= 0) & (high >= 0)):.1f} ({width:.1f})"

    header("field", *columns)
    for name, field in fields.items():
        row(name, *(cell(field, samples) for samples in columns.values()))


def with_pilot(populations: dict[str, np.ndarray], generator: np.random.Generator) -> None:
    """Each population is a table of x, y and the value, from which random samples are drawn."""
    header("population", "points", "pilot", "covered, %", "`reliable`, %", "covered when `reliable`, %")
    for name, table in populations.items():

        def drawn(size: int, table: np.ndarray = table) -> dict[str, list]:
            rows = table[generator.choice(len(table), size, replace=False)]
            return {"points": rows[:, :2].tolist(), "values": rows[:, 2].tolist()}

        request = {"region": data.around(table[:, :2]), "sampling": "random", "level": LEVEL, "area": 1}
        for size in (30, 80):
            surveys = [request | drawn(size) for _ in range(SURVEYS)]
            for pilot in (0, PILOT_SIZE):
                results = [
                    answer("estimate", each | ({"pilot": drawn(pilot)} if pilot else {})) for each in surveys
                ]
                low, high = np.transpose([result["interval"] for result in results]) - table[:, 2].mean()
                covered, reliable = (low <= 0) & (high >= 0), np.array([each["reliable"] for each in results])
                shares = [
                    f"{100 * each.mean():.0f}" if len(each) else ""
                    for each in (covered, reliable, covered[reliable])
                ]
                row(name, size, pilot or "none", *shares)


def main() -> None:
    generator = np.random.default_rng(20)
    fields = {name: make(partial(gaussian, generator)) for name, make in SIMULATED.items()}
    if data.FOLDER.is_dir():
        fields = {
            "Walker Lake": walker_lake(),
            "Walker Lake, to the power 2.5": walker_lake() ** 2.5,
        } | fields
    coverage(fields, generator)
    cells = np.indices(SHAPE).reshape(2, -1).T
    populations = {
        name: np.column_stack([cells, fields[name].ravel()])
        for name in ("Gaussian", "lognormal, 1", "rare hot spots")
    }
    if data.FOLDER.is_dir():
        populations["Rotokawa"] = data.columns("geonet_Taupo-Rotokawa_2011.csv", "NZTM-mE", "NZTM-mN", "CO2")
    with_pilot(populations, generator)
