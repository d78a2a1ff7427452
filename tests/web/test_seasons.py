"""The two jobs that follow sites through a season, from simulated files to their reports."""

import csv
import io
import json
import re
from datetime import date, timedelta
from pathlib import Path

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats

from tests.web.printing import pages_printed
from tests.web.simulated import table
from tests.web.visitor import numbers_in

EXAMPLES = Path(__file__).parents[2] / "examples"
MARKUP = "<img src=x onerror=alert(1)>"
ONE_GROUP = "None: all one group"
API_WORDS = re.compile(r"[a-z]_[a-z]|(?<!\w)/[a-z]|\bnull\b|\brows? \d|\bin (periods|seasons|areas)\b")

PLOTS = [(block, plot) for block in ("North", "South") for plot in range(1, 9)]
# The first of each month and the eleventh, so that the dates do not say whether the day comes first.
DAYS = [date(year, month, day) for year in (2022, 2023) for month in range(1, 13) for day in (1, 11)]


def heating(plot):
    return "warmed" if plot % 2 else "ambient"


def cover(block, plot):
    return "reed" if plot == 1 or (block, plot) == ("North", 3) else "sedge"


def experiment():
    """By plot and day, in µmol/m²/d."""
    generator = np.random.default_rng(1)
    course = np.array([120 + 100 * np.sin(np.pi * day.timetuple().tm_yday / 366) for day in DAYS])
    levels = generator.lognormal(0, 0.2, 16) * [1.5 if plot % 2 else 1 for _, plot in PLOTS]
    return (levels[:, None] * course * generator.lognormal(0, 0.1, (16, len(DAYS)))).round(2)


def grams_in_2023(fluxes):
    noons = [(day - date(2023, 1, 1)).days + 0.5 for day in DAYS[24:]]
    knots = [0, *noons, 365]
    return 16.043e-6 * np.trapezoid(np.interp(knots, noons, fluxes[24:]), knots)


def join(user, label, column):
    part = user.page.get_by_role("group", name=f"{label}: its columns")
    part.get_by_label("Joined with").last.select_option(label=column)
    user.settle()


def period(user, start):
    user.set({"Period": user.control("Period").locator("option", has_text=start).first.text_content()})


def questions(user):
    return user.page.locator(".note.question").count()


def in_page_words(user, selector=".note"):
    text = user.text(selector)
    assert not API_WORDS.search(re.sub("“.*?”", "", text)), text
    return text


def sheet_rows(user):
    return list(csv.DictReader(io.StringIO(user.download("Field sheet").decode("utf-8-sig"))))


def reopen(user):
    """From a saved file into an empty page, and then from the browser's own storage."""
    before, saved = user.text("#result"), user.download("Save").decode()
    user.press("New")
    user.drop("Open", "project.json", saved)
    for reload in (False, True):
        if reload:
            user.reload()
        expect(user.page.locator("#workspace")).to_be_visible()
        user.settle()
        assert user.text("#result") == before


def test_a_season_from_two_files_to_next_years_calendar(user):
    user.refusals = {422}
    fluxes = experiment()
    rows = [
        (f"{day.day}/{day.month}/{day.year}", block, plot, fluxes[site, visit], 0.98, 500)
        for site, (block, plot) in enumerate(PLOTS)
        for visit, day in enumerate(DAYS)
    ]
    header = "Date,Block,Plot,CH4 flux (umol/m2/d),CH4_r2,CO2 flux (umol/m2/d)"
    plots = [(block.upper(), plot, heating(plot), cover(block, plot)) for block, plot in PLOTS]
    user.press("A season")
    user.drop("Readings", "fluxes.csv", table(header, *zip(*rows, strict=True)))
    user.drop("A second file", "plots.csv", table("block,plot,Heat,Cover", *zip(*plots, strict=True)))
    user.set({"Its sites' names": "block"})
    join(user, "Its sites' names", "plot")
    assert questions(user) == 3
    user.set({"Flux": "CH4 flux (umol/m2/d)", "Independent replicate": "Plot", "Treatment": "Heat"})
    for label, answer in {
        "Order of a date": "Day first: 31/5/2024",
        "Period": "2023, the whole year",
    }.items():
        assert questions(user) == 1
        user.set({label: answer})
    # Both blocks have a plot 1, which the page points out.
    assert "about 2 readings on a day" in user.text("#settings")
    join(user, "Independent replicate", "Block")
    assert (questions(user), user.sent("emissions")) == (1, [])
    user.set({"Control": "ambient"})
    assert "different mixes of “Cover”" in in_page_words(user)
    user.set({"Only the rows where": "Cover", "Cover …": "is not reed"})
    assert "different mixes" not in in_page_words(user, ".note, #methods")

    sums = {"ambient": [], "warmed": []}
    for (block, plot), own in zip(PLOTS, fluxes, strict=True):
        sums[heating(plot)] += [grams_in_2023(own)] * (cover(block, plot) == "sedge")
    assert user.title == "CH₄ in 2023"
    for row, (name, own) in zip(user.rows("sums"), sums.items(), strict=True):
        expected = [len(own), np.mean(own), stats.sem(own), 1000 * np.mean(own) / 365]
        assert row[0] == name
        assert [numbers_in(cell)[0] for cell in row[1:]] == pytest.approx(expected, rel=0.005)
    difference = np.mean(sums["warmed"]) - np.mean(sums["ambient"])
    low, high = user.interval("difference")
    assert 0 < low < user.number("difference") == pytest.approx(difference, rel=0.005)
    assert high > difference
    assert user.score("flux") == f"{user.rows('sums')[0][4]} mg/m²/d"
    expect(user.page.locator("#course .series")).to_have_count(2)
    assert pages_printed(user) == 1
    reopen(user)

    user.press("Next: Plan")
    assert not user.sent("schedule")
    user.press("Use 20")
    sites, visits = int(user.number("sites")), int(user.number("visits"))
    assert user.title == f"{sites} sites and {visits} visits give ±20 %"
    assert user.sent("schedule")[-1]["pilot"]["values"] == user.sent("emissions")[-1]["values"]
    in_page_words(user, ".note, #methods")
    user.press("Next: Calendar")
    starts = re.findall(r"DTSTART:(\d{4})(\d{4})", user.download("Calendar (ICS)").decode())
    assert (len(starts), starts[0][1], starts[-1][1]) == (visits, "0101", "1231")
    assert int(starts[0][0]) > date.today().year
    sheet = sheet_rows(user)
    assert len(sheet) == 2 * sites * visits == 2 * sites * len(user.rows("visits"))
    assert (sheet[0]["treatment"], sheet[0]["flux (umol CH4/m2/d)"]) == ("ambient", "")


def test_strata_on_a_narrow_screen_and_a_target_out_of_reach(user):
    user.refusals = {422}
    user.page.set_viewport_size({"width": 360, "height": 700})
    user.press("A season")
    readings = (EXAMPLES / "simulated_wetland_season.csv").read_text().replace("reed", MARKUP)
    user.drop("Readings", "fen.csv", readings)
    user.set({"Unit of the flux": "ppm", "Independent replicate": "collar"})
    user.set({"Treatment": ONE_GROUP, "Period": "Between two dates", "Confidence": "90 %"})
    user.set({"First day": "2024-04-01", "Last day": "2024-10-31", f"Area of {MARKUP} (ha)": 3})
    assert not user.sent("emissions")
    user.set({"Area of sedge (ha)": 9})
    expect(user.control("Unit of the flux")).to_have_accessible_description(re.compile("not the unit"))
    user.set({"Unit of the flux": ""})
    # The figures of docs/guide/season.md, to three digits.
    assert (user.score("total"), user.interval("total")) == ("1,300 kg", [1090, 1630])
    assert user.number("flux") == pytest.approx(1304e6 / 12e4 / 214, rel=0.005)
    assert user.page.locator("img[src=x]").count() == 0
    assert user.page.evaluate("document.documentElement.scrollWidth") == 360

    user.set({"Period": "2024, the whole year"})
    assert user.title == "CH₄ in 2024: only a rough figure"
    assert "“Flux before and after the visits”" in in_page_words(user)
    user.unfold("More options")
    user.set({"Flux before and after the visits": 2})
    assert (user.title, user.score("total")) == ("CH₄ in 2024", "1,350 kg")

    period(user, "First visit")
    user.press("Plan", "Use 20")
    user.unfold("Costs and limits")
    user.set({"Most sites": 5})
    assert "“Most sites” is 5" in in_page_words(user)
    user.set({"Most sites": 20})
    assert user.title == "±20 % is out of reach"
    in_page_words(user)
    user.press("Plan for that")
    assert re.fullmatch(r"\d+ sites and \d+ visits give ±[35]0 %", user.title)
    assert user.page.evaluate("document.documentElement.scrollWidth") == 360


def test_what_a_file_lacks_is_said_in_the_pages_words(user):
    user.refusals = {422}
    generator = np.random.default_rng(2)
    rows = [
        (date(2020 + (side == "after"), 5, 1) + timedelta(10 * visit), collar, side, generator.lognormal())
        for side, collars in {"before": "ABCD", "after": "ABC", "lone": "E"}.items()
        for collar in collars
        for visit in range(8)
    ]
    rows = [(day, collar, side, 0 if day == date(2021, 5, 21) else flux) for day, collar, side, flux in rows]
    rows += [(date(2020, 5, 2), "", "before", 1), (date(2020, 5, 2), "F", "before", "")]
    user.press("A season")
    header = "date,collar,treatment,flux"
    user.drop("Readings", "bog.csv", table(header, *zip(*rows, strict=True)))
    user.set({"Independent replicate": "collar"})
    period(user, "First visit")
    for answer in ({"Control": "before"}, {"Unit of the flux": "ug N/m2/h"}, {"Gas": "N2O"}):
        assert not user.sent("emissions")
        user.set(answer)
    assert "Set “Control” to none" in in_page_words(user, ".note.error")
    user.set({"Only the rows where": "treatment", "treatment …": "is not lone", "Pairs": "collar"})
    assert "set “Pairs” to none" in in_page_words(user, ".note.error")
    user.set({"Pairs": "None: not matched"})
    assert "each site's own dates under “Period”" in in_page_words(user, ".note.error")
    user.set({"Control": "None: sum each by itself"})
    notes = in_page_words(user)
    for words in ("No site is named on line 66", "no flux for “F”", "“2021-05-21” is exactly 0"):
        assert words in notes
    days = np.trapezoid(np.reshape([row[3] for row in rows[:32]], (4, 8)), dx=10).mean()
    before = next(row for row in user.rows("sums") if row[0] == "before")
    assert (before[2], "its own period" in user.text("#subtitle")) == ("70", True)
    assert numbers_in(before[3])[0] == pytest.approx(days * 24e-6 * 44.013 / (2 * 14.007), rel=0.001)

    user.page.emulate_media(media="print")
    expect(user.page.locator("#report .note", has_text="No site is named")).to_be_visible()


def project_fields(order=1):
    fields = [
        (f"V{village}-{number}", f"V{village}", "drained" if number < 3 else "flooded")
        for village in range(20)
        for number in range(6)
    ]
    return table("field,village,practice", *zip(*fields[::order], strict=True))


def test_a_rice_project_from_its_plan_to_its_credits(user, service):
    user.press("A rice project")
    user.set({"First day": "2025-06-01", "Last day": "2025-09-14"})
    assert re.fullmatch(r"\d+ fields and \d+ visits give ±20 %", user.title)
    user.page.get_by_label("That a treatment reduces it").check()
    user.set({"Matched in pairs?": "Yes, much alike (correlation 0.7)"})
    each, visits = int(user.number("sites")), user.score("visits")
    assert user.title == f"{each} fields on each side and {visits} visits show a reduction of 30 %"

    user.press("Next: Draw")
    draws = []
    for order in (-1, 1):
        user.drop("List of your fields", f"fields {order}.csv", project_fields(order))
        user.set({"Treatment": "practice", "Pairs lie in the same": "village", "Seed": 7})
        user.set({"Control": "flooded"})
        assert len(user.sent("draw")) == len(draws)
        user.press("Draw the fields")
        draws.append(user.rows("drawn"))
    drawn = draws[0]
    assert drawn == draws[1]
    assert len({name for name, *_ in drawn}) == len(drawn) == 2 * (each + 3)
    for control, treated in zip(drawn[::2], drawn[1::2], strict=True):
        assert (control[1], treated[1], control[2:]) == ("flooded", "drained", treated[2:])
    saved = json.loads(user.download("Record of the draw"))
    again = httpx.post(f"{service.url}/draw", json=saved["record"]).json()
    assert [saved["fields"][index] for index in again["indices"][60:]] == [
        row[0] for row in drawn[1::2][:each]
    ]

    # A change of plan does not draw again.
    user.press("How many fields")
    user.set({"Reduction (%)": 20})
    user.press("Draw")
    assert (user.rows("drawn"), "Press “Draw the fields” again" in user.text(".note")) == (drawn, True)
    user.press("Undo", "Calendar")
    sheet = sheet_rows(user)
    assert {row["site"] for row in sheet} == {row[0] for row in drawn[: 2 * each]}

    generator, unit = np.random.default_rng(3), "flux (mg CH4/m2/h)"
    levels = {
        row["site"]: generator.lognormal(2 - 0.5 * (row["treatment"] == "drained"), 0.2) for row in sheet
    }
    swaps = {drawn[0][0]: "Next door", drawn[1][0]: drawn[-1][0]}
    for row in sheet:
        row[unit], row["site"] = levels[row["site"]], swaps.get(row["site"], row["site"])
    sheet[3][unit] = ""
    user.press("Next: Tonnes")
    user.drop("Readings", "sheet.csv", table(",".join(sheet[0]), *zip(*map(dict.values, sheet), strict=True)))
    user.set({"Independent replicate": "site", "Period": "Between two dates"})
    user.set({"First day": "2025-06-01", "Last day": "2025-09-14"})
    user.set({"Control": "flooded"})
    assert (questions(user), user.sent("emissions")) == (1, [])
    user.set({"Area (ha)": 400})
    tonnes = np.array([levels[row[0]] for row in drawn[: 2 * each]]) * 24 * 106 * 4e6 * 28 / 1e9
    savings = tonnes[::2] - tonnes[1::2]
    credited = savings.mean() - stats.t.ppf(2 / 3, each - 1) * stats.sem(savings)
    assert user.number("saved") == pytest.approx(savings.mean(), rel=0.005)
    assert numbers_in(user.rows("credits")[0][-1]) == pytest.approx([credited], rel=0.0005)
    assert "with the seed 7" in user.text("#methods")
    assert f"“{drawn[-1][0]}” came into use" in user.text("#methods")
    assert "The draw did not name “Next door”" in in_page_words(user)
    assert pages_printed(user) == 1
    reopen(user)
    user.press("Draw")
    assert user.rows("drawn") == drawn


def test_a_lot_gives_out_treatments_and_a_short_list_is_named(user):
    user.press("A rice project")
    user.page.get_by_label("That a treatment reduces it").check()
    user.set({"First day": "2025-06-01", "Last day": "2025-09-14"})
    user.press("Draw")
    user.drop("List of your fields", "twice.csv", table("name", ["Ash", "Elm", "Oak", "Ash"]))
    assert "“Ash” is on lines 2, 5" in user.text(".note.error")
    user.drop("List of your fields", "few.csv", table("name", [f"Field {letter}" for letter in "ABCDEFGHI"]))
    user.press("Draw the fields")
    assert [row[1] for row in user.rows("drawn")] == ["control"] * 4 + ["treated"] * 4 + ["either"]
    assert "The list has no more" in in_page_words(user)
    user.press("Calendar")
    assert user.title.endswith(" visits to 8 fields")
    assert "4 were drawn" in user.text(".note")


def test_a_rice_projects_own_files_with_two_gases_and_each_fields_dates(user):
    user.press("A rice project", "Tonnes")
    for label, name in {"Readings": "fluxes", "A second file": "fields"}.items():
        user.drop(label, f"{name}.csv", (EXAMPLES / f"simulated_rice_{name}.csv").read_text())
    user.set({"Flux": "ch4 (mg CH4/m2/h)", "Independent replicate": "field"})
    period(user, "Each site's own dates")
    user.set({"First day": "planted", "Last day": "harvested"})
    user.set({"Control": "flooded", "Pairs": "village", "Area (ha)": 500})
    assert "another gas" in user.text(".note.question")
    assert not user.sent("emissions")
    user.set({"Another gas": "n2o (ug N2O-N/m2/h)"})
    # The figures of docs/guide/rice-project.md.
    assert (user.score("credited"), user.interval("saved")) == ("946 t CO₂e", [550, 2850])
    assert "10.6 %" in user.text('[data-detail="credited"]')
