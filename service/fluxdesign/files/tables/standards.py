"""Text formats whose header follows a specification: TOA5, Geo-EAS (GSLIB), ICARTT and NASA Ames."""

import re
from collections.abc import Iterator
from decimal import Decimal

from fluxdesign.errors import InputError
from fluxdesign.files.selection import Names, key
from fluxdesign.files.tables.cells import is_censored, is_number, is_text, pattern_of, text_of
from fluxdesign.files.tables.sheet import NamedTable, Row, check_memory
from fluxdesign.files.tables.splitting import BLANKS, count_cells, split_line, split_rows
from fluxdesign.limits import Limits
from fluxdesign_schemas.base import Notice

# ICARTT's line of the independent variable, from 0. The count, scales, gap codes and names follow it.
INDEPENDENT_VARIABLE = 8
_FIRST_LINE = re.compile(r"\s*(\d{1,5})[\s,]+(1001|1010|1020|2010|2110|2160|2310|3010|4010)\b(?![.])")
_DETECTION_FLAG = re.compile(r"\s*([UL])LOD_FLAG\s*:\s*(-\d+\.?\d*)")
_FIELD = re.compile(r"[^\s,]+")
_TWO_DATES = re.compile(r"\s*(\d{2,4}[\s,/-]+\d\d?[\s,/-]+\d\d?\b[\s,]*){2}")


def logger_header(rows: list[Row]) -> list[Row]:
    """The row of names, if this is a Campbell logger's file: the second, below that of the station."""
    is_declared = len(rows) > 2 and rows[0].cells[0] in ("TOA5", "TOACI1")
    return [rows[1]] if is_declared and rows[1].filled() > 1 else []


def _fill(frame: NamedTable, lines: list[str], start: int, limits: Limits) -> NamedTable:
    """Read the records from the line with index `start`. They may all run over several lines."""
    width = len(frame.names.primary)
    first = next((line for line in lines[start:] if line.strip()), "")
    counts = {own: sum(map(is_number, split_line(first, own))) for own in (",", ";", BLANKS)}
    frame.delimiter = next(
        (own for own in counts if counts[own] == width), max(reversed(counts), key=counts.__getitem__)
    )
    check_memory(count_cells(lines, frame.delimiter), limits)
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


def read_geo_eas(lines: list[str], wanted: list[str], limits: Limits) -> NamedTable | None:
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
    # A record such as "3 A, 100, 20.5" starts with a count too, but is followed by more records.
    in_a_table = count[2] and 2 * sum(any(map(is_number, own)) for own in fields) > width
    is_numeric = 2 * sum(map(is_number, first)) >= max(len(first), 1)
    if in_a_table or like_records == width or not (named and is_numeric):
        return None
    # One name over single cells is a plain column that has a word in it.
    is_column = len(title.split()) == 1 or any(map(is_censored, described))
    if len(first) > 2 * width - 1 or (len(first) == 1 and is_column):
        return None
    names = [re.split(r"\s{2,}|\t", name)[0] for name in described]
    aliases = {column: [name, *_short_names(name)] for column, name in enumerate(described)}
    message = "The file was read as Geo-EAS. If it is one plain column, give its first line in columns."
    notices = [Notice(code="assumed_columns", message=message)] if len(first) == 1 else []
    frame = _fill(NamedTable(Names(names, aliases), [], notices=notices), lines, start, limits)
    # Titles above a plain table can look like this by chance, and then the wanted names are in its header.
    is_plain = (len(first) == 1 or frame.delimiter != BLANKS) and not all(map(frame.names.matches, wanted))
    return None if is_plain else frame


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
    found = filter(None, map(_DETECTION_FLAG.match, comments))
    flags: dict[float | None, str] = {float(flag[2]): "<LOD" if flag[1] == "L" else ">LOD" for flag in found}
    last = comments[-1] if comments else ""
    names = [text_of(cell) for cell in split_line(last, "," if "," in last else BLANKS)]
    # In ICARTT the last comment names the columns. In NASA Ames it may be any remark.
    known = (key(name) in key(line) for name, line in zip(names, described, strict=False))
    if len(names) != len(described) or ":" in names[0] or not ("," in lines[0] or any(known)):
        names = [line.partition(",")[0].strip() for line in described]
    frame = NamedTable(
        Names(names, {column: _short_names(line.strip()) for column, line in enumerate(described)}), []
    )
    units = (line.split(",")[1:2] if "," in lines[0] else [] for line in described)
    frame.units = {column: own[0].strip() for column, own in enumerate(units) if own and own[0].strip()}
    frame.limit_flags = flags
    frame.scales = {column: scale for column, scale in enumerate(scales, 1) if scale != 1}
    frame.gap_codes = {column: {float(gap), *filter(None, flags)} for column, gap in enumerate(gaps, 1)}
    if not all(scale.is_finite() for scale in scales):
        raise ValueError
    return frame, len(lines) - sum(1 for _ in rest)


def read_icartt(lines: list[str], limits: Limits) -> NamedTable | None:
    """File format index 1001: one independent variable, and others with a scale and a gap code each."""
    first = _FIRST_LINE.match(lines[0])
    if not first or len(lines) < 12 or any(map(is_number, _FIELD.findall(lines[1][:100])[:1])):
        return None
    # The first line alone may be a title. With its line of dates, the file has declared itself.
    declared = any(map(_TWO_DATES.match, lines[4:INDEPENDENT_VARIABLE]))
    if declared and first[2] != "1001":
        detail = (
            f"This ICARTT or NASA Ames file has the format index {first[2]}. Export it as 1001, or as CSV."
        )
        raise InputError("unreadable_file", detail)
    try:
        frame, counted = _icartt_header(lines)
    except (StopIteration, ValueError, ArithmeticError):
        if not declared:
            return None
        detail = (
            "This starts as an ICARTT file, but its header does not hold the count of variables on line 10, "
            "then a scale, a gap code and a name for each, then the comments. Correct the header."
        )
        raise InputError("unreadable_file", detail) from None
    # Headers are edited by hand, so their two counts of lines often differ. The first record then decides.
    earlier, later = sorted([int(first[1]), counted])
    record = "n" * len(frame.names.primary)
    starts = (
        at
        for at, line in enumerate(lines[earlier:later], earlier)
        if pattern_of(_FIELD.findall(line)) == record
    )
    return _fill(frame, lines, next(starts, later if later < len(lines) else earlier), limits)
