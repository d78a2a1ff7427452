"""From a frame to the rows that were asked for, accounting for every other."""

from dataclasses import dataclass, field

from fluxdesign.errors import InputError
from fluxdesign.files.selection import Condition, key
from fluxdesign.files.tables.cells import UNCOMPUTED, is_missing, text_of
from fluxdesign.files.tables.columns import Kinds, NumberColumn, classify, read_column
from fluxdesign.files.tables.gaps import DeclaredGaps
from fluxdesign.files.tables.notations import has_uncertainty
from fluxdesign.files.tables.sheet import CELLS_PER_POINT, NamedTable, sample_of
from fluxdesign.files.tables.summaries import summary_rows
from fluxdesign.limits import Limits
from fluxdesign.wording import listed, numbered, quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.tables import DecimalMark, Table

RECALCULATE = "open the workbook in a spreadsheet program and save it again"


@dataclass(frozen=True)
class Query:
    """What to read from a table."""

    columns: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    where: Condition | None = None
    decimal: DecimalMark | None = None
    gaps: DeclaredGaps | None = None

    @property
    def names(self) -> list[str]:
        """All that the header must hold."""
        return [*self.columns, *self.labels, *([self.where.name] if self.where else [])]


def _choose_rows(frame: NamedTable, where: Condition | None) -> list[int]:
    """Drop the summaries from the frame, and give the positions of the rows that meet the condition."""
    chosen, column = [True] * len(frame.rows), None
    if where and frame.rows:
        column = frame.names.find(where.name)
        chosen, notices = where.select([text_of(row.at(column)) for row in frame.rows])
        frame.notices += notices
    summaries = summary_rows(frame.rows) if frame.may_hold_summaries else {}
    words = {key(text_of(frame.rows[at].at(label))).rpartition(" ")[2] for at, label in summaries.items()}
    # Where most rows are called means, they are the data.
    if frame.plain and len(words) == 1 and 2 * len(summaries) > len(frame.rows):
        summaries = {}
    kept = []
    for position, row in enumerate(frame.rows):
        label = summaries.get(position)
        # A summary that is asked for by its label is data.
        if label is None or (label == column and chosen[position]):
            kept.append(position)
        elif chosen[position]:
            text = text_of(row.at(label))
            reason = (
                f"{quoted(text)} marks a summary of other rows" if text else "it sums up the rows above it"
            )
            frame.skips.add(row.line, reason, "summary")
    frame.rows = [frame.rows[position] for position in kept]
    return [position for position, old in enumerate(kept) if chosen[old]]


def _well_filled(columns: dict[int, NumberColumn], positions: list[int]) -> list[int]:
    """The columns with a number in most rows, less the emptiest of them if no row has them all."""
    filled = {
        column: {position for position in positions if own.values[position] is not None}
        for column, own in columns.items()
    }
    rows = set[int]().union(*filled.values())
    chosen, complete = list[int](), rows
    for column in sorted(filled, key=lambda column: -len(filled[column])):
        if (2 * len(filled[column]) > len(rows) or not chosen) and (common := complete & filled[column]):
            chosen.append(column)
            complete = common
    return sorted(chosen)


def _explain_skip(frame: NamedTable, position: int, column: int, own: NumberColumn) -> None:
    row = frame.rows[position]
    name, text = quoted(frame.names.own[column]), text_of(row.at(column))
    if position in own.gap_positions:
        reason = f"{name} is {text}, a code for a gap; set the query parameter missing if it is not"
        frame.skips.add(row.line, reason, (column, "code"))
    elif text == UNCOMPUTED:
        frame.skips.add(row.line, f"{name} is a formula with no stored value; {RECALCULATE}")
    else:
        reason = f"{name} is " + (f"{quoted(text)}, not a number" if text else "empty")
        frame.skips.add(row.line, reason, (column, is_missing(text)))


def _left_out_notices(frame: NamedTable, kinds: Kinds, read: list[int]) -> list[Notice]:
    sparse = sorted({*kinds.numeric, *kinds.mixed} - {*read, *kinds.uncomputed})
    formulas = [column for column in kinds.uncomputed if column not in read]
    notices = []
    if sparse:
        names = listed(frame.names.own[column] for column in sparse)
        message = f"Left out {names}, for want of numbers in too many rows. Name one in columns to read it."
        notices.append(Notice(code="sparse_columns", message=message))
    if formulas:
        names = listed(frame.names.own[column] for column in formulas)
        message = f"Left out {names}, whose formulas have no stored values. To read them, {RECALCULATE}."
        notices.append(Notice(code="uncomputed_formulas", message=message))
    return notices


def _kept_notices(frame: NamedTable, columns: dict[int, NumberColumn], kept: list[int]) -> list[Notice]:
    """What deserves a second look in the rows that were read."""
    rows, noun = [frame.rows[position] for position in kept], frame.skips.noun
    notices = []
    if assumed := {
        frame.names.own[column]: own.assumption for column, own in columns.items() if own.assumption
    }:
        first, *others = assumed
        also = f" So it is with {listed(others)}." if others else ""
        notices.append(Notice(code="assumed_decimal", message=assumed[first].message + also))
    if short := [row.line for row in rows if row.line in frame.short_lines]:
        message = (
            f"Kept {numbered(noun, short)}, with fewer cells than the header. Check that none has slipped."
        )
        notices.append(Notice(code="short_row", message=message))
    doubts = [(own.values, own.doubtful) for own in columns.values() if own.doubtful]
    if flagged := [
        frame.rows[at].line for at in kept if any(values[at] in codes for values, codes in doubts)
    ]:
        message = (
            f"Kept {numbered(noun, flagged)}, with a value such as -9999 that often marks a gap, but is near "
            "the others here. If it is a gap, give it in the query parameter missing."
        )
        notices.append(Notice(code="suspicious_value", message=message))
    sample = sample_of(rows)
    uncertain = [
        frame.names.own[column]
        for column in columns
        if any(isinstance(cell := row.at(column), str) and has_uncertainty(cell) for row in sample)
    ]
    if uncertain:
        message = f"In {listed(uncertain)}, only the values were read. The uncertainties need a column."
        notices.append(Notice(code="dropped_uncertainty", message=message))
    return notices


def extract(frame: NamedTable, query: Query, limits: Limits) -> Table:
    names = frame.names.own
    if not names:
        raise InputError("no_numbers", "The file is empty. Send its bytes as the request's body.")
    asked = [frame.names.find(name) for name in query.columns]
    labels = {name: frame.names.find(name) for name in query.labels}
    positions = _choose_rows(frame, query.where)
    kinds = classify(frame, query.gaps)
    candidates = asked or [column for column in kinds.numeric if column not in labels.values()]
    size = len(candidates) * len(frame.rows) / CELLS_PER_POINT
    limits.check("max_points", size, f"rows of {CELLS_PER_POINT} numbers", "Ask for fewer columns", "")
    columns = {column: read_column(frame, column, query.decimal, query.gaps) for column in candidates}
    read = asked or _well_filled(columns, positions) or candidates[:1]
    columns = {column: columns[column] for column in read}

    rows, kept = list[list[float]](), list[int]()
    series = [columns[column].values for column in read]
    for position in positions if read else []:
        values = [value for own in series if (value := own[position]) is not None]
        if len(values) == len(read):
            rows.append(values)
            kept.append(position)
        else:
            column = next(column for column in read if columns[column].values[position] is None)
            _explain_skip(frame, position, column, columns[column])
    if not rows:
        cause = (
            f" Its formulas have no stored values: {RECALCULATE}." if kinds.uncomputed and not read else ""
        )
        raise InputError(
            "no_numbers",
            f"No row has a number in {'each of these columns' if asked else 'any column'}."
            f"{cause or frame.skips.last()} Check the file and its header.",
        )
    left_out = [] if asked else _left_out_notices(frame, kinds, [*read, *labels.values()])
    return Table(
        columns=query.columns or [names[column] for column in read],
        rows=rows,
        warnings=[*frame.notices, *left_out, *frame.skips.notices(), *_kept_notices(frame, columns, kept)],
        lines=[frame.rows[position].line for position in kept],
        labels={
            name: [text_of(frame.rows[position].at(column)) for position in kept]
            for name, column in labels.items()
        },
        numeric_columns=[names[column] for column in kinds.numeric],
        text_columns=[names[column] for column in kinds.text],
        crs=frame.crs,
    )
