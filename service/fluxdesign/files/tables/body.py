"""From a sheet and one reading of it to a table of named columns, accounting for every row."""

import re

from fluxdesign.files.selection import Names, key
from fluxdesign.files.tables.cells import Cell, is_number, is_text, pattern_of, text_of
from fluxdesign.files.tables.header import names_of
from fluxdesign.files.tables.ragged import fit_rows
from fluxdesign.files.tables.sheet import NamedTable, Reading, Row, Sheet
from fluxdesign.files.tables.splitting import SPACED
from fluxdesign.files.tables.standards import logger_header
from fluxdesign.files.tables.vocabulary import MOST_WORDS, are_units, is_name
from fluxdesign.wording import numbered
from fluxdesign_schemas.base import Notice

ROW_NAMES = "row name"
REPEATED = "it repeats the header"
# Blocks are joined up to this many columns, as each new one lengthens all the rows above it.
MOST_JOINED = 100


def resembles_a_record(cells: list[Cell], records: list[Row]) -> bool:
    """Whether a row's first cell is a label like theirs, as P1 is among P2 and P3, or its words recur."""
    firsts = [cells[0], *(row.cells[0] for row in records)]
    shape, *shapes = (re.sub(r"\d+", "0", text_of(first)[:100]) for first in firsts)
    recurring = (cell for at, cell in enumerate(cells[:50]) for row in records if row.at(at) == cell)
    return (is_text(cells[0]) and shape in shapes) or any(map(is_text, recurring))


def _is_keyed(row: Row) -> bool:
    """Such as "Exp_Flux: 1.25", which an analyser writes beside each observation."""
    first = row.cells[0]
    return isinstance(first, str) and first.endswith(":")


def _is_remark(row: Row, width: int) -> bool:
    """Words that stand alone on their line, or a rule."""
    words = text_of(row.cells[0])[:200].split()
    if row.filled() == 1 < width and (len(row.cells) == 1 or len(words) > MOST_WORDS):
        return pattern_of(words).count("n") < 2
    return all(re.fullmatch(r"([-=:]{3,})?", text_of(cell)) for cell in row.cells)


def _units(row: Row, first_column: int = 0) -> dict[int, str]:
    units = ((at, text_of(cell)) for at, cell in enumerate(row.cells, first_column) if is_text(cell))
    return {at: re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit) for at, unit in units}


def _heads_a_table(row: Row, record: Row, header: list[str], after_gap: bool) -> bool:
    """Whether a row of words is a header, to judge by the `record` before it."""
    names = {key(text_of(cell)) for cell in row.cells if is_name(cell)}
    kinds = set(zip(pattern_of(record.cells), pattern_of(row.cells[: row.filled()]), strict=False))
    if (
        len(names) < 2
        or ("n", "-") in kinds
        or are_units(row.cells)
        or resembles_a_record(row.cells, [record])
    ):
        return False
    return after_gap or 2 * len(names.intersection(header)) >= len(names)


def _join(frame: NamedTable, header: list[str], row: Row) -> list[int] | None:
    """If a later header only adds names, add them too, and give its column for each of the table's."""
    later = [key(text_of(cell)) for cell in row.cells[: row.filled()]]
    if (
        not len(header) < len(set(later)) == len(later) <= MOST_JOINED
        or [name for name in later if name in header] != header
    ):
        return None
    header += [name for name in later if name not in header]
    width, places = len(frame.names.primary), [later.index(name) for name in header]
    for column, place in enumerate(places):
        if column >= width or not frame.names.primary[column]:
            frame.names.primary[column : column + 1] = [text_of(row.cells[place])]
    frame.rows = [
        own._replace(cells=own.cells + [""] * (len(frame.names.primary) - width)) for own in frame.rows
    ]
    return places


def _take_rows(frame: NamedTable, sheet: Sheet, rows: list[Row], reading: Reading) -> None:
    """Put the rows in the frame, but for comments, notes, units, repeated headers and other tables."""
    first = Row(0, reading.names)
    header = [key(text_of(cell)) for cell in reading.names[: first.filled()]]
    repeats: dict[tuple[str, ...], list[int] | None] = {tuple(header): None}
    keyed_data = all(":" in text_of(row.cells[0]) for row in reading.records)
    # The latest record and a column of its numbers, and the order of its block's columns.
    record, probe, places = None, 0, None
    previous, started, foreign = 0, False, False
    for at, row in enumerate(rows):
        reason, after_gap, previous = None, row.line > previous + 1, row.line
        if sheet.is_comment(row):
            reason = "it is a comment"
        elif (_is_keyed(row) or (after_gap and record and ": " in text_of(row.cells[0]))) and not keyed_data:
            reason = "it is a note"
        # One cell shows that most rows are records like the one before.
        elif row.cells[0] != first.at(0) and is_number(row.at(probe)):
            record = row
        elif header and (keys := tuple(key(text_of(cell)) for cell in row.cells[: row.filled()])) in repeats:
            reason, record, places, foreign = REPEATED, None, repeats[keys], False
        elif "n" in (pattern := pattern_of(row.cells)):
            record, probe = row, pattern.rindex("n")
        elif (
            header
            and not started
            and are_units(row.cells)
            and not resembles_a_record(row.cells[:1], rows[at + 1 : at + 2])
        ):
            reason = "it holds units"
            frame.units = _units(row, reading.row_names) | frame.units
        elif _is_remark(row, len(frame.names.primary)):
            reason = "it is a note"
        elif (
            header
            and record
            and "n" in pattern_of([cell for own in rows[at + 1 : at + 3] for cell in own.cells])
        ):
            # Between spaces any remark has several words, so only the names themselves count.
            apart = after_gap and (sheet.delimiter not in SPACED or len(row.cells) == len(header))
            if _heads_a_table(row, record, header, apart):
                places = None if reading.row_names else _join(frame, header, row)
                if not (foreign := places is None):
                    reason, record, repeats[keys] = REPEATED, None, places
        if foreign:
            reason = "another table starts, with other columns; ask for those, or send it by itself"
            frame.foreign_lines.append(row.line)
        started = reason != REPEATED and (started or not reason)
        if reason:
            frame.skips.add(row.line, reason)
        elif places and places != sorted(places):
            frame.rows.append(row._replace(cells=[*map(row.at, places), *row.cells[len(places) :]]))
        else:
            frame.rows.append(row)


def lay_out(sheet: Sheet, reading: Reading) -> NamedTable:
    """The table that this reading makes of the sheet, with a notice of what it assumes or passes over."""
    frame = NamedTable(Names([]), [], sheet.delimiter, list(sheet.notices), may_hold_summaries=True)
    frame.hidden_lines = sheet.hidden_lines
    if reading.header is None:
        top, start = reading.records[0].line, reading.records[0].line
        message = "The file has no header, so its columns are named 1, 2, 3 and so on."
        frame.notices.append(Notice(code="no_header", message=message))
    else:
        frame.names, frame.units, taken = names_of(sheet, reading.header, reading)
        top, start = taken[0].line, taken[-1].line + 1
    if reading.header and logger_header(sheet.rows) == [reading.header]:
        # Below the names stand the units and the processing, unless someone has deleted them.
        described = [row for row in sheet.rows[2:4] if not any(map(is_number, row.cells))]
        frame.units = _units(described[0]) if described else {}
        top, start = 0, described[-1].line + 1 if described else start
    if above := [row.line for row in sheet.rows[:top] if row.line < top]:
        message = f"Skipped {numbered('line', above)}, above the {'header' if reading.header else 'numbers'}."
        frame.notices.append(Notice(code="skipped_title", message=message))
    if reading.row_names:
        frame.names = Names(
            [ROW_NAMES, *frame.names.primary], {at + 1: own for at, own in frame.names.aliases.items()}
        )
        frame.identifiers.add(0)
    frame.names.primary += [""] * (len(reading.names) + reading.unnamed - len(frame.names.primary))
    if reading.header and (reading.row_names or reading.unnamed):
        taken_for = (
            "first is the row's name, as R writes it" if reading.row_names else "last are named by position"
        )
        message = (
            f"Most rows, such as line {(reading.records or [reading.header])[0].line}, have more cells "
            f"than the header. The {taken_for}. If that is wrong, name every column or set the query "
            "parameter row_names."
        )
        frame.notices.append(Notice(code="unnamed_columns", message=message))
    _take_rows(frame, sheet, [row for row in sheet.rows if row.line >= start], reading)
    frame.names.primary = [
        " ".join(name.split()) or str(at) for at, name in enumerate(frame.names.primary, 1)
    ]
    fit_rows(frame)
    return frame
