"""Rasters and shapefiles to send, built in memory."""

import io
import json
import sqlite3
from contextlib import closing

import numpy as np
import rasterio
import shapefile
import shapely
from rasterio.transform import Affine

from tests.support.files import zipped

# An equal-area map, on which a cell has its nominal area on the ground.
EQUAL_AREA, CORNER = "EPSG:3035", Affine(10, 0, 4e6, 0, -10, 3e6)


def geotiff(*bands, mask=None, headers=None, **profile):
    """`headers` are attributes of the dataset, such as its descriptions or scales."""
    height, width = bands[0].shape
    profile = {"crs": EQUAL_AREA, "transform": CORNER, "nodata": 0, "compress": "deflate"} | profile
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", width, height, len(bands), dtype=bands[0].dtype, **profile) as dataset:
            for name, value in (headers or {}).items():
                setattr(dataset, name, value)
            dataset.write(np.array(bands))
            if mask is not None:
                dataset.write_mask(mask)
        return memory.read()


def shapefile_parts(geometries, names=("plot",), encoding="utf-8"):
    """By ending. Each of the shapely geometries gets a name as its attribute `plot`."""
    files = {ending: io.BytesIO() for ending in ("shp", "shx", "dbf")}
    with shapefile.Writer(encoding=encoding, **files) as writer:
        writer.field("plot", "C", 40)
        for geometry, name in zip(geometries, names, strict=True):
            writer.shape(json.loads(shapely.to_geojson(geometry)))
            writer.record(name)
    return {ending: file.getvalue() for ending, file in files.items()}


def zipped_shapefile(parts, **beside):
    return zipped({f"site.{ending}": content for ending, content in (parts | beside).items()})


def geopackage(geometries, definition="undefined"):
    """The least that a reader needs, for geometries in WKB under the code EPSG:32632."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(
            "CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);"
            "CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);"
            "INSERT INTO gpkg_geometry_columns VALUES ('site', 'geom', 1);"
            "CREATE TABLE site (fid INTEGER PRIMARY KEY, geom);"
        )
        database.execute("INSERT INTO gpkg_spatial_ref_sys VALUES (1, 'epsg', 32632, ?)", [definition])
        database.executemany(
            "INSERT INTO site (geom) VALUES (?)", [[b"GP\0\1\1\0\0\0" + wkb] for wkb in geometries]
        )
        database.commit()
        return database.serialize()
