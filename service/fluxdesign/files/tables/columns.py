"""A frame's columns: which hold numbers, and those numbers."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal

from fluxdesign.errors import InputError
from fluxdesign.files.selection import key
from fluxdesign.files.tables.cells import (
    UNCOMPUTED,
    Percentage,
    Sign,
    any_number,
    is_censored,
    is_missing,
    marking,
    number,
    pattern_of,
    text_of,
)
from fluxdesign.files.tables.decimals import decimal_mark
from fluxdesign.files.tables.gaps import HUGE, SURE_GAP, DeclaredGaps, find_gap_codes
from fluxdesign.files.tables.sheet import SAMPLE_ROWS, NamedTable, sample_of
from fluxdesign.files.tables.vocabulary import holds_angles, is_latitude, is_longitude
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.tables import Censored, DecimalMark

# A column with two words to each number, such as one with many "<0.1", still counts as numeric.
WORDS_PER_NUMBER = 2
# A hemisphere stands this near its coordinate, as in lat, lon, N/S, E/W or lat, lon, E/W, N/S.
HEMISPHERE_COLUMNS = 3
_HEMISPHERE_NAME = re.compile(r"^(n/?s|e/?w)$|(?<!c)hemi")
HEMISPHERES = {
    spelling: word[0].upper() for word in ("north", "south", "east", "west") for spelling in (word, word[0])
}
_SHARE_OF_LIMIT = {Censored.LIMIT: 1, Censored.HALF: 0.5}


@dataclass
class Kinds:
    numeric: list[int]
    text: list[int]
    mixed: list[int]
    """Text columns that have numbers too."""
    uncomputed: list[int]


def classify(frame: NamedTable, gaps: DeclaredGaps | None = None) -> Kinds:
    """Judged by the rows that have any number, so that the notes below a table do not count."""
    names, numbers, words, formulas = frame.names.primary, Counter[int](), Counter[int](), set[int]()
    angles = {column for column, name in enumerate(names) if holds_angles(name)}
    gap_words = gaps.words if gaps else frozenset()
    sample = sample_of(frame.rows, 3 * SAMPLE_ROWS)
    # A sparse column may have its only entries between the sampled rows.
    unseen = set(range(len(names))).difference(
        column for row in sample for column, cell in enumerate(row.cells) if cell != ""
    )
    if unseen and len(sample) < len(frame.rows):
        extra = [
            row for row in frame.rows if any(cell != "" and at in unseen for at, cell in enumerate(row.cells))
        ]
        sample = sample + sample_of(extra)
    has_numbers = any("n" in pattern_of(row.cells) for row in sample)
    for row in sample:
        cells = list(enumerate(row.cells[: len(names)]))
        own = {
            column
            for column, cell in cells
            if any_number(cell, column in angles) is not None or is_censored(cell)
        }
        numbers.update(own)
        formulas.update(column for column, cell in cells if cell == UNCOMPUTED)
        words.update(
            column
            for column, cell in cells
            if (own or not has_numbers)
            and column not in own
            and not is_missing(cell)
            and key(text_of(cell)) not in gap_words
        )
    numeric = {
        column
        for column in numbers
        if WORDS_PER_NUMBER * numbers[column] > words[column] and column not in frame.identifiers
    }
    text = sorted({*numbers, *words} - numeric)
    mixed = [column for column in text if numbers[column] and column not in frame.identifiers]
    return Kinds(sorted(numeric), text, mixed, sorted(formulas))


@dataclass
class NumberColumn:
    values: list[float | None]
    """For each of the frame's rows. None for a gap or a word."""
    gap_positions: set[int]
    """The rows in which a number stood for a gap."""
    doubtful: set[float]
    """Well-known gap codes that were kept, and deserve a warning."""
    assumption: Notice | None
    signs: dict[int, Sign] = field(default_factory=dict)
    """The rows whose cells are more than a number."""


def _hemispheres(frame: NamedTable, column: int) -> list[str] | None:
    """N, S, E, W or nothing for each row, if a later column gives this one's hemisphere, as in GPS logs."""
    names = frame.names.primary
    same_axis, own_letters = (
        (is_latitude, {"N", "S"}) if is_latitude(names[column]) else (is_longitude, {"E", "W"})
    )
    for other, name in enumerate(names[column + 1 : column + 1 + HEMISPHERE_COLUMNS], column + 1):
        if not (_HEMISPHERE_NAME.search(key(name)) or same_axis(name)):
            continue
        # One gap or remark among them must not cost the other rows their signs.
        letters = [HEMISPHERES.get(text_of(row.at(other)).casefold(), "") for row in frame.rows]
        if (written := set(letters) - {""}) and written <= own_letters:
            return letters
        if same_axis(name):
            return None  # A second coordinate, to which any further letters belong.
    return None


def _signed_value(sign: Sign, written: float | None, rule: Censored | None) -> float | None:
    """What the `written` number stands for beside its sign. One beyond a limit counts only under a rule."""
    if sign is Sign.BELOW and rule is Censored.ZERO:
        return 0
    if written is None or sign is Sign.UNDETECTED:
        return None
    if sign is Sign.BELOW:
        return _SHARE_OF_LIMIT[rule] * written if rule else None
    if sign is Sign.ABOVE:
        return written if rule else None
    return -written if sign is Sign.NEGATIVE else written


def _read_signed(
    frame: NamedTable, column: int, values: list[float | None], mark: DecimalMark, rule: Censored | None
) -> dict[int, Sign]:
    """Fill in the values of cells such as <0.05, 3.4% and (8.7), and give the signs by their rows."""
    signs = {
        at: Sign.PERCENT
        for at, row in enumerate(frame.rows if frame.delimiter is None else [])
        if isinstance(row.at(column), Percentage)
    }
    gaps = [at for at, value in enumerate(values) if value is None]
    # Beside a minus, brackets mean something else, such as a doubt.
    has_minus = bool(gaps) and any(value and value < 0 for value in values)
    for at in gaps:
        cell = frame.rows[at].at(column)
        if not (found := marking(frame.limit_flags.get(any_number(cell), cell))) or (
            found[0] is Sign.NEGATIVE and has_minus
        ):
            continue
        signs[at], written = found
        values[at] = _signed_value(signs[at], number(written, mark), rule)
    return signs


def read_column(
    frame: NamedTable,
    column: int,
    decimal: DecimalMark | None,
    gaps: DeclaredGaps | None,
    rule: Censored | None,
    needed: bool,
) -> NumberColumn:
    """A column that is `needed` and holds nothing but a mild gap code is kept, with a warning."""
    angle = holds_angles(frame.names.primary[column])
    mark, assumption = (decimal, None) if decimal else decimal_mark(frame, column, angle)
    values = [number(row.at(column), mark, angle) for row in frame.rows]
    codes, doubtful = frame.gap_codes.get(column, set()), set[float]()
    if column in frame.coordinates:
        return NumberColumn(values, set(), doubtful, assumption)
    if gaps is None:
        far, doubtful = find_gap_codes(value for value in values if value not in codes)
        # Only the negative codes are rare enough as measurements to be worth a warning.
        doubtful = {code for code in doubtful if code <= -999}
        if needed and set(values) - {None} == far and all(SURE_GAP < code < HUGE for code in far):
            far, doubtful = set(), far
        codes = codes | far
    else:
        codes = codes | gaps.numbers if gaps.numbers or gaps.words else set()
    positions = {position for position, value in enumerate(values) if value in codes} if codes else set()
    for position in positions:
        values[position] = None
    signs = _read_signed(frame, column, values, mark, rule)
    if (scale := frame.scales.get(column)) is not None:
        # In decimal, so that 6.7 × 0.001 is 0.0067 to the last digit.
        scaled = (None if value is None else float(Decimal(repr(value)) * scale) for value in values)
        values = [value if value is not None and math.isfinite(value) else None for value in scaled]
    if angle and (letters := _hemispheres(frame, column)):
        rows = list(zip(frame.rows, values, letters, strict=True))
        unsigned = [row.line for row, value, letter in rows if value and value > 0 and not letter]
        # Where the southern and western numbers have their own signs, so have the rest.
        if unsigned and any(value and value > 0 and letter in ("S", "W") for _, value, letter in rows):
            detail = (
                f"On line {unsigned[0]}, {frame.names.primary[column]!r} has no hemisphere, and other rows "
                "are south or west. Fill it in, or remove that row."
            )
            raise InputError("ambiguous_file", detail)
        values = [
            -abs(value) if value and letter in ("S", "W") else value
            for value, letter in zip(values, letters, strict=True)
        ]
    return NumberColumn(values, positions, doubtful, assumption, signs)
