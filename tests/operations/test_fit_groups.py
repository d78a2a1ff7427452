"""Pooled groups' own scatters, against plain dense computations and on simulated pools."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq, minimize
from scipy.special import digamma, polygamma

from benchmarks.pooling import (
    HARSHA,
    POPULATIONS,
    TENFOLD,
    Population,
    log_errors,
    one_apart,
    reservoir_fluxes,
    scatter_of,
    simulated_pool,
)
from fluxdesign.limits import Limits
from fluxdesign.numerics.fitting.blocks import blocks_of
from fluxdesign.numerics.fitting.likelihood import Likelihood
from fluxdesign.numerics.fitting.scatter import scatters_of
from fluxdesign.operations.fit.reading import read_fit
from fluxdesign_schemas.fit import FitRequest, FitResult
from tests.operations.test_fit_options import all_pairs, problem
from tests.support import data
from tests.support.likelihood import Dense
from tests.support.requests import UNIT, answer, codes, free_points

GROUPED = [case for case in all_pairs() if case["groups"]]


def column(fit, name):
    return np.array([entry[name] for entry in fit["groups"]], dtype=float)


def warning(fit):
    (message,) = (notice["message"] for notice in fit["warnings"] if notice["code"] == "unequal_scatter")
    return message


class Scaled(Dense):
    """Each row's field and nugget, but not its known error, are multiplied by its scale."""

    scales = 1

    def matrix(self, **covariance):
        roots, known = np.sqrt(self.scales), np.diag(self.known)
        return (super().matrix(**covariance) - known) * np.outer(roots, roots) + known


@pytest.mark.parametrize("case", GROUPED, ids=lambda case: "-".join(map(str, case.values())))
def test_every_option_gives_the_dense_scatters_and_a_model_for_each_group(case):
    request, plain = problem(case)
    groups = plain.regressors[:, :4].argmax(axis=1)
    values = plain.values * np.array([1, 1, 2, 12])[groups]
    request |= {"values": values.tolist()}
    dense = Scaled(plain.places, values, plain.regressors, groups, plain.known, plain.restricted)
    dense.scales = np.array([1, 0.05, 0.2, 3])[groups]
    pilot = replace(read_fit(FitRequest(**request), Limits()).pilot, scales=dense.scales)
    variables = np.append(np.log(4 / pilot.extents), [-0.5] * (pilot.variable_count - pilot.rate_count))
    blocks = blocks_of(pilot, pilot.coordinates)
    scaled = Likelihood(pilot, blocks, variables, pilot.trend)
    for slope, step in zip(scaled.gradient, 1e-5 * np.eye(len(variables)), strict=True):
        up, down = (Likelihood(pilot, blocks, variables + sign * step, pilot.trend).value for sign in (1, -1))
        assert slope == pytest.approx((up - down) / 2e-5, rel=1e-3, abs=1e-3)
    fitted = scaled.model.covariance
    covariance = {"family": case["family"], "variance": fitted.variance, "nugget": fitted.nugget}
    covariance |= {"rates": fitted.rates, "azimuth": getattr(fitted.frame, "azimuth", 90)}
    value, _, _, projected = dense.solve(**covariance)
    assert scaled.value - np.log(dense.scales).sum() / 2 == pytest.approx(value, abs=1e-5)
    matrix, found = dense.matrix(**covariance), scatters_of(scaled, groups, 0)
    for group in (1, 2, 3):
        block = np.ix_(groups == group, groups == group)
        solved, freedom = (projected @ values)[groups == group], np.sum((projected * matrix)[block])
        by_errors = (projected.diagonal() * dense.known)[groups == group].sum()
        scale = (solved @ matrix[block] @ solved - by_errors) / (freedom - by_errors)
        expected = scale * (fitted.variance + fitted.nugget) * dense.scales[groups == group][0]
        assert found.residual_freedom[group] == pytest.approx(freedom, rel=1e-5)
        assert found.measured[group] == pytest.approx(max(expected, 0), rel=1e-4)

    fit = answer("fit", request)
    lone, *_, wild = fit["groups"]
    assert (lone["measured_scatter"], lone["measured_degrees_of_freedom"], lone["fits_pool"]) == (
        None,
        0,
        True,
    )
    assert (wild["fits_pool"], wild["scatter_ratio"] > 2, "'3' (" in warning(fit)) == (False, True, True)
    for entry in fit["groups"]:
        assert scatter_of(entry["model"]) == pytest.approx(entry["scatter"])
        assert entry["scatter"] == pytest.approx(entry["scatter_ratio"] * scatter_of(fit["pool"]["model"]))
        assert entry["model"]["covariance"].get("noise") == request["noise"]
        if case["trend"] == "law":
            assert np.log(entry["model"]["trend"]["A"]) == pytest.approx(entry["intercept"])


def test_the_degrees_of_freedom_follow_a_plain_jackknife():
    request = simulated_pool(Population(np.ones(12), 0.7), 1)
    surveys = np.reshape(request["values"], (12, 15))
    squares = np.array([[14 * np.delete(survey, row).var() for row in range(15)] for survey in surveys])
    changes = np.log(squares / (15 * surveys.var(axis=1, keepdims=True)))
    normal = polygamma(1, 6.5) - polygamma(1, 7)
    inflation = np.mean((changes - digamma(6.5) + digamma(7)) ** 2) / normal
    freedom = brentq(lambda degrees: polygamma(1, degrees / 2) - inflation * polygamma(1, 7), 0.1, 14)
    fit = answer("fit", request)
    assert column(fit, "measured_scatter") == pytest.approx(surveys.var(axis=1, ddof=1))
    assert column(fit, "measured_degrees_of_freedom") == pytest.approx(freedom)
    assert freedom < 10


def test_the_shrinking_follows_fishers_law():
    fit = answer("fit", simulated_pool(Population(TENFOLD), 2))
    measured, freedom = column(fit, "measured_scatter"), column(fit, "measured_degrees_of_freedom")

    def densities(centre, strength):
        return stats.f.pdf(measured, freedom, [[strength], [1]], scale=centre) * [[0.99], [0.01]]

    def loss(logs):
        return logs[1] / 2 - np.log(densities(*np.exp(logs)).sum(axis=0)).sum()

    centre, strength = np.exp(minimize(loss, [0, 1], method="Nelder-Mead").x)
    usual, stray = ((lent * centre + freedom * measured) / (lent + freedom) for lent in (strength, 1))
    chance = densities(centre, strength)[1] / densities(centre, strength).sum(axis=0)
    shrunk = usual ** (1 - chance) * stray**chance
    assert fit["pool"]["prior_degrees_of_freedom"] == pytest.approx(strength, rel=2e-3)
    assert column(fit, "scatter") == pytest.approx(shrunk * measured.mean() / shrunk.mean(), rel=2e-3)
    assert column(fit, "degrees_of_freedom") == pytest.approx(strength + freedom, rel=0.02)
    assert scatter_of(fit["pool"]["model"]) == pytest.approx(scatter_of(fit["model"]))


@pytest.mark.parametrize(
    "name", ["Normal, spread tenfold", "Normal, one is tenfold", "Lognormal 1, means spread 30-fold"]
)
def test_shrunk_scatters_beat_the_pooled_and_the_measured(name):
    fits = [answer("fit", simulated_pool(POPULATIONS[name], seed)) for seed in range(20)]
    pooled, measured, shrunk = np.mean(log_errors(fits, POPULATIONS[name].variances) ** 2, axis=0)
    assert shrunk < min(pooled, measured)
    assert sum("unequal_scatter" in codes(fit) for fit in fits) >= 15


@pytest.mark.parametrize("population", [(np.ones(30), 0), (np.ones(30), 1), (np.ones(100), 1, 3)])
def test_equal_scatters_are_seldom_warned_of_and_keep_the_pooled_correlation(population):
    fits = [answer("fit", simulated_pool(Population(*population), seed)) for seed in range(20)]
    assert sum("unequal_scatter" in codes(fit) for fit in fits) <= 2
    fit = answer("fit", simulated_pool(Population(np.ones(8)), 0, correlated=True))
    assert fit["groups"][0]["model"]["covariance"]["rates"] == fit["model"]["covariance"]["rates"]


def test_one_variable_survey_among_many_alike_is_not_shrunk_away():
    fit = answer("fit", simulated_pool(Population(one_apart(300, 30)), 0))
    assert fit["groups"][0]["scatter"] > 0.9 * fit["groups"][0]["measured_scatter"]
    assert [entry["label"] for entry in fit["groups"] if not entry["fits_pool"]] == [0]


def test_a_wild_survey_does_not_decide_the_lent_correlation():
    def nearby(model):
        return (
            model["covariance"]["variance"]
            / scatter_of(model)
            * np.exp(-0.1 * model["covariance"]["rates"][0])
        )

    request = simulated_pool(Population(np.ones(20)), 0, correlated=True)
    calm = nearby(answer("fit", request)["model"])
    request["values"][:15] = (100 * np.random.default_rng(0).normal(size=15)).tolist()
    fit = answer("fit", request)
    assert abs(nearby(fit["model"]) - calm) > 0.2
    assert nearby(fit["pool"]["model"]) == pytest.approx(calm, abs=0.05)


def test_the_approximation_gives_nearly_the_exact_scatters():
    request = simulated_pool(Population(np.array([1, 20]), 0, 220), 0, correlated=True)
    request |= {"errors": [0.3] * 440}
    exact, rough = (answer("fit", request | {"approximate": choice}) for choice in (False, True))
    assert "approximated" in codes(rough)
    assert column(rough, "scatter") == pytest.approx(column(exact, "scatter"), rel=0.05)


def test_known_errors_are_no_part_of_a_scatter():
    request = simulated_pool(Population(np.repeat([2, 10], 10), 0, 40), 0)
    fit = answer("fit", request | {"errors": np.repeat([1, 3], 400).tolist()})
    assert "unequal_scatter" not in codes(fit)
    assert column(fit, "scatter") == pytest.approx(1, rel=0.4)


def test_equal_values_measure_nothing_and_get_the_others_scatter():
    request = simulated_pool(Population(np.append(0, np.ones(9))), 0)
    fit = answer("fit", request)
    assert fit["groups"][0]["measured_scatter"] is None
    assert fit["groups"][0]["scatter"] == pytest.approx(column(fit, "scatter")[1:].mean())
    mostly_zeros = answer("fit", simulated_pool(Population(np.repeat([0, 1], [7, 3])), 0))
    assert column(mostly_zeros, "fits_pool").tolist() == [1] * 7 + [0] * 3
    fit = answer("fit", request | {"values": request["groups"], "errors": [0.1] * 150})
    assert (fit["pool"], fit["groups"][0]["model"]) == (None, None)


@pytest.mark.parametrize("unit", [1e-30, -1, 1e30])
def test_the_unit_and_the_order_of_the_rows_change_nothing(unit):
    request = simulated_pool(Population(np.geomspace(1, 900, 8), 0.5), 0, correlated=True)
    other = request | {name: request[name][::-1] for name in ("points", "groups")}
    other["values"] = [unit * value for value in request["values"][::-1]]
    expected = unit**2 * column(answer("fit", request), "scatter")[::-1]
    assert column(answer("fit", other), "scatter") == pytest.approx(expected, rel=0.01, abs=0)


def test_among_thousands_of_groups_those_that_do_not_fit_get_the_models():
    fit = answer("fit", simulated_pool(Population(np.repeat([1, 200], [2400, 100]), 0, 8), 0))
    assert sum(entry["model"] is not None for entry in fit["groups"]) == 1000
    variable = [entry for entry in fit["groups"] if entry["scatter_ratio"] > 1 and not entry["fits_pool"]]
    assert len(variable) > 90
    assert all(entry["model"] for entry in variable)
    assert len(warning(fit)) < 3000


def test_a_groups_model_goes_into_the_other_routes():
    request = simulated_pool(Population(one_apart(6, 20)), 0, correlated=True)
    fit = answer("fit", request)
    survey = {"region": UNIT, "points": request["points"][:15], "values": request["values"][:15]}
    wild, calm = (entry["model"] for entry in fit["groups"][:2])
    planning = {"region": UNIT, "search": {"type": "points", "size": 12}, "target": {"margin": 3.5}}
    sizes = [
        answer("sample-size", planning | {"model": model, "effort": "quick"})["size"]
        for model in (wild, calm)
    ]
    assert sizes[0] > 2 * sizes[1]
    errors = [answer("estimate", survey | {"model": model})["standard_error"] for model in (wild, calm)]
    assert (errors[0] / errors[1]) ** 2 == pytest.approx(scatter_of(wild) / scatter_of(calm))
    assert len(answer("optimize", free_points(4, assumed=wild))["design"]["points"]) == 4


def test_a_result_that_a_release_stored_still_opens():
    fit = answer("fit", simulated_pool(Population(np.ones(3)), 0))
    released = ("label", "size", "intercept", "standard_error")
    fit["groups"] = [{name: entry[name] for name in released} for entry in fit["groups"]]
    del fit["pool"]
    assert FitResult.model_validate(fit).groups[0].model is None


@pytest.mark.skipif(not data.FOLDER.is_dir(), reason=data.MISSING)
@pytest.mark.parametrize(("relative", "least"), [(False, 5), (True, 1.5)])
def test_harsha_lake_is_not_planned_as_an_average_lake(relative, least):
    fit = answer("fit", reservoir_fluxes(relative))
    (entry,) = (entry for entry in fit["groups"] if entry["label"] == HARSHA)
    assert entry["scatter_ratio"] > least
    assert HARSHA in warning(fit)
