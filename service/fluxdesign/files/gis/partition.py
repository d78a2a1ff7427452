"""Shapes that may overlap, cut into groups that do not, and that share every vertex along their borders."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from fluxdesign.errors import InputError
from fluxdesign.files.gis.polygons import merge_parts, polygons_in

# Less than this share of an area is the round-off of coordinates.
ROUND_OFF = 1e-6
# Areas that agree to this many digits are equal, so that round-off does not choose between two shapes.
AREA_DIGITS = 7


@dataclass
class Partition:
    shapes: dict[int, MultiPolygon]
    """By group, rising. A group that others cover entirely is absent."""
    overlaps: dict[tuple[int, int], list[Polygon]]
    """For the group that kept some pieces and the group that lost them, those pieces."""
    drawn_areas: dict[int, float]
    """Of each group before it lost anything."""


def _pieces(polygons: Sequence[Polygon], longest_edge: float) -> list[Polygon]:
    """The plane, cut along every ring."""
    lines = shapely.union_all(shapely.get_rings(polygons))
    if math.isfinite(longest_edge):
        # The new vertices are rounded, so edges that nearly coincide may cross anew.
        lines = shapely.union_all(shapely.get_parts(shapely.segmentize(lines, longest_edge)))
    return polygons_in(shapely.polygonize(shapely.get_parts(lines).tolist()))


def partition(grouped: Sequence[tuple[int, Polygon]], longest_edge: float = math.inf) -> Partition:
    """Each valid polygon comes with its group. A shared piece goes to the smallest, then to the first."""
    pieces = _pieces([polygon for _, polygon in grouped], longest_edge)
    areas, tree = shapely.area(pieces), shapely.STRtree(shapely.point_on_surface(pieces))
    keepers: dict[int, int] = {}
    covered: dict[int, set[int]] = defaultdict(set)
    totals: dict[int, float] = defaultdict(float)
    errors: dict[int, float] = defaultdict(float)
    for group, polygon in sorted(grouped, key=lambda own: float(f"{own[1].area:.{AREA_DIGITS}g}")):
        inside = tree.query(polygon, predicate="contains")
        covered[group].update(inside.tolist())
        totals[group] += polygon.area
        errors[group] += abs(areas[inside].sum() - polygon.area)
        for piece in inside.tolist():
            keepers.setdefault(piece, group)
    if any(errors[group] > ROUND_OFF * total for group, total in totals.items()):
        detail = (
            "The shapes are too thin for their coordinates, so their borders cannot be told apart. Remove "
            "the slivers in a GIS, or snap the shapes to each other."
        )
        raise InputError("invalid_polygon", detail)

    result = Partition({}, {}, {})
    for group in sorted(covered):
        own = sorted(covered[group])
        kept = [piece for piece in own if keepers[piece] == group]
        result.drawn_areas[group] = float(np.sum(areas[own]))
        if np.sum(areas[kept]) > ROUND_OFF * result.drawn_areas[group]:
            result.shapes[group] = merge_parts(pieces[piece] for piece in kept)
        for piece in own:
            if keepers[piece] != group:
                result.overlaps.setdefault((keepers[piece], group), []).append(pieces[piece])
    return result
