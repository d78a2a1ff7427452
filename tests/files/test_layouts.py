"""Text files as instruments, programs and people lay them out."""

import pytest

from tests.support.files import ROWS, body, refused, said, table
from tests.support.requests import codes

SPACED, TABBED = body("{x} {y} {flux}"), body("{x}\t{y}\t{flux}")
PROSE = '# Provided on 3 June 2024, for 2 years, with "no warranty\n'
ICARTT = (
    "{count}, 1001\nTeam\nLab\nMethane\nTest\n1, 1\n2024, 06, 01, 2024, 06, 02\n1\nUTC, s\n3\n1, 1, {scale}\n"
    "-999999, -999999, -1\nx, m\ny, m\nflux, ppm, dry air\n1\nA remark, 3, 4\n3\nULOD_FLAG: -7777\n"
    "LLOD_FLAG: -8888\nUTC, x, y, flux\n"
)
TOA5 = '"TOA5","Bog","CR1000","1","OS","CPU:a.CR1","2","Hourly"\n"TIMESTAMP","x","y","flux"\n'

LAYOUTS = {
    "commented header": "# x y flux\n" + SPACED,
    "comment mark on the name": "#x,y,flux\n" + body(),
    "header under comments": "# Ask the team before use\n# and cite it\n#\nx y flux\n" + SPACED,
    "comments under the header": "x y flux\n# measured in June\n" + SPACED,
    "comments round a commented header": "# Flux survey north\n# x y flux\n# from the logbook\n" + SPACED,
    "title over a commented header": "Flux survey north\n# x y flux\n" + SPACED,
    "prose that has the names": "# x and y are metres and flux is a rate\nx y flux\n" + SPACED,
    "commented header with commas": "# x, y, flux\n" + SPACED,
    "commented header with spaces": "# x y flux\n" + body(),
    "commented header with tabs": "#\tx\ty\tflux\n" + TABBED,
    "matlab": "% A survey\n% x y flux\n" + SPACED,
    "noaa": PROSE * 600 + "# data_fields: site x y flux\n" + body("MLO {x} {y} {flux}"),
    "noaa with commas": PROSE * 600 + "site,x,y,flux\n" + body("MLO,{x},{y},{flux}"),
    "pangaea": "/* DATA:\n" + "Coverage:\tLATITUDE: 52\n" * 400 + "*/\nx\ty\tflux\n" + TABBED,
    "numbers in the preamble": "Origin,5,52,3\nHeight,12\n\nx,y,flux,note\n" + body("{x},{y},{flux},ok"),
    "remarks after the numbers": "x y flux\n" + body("{x} {y} {flux} # collar {n}"),
    "geo-eas": "Flux survey north\n3\nx\ny\nflux\n" + SPACED,
    "geo-eas with units": "Survey 2024\n3 4 1 1\nx    m\ny    m\nflux    mg m-2\n"
    + body("  {x}\t{y}  {flux}"),
    "geo-eas with commas": "\n3\nx\ny\nflux\n" + body(),
    "geo-eas wrapped": "Survey\n3\nx\ny\nflux\n" + body("{x} {y}\n{flux}"),
    "tabs in some rows": "x y flux\n79.5 260.0 6.7\n17.9 262.4 8.8\n47.7\t211.1 8.7\n70.2\t219.5 6.4\n",
    "spaces in one row": "x\ty\tflux\n" + TABBED.replace("47.7\t", "47.7 "),
    "tabs only in the header": "x\ty\tflux\n" + SPACED,
    "spaces only in the header": "x y flux\n" + TABBED,
    "tabs that align": "site\t\tx\ty\tflux\n"
    + body("Elm\t\t{x}\t{y}\t{flux}").replace("Elm\t", "Acton Lake", 2),
    "numbered names between tabs": "site name\tx\ty\tflux\n" + body("Plot {n}\t{x}\t{y}\t{flux}"),
    "numbered names between gaps": "site    x     y      flux\n" + body("Plot {n}  {x}  {y}  {flux}"),
    "some names with a space": "site x y flux\n" + body("Elm {x} {y} {flux}").replace("Elm", "Acton Lake", 1),
    "all names with a space": "site x y flux\n" + body("Acton Lake {x} {y} {flux}"),
    "quoted names": '"site name" x y flux\n' + body('"Plot {n}" {x} {y} {flux}'),
    "date and time": "time x y flux\n" + body("2024-06-01 11:0{n}:00 {x} {y} {flux}"),
    "r": '"x" "y" "flux"\n' + body('"{n}" {x} {y} {flux}'),
    "r, a subset": '"site" "x" "y" "flux"\n' + body('"{n}07" "A" {x} {y} {flux}'),
    "r, unquoted": "x y flux\n" + body("{n} {x} {y} {flux}"),
    "r, named rows": "x\ty\tflux\n" + body("p{n}\t{x}\t{y}\t{flux}"),
    "r with commas": '"x","y","flux"\n' + body('"{n}",{x},{y},{flux}'),
    "r with semicolons": '"x";"y";"flux"\n' + body('"{n}";{x};{y};{flux}').replace(".", ","),
    "r, printed": "     x     y flux\n" + body("{n} {x} {y}  {flux}"),
    "r, with classes": "x kind cover y flux\n" + body("{n} {x} fen moss {y} {flux}"),
    "r, with an empty last cell": "x\ty\tflux\tnote\n"
    + body("{n}\t{x}\t{y}\t{flux}\t").replace("8.8\t", "8.8\twet"),
    "a last column with spaces": "x y flux site\n" + body("{x} {y} {flux} Plot {n}"),
    "short rows with a date and time": "date\tx\ty\tflux\tnote\n"
    + body("2024-06-01 11:00\t{x}\t{y}\t{flux}"),
    "geo-eas under comments": "# From the archive\n\nA survey\n3\nx\ny\nflux\n\n" + SPACED,
    "trailing text": "x,y,flux\n" + body("{x},{y},{flux},ok"),
    "a note on one row": "x,y,flux\n" + body().replace("8.8", "8.8,checked twice"),
    "an optional note": "x y flux note\n" + SPACED.replace("8.8", "8.8 wet"),
    "toa5": TOA5 + '"TS","m","m","ppm"\n"","Smp","Smp","Avg"\n' + body('"2024-06-01 1{n}:00",{x},{y},{flux}'),
    "toa5 without its units": TOA5 + body('"2024-06-01 1{n}:00",{x},{y},{flux}'),
    "toa5 through a spreadsheet": "TOA5;Bog;CR1000;1;OS;a;2;Hourly\nTIMESTAMP;x;y;flux;;;;\nTS;m;m;ppm;;;;\n"
    ";Smp;Smp;Avg;;;;\n" + body("01.06.2024 1{n}:00;{x};{y};{flux};;;;"),
    "li-7810": "Model:\tLI-7810\nSN:\tTG10-01\nSoftware Version:\t2.3\nDATAH\tREMARK\tDATE\tx\ty\tflux\n"
    "DATAU\t\tdate\tm\tm\tppb\n" + body('DATA\t""\t2024-06-01\t{x}\t{y}\t{flux}'),
    "li-8100": "Obs#:\t1\nPort#:\t0\nVtotal:\t4076.1\nLabel\tx\ty\tflux\n"
    + body("a\t{x}\t{y}\t{flux}")
    + "Exp_Flux:\t1.25\n",
    "soilfluxpro": "LI-8250,LI-8250,LI-8250,LI-7810\nLABEL,x,y,flux\n[#],[m],[m],[nmol+1m-2s-1]\n"
    + body("a,{x},{y},{flux}"),
    "picarro": "DATE        TIME          x         y         flux      \n"
    + body("2024-06-01  11:00:0{n}.123  {x:<10}{y:<10}{flux:<10.2E}"),
    "lgr": "VC:904M BD:May 23 2013 SN:LGR-13-0171\n      Time,     x,     y,  flux,  MIU_DESC\n"
    + body("  06/01/2024 11:00:0{n}.747,  {x:e},  {y:e},  {flux:e},  Disabled")
    + "\n-----BEGIN PGP MESSAGE-----\nVersion: GnuPG v1\n\n"
    + "hQEMA9x7Zk+2/aQ\n" * 600,
    "markdown": "| x | y | flux |\n|---|---|---|\n" + body("| {x} | {y} | {flux} |"),
    "underlined": "x     y      flux\n----  -----  ----\n" + body("{x}  {y}  {flux}"),
    "units under the names": "x y flux\nm m mg/m2/d\n" + SPACED,
    "two header rows": "x,y,methane,\n,,flux,method\n" + body("{x},{y},{flux},chamber"),
    "a repeated header": "x,y,flux\n" + body(rows=ROWS[:2]) + "x,y,flux\n" + body(rows=ROWS[2:]),
    "a second table": "x,y,flux\n" + body() + "\ndepth,ph,oxygen\n1.5,6.5,8.1\n2.5,6.1,7.2\n",
    "a second table in another order": "x,y,flux\n" + body() + "y,x,flux\n1.5,6.5,8.1\n",
    "rows labelled with a hash": "id,x,y,flux\n" + body("#{n},{x},{y},{flux}"),
    "a column named with a hash": "#,x,y,flux\n" + body("p{n},{x},{y},{flux}"),
    "a row commented out": "x y flux\n# 1.5 2.5 3.5\n" + SPACED + "#4.5 5.5 6.5\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_table(layout):
    assert table(LAYOUTS[layout], columns="x,y,flux")["rows"] == ROWS
    found = table(LAYOUTS[layout])
    assert (found["columns"], found["rows"]) == (["x", "y", "flux"], ROWS)
    assert len(found["warnings"]) <= 3


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("x  y  CH4 flux", None),
        ("x\ty\tCH4 flux", None),
        ('x y "CH4 flux"', None),
        ("x y CH4 flux", "x,y,ch4 flux"),
        ("# x y CH4 flux", "x,y,CH4 flux"),
        ("x (m) y (m) flux (mg m-2 d-1)", None),
        ("x [m] y [m] flux [mg]", "x,y,flux"),
    ],
)
def test_a_name_may_hold_a_space(header, columns):
    assert table(f"{header}\n{SPACED}", columns=columns)["rows"] == ROWS


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("site name x y flux\n" + body("A {x} {y} {flux}"), "a name holds a space"),
        ("# site name x y flux\n" + body("A {x} {y} {flux}"), "a name holds a space"),
        ("site x y flux\n" + body("Plot {n} {x} {y} {flux}"), "may hold a space"),
        ("x y flux\n3 79 26 6\n7 17 22 8\n12 47 21 8\n", "first or the last"),
        ("x y flux\n181 072 33.5 6.7\n181 025 35.5 8.8\n", "thousands"),
        ("x,y,flux\n181,072,333,611,6.7\n181,025,333,558,8.8\n", "thousands"),
        ("x,y,flux\n79,5,260,6\n17,9,262,8\n", "semicolons"),
        ("x,y,flux\n1,5,260,6\n2,9,262,8\n", "semicolons"),
    ],
)
def test_cells_that_cannot_be_matched_to_names_are_refused(content, words):
    error = refused(content, columns="x,y,flux")
    assert error.code == "ambiguous_file"
    assert words in error.detail


def test_unnamed_trailing_cells_are_columns_by_position():
    content = "x,y,flux\n" + body("{x},{y},{flux},20,0.5")
    assert table(content, columns="x,y,flux")["rows"] == ROWS
    found = table(content, columns="flux,5")
    assert (found["rows"][0], codes(found)) == ([6.7, 0.5], ["unnamed_columns"])
    assert table("plot,x,y\n" + body("{n},{x},{y},{flux}"), columns="x,y")["rows"][0] == ROWS[0][:2]


@pytest.mark.parametrize(
    ("delimiter", "row"),
    [
        (" ", "211.1 8.7"),
        (" ", "47.7 8.7"),
        (",", "47,7,211.1,8.7"),
        (";", "47.7;;211.1;8.7"),
        (" ", "4 7.7 211.1 8.7"),
    ],
)
def test_a_row_that_has_slipped_is_skipped(delimiter, row):
    found = table(("x,y,flux\n" + body()).replace(",", delimiter) + row, columns="x,y")
    assert found["lines"] == [2, 3, 4, 5]
    assert "line 6" in said(found, "skipped_row")


def test_fixed_widths_show_which_cell_is_blank():
    content = "     x      y   flux\n" + body("{x:6} {y:6} {flux:6}") + "  10.5           7.5\n"
    assert table(content, columns="x,flux")["rows"][-1] == [10.5, 7.5]
    assert "'y' is empty" in said(table(content, columns="y"), "skipped_row")


def test_a_later_table_is_read_by_its_names():
    assert table(LAYOUTS["a second table"], columns="ph")["rows"] == [[6.5], [6.1]]
    assert "another table" in said(table(LAYOUTS["a second table"]), "skipped_row")


def test_a_cell_may_hold_several_numbers_where_the_header_agrees():
    for delimiter in "\t,;":
        content = "lat|lon\n52 10 30|5 20 06\n52 10 48|5 20 24\n".replace("|", delimiter)
        assert table(content)["rows"][0] == [52.175, pytest.approx(5.335, rel=1e-15)]


def test_a_header_may_have_numbers_and_a_first_row_words():
    assert table("site,2019,2020\nA,1.5,2.5\nB,3.5,4.5\n", columns="2020")["rows"] == [[2.5], [4.5]]
    assert "no_header" in codes(table("A,bdl,2.5\nB,3.5,4.5\nC,3.5,4.5\n"))


def test_a_plain_table_is_not_taken_for_geo_eas():
    assert table("flux\n2\nbdl\nlost\n5\n6\n")["rows"] == [[2], [5], [6]]
    assert table("id site kind flux\n" + body("{n} Elm fen {flux}").replace("1 Elm", "2 Elm"))["columns"] == [
        "id",
        "flux",
    ]


def test_one_column_with_decimal_commas_is_not_two():
    assert table("CH4 flux\n1,5\n2,25\n")["rows"] == [[1.5], [2.25]]


@pytest.mark.parametrize("above", ["", "# From the logbook of June\n", "Survey\n"])
def test_a_title_is_no_header(above):
    found = table(above + SPACED)
    assert (found["columns"], found["rows"]) == (["1", "2", "3"], ROWS)
    assert "no_header" in codes(found)


@pytest.mark.parametrize("count", [21, 19])
def test_icartt_is_scaled_and_its_gap_codes_are_gaps(count):
    rows = [*ROWS, (20, 210, -1), (20, 210, -8888), (-999999, 210, 5)]
    content = ICARTT.format(count=count, scale=0.001) + body("10{n}, {x}, {y}, {flux}", rows)
    found = table(content, columns="x,y,flux")
    assert found["rows"] == [
        [79.5, 260, 0.0067],
        [17.9, 262.4, 0.0088],
        [47.7, 211.1, 0.0087],
        [70.2, 219.5, 0.0064],
    ]
    assert found["lines"] == [22, 23, 24, 25]


def test_nasa_ames_has_spaces_and_may_wrap():
    header = "17 1001\nTeam\nLab\nCH4\nTest\n1 1\n2024 6 1 2024 6 2\n0\nTime (s)\n3\n1 1\n10\n99 999 9.9\n"
    content = header + "x (m)\ny (m)\nflux (ppb)\n0\n0\n" + body("{n} {x}\n{y} {flux}", [*ROWS, (1, 2, 9.9)])
    assert [row[2] for row in table(content, columns="x,y,flux")["rows"]] == [67, 88, 87, 64]


def test_icartt_that_cannot_be_read_says_why():
    assert "2110" in refused(ICARTT.format(count=21, scale=1).replace("1001", "2110")).detail
    assert "a scale" in refused(ICARTT.format(count=21, scale="one")).detail


def test_a_stray_byte_does_not_hide_utf_8():
    found = table("site,flux µg\nÅby,1.5\n".encode() + b"B\xff,2.5\n", columns="flux µg")
    assert found["rows"] == [[1.5], [2.5]]
    assert "line 3" in said(found, "assumed_encoding")


def test_a_line_of_countless_cells_is_refused():
    assert refused("1," * 100_000).code == "limit_exceeded"


def test_numbers_in_comments_above_the_header_do_not_turn_labels_into_comments():
    text = '# Project Fen Year 2024\n# Survey of 3 plots\nsite depth flux\n"# 1" 12 3.5\n"# 2" 14 4.5\n'
    assert table(text, columns="depth,flux")["rows"] == [[12, 3.5], [14, 4.5]]


def test_one_full_row_is_no_measure_of_the_short_ones():
    text = (
        "date\tx\tflux\tnote\n2 June 2024\t50,5\t2,5\n3 June 2024\t3,5\t49,5\n4 June 2024\t50,1\t3,1\tlid\n"
    )
    assert table(text, columns="x,flux")["rows"] == [[50.5, 2.5], [3.5, 49.5], [50.1, 3.1]]
