"""A file's coordinate system: its definition against its code, and shifts between datums."""

import csv
import io
import re
import struct

import numpy as np
import pyproj
import pytest
import shapely
from rasterio.transform import Affine

from tests.support.files import said, table
from tests.support.maps import geopackage, geotiff, shapefile_parts, zipped_shapefile
from tests.support.requests import answer, codes, points, raw_answer, region

FEET = 'UNIT["US survey foot",0.304800609601219]'
DUTCH = "+proj=sterea +lat_0=52.1561605555556 +lon_0=5.38763888888889 +k=0.9999079 +x_0=155000 "
DUTCH += "+y_0=463000 +ellps=bessel"
HAYFORD = "+proj=utm +zone=22 +south +ellps=intl"
TAIWAN = {
    "region": region((301500, 302500), (2769500, 2770500), crs="EPSG:3828"),
    "design": points([[302e3, 277e4]]),
}


def wkt(system, version="WKT1_GDAL"):
    return pyproj.CRS(system).to_wkt(version)


def shifted(code, shift):
    return re.sub(r"(SPHEROID\[.*?\]\],)", rf"\1TOWGS84[{shift}],", wkt(code), count=1)


def square(x, y):
    return shapely.box(x - 50, y - 50, x + 50, y + 50)


def site(prj, x, y):
    return zipped_shapefile(shapefile_parts([square(x, y)]), prj=prj)


def in_degrees(system, x, y):
    return pytest.approx(pyproj.Transformer.from_crs(system, 4326, always_xy=True).transform(x, y), abs=1e-7)


def exported_centre(found):
    """Where a receiver is sent, for the middle of an outline."""
    middle = shapely.geometry.shape(found["region"]["polygon"]).centroid
    request = {"region": found["region"], "design": points(middle.coords)}
    return tuple(answer("export", request, format="geojson")["features"][0]["geometry"]["coordinates"])


CONFLICTS = [
    (
        wkt(5070).replace('UNIT["metre",1,AUTHORITY["EPSG","9001"]]', FEET),
        5e5,
        7e6,
        "+proj=aea +lat_0=23 +lon_0=-96 +lat_1=29.5 +lat_2=45.5 +datum=NAD83 +units=us-ft",
    ),
    (wkt(32632).replace('"central_meridian",9', '"central_meridian",15'), 5e5, 55e5, "EPSG:32633"),
    (
        wkt(32632, "WKT2_2019").replace('easting",500000', 'easting",500030'),
        5e5,
        55e5,
        "+proj=tmerc +lon_0=9 +k=0.9996 +x_0=500030 +datum=WGS84",
    ),
    (wkt(23032).replace('"23032"', '"25832"'), 5e5, 55e5, "EPSG:23032"),
    (wkt(32632).replace('"32632"', '"4326"'), 5e5, 55e5, "EPSG:32632"),
    (
        wkt("EPSG:26915+5703").replace('"central_meridian",-93', '"central_meridian",-87'),
        5e5,
        45e5,
        "EPSG:26916",
    ),
]


@pytest.mark.parametrize(("prj", "x", "y", "meant"), CONFLICTS, ids=range(len(CONFLICTS)))
def test_a_definition_is_used_and_not_its_code(prj, x, y, meant):
    found = answer("outlines", site(prj, x, y))
    assert exported_centre(found) == in_degrees(meant, x, y)
    assert "crs_conflict" in codes(found)
    collars = table(zipped_shapefile(shapefile_parts([shapely.Point(x, y)]), prj=prj), crs="EPSG:4326")
    assert (tuple(collars["rows"][0]), codes(collars)) == (in_degrees(meant, x, y), ["crs_conflict"])


def test_degrees_on_another_datum_than_their_code():
    content = zipped_shapefile(
        shapefile_parts([shapely.Point(9, 50)]), prj=wkt(4230).replace('"4230"', '"4326"')
    )
    assert (table(content)["crs"], codes(table(content))) == ("EPSG:4230", ["crs_conflict"])


@pytest.mark.parametrize(
    ("definition", "code", "warnings"),
    [
        (wkt(32633, "WKT1_ESRI"), "EPSG:32633", ["crs_conflict"]),
        ("undefined", "EPSG:32632", []),
        ("?", "EPSG:32632", []),
    ],
    ids=range(3),
)
def test_a_geopackages_definition(definition, code, warnings):
    found = answer("outlines", geopackage([square(5e5, 55e5).wkb], definition=definition))
    assert (found["region"]["crs"], codes(found)) == (code, warnings)


@pytest.mark.parametrize(
    ("written", "key", "change", "meant"),
    [
        ("EPSG:5070", 3076, (9001, 9003), CONFLICTS[0][3]),
        ("+proj=tmerc +lon_0=14 +datum=WGS84", 3072, (32767, 32632), "+proj=tmerc +lon_0=14 +datum=WGS84"),
    ],
    ids=range(2),
)
def test_a_geotiffs_keys_come_before_its_code(written, key, change, meant):
    content = geotiff(np.ones((1, 1), "uint8"), crs=written, transform=Affine(10, 0, 499995, 0, -10, 7000005))
    found = table(content.replace(*(struct.pack("<4H", key, 0, 1, code) for code in change)))
    assert tuple(found["rows"][0][:2]) == in_degrees(meant, 5e5, 7e6)
    assert codes(found) == ["crs_conflict", "converted_crs"]


@pytest.mark.parametrize(
    ("prj", "code", "x", "y"),
    [
        (wkt(28992).replace("0.9999079", "0.999908"), 28992, 16e4, 45e4),
        (
            wkt(28992).replace('DATUM["Amersfoort"', 'DATUM["RD"').replace(',AUTHORITY["EPSG","6289"]', ""),
            28992,
            16e4,
            45e4,
        ),
        (wkt(5513), 5513, 1043e3, 743e3),
        (wkt(3857), 3857, 1e6, 6e6),
        (re.sub(r"EXTENSION\[.*?\],", "", wkt(3857)), 3857, 1e6, 6e6),
        (shifted(25832, "0,0,0,0,0,0,0"), 25832, 5e5, 55e5),
        (shifted(27700, "446.448,-125.157,542.06,0.15,0.247,0.842,-20.489"), 27700, 4e5, 3e5),
        (shifted(23030, "-87,-98,-121,0,0,0,0"), 23030, 44e4, 447e4),
        (
            wkt("EPSG:26915+5703").replace(",2005,", ',2005,EXTENSION["PROJ4_GRIDS","g2012a_conus.gtx"],'),
            26915,
            5e5,
            45e5,
        ),
        (wkt(4547, "WKT1_ESRI"), 4547, 5e5, 34e5),
    ],
    ids=range(10),
)
def test_a_code_stays_where_the_definition_means_the_same(prj, code, x, y):
    found = answer("outlines", site(prj, x, y))
    assert (found["region"]["crs"], codes(found)) == (f"EPSG:{code}", [])


@pytest.mark.parametrize("crs", [None, "EPSG:22522", "EPSG:31982"])
@pytest.mark.parametrize(
    "prj",
    [
        wkt(f"{HAYFORD} +towgs84=-250,172,-6"),
        wkt(f"{HAYFORD} +towgs84=-250,172,-6", "WKT2_2019"),
        shifted(22522, "-250,172,-6"),
    ],
    ids=range(3),
)
def test_a_stated_shift_reaches_the_receiver(prj, crs):
    found = answer("outlines", site(prj, 671e3, 719e4), **{"crs": crs} if crs else {})
    assert exported_centre(found) == in_degrees(f"{HAYFORD} +towgs84=-250,172,-6", 671e3, 719e4)
    assert codes(found) == ["converted_crs"]


def test_a_rasters_stated_shift_is_kept():
    system = f"{HAYFORD} +towgs84=-250,172,-6"
    content = geotiff(np.ones((1, 1), "uint8"), crs=system, transform=Affine(10, 0, 670995, 0, -10, 7190005))
    assert tuple(table(content)["rows"][0][:2]) == in_degrees(system, 671e3, 719e4)


def test_an_unnamed_datum_is_never_guessed_in_silence():
    content = site(wkt(HAYFORD, "WKT1_ESRI"), 671e3, 719e4)
    assert codes(answer("outlines", content)) == ["converted_crs", "unknown_datum"]
    assert codes(answer("outlines", content, crs="EPSG:4326")) == ["unknown_datum"]
    named = answer("outlines", content, crs="EPSG:22522")
    assert (named["region"]["axes"][0]["min"], codes(named)) == (670950, [])
    # Only one registered system has this projection.
    dutch = answer("outlines", site(wkt(DUTCH), 16e4, 45e4))
    assert (dutch["region"]["crs"], "RD New" in said(dutch, "unknown_datum")) == ("EPSG:28992", True)


@pytest.mark.parametrize(
    ("code", "place", "warned"),
    [
        (3828, (121.5, 25), True),
        (4267, (-95, 40), False),
        (4230, (9, 50), False),
        # ED50 has shifts, but none here.
        (4230, (100, 50), True),
        (4490, (114, 30), False),
        (4258, (9, 50), False),
        (27572, (2, 47), False),
    ],
)
def test_a_conversion_without_a_shift_says_so(code, place, warned):
    content = zipped_shapefile(shapefile_parts([shapely.Point(place)]), prj=wkt(4326))
    there = table(content, crs=f"EPSG:{code}")
    content = zipped_shapefile(shapefile_parts([shapely.Point(there["rows"][0])]), prj=wkt(code))
    assert codes(there) == codes(table(content, crs="EPSG:4326")) == ["unknown_datum"] * warned
    assert codes(table(content)) == []


def test_every_export_in_degrees_tells_of_an_unknown_datum():
    for layout in ("plain", "field"):
        assert codes(answer("export", TAIWAN, format="geojson", layout=layout)) == ["unknown_datum"]
    for kind in ("gpx", "kml"):
        assert b"No shift is known" in raw_answer("export", TAIWAN, format=kind)
    (row,) = csv.DictReader(io.StringIO(raw_answer("export", TAIWAN, format="csv", layout="field").decode()))
    assert row["datum_warning"].startswith("unknown_datum")
    modern = {"region": region((121, 122), (24, 26), crs="EPSG:4326"), "design": points([[121.5, 25]])}
    assert codes(answer("export", modern, format="geojson", layout="field")) == []
    assert codes(answer("export", modern, format="geojson", layout="field", crs="EPSG:3828")) == [
        "unknown_datum"
    ]
