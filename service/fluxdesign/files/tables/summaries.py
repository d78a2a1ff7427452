"""Rows that sum up the others, such as Mean and SD, told apart from plots that happen to be called SD."""

import math
import re
import statistics
from collections import Counter
from enum import Enum

from fluxdesign.files.selection import key
from fluxdesign.files.tables.cells import Cell, any_number, is_number, is_text, text_of
from fluxdesign.files.tables.sheet import Row, sample_of

# A table's own summaries are among its last rows.
TAIL_ROWS = 12
MOST_LABEL_COLUMNS = 20
# A summary is printed to three digits or more.
ROUNDING = 5e-3

_QUALIFIER = r"( (of .*|values?|flux|all|\(.*\)|± ?\w+))?[.:=]*"
_PLAIN_LABEL = re.compile(r"[^\W\d]+[.:]?")


class _Word(Enum):
    """The labels of summaries, by what else they can mean."""

    SURE = re.compile(
        r"(.* )?(means?|avg|mittelwert|moyenne|promedio|gemiddelde|st(an)?d(ard)?\.? ?(dev(iation)?|err(or)?)"
        rf"|st\.? ?dev(\.[sp])?|stabw|standardabweichung|écart.type){_QUALIFIER}"
    )
    # A total flux beside a diffusive one, or an average cover.
    CLASS = re.compile(
        rf"(.* )?(average|median|totals?|subtotal|sum|summe|gesamt|minimum|maximum|variance){_QUALIFIER}"
    )
    # South Dakota, a south-east plot, a nitrogen treatment, or Max.
    NAME = re.compile(
        rf"(s\.?[de]|sem|std|var|cv|rsd|min|max|n|count|range|ave|mw|iqr|q[13]|\d\d? ?%( ?ci)?){_QUALIFIER}"
    )


def _word(cell: Cell) -> _Word | None:
    # Most cells are numbers or numbered names, and need no pattern.
    if not isinstance(cell, str) or len(cell) > 60 or (cell[2:][-1:].isdecimal() and " " not in cell):
        return None
    plain = key(cell)
    return next((word for word in _Word if word.value.fullmatch(plain)), None)


def is_summary_word(cell: Cell) -> bool:
    return _word(cell) is not None


def _sums_up(row: Row, above: list[Row]) -> bool:
    """Whether each number of the row is the mean, the median or the sum of those above, where they vary."""
    checks = []
    for column, cell in enumerate(row.cells):
        own = any_number(cell)
        values = (
            [] if own is None else [v for other in above if (v := any_number(other.at(column))) is not None]
        )
        if own is not None and len(set(values)) > 1:
            summaries = sum(values) / len(values), statistics.median(values), sum(values)
            checks.append(any(math.isclose(own, summary, rel_tol=ROUNDING) for summary in summaries))
    return bool(checks) and all(checks)


def _labelled_in(rows: list[Row], column: int) -> set[int]:
    """The positions of the rows that this column labels as summaries."""
    cells = [row.at(column) for row in rows]
    counts = Counter(cells)
    words = {cell: word for cell in counts if (word := _word(cell))}
    if len(words) in (0, len(counts)):
        return set()
    positions = [position for position, cell in enumerate(cells) if cell in words]
    names = [cell for cell in counts if cell not in words and is_text(cell)]
    if 2 * sum(counts[name] for name in names) < sum(counts[cell] for cell in counts if is_number(cell)):
        return set(positions)

    def is_sure(cell: Cell, position: int, above: list[Row]) -> bool:
        closing = counts[cell] == 1 and position >= len(rows) - len(words)
        if words[cell] is _Word.CLASS:
            return (column == 0 and closing) or _sums_up(rows[position], above)
        # Among longer names, one SD at the very end is no state.
        spread = closing and key(text_of(cell)) in ("sd", "s.d.", "std")
        return words[cell] is _Word.SURE or (spread and any(len(text_of(name)) != 2 for name in names))

    # Each label is judged where it first stands, against the run of rows just above.
    sure, above, previous = dict[Cell, bool](), list[Row](), -1
    for position in positions:
        above, previous = rows[previous + 1 : position] or above, position
        if (cell := cells[position]) not in sure:
            sure[cell] = is_sure(cell, position, above)
    found = {position for position in positions if sure[cells[position]]}
    # A doubtful word counts where it stands next to a sure one.
    for step, order in ((-1, positions), (1, reversed(positions))):
        for position in order:
            if position + step in found:
                found.add(position)
    return found


def _label_columns(rows: list[Row]) -> int:
    """How many columns there are up to the first measurement. Beyond it, a word is a remark on its row."""
    firsts = (
        next((column for column, cell in enumerate(row.cells) if (any_number(cell) or 0) % 1), len(row.cells))
        for row in sample_of(rows)
    )
    return min(min(firsts, default=0) + 1, MOST_LABEL_COLUMNS)


def _labelled_further_right(rows: list[Row], start: int) -> dict[int, int]:
    """Summaries with one word among or beside the measurements, at the table's end or with no row name."""
    columns = {
        column
        for row in rows[-TAIL_ROWS:]
        for column, cell in enumerate(row.cells[start:], start)
        if _word(cell) in (_Word.SURE, _Word.CLASS) and _PLAIN_LABEL.fullmatch(text_of(cell))
    }
    found = dict[int, int]()
    for column in sorted(columns)[:MOST_LABEL_COLUMNS]:
        positions, end = _labelled_in(rows, column), len(rows)
        counts = Counter(row.at(column) for row in rows)
        while end - 1 in positions and counts[rows[end - 1].at(column)] == 1:
            end -= 1
        found |= {at: column for at in positions if at >= end or rows[at].cells[0] == ""}
    return found


def _unlabelled(rows: list[Row]) -> range:
    """The last rows, if only they lack a first cell, and the first of them sums up all those above."""
    end = next((position for position, row in enumerate(rows) if row.cells[0] == ""), len(rows))
    closing = end >= 3 and 0 < len(rows) - end <= TAIL_ROWS and all(row.cells[0] == "" for row in rows[end:])
    return range(end, len(rows)) if closing and _sums_up(rows[end], rows[:end]) else range(0)


def summary_rows(rows: list[Row]) -> dict[int, int]:
    """For the position of each summary, the column of its label, which may be empty."""
    labels = _label_columns(rows)
    found = dict.fromkeys(_unlabelled(rows), 0) | _labelled_further_right(rows, labels)
    for column in reversed(range(labels)):
        found |= dict.fromkeys(_labelled_in(rows, column), column)
    return found
