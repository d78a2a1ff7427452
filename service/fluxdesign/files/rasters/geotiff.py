"""GeoTIFF, from its bytes alone. GDAL gets one driver, and no file beside this one."""

import math
import re
import struct
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.files.rasters.gdal import opened, prj_as_wkt
from fluxdesign.files.rasters.raster import Band, BandCells, Raster, Window, check_unpacked_size
from fluxdesign.limits import Limits

# TIFF and BigTIFF, in both byte orders.
SIGNATURES = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
# Enough for a hyperspectral image. A header may declare 65,535, and each costs time to describe.
MOST_BANDS = 500
# GeoTIFF's code for a system that only its other keys define.
USER_DEFINED = 32767
# What is unpacked and passed over, as the rest of a strip is, costs time but no memory, so it may be more.
MOST_PASSED_OVER = 5

_DAMAGED = "This TIFF is damaged, was cut short, or has a rare compression. Export it again as a GeoTIFF."


def _blocks_under(cells: range, side: int) -> int:
    return (cells.stop - 1) // side - cells.start // side + 1


def _check_size(dataset: Any, bands: Sequence[int], window: Window, is_scaled: bool, limits: Limits) -> None:
    """A tile or a strip is unpacked whole, however little of it is wanted, and with all the bands in it."""
    size = np.dtype(dataset.dtypes[0]).itemsize
    cure = "Give the site's bbox, keep only the band that is needed, resample it to larger cells"
    check_unpacked_size(math.prod(map(len, window)), len(bands) * (8 if is_scaled else size), cure, limits)
    are_apart = dataset.interleaving is not None and dataset.interleaving.name == "band"
    block, blocks = dataset.block_shapes[0], math.prod(map(_blocks_under, window, dataset.block_shapes[0]))
    cure = "Crop it to the site, save it with tiles of the usual 256 cells a side"
    check_unpacked_size(math.prod(block), size * (1 if are_apart else dataset.count), cure, limits)
    unpacked_bands = len(bands) if are_apart else dataset.count
    megabytes = blocks * math.prod(block) * unpacked_bands * size / 2**20
    what = f"MB, {MOST_PASSED_OVER} times over, to unpack the raster's tiles or strips"
    limits.check("max_unpacked_mb", megabytes / MOST_PASSED_OVER, what, cure, "")
    limits.check("max_points", blocks * unpacked_bands, "tiles or strips in all bands", cure, "")


def _unpack(
    content: bytes, limits: Limits, bands: Sequence[int], window: Window, is_scaled: bool
) -> list[BandCells]:
    with opened("GTiff", content, _DAMAGED) as dataset:
        # GDAL's own mask ignores an alpha band of decimal numbers. As in GDAL, a no-data value overrules
        # one, since the last of any four bands of bytes is called alpha.
        uses = dataset.colorinterp if dataset.nodata is None else []
        alphas = [band for band, use in enumerate(uses) if use.name == "alpha"][:1]
        wanted = [*bands, *alphas]
        _check_size(dataset, sorted(set(wanted)), window, is_scaled, limits)
        part = tuple((cells.start, cells.stop) for cells in window)
        # All at once, or a file that interleaves its bands would be unpacked again for each.
        stored = dataset.read([band + 1 for band in wanted], window=part)
        has_data = stored[-1] > 0 if alphas else np.ones(stored.shape[1:], bool)
        if [flag.name for flag in dataset.mask_flag_enums[0]] == ["per_dataset"]:
            has_data &= dataset.read_masks(1, window=part) > 0
    return [BandCells(values, has_data) for values in stored[: len(bands)]]


def _check_header(dataset: Any) -> None:
    if dataset.count > MOST_BANDS or dataset.dtypes[0].startswith("complex"):
        detail = (
            f"This TIFF holds complex numbers, or more than {MOST_BANDS} bands. Export only the band that is "
            "needed, as whole or decimal numbers."
        )
        raise InputError("unreadable_file", detail)


def _bands(dataset: Any) -> list[Band]:
    try:
        texts = dataset.descriptions, dataset.units
    except UnicodeDecodeError:  # rasterio reads only UTF-8. The bands then go by their numbers.
        texts = [""] * dataset.count, [""] * dataset.count
    headers = (*texts, dataset.nodatavals, dataset.scales, dataset.offsets)
    return [
        Band(
            (description or "").strip(),
            unit or "",
            frozenset({no_data} - {None}),
            scale,
            offset,
            use.name == "alpha",
        )
        for description, unit, no_data, scale, offset, use in zip(*headers, dataset.colorinterp, strict=True)
    ]


def _projection_code(content: bytes) -> str | None:
    """Where another key overrides its unit, GDAL drops the code without a word. Each key has four shorts."""
    order = "<" if content.startswith(b"II") else ">"
    projected, code_key = struct.pack(f"{order}4H", 1024, 0, 1, 1), struct.pack(f"{order}3H", 3072, 0, 1)
    keys = re.search(
        re.escape(projected) + rb"(?:.{8}){0,20}?" + re.escape(code_key) + b"(..)", content, re.S
    )
    code = struct.unpack(f"{order}H", keys[1])[0] if keys else USER_DEFINED
    return f"EPSG:{code}" if code < USER_DEFINED else None


def open_geotiff(content: bytes, prj: str | None, limits: Limits) -> Raster:
    """Reads only the header. `prj` is the system of a file that declares none."""
    with opened("GTiff", content, _DAMAGED) as dataset:
        _check_header(dataset)
        return Raster(
            window=Window(range(dataset.height), range(dataset.width)),
            file_columns=dataset.width,
            to_map=np.reshape(dataset.transform[:6], (2, 3)),
            crs=dataset.crs.to_wkt() if dataset.crs else prj_as_wkt(prj),
            crs_code=_projection_code(content) if dataset.crs else None,
            bands=_bands(dataset),
            unpack=partial(_unpack, content, limits),
        )
