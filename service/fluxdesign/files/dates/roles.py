"""Which part of a time each column holds: the date, the year, the clock and so on."""

import re
from collections.abc import Callable, Sequence
from enum import Enum
from typing import NamedTuple

from fluxdesign.errors import InputError
from fluxdesign.files.dates.spellings import YEARS, bare_number, read_stamp, whole_number
from fluxdesign.wording import listed


class TimePart(Enum):
    """What a column holds, with the words that say so in its name."""

    DAY_OF_YEAR = r"doy|day of (the )?year|jday|yday|julian( day| date)?|jd|ddd"
    CLOCK = r"hhmm(ss)?|hh mm( ss)?|hour minute|hr ?min"
    YEAR = r"years?|yr|yy(yy)?|jahr|año|ano|anno|année|jaar"
    MONTH = r"months?|mon?|monat|mes|mês|mese|mois|maand"
    DAY = r"day|dd|dy|tag|día|dia|giorno|jour|dag"
    HOUR = r"hours?|hr|hh|stunde"
    MINUTE = r"minutes?|mins?|minuto|mi"
    SECOND = r"seconds?|secs?|ss|sekunde"
    DATE = r"date|datum|fecha"


_IN_TURN = [TimePart.YEAR, TimePart.MONTH, TimePart.DAY, TimePart.HOUR, TimePart.MINUTE, TimePart.SECOND]


class TimeColumn(NamedTuple):
    header: str
    """Its name, and its unit if it has one."""
    texts: Sequence[str]
    """For each row. A gap is empty."""


def _mostly(test: Callable[[str], object], texts: Sequence[str]) -> bool:
    written = [text for text in texts[:: len(texts) // 200 + 1] if text] or list(filter(None, texts))
    return 2 * sum(map(bool, map(test, written))) > len(written)


def _role(column: TimeColumn, taken: list[TimePart]) -> TimePart:
    """By its cells where they are more than numbers, else by its name, else as the next part in turn."""
    has_day = not {TimePart.DATE, TimePart.DAY, TimePart.DAY_OF_YEAR}.isdisjoint(taken)
    if _mostly(lambda text: bare_number(text) is None and read_stamp(text), column.texts):
        dated = _mostly(lambda text: (stamp := read_stamp(text)) and stamp.days, column.texts)
        return TimePart.DATE if dated and not has_day else TimePart.CLOCK
    if not has_day and _mostly(
        lambda text: (bare_number(text) or 0) > 2400 and read_stamp(text), column.texts
    ):
        return TimePart.DATE
    words = " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.header).casefold()))
    for role in TimePart:
        if role not in taken and re.search(rf"\b({role.value})\b", words):
            return role
    if has_day and TimePart.HOUR not in taken:
        return next(
            (role for role in (TimePart.CLOCK, TimePart.MINUTE) if role not in taken), TimePart.SECOND
        )
    if not taken and not _mostly(
        lambda text: whole_number(text) in YEARS or 0 <= whole_number(text) < 100, column.texts
    ):
        return TimePart.DATE
    return next((role for role in _IN_TURN[3 * has_day :] if role not in taken), TimePart.SECOND)


def roles_of(columns: list[TimeColumn]) -> dict[TimePart, TimeColumn]:
    """The column of each part. Columns that together make no time are refused."""
    roles, columns = dict[TimePart, TimeColumn](), list(columns)
    if len(columns) > 1 and _mostly(lambda text: re.fullmatch(r"[ap]\.?m\.?", text, re.I), columns[-1].texts):
        halves, clock = columns.pop(), columns.pop()
        texts = [text and f"{text} {half}" for text, half in zip(clock.texts, halves.texts, strict=True)]
        columns.append(clock._replace(texts=texts))
    for column in columns:
        roles.setdefault(_role(column, list(roles)), column)
    if TimePart.MONTH not in roles and TimePart.DAY in roles and TimePart.DAY_OF_YEAR not in roles:
        roles[TimePart.DAY_OF_YEAR] = roles.pop(TimePart.DAY)
    timed = TimePart.MINUTE in roles or TimePart.CLOCK in roles
    if TimePart.MINUTE in roles and TimePart.CLOCK in roles and TimePart.HOUR not in roles:
        roles[TimePart.HOUR] = roles.pop(TimePart.CLOCK)
    elif (
        len(alone := [role for role in (TimePart.HOUR, TimePart.SECOND) if role in roles]) == 1 and not timed
    ):
        # An hour alone may be 930 or 9.5, and seconds alone count from midnight.
        roles[TimePart.CLOCK] = roles.pop(alone[0])
    days = [{TimePart.DATE}, {TimePart.YEAR, TimePart.DAY_OF_YEAR}, set(_IN_TURN[:3])]
    clocks = [set(), {TimePart.CLOCK}, set(_IN_TURN[3:5]), set(_IN_TURN[3:])]
    if len(roles) < len(columns) or not any(set(roles) == day | clock for day in days for clock in clocks):
        detail = (
            f"The columns {listed(column.header for column in columns)} do not make a time. In the query "
            "parameter time, name a date, or a year with a month and a day, or a year with a day of the "
            "year. A clock may follow, or an hour and a minute."
        )
        raise InputError("invalid_time", detail)
    return roles
