"""Files that two readings could claim, the options that choose between them, and files that are too large."""

import gzip
import json

import pytest

from fluxdesign.limits import Limits
from tests.files.test_layouts import ICARTT, TOA5
from tests.support.files import ROWS, body, refused, said, table, zipped
from tests.support.requests import codes

FLUXES = [[flux] for _, _, flux in ROWS]


@pytest.mark.parametrize("label", ["10 cm", "0.5 m", "Plot {n}", "3 A", "pH 6.{n}", "2024-06-01 11:00"])
@pytest.mark.parametrize("end", ["", "\t"])
def test_tabs_are_not_cut_at_the_spaces_of_a_label(label, end):
    content = "depth\tx\ty\tflux\tnote\n" + body(label + "\t{x}\t{y}\t{flux}" + end)
    assert table(content)["rows"] == table(content, columns="x,y,flux")["rows"] == ROWS


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("label", ["1 A", "2 north", "3"])
def test_a_label_that_starts_with_a_count_is_no_geo_eas(label, delimiter):
    content = "plot,x,y,flux,note\n" + body(label + ",{x},{y},{flux},", 2 * ROWS).replace("8.8,", "8.8,wet")
    assert table(content.replace(",", delimiter), columns="x,y,flux")["rows"] == 2 * ROWS


@pytest.mark.parametrize("gap", ["{x},,", ",,", "NA,NA,lost", "{x},{y},"])
def test_a_header_outlasts_many_rows_with_gaps(gap):
    found = table("plot,a,b,c\n" + body("P{n}," + gap, 30 * ROWS) + body("Q{n},{x},{y},{flux}"), gaps="keep")
    assert (found["columns"], found["rows"][-4:], len(found["rows"])) == (["a", "b", "c"], ROWS, 124)


@pytest.mark.parametrize("between", ["", "\n", "\nSecond visit\n"])
@pytest.mark.parametrize(
    ("header", "pattern"),
    [("plot,flux", "b,{flux}"), ("plot,flux,depth", "b,{flux},{x}"), ("plot,depth,flux", "b,{x},{flux}")],
)
def test_blocks_under_a_header_that_gains_names_are_one_table(header, pattern, between):
    content = "plot,flux\n" + body("a,{flux}") + f"{between}{header}\n" + body(pattern, 5 * ROWS)
    assert table(content, columns="flux")["rows"] == 6 * FLUXES


def test_the_first_of_two_tables_is_meant_however_short():
    assert table("x,y,flux\n" + body() + "\ndepth,ph,oxygen\n" + body(rows=20 * ROWS))["rows"] == ROWS


@pytest.mark.parametrize("header", ["x,0.5 m,1.5 m", "depth,10 cm,30 cm", "% N,% C,k", "m,s,K", "x,0.5,1.5"])
def test_names_that_look_like_something_else(header):
    found = table(f"{header}\n{body()}")
    assert (found["columns"], found["rows"]) == (header.split(","), ROWS)


def test_a_repeated_header_that_has_a_number():
    assert table(2 * ("a,2019,b\n" + body()))["columns"] == ["a", "2019", "b"]


def test_two_columns_are_not_one_of_thousands():
    assert table("k,PA\n4,261.8\n23,327.7\n")["rows"] == [[4, 261.8], [23, 327.7]]


def test_labels_with_a_hash_above_a_total():
    assert table("plot,flux\n" + body("# {n},{flux}") + "Total,30.6\n")["rows"] == FLUXES
    assert table("plot,flux\n#1,1.5\n#2,NA\n#3,2.5\n", gaps="keep")["lines"] == [2, 3, 4]


def test_empty_rows_below_a_short_table_count_for_nothing():
    assert table("x,y\n1,2\n" + ",\n" * 400)["rows"] == [[1, 2]]


def test_a_unit_s_letters_may_be_a_name():
    content = "LOGGER,LOGGER,GAS,GAS\nVIN,PA,K,VIN\n24.1,100.2,2.5,12.2\n"
    assert table(content)["columns"] == ["LOGGER VIN", "PA", "K", "GAS VIN"]


@pytest.mark.parametrize(
    "content", ["name\nField A\nField B\n", "field\nField 1\nField 2\n", "id,kind\na,b c\nd,e\n"]
)
def test_a_table_with_no_numbers(content):
    found = table(content, gaps="keep")
    assert (found["text_columns"], found["lines"]) == (content.split("\n")[0].split(","), [2, 3])


def test_a_column_with_no_name_is_a_question_that_an_option_settles():
    content = "x y\n3 79 26\n7 17 22\n12 47 21\n"
    assert "row_names" in refused(content).detail
    assert [table(content, columns="x", row_names=first)["rows"][0] for first in (True, False)] == [[79], [3]]


def test_a_close_call_between_delimiters_names_the_options():
    content = "depth   CH4 flux\n10 cm   1.5\n30 cm   2.5\n"
    found = table(content)
    assert found["rows"] == [[1.5], [2.5]]
    assert "delimiter=space&header=1" in said(found, "assumed_layout")
    chosen = table(content, delimiter="space", header=1)
    assert (chosen["rows"], chosen["warnings"]) == ([[10, 1.5], [30, 2.5]], [])


def test_the_header_may_be_stated():
    assert table("0.5,1.5\n7,8\n", header=1)["columns"] == ["0.5", "1.5"]
    assert table("a,b\nx,y\n7,8\n", header=1)["columns"] == ["a", "b"]
    assert table("Fen by the lake\n7 8\n", header=0)["rows"] == [[7, 8]]
    assert "Line 9" in refused("x,y\n7,8\n", header=9).detail


def test_spare_cells_that_no_cut_number_explains():
    content = "Tag,Plot,CO2\nM5,1,421,25,0,7\nM5,1,424,25,1,8\n"
    assert table(content, columns="CO2", decimal="point")["rows"] == [[421], [424]]


def test_a_li_8100_has_readings_only_in_records_of_type_1():
    content = (
        "LI-8100:\t1\nType\tEtime\tCdry\n1\t0\t420.5\n1\t1\t421.5\n2\t0\t420.4\n4\t1\t1.1\nExp_Flux:\t1.1\n"
    )
    assert table(content, columns="Cdry")["rows"] == [[420.5], [421.5]]
    assert table(content, columns="Cdry", where="Type=4")["rows"] == [[1.1]]


def test_a_logger_gives_its_units_and_times():
    content = TOA5 + "TS,m,m,nmol/m2/s\n,Smp,Smp,Avg\n" + body('"2024-06-01 1{n}:00",{x},{y},{flux}')
    found = table(content, columns="flux", time="TIMESTAMP", gaps="keep")
    assert (found["rows"], found["units"], found["times"][0]) == (
        FLUXES,
        {"flux": "nmol/m2/s"},
        "2024-06-01T11:00:00",
    )


def test_icartt_s_flags_are_limits_and_its_seconds_no_dates():
    content = ICARTT.format(count=21, scale=1) + body("4320{n}, {x}, {y}, {flux}", [(1, 2, -8888), *ROWS])
    found = table(content, columns="flux")
    assert (found["rows"], found["units"]) == (FLUXES, {"flux": "ppm"})
    assert "too high" in said(found, "censored_values")
    assert refused(content, time="UTC").code == "invalid_time"


def test_a_remark_in_nasa_ames_is_no_list_of_names():
    header = "16 1001\nTeam\nLab\nCH4\nTest\n1 1\n2024 6 1 2024 6 2\n0\nTime (s)\n"
    header += "1\n1\n99\nCH4 (ppb)\n0\n1\nAsk first\n"
    assert table(header + "0 1.5\n")["columns"] == ["Time (s)", "CH4 (ppb)"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (json.dumps({"name": "Fen", "datasets": [{"A": {"reps": {}}}]}, indent=1), "SoilFluxPro"),
        (json.dumps([{"x": 1, "flux": 2}]), "not GeoJSON"),
        (b'"TOB1","Bog"\r\n\x00\x01', "TOA5"),
        (b"\x89HDF\r\n\x1a\n\x00", "HDF5"),
        (gzip.compress(b"RDX3\nX\n\x00"), "write.csv"),
        (b"%PDF-1.7\n1 0 obj\n", "PDF"),
    ],
    ids=range(6),
)
def test_a_vendor_s_file_is_refused_with_what_to_export(content, words):
    error = refused(content)
    assert (error.code, words in error.detail) == ("unreadable_file", True)


@pytest.mark.parametrize("name", ["metadata.json", "settings.json"])
def test_a_file_beside_the_table_is_not_blamed(name):
    content = zipped({name: '{"port": 3}', "data.csv": "x,flux\n1,2\n"})
    assert refused(content, columns="flx").code == "unknown_column"


@pytest.mark.parametrize("delimiter", ",; \t")
@pytest.mark.parametrize("top", ["", "A survey\n2\nx\ny\n1 2\n"])
def test_cells_are_counted_before_they_are_made(delimiter, top, monkeypatch):
    monkeypatch.delattr("fluxdesign.files.tables.text._finish")
    content = top.replace("1 2", f"1{delimiter}2") + (delimiter.join("1" * 100) + "\n") * 200
    assert "MAX_MEMORY_MB" in refused(content, columns="x", limits=Limits(max_memory_mb=1)).detail
    assert refused(top + f"1{delimiter}" * 200_000).code == "limit_exceeded"


def test_a_polygon_is_one_cell_however_long():
    ring = "POLYGON ((" + "1.5 2.5, " * 100_001 + "1.5 2.5))"
    found = table(f"depth;shape\n3.5;{ring}\n")
    assert (found["rows"], codes(found)) == ([[3.5]], [])
