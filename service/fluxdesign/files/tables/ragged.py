"""Rows with more or fewer cells than the header has names: put right where that is certain, or left out."""

import re
from itertools import groupby, pairwise

from fluxdesign.errors import InputError
from fluxdesign.files.selection import key
from fluxdesign.files.tables.cells import Cell, any_number, is_number, is_text, text_of
from fluxdesign.files.tables.sheet import NamedTable, Row, sample_of
from fluxdesign.files.tables.splitting import BLANKS, GAPS, SPACED, hides_a_number, split_line, tokens
from fluxdesign.files.tables.unnamed import may_be_cut, name_extra_columns, starts_with_row_names
from fluxdesign.wording import numbered
from fluxdesign_schemas.base import Notice

_DATE_THEN_TIME = re.compile(r"\d+[-/.]\w+[-/.]\d+ \d+:\d\d\S*")
# Names that are whole by themselves, and those of a last column that may well be empty.
_AXES = {"x", "y", "z", "lon", "lat", "longitude", "latitude", "easting", "northing"}
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks"}


def _rejoined(cells: list[Cell], width: int) -> list[Cell]:
    """The cells of a line that was cut at every space, with a date and time or a name made whole again."""
    joined: list[Cell] = []
    for index, cell in enumerate(cells):
        spare = len(joined) + len(cells) - index > width
        if spare and joined and _DATE_THEN_TIME.fullmatch(both := f"{joined[-1]} {cell}"):
            joined[-1] = both
        else:
            joined.append(cell)
    runs = [(text, list(run)) for text, run in groupby(joined, is_text)]
    whole = [cell for text, run in runs for cell in ([" ".join(map(text_of, run))] if text else run)]
    # A last column of text takes the rest of the line.
    rest = [*joined[: width - 1], " ".join(map(text_of, joined[width - 1 :]))]
    last_is_text = list(map(is_text, joined[:width])) == [False] * (width - 1) + [True]
    return next((own for own in (joined, whole) if len(own) == width), rest if last_is_text else cells)


def _recut(row: Row, width: int, delimiter: str | None) -> Row:
    """A row that mixes tabs and spaces unlike the others, or has a space inside a cell."""
    if delimiter == BLANKS and len(row.cells) > width and '"' not in row.text:
        return row._replace(cells=_rejoined(row.cells, width))
    if delimiter in ("\t", GAPS) and " " in row.text and row.filled() < width:
        words = split_line(row.text, BLANKS)
        grouped = delimiter == GAPS and any(" " in text_of(cell) and is_number(cell) for cell in row.cells)
        if len(words) == width and (grouped or any(map(hides_a_number, row.cells))):
            return row._replace(cells=words)
    return row


def _may_be_numbered(frame: NamedTable) -> list[Row]:
    """The rows with numbers, if each has one cell too many and the first of them could be R's row number."""
    width = len(frame.names.own)
    if not any(row.filled() > width for row in frame.rows):
        return []
    data = [row for row in frame.rows if any(map(is_number, row.cells))]
    alike = all(len(row.cells) == width + 1 and text_of(row.cells[0]).isdecimal() for row in data)
    # Nothing but a date and its time is surer to be one cell.
    timed = any(_DATE_THEN_TIME.search(row.text) for row in data[:1]) and frame.delimiter == BLANKS
    verdict = starts_with_row_names(frame, data) if data and alike and not timed else False
    return data if verdict or (verdict is None and frame.delimiter == BLANKS) else []


class _Columns:
    """What the whole rows show about each column, by which to judge the others."""

    def __init__(self, whole: list[Row], width: int, delimiter: str | None) -> None:
        self.width, self.delimiter, rows = width, delimiter, sample_of(whole, 100)
        self.ranges: dict[int, tuple[float, float]] = {}
        self.texts: set[int] = set()
        for column in range(width if rows else 0):
            values = [value for row in rows if (value := any_number(row.at(column))) is not None]
            if sum(is_text(row.at(column)) for row in rows) > len(values):
                self.texts.add(column)
            elif values:
                self.ranges[column] = min(values), max(values)
        places = [tokens(row.text, delimiter) for row in rows] if delimiter in SPACED and delimiter else []
        spans = [[token.span() for token in own] for own in places if len(own) == width]
        self.starts = {own[column][0]: column for own in spans[:1] for column in range(width)}
        self.ends = {own[column][1]: column for own in spans[:1] for column in range(width)}
        for own in spans:
            self.starts = {place: column for place, column in self.starts.items() if own[column][0] == place}
            self.ends = {place: column for place, column in self.ends.items() if own[column][1] == place}

    def aligned(self, row: Row) -> list[Cell] | None:
        """In a table of fixed widths, the cells under the columns where they stand."""
        if not self.delimiter or len({*self.starts.values(), *self.ends.values()}) < self.width:
            return None
        places = [token.span() for token in tokens(row.text, self.delimiter)]
        columns = [self.ends.get(end, self.starts.get(start, -1)) for start, end in places]
        if len(columns) != len(row.cells) or any(a >= b for a, b in pairwise([-1, *columns])):
            return None
        placed = dict(zip(columns, row.cells, strict=True))
        return (
            [placed.get(column, "") for column in range(self.width)] if columns[-1] >= len(columns) else None
        )

    def _distance(self, value: float, column: int) -> float:
        low, high = self.ranges.get(column, (float("inf"), float("inf")))
        return max(low - value, value - high, 0)

    def has_slipped(self, row: Row, step: int) -> bool:
        """Whether a cell suits the column `step` places on better than the one that it stands in."""
        for column, cell in enumerate(row.cells[: self.width]):
            value = any_number(cell)
            if value is None:
                if column in self.ranges and (is_text(cell) or (step < 0 and cell == "")):
                    return True
            elif column in self.texts:
                return True
            elif column in self.ranges:
                low, high = self.ranges[column]
                if self._distance(value, column) > max(2 * self._distance(value, column + step), high - low):
                    return True
        return False


def _lacks_only_last_cells(frame: NamedTable, data: list[Row], wanted: list[str]) -> bool:
    """Whether the names to read stand over their cells, though every row is shorter than the header."""
    names, longest = [key(name) for name in frame.names.own], max(len(row.cells) for row in data)
    if _REMARKS.issuperset(names[longest:]) and all(is_number(row.cells[-1]) for row in data):
        return True
    asked = {column for name in wanted for column in frame.names.matches(name)}
    # A name of two words moves only those after it.
    last = max(asked, default=longest - 1)
    return last < longest and all(column in asked or names[column] in _AXES for column in range(last + 1))


def fit_rows(frame: NamedTable, header_line: int | None, wanted: list[str]) -> None:
    """Leave in the frame only rows whose cells stand under their names."""
    if header_line and (numbered_rows := _may_be_numbered(frame)):
        name_extra_columns(frame, numbered_rows)
    width, delimiter = len(frame.names.own), frame.delimiter
    rows = [_recut(row, width, delimiter) for row in frame.rows]
    if all(len(row.cells) == width for row in rows):
        frame.rows = rows
        return
    data = [row for row in rows if any(map(is_number, row.cells))]
    longer = [row for row in data if row.filled() > width]
    if header_line and 2 * len(longer) > len(data):
        name_extra_columns(frame, longer)
        width = len(frame.names.own)
    whole = [row for row in data if row.filled() <= width <= len(row.cells)]
    all_short = header_line and delimiter in SPACED and data and all(len(row.cells) < width for row in data)
    if all_short and not _lacks_only_last_cells(frame, data, wanted):
        detail = (
            f"Line {header_line} has {width} names, but the rows have {len(data[0].cells)} cells, as when a "
            "name holds a space. Quote that name or give it in the query parameter columns, or start the "
            "line with # if it is a title."
        )
        raise InputError("ambiguous_file", detail)

    columns, frame.rows, overlong = _Columns(whole, width, delimiter), [], []
    for row in rows:
        if row.filled() > width:
            if may_be_cut(row, width, delimiter) or not whole or columns.has_slipped(row, -1):
                reason = (
                    f"it has more cells than the header's {width}; quote any cell that holds the delimiter"
                )
                frame.skips.add(row.line, reason)
                continue
            overlong.append(row.line)
        elif len(row.cells) < width:
            if delimiter in SPACED and (cells := columns.aligned(row)):
                row = row._replace(cells=cells)
            elif any(map(is_number, row.cells)) and columns.has_slipped(row, 1):
                reason = f"it has fewer cells than the header's {width}, and they do not suit their columns"
                frame.skips.add(row.line, reason)
                continue
            else:
                frame.short_lines.add(row.line)
        frame.rows.append(row)
    if overlong:
        message = (
            f"Kept {numbered('line', overlong)} without the cells beyond the header's {width}. Check that "
            "none has slipped."
        )
        frame.notices.append(Notice(code="unnamed_columns", message=message))
