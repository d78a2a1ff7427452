"""Tables whose rows are longer than their header: R's row names, trailing cells, or numbers cut in two."""

import re
import statistics
from itertools import pairwise

from fluxdesign.errors import InputError
from fluxdesign.files.tables.cells import any_number, is_number, is_text, text_of
from fluxdesign.files.tables.sheet import NamedTable, Row, sample_of
from fluxdesign.files.tables.splitting import BLANKS, SPACED
from fluxdesign.files.tables.vocabulary import names_a_quantity, names_rows
from fluxdesign_schemas.base import Notice

ROW_NAMES = "row name"
# R keeps the row numbers of a subset, which seldom has less than this share of the rows.
SMALLEST_SUBSET = 0.02

_THOUSANDS = re.compile(r"-?\d{1,3},\d{3}(\.\d+)?")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+([eE][+-]?\d+)?")


def _has_halves(row: Row, width: int, halves: re.Pattern[str]) -> bool:
    pairs = (f"{left},{right}" for left, right in pairwise(row.cells[: width + 1]))
    return is_number(row.at(width)) and any(map(halves.fullmatch, pairs))


def may_be_cut(row: Row, width: int, delimiter: str | None) -> bool:
    """Whether one long row among others could owe its length to a number that was cut in two."""
    if delimiter == ",":
        return _has_halves(row, width, _DECIMAL_COMMA) or _has_halves(row, width, _THOUSANDS)
    return delimiter in SPACED and is_number(row.at(width))


def _cut_inside_numbers(rows: list[Row], width: int, delimiter: str | None) -> bool:
    """Whether the delimiter could also be these rows' decimal mark or thousands separator."""
    points = any("." in text_of(cell) and is_number(cell) for row in rows for cell in row.cells)
    halves = _DECIMAL_COMMA if delimiter == "," and not points else _THOUSANDS
    return delimiter in (",", BLANKS) and all(_has_halves(row, width, halves) for row in rows)


def _cut_inside_names(row: Row, width: int) -> bool:
    """In "Plot 7 1.5", the 7 may belong to the name or be the next cell."""
    return any(
        is_text(cell) and "." not in text_of(after) for cell, after in pairwise(row.cells[: width + 1])
    )


def _is_quoted(row: Row) -> bool:
    return row.text.lstrip().startswith('"')


def starts_with_row_names(frame: NamedTable, rows: list[Row]) -> bool | None:
    """Whether the one cell too many is the first, as R writes it, or the last. None if nothing tells."""
    names, firsts = frame.names.own, [text_of(row.cells[0]) for row in rows]
    whole = all(first.isdecimal() and len(first) < 10 for first in firsts)
    if len(set(firsts)) < len(firsts) or not (whole or all(map(is_text, firsts))):
        return False
    quoted = all(map(_is_quoted, rows))
    if quoted and whole and not all(row.text.count('"') >= 2 * len(row.cells) for row in rows):
        return True
    if names_a_quantity(names[-1]) and not any(is_number(row.cells[-1]) for row in rows):
        return False
    like_r = frame.delimiter in (*SPACED, "\t")
    if names_rows(names[0]):
        # That name belongs to the first cell, unless the second could bear it too.
        measured = any((any_number(row.cells[1]) or 0) % 1 for row in rows)
        return None if (like_r or quoted) and not measured else False
    if not whole:
        return True
    numbers = list(map(int, firsts))
    if numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers))):
        return True
    return None if like_r and len(numbers) >= SMALLEST_SUBSET * max(numbers) else False


def name_extra_columns(frame: NamedTable, rows: list[Row]) -> None:
    """Most rows are longer than the header: decide which of their cells have no name."""
    names, delimiter = frame.names.own, frame.delimiter
    width, longest = len(names), statistics.mode(max(row.filled(), len(names) + 1) for row in rows)
    start = f"Most rows, such as line {rows[0].line}, have more cells than the header"
    row_names = longest == width + 1 and starts_with_row_names(frame, rows)
    # A row's number and a whole number after it look just like one number that was cut.
    rest = [Row(row.line, ["", *row.cells[1:]]) if row_names else row for row in sample_of(rows)]
    surely_r = row_names and (_is_quoted(rows[0]) or delimiter == BLANKS)
    if not surely_r and _cut_inside_numbers(rest, width, delimiter):
        detail = (
            f"{start}, as when the delimiter also marks decimals or thousands. Save the file with semicolons "
            "or tabs, and name every column."
        )
        raise InputError("ambiguous_file", detail)
    if row_names is None or (not row_names and delimiter == BLANKS and _cut_inside_names(rows[0], width)):
        detail = (
            f"{start}. A cell may hold a space, or the first or the last column may lack a name. Name every "
            "column, and quote any cell that holds the delimiter."
        )
        raise InputError("ambiguous_file", detail)
    if row_names:
        names.insert(0, ROW_NAMES)
        frame.names.aliases = {column + 1: others for column, others in frame.names.aliases.items()}
        frame.identifiers.add(0)
        message = f"{start}. The first was taken for the row's name, as R writes it. If it is not, name it."
    else:
        names += [str(column + 1) for column in range(width, longest)]
        message = (
            f"{start}. Its names were given to the first {width}, and the rest are named by position. If "
            "that is wrong, name every column."
        )
    frame.notices.append(Notice(code="unnamed_columns", message=message))
