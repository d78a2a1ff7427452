"""Workbooks: xlsx through openpyxl, which streams, and xls and ods through calamine.

Both give values alone. Formats, errors, hidden rows and some merges are looked up beside them.
"""

import contextlib
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice, product

from fluxdesign.errors import InputError
from fluxdesign.files.archives import zip_of
from fluxdesign.files.tables.cells import UNCOMPUTED, Cell, Percentage, as_cell
from fluxdesign.files.tables.sheet import CELLS_PER_POINT, SAMPLE_ROWS, Row, Sheet
from fluxdesign.limits import Limits
from fluxdesign.wording import numbered
from fluxdesign_schemas.base import Notice

SMALLER = "Keep only the sheet and the columns that are needed, or save it as CSV"

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c( [^<>]*)>\s*<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</(?:\w+:)?f>)\s*(?:<(?:\w+:)?v>([^<]*)<)?"
)
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row(?=[^<>]* hidden="(?:1|true)")[^<>]* r="(\d{1,7})"')
# A tag, with the error that its cell shows in place of the 0 that is stored.
_ODS_TAG = re.compile(
    rb"<table:(table|table-row|table-cell|covered-table-cell)([ /][^<>]*)?>"
    rb"(?:\s*<text:p>(#[A-Z][^<]*|Err:\d+)<)?"
)
# Strict xlsx differs from the usual kind in little but these names, which openpyxl does not know.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")


@dataclass
class Worksheet:
    name: str
    hidden: bool
    rows: dict[int, list[Cell]] = field(default_factory=dict)
    """By line, without the empty ones."""
    merges: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The first and last line, from 1, and the first and last column, from 0."""
    hidden_lines: set[int] = field(default_factory=set)

    def put(self, line: int, column: int, cell: Cell) -> None:
        cells = self.rows.setdefault(line, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = cell

    def sheet(self, limits: Limits) -> Sheet:
        """A cell that is merged downwards holds for each of its rows."""
        width, notices = max(map(len, self.rows.values()), default=0), []
        if width * len(self.rows) > limits.max_points * CELLS_PER_POINT:
            # A stray cell far to the right must not widen every row.
            width = max(map(len, islice(self.rows.values(), SAMPLE_ROWS)))
            cut = numbered("line", [line for line, cells in self.rows.items() if len(cells) > width])
            message = (
                f"On {cut}, the cells beyond column {width:,} were not read. To read them, move them next "
                "to the table, under a name."
            )
            notices.append(Notice(code="unnamed_columns", message=message))
        _check_cells(width * len(self.rows), limits)
        last_line, across = max(self.rows, default=0), dict[tuple[int, int], int]()
        _check_cells(sum(min(bottom, last_line) - top for top, bottom, _, _ in self.merges), limits)
        for top, bottom, left, right in self.merges:
            if left < len(self.rows.get(top, [])):
                for line in filter(self.rows.__contains__, range(top, min(bottom, last_line) + 1)):
                    self.put(line, left, self.rows[top][left])
                    if right > left:
                        across[line, left] = right - left + 1
        rows = [
            Row(line, cells[:width] + [""] * (width - len(cells)))
            for line, cells in sorted(self.rows.items())
        ]
        return Sheet(rows, notices=notices, merged=across, hidden_lines=self.hidden_lines)


def _check_cells(count: int, limits: Limits) -> None:
    limits.check("max_points", count / CELLS_PER_POINT, f"rows of {CELLS_PER_POINT} cells", SMALLER, "")


def _fill(sheet: Worksheet, rows: Iterable[Sequence[object]], counted: int, limits: Limits) -> int:
    """Gives the number of cells read so far, in this sheet and the `counted` ones before it."""
    for line, values in enumerate(rows, 1):
        counted += len(values) + 1
        _check_cells(counted, limits)
        row = Row(line, ["" if value is None else as_cell(value) for value in values])
        if filled := row.filled():
            sheet.rows[line] = row.cells[:filled]
    return counted


def _as_shown(value: object, number_format: str | None) -> object:
    """A percent sign in a format multiplies the number, unless it is quoted or escaped."""
    if type(value) not in (int, float) or "%" not in re.sub(r'"[^"]*"|[\\_*].', "", number_format or ""):
        return value
    return Percentage(Decimal(repr(value)) * 100)


@contextlib.contextmanager
def _refusing_damage(detail: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # The XML layers raise nearly anything, and a panic in Rust is no Exception.
        raise InputError("unreadable_file", detail) from None


def _uncomputed(xml: bytes, recalculates: bool) -> list[str]:
    """The cells whose formulas no spreadsheet has computed, as when a script wrote the workbook."""
    formulas = _FORMULA.findall(xml)
    # Some writers store 0 for every formula, and ask the spreadsheet to compute them on opening.
    placeholders = recalculates and all(value in (b"", b"0") for _, value in formulas)
    return [
        place[1].decode()
        for attributes, value in formulas
        if (placeholders or not (value or b't="str"' in attributes))
        and (place := re.search(rb' r="([A-Z]{1,3}\d{1,7})"', attributes))
    ]


def read_xlsx(content: bytes, members: dict[str, bytes], limits: Limits) -> list[Worksheet]:
    """`members` are the unpacked parts, for the merges and formulas that openpyxl's stream leaves out."""
    import openpyxl  # Slow to import, and most files are text.
    from openpyxl.utils.cell import coordinate_to_tuple

    sheets, counted = [], 0
    recalculates = b'fullCalcOnLoad="1"' in members.get("xl/workbook.xml", b"")
    # Formats are slow to look up, and most workbooks have none with a percent sign.
    has_percent = re.search(rb'numFmtId="(9|10)"|formatCode="[^"]*%', members.get("xl/styles.xml", b""))
    _check_cells(
        sum(xml.count(b"<c ") + xml.count(b"<c/") + xml.count(b"<c>") for xml in members.values()), limits
    )
    if _STRICT.search(members.get("xl/workbook.xml", b"")):
        usual = rb"http://schemas.openxmlformats.org/\1/2006/"
        content = zip_of({path: _STRICT.sub(usual, xml) for path, xml in members.items()})
    with _refusing_damage("This xlsx workbook is damaged. Save it again as xlsx or CSV."):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        for source in book.worksheets:
            # The stated dimensions are often wrong, and would cut rows off.
            source.reset_dimensions()
            sheet = Worksheet(source.title, source.sheet_state != "visible")
            shown = (
                [cell.value and _as_shown(cell.value, cell.number_format) for cell in row]
                for row in source.iter_rows()
            )
            counted = _fill(
                sheet, shown if has_percent else source.iter_rows(values_only=True), counted, limits
            )
            xml = members.get(getattr(source, "_worksheet_path", ""), b"")
            sheet.hidden_lines = set(map(int, _HIDDEN_ROW.findall(xml)))
            for line, column in map(coordinate_to_tuple, _uncomputed(xml, recalculates)):
                sheet.put(line, column - 1, UNCOMPUTED)
            for span in _MERGED.findall(xml):
                (top, left), (bottom, right) = map(coordinate_to_tuple, span.decode().split(":"))
                sheet.merges.append((top, bottom, left - 1, right - 1))
            sheets.append(sheet)
    return sheets


def _ods_cells(xml: bytes) -> Iterator[tuple[int, range, range, bytes, bytes | None]]:
    """For each tag: its sheet, lines and columns, its attributes and its error. A row has no columns."""
    sheet, lines, columns = -1, range(1, 1), range(0)
    for tag in _ODS_TAG.finditer(xml):
        repeated = re.search(rb'number-(?:rows|columns)-repeated="(\d{1,18})', tag[2] or b"")
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            sheet, lines, columns = sheet + 1, range(1, 1), range(0)
        elif tag[1] == b"table-row":
            lines, columns = range(lines.stop, lines.stop + count), range(0)
        else:
            columns = range(columns.stop, columns.stop + count)
        yield sheet, lines, columns, tag[2] or b"", tag[3]


def read_ods(content: bytes, xml: bytes, limits: Limits) -> list[Worksheet]:
    # A few bytes of ods can repeat a cell a billion times.
    sizes, special = dict[int, tuple[int, int]](), []
    for found in _ods_cells(xml):
        index, lines, columns, attributes, error = found
        if b"value" in attributes or b"formula" in attributes:
            sizes[index] = lines.stop - 1, max(columns.stop, sizes.get(index, (0, 0))[1])
        if error or re.search(rb'"percentage"|-spanned=|visibility="(collapse|filter)', attributes):
            special.append(found)
    _check_cells(sum(height * width for height, width in sizes.values()), limits)
    sheets = _read_with_calamine(content, limits)
    for index, lines, columns, attributes, error in (own for own in special if 0 <= own[0] < len(sheets)):
        sheet, spans = sheets[index], dict(re.findall(rb'(rows|columns)-spanned="(\d{1,7})"', attributes))
        lines = range(lines.start, min(lines.stop, sizes.get(index, (0, 0))[0] + 1))
        sheet.hidden_lines.update(lines if not columns else ())
        if spans:
            down, across = (int(spans.get(way, 1)) - 1 for way in (b"rows", b"columns"))
            sheet.merges.append((lines.start, lines.start + down, columns.start, columns.start + across))
        if (error and b"formula" in attributes) or b'value-type="percentage"' in attributes:
            for line, column in product(lines, columns):
                value = Row(line, sheet.rows.get(line, [])).at(column)
                sheet.put(
                    line, column, as_cell(error.decode(errors="replace") if error else _as_shown(value, "%"))
                )
    return sheets


def read_xls(content: bytes, limits: Limits) -> list[Worksheet]:
    import xlrd

    sheets = _read_with_calamine(content, limits)
    # Programs write workbooks with no formats at all, on which xlrd fails with nearly any error.
    with contextlib.suppress(Exception):
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        formats = [book.format_map[style.format_key].format_str for style in book.xf_list]
        for sheet in sheets:
            source = book.sheet_by_name(sheet.name)
            sheet.hidden_lines = {row + 1 for row, about in source.rowinfo_map.items() if about.hidden}
            for line, cells in sheet.rows.items() if any("%" in (own or "") for own in formats) else ():
                styles = (formats[source.cell_xf_index(line - 1, column)] for column in range(len(cells)))
                cells[:] = map(as_cell, map(_as_shown, cells, styles))
    return sheets


def _read_with_calamine(content: bytes, limits: Limits) -> list[Worksheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheets, counted = [], 0
    detail = (
        "This .xls or .ods workbook is damaged, or has a password. Save it again as xlsx or CSV, with none."
    )
    with _refusing_damage(detail):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in book.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                source = book.get_sheet_by_name(about.name)
                sheet = Worksheet(about.name, about.visible != SheetVisibleEnum.Visible)
                last_line, last_column = source.end or (0, 0)
                _check_cells(counted + last_line * last_column, limits)
                counted = _fill(sheet, source.to_python(skip_empty_area=False), counted, limits)
                for (top, left), (bottom, right) in source.merged_cell_ranges or []:
                    sheet.merges.append((top + 1, bottom + 1, left, right))
                sheets.append(sheet)
    return sheets
