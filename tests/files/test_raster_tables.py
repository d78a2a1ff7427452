"""POST /tables, from rasters."""

import shutil
import struct
import subprocess

import numpy as np
import pyproj
import pytest
from rasterio.enums import ColorInterp
from rasterio.transform import Affine

from fluxdesign.limits import Limits
from tests.support.files import refused, said, table, zipped
from tests.support.maps import CORNER, EQUAL_AREA, geotiff
from tests.support.requests import answer, codes

DEPTHS = np.array([[1.5, 0, 0.1], [2.25, -3, 4]], "float32")
ROWS = [
    *([4000005, 2999995, 1.5], [4000025, 2999995, 0.1]),
    *([4000005, 2999985, 2.25], [4000015, 2999985, -3], [4000025, 2999985, 4]),
]
GRID = "ncols 3\nnrows 2\nxllcenter 4000005\nyllcenter 2999985\ncellsize 10\n1.5 -9999 0.1\n2.25 -3 4\n"
NUMBERED = np.arange(1, 60 * 80 + 1, dtype="int16").reshape(60, 80)
LOWEST = float(np.finfo("float32").min)


def with_gaps(code):
    return np.where(DEPTHS == 0, code, DEPTHS).astype("float32")


@pytest.mark.parametrize(
    "write",
    [
        lambda: geotiff(DEPTHS),
        lambda: geotiff(with_gaps(np.nan), nodata=None),
        lambda: geotiff(with_gaps(np.inf), nodata=np.nan),
        lambda: geotiff(with_gaps(-99.9), nodata=-99.9),
        lambda: geotiff(with_gaps(LOWEST), nodata=-3.40282e38),
        lambda: geotiff(DEPTHS, nodata=-1, mask=DEPTHS != 0),
        # As gdalwarp cuts a site out. GDAL's own mask ignores an alpha band of decimal numbers.
        lambda: geotiff(
            DEPTHS,
            np.float32(255) * (DEPTHS != 0),
            nodata=None,
            headers={"colorinterp": [ColorInterp.gray, ColorInterp.alpha]},
        ),
        lambda: geotiff(DEPTHS[::-1], transform=Affine(10, 0, 4e6, 0, 10, 3e6 - 20)),
        lambda: geotiff(
            np.array([[27465, 0, 27325], [27540, 27015, 27715]], "uint16"),
            headers={"scales": [0.01], "offsets": [-273.15]},
        ),
        lambda: zipped(
            {"a.asc": GRID, "a.prj": pyproj.CRS(EQUAL_AREA).to_wkt("WKT1_ESRI"), "README": "Peat"}
        ),
    ],
)
def test_one_map_in_many_forms(write):
    found = table(write())
    assert (found["columns"], found["rows"]) == (["x", "y", "band_1"], ROWS)
    assert (found["crs"], found["warnings"]) == (EQUAL_AREA, [])


@pytest.mark.parametrize(
    "options",
    [["-of", "COG"], ["-of", "AAIGrid"], ["-of", "GTiff", "-mo", "AREA_OR_POINT=Point", "-a_scale", "0.5"]],
)
def test_the_cells_lie_where_gdal_puts_them(needs, tmp_path, options):
    needs(shutil.which("gdal_translate"), "GDAL's gdal_translate is not installed.")
    turned = CORNER if "AAIGrid" in options else CORNER @ Affine.rotation(31) @ Affine.scale(1, 2)
    (tmp_path / "source.tif").write_bytes(geotiff(NUMBERED[:7, :5], transform=turned))
    subprocess.run(["gdal_translate", "-q", *options, "source.tif", "map.dat"], cwd=tmp_path, check=True)
    centres = "".join(f"{column + 0.5} {row + 0.5}\n" for row in range(7) for column in range(5))
    places = subprocess.check_output(["gdaltransform", "map.dat"], cwd=tmp_path, input=centres, text=True)
    rows = np.array(table((tmp_path / "map.dat").read_bytes())["rows"])
    assert rows[:, :2] == pytest.approx(np.loadtxt(places.splitlines())[:, :2], abs=1e-6)
    assert (rows[:, 2] == NUMBERED[:7, :5].ravel() * (0.5 if "-a_scale" in options else 1)).all()


def test_bands_are_columns_labels_and_conditions():
    cover = np.array([[1, 1, 2], [2, 0, 2]], "float32")
    headers = {"descriptions": ["CH4-C flux", "cover"], "units": ["mg/m2/h", ""]}
    content = geotiff(DEPTHS, cover, headers=headers)
    found = table(content, labels="cover")
    assert (found["columns"], found["labels"]) == (["x", "y", "CH4-C flux"], {"cover": ["1", "2", "2", "2"]})
    assert (found["lines"], found["units"]) == ([1, 3, 4, 6], {"CH4-C flux": "mg/m2/h"})
    assert "CH4-C" in found["flux_units"]["CH4-C flux"]
    assert "2 cells" in said(found, "skipped_row")
    assert table(content, columns="1", where="cover=2")["rows"] == [[0.1], [2.25], [4]]
    assert table(content, columns="band_2,1", gaps="keep")["rows"][:2] == [[1, 1.5], [1, None]]
    assert len(table(content, columns="x,y")["rows"]) == 6
    assert table(content, columns="1", missing="0.1,4")["rows"] == [[1.5], [2.25], [-3]]
    assert refused(content, columns="depth").code == "unknown_column"


def test_a_description_that_is_not_utf8_costs_only_itself():
    content = geotiff(DEPTHS, headers={"descriptions": ["Hoehe"]}).replace(b"Hoehe", b"H\xf6he ")
    assert table(content)["rows"] == ROWS


def test_the_last_of_four_bands_of_bytes_hides_nothing_beside_a_no_data_value():
    found = table(geotiff(*np.array([[[1]], [[2]], [[3]], [[0]]], "uint8"), nodata=255), columns="1,4")
    assert (found["rows"], found["numeric_columns"][-1]) == ([[1, 0]], "band_4")


def test_an_undeclared_gap_code_is_pointed_out():
    assert "'-9999'" in said(table(geotiff(with_gaps(-9999), nodata=None)), "suspicious_value")


def test_a_large_raster_is_thinned_unless_a_box_makes_it_small():
    content, limits = geotiff(NUMBERED, tiled=True, blockxsize=16, blockysize=16), Limits(max_candidates=600)
    found = table(content, limits=limits)
    assert "4,800 cells with data, and was thinned to 540" in said(found, "thinned_raster")
    x, y, numbers = np.transpose(found["rows"])
    assert numbers.tolist() == found["lines"] == ((2999995 - y) * 8 + (x - 3999995) / 10).tolist()
    assert set(np.diff(np.unique(x))) == set(np.diff(np.unique(y))) == {30}
    found = table(content, limits=limits, bbox="4000105,2999700,4000130,2999715")
    assert (found["lines"], found["warnings"]) == (NUMBERED[28:30, 10:13].ravel().tolist(), [])
    assert [row[2] for row in found["rows"]] == found["lines"]
    assert "(4000400, 2999700)" in refused(content, bbox="0,0,1,1").detail
    assert refused(content, bbox="1,0,0,nan").code == "invalid_request"


def test_thinning_keeps_a_narrow_strip():
    ditch = np.where(np.indices(NUMBERED.shape)[1] == 5, NUMBERED, 0).astype("int16")
    assert 0 < len(table(geotiff(ditch), limits=Limits(max_candidates=20))["rows"]) <= 20


@pytest.mark.parametrize("crs", [EQUAL_AREA, "+proj=sinu +R=6371007.181", "EPSG:5514"])
def test_cells_are_converted_and_cover_the_box(crs):
    to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    west, north = to_degrees.transform(14.4, 50.1, direction="INVERSE")
    content = geotiff(NUMBERED, crs=crs, transform=Affine(10, 0, west - 400, 0, -10, north + 300))
    found = table(
        content, crs="EPSG:4326", bbox="14.399,50.0995,14.401,50.1005", columns="longitude,latitude,1"
    )
    rows, columns = np.indices(NUMBERED.shape).reshape(2, -1)
    places = np.transpose(to_degrees.transform(west - 395 + 10 * columns, north + 295 - 10 * rows))
    assert np.array(found["rows"])[:, :2] == pytest.approx(places[np.array(found["lines"]) - 1], abs=1e-9)
    inside = NUMBERED.ravel()[(np.abs(places - [14.4, 50.1]) < [1e-3, 5e-4]).all(axis=1)]
    assert set(inside.tolist()) <= set(found["lines"])
    assert len(found["lines"]) < 2 * len(inside)


def test_a_box_finds_a_raster_that_counts_longitudes_to_360():
    content = geotiff(NUMBERED, crs="EPSG:4326", transform=Affine(4.5, 0, 0, 0, -3, 90))
    assert table(content, bbox="-74,40,-73,41")["rows"] == [[285.75, 40.5, NUMBERED[16, 63]]]


@pytest.mark.parametrize(
    ("prj", "code"),
    [
        ("Projection    UTM\r\nZone  15\r\nDatum  NAD83\r\nUnits  METERS\r\nParameters  ", "EPSG:26915"),
        ("Projection    UTM\r\nZone  15\r\nDatum  Tokyo\r\nUnits  METERS\r\nParameters  ", None),
    ],
)
def test_arcinfos_prj_is_read(prj, code):
    assert table(zipped({"a.asc": GRID.replace("4000005", "400005"), "a.prj": prj}))["crs"] == code


@pytest.mark.parametrize("options", [["-of", "AAIGrid"], ["-of", "GTiff", "-co", "PROFILE=BASELINE"]])
def test_what_gdal_writes_beside_a_raster_is_read(needs, tmp_path, options):
    needs(shutil.which("gdal_translate"), "GDAL's gdal_translate is not installed.")
    headers = {"scales": [0.5], "offsets": [10], "units": ["cm"]}
    (tmp_path / "source.tif").write_bytes(source := geotiff(NUMBERED[:2, :3], nodata=2, headers=headers))
    subprocess.run(["gdal_translate", "-q", *options, "source.tif", "Map.asc"], cwd=tmp_path, check=True)
    found = table(zipped({path.name: path.read_bytes() for path in tmp_path.glob("Map.*")}))
    assert found | {"sheets": []} == table(source)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_world_file_places_a_plain_tiff():
    members = {
        "a.tif": geotiff(DEPTHS, transform=None, crs=None),
        "A.TFW": "10\n0\n0\n-10\n4000005\n2999995\n",
    }
    assert table(zipped(members))["rows"] == ROWS
    assert "'a.tfw'" in refused(zipped(members | {"A.TFW": "10\n0\n"})).detail
    assert "unread_side_file" in codes(table(zipped(members | {"a.tif.msk": b"II*\0"})))


def declaring(tags, **profile):
    """A small tiled TIFF with these values in its header."""
    content = geotiff(np.ones((3, 4), "uint8"), tiled=True, blockxsize=16, blockysize=16, **profile)
    for tag, size in {256: 4, 257: 3, 322: 16, 323: 16}.items():
        declared = struct.pack("<HHII", tag, 4, 1, tags.get(tag, size))
        content = content.replace(struct.pack("<HHII", tag, 3, 1, size), declared)
    return content


@pytest.mark.parametrize(
    ("tags", "words"),
    [
        ({256: 20_000, 257: 20_000, 322: 4096, 323: 4096}, "400,000,000 cells"),
        ({322: 16_000, 323: 16_000}, "256,000,000 cells"),
        ({257: 16_000, 322: 2**20}, "to unpack the raster's tiles or strips"),
    ],
)
def test_sizes_are_refused_from_the_header(tags, words):
    error = refused(declaring(tags))
    assert (error.code, words in error.detail) == ("limit_exceeded", True)


def test_a_box_needs_only_its_own_tiles():
    content = geotiff(np.ones((2000, 2000), "uint8"), tiled=True)
    limits = Limits(max_unpacked_mb=0.1)
    assert refused(content, limits=limits).code == "limit_exceeded"
    assert len(table(content, limits=limits, bbox="4000000,2999900,4000100,3000000")["rows"]) == 100


def test_a_raster_in_another_system_becomes_covariates():
    """The flux is 2 + 3 × depth, so the mean over the site follows from the cells' own mean."""
    depths = np.random.default_rng(0).random((20, 20)).round(2) + 1
    content = geotiff(depths)
    site = answer("outlines", content, crs="EPSG:4326")["region"]
    found = table(content, crs=site["crs"])
    cells = np.array(found["rows"])
    site["covariates"] = {"points": cells[:, :2].tolist(), "columns": {"depth": cells[:, 2].tolist()}}
    model = {
        "covariance": {"family": "exponential", "ranges": [50]},
        "trend": {"type": "linear", "terms": ["depth"]},
    }
    sample = cells[::37]
    request = {"region": site, "model": model, "points": sample[:, :2].tolist()}
    total = answer("estimate", request | {"values": (2 + 3 * sample[:, 2]).tolist()})
    assert (total["mean"], codes(found)) == (pytest.approx(2 + 3 * depths.mean(), rel=1e-4), [])
