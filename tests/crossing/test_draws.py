"""Every pair of /draw's options, carried on to /export and /estimate."""

import csv
import io

import numpy as np
import pytest
import shapely

from tests.support.draws import stratum, true_area
from tests.support.pairs import all_pairs
from tests.support.requests import answer, raw_answer, region

# The first two axes, and their crs.
MAPS = {
    "plane": ((0, 100), (0, 60), None),
    "degrees": ((5.7, 5.8), (52.1, 52.2), "EPSG:4326"),
    "across 180": ((179, 181), (-17, -16), "EPSG:4326"),
    "globe": ((-170, 170), (-60, 85), "EPSG:4326"),
    "mercator": ((0, 2e6), (5e6, 9e6), "EPSG:3857"),
}
OPTIONS = {
    "map": list(MAPS),
    "axes": [1, 2, 3],
    "outline": ["box", "holed", "strata"],
    "units": ["area", "candidates", "fields", "targets"],
    "sharing": ["size", "sizes", "deviations"],
    "method": ["balanced", "random"],
    "spread": [(), ("depth",), ("cover", "depth")],
    "replacements": [0, 3],
}
HOLED = shapely.Polygon([(0, 0), (1, 0.1), (0.9, 1), (0.1, 0.8)]) - shapely.box(0.3, 0.3, 0.5, 0.6)
HALVES = {"west": HOLED & shapely.box(0, 0, 0.4, 1), "east": HOLED & shapely.box(0.4, 0, 1, 1)}
SIZE, DEPTH = 12, 4


def allowed(case):
    flat = case.get("map", "plane") == "plane" and case.get("outline", "box") == "box"
    shared = case.get("sharing", "size") != "size"
    return not (
        (case.get("axes") == 1 and (shared or not flat))
        or (shared and case.get("outline", "strata") != "strata")
        or (case.get("method") == "random" and case.get("spread"))
    )


def build(case):
    """The request, and each stratum's shape."""
    *spans, crs = MAPS[case["map"]]
    spans = np.array([*spans, (0, DEPTH)], dtype=float)
    places = spans[:, 0] + np.random.default_rng(0).random((90, 3)) * np.ptp(spans, axis=1)
    places, where = places[:, : case["axes"]].tolist(), region(*spans[: case["axes"]].tolist(), crs=crs)
    parts = {"box": {None: shapely.box(0, 0, 1, 1)}, "holed": {None: HOLED}, "strata": HALVES}[
        case["outline"]
    ]
    shapes = {
        name: shapely.transform(part, lambda unit: spans[:2, 0] + unit * np.ptp(spans[:2], axis=1))
        for name, part in parts.items()
    }
    if case["units"] == "targets" and case["outline"] == "strata":
        places = [
            place
            for place in places
            if any(shape.contains(shapely.Point(place)) for shape in shapes.values())
        ]
    if case["outline"] == "holed":
        where["polygon"] = shapely.geometry.mapping(shapes[None])
    if case["outline"] == "strata":
        where["strata"] = [stratum(name, shape) for name, shape in shapes.items()]
    where["covariates"] = {
        "points": places,
        "columns": {"depth": list(range(len(places))), "cover": list("abc" * 30)[: len(places)]},
    }
    where["targets"] = places if case["units"] == "targets" else None
    request = {"region": where} | {name: case[name] for name in ("method", "spread", "replacements")}
    request["candidates"] = places if case["units"] in ("candidates", "fields") else None
    request["candidate_areas"] = list(range(1, 91)) if case["units"] == "fields" else None
    request["deviations"] = {"west": 3, "east": 1} if case["sharing"] == "deviations" else None
    return request | (
        {"sizes": {"west": 5, "east": 7}} if case["sharing"] == "sizes" else {"size": SIZE}
    ), shapes


def measure(case, shape):
    if case["axes"] == 1:
        return 100
    crs = MAPS[case["map"]][2]
    if case["map"] == "globe":
        # The geodesic formula gives no area above half the Earth's.
        halves = (shape & shapely.box(west, -90, west + 180, 90) for west in (-180, 0))
        return sum(true_area(half, crs) for half in halves if half.area)
    return true_area(shape, crs) if crs else shape.area


@pytest.mark.parametrize(
    "case", all_pairs(OPTIONS, allowed), ids=lambda case: " ".join(map(str, case.values()))
)
def test_a_draw_is_whole_and_goes_on_to_the_other_routes(case):
    request, shapes = build(case)
    result = answer("draw", request)
    points, weights = np.array(result["design"]["points"]), np.array(result["weights"])
    names, depth = np.array(result["strata"] or [None] * SIZE), DEPTH if case["axes"] == 3 else 1
    assert points.shape == (SIZE, case["axes"])
    for name, shape in shapes.items():
        reserve = [each["point"] for each in result["replacements"] if each["stratum"] == name]
        every = np.array([*points[names == name], *reserve])
        assert len(np.unique(every, axis=0)) == (names == name).sum() + case["replacements"]
        assert case["axes"] == 1 or shapely.contains_xy(shape, every[:, 0], every[:, 1]).all()
        if case["units"] != "fields" and (case["units"], case["outline"]) != ("targets", "strata"):
            assert weights[names == name].sum() == pytest.approx(measure(case, shape) * depth, rel=1e-5)
    if case["units"] != "area":
        assert [
            request["region"]["covariates"]["points"][row] for row in result["indices"]
        ] == points.tolist()
    assert answer("draw", result["record"]) == result

    rows = list(csv.DictReader(io.StringIO(raw_answer("export", result).decode())))
    assert [float(row["weight"]) for row in rows[:SIZE]] == result["weights"]
    assert len(rows) == SIZE + case["replacements"] * len(shapes)

    values = np.arange(SIZE) % 5 + 1.0
    measured = {"points": points.tolist(), "values": values.tolist(), "weights": result["weights"]}
    estimate = answer(
        "estimate",
        {"region": request["region"], "sampling": case["method"], "area": result["area"]} | measured,
    )
    if case["units"] != "fields":
        assert estimate["total"] == pytest.approx(values @ weights, rel=1e-8)
    assert estimate["area"] == pytest.approx(result["area"] * depth)
