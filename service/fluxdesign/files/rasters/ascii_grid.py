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
# Whole words, a million characters at a time, since all the cells may stand on one line.
_PIECE, _LINE = re.compile(r".{1,1000000}\S*", re.S), re.compile(r"\S.*")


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


def _numbers(piece: re.Match[str], no_data: str, first_line: int) -> list[float]:
    values = []
    for word in piece[0].split():
        try:
            values.append(math.nan if word == no_data else float(word.replace(",", ".")))
        except ValueError:
            found = re.search(rf"(?<!\S){re.escape(word[:100])}(?!\S)", piece[0])
            line = first_line + piece.string.count("\n", 0, piece.start() + (found.start() if found else 0))
            raise _damaged(f"has {quoted(word)} on line {line}, which is not a number") from None
    return values


def _odd_line(body: str, first_line: int, columns: int) -> int | None:
    """The first line that has cells, but not as many as a row."""
    odd = next((row for row in _LINE.finditer(body) if len(row[0].split(maxsplit=columns)) != columns), None)
    return None if odd is None else first_line + body.count("\n", 0, odd.start())


def _values(body: str, first_line: int, rows: int, columns: int, no_data: str) -> NDArray[np.float64]:
    values, filled = np.empty(rows * columns), 0
    promise = f"its header promises {counted(rows, 'row')} of {columns:,}"
    for piece in _PIECE.finditer(body):
        numbers = _numbers(piece, no_data, first_line)
        if filled + len(numbers) > len(values):
            line = _odd_line(body, first_line, columns)
            raise _damaged(f"has too many cells{f' by line {line}' if line else ''}: {promise}")
        values[filled : filled + len(numbers)] = numbers
        filled += len(numbers)
    if filled < len(values):
        raise _damaged(f"has {counted(filled, 'cell')}, but {promise}")
    # Rows may be wrapped. But this many lines are the rows, and have slipped or have ncols and nrows swapped.
    lines = sum(1 for _ in _LINE.finditer(body))
    if lines > 1 and lines in (rows, columns) and (line := _odd_line(body, first_line, columns)):
        raise _damaged(f"has a row of another length on line {line}: {promise}")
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

    def unpack(bands: Sequence[int], window: Window, is_scaled: bool) -> list[BandCells]:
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
