"""Add 10 towers to a global network of made-up ones, and draw the result as output/towers.png.

    python examples/towers.py [URL [TOWERS.csv LONGITUDE_COLUMN LATITUDE_COLUMN]]

The model is assumed: methane anomalies that are correlated over about 2,500 km, and a measurement error of a
tenth of their variance. The new towers may stand anywhere; send land cells as `candidates` to keep them dry.
"""

import random
import sys
from pathlib import Path

from client import Client

NEW_TOWERS = 10
REGION = {
    "axes": [{"name": "longitude", "min": -180, "max": 180}, {"name": "latitude", "min": -60, "max": 85}],
    "crs": "EPSG:4326",
}
MODEL = {"covariance": {"family": "exponential", "ranges": [2.5e6], "nugget": 0.1}}
# The centres of the made-up network's clusters, and how many towers each has.
CLUSTERS = [
    (-95, 40, 22),
    (12, 52, 20),
    (120, 33, 10),
    (-150, 65, 6),
    (110, 0, 3),
    (-57, -15, 2),
    (150, -33, 2),
]


def made_up_towers() -> list[list[float]]:
    generator = random.Random(1)
    return [
        [generator.gauss(longitude, 9), generator.gauss(latitude, 5)]
        for longitude, latitude, count in CLUSTERS
        for _ in range(count)
    ]


def main(url: str = "http://127.0.0.1:8000", path: str | None = None, *columns: str) -> None:
    problem = {"region": REGION, "model": MODEL}
    service, towers = Client(url), made_up_towers()
    if path is not None:
        towers = service.read("/tables", path, columns=",".join(columns))["rows"]
    request = problem | {"design": {"type": "points", "points": towers}, "criteria": ["imspe"]}
    before = service.ask("/criteria", request)
    search = {"type": "points", "size": NEW_TOWERS, "fixed": towers}
    plan = service.ask("/optimize", problem | {"criterion": "imspe", "search": search})
    design, after = plan["design"], plan["evaluation"]

    Path("output").mkdir(exist_ok=True)
    service.save("output/towers.png", problem | {"design": design, "stations": len(towers)})
    errors = [evaluation["criteria"]["imspe"]["value"] for evaluation in (before, after)]
    print(f"{NEW_TOWERS} more towers take the mean error from {errors[0]:.3f} to {errors[1]:.3f}.")
    for longitude, latitude in design["points"][len(towers) :]:
        print(f"{longitude:8.1f} {latitude:6.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
