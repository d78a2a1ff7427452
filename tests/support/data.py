"""Public data sets, which are not part of the project. See docs/benchmarks.md for their sources."""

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
