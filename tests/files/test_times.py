"""Dates and clocks as people and loggers write them."""

import csv
import datetime as dt
import io
import json
from pathlib import Path

import pytest

from tests.support import data
from tests.support.files import refused, said, table, workbook
from tests.support.requests import answer, codes, raw_answer

EXAMPLES = Path(__file__).parents[2] / "examples" / "requests"
DAY, MORNING, EXACT = "2024-06-23", "2024-06-23T09:30:00", "2024-06-23T09:30:15"


def dated(*cells, header="when"):
    """A table with a flux for each of the cells, whose columns are parted by bars."""
    return "\n".join([f"{header}|flux", *(f"{cell}|1.5" for cell in cells)]).replace("|", "\t")


def times(*cells, header="when", **options):
    return table(dated(*cells, header=header), time=header.replace("|", ","), **options)["times"]


SPELLINGS = {
    DAY: [
        *(
            "2024-06-23",
            "2024/6/23",
            "2024.06.23.",
            "23.6.2024",
            "23. 6. 2024",
            "6/23/2024",
            "6/23/24",
            "23-06-24",
        ),
        *(
            "23 June 2024",
            "June 23rd, 2024",
            "23-Jun-24",
            "23JUN2024",
            "2024-Jun-23",
            "Sunday, June 23, 2024",
        ),
        *(
            "23. Juni 2024",
            "23 de junio de 2024",
            "23 juin 2024",
            "23.VI.2024",
            "2024年6月23日",
            "'2024-06-23",
        ),
        *("20240623", "23062024", "2024-175", "2024175", "45466"),
    ],
    MORNING: [
        *("2024-06-23 9:30", "2024-06-23T09:30Z", "2024-06-23T09:30:00+09:00", "2024-06-23 09:30:00 -0500"),
        *(
            "6/23/2024 9:30 AM",
            "6/23/24 9:30a.m.",
            "23.06.2024 9.30",
            "23/06/2024 9h30",
            "23.06.2024, 09:30 Uhr",
        ),
        *("9:30 23/06/2024", "202406230930", "20240623T0930", "2024-06-23 0930", "2024-06-23 09:30 CEST"),
        "45466.3958333",
    ],
    EXACT: [
        *(
            "20240623093015",
            "20240623_093015",
            "2024-06-23 09:30:15.747",
            "2024-06-23_09-30-15",
            "1719135015",
        ),
        *(
            "Sun Jun 23 09:30:15 2024",
            "Sun, 23 Jun 2024 09:30:15 GMT",
            "23JUN2024:09:30:15",
            "2024:06:23 09:30:15",
        ),
    ],
    "2024-06-23T21:30:00": ["6/23/2024 9:30 PM", "6/23/2024 09:30:00 p. m.", "6/23/2024 21:30 PM"],
    "2024-06-23T00:05:00": ["6/23/2024 12:05 AM"],
    "2024-06-23T12:00:00": ["6/23/2024 12 pm", "2024062312"],
    "2024-06-24T00:00:00": ["2024-06-23 24:00"],
}


@pytest.mark.parametrize(("text", "iso"), [(text, iso) for iso, own in SPELLINGS.items() for text in own])
def test_a_spelling(text, iso):
    assert times(text) == [iso]


@pytest.mark.parametrize(
    "text",
    ["2024-02-30", "31/31/2024", "2024-06-23 25:00", "2024-06-23 9:75", "June 2024", "23/6", "soon", "7", ""],
)
def test_a_row_with_no_time_is_left_out_and_named(text):
    found = table(dated(DAY, text, DAY), time="when", gaps="keep")
    assert (found["times"], found["lines"]) == ([DAY, DAY], [2, 4])
    assert "line 3" in said(found, "skipped_row")


@pytest.mark.parametrize(
    ("header", "cells", "iso"),
    [
        ("date|time", "23.06.2024|9:30", MORNING),
        ("time|date", "9:30 AM|6/23/2024", MORNING),
        ("date|time", "2024-06-23|930", MORNING),
        ("date|time", "2024-06-23|9.30", MORNING),
        ("date|hour", "2024-06-23|9.5", MORNING),
        ("date|time", "2024-06-23|0.395833", MORNING),
        ("date|time", "2024-06-23 00:00:00|1899-12-30 09:30:00", MORNING),
        ("date|time", "2024-06-23|NA", DAY),
        ("date|time", "2024-06-23|0.5", "2024-06-23T12:00:00"),
        ("date|time|half", "2024-06-23|9:30|PM", "2024-06-23T21:30:00"),
        ("date|time (s)", "2024-06-23|34215", EXACT),
        ("DATE|TIME", "20240623|093015", EXACT),
        ("date|hour|minute", "2024-06-23|9|30", MORNING),
        ("day|month|year", "23|June|24", DAY),
        ("a|b|c|d|e|f", "2024|6|23|9|30|15.5", EXACT),
        ("YYYY|MM|DD|HH|mm", "2024|06|23|09|30", MORNING),
        ("year|doy", "2024|175", DAY),
        ("year|DOY", "2024|175.3958333", MORNING),
        ("Year|Day|Hour_Minute", "2024|175|930", MORNING),
        ("year|month|day|hour|minute", "2024|6|23||", DAY),
    ],
)
def test_a_time_in_several_columns(header, cells, iso):
    assert times(cells, header=header) == [iso]


@pytest.mark.parametrize(("header", "cells"), [("time", "9:30"), ("year", "2024"), ("year|month", "2024|6")])
def test_columns_that_make_no_time_are_refused(header, cells):
    assert refused(dated(cells, header=header), time=header.replace("|", ",")).code == "invalid_time"


def test_a_date_and_its_clock_between_spaces():
    assert table("time flux\n2024-06-23 9:30 1.5\n2024-06-24 9:30 2.5\n", time="time")["times"][0] == MORNING


def test_one_order_holds_for_a_column():
    assert times("5/6/24", "5/20/2024", "2024-07-01") == ["2024-05-06", "2024-05-20", "2024-07-01"]
    assert times("5/6/24", "20/6/24") == ["2024-06-05", "2024-06-20"]
    assert (
        times("5/6/2024", header="date (dd/mm/yyyy)") == times("5/6/2024", date_order="dmy") == ["2024-06-05"]
    )
    assert times("5/5/2024") == ["2024-05-05"]
    assert times("24/06/03", "24/06/17", date_order="ymd") == ["2024-06-03", "2024-06-17"]
    assert refused(dated("5/6/2024", "5/20/2024"), time="when", date_order="dmy").code == "invalid_time"


@pytest.mark.parametrize(
    "cells", [("5/6/2024", "7/8/2024"), ("20/5/2024", "5/20/2024"), ("24/06/03", "24/06/17")]
)
def test_an_open_order_is_a_question(cells):
    assert refused(dated(*cells), time="when").code == "ambiguous_date"


def test_rows_that_were_not_asked_for_still_settle_the_order():
    content = "plot,date,flux\na,5/6/2024,1.5\nb,5/20/2024,2.5\n"
    assert table(content, time="date", where="plot=a")["times"] == ["2024-05-06"]


def test_dates_that_a_spreadsheet_may_have_swapped_are_pointed_out():
    assert "swapped" in said(table(dated("2024-03-06", "17/06/2024"), time="when"), "assumed_time")


def test_a_date_alone_is_midnight_only_in_a_series_through_the_night():
    assert times("2024-06-22 23:30", DAY)[1] == "2024-06-23T00:00:00"
    assert times("2024-06-22 15:30", DAY)[1] == DAY


def test_the_cells_of_a_workbook():
    rows = [[dt.date(2024, 6, 23), dt.time(9, 30), dt.datetime(2024, 6, 23, 9, 30, 15), 1.5]]
    content = workbook(data=[["date", "clock", "both", "flux"], *rows])
    found = [table(content, time=names)["times"] for names in ("date", "date,clock", "both")]
    assert found == [[DAY], [MORNING], [EXACT]]


@pytest.mark.parametrize("day", ["2024-06-23", "23.6.2024", "23 June 2024"])
def test_a_date_matches_its_whole_day(day):
    content = dated("23.06.2024 9:30", "23.06.2024", "24.06.2024 9:30", "23.06.24 23:59")
    assert table(content, where=f"when={day}")["lines"] == [2, 3, 5]
    assert table(content, where=f"when={day} 09:30")["lines"] == [2]


def test_a_date_that_is_written_like_the_file_needs_no_order():
    content = dated("5/6/2024 9:30", "5/6/2024", "7/8/2024")
    assert table(content, where="when=5/6/2024")["lines"] == [2, 3]
    assert refused(content, where="when=2024-05-06").code == "ambiguous_date"


def test_smartx_goes_from_its_file_to_a_season(public_data):
    content = (data.FOLDER / "seasons" / "smartx_fluxes_2016-2025.csv").read_bytes()
    found = table(content, columns="CH4 flux", time="Date", labels="Plot")
    rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
    dates = [
        dt.datetime.strptime(rows[line - 1][0], "%m/%d/%Y").date().isoformat() for line in found["lines"]
    ]
    assert found["times"] == dates
    assert set(codes(found)) <= {"skipped_row"}
    request = {
        "values": [row[0] for row in found["rows"]],
        "sites": found["labels"]["Plot"],
        "times": found["times"],
        "unit": found["flux_units"]["CH4 flux"],
    }
    assert answer("emissions", request)["groups"][0]["per_area"]["value"] > 0


def test_janousek_has_its_times_in_parts(public_data):
    name = "seasons/janousek_chamber_timeseries.csv"
    parts = [
        "sample_year",
        "sample_month",
        "sample_day",
        "sample_start_time_hour",
        "sample_start_time_minutes",
    ]
    found = table((data.FOLDER / name).read_bytes(), columns="ch4_flux", time=",".join(parts), gaps="keep")
    assert found["times"] == [
        dt.datetime(*(int(row[own]) for own in parts)).isoformat() for row in data.rows(name)
    ]


def test_a_field_sheet_reads_back():
    request = json.loads((EXAMPLES / "export.schedule.json").read_text())
    sheet = raw_answer("export", request, format="csv")
    _, *rows = csv.reader(io.StringIO(sheet.decode("utf-8-sig")))
    found = table(sheet, columns="flux", time="time", labels="site", gaps="keep")
    assert (found["times"], found["warnings"]) == ([row[-3] for row in rows], [])
    assert found["rows"] == [[None]] * len(rows)


@pytest.mark.parametrize(
    ("name", "clock"),
    [
        ("Messzeit", "09:30:00"),
        ("session time", "09:30:00"),
        ("HHMMSS", "00:09:30"),
        ("hh_mm_ss", "00:09:30"),
    ],
)
def test_a_bare_clock_ends_in_seconds_only_if_its_name_pictures_them(name, clock):
    assert times(f"{DAY}|930", header=f"date|{name}") == [f"{DAY}T{clock}"]
