"""Tables in text, with whichever delimiter."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from fluxdesign.errors import InputError
from fluxdesign.files.tables.cells import Cell, is_number
from fluxdesign.files.tables.framing import frame_of
from fluxdesign.files.tables.header import LONGEST_PREAMBLE, HeaderLayout, find_layout, holds
from fluxdesign.files.tables.sheet import NamedTable, Row, Sheet
from fluxdesign.files.tables.splitting import BLANKS, GAPS, SPACED, hides_a_number, split_rows
from fluxdesign.files.tables.standards import read_geo_eas, read_icartt
from fluxdesign.limits import Limits

# In order of trust: a tab is never part of a number, a comma may be, and spaces are in any prose.
DELIMITERS = ["\t", ";", "|", ",", BLANKS, GAPS]
# The share of the rows that must agree with the header for a delimiter to be beyond doubt.
TIDY_SHARE = 0.9
LONGEST_SAMPLED_LINE = 50_000


class _Trial(NamedTuple):
    """What a delimiter makes of the start of the file."""

    shows_wanted: bool
    tidiness: int
    header_fits: bool
    numbers_under_names: int
    numbers: int


def _holds_several(cell: Cell) -> bool:
    """Whether the cell is two or more numbers that another delimiter would part."""
    parts = re.split(r"[\s;|]+", cell) if isinstance(cell, str) else []
    return len(parts) > 1 and all(map(is_number, parts)) and not is_number(cell)


def _any_several(rows: list[Row]) -> bool:
    return any(_holds_several(cell) for row in rows for cell in row.cells)


def _has_data(row: Row) -> bool:
    """Under this delimiter, or as it would between spaces."""
    return any(map(is_number, row.cells)) or sum(map(is_number, re.split(r"[\s;|]+", row.text))) > 1


def _readable_rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    """An open quotation mark must not hide the right delimiter, under which it will be reported."""
    done = 0
    with suppress(InputError):
        for row in split_rows(lines, delimiter):
            done = row.line
            yield row
        return
    yield from split_rows((line.replace('"', "") for line in lines[done:]), delimiter, done + 1)


def _tidiness(layout: HeaderLayout, delimiter: str) -> int:
    """3 if the rows agree with a header, 2 if they do with cells of several numbers, 1 with no header."""
    named = layout.width if layout.names is None else len(layout.names)
    below = layout.sample[0 if layout.header is None else layout.header + 1 :]
    rows = [row for row in below if (layout.marked_rows_are_data or not row.is_comment()) and _has_data(row)]
    if named < 2 or not rows:
        return 0
    # R leaves its first column unnamed. An empty column, though, is only a tab for alignment.
    one_short = delimiter == "\t" and all(len(row.cells) == named + 1 for row in rows)
    named += one_short and all(any(row.cells[column] != "" for row in rows) for column in range(named + 1))

    def agrees(row: Row) -> bool:
        if delimiter in SPACED or (delimiter == "\t" and any(map(hides_a_number, row.cells))):
            return row.filled() <= named <= len(row.cells)
        return len(row.cells) > 1 and row.filled() <= named

    agreeing, enough = list(filter(agrees, rows)), TIDY_SHARE * len(rows)
    crowded = hides_a_number if delimiter in ("\t", GAPS) and layout.names else _holds_several
    if sum(not any(map(crowded, row.cells)) for row in agreeing) >= enough:
        return 1 if layout.names is None else 3
    return 2 * (
        layout.names is not None and (delimiter != GAPS or not _any_several(rows)) and len(agreeing) >= enough
    )


def _try(lines: list[str], delimiter: str, wanted: list[str], plain: bool) -> _Trial:
    layout = find_layout(_readable_rows(lines, delimiter), delimiter, wanted, plain)
    # One name over two cells is a single column with decimal commas, sooner than a header that lacks a name.
    allowed = 1 if layout.names and len(layout.names) == 1 else max(len(layout.names or []), layout.width)
    counts = [sum(is_number(cell) - _holds_several(cell) for cell in row.cells) for row in layout.data]
    under_names = sum(
        count for row, count in zip(layout.data, counts, strict=True) if row.filled() <= allowed
    )
    names = layout.names or []
    fits = len(names) == layout.width > 1 and not (delimiter == GAPS and _any_several(layout.data))
    return _Trial(holds(names, wanted), _tidiness(layout, delimiter), fits, under_names, sum(counts))


def _delimiter(lines: list[str], wanted: list[str], plain: bool) -> str:
    head = [line[:LONGEST_SAMPLED_LINE] for line in lines[: 2 * LONGEST_PREAMBLE]]
    text = "\n".join(head)
    present = [own for own in DELIMITERS if own in text or own == "\t" or (own in SPACED and "\t" in text)]
    trials = {delimiter: _try(head, delimiter, wanted, plain) for delimiter in present}
    most = max(trial.numbers_under_names for own, trial in trials.items() if own not in SPACED)

    def fitness(delimiter: str) -> tuple[int, ...]:
        trial = trials[delimiter]
        ample = 2 * max(trial.numbers, 0) >= most
        if trial.tidiness and ample:
            return trial.shows_wanted, trial.tidiness
        return trial.shows_wanted, 0, trial.header_fits and ample, trial.numbers_under_names, trial.numbers

    return max(trials, key=fitness)


def read_text(text: str, wanted: list[str], limits: Limits, plain: bool = False) -> NamedTable:
    limits.check("max_points", text.count("\n") - 1, "rows", "Send a smaller file", "")
    lines = text.split("\n")
    if icartt := read_icartt(lines, plain):
        return icartt
    if (geo_eas := read_geo_eas(lines)) and not plain:
        return geo_eas
    if declared := re.fullmatch(r'"?sep=([^"])"?', lines[0]):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _delimiter(lines, wanted, plain)
    # Cut at its spaces, the description of one Geo-EAS column could pass for a header.
    if geo_eas and delimiter in (*SPACED, "\t") and len(geo_eas.names.own) > 1:
        return geo_eas
    return frame_of(Sheet(list(split_rows(lines, delimiter)), delimiter), wanted, plain)
