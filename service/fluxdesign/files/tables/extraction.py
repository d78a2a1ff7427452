"""From a frame to the rows that were asked for, accounting for every other."""

from dataclasses import dataclass, field
from itertools import islice
from operator import and_

from fluxdesign.errors import InputError
from fluxdesign.files.dates.columns import on_the_day
from fluxdesign.files.dates.rows import time_column, times_of
from fluxdesign.files.selection import Condition, key
from fluxdesign.files.tables.cautions import RECALCULATE, kept_notices, left_out_notices, sign_notices
from fluxdesign.files.tables.cells import UNCOMPUTED, is_missing, label_of, text_of
from fluxdesign.files.tables.columns import NumberColumn, classify, read_column
from fluxdesign.files.tables.gaps import DeclaredGaps
from fluxdesign.files.tables.sheet import CELLS_PER_POINT, NamedTable, Skips
from fluxdesign.files.tables.summaries import summary_rows
from fluxdesign.limits import Limits
from fluxdesign.units import flux_unit_in, unit_in
from fluxdesign.wording import quoted
from fluxdesign_schemas.tables import Censored, DateOrder, DecimalMark, Table

# Units are sought in this many columns, as each costs many patterns.
MOST_UNITS = 2000


@dataclass(frozen=True)
class Query:
    """What to read from a table."""

    columns: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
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
            *(own.name for own in self.conditions),
        ]


def _choose_rows(frame: NamedTable, query: Query) -> list[int]:
    """Drop the summaries from the frame, and give the positions of the rows that meet the conditions."""
    chosen, asked = [True] * len(frame.rows), set[int]()
    for where in query.conditions if frame.rows else []:
        asked.add(column := frame.names.find(where.name))
        texts = [label_of(row.at(column)) for row in frame.rows]
        same_day = on_the_day(time_column(frame, column), where.value, query.date_order)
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
    if len(words) == 1 and 2 * len(summaries) > len(frame.rows):
        summaries = {}
    summaries |= {at: 0 for at, row in enumerate(frame.rows) if row.line in frame.summaries}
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


def _explain_gap(frame: NamedTable, position: int, column: int, numbers: NumberColumn, skips: Skips) -> None:
    """Tell `skips` why a cell has no number. They are the frame's own if its row is left out for that."""
    row = frame.rows[position]
    name, text = quoted(frame.names.primary[column]), text_of(row.at(column))
    if position in numbers.gap_positions:
        reason = f"{name} is {text}, a code for a gap; set the query parameter missing if it is not"
        skips.add(row.line, reason, (column, "code"))
    elif text == UNCOMPUTED:
        skips.add(row.line, f"{name} is a formula with no stored value; {RECALCULATE}")
    else:
        reason = f"{name} is " + (f"{quoted(text)}, not a number" if text else "empty")
        if skips is frame.skips:
            reason += "; to keep such rows, set gaps=keep or leave that column out of columns"
        skips.add(row.line, reason, (column, is_missing(text)))


def _units(frame: NamedTable, names: dict[int, str]) -> tuple[dict[str, str], dict[str, str]]:
    """The units of these columns, and those that are units of a flux."""
    units, fluxes = {}, {}
    for column, name in islice(names.items(), MOST_UNITS):
        header = frame.names.primary[column]
        if unit := frame.units.get(column) or unit_in(header):
            units[name] = unit
            if flux := flux_unit_in(header, unit):
                fluxes[name] = flux
    return units, fluxes


def extract(frame: NamedTable, query: Query, limits: Limits) -> Table:
    names = frame.names.primary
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
    times = times_of(frame, query.time, query.date_order, positions) if query.time else {}
    positions = list(times) if query.time else positions
    needed = (bool(asked) or len(candidates) == 1) and not query.keep_gaps
    columns = {
        column: read_column(frame, column, query.decimal, query.gaps, query.censored, needed)
        for column in candidates
    }
    read = candidates if asked or query.keep_gaps else _well_filled(columns, positions) or candidates[:1]
    signs = sign_notices(frame, columns, positions, query.censored)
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
    left_out = [] if asked else left_out_notices(frame, kinds, [*read, *spoken_for])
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
            *signs,
            *kept_notices(frame, columns, kept),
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
