"""Pooled surveys that keep their own scatter: Harsha Lake's plan, simulated pools, and the added time."""

import time
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import shapely

from benchmarks.report import header, row
from fluxdesign.numerics.arrays import Array
from tests.support import data
from tests.support.likelihood import correlation
from tests.support.requests import UNIT, answer, codes, polygon

Payload = dict[str, Any]

HARSHA = "William H Harsha Lake"
RUNS, FIELD_RUNS = 100, 30
RANGE, NUGGET_SHARE = 0.3, 0.25


class Population(NamedTuple):
    """Each group's true variance; and the σ of its lognormal values, or 0 for normal ones."""

    variances: Array
    sigma: float = 0
    size: int = 15


def one_apart(count: int, factor: float) -> Array:
    return np.append(factor, np.ones(count - 1))


EQUAL, TENFOLD = np.ones(30), np.geomspace(1, 10, 30)
POPULATIONS = {
    "Normal, equal": Population(EQUAL),
    "Normal, spread tenfold": Population(TENFOLD),
    "Normal, one is tenfold": Population(one_apart(30, 10)),
    "Normal, 4 surveys, equal": Population(np.ones(4)),
    "Normal, 4 surveys, one is tenfold": Population(one_apart(4, 10)),
    "Lognormal 0.5, equal": Population(EQUAL, 0.5),
    "Lognormal 0.5, spread tenfold": Population(TENFOLD, 0.5),
    "Lognormal 1, equal": Population(EQUAL, 1),
    "Lognormal 1, equal, 6 points each": Population(EQUAL, 1, 6),
    "Lognormal 1, spread tenfold": Population(TENFOLD, 1),
    "Lognormal 1, one is tenfold": Population(one_apart(30, 10), 1),
    "Lognormal 1, means spread 30-fold": Population(np.geomspace(1, 900, 30), 1),
}


def simulated_pool(population: Population, seed: int, correlated: bool = False) -> Payload:
    """A request to fit surveys of the unit square. A lognormal survey's mean grows with its scatter."""
    generator, (variances, sigma, size) = np.random.default_rng(seed), population
    places = generator.random((len(variances), size, 2))
    values = generator.normal(size=(len(variances), size))
    for survey, where in zip(values, places, strict=True) if correlated else ():
        field = (1 - NUGGET_SHARE) * correlation(where, "exponential", [1 / RANGE])
        survey[:] = np.linalg.cholesky(field + NUGGET_SHARE * np.eye(size)) @ survey
    if sigma:
        values = np.exp(sigma * values) / np.sqrt(np.exp(sigma**2) * np.expm1(sigma**2))
    return {
        "region": UNIT,
        "points": places.reshape(-1, 2).tolist(),
        "values": (values * np.sqrt(variances)[:, None]).ravel().tolist(),
        "groups": np.repeat(range(len(variances)), size).tolist(),
        "family": "exponential" if correlated else "independent",
        "isotropic": True,
        "method": "reml",
    }


def scatter_of(model: Payload) -> float:
    return float(model["covariance"]["variance"] + model["covariance"]["nugget"])


def log_errors(fits: list[Payload], variances: Array) -> Array:
    """ln(estimate/truth) of the pooled, the measured and the shrunk scatter, in a row for each survey."""
    estimates = [
        [[scatter_of(fit["model"]), entry["measured_scatter"], entry["scatter"]] for entry in fit["groups"]]
        for fit in fits
    ]
    return np.log(np.array(estimates) / variances[:, None]).reshape(-1, 3)


def _root_mean_square(errors: Array) -> list[str]:
    return [f"{error:.2f}" for error in np.sqrt(np.mean(errors**2, axis=0))]


def _accuracy_row(name: str, population: Population, runs: int, correlated: bool) -> None:
    fits = [answer("fit", simulated_pool(population, seed, correlated)) for seed in range(runs)]
    errors, truth = log_errors(fits, population.variances), population.variances
    warned = np.mean(["unequal_scatter" in codes(fit) for fit in fits])
    named = np.array([[not entry["fits_pool"] for entry in fit["groups"]] for fit in fits])
    larger = np.array([[entry["scatter_ratio"] > 1 for entry in fit["groups"]] for fit in fits])
    wrong = named & (np.where(larger, 1, -1) != np.sign(truth - truth.mean()))
    found = f"{np.mean((named & larger)[:, truth.argmax()]):.0%}" if np.ptp(truth) else ""
    median = f"{np.exp(np.median(errors[:, 2])):.2f}"
    row(name, *_root_mean_square(errors), median, f"{warned:.0%}", found, f"{wrong.mean():.1%}")


def accuracy() -> None:
    header(
        *("true scatters", "error, pooled", "measured", "shrunk", "shrunk/true, median"),
        *("pools warned", "most variable is named", "surveys named wrongly"),
    )
    for name, population in POPULATIONS.items():
        _accuracy_row(name, population, RUNS, correlated=False)
    for name in ("Normal, equal", "Normal, spread tenfold", "Lognormal 1, equal"):
        _accuracy_row(f"{name}, correlated", POPULATIONS[name], FIELD_RUNS, correlated=True)


def _over_the_site(model: Payload, places: Array) -> float:
    """The variance that a model expects among the values at these places."""
    covariance = model["covariance"]
    shared = correlation(places, "exponential", covariance["rates"]).mean()
    return float(scatter_of(model) - covariance["variance"] * shared)


def realised_fields() -> None:
    """Correlated lognormal fields from one law differ in level and scatter. Here the truth is each one's."""
    errors, wrong, dense = [], [], 200
    for seed in range(FIELD_RUNS // 2):
        whole = simulated_pool(Population(EQUAL, 1, dense), seed, correlated=True)
        sample = {
            name: np.array(whole[name])[np.arange(30 * dense) % dense < 15].tolist()
            for name in ("points", "values", "groups")
        }
        fit, places = answer("fit", whole | sample), np.array(whole["points"][:dense])
        truths = np.reshape(whole["values"], (-1, dense)).var(axis=1)
        pooled, lent = (_over_the_site(part["model"], places) for part in (fit, fit["pool"]))
        for entry, truth in zip(fit["groups"], truths, strict=True):
            shrunk = lent * entry["scatter_ratio"]
            measured = shrunk * entry["measured_scatter"] / entry["scatter"]
            errors.append(np.log([pooled, measured, shrunk]) - np.log(truth))
            wrong.append(not entry["fits_pool"] and (entry["scatter_ratio"] > 1) != (truth > pooled))
    header(
        "against each field's own variance", "error, pooled", "measured", "shrunk", "surveys named wrongly"
    )
    row("Lognormal 1, equal, correlated", *_root_mean_square(np.array(errors)), f"{np.mean(wrong):.1%}")


def lent_correlation() -> None:
    def errors(model: Payload) -> list[float]:
        covariance = model["covariance"]
        return [
            np.log(covariance["rates"][0] * RANGE),
            covariance["nugget"] / scatter_of(model) - NUGGET_SHARE,
        ]

    header("true scatters", "error of ln range, pooled", "lent", "of the nugget's share, pooled", "lent")
    pools = {"Spread tenfold": TENFOLD, "Two are 100-fold": np.append([100, 100], np.ones(28))}
    for name, variances in pools.items():
        requests = (simulated_pool(Population(variances), seed, True) for seed in range(FIELD_RUNS))
        fits = [answer("fit", request) for request in requests]
        both = np.array([errors(fit["model"]) + errors(fit["pool"]["model"]) for fit in fits])
        row(name, *_root_mean_square(both[:, [0, 2, 1, 3]]))


def reservoir_fluxes(relative: bool) -> Payload:
    """A request to fit the fluxes as measured, or each over its lake's mean, as the page sends them."""
    request = data.reservoirs()
    values, lakes = np.exp(request["values"]), np.unique(request["groups"], return_inverse=True)[1]
    means = (np.bincount(lakes, values) / np.bincount(lakes))[lakes]
    return request | {"values": (values / means if relative else values).tolist()}


def _harsha(request: Payload) -> Payload:
    rows = np.array(request["groups"]) == HARSHA
    return {name: np.array(request[name])[rows].tolist() for name in ("points", "values")}


def _points_needed(survey: Payload, model: Payload, **fields: Payload) -> int | None:
    """For a 95 % margin of a fifth of the survey's plain mean, over the hull of its points."""
    hull = shapely.get_coordinates(shapely.MultiPoint(survey["points"]).convex_hull)[:-1]
    request = {
        "region": data.around(hull, polygon=polygon(hull.tolist())),
        "model": model,
        "search": {"type": "points", "size": 1000},
        "target": {"margin": 0.2 * np.mean(survey["values"])},
        "effort": "quick",
    }
    return answer("sample-size", request | fields)["size"]


def harsha_pooled() -> None:
    header("Harsha Lake, points for ±20 %", "the pooled `model`", "its own entry's `model`")
    for name, relative in (("Fluxes as measured", False), ("Each over its lake's mean", True)):
        request = reservoir_fluxes(relative)
        fit = answer("fit", request)
        (entry,) = (entry for entry in fit["groups"] if entry["label"] == HARSHA)
        row(name, *(_points_needed(_harsha(request), part["model"]) for part in (fit, entry)))


def harsha_alone() -> None:
    request = reservoir_fluxes(relative=False)
    survey = _harsha(request)
    model = answer("fit", request | survey | {"groups": None})["model"]
    header("Harsha Lake alone: its `model`", "and sent as `pilot`")
    row(_points_needed(survey, model), _points_needed(survey, model, pilot=survey))


def _seconds(request: Payload) -> float:
    started = time.process_time()
    answer("fit", request)
    return time.process_time() - started


def speed() -> None:
    header("surveys × points, spread tenfold", "CPU s", "times a fit without the groups' scatters")
    for count, size, correlated in (
        (4, 15, True),
        (30, 15, True),
        (3, 600, True),
        (3000, 8, True),
        (3000, 8, False),
    ):
        request = simulated_pool(Population(np.geomspace(1, 10, count), 0, size), 0, correlated)
        repeats = range(5 if count * size < 1000 else 1)
        with mock.patch("fluxdesign.operations.fit.pool", return_value=None):
            without = min(_seconds(request) for _ in repeats)
        seconds = min(_seconds(request) for _ in repeats)
        row(f"{count:,} × {size}, `{request['family']}`", f"{seconds:.2f}", f"{seconds / without:.1f}")


def main() -> None:
    if data.FOLDER.is_dir():
        harsha_pooled()
        harsha_alone()
    else:
        print(data.MISSING)
    accuracy()
    realised_fields()
    lent_correlation()
    speed()


if __name__ == "__main__":
    main()
