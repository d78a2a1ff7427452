"""From a frame to the rows that were asked for, accounting for every other."""

import re
from dataclasses import dataclass, field
from itertools import islice
from operator import and_

from fluxdesign.errors import InputError
from fluxdesign.files.dates.columns import TimeColumn, on_the_day, read_moments
from fluxdesign.files.selection import Condition, key
from fluxdesign.files.tables.cells import UNCOMPUTED, is_missing, label_of, text_of
from fluxdesign.files.tables.columns import Kinds, NumberColumn, classify, read_column
from fluxdesign.files.tables.gaps import DeclaredGaps
from fluxdesign.files.tables.notations import has_uncertainty
from fluxdesign.files.tables.sheet import CELLS_PER_POINT, NamedTable, Skips, sample_of
from fluxdesign.files.tables.summaries import summary_rows
from fluxdesign.limits import Limits
from fluxdesign.units import flux_unit_in, unit_in
from fluxdesign.wording import listed, numbered, quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.tables import Censored, DateOrder, DecimalMark, Table

RECALCULATE = "open the workbook in a spreadsheet program and save it again"
# Units are sought in this many columns, as each costs many patterns.
MOST_UNITS = 2000
_SUBSTITUTED = {
    Censored.LIMIT: "They were read as the limit, so a total is too high.",
    Censored.HALF: "They were read as half the limit. The rules limit and zero show how much that matters.",
    Censored.ZERO: "They were read as zero, so a total is too low.",
}


@dataclass(frozen=True)
class Query:
    """What to read from a table."""

    columns: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    where: Condition | None = None
    decimal: DecimalMark | None = None
    gaps: DeclaredGaps | None = None
    conditions: list[Condition] = field(default_factory=list)
    time: list[str] = field(default_factory=list)
    date_order: DateOrder | None = None
    censored: Censored | None = None
    keep_gaps: bool = False

    @property
    def names(self) -> list[str]:
        """All that the header must hold."""
        return [
            *self.columns,
            *self.labels,
            *self.time,
            *(own.name for own in [self.where, *self.conditions] if own),
        ]


def _choose_rows(frame: NamedTable, query: Query) -> list[int]:
    """Drop the summaries from the frame, and give the positions of the rows that meet the conditions."""
    chosen, asked = [True] * len(frame.rows), set[int]()
    for where in filter(None, [query.where, *query.conditions] if frame.rows else []):
        asked.add(column := frame.names.find(where.name))
        texts = [label_of(row.at(column)) for row in frame.rows]
        same_day = on_the_day(TimeColumn(frame.header(column), texts), where.value, query.date_order)
        meets, notices = where.select(texts, same_day)
        chosen = list(map(and_, chosen, meets))
        frame.notices += notices
        if not any(chosen):
            detail = (
                f"No row with {where.value!r} as its {where.name!r} meets the other conditions. Drop one."
            )
            raise InputError("no_match", detail)
    summaries = summary_rows(frame.rows) if frame.may_hold_summaries else {}
    words = {key(text_of(frame.rows[at].at(label))).rpartition(" ")[2] for at, label in summaries.items()}
    # Where most rows are called means, they are the data.
    if frame.plain and len(words) == 1 and 2 * len(summaries) > len(frame.rows):
        summaries = {}
    kept = []
    for position, row in enumerate(frame.rows):
        label = summaries.get(position)
        # A summary that is asked for by its label is data.
        if label is None or (label in asked and chosen[position]):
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


def _explain_gap(frame: NamedTable, position: int, column: int, own: NumberColumn, skips: Skips) -> None:
    row = frame.rows[position]
    name, text = quoted(frame.names.own[column]), text_of(row.at(column))
    if position in own.gap_positions:
        reason = f"{name} is {text}, a code for a gap; set the query parameter missing if it is not"
        skips.add(row.line, reason, (column, "code"))
    elif text == UNCOMPUTED:
        skips.add(row.line, f"{name} is a formula with no stored value; {RECALCULATE}")
    else:
        reason = f"{name} is " + (f"{quoted(text)}, not a number" if text else "empty")
        cure = "; to keep such rows, set gaps=keep or leave that column out of columns" * (
            skips is frame.skips
        )
        skips.add(row.line, reason + cure, (column, is_missing(text)))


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


def _censored_notices(
    frame: NamedTable, columns: dict[int, NumberColumn], positions: list[int], rule: Censored | None
) -> list[Notice]:
    """One for each way in which values beyond a limit were treated, with what that does to a total."""
    groups = dict[tuple[bool, bool], tuple[dict[str, None], list[int]]]()
    for column, own in columns.items():
        for position in own.censored.keys() & positions if own.censored else ():
            names, lines = groups.setdefault((own.censored[position], own.values[position] is None), ({}, []))
            names[frame.names.own[column]] = None
            lines.append(frame.rows[position].line)
    notices = []
    for (below, left_out), (names, lines) in groups.items():
        if left_out:
            cure = "Write the limit, as in <0.05, and set" if rule else "To count them, set"
            effect = (
                f"They were left out, which makes a mean or a total too {'high' if below else 'low'}. {cure} "
                "the query parameter censored to half, limit or zero."
            )
        else:
            effect = (
                _SUBSTITUTED[rule]
                if below and rule
                else "They were read as the limit, so a total is too low."
            )
        where = f"{'below' if below else 'above'} a limit of detection on {numbered(frame.skips.noun, lines)}"
        notices.append(
            Notice(code="censored_values", message=f"Values of {listed(names)} lie {where}. {effect}")
        )
    return notices


def _time_column(frame: NamedTable, column: int) -> TimeColumn:
    texts = [text_of(row.at(column)) for row in frame.rows]
    gaps = {text for text in set(texts) if is_missing(text) or re.fullmatch(r"-99+(\.0*)?", text)}
    return TimeColumn(frame.header(column), ["" if text in gaps else text for text in texts])


def _times(frame: NamedTable, query: Query, positions: list[int]) -> dict[int, str]:
    """By position, for the rows that have one."""
    columns = [_time_column(frame, frame.names.find(name)) for name in query.time]
    moments, notices = read_moments(columns, query.date_order)
    frame.notices += notices
    times = {position: moment.iso() for position in positions if (moment := moments[position])}
    for position in (position for position in positions if position not in times):
        written = " ".join(column.texts[position] for column in columns).strip()
        reason = f"{quoted(written)} is no date and time of the calendar" if written else "it has no date"
        frame.skips.add(frame.rows[position].line, reason, ("time", bool(written)))
    if positions and not times:
        detail = (
            f"No row has a time in {listed(query.time)}.{frame.skips.last()} Write dates as in 2024-06-03."
        )
        raise InputError("invalid_time", detail)
    return times


def _units(frame: NamedTable, names: dict[int, str]) -> tuple[dict[str, str], dict[str, str]]:
    """The units of these columns, and those that are units of a flux."""
    units, fluxes = {}, {}
    for column, name in islice(names.items(), MOST_UNITS):
        header = frame.names.own[column]
        if unit := frame.units.get(column) or unit_in(header):
            units[name] = unit
            if flux := flux_unit_in(header, unit):
                fluxes[name] = flux
    return units, fluxes


def extract(frame: NamedTable, query: Query, limits: Limits) -> Table:
    names = frame.names.own
    if not names:
        raise InputError("no_numbers", "The file is empty. Send its bytes as the request's body.")
    asked = [frame.names.find(name) for name in query.columns]
    labels = {name: frame.names.find(name) for name in query.labels}
    spoken_for = [*labels.values(), *map(frame.names.find, query.time)]
    positions = _choose_rows(frame, query)
    kinds = classify(frame, query.gaps)
    candidates = asked or [column for column in kinds.numeric if column not in spoken_for]
    size = len(candidates) * len(frame.rows) / CELLS_PER_POINT
    limits.check("max_points", size, f"rows of {CELLS_PER_POINT} numbers", "Ask for fewer columns", "")
    times = _times(frame, query, positions) if query.time else {}
    positions = list(times) if query.time else positions
    columns = {
        column: read_column(frame, column, query.decimal, query.gaps, query.censored) for column in candidates
    }
    read = candidates if asked or query.keep_gaps else _well_filled(columns, positions) or candidates[:1]
    censored = _censored_notices(frame, columns, positions, query.censored)
    columns = {column: columns[column] for column in read}

    rows, kept, nulls = list[list[float | None]](), list[int](), Skips(frame.skips.noun)
    series = [columns[column].values for column in read]
    for position in positions if read or times or query.keep_gaps else []:
        values = [own[position] for own in series]
        if None in values:
            lacking = [column for column, value in zip(read, values, strict=True) if value is None]
            if not query.keep_gaps:
                _explain_gap(frame, position, lacking[0], columns[lacking[0]], frame.skips)
                continue
            for column in lacking:
                if not is_missing(frame.rows[position].at(column)):
                    _explain_gap(frame, position, column, columns[column], nulls)
        rows.append(values)
        kept.append(position)
    if not rows:
        cause = (
            f" Its formulas have no stored values: {RECALCULATE}." if kinds.uncomputed and not read else ""
        )
        raise InputError(
            "no_numbers",
            f"No row has a number in {'each of these columns' if asked else 'any column'}."
            f"{cause or frame.skips.last()} Check the file and its header.",
        )
    left_out = [] if asked else _left_out_notices(frame, kinds, [*read, *spoken_for])
    offered = dict(zip(asked, query.columns, strict=True)) or {
        column: names[column] for column in kinds.numeric
    }
    units, flux_units = _units(frame, offered)
    return Table(
        columns=query.columns or [names[column] for column in read],
        rows=rows,
        warnings=[
            *frame.notices,
            *left_out,
            *frame.skips.notices(),
            *nulls.notices("null_cells", "Gave null on"),
            *censored,
            *_kept_notices(frame, columns, kept),
        ],
        lines=[frame.rows[position].line for position in kept],
        labels={
            name: [label_of(frame.rows[position].at(column)) for position in kept]
            for name, column in labels.items()
        },
        times=[times[position] for position in kept] if times else [],
        units=units,
        flux_units=flux_units,
        numeric_columns=[names[column] for column in kinds.numeric],
        text_columns=[names[column] for column in kinds.text],
        crs=frame.crs,
    )
