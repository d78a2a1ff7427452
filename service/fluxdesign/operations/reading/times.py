"""Times on the local clock, as days since the start of 1970."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array, Mask
from fluxdesign.wording import quoted
from fluxdesign_schemas.emissions import Period

DAY_SECONDS = 86_400
_EPOCH = date(1970, 1, 1).toordinal()
_ISO_8601 = re.compile(
    r"\s*(\d{4}-\d\d-\d\d|\d{8})"
    r"(?:[T ](\d\d)(?::?([0-5]\d)(?::?([0-5]\d(?:[.,]\d+)?))?)? ?(Z|[+-]\d\d(?::?\d\d)?)?)?\s*",
    re.ASCII | re.IGNORECASE,
)


class Clock(NamedTuple):
    """Some times, as they were written. Each array has one entry for each."""

    days: Array
    """A date alone is its noon."""
    date_only: Mask
    offsets: Array
    """The hours from UTC that the time names, or NaN. They are never applied."""


def _read(text: str) -> tuple[float, bool, float]:
    """One entry of a `Clock`, or a ValueError."""
    if not (found := _ISO_8601.fullmatch(text)):
        raise ValueError(text)
    written_date, hours, minutes, seconds, zone = found.groups("")
    day = date.fromisoformat(written_date).toordinal() - _EPOCH
    if not hours:
        return day + 0.5, True, np.nan
    clock = 3600 * int(hours) + 60 * int(minutes or 0) + float(seconds.replace(",", ".") or 0)
    if clock > DAY_SECONDS:
        raise ValueError(text)
    offset = np.nan
    if zone:
        digits = zone[1:].replace(":", "").ljust(4, "0")
        offset = (int(digits[:2]) + int(digits[2:]) / 60) * (-1 if zone[0] == "-" else 1)
    return day + clock / DAY_SECONDS, False, offset


def _unreadable(text: str, pointer: str) -> InputError:
    detail = (
        f"{quoted(text)} is not a date of the calendar in ISO 8601. Write the year first, as in 2024-06-03 "
        "or 2024-06-03T10:30."
    )
    return InputError("invalid_time", detail, pointer)


def read_times(texts: Sequence[str], pointer: str) -> Clock:
    """`pointer` names the list. Each distinct text is read once."""
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    entries = []
    for text in numbers:
        try:
            entries.append(_read(text))
        except ValueError:
            raise _unreadable(text, f"{pointer}/{texts.index(text)}") from None
    days, date_only, offsets = np.array(entries).reshape(-1, 3)[[numbers[text] for text in texts]].T
    return Clock(days, date_only > 0, offsets)


def read_period(period: Period, pointer: str) -> tuple[float, float]:
    """The start and the end. A date alone includes its whole day."""
    ends = []
    for name, text, from_noon in (("start", period.start, -0.5), ("end", period.end, 0.5)):
        try:
            day, date_only, _ = _read(text)
        except ValueError:
            raise _unreadable(text, f"{pointer}/{name}") from None
        ends.append(day + from_noon * date_only)
    if ends[0] >= ends[1]:
        detail = f"The period ends at {period.end}, which is not after its start, {period.start}. Correct it."
        raise InputError("invalid_time", detail, f"{pointer}/end")
    return ends[0], ends[1]


def written(days: Array | Sequence[float]) -> list[str]:
    """ISO 8601, to the nearest second."""
    seconds = np.rint(np.asarray(days) * DAY_SECONDS).astype(np.int64).astype("datetime64[s]")
    return list(np.datetime_as_string(seconds).tolist())


def date_of(day: float) -> str:
    """The calendar day, for a message."""
    return written([np.floor(day)])[0].partition("T")[0]
