"""The GIS readers, against files that GDAL's ogr2ogr writes."""

import json
import shutil
import sqlite3
import subprocess
from contextlib import closing

import numpy as np
import pytest
import shapely

from tests.support.files import areas, quadrangle_area, refused, said, stratified, table, zipped
from tests.support.requests import answer, codes

PLACES = [[14.41, 50.08], [14.415, 50.085], [14.42, 50.082]]
ATTRIBUTES = [("Žofín", 6.7), ("Elm", None), ("Elm", -0.25)]
POND = shapely.box(14.402, 50.082, 14.404, 50.084)
FIELDS = [shapely.box(14.4, 50.08, 14.41, 50.09) - POND, shapely.box(14.41, 50.08, 14.42, 50.09)]
ISLANDS = shapely.MultiPolygon(
    [shapely.box(14.43, 50.08, 14.44, 50.09), shapely.box(14.45, 50.08, 14.46, 50.09)]
)
SITE = shapely.union_all([*FIELDS, ISLANDS])
FORMATS = {
    "geojson": ["-f", "GeoJSON"],
    "geojsonl": ["-f", "GeoJSONSeq"],
    "kml": ["-f", "KML"],
    "kmz": ["-f", "LIBKML"],
    "gpkg": ["-f", "GPKG"],
    "shp": ["-f", "ESRI Shapefile", "-lco", "ENCODING=UTF-8"],
    "gpx": ["-f", "GPX", "-dsco", "GPX_USE_EXTENSIONS=YES"],
    "csv": ["-f", "CSV", "-lco", "GEOMETRY=AS_WKT"],
    "xlsx": ["-f", "XLSX"],
    "ods": ["-f", "ODS"],
}
CUSTOM = "+proj=tmerc +lat_0=50 +lon_0=14.3 +x_0=1000 +ellps=WGS84 +datum=WGS84 +units=ft"


def collection(geometries, attributes):
    features = [
        {
            "type": "Feature",
            "geometry": geometry.__geo_interface__,
            "properties": {"site": site, "flux": flux},
        }
        for geometry, (site, flux) in zip(geometries, attributes, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


POINTS = collection(shapely.points(PLACES), ATTRIBUTES)
POLYGONS = collection([*FIELDS, ISLANDS], ATTRIBUTES)


@pytest.fixture
def written(needs, tmp_path):
    """The bytes of GeoJSON in another format. A shapefile is zipped in its folder, as by macOS."""
    needs(shutil.which("ogr2ogr"), "GDAL's ogr2ogr is not installed.")

    def write(source, ending, *options):
        for old in tmp_path.glob("site.*") if "-update" not in options else []:
            old.unlink()
        (tmp_path / "source.json").write_text(source)
        command = ["ogr2ogr", *FORMATS[ending], *options, f"site.{ending}", "source.json"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        if ending != "shp":
            return (tmp_path / f"site.{ending}").read_bytes()
        members = {f"My site/{path.name}": path.read_bytes() for path in tmp_path.glob("site.*")}
        return zipped({"__MACOSX/My site/._site.shp": b"\0\5\x16\7", **members})

    return write


def shape_of(outline):
    return shapely.geometry.shape(outline["region"]["polygon"])


def is_the_site(outline, degrees=1e-7):
    return shapely.hausdorff_distance(shape_of(outline).boundary, SITE.boundary) < degrees or (
        (shape_of(outline) ^ SITE).area < degrees * SITE.length
    )


@pytest.mark.parametrize("ending", ["geojson", "geojsonl", "kml", "kmz", "gpkg", "shp", "gpx"])
def test_points(written, ending):
    content = written(POINTS, ending)
    found = table(content, labels="site")
    assert (found["columns"], found["crs"]) == (["longitude", "latitude", "flux"], "EPSG:4326")
    assert found["rows"] == [[*PLACES[0], 6.7], [*PLACES[2], -0.25]]
    assert (found["lines"], found["labels"]) == ([1, 3], {"site": ["Žofín", "Elm"]})
    assert "feature 2" in said(found, "skipped_row")
    assert table(content, columns="longitude,latitude", where="site=Elm")["rows"] == PLACES[1:]


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_workbooks(written, ending):
    found = table(written(POINTS, ending), labels="site")
    assert (found["rows"], found["labels"]) == ([[6.7], [-0.25]], {"site": ["Žofín", "Elm"]})


@pytest.mark.parametrize("ending", ["geojson", "geojsonl", "kml", "kmz", "gpkg", "shp", "csv"])
def test_polygons(written, ending):
    content = written(POLYGONS, ending, "-dim", "XYZ")
    outline = answer("outlines", content, crs="EPSG:4326")
    assert shape_of(outline).equals(SITE)
    assert codes(outline) == ["merged_shapes"]
    assert "'Žofín', 'Elm'" in said(outline, "merged_shapes")
    assert shape_of(answer("outlines", content, crs="EPSG:4326", where="site=Žofín")).equals(FIELDS[0])


@pytest.mark.parametrize("ending", ["geojson", "gpkg", "shp"])
@pytest.mark.parametrize(
    "code", ["EPSG:32633", "EPSG:3035", "EPSG:31468", "EPSG:5513", "EPSG:5514", "EPSG:3857"]
)
def test_a_projected_file_keeps_its_system_and_its_place(written, ending, code):
    content = written(POLYGONS, ending, "-t_srs", code)
    own, converted = answer("outlines", content), answer("outlines", content, crs="EPSG:4326")
    assert (own["region"]["crs"], codes(own)) == (code, ["merged_shapes"])
    # GDAL and pyproj may shift between datums in different ways, which agree to some metres.
    assert is_the_site(converted, 1e-4)
    assert own["area"] == pytest.approx(answer("outlines", POLYGONS.encode())["area"], rel=1e-4)
    direct = answer("outlines", POLYGONS.encode(), crs=code)
    assert shape_of(own).bounds == pytest.approx(shape_of(direct).bounds, abs=15)


@pytest.mark.parametrize(
    ("code", "first"), [("EPSG:32633", [457786, 5547692]), ("EPSG:5513", [743686, 1043724])]
)
def test_projected_points_have_the_east_west_axis_first(written, code, first):
    found = table(written(POINTS, "shp", "-t_srs", code), columns="x,y")
    assert (found["crs"], found["warnings"]) == (code, [])
    assert found["rows"][0] == pytest.approx(first, abs=1000)


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_a_system_without_a_code_is_converted(written, ending):
    outline = answer("outlines", written(POLYGONS, ending, "-t_srs", CUSTOM))
    assert (outline["region"]["crs"], codes(outline)) == ("EPSG:4326", ["converted_crs", "merged_shapes"])
    assert is_the_site(outline, 1e-6)
    found = table(
        written(POINTS, ending, "-t_srs", CUSTOM),
        columns="longitude,latitude",
    )
    assert np.array(found["rows"]) == pytest.approx(np.array(PLACES), abs=1e-9)


def test_a_track_round_a_field_is_its_outline(written):
    walk = shapely.LineString(FIELDS[1].exterior.coords[:-1])
    content = written(collection([walk], ATTRIBUTES[:1]), "gpx", "-lco", "FORCE_GPX_TRACK=YES")
    outline = answer("outlines", content)
    assert shape_of(outline).equals(FIELDS[1])
    assert codes(outline) == ["closed_outline"]
    assert table(content)["rows"] == shapely.get_coordinates(walk).tolist()


def test_a_geopackages_layers(written, tmp_path):
    written(POINTS, "gpkg", "-nln", "collars", "-dim", "XYM")
    written(POLYGONS, "gpkg", "-update", "-nln", "fields", "-nlt", "MULTISURFACE")
    written(collection([POND], ATTRIBUTES[:1]), "gpkg", "-update", "-nln", 'the "pond"')
    with closing(sqlite3.connect(tmp_path / "site.gpkg")) as database:
        database.execute("PRAGMA journal_mode = WAL")
    content = (tmp_path / "site.gpkg").read_bytes()
    assert table(content, columns="longitude,latitude")["rows"] == PLACES
    outline = answer("outlines", content)
    assert shape_of(outline).equals(SITE)
    assert "pond" in said(outline, "other_sheets")
    assert shape_of(answer("outlines", content, layer='the "pond"')).equals(POND)
    assert refused(content, "outlines", layer="collars").code == "no_outline"


def test_a_shapefiles_odd_parts(written, tmp_path):
    written(POINTS, "shp", "-lco", "ENCODING=CP1250")
    parts = {path.name.upper(): path.read_bytes() for path in tmp_path.glob("site.*")}
    # The first record is marked as deleted.
    start = int.from_bytes(parts["SITE.DBF"][8:10], "little")
    deleted = parts | {"SITE.DBF": parts["SITE.DBF"][:start] + b"*" + parts["SITE.DBF"][start + 1 :]}
    assert table(zipped(parts), labels="site")["labels"]["site"][0] == "Žofín"
    assert table(zipped(deleted), columns="longitude,latitude,flux")["rows"] == [[*PLACES[2], -0.25]]
    bare = table(parts["SITE.SHP"])
    assert (bare["columns"], bare["rows"], bare["crs"], codes(bare)) == (
        ["x", "y"],
        PLACES,
        None,
        ["needs_crs"],
    )
    assert "damaged" in refused(zipped(parts | {"SITE.SHP": parts["SITE.SHP"][:-9]})).detail
    assert "needs its .shp" in refused(zipped({"SITE.DBF": parts["SITE.DBF"]})).detail


@pytest.mark.parametrize("ending", ["geojson", "geojsonl", "kml", "kmz", "gpkg", "shp", "csv"])
def test_strata(written, ending):
    found = stratified(written(POLYGONS, ending), "site", crs="EPSG:4326")
    field = quadrangle_area(*FIELDS[0].bounds)
    assert areas(found) == pytest.approx({"Žofín": field - quadrangle_area(*POND.bounds), "Elm": 3 * field})
    assert found["warnings"] == []
