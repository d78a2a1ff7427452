"""The names of the columns, from a header that may take two rows or have merged cells."""

from collections import Counter

from fluxdesign.files.selection import Names
from fluxdesign.files.tables.cells import Cell, label_of, pattern_of
from fluxdesign.files.tables.sheet import Reading, Row, Sheet
from fluxdesign.files.tables.splitting import SPACED
from fluxdesign.files.tables.vocabulary import are_units, is_name, is_unit


def _stacked(upper: list[Cell], lower: list[Cell]) -> tuple[Names, dict[int, str]]:
    """The names and the units of a header in two rows."""
    width = max(len(upper), len(lower))
    tops, bottoms = ([*map(label_of, own), *[""] * (width + 1 - len(own))] for own in (upper, lower))
    names, units, group, uses, top_uses = Names([]), {}, "", Counter(bottoms), Counter(tops)
    for column, (top, bottom) in enumerate(zip(tops[:width], bottoms, strict=False)):
        # A name over several columns stands in the first of them, or in each.
        group = top or (group if bottom else "")
        full = " ".join(dict.fromkeys(filter(None, [group, bottom])))
        spans = not tops[column + 1] and bool(bottoms[column + 1])
        if top and top_uses[top] == 1 and is_unit(bottom):
            units[column] = bottom
        names.primary.append(top if column in units or not bottom else bottom if uses[bottom] == 1 else full)
        names.aliases[column] = [full, bottom] if spans else [full, bottom, top]
    return names, units


def names_of(sheet: Sheet, header: Row, reading: Reading) -> tuple[Names, dict[int, str], list[Row]]:
    """The names, the units among them, and the rows that they take."""
    cells = list(reading.names)
    used = {column for row in reading.records for column, cell in enumerate(row.cells) if cell != ""}
    for (line, first), span in sheet.merged.items():
        if line == header.line and first < len(cells) and cells[first] != "":
            columns = [column for column in range(first, min(first + span, len(cells))) if column in used]
            if len(columns) == 1:
                cells[first], cells[columns[0]] = "", cells[first]
    unnamed = [column for column in used if column < len(cells) and cells[column] == ""]
    written = [cell for cell in cells if cell != ""]
    names = Names(list(map(label_of, cells)))
    neighbours = (row for row in sheet.rows[: header.line + 1] if abs(row.line - header.line) == 1)
    for row in sorted(neighbours, reverse=True) if sheet.delimiter not in SPACED else []:
        is_above = row.line < header.line
        upper, lower = (row.cells, cells) if is_above else (cells, row.cells)
        if row.is_comment() or "n" in pattern_of(row.cells) or are_units(lower) or not any(upper[1:]):
            continue
        # A second row counts if one alone leaves a column unnamed, or two alike.
        stacked, units = _stacked(upper, lower)
        if any(is_name(row.at(column)) for column in unnamed) or (
            is_above and len(set(written)) < len(written)
        ):
            return stacked, units, sorted([header, row])
        if is_above and len(stacked.primary) == len(cells):
            names.aliases = {column: others[:1] for column, others in stacked.aliases.items()}
    for (line, first), span in sheet.merged.items():
        if line == header.line and first < len(cells) and names.primary[first]:
            for column in range(first + 1, min(first + span, len(cells))):
                names.primary[column] = f"{names.primary[first]} {column - first + 1}"
    return names, {}, [header]
