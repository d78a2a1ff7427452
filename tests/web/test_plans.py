"""A site, a pilot and the paper's example: each from its plan to its finish."""

import json
import subprocess
from statistics import NormalDist
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from playwright.sync_api import expect

from tests.web import simulated
from tests.web.simulated import table
from tests.web.visitor import numbers_in


def test_a_site_from_its_outline_to_its_total(user):
    user.press("The paper's example", "A site")
    user.set({"Coordinate system": "EPSG:28992"})
    user.drop("Outline of the site", "fen.geojson", simulated.outline())
    # The outline is converted to the user's system, which stays.
    expect(user.control("Coordinate system")).to_have_value("EPSG:28992")
    ((east, north),) = simulated.in_degrees([simulated.SITE.envelope.centroid.coords[0]])
    size_and_centre = f"{simulated.SITE.area / 1e4:.2f} ha · centre {north:.3f}° north, {east:.3f}° east"
    assert user.text("#site-facts") == f"{size_and_centre} · EPSG:28992"
    assert user.drawn_width() == pytest.approx(400, rel=0.002)

    user.page.get_by_label("Fairly even").check()
    user.press("Next: Plan")
    user.set({"Within ± (%)": 35})
    user.press("Find the plan")
    size = int(user.number("count"))
    assert user.title == f"{size} points give ±35 %"
    # The textbook's (1.96 × 0.5 / 0.35)² = 7.8 takes the scatter as known, and ignores skew.
    assert 10 <= size <= 30
    assert user.sent("sample-size")[0]["target"] == {"relative_margin": 0.35, "level": 0.95}
    below, above = numbers_in(user.score("likely"))
    assert 0 < -below < above
    assert 30 < user.number("margin") <= 35
    assert f"{2 * size} points" in user.text("#curve title")
    # The ranges come from the site's size, not from the paper's example, and no grid is invented to beat.
    scenarios = user.sent("sample-size")[-1]["robust"]["models"]
    assert [3 * own["covariance"]["ranges"][0] for own in scenarios] == pytest.approx([15, 58, 150])
    assert not user.score("efficiency")

    user.press("Next: Field kit")
    user.set({"x (m)": 180_400, "y (m)": 440_120})
    rows, sheet = user.kit(), user.rows("stops")
    ids = [f"P{number:02}{suffix}" for number in range(1, size + 1) for suffix in ("", "a")]
    waypoints = ElementTree.fromstring(user.download("GPX")).findall("{*}wpt/{*}name")
    assert [row["id"] for row in rows] == [row[0] for row in sheet] == ids
    assert [name.text for name in waypoints if name.text.startswith("P")] == ids
    assert ids[-1] in user.download("KML").decode()
    places = np.array([[float(row[name]) for name in ("x", "y", "longitude", "latitude")] for row in rows])
    printed = np.array([row[1:5] for row in sheet], float)
    assert np.all(np.abs(printed - places) <= [0.051, 0.051, 1e-6, 1e-6])
    assert shapely.intersects_xy(simulated.SITE.buffer(0.01), *places[:, :2].T).all()
    trip = shapely.LinearRing([(180_400, 440_120), *places[::2, :2]]).length
    length = numbers_in(user.text("#subtitle"))[1] * (1000 if " km" in user.text("#subtitle") else 1)
    assert length == pytest.approx(trip, rel=0.01)
    assert "coefficient of variation of 50 %" in user.text("#methods")
    user.page.emulate_media(media="print")
    expect(user.page.locator("#settings")).to_be_hidden()
    for part in ("#map", "#stops", "#methods", ".blanks"):
        expect(user.page.locator(part)).to_be_visible()
    user.page.emulate_media(media="screen")

    # The results come back from a GPS, in degrees.
    user.press("Next: Total")
    values = simulated.flux(places[:, :2])
    user.drop("Results", "results.csv", table("id,lon,lat,flux", ids, *places[:, 2:].T, values))
    user.set({"Unit of the values": "mg m-2 h-1"})
    assert user.score("total").endswith(" g/h")
    low, high = user.interval("total")
    assert low < 1000 * simulated.true_total() < high
    assert user.number("flux") == pytest.approx(24 * user.number("mean"), rel=0.005)
    assert user.number("total") == pytest.approx(user.number("mean") * simulated.SITE.area / 1000, rel=0.005)
    expect(user.page.locator("#map .measured")).to_have_count(len(ids))
    expect(user.page.locator("#map image")).to_be_visible()


def test_pilot_data_with_a_covariate_to_the_total_of_both_campaigns(user):
    points, values = simulated.survey(40)
    user.press("Pilot data")
    user.drop(
        "Pilot data", "pilot.csv", table("plot,easting,northing,CH4 flux", range(40), *points.T, values)
    )
    expect(user.control("Measured value")).to_have_value("CH4 flux")
    user.set({"Coordinate system": "28992", "Unit of the values": "mg/m²/h"})
    user.drop("Outline of the site", "fen.geojson", simulated.outline())
    user.unfold("Covariates")
    user.drop("A table or raster of them", "depths.asc", simulated.ascii_grid(simulated.depth, 20))
    user.set({"band_1": "A number"})
    assert user.number("average") == pytest.approx(values.mean(), rel=0.005)
    assert user.sent("fit")[-1]["isotropic"]
    assert any("band_1" in row[0] for row in user.rows("coefficients"))
    expect(user.page.locator("#map .measured")).to_have_count(40)
    assert user.page.locator("#variogram .dot").count() > 3

    user.press("Next: Plan")
    user.page.get_by_label("The number of points").check()
    user.page.get_by_label("The pilot's points count too").check()
    user.unfold("More options")
    user.set(
        {
            "Number of new points": 6,
            "Only on a grid of (m)": 40,
            "Prove how near the plan is to the best possible": True,
        }
    )
    user.press("Find the plan")
    assert user.title == "The optimised plan"
    assert 3 < user.number("margin") < 25
    assert 50 < user.number("certificate") <= 100

    user.press("Next: Field kit")
    rows = [row for row in user.kit() if not row["alternate_for"]]
    assert [row["existing"] for row in rows] == ["true"] * 40 + ["false"] * 6
    assert "trend in band_1" in user.text("#methods")

    user.press("Next: Total")
    assert user.text("#subtitle") == "From 40 values of CH4 flux: the pilot alone."
    new = np.array([[float(row["x"]), float(row["y"])] for row in rows[40:]])
    user.drop("Results", "results.csv", table("x,y,flux", *new.T, simulated.flux(new)))
    assert user.text("#subtitle") == "From 46 values of flux: the results and the pilot."
    low, high = user.interval("total")
    assert low < 1000 * simulated.true_total() < high < 1.6 * low


def test_one_lake_of_many_or_all_of_them_pooled(user, service):
    lakes = [simulated.survey(size, seed) for seed, size in enumerate([14, 15, 16, 17])]
    points = np.concatenate([own + 5000 * index for index, (own, _) in enumerate(lakes)])
    values = np.concatenate([own * 10**index for index, (_, own) in enumerate(lakes)])
    names = np.repeat(["Ash", "Elm", "Oak", "Yew"], [14, 15, 16, 17])
    user.press("Pilot data")
    user.drop("Pilot data", "lakes.csv", table("lake,x,y,flux", names, *points.T, values))
    user.set({"Several lakes or surveys? Their column": "lake", "Which one is your site?": "Oak"})
    pooled = user.sent("fit")[-1]
    assert pooled["groups"] == names.tolist()
    assert [np.mean(pooled["values"], where=names == name) for name in set(names)] == pytest.approx([1] * 4)
    assert user.number("count") == 16
    assert "from 4 surveys" in user.text("#fit-text")

    user.press("Plan")
    assert "do not show where the site ends" in user.text(".note.question")
    user.set({"Where to plan": "Just the ground within the outermost points", "Within ± (%)": 60})
    user.press("Find the plan")
    (oak,) = (own for own in service.solve("/fit", pooled)["groups"] if own["label"] == "Oak")
    asked = user.sent("sample-size")[0]
    assert (asked["model"], asked["mean"]) == (oak["model"], 1)
    warnings = user.text("#result .note.warning")
    assert "borrows the pattern from all 4 surveys" in warnings
    assert "16 places cannot show that the region has no hot spots" in warnings

    # A release stored this fit without the surveys' own models.
    released = json.loads(user.download("Save")) | {"version": 1}
    fits = len(user.sent("fit"))
    for key, answer in released["answers"]:
        if key.startswith("fit "):
            answer["groups"] = [{"label": own["label"]} for own in answer["groups"]]
    user.press("New")
    user.reload()
    user.drop("Open", "released.json", json.dumps(released))
    expect(user.page.locator("#scores")).to_be_visible()
    assert (len(user.sent("fit")), user.title[-5:]) == (fits + 1, "±60 %")

    user.press("Data")
    user.set({"Learn the pattern from all 4, pooled": False})
    assert user.sent("fit")[-1]["values"] == pytest.approx(100 * lakes[2][1])
    user.press("Total")
    assert user.title == "A total within the outermost points only"
    assert "only the area within the outermost" in user.text(".note.warning")
    assert user.number("area") == pytest.approx(
        shapely.MultiPoint(lakes[2][0]).convex_hull.area / 1e4, rel=0.005
    )


def test_the_papers_example_optimised_moved_and_taken_away(user, service):
    user.press("The paper's example")
    assert (user.title, len(user.places())) == ("Evenly spaced, for comparison", 64)
    name = "温度 it's $(exit 1)"
    user.unfold("More options")
    user.set({"Number of points": 9, "Search": "Quick", "Axis 1: Name": name})
    user.press("Find the plan")
    assert user.number("efficiency") > 150
    answered = subprocess.run(["sh", "-c", user.text("#curl")], capture_output=True, check=True)
    result = service.ended(json.loads(answered.stdout)["id"])["result"]
    assert f"rate_{name}" in result["evaluation"]["information"]["parameters"]
    assert user.number("error") == pytest.approx(
        result["evaluation"]["criteria"]["imspe"]["value"] ** 0.5, rel=0.005
    )

    error, before = user.number("error"), user.places()
    user.page.locator("#handles .point").nth(3).drag_to(
        user.page.locator("#map"), target_position={"x": 80, "y": 30}
    )
    user.settle()
    assert user.title == "Your plan, with points moved by hand"
    assert user.places()[3] == pytest.approx([80, 30], abs=2)
    assert user.number("error") > error
    user.page.locator("#handles").press("PageDown")
    user.page.keyboard.press("Shift+ArrowDown" if before[4][1] < 250 else "Shift+ArrowUp")
    assert [index for index, place in enumerate(user.places()) if place != before[index]] == [3, 4]

    user.press("Next: Take away")
    assert "2 points were moved by hand" in user.text("#methods")
    assert len(user.kit()) == 9
    figure = user.download("Figure (SVG)").decode()
    assert "standard deviation" in figure.lower()
    assert name in "".join(ElementTree.fromstring(figure).itertext())


def test_every_goal_and_one_to_three_axes_speak_in_errors(user):
    user.press("The paper's example")
    user.set({"Number of points": 8, "Goal": "Estimate the trend and the ranges", "Trend": "Arrhenius"})
    assert user.text("#scores dt").count("Standard error of") == 4
    user.press("Remove axis 2")
    user.set(
        {"Trend": "Constant", "Correlation": "None: independent errors", "Goal": "Estimate the region's mean"}
    )
    assert user.number("margin") == pytest.approx(NormalDist().inv_cdf(0.975) / 8**0.5, abs=0.001)
    expect(user.page.locator("#runs .point")).to_have_count(8)
    user.press("Add an axis", "Add an axis")
    assert len({tuple(row[:3]) for row in user.rows("points")}) == 8


def test_a_sheet_that_the_browser_printed_keeps_its_numbers(user):
    user.press("A site")
    user.set({"Coordinate system": "EPSG:28992"})
    user.drop("Outline of the site", "fen.geojson", simulated.outline())
    user.press("Next: Plan")
    user.page.get_by_label("The number of points").check()
    user.set({"Number of new points": 8})
    user.press("Find the plan", "Next: Field kit")
    user.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    user.set({"x (m)": 180_400, "y (m)": 440_120})
    user.press("Next: Total")
    user.drop("Results", "sheet.csv", "Point,Value\n" + "".join(f"{row},{row}.5\n" for row in range(1, 9)))
    assert "Which sheet was filled in?" in user.question
