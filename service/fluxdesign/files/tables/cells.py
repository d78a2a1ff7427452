"""Numbers as people write them."""

import math
import re
from collections.abc import Sequence
from datetime import datetime, time
from enum import Enum
from functools import lru_cache

from fluxdesign.files.tables.notations import LONGEST, written_number
from fluxdesign_schemas.tables import DecimalMark

Cell = str | float
"""The numeric cells of a workbook or a GIS file are numbers already."""

UNCOMPUTED = "=…"
"""Stands for a formula whose value the workbook does not store."""

_MISSING = {
    *("", "-", "–", "—", "--", "---", ".", "?", "*", "<na>", "<null>", "\\n"),
    *("na", "n/a", "n.a.", "nan", "-nan", "null", "none", "nd", "n.d.", "missing", "inf", "-inf"),
    *("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", UNCOMPUTED),
}
_SPACES_AND_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "\u2010": "-", "\u2011": "-", "\uff0d": "-", "\uff0e": ".", "\uff0c": ","}
    | {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
)
SYMBOLS = {DecimalMark.POINT: (".", ","), DecimalMark.COMMA: (",", ".")}
"""The decimal mark, and the thousands separator that goes with it."""
_STARTS_LIKE_A_NUMBER = re.compile(r"[(NSEW]? ?[+-]?[.,]?\d")
# How spreadsheets are told to keep a number as text.
_KEPT_AS_TEXT = re.compile(r"""'(.+)|="(.+)\"""")


_PROTECTIVE_QUOTE = re.compile(r"""^'(?=[\W\d_]|(?:true|false)$)(?!.*'$)|(?<=;)'(?=\s*["=+\-@])""", re.I)
_LIMIT = r"(?:lo[dq]|m?d\.?l\.?|detection(?: limit)?)"
_ANY_SIGN = re.compile(rf"[<≤>≥%(]|\d ?-$|{_LIMIT}$|^n\.?d|detected", re.I)


class Sign(Enum):
    """What may stand beside a number and change its meaning."""

    BELOW = re.compile(rf"(?:<|b\.?|below )? ?{_LIMIT}|'?[<≤]=? ?(.+)", re.I)
    ABOVE = re.compile(rf"> ?{_LIMIT}|'?[>≥]=? ?(.+)", re.I)
    UNDETECTED = re.compile(r"ND|N\.D\.|(?i:not detected)")
    PERCENT = re.compile(r"([^%]*\d)\s?%")
    NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+) ?-")


class Percentage(float):
    """A workbook's cell that shows its number a hundred times over, with the value that it shows."""


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}(?P<group>[{grouping} '])\d{{3}}((?P=group)\d{{3}})*(?![eE]))"
    return re.compile(rf"[+-]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d+)?")


_PATTERNS = {mark: _pattern(*symbols) for mark, symbols in SYMBOLS.items()}


def _parse(cell: str, mark: DecimalMark, angle: bool) -> float | None:
    text = cell if cell.isascii() else cell.translate(_SPACES_AND_SIGNS)
    if not text or len(text) > 10 * LONGEST or (text[0].isalpha() and text[0] not in "NSEW"):
        return None
    if kept := _KEPT_AS_TEXT.fullmatch(text):
        text = kept[1] or kept[2]
    if match := _PATTERNS[mark].fullmatch(text):
        return float((text.replace(match["group"], "") if match["group"] else text).replace(",", "."))
    if SYMBOLS[mark][1] in text or not _STARTS_LIKE_A_NUMBER.match(text):
        return None
    return written_number(text.replace(",", "."), angle)


def number(cell: Cell, mark: DecimalMark, angle: bool = False) -> float | None:
    """The cell's finite value under this decimal mark, if it has one. `angle` admits 52 10 30 and 52N."""
    if not isinstance(cell, str):
        value: float | None = cell
    elif cell.removeprefix("-").replace(SYMBOLS[mark][0], "", 1).isdecimal():
        value = float(cell.replace(",", "."))
    else:
        value = _parse(cell, mark, angle)
    return value if value is not None and math.isfinite(value) else None


def any_number(cell: Cell, angle: bool = False) -> float | None:
    """The value under whichever mark gives one: good enough to judge a layout by, not to return."""
    value = number(cell, DecimalMark.POINT, angle)
    return number(cell, DecimalMark.COMMA, angle) if value is None and isinstance(cell, str) else value


def is_number(cell: Cell) -> bool:
    return any_number(cell) is not None


def marking(cell: Cell) -> tuple[Sign, str] | None:
    """For a cell such as <0.05, 3.4% or (8.7): its sign, and its number as written. A cell bdl has none."""
    if not isinstance(cell, str) or len(cell) > LONGEST or not _ANY_SIGN.search(cell):
        return None
    matches = ((sign, "".join(found.groups(""))) for sign in Sign if (found := sign.value.fullmatch(cell)))
    return next(((sign, text) for sign, text in matches if not text or is_number(text)), None)


def is_censored(cell: Cell) -> bool:
    return bool((found := marking(cell)) and found[0] in (Sign.BELOW, Sign.ABOVE))


def is_annotated(cell: Cell) -> bool:
    """Whether the cell holds more than a bare number, as 52.5° and 1.5 ± 0.1 do."""
    text = text_of(cell).translate(_SPACES_AND_SIGNS).strip("'=\"")
    return not any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def is_missing(cell: Cell) -> bool:
    return cell.casefold() in _MISSING if isinstance(cell, str) else not math.isfinite(cell)


def is_text(cell: Cell) -> bool:
    return not is_missing(cell) and not is_number(cell)


@lru_cache(maxsize=2**15)
def _kind(cell: Cell) -> str:
    return "-" if is_missing(cell) else "n" if is_number(cell) or is_censored(cell) else "t"


def pattern_of(cells: Sequence[Cell]) -> str:
    """A letter for each cell: n for a number or a detection limit, t for text, and - for a gap."""
    return "".join(["t" if isinstance(cell, str) and len(cell) > LONGEST else _kind(cell) for cell in cells])


def marks(cell: Cell, angle: bool = False) -> tuple[DecimalMark, ...]:
    """The decimal marks that give the cell a value, or none if the mark makes no difference."""
    if not isinstance(cell, str) or {".", ","}.isdisjoint(
        cell if cell.isascii() else cell.translate(_SPACES_AND_SIGNS)
    ):
        return ()
    return tuple(mark for mark in _PATTERNS if number(cell, mark, angle) is not None)


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if cell.is_integer() and abs(cell) <= 2**53 else f"{cell:.15g}"


def label_of(cell: Cell) -> str:
    """The text without the quote that keeps a spreadsheet from taking +5 °C for a formula."""
    text = text_of(cell)
    return _PROTECTIVE_QUOTE.sub("", text) if "'" in text else text


def as_cell(value: object) -> Cell:
    """A value from a workbook or a GIS file."""
    if isinstance(value, float):
        return value
    if type(value) is int and abs(value) <= 2**53:
        return float(value)
    if isinstance(value, datetime) and value.time() == time.min:
        return value.date().isoformat()
    # JSON can spell half of a surrogate pair, which no answer can hold.
    return "" if value is None else str(value).strip().encode(errors="replace").decode()
