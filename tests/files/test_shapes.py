"""Shapes that are more than plain rings: arcs, routes, misplaced holes and corners out of order."""

import json
import math
import shutil
import struct
import subprocess

import numpy as np
import pytest
import shapely

from fluxdesign.files.gis.arcs import along_arcs
from fluxdesign.limits import Limits
from tests.support.files import areas, quadrangle_area, refused, said, stratified, table
from tests.support.maps import geopackage, shapefile_parts, zipped_shapefile
from tests.support.requests import answer, codes

DISC = math.pi * 50**2
CURVED = {
    "CURVEPOLYGON (CIRCULARSTRING (0 0, 100 0, 0 0))": DISC,
    "CURVEPOLYGON Z (CIRCULARSTRING Z (0 0 1, 50 50 1, 100 0 1, 50 -50 1, 0 0 1))": DISC,
    "CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (0 0, 50 -50, 50 50), (50 50, 50 0, 0 0)))": 0.75 * DISC,
    "CURVEPOLYGON ((-1 -60, 199 -60, 199 60, -1 60, -1 -60), CIRCULARSTRING (0 0, 100 0, 0 0))": 24000 - DISC,
    "MULTISURFACE (CURVEPOLYGON (CIRCULARSTRING (0 0, 100 0, 0 0)), ((200 0, 210 0, 210 10, 200 0)))": DISC
    + 50,
    "COMPOUNDCURVE (CIRCULARSTRING (0 0, 50 50, 100 0), CIRCULARSTRING (100 0, 30 0, 0 0))": DISC / 2,
    "TIN (((0 0, 10 0, 0 10, 0 0)), ((10 0, 10 10, 0 10, 10 0)))": 100,
}


def shape_of(found):
    return shapely.geometry.shape(found["region"]["polygon"])


def test_curves_as_gdal_writes_them(needs, tmp_path):
    needs(shutil.which("ogr2ogr"), "GDAL's ogr2ogr is not installed.")
    (tmp_path / "a.csv").write_text("n,WKT\n" + "".join(f'{n},"{text}"\n' for n, text in enumerate(CURVED)))
    subprocess.run(
        ["ogr2ogr", "-oo", "KEEP_GEOM_COLUMNS=NO", "a.gpkg", "a.csv"],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    content = (tmp_path / "a.gpkg").read_bytes()
    found = [shape_of(answer("outlines", content, where=f"n={n}")).area for n in range(len(CURVED))]
    assert found == pytest.approx(list(CURVED.values()), rel=6e-5)


def test_an_arc_is_on_its_circle_and_the_same_both_ways():
    generator = np.random.default_rng(0)
    for radius, sweep in zip(
        10 ** generator.uniform(0, 6, 200), generator.uniform(-6.2, 6.2, 200), strict=True
    ):
        angles = generator.uniform(0, 7) + sweep * np.array([0, generator.uniform(0.1, 0.9), 1])
        controls = 5e5 + radius * np.column_stack([np.cos(angles), np.sin(angles)])
        path = along_arcs(controls, int)
        assert np.hypot(*(path - 5e5).T) == pytest.approx(radius, rel=1e-7)
        assert shapely.LineString(path).length == pytest.approx(radius * abs(sweep), rel=2e-5)
        assert (along_arcs(controls[::-1], int)[::-1] == path).all()


def test_arcs_and_nesting_are_bounded():
    circle = struct.pack("<BIIBII6d", 1, 10, 1, 1, 8, 3, 0, 0, 100, 0, 0, 0)
    error = refused(geopackage([circle] * 3), "outlines", limits=Limits(max_points=1000))
    assert (error.code, "curved edges" in error.detail) == ("limit_exceeded", True)
    nested = struct.pack("<BII", 1, 7, 1) * 50_000 + shapely.box(0, 0, 1, 1).wkb
    assert shape_of(answer("outlines", geopackage([nested]))).area == 1
    curves = struct.pack("<BII", 1, 9, 1) * 50_000
    assert refused(geopackage([curves]), "outlines").code == "unreadable_file"


def test_a_basecamp_route_follows_its_shaping_points():
    def via(longitude, latitude, *between):
        way = "".join(
            f'<gpxx:rpt lon="{x}" lat="{y}"><gpxx:Subclass>00</gpxx:Subclass></gpxx:rpt>' for x, y in between
        )
        extension = f"<extensions><gpxx:RoutePointExtension>{way}</gpxx:RoutePointExtension></extensions>"
        return f'<rtept lon="{longitude}" lat="{latitude}">{extension}</rtept>'

    content = (
        f"<gpx><rte>{via(24, 60, (24.004, 60))}{via(24.004, 60.002, (24, 60.002))}{via(24, 60)}</rte></gpx>"
    )
    assert answer("outlines", content.encode())["area"] == pytest.approx(
        quadrangle_area(24, 60, 24.004, 60.002)
    )


def rings(*boxes):
    return [shapely.box(*box).exterior.coords[:] for box in boxes]


def kml(outer, inner):
    def boundary(tag, ring):
        text = " ".join(f"{x},{y}" for x, y in ring)
        return f"<{tag}><LinearRing><coordinates>{text}</coordinates></LinearRing></{tag}>"

    parts = [boundary("outerBoundaryIs", ring) for ring in outer] + [
        boundary("innerBoundaryIs", ring) for ring in inner
    ]
    return f"<kml><Placemark><Polygon>{''.join(parts)}</Polygon></Placemark></kml>".encode()


FIELD, POND, ISLAND, OTHER, ITS_POND = (
    (0, 0, 10, 10),
    (2, 2, 8, 8),
    (4, 4, 6, 6),
    (20, 0, 25, 5),
    (21, 1, 22, 2),
)


@pytest.mark.parametrize(
    ("outer", "inner", "area"),
    [
        ([FIELD], [OTHER], 125),
        ([FIELD, OTHER], [POND], 89),
        ([FIELD], [ISLAND, POND], 68),
        ([FIELD], [ITS_POND, POND, OTHER], 88),
        ([POND], [FIELD], 64),
    ],
)
def test_rings_are_read_as_they_lie(outer, inner, area):
    geojson = json.dumps({"type": "Polygon", "coordinates": rings(*outer, *inner)}).encode()
    for content in (kml(rings(*outer), rings(*inner)), geojson):
        found = answer("outlines", content)
        assert (shape_of(found).area, codes(found)) == (area, ["mended_outline"])


@pytest.mark.parametrize(
    "parts", [[rings(FIELD, (5, 5, 15, 15))], [rings(FIELD, FIELD)], [rings(FIELD, ITS_POND), rings(OTHER)]]
)
def test_rings_that_leave_a_doubt_are_refused(parts):
    content = json.dumps({"type": "MultiPolygon", "coordinates": parts})
    assert refused(content, "outlines").code == "invalid_polygon"


def vertices(*boxes):
    return "x,y\n" + "".join(f"{x},{y}\n" for ring in rings(*boxes) for x, y in ring)


def test_a_tables_holes_may_hold_islands():
    content = vertices(FIELD, POND, ISLAND, (0.5, 0.5, 1.5, 1.5), OTHER, ITS_POND)
    assert answer("outlines", content.encode())["area"] == 100 - 36 + 4 - 1 + 25 - 1


def test_a_table_of_many_holes():
    holes = [(x + 1, y + 1, x + 2, y + 2) for x in range(0, 80, 2) for y in range(0, 80, 2)]
    assert answer("outlines", vertices((0, 0, 81, 81), *holes).encode())["area"] == 81**2 - 1600


@pytest.mark.parametrize(
    "corners",
    [
        [(0, 4), (6, 4), (0, 0), (6, 0)],
        [(0, 0), (0, 4), (6, 0), (6, 4), (0, 0)],
        [(0, 4), (3, 4), (6, 4), (0, 0), (3, 0), (6, 0)],
        [(0, 4), (0, 0), (3, 4), (3, 0), (6, 4), (6, 0)],
    ],
)
def test_corners_row_by_row(corners):
    turned = np.array(corners) @ [[0.8, 0.6], [-0.6, 0.8]]
    lines = [f"{plot},{x + 10 * plot},{y}\n" for plot in (1, 2) for x, y in turned]
    found = stratified("Plot_ID,x,y\n" + "".join(lines), "Plot_ID")
    assert areas(found) == pytest.approx({"1": 24, "2": 24})
    whole = answer("outlines", ("Plot_ID,x,y\n" + "".join(lines)).encode())
    assert (whole["area"], whole["divisions"]) == (pytest.approx(48), ["Plot_ID"])
    assert f"lines 2, {2 + len(corners)} " in said(whole, "mended_outline")
    waypoints = "".join(f'<wpt lon="{x}" lat="{y}"/>' for x, y in turned)
    assert shape_of(answer("outlines", f"<gpx>{waypoints}</gpx>".encode())).area == pytest.approx(24)


def test_the_attributes_that_part_an_outline_are_offered():
    features = [
        {
            "type": "Feature",
            "geometry": shapely.box(n, 0, n + 1, 1).__geo_interface__,
            "properties": {
                "OBJECTID": n,
                "veg": n % 2,
                "Shape_Area": 7 + n,
                "pH": n / 3,
                "farm": "Elm",
                "cover": cover,
            },
        }
        for n, cover in enumerate(["fen", "bog", "fen"])
    ]
    content = json.dumps({"type": "FeatureCollection", "features": features}).encode()
    assert answer("outlines", content)["divisions"] == ["cover", "veg"]


@pytest.mark.parametrize(
    ("name", "encoding", "driver", "cpg", "warnings"),
    [
        ("Болото", "cp1251", 0xC9, "", []),
        ("Болото", "cp866", 0x65, "", []),
        ("Łąka", "cp1250", 0xC8, "", []),
        ("湿原", "cp932", 0x13, "", []),
        ("Höhe", "cp850", 0x02, "", []),
        ("Höhe", "cp1252", 0x57, "", []),
        ("Łąka", "utf-8", 0x57, "", []),
        ("Болото", "cp1251", 0x57, "ANSI 1251", []),
        ("Болото", "iso8859-5", 0, "ISO 88595\r\n", []),
        ("Болото", "koi8-r", 0, "20866", []),
        ("Höhe", "cp1252", 0, "UTF-8", ["assumed_encoding"]),
        ("Höhe", "cp1252", 0, "", ["assumed_encoding"]),
    ],
)
def test_a_shapefiles_code_page(name, encoding, driver, cpg, warnings):
    parts = shapefile_parts([shapely.Point(5, 52)], [name], encoding)
    dbf = parts["dbf"][:29] + bytes([driver]) + parts["dbf"][30:]
    found = table(zipped_shapefile(parts, dbf=dbf, cpg=cpg), labels="plot", crs="EPSG:4326")
    assert (found["labels"], codes(found)) == ({"plot": [name]}, warnings)


def test_a_letter_cut_by_its_fields_width_costs_only_itself():
    parts = shapefile_parts([shapely.Point(5, 52)], ["a" + "я" * 19 + "b"])
    found = table(
        zipped_shapefile(parts, dbf=parts["dbf"].replace("яb".encode(), "яя".encode()[:3])), labels="plot"
    )
    assert found["labels"]["plot"][0].startswith("a" + "я" * 19)
