"""A site with classes, a weighted survey, and a site with no file: each from its files to its report."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import expect
from pyproj import Geod

from tests.support import data
from tests.web import simulated
from tests.web.simulated import table
from tests.web.visitor import numbers_in

BALANCED = "Drawn by lot, spread evenly (as by GRTS)"
HULL = "Just the ground within the outermost points"
GROUPS = "Several lakes or surveys? Their column"


def places_of(rows):
    return np.array([[float(row["x"]), float(row["y"])] for row in rows])


def assert_totals_by_class(user, names):
    """Each class's interval, and the whole's, holds the truth."""
    rows, truths = user.rows("classes"), simulated.class_totals()
    assert [row[0] for row in rows] == [*names, "Whole site"]
    assert re.search(r"Total \(kg( CH4)?/h\)", user.text("#classes th"))
    for row, truth in zip(rows, [*truths, truths.sum()], strict=True):
        low, high = numbers_in(row[-1])
        assert low < truth / 1000 < high
    assert sum(float(row[4]) for row in rows[:3]) == pytest.approx(user.number("total"), rel=0.01)


def test_three_named_shapes_give_points_and_a_total_for_each(user):
    user.press("A site")
    user.set({"Coordinate system": "28992"})
    user.drop("Outline of the site", "fen.kml", simulated.classes_kml())
    assert "of several kinds" in user.question
    expect(user.page.locator("#map")).to_have_count(0)
    user.set({"Its parts are": "Classes, by “name”"})
    expect(user.page.locator("#map .class")).to_have_count(3)

    user.press("Next: Plan")
    user.page.get_by_label("The number of points").check()
    user.set({"Number of new points": 32, "Open water": 8})
    user.press("Find the plan")
    planned = user.rows("classes")
    assert numbers_in(planned[0][1]) == pytest.approx([simulated.CLASSES["Sedge"].area / 1e4], rel=0.005)
    assert (planned[2][2], sum(int(row[2]) for row in planned)) == ("8", 32)

    user.press("Next: Field kit")
    rows = user.kit()
    names = np.array([*simulated.CLASSES])[simulated.class_numbers(places_of(rows))]
    assert [row[1] for row in user.rows("stops")] == names.tolist()
    # The small class's points are centred on it, and not drawn to the border with its neighbour.
    is_point = np.array([not row["alternate_for"] for row in rows])
    across = places_of(rows)[is_point & (names == [*simulated.CLASSES][2]), 0]
    assert across.mean() == pytest.approx(simulated.CLASSES["Open water"].centroid.x, abs=1)

    # The kit comes back with its alternates blank, but for one that stood in. One point was missed.
    values = dict(zip((row["id"] for row in rows), simulated.classed_flux(places_of(rows)), strict=True))
    kept = {name for name in values if name[-1] != "a"} - {"P03", "P07"} | {"P03a"}
    filled = [values[name] if name in kept else "" for name in values]
    user.press("Next: Total")
    header = ",".join([*rows[0], "CH4 (mg/m2/h)"])
    user.drop("Results", "kit.csv", table(header, [",".join(row.values()) for row in rows], filled))
    assert "No value for 1 point of the plan: P07." in user.text(".note.warning")
    assert "line" not in user.text("#settings .note")
    assert_totals_by_class(user, simulated.CLASSES)


def test_a_raster_of_classes_gives_a_drawn_sample_and_its_design_based_total(user):
    user.press("A site")
    user.drop("Outline of the site", "cover.asc", simulated.ascii_grid(simulated.class_numbers, 5))
    user.page.get_by_label("Its parts are").select_option(index=1)
    user.page.get_by_label("Fairly even").check()
    user.press("Next: Plan")
    user.page.get_by_label("Drawn by lot").check()
    user.set({"Within ± (%)": 22, "2": 8})
    user.press("Find the plan")
    title, size = user.title, int(user.number("count"))
    assert title == f"{size} points give ±22 %"
    expect(user.page.locator("#handles")).to_have_count(0)

    # The system that GPX needs costs neither the plan nor its claim.
    user.press("Next: Field kit")
    before = user.rows("stops")
    user.press("Site")
    user.set({"Coordinate system": "EPSG:28992"})
    user.press("Plan")
    assert user.title == title
    user.press("Field kit")
    assert {tuple(row[1:4]) for row in user.rows("stops")} == {tuple(row[1:4]) for row in before}
    assert b"R01" in user.download("GPX")

    rows = user.kit()
    lost = next(row for row in rows if row["stratum"].endswith("0"))
    used = [row for row in rows if row["id"] == "R01" or (not row["replacement"] and row is not lost)]
    user.press("Next: Total")
    values = simulated.classed_flux(places_of(used))
    user.drop("Results", "sheet.csv", table("Point,Value", [row["id"] for row in used], values))
    user.set({"Unit of the values": "mg/m²/h"})
    assert user.sent("estimate")[-1]["sampling"] == "balanced"
    assert f"{lost['id']}. 1 reserve point stood in." in user.text("#report .note")
    means = [values[[row["stratum"].endswith(name) for row in used]].mean() for name in "012"]
    assert [numbers_in(row[3])[0] for row in user.rows("classes")[:3]] == pytest.approx(means, rel=0.005)
    assert_totals_by_class(user, "012")

    # The kit's own CSV gives the same total, and its columns of strata and weights raise no question.
    total, columns = user.score("total"), [",".join(row.values()) for row in used]
    user.drop("Results", "kit.csv", table(",".join([*rows[0], "F"]), columns, values))
    assert (user.question, user.score("total")) == ("", total)


def test_weights_give_the_area_and_the_total_of_one_lake(user):
    (points, values), (others, _) = simulated.survey(24), simulated.survey(10, 1)
    weights = np.where(values > np.median(values), 0.1, 0.5)
    cells = ["", *values[1:], *range(10)]
    columns = ["Elm"] * 24 + ["Ash"] * 10, *np.vstack([points, others + 9000]).T, [*weights, *[1] * 10], cells
    user.press("Pilot data")
    user.drop("Pilot data", "lakes.csv", table("lake,x,y,weight,value", *columns))
    assert "groups by “lake”" in user.question
    user.set({GROUPS: "lake"})
    assert not user.sent("fit")
    user.set({"Which one is your site?": "Elm", "Unit of the values": "mmol/m²/d"})
    user.press("Total")
    assert "“weight” looks like the weights" in user.question
    user.set({"How the points were chosen": BALANCED})
    assert not user.sent("estimate")
    user.set({"Unit of the weights": "ha: the site is 7.2 ha"})
    # The point with no value keeps its ground.
    mean = np.average(values[1:], weights=weights[1:])
    assert user.score("area") == "7.2 ha"
    assert (user.number("total"), user.score("total")[-5:]) == (pytest.approx(72 * mean, rel=0.005), "mol/d")
    assert not user.score("flux")
    user.set({"Gas": "CO2"})
    assert user.number("flux") == pytest.approx(44.01 * mean, rel=0.005)


@pytest.mark.parametrize("name", ["weights", "ch4"])
def test_harsha_lake_has_the_published_total_from_either_file(user, public_data, name):
    user.press("Pilot data")
    user.drop("Pilot data", "epa.csv", (data.FOLDER / f"epa_reservoirs_2016_{name}.csv").read_text())
    user.set(
        {GROUPS: "lake"} if name == "weights" else {"Measured value": "ch4.trate.mg.h", GROUPS: "Lake_Name"}
    )
    user.set({"Which one is your site?": "William H Harsha Lake", "Unit of the values": "mg/m²/h"})
    user.press("Total")
    user.set({"How the points were chosen": "By a plan, on a grid or by hand"})
    assert "A total needs the site's area" in user.question
    assert not user.sent("estimate")
    user.set({"How the points were chosen": BALANCED, "Unit of the weights": "km²: the site is 7.99 km²"})
    assert (user.score("total"), user.score("area")) == ("80.9 kg/h", "7.99 km²")
    assert user.rows("classes")[0][3] == "10.1 ± 2.66"


def test_a_site_with_no_file_goes_to_gpx_and_back(user):
    user.press("A site")
    user.set({"Area (ha)": 2})
    user.press("Next: Plan")
    user.page.get_by_label("The number of points").check()
    user.set({"Number of new points": 24})
    user.press("Find the plan")
    drawn = user.places()
    user.press("Next: Field kit")
    assert "need the site's “Latitude” and “Longitude”" in user.text("#settings")

    user.press("Site")
    user.set({"Latitude": "33°30'S", "Longitude": "70 61"})
    assert "Type the longitude as" in user.text(".note.error")
    user.set({"Longitude": "-70.25"})
    assert user.text("#site-facts") == "2 ha · centre 33.500° south, 70.250° west · EPSG:4326"
    assert not user.text(".note.warning")
    user.press("Plan")
    assert user.title == "The optimised plan"
    assert np.array(user.places()) == pytest.approx(np.array(drawn), abs=5)

    user.press("Field kit")
    waypoints = ElementTree.fromstring(user.download("GPX")).findall("{*}wpt")
    places = {own.findtext("{*}name"): (float(own.get("lon")), float(own.get("lat"))) for own in waypoints}
    east, north = np.array([places[f"P{number:02}"] for number in range(1, 25)]).T
    distances = Geod(ellps="WGS84").inv(east, north, np.full(24, -70.25), np.full(24, -33.5))[2]
    assert 60 < distances.max() < 100

    # A new start renumbers the walk after the sheet was taken.
    user.set({"longitude": -70.249, "latitude": -33.499})
    user.press("Next: Total")
    values = 4 + distances / 50
    user.drop("Results", "sheet.csv", table("Point,Value", [*range(1, 24), 25], values))
    assert "Which sheet was filled in?" in user.question
    user.set({"The sheet that was filled in": "The one that I last printed or downloaded"})
    assert "The sheet has no point “25” (line 25)" in user.text(".note.error")
    user.drop("Results", "mended.csv", table("Point,Value", range(1, 25), values))
    user.set({"The sheet that was filled in": "The one that I last printed or downloaded"})
    user.set({"Unit of the values": "mg/m²/h"})
    assert user.sent("estimate")[-1]["points"] == pytest.approx(np.column_stack([east, north]), abs=1e-7)
    assert (user.title, user.score("area")) == ("The site's total", "2 ha")
    assert user.number("total") == pytest.approx(20 * values.mean(), rel=0.03)
    user.page.emulate_media(media="print")
    for part in ("#scores", "#map", "#classes", "#methods"):
        expect(user.page.locator(part)).to_be_visible()
