"""Public data sets, which are not part of the project. docs/methods/benchmarks.md names their sources."""

import csv
import os
from pathlib import Path

import numpy as np

from tests.support.requests import points, polygon, region

FOLDER = Path(os.environ.get("PUBLIC_DATA", Path(__file__).parents[3] / "shared" / "data"))
MISSING = "The public data sets are not here; set PUBLIC_DATA to their folder."

GSTAT_MODEL = {
    "covariance": {"family": "spherical", "ranges": [897.0209], "variance": 0.59060780, "nugget": 0.05066243}
}


def rows(name):
    with (FOLDER / name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def columns(name, *wanted):
    return np.array([[float(row[column]) for column in wanted] for row in rows(name)])


def around(places, **fields):
    return region(*zip(places.min(axis=0).tolist(), places.max(axis=0).tolist(), strict=True), **fields)


class Meuse:
    def __init__(self):
        samples, outline = columns("meuse.csv", "x", "y", "zinc"), columns("meuse_area.csv", "x", "y")
        self.points, self.values = samples[:, :2].tolist(), np.log(samples[:, 2]).tolist()
        self.cells = columns("meuse_grid.csv", "x", "y").tolist()
        self.region = around(outline, polygon=polygon(outline.tolist()), crs="EPSG:28992")

    def kriging(self):
        return {
            "region": self.region,
            "model": GSTAT_MODEL,
            "design": points(self.points),
            "values": self.values,
            "at": self.cells,
        }

    def fitting(self, family, isotropic):
        return {
            "region": self.region,
            "points": self.points,
            "values": self.values,
            "family": family,
            "isotropic": isotropic,
        }

    def adding(self, **search):
        search = {"type": "points", "size": 20, "fixed": self.points, **search}
        return {
            "region": self.region | {"targets": self.cells},
            "model": GSTAT_MODEL,
            "criterion": "imspe",
            "search": search,
        }


def _exponential_fit(places, values):
    survey = {"region": around(places), "points": places.tolist(), "values": values.tolist()}
    return survey | {"family": "exponential", "isotropic": True}


def rotokawa(step=1):
    """A request to fit ln(1 + CO2), with negative fluxes as zero, at every `step`-th chamber."""
    survey = columns("geonet_Taupo-Rotokawa_2011.csv", "NZTM-mE", "NZTM-mN", "CO2")[::step]
    return _exponential_fit(survey[:, :2], np.log1p(np.maximum(survey[:, 2], 0)))


def walker_lake_sample(size, seed=0):
    """A request to fit so many random cells of the field."""
    field = np.loadtxt(FOLDER / "walker_lake_v.csv", delimiter=",")
    cells = np.random.default_rng(seed).permutation(field.size)[:size]
    return _exponential_fit(np.column_stack(np.unravel_index(cells, field.shape)) + 0.5, field.ravel()[cells])


def reservoirs():
    """A request to fit the logarithms of all the reservoirs' positive fluxes, pooled."""
    names = "xcoord", "ycoord", "ch4.trate.mg.h"
    usable = [row for row in rows("epa_reservoirs_2016_ch4.csv") if all(row[name] for name in names)]
    usable = [row for row in usable if float(row[names[2]]) > 0]
    survey = np.array([[float(row[name]) for name in names] for row in usable])
    request = _exponential_fit(survey[:, :2], np.log(survey[:, 2]))
    return request | {"groups": [row["Lake_Name"] for row in usable], "method": "reml"}
