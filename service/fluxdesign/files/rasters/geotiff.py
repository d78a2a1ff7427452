"""GeoTIFF, from its bytes alone. GDAL gets one driver, and no file beside the one in memory."""

import logging
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.files.rasters.raster import BandCells, Raster, check_unpacked_size
from fluxdesign.limits import Limits

# TIFF and BigTIFF, in both byte orders.
SIGNATURES = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
# Enough for a hyperspectral image. A header may declare 65,535, and each costs time to describe.
MOST_BANDS = 500
# A band is read once, from top to bottom, so GDAL's default of 5 % of the memory would be wasted.
CACHE_BYTES = 32 * 2**20

_NO_OTHER_FILES = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
}
_DAMAGED = "This TIFF is damaged, was cut short, or has a rare compression. Export it again as a GeoTIFF."


@contextmanager
def _dataset(content: bytes) -> Iterator[Any]:
    # rasterio is slow to import.
    import rasterio

    # GDAL's remarks on a file would put users' data in the log.
    logging.getLogger("rasterio").setLevel(logging.CRITICAL)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES, **_NO_OTHER_FILES),
            rasterio.MemoryFile(content) as memory,
            memory.open(driver="GTiff") as dataset,
        ):
            yield dataset
    except (InputError, MemoryError):
        raise
    except Exception:  # GDAL's errors come in many classes, most of them private.
        raise InputError("unreadable_file", _DAMAGED) from None


def _read_band(content: bytes, band: int) -> BandCells:
    with _dataset(content) as dataset:
        values = dataset.read(band + 1)
        has_data = (dataset.read_masks(band + 1) > 0) & np.isfinite(values)
        # Where a file has both, GDAL's mask passes over the no-data value.
        if (no_data := dataset.nodatavals[band]) is not None:
            has_data &= values != no_data
        scale, offset = dataset.scales[band], dataset.offsets[band]
    if (scale, offset) == (1, 0):
        return BandCells(values, has_data)
    values = values * scale + offset
    return BandCells(values, has_data & np.isfinite(values))


def _check_header(dataset: Any, limits: Limits) -> None:
    if dataset.count > MOST_BANDS or dataset.dtypes[0].startswith("complex"):
        detail = (
            f"This TIFF holds complex numbers, or more than {MOST_BANDS} bands. Export only the band that is "
            "needed, as whole or decimal numbers."
        )
        raise InputError("unreadable_file", detail)
    # A tile is unpacked whole, however little of it the image uses.
    cells = max(math.prod(dataset.shape), math.prod(dataset.block_shapes[0]))
    is_scaled = set(zip(dataset.scales, dataset.offsets, strict=True)) != {(1, 0)}
    check_unpacked_size(
        cells, dataset.count * np.dtype(float if is_scaled else dataset.dtypes[0]).itemsize, limits
    )
    if dataset.transform.is_identity:
        detail = (
            "This TIFF does not say where its cells lie, and a world file (.tfw) or control points are not "
            "read. Export it from a GIS as a GeoTIFF."
        )
        raise InputError("unreadable_file", detail)


def open_geotiff(content: bytes, prj: str | None, limits: Limits) -> Raster:
    """Reads only the header. `prj` is the system of a file that declares none."""
    with _dataset(content) as dataset:
        _check_header(dataset, limits)
        return Raster(
            rows=dataset.height,
            columns=dataset.width,
            to_map=np.reshape(dataset.transform[:6], (2, 3)),
            crs=dataset.crs.to_wkt() if dataset.crs else prj,
            descriptions=[text or "" for text in dataset.descriptions],
            read_band=partial(_read_band, content),
            alpha_bands=frozenset(
                band for band, use in enumerate(dataset.colorinterp) if use.name == "alpha"
            ),
        )
