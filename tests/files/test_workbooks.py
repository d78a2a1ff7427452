"""Workbooks and archives."""

import gzip
import io
import re
import struct
import zipfile

import openpyxl
import pytest

from fluxdesign.limits import Limits
from tests.support.files import ROWS, body, refused, said, table, unzipped, workbook, zipped
from tests.support.requests import codes

HEADER = ["x", "y", "flux"]
CSV = "x,y,flux\n" + body()
FORMULAS = [["x", "y", "flux"], *([x, y, f"=A{line}/10"] for line, (x, y, _) in enumerate(ROWS, 2))]


def edited(content, pattern, replacement):
    members = unzipped(content)
    return zipped({name: re.sub(pattern, replacement, member) for name, member in members.items()})


def xls(rows, percent_column=None, hidden_row=None):
    """A BIFF8 workbook of one sheet, in the least compound file that can hold it."""

    def record(kind, content=b""):
        return struct.pack("<HH", kind, len(content)) + content

    def start(kind):
        return record(0x809, struct.pack("<HH12x", 0x600, kind))

    def cell(line, column, value):
        place = struct.pack("<HHH", line, column, column == percent_column)
        if isinstance(value, str):
            return record(0x204, place + struct.pack("<HB", len(value), 0) + value.encode("latin-1"))
        return record(0x203, place + struct.pack("<d", value))

    cells = b"".join(cell(line, *own) for line, row in enumerate(rows) for own in enumerate(row))
    styles = b"".join(record(0xE0, struct.pack("<HH16x", 0, form)) for form in (0, 10) if percent_column)
    if hidden_row:
        cells = record(0x208, struct.pack("<4H4xI", hidden_row, 0, 0, 255, 0x20)) + cells
    book = (
        start(5)
        + styles
        + record(0x85, struct.pack("<IHBB4s", 40 + len(styles), 0, 4, 0, b"Data"))
        + record(0xA)
    )
    stream = (book + start(0x10) + cells + record(0xA)).ljust(4096, b"\0")

    def entry(name, kind, child, sector, size):
        named = (name + "\0").encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiQ", named, len(named), kind, 1, -1, -1, child, sector, size)

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H10x3iIi3i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0
    )
    allocation = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    sectors = [
        (header + bytes(4)).ljust(512, b"\xff"),
        allocation.ljust(512, b"\xff"),
        directory.ljust(512, b"\0"),
    ]
    return b"".join(sectors) + stream


def ods(rows):
    namespaces = " ".join(
        f'xmlns:{own}="urn:oasis:names:tc:opendocument:xmlns:{own}:1.0"'
        for own in ("office", "table", "text")
    )
    sheet = f'<table:table table:name="Data">{rows}</table:table>'
    sheets = f"<office:body><office:spreadsheet>{sheet}</office:spreadsheet></office:body>"
    content = f"<office:document-content {namespaces}>{sheets}</office:document-content>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": content,
        }
    )


def test_xls():
    found = table(xls([["A title"], HEADER, *ROWS]))
    assert (found["columns"], found["rows"], found["lines"], found["sheets"]) == (
        HEADER,
        ROWS,
        [3, 4, 5, 6],
        ["Data"],
    )


def test_ods_repeats_cells_only_within_the_limit():
    cell = '<table:table-cell {1} table:number-columns-repeated="{0}"/>'
    row = '<table:table-row table:number-rows-repeated="{0}">' + cell + "</table:table-row>"
    number = 'office:value-type="float" office:value="1.5"'
    assert table(ods(row.format(2, number) + row.format(16000, "")))["rows"] == [[1.5, 1.5]] * 2
    assert refused(ods(row.format(16000, number))).code == "limit_exceeded"


def test_a_visible_sheet_comes_before_a_hidden_one():
    content = workbook(hidden=["Old"], Old=[HEADER, [1, 2, 3]], New=[HEADER, *ROWS])
    found = table(content, columns="x,y,flux")
    assert (found["rows"], found["warnings"], found["sheets"][0]) == (ROWS, [], "New")
    assert table(content, sheet="old")["rows"] == [[1, 2, 3]]
    only = table(workbook(hidden=["Old"], Old=[HEADER, *ROWS], Notes=[["About"]]))
    assert "hidden sheet 'Old'" in said(only, "other_sheets")


@pytest.mark.parametrize("stored", [b"<v></v>", b"<v/>", b"", b"<v>0</v>"])
def test_formulas_with_no_stored_values_are_named(stored):
    content = edited(workbook(Data=FORMULAS), rb"(?<=</f>)(<v ?/>|<v></v>)", stored)
    found = table(content)
    assert found["columns"] == ["x", "y"]
    assert "'flux'" in said(found, "uncomputed_formulas")
    assert "formula with no stored value" in refused(content, columns="x,flux").detail


def test_stored_values_of_formulas_are_read():
    content = edited(workbook(Data=FORMULAS), rb"(?<=</f>)(<v ?/>|<v></v>)", b"<v>1.5</v>")
    assert table(content, columns="flux")["rows"] == [[1.5]] * 4


@pytest.mark.parametrize(
    ("header", "merged"),
    [
        ([["position", None, "flux"], ["x", "y"]], ["A1:B1", "C1:C2"]),
        ([["x", "y", "methane"], [None, None, "flux"]], ["A1:A2", "B1:B2"]),
        ([HEADER, []], ["A1:A2", "B1:B2", "C1:C2"]),
        ([["A survey"], HEADER], ["A1:C1"]),
    ],
)
def test_a_merged_header_keeps_its_names(header, merged):
    content = workbook(merged, Data=[*header, *ROWS])
    assert (table(content)["columns"], table(content, columns="x,y,flux")["rows"]) == (HEADER, ROWS)


def test_a_name_over_several_columns():
    grouped = [["x", "CH4", None, "CO2"], [None, "mean", "sd", "mean", "sd"], [1, 2, 3, 4, 5]]
    found = table(workbook(["A1:A2", "B1:C1", "D1:E1"], Data=grouped))
    assert found["columns"] == ["x", "CH4 mean", "CH4 sd", "CO2 mean", "CO2 sd"]
    assert table(workbook(["B1:C1"], Data=[["x", "flux"], [1, 2, 3]]))["columns"] == ["x", "flux", "flux 2"]
    assert table(workbook(["B1:C1"], Data=[["x", "flux"], [1, None, 3]]), columns="flux")["rows"] == [[3]]


def test_a_label_that_is_merged_downwards_holds_for_its_rows():
    rows = [["lake", "flux"], ["Elm", 1.5], [None, 2.5], ["Ash", 3.5]]
    assert table(workbook(["A2:A3"], Data=rows), where="lake=Elm")["rows"] == [[1.5], [2.5]]


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CSV.encode()),
        zipped({"survey.csv": CSV}),
        zipped(
            {
                "__MACOSX/a/._s.csv": b"\0\5\x16\7",
                "a/": "",
                "a/README.txt": "Version, 2",
                "a/map.png": "",
                "a/s.CSV": CSV,
            }
        ),
        zipped({"survey.xlsx": workbook(Data=[HEADER, *ROWS])}),
        zipped({"inner.zip": zipped({"survey.csv": CSV})}),
    ],
)
def test_a_table_in_an_archive(content):
    assert table(content)["rows"] == table(content, columns="x,y,flux")["rows"] == ROWS


def test_an_archives_members_are_chosen_like_sheets():
    content = zipped({"may.csv": "a,b\n1,2\n", "data/june.csv": CSV})
    assert "'data/june.csv'" in said(table(content), "other_sheets")
    assert table(content, sheet="june")["rows"] == ROWS
    assert codes(table(content, columns="flux")) == []
    assert refused(content, sheet="july").code == "unknown_sheet"
    assert refused(zipped({"a.csv": 'x,y\n1,"2\n3,4\n5,6\n'})).detail.startswith("a.csv: ")


@pytest.mark.parametrize("route", ["tables", "outlines"])
@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(bytes(3 << 20)),
        zipped({"a.csv": CSV, "map.png": bytes(3 << 20)}),
        zipped({f"{n}.zip": zipped({"a.csv": "\n" * (1 << 20)}) for n in range(3)}),
    ],
    ids=["gzip", "zip", "nested"],
)
def test_archives_obey_the_unpacking_limit(route, content):
    assert "MAX_UNPACKED_MB" in refused(content, route, limits=Limits(max_unpacked_mb=2)).detail


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_workbook_with_a_rare_compression(method):
    assert table(zipped(unzipped(workbook(data=[["x", "y", "flux"], *ROWS])), method))["rows"] == ROWS


def test_a_stray_cell_far_to_the_right_does_not_count_for_every_row():
    content = workbook(data=[["x"], *([row] for row in range(400)), [400, *[None] * 999, "stray"]])
    found = table(content, limits=Limits(max_points=1000))
    assert found["rows"] == [[row] for row in range(401)]
    assert "line 402" in said(found, "unnamed_columns")


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_an_archive_that_understates_its_size_is_not_unpacked(method):
    content = bytearray(zipped({"a.csv": "1\n" * (1 << 20)}, method))
    struct.pack_into("<I", content, content.index(b"PK\x01\x02") + 24, 100)
    assert "damaged" in refused(bytes(content)).detail
    struct.pack_into("<H", content, content.index(b"PK\x01\x02") + 10, 98)
    assert "rare compression" in refused(bytes(content)).detail


def styled(rows, formats, hidden=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for place, number_format in formats.items():
        book.active[place].number_format = number_format
    for line in hidden:
        book.active.row_dimensions[line].hidden = True
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def ods_row(*cells, attributes=""):
    """Text, a number, or a cell's attributes and what it shows."""
    written = {str: 'office:value-type="string"', float: 'office:value-type="float" office:value="{}"'}
    parts = [cell if isinstance(cell, tuple) else (written[type(cell)].format(cell), cell) for cell in cells]
    inner = "".join(
        f"<table:table-cell {own}><text:p>{text}</text:p></table:table-cell>" for own, text in parts
    )
    return f"<table:table-row {attributes}>{inner}</table:table-row>"


SHARES = [["x", "SOC"], [1, 0.034], [2, 0.07]]
PERCENTAGE = 'office:value-type="percentage" office:value="{}"'


@pytest.mark.parametrize(
    "content",
    [
        styled(SHARES, {"B2": "0.00%", "B3": "0.0 %;[Red]-0.0 %"}, hidden=[3]),
        xls(SHARES, percent_column=1, hidden_row=2),
        ods(
            ods_row("x", "SOC")
            + ods_row(1.0, (PERCENTAGE.format(0.034), "3%"))
            + ods_row(2.0, (PERCENTAGE.format(0.07), "7%"), attributes='table:visibility="filter"')
        ),
    ],
    ids=["xlsx", "xls", "ods"],
)
def test_percentages_are_read_as_shown_and_hidden_rows_are_told(content):
    found = table(content)
    assert (found["rows"], codes(found)) == ([[1, 3.4], [2, 7]], ["percent_values", "hidden_rows"])
    assert "line 3" in said(found, "hidden_rows")


def test_a_percent_sign_that_is_only_text_multiplies_nothing():
    found = table(styled(SHARES, {"B2": '0.0" %"', "B3": r"0.0\%"}))
    assert (found["rows"], found["warnings"]) == (SHARES[1:], [])


@pytest.mark.parametrize("shown", ["#DIV/0!", "#WERT!", "Err:502"])
def test_an_error_that_is_stored_as_zero_is_no_number(shown):
    error = 'table:formula="of:=1/0" office:value-type="float" office:value="0"', shown
    found = table(ods(ods_row("x", "flux") + ods_row(1.0, 0.0) + ods_row(2.0, error) + ods_row(3.0, 4.0)))
    assert found["rows"] == [[1, 0], [3, 4]]
    assert shown in said(found, "skipped_row")


def test_a_label_that_is_merged_downwards_in_ods():
    merged = 'office:value-type="string" table:number-rows-spanned="2"', "Elm"
    covered = ods_row(2.5).replace("<table:table-cell", "<table:covered-table-cell/><table:table-cell")
    assert table(ods(ods_row("lake", "flux") + ods_row(merged, 1.5) + covered), where="lake=Elm")[
        "lines"
    ] == [2, 3]


def test_strict_xlsx():
    usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    assert (
        table(edited(workbook(Data=[HEADER, *ROWS]), usual, rb"http://purl.oclc.org/ooxml/\1/"))["rows"]
        == ROWS
    )


@pytest.mark.parametrize(
    "cover", [[["Samples:", 4], ["Job:", "K-17"]], [["Report"], ["Year", 2024], ["Plots", 4]]]
)
def test_a_cover_sheet_is_passed_over(cover):
    assert table(workbook(Cover=cover, Data=[HEADER, *ROWS]))["rows"] == ROWS
