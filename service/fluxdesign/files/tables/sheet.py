"""A table in two stages: a sheet of cells as the file has them, then a frame of named columns."""

import math
import re
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from fluxdesign.files.selection import Names
from fluxdesign.files.tables.cells import Cell, is_annotated, is_missing, marks, pattern_of
from fluxdesign.limits import Limits
from fluxdesign.wording import numbered
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.tables import DecimalMark

# Enough rows to judge a layout or a column by.
SAMPLE_ROWS = 300
MOST_REASONS = 5
CELLS_PER_POINT = 10
# A cell as Python holds it: a short string, and its place in a list.
CELL_BYTES = 70

# A percentage, such as %N or % cover, is no comment.
_SHARES = r"[^\W\d]| ([CNPS]|S?O[CM]|cover|clay|silt|sand|moisture)\b"
COMMENT_MARK = re.compile(rf"(?:#+|//+|!+|%+(?!{_SHARES})|;+(?=\s|$))\s*")


class Row(NamedTuple):
    line: int
    cells: list[Cell]
    text: str = ""
    """In a text file, the line as it was written."""

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self) -> int:
        """How many cells there are up to the last that holds anything."""
        count = len(self.cells)
        while count and self.cells[count - 1] == "":
            count -= 1
        return count

    def is_comment(self) -> bool:
        first = self.at(0)
        return isinstance(first, str) and bool(COMMENT_MARK.match(first)) and not is_missing(first)


@dataclass
class Sheet:
    rows: list[Row]
    """The rows that are not empty."""
    delimiter: str | None = None
    notices: list[Notice] = field(default_factory=list)
    merged: dict[tuple[int, int], int] = field(default_factory=dict)
    """For the line and column of a cell that is merged across columns, how many it spans."""
    hidden_lines: set[int] = field(default_factory=set)
    marks_are_labels: bool = False
    """Whether a row of numbers that starts like a comment is a record, labelled #1 or #2."""
    top: float = math.inf
    """In a sample, the last line from the top of the file. The rest come from all along it."""

    def is_comment(self, row: Row) -> bool:
        if not (self.marks_are_labels and row.filled() > 1):
            return row.is_comment()
        kinds = pattern_of(row.cells[1:])
        return row.is_comment() and "t" in kinds and "n" not in kinds


@dataclass(frozen=True)
class LayoutHints:
    """What a request says about a table's layout."""

    wanted: list[str]
    """The names that the header must hold."""
    delimiter: str | None = None
    header: int | None = None
    """Its line, or 0 if there is none."""
    row_names: bool | None = None
    decimal: DecimalMark | None = None
    reads_all: bool = False
    """Whether every column of numbers is to be read."""


@dataclass
class Reading:
    """One way to put names to a sheet's cells."""

    header: Row | None
    names: list[Cell]
    records: list[Row]
    """The first rows of numbers below the header."""
    recut: bool = False
    """Whether the header was cut at another delimiter than the rows."""
    row_names: bool = False
    """Whether a first column has no name, as R writes it."""
    unnamed: int = 0
    """How many last columns have none."""


class Fit(Enum):
    """How a row was kept that does not have one cell for each name."""

    SHORT = auto()
    LONG = auto()
    RECUT = auto()


class Skips:
    """The rows that were left out, by reason, so that a reason is told once however often it holds."""

    def __init__(self, noun: str = "line") -> None:
        self.noun = noun
        self._reasons: dict[object, tuple[str, list[int]]] = {}

    def add(self, line: int, reason: str, kind: object = None) -> None:
        """Rows of one `kind` are told together, by the reason of the first."""
        self._reasons.setdefault(kind or reason, (reason, []))[1].append(line)

    def last(self) -> str:
        """The latest kind of reason as a sentence, to explain why no row is left."""
        if not self._reasons:
            return ""
        reason, lines = [*self._reasons.values()][-1]
        return f" On {self.noun} {lines[0]}, {reason}."

    def notices(self, code: str = "skipped_row", done: str = "Skipped") -> list[Notice]:
        groups = sorted(self._reasons.values(), key=lambda group: -len(group[1]))
        messages = [
            f"{done} {numbered(self.noun, lines)}: {reason}."
            if len(lines) == 1
            else f"{done} {numbered(self.noun, lines)}, {len(lines):,} in all. On the first, {reason}."
            for reason, lines in sorted(groups[:MOST_REASONS], key=lambda group: group[1][0])
        ]
        if rest := [line for _, lines in groups[MOST_REASONS:] for line in lines]:
            reason, lines = groups[MOST_REASONS]
            messages.append(
                f"Also {done.lower()} {numbered(self.noun, rest)}. On {self.noun} {lines[0]}, {reason}."
            )
        return [Notice(code=code, message=message) for message in messages]


@dataclass
class NamedTable:
    names: Names
    rows: list[Row]
    delimiter: str | None = None
    notices: list[Notice] = field(default_factory=list)
    skips: Skips = field(default_factory=Skips)
    identifiers: set[int] = field(default_factory=set)
    """Columns that only name the rows, and so are read as numbers only on request."""
    coordinates: set[int] = field(default_factory=set)
    """Columns that come from a geometry, where no number stands for a gap."""
    gap_codes: dict[int, set[float]] = field(default_factory=dict)
    scales: dict[int, Decimal] = field(default_factory=dict)
    """With `gap_codes`, what the file itself declares about a column."""
    limit_flags: dict[float | None, str] = field(default_factory=dict)
    """The gap codes that stand for a value beyond a limit, each as a person would write it."""
    units: dict[int, str] = field(default_factory=dict)
    """Those that the file gives apart from the names."""
    ragged: dict[int, Fit | None] = field(default_factory=dict)
    """By line, the rows that did not have one cell for each name."""
    foreign_lines: list[int] = field(default_factory=list)
    """Those of later tables, under other names."""
    summaries: set[int] = field(default_factory=set)
    """The lines that the format itself marks as summaries, in their first cell."""
    hidden_lines: set[int] = field(default_factory=set)
    crs: str | None = None
    may_hold_summaries: bool = False

    @cached_property
    def decimal_marks(self) -> set[tuple[DecimalMark, bool]]:
        """The marks that cells near the top are sure of, each with whether that cell is annotated."""
        cells = (cell for row in self.rows[:SAMPLE_ROWS] for cell in row.cells)
        return {(own[0], is_annotated(cell)) for cell in cells if len(own := marks(cell)) == 1}


def check_memory(cells: float, limits: Limits) -> None:
    cure = "Keep only the rows and the columns that are needed"
    limits.check("max_memory_mb", cells * CELL_BYTES / 2**20, "MB of memory, by estimate", cure, "")


def sample_of(rows: list[Row], size: int = SAMPLE_ROWS) -> list[Row]:
    """Rows from all along the table."""
    return rows[:: max(len(rows) // size, 1)]
