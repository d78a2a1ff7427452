"""Nothing is lost, and nothing is stale."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.support.service import eventually
from tests.web import simulated
from tests.web.simulated import table
from tests.web.visitor import numbers_in


@pytest.fixture
def planner(user):
    """A user with a plan of 5 points for the paper's example."""
    user.press("The paper's example")
    user.unfold("More options")
    user.set({"Number of points": 5, "Search": "Quick"})
    user.press("Find the plan")
    assert user.title == "The optimised plan"
    return user


def test_a_title_never_stands_over_another_designs_scores(user):
    user.press("The paper's example")
    user.unfold("More options")
    user.set({"Number of points": 4, "Search": "Quick"})
    of_grid, held = user.score("error"), []
    user.page.route("**/criteria", lambda route: held.append(route))
    user.button("Find the plan").click()
    expect(user.page.locator("#result-title")).to_have_text("The optimised plan")
    assert (user.score("error"), user.score("awaited")) == ("", "…")
    eventually(lambda: user.title and held)[0].continue_()
    user.settle()
    assert user.score("error") not in ("", of_grid)


def test_a_plan_outlives_its_settings_but_its_claims_do_not(planner):
    places, error = planner.places(), planner.score("error")
    for change in ({"Number of points": 7}, {"Goal": "Estimate the trend"}, {"Correlation": "Spherical"}):
        planner.set(change)
        assert (planner.title, planner.places()) == ("Your earlier plan", places)
        assert not planner.text("#explanation")
        assert (planner.score("error") == error) == ("Number of points" in change)
        planner.press("Restore its settings")
        assert (planner.title, planner.score("error")) == ("The optimised plan", error)

    planner.press("Remove axis 2")
    assert "Your earlier plan is kept" in planner.text(".note")
    planner.press("Undo")
    assert (planner.title, planner.places()) == ("The optimised plan", places)
    assert len(planner.sent("optimize")) == 1


def test_undo_leaves_a_fields_own_undo_alone(planner):
    places, nugget = planner.places(), planner.control("Nugget (error variance)")
    nugget.press("End")
    nugget.press_sequentially(".25")
    planner.settle()
    nugget.press("Control+z")
    expect(nugget).not_to_have_value("0.25")
    expect(nugget).to_be_focused()
    planner.settle()
    assert planner.places() == places
    expect(planner.button("Redo")).to_be_disabled()

    planner.page.locator("#handles").press("Shift+ArrowDown" if places[0][1] < 250 else "Shift+ArrowUp")
    moved = planner.places()
    planner.page.keyboard.press("Control+z")
    assert planner.places() == places != moved
    planner.page.keyboard.press("Control+Shift+z")
    assert planner.places() == moved
    planner.press("New")
    expect(planner.page.locator("#welcome")).to_be_visible()
    planner.press("Undo")
    assert planner.places() == moved


def test_a_reload_picks_up_the_running_search_and_cancel_keeps_the_last_plan(planner, service):
    places = planner.places()
    planner.set({"Number of points": 150, "Search": "Thorough"})
    planner.button("Find the plan").click()
    expect(planner.page.get_by_text("Searching…")).to_be_visible()
    with planner.page.expect_request(re.compile("/jobs/")) as poll:
        pass
    job_id = re.search(r"jobs/(\w+)", poll.value.url)[1]
    planner.reload()
    with planner.page.expect_request(re.compile(f"/jobs/{job_id}")):
        pass
    planner.press("Cancel")
    assert service.ended(job_id)["status"] == "dismissed"
    assert (planner.title, planner.places()) == ("Your earlier plan", places)
    assert len(planner.sent("optimize")) == 2


def test_a_project_survives_a_reload_and_travels_as_a_file(user):
    points, values = simulated.survey(30)
    user.press("Pilot data")
    user.drop("Pilot data", "pilot.csv", table("x,y,flux", *points.T, values))
    user.set({"A map of the site": True, "Unit of the values": "µmol/m²/s"})
    user.press("Next: Plan")
    user.set({"Where to plan": "Just the ground within the outermost points"})
    user.unfold("More options")
    user.set({"Number of new points": 3, "Only on a grid of (m)": 60})
    user.press("Find the plan")
    seen, jobs = (user.title, user.places(), user.score("error")), len(user.sent("(fit|optimize)"))
    assert seen[0] == "The optimised plan"
    user.reload()
    user.settle()
    assert (user.title, user.places(), user.score("error")) == seen

    saved = user.download("Save").decode("ascii")
    user.press("New")
    user.reload()
    for text, words in (
        ("x,y\n1,2", "not a project file"),
        (json.dumps(json.loads(saved) | {"version": 99}), "newer"),
        (json.dumps(json.loads(saved) | {"uploads": {}}), "damaged"),
    ):
        user.drop("Open", "project.json", text)
        expect(user.page.get_by_role("alert")).to_contain_text(words)
    user.drop("Open", "project.json", saved)
    expect(user.page.locator("#result-title")).to_have_text(seen[0])
    user.settle()
    assert (user.title, user.places(), user.score("error")) == seen
    assert len(user.sent("(fit|optimize)")) == jobs
    expect(user.page.get_by_role("alert")).to_have_count(0)


def test_two_tabs_keep_their_own_projects(user, service):
    user.press("A site")
    user.set({"Width (m)": 30})
    expect(user.page.locator("#saving")).to_have_attribute("data-state", "saved")
    other = user.page.context.new_page()
    other.goto(service.url)
    expect(other.get_by_label("Width (m)")).to_have_value("30")
    other.get_by_label("Width (m)").fill("99")
    expect(other.locator("#saving")).to_have_attribute("data-state", "saved")
    user.reload()
    expect(user.control("Width (m)")).to_have_value("30")


def test_a_fit_is_done_again_when_its_coordinates_or_its_family_change(user):
    points, values = simulated.survey(40)
    user.press("Pilot data")
    user.drop("Pilot data", "pilot.csv", table("x,y,flux", *simulated.in_degrees(points).T, values))
    in_degrees = user.text('[data-detail="reach"]')
    assert in_degrees.endswith("map units")
    expect(user.control("Coordinate system")).to_have_accessible_description(re.compile("type EPSG:4326"))
    user.set({"Coordinate system": "EPSG:4326"})
    in_metres = user.text('[data-detail="reach"]')
    assert in_metres.endswith(" m")
    assert 10 < numbers_in(in_metres)[0] < 1000
    assert "Exponential" in user.text("#fit-text")
    user.unfold("Shape of the correlation")
    user.set({"Family": "Gaussian"})
    assert "Gaussian" in user.text("#fit-text")
    assert user.text('[data-detail="reach"]') != in_metres
