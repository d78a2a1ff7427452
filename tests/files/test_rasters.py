"""POST /outlines, from rasters."""

import gzip
import shutil
import struct
import subprocess
import sys

import numpy as np
import pyproj
import pytest
import shapely
from rasterio.transform import Affine

from fluxdesign.limits import Limits
from tests.support.files import areas, quadrangle_area, refused, said, strata_shapes, stratified, zipped
from tests.support.maps import CORNER, EQUAL_AREA, geotiff
from tests.support.requests import answer, codes

CELLS = np.array([[7, 7, 2, 0], [7, 2, 2, 2], [5, 7, 2, 2]], "uint8")
AREAS = {"2": 600, "5": 100, "7": 400}
HEADER = "ncols 4\nnrows 3\nxllcorner 4000000\nyllcorner 2999970\ncellsize 10\nNODATA_value 0\n"
GRID = HEADER + "7 7 2 0\n7 2 2 2\n5 7 2 2\n"


@pytest.mark.parametrize(
    "content",
    [
        geotiff(CELLS),
        geotiff(CELLS.astype("int64"), tiled=True, bigtiff="yes", endianness="big"),
        geotiff(np.where(CELLS, CELLS, np.nan).astype("float32"), nodata=None),
        geotiff(np.where(CELLS, CELLS, -3.4e38).astype("float32"), nodata=-3.4e38),
        geotiff(CELLS, nodata=None, mask=CELLS > 0),
        geotiff(CELLS[::-1], transform=Affine(10, 0, 4e6, 0, 10, 3e6 - 30)),
        gzip.compress(geotiff(CELLS)),
        zipped(
            {
                "README.txt": "Cover in June.",
                "cover.tif": geotiff(CELLS),
                "cover.tfw": "10\n0\n0\n-10\n1\n2\n",
            }
        ),
        zipped({"Cover.asc": GRID, "cover.PRJ": pyproj.CRS(EQUAL_AREA).to_wkt("WKT1_ESRI")}),
    ],
    ids=range(9),
)
def test_one_map_in_many_forms(content):
    found = stratified(content, "1")
    assert (areas(found), list(areas(found))) == (pytest.approx(AREAS, rel=1e-5), ["2", "5", "7"])
    assert (found["region"]["crs"], found["warnings"]) == (EQUAL_AREA, [])
    assert strata_shapes(found)["5"].equals(shapely.box(4e6, 3e6 - 30, 4e6 + 10, 3e6 - 20))
    whole = answer("outlines", content)
    assert (whole["area"], whole["warnings"], "strata" in whole) == (pytest.approx(1100, rel=1e-5), [], False)


@pytest.mark.parametrize(
    "content",
    [
        GRID,
        GRID.upper().replace("\n", "\r\n").replace(" ", "\t").encode("utf-16"),
        GRID.replace("xllcorner 4000000", "xllcenter 4000005").replace(
            "yllcorner 2999970", "yllcenter 2999975"
        ),
        GRID.replace("cellsize 10", "dx 10,0\ndy 10").replace("5 7", "5,0 7.0"),
        GRID.replace("NODATA_value 0\n", "").replace(" 0\n", " -9999\n"),
        GRID.replace(" 0\n", " NA\n"),
        GRID.replace("value 0", "value -3.4028234663852886e+38").replace(" 0\n", " -3.40282e+38\n"),
        HEADER + "7 7 2 0 7 2 2 2\n5 7 2 2",
    ],
    ids=range(8),
)
def test_ascii_grids(content):
    found = stratified(content, "1")
    assert (areas(found), codes(found)) == (AREAS, ["needs_crs"])
    assert strata_shapes(found)["5"].bounds == (4e6, 3e6 - 30, 4e6 + 10, 3e6 - 20)


@pytest.mark.parametrize(
    "options", [["-of", "AAIGrid"], ["-of", "COG"], ["-ot", "Float32", "-co", "COMPRESS=LZW"]]
)
def test_what_gdal_writes(needs, tmp_path, options):
    needs(shutil.which("gdal_translate"), "GDAL's gdal_translate is not installed.")
    (tmp_path / "source.tif").write_bytes(geotiff(CELLS))
    name = "map.asc" if "AAIGrid" in options else "map.tif"
    subprocess.run(["gdal_translate", "-q", *options, "source.tif", name], cwd=tmp_path, check=True)
    found = stratified(zipped({path.name: path.read_bytes() for path in tmp_path.glob("map.*")}), "1")
    assert (areas(found), found["warnings"]) == (pytest.approx(AREAS, rel=1e-5), [])


@pytest.mark.parametrize("angle", [0, 31])
@pytest.mark.parametrize("crs", [EQUAL_AREA, "EPSG:4326"])
def test_each_stratum_has_the_area_of_its_cells(angle, crs):
    cells = np.random.default_rng(angle).choice(4, (25, 30), p=[0.1, 0.6, 0.2, 0.1]).astype("uint8")
    found = stratified(geotiff(cells, transform=CORNER @ Affine.rotation(angle)), "1", crs=crs)
    expected = {str(value): 100 * np.count_nonzero(cells == value) for value in (1, 2, 3)}
    assert (areas(found), found["warnings"]) == (pytest.approx(expected, rel=1e-5), [])


@pytest.mark.parametrize(("west", "step"), [(179.8, 0.1), (-180, 90), (0, 90)])
def test_cells_in_degrees(west, step):
    cells = np.array([[1, 1, 1, 1], [2, 2, 2, 3]], "uint8")
    content = geotiff(cells, crs="EPSG:4326", transform=Affine(step, 0, west, 0, -1, 11))
    upper, lower = quadrangle_area(0, 10, step, 11), quadrangle_area(0, 9, step, 10)
    assert areas(stratified(content, "1")) == pytest.approx({"1": 4 * upper, "2": 3 * lower, "3": lower})
    assert answer("outlines", content)["area"] == pytest.approx(4 * (upper + lower))


def test_bands_are_chosen_by_description_or_number():
    zones = np.array([[1, 1, 1, 1], [1, 1, 1, 1], [2, 2, 2, 2]], "uint8")
    content = geotiff(zones, CELLS, headers={"descriptions": ["zone", "Land cover"]}, crs=None)
    assert areas(stratified(content, "land cover")) == areas(stratified(content, "2")) == AREAS
    assert areas(stratified(content, "2", where="zone=2")) == {"2": 200, "5": 100, "7": 100}
    assert areas(stratified(content, "2", missing="5,7")) == {"2": 600}
    assert [answer("outlines", content, **own)["area"] for own in ({}, {"where": "2=7"})] == [1200, 400]
    assert "1 ('zone'), 2 ('Land cover')" in refused(content, "outlines", strata="3").detail


def test_the_bands_of_classes_are_offered():
    depths, level = np.random.default_rng(0).random(CELLS.shape), np.ones(CELLS.shape)
    content = geotiff(depths, CELLS.astype(float), level, headers={"descriptions": ["depth", "", "level"]})
    assert answer("outlines", content)["divisions"] == ["band_2"]
    assert list(areas(stratified(content, "band_2"))) == list(AREAS)


def test_a_box_keeps_the_cells_that_cover_it():
    found = stratified(geotiff(CELLS, crs=None), "1", bbox="4000010,2999975,4000025,2999990")
    assert areas(found) == {"2": 300, "7": 100}


def test_a_few_fractions_are_classes():
    cells = np.repeat(np.array([[0.1, 2.5]], "float32"), 5, axis=0)
    assert areas(stratified(geotiff(cells, crs=None), "1")) == {"0.1": 500, "2.5": 500}


def test_an_undeclared_gap_code_is_pointed_out():
    content = geotiff(np.where(CELLS, CELLS.astype("int16"), -9999), nodata=None)
    assert "'-9999'" in said(stratified(content, "1"), "suspicious_value")
    assert "'-9999'" in said(answer("outlines", content), "suspicious_value")
    assert stratified(content, "1", missing="-9999")["warnings"] == []


def declaring(side):
    """A small TIFF whose header claims this many rows and columns."""
    content = geotiff(np.ones((3, 4), "uint8"))
    for tag, size in ((256, 4), (257, 3), (278, 3)):
        content = content.replace(
            struct.pack("<HHII", tag, 3, 1, size), struct.pack("<HHII", tag, 4, 1, side)
        )
    return content


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(
    ("write", "code", "words"),
    [
        (lambda: geotiff(np.random.default_rng(0).random((5, 5))), "continuous_raster", "fractions"),
        (lambda: geotiff(np.arange(900, dtype="int16").reshape(30, 30)), "continuous_raster", "Reclassify"),
        (lambda: geotiff((np.indices((900, 900)).sum(0) % 2).astype("uint8")), "limit_exceeded", "1,620,000"),
        (lambda: declaring(100_000), "limit_exceeded", "10,000,000,000 cells"),
        (lambda: GRID.replace("ncols 4", "ncols 1e9"), "limit_exceeded", "MAX_UNPACKED_MB"),
        (lambda: geotiff(0 * CELLS), "no_outline", "No cell"),
        (lambda: geotiff(CELLS, transform=None, crs=None), "unreadable_file", "where its cells lie"),
        (lambda: geotiff(CELLS.astype("complex64")), "unreadable_file", "complex"),
        (lambda: geotiff(CELLS)[:-10], "unreadable_file", "damaged"),
        (lambda: b"II*\x00" + bytes(20), "unreadable_file", "damaged"),
        (lambda: GRID[:-3], "unreadable_file", "has 11 cells"),
        (lambda: GRID + "2\n", "unreadable_file", "too many cells"),
        (lambda: GRID.replace("5 7", "fen 7"), "unreadable_file", "'fen' on line 9"),
        (lambda: GRID.replace("4\nnrows 3", "3\nnrows 4"), "unreadable_file", "another length"),
        (lambda: GRID.replace("cellsize 10", "cellsize 0"), "unreadable_file", "cellsize"),
        (lambda: GRID.replace("cellsize 10\n", ""), "unreadable_file", "no cellsize"),
        (lambda: GRID.replace("4000000", "400,000"), "ambiguous_file", "xllcorner"),
    ],
)
def test_refusals(write, code, words):
    error = refused(write(), "outlines", strata="1")
    assert (error.code, words in error.detail) == (code, True)


def test_a_rasters_edges_are_never_thinned():
    content = geotiff(np.tri(40, dtype="uint8"))
    for options in ({}, {"strata": "1"}):
        assert (
            "sieve" in refused(content, "outlines", limits=Limits(max_polygon_vertices=82), **options).detail
        )
        assert (
            answer("outlines", content, limits=Limits(max_polygon_vertices=83), **options)["warnings"] == []
        )


def test_a_picture_beside_the_shapes_is_passed_over():
    content = zipped({"a.tif": geotiff(CELLS), "b.tif": b"II*\x00", "site.txt": "x,y\n0,0\n2,0\n0,2\n"})
    found = answer("outlines", content)
    assert (found["area"], codes(found)) == (2, ["needs_crs"])
    assert areas(stratified(content, "1")) == pytest.approx(AREAS, rel=1e-5)


def test_no_other_file_is_opened(tmp_path):
    (other := tmp_path / "other.tif").write_bytes(geotiff(CELLS))
    source = f"<SimpleSource><SourceFilename>{other}</SourceFilename></SimpleSource>"
    band = f"<VRTRasterBand>{source}</VRTRasterBand>"
    virtual = f'<VRTDataset rasterXSize="4" rasterYSize="3">{band}</VRTDataset>'
    assert refused(b"II*\x00" + virtual.encode(), "outlines").code == "unreadable_file"
    assert refused(virtual, "outlines").code in ("unreadable_file", "no_numbers")
    side = '<PAMDataset><PAMRasterBand band="1"><NoDataValue>7</NoDataValue></PAMRasterBand></PAMDataset>'
    found = stratified(zipped({"map.tif": geotiff(CELLS), "map.tif.aux.xml": side}), "1")
    assert (list(areas(found)), codes(found)) == (["2", "5"], [])


def test_rasterio_is_imported_only_for_a_raster():
    script = "import sys, fluxdesign.jobs.preload; sys.exit('rasterio' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
