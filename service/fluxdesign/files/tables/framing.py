"""From a sheet of cells to a frame of named columns, accounting for every row."""

import re
from collections import Counter

from fluxdesign.errors import InputError
from fluxdesign.files.selection import Names, key
from fluxdesign.files.tables.cells import Cell, is_number, is_text, text_of
from fluxdesign.files.tables.header import LOGGER_HEADER_LINES, HeaderLayout, find_layout
from fluxdesign.files.tables.ragged import fit_rows
from fluxdesign.files.tables.sheet import COMMENT_MARK, NamedTable, Row, Sheet
from fluxdesign.files.tables.splitting import SPACED
from fluxdesign.files.tables.vocabulary import are_units, is_name, is_unit
from fluxdesign.wording import numbered
from fluxdesign_schemas.base import Notice

# Each column takes its own time and memory, however few rows there are.
MOST_COLUMNS = 100_000
_MARKUP = re.compile(r"""\s*(?:[\[\]{}]|"[^"]*"\s*:|<[/!?]?[A-Za-z-]|[\w:]+=["'])""")


def _stacked(upper: list[Cell], lower: list[Cell], used: set[int]) -> Names | None:
    """The names of a header in two rows, if one row alone leaves a used column unnamed or two alike."""
    width = max(len(upper), len(lower))
    tops, bottoms = ([text_of(cell) for cell in own] + [""] * (width - len(own)) for own in (upper, lower))
    repeats = Counter(bottoms)
    completes = any(bool(tops[column]) != bool(bottoms[column]) for column in used if column < width)
    if not any(tops[1:]) or not any(map(is_name, bottoms)) or not (completes or len(repeats) < width):
        return None
    names, group = Names([]), ""
    for column, (top, bottom) in enumerate(zip(tops, bottoms, strict=True)):
        # A name over several columns stands in the first of them.
        group = top or (group if bottom else "")
        full = " ".join(dict.fromkeys(filter(None, [group, bottom])))
        unit = bool(top) and is_unit(bottom)
        names.own.append(top if unit or not bottom else bottom if repeats[bottom] == 1 else full)
        spans = column + 1 < width and not tops[column + 1] and bool(bottoms[column + 1])
        names.aliases[column] = [full] if spans else [full, top]
    return names


def _names(sheet: Sheet, layout: HeaderLayout, index: int) -> tuple[Names, int, int]:
    """The names, and the indices of the first and the last row of the header."""
    rows, cells = layout.sample, list(layout.names or [])
    used = {column for row in layout.data for column, cell in enumerate(row.cells) if cell != ""}
    for (line, first), span in sheet.merged.items():
        if line == rows[index].line and first < len(cells):
            columns = [column for column in range(first, min(first + span, len(cells))) if column in used]
            if len(columns) == 1:
                cells[first], cells[columns[0]] = "", cells[first]

    def adjoins(other: int) -> bool:
        return (
            sheet.delimiter not in SPACED
            and 0 <= other < len(rows)
            and abs(rows[other].line - rows[index].line) == 1
            and not (rows[other].is_comment() or any(map(is_number, rows[other].cells)))
        )

    unnamed = [column for column in used if column < len(cells) and cells[column] == ""]
    written = [cell for cell in cells if cell != ""]
    if adjoins(below := index + 1) and not are_units(rows[below].cells):
        fills = any(is_name(rows[below].at(column)) for column in unnamed)
        if fills and (names := _stacked(cells, rows[below].cells, used)):
            return names, index, below
    if adjoins(above := index - 1):
        fills = any(is_name(rows[above].at(column)) for column in unnamed)
        if (fills or len(set(written)) < len(written)) and (
            names := _stacked(rows[above].cells, cells, used)
        ):
            return names, above, index
    names = Names([text_of(cell) for cell in cells])
    if adjoins(above) and (grouped := _stacked(rows[above].cells, cells, used)):
        names.aliases = grouped.aliases
    for (line, first), span in sheet.merged.items():
        if line == rows[index].line and first < len(cells) and names.own[first]:
            for column in range(first + 1, min(first + span, len(cells))):
                names.own[column] = f"{names.own[first]} {column - first + 1}"
    return names, index, index


def _heads_a_table(row: Row, header: list[str], numeric: list[int], after_gap: bool) -> bool:
    """Whether a row in the body is the header of another table."""
    if not all(is_text(row.at(column)) for column in numeric if column < row.filled()) or are_units(
        row.cells
    ):
        return False
    own = {key(text_of(cell)) for cell in row.cells if is_name(cell)}
    shared = own.intersection(header)
    return len(own) > 1 and not any(map(is_number, row.cells)) and (after_gap or 2 * len(shared) >= len(own))


def _is_keyed(row: Row) -> bool:
    """Such as "Exp_Flux: 1.25", which an analyser writes below each observation."""
    first = row.cells[0]
    return isinstance(first, str) and first.endswith(":")


def _units(row: Row) -> dict[int, str]:
    return {column: text_of(cell).strip("()[]") for column, cell in enumerate(row.cells) if is_text(cell)}


def _take_body(frame: NamedTable, rows: list[Row], layout: HeaderLayout) -> None:
    """Put the rows in the frame, but for comments, units, repeated headers and other tables."""
    header = [key(text_of(cell)) for cell in layout.names or []]
    while header and not header[-1]:
        header.pop()
    counts = Counter(
        column for row in layout.data for column, cell in enumerate(row.cells) if is_number(cell)
    )
    numeric = [column for column, count in counts.items() if 2 * count > len(layout.data)]
    probe, foreign, started, previous = max(numeric, default=0), list[int](), False, 0
    in_other_table = False
    keyed_data = all(_is_keyed(row) for row in layout.data)
    for position, row in enumerate(rows):
        after_gap, previous = row.line > previous + 1, row.line
        if row.is_comment() and not (layout.marked_rows_are_data and any(map(is_number, row.cells))):
            frame.skips.add(row.line, "it is a comment")
            continue
        if header and not is_number(row.at(probe)):
            if [key(text_of(cell)) for cell in row.cells[: row.filled()]] == header:
                frame.skips.add(row.line, "it repeats the header")
                in_other_table = False
                continue
            numbers_follow = any(
                is_number(cell) for own in rows[position + 1 : position + 3] for cell in own.cells
            )
            # Between spaces any remark has several words, so only the names themselves count.
            set_apart = after_gap and (frame.delimiter not in SPACED or len(row.cells) == len(header))
            in_other_table |= started and numbers_follow and _heads_a_table(row, header, numeric, set_apart)
        if in_other_table:
            foreign.append(row.line)
        elif not started and header and are_units(row.cells):
            frame.skips.add(row.line, "it holds units")
            frame.units = _units(row)
        elif _is_keyed(row) and not keyed_data:
            frame.skips.add(row.line, "it is a note")
        else:
            started = started or any(map(is_number, row.cells))
            frame.rows.append(row)
    for line in foreign:
        frame.skips.add(line, "another table starts, with other columns; send it by itself")


def _check_plain(sheet: Sheet, layout: HeaderLayout) -> None:
    """A plain reading has less to go by, so most rows must bear it out."""
    top = layout.header or 0
    is_markup = any(_MARKUP.match(row.text) for row in sheet.rows[top:])
    # Between spaces, a lone mark would take a column and move every number one place on.
    firsts = [text_of(row.cells[0]) for row in layout.data]
    is_shifted = sheet.delimiter in SPACED and any(map(COMMENT_MARK.fullmatch, firsts))
    with_digits = sum(bool(re.search(r"\d", row.text)) for row in layout.sample[top:] if not row.is_comment())
    is_nameless = layout.header is None and layout.data[:1] != layout.sample[:1]
    if is_markup or is_shifted or is_nameless or 2 * len(layout.data) < with_digits:
        raise InputError("unreadable_file", "This is no plain table.")


def frame_of(sheet: Sheet, wanted: list[str], plain: bool = False) -> NamedTable:
    if wide := next((row for row in sheet.rows if len(row.cells) > MOST_COLUMNS), None):
        detail = (
            f"Line {wide.line} has more than {MOST_COLUMNS:,} cells. Send a table with a row for each point."
        )
        raise InputError("limit_exceeded", detail)
    layout = find_layout(sheet.rows, sheet.delimiter, wanted, plain)
    if plain:
        _check_plain(sheet, layout)
    frame = NamedTable(
        Names([]), [], sheet.delimiter, list(sheet.notices), may_hold_summaries=True, plain=plain
    )
    if not sheet.rows:
        return frame
    if layout.header is None:
        width = max(row.filled() for row in layout.data)
        frame.names.own = [""] * (layout.width if sheet.delimiter in SPACED else width)
        first = start = sheet.rows.index(layout.data[0])
        message = "The file has no header, so its columns are named 1, 2, 3 and so on."
        frame.notices.append(Notice(code="no_header", message=message))
    elif layout.header == 1 and (lines := LOGGER_HEADER_LINES.get(text_of(sheet.rows[0].cells[0]))):
        frame.names.own, first = [text_of(cell) for cell in layout.names or []], 0
        # People delete the lines of units and processing.
        start = 2 + sum(not any(map(is_number, row.cells)) for row in sheet.rows[2:lines])
        frame.units = _units(sheet.rows[2]) if start > 2 else {}
        start = min(start, sheet.rows.index(layout.data[0])) if layout.data else start
    else:
        frame.names, first, last = _names(sheet, layout, layout.header)
        start = last + 1
    frame.names.own = [
        " ".join(name.split()) or str(column + 1) for column, name in enumerate(frame.names.own)
    ]
    if first:
        above = numbered("line", [row.line for row in sheet.rows[:first]])
        message = f"Skipped {above}, above the {'numbers' if layout.header is None else 'header'}."
        frame.notices.append(Notice(code="skipped_title", message=message))
    _take_body(frame, sheet.rows[start:], layout)
    fit_rows(frame, None if layout.header is None else sheet.rows[layout.header].line, wanted)
    return frame
