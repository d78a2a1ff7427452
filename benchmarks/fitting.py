"""/fit on surveys of real size, beside GPBoost, and Vecchia's approximation beside the exact fit.

Each fit runs in a process of its own, so that the peak memory is its own.
With --full, GPBoost also fits the largest survey.
"""

import importlib.util
import json
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.report import header, row
from fluxdesign.limits import Limits
from fluxdesign.numerics.fitting import fit_cost
from fluxdesign.operations.fit.reading import read_fit
from fluxdesign_schemas.fit import FitRequest
from tests.support import data
from tests.support.requests import codes, raw_answer

Request = dict[str, Any]


def _peak_megabytes() -> float:
    """Linux hands `ru_maxrss` down to a child, so the process's own mark is read where there is one."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 2**10


def _ours(request: Request) -> tuple[dict[str, Any], float, float]:
    body = json.dumps(request).encode()
    with threadpool_limits(1):
        started = time.process_time()
        reply = raw_answer("fit", body)
    return json.loads(reply), time.process_time() - started, _peak_megabytes()


def _gpboost(request: Request, approximate: bool) -> tuple[float, float, float]:
    import gpboost

    options = {"gp_approx": "vecchia", "num_neighbors": 20} if approximate else {}
    places, values = np.array(request["points"]), np.array(request["values"])
    with threadpool_limits(1):
        started = time.process_time()
        model = gpboost.GPModel(
            gp_coords=places, cov_function="exponential", num_parallel_threads=1, **options
        )
        model.fit(y=values, X=np.ones((len(values), 1)))
    return -model.get_current_neg_log_likelihood(), time.process_time() - started, _peak_megabytes()


def _apart(function: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def speed(full: bool) -> None:
    header("survey", "method", "log-likelihood", "CPU s", "estimated s", "peak MB", "estimated MB", "GPBoost")
    surveys = [("Rotokawa", data.rotokawa(step)) for step in (10, 1)]
    surveys += [("Walker Lake", data.walker_lake_sample(size)) for size in (780, 7800, 78000)]
    for name, request in surveys:
        fit, seconds, peak = _apart(_ours, request)
        cost = fit_cost(read_fit(FitRequest(**request), Limits()).pilot)
        size, approximate, peer = len(request["values"]), "approximated" in codes(fit), "not run"
        if importlib.util.find_spec("gpboost") and (full or size < 10_000):
            peer = "{:.4f} in {:.2f} s and {:.0f} MB".format(*_apart(_gpboost, request, approximate))
        figures = f"{fit['log_likelihood']:.4f}", f"{seconds:.2f}", f"{cost.seconds:.2f}", f"{peak:.0f}"
        method = "Vecchia" if approximate else "exact"
        row(f"{name}, {size:,}", method, *figures, f"{cost.bytes / 2**20:.0f}", peer)


def _estimates(fit: dict[str, Any]) -> dict[str, float]:
    covariance = fit["model"]["covariance"]
    sizes = {name: covariance[name] for name in ("variance", "nugget")}
    return fit["trend_coefficients"] | {"rate": covariance["rates"][0]} | sizes


def accuracy() -> None:
    header("approximate less exact, in standard errors", "mean", "rate", "variance", "nugget")
    walker = data.walker_lake_sample(2500)
    surveys = {"Rotokawa, `exponential`": data.rotokawa()}
    for family in ("exponential", "matern32", "matern52", "ou", "gaussian"):
        surveys[f"Walker Lake, 2,500, `{family}`"] = walker | {"family": family}
    for name, request in surveys.items():
        exact, rough = (_ours(request | {"approximate": choice})[0] for choice in (False, True))
        gaps = [
            (_estimates(rough)[key] - value) / exact["standard_errors"][key]
            for key, value in _estimates(exact).items()
        ]
        row(name, *(f"{gap:+.2f}" for gap in gaps))


def main() -> None:
    if not data.FOLDER.is_dir():
        print(data.MISSING)
        return
    speed("--full" in sys.argv)
    accuracy()


if __name__ == "__main__":
    main()
