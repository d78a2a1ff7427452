"""Chamber fluxes on the imaginary wetland of simulated_site.geojson. All are made up: nothing was measured.

`python examples/simulate_chambers.py [FOLDER]` writes the three surveys of the guide, and prints the true
total. The pilot's places are random. The campaign's came from a plan and the sample's from a draw, so those
are read from the files that are there.
"""

import json
import sys
from pathlib import Path

import numpy as np
import shapely
from scipy.interpolate import RegularGridInterpolator

FOLDER = Path(__file__).parent
SITE = shapely.geometry.shape(json.loads((FOLDER / "simulated_site.geojson").read_text())["geometry"])
PILOT_SIZE = 30
# A lognormal field, less a steady uptake that makes some fluxes negative. In mg/m²/h, and metres.
MEDIAN, LOG_DEVIATION, RANGE, UPTAKE, CHAMBER_ERROR = 3.0, 1.2, 120.0, 1.0, 0.3
CELLS, CELL = 512, 4.0
# The site lies on its UTM zone's central meridian, where the map is this much smaller than the ground.
UTM_SCALE = 0.9996


def flux_field() -> RegularGridInterpolator:
    """White noise, filtered to an exponential correlation on a torus much larger than the site."""
    steps = CELL * np.arange(CELLS)
    lags = np.minimum(steps, CELL * CELLS - steps)
    spectrum = np.fft.rfft2(np.exp(-np.hypot(lags[:, None], lags) / RANGE)).real.clip(0)
    noise = np.random.default_rng(0).normal(size=(CELLS, CELLS))
    logs = LOG_DEVIATION * np.fft.irfft2(np.fft.rfft2(noise) * np.sqrt(spectrum))
    west, south = SITE.bounds[:2]
    return RegularGridInterpolator(
        (west - CELL + steps, south - CELL + steps), MEDIAN * np.exp(logs) - UPTAKE
    )


def random_places(count: int) -> np.ndarray:
    places = np.random.default_rng(1).uniform(SITE.bounds[:2], SITE.bounds[2:], (3 * count, 2))
    return places[shapely.contains_xy(SITE, *places.T)][:count]


def listed_places(survey: str) -> np.ndarray:
    return np.loadtxt(FOLDER / f"simulated_chambers_{survey}.csv", delimiter=",", skiprows=2, usecols=(0, 1))


def chambers(folder: Path) -> None:
    field = flux_field()
    surveys = {name: listed_places(name) for name in ("campaign", "sample")}
    for name, places in (surveys | {"pilot": random_places(PILOT_SIZE).round()}).items():
        fluxes = field(places) + np.random.default_rng(len(places)).normal(0, CHAMBER_ERROR, len(places))
        lines = ["SIMULATED methane flux in mg/m2/h on an imaginary wetland: not measured", "x,y,flux"]
        lines += [f"{x:.0f},{y:.0f},{flux:.2f}" for (x, y), flux in zip(places, fluxes, strict=True)]
        (folder / f"simulated_chambers_{name}.csv").write_text("\n".join(lines) + "\n")
    west, south, east, north = SITE.bounds
    x, y = np.meshgrid(np.arange(west + 0.5, east), np.arange(south + 0.5, north))
    inside = shapely.contains_xy(SITE, x, y)
    ground_area = SITE.area / UTM_SCALE**2
    print(f"The wetland emits {field((x[inside], y[inside])).mean() * ground_area * 24e-6:.1f} kg a day.")


if __name__ == "__main__":
    chambers(Path(sys.argv[1]) if sys.argv[1:] else FOLDER)
