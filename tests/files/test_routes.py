"""The file routes through a running service and the command line."""

import json
import subprocess
from pathlib import Path

import pytest

from tests.support import data
from tests.support.files import table
from tests.support.requests import answer
from tests.support.service import COMMAND, environment

SITE = Path(__file__).parents[2] / "examples" / "simulated_site.geojson"


def test_every_condition_holds(service, tmp_path):
    (path := tmp_path / "plots.csv").write_text("a,b\n1,2\n1,3\n4,2\n")
    route = "tables?where=a=1&where=b=2"
    assert service.client.post(f"/{route}", content=path.read_bytes()).json()["rows"] == [[1, 2]]
    assert json.loads(subprocess.check_output([COMMAND, "run", route, path], env=environment()))["lines"] == [
        2
    ]


@pytest.mark.parametrize("route", ["/outlines?where=a=1&where=b=2", "/tables?time=a&time=b"])
def test_a_second_choice_is_refused_rather_than_lost(service, route):
    response = service.client.post(route, content=b"a,b\n1,2\n")
    assert (response.status_code, response.json()["code"]) == (422, "invalid_request")


def test_the_command_line_reads_an_outline(service):
    expected = answer("outlines", SITE.read_bytes(), crs="EPSG:4326")
    for where in ([], ["--url", service.url]):
        command = [COMMAND, "run", "outlines?crs=EPSG:4326", SITE, *where]
        assert json.loads(subprocess.check_output(command, env=environment())) == expected


def test_the_meuse_outline_holds_its_grid(public_data):
    found = answer("outlines", (data.FOLDER / "meuse_area.csv").read_bytes(), crs="EPSG:28992")
    # The grid's scale is within 1e-4 of true.
    assert found["area"] == pytest.approx(len(data.rows("meuse_grid.csv")) * 40**2, rel=2e-4)


def test_each_reservoir_is_picked_from_the_survey(public_data):
    name, columns = "epa_reservoirs_2016_ch4.csv", ["xcoord", "ycoord", "ch4.trate.mg.h"]
    rows = [row for row in data.rows(name) if all(row[column] for column in columns)]
    content = (data.FOLDER / name).read_bytes()
    every = table(content, columns=",".join(columns), labels="Lake_Name")
    assert every["labels"]["Lake_Name"] == [row["Lake_Name"] for row in rows]
    lake = rows[-1]["Lake_Name"]
    expected = [[float(row[column]) for column in columns] for row in rows if row["Lake_Name"] == lake]
    assert table(content, columns=",".join(columns), where=f"Lake_Name={lake}")["rows"] == expected


def test_the_command_line_reads_strata(service, tmp_path):
    (path := tmp_path / "cover.asc").write_text(
        "ncols 3\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 2\n1 1 7\n"
    )
    for where in ([], ["--url", service.url]):
        printed = subprocess.check_output(
            [COMMAND, "run", "outlines?strata=1", path, *where], env=environment()
        )
        assert json.loads(printed)["strata"] == [{"name": "1", "area": 8}, {"name": "7", "area": 4}]


def test_a_second_attribute_is_refused_rather_than_lost(service):
    response = service.client.post("/outlines?strata=a&strata=b", content=SITE.read_bytes())
    assert (response.status_code, response.json()["code"]) == (422, "invalid_request")
