"""From lines of text to cells, given the delimiter."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator

from fluxdesign.errors import InputError
from fluxdesign.files.tables.cells import Cell, is_number
from fluxdesign.files.tables.sheet import COMMENT_MARK, Row
from fluxdesign_schemas.tables import Delimiter

BLANKS = " "
"""Any run of spaces and tabs."""
GAPS = "  "
"""Tabs, or two spaces and more, so that a cell may hold single spaces."""
SPACED = (BLANKS, GAPS)
# In order of trust: a tab is never part of a number, a comma may be, and spaces are in any prose.
DELIMITERS = dict(zip(Delimiter, ["\t", ";", "|", ",", BLANKS, GAPS], strict=True))
# Each column takes its own time and memory, however few rows there are.
MOST_COLUMNS, LONGEST_LINE = 100_000, 10_000_000

_QUOTED = r'"(?:[^"\\]|\\.|"")*+"(?![^ \t])'
# The spaces in 6.6 ± 0.2, 2.1 × 10^-15 and 52° 10' 30" N do not end a cell.
_INNER_SPACE = r"""(?<=\d) (?=±|\+/-|[×x] 10[\^⁻])|(?<=±) |(?<=\+/-) |(?<=\d [×x]) (?=10[\^⁻])"""
_ANGLE_SPACE = r"""(?<=[°'′]) (?=[\d.,]+['′"″])|(?<=\d['′"″]) (?=[NSEW](?!\S))"""
_TOKENS = {
    BLANKS: re.compile(rf"{_QUOTED}|[^ \t]+(?:(?:{_INNER_SPACE}|{_ANGLE_SPACE})[^ \t]+)*"),
    GAPS: re.compile(rf"{_QUOTED}|[^ \t]+(?: [^ \t]+)*"),
}
_INVISIBLE = "\ufeff\u200b\x00"

# A polygon in well-known text is one cell, and can be far longer than the default of 128 kB.
csv.field_size_limit(2**27)


def tokens(line: str, delimiter: str) -> list[re.Match[str]]:
    """The cells of a line that has only space between them, with their places."""
    return list(_TOKENS[delimiter].finditer(line))


def check_width(line: str) -> None:
    """Count a long line's cells, before any is made. A polygon in well-known text is only one."""
    if len(line) <= MOST_COLUMNS:
        return
    bare = re.sub(r'"[^"]*"|(?i:polygon)[ ZM]*\([^\t;|]*', "", line) if len(line) <= LONGEST_LINE else None
    if bare is None or max(len(bare.split()), *map(bare.count, ",;|\t")) >= MOST_COLUMNS:
        detail = (
            f"A line has more than {MOST_COLUMNS:,} cells or {LONGEST_LINE:,} characters. Send a table "
            "with a row for each point."
        )
        raise InputError("limit_exceeded", detail)


def count_cells(lines: list[str], delimiter: str) -> int:
    if delimiter in SPACED:
        return sum(len(line.split()) for line in lines)
    return sum(line.count(delimiter) + 1 for line in lines if line.lstrip(delimiter))


def _spaced_cells(line: str, delimiter: str) -> list[Cell]:
    found: list[str] = _TOKENS[delimiter].findall(line)
    if "#" in line and not COMMENT_MARK.match(found[0]):
        # A remark may follow the numbers.
        remark = next((i for i, cell in enumerate(found) if cell == "#" or cell.startswith("# ")), None)
        found = found[:remark] if any(map(is_number, found[:remark])) else found
    if '"' in line:
        found = [
            cell[1:-1].replace('""', '"').replace('\\"', '"') if cell[0] == cell[-1] == '"' else cell
            for cell in found
        ]
    return [cell.strip().strip(_INVISIBLE) for cell in found]


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell that spans lines holds what look like rows of data."""
    inner = (line.split(delimiter) for cell in cells for line in cell.split("\n")[1:])
    return any(
        sum(is_number(part.strip()) for part in parts) > 1 and len(parts) >= len(cells) for parts in inner
    )


def _quoted_cells(line: str, rest: Iterator[str], delimiter: str, number: int) -> tuple[list[str], int]:
    """The cells of a record that may go on in the `rest` of the lines, and how many lines it took."""
    following = () if COMMENT_MARK.match(line) else rest
    lines = (f"{own}\n" for own in itertools.chain([line], following))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        cells = next(reader)
        if reader.line_num > 1 and _swallows_rows(cells, delimiter):
            raise csv.Error
    except csv.Error:
        detail = (
            f"A quotation mark on line {number} is not closed, or a cell there is too long. Correct that "
            "line."
        )
        raise InputError("unreadable_file", detail) from None
    return cells, reader.line_num


def split_rows(lines: Iterable[str], delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """The rows that are not empty."""
    rest, number = iter(lines), first_line
    for line in rest:
        taken = 1
        if delimiter in SPACED:
            cells = _spaced_cells(line, delimiter)
        else:
            raw = line.split(delimiter)
            if '"' in line:
                raw, taken = _quoted_cells(line, rest, delimiter, number)
            cells = [cell.strip().strip(_INVISIBLE) for cell in raw]
        if any(cells):
            yield Row(number, cells, line)
        number += taken


def split_line(line: str, delimiter: str) -> list[Cell]:
    return next((row.cells for row in split_rows([line], delimiter)), [])
