"""The ways in which a sheet could be read: which row is its header, and which name belongs to which cell.

This module only proposes. All weighing is in scoring.py.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from statistics import mode

from fluxdesign.files.selection import bare_key, key
from fluxdesign.files.tables.cells import Cell, pattern_of, text_of
from fluxdesign.files.tables.sheet import COMMENT_MARK, LayoutHints, Reading, Row, Sheet
from fluxdesign.files.tables.splitting import BLANKS, GAPS, SPACED, split_line
from fluxdesign.files.tables.standards import logger_header
from fluxdesign.files.tables.vocabulary import is_name

# So many rows of each sort are tried as the header, and so many records below one show what it must name.
NEAREST_ROWS = 20
# A longer header was written by a program, and so in the same way as its data.
LONGEST_TYPED = 2000
_INTRODUCTION = re.compile(r"^[A-Za-z_ ]{1,20} ?[:=]\s*")
# A word, with the unit in brackets that follows it: flux (mg m-2).
_NAME_WITH_UNIT = re.compile(r"(?:[^\s(\[]|\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\]|\s+(?=[(\[]))+")


def _has_names(cells: list[Cell], wanted: list[str]) -> bool:
    texts = list(map(text_of, cells))
    return bool(wanted) and set(map(key, wanted)) <= {*map(key, texts), *map(bare_key, texts)}


def _cuts(row: Row, delimiter: str | None, wanted: list[str]) -> Iterator[list[Cell]]:
    """The ways to cut a line into names, its own first. A header is often typed unlike its data."""
    comment, first = row.is_comment(), text_of(row.cells[0])
    bare = _INTRODUCTION.sub("", COMMENT_MARK.sub("", first, 1)).strip('"') if comment else first
    yield [bare or first, *row.cells[1:]] if bare or delimiter not in SPACED else row.cells[1:]
    if delimiter is None or len(row.text) > LONGEST_TYPED or not (comment or delimiter in (*SPACED, "\t")):
        return
    line = COMMENT_MARK.sub("", row.text.strip(), 1) if comment else row.text
    for text in dict.fromkeys([_INTRODUCTION.sub("", line), line]):
        if text.count('"') % 2 == 0:
            yield from (split_line(text, other) for other in ",;" if other in text)
        yield from (split_line(text, GAPS), split_line(text, BLANKS))
        for name in wanted:
            words = r"\s+".join(map(re.escape, name.replace("_", " ").split()))
            text = re.sub(rf"(?i)(?<!\S){words}(?!\S)", lambda found: "\0".join(found[0].split()), text)
        yield [name.replace("\0", " ") for name in _NAME_WITH_UNIT.findall(text) if '"' not in text]
    yield row.cells if first == "#" else []


def _usual_width(records: list[Row]) -> int:
    """Rows count by their numbers, so that a few titles do not outweigh the data."""
    widths = Counter[int]()
    for row in records:
        widths[len(row.cells)] += pattern_of(row.cells).count("n") or 1
    return max(widths, key=widths.__getitem__, default=0)


def _possible_headers(sheet: Sheet, records: list[Row], wanted: list[str]) -> list[Row]:
    """The rows of words nearest to the first full record, the first rows, and those with the wanted names."""
    counts = {row.line: pattern_of(row.cells).count("n") for row in records}
    usual = max(tally := Counter(counts.values()), key=lambda count: count * tally[count], default=0)
    first = next((row for row in records if counts[row.line] >= usual), sheet.rows[-1])
    columns = [column for column, kind in enumerate(pattern_of(first.cells)) if kind == "n"]
    comments = [row for row in sheet.rows if row.line < first.line and sheet.is_comment(row)]
    rows = [row for row in sheet.rows if not sheet.is_comment(row)]
    wordy = [
        row for row in rows if row.line not in counts and (len(row.cells) < len(first.cells) or not columns)
    ]
    wordy += [row for row in rows if any(pattern_of([row.at(column)]) == "t" for column in columns[:50])]
    above = sorted(row for row in wordy if row.line < first.line)
    below = sorted(row for row in wordy if row.line > first.line and row.line not in counts)
    part = max(map(key, wanted), key=len, default="").partition(" ")[0]
    asked = (row for row in sheet.rows if part in key(row.text or part) and _has_names(row.cells, wanted))
    found = [
        *rows[:3],
        *above[:3],
        *above[-NEAREST_ROWS:],
        *comments[-NEAREST_ROWS:],
        first,
        *below[:NEAREST_ROWS],
    ]
    return list({row.line: row for row in [*found, *islice(asked, 3 if wanted else 0)]}.values())


def _under(header: Row, records: list[Row], delimiter: str | None, hints: LayoutHints) -> Iterator[Reading]:
    """With the names as they stand or cut otherwise, and with a column that has none before or after them."""
    cuts = _cuts(header, delimiter, hints.wanted)
    own, width = next(cuts), _usual_width(records)
    longer = [row.filled() for row in records if row.filled() > len(own)]
    # "x, y, flux" also fits when it is cut at the spaces.
    is_miscut = delimiter in SPACED and len(own) > 1 and all(text_of(name).endswith(",") for name in own[:-1])
    if own and (any(map(is_name, own)) or hints.header) and not is_miscut:
        if not hints.row_names:
            yield Reading(header, own, records)
        if hints.row_names or (longer and width == len(own) + 1 and hints.row_names is None):
            yield Reading(header, own, records, row_names=True)
        if 2 * len(longer) > len(records) and not hints.row_names:
            yield Reading(header, own, records, unnamed=mode(longer) - len(own))
    if len(own) == width and not is_miscut and (not hints.wanted or _has_names(own, hints.wanted)):
        return
    for names in dict.fromkeys(tuple(cut) for cut in cuts if len(cut) == width > 1 and cut != own):
        if "n" not in pattern_of(names):
            yield Reading(header, list(names), records, recut=True)


def readings_of(sheet: Sheet, hints: LayoutHints) -> Iterator[Reading]:
    """All that are worth scoring, for a sheet that has rows."""
    rows = [row for row in sheet.rows if not sheet.is_comment(row)]
    records = [row for row in rows if "n" in pattern_of(row.cells)]
    if hints.header is not None:
        headers = [row for row in sheet.rows if row.line == hints.header]
    else:
        headers = logger_header(sheet.rows) or _possible_headers(sheet, records, hints.wanted)
    wordy = [row.line for row in rows if re.fullmatch("tt+-*", pattern_of(row.cells))]
    # Of two that score alike, the nearer to the data comes first and wins.
    for header in sorted((row for row in headers if row.line <= sheet.top), reverse=bool(records)):
        below = list(islice((row for row in records or rows if row.line > header.line), NEAREST_ROWS))
        # They end where another header may begin another block.
        end = next((line for line in wordy if records and below and line > below[0].line), math.inf)
        below = [row for row in below if row.line < end and row.cells != header.cells]
        yield from _under(header, below, sheet.delimiter, hints)
    if not hints.header and (records or (rows and hints.header == 0)):
        spaced = sheet.delimiter in SPACED
        width = _usual_width(records or rows) if spaced else max(row.filled() for row in records or rows)
        yield Reading(None, [], (records or rows)[:NEAREST_ROWS], unnamed=width)
