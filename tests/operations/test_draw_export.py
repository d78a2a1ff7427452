"""/export of a drawn sample."""

import csv
import io
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.support.requests import answer, raw_answer, refusal, region

REQUEST = json.loads((Path(__file__).parents[2] / "examples/requests/draw.json").read_text())


@pytest.fixture(scope="module")
def sample():
    return answer("draw", REQUEST)


def table(body, **options):
    return list(csv.DictReader(io.StringIO(raw_answer("export", body, **options).decode("utf-8-sig"))))


def tree(body, kind):
    return ElementTree.fromstring(raw_answer("export", body, format=kind, order="route"))


def kml_data(element):
    return {
        data.get("name"): data.findtext("{*}value") for data in element.findall("{*}ExtendedData/{*}Data")
    }


def trip(rows):
    places = np.array([[float(row["x"]), float(row["y"])] for row in rows])
    return np.linalg.norm(places - np.roll(places, 1, axis=0), axis=1).sum()


def test_points_are_walked_and_replacements_keep_their_turns(sample):
    shuffled = sample | {"replacements": sample["replacements"][2::-1] + sample["replacements"][:2:-1]}
    rows = table(shuffled, order="route")
    assert [row["id"] for row in rows] == [f"P{n:02}" for n in range(1, 21)] + [
        f"R{n:02}" for n in range(1, 7)
    ]
    assert trip(rows[:20]) < 0.6 * trip(table(sample)[:20])
    for row in rows[:20]:
        index = int(row["row"])
        assert [float(row["x"]), float(row["y"])] == sample["design"]["points"][index]
        written = row["stratum"], float(row["weight"]), row["replacement"]
        assert written == (sample["strata"][index], sample["weights"][index], "")
    for row, given in zip(rows[20:], sample["replacements"], strict=True):
        written = (
            [float(row["x"]), float(row["y"])],
            row["stratum"],
            int(row["replacement"]),
            float(row["weight"]),
        )
        assert written == (given["point"], given["stratum"], given["order"], given["weight"])


def test_every_format_tells_the_same(sample):
    rows = table(sample, order="route")
    collection, kml, gpx = (
        answer("export", sample, format="geojson", order="route"),
        tree(sample, "kml"),
        tree(sample, "gpx"),
    )
    others = collection["features"], kml.findall(".//{*}Placemark"), gpx.findall("{*}wpt")
    for row, feature, placemark, waypoint in zip(rows, *others, strict=True):
        assert {
            name: "" if value is None else str(value).lower() for name, value in feature["properties"].items()
        } == {name: value.lower() for name, value in row.items()}
        assert kml_data(placemark) == {name: value for name, value in row.items() if value}
        role = f"Replacement {row['replacement']}" if row["replacement"] else "Drawn point"
        assert waypoint.findtext("{*}desc").startswith(
            f"{role} in {row['stratum']}, weight {float(row['weight']):.10g}."
        )
    assert [stop.findtext("{*}name") for stop in gpx.findall("{*}rte/{*}rtept")] == [
        row["id"] for row in [*rows[:20], rows[0]]
    ]
    assert f"seed 2026 and checksum {sample['record']['checksum']}" in gpx.findtext("{*}metadata/{*}desc")
    for record in collection["record"], json.loads(kml_data(kml.find("{*}Document"))["record"]):
        assert answer("draw", record) == sample


def test_a_figure_shows_strata_and_replacements(sample):
    figure = raw_answer("export", sample, format="svg", layout="field").decode()
    assert [text for text in ("Strata", "Drawn points", "Replacements", "R06") if text not in figure] == []


def test_names_stay_text():
    name, request = "=<b>wet</b>&;=1", json.loads(json.dumps(REQUEST))
    request["region"]["strata"][0]["name"], request["region"]["axes"][1]["name"] = name, "Weight"
    drawn = answer("draw", request | {"deviations": None})
    first, kml = table(drawn)[0], tree(drawn, "kml")
    assert first["stratum"] == "'=<b>wet</b>&;'=1"
    assert (float(first["axis_Weight"]), float(first["weight"])) == (
        drawn["design"]["points"][0][1],
        drawn["weights"][0],
    )
    assert "<b>" not in "".join(kml.itertext())
    assert json.loads(kml_data(kml.find("{*}Document"))["record"]) == drawn["record"]


def test_candidates_keep_their_rows_and_a_draw_its_warnings():
    where = region((5, 6), (52, 53), crs="EPSG:4326")
    drawn = answer(
        "draw",
        {
            "region": where,
            "candidates": [[5.1, 52.1], [5.5, 52.5], [5.9, 52.2]],
            "size": 2,
            "replacements": 2,
        },
    )
    rows = table(drawn)
    assert [int(row["candidate"]) for row in rows] == [*drawn["indices"], drawn["replacements"][0]["index"]]
    assert "stratum" not in rows[0]
    assert answer("export", drawn, format="geojson")["warnings"] == drawn["warnings"] != []


def test_a_sample_from_elsewhere_needs_no_record(sample):
    body = {"region": REQUEST["region"], "design": sample["design"], "weights": sample["weights"]}
    assert list(table(body)[0])[-2:] == ["row", "weight"]


@pytest.mark.parametrize(
    ("change", "code", "pointer"),
    [
        (lambda drawn: {"weights": drawn["weights"][1:]}, "wrong_dimensions", "/weights"),
        (lambda drawn: {"strata": drawn["strata"][::-1]}, "conflicting_labels", "/strata/0"),
        (lambda drawn: {"strata": ["pond"] * 20}, "unknown_stratum", "/strata/0"),
        (lambda drawn: {"stations": 1}, "conflicting_options", "/stations"),
        (lambda drawn: {"alternates": [{"point": None}] * 20}, "conflicting_options", "/alternates"),
        (
            lambda drawn: {"replacements": drawn["replacements"] * 2},
            "conflicting_labels",
            "/replacements/6/order",
        ),
        (
            lambda drawn: {"replacements": [{"point": [1], "order": 1}]},
            "wrong_dimensions",
            "/replacements/0/point",
        ),
        (lambda drawn: {"record": None}, "invalid_request", "/region"),
        (
            lambda drawn: {
                "design": {"type": "points", "points": np.round(drawn["design"]["points"], 1).tolist()}
            },
            "draw_differs",
            "/design",
        ),
        (
            lambda drawn: {"design": None, "schedule": {"times": ["2026-05-01T10:00"], "sites": 2}},
            "conflicting_options",
            "/strata",
        ),
    ],
)
def test_refusals(sample, change, code, pointer):
    error = refusal("export", sample | change(sample))
    assert (error.code, error.pointer) == (code, pointer)
