"""POST /outlines, and the GIS files that people's own programs write."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pyproj
import pytest
import shapely

from fluxdesign.files.gis.crs import conversion
from fluxdesign.files.gis.definitions import read_declaration
from fluxdesign.files.gis.longitudes import around
from fluxdesign.limits import Limits
from tests.support.files import quadrangle_area, refused, said, table, zipped
from tests.support.requests import answer, codes, model, points

FIELD = shapely.box(5, 52, 5.01, 52.01)
# Its area, by the closed form for a quadrangle on the ellipsoid.
FIELD_AREA = 764077.62
CORNERS = "5,52,0 5.01,52,0 5.01,52.01,0 5,52.01,0 5,52,0"
RING = f"<LinearRing><coordinates>{CORNERS}</coordinates></LinearRing>"
KML_POLYGON = f"<Polygon><outerBoundaryIs>{RING}</outerBoundaryIs></Polygon>"
SQUARE = "0,0\n100,0\n100,100\n0,100\n"


def geojson(*geometries, **members):
    features = [
        {"type": "Feature", "properties": None, "geometry": own.__geo_interface__} for own in geometries
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def kml(content):
    return f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{content}</Document></kml>'


def outline(content, **options):
    """The answer, once another route has taken its region."""
    found = answer("outlines", content.encode() if isinstance(content, str) else content, **options)
    inside = shape_of(found).representative_point().coords[:]
    request = {
        "region": found["region"],
        "model": model(1e-3, 1e-3),
        "design": points(inside),
        "criteria": ["entropy"],
    }
    assert not {"polygon_clipped", "outside_region", "unit_mismatch"} & set(
        codes(answer("criteria", request))
    )
    return found


def shape_of(found):
    return shapely.geometry.shape(found["region"]["polygon"])


@pytest.mark.parametrize(
    "box", [FIELD.bounds, (-100, -10, 100, 70), (-180, -90, 180, 90), (10, 68, 10.0001, 68.0001)]
)
def test_the_area_is_that_on_the_ellipsoid(box):
    assert answer("outlines", geojson(shapely.box(*box)).encode())["area"] == pytest.approx(
        quadrangle_area(*box), rel=1e-8
    )


@pytest.mark.parametrize(("code", "unit"), [("EPSG:28992", "m"), ("epsg:3857", "m"), ("EPSG:4258", None)])
def test_conversion_keeps_the_area_on_the_ground(code, unit):
    found = outline(geojson(FIELD), crs=code)
    assert (found["region"]["crs"], found["region"]["axes"][0]["unit"]) == (code.upper(), unit)
    assert found["area"] == pytest.approx(quadrangle_area(*FIELD.bounds), rel=1e-6)


def test_an_area_in_feet_is_given_in_square_metres():
    found = outline(
        "x,y\n6000000,2100000\n6001000,2100000\n6001000,2101000\n6000000,2101000\n", crs="EPSG:2227"
    )
    assert (found["area"], found["region"]["axes"][0]["unit"]) == (pytest.approx(304.8**2, rel=3e-4), "ft")


def test_a_cap_over_the_pole_stays_in_its_projection():
    cap = geojson(
        shapely.box(-1e5, -1e5, 1e5, 1e5), crs={"type": "name", "properties": {"name": "EPSG:6931"}}
    )
    assert outline(cap)["area"] == pytest.approx(4e10, rel=1e-7)
    assert "pole" in refused(cap, "outlines", crs="EPSG:4326").detail


@pytest.mark.parametrize("other", [shapely.box(5.01, 52, 5.02, 52.01), shapely.box(5.005, 52, 5.02, 52.01)])
def test_parts_that_touch_or_overlap_are_merged(other):
    for content in (geojson(FIELD, other), geojson(shapely.MultiPolygon([FIELD, other]))):
        found = outline(content)
        assert found["region"]["polygon"]["type"] == "Polygon"
        assert found["area"] == pytest.approx(2 * FIELD_AREA, rel=1e-8)


@pytest.mark.parametrize(
    "parts",
    [
        [shapely.box(179.6, -17, 180, -16), shapely.box(-180, -17, -179.6, -16)],
        [shapely.Polygon([(179.6, -17), (-179.6, -17), (-179.6, -16), (179.6, -16)])],
        [shapely.Polygon([(-179.6, -17), (-179.6, -16), (179.6, -16), (179.6, -17)])],
        [shapely.box(179.6, -17, 180.4, -16)],
    ],
)
def test_an_outline_across_180_degrees_is_whole(parts):
    found = outline(geojson(*parts))
    assert found["region"]["polygon"]["type"] == "Polygon"
    assert shape_of(found).bounds == pytest.approx((179.6, -17, 180.4, -16))
    assert found["area"] == pytest.approx(quadrangle_area(179.6, -17, 180.4, -16), rel=1e-8)
    fiji = outline(geojson(*parts), crs="EPSG:3460")["region"]
    back = outline(json.dumps(fiji["polygon"] | {"crs": "EPSG:3460"}), crs="EPSG:4326")
    assert (fiji["polygon"]["type"], back["region"]["polygon"]["type"]) == ("Polygon", "Polygon")
    assert shape_of(back).bounds == pytest.approx((179.6, -17, 180.4, -16), abs=1e-6)


def test_longitudes_are_one_circle():
    assert shape_of(outline(geojson(shapely.box(286, 40, 287, 41)))).bounds == (-74, 40, -73, 41)
    assert shape_of(outline(geojson(shapely.box(359, 40, 360, 41), shapely.box(0, 40, 1, 41)))).bounds == (
        -1,
        40,
        1,
        41,
    )
    assert around([shapely.box(-74, 40, -73, 41)], 280).bounds == (286, 40, 287, 41)
    assert around([shapely.box(170, 0, 190, 1)], 0).area == 20


@pytest.mark.parametrize(
    ("code", "place"),
    [
        ("EPSG:5513", (14.42, 50.09)),
        ("EPSG:31467", (9, 50)),
        ("EPSG:2053", (29, -26)),
        ("EPSG:2193", (175, -39)),
        ("EPSG:4326", (5, 52)),
    ],
)
def test_the_east_west_axis_is_always_first(code, place):
    here, east = conversion("EPSG:4326", code)(np.array([place, (place[0] + 0.01, place[1])]))
    assert abs(east[0] - here[0]) > 5 * abs(east[1] - here[1])
    assert conversion(code)(here[None])[0] == pytest.approx(place)


@pytest.mark.parametrize(
    "content",
    [
        kml(f"<Placemark>{KML_POLYGON}</Placemark>"),
        kml(
            f"<Folder><Placemark><MultiGeometry><Point><coordinates>5,52</coordinates></Point>{KML_POLYGON}</MultiGeometry></Placemark></Folder>"
        ),
        kml(f"<Placemark>{RING}</Placemark>".replace("LinearRing", "LineString").replace(",", ", ")),
        "\n" + kml(f'<Placemark xsi:schemaLocation="a b"><name>Höhe</name>{KML_POLYGON}</Placemark>'),
        kml(f"<Placemark><name>Höhe</name>{KML_POLYGON}</Placemark>")
        .replace("?>", ' encoding="ISO-8859-1"?>')
        .encode("latin-1"),
        zipped({"files/icon.png": b"\x89PNG", "doc.kml": kml(f"<Placemark>{KML_POLYGON}</Placemark>")}),
        geojson(FIELD).encode("utf-16"),
        geojson(shapely.LineString(FIELD.exterior.coords[:3]), shapely.LineString(FIELD.exterior.coords[2:])),
        json.dumps(shapely.GeometryCollection([FIELD, shapely.Point(5, 52)]).__geo_interface__),
        geojson(FIELD, crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}),
        f"```json\n// The north field\n{geojson(FIELD)}\n```\n",
        f"SRID=4326;{FIELD.wkt}",
    ],
)
def test_one_field_in_many_forms(content):
    found = outline(content)
    assert shape_of(found).equals(FIELD)
    assert (found["region"]["crs"], found["warnings"]) == ("EPSG:4326", [])


@pytest.mark.parametrize(
    ("content", "area"),
    [
        ("x,y\n" + SQUARE, 1e4),
        (SQUARE, 1e4),
        ("id;POINT_Y;POINT_X;z\n1;0;0;3\n2;0;100,5;3\n3;100;0;4\n", 5025),
        ("x,y\n" + SQUARE + "0,0\n10,10\n20,10\n20,20\n10,20\n10,10\n", 9900),
        ("x,y\n" + SQUARE + "NA,NA\n200,0\n210,0\n210,10\n", 10050),
        ("part,x,y\na,0,0\na,10,0\na,10,10\nb,20,0\nb,30,0\nb,30,10\n", 100),
    ],
)
def test_a_table_of_vertices(content, area):
    found = outline(content)
    assert (found["area"], found["region"]["crs"]) == (area, None)
    assert "needs_crs" in codes(found)


def test_a_table_of_vertices_takes_the_hints_on_its_layout():
    content = "1;x;y\n" + "".join(f"0;{line}\n" for line in SQUARE.replace(",", ";").split())
    assert outline(content, delimiter="semicolon", header=1)["area"] == 1e4
    assert refused(content, "outlines", delimiter="tab").code == "no_numbers"


def test_a_tables_system_comes_from_its_names_and_the_option():
    degrees = "lat,lon\n52,5\n52,5.01\n52.01,5.01\n52.01,5\n"
    assert shape_of(outline(degrees)).equals(FIELD)
    assert outline(degrees, crs="EPSG:28992")["area"] == pytest.approx(FIELD_AREA, rel=1e-6)
    assert codes(outline(degrees, crs="EPSG:4258")) == []
    # In German surveys, X is the northing.
    swapped = outline("X,Y\n5500000,3500000\n5500100,3500000\n5500100,3500200\n", crs="EPSG:31467")
    assert (shape_of(swapped).bounds, codes(swapped)) == (
        (3500000, 5500000, 3500200, 5500100),
        ["swapped_coordinates"],
    )


def test_a_slip_of_the_hand_is_mended_and_a_tangle_refused():
    found = outline("x,y\n0,0\n100,0\n100,100\n-1,100\n0,101\n")
    assert found["area"] == pytest.approx(1e4, abs=1)
    assert "mended_outline" in codes(found)
    assert "(50, 50)" in refused("x,y\n0,0\n100,100\n100,0\n0,100\n", "outlines").detail


def test_scattered_samples_are_no_outline():
    samples = shapely.Polygon(np.random.default_rng(0).random((3000, 2)))
    assert refused(geojson(samples), "outlines").code == "invalid_polygon"


def test_a_detailed_outline_is_thinned_to_what_the_other_routes_take():
    circle = shapely.Point(5, 52).buffer(0.01, quad_segs=500)
    found = outline(geojson(circle), limits=Limits(max_polygon_vertices=200))
    assert 50 < shapely.get_num_coordinates(shape_of(found)) <= 200
    bound = float(said(found, "simplified_outline").split()[-2])
    assert shapely.hausdorff_distance(shape_of(found), circle) * 111e3 <= bound < 10


@pytest.mark.parametrize(
    ("content", "options", "code"),
    [
        ("", {}, "no_numbers"),
        (geojson(shapely.Point(5, 52)), {}, "no_outline"),
        (geojson(shapely.LineString([(5, 52), (5.1, 52), (5.2, 52.01)])), {}, "no_outline"),
        (geojson(shapely.box(40, 100, 41, 101)), {}, "swapped_coordinates"),
        (geojson(FIELD), {"crs": "+proj=utm +zone=31"}, "unknown_crs"),
        (geojson(FIELD)[:-5], {}, "unreadable_file"),
        (geojson(FIELD).replace("5.01", "NaN"), {}, "unreadable_file"),
        ('{"type": "Topology", "objects": {}}', {}, "unreadable_file"),
        ("[" * 100_000, {}, "unreadable_file"),
        ("x,y\n500000,0\n500100,0\n500100,100\n", {"crs": "EPSG:4326"}, "not_degrees"),
        ("x,y\n0,0\n1,1\n2,2\n", {}, "invalid_polygon"),
        ("x,y\n0,0\n1,1\n", {}, "invalid_polygon"),
        (f'n,WKT\n1,"SRID=4326;{FIELD}"\n2,"SRID=4230;{FIELD}"\n', {}, "ambiguous_file"),
        ("a,b,c\n0,0,1\n1,0,1\n1,1,1\n", {}, "ambiguous_file"),
        (kml(f"<Placemark>{KML_POLYGON.replace('.', ',')}</Placemark>"), {}, "unreadable_file"),
        (kml("<Folder>" * 500 + "</Folder>" * 500), {}, "unreadable_file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(content, options, code):
    assert refused(content, "outlines", **options).code == code


def test_a_file_never_has_another_opened(tmp_path):
    (other := tmp_path / "other.kml").write_text(kml(f"<Placemark>{KML_POLYGON}</Placemark>"))
    link = refused(kml(f"<NetworkLink><Link><href>{other}</href></Link></NetworkLink>"), "outlines")
    assert (link.code, "never opened" in link.detail) == ("no_outline", True)
    entity = f'<!DOCTYPE kml [<!ENTITY other SYSTEM "{other.as_uri()}">]><kml>&other;</kml>'
    assert "entities" in refused(entity, "outlines").detail
    (system := tmp_path / "site.prj").write_text(wkt := pyproj.CRS("EPSG:28992").to_wkt("WKT1_ESRI"))
    linked = outline(geojson(FIELD, crs={"type": "link", "properties": {"href": str(system)}}))
    assert (linked["region"]["crs"], codes(linked)) == (None, ["needs_crs"])
    assert read_declaration(wkt).defined.to_epsg() == 28992
    assert read_declaration(f'{wkt[:-1]},EXTENSION["PROJ4","+proj=merc +nadgrids={system}"]]').defined is None
    assert read_declaration(f"+init={system}:1").defined is None


def test_a_geopackages_own_sql_is_never_run():
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(
            "CREATE VIEW gpkg_geometry_columns AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL "
            "SELECT i + 1 FROM n LIMIT 1000) SELECT i table_name, i column_name, i srs_id, i rowid FROM n"
        )
        assert "not a GeoPackage" in refused(database.serialize(), "outlines").detail


def test_points_from_google_earth_and_arcgis():
    rows = "<tr><td>flux</td><td>6,7</td></tr><tr bgcolor='#fff'><td>longitude</td><td>0</td></tr>"
    point = "<Point><coordinates>5,52,0</coordinates></Point>"
    placemark = f"<Placemark><name>17</name><description><![CDATA[{rows}]]></description>{point}</Placemark>"
    content = kml(f"<Folder><name>June</name>{placemark}</Folder><Placemark>{KML_POLYGON}</Placemark>")
    found = table(content, labels="name,folder")
    assert (found["columns"], found["rows"]) == (
        ["longitude", "latitude", "flux", "longitude attribute"],
        [[5, 52, 6.7, 0]],
    )
    assert (found["labels"], said(found, "skipped_row")) == (
        {"name": ["17"], "folder": ["June"]},
        "Skipped feature 2: it is not a point.",
    )


def test_waypoints_are_points_or_corners():
    waypoints = "".join(
        f'<wpt lat="{latitude}" lon="{longitude}"><ele>3.5</ele><name>00{n}</name>'
        f"<extensions><gpxx:W><gpxx:Depth>{n}.5</gpxx:Depth></gpxx:W></extensions></wpt>"
        for n, (longitude, latitude) in enumerate(FIELD.exterior.coords[:-1])
    )
    content = f'<gpx version="1.1">{waypoints}</gpx>'
    found = table(content)
    assert (found["columns"], found["rows"][0]) == (
        ["longitude", "latitude", "ele", "Depth"],
        [5.01, 52, 3.5, 0.5],
    )
    assert shape_of(outline(content)).equals(FIELD)
