"""Whether /draw keeps its inclusion chances, how well it spreads its points, and how long it takes."""

import statistics
import time

import numpy as np
import shapely

from benchmarks.report import header, row
from fluxdesign.numerics.sampling.samples import draw_points
from tests.support import data
from tests.support.draws import (
    LAKE,
    PARTS,
    WATERS,
    area_of_shape,
    region_of,
    standard_scores,
    true_area,
    voronoi_balance,
)
from tests.support.requests import answer, region

DRAWS, SIZE, RESERVE = 1000, 10, 12
BALANCE_DRAWS, BALANCE_SIZE, NODES = 100, 40, 1 << 14
# The method's constants were chosen with seeds under 100, on the L and on shapes that are not here.
FIRST_SEED = 1000


def drawn(request: dict, draws: int) -> np.ndarray:
    """Draws × points × axes, with the replacements after the sample."""
    results = (answer("draw", request | {"seed": FIRST_SEED + seed}) for seed in range(draws))
    return np.array(
        [each["design"]["points"] + [r["point"] for r in each["replacements"]] for each in results]
    )


def ratio(counts: np.ndarray, expected: float) -> str:
    return f"{counts.mean() / expected:.3f} ± {counts.std(ddof=1) / np.sqrt(len(counts)) / expected:.3f}"


def chances_in_parts() -> None:
    """Points that fell in each part, over those expected.

    The last column replaces points in the western third of the lake, as if they could not be reached.
    """
    places = drawn({"region": region_of(WATERS), "size": SIZE, "replacements": RESERVE}, DRAWS)
    closed = shapely.box(0, 0, 35, 100)
    reached = ~shapely.contains_xy(closed, places[..., 0], places[..., 1])
    used = reached & (reached.cumsum(axis=1) <= SIZE)
    header("part", "share, %", "sample", "replacement 1", "replacements 1 to 3", "1 to 12", "a third closed")
    for name, part in PARTS.items():
        inside, share = shapely.contains_xy(part, places[..., 0], places[..., 1]), part.area / WATERS.area
        spans = [(0, SIZE), (SIZE, SIZE + 1), (SIZE, SIZE + 3), (SIZE, SIZE + RESERVE)]
        cells = [ratio(inside[:, start:end].sum(axis=1), share * (end - start)) for start, end in spans]
        open_share = (part - closed).area / (WATERS - closed).area
        row(name, f"{100 * share:.1f}", *cells, ratio((inside & used).sum(axis=1), SIZE * open_share))


def chances_on_earth() -> None:
    """Points in the northern half of the coordinates, over those that its true area should get."""
    header("region", "true share of the northern half, %", "sample")
    for name, crs, box in [
        ("10° to 80° north, in degrees", "EPSG:4326", (0, 10, 100, 80)),
        ("The same in Web Mercator", "EPSG:3857", (0, 1.1e6, 1.1e7, 1.55e7)),
    ]:
        middle = (box[1] + box[3]) / 2
        share = true_area(shapely.box(box[0], middle, *box[2:]), crs) / true_area(shapely.box(*box), crs)
        places = drawn({"region": region(box[::2], box[1::2], crs=crs), "size": 100}, 50)
        row(name, f"{100 * share:.1f}", ratio((places[..., 1] > middle).sum(axis=1), 100 * share))


def chances_of_candidates() -> None:
    """The root mean square of each candidate's standard score, which is 1 if the chances are right."""
    generator = np.random.default_rng(FIRST_SEED)
    places = np.vstack([generator.normal(50, 2, (40, 2)), generator.uniform(0, 100, (20, 2))])
    request = {"region": region((0, 100), (0, 100)), "candidates": places.tolist(), "size": SIZE}
    is_drawn = (drawn(request | {"replacements": 3}, DRAWS)[:, :, None] == places).all(axis=3)
    header("60 clustered candidates", "root mean square score", "largest")
    for name, part in [("sample", is_drawn[:, :SIZE]), ("replacements 1 to 3", is_drawn[:, SIZE:])]:
        scores = standard_scores(part.sum(axis=1), part.shape[1] / len(places))
        row(name, f"{np.sqrt(np.mean(scores**2)):.2f}", f"{np.abs(scores).max():.1f}")


def balance() -> None:
    shapes = {
        "Rectangle, 260 by 300": shapely.box(0, 0, 260, 300),
        "Triangle": shapely.Polygon([(0, 0), (100, 0), (20, 70)]),
        "Lake with an island": LAKE,
        "The same with a ditch and a far pond": WATERS,
        "Strip, 100 by 1": shapely.box(0, 0, 100, 1),
        "L with arms 10 by 1": shapely.box(0, 0, 10, 1) | shapely.box(0, 0, 1, 10),
    }
    if data.FOLDER.is_dir():
        shapes["Meuse flood plain"] = shapely.Polygon(data.columns("meuse_area.csv", "x", "y"))
    header("outline", "balanced", "with 10 replacements added", "random")
    for name, shape in shapes.items():
        area = area_of_shape(shape)
        nodes = area.nodes(NODES, np.random.default_rng(0))
        places = drawn({"region": region_of(shape), "size": BALANCE_SIZE, "replacements": 10}, BALANCE_DRAWS)
        plain = [draw_points(area, BALANCE_SIZE, seed, "random") for seed in range(BALANCE_DRAWS)]
        scores = (
            [voronoi_balance(one, nodes) for one in each]
            for each in (places[:, :BALANCE_SIZE], places, plain)
        )
        row(name, *(f"{np.mean(each):.3f} ± {np.std(each) / np.sqrt(len(each)):.3f}" for each in scores))


def speed() -> None:
    def seconds(where: dict, size: int) -> float:
        started = time.process_time()
        answer("draw", {"region": where, "size": size})
        return time.process_time() - started

    header("region", "1,000 points, s", "10,000 points, s", "ratio")
    for name, where in {
        "Lake, ditch and far pond": region_of(WATERS),
        "The globe": region((-180, 180), (-90, 90), crs="EPSG:4326"),
    }.items():
        small, large = statistics.median(seconds(where, 1000) for _ in range(3)), seconds(where, 10_000)
        row(name, f"{small:.2f}", f"{large:.1f}", f"{large / small:.1f}")


def main() -> None:
    chances_in_parts()
    chances_on_earth()
    chances_of_candidates()
    balance()
    speed()
