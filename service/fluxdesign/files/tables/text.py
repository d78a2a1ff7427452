"""A table from text or from a sheet: by its specification if it has one, else by its best reading."""

import re
from bisect import bisect
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import accumulate

from fluxdesign.errors import InputError
from fluxdesign.files.selection import Names, key
from fluxdesign.files.tables.body import lay_out
from fluxdesign.files.tables.cells import is_number, pattern_of, text_of
from fluxdesign.files.tables.ragged import check_matching
from fluxdesign.files.tables.scoring import Scored, best_reading, line_weight
from fluxdesign.files.tables.sheet import (
    CELLS_PER_POINT,
    COMMENT_MARK,
    LayoutHints,
    NamedTable,
    Row,
    Sheet,
    check_memory,
)
from fluxdesign.files.tables.splitting import (
    BLANKS,
    DELIMITERS,
    MOST_COLUMNS,
    SPACED,
    check_width,
    count_cells,
    split_rows,
)
from fluxdesign.files.tables.standards import read_geo_eas, read_icartt
from fluxdesign.files.tables.summaries import is_summary_word
from fluxdesign.limits import Limits
from fluxdesign_schemas.base import Notice

# Archives such as NOAA's and PANGAEA put many hundreds of lines above the header.
LONGEST_PREAMBLE, PREAMBLE_CHARACTERS = 5000, 500_000
# A wide table shows its layout in a few rows, once they hold this many characters.
SCORED_ROWS, FEWEST_ROWS, SAMPLE_CHARACTERS = 300, 4, 30_000
# Beyond the top of the file, so many lines from all along it are scored.
SPREAD_LINES = 40
_NO_RECORD = re.compile(rf"\s*({COMMENT_MARK.pattern}|[^\d,;\t]{{1,40}}[:=]\s)|\D*$")


def _top(lines: list[str], hints: LayoutHints) -> int:
    """How many lines reach well into the data, below the stated header or the first line with the names."""
    sizes = list(accumulate(map(len, lines[: LONGEST_PREAMBLE + (hints.header or 0)])))
    end = min(max(bisect(sizes, PREAMBLE_CHARACTERS), FEWEST_ROWS + (hints.header or 0)), len(lines))
    words = [name.casefold() for name in hints.wanted]
    named = (at for at in range(end) if all(word in lines[at][:2000].casefold() for word in words))
    start = hints.header or next(named, 0)
    records = (at for at in range(start, end) if not _NO_RECORD.match(lines[at][:2000]))
    for count, at in enumerate(records, 1):
        if count >= SCORED_ROWS or (count >= FEWEST_ROWS and sizes[at] - sizes[start] > SAMPLE_CHARACTERS):
            return at + 1
    return end


def _marks_are_labels(rows: list[Row], delimiter: str | None) -> bool:
    """Whether the rows are labelled #1, # 2 and so on, rather than commented out."""
    # The comments above a header have no say.
    first = next((row for row in rows if not row.is_comment()), None)
    if first and "n" not in pattern_of(first.cells):
        rows = [row for row in rows if row.line > first.line] or rows
    records = [row for row in rows if "n" in pattern_of(row.cells[1:]) and not is_summary_word(row.cells[0])]
    marked = [text_of(row.cells[0]) for row in records if row.is_comment()]
    if 2 * len(marked) <= len(records) or any(is_number(row.cells[0]) for row in records):
        return False
    # Between spaces, a lone mark would take a column and move every number one place on.
    if delimiter in SPACED and any(map(COMMENT_MARK.fullmatch, marked)):
        return False
    is_last = all(row.is_comment() for row in records[-len(marked) :])
    return is_last or 2 * sum(bool(re.fullmatch(r"#(\w+| \d+)", label)) for label in marked) > len(records)


def _readable_rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    """An open quotation mark must not hide the right delimiter, under which it will be reported."""
    done = 0
    with suppress(InputError):
        for row in split_rows(lines, delimiter):
            done = row.line
            yield row
        return
    with suppress(InputError):
        yield from split_rows((line.replace('"', "") for line in lines[done:]), delimiter, done + 1)


def _finish(sheet: Sheet, best: Scored, notices: list[Notice], hints: LayoutHints) -> NamedTable:
    frame = lay_out(replace(sheet, marks_are_labels=best.sheet.marks_are_labels), best.reading)
    check_matching(frame, best.reading, hints)
    frame.notices += notices
    return frame


def _check_size(lines: list[str], sample: NamedTable, hints: LayoutHints, limits: Limits) -> None:
    """Before any but the sampled lines are cut into cells."""
    if hints.reads_all and sample.rows:
        numbers = sum(pattern_of(row.cells).count("n") for row in sample.rows) / len(sample.rows)
        size = numbers * sum(bool(line.lstrip(",;|\t ")) for line in lines) / CELLS_PER_POINT
        limits.check("max_points", size, f"rows of {CELLS_PER_POINT} numbers", "Ask for fewer columns", "")
    if sample.delimiter in SPACED:
        check_memory(count_cells(lines, BLANKS), limits)


def read_text(text: str, hints: LayoutHints, limits: Limits) -> NamedTable:
    limits.check("max_points", text.count("\n") - 1, "rows", "Send a smaller file", "")
    lines, delimiters = text.split("\n"), list(DELIMITERS.values())
    for line in lines if max(map(len, lines)) > MOST_COLUMNS else []:
        check_width(line)
    check_memory(count_cells(lines, max(",;|\t", key=text.count)), limits)
    declared = hints.header is None and (
        read_icartt(lines, limits) or read_geo_eas(lines, hints.wanted, limits)
    )
    if declared:
        return declared
    if separator := re.fullmatch(r'"?sep=([^"])"?', lines[0]):
        delimiters, lines[0] = [separator[1]], ""
    # PANGAEA's description, which has a line for each event and each variable.
    if lines[0].startswith("/*") and "*/" in lines:
        end = lines.index("*/")
        lines[: end + 1] = ["#"] * (end + 1)
    top = _top(lines, hints)
    spread = lines[top :: len(lines) // SPREAD_LINES + 1]
    sample = lines[:top] + [line for line in spread if len(line) < 2000 and line.count('"') % 2 == 0]
    if hints.delimiter:
        delimiters = [hints.delimiter]
    elif len(delimiters) > 1:
        joined = "\n".join(line[:SAMPLE_CHARACTERS] for line in sample)
        present = [own for own in delimiters if own in joined or (own in SPACED and "\t" in joined)]
        # Where there is no tab, it stands for a single column.
        delimiters = list(dict.fromkeys([*present, "\t"]))

    def sheet_under(delimiter: str) -> Sheet:
        rows = list(_readable_rows(sample, delimiter))
        return Sheet(rows, delimiter, marks_are_labels=_marks_are_labels(rows, delimiter), top=top)

    weights = dict(enumerate(map(line_weight, sample), 1))
    best, notices = best_reading({own: partial(sheet_under, own) for own in delimiters}, weights, hints)
    delimiter = best.sheet.delimiter or ""
    _check_size(lines, best.frame, hints, limits)
    frame = _finish(Sheet(list(split_rows(lines, delimiter)), delimiter), best, notices, hints)
    if text.startswith("LI-8100") and key(frame.names.primary[0]) == "type":
        # By its specification, only the records of type 1 are readings. Types 2 to 4 sum them up.
        frame.summaries = {row.line for row in frame.rows if row.cells[0] != "1"}
    return frame


def read_sheet(sheet: Sheet, hints: LayoutHints) -> NamedTable:
    if not sheet.rows:
        return NamedTable(Names([]), [])
    texts = [
        "\t".join(map(text_of, row.cells[:200]))
        for row in sheet.rows[: LONGEST_PREAMBLE + (hints.header or 0)]
    ]
    rows = sheet.rows[: _top(texts, hints)]
    rows = rows[: max(PREAMBLE_CHARACTERS // len(rows[0].cells), FEWEST_ROWS)]
    weights = {row.line: line_weight(text) for row, text in zip(rows, texts, strict=False)}
    sample = replace(sheet, rows=rows, marks_are_labels=_marks_are_labels(rows, None))
    return _finish(sheet, *best_reading({None: lambda: sample}, weights, hints), hints)
