"""A season on an imaginary wetland, and one in an imaginary rice project. Nothing here was measured.

`python examples/simulate_seasons.py [FOLDER]` writes the files of docs/guide/season.md and
docs/guide/rice-project.md, and prints the true sums.
"""

import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

# Each stratum's square metres, its number of collars, and its summer flux in nmol CH4/m²/s.
STRATA = {"reed": (30_000, 6, 160), "sedge": (90_000, 6, 45)}
WETLAND_START, WETLAND_DAYS = datetime(2024, 4, 1), 214
# A flooded field's peak flux in mg CH4/m²/h, and its steady one in µg N2O-N/m²/h.
PEAK_CH4, STEADY_N2O = 14, 10
# What each treatment makes of those two.
TREATMENTS = {"flooded": (1, 1), "drained": (0.55, 2.2)}
RICE_START, CROP_DAYS, VILLAGES, CHAMBERS, RICE_HECTARES = datetime(2024, 6, 10), 105, 8, 3, 500


def scatter(generator: np.random.Generator, deviation: float) -> float:
    """A lognormal factor whose mean is 1."""
    return generator.lognormal(-(deviation**2) / 2, deviation)


def weather(generator: np.random.Generator, days: int) -> np.ndarray:
    """A factor for each day, which all sites share. It remembers about three days."""
    return np.exp(lfilter([0.2], [1, -0.7], generator.normal(size=days)))


def write(path: Path, title: str, header: str, rows: list[str]) -> None:
    path.write_text("\n".join([f"SIMULATED {title}: not measured", header, *rows]) + "\n", encoding="utf-8")


def wetland(folder: Path) -> None:
    """Fortnightly rounds take a day in each stratum. Some visits are missed, and one row is pasted twice."""
    generator, days = np.random.default_rng(1), np.arange(WETLAND_DAYS)
    course = (0.1 + 0.9 * np.exp(-(((days - 115) / 50) ** 2))) * weather(generator, WETLAND_DAYS)
    rows = []
    for second_day, (stratum, (_, collars, summer)) in enumerate(STRATA.items()):
        for collar in range(collars):
            level = summer * scatter(generator, 0.35)
            for day in range(1 + second_day, WETLAND_DAYS, 14):
                time = WETLAND_START + timedelta(days=day, hours=9, minutes=40 * collar)
                flux = level * course[day] * scatter(generator, 0.25)
                if generator.random() > 0.05:
                    rows.append(
                        f"{time:%Y-%m-%d %H:%M},{stratum[0].upper()}{collar + 1},{stratum},{flux:.1f}"
                    )
    rows.sort()
    rows.insert(60, rows[59])
    header = "time,collar,stratum,flux (nmol CH4 m-2 s-1)"
    write(folder / "simulated_wetland_season.csv", "methane fluxes on an imaginary wetland", header, rows)
    moles = sum(area * summer for area, _, summer in STRATA.values()) * course.sum() * 86_400e-9
    print(f"The wetland emits {moles * 16.043 / 1e3:,.0f} kg of methane from April to October.")


def rice(folder: Path) -> None:
    """Each village has a field of each treatment. The villages plant up to two weeks apart."""
    generator, growth = (
        np.random.default_rng(2),
        np.sin(np.pi * (np.arange(CROP_DAYS) + 0.5) / CROP_DAYS) ** 2,
    )
    shared, rows, crops, mean_course = weather(generator, CROP_DAYS + 14), [], [], 0.0
    for village in range(VILLAGES):
        delay, level = 2 * village, PEAK_CH4 * scatter(generator, 0.35)
        course, planted = growth * shared[delay : delay + CROP_DAYS], RICE_START + timedelta(delay)
        mean_course += course.sum() / VILLAGES
        for treatment, (methane, nitrous_oxide) in TREATMENTS.items():
            field = f"V{village + 1}-{treatment[0].upper()}"
            crops.append(f"{field},{planted:%Y-%m-%d},{planted + timedelta(CROP_DAYS - 1):%Y-%m-%d}")
            ch4, n2o = (
                level * methane * scatter(generator, 0.12),
                STEADY_N2O * nitrous_oxide * scatter(generator, 0.3),
            )
            for day in range((village % 3 - delay) % 7, CROP_DAYS, 7):
                for chamber in range(CHAMBERS):
                    time = planted + timedelta(days=day, hours=9 + (methane < 1), minutes=15 * chamber)
                    fluxes = ch4 * course[day] * scatter(generator, 0.3), n2o * scatter(generator, 0.6)
                    where = f"V{village + 1},{field},{treatment}"
                    rows.append(f"{time:%Y-%m-%d %H:%M},{where},{fluxes[0]:.2f},{fluxes[1]:.1f}")
    header = "time,village,field,treatment,ch4 (mg CH4/m2/h),n2o (ug N2O-N/m2/h)"
    write(folder / "simulated_rice_fluxes.csv", "fluxes in an imaginary rice project", header, sorted(rows))
    write(
        folder / "simulated_rice_fields.csv",
        "dates of an imaginary rice project",
        "field,planted,harvested",
        crops,
    )
    saved = (1 - TREATMENTS["drained"][0]) * PEAK_CH4 * mean_course * 24e-3 * 28
    added = (TREATMENTS["drained"][1] - 1) * STEADY_N2O * CROP_DAYS * 24e-6 * 44.013 / 28.014 * 265
    print(f"Draining the rice saves {(saved - added) * RICE_HECTARES / 100:,.0f} t of CO2 equivalent.")


if __name__ == "__main__":
    target = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
    wetland(target)
    rice(target)
