"""The times of a table's rows."""

import re

from fluxdesign.errors import InputError
from fluxdesign.files.dates.columns import read_moments
from fluxdesign.files.dates.roles import TimeColumn
from fluxdesign.files.tables.cells import is_missing, label_of
from fluxdesign.files.tables.sheet import NamedTable
from fluxdesign.wording import listed, quoted
from fluxdesign_schemas.tables import DateOrder


def time_column(frame: NamedTable, column: int) -> TimeColumn:
    texts = [label_of(row.at(column)) for row in frame.rows]
    gaps = {text for text in set(texts) if is_missing(text) or re.fullmatch(r"-99+(\.0*)?", text)}
    header = f"{frame.names.primary[column]} {frame.units.get(column, '')}".strip()
    return TimeColumn(header, ["" if text in gaps else text for text in texts])


def times_of(
    frame: NamedTable, names: list[str], order: DateOrder | None, positions: list[int]
) -> dict[int, str]:
    """By position, for those of the rows that have one. The others are told to the frame as skipped."""
    columns = [time_column(frame, frame.names.find(name)) for name in names]
    moments, notices = read_moments(columns, order)
    frame.notices += notices
    times = {position: moment.iso() for position in positions if (moment := moments[position])}
    for position in (position for position in positions if position not in times):
        written = " ".join(column.texts[position] for column in columns).strip()
        reason = f"{quoted(written)} is no date and time of the calendar" if written else "it has no date"
        frame.skips.add(frame.rows[position].line, reason, ("time", bool(written)))
    if positions and not times:
        detail = f"No row has a time in {listed(names)}.{frame.skips.last()} Write dates as in 2024-06-03."
        raise InputError("invalid_time", detail)
    return times
