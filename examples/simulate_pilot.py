"""Write simulated_pilot.csv and simulated_site.geojson. Both are made up: nothing was measured."""

import json
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial.distance import cdist

ORIGIN = np.array([500_000.0, 5_800_000.0])
SHORE = [
    (40, 120),
    (260, 20),
    (560, 60),
    (780, 240),
    (740, 480),
    (520, 580),
    (380, 440),
    (200, 520),
    (20, 360),
]
POND = [(480, 200), (590, 230), (600, 320), (500, 340), (450, 270)]
MEAN, VARIANCE, RANGE, NUGGET = 3.0, 0.8, 220.0, 0.05


def main(folder: Path) -> None:
    generator = np.random.default_rng(4)
    site = shapely.Polygon(ORIGIN + SHORE, [ORIGIN + POND])
    places = (ORIGIN + generator.uniform(0, 800, (300, 2))).round()
    places = places[shapely.contains_xy(site, *places.T)][:50]
    scaled = np.sqrt(3) * cdist(places, places) / RANGE
    covariance = VARIANCE * (1 + scaled) * np.exp(-scaled) + NUGGET * np.eye(len(places))
    values = MEAN + np.linalg.cholesky(covariance) @ generator.normal(size=len(places))
    lines = ["SIMULATED log methane flux on an imaginary wetland: not measured", "x,y,log_flux"]
    lines += [f"{x:.0f},{y:.0f},{value:.4f}" for (x, y), value in zip(places, values, strict=True)]
    (folder / "simulated_pilot.csv").write_text("\n".join(lines) + "\n")
    feature = {
        "type": "Feature",
        "crs": {"type": "name", "properties": {"name": "EPSG:32633"}},
        "properties": {"name": "A simulated site"},
        "geometry": site.__geo_interface__,
    }
    (folder / "simulated_site.geojson").write_text(json.dumps(feature) + "\n")


if __name__ == "__main__":
    main(Path(__file__).parent)
