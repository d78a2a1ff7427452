"""POST /draw."""

import hashlib
import json
import struct

import numpy as np
import pytest
import shapely

from fluxdesign.limits import Limits
from tests.support.draws import WATERS, region_of, standard_scores, stratum, true_area
from tests.support.requests import answer, codes, refusal, region

FIELD = region((0, 200), (0, 100))
BANDS = {"reed": (0, 20), "fen": (20, 70), "bog": (70, 200)}
MARSH = FIELD | {"strata": [stratum(name, shapely.box(a, 0, b, 100)) for name, (a, b) in BANDS.items()]}
PLOTS = [[x, y] for x in range(5, 200, 10) for y in range(10, 100, 20)]
COVARIATES = {
    "points": PLOTS,
    "columns": {
        "depth": [(7 * row) % 23 for row in range(100)],
        "cover": ["sedge" if (3 * row) % 10 == 0 else "moss" if row % 3 else "pool" for row in range(100)],
    },
}
POLE_AND_PLOT = shapely.box(0, 89.9, 90, 90) | shapely.box(0, 0, 0.01, 0.01)
CORNERS = [[5.70, 52.10], [5.74, 52.11], [5.73, 52.14], [5.71, 52.12]]

# The checksum of the sample and the last replacement. Never change these: users' records hold such draws.
PINNED = {
    "box": ({"region": FIELD, "size": 40}, ("e9456d828672c3d2", [159.71044, 63.623])),
    "random": (
        {"region": FIELD, "size": 5, "method": "random", "seed": 2**53 - 1},
        ("e134614071ef8d9f", [105.52258, 50.53383]),
    ),
    "line": ({"region": region((-3, 4)), "size": 7}, ("e5f175602232b09e", [0.8983928171])),
    "three axes": (
        {"region": region((0, 9), (0, 5), (1e6, 4e7)), "size": 9, "seed": 1},
        ("47dac65233968be0", [3.351594, 0.120086, 32240174.0]),
    ),
    "hole": (
        {
            "region": region_of(shapely.box(0, 0, 9, 7) - shapely.Polygon([(1, 1), (8, 2), (3, 6)])),
            "size": 12,
        },
        ("bd34219d2b375718", [1.114536, 5.6825632]),
    ),
    "strata": (
        {"region": MARSH, "size": 21, "deviations": {"reed": 9, "fen": 3, "bog": 1}},
        ("c552193f4d50e021", [82.18748, 88.45548]),
    ),
    "candidates": (
        {"region": MARSH, "candidates": PLOTS, "size": 15, "seed": 2026},
        ("e67fdd807f709285", [115.0, 10.0]),
    ),
    "spread": (
        {"region": FIELD | {"covariates": COVARIATES}, "size": 10, "spread": ["depth", "cover"]},
        ("9047f0ff0cb9f38b", [186.58462, 57.10273]),
    ),
    "degrees": (
        {"region": region_of(shapely.Polygon(CORNERS), crs="EPSG:4326"), "size": 10},
        ("b315b8bd4b00d8e3", [5.702582549, 52.102910445]),
    ),
    "globe": (
        {"region": region((-180, 180), (-90, 90), crs="EPSG:4326"), "size": 10},
        ("6e5262dc72d29deb", [-114.01951, 49.42952]),
    ),
    "mercator": (
        {"region": region((0, 2e6), (5e6, 1.2e7), crs="EPSG:3857"), "size": 10},
        ("2207b8e9e3115184", [642798.4, 11495369.0]),
    ),
}


def draw(where=FIELD, **fields):
    return answer("draw", {"region": where, **fields})


def places(result):
    return np.array(result["design"]["points"])


@pytest.mark.parametrize("name", PINNED)
def test_a_draw_is_the_same_in_every_release(name):
    request, pinned = PINNED[name]
    result = answer("draw", request | {"replacements": 20})
    assert (result["record"]["checksum"][:16], result["replacements"][-1]["point"]) == pinned


def test_a_random_draw_can_be_redone_by_hand():
    words = struct.unpack("<9Q", hashlib.shake_256(b'[5,"","sample",0]').digest(72))
    numbers = [(word >> 11) / 2**53 for word in words]
    expected = [[round(200 * numbers[first], 5), round(100 * numbers[first + 1], 5)] for first in (0, 3, 6)]
    result = draw(size=3, method="random", seed=5)
    assert result["design"]["points"] == expected
    assert result["record"]["checksum"] == hashlib.sha256(struct.pack("<6d", *np.ravel(expected))).hexdigest()


def test_the_record_redoes_the_draw():
    first = draw(MARSH, size=12, deviations={"reed": 5, "fen": 2, "bog": 1}, replacements=2, seed=9)
    record = json.loads(json.dumps(first["record"]))
    assert (record["algorithm"], record["method"], record["least"]) == ("fluxdesign-draw-1", "balanced", 2)
    assert answer("draw", record) == first
    changed = answer("draw", record | {"seed": 10})
    assert codes(changed) == ["draw_differs"]
    assert changed["design"] != first["design"]


@pytest.mark.parametrize("units", [{}, {"candidates": PLOTS}])
def test_more_replacements_change_nothing_earlier(units):
    none, few, many = (draw(size=8, replacements=count, **units) for count in (0, 5, 60))
    assert none["design"] == few["design"] == many["design"]
    assert few["replacements"] == many["replacements"][:5]
    assert [each["order"] for each in many["replacements"]] == list(range(1, 61))


def test_a_stratum_keeps_its_points_when_the_others_change():
    first = draw(MARSH, sizes={"reed": 3, "fen": 4, "bog": 5})
    second = draw(MARSH | {"strata": MARSH["strata"][:0:-1]}, sizes={"bog": 5, "fen": 9})
    assert places(first)[-5:].tolist() == places(second)[:5].tolist()


def test_sizes_under_least_are_raised_with_a_warning():
    result = draw(MARSH, sizes={"reed": 1, "bog": 5})
    assert (result["sizes"], codes(result)) == ({"reed": 2, "fen": 2, "bog": 5}, ["sizes_raised"])
    assert result["weights"] == [1000] * 2 + [2500] * 2 + [2600] * 5
    assert codes(draw(MARSH, size=6, least=1)) == codes(draw(size=1)) == ["thin_strata"]


@pytest.mark.parametrize(
    ("crs", "box", "part"),
    [
        ("EPSG:4326", (0, 10, 100, 80), (0, 45, 100, 80)),
        ("EPSG:4326", (-180, 80, 180, 90), (-180, 85, 180, 90)),
        ("EPSG:4326", (170, -60, 200, 20), (180, -20, 200, 20)),
        ("EPSG:3857", (0, 0, 5e6, 1.5e7), (0, 8e6, 5e6, 1.5e7)),
        ("EPSG:3413", (-4e6, -4e6, 4e6, 4e6), (-2e6, -2e6, 2e6, 2e6)),
    ],
    ids=["degrees", "polar cap", "across 180", "Web Mercator", "polar stereographic"],
)
def test_chances_and_weights_follow_true_area(crs, box, part):
    result = draw(region(box[::2], box[1::2], crs=crs), size=20_000, method="random")
    whole, share = true_area(shapely.box(*box), crs), true_area(shapely.box(*part), crs)
    assert sum(result["weights"]) == pytest.approx(whole, rel=1e-5)
    assert abs(standard_scores(shapely.contains_xy(shapely.box(*part), *places(result).T), share / whole)) < 4


def test_slivers_far_apart_each_get_their_share():
    slivers = [
        shapely.Polygon([(x, x), (x + 50, x + 50), (x + 50, x + 50.01), (x, x + 0.01)]) for x in (0, 1e6)
    ]
    points = places(draw(region_of(shapely.MultiPolygon(slivers)), size=40))
    counts = [shapely.contains_xy(sliver, *points.T).sum() for sliver in slivers]
    assert sum(counts) == 40
    assert abs(counts[0] - 20) <= 2


def test_axes_in_different_units_are_spread_alike():
    axes = [
        {"name": "T", "min": 200, "max": 900, "unit": "K"},
        {"name": "c", "min": 0, "max": 1e-3, "unit": "M"},
    ]
    for seed in range(5):
        counts = np.histogram2d(*places(draw({"axes": axes}, size=40, seed=seed)).T, bins=2)[0]
        assert np.abs(counts - 10).max() <= 3


def test_spread_balances_numbers_and_classes():
    def errors(spread):
        where, columns = FIELD | {"covariates": COVARIATES}, COVARIATES["columns"]
        draws = [
            draw(where, candidates=PLOTS, size=20, spread=spread, seed=seed)["indices"] for seed in range(30)
        ]
        depths, sedge = np.array(columns["depth"]), np.array(columns["cover"]) == "sedge"
        return depths[draws].mean(axis=1).std(), np.abs(sedge[draws].sum(axis=1) - 2).max()

    plain = errors([])
    assert errors(["depth"])[0] < 0.7 * plain[0]
    assert errors(["cover", "depth"])[1] == 0 < plain[1]


def test_candidates_outside_or_repeated_are_left_out():
    given = [*PLOTS[:6], [300, 5], PLOTS[2]]
    result = draw(region_of(shapely.box(0, 0, 20, 100)), candidates=given, size=4, replacements=5)
    assert [(each["code"], each.get("rows")) for each in result["warnings"]] == [
        ("outside_region", [6]),
        ("repeated_units", [7]),
        ("few_replacements", None),
    ]
    assert sorted(result["indices"] + [each["index"] for each in result["replacements"]]) == list(range(6))
    assert result["design"]["points"] == [given[row] for row in result["indices"]]
    assert result["weights"] == [500] * 4


def test_one_longitude_under_two_names_is_one_candidate():
    where = region((-80, -70), (40, 45), crs="EPSG:4326")
    result = draw(where, candidates=[[285.9, 41], [-74.1, 41], [-72, 44]], size=2)
    assert "repeated_units" in codes(result)
    assert sorted(result["design"]["points"]) == [[-72, 44], [285.9, 41]]


def test_neither_the_order_of_candidates_nor_their_place_in_the_request_matters():
    first = draw(candidates=PLOTS, size=9)
    assert codes(first) == ["candidates_area"]
    assert draw(FIELD | {"candidates": PLOTS}, size=9) == first
    assert draw(candidates=PLOTS[::-1], size=9)["design"] == first["design"]
    assert draw(FIELD | {"targets": PLOTS}, size=9)["design"] == first["design"]


def test_a_stratum_gives_no_more_candidates_than_it_has():
    result = draw(MARSH, candidates=PLOTS, size=40, deviations={"reed": 50, "fen": 1, "bog": 1})
    assert result["sizes"] == {"reed": 10, "fen": 8, "bog": 22}


def test_fields_of_unequal_area_give_an_unbiased_total():
    areas, fluxes = np.array([1.0, 2, 3, 10, 4]), np.array([5.0, 1, 2, 9, 3])
    results = [
        draw(candidates=PLOTS[:5], candidate_areas=areas.tolist(), size=2, replacements=1, seed=seed)
        for seed in range(150)
    ]
    assert (results[0]["area"], codes(results[0])) == (20, [])
    totals = [fluxes[each["indices"]] @ each["weights"] for each in results]
    spare = [
        2 * fluxes[each["replacements"][0]["index"]] * each["replacements"][0]["weight"] for each in results
    ]
    assert np.abs(standard_scores(np.transpose([totals, spare]), areas @ fluxes)).max() < 4


def test_fields_that_do_not_fill_their_strata_have_a_warning():
    assert codes(draw(MARSH, candidates=PLOTS, candidate_areas=[200] * 100, size=9)) == []
    assert codes(draw(MARSH, candidates=PLOTS, candidate_areas=[50] * 100, size=9)) == ["candidates_area"]


@pytest.mark.parametrize(
    ("fields", "code", "pointer"),
    [
        ({}, "invalid_request", "/size"),
        ({"size": 0}, "invalid_request", "/size"),
        ({"size": 9, "seed": -1}, "invalid_request", "/seed"),
        ({"size": 9, "algorithm": "fluxdesign-draw-2"}, "invalid_request", "/algorithm"),
        ({"size": 9, "sizes": {"fen": 9}}, "conflicting_options", "/sizes"),
        ({"sizes": {"fen/": 9}}, "unknown_stratum", "/sizes/fen~1"),
        ({"size": 5}, "infeasible", "/size"),
        ({"size": 9, "deviations": {"fen": 1}}, "wrong_dimensions", "/deviations"),
        ({"sizes": {"fen": 3}, "deviations": {"fen": 1}}, "conflicting_options", "/deviations"),
        ({"region": FIELD, "sizes": {"fen": 3}}, "conflicting_options", "/sizes"),
        ({"region": FIELD, "size": 3, "deviations": {}}, "conflicting_options", "/deviations"),
        ({"region": FIELD, "size": 3, "least": 4}, "infeasible", "/size"),
        ({"size": 9, "spread": ["depth"]}, "unknown_term", "/spread/0"),
        ({"size": 9, "spread": ["x"]}, "unknown_term", "/spread/0"),
        ({"size": 9, "spread": ["depth"], "method": "random"}, "conflicting_options", "/spread"),
        ({"size": 101, "candidates": PLOTS}, "infeasible", "/size"),
        ({"sizes": {"reed": 11}, "candidates": PLOTS}, "infeasible", "/sizes/reed"),
        ({"size": 9, "candidates": PLOTS[10:]}, "infeasible", "/candidates"),
        ({"size": 9, "candidates": [[900, 900]]}, "infeasible", "/candidates"),
        ({"size": 9, "candidates": [[1, 2, 3]]}, "wrong_dimensions", "/candidates/0"),
        ({"size": 9, "candidate_areas": [1]}, "conflicting_options", "/candidate_areas"),
        ({"size": 9, "candidates": PLOTS, "candidate_areas": [1]}, "wrong_dimensions", "/candidate_areas"),
        (
            {"size": 1, "candidates": [[1, 1]] * 2, "candidate_areas": [1, 2]},
            "repeated_units",
            "/candidates/1",
        ),
        (
            {"region": FIELD | {"targets": PLOTS}, "size": 9, "candidates": PLOTS},
            "conflicting_options",
            "/candidates",
        ),
        ({"region": MARSH | {"targets": [*PLOTS, [300, 5]]}, "size": 9}, "outside_strata", "/region/targets"),
        ({"region": region((1e9, 1e9 + 2e-4)), "size": 50}, "out_of_range", "/region"),
        ({"region": region_of(POLE_AND_PLOT, crs="EPSG:4326"), "size": 5}, "out_of_range", "/region"),
        ({"size": 1_000_000}, "limit_exceeded", "/size"),
        ({"region": region_of(WATERS), "size": 10**5}, "limit_exceeded", "/size"),
    ],
)
def test_refusals(fields, code, pointer):
    error = refusal("draw", {"region": MARSH} | fields)
    assert (error.code, error.pointer) == (code, pointer)


def test_the_limits_on_points_and_candidates():
    request = {"region": FIELD, "size": 9, "candidates": PLOTS}
    assert refusal("draw", request, limits=Limits(max_candidates=99)).pointer == "/candidates"
    assert refusal("draw", request, limits=Limits(max_points=8)).pointer == "/size"
