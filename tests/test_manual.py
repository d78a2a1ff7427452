"""The docs and the examples, run against a real service."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from fluxdesign.jobs.record import JOB_ROUTES
from fluxdesign.problems import STATUSES
from fluxdesign.settings import Settings
from tests.support.service import COMMAND, environment

ROOT = Path(__file__).parents[1]
PAGES = {
    str(path.relative_to(ROOT)): path.read_text()
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
DEFAULT_URL = "http://127.0.0.1:8000"
REQUESTS = [
    pytest.param(command, shown, id=f"{name}-{number}")
    for name, text in PAGES.items()
    for number, (command, shown) in enumerate(
        re.findall(r"```sh\n((?:curl|fluxdesign run) .*?)```\n(?:\n```json\n(.*?)```)?", text, re.DOTALL)
    )
]


@pytest.fixture
def run(service, tmp_path):
    """Runs a command as from the project's root, but leaves its files in a scratch folder."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    variables = environment() | {"PATH": f"{Path(COMMAND).parent}{os.pathsep}{os.environ['PATH']}"}

    def output(*command):
        parts = [part.replace(DEFAULT_URL, service.url) for part in command]
        return subprocess.check_output(parts, cwd=tmp_path, env=variables, text=True, timeout=300)

    return output


def agrees(shown, real):
    """The docs round numbers to 4 digits or more, and may leave fields out."""
    if isinstance(shown, dict):
        return all(agrees(value, real[key]) for key, value in shown.items())
    if isinstance(shown, list):
        return len(shown) == len(real) and all(map(agrees, shown, real))
    return shown == (pytest.approx(real, rel=5e-4) if isinstance(shown, float) else real)


@pytest.mark.parametrize(("command", "shown"), REQUESTS)
def test_a_request_in_the_docs(run, command, shown):
    printed = run("sh", "-ec", command if shown else command.replace("curl ", "curl --fail "))
    assert agrees(json.loads(shown), json.loads(printed)) if shown else '"failed"' not in printed


def test_the_tutorial(run, tmp_path):
    page = PAGES["docs/guide/total.md"]
    printed = run(sys.executable, "-c", "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    assert printed == "".join(re.findall(r"```text\n(.*?)```", page, re.DOTALL))
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert sum(not feature["properties"]["existing"] for feature in features) == int(
        re.search(r"(\d+) new points", printed)[1]
    )


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/requests/*.json")), ids=lambda path: path.name)
def test_an_example_request(service, path):
    route = path.name.partition(".")[0]
    response = service.client.post(
        route, params={"wait": 60} if route in JOB_ROUTES else {}, content=path.read_bytes()
    )
    assert response.status_code == 200
    assert '"failed"' not in response.text


def test_the_papers_tables_and_figures(run, tmp_path):
    printed = run(sys.executable, "examples/paper.py", DEFAULT_URL)
    assert float(re.search(r"196 values differ from the printed ones by at most (\S+)", printed)[1]) <= 5e-5
    assert len(list(tmp_path.glob("output/figure-*.png"))) == 4


def test_the_kinetics_plan_beats_equal_spacing(run):
    ratios = re.findall(
        r"^(A|mu|B) .* (\S+)$", run(sys.executable, "examples/kinetics.py", DEFAULT_URL), re.MULTILINE
    )
    assert [name for name, ratio in ratios if float(ratio) < 0.9] == ["A", "mu", "B"]


def test_ten_towers_are_added_to_a_global_network(run, tmp_path):
    printed = run(sys.executable, "examples/towers.py", DEFAULT_URL)
    before, after = map(float, re.search(r"from (\S+) to (\S+)\.", printed).groups())
    assert after < 0.95 * before
    assert len(printed.splitlines()) == 11
    assert (tmp_path / "output" / "towers.png").read_bytes().startswith(b"\x89PNG")


def test_every_setting_and_code_is_in_the_docs():
    operations = PAGES["docs/operations.md"]
    assert [name for name in Settings.model_fields if f"`{name.upper()}`" not in operations] == []
    source = "".join(path.read_text() for path in ROOT.glob("service/**/*.py"))
    codes = {*STATUSES, *re.findall(r'(?:InputError\(|code=|_notice\()\s*"(\w+)"', source)}
    assert [code for code in codes if f"`{code}`" not in "".join(PAGES.values())] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", PAGES)
def test_every_link_leads_somewhere(name):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", PAGES[name]):
        target = (ROOT / name).parent / path if path else ROOT / name
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
