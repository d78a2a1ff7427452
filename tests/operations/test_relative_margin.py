"""/sample-size for a relative margin."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.margins import intervals, stated
from fluxdesign.limits import Limits
from fluxdesign.operations.optimize.planning import Planner
from fluxdesign.operations.sample_size.rehearsals import DrawnRehearsal
from fluxdesign.operations.sample_size.relative import RelativeJudge
from fluxdesign_schemas.sample_size import SampleSizeRequest
from tests.support.campaigns import SHAPE, gaussian, shifted_values, strip
from tests.support.requests import answer, codes, refusal, region

SITE = region((0, SHAPE[0]), (0, SHAPE[1]))
DITCHED = SITE | {
    "strata": [{"name": "field", "polygon": strip(0, 234)}, {"name": "ditch", "polygon": strip(234, 260)}]
}
PLACES = np.random.default_rng(0).random((40, 2)) * SHAPE
SCORES = np.random.default_rng(1).permutation(stats.norm.ppf((np.arange(40) + 0.5) / 40))


def request(margin=0.3, size=400, search=None, target=None, **fields):
    return {
        "region": SITE,
        "model": stated(0.8, 25, 0.3),
        "search": {"type": "points", "size": size} | (search or {}),
        "target": {"relative_margin": margin, "level": 0.9} | (target or {}),
        "effort": "quick",
        **({} if "pilot" in fields else {"mean": 1}),
    } | fields


def pilot(values, places=PLACES):
    return {"points": places.tolist(), "values": list(map(float, values))}


def independent(deviation):
    return {"covariance": {"family": "independent", "variance": deviation**2}}


def drawn(*arguments, **fields):
    """A random sample under a model with no field, which is the quickest to size and to evaluate."""
    return answer(
        "sample-size", request(*arguments, sampling="random", **{"model": independent(0.8)} | fields)
    )


@pytest.mark.parametrize("sampling", ["planned", "balanced"])
def test_the_margin_is_kept_about_four_times_in_five(sampling):
    generator, spread = np.random.default_rng(3), np.log1p(0.8**2)
    plan = answer("sample-size", request(sampling=sampling))
    points = np.array(plan["design"]["points"])
    fields = [np.exp(spread**0.5 * gaussian(generator, 25, 0.3)) for _ in range(40)]
    values = np.array([shifted_values(field, points, generator) for field in fields * 6])
    mean, low, high = intervals(points, values, sampling, 0.9).T
    assert 0.72 <= np.mean(high - low <= 2 * 0.3 * mean) <= 0.9
    printed = np.median([1 - low / mean, high / mean - 1], axis=1)
    assert list(plan["likely_interval"].values()) == pytest.approx(printed, rel=0.1)


def test_a_nearly_normal_field_gets_the_textbook_size():
    """The half-width is t·s/√n, and s² is χ² over its degrees of freedom."""
    sizes = np.arange(5, 400)
    margins = (
        stats.t.ppf(0.95, sizes - 1) * 0.02 * np.sqrt(stats.chi2.ppf(0.8, sizes - 1) / (sizes - 1) / sizes)
    )
    assert drawn(0.003, model=independent(0.02))["size"] == pytest.approx(
        sizes[margins <= 0.003][0], rel=0.05
    )


def test_more_assurance_takes_more_points():
    sizes = [drawn(target={"assurance": assurance})["size"] for assurance in (0.5, 0.8, 0.95)]
    assert sizes[0] < sizes[1] == drawn()["size"] < sizes[2]


def test_a_heavy_tail_and_a_small_pilot_each_take_more_points():
    heavy = np.exp(0.8 * SCORES)
    light = heavy.mean() + heavy.std() * SCORES / SCORES.std()
    many = np.random.default_rng(2).random((200, 2)) * SHAPE
    known = np.exp(0.8 * np.random.default_rng(3).permutation(stats.norm.ppf((np.arange(200) + 0.5) / 200)))
    size = drawn(0.2, pilot=pilot(heavy))["size"]
    assert size > 1.15 * drawn(0.2, pilot=pilot(light))["size"]
    assert size > 1.15 * drawn(0.2, pilot=pilot(known, many))["size"]


def test_the_size_is_the_same_in_any_unit_and_for_an_uptake():
    sizes = {drawn(pilot=pilot(factor * np.exp(0.5 * SCORES)))["size"] for factor in (1, 1e-60, 1e60)}
    assert len(sizes) == 1
    assert drawn(pilot=pilot(-np.exp(0.5 * SCORES)))["size"] == pytest.approx(sizes.pop(), rel=0.15)


def test_a_pilot_whose_mean_is_near_zero_is_told_to_ask_for_a_margin():
    result = drawn(size=100, pilot=pilot(SCORES))
    assert not result["reached"]
    assert {"mean_near_zero", "out_of_reach"} <= set(codes(result))
    assert "mean_near_zero" not in codes(drawn(pilot=pilot(SCORES + 1.5)))


def test_the_stratum_that_scatters_most_gets_more_than_its_share():
    places = np.vstack([PLACES[:20] * [0.9, 1], PLACES[20:] * [0.1, 1] + [234, 0]])
    survey = pilot(np.exp(0.4 * SCORES) * np.repeat([1, 30], 20), places)
    sizes = drawn(0.15, region=DITCHED, pilot=survey)["sizes"]
    deviations = np.std(np.reshape(survey["values"], (2, 20)), axis=1) * [0.9, 0.1]
    assert sizes["ditch"] == pytest.approx(sum(sizes.values()) * deviations[1] / deviations.sum(), abs=1)
    assert drawn(region=DITCHED, search={"least_per_stratum": {"ditch": 15}})["sizes"]["ditch"] == 15


@pytest.mark.parametrize("effort", ["quick", "standard"])
def test_a_narrow_stratums_points_are_not_drawn_to_its_border(effort):
    search = {"least_per_stratum": {"ditch": 8}}
    result = answer("sample-size", request(0.5, region=DITCHED, search=search, effort=effort))
    across = np.array(result["design"]["points"])[:, 0]
    assert result["reached"]
    assert across[across > 234] == pytest.approx([247] * 8, abs=1)


def test_the_worst_scenario_sets_the_size():
    wide = independent(1.2)
    assert drawn(robust={"rule": "maximin", "models": [wide]})["size"] == drawn(model=wide)["size"]


def test_stations_that_hold_the_pilot_foresee_its_own_interval():
    survey = pilot(np.exp(0.3 * SCORES))
    result = answer("sample-size", request(pilot=survey, search={"fixed": survey["points"]}))
    printed = answer("estimate", survey | {"region": SITE, "level": 0.9})
    assert result["size"] == 0
    reaches = np.abs(np.array(printed["interval"]) / printed["mean"] - 1)
    assert list(result["likely_interval"].values()) == pytest.approx(reaches, rel=1e-6)


def test_points_past_those_rehearsed_are_taken_as_independent(monkeypatch):
    size = drawn(0.12)["size"]
    monkeypatch.setattr(DrawnRehearsal, "most_points", 64)
    result = drawn(0.12)
    assert result["size"] == pytest.approx(size, rel=0.1)
    assert "errs on the large side" in result["explanation"]


def test_only_a_size_that_is_needed_is_held_to_the_limits():
    limits = Limits(max_memory_mb=700)
    assert answer("sample-size", request(0.5, size=50_000), limits=limits)["reached"]


def test_a_smooth_model_is_searched_as_the_rough_field_that_estimate_learns():
    smooth = SampleSizeRequest(**request(model={"covariance": {"family": "gaussian", "ranges": [100]}}))
    (steering,) = RelativeJudge(Planner(smooth, Limits()), smooth).steering_models()
    assert steering.covariance.kernel.rough
    assert steering.covariance.nugget > 0


def test_mean_and_sampling_may_stand_in_the_target():
    inside = request(target={"mean": 1, "sampling": "random"}, mean=None, model=independent(0.8))
    assert answer("sample-size", inside) == drawn()


def test_a_released_request_is_stored_as_it_was():
    stored = SampleSizeRequest(**request(mean=None) | {"target": {"margin": 1}}).model_dump()
    assert list(stored["target"]) == ["imspe", "standard_errors", "margin", "level"]
    assert not {"mean", "sampling"} & stored.keys()


LAW = {"type": "arrhenius", "axis": "x", "mu": 0, "B": 900}


@pytest.mark.parametrize(
    ("body", "code", "pointer"),
    [
        (request(mean=None), "invalid_request", ""),
        (request(mean=1, pilot=pilot(SCORES)), "invalid_request", ""),
        (request(target={"mean": 2}), "invalid_request", ""),
        (request() | {"target": {"margin": 1}}, "invalid_request", ""),
        (request(mean=None, sampling="random") | {"target": {"margin": 1}}, "invalid_request", ""),
        (request(mean=None) | {"target": {"margin": 1, "assurance": 0.9}}, "invalid_request", "/target"),
        (request(20), "invalid_request", "/target/relative_margin"),
        (request(target={"assurance": 80}), "invalid_request", "/target/assurance"),
        (request(mean=1e-3), "out_of_range", "/model/covariance/variance"),
        (request(pilot=pilot([2] * 40)), "constant_values", "/pilot/values"),
        (request(pilot=pilot([0] * 40)), "constant_values", "/pilot/values"),
        (
            request(region=region((200, 400), (0, 1)), model=stated(1, 9, 0) | {"trend": LAW}),
            "not_identifiable",
            "/model/trend",
        ),
        (request(sampling="random", search={"fixed": [[1, 1]]}), "conflicting_options", "/search/fixed"),
        (
            request(sampling="random", search={"min_distance": 1}),
            "conflicting_options",
            "/search/min_distance",
        ),
        (request(sampling="random", criterion="imspe"), "conflicting_options", "/criterion"),
        (
            request(sampling="balanced", search={"alternates": {"distance": 1}}),
            "conflicting_options",
            "/search/alternates",
        ),
        (request(sampling="random", size=3, region=DITCHED), "infeasible", "/search/size"),
    ],
)
def test_what_cannot_be_planned_is_refused(body, code, pointer):
    error = refusal("sample-size", body)
    assert (error.code, error.pointer) == (code, pointer)
