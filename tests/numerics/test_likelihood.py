from dataclasses import replace

import numpy as np
import pytest

from fluxdesign.numerics.ascent import central_differences
from fluxdesign.numerics.fitting import Pilot, factors, fit, fit_cost
from fluxdesign.numerics.fitting.blocks import RowBlock, blocks_of
from fluxdesign.numerics.fitting.likelihood import Likelihood
from fluxdesign.numerics.model.kernels import KERNELS
from fluxdesign.numerics.model.trends import Constant, Linear
from tests.support.likelihood import Dense, correlation


def pilot_on(points, values, family, trend, isotropic, **fields):
    rows = np.arange(len(values))
    return Pilot(points, values, rows, kernel=KERNELS[family], trend=trend, isotropic=isotropic, **fields)


def pilot_of(family, size, extras):
    generator = np.random.default_rng(size)
    pilot = pilot_on(
        generator.random((size, 3)), generator.normal(size=size), family, Linear((0,), ("x",)), False
    )
    if not extras:
        return replace(pilot, restricted=False)
    groups = np.append([0, 1, 1, 1], 2 + (np.arange(size - 4) % 9 == 0))
    return replace(pilot, errors=generator.random(size), groups=groups, with_azimuth=family != "independent")


def variables_of(pilot):
    return np.array([0.3, 1.1, 0.6, 0.7, -1, 0.2])[-pilot.variable_count :]


@pytest.mark.parametrize("approximate", [False, True])
@pytest.mark.parametrize(("family", "extras"), [*((name, True) for name in KERNELS), ("exponential", False)])
def test_the_gradient_matches_finite_differences(family, extras, approximate):
    pilot = replace(pilot_of(family, 150, extras), approximate=approximate)
    blocks, variables = blocks_of(pilot, pilot.points, 12), variables_of(pilot)
    assert any(block.given for block in blocks) == (approximate and pilot.has_field)
    assert sorted(np.concatenate([block.own for block in blocks])) == list(range(150))
    expected = central_differences(
        lambda at: Likelihood(pilot, blocks, at, pilot.trend).value, variables, np.full(len(variables), 1e-7)
    )
    assert Likelihood(pilot, blocks, variables, pilot.trend).gradient == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("family", ["ou", "matern32", "independent"])
def test_the_information_matches_its_definition(family):
    pilot = replace(pilot_of(family, 90, True), trend=Constant())
    variables = variables_of(pilot)
    indicators = np.eye(4)[pilot.groups]
    dense = Dense(pilot.points, pilot.values, indicators, pilot.groups, pilot.errors, True)

    def covariance(at):
        found = {"family": family, "variance": np.exp(at[-1])}
        if family != "independent":
            found |= {"rates": np.exp(at[:3]), "azimuth": np.degrees(at[3]), "nugget": np.exp(at[4:].sum())}
        return found

    projected = dense.solve(**covariance(variables))[3]
    parts = [
        projected
        @ (dense.matrix(**covariance(variables + h)) - dense.matrix(**covariance(variables - h)))
        / 2e-7
        for h in 1e-7 * np.eye(len(variables))
    ]
    expected = np.array([[np.trace(first @ second) / 2 for first in parts] for second in parts])
    likelihood = Likelihood(pilot, blocks_of(pilot, pilot.points), variables, pilot.trend)
    assert likelihood.information == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("kept", [0, 10**6])
def test_blocks_that_are_given_all_earlier_rows_are_exact(kept, monkeypatch):
    monkeypatch.setattr(factors, "KEPT_ENTRIES", kept)
    pilot = replace(pilot_of("exponential", 60, True), restricted=False)
    chained = [RowBlock(np.arange(start + 20), start) for start in (0, 20, 40)]
    exact, other = (
        Likelihood(pilot, blocks, variables_of(pilot), pilot.trend)
        for blocks in ([RowBlock(np.arange(60))], chained)
    )
    for name in ("value", "gradient", "information"):
        assert getattr(other, name) == pytest.approx(getattr(exact, name))
    assert np.array(other.leave_one_out()) == pytest.approx(np.array(exact.leave_one_out()), nan_ok=True)


@pytest.mark.parametrize("family", ["exponential", "ou"])
def test_the_approximation_is_within_half_a_standard_error(family):
    generator = np.random.default_rng(5)
    places = generator.random((1000, 2))
    matrix = correlation(places, family, [12, 12]) + 0.2 * np.eye(1000)
    pilot = pilot_on(
        places, np.linalg.cholesky(matrix) @ generator.normal(size=1000), family, Constant(), True
    )
    exact, rough = fit(pilot), fit(replace(pilot, approximate=True))
    assert any(block.given for block in rough.factors.blocks)
    gaps = np.append(rough.variables - exact.variables, np.log(rough.variance / exact.variance))
    assert (np.abs(gaps) < 0.5 * np.sqrt(np.linalg.inv(exact.information).diagonal())).all()
    assert np.corrcoef(rough.leave_one_out()[1], exact.leave_one_out()[1])[0, 1] > 0.995


def test_the_work_grows_with_the_number_of_groups():
    def pooled(count):
        groups = np.arange(15 * count) % count
        return pilot_on(np.zeros((len(groups), 2)), groups * 1.0, "ou", Constant(), True, groups=groups)

    assert fit_cost(pooled(5000)).seconds < 10 * fit_cost(pooled(500)).seconds
    assert max(len(block.rows) for block in blocks_of(pooled(500), np.zeros((7500, 2)))) <= 64
