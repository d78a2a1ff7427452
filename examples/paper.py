"""Recompute Tables 1–7 of Baran, Sikolya and Stehlík, and draw their four figures, from a running service.

python examples/paper.py [URL [FOLDER]]
"""

import csv
import itertools
import sys
from pathlib import Path
from typing import Any

import numpy as np
from client import Client, Json
from matplotlib.figure import Figure

METHANE = [(223, 420), (0.84, 43.51)]
# The paper omits these side lengths. They were recovered by fitting its printed values.
RECOVERED_SIDES = {
    2: (373, 415.77),
    3: (323, 4.87),
    4: (319, 4.46),
    5: (3, 0.84),
    6: (507, 750.38),
    7: (507, 384.17),
}
FIRST_RATES = [(0.001, 0.01), (0.1, 1), (1, 1), (1, 10)]
LATER_RATES = [(0.001, 0.01), (0.1, 0.01), (0.1, 1), (1, 1), (1, 10)]


def compare(
    client: Client, spans: list[Any], designs: list[Json], rates: list[Any], criterion: str
) -> np.ndarray:
    """The criterion's values, as models × designs."""
    request = {
        "region": {
            "axes": [
                {"name": name, "min": low, "max": high} for name, (low, high) in zip("st", spans, strict=True)
            ]
        },
        "designs": [{"name": str(index), "design": design} for index, design in enumerate(designs)],
        "models": [{"covariance": {"rates": pair}} for pair in rates],
        "criteria": [criterion],
    }
    rows = client.ask("/compare", request)["rows"]
    return np.reshape([row["criteria"][criterion]["value"] for row in rows], (len(rates), len(designs)))


def named_design(name: str) -> Json | None:
    kind, _, size = name.partition(" ")
    if kind == "grid":
        return {"type": "regular_grid", "shape": [int(count) for count in size.split("x")]}
    return {"type": "monotonic", "size": int(size)} if kind == "chain" else None


def print_tables(client: Client) -> None:
    with Path(__file__).with_name("paper_tables.csv").open() as file:
        rows = list(csv.DictReader(file))
    differences: list[float] = []
    for table, table_rows in itertools.groupby(rows, lambda row: int(row["table"])):
        sides = RECOVERED_SIDES.get(table)
        spans, rates = ([(0, side) for side in sides], LATER_RATES) if sides else (METHANE, FIRST_RATES)
        print(f"\nTable {table}" + (f", on a recovered region of {sides[0]} × {sides[1]}" if sides else ""))
        print(" " * 20 + "".join(f"{pair!s:>15}" for pair in rates))
        for row in table_rows:
            values = np.array(row["printed"].split(), dtype=float)
            note = "  as printed: its points are not given"
            if design := named_design(row["design"]):
                computed = compare(client, spans, [design], rates, row["criterion"])[:, 0]
                differences += np.abs(computed - values).tolist()
                values, note = computed, ""
            print(
                f"{row['criterion']:9}{row['design']:11}"
                + "".join(f"{value:15.4f}" for value in values)
                + note
            )
    print(f"\n{len(differences)} values differ from the printed ones by at most {max(differences):.6f}")


def draw(path: Path, steps: np.ndarray, values: np.ndarray, labels: tuple[str, str, str]) -> None:
    figure = Figure(figsize=(7, 5.5), layout="constrained")
    plot = figure.add_subplot(projection="3d")
    x, y = np.meshgrid(steps, steps, indexing="ij")
    plot.plot_surface(x, y, values.reshape(x.shape), cmap="viridis")
    plot.set(xlabel=labels[0], ylabel=labels[1], title=labels[2])
    figure.savefig(path, dpi=130)
    print(f"Wrote {path}")


def draw_figures(client: Client, folder: Path) -> None:
    steps = np.linspace(0.01, 0.99, 29)
    grids = [{"type": "grid", "levels": [[0, d, 1], [0, e, 1]]} for d, e in itertools.product(steps, steps)]
    values = compare(client, [(0, 1)] * 2, grids, [(0.6, 1)], "d_covariance")
    draw(
        folder / "figure-1.png",
        steps,
        values,
        ("d", "δ", "d_covariance of a pinned 3 × 3 grid, rates (0.6, 1)"),
    )

    steps = np.linspace(0.01, 2.5, 29)
    for number, count, criterion in ((2, 5, "d_covariance"), (3, 6, "d_all")):
        grids = [
            {"type": "grid", "levels": np.outer(pair, range(count)).tolist()}
            for pair in itertools.product(steps, steps)
        ]
        values = compare(client, [(0, 15)] * 2, grids, [(1, 1)], criterion)
        title = f"{criterion} of an equally spaced {count} × {count} grid, rates (1, 1)"
        draw(folder / f"figure-{number}.png", steps, values, ("d", "δ", title))

    steps = np.linspace(-3, 1, 29)
    grid = {"type": "regular_grid", "shape": [8, 8]}
    values = compare(client, METHANE, [grid], list(itertools.product(10**steps, 10**steps)), "d_trend")
    draw(folder / "figure-4.png", steps, values, ("log₁₀ α", "log₁₀ β", "d_trend of the 8 × 8 methane grid"))


def main(url: str = "http://127.0.0.1:8000", folder: str = "output") -> None:
    Path(folder).mkdir(parents=True, exist_ok=True)
    client = Client(url)
    print_tables(client)
    draw_figures(client, Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
