"""Strata and classes: reading them, what /estimate gives for each, and plans that keep points in each."""

import numpy as np
import pyproj
import pytest
from scipy import stats

from fluxdesign.limits import Limits
from tests.support.requests import answer, codes, free_points, model, polygon, refusal, region

GENERATOR = np.random.default_rng(18)
BOX = (0, 100), (0, 100)


def box(left, right, bottom=0, top=100):
    return polygon([(left, bottom), (right, bottom), (right, top), (left, top)])


def strata(**shapes):
    return [{"name": name, "polygon": shape} for name, shape in shapes.items()]


def symmetric(mean, deviation, count):
    """Values without skew, and with both signs, so that their interval is Student's."""
    half = np.linspace(0.1, 2, count // 2) * deviation
    return mean + GENERATOR.permutation(np.append(half, -half))


SITE = region(*BOX, strata=strata(field=box(0, 94), ditch=box(94, 100)))
POINTS = np.vstack([GENERATOR.uniform(0, [94, 100], (24, 2)), GENERATOR.uniform([94, 0], 100, (12, 2))])
VALUES = np.append(symmetric(0.3, 0.4, 24), symmetric(20, 30, 12))
COVER = {"points": [[90, 50], [98, 50]], "columns": {"cover": ["field", "ditch"]}}
BY_COVER = {"type": "linear", "terms": ["cover"]}


def measured(where=SITE, points=POINTS, values=VALUES, **fields):
    return {"region": where, "points": np.asarray(points).tolist(), "values": list(values)} | fields


def warning(result, code):
    return next(each for each in result["warnings"] if each["code"] == code)


@pytest.mark.parametrize(
    "request_",
    [measured(), measured(region(*BOX, covariates=COVER), trend=BY_COVER)],
    ids=["strata", "classes"],
)
def test_independent_values_give_the_textbooks_stratified_mean(request_):
    result, groups = answer("estimate", request_ | {"family": "independent"}), np.split(VALUES, [24])
    variances = np.array(
        [(share * stats.sem(group)) ** 2 for share, group in zip((0.94, 0.06), groups, strict=True)]
    )
    freedom = variances.sum() ** 2 / (variances**2 / [23, 11]).sum()
    mean = 0.94 * 0.3 + 0.06 * 20
    assert result["interval"] == pytest.approx(stats.t.interval(0.95, freedom, mean, variances.sum() ** 0.5))
    assert result["total"] == pytest.approx(1e4 * mean)
    listed = [(each["name"], each["area"], each["points"]) for each in result["strata"]]
    assert listed == [("field", pytest.approx(9400), 24), ("ditch", pytest.approx(600), 12)]
    for stratum, group in zip(result["strata"], groups, strict=True):
        interval = stats.t.interval(0.95, len(group) - 1, group.mean(), stats.sem(group))
        assert stratum["interval"] == pytest.approx(interval)
        assert stratum["total_interval"] == pytest.approx(np.array(interval) * stratum["area"])


def test_a_ditch_lends_nothing_to_the_field():
    wilder = np.append(VALUES[:24], 100 * VALUES[24:])
    assert (
        answer("estimate", measured(values=wilder))["strata"][0]
        == answer("estimate", measured())["strata"][0]
    )


def test_an_answer_without_strata_has_no_such_field():
    assert "strata" not in answer("estimate", measured(region(*BOX)))


@pytest.mark.parametrize("side", [3, 0.003])
@pytest.mark.parametrize("further", [[], [(0, 10)]], ids=["map", "with depth"])
@pytest.mark.parametrize(
    "given", [{"trend": BY_COVER}, {"model": model(0.05, 0.05, nugget=1, trend=BY_COVER)}]
)
def test_a_class_counts_by_its_exact_area(side, further, given):
    around = 500 + side * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
    table = {"points": around.tolist(), "columns": {"cover": ["vent"] + ["soil"] * 4}}
    places = np.vstack(
        [GENERATOR.uniform(0, 1000, (20, 2)), 500 + GENERATOR.uniform(-0.4, 0.4, (6, 2)) * side]
    )
    places = np.column_stack([places, GENERATOR.uniform(0, 10, (26, len(further)))])
    if "model" in given:
        given = {"model": model(*[0.05] * places.shape[1], nugget=1, trend=BY_COVER)}
    where, vent = region((0, 1000), (0, 1000), *further, covariates=table), 1e6 / side**2
    result = answer("estimate", measured(where, places, [1.0] * 20 + [vent] * 6) | given)
    assert result["mean"] == pytest.approx(2 - side**2 / 1e6, rel=1e-6)


def test_a_class_on_one_axis_counts_by_its_exact_length():
    table = {"points": [[49.999], [50], [50.001]], "columns": {"cover": ["soil", "crack", "soil"]}}
    places = [[x] for x in (5, 20, 35, 60, 75, 90, 49.9998, 50, 50.0002)]
    request = measured(region((0, 100), covariates=table), places, [0.0] * 6 + [1e5] * 3, trend=BY_COVER)
    assert answer("estimate", request)["mean"] == pytest.approx(1, rel=1e-6)


def test_a_small_class_on_three_axes_is_said_to_be_rough():
    around = 0.5 + 0.05 * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    table = {"points": around.tolist(), "columns": {"cover": ["vent"] + ["soil"] * 6}}
    places = np.vstack([GENERATOR.random((25, 3)), GENERATOR.uniform(0.48, 0.52, (5, 3))])
    request = measured(region(*[(0, 1)] * 3, covariates=table), places, VALUES[:30], trend=BY_COVER)
    result = answer("estimate", request)
    assert "'vent'" in warning(result, "rough_area")["message"]
    assert not result["reliable"]


def test_strata_in_degrees_have_their_areas_on_the_ground():
    shapes = {"south": box(10, 11, 60, 61), "north": box(10, 11, 61, 62)}
    where = region((10, 11), (60, 62), crs="EPSG:4326", strata=strata(**shapes))
    places = GENERATOR.uniform([10, 60], [11, 62], (36, 2))
    result, areas = answer("estimate", measured(where, places)), []
    for low in (60, 61):
        along = np.linspace(10, 11, 500)
        outline = np.append(along, along[::-1]), np.repeat([low, low + 1], 500)
        areas.append(pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*outline)[0])
    assert [each["area"] for each in result["strata"]] == pytest.approx(areas, rel=1e-6)
    assert result["total"] == pytest.approx(sum(each["total"] for each in result["strata"]))


@pytest.mark.parametrize(
    ("where", "code", "pointer", "words"),
    [
        (
            {"strata": strata(a=box(0, 60), b=box(50, 100))},
            "strata_overlap",
            "/region/strata/1/polygon",
            "(55, 50)",
        ),
        (
            {"strata": strata(a=box(0, 40), b=box(50, 100)), "polygon": box(0, 100)},
            "strata_gap",
            "/region/strata",
            "(45, 50)",
        ),
        (
            {"strata": strata(a=box(0, 40), b=box(50, 100)), "polygon": box(0, 40)},
            "invalid_polygon",
            "/region/strata/1/polygon",
            "'b'",
        ),
        (
            {"strata": strata(a=box(0, 50)) + strata(a=box(50, 100))},
            "repeated_name",
            "/region/strata/1/name",
            "'a'",
        ),
        (
            {"strata": strata(a=box(0, 100, 0, 99.999), b=box(0, 100, 99.999))},
            "too_few_points",
            "/region/strata/1",
            "'b'",
        ),
        (
            {"strata": SITE["strata"], "targets": [[10, 10], [20, 20]]},
            "outside_strata",
            "/region/targets",
            "'ditch'",
        ),
    ],
)
def test_faulty_strata_are_refused_by_name_or_place(where, code, pointer, words):
    error = refusal("estimate", measured(region(*BOX, **where)))
    assert (error.code, error.pointer) == (code, pointer)
    assert words in error.detail


@pytest.mark.parametrize(
    ("edge", "code", "area"), [(94.001, "strata_overlap", 1e4), (93.99, "strata_gap", 9999)]
)
def test_a_sliver_is_mended_and_named(edge, code, area):
    where = region(*BOX, polygon=box(0, 100), strata=strata(field=box(0, edge), ditch=box(94, 100)))
    result = answer("estimate", measured(where))
    assert ", 50)" in warning(result, code)["message"]
    assert [result["area"], sum(each["area"] for each in result["strata"])] == pytest.approx([area, area])


def test_points_in_no_stratum_are_left_out_and_named():
    where = region((0, 120), (0, 100), strata=SITE["strata"])
    result = answer("estimate", measured(where, [[110, 7], *POINTS], [1e6, *VALUES]))
    assert warning(result, "outside_strata")["rows"] == [0]
    assert "(110, 7)" in warning(result, "outside_strata")["message"]
    assert result["mean"] == answer("estimate", measured(where))["mean"]


@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_stratum_with_few_points_is_named(count):
    result = answer("estimate", measured(points=POINTS[: 24 + count], values=np.abs(VALUES[: 24 + count])))
    assert f"'ditch' has {count} place" in warning(result, "few_points")["message"]
    assert not result["reliable"]
    assert result["strata"][1]["standard_error"] > 0


def test_a_given_model_says_that_the_strata_share_its_scatter():
    assert "one_model_for_strata" in codes(answer("estimate", measured(model=model(0.1, 0.1))))


def planned(size, least, where=SITE, **search):
    return free_points(size, "imspe", where, model(0.05, 0.05), least_per_stratum=least, **search)


def test_stations_count_towards_a_stratums_least():
    plan = answer("optimize", planned(4, 3, fixed=[[97, 20], [97, 80]]))
    assert plan["strata"].count("ditch") == 3


def test_a_ditchs_points_keep_away_from_its_banks():
    plan = answer("optimize", planned(8, {"ditch": 3}))
    across = [x for x, _ in plan["design"]["points"] if x > 94]
    assert across == pytest.approx([97] * 3, abs=1)


def test_a_plan_that_leaves_a_stratum_thin_says_so():
    plan = answer("optimize", planned(4, None))
    assert "'ditch'" in warning(plan, "thin_strata")["message"]


def test_many_stations_keep_the_least_too():
    stations = GENERATOR.uniform(0, [90, 100], (600, 2)).tolist()
    where = region(*BOX, strata=strata(new=box(90, 100), old=box(2, 90), edge=box(0, 2)))
    least = sum(x < 2 for x, _ in stations) + 2
    plan = answer(
        "optimize", planned(5, {"edge": least}, where, fixed=stations), limits=Limits(max_request_seconds=0.5)
    )
    assert "nearest stations" in " ".join(each["message"] for each in plan["warnings"])
    assert plan["strata"][600:].count("edge") == 2


@pytest.mark.parametrize(
    ("request_", "code", "words"),
    [
        (planned(5, 3), "infeasible", "6 new points"),
        (planned(5, {"pond": 1}), "unknown_stratum", "'pond'"),
        (planned(5, 1, region(*BOX)), "conflicting_options", "no strata"),
        (planned(3, 1, candidates=POINTS[:24].tolist()), "infeasible", "'ditch'"),
        (planned(5, {"ditch": 4}, min_distance=40), "infeasible", "strat"),
    ],
)
def test_a_least_that_cannot_be_kept_is_refused(request_, code, words):
    error = refusal("optimize", request_)
    assert error.code == code
    assert words in error.detail


def test_a_pilot_gives_each_stratum_the_points_that_its_scatter_needs():
    """Neyman's shares are 0.94 · 0.4 and 0.06 · 30, so the ditch gets four fifths on 6 % of the area."""
    request = {
        "region": SITE,
        "model": model(0.2, 0.2, nugget=1),
        "pilot": {"points": POINTS.tolist(), "values": VALUES.tolist()},
        "target": {"margin": 1.2},
        "search": {"type": "points", "size": 80},
        "effort": "quick",
    }
    plan = answer("sample-size", request)
    assert plan["reached"]
    assert 0.75 <= plan["strata"].count("ditch") / plan["size"] <= 0.88
    deviations = {"field": VALUES[:24].std(ddof=1), "ditch": VALUES[24:].std(ddof=1)}
    shares = {"field": 0.94, "ditch": 0.06}
    error = np.hypot(
        *(shares[name] * deviations[name] / plan["strata"].count(name) ** 0.5 for name in shares)
    )
    assert 0.6 * 1.2 < 1.96 * error < 1.2
