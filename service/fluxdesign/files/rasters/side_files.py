"""The files beside a raster in an archive. They are read here, since GDAL would follow the paths in them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.files.gis.markup import parse_xml, text_in
from fluxdesign.files.rasters.raster import Band, Raster
from fluxdesign.wording import quoted
from fluxdesign_schemas.base import Notice

WORLD_ENDINGS = ("tfw", "tifw", "tiffw", "wld")


def _numbers(words: list[str], count: int, name: str) -> list[float]:
    try:
        if len(words) == count:
            return [float(word.replace(",", ".")) for word in words]
    except ValueError:
        pass
    detail = (
        f"The file {quoted(name)} beside the raster is damaged. Leave it out, or export the raster again."
    )
    raise InputError("unreadable_file", detail)


def _with_world_file(raster: Raster, content: bytes, name: str) -> Raster:
    """It lists the step across, the step down, and the centre of the first cell."""
    across, down, centre = np.reshape(
        _numbers(content.decode("utf-8-sig", "replace").split(), 6, name), (3, 2)
    )
    return replace(raster, to_map=np.column_stack([across, down, centre - (across + down) / 2]))


def _with_band_notes(band: Band, notes: Element, name: str) -> Band:
    def number(tag: str, default: float) -> float:
        return _numbers([text], 1, name)[0] if (text := text_in(notes.find(tag))) else default

    return replace(
        band,
        description=text_in(notes.find("Description")) or band.description,
        unit=text_in(notes.find("UnitType")) or band.unit,
        no_data=band.no_data | {number("NoDataValue", math.nan)},
        scale=number("Scale", band.scale),
        offset=number("Offset", band.offset),
    )


def _with_notes(raster: Raster, content: bytes, name: str) -> Raster:
    """An .aux.xml holds what a GIS was told after the raster was written, and so comes before its header."""
    notes = parse_xml(content.decode("utf-8-sig", "replace"))
    if crs := text_in(notes.find("SRS")):
        raster = replace(raster, crs=crs, crs_code=None)
    if transform := text_in(notes.find("GeoTransform")):
        raster = replace(
            raster, to_map=np.roll(np.reshape(_numbers(transform.split(","), 6, name), (2, 3)), -1, 1)
        )
    by_number = {band.get("band"): band for band in notes.findall("PAMRasterBand")}
    bands = [
        _with_band_notes(band, by_number.get(str(number), Element("")), name)
        for number, band in enumerate(raster.bands, 1)
    ]
    return replace(raster, bands=bands)


def with_side_files(raster: Raster, path: str, members: Mapping[str, bytes]) -> Raster:
    """For the raster at this `path` among an archive's `members`, all in lower case."""
    worlds = [name for ending in WORLD_ENDINGS if (name := f"{path.rpartition('.')[0]}.{ending}") in members]
    if worlds and not raster.is_placed:
        raster = _with_world_file(raster, members[worlds[0]], worlds[0])
    if (name := f"{path}.aux.xml") in members and members[name].rstrip().endswith(b"</PAMDataset>"):
        raster = _with_notes(raster, members[name], name)
    if f"{path}.msk" not in members:
        return raster
    message = (
        "A .msk file beside the raster says which cells have no data, and was not read. Check the answer, "
        "and give any no-data value that the raster itself lacks in the parameter missing."
    )
    return replace(raster, notices=[*raster.notices, Notice(code="unread_side_file", message=message)])
