"""Polygons in the plane: mending, merging and thinning them."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from fluxdesign.errors import InputError

# A slip of the hand, or the overlap where a walked boundary closes, stays below this share of the area.
MOST_MENDED = 0.02
# Mending this many takes about a second, and its cost grows faster than their number.
MOST_CROSSINGS = 1000
# Each edge may cross all the others, so this bounds the memory of one query.
EDGES_AT_ONCE = 50
# This share of the mean edge removes little but the vertices in a straight line.
FIRST_THINNING_STEP = 1 / 1000


def polygons_in(geometry: BaseGeometry) -> list[Polygon]:
    """The parts that have an area."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if isinstance(part, Polygon) and part.area > 0]


def merge_parts(parts: Iterable[Polygon]) -> MultiPolygon:
    """The union of valid polygons. Parts that neither touch nor overlap keep their order and vertices."""
    apart = MultiPolygon(list(parts))
    return apart if apart.is_valid else MultiPolygon(polygons_in(shapely.union_all(shapely.get_parts(apart))))


def fault_of(polygon: BaseGeometry) -> str:
    """Why it is invalid, and where."""
    return re.sub(r"\[(\S+) (\S+)\]", r" at (\1, \2)", shapely.is_valid_reason(polygon) or "")


def made_valid(geometry: BaseGeometry) -> list[Polygon]:
    return polygons_in(geometry if geometry.is_valid else shapely.make_valid(geometry, method="structure"))


def running_crossings(polygons: Sequence[Polygon]) -> Iterator[float]:
    """How many crossings of two edges have been found so far, so that a caller can stop at its limit."""
    rings = map(shapely.get_coordinates, shapely.get_rings(polygons))
    edges = np.concatenate([shapely.linestrings(np.stack([own[:-1], own[1:]], axis=1)) for own in rings])
    tree, crossings = shapely.STRtree(edges), 0.0
    for start in range(0, len(edges), EDGES_AT_ONCE):
        # Both edges report their crossing.
        crossings += tree.query(edges[start : start + EDGES_AT_ONCE], predicate="crosses").shape[1] / 2
        yield crossings


def mend(polygon: Polygon, what: str) -> list[Polygon]:
    """An invalid polygon as valid ones, if its area leaves no doubt about what was meant."""
    # Scattered samples that are taken for vertices cross too often to be worth the time of mending.
    tangled = any(count > MOST_CROSSINGS for count in running_crossings([polygon]))
    parts = [] if tangled else made_valid(polygon)
    area = sum(part.area for part in parts)
    # A loop counts negatively or twice in the signed area, and the even–odd rule takes an overlap for a hole.
    others = [polygon.area, shapely.make_valid(polygon).area] if parts else []
    if not parts or max(abs(area - other) for other in others) > MOST_MENDED * area:
        raise InputError(
            "invalid_polygon",
            f"{what} is invalid. {fault_of(polygon)}. Redraw it there: vertices must follow the boundary in "
            "order and enclose an area, and holes must lie inside their outer ring.",
        )
    return parts


def thin(geometry: MultiPolygon, most_vertices: int) -> tuple[MultiPolygon, float]:
    """The outline with few enough vertices if it can have them, and how far its boundary may have moved."""
    thinned, tolerance = geometry, 0.0
    step = geometry.length / int(shapely.get_num_coordinates(geometry)) * FIRST_THINNING_STEP
    while shapely.get_num_coordinates(thinned) > most_vertices and step < geometry.length:
        # Each pass starts from the last, which is quicker, so the moves add up.
        thinned = MultiPolygon(polygons_in(shapely.simplify(thinned, step)))
        tolerance, step = tolerance + step, 2 * step
    return merge_parts(made_valid(thinned)), tolerance


def thin_together(shapes: list[MultiPolygon], most_vertices: int, most_change: float) -> list[MultiPolygon]:
    """Shapes that share their borders' vertices, with few enough if no area changes by over `most_change`."""
    thinned, areas = shapes, shapely.area(shapes)
    length = float(shapely.length(shapes).sum())
    step = length / int(shapely.get_num_coordinates(shapes).sum()) * FIRST_THINNING_STEP
    while shapely.get_num_coordinates(thinned).sum() > most_vertices and step < length:
        simpler = [MultiPolygon(made_valid(own)) for own in shapely.coverage_simplify(thinned, step)]
        if (np.abs(shapely.area(simpler) - areas) > most_change * areas).any():
            break
        thinned, step = simpler, 2 * step
    return thinned
