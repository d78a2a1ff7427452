"""A schedule as a calendar and as a field sheet."""

import csv
import io
import re
from datetime import UTC, datetime

import pytest

from fluxdesign.limits import Limits
from tests.support.requests import UNIT, answer, points, raw_answer, refusal

TIMES = ["2025-03-29T02:30:00", "2025-03-30T02:30:00", "2025-04-06"]
PLAN = {"times": TIMES, "sites": 2}


def events(content):
    """The events' properties, unfolded as RFC 5545 says, once the lines are known to be lawful."""
    lines = content.split(b"\r\n")
    assert lines.pop() == b""
    assert all(len(line) <= 75 and line.decode().isprintable() for line in lines)
    text = content.decode().replace("\r\n ", "")
    assert text.startswith("BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:")
    assert text.endswith("END:VEVENT\r\nEND:VCALENDAR\r\n")
    found = re.findall(r"\r\nBEGIN:VEVENT\r\n(.*?)\r\nEND:VEVENT(?=\r\n)", text, re.DOTALL)
    return [dict(line.split(":", 1) for line in event.split("\r\n")) for event in found]


def calendar(plan=PLAN, **labels):
    return events(raw_answer("export", {"schedule": plan, "labels": labels}, format="ics"))


def sheet(plan=PLAN, **labels):
    content = raw_answer("export", {"schedule": plan, "labels": labels}, format="csv")
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def test_each_visit_is_an_event_on_the_local_clock():
    found = calendar()
    assert [event["DTSTART"] for event in found] == ["20250329T023000", "20250330T023000", "20250406T120000"]
    assert found[1]["SUMMARY"] == "Flux campaign: visit 2 of 3"
    stamp = datetime.strptime(found[0]["DTSTAMP"], "%Y%m%dT%H%M%S%z")
    assert abs((datetime.now(UTC) - stamp).total_seconds()) < 600


def test_an_event_keeps_its_id_and_shares_it_with_no_other_plan():
    first, again, renamed, moved = (
        [event["UID"] for event in found]
        for found in (calendar(), calendar(), calendar(title="Bog"), calendar(PLAN | {"times": TIMES[1:]}))
    )
    assert first == again
    assert len({*first, *renamed, *moved}) == 8


@pytest.mark.parametrize("padding", range(4))
def test_a_title_stays_text_and_is_folded_between_characters(padding):
    title = "x" * padding + "🌾水田" * 30 + "a,b;c\\n\r\nEND:VEVENT"
    found = calendar(title=title)
    assert len(found) == 3
    assert found[0]["SUMMARY"] == title[: padding + 90] + r"a\,b\;c\\n  END:VEVENT: visit 1 of 3"


def test_the_sheet_has_a_row_for_each_site_and_visit():
    plan = PLAN | {
        "treatments": 2,
        "paired": True,
        "strata": [{"name": "wet", "sites": 1}, {"name": "dry", "sites": 1}],
    }
    header, *rows = sheet(plan, unit="µg CH4-C m⁻² h⁻¹", treatments=["flooded", "drained"])
    assert header == [
        "visit",
        "site",
        "treatment",
        "stratum",
        "pair",
        "time",
        "flux (µg CH4-C m⁻² h⁻¹)",
        "notes",
    ]
    assert len(rows) == 12
    assert rows[4:8] == [
        ["2", site, treatment, stratum, pair, TIMES[1], "", ""]
        for site, treatment, stratum, pair in [
            ("S01", "flooded", "wet", "P01"),
            ("S02", "flooded", "dry", "P02"),
            ("S03", "drained", "wet", "P01"),
            ("S04", "drained", "dry", "P02"),
        ]
    ]
    assert [row[1] for row in sheet(plan, sites=[310, "B"])[1:5]] == ["310", "B", "310", "B"]


def test_names_stay_text_in_a_spreadsheet():
    names = ["=1+1", "007", "1-2", "a;=cmd", "b\t@x", 'Höhe, "m"', "TRUE"]
    cells = [row[1] for row in sheet(PLAN | {"sites": 7}, sites=names)[1:8]]
    assert cells == ["'=1+1", "'007", "'1-2", "a;'=cmd", "b @x", 'Höhe, "m"', "'TRUE"]


def test_a_half_filled_sheet_reads_back():
    header, *rows = sheet(unit="mg CH4/m2/h", sites=["Höhe, m", 12])
    for row, flux in zip(rows, ["1.5", "-0.25", "", "3"], strict=False):
        row[-2:] = flux, "" if flux else "flooded, no reading"
    buffer = io.StringIO()
    csv.writer(buffer).writerows([header, *rows])
    table = answer("tables", buffer.getvalue().encode(), columns="flux", labels="site,time")
    assert table["rows"] == [[1.5], [-0.25], [3]]
    assert table["labels"] == {"site": ["Höhe, m", "12", "12"], "time": [TIMES[0], TIMES[0], TIMES[1]]}


@pytest.mark.parametrize(
    ("body", "options", "code", "pointer"),
    [
        ({}, {"format": "gpx"}, "invalid_request", ""),
        ({}, {"order": "route"}, "invalid_request", ""),
        ({}, {"crs": "EPSG:4326"}, "invalid_request", ""),
        ({"region": UNIT}, {}, "conflicting_options", "/region"),
        ({"stations": 2}, {}, "conflicting_options", "/stations"),
        ({"labels": {"unit": "ppm"}}, {}, "unknown_unit", "/labels/unit"),
        ({"labels": {"sites": ["A"]}}, {}, "wrong_dimensions", "/labels/sites"),
        ({"labels": {"sites": ["A", "A "]}}, {}, "conflicting_labels", "/labels/sites"),
        ({"labels": {"sites": ["A", " "]}}, {}, "conflicting_labels", "/labels/sites"),
        ({"labels": {"treatments": ["a", "b"]}}, {}, "wrong_dimensions", "/labels/treatments"),
        ({"schedule": PLAN | {"paired": True}}, {}, "conflicting_options", "/schedule/paired"),
        (
            {"schedule": PLAN | {"strata": [{"name": "a", "sites": 9}]}},
            {},
            "wrong_dimensions",
            "/schedule/strata",
        ),
        ({"schedule": PLAN | {"times": TIMES[::-1]}}, {}, "invalid_time", "/schedule/times/1"),
        ({"schedule": PLAN | {"times": ["1 May"]}}, {}, "invalid_time", "/schedule/times/0"),
        ({"schedule": PLAN | {"times": ["9999-12-31T24:00"]}}, {}, "invalid_time", "/schedule/times"),
        ({}, {"limits": Limits(max_points=5)}, "limit_exceeded", "/schedule"),
        ({"schedule": None}, {}, "invalid_request", "/region"),
        ({"schedule": None, "region": UNIT}, {}, "invalid_request", "/design"),
        (
            {"schedule": None, "region": UNIT, "design": points([[0, 0]])},
            {"format": "ics"},
            "invalid_request",
            "/schedule",
        ),
        (
            {"schedule": None, "region": UNIT, "design": points([[0, 0]]), "labels": {}},
            {},
            "invalid_request",
            "/schedule",
        ),
    ],
)
def test_what_does_not_fit_a_schedule_is_refused(body, options, code, pointer):
    error = refusal("export", {"schedule": PLAN} | body, **options)
    assert (error.code, error.pointer) == (code, pointer)
