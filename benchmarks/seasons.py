"""How often /emissions' intervals hold the truth on dense records, and how wide they are."""

import numpy as np

from benchmarks.report import header, row
from fluxdesign.numerics.seasons.tables import table_amounts
from tests.support.seasons import RECORDS, recorded


def main(count: int = 2000) -> None:
    generator = np.random.default_rng(2027)
    header("record", "covers, %")
    for name in RECORDS:
        season, covered = recorded(name), 0
        for index in range(count):
            campaign = season.campaign((3, 6, 12)[index % 3], (7, 14)[index % 2], generator)
            low, high = table_amounts(*campaign, 0, season.days).interval(0.9)
            covered += bool(low <= season.truth <= high)
        row(name, f"{100 * covered / count:.1f}")
