"""ESRI ASCII grids. GDAL is not used, as it takes a word for 0 and passes over cells that are too many."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fluxdesign.errors import InputError
from fluxdesign.files.rasters.gdal import prj_as_wkt
from fluxdesign.files.rasters.raster import Band, BandCells, Raster, Window, check_unpacked_size
from fluxdesign.files.tables.cells import number
from fluxdesign.limits import Limits
from fluxdesign.wording import counted, quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.tables import DecimalMark

# The format's own value, for a header that gives none.
DEFAULT_NO_DATA = "-9999"
# The header is sought this far into the text, which leaves room for a title.
HEADER_CHARACTERS = 2000

_ENTRY = re.compile(
    r"^[^\S\n]*(ncols|nrows|[xy]ll(?:corner|cent(?:er|re))|cellsize|d[xy]|nodata(?:_value)?)[^\S\n]+(\S.*)$",
    re.I | re.M,
)


def is_ascii_grid(text: str) -> bool:
    keywords = {entry[1].lower() for entry in _ENTRY.finditer(text[:HEADER_CHARACTERS])}
    return len(keywords & {"ncols", "nrows", "xllcorner", "xllcenter", "cellsize"}) >= 3


def _damaged(cause: str) -> InputError:
    return InputError("unreadable_file", f"This ASCII grid {cause}. Correct it, or export it again.")


def _number(header: dict[str, str], keyword: str) -> float:
    if keyword not in header:
        raise _damaged(f"has no {keyword} in its header")
    text = header[keyword]
    point, comma = number(text, DecimalMark.POINT), number(text, DecimalMark.COMMA)
    if "," in text and point is not None and comma is not None:
        detail = (
            f"The grid's {keyword}, {quoted(text)}, may be a decimal or thousands. Write it with no comma."
        )
        raise InputError("ambiguous_file", detail)
    if (value := comma if point is None else point) is None:
        raise _damaged(f"has {quoted(text)} as its {keyword}, which is not a number")
    return value


def _count(header: dict[str, str], keyword: str) -> int:
    if (value := _number(header, keyword)) < 1 or not value.is_integer():
        raise _damaged(f"has {quoted(header[keyword])} as its {keyword}, which must be a count from 1")
    return int(value)


def _edge_and_step(header: dict[str, str], axis: str) -> tuple[float, float]:
    """The grid's lowest coordinate along x or y, and the size of a cell."""
    step = _number(header, f"d{axis}" if f"d{axis}" in header else "cellsize")
    if step <= 0:
        raise _damaged("has a cellsize that is not above 0")
    if f"{axis}llcenter" in header:
        return _number(header, f"{axis}llcenter") - step / 2, step
    return _number(header, f"{axis}llcorner"), step


def _numbers(words: list[str], no_data: str, line: int) -> list[float]:
    values = []
    for word in words:
        try:
            values.append(math.nan if word == no_data else float(word.replace(",", ".")))
        except ValueError:
            raise _damaged(f"has {quoted(word)} on line {line}, which is not a number") from None
    return values


def _values(body: str, first_line: int, rows: int, columns: int, no_data: str) -> NDArray[np.float64]:
    values, filled = np.empty(rows * columns), 0
    promise = f"its header promises {counted(rows, 'row')} of {columns:,}"
    lines, odd_line = 0, None
    for line, text in enumerate(body.split("\n"), first_line):
        words = text.split(maxsplit=len(values) - filled)
        if filled + len(words) > len(values):
            raise _damaged(f"has too many cells by line {odd_line or line}: {promise}")
        values[filled : filled + len(words)] = _numbers(words, no_data, line)
        filled, lines = filled + len(words), lines + bool(words)
        odd_line = odd_line or (line if len(words) not in (0, columns) else None)
    if filled < len(values):
        raise _damaged(f"has {counted(filled, 'cell')}, but {promise}")
    # Rows may be wrapped. But this many lines are the rows, and have slipped or have ncols and nrows swapped.
    if odd_line and lines > 1 and lines in (rows, columns):
        raise _damaged(f"has a row of another length on line {odd_line}: {promise}")
    return values.reshape(rows, columns)


def open_ascii_grid(text: str, prj: str | None, limits: Limits) -> Raster:
    """Reads only the header. `prj` is the text of the .prj beside it."""
    entries = list(_ENTRY.finditer(text[:HEADER_CHARACTERS]))
    header = {
        own[1].lower().replace("centre", "center").removesuffix("_value"): own[2].strip() for own in entries
    }
    start, end = entries[0].start(), entries[-1].end()
    if len(header) < len(entries) or _ENTRY.sub("", text[start:end]).strip():
        raise _damaged("has a header with a repeated or unknown line")
    rows, columns = _count(header, "nrows"), _count(header, "ncols")
    cure = "Crop it to the site, resample it to larger cells, save it as a GeoTIFF"
    check_unpacked_size(rows * columns, np.dtype(float).itemsize, cure, limits)
    (west, width), (south, height) = _edge_and_step(header, "x"), _edge_and_step(header, "y")
    no_data = header.get("nodata", DEFAULT_NO_DATA)

    def unpack(bands: Sequence[int], window: Window) -> list[BandCells]:
        values = _values(text[end:], text.count("\n", 0, end) + 1, rows, columns, no_data)[window.slices]
        return [BandCells(values, np.ones(values.shape, bool))] * len(bands)

    code = number(no_data.replace(",", "."), DecimalMark.POINT)
    title = Notice(code="skipped_title", message="Skipped the text above the grid's header.")
    return Raster(
        window=Window(range(rows), range(columns)),
        file_columns=columns,
        to_map=np.array([[width, 0, west], [0, -height, south + rows * height]]),
        crs=prj_as_wkt(prj),
        bands=[Band(no_data=frozenset(() if code is None else [code]))],
        unpack=unpack,
        notices=[title] if text[:start].strip() else [],
    )
