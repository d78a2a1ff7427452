"""Text formats whose header follows a specification: Geo-EAS (GSLIB), ICARTT and NASA Ames."""

import re
from collections.abc import Iterator
from decimal import Decimal

from fluxdesign.errors import InputError
from fluxdesign.files.selection import Names
from fluxdesign.files.tables.cells import is_number, is_text, text_of
from fluxdesign.files.tables.sheet import NamedTable, Row
from fluxdesign.files.tables.splitting import BLANKS, split_line, split_rows
from fluxdesign_schemas.base import Notice

# ICARTT's line of the independent variable, from 0. The count, scales, gap codes and names follow it.
INDEPENDENT_VARIABLE = 8
_FIRST_LINE = re.compile(r"\s*(\d{1,5})[\s,]+(1001|1010|1020|2010|2110|2160|2310|3010|4010)\b(?![.])")
_DETECTION_FLAG = re.compile(r"\s*[UL]LOD_FLAG\s*:\s*(-\d+\.?\d*)")
_FIELD = re.compile(r"[^\s,]+")
_BELOW_DETECTION = re.compile(r"[<>] ?[\d.,]+|bdl|b?lo[dq]", re.I)
_TWO_DATES = re.compile(r"\s*(\d{2,4}[\s,/-]+\d\d?[\s,/-]+\d\d?\b[\s,]*){2}")


def _fill(frame: NamedTable, lines: list[str], start: int) -> NamedTable:
    """Read the records from the line with index `start`. They may all run over several lines."""
    width = len(frame.names.own)
    first = next((line for line in lines[start:] if line.strip()), "")
    counts = {own: sum(map(is_number, split_line(first, own))) for own in (BLANKS, ";", ",")}
    frame.delimiter = next(
        (own for own in counts if counts[own] == width), max(counts, key=counts.__getitem__)
    )
    rows = [
        row._replace(cells=row.cells[: max(row.filled(), width)])
        for row in split_rows(lines[start:], frame.delimiter, start + 1)
    ]
    if rows and all(len(row.cells) < width for row in rows):
        rows = list(_unwrapped(rows, width))
    for row in rows:
        if row.is_comment():
            frame.skips.add(row.line, "it is a comment")
        elif len(row.cells) != width:
            frame.skips.add(
                row.line, f"it has {len(row.cells)} cells, and the header declares {width}", "width"
            )
        else:
            frame.rows.append(row)
    return frame


def _unwrapped(rows: list[Row], width: int) -> Iterator[Row]:
    records: list[Row] = []
    for row in rows:
        if records and len(records[-1].cells) < width:
            records[-1].cells.extend(row.cells)
        else:
            records.append(Row(row.line, list(row.cells)))
    # Lines that merely lack a cell do not add up to whole records.
    yield from records if all(len(record.cells) == width for record in records) else rows


def _short_names(description: str) -> list[str]:
    """What a line such as "flux, mg m-2" or "Cd   ppm" may be called."""
    return [re.split(r"\s{2,}|[\t,;:(\[]| - ", description)[0].strip(), *description.split()[:1]]


def read_geo_eas(lines: list[str]) -> NamedTable | None:
    """A title, the number of columns, a line to name each, and then the records."""
    head = [(index, line.strip()) for index, line in enumerate(lines[:50])]
    written = [(index, line) for index, line in head if line and not line.startswith("#")]
    if len(written) < 3:
        return None
    (title_index, title), (top, second) = written[:2]
    top = top if second[0].isdecimal() else title_index
    # A grid's size and origin may follow the count.
    count = re.fullmatch(r"\s*(\d{1,4})(\s[-+.\deE\s]*|\s+[A-Za-z].*)?[,;]*", lines[top])
    if not count or not 0 < (width := int(count[1])) < len(lines) - top - 1:
        return None
    start = top + 1 + width
    described = [line.strip().strip('",;') for line in lines[top + 1 : start]]
    first = _FIELD.findall(next((line for line in lines[start:] if line.strip()), "").replace(";", " "))
    fields = [_FIELD.findall(name) for name in described]
    named = all(is_text(name) for name in described) and not any(all(map(is_number, own)) for own in fields)
    like_records = sum(len(own) == len(first) and any(map(is_number, own)) for own in fields)
    if not named or like_records == width or 2 * sum(map(is_number, first)) < max(len(first), 1):
        return None
    # One name over single cells is a plain column that has a word in it.
    is_column = len(title.split()) == 1 or any(map(_BELOW_DETECTION.fullmatch, described))
    if len(first) > 2 * width - 1 or (len(first) == 1 and is_column):
        return None
    names = [re.split(r"\s{2,}|\t", name)[0] for name in described]
    aliases = {column: [name, *_short_names(name)] for column, name in enumerate(described)}
    message = "The file was read as Geo-EAS. If it is one plain column, give its first line in columns."
    notices = [Notice(code="assumed_columns", message=message)] if len(first) == 1 else []
    return _fill(NamedTable(Names(names, aliases), [], notices=notices), lines, start)


def _numbers(lines: Iterator[str], count: int) -> list[Decimal]:
    """The next `count` numbers, which may run over several lines and be followed by a remark."""
    found: list[Decimal] = []
    while len(found) < count:
        found += map(Decimal, _FIELD.findall(re.split(r"[;{!]", next(lines))[0]))
    if len(found) > count or not all(abs(value.adjusted()) < 300 for value in found):
        raise ValueError
    return found


def _icartt_header(lines: list[str]) -> tuple[NamedTable, int]:
    """The columns, and how many lines the header takes by its own counts."""
    rest = iter(lines[INDEPENDENT_VARIABLE:])
    described, count = [next(rest)], int(_numbers(rest, 1)[0])
    scales, gaps = _numbers(rest, count), _numbers(rest, count)
    described += [next(rest) for _ in range(count)]
    # Special comments, then normal ones, each after their number.
    comments = [next(rest) for _ in range(2) for _ in range(int(_numbers(rest, 1)[0]))]
    flags = {float(flag[1]) for line in comments for flag in [_DETECTION_FLAG.match(line)] if flag}
    last = comments[-1] if comments else ""
    names = [text_of(cell) for cell in split_line(last, "," if "," in last else BLANKS)]
    if len(names) != len(described) or ":" in names[0]:
        names = [line.partition(",")[0].strip() for line in described]
    frame = NamedTable(
        Names(names, {column: _short_names(line.strip()) for column, line in enumerate(described)}), []
    )
    frame.scales = {column: scale for column, scale in enumerate(scales, 1) if scale != 1}
    frame.gap_codes = {column: {float(gap), *flags} for column, gap in enumerate(gaps, 1)}
    if not all(scale.is_finite() for scale in scales):
        raise ValueError
    return frame, len(lines) - sum(1 for _ in rest)


def read_icartt(lines: list[str], plain: bool) -> NamedTable | None:
    """File format index 1001: one independent variable, and others with a scale and a gap code each."""
    first = _FIRST_LINE.match(lines[0])
    if not first or len(lines) < 12 or any(map(is_number, _FIELD.findall(lines[1])[:1])):
        return None
    # The first line alone may be a title or a row. With its line of dates, the file is no plain table.
    if plain and not any(map(_TWO_DATES.match, lines[4:INDEPENDENT_VARIABLE])):
        return None
    if first[2] != "1001":
        detail = (
            f"This ICARTT or NASA Ames file has the format index {first[2]}. Export it as 1001, or as CSV."
        )
        raise InputError("unreadable_file", detail)
    try:
        frame, counted = _icartt_header(lines)
    except (StopIteration, ValueError, ArithmeticError):
        detail = (
            "This starts as an ICARTT file, but its header does not hold the count of variables on line 10, "
            "then a scale, a gap code and a name for each, then the comments. Correct the header."
        )
        raise InputError("unreadable_file", detail) from None
    # Headers are edited by hand, so their two counts of lines often differ.
    return _fill(frame, lines, counted if counted == int(first[1]) else _first_record(lines, frame, counted))


def _first_record(lines: list[str], frame: NamedTable, fallback: int) -> int:
    width = len(frame.names.own)
    for index in range(INDEPENDENT_VARIABLE + width + 3, len(lines)):
        fields = _FIELD.findall(lines[index])
        if len(fields) == width and all(map(is_number, fields)):
            return index
    return fallback
