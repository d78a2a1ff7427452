"""Messages stand beside their controls, in the page's words, for as long as their cause."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.service import Service
from tests.web import simulated
from tests.web.simulated import table

MARKUP = "<img src=x onerror=alert(1)>"


def test_an_error_goes_when_it_is_cured(user):
    user.refusals = {422}
    user.press("The paper's example")
    user.set({"Number of points": 4})
    nugget, alerts = user.control("Nugget (error variance)"), user.page.get_by_role("alert")
    for typed, words in (("-1", "at least 0"), ("1,5", "Type a number"), ("0x10", "Type a number")):
        nugget.fill(typed)
        expect(nugget).to_have_accessible_description(re.compile(words))
    nugget.fill("0")
    expect(alerts).to_have_count(0)

    user.set({"Trend": "Arrhenius", "Axis 1: Unit": "°C"})
    expect(user.control("Axis 1: Unit")).to_have_accessible_description(re.compile("kelvin"))
    user.unfold("More options")
    user.set({"Axis 1: Unit": "K", "Least distance": 5000, "Search": "Quick"})
    expect(alerts).to_have_count(0)
    user.press("Find the plan")
    assert "least distance" in user.text(".note.error").lower()
    assert "min_distance" not in user.text(".note")
    user.set({"Least distance": 1})
    expect(alerts).to_have_count(0)


def test_outliers_are_named_by_their_lines_and_skew_is_named(user):
    points, values = simulated.survey(60)
    values[44] = 300
    cells = ["NA" if row in (3, 9, 20) else value for row, value in enumerate(values)]
    text = "A title\n\n" + table("x,y,flux", *points.T, cells)
    line = next(number for number, own in enumerate(text.splitlines(), 1) if own.endswith(",300.0"))
    user.press("Pilot data")
    user.drop("Pilot data", "pilot.csv", text)
    notes = user.text("#result .note")
    assert re.search(rf"lines? {line}\b", notes)
    assert not re.search(r"\brows? \d|\w_\w|robust\.|scenarios", notes)
    assert "A total must still use them as measured" in notes
    user.set({"A map of the site": True})
    assert "Try “Fit the logarithms”" in user.text("#result .note")
    user.set({"Fit the logarithms": True})
    assert user.sent("fit")[-1]["values"] == pytest.approx(np.log(np.delete(values, [3, 9, 20])))


def test_a_wrong_hemisphere_shows_and_text_stays_text_on_a_narrow_screen(user):
    user.page.set_viewport_size({"width": 360, "height": 700})
    points, values = simulated.survey(20)
    user.press("Pilot data")
    header = f"lake,Longitude,Latitude,{MARKUP}"
    user.drop(
        "Pilot data", f"{MARKUP}.csv", table(header, [MARKUP] * 20, *simulated.in_degrees(points).T, values)
    )
    assert "° north, 5.754° east" in user.text("#site-facts")
    user.page.get_by_label("The longitudes are west").check()
    user.set({"Unit of the values": MARKUP, "Several lakes or surveys? Their column": "lake"})
    assert "° north, 5.754° west" in user.text("#site-facts")
    assert user.title == f"Your pilot: {MARKUP}"
    for screen in ("Data", "Total", "The paper's example", "A laboratory experiment", "A site"):
        user.press(screen)
        assert user.page.locator("img[src=x]").count() == 0
        assert user.page.evaluate("document.documentElement.scrollWidth") == 360


def test_units_and_figures(user):
    def call(module, name, *arguments):
        script = "async ([module, name, given]) => (await import(`/static/${module}.js`))[name](...given)"
        return user.page.evaluate(script, [module, name, arguments])

    for unit, size, factor, shown in (
        ("mg/m²/h", 5e6, 1e-6, "kg/h"),
        ("mg CH4 m-2 d-1", 5e3, 1e-3, "g CH4/d"),
        ("umol m⁻² s⁻¹", 2e6, 1e-6, "mol/s"),
        ("g/m2/d", -4e8, 1e-6, "t/d"),
        ("kg ha-1 yr-1", 5e5, 1e-4, "kg/yr"),
        ("mg/m2", 0, 1, "mg"),
    ):
        assert call("study/units", "totalUnit", unit, size) == {
            "factor": pytest.approx(factor),
            "unit": shown,
        }
    for unit in ("ppm", "mg/kg", "mg/m3", "mg/m2/h/K", "mg/m25", ""):
        assert call("study/units", "totalUnit", unit, 1) is None
    for heading, gas in (("CH₄ flux", "CH4"), ("nitrous oxide", "N2O"), ("methane and carbon dioxide", "")):
        assert call("study/gases", "gasIn", heading) == gas
    assert call("format", "figure", 2.557e35) == "2.56\u00a0×\u00a010³⁵"
    assert call("format", "hemispheres", [286, -4.5]) == "4.500° south, 74.000° west"
    reworded = call("service/wording", "inPageWords", "Give a crs for 'crs' in rows 0, 2.", [5, 6, 9])
    assert reworded == "Give a coordinate system for 'crs' in lines 5, 9."


def test_it_asks_for_a_key(newcomer, tmp_path):
    newcomer.refusals = {401}
    with Service(0, data_dir=tmp_path, api_keys="right") as keyed:
        newcomer.page.goto(keyed.url)
        newcomer.button("A laboratory experiment").click()
        for key, reason in (("wrong", "kept until"), ("right", "not accepted")):
            expect(newcomer.page.locator("#key-reason")).to_contain_text(reason)
            newcomer.control("API key").fill(key)
            newcomer.page.keyboard.press("Enter")
        newcomer.settle()
        assert newcomer.score("error-B").endswith(" K")


def test_the_reference_works_offline(newcomer, service):
    page = newcomer.page
    assert "default-src 'none'" in page.goto(f"{service.url}/docs").headers["content-security-policy"]
    page.get_by_text("/criteria", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("57.4388")


def test_a_stretched_projection_is_named_and_the_scale_bar_stays_true(user):
    user.refusals = {422}
    user.press("A site")
    user.drop("Outline of the site", "fen.geojson", simulated.outline())
    system = user.control("Coordinate system")
    user.set({"Coordinate system": "9999999"})
    expect(system).to_have_accessible_description(re.compile("not the code.*leave it blank"))
    user.set({"Coordinate system": "3857"})
    # Web Mercator's scale is 1/cos(latitude).
    expect(system).to_have_accessible_description(re.compile(r"100 map units are 61\.\d m"))
    assert "15 m across" not in user.text("#settings")
    assert user.drawn_width() == pytest.approx(400, rel=0.01)


def test_a_file_that_needs_an_answer_names_the_control(user):
    user.refusals = {422}
    user.press("Pilot data")
    user.drop("Pilot data", "pilot.csv", "x;y;flux\n0;0;2.000\n10;0;3.000\n0;10;4.000\n")
    assert "Set “Decimal mark” to point or comma" in user.text(".note.error")
    user.set({"Decimal mark": "comma: 1.234,5"})
    assert user.number("average") == 3000
