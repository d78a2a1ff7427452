"""The docs and the examples, run against a real service."""

import json
import os
import re
import runpy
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
GUIDE = {name: text for name, text in PAGES.items() if name.startswith("docs/guide/")}
# A Python block, or a shell block that asks the service; and the output shown right after it, if any.
STEP = re.compile(
    r"```(python|sh(?=\n(?:curl|fluxdesign run) ))\n(.*?)```\n(?:\n```(?:text|json)\n(.*?)```)?", re.DOTALL
)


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


@pytest.mark.parametrize("name", [name for name, text in PAGES.items() if STEP.search(text)])
def test_a_page_prints_what_it_shows(name, run, service, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    variables = {}
    for language, code, shown in STEP.findall(PAGES[name]):
        if language == "python":
            exec(code.replace(DEFAULT_URL, service.url), variables)
            assert capsys.readouterr().out == shown, code
        elif shown:
            assert agrees(json.loads(shown), json.loads(run("sh", "-ec", code))), code
        else:
            assert '"failed"' not in run("sh", "-ec", code.replace("curl ", "curl --fail ")), code


def test_the_guide_is_short_and_has_no_block_that_is_not_run():
    assert sum(len(text.split()) for text in GUIDE.values()) < 6000
    assert [name for name, text in GUIDE.items() if "```" in STEP.sub("", text)] == []


@pytest.mark.parametrize(
    ("script", "simulation", "pages"),
    [
        ("seasons", "wetland", ["season"]),
        ("seasons", "rice", ["rice-project"]),
        ("chambers", "chambers", ["total", "sample"]),
    ],
)
def test_the_guides_files_and_truths_are_the_simulations(script, simulation, pages, tmp_path, capsys):
    runpy.run_path(ROOT / "examples" / f"simulate_{script}.py")[simulation](tmp_path)
    truth = re.search(r"\d[\d,.]*", capsys.readouterr().out)[0]
    for page in pages:
        assert re.search(r"true \w+ is (\S+)", GUIDE[f"docs/guide/{page}.md"])[1] == truth
    written = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert written == {
        path.name: path.read_text() for path in ROOT.glob(f"examples/simulated_{simulation}_*")
    }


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


def test_every_page_is_linked_from_an_index():
    indexes = {ROOT / name: PAGES[name] for name in ("README.md", "docs/guide/README.md")}
    linked = {index.parent / path for index in indexes for path in re.findall(r"\]\((.*?)\)", indexes[index])}
    assert [name for name in PAGES if ROOT / name not in {ROOT / "README.md", *linked}] == []
