"""Outlines, the circle of longitudes, and the warnings on a region's system, units and names."""

import math

import numpy as np
import pyproj
import pytest

from fluxdesign.limits import Limits
from fluxdesign.operations.reading.georeference import ground_scales
from fluxdesign.operations.reading.model import read_trend, trend_notices
from fluxdesign.operations.reading.points import coverage_notices
from fluxdesign.operations.reading.region import read_region
from fluxdesign_schemas.base import MAX_NOTICE_ROWS
from fluxdesign_schemas.model import Model
from fluxdesign_schemas.region import Region
from tests.support.requests import (
    UNIT,
    answer,
    codes,
    free_points,
    points,
    polygon,
    raw_answer,
    refusal,
    region,
    score,
)

WGS84 = "EPSG:4326"
FIELD = {"covariance": {"family": "exponential", "ranges": [30e3]}}


def read(where, limits=None):
    return read_region(Region.model_validate(where), limits or Limits())


def warned(where):
    return [notice.code for notice in read(where)[1]]


def labelled(where, names="xy", units=(None, None)):
    axes = zip(where["axes"], names, units, strict=True)
    return where | {"axes": [axis | {"name": name, "unit": unit} for axis, name, unit in axes]}


def box(west, south, east, north):
    return polygon([(west, south), (east, south), (east, north), (west, north)])


def several(*parts):
    return {"type": "MultiPolygon", "coordinates": [part["coordinates"] for part in parts]}


def scoring(where, rows=((0.5, 0.2),)):
    return {"region": where, "model": FIELD, "design": points(rows), "criteria": ["d_trend"]}


@pytest.mark.parametrize(
    ("parts", "area"),
    [
        ([box(0, 0, 0.5, 0.5), box(0.5, 0, 1, 0.5)], 0.5),
        ([box(0, 0, 0.6, 0.5), box(0.4, 0, 1, 0.5)], 0.5),
        ([box(0, 0, 1, 0.5), box(0.2, 0.2, 0.3, 0.3), box(0, 0, 1, 0.5)], 0.5),
        ([box(0, 0.4, 1, 0.6), box(0.4, 0, 0.6, 1)], 0.36),
    ],
)
def test_parts_that_touch_or_overlap_are_merged(parts, area):
    site, notices = read(UNIT | {"polygon": several(*parts)})
    assert (site.region.outline.geometry.area, notices) == (pytest.approx(area), [])


def test_a_lattice_of_parts_is_refused_before_it_is_merged():
    edges = np.arange(20) / 20
    strips = [part for edge in edges for part in (box(edge, 0, edge + 0.01, 1), box(0, edge, 1, edge + 0.01))]
    request = scoring(UNIT | {"polygon": several(*strips)})
    error = refusal("criteria", request, limits=Limits(max_polygon_vertices=500))
    assert (error.code, "where parts cross" in error.detail) == ("limit_exceeded", True)


@pytest.mark.parametrize(
    ("sent", "words"),
    [
        ({"type": "Feature", "properties": {}, "geometry": box(0, 0, 1, 1)}, "Send only its geometry"),
        ({"type": "FeatureCollection", "features": []}, "the geometry of its features"),
        ({"type": "LineString", "coordinates": [[0, 0], [1, 1]]}, "no GeoJSON polygon"),
        ([[0, 0], [1, 0], [1, 1], [0, 0]], "no GeoJSON polygon"),
        ("POLYGON ((0 0, 1 0, 1 1, 0 0))", "no GeoJSON polygon"),
    ],
)
def test_what_is_no_polygon_is_told_what_to_send(sent, words):
    error = refusal("criteria", scoring(UNIT | {"polygon": sent}))
    assert (error.code, error.pointer) == ("invalid_request", "/region/polygon")
    assert words in error.detail
    assert "/outlines" in error.detail


@pytest.mark.parametrize("span", [(179.5, 180.5), (-180, -179.5), (-180, 180), (0, 360)])
@pytest.mark.parametrize(
    "outline",
    [
        several(box(179.6, -17, 180, -16), box(-180, -17, -179.6, -16)),
        box(179.6, -17, 180.4, -16),
    ],
)
def test_an_outline_at_180_degrees_is_whole(span, outline):
    site, notices = read(region(span, (-17, -16), crs=WGS84, polygon=outline))
    half = span == (-180, -179.5)
    assert site.given.outline.geometry.area == pytest.approx(0.4 if half else 0.8)
    assert [notice.code for notice in notices] == ["polygon_clipped"] * half
    inside = site.covers(np.array([[179.7, -16.5], [-179.7, -16.5], [180.3, -16.5], [-179.5, -16.5]]))
    assert inside.tolist() == [not half, True, True, False]


@pytest.mark.parametrize(
    ("span", "outline", "bounds"),
    [
        ((179, 181), box(179.6, 0, -179.6, 1), (179.6, 180.4)),
        ((-180, 180), box(-170, 0, 170, 1), (-170, 170)),
        ((0, 10), box(-170, 0, 170, 1), (0, 10)),
        ((-75, -73), box(285.5, 0, 286.5, 1), (-74.5, -73.5)),
        ((285, 287), box(-74.5, 0, -73.5, 1), (285.5, 286.5)),
    ],
)
def test_an_outline_is_counted_as_the_axes_count(span, outline, bounds):
    site, _ = read(region(span, (0, 1), crs=WGS84, polygon=outline))
    assert site.given.outline.geometry.bounds[::2] == pytest.approx(bounds)


@pytest.mark.parametrize("span", [(-77.1, -72), (-170, 100)], ids=["plane", "globe"])
def test_every_list_of_points_may_count_longitudes_either_way(span):
    def results(turn):
        rows = [[round(x + turn, 1), y] for x, y in [(-77.1, 38), (-75.3, 39), (-74.1, 41), (-72, 42.5)]]
        covariates = {"points": rows, "columns": {"depth": [1, 4, 2, 3]}}
        where = region(span, (37, 43), crs=WGS84, targets=rows[1:3], covariates=covariates)
        assumed = {"covariance": {"family": "exponential", "ranges": [3e5]}}
        assumed["trend"] = {"type": "linear", "terms": ["x", "depth"]}
        design = {"region": where, "model": assumed, "design": points([rows[0], *rows[2:]])}
        predicted = answer("predict", design | {"values": [1, 2, 4], "at": rows[1:2]})
        search = free_points(2, "imspe", where, assumed, fixed=rows[:1], candidates=rows[1:])
        plan = answer("optimize", search)
        assert "outside_region" not in codes(predicted) + codes(plan)
        return predicted, plan["indices"], plan["evaluation"]["criteria"]

    assert results(360) == results(0)


def test_one_place_under_two_longitudes_is_a_repeat():
    request = scoring(region((-75, -73), (40, 41), crs=WGS84), [(-74.1, 40.5), (285.9, 40.5)])
    assert "repeated_point" in codes(answer("criteria", request))


def test_a_raster_across_180_degrees_follows_a_split_outline():
    outline = several(box(179.6, -17, 180, -16), box(-180, -17, -179.6, -16))
    request = scoring(region((179.5, 180.5), (-17, -16), crs=WGS84, polygon=outline), [(-179.75, -16.5)])
    del request["criteria"]
    raster = answer("predict", request | {"shape": [5, 1]})
    assert (np.ravel(raster["inside"]).tolist(), raster["warnings"]) == ([False, True, True, True, False], [])


def test_a_grid_level_on_the_far_side_of_the_globe_is_outside():
    where = region((179, 181), (0, 1), crs=WGS84)
    request = scoring(where) | {"design": {"type": "grid", "levels": [[-179.5, 10, 179.5], [0.5]]}}
    assert answer("criteria", request)["warnings"][0]["rows"] == [1]


def test_axes_across_180_degrees_are_told_how_to_count():
    assert "give max as 181" in refusal("criteria", scoring(region((179, -179), (0, 1), crs=WGS84))).detail


def test_a_warning_lists_its_rows_up_to_a_limit():
    rows = [(0.5, 0.5), *((2 + n, 0.5) for n in range(MAX_NOTICE_ROWS + 5))]
    where = UNIT | {"targets": [list(row) for row in rows], "polygon": box(0, 0, 2, 0.9)}
    clipped, outside = answer("criteria", scoring(where))["warnings"]
    assert "rows" not in clipped
    assert outside["rows"] == list(range(1, MAX_NOTICE_ROWS + 1))


def around(code, longitude, latitude, side=400):
    x, y = pyproj.Transformer.from_crs(WGS84, code, always_xy=True).transform(longitude, latitude)
    return region((x, x + side), (y, y + side), crs=code)


@pytest.mark.parametrize(
    ("code", "longitude", "latitude", "words"),
    [
        ("EPSG:3857", 19, 68, "is 38 on the ground"),
        ("EPSG:4087", 10, 60, "is 50 to 100 on the ground"),
        ("EPSG:3413", -45, 89, "is 103 on the ground"),
        ("ESRI:54008", 100, 50, "on the ground"),
        ("EPSG:32633", 17.9, 1, None),
        ("EPSG:28992", 5, 52, None),
        ("EPSG:2227", -122, 37.5, None),
        ("EPSG:27572", 2, 47, None),  # Its datum counts in grads, from Paris.
        ("EPSG:2053", 28, -26, None),  # Westing and southing.
        ("EPSG:3832", 180, 0, None),
    ],
)
def test_a_projection_is_judged_by_its_scale_at_the_site(code, longitude, latitude, words):
    notices = read(around(code, longitude, latitude))[1]
    assert [notice.code for notice in notices] == ["projection_distorts"] * bool(words)
    assert all(words in notice.message for notice in notices)


def test_a_projection_is_judged_at_the_far_corner_too():
    """From the centre of Lambert's azimuthal map, 1,500 km stretches by 0.7 % and the diagonal by 1.4 %."""
    assert warned(region((4321e3, 5821e3), (3210e3, 4710e3), crs="EPSG:3035")) == ["projection_distorts"]


def test_a_sliver_outside_the_axes_is_not_called_nothing():
    (notice,) = read(UNIT | {"polygon": box(0, 0, 1.00001, 1)})[1]
    assert notice.message.startswith("Less than 0.01% of the polygon")


def test_covariates_that_miss_the_whole_region_say_100_percent():
    elsewhere = {"points": [[50, 50], [50, 51], [51, 50]], "columns": {"depth": [1, 2, 3]}}
    site, _ = read(UNIT | {"covariates": elsewhere})
    assert coverage_notices(site)[0].message.startswith("About 100 % of the region")


def test_the_scale_of_mercator_is_the_textbook_one():
    corner = [axis["min"] for axis in around("EPSG:3395", 0, 68)["axes"]]
    scale = math.cos(math.radians(68)) / math.sqrt(1 - 0.00669438 * math.sin(math.radians(68)) ** 2)
    assert ground_scales("EPSG:3395", np.array([corner]))[0] == pytest.approx([scale, scale], rel=1e-5)


FEET, METRES = around("EPSG:2227", -122, 37.5), around("EPSG:28992", 5, 52)
DEGREES = region((5.72, 5.76), (50.95, 50.99))


@pytest.mark.parametrize(
    ("where", "mismatch"),
    [
        (labelled(FEET, units=["m", "m"]), True),
        (labelled(FEET, units=["ft", "Meters"]), True),
        (labelled(FEET, names=["Easting (m)", "Northing (m)"]), True),
        (labelled(METRES, units=["feet", "feet"]), True),
        (labelled(METRES, names=["x_km", "y_km"]), True),
        (labelled(METRES, units=["°", "°"]), True),
        (labelled(DEGREES | {"crs": WGS84}, units=["m", "m"]), True),
        (labelled(FEET, units=["ft", "US survey foot"]), False),
        (labelled(METRES, units=["metres", "RD"]), False),
        (labelled(DEGREES | {"crs": WGS84}, units=["degrees_east", "°N"]), False),
        (FEET, False),
    ],
)
def test_units_are_held_against_the_system(where, mismatch):
    assert warned(where) == ["unit_mismatch"] * mismatch


@pytest.mark.parametrize(
    ("where", "suspect"),
    [
        (labelled(region((10, 11), (69, 70)), ["longitude", "latitude"]), True),
        (labelled(region((30, 50), (-125, -70)), ["decimalLatitude", "Lon_dd"]), True),
        (labelled(region((0, 20), (40, 60)), ["a", "b"], ["°E", "°N"]), True),
        (labelled(region((0, 20), (40, 60)), units=["deg", "deg"]), True),
        (DEGREES, True),
        (UNIT, False),
        (labelled(UNIT, ["lon", "lat"]), False),
        (region((0, 100), (0, 50)), False),
        (region((10, 11), (10, 11)), False),
        (region((5, 35), (0.84, 43.51)), False),
        (labelled(DEGREES, units=["km", "km"]), False),
        (labelled(DEGREES, ["pH", "temperature"]), False),
        (labelled(region((0, 90), (0, 60)), ["azimuth", "zenith"], ["deg", "deg"]), False),
        (labelled(region((0, 90), (0, 60)), ["long", "lat"], ["m", "m"]), False),
        (labelled(region((4e5, 5e5), (6e6, 7e6)), ["lon", "lat"]), False),
        (region((50, 51)), False),
    ],
)
def test_degrees_without_a_crs(where, suspect):
    assert warned(where) == ["needs_crs"] * suspect


def test_a_warning_changes_no_number():
    design, assumed = points([[5.73, 50.96], [5.75, 50.96]]), {"covariance": {"rates": [50, 50]}}
    assert score(DEGREES, assumed, design, "d_trend") == pytest.approx(2 / (1 + math.exp(-1)))


def exported(where, row):
    return {"region": where, "design": points([row])}


@pytest.mark.parametrize(
    ("where", "row"),
    [
        (region((5500e3, 5501e3), (3500e3, 3501e3), crs="EPSG:31467"), (5500500, 3500500)),
        (labelled(region((52, 53), (5, 6), crs=WGS84), ["lat", "lon"]), (52.5, 5.5)),
        (region((52, 53), (5, 6), crs="EPSG:4258"), (52.5, 5.5)),
        (region((5, 6), (52, 53), crs=WGS84), (52.5, 5.5)),
        (region((3, 8), (50, 54), crs=WGS84), (52.5, 5.5)),
        (region((329e3, 334e3), (178e3, 182e3), crs="EPSG:28992"), (330e3, 180e3)),
    ],
)
def test_swapped_axes_are_not_put_on_the_wrong_continent(where, row):
    assert "swapped_coordinates" in codes(answer("criteria", scoring(where, [row])))
    for options in ({"format": "geojson"}, {"format": "gpx"}, {"format": "kml"}, {"layout": "field"}):
        assert refusal("export", exported(where, row), **options).code == "swapped_coordinates"


@pytest.mark.parametrize(
    ("where", "row"),
    [
        (region((30, 70), (30, 45), crs="EPSG:4258"), (35, 40)),
        (region((200e3, 800e3), (0, 400e3), crs="EPSG:28992"), (210e3, 390e3)),
        (region((5, 6), (6, 7), crs=WGS84), (6.5, 5.5)),
        (region((0, 9), (0, 9), crs=WGS84, polygon=polygon([(0, 0), (9, 0), (9, 9)])), (2, 7)),
    ],
    ids=["beyond a datum's area", "beyond a grid's area", "beside the axes", "beside the outline"],
)
def test_an_order_that_may_be_right_is_exported_with_a_warning(where, row):
    place = pyproj.Transformer.from_crs(where["crs"], WGS84, always_xy=True).transform(*row)
    for layout in "plain", "field":
        collection = answer("export", exported(where, row), format="geojson", layout=layout)
        assert collection["features"][0]["geometry"]["coordinates"] == pytest.approx(place, abs=1e-7)
        assert "swapped_coordinates" in codes(collection)
    for kind in "gpx", "kml":
        assert b"swapped" in raw_answer("export", exported(where, row), format=kind)
    assert refusal("export", exported(where, row), layout="field").code == "swapped_coordinates"


@pytest.mark.parametrize(
    "place", [(14.42, 50.09), (12.2, 50.2), (21.26, 48.72)], ids=["Prague", "Aš", "Košice"]
)
def test_krovak_is_read_in_either_order(place):
    southing, westing = pyproj.Transformer.from_crs(WGS84, "EPSG:5513").transform(*place[::-1])
    for x, y in (westing, southing), (southing, westing):
        where = region((x - 500, x + 500), (y - 500, y + 500), crs="EPSG:5513")
        (feature,) = answer("export", exported(where, (x, y)), format="geojson")["features"]
        assert feature["geometry"]["coordinates"] == pytest.approx(place, abs=1e-4)
        assert warned(where) == []


def test_degrees_under_a_projection_are_named():
    (notice,) = read(DEGREES | {"crs": "EPSG:32631"})[1]
    assert (notice.code, WGS84 in notice.message) == ("outside_crs", True)


@pytest.mark.parametrize(
    ("name", "span", "unit", "suspect"),
    [
        ("t", (5, 35), None, True),
        ("t", (40, 110), "degrees", True),
        ("T (°C)", (300, 900), None, True),
        ("temp_C", (300, 900), None, True),
        ("t", (13, 120), "K", False),
        ("t", (223, 420), None, False),
        ("kinetic", (223, 420), None, False),
        ("t", (0.1, 1), None, False),
    ],
)
def test_celsius_without_a_unit(name, span, unit, suspect):
    site, _ = read(labelled(region(span), [name], [unit]))
    law = {"type": "arrhenius", "axis": name, "mu": 0, "B": 7}
    trend = read_trend(Model.model_validate(FIELD | {"trend": law}).trend, site, "/trend")
    assert [notice.code for notice in trend_notices(site, trend)] == ["looks_like_celsius"] * suspect
