import csv
import io
from xml.etree import ElementTree

import numpy as np
import pytest

from fluxdesign.limits import Limits
from tests.support.requests import UNIT, answer, model, points, polygon, raw_answer, refusal, region

DESIGN = points([[0.1, 1 / 3], [0.5, 0.25]])


def named(*names):
    return {"axes": [{"name": name, "min": 0, "max": 1} for name in names]}


def test_csv_keeps_every_digit_and_its_headers_stay_text():
    content = raw_answer(
        "export", {"region": named("=SUM(A1:A9)", "Höhe, m"), "design": DESIGN}, format="csv"
    )
    assert next(csv.reader(io.StringIO(content.decode("utf-8-sig")))) == ["'=SUM(A1:A9)", "Höhe, m"]
    assert answer("tables", content, columns='=SUM(A1:A9),"Höhe, m"')["rows"] == DESIGN["points"]


def test_geojson_is_longitude_then_latitude():
    # The Dutch grid's origin is the tower of Amersfoort.
    request = {
        "region": region((15e4, 16e4), (46e4, 47e4), crs="EPSG:28992"),
        "design": points([[155e3, 463e3]]),
        "stations": 1,
    }
    (feature,) = answer("export", request, format="geojson")["features"]
    assert feature["geometry"]["coordinates"] == pytest.approx([5.38721, 52.15517], abs=2e-5)
    assert feature["properties"] == {"existing": True, "x": 155e3, "y": 463e3}
    assert refusal("export", {"region": UNIT, "design": DESIGN}, format="geojson").code == "needs_crs"


@pytest.mark.parametrize("names", [["existing", "y"], ["existing", "axis_existing"]])
def test_an_axis_never_takes_the_place_of_existing(names):
    request = {"region": named(*names) | {"crs": "EPSG:4326"}, "design": DESIGN, "stations": 1}
    properties = answer("export", request, format="geojson")["features"][0]["properties"]
    assert list(properties.values()) == [True, *DESIGN["points"][0]]


@pytest.mark.parametrize("names", [["$\\bad{$"], ["<script>x</script>", "$y$"], ["a", "b", "c"]])
def test_figures_have_labels_and_a_colour_bar(names):
    request = {"region": named(*names), "design": {"type": "monotonic", "size": 4}, "model": model(3)}
    texts = {node.text for node in ElementTree.fromstring(raw_answer("export", request, format="svg")).iter()}
    assert {*names[:2], "Standard deviation of the prediction error"} <= texts


def test_a_figure_is_blank_outside_the_outline():
    from matplotlib.image import imread

    def coloured(where):
        content = raw_answer("export", {"region": where, "design": DESIGN, "model": model(3)}, format="png")
        return (imread(io.BytesIO(content))[..., 0] < 0.9).sum()

    assert 0.4 < coloured(UNIT | {"polygon": polygon([(0, 0), (1, 0), (0, 1)])}) / coloured(UNIT) < 0.6


def test_an_approximated_figure_says_so():
    design = points(np.random.default_rng(0).random((2500, 1)))
    request = {"region": region((0, 1)), "design": design, "model": model(300, family="matern32", nugget=0.1)}
    assert b"approximated by Vecchia" in raw_answer(
        "export", request, limits=Limits(max_memory_mb=200), format="svg"
    )
    assert b"approximated" not in raw_answer("export", request | {"design": points([[0.5]])}, format="svg")


def test_a_plain_csv_file_fits_the_limits_that_it_fitted_in_the_first_release():
    levels = np.linspace(0, 1, 201).tolist()
    request = {"region": UNIT, "design": {"type": "grid", "levels": [levels, levels]}}
    limits = Limits(max_request_seconds=201**2 * 3e-6, max_memory_mb=8)
    table = np.loadtxt(io.BytesIO(raw_answer("export", request, limits=limits)), delimiter=",", skiprows=1)
    assert sorted(table.tolist()) == [[x, y] for x in levels for y in levels]
