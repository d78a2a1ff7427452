"""Where a guess would decide the answer, the page asks. What it promises, it keeps."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.web import simulated
from tests.web.simulated import table

GROUPS = "Several lakes or surveys? Their column"
POINTS, VALUES = simulated.survey(30)


def drop_pilot(user, header, *columns):
    user.drop("Pilot data", f"pilot{len(user.posts)}.csv", table(header, *columns))


def drop_outline(user):
    user.set({"Coordinate system": "28992"})
    user.drop("Outline of the site", "fen.geojson", simulated.outline())


def test_the_value_is_taken_only_where_the_names_leave_no_doubt(user):
    user.press("Pilot data")
    for names, taken in (
        ("CH4_flux,CH4_r2", "CH4_flux"),
        ("CH4.RMSE,FCH4,CH4Pvalue,CH4_ppm,GroundTemperature", "FCH4"),
        ("N2O_ug_N_m2_h,flux_se,n", "N2O_ug_N_m2_h"),
        ("id,zinc", "zinc"),
        ("CH4_flux,CH4_r2,CO2_flux", None),
        ("zinc,lead", None),
        ("CH4_r2", None),
    ):
        fits = len(user.sent("fit"))
        drop_pilot(user, f"x,y,{names}", *POINTS.T, *[VALUES] * len(names.split(",")))
        if taken:
            assert (user.title, user.question) == (f"Your pilot: {taken}", "")
        else:
            assert "Which column holds the measured values?" in user.question
            assert len(user.sent("fit")) == fits
    user.set({"Measured value": "CH4_r2"})
    assert user.title == "Your pilot: CH4_r2"


def test_a_layout_that_the_file_leaves_open_has_its_controls(user):
    user.press("Pilot data")
    drop_pilot(user, "0,0,1", *POINTS.T, VALUES)
    user.unfold("How the file is read")
    user.set({"Line of the names": 0, "Cells are parted by": "comma"})
    assert re.search(r"delimiter=comma&header=0", user.posts[-1].url)
    user.set({"East, or longitude": "1", "North, or latitude": "2"})
    assert user.number("count") == 31


def test_no_column_becomes_a_coordinate_by_its_position(user):
    user.press("Pilot data")
    for header in ("Plot,CH4 flux,CO2 flux", "latent heat,longwave,flux", "total N,T_e,flux"):
        drop_pilot(user, header, *POINTS.T, VALUES)
        assert "start from “A season”" in user.question
    user.press("Total")
    assert "On an earlier step" in user.question
    assert not user.sent("(fit|estimate|outlines)")
    user.press("Data")
    user.set({"East, or longitude": "total N", "North, or latitude": "T_e"})
    assert user.number("count") == 30
    drop_pilot(user, "plot,RD_N,RD_E,flux", range(30), *POINTS.T[::-1], VALUES)
    assert user.sent("fit")[-1]["points"] == POINTS.tolist()


def test_visits_and_classes_never_pass_for_one_survey_in_silence(user):
    user.press("Pilot data")
    drop_outline(user)
    times = [f"2024-0{month}-02 10:{minute:02}" for month in (5, 6, 7) for minute in range(30)]
    drop_pilot(user, "time,x,y,flux", times, *np.tile(POINTS.T, 3), np.outer([1, 2, 4], VALUES).ravel())
    assert "3 dates or visits" in user.question
    user.set({"Which visit?": "2024-06-02"})
    assert user.number("average") == pytest.approx(2 * VALUES.mean(), rel=0.005)
    user.set({"Which visit?": "All 3 together"})
    assert "their average, and not their sum" in user.text(".note.warning")

    drop_pilot(user, "gas,x,y,flux", ["CH4"] * 30 + ["CO2"] * 30, *np.tile(POINTS.T, 2), [*VALUES, *-VALUES])
    user.set({GROUPS: "No: all one survey"})
    assert "2 sets of readings, by “gas”" in user.question

    cover = np.where(POINTS[:, 0] < np.median(POINTS[:, 0]), "sedge", "reed")
    drop_pilot(user, "cover,x,y,flux", cover, *POINTS.T, VALUES)
    user.set({GROUPS: "cover"})
    assert "One class alone would be spread over all of it" in user.question
    user.set({"These groups are": "Classes: each covers a part of the site"})
    assert user.number("count") == 30


def test_a_heading_gives_the_unit_and_a_contradiction_is_named(user):
    user.press("Pilot data")
    drop_pilot(user, "x,y,CH4 flux (umol/m2/d)", *POINTS.T, VALUES)
    user.press("Total")
    user.set({"What the total covers": "I know the site's area", "Area (ha)": 5})
    assert (user.title, user.score("area")) == ("A rough total: the site has no outline", "5 ha")
    assert user.number("flux") == pytest.approx(0.016043 * user.number("mean"), rel=0.01)
    user.set({"Unit of the values": "µmol m-2 day-1"})
    assert "but the file has" not in user.text(".note")
    user.set({"Unit of the values": "mmol/m²/d"})
    assert "but the file has" in user.text(".note.warning")


def test_a_column_of_carbon_is_not_taken_for_the_whole_gas_in_silence(user):
    user.press("Pilot data")
    drop_pilot(user, "x,y,CH4-C", *POINTS.T, VALUES)
    user.set({"Unit of the values": "mg/m²/h"})
    assert "count only the carbon" in user.text(".note.warning")
    user.set({"Unit of the values": "mg C/m²/h"})
    assert "count only the carbon" not in user.text(".note")


def test_a_range_that_the_site_cannot_show_is_not_quoted(user):
    points, _ = simulated.survey(60)
    user.press("Pilot data")
    slope = (points[:, 0] - simulated.ORIGIN[0]) / 10 + np.random.default_rng(0).normal(0, 1, 60)
    drop_pilot(user, "x,y,flux", *points.T, slope)
    assert user.score("reach") == "not determined"
    assert "range and sill not determined" in user.text("#fit-text")
    assert "dots still rise" in user.text("#fit-text")


def test_an_earlier_plan_is_scored_with_the_stations_that_count_now(user):
    user.press("Pilot data")
    drop_pilot(user, "x,y,flux", *POINTS.T, VALUES)
    drop_outline(user)
    user.press("Next: Plan")
    user.page.get_by_label("The number of points").check()
    user.set({"Number of new points": 8})
    user.press("Find the plan")
    alone = user.number("margin")
    user.page.get_by_label("The pilot's points count too").check()
    user.settle()
    assert (user.title, user.number("count")) == ("Your earlier plan", 8)
    assert len(user.sent("sample-size")[-1]["search"]["fixed"]) == 38
    assert user.number("margin") < alone / 2


def test_a_plan_follows_its_site_into_another_system(user):
    user.press("A site")
    drop_outline(user)
    user.press("Next: Plan")
    user.page.get_by_label("A map of the site").check()
    user.set({"Number of new points": 4})
    user.press("Find the plan", "Field kit")
    before = sorted(row[3:5] for row in user.rows("stops"))
    user.press("Site")
    user.set({"Coordinate system": "32631"})
    user.press("Field kit")
    after = sorted(row[3:5] for row in user.rows("stops"))
    assert np.array(after, float) == pytest.approx(np.array(before, float), abs=2e-6)
    assert not user.text(".note.warning")


def test_the_number_of_points_shows_before_their_places(user):
    def still_running(route):
        job = route.fetch().json()
        route.fulfill(json=job | {"finished": None, "status": "running", "result": None})

    user.press("A site")
    user.set({"Area (ha)": 1})
    user.press("Next: Plan")
    user.set({"Within ± (%)": 90})
    user.page.route("**/jobs/*", still_running)
    user.button("Find the plan").click()
    expect(user.page.locator("#result-title")).to_have_text(re.compile(r"About \d+ points give ±90\s%"))
    expect(user.page.locator("#map .point")).to_have_count(0)
    user.page.unroute_all(behavior="ignoreErrors")


def test_a_released_project_keeps_its_guesses_until_its_file_is_replaced(user):
    user.press("Pilot data")
    drop_pilot(user, "a,b,CH4_flux,CO2_flux", *POINTS.T, VALUES, 2 * VALUES)
    user.set({"Unit of the values": "mg/m²/h"})
    user.press("Total")
    released = json.loads(user.download("Save")) | {"version": 1}
    user.press("New")
    user.drop("Open", "released.json", json.dumps(released))
    expect(user.page.locator('[data-score="total"]')).to_be_visible()
    assert "values of CO2_flux" in user.text("#subtitle")
    assert "chose this without asking" in user.text("#result > .note")
    user.press("Data")
    drop_pilot(user, "a,b,CH4_flux,CO2_flux", *POINTS.T, VALUES, 2 * VALUES)
    assert "which columns are the coordinates" in user.question


def test_warnings_name_a_control_or_work_in_the_field(user):
    points = simulated.ORIGIN + 100 + np.random.default_rng(0).uniform(0, 30, (25, 2))
    user.press("Pilot data")
    drop_pilot(user, "x,y,flux", *points.T, [900, 800, *[0] * 19, "<0.05", "n.d.", 1, 2])
    drop_outline(user)
    notes = user.text(".note")
    user.press("Total")
    notes += user.text(".note")
    for cure in ("“Values below a limit”", "“Measured value”", "Measure in the gaps", "become a class"):
        assert cure in notes
    assert not re.search(r"\w_\w|parameter|strat(um|a)|Gaussian|their sizes|\bnull\b|/estimate", notes)
