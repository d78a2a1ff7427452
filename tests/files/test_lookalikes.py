"""Tables that only look as if they followed a convention, and files whose refusal must stand."""

import json

import pytest

from tests.support.files import ROWS, body, refused, said, table, workbook, zipped
from tests.support.requests import codes

CSV = "x,y,flux\n" + body()
FLUXES = [[flux] for _, _, flux in ROWS]


def rows_of(content, **options):
    return table(content, **options)["rows"]


@pytest.mark.parametrize("columns", [None, "x,y,flux"])
@pytest.mark.parametrize(
    "title",
    [
        *('{"site": "Elm"}', "[[survey]]", '# exported\n{"type": "Point", "coordinates": [1, 2]}'),
        *("<!-- exported -->", "<Table 1>", "<gpx points>", '<?xml version="1.0"?>'),
        *("12 1001 survey", "2009 2010"),
    ],
)
def test_a_title_that_looks_like_another_format(title, columns):
    assert rows_of(f"{title}\nx,y,flux\n{body(rows=3 * ROWS)}", columns=columns) == 3 * ROWS


def test_such_a_title_in_an_archive():
    assert rows_of(zipped({"plots.csv": "{}\n" + CSV, "notes.txt": "Windy."})) == ROWS


def test_one_column_that_looks_like_geo_eas():
    assert table("CH4 flux\n2\n<0.1\nbdl\n2.5\n3.5\n")["rows"] == [[2], [2.5], [3.5]]
    doubtful = "CH4 flux\n1\nlost\n2.5\n3.5\n"
    assert "Geo-EAS" in said(table(doubtful), "assumed_columns")
    assert rows_of(doubtful, columns="CH4 flux") == [[1], [2.5], [3.5]]


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("label", ["# {n}", "#A-{n}", "#{n}.1", "!{n}", "//{n}", "%{n}"])
def test_labels_that_start_like_comments(label, delimiter):
    text = "plot,x,y,flux\n" + body(label + ",{x},{y},{flux}")
    assert rows_of(text.replace(",", delimiter)) == ROWS


def test_such_labels_in_a_workbook():
    assert rows_of(workbook(data=[["plot", "x", "y", "flux"], *(["# a", *row] for row in ROWS)])) == ROWS


def test_rows_that_were_commented_out_stay_out():
    assert rows_of("{}\nplot,flux\n# a,1.5\n# b,2.5\n# c,3.5\nd,4.5\n") == [[4.5]]


@pytest.mark.parametrize("level", [-999, -99.9, 32767, 65535, 99999])
def test_a_quantity_that_stays_at_a_gap_code(level):
    found = table(f"x,z\n1.5,{level}\n2.5,{level}\n", columns="x,z")
    assert found["rows"] == [[1.5, level], [2.5, level]]
    assert codes(found) == ["suspicious_value"]


@pytest.mark.parametrize("label", ["mean", "Plot {n} mean"])
def test_rows_that_are_all_means(label):
    assert rows_of("stat,x,y,flux\n" + body(label + ",{x},{y},{flux}") + "checked,,,\n") == ROWS


@pytest.mark.parametrize(
    ("text", "columns", "rows"),
    [
        ("TOA5,logger\nedited\n" + CSV, "flux", FLUXES),
        (body("site,{x},{y},{flux}", ROWS[:1]) + body("s{n},{x},{y},{flux}", ROWS[1:]), "4", FLUXES),
        ("Elm fen\n3 June\nby the north team\nwindy\n" + CSV, "flux", FLUXES),
        ("% N,N\n1.5,2.5\n", "% N,N", [[1.5, 2.5]]),
    ],
)
def test_the_header_is_the_row_that_was_asked_for(text, columns, rows):
    assert rows_of(text, columns=columns) == rows


@pytest.mark.parametrize(("last", "columns"), [("note", None), ("temp", "x,y,flux")])
def test_a_last_column_that_is_empty_between_spaces(last, columns):
    found = table(f"x y flux {last}\n" + body("{x} {y} {flux}"), columns=columns)
    assert (found["rows"], codes(found)) == (ROWS, ["short_row"])


def test_a_percentage_beside_its_quantity():
    assert table("%N,N\n1.5,2.5\n", columns="n,%n")["rows"] == [[2.5, 1.5]]


def test_letters_that_give_no_sign():
    assert table("lat,NS\n-52.5,S\n10.5,\n")["rows"] == [[-52.5], [10.5]]
    assert table("lat,chemistry\n52.5,S\n52.6,N\n52.7,P\n")["rows"] == [[52.5], [52.6], [52.7]]


@pytest.mark.parametrize(
    "text",
    [
        "x;y\n1,2340;1\n2,345;1\n52.5°;1\n",
        "x;y\n1,234;1\n2,345;1\n1.5 ± 0.1;1\n",
        "x\ty\n1.234\t1\n2.345\t1\n1,5 ± 0,1\t1\n",
        "x;y\n1,234;2.5°\n2,345;3\n",
        "x\ty\n1,234\t2.5°\n2,345\t3,5\n",
    ],
)
def test_one_annotated_cell_does_not_decide_the_decimal_mark(text):
    assert table(text, columns="x")["rows"] == [[1.234], [2.345]]


def test_annotated_cells_decide_what_the_bare_ones_leave_open():
    found = table("x;y\n1.234;1\n1.5 ± 0.1;1\n", columns="x")
    assert (found["rows"], codes(found)) == ([[1.234], [1.5]], ["dropped_uncertainty"])
    assert table("x\ty\n'1.234\t1\n'1,5\t1\n", columns="x")["rows"] == [[1234], [1.5]]


def test_a_table_wider_than_a_spreadsheet():
    lines = (",".join(f"{letter}{column}" for column in range(21_000)) for letter in ("c", ""))
    assert table("\n".join(lines), columns="c20500")["rows"] == [[20500]]


@pytest.mark.parametrize(
    ("text", "columns", "code"),
    [
        (json.dumps({"columns": ["x", "y", "flux"], "data": ROWS}, indent=1), None, "unreadable_file"),
        (json.dumps({"type": "LineString", "coordinates": ROWS}, indent=1)[:-40], None, "unreadable_file"),
        ("<kml><Placemark><LineString><coordinates>\n" + body(), None, "unreadable_file"),
        ("<kml><Placemark><LineString><coordinates>\n" + body(), "1,2", "unreadable_file"),
        ("20, 2110\nA\nB\nC\nD\n1, 1\n2020, 05, 01, 2020, 06, 01\n" + CSV + body(), None, "unreadable_file"),
        ("Fen\n3\nx\ny\nCH4 flux mg\n" + body("{x} {y} {flux}"), "flux", "unknown_column"),
        ("Fen\n3\nx\ny\nCH4 flux mg\n" + body("{x}\t{y}\t{flux}"), "flux", "unknown_column"),
        ("x y flux\n" + body("# {x} {y}"), "y", "no_numbers"),
        ("x,flux\n1.5,-9999\n2.5,-9999\n", "flux", "no_numbers"),
        ("x,flux\n1.5,9.97e36\n2.5,9.97e36\n", "flux", "no_numbers"),
        ("plot,flux\na,NA\nb,NA\nTotal,0\n", None, "no_numbers"),
        ("plot id x y\n" + body("{n} {x} {y}"), "x", "ambiguous_file"),
        ("lat,NS\n52.5,S\n10.5,\n", None, "ambiguous_file"),
        ("x;y\n1,5;1\n2.5;1\n", None, "ambiguous_file"),
        ("site,2019,2020\na,1.5,2.5\nb,3.5,4.5\n", "2,3", "unknown_column"),
    ],
)
def test_a_right_refusal_stands(text, columns, code):
    assert refused(text, columns=columns).code == code
