"""Finding the header among titles, comments, units and data."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import dropwhile

from fluxdesign.files.selection import bare_key, key
from fluxdesign.files.tables.cells import Cell, any_number, is_number, is_text, text_of
from fluxdesign.files.tables.sheet import COMMENT_MARK, SAMPLE_ROWS, Row
from fluxdesign.files.tables.splitting import BLANKS, GAPS, SPACED, split_line
from fluxdesign.files.tables.vocabulary import are_units, familiarity, is_name, is_stock_name

# Archives such as NOAA's and PANGAEA put many hundreds of lines above the header.
LONGEST_PREAMBLE = 5000
MOST_SAMPLED_CELLS = 200_000
# A wide table shows its layout in this many rows, once they hold this many numbers.
FEWEST_ROWS, SAMPLE_NUMBERS = 10, 6000
# Without names to look for, the header is sought this far above the data.
NEAREST_ROWS = 40
# A longer header was written by a program, and so in the same way as its data.
LONGEST_TYPED = 2000
# A comment is taken for the header sooner if this share of its words are usual names of columns.
FAMILIAR_SHARE = 0.7
# A Campbell logger's header, from 1: its station, the names, their units and their processing.
LOGGER_HEADER_LINES = {"TOA5": 4, "TOACI1": 2}
# The numbers that even a plain table may have for names.
YEARS = range(1800, 2200)
_INTRODUCTION = re.compile(r"^[A-Za-z_ ]{1,20} ?[:=]\s*")


@dataclass
class HeaderLayout:
    sample: list[Row]
    """The rows from the top of the file to well into its data."""
    data: list[Row]
    """Those of them that hold numbers and lie below the header."""
    width: int
    """How many cells a row of data mostly has."""
    header: int | None = None
    names: list[Cell] | None = None
    marked_rows_are_data: bool = False


def holds(cells: list[Cell], wanted: list[str]) -> bool:
    """Whether these are the wanted names, as opposed to the positions of a file without a header."""
    if all(map(is_number, wanted)):
        return False
    texts = [text_of(cell) for cell in cells]
    return set(map(key, wanted)) <= {*map(key, texts), *map(bare_key, texts)}


def _sample(rows: Iterable[Row]) -> tuple[list[Row], list[int]]:
    """The first rows, and how many numbers each holds."""
    sample, counts, numeric, cells = list[Row](), list[int](), 0, 0
    for row in rows:
        sample.append(row)
        counts.append(sum(map(is_number, row.cells)))
        numeric, cells = numeric + (counts[-1] > 0 and not row.is_comment()), cells + len(row.cells)
        # Wide rows show their layout sooner.
        enough = numeric >= SAMPLE_ROWS or (numeric >= FEWEST_ROWS and numeric * counts[-1] > SAMPLE_NUMBERS)
        if enough or len(sample) >= LONGEST_PREAMBLE or cells > MOST_SAMPLED_CELLS:
            break
    return sample, counts


def _marked_rows_are_data(sample: list[Row], counts: list[int]) -> bool:
    """Whether the rows are labelled #1, #2 and so on, rather than commented out."""
    numeric = [row for row, count in zip(sample, counts, strict=True) if count]
    marked = sum(bool(re.fullmatch(r"#\w+", text_of(row.cells[0]))) for row in numeric)
    return 2 * marked > len(numeric) and not any(is_number(row.cells[0]) for row in numeric)


def _all_rows_are_marked(sample: list[Row], counts: list[int]) -> bool:
    """Whether most rows have a comment's mark, and no row without one follows them."""
    numeric = [row for row, count in zip(sample, counts, strict=True) if count]
    marked = list(dropwhile(lambda row: not row.is_comment(), numeric))
    return 2 * len(marked) > len(numeric) and all(row.is_comment() for row in marked)


def _with_units(cells: list[Cell]) -> list[Cell]:
    """x (m) flux (mg m-2) as two names."""
    names, depth = list[Cell](), 0
    for text in map(text_of, cells):
        if names and (depth > 0 or re.match(r"\(|\[[^\]]*\]?$", text)):
            names[-1] = f"{names[-1]} {text}"
        else:
            names.append(text)
        depth += sum(map(text.count, "([")) - sum(map(text.count, ")]"))
    return names


def _with_wanted(cells: list[Cell], wanted: list[str]) -> list[Cell]:
    """The words that spell a wanted name, as one."""
    names = list(cells)
    for name in wanted:
        size = len(name.split())
        for start in range(len(names) - size + 1 if size > 1 else 0):
            joined = " ".join(map(text_of, names[start : start + size]))
            if key(joined) == key(name):
                names[start : start + size] = [joined]
                break
    return names


def _readings(row: Row, delimiter: str | None, wanted: list[str]) -> Iterator[list[Cell]]:
    """The ways to cut a line into names, likeliest first. A header is often typed unlike its data."""
    comment, first = row.is_comment(), text_of(row.cells[0])
    bare = COMMENT_MARK.sub("", first, 1) if comment else first
    if bare or not comment or delimiter not in SPACED:
        yield [(_INTRODUCTION.sub("", bare) if comment else bare) or first, *row.cells[1:]]
    if comment and not bare:
        yield row.cells[1:]
    if delimiter is None or len(row.text) > LONGEST_TYPED or not (comment or delimiter in (*SPACED, "\t")):
        return
    line = COMMENT_MARK.sub("", row.text.strip(), 1) if comment else row.text
    for text in dict.fromkeys([_INTRODUCTION.sub("", line), line]):
        words = split_line(text, BLANKS)
        if text.count('"') % 2 == 0:
            yield from (split_line(text, other) for other in ",;" if other in text)
        yield from (split_line(text, GAPS), words, _with_units(words), _with_wanted(words, wanted))
        yield _with_units(_with_wanted(words, wanted))
    if comment:
        yield row.cells


class _Search:
    def __init__(self, layout: HeaderLayout, delimiter: str | None, wanted: list[str]) -> None:
        self.layout, self.delimiter, self.wanted = layout, delimiter, wanted
        balance = Counter[int]()
        for row in layout.data:
            for column, cell in enumerate(row.cells):
                balance[column] += 1 if is_number(cell) else -is_text(cell)
        self.numeric = {column for column, lead in balance.items() if lead > 0}

    def names(self, index: int) -> list[Cell] | None:
        """The row's names, if it could be the header."""
        row, width = self.layout.sample[index], self.layout.width
        readings = [cells for cells in _readings(row, self.delimiter, self.wanted) if cells]
        fitting = [cells for cells in readings if len(cells) == width]
        # "x, y, flux" also fits when it is cut at the spaces.
        fitting.sort(
            key=lambda cells: (not holds(cells, self.wanted), text_of(cells[0]).endswith((",", ";")))
        )
        names = next(iter(fitting or readings), None)
        if names is None or holds(names, self.wanted):
            return names
        if row.is_comment() and not fitting and (self.delimiter in SPACED or familiarity(names) <= 0.5):
            return None
        # A row that has a measurement is data, even with a word in place of another.
        firsts = (text_of(cell).partition(" ")[0] for cell in names)
        if not familiarity(names) and any((any_number(first) or 0) % 1 for first in firsts):
            return None
        # R's header lacks the first column's name, so that each name stands one place to the left.
        shifts = (0, 1) if len(names) == width - 1 else (0,)
        over_numbers = (
            cell for at, cell in enumerate(names) for shift in shifts if at + shift in self.numeric
        )
        return names if any(map(is_name, over_numbers)) else None

    def breadth(self, names: list[Cell], nearest: bool) -> int:
        """How many columns the row names. Between spaces any prose has many words, so they must fit."""
        count, width = len({cell for cell in names if is_name(cell)}), self.layout.width
        if self.delimiter not in SPACED:
            return min(count, width)
        if len(names) == width or (nearest and (count >= width - 1 or familiarity(names))):
            return width if 2 * count >= min(len(names), width) else count
        return 0

    def best(self, indices: Iterable[int]) -> tuple[int, list[Cell]] | None:
        sample = self.layout.sample
        found = {index: names for index in indices if (names := self.names(index))}
        plain = [i for i, names in found.items() if not sample[i].is_comment() and not are_units(names)]
        nearest = max(plain, default=None)

        def fitness(index: int) -> tuple[float, ...]:
            names, written = found[index], not sample[index].is_comment()
            breadth = self.breadth(names, index == nearest)
            asked, broad = holds(names, self.wanted), 2 * breadth >= min(len(self.numeric), 4)
            familiar = familiarity(names)
            # A comment gives way to any header below it, and prose has a few familiar words too.
            if not written and (familiar < FAMILIAR_SHARE or index < (nearest or 0)):
                familiar = 0
            return asked and broad, broad, not are_units(names), breadth, familiar, written, index

        index = max(found, key=fitness, default=None)
        if index is None:
            return None
        # One cell above many columns is a title.
        titled = self.breadth(found[index], index == nearest) < (2 if len(self.numeric) > 2 else 1)
        return None if titled and not holds(found[index], self.wanted) else (index, found[index])

    def further_down(self, start: int, above: list[Cell]) -> tuple[int, list[Cell]] | None:
        """A header below the first numbers: under a preamble that has some, or of a later table."""
        sample, data = self.layout.sample, self.layout.data
        lacking = not all(map(is_number, self.wanted)) and not holds(above, self.wanted)
        known = len({cell for cell in above if is_name(cell)})
        for index, row in enumerate(sample[start:], start):
            names = {cell for cell in row.cells if is_name(cell)}
            if not names or row.is_comment():
                continue
            early = row.line < data[len(data) // 2].line
            complete = all(is_name(row.at(column)) for column in self.numeric) and not are_units(row.cells)
            broader = len(row.cells) == self.layout.width and len(names) > max(known, 1)
            if (lacking and holds(row.cells, self.wanted)) or (early and complete and broader):
                return index, row.cells
        return None


def _usual(values: list[int], weights: list[int]) -> int:
    """The value with the most weight."""
    totals = Counter[int]()
    for value, weight in zip(values, weights, strict=True):
        totals[value] += weight
    return max(totals, key=totals.__getitem__, default=0)


def _names_years(rows: list[Row], plain: bool) -> bool:
    """Whether the first row is a header such as "site, 2019, 2020", whose other names are numbers."""
    first = rows[0].cells[0]
    if plain and not any(any_number(cell) in YEARS for cell in rows[0].cells):
        return False
    return len(rows) > 1 and is_stock_name(text_of(first)) and all(row.cells[0] != first for row in rows[1:])


def find_layout(rows: Iterable[Row], delimiter: str | None, wanted: list[str], plain: bool) -> HeaderLayout:
    """Where the data start, and the row above them that names their columns best."""
    sample, counts = _sample(rows)
    marked = _marked_rows_are_data(sample, counts) or (plain and _all_rows_are_marked(sample, counts))
    counts = [count * (marked or not row.is_comment()) for row, count in zip(sample, counts, strict=True)]

    def layout_below(header: int) -> HeaderLayout:
        own = [(row, count) for row, count in zip(sample, counts, strict=True) if count and row.line > header]
        width = _usual([len(row.cells) for row, _ in own], [count for _, count in own])
        return HeaderLayout(sample, [row for row, _ in own], width, marked_rows_are_data=marked)

    layout = layout_below(0)
    if not layout.data:
        # Nothing is a number, but the header can still say which cell should have been one.
        index = next((i for i, row in enumerate(sample) if holds(row.cells, wanted)), None)
        if index is None and sample:
            index = max(
                range(len(sample)), key=lambda i: (not sample[i].is_comment(), sample[i].filled(), -i)
            )
        names = None if index is None else sample[index].cells
        return HeaderLayout(sample, [], len(names or []), index, names)

    search, usual = _Search(layout, delimiter, wanted), _usual(counts, counts)
    start = next(index for index, count in enumerate(counts) if count >= usual)
    named = (i for i, row in enumerate(sample) if len(row.cells) >= layout.width and holds(row.cells, wanted))
    if plain and delimiter not in SPACED and (index := next(named, None)) is not None:
        found: tuple[int, list[Cell]] | None = index, sample[index].cells
    elif not plain and text_of(sample[0].cells[0]) in LOGGER_HEADER_LINES and len(sample) > 1:
        found = 1, sample[1].cells
    else:
        near = max(start - NEAREST_ROWS, 0)
        found = search.best(
            [*(i for i in range(near) if holds(sample[i].cells, wanted)), *range(near, start)]
        )
        found = search.further_down(start, found[1] if found else []) or found
        if found is None and _names_years(sample[start:], plain):
            found = start, sample[start].cells
    if found is None:
        return layout
    layout = layout_below(sample[found[0]].line)
    layout.header, layout.names = found
    return layout
