"""One cell's date and time of day, as people and loggers write them."""

import re
import unicodedata
from datetime import date
from typing import NamedTuple

from fluxdesign_schemas.tables import DateOrder

DAY_SECONDS = 86_400
# Longer text is prose.
LONGEST = 60
# As in POSIX, a year of two digits is one of 1969 to 2068.
FIRST_SHORT_YEAR = 1969
# Outside these, a number is no year of a measurement.
YEARS = range(1800, 2200)

# In English, German, French, Spanish, Portuguese, Italian and Dutch, then in Roman numerals.
_MONTH_NAMES = [
    "january januar janner janvier enero janeiro gennaio januari i",
    "february februar fevrier febrero fevereiro febbraio februari ii",
    "march marz maerz mrz mars marzo marco maart mrt iii",
    "april avril abril aprile iv",
    "may mai mayo maio maggio mei v",
    "june juni juin junio junho giugno vi",
    "july juli juillet julio julho luglio vii",
    "august aout agosto augustus viii",
    "september septembre septiembre setembro settembre ix",
    "october oktober octobre octubre outubro ottobre x",
    "november novembre noviembre novembro xi",
    "december dezember decembre diciembre dezembro dicembre xii",
]
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4])
    if spelling != "jui"  # June or July.
} | {"vii": 7}
_FILLER = re.compile(
    r"st|nd|rd|th|er|of|at|de|del|um|t|[年月日]|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?"
    r"|mo|di|mi|do|fr|sa|so|(mon|diens|donners|frei|sams|sonn)tag|mittwoch"
)
_HALF_OF_DAY = r" ?(?P<half>[ap])\.? ?m\b\.?"
_ZONE = (
    r"(?: ?(?P<zone>(?:z|utc|gmt)?[+-]\d\d?(?::?\d\d)?|z|utc|gmt|(?!sept|oct|okt|out|mrt|set)[a-z]{1,3}t)\b"
    r"(?:\[[\w/+-]+\])?)?"
)
_CLOCK = re.compile(
    r"(?<!\d)(?<!(?<!\d{4}):)(?P<hour>\d\d?)(?!\d\d:)"
    r"(?:[:h時时](?P<minute>\d\d?)(?![\d])(?:[:m分](?P<second>\d\d?)(?:[.,:]\d+)?[s秒]?|分)?"
    r"|h\b|(?= ?[ap]\.? ?m\b))"
    rf"(?:{_HALF_OF_DAY})?(?: ?(?:uhr|hrs?|h)\b)?{_ZONE}"
)
# After a whole date, a clock may do without colons: 20240603T0930, 3.6.2024 9.30 or 2024-06-03_09-30-15.
_CLOCK_AFTER_DATE = re.compile(
    r"(?:\d{8}[t _-]?|\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}[t _-])"
    r"(?P<clock>(?P<hour>\d\d?)(?:[-.]?(?P<minute>\d\d)(?:[-.]?(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    rf"(?:{_HALF_OF_DAY})?(?: uhr)?{_ZONE})"
)
_UTC = re.compile(r"z|utc|gmt|(utc|gmt)?[+-]0+:?0*")
_ORDINAL_DATE = re.compile(r"(\d{4})[-/ _:]?(\d{3})")
_NUMBER = re.compile(r"\d{1,14}([.,]\d*)?")


class Stamp(NamedTuple):
    """What a cell says, before the order of its day, month and year is known."""

    days: dict[DateOrder, date]
    """The day under each order that gives one. Empty for a clock alone."""
    seconds: int | None = None
    """Since midnight, if the cell has a clock."""
    in_utc: bool = False


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\u2013", "-").replace("\u2212", "-"))
    return " ".join("".join(own for own in letters if not unicodedata.combining(own)).strip("'=\"").split())


def bare_number(text: str) -> float | None:
    """The value of a cell that holds only digits, with decimals after either mark."""
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def whole_number(text: str) -> int:
    """The whole number, or -1, which is no part of any time."""
    value = bare_number(text)
    return int(value) if value is not None and value.is_integer() else -1


def month_number(text: str) -> int | None:
    return _MONTHS.get(_plain(text).removesuffix("."))


def full_year(year: int) -> int:
    return FIRST_SHORT_YEAR + (year - FIRST_SHORT_YEAR) % 100 if 0 <= year < 100 else year


def calendar_day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if year in YEARS else None
    except (ValueError, OverflowError):
        return None


def day_of_year(year: int, number: int) -> date | None:
    if year not in YEARS or not 1 <= number <= 366:
        return None
    day = date.fromordinal(date(year, 1, 1).toordinal() + number - 1)
    return day if day.year == year else None


def clock_seconds(hour: int, minute: int, second: int) -> int | None:
    """Loggers end a day with 24:00."""
    total = 3600 * hour + 60 * minute + second
    return total if hour >= 0 and 0 <= minute < 60 and 0 <= second < 60 and total <= DAY_SECONDS else None


def _in_any_order(day: date | None) -> dict[DateOrder, date]:
    return dict.fromkeys(DateOrder, day) if day else {}


def _day(year: str, month: str, day: str) -> date | None:
    if not (year.isdecimal() and len(year) in (2, 4) and day.isdecimal() and max(len(day), len(month)) < 10):
        return None
    number = int(month) if month.isdecimal() else _MONTHS.get(month, 0)
    return calendar_day(full_year(int(year)), number, int(day))


def _days(text: str) -> dict[DateOrder, date]:
    if ordinal := _ORDINAL_DATE.fullmatch(text):
        return _in_any_order(day_of_year(int(ordinal[1]), int(ordinal[2])))
    parts = [part for part in re.findall(r"\d+|[^\W\d_]+", text) if not _FILLER.fullmatch(part)]
    if re.fullmatch(r"\d{8}", text):
        year_first = _day(text[:4], text[4:6], text[6:])
        parts = [text[:4], text[4:6], text[6:]] if year_first else [text[:2], text[2:4], text[4:]]
    elif re.fullmatch(r"\d{6}", text):
        parts = [text[:2], text[2:4], text[4:]]
    if len(parts) != 3:
        return {}
    first, second, third = parts
    days = {
        DateOrder.DMY: _day(third, second, first),
        DateOrder.MDY: _day(third, first, second),
        DateOrder.YMD: _day(first, second, third),
    }
    # A year in front, or a month by its name, can be read in one way whatever the column's order.
    if len(first) == 4 and first.isdecimal():
        return _in_any_order(days[DateOrder.YMD])
    if not (first + second).isdecimal():
        year_last = days[DateOrder.DMY] or days[DateOrder.MDY]
        days = dict.fromkeys(DateOrder, year_last) | {DateOrder.YMD: days[DateOrder.YMD] or year_last}
    return {order: day for order, day in days.items() if day}


def _seconds(clock: re.Match[str]) -> int | None:
    hour, minute, second = (int(part or 0) for part in clock.group("hour", "minute", "second"))
    if clock["half"] == "a" and hour > 12:
        return None
    if clock["half"] and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    return clock_seconds(hour, minute, second)


def read_stamp(text: str) -> Stamp | None:
    """A date, a time of day or both; or None. Parts of a second are dropped, and a zone is not applied."""
    if len(text) > LONGEST:
        return None
    # Cameras part a date with colons.
    plain = re.sub(r"^(\d{4}):(\d\d):(?=\d\d )", r"\1-\2-", _plain(text))
    if clock := _CLOCK.search(plain):
        rest = f"{plain[: clock.start()]} {plain[clock.end() :]}".strip(" t,:_")
    elif clock := _CLOCK_AFTER_DATE.fullmatch(plain):
        rest = plain[: clock.start("clock")].strip(" t_-")
    else:
        return Stamp(days) if (days := _days(plain)) else None
    days, seconds = _days(rest), _seconds(clock)
    if seconds is None or (rest and not days):
        return None
    return Stamp(days, seconds, bool(_UTC.fullmatch(clock["zone"] or "")))
