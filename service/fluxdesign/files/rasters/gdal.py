"""GDAL, held to one driver and to files in memory. Imports rasterio, which is slow, only when it is used."""

import logging
import re
import uuid
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from fluxdesign.errors import InputError

# A band is read once, from top to bottom, so GDAL's default of 5 % of the memory would be wasted.
CACHE_BYTES = 32 * 2**20
# ArcInfo's .prj has a dozen short lines.
_ARCINFO_PRJ = re.compile(r"Projection\s[\w\s.,+*/()'-]{1,4000}", re.I)
_ONE_CELL = b"ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"

_SETTINGS = {
    "GDAL_CACHEMAX": CACHE_BYTES,
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
    # By default it drops a datum shift that a file states for a datum that it knows.
    "OSR_STRIP_TOWGS84": "NO",
}


@contextmanager
def opened(driver: str, content: bytes, damaged: str, prj: bytes | None = None) -> Iterator[Any]:
    """rasterio's dataset. `damaged` is the refusal for whatever goes wrong in it."""
    import rasterio

    # GDAL's remarks on a file would put users' data in the log.
    logging.getLogger("rasterio").setLevel(logging.CRITICAL)
    folder = uuid.uuid4().hex
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.Env(**_SETTINGS), ExitStack() as files:
            if prj is not None:
                files.enter_context(rasterio.MemoryFile(prj, folder, "raster.prj"))
            memory = files.enter_context(rasterio.MemoryFile(content, folder, "raster"))
            yield files.enter_context(memory.open(driver=driver))
    except (InputError, MemoryError):
        raise
    except UnicodeDecodeError:
        detail = "The name of this raster's coordinate system is not UTF-8. Export it again from QGIS."
        raise InputError("unreadable_file", detail) from None
    except Exception:  # GDAL's errors come in many classes, most of them private.
        raise InputError("unreadable_file", damaged) from None


def prj_as_wkt(prj: str | None) -> str | None:
    """Beside a grid, ArcGIS still writes ArcInfo's .prj of keywords, which GDAL reads only beside one."""
    if prj is None or not _ARCINFO_PRJ.fullmatch(prj):
        return prj
    with opened(
        "AAIGrid", _ONE_CELL, "The .prj is damaged. Leave it out, and give crs.", prj.encode()
    ) as grid:
        wkt = str(grid.crs.to_wkt()) if grid.crs else prj
    # GDAL takes a datum that it does not know for WGS 84.
    return prj if "WGS_1984" in wkt and "WGS" not in prj.upper() else wkt
