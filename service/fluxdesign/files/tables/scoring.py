"""The one place where the readings of a table are weighed against each other.

A reading's score is the weight of the lines that it explains, times a factor for each thing that it must
assume. A line weighs the same under every reading, so nothing is gained by cutting it finer. The plain
reading, of names on the first line over rows that agree with them, assumes nothing and so wins a tie.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import zip_longest

from fluxdesign.errors import InputError
from fluxdesign.files.dates.spellings import YEARS
from fluxdesign.files.tables.body import lay_out, resembles_a_record
from fluxdesign.files.tables.cells import (
    Cell,
    any_number,
    is_censored,
    is_number,
    is_text,
    pattern_of,
    text_of,
)
from fluxdesign.files.tables.readings import readings_of
from fluxdesign.files.tables.sheet import Fit, LayoutHints, NamedTable, Reading, Row, Sheet
from fluxdesign.files.tables.splitting import BLANKS, DELIMITERS, GAPS, SPACED
from fluxdesign.files.tables.vocabulary import (
    are_units,
    familiarity,
    holds_angles,
    is_name,
    is_stock_name,
    names_a_quantity,
    names_rows,
)
from fluxdesign.wording import listed
from fluxdesign_schemas.base import Notice

# A rival with this share of the best score makes a close call.
CLOSE = 0.93

# The factors. Only their order matters, and each lies well apart from those that it must beat.
SLIGHT, LIKELY, UNUSUAL, UNLIKELY, LAST_RESORT = 0.98, 0.9, 0.7, 0.3, 0.02
NO_HEADER = 0.4
"""A row that makes a worse header than this is a title or a record."""
# Any prose has spaces.
CUT_AT: dict[str | None, float] = {GAPS: 0.87, BLANKS: 0.85}
ROW_CREDIT = {Fit.SHORT: 0.85, Fit.RECUT: 0.72, Fit.LONG: 0.4}
# Where blanks only align the cells, a row with one too few or too many does not say which.
UNALIGNED = 0.6
ANOTHER_TABLE, CROWDED, NO_NUMBERS = 0.6, 0.55, 0.2
# A line weighs this much without any digit, so that a table of words has a best reading too.
WORDS_WEIGHT = 0.1
# A reading with the wanted names beats any without, if its best row earns this much.
SOUND = 0.45
LACKS_NAMES = 0.43
"""Just above NO_HEADER, so that a sure header is not thrown away to find a column named 2."""
# R keeps the row numbers of a subset, which seldom has less than this share of the rows.
SMALLEST_SUBSET = 0.02
_MORE_TRUSTED = {",": re.compile(r"[\t;|]")} | dict.fromkeys(SPACED, re.compile(r"[;|]|,(?!\d)"))


def line_weight(text: str) -> float:
    """By its runs of digits, so that a record counts for more than a title."""
    return len(re.findall(r"\d+", text[:2000])) + WORDS_WEIGHT * bool(re.search(r"\w", text[:2000]))


def _is_crowded(row: Row, delimiter: str | None) -> bool:
    """Whether a cell holds a more trusted delimiter, or several numbers that any other would part."""
    unquoted = re.sub(r'"[^"]*"', "", row.text[:2000])
    if delimiter in _MORE_TRUSTED and _MORE_TRUSTED[delimiter].search(unquoted):
        return True
    texts = (cell for cell, kind in zip(row.cells, pattern_of(row.cells), strict=True) if kind == "t")
    pieces = (re.split(r"[\s,;|]+", text_of(cell)[:200], maxsplit=10) for cell in texts)
    return any(len(own) > 1 and any(own) and "t" not in pattern_of(own[:10]) for own in pieces)


def _miscuts_spaces(row: Row, delimiter: str | None) -> bool:
    """Between bare tabs a space lies within a cell, as in 10 cm. Among padded ones it ends a measurement."""
    if "\t" not in row.text or delimiter not in (*SPACED, "\t"):
        return False
    if not re.search(r"  | \t|\t ", row.text):
        return delimiter == BLANKS and " " in row.text.strip()
    return any(is_text(cell) and re.search(r" -?\d+\.\d|\d\.\d+ ", text_of(cell)) for cell in row.cells)


def _has_row_names(reading: Reading, delimiter: str | None) -> bool | None:
    """Whether the one cell too many is the first, as R writes it, or the last. None if nothing tells."""
    names, rows = list(map(text_of, reading.names)), reading.records
    firsts = [text_of(row.cells[0]) for row in rows]
    whole = all(first.isdecimal() and len(first) < 10 for first in firsts)
    if len(set(firsts)) < len(firsts) or not (whole or set(pattern_of(firsts)) == {"t"}):
        return False
    if delimiter == BLANKS and re.match(r"\s*\S+\d \d+:\d\d", rows[0].text):
        return False  # A date and its clock are one cell.
    quoted, like_r = all(row.text.lstrip().startswith('"') for row in rows), delimiter in (*SPACED, "\t")
    if quoted and whole and not all(row.text.count('"') >= 2 * len(row.cells) for row in rows):
        return True
    if names_a_quantity(names[-1]) and not any(is_number(row.cells[-1]) for row in rows):
        return False
    if names_rows(names[0]):
        # That name belongs to the first cell, unless the second could bear it too.
        measured = any((any_number(row.at(1)) or 0) % 1 for row in rows)
        return None if (like_r or quoted) and not measured else False
    if not whole or list(map(int, firsts)) in (list(range(start, start + len(rows))) for start in (0, 1)):
        return True
    return None if like_r and len(rows) >= SMALLEST_SUBSET * max(map(int, firsts)) else False


def _doubts_of_alignment(reading: Reading, delimiter: str | None) -> Iterator[float]:
    """About a column with no name."""
    width, half = len(reading.names), len(reading.records) / 2
    longer = sum(row.filled() > width for row in reading.records)
    one_more = longer and sum(len(row.cells) == width + 1 for row in reading.records) > half
    first = _has_row_names(reading, delimiter) if one_more else False
    if reading.row_names:
        yield LIKELY if first or (first is None and longer > half) else 0
    elif first and (reading.unnamed or delimiter != BLANKS):
        yield UNLIKELY
    elif reading.unnamed:
        yield UNALIGNED if delimiter in SPACED and first is False else LIKELY
        yield 1 if one_more or familiarity(reading.names) else UNUSUAL


def _doubts_of_names(reading: Reading) -> Iterator[float]:
    """About whether the header's cells are names, and one for each column."""
    names, familiar = reading.names, familiarity(reading.names)
    patterns = (pattern_of(row.cells[reading.row_names :]) for row in reading.records)
    columns = list(map("".join, zip_longest(*patterns, fillvalue="-")))
    # Programs leave the name of their index empty.
    used = [at for at, kinds in enumerate(columns) if kinds.strip("-") and (at or names[0] != "")]
    named = len({names[at] for at in used if at < len(names)} - {""})
    if named < min(len(used), 2):
        yield UNALIGNED if named and len(used) == 2 else UNLIKELY
    else:
        yield UNUSUAL + (1 - UNUSUAL) * named / (len(used) + reading.row_names or 1)
    if is_record := resembles_a_record(names, reading.records):
        yield UNLIKELY if "n" in pattern_of(names) else UNUSUAL
    heads = [name for name, own in zip(names, columns, strict=False) if own.count("n") > own.count("t")]
    numbers = [number for name in heads if (number := any_number(name)) is not None]
    # A first cell such as "site" makes names of the numbers beside it.
    is_titled = numbers and is_stock_name(text_of(names[0])) and not is_record
    if is_titled and all(number in YEARS for number in numbers):
        return
    yield LIKELY + (1 - LIKELY) * familiar
    if text_of(names[0]).endswith(":") or (not heads and "n" in "".join(columns[len(names) :])):
        yield UNLIKELY
    elif heads and not any(is_name(name) and not is_censored(name) for name in heads):
        yield UNUSUAL if is_titled else LAST_RESORT
    elif numbers:
        yield LIKELY if is_titled or familiar or not any(number % 1 for number in numbers) else UNLIKELY


def _doubts_of_place(header: Row, reading: Reading, sheet: Sheet) -> Iterator[float]:
    """About what the header passes over: records above it, and other names between it and its own."""
    first = reading.records[0] if reading.records else header
    fits = len(first.cells) == len(reading.names) + reading.row_names
    if informal := header.is_comment() or reading.recut:
        yield SLIGHT if familiarity(reading.names) > 0.5 else LIKELY if fits else UNLIKELY
    if are_units(reading.names) and any(row.line == header.line - 1 for row in sheet.rows):
        yield UNUSUAL
    # A title's words may fit by chance, and the true header may have a number.
    informal |= reading.row_names or not fits
    words = [pattern_of(row.cells).count("t") for row in reading.records[:2]]
    if informal and words and words[0] > words[-1] + 1:
        yield UNUSUAL
    rows = [row for row in sheet.rows if row.line < first.line and not sheet.is_comment(row)]
    between = [row for row in rows if row.line > header.line]
    rivals = (row for row in between if pattern_of(row.cells).count("t") >= min(len(reading.names), 2))
    if rival := next((row for row in rivals if not are_units(row.cells)), None):
        yield UNUSUAL if informal or rival.line > header.line + 1 else SLIGHT
    if not any(row.line == header.line + 1 for row in sheet.rows):
        yield LIKELY
    enough = min(pattern_of(first.cells).count("n"), 2) or 1
    record = next((row for row in rows if pattern_of(row.cells).count("n") >= enough), header)
    if record.line < header.line:
        # Of two tables the first is meant, unless it is the narrower, as a preamble is.
        above = (row.cells for row in rows if row.line < record.line and len(row.cells) == len(record.cells))
        names, *earlier = (set(filter(is_name, cells)) for cells in [reading.names, *above])
        is_second = any(len(own) >= len(names) or (len(own) > 1 and own < names) for own in earlier)
        yield LAST_RESORT if is_second else LIKELY


def _plausibility(reading: Reading, sheet: Sheet, hints: LayoutHints) -> float:
    """The product of all that a reading assumes, before its rows are looked at."""
    if reading.header is None:
        return NO_HEADER
    doubts = [*_doubts_of_names(reading), *_doubts_of_place(reading.header, reading, sheet)]
    if hints.header:
        doubts = [max(math.prod(doubts), LIKELY)]
    if hints.row_names is None:
        doubts += _doubts_of_alignment(reading, sheet.delimiter)
    return math.prod(doubts)


def _credits(frame: NamedTable) -> Iterator[tuple[int, float]]:
    """For each line that became a row, how well it sits under the names."""
    is_column = len(frame.names.primary) == 1
    is_uncut = is_column and bool(re.search(r"\w[,;|]\w", frame.names.primary[0]))
    # The names of sites may hold a space and a number.
    is_list = is_column and is_stock_name(frame.names.primary[0])
    angles = [at for at, name in enumerate(frame.names.primary[:100]) if holds_angles(name) and not is_column]
    for row in frame.rows:
        fit, pattern = frame.ragged.get(row.line), pattern_of(row.cells)
        credit = ROW_CREDIT[fit] if fit else CROWDED if is_uncut else LIKELY if is_column else 1
        if fit is Fit.SHORT and (frame.delimiter in SPACED or "\t\t" in row.text):
            credit = UNALIGNED
        if "t" in pattern and not any(any_number(row.at(column), True) for column in angles):
            credit *= CROWDED if _is_crowded(row, frame.delimiter) else 1
            if _miscuts_spaces(row, frame.delimiter):
                credit *= UNUSUAL
            if is_list:
                credit *= UNUSUAL
            elif "n" not in pattern and (fit or "-" not in pattern):
                # Any text at all is one column of words, so there its digits count for nothing.
                credit *= NO_NUMBERS * (
                    WORDS_WEIGHT / max(line_weight(row.text), WORDS_WEIGHT) if is_column else 1
                )
        yield row.line, credit


@dataclass
class Scored:
    reading: Reading
    sheet: Sheet
    frame: NamedTable
    score: float
    has_wanted: bool

    def numbers(self) -> list[tuple[int, Cell]]:
        return [(row.line, cell) for row in self.frame.rows for cell in row.cells if is_number(cell)]

    def options(self) -> list[str]:
        """The query parameters that ask for this reading."""
        line = self.reading.header.line if self.reading.header else 0
        named = [f"delimiter={name}" for name, own in DELIMITERS.items() if own == self.sheet.delimiter]
        return [*named, f"header={line}"]


def _scored(
    reading: Reading, sheet: Sheet, factor: float, weights: dict[int, float], wanted: list[str]
) -> Scored:
    frame = lay_out(sheet, reading)
    credits = dict(_credits(frame))
    best_row = max(credits.values(), default=LAST_RESORT)
    credits |= dict.fromkeys(frame.foreign_lines, best_row * ANOTHER_TABLE)
    if reading.header:
        # A header's own numbers count as a record's would, lest a row of years be worth more as data.
        kinds = pattern_of(reading.names[1:]) or "t"
        credits[reading.header.line] = best_row * kinds.count("n") / len(kinds)
    score = factor * sum(weights[line] * credit for line, credit in credits.items())
    has_names = all(map(frame.names.matches, wanted))
    # Numbers may be positions, which any file has once its header is thrown away.
    has_wanted = all(map(is_number, wanted)) or (has_names and best_row >= SOUND)
    return Scored(reading, sheet, frame, score if has_names else score * LACKS_NAMES, has_wanted)


def _settle(best: Scored, rival: Scored) -> list[Notice]:
    """A close call is refused if a name would get other numbers. Otherwise the answer's names show it."""
    if best.options() == rival.options() and best.reading.row_names != rival.reading.row_names:
        detail = (
            f"Most rows, such as line {best.reading.records[0].line}, have one cell more than the header, so "
            "the first or the last column lacks a name. Name every column, or set the query parameter "
            "row_names: to true if it is the first, as R writes it, or else to false."
        )
        raise InputError("ambiguous_file", detail)
    if best.options() == rival.options() or best.numbers() == rival.numbers():
        return []
    message = (
        f"The file was read as with {'&'.join(best.options())}. With {'&'.join(rival.options())} it fits "
        f"about as well, and has other numbers under {listed(rival.frame.names.primary[:8])}. Set those "
        "query parameters to choose."
    )
    return [Notice(code="assumed_layout", message=message)]


def best_reading(
    samples: dict[str | None, Callable[[], Sheet]], weights: dict[int, float], hints: LayoutHints
) -> tuple[Scored, list[Notice]]:
    """`samples` gives the same lines under each delimiter, and `weights` has the weight of each line."""
    found, total = list[Scored](), sum(weights.values())

    def is_beaten(factor: float) -> bool:
        """Whether a reading would be no rival even if it explained every line."""
        return any(own.has_wanted and factor * total < CLOSE * own.score for own in found)

    for delimiter, sample in samples.items():
        trust = CUT_AT.get(delimiter, 1)
        if is_beaten(trust) or not (sheet := sample()).rows:
            continue
        if is_beaten(UNUSUAL) and not any("n" in pattern_of(row.cells) for row in sheet.rows):
            continue
        proposed = [(trust * _plausibility(own, sheet, hints), own) for own in readings_of(sheet, hints)]
        for factor, reading in sorted(proposed, key=lambda pair: -pair[0]):
            if factor and not is_beaten(factor):
                found.append(_scored(reading, sheet, factor, weights, hints.wanted))
    if not found and hints.header:
        raise InputError("no_numbers", f"Line {hints.header} has no names. Correct the parameter header.")
    if not found:
        raise InputError("no_numbers", "The file is empty, or has no table. Send its bytes as the body.")
    best, *others = sorted(found, key=lambda own: (not own.has_wanted, -own.score))
    rivals = (own for own in others if own.score >= CLOSE * best.score and own.has_wanted == best.has_wanted)
    return best, next(filter(None, (_settle(best, rival) for rival in rivals)), [])
