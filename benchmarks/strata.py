"""How often /estimate's interval holds the truth in strata, and from collars that are revisited."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.report import header, row
from benchmarks.totals import walker_lake
from tests.support import data
from tests.support.campaigns import revisited, skewed, stratified
from tests.support.requests import answer

CAMPAIGNS, REALISATIONS, SEED = 200, 12, 2027
# The standard deviation of the logarithm.
DEVIATIONS = {"lognormal, 0.3": 0.3, "lognormal, 1": 1.0}
CAMPAIGN_KINDS: dict[str, Callable[..., tuple[dict, float]]] = {
    "2 strata of 30 points": partial(stratified, sizes=[30, 30]),
    "2 classes of 8 and 20": partial(stratified, sizes=[8, 20], as_classes=True),
    "3 strata of 10": partial(stratified, sizes=[10, 10, 10]),
    "4 strata of 5": partial(stratified, sizes=[5, 5, 5, 5]),
    "4 strata of 3": partial(stratified, sizes=[3, 3, 3, 3]),
    "6 collars, 10 readings, no time axis": partial(revisited, collars=6, visits=10, day_axis=False),
    "6 collars on 10 days": partial(revisited, collars=6, visits=10),
    "3 collars on 10 days, weather": partial(revisited, collars=3, visits=10, weather=0.5),
    "30 collars on 5 days, weather": partial(revisited, collars=30, visits=5, weather=0.5),
    "12 collars on 10 days, weather, 30 % missed": partial(
        revisited, collars=12, visits=10, weather=0.5, missed=0.3
    ),
    "6 collars on 10 days, positions ±2": partial(revisited, collars=6, visits=10, jitter=2),
}


def measured(
    make: Callable[..., tuple[dict, float]],
    fields: list[np.ndarray],
    count: int,
    generator: np.random.Generator,
) -> str:
    """The coverage, and the median width over 3.29 times the root mean square error."""
    runs = []
    for _ in range(count):
        request, truth = make(generator, fields)
        result = answer("estimate", request)
        runs.append(np.array([result["mean"], *result["interval"]]) / truth - 1)
    error, low, high = np.transpose(runs)
    width = np.median(high - low) / (3.29 * np.sqrt(np.mean(error**2)))
    return f"{100 * np.mean((low <= 0) & (high >= 0)):.1f} ({width:.1f})"


def main(count: int = CAMPAIGNS, seed: int = SEED) -> None:
    generator = np.random.default_rng(seed)
    fields = {
        name: [skewed(generator, each) for _ in range(REALISATIONS)] for name, each in DEVIATIONS.items()
    }
    if data.FOLDER.is_dir():
        fields["Walker Lake"] = [walker_lake() / walker_lake().mean()]
    header("campaign", *fields)
    for name, make in CAMPAIGN_KINDS.items():
        row(name, *(measured(make, each, count, generator) for each in fields.values()))
