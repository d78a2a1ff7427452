"""How often the interval that /estimate prints keeps the relative margin that /sample-size planned for."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.report import header, row
from benchmarks.totals import SITE, walker_lake
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.kernels import KERNELS
from fluxdesign.numerics.totals.design_based import ProbabilitySample
from fluxdesign.numerics.totals.posterior import Learner
from fluxdesign.numerics.totals.survey import Survey
from fluxdesign.operations.estimate.estimators import Averaged
from tests.support import data
from tests.support.campaigns import SHAPE, gaussian, shifted_values
from tests.support.requests import answer, model

MOST_POINTS, PILOT_SIZE = 1000, 40
# From a mean there is one plan, and campaigns on many fields. From pilots there are many plans.
CAMPAIGNS, FIELDS, CAMPAIGNS_PER_PILOT = 800, 200, 25
# This share of the campaigns goes through the route. The others keep its factorisations between them.
THROUGH_THE_ROUTE = 0.04

Gaussian = Callable[[float, float], np.ndarray]


@dataclass(frozen=True)
class Case:
    """A kind of field, and what is asked of it. Without a `model`, the plan is made from a pilot."""

    name: str
    make: Callable[[Gaussian], np.ndarray]
    model: dict | None = None
    target: dict = field(default_factory=lambda: {"relative_margin": 0.2, "level": 0.9, "assurance": 0.8})
    pilots: dict[str, int] = field(default_factory=lambda: {"planned": 20, "balanced": 50})


def stated(variation: float, reach: float, nugget: float) -> dict:
    """The model of a field of mean 1, with the range and the nugget's share of its Gaussian parent."""
    variances = {"variance": (1 - nugget) * variation**2, "nugget": nugget * variation**2}
    return model(1 / reach, family="exponential", **variances)


def lognormal(variation: float, reach: float = 30, nugget: float = 0.2, **target: float) -> Case:
    spread = np.log1p(variation**2)
    return Case(
        f"Lognormal, {variation:g}; range {reach:g}, nugget {nugget:g}",
        lambda z: np.exp(np.sqrt(spread) * z(reach, nugget) - spread / 2),
        stated(variation, reach, nugget),
        {"relative_margin": 0.2, "level": 0.9, "assurance": 0.8} | target,
    )


def exponential_values(z: Gaussian) -> np.ndarray:
    return -stats.norm.logcdf(z(30, 0.3))


def zero_heavy(z: Gaussian) -> np.ndarray:
    return (z(25, 0.2) > stats.norm.ppf(0.6)) * np.exp(0.6 * z(25, 0.4))


def cases() -> list[Case]:
    wide = {"relative_margin": 0.3, "level": 0.9, "assurance": 0.8}
    found = [
        *map(lognormal, (0.5, 1, 2)),
        lognormal(1, level=0.95),
        lognormal(1.3, 80, 0.05, relative_margin=0.15),
        lognormal(1.3, 8, 0.6, relative_margin=0.35, level=0.95),
        lognormal(1, assurance=0.5),
        lognormal(1, assurance=0.95),
        Case("Gamma, 1; range 30, nugget 0.3", exponential_values, stated(1, 30, 0.3)),
        Case("Gamma, 1; range 30, nugget 0.3", exponential_values, target=wide),
        Case("Lognormal, 1.3; range 15, nugget 0.3", lambda z: np.exp(z(15, 0.3)), target=wide),
        Case("60 % zeros", zero_heavy, target=wide | {"relative_margin": 0.4}),
    ]
    if data.FOLDER.is_dir():
        lake = walker_lake()
        found.insert(3, Case("Walker Lake", lambda z: lake, pilots={"planned": 80, "balanced": 150}))
    return found


def intervals(points: np.ndarray, values: np.ndarray, sampling: str, level: float) -> np.ndarray:
    """For each row of values: the estimate, and the two ends of its interval."""
    kind = Model(Covariance(KERNELS["exponential"], np.ones(2), shared=True))
    learner = Learner(Survey(points, kind, Area(np.zeros(2), np.array(SHAPE, dtype=float))), keep=True)
    sample, found = ProbabilitySample(points, np.ones(len(points)), sampling == "balanced"), []
    for campaign in values:
        if len(found) < THROUGH_THE_ROUTE * len(values):
            request = {"region": SITE, "points": points.tolist(), "values": campaign.tolist()}
            result = answer("estimate", request | {"level": level, "sampling": sampling})
            found.append([result["mean"], *result["interval"]])
            continue
        amount = (
            Averaged(learner, campaign)(lambda fraction: None)[0]
            if sampling == "planned"
            else sample.estimate(campaign)[0].single()
        )
        found.append([amount.value, *amount.interval(level)])
    return np.array(found)


def one_plan(case: Case, sampling: str, fields: list[np.ndarray], generator: np.random.Generator) -> list:
    """A plan's size; how often it keeps the margin and holds the truth; and its foreseen and real reaches."""
    request = {
        "region": SITE,
        "model": case.model or stated(1, 30, 0.2),
        "search": {"type": "points", "size": MOST_POINTS},
        "target": case.target,
        "sampling": sampling,
        "effort": "quick",
        "seed": int(generator.integers(2**32)),
    }
    if case.model:
        request["mean"], fields = 1, fields * (CAMPAIGNS // len(fields))
    else:
        fields, places = fields * CAMPAIGNS_PER_PILOT, generator.random((PILOT_SIZE, 2)) * SHAPE
        values = shifted_values(fields[0], places, generator)
        request["pilot"] = {"points": places.tolist(), "values": values.tolist()}
    plan = answer("sample-size", request)
    points, truths = np.array(plan["design"]["points"]), np.array([each.mean() for each in fields])
    values = np.array([shifted_values(each, points, generator) for each in fields])
    mean, low, high = intervals(points, values, sampling, case.target["level"]).T
    kept = (high - low) / 2 <= case.target["relative_margin"] * mean
    reaches = np.median([1 - low / mean, high / mean - 1], axis=1)
    covered = (low <= truths) & (truths <= high)
    return [len(points), kept.mean(), covered.mean(), *plan["likely_interval"].values(), *reaches]


def assurance(chosen: list[Case]) -> None:
    columns = "margin, level, assurance", "sampling", "points", "kept, %", "covered, %"
    header("field", "from", *columns, "`likely_interval`, %", "median printed, %")
    for case in chosen:
        for sampling in case.pilots:
            generator = np.random.default_rng([2026, *case.name.encode()])
            make = partial(case.make, partial(gaussian, generator))
            if case.model:
                runs = np.array([one_plan(case, sampling, [make() for _ in range(FIELDS)], generator)])
                error = np.sqrt(runs[0, 1] * (1 - runs[0, 1]) / CAMPAIGNS)
            else:
                count = case.pilots[sampling]
                runs = np.array([one_plan(case, sampling, [make()], generator) for _ in range(count)])
                error = runs[:, 1].std(ddof=1) / np.sqrt(count)
            sizes = dict.fromkeys(f"{size:.0f}" for size in np.percentile(runs[:, 0], [10, 50, 90]))
            reaches = 100 * np.median(runs[:, 3:], axis=0).reshape(2, 2)
            row(
                case.name,
                "`mean`" if case.model else f"{len(runs)} pilots",
                ", ".join(f"{value:g}" for value in case.target.values()),
                sampling,
                ", ".join(sizes),
                f"{100 * runs[:, 1].mean():.0f} ± {100 * error:.0f}",
                f"{100 * runs[:, 2].mean():.0f}",
                *(f"−{below:.0f}, +{above:.0f}" for below, above in reaches),
            )


def main() -> None:
    if not data.FOLDER.is_dir():
        print(data.MISSING)
    assurance(cases())
