"""The time of each row, from one column or from several that each hold a part of it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import NamedTuple

from fluxdesign.errors import InputError
from fluxdesign.files.dates.order import settle_order
from fluxdesign.files.dates.roles import TimeColumn, TimePart, roles_of
from fluxdesign.files.dates.spellings import (
    DAY_SECONDS,
    Stamp,
    bare_number,
    calendar_day,
    clock_seconds,
    day_of_year,
    full_year,
    month_number,
    read_stamp,
    whole_number,
)
from fluxdesign.wording import quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.tables import DateOrder

# Counts that are dates only within these spans, from 1954 to 2064 and from 1989 to 2030: the origin, the
# seconds in a step, and what the count is.
_COUNTS = [
    (range(20_000, 60_000), datetime(1899, 12, 30), DAY_SECONDS, "a spreadsheet's count of days"),
    (range(6 * 10**8, 19 * 10**8), datetime(1970, 1, 1), 1, "seconds since 1970, in UTC"),
    (range(6 * 10**11, 19 * 10**11), datetime(1970, 1, 1), 1e-3, "milliseconds since 1970, in UTC"),
]
# A series with readings this near midnight is a logger's, which has readings at midnight too.
NIGHT_SECONDS = 3 * 3600
# The ss of hhmmss or hh:mm:ss, and not that of a word such as Messzeit.
_PICTURES_SECONDS = re.compile(r"(?:mi?|(?<![a-z]))ss(?![a-z])", re.I)
_SECONDS = re.compile(r"(?<![a-z])(s|secs?|seconds)(?![a-z])", re.I)


class Moment(NamedTuple):
    day: date
    seconds: int | None

    def iso(self) -> str:
        if self.seconds is None:
            return self.day.isoformat()
        return (datetime.fromordinal(self.day.toordinal()) + timedelta(seconds=self.seconds)).isoformat()


@dataclass
class _Reader:
    """Reads columns of dates and of clocks, and gathers a notice for each thing that it assumes."""

    stated: DateOrder | None
    notices: list[Notice] = field(default_factory=list)

    def _assume(self, column: TimeColumn, meaning: str) -> None:
        example = quoted(next(filter(bare_number, column.texts), ""))
        message = (
            f"In {quoted(column.header)}, a number such as {example} was read as {meaning}. If that is "
            "wrong, write the times out, as in 2024-06-03 09:30."
        )
        self.notices.append(Notice(code="assumed_time", message=message))

    def _stamps(self, column: TimeColumn) -> dict[str, Stamp]:
        stamps = {text: stamp for text in dict.fromkeys(column.texts) if (stamp := read_stamp(text))}
        if any(stamp.in_utc for stamp in stamps.values()):
            message = (
                f"The times of {quoted(column.header)} are marked as UTC, and were kept as they are written. "
                "Day and night are told by the local clock, so convert them if the site keeps another."
            )
            self.notices.append(Notice(code="assumed_time", message=message))
        return stamps

    def dates(self, column: TimeColumn) -> dict[str, Moment]:
        """For each distinct text that is a date."""
        stamps = {text: stamp for text, stamp in self._stamps(column).items() if stamp.days}
        order, notices = settle_order(stamps, column.header, self.stated)
        self.notices += notices
        moments = {text: Moment(stamp.days[order], stamp.seconds) for text, stamp in stamps.items()}
        numbers = {text: value for text in set(column.texts) - set(stamps) if (value := bare_number(text))}
        # Among dates, a spreadsheet leaves some as its own count. Seconds of the day look just like that.
        days_may_fit, mostly_numbers = not _SECONDS.search(column.header), len(numbers) > len(moments)
        for span, origin, step, meaning in _COUNTS:
            if not (days_may_fit if step == DAY_SECONDS else mostly_numbers):
                continue
            if counts := {text: value for text, value in numbers.items() if int(value) in span}:
                self._assume(column, meaning)
            for text, count in counts.items():
                days, seconds = divmod(round(count * step), DAY_SECONDS)
                is_day = step == DAY_SECONDS and count.is_integer()
                moments[text] = Moment(origin.date() + timedelta(days), None if is_day else seconds)
        return moments

    def _numeric_clock(self, column: TimeColumn, numbers: dict[str, float]) -> Callable[[float], int | None]:
        """What a column of bare numbers counts. All of them decide together."""
        largest, digits = max(numbers.values()), max(len(text) for text in numbers)
        if _SECONDS.search(column.header):
            return round
        if all(value.is_integer() for value in numbers.values()) and (largest > 24 or digits == 4):
            scale = 100 if digits <= 4 and not _PICTURES_SECONDS.search(column.header) else 1
            return lambda value: clock_seconds(*(int(value * scale) // own % 100 for own in (10**4, 100, 1)))
        hundredths = {round(value % 1 * 100, 6) for value in numbers.values()}
        if 0 < largest < 1:
            self._assume(column, "a fraction of a day")
            return lambda value: round(value * DAY_SECONDS)
        if all(own.is_integer() and own < 60 for own in hundredths) and not hundredths <= {0, 25, 50}:
            self._assume(column, "hours and minutes")
            return lambda value: clock_seconds(int(value), round(value % 1 * 100), 0)
        if hundredths != {0}:
            self._assume(column, "decimal hours")
        return lambda value: round(value * 3600) if value <= 24 else None

    def clocks(self, column: TimeColumn) -> dict[str, int | None]:
        """The seconds since midnight, for each distinct text. Spreadsheets put a date first."""
        numbers = {text: value for text in set(column.texts) if (value := bare_number(text)) is not None}
        undated = [re.sub(r"^(1899-12-3[01]|1900-01-01|1904-01-01)[ T]", "", text) for text in column.texts]
        stamps = self._stamps(TimeColumn(column.header, [text for text in undated if text not in numbers]))
        found = {
            text: stamps[bare].seconds
            for text, bare in zip(column.texts, undated, strict=True)
            if bare in stamps
        }
        if numbers:
            to_seconds = self._numeric_clock(column, numbers)
            found |= {text: to_seconds(value) for text, value in numbers.items() if value < 10**6}
        return found

    def restore_midnights(self, moments: list[Moment | None]) -> list[Moment | None]:
        """R and spreadsheets write midnight as a date alone, which would be taken for noon."""
        clocks = {moment.seconds for moment in moments if moment}
        at_night = any(own and min(own, DAY_SECONDS - own) <= NIGHT_SECONDS for own in clocks)
        if not at_night or None not in clocks or 0 in clocks:
            return moments
        message = "Among times that run through the night, a date with no clock was read as its midnight."
        self.notices.append(Notice(code="assumed_time", message=message))
        return [moment and Moment(moment.day, moment.seconds or 0) for moment in moments]


def _from_parts(year: str, month: str, day: str) -> Moment | None:
    found = calendar_day(
        full_year(whole_number(year)), month_number(month) or whole_number(month), whole_number(day)
    )
    return Moment(found, None) if found else None


def _from_day_of_year(year: str, day: str) -> Moment | None:
    number = bare_number(day) or 0
    found = day_of_year(full_year(whole_number(year)), int(number))
    return Moment(found, round(number % 1 * DAY_SECONDS) or None) if found else None


def _with_clock(moment: Moment | None, written: str, seconds: int | None) -> Moment | None:
    """A row with no clock keeps its date. One whose clock cannot be read has no time."""
    if moment is None or not written:
        return moment
    return None if seconds is None else Moment(moment.day, seconds)


def read_moments(
    columns: list[TimeColumn], stated: DateOrder | None
) -> tuple[list[Moment | None], list[Notice]]:
    """For each row, its time, or None if its cells give none."""
    roles, reader = roles_of(columns), _Reader(stated)
    texts = {role: column.texts for role, column in roles.items()}
    if TimePart.DATE in roles:
        moments = list(map(reader.dates(roles[TimePart.DATE]).get, texts[TimePart.DATE]))
    elif TimePart.DAY_OF_YEAR in roles:
        moments = list(map(_from_day_of_year, texts[TimePart.YEAR], texts[TimePart.DAY_OF_YEAR]))
    else:
        moments = list(map(_from_parts, texts[TimePart.YEAR], texts[TimePart.MONTH], texts[TimePart.DAY]))
    if TimePart.CLOCK in roles:
        clocks = map(reader.clocks(roles[TimePart.CLOCK]).get, texts[TimePart.CLOCK])
        moments = list(map(_with_clock, moments, texts[TimePart.CLOCK], clocks))
    elif TimePart.HOUR in roles:
        parts = zip(
            texts[TimePart.HOUR],
            texts[TimePart.MINUTE],
            texts.get(TimePart.SECOND, [""] * len(moments)),
            strict=True,
        )
        seconds = (
            clock_seconds(
                whole_number(hour),
                whole_number(minute or "0"),
                whole_number(re.split("[.,]", second)[0] or "0"),
            )
            for hour, minute, second in parts
        )
        moments = list(map(_with_clock, moments, texts[TimePart.HOUR], seconds))
    else:
        moments = reader.restore_midnights(moments)
    return moments, reader.notices


def on_the_day(column: TimeColumn, value: str, stated: DateOrder | None) -> set[str]:
    """The column's texts that fall on the day, or at the time, that `value` names. Empty if it names none."""
    wanted = read_stamp(value)
    # A short whole number is a plot's, sooner than a date.
    if not wanted or not wanted.days or re.fullmatch(r"\d{1,7}", value):
        return set()
    try:
        moments = _Reader(stated).dates(column._replace(texts=[*column.texts, value]))
    except InputError:
        # A date that is written like the column's own needs no order.
        stamps = {text: stamp for text in set(column.texts) if (stamp := read_stamp(text))}
        alike = {text: stamp.seconds for text, stamp in stamps.items() if stamp.days == wanted.days}
        if not alike:
            raise
    else:
        alike = {text: own.seconds for text, own in moments.items() if own.day == moments[value].day}
    return {text for text in set(column.texts) & alike.keys() if wanted.seconds in (None, alike[text])}
