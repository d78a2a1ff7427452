"""The two worked pages on seasons, run against a real service."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = {"wetland": "guide/season.md", "rice": "guide/rice-project.md"}


@pytest.mark.parametrize("simulation", PAGES)
def test_a_page_prints_what_it_shows(service, simulation, monkeypatch, capsys):
    page = (ROOT / "docs" / PAGES[simulation]).read_text().replace("http://127.0.0.1:8000", service.url)
    monkeypatch.chdir(ROOT)
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert capsys.readouterr().out == "".join(re.findall(r"```text\n(.*?)```", page, re.DOTALL))


@pytest.mark.parametrize("simulation", PAGES)
def test_the_files_and_the_truth_are_the_scripts(simulation, tmp_path, capsys):
    runpy.run_path(ROOT / "examples" / "simulate_seasons.py")[simulation](tmp_path)
    truth = re.search(r"[\d,]+", capsys.readouterr().out)[0]
    assert f"is known: {truth} " in (ROOT / "docs" / PAGES[simulation]).read_text()
    written = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert written == {
        path.name: path.read_text() for path in ROOT.glob(f"examples/simulated_{simulation}_*")
    }
