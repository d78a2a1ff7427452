"""POST /outlines?strata=, from shapes."""

import json
import re

import numpy as np
import pytest
import shapely
from shapely import box

from fluxdesign.limits import Limits
from tests.support.files import (
    areas,
    quadrangle_area,
    refused,
    said,
    strata_shapes,
    stratified,
    workbook,
    zipped,
)
from tests.support.requests import answer, codes

FIELD, DITCH = box(1000, 1000, 1100, 1100), box(1040, 990, 1042, 1110)


def covers(*shapes, **members):
    """GeoJSON from pairs of a cover and a shape."""
    features = [
        {"type": "Feature", "properties": {"cover": cover, "n": number}, "geometry": shape.__geo_interface__}
        for number, (cover, shape) in enumerate(shapes, 1)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def plot(position):
    return box(1000 + 10 * position, 1000, 1010 + 10 * position, 1010)


def vertices(*shapes, closed=False):
    rows = [
        (cover, x, y) for cover, shape in shapes for x, y in shape.exterior.coords[: None if closed else -1]
    ]
    return "cover,x,y\n" + "".join(f"{cover},{x:g},{y:g}\n" for cover, x, y in rows)


def test_equal_values_make_one_stratum_in_the_files_order():
    found = stratified(
        covers(("sedge", plot(0)), ("bog", plot(1)), ("sedge", plot(2)), (3, plot(5))), "Cover"
    )
    assert list(areas(found).items()) == [("sedge", 200), ("bog", 100), ("3", 100)]
    assert (found["area"], codes(found)) == (400, ["needs_crs"])


@pytest.mark.parametrize("order", [1, -1])
def test_a_ditch_on_top_of_a_field_keeps_its_ground(order):
    found = stratified(covers(*[("field", FIELD), ("ditch", DITCH)][::order]), "cover")
    assert areas(found) == {"field": 9800, "ditch": 240}
    message = said(found, "strata_overlap")
    assert "'field' gave 2 % of its area to 'ditch'" in message
    assert (FIELD & DITCH).contains(
        shapely.Point(*map(float, re.search(r"\((.*), (.*)\)", message).groups()))
    )


def test_the_smaller_shape_wins_even_if_its_stratum_is_the_larger():
    pond, island = box(1010, 1010, 1030, 1030), box(1015, 1015, 1020, 1020)
    found = stratified(covers(("land", FIELD), ("pond", pond), ("land", island)), "cover")
    assert areas(found) == {"land": 9625, "pond": 375}


def test_a_stratum_that_is_wholly_covered_is_named():
    found = stratified(
        covers(("site", plot(0) | plot(1)), ("a", plot(0)), ("b", plot(1)), ("c", plot(1))), "cover"
    )
    assert areas(found) == {"a": 100, "b": 100}
    assert "'site', 'c'" in said(found, "empty_stratum")


@pytest.mark.parametrize("seed", range(5))
def test_random_overlaps_agree_with_painting_the_largest_first(seed):
    random = np.random.default_rng(seed)
    sides = np.unique(random.integers(2, 30, 25))
    canvas, shapes = np.zeros((60, 60), int), []
    for side in sides[::-1].tolist():
        x, y, cover = *random.integers(0, 30, 2).tolist(), int(random.integers(1, 6))
        canvas[x : x + side, y : y + side] = cover
        square = box(1000 + x, 1000 + y, 1000 + x + side, 1000 + y + side)
        shapes.append((cover, shapely.affinity.rotate(square, 17 * seed, origin=(1000, 1000))))
    expected = {
        str(cover): count for cover, count in enumerate(np.bincount(canvas.ravel())) if cover and count
    }
    assert areas(stratified(covers(*shapes), "cover")) == pytest.approx(expected)


@pytest.mark.parametrize("gap", [0, 1e-9])
@pytest.mark.parametrize("code", ["EPSG:28992", "EPSG:3035", "EPSG:4258"])
def test_a_narrow_ditch_beside_a_long_edge_survives_conversion(code, gap):
    field, ditch = box(5, 52, 5.1, 52.01), box(5.013, 52.01 + gap, 5.071, 52.01001)
    found = stratified(covers(("field", field), ("ditch", ditch)), "cover", crs=code)
    assert areas(found)["field"] == pytest.approx(quadrangle_area(*field.bounds), rel=1e-5)
    assert areas(found)["ditch"] == pytest.approx(quadrangle_area(*ditch.bounds), rel=1e-2 if gap else 1e-4)
    assert (found["region"]["crs"], found["warnings"]) == (code, [])
    assert gap or len(found["region"]["polygon"]["coordinates"]) == 1


def test_strata_across_180_degrees_lie_side_by_side():
    reef = shapely.Polygon([(179.9, -16.6), (-179.9, -16.6), (-179.9, -16.5), (179.9, -16.5)])
    content = covers(
        ("east", box(-180, -17, -179.6, -16)), ("west", box(179.6, -17, 180, -16)), ("reef", reef)
    )
    half = quadrangle_area(0, -16.6, 0.1, -16.5)
    side = quadrangle_area(0, -17, 0.4, -16) - half
    expected = pytest.approx({"east": side, "west": side, "reef": 2 * half}, rel=1e-5)
    found = stratified(content, "cover")
    assert strata_shapes(found)["east"].bounds == pytest.approx((180, -17, 180.4, -16))
    fiji = stratified(content, "cover", crs="EPSG:3460")
    back = stratified(covers(*strata_shapes(fiji).items(), crs="EPSG:3460"), "cover", crs="EPSG:4326")
    assert [areas(own) for own in (found, fiji, back)] == [expected] * 3
    assert (back["region"]["polygon"]["type"], back["warnings"]) == ("Polygon", [])


@pytest.mark.parametrize(
    "geometry",
    [
        "<Polygon><outerBoundaryIs><LinearRing>{}</LinearRing></outerBoundaryIs></Polygon>",
        "<LineString>{}</LineString>",
    ],
)
def test_placemarks_are_named(geometry):
    shapes = {"Fen": box(5, 52, 5.01, 52.01), "Bog": box(5.01, 52, 5.03, 52.01)}
    placemarks = "<Placemark><name>Gate</name><Point><coordinates>5,52</coordinates></Point></Placemark>"
    for name, shape in shapes.items():
        corners = " ".join(f"{x},{y}" for x, y in shape.exterior.coords)
        drawn = geometry.format(f"<coordinates>{corners}</coordinates>")
        placemarks += f"<Placemark><name>{name}</name>{drawn}</Placemark>"
    content = f"<kml><Document>{placemarks}</Document></kml>"
    found = stratified(content, "name")
    assert areas(found) == pytest.approx({name: quadrangle_area(*own.bounds) for name, own in shapes.items()})
    assert codes(found) == ["skipped_row"]
    assert "'Fen', 'Bog'. To keep" in said(answer("outlines", content.encode()), "merged_shapes")


def test_waypoints_are_the_corners_of_their_type():
    shapes = {"fen": box(5, 52, 5.01, 52.01), "bog": box(5.01, 52, 5.03, 52.01)}
    waypoints = "".join(
        f'<wpt lat="{y}" lon="{x}"><type>{name}</type></wpt>'
        for name, shape in shapes.items()
        for x, y in shape.exterior.coords[:-1]
    )
    found = stratified(f"<gpx>{waypoints}</gpx>", "type")
    assert areas(found) == pytest.approx({name: quadrangle_area(*own.bounds) for name, own in shapes.items()})


@pytest.mark.parametrize(
    "content",
    [
        vertices(("1", FIELD), ("2", plot(1)), ("1", plot(20))),
        vertices(("1", FIELD), ("2", plot(1)), ("1", plot(20)), closed=True).replace("x,y", "a,b"),
        f'WKT,cover\n"{FIELD}",1\n"{plot(1)}",2\n"{plot(20)}",1\n',
        workbook(site=[["wkt", "cover"], [FIELD.wkt, 1], [plot(1).wkt, 2], [plot(20).wkt, 1]]),
    ],
    ids=["vertices", "closed", "wkt", "workbook"],
)
def test_tables(content):
    assert areas(stratified(content, "cover")) == {"1": 10000, "2": 100}
    assert areas(stratified(content, "cover", where="cover=2")) == {"2": 100}


def test_a_ring_inside_another_is_a_hole_only_within_its_stratum():
    hole, pond = box(1010, 1010, 1020, 1020), box(1050, 1050, 1055, 1055)
    found = stratified(vertices(("field", FIELD), ("field", hole), ("pond", pond), closed=True), "cover")
    assert areas(found) == {"field": 9875, "pond": 25}


def test_the_layer_with_the_attribute_is_read():
    border = covers(("site", FIELD)).replace("cover", "title")
    content = zipped({"border.geojson": border, "map.geojson": covers(("fen", plot(0)))})
    assert areas(stratified(content, "cover")) == {"fen": 100}
    assert "'title'" in refused(content, "outlines", strata="cover", layer="border").detail


def test_an_accent_is_the_same_however_it_is_stored():
    assert areas(stratified(covers(("pr\u00e9", plot(0)), ("pre\u0301", plot(1))), "cover")) == {"pré": 200}


def test_shapes_without_a_value_are_left_out_and_named():
    names = ["none", None, " ", "NA", "None"]
    found = stratified(covers(*((name, plot(place)) for place, name in enumerate(names))), "cover")
    assert (areas(found), found["area"]) == ({"none": 100, "None": 100}, 200)
    assert "features 2–4" in said(found, "unnamed_shapes")
    assert "'none', 'None'" in said(found, "similar_values")


@pytest.mark.parametrize(
    ("content", "code", "words"),
    [
        (covers(("fen", FIELD)).replace("cover", "kind"), "unknown_column", "'kind', 'n'"),
        (FIELD.wkt, "unknown_column", "It has none"),
        ("x,y\n0,0\n1,0\n1,1\n", "unknown_column", "'x', 'y'"),
        (covers((None, FIELD)), "invalid_strata", "No shape has a value"),
        (covers(("fen" * 67, FIELD)), "invalid_strata", "201 characters"),
        (covers(*((place, plot(place)) for place in range(201))), "invalid_strata", "201 different"),
        ("cover,x,y\nfen,0,0\nfen,1,0\nfen,1,1\nFen,0,1\n", "invalid_strata", "line 5"),
        (covers(("fen", shapely.Point(5, 52))), "no_outline", "no polygon"),
    ],
    ids=lambda value: value[:15],
)
def test_refusals(content, code, words):
    error = refused(content, "outlines", strata="cover")
    assert (error.code, words in error.detail) == (code, True)


def test_strata_are_thinned_together_or_refused():
    pond, bank = (shapely.Point(5000, 5000).buffer(radius, quad_segs=500) for radius in (100, 200))
    content = covers(("bank", bank), ("pond", pond))
    found = stratified(content, "cover", limits=Limits(max_polygon_vertices=600))
    assert shapely.get_num_coordinates(list(strata_shapes(found).values())).sum() <= 600
    assert areas(found) == pytest.approx({"bank": 3e4 * np.pi, "pond": 1e4 * np.pi}, rel=2e-3)
    assert "changed most" in said(found, "simplified_outline")
    error = refused(content, "outlines", strata="cover", limits=Limits(max_polygon_vertices=30))
    assert (error.code, "all strata together" in error.detail) == ("limit_exceeded", True)


def test_shapes_that_cross_too_often_are_refused():
    strips = [box(1000 + 2 * place, 900, 1001 + 2 * place, 1300) for place in range(100)]
    shapes = [("a", own) for own in strips] + [("b", shapely.transform(own, np.fliplr)) for own in strips]
    assert "where shapes cross" in refused(covers(*shapes), "outlines", strata="cover").detail


@pytest.mark.parametrize("write", [covers, lambda *shapes: vertices(*shapes, closed=True)])
def test_without_strata_the_answer_says_what_was_merged(write):
    found = answer("outlines", write(("fen", plot(0)), ("bog", plot(1))).encode())
    assert (found["area"], "strata" in found, "strata" in found["region"]) == (200, False, False)
    assert "strata to 'cover'" in said(found, "merged_shapes")
    assert "merged_shapes" not in codes(
        answer("outlines", write(("fen", plot(0)), ("fen", plot(1))).encode())
    )
