"""The options of /fit, crossed, against a plain dense likelihood."""

import itertools

import numpy as np
import pyproj
import pytest
from scipy.optimize import curve_fit
from scipy.spatial.distance import pdist

from fluxdesign.limits import Limits
from fluxdesign.numerics.fitting.blocks import blocks_of
from fluxdesign.numerics.fitting.likelihood import Likelihood
from fluxdesign.operations.fit.reading import read_fit
from fluxdesign_schemas.fit import FitRequest
from tests.operations.test_fit import PLACES, fitting, simulated
from tests.support.likelihood import RADIAL, Dense, correlation
from tests.support.requests import UNIT, answer, codes, points, refusal, region

OPTIONS = {
    "family": [*RADIAL, "ou", "independent"],
    "shape": ["isotropic", "axes", "given", "fitted", "globe"],
    "trend": ["constant", "axes", "covariates", "law"],
    "known": ["none", "errors", "noise", "both"],
    "groups": [False, True],
    "method": ["ml", "reml"],
    "nugget": [True, False],
}
SIZE = 70


def allowed(case):
    if case["shape"] == "globe":
        return case["family"] != "ou" and case["trend"] != "law"
    return case["family"] != "independent" or case["shape"] not in ("given", "fitted")


def all_pairs():
    """Cases in which every two values of any two options meet."""
    cases = [dict(zip(OPTIONS, values, strict=True)) for values in itertools.product(*OPTIONS.values())]
    cases = [
        cases[index] for index in np.random.default_rng(0).permutation(len(cases)) if allowed(cases[index])
    ]
    pairs = [set(itertools.combinations(case.items(), 2)) for case in cases]
    missing = set().union(*pairs)
    while missing:
        best = max(range(len(cases)), key=lambda index: len(pairs[index] & missing))
        missing -= pairs[best]
        yield cases[best]


def problem(case):
    """A request, and the same problem in dense form."""
    generator, globe = np.random.default_rng(7), case["shape"] == "globe"
    low, high = np.array([[-170, -60], [170, 70]] if globe else [[300, 0], [400, 100]], dtype=float)
    places = embedded = generator.uniform(low, high, (SIZE, 2))
    if globe:
        to_centred = pyproj.Transformer.from_crs("EPSG:4979", "EPSG:4978", always_xy=True)
        embedded = np.column_stack(to_centred.transform(*places.T, np.zeros(SIZE)))
    depth, noise, errors = generator.random((3, SIZE)) * [[5], [0.2], [0.4]]
    cover = generator.choice(["bog", "fen", "pond"], SIZE)
    groups = np.append(0, 1 + np.arange(SIZE - 1) % 3) if case["groups"] else np.zeros(SIZE, dtype=int)
    trend, slopes = {
        "constant": ({"type": "constant"}, []),
        "axes": ({"type": "linear"}, places.T),
        "covariates": (
            {"type": "linear", "terms": ["depth", "cover"]},
            [depth, cover == "fen", cover == "pond"],
        ),
        "law": (
            {"type": "arrhenius", "axis": "x", "mu": 0, "B": 1, "estimate": ["A", "B"], "scale": "log"},
            [-1 / places[:, 0]],
        ),
    }[case["trend"]]
    known = errors**2 * (case["known"] in ("errors", "both")) + noise * (case["known"] in ("noise", "both"))
    regressors = np.column_stack([np.eye(groups.max() + 1)[groups], *slopes])
    dense = Dense(embedded, np.zeros(SIZE), regressors, groups, known, case["method"] == "reml")
    truth = {"rates": [2e-7]} if globe else {"rates": [0.02, 0.05], "azimuth": 30}
    root = np.linalg.cholesky(dense.matrix("matern32", 2, 0.1, **truth))
    dense.values = groups + root @ generator.normal(size=SIZE)
    columns = {"depth": depth.tolist(), "cover": cover.tolist(), "noise": noise.tolist()}
    where = region(*zip(low, high, strict=True), covariates={"points": places.tolist(), "columns": columns})
    request = fitting(
        dense.values,
        places,
        where | ({"crs": "EPSG:4326"} if globe else {}),
        **{name: case[name] for name in ("family", "method", "nugget")},
        trend=trend,
        isotropic=case["shape"] in ("isotropic", "globe"),
        azimuth={"given": 30, "fitted": True}.get(case["shape"]),
        groups=[["lone", 1, 2.5, "3"][group] for group in groups] if case["groups"] else None,
        errors=errors.tolist() if case["known"] in ("errors", "both") else None,
        noise="noise" if case["known"] in ("noise", "both") else None,
    )
    return request, dense


def nudged(covariance, request):
    """Covariances that each differ a little from this one in one estimated parameter."""
    for factor in (0.99, 1.01):
        yield covariance | {"variance": factor * covariance["variance"]}
        yield covariance | {"nugget": factor * covariance["nugget"]}
        for axis in np.eye(len(covariance.get("rates", []))):
            yield covariance | {"rates": covariance["rates"] * factor**axis}
        if request["azimuth"] is True:
            yield covariance | {"azimuth": covariance["azimuth"] + 50 * (factor - 1)}


@pytest.mark.parametrize("case", list(all_pairs()), ids=lambda case: "-".join(map(str, case.values())))
def test_every_pair_of_options(case):
    request, dense = problem(case)
    fit = answer("fit", request)
    covariance, count = fit["model"]["covariance"], 4 if case["groups"] else 1
    value, coefficients, spread, projected = dense.solve(**covariance)
    averaging = np.vstack([np.arange(len(spread)) < count, count * np.eye(len(spread))[count:]]) / count
    expected, errors = averaging @ coefficients, np.sqrt((averaging @ spread @ averaging.T).diagonal())
    by_unit = 0
    if case["trend"] == "law":
        by_unit = dense.restricted * count * expected[0]
        expected[0] = np.exp(expected[0])
        errors[0] *= expected[0]
    assert fit["log_likelihood"] == pytest.approx(value + by_unit, abs=1e-6)
    assert list(fit["trend_coefficients"].values()) == pytest.approx(expected, rel=1e-6)
    assert [fit["standard_errors"][name] for name in fit["trend_coefficients"]] == pytest.approx(errors)
    if case["groups"]:
        levels = {name: [group[name] for group in fit["groups"]] for name in fit["groups"][0]}
        assert (levels["label"], levels["size"]) == (["lone", 1, 2.5, "3"], [1, 23, 23, 23])
        assert levels["intercept"] == pytest.approx(coefficients[:4])
        assert levels["standard_error"] == pytest.approx(np.sqrt(spread.diagonal()[:4]))
        assert fit["leave_one_out"]["z"][0] is None
    z = (projected @ dense.values)[1:] / np.sqrt(projected.diagonal()[1:])
    assert fit["leave_one_out"]["z"][1:] == pytest.approx(z, abs=1e-6)
    if "at_bound" not in codes(fit):
        assert max(dense.solve(**other)[0] for other in nudged(covariance, request)) < value + 1e-6
    falls = [value - dense.solve(**scenario["covariance"])[0] for scenario in fit["scenarios"]]
    assert max(falls[:-1]) < 1.921
    assert falls[-1] > 1.7
    kriging = {name: request[name] for name in ("region", "values", "errors")}
    kriging |= {"model": fit["model"], "design": points(request["points"]), "at": request["points"][:1]}
    assert len(answer("predict", kriging)["mean"]) == 1


def test_the_azimuth_and_the_coefficients_are_covered_at_the_nominal_rate():
    from benchmarks.recovery import standardised_errors

    errors = np.array([standardised_errors(seed, 100) for seed in range(15)])
    # Of 15 runs, 95 % intervals cover fewer than 11 once in 1,600 times.
    assert ((np.abs(errors) < 1.96).sum(axis=0) >= 11).all()
    assert (errors.std(axis=0) > 0.6).all()


@pytest.mark.parametrize("weighted", [False, True])
def test_independent_errors_give_a_chemists_least_squares(weighted):
    kelvin = np.repeat(np.linspace(250, 450, 6), 2)
    exact = 2e-12 * np.exp(-1700 / kelvin)
    errors = 0.03 * exact if weighted else np.full(12, 3e-16)
    rates = exact + 0.5 * errors * np.random.default_rng(0).normal(size=12)
    trend = {"type": "arrhenius", "axis": "x", "mu": 0, "B": 1000, "estimate": ["A", "B"]}
    request = fitting(rates, kelvin[:, None], region((250, 450)), trend=trend, family="independent")
    fit = answer("fit", request | {"method": "reml", "errors": errors.tolist() if weighted else None})
    expected, spread = curve_fit(
        lambda t, a, b: a * np.exp(-b / t), kelvin, 1e12 * rates, [2, 1700], 1e12 * errors, weighted
    )
    assert list(fit["trend_coefficients"].values()) == pytest.approx(expected * [1e-12, 1], rel=1e-6, abs=0)
    found = [fit["standard_errors"][name] for name in "AB"]
    assert found == pytest.approx(np.sqrt(spread.diagonal()) * [1e-12, 1], rel=1e-4, abs=0)
    assert (codes(fit), fit["identified"], fit["ranges"]) == (["errors_suffice"] * weighted, True, [])
    assert "prefer_reml" in codes(answer("fit", request))


def test_pasted_rows_change_nothing_and_rows_keep_their_numbers():
    values, rows = simulated("exponential"), [0, 1, 2, 0, 1, 2, *range(3, 60)]
    values[40] += 9
    clean, pasted = answer("fit", fitting(values)), answer("fit", fitting(values[rows], PLACES[rows]))
    assert pasted["model"] == clean["model"]
    named = {warning["code"]: warning.get("rows") for warning in pasted["warnings"]}
    assert (named["duplicate_rows"], named["outliers"]) == ([3, 4, 5], [43])
    assert pasted["leave_one_out"]["z"][3:7] == [None, None, None, clean["leave_one_out"]["z"][3]]


def test_groups_may_share_their_places_without_a_nugget():
    values = np.append(simulated("ou"), simulated("exponential"))
    request = fitting(values, np.vstack([PLACES, PLACES]), nugget=False, groups=[7] * 59 + ["7"] + ["b"] * 60)
    assert [group["size"] for group in answer("fit", request)["groups"]] == [60, 60]


@pytest.mark.parametrize("groups", [None, [0, 1] * 30])
def test_the_variogram_matches_a_plain_count(groups):
    values = simulated("exponential")
    fit = answer("fit", fitting(values, family="exponential", isotropic=True, groups=groups))
    found, covariance = fit["variogram"], fit["model"]["covariance"]
    lags, halves = pdist(PLACES), pdist(values[:, None]) ** 2 / 2
    usable = (lags <= found["curve_lags"][-1] * (1 + 1e-12)) & (
        pdist(np.reshape(groups or [0] * 60, (-1, 1))) == 0
    )
    order = np.argsort(lags[usable])
    assert sum(found["counts"]) == pytest.approx(len(order), abs=0 if groups is None else 1)
    model = covariance["nugget"] + covariance["variance"] * (1 - np.exp(-covariance["rates"][0] * lags))
    for name, entries in (("lags", lags), ("semivariances", halves), ("fitted", model)):
        bins = np.split(entries[usable][order], np.cumsum(found["counts"]))[:-1]
        assert found[name] == pytest.approx([own.mean() for own in bins])
    assert found["curve"][0] == pytest.approx(covariance["nugget"])


def test_an_approximation_is_never_silent():
    places = np.random.default_rng(0).random((450, 2))
    root = np.linalg.cholesky(correlation(places, "exponential", [9]) + 0.1 * np.eye(450))
    request = fitting(
        root @ np.random.default_rng(1).normal(size=450), places, family="exponential", isotropic=True
    )
    assert "approximated" not in codes(answer("fit", request))
    (warning,) = answer("fit", request | {"approximate": True})["warnings"]
    assert (warning["code"], "Vecchia" in warning["message"]) == ("approximated", True)


@pytest.mark.parametrize(("axes", "size"), [(1, 3663), (2, 3344), (3, 3096), (6, 2590)])
@pytest.mark.parametrize("family", ["ou", "spherical"])
def test_surveys_that_were_always_fitted_exactly_still_are(axes, size, family):
    if axes > 3:
        family = "gaussian"

    def approximated(count):
        table = np.random.default_rng(0).random((count, axes + 1))
        request = FitRequest(**fitting(table[:, 0], table[:, 1:], region(*[(0, 1)] * axes), family=family))
        return read_fit(request, Limits()).pilot.approximate

    assert (approximated(size), approximated(6000)) == (False, True)


COVER = {
    "points": [*PLACES.tolist(), [2, 2]],
    "columns": {"cover": ["bog", "fen"] * 30 + ["pond"], "lake": [1, 2] * 30 + [3]},
}
LAW = {"type": "arrhenius", "axis": "x", "mu": 0, "B": 1}
WORLD = region((-180, 180), (-90, 90), crs="EPSG:4326")


@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        ({"azimuth": True, "isotropic": True}, "conflicting_options", "isotropic"),
        ({"azimuth": 30, "family": "independent"}, "conflicting_options", "independent"),
        ({"azimuth": True, "family": "exponential", "region": WORLD}, "region_too_large", "azimuth"),
        ({"groups": [1, 2]}, "wrong_dimensions", "label"),
        ({"groups": list(range(60))}, "too_few_points", "merge"),
        ({"groups": [1, 2] * 30, "trend": LAW}, "conflicting_options", "ln A"),
        ({"groups": [True] * 60}, "invalid_request", "groups"),
        ({"errors": [1e-30] * 60}, "out_of_range", "same unit"),
        ({"noise": "wind"}, "unknown_term", "wind"),
        ({"trend": {"type": "linear", "terms": ["cover"]}}, "not_identifiable", "'pond' of cover"),
        (
            {"trend": {"type": "linear", "terms": ["lake"]}, "groups": [1, 2] * 30},
            "not_identifiable",
            "within",
        ),
    ],
)
def test_refusals_give_their_reason(fields, code, words):
    error = refusal("fit", fitting(simulated("ou"), where=UNIT | {"covariates": COVER}) | fields)
    assert (error.code, words in error.detail) == (code, True)


def test_a_maximum_far_from_every_start_is_found():
    """Only z matters to these values, but a lesser maximum with three like ranges lies nearer the starts."""
    *columns, values = np.array(
        [
            [0.506, 0.129, 0.38, 0.788, 0.861, 0.842, 0.952, 0.493, 0.972, 0.231, 0.569, 0.561],
            [0.519, 0.021, 0.023, 0.618, 0.631, 0.421, 0.944, 0.273, 0.609, 0.268, 0.733, 0.966],
            [0.265, 0.394, 0.238, 0.983, 0.186, 0.028, 0.322, 0.761, 0.614, 0.381, 0.047, 0.219],
            [0.465, 0.079, 1.246, 2.681, 0.412, 0.829, 0.146, 0.611, 1.143, 0.149, 0.683, 1.279],
        ]
    )
    places = np.column_stack(columns)
    request = fitting(values, places, region(*[(0, 1)] * 3), family="matern52", nugget=False, method="reml")
    dense = Dense(places, values, np.ones((12, 1)), restricted=True)
    far = max(
        dense.solve(family="matern52", variance=variance, rates=[1 / 80, 1 / 80, 1 / 0.0555])[0]
        for variance in np.geomspace(0.01, 100, 200)
    )
    assert answer("fit", request)["log_likelihood"] >= far


def test_reml_does_not_reward_a_rate_law_for_vanishing(monkeypatch):
    """Laws that differ only in A have one tangent, so without Gauss-Newton steps they must score alike."""
    monkeypatch.setattr("fluxdesign.numerics.fitting.regression.MOST_STEPS", 0)
    places = [300, 0] + [100, 1] * PLACES
    request = fitting(simulated("ou"), places, region((300, 400), (0, 1)), method="reml")
    pilot = read_fit(FitRequest(**request, trend=LAW | {"estimate": ["A", "B"]}), Limits()).pilot
    variables, blocks = np.log([0.03, 2, 0.1]), blocks_of(pilot, places)
    usual, vanished = (
        Likelihood(pilot, blocks, variables, pilot.trend.moved(np.array([step, 0.0]))) for step in (0, -200)
    )
    assert vanished.value == pytest.approx(usual.value)
