"""Nominal 90 % intervals hold the truth often enough, and would not at half their width."""

from functools import partial

import numpy as np
import pytest

from tests.support.campaigns import revisited, skewed, stratified
from tests.support.requests import answer

CAMPAIGNS, LEAST_COVERAGE = 100, 0.85
KINDS = {
    "one survey": partial(revisited, collars=25, visits=1, day_axis=False),
    "strata": partial(stratified, sizes=[8, 8, 8]),
    "revisited collars": partial(revisited, collars=6, visits=8, weather=0.3, missed=0.1),
}


@pytest.mark.parametrize("kind", KINDS)
def test_coverage(kind):
    generator = np.random.default_rng(0)
    fields, runs = [skewed(generator, 0.6) for _ in range(6)], []
    for _ in range(CAMPAIGNS):
        request, truth = KINDS[kind](generator, fields)
        result = answer("estimate", request)
        runs.append([truth - result["mean"], *np.subtract(result["interval"], result["mean"])])
    error, below, above = np.transpose(runs)

    def coverage(width):
        return np.mean((width * below <= error) & (error <= width * above))

    assert coverage(1) >= LEAST_COVERAGE
    assert coverage(0.5) < LEAST_COVERAGE
