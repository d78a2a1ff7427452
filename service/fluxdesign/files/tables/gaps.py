"""Numbers that stand for a gap."""

import math
import re
import statistics
from collections.abc import Iterable
from dataclasses import dataclass

from fluxdesign.files.selection import key, name_list
from fluxdesign.files.tables.cells import number
from fluxdesign_schemas.tables import DecimalMark

# Those of well logs, Campbell loggers and 16-bit integers.
_OTHER_CODES = {-999.25, -6999, -7999, 6999, 7999, -32767, -32768, 32767, 65535}
_SMALL_CODES = {-9.99, -9.999}
_RUNS = re.compile(r"(-99|999)9*(\.9+)?|-([5-8])\3{3,}|([78])\4{4,}|-777|-888|-999+8")
_POWERS = {1e20, 1e21}
# From here on lie the fill values of Geo-EAS, netCDF, Surfer and float32, in many roundings.
HUGE = 9.9e29
# A code is far if it lies this many times further from the nearest value than that does from the median.
FAR = 3
# No quantity stays at a code as low as this, or at a huge one. It may well stay at −999, or at 65535.
SURE_GAP = -9999


@dataclass(frozen=True)
class DeclaredGaps:
    """The codes that a user gives, instead of the well-known ones."""

    numbers: frozenset[float]
    words: frozenset[str]

    @classmethod
    def parse(cls, text: str | None) -> "DeclaredGaps | None":
        codes = name_list(text, "missing")
        if not codes:
            return None
        values = {
            code: number(code, DecimalMark.POINT) for code in codes if codes != [code] or key(code) != "none"
        }
        numbers = frozenset(value for value in values.values() if value is not None)
        return cls(numbers, frozenset(key(code) for code, value in values.items() if value is None))


def is_well_known(value: float) -> bool:
    if -99 < value < 999:
        return value in _SMALL_CODES
    if abs(value) >= HUGE or abs(value) in _POWERS or value in _OTHER_CODES:
        return True
    return abs(int(value)) % 100 in (55, 66, 77, 88, 98, 99) and bool(_RUNS.fullmatch(f"{value:.15g}"))


def _is_far(code: float, low: float, middle: float, high: float) -> bool:
    if low <= code <= high:
        return False
    if abs(code) >= HUGE:
        return abs(code) > 1e6 * max(-low, high)
    if code > high:
        distance, tail = code - high, high - middle
    elif code >= -99:
        distance, tail = low - code, middle - low
    else:
        # However widely a quantity spreads above zero, that says nothing for a value far below it.
        distance, tail = low - code, min(middle, 0) - low
    # 999 hPa is near 1010, however steady the weather.
    return distance > max(FAR * tail, abs(code) / 2)


def find_gap_codes(values: Iterable[float | None]) -> tuple[set[float], set[float]]:
    """A column's well-known codes that lie far from the rest of it, and those that do not."""
    present = [value for value in values if value is not None]
    codes = set(filter(is_well_known, set(present)))
    if not codes:
        return set(), set()
    rest = [value for value in present if value not in codes]
    # A code that nobody knows must not hide the others: a few values below one are set aside, and doubted.
    highest = max((code for code in codes if code <= -999), default=-math.inf)
    unknown = {value for value in rest if value < highest}
    inner = [value for value in rest if value > highest]
    if (
        unknown
        and len(unknown) <= 2 < len(inner)
        and _is_far(highest, min(inner), statistics.median(inner), max(inner))
    ):
        rest, codes = inner, codes | unknown
    if rest:
        spread = min(rest), statistics.median(rest), max(rest)
        far = {code for code in codes - unknown if _is_far(code, *spread)}
    else:
        # Many different huge numbers are measurements.
        far = {code for code in codes if (code < -99 or code > 1e4) and len(codes) <= 2}
    return far, codes - far
