"""How often /estimate's interval holds the mean of a field that is known everywhere, and how fast it is."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.report import header, row
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.kernels import KERNELS
from fluxdesign.numerics.totals.posterior import Learner
from fluxdesign.numerics.totals.survey import Survey
from fluxdesign.operations.estimate.estimators import Averaged
from tests.support import data
from tests.support.campaigns import SHAPE, gaussian, shifted_values
from tests.support.requests import answer, free_points, model, region

SITE = region((0, SHAPE[0]), (0, SHAPE[1]))
LEVEL = 0.9
SIZES = (15, 30, 100)
SAMPLES, RANDOM_DESIGNS, REALISATIONS = 2000, 80, 20
# Plans are made under these exponential ranges and nuggets, none of them fitted to any field.
PLAN_MODELS = ((20, 0.0), (40, 0.1), (60, 0.5), (100, 0.2))

Estimator = Callable[[np.ndarray], tuple[float, float, float]]


SIMULATED: dict[str, Callable[[Callable[[float, float], np.ndarray]], np.ndarray]] = {
    "Gaussian": lambda z: 10 + 2 * z(35, 0.15),
    "white noise": lambda z: 10 + 2 * z(35, 1),
    "lognormal, 1": lambda z: np.exp(z(30, 0.2)),
    "lognormal, 1.5": lambda z: np.exp(1.5 * z(20, 0.2)),
    "70 % zeros": lambda z: (z(25, 0.1) > stats.norm.ppf(0.7)) * np.exp(z(25, 0.3)),
    "rare hot spots": lambda z: 1 + 0.2 * z(30, 0.3) + 20 * (z(10, 0) > stats.norm.ppf(0.97)),
}


def walker_lake() -> np.ndarray:
    return np.loadtxt(data.FOLDER / "walker_lake_v.csv", delimiter=",")


def estimator(points: np.ndarray) -> Estimator:
    """/estimate with its defaults. What does not depend on the values is kept from one call to the next."""
    kind = Model(Covariance(KERNELS["exponential"], np.ones(2), shared=True))
    learner = Learner(Survey(points, kind, Area(np.zeros(2), np.array(SHAPE, dtype=float))), keep=True)

    def estimate(values: np.ndarray) -> tuple[float, float, float]:
        amount, _ = Averaged(learner, values)(lambda fraction: None)
        return amount.value, *amount.interval(LEVEL)

    return estimate


def designs(size: int, planned: bool, generator: np.random.Generator) -> Iterator[np.ndarray]:
    if not planned:
        yield from generator.random((RANDOM_DESIGNS, size, 2)) * SHAPE
        return
    for reach, nugget in PLAN_MODELS:
        assumed = model(1 / reach, family="exponential", nugget=nugget)
        yield np.array(answer("optimize", free_points(size, "block_mspe", SITE, assumed))["design"]["points"])


def summary(runs: np.ndarray) -> list[str]:
    """From rows of mean, low, high, the sample mean and the t interval's half-width, all over the truth."""
    mean, low, high, plain, half = runs.T
    error, plain_error = (np.sqrt(np.mean((own - 1) ** 2)) for own in (mean, plain))
    # The shifts make the sample mean exactly unbiased, so taking it off removes noise and no bias.
    excess = mean - plain
    return [
        f"{100 * np.mean((low <= 1) & (high >= 1)):.1f}",
        f"{100 * np.mean(np.abs(plain - 1) <= half):.1f}",
        f"{100 * excess.mean():+.1f}",
        f"{100 * error:.1f}",
        f"{error / plain_error:.2f}",
        f"{np.mean(high - low) / np.mean(2 * half):.2f}",
    ]


def coverage() -> None:
    generator = np.random.default_rng(2026)
    fields = {"Walker Lake": [walker_lake()]} if data.FOLDER.is_dir() else {}
    for name, make in SIMULATED.items():
        fields[name] = [make(partial(gaussian, generator)) for _ in range(REALISATIONS)]
    truths = {name: [field.mean() for field in own] for name, own in fields.items()}
    runs: dict[tuple[str, int, bool], list[np.ndarray]] = {}
    for size in SIZES:
        half = stats.t.ppf((1 + LEVEL) / 2, size - 1) / np.sqrt(size)
        for planned in (False, True):
            layouts = list(designs(size, planned, generator))
            for points in layouts:
                estimate = estimator(points)
                for name, own in fields.items():
                    for index in generator.integers(len(own), size=SAMPLES // len(layouts)):
                        values = shifted_values(own[index], points, generator)
                        run = np.array([*estimate(values), values.mean(), half * values.std(ddof=1)])
                        runs.setdefault((name, size, planned), []).append(run / truths[name][index])
    header(
        "field",
        "points",
        "covered, %",
        "by t, %",
        "bias, %",
        "error, %",
        "over the sample mean's",
        "width over t's",
    )
    for name in fields:
        for (own_name, size, planned), found in runs.items():
            if own_name == name:
                row(name, f"{size} {'planned' if planned else 'random'}", *summary(np.array(found)))


def simulated(size: int) -> dict[str, object]:
    """A request for the total of a lognormal field, from so many random points."""
    generator = np.random.default_rng(0)
    points = generator.random((size, 2)) * SHAPE
    values = shifted_values(np.exp(gaussian(generator, 30, 0.2)), points, generator)
    return {"region": SITE, "points": points.tolist(), "values": values.tolist()}


def speed() -> None:
    requests = {"100 simulated points": simulated(100)}
    if data.FOLDER.is_dir():
        table = data.columns("geonet_Taupo-Rotokawa_2011.csv", "NZTM-mE", "NZTM-mN", "CO2")
        requests["Rotokawa, 1,206 points"] = {
            "region": data.around(table[:, :2], crs="EPSG:2193"),
            "points": table[:, :2].tolist(),
            "values": table[:, 2].tolist(),
        }
    answer("estimate", requests["100 simulated points"])
    header("/estimate without a model", "CPU seconds")
    for name, request in requests.items():
        started = time.process_time()
        answer("estimate", request)
        row(name, f"{time.process_time() - started:.2f}")


def main() -> None:
    if not data.FOLDER.is_dir():
        print(data.MISSING)
    speed()
    coverage()
