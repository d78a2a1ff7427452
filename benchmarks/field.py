"""The Meuse data, and the peers GSTools and hetGPy (the extra `peers`)."""

import contextlib
import importlib.util
import io
from functools import partial

import numpy as np

from benchmarks.report import header, median_seconds, row, timed
from tests.support import data
from tests.support.requests import UNIT, answer, free_points, model, points, score, value


def meuse(site: data.Meuse) -> None:
    header("task", "result", "time")
    for family, isotropic in (("exponential", True), ("matern32", True), ("ou", False)):
        fit, seconds = timed(partial(answer, "fit", site.fitting(family, isotropic)))
        row(f"fit `{family}`", f"log-likelihood {fit['log_likelihood']:.5f}", f"{seconds:.2f} s")
    for name, search in (("add 20 grid cells", {"candidates": site.cells}), ("add 20 free points", {})):
        plan, seconds = timed(partial(answer, "optimize", site.adding(**search)))
        row(name, f"`imspe` {value(plan, 'imspe'):.6f}", f"{seconds:.2f} s")


def against_gstools(site: data.Meuse) -> None:
    import gstools

    covariance = data.GSTAT_MODEL["covariance"]
    spherical = gstools.Spherical(
        dim=2, var=covariance["variance"], len_scale=covariance["ranges"][0], nugget=covariance["nugget"]
    )

    def theirs() -> tuple[np.ndarray, np.ndarray]:
        return gstools.krige.Ordinary(spherical, np.transpose(site.points), site.values)(
            np.transpose(site.cells)
        )

    ours = partial(answer, "predict", site.kriging())
    np.testing.assert_allclose(ours()["mean"], theirs()[0], rtol=1e-8)
    fast, slow = median_seconds(ours, theirs, repeats=9)
    header("kriging the Meuse grid", "fluxdesign", f"GSTools {gstools.__version__}", "ratio")
    row("mean and variance", f"{1e3 * fast:.0f} ms", f"{1e3 * slow:.0f} ms", f"{slow / fast:.1f}")


def hetgpy_design(first: np.ndarray, seed: int) -> np.ndarray:
    from hetgpy import homGP
    from hetgpy.IMSE import IMSPE_optim

    process = homGP()
    known = {"theta": np.array([1 / 16, 1 / 16]), "g": 0.05}
    process.mle(first, np.random.default_rng(seed).normal(size=5), covtype="Gaussian", known=known)
    chosen = [*first]
    for _ in range(25):
        with contextlib.redirect_stdout(io.StringIO()):
            point = np.reshape(IMSPE_optim(process, h=0, seed=seed)["par"], (1, 2))
        process.update(Xnew=point, Znew=np.zeros(1), maxit=0)
        chosen.append(point[0])
    return np.array(chosen)


def against_hetgpy() -> None:
    header("seed", "hetGPy", "fluxdesign, quick", "fluxdesign, standard")
    assumed = model(4, 4, family="gaussian", nugget=0.05)
    for seed in range(3):
        first = np.random.default_rng(seed).random((5, 2))
        design, seconds = timed(partial(hetgpy_design, first, seed))
        cells = [f"{score(UNIT, assumed, points(design), 'imspe'):.4f} in {seconds:.1f} s"]
        for effort in ("quick", "standard"):
            request = free_points(25, assumed=assumed, effort=effort, seed=seed, fixed=first.tolist())
            plan, seconds = timed(partial(answer, "optimize", request))
            cells.append(f"{value(plan, 'imspe'):.4f} in {seconds:.1f} s")
        row(seed, *cells)


def main() -> None:
    site = data.Meuse() if data.FOLDER.is_dir() else None
    has_peers = all(importlib.util.find_spec(name) for name in ("gstools", "hetgpy"))
    if site is None:
        print(data.MISSING)
    else:
        meuse(site)
    if not has_peers:
        print("\nThe peers are not installed: pip install '.[peers]'.")
        return
    if site is not None:
        against_gstools(site)
    against_hetgpy()
