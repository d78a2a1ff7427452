"""The planning page in real headless Chromium."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.service import Service

EXAMPLES = Path(__file__).parents[2] / "examples"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

expect.set_options(timeout=60_000)


@pytest.fixture
def page(needs):
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    needs(path, "There is no Chromium on the PATH.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        opened, faults = browser.new_page(viewport={"width": 1360, "height": 900}), []
        opened.on("pageerror", lambda error: faults.append(str(error)))
        opened.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        opened.on(
            "request",
            lambda request: (
                re.match(r"https?://(?!127\.0\.0\.1:)", request.url) and faults.append(request.url)
            ),
        )
        yield opened
        browser.close()
    assert not faults


def open_example(page, service):
    response = page.goto(service.url)
    assert "default-src 'none'" in response.headers["content-security-policy"]
    expect(page.locator("#efficiency")).to_have_text("100 %")


def optimise(page):
    page.select_option("#effort", "quick")
    page.get_by_role("button", name="Optimise").press("Enter")
    expect(page.locator("#result-title")).to_have_text("The optimised plan")
    expect(page.locator("#result")).to_have_attribute("aria-busy", "false")


def downloaded(page, name):
    with page.expect_download() as waiting:
        page.get_by_role("button", name=name).click()
    return Path(waiting.value.path()).read_bytes()


def test_optimise_move_and_take_away(page, service):
    open_example(page, service)
    expect(page.locator(".handle")).to_have_count(64)
    expect(page.locator("#map image")).to_be_visible()
    optimise(page)
    expect(page.locator("#efficiency")).to_have_text(re.compile(r"25\d %"))

    score, handle = page.locator("#score"), page.locator(".handle").nth(30)
    before = score.inner_text()
    handle.drag_to(page.locator("#map"), target_position={"x": 200, "y": 100})
    expect(score).not_to_have_text(before)
    label = page.locator(".handle title").nth(31)
    where = label.text_content()
    page.keyboard.press("PageDown")
    page.keyboard.press("Shift+ArrowLeft")
    expect(label).not_to_have_text(where)

    assert len(downloaded(page, "Download CSV").splitlines()) == 65
    assert downloaded(page, "Figure (PNG)").startswith(b"\x89PNG")
    page.get_by_label("Axis 2: Name").fill("it's $(exit 1)")
    page.fill("#size", "4")
    page.get_by_role("button", name="Copy as curl").click()
    answered = subprocess.run(
        ["sh", "-c", page.locator("#curl").inner_text()], capture_output=True, check=True
    )
    assert (
        "rate_it's $(exit 1)"
        in json.loads(answered.stdout)["result"]["evaluation"]["information"]["parameters"]
    )


def test_progress_and_cancel(page, service):
    open_example(page, service)
    page.select_option("#effort", "thorough")
    page.click("#optimise")
    expect(page.locator("#status")).to_contain_text("The best so far")
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#status")).to_have_text("Cancelled.")
    assert service.client.get("/jobs?limit=1").json()["jobs"][0]["status"] == "dismissed"


def test_from_an_outline_and_a_pilot_to_geojson(page, service):
    open_example(page, service)
    page.set_input_files("#outline-file", EXAMPLES / "simulated_site.geojson")
    expect(page.locator("#crs")).to_have_value("EPSG:32633")
    page.select_option("#family", "matern32")
    page.fill("#size", "6")
    page.get_by_text("Fit the model to pilot data").click()
    page.set_input_files("#pilot-file", EXAMPLES / "simulated_pilot.csv")
    expect(page.get_by_label("Measured value")).to_have_value("log_flux")
    page.click("#fit")
    expect(page.locator("#map .station")).to_have_count(50)
    optimise(page)
    features = json.loads(downloaded(page, "GeoJSON"))["features"]
    assert [feature["properties"]["existing"] for feature in features] == [True] * 50 + [False] * 6


def test_messages_stand_beside_their_field_and_text_stays_text(page, service):
    page.set_viewport_size({"width": 360, "height": 700})
    open_example(page, service)
    for typed, words in (("-1", "at least 0"), ("1,5", "Type a number")):
        page.fill("#nugget", typed)
        expect(page.locator("#nugget")).to_have_accessible_description(re.compile(words))
    page.fill("#nugget", "0")
    page.get_by_label("Axis 1: Name").fill(markup := "<img src=x onerror=alert(1)>")
    expect(page.locator("#map .title").first).to_have_text(f"{markup} (K)")
    expect(page.locator(".message")).to_have_count(0)
    page.select_option("#trend", "arrhenius")
    page.get_by_label("Axis 1: Unit").fill("°C")
    expect(page.get_by_label("Axis 1: Unit")).to_have_accessible_description(re.compile("kelvin"))
    assert page.locator("img[src=x]").count() == 0
    assert page.evaluate("() => document.documentElement.scrollWidth") == 360


def test_one_axis_and_three(page, service):
    open_example(page, service)
    page.get_by_role("button", name="Remove axis 2").click()
    expect(page.locator("#efficiency-name")).to_contain_text("regular 64 grid")
    page.get_by_text("Site outline").click()
    for _ in range(2):
        page.get_by_role("button", name="Add an axis").click()
    expect(page.locator("#efficiency-name")).to_contain_text("4 × 4 × 4")


def test_it_asks_for_a_key(page, tmp_path):
    with Service(0, data_dir=tmp_path, api_keys="right") as keyed:
        page.goto(keyed.url)
        for key, reason in (("wrong", "kept until"), ("right", "not accepted")):
            expect(page.locator("#key-reason")).to_contain_text(reason)
            page.get_by_label("API key").fill(key)
            page.keyboard.press("Enter")
        expect(page.locator("#efficiency")).to_have_text("100 %")


def test_the_reference_works_offline(page, service):
    page.goto(f"{service.url}/docs")
    page.get_by_text("/criteria", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("57.4388")
