"""Rows with more or fewer cells than the header has names: put right where that is certain, or left out."""

import re
from itertools import groupby, pairwise

from fluxdesign.errors import InputError
from fluxdesign.files.selection import key
from fluxdesign.files.tables.cells import Cell, any_number, is_number, is_text, pattern_of, text_of
from fluxdesign.files.tables.sheet import Fit, LayoutHints, NamedTable, Reading, Row, sample_of
from fluxdesign.files.tables.splitting import BLANKS, GAPS, SPACED, split_line, tokens
from fluxdesign_schemas.tables import DecimalMark

_DATE_THEN_TIME = re.compile(r"\d+[-/.]\w+[-/.]\d+ \d+:\d\d\S*")
# Names that are whole by themselves, and those of a last column that may well be empty.
_AXES = {"x", "y", "z", "lon", "lat", "longitude", "latitude", "easting", "northing"}
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks"}
# The delimiters that may be a thousands separator, or a decimal mark.
_THOUSANDS = r"(?<![\d.])\d{{1,3}}(?={0}\d{{3}}(?!\d))"
_DECIMAL_COMMA = re.compile(r"(?<![^,\s])-?\d+,\d+([eE][+-]?\d+)?(?![^,\s])")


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


def _may_be_cut(row: Row, width: int, delimiter: str | None, decimal_commas: bool) -> bool:
    """Whether a long row could owe its length to numbers that the delimiter cut in two."""
    if delimiter not in (",", BLANKS) or not is_number(row.at(width)):
        return False
    cuts = len(re.findall(_THOUSANDS.format(delimiter), row.text))
    cuts += len(_DECIMAL_COMMA.findall(row.text)) if decimal_commas and delimiter == "," else 0
    return cuts >= pattern_of(row.cells[width:]).count("n")


class _Columns:
    """What the whole rows show about each column, by which to judge the others."""

    def __init__(self, rows: list[Row], width: int, delimiter: str | None) -> None:
        self.width, self.delimiter = width, delimiter
        self.ranges: dict[int, tuple[float, float]] = {}
        self.texts: set[int] = set()
        self.shows_ranges = len(rows) > 1
        """One row says nothing of how far a column's values spread."""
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
            elif column in self.ranges and self.shows_ranges:
                low, high = self.ranges[column]
                if self._distance(value, column) > max(2 * self._distance(value, column + step), high - low):
                    return True
        return False


def _refit(row: Row, columns: _Columns) -> tuple[Row, Fit | None] | str:
    """A ragged row as it can be kept, or the reason why it cannot."""
    width, delimiter = columns.width, columns.delimiter
    if row.filled() > width:
        cut = (delimiter in SPACED and is_number(row.at(width))) or _may_be_cut(row, width, delimiter, True)
        if cut or not columns.ranges or columns.has_slipped(row, -1):
            return f"it has more cells than the header's {width}; quote any cell that holds the delimiter"
        return row, Fit.LONG
    if delimiter in SPACED and (cells := columns.aligned(row)):
        return row._replace(cells=cells), Fit.RECUT
    if delimiter in ("\t", GAPS) and columns.ranges and len(words := split_line(row.text, BLANKS)) == width:
        # The row mixes tabs and spaces, unlike the others.
        kinds = pattern_of(words)
        if all(kinds[at] != "t" for at in columns.ranges) and all(kinds[at] != "n" for at in columns.texts):
            return row._replace(cells=words), Fit.RECUT
    if len(row.cells) >= width:
        return row, None
    if any(map(is_number, row.cells)) and columns.has_slipped(row, 1):
        return f"it has fewer cells than the header's {width}, and they do not suit their columns"
    return row, Fit.SHORT


def fit_rows(frame: NamedTable) -> None:
    """Leave in the frame only rows whose cells stand under their names."""
    width, rows = len(frame.names.primary), frame.rows
    ragged = [
        at
        for at, row in enumerate(rows)
        if len(row.cells) != width and not row.filled() <= width < len(row.cells)
    ]
    for at in ragged if frame.delimiter == BLANKS else []:
        if len(rows[at].cells) > width and '"' not in rows[at].text:
            rows[at] = rows[at]._replace(cells=_rejoined(rows[at].cells, width))
            frame.ragged[rows[at].line] = Fit.RECUT
    misfits = {at for at in ragged if len(rows[at].cells) != width}
    if frame.delimiter == "\t":
        # A tab at the end of a line can hide that a space stands in the place of another.
        misfits |= {
            at
            for at, row in enumerate(rows)
            if row.cells[-1] == "" and row.filled() < width == len(row.text.split())
        }
    if not misfits:
        return
    whole = sample_of([row for at, row in enumerate(rows) if at not in misfits], 100)
    columns = _Columns([row for row in whole if "n" in pattern_of(row.cells)], width, frame.delimiter)
    frame.rows = []
    for at, row in enumerate(rows):
        if at not in misfits:
            frame.rows.append(row)
        elif isinstance(fitted := _refit(row, columns), str):
            frame.skips.add(row.line, fitted)
        else:
            frame.rows.append(fitted[0])
            frame.ragged[row.line] = fitted[1]


def _lacks_only_last_cells(frame: NamedTable, data: list[Row], wanted: list[str]) -> bool:
    """Whether the names to read stand over their cells, though every row is shorter than the header."""
    names, longest = [key(name) for name in frame.names.primary], max(len(row.cells) for row in data)
    if _REMARKS.issuperset(names[longest:]) and all(is_number(row.cells[-1]) for row in data):
        return True
    asked = {column for name in wanted for column in frame.names.matches(name)}
    # A name of two words moves only those after it.
    last = max(asked, default=longest - 1)
    return last < longest and all(column in asked or names[column] in _AXES for column in range(last + 1))


def check_matching(frame: NamedTable, reading: Reading, hints: LayoutHints) -> None:
    """Refuse the best reading if the delimiter may lie within a name or a cell, and so move the others."""
    if not (reading.header and reading.records) or hints.row_names is not None:
        return
    width, delimiter, first = len(reading.names), frame.delimiter, reading.records[0]
    longer = [row for row in reading.records if row.filled() > width]
    points = any("." in text_of(cell) and is_number(cell) for row in longer for cell in row.cells)
    commas = not points and hints.decimal is not DecimalMark.POINT
    # R's row number and a whole number after it look just like one number that was cut.
    rest = (
        [row._replace(text=row.text.partition(delimiter or " ")[2]) for row in longer]
        if reading.row_names
        else longer
    )
    doubtful = reading.unnamed or (reading.row_names and delimiter == "," and not first.text.startswith('"'))
    start = f"Most rows, such as line {first.line}, have more cells than the header"
    settle = "If the names do belong to the first cells, set the query parameter row_names to false."
    if doubtful and all(_may_be_cut(row, width, delimiter, commas) for row in rest):
        detail = (
            f"{start}, as when the delimiter also marks decimals or thousands. Save the file with semicolons "
            f"or tabs, and name every column. {settle}"
        )
        raise InputError("ambiguous_file", detail)
    # In "Plot 7 1.5", the 7 may belong to the name or be the next cell.
    pairs = pairwise(first.cells[: width + 1] if reading.unnamed and delimiter == BLANKS else [])
    if any(is_text(cell) and "." not in text_of(after) for cell, after in pairs):
        raise InputError("ambiguous_file", f"{start}. A cell may hold a space: if so, quote it. {settle}")
    data = [row for row in sample_of(frame.rows) if "n" in pattern_of(row.cells)]
    all_short = (
        delimiter in SPACED
        and data
        and all(len(row.cells) < width for row in frame.rows if any(map(is_number, row.cells)))
    )
    if all_short and not _lacks_only_last_cells(frame, data, hints.wanted):
        detail = (
            f"Line {reading.header.line} has {width} names, but the rows have {len(data[0].cells)} cells, as "
            "when a name holds a space. Quote that name or give it in the query parameter columns, or set "
            f"header to 0 if the line is a title. {settle}"
        )
        raise InputError("ambiguous_file", detail)
