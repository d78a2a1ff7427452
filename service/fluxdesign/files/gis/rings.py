"""Rings whose roles a file leaves open, or has wrong: which are holes, and in which order corners go."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import Path
from fluxdesign.files.gis.polygons import MOST_MENDED
from fluxdesign.wording import numbered
from fluxdesign_schemas.base import Notice

# Pairs of rings whose boxes meet. Comparing this many takes a few seconds; a real outline has a few for each.
MOST_PAIRS = 500_000
RINGS_AT_ONCE = 20


def _discs(rings: Sequence[Path]) -> NDArray[np.object_]:
    """What each ring encloses, or None if it is not a valid ring."""
    discs, sizes = np.full(len(rings), None), np.array(list(map(len, rings)))
    if (usable := sizes >= 3).any():
        owners = np.repeat(np.arange(usable.sum()), sizes[usable])
        discs[usable] = shapely.polygons(
            shapely.linearrings(np.vstack(list(compress(rings, usable))), indices=owners)
        )
    discs[~shapely.is_valid(discs)] = None
    shapely.prepare(discs)
    return discs


def _neighbours(discs: NDArray[np.object_]) -> NDArray[np.intp]:
    """Two rows: the larger and the smaller of each pair whose boxes meet."""
    tree, areas, pairs, count = shapely.STRtree(discs), shapely.area(discs), [], 0
    ranks = np.argsort(np.argsort(-areas, kind="stable"))
    for start in range(0, len(discs), RINGS_AT_ONCE):
        found = tree.query(discs[start : start + RINGS_AT_ONCE]) + np.array([[start], [0]])
        pairs.append(found[:, ranks[found[0]] < ranks[found[1]]])
        if (count := count + pairs[-1].shape[1]) > MOST_PAIRS:
            detail = f"Over {MOST_PAIRS:,} pairs of rings lie in or across each other. Send fewer rings."
            raise InputError("limit_exceeded", detail)
    return np.hstack(pairs)


def _nested(rings: Sequence[Path], outer: NDArray[np.intp], inner: NDArray[np.intp]) -> list[list[Path]]:
    """Polygons, given each pair of a ring and one inside it. A ring in a hole is an island."""
    depths, parents = np.bincount(inner, minlength=len(rings)), dict[int, int]()
    for container, ring in zip(outer.tolist(), inner.tolist(), strict=True):
        if depths[ring] % 2 and depths[container] == depths[ring] - 1:
            parents[ring] = container
    polygons = {index: [ring] for index, ring in enumerate(rings) if index not in parents}
    for hole, shell in sorted(parents.items()):
        polygons[shell].append(rings[hole])
    return list(polygons.values())


def polygons_as_listed(rings: Sequence[Path]) -> list[list[Path]]:
    """For rings with no stated roles. In a GIS's list, an outer ring is followed by those inside it."""
    discs, families = _discs(rings), [0]
    for index in range(1, len(rings)):
        is_inside = shapely.contains_properly(discs[families[-1]], discs[index])
        families.append(families[-1] if is_inside else index)
    if len(set(families)) == len(rings):
        return [[ring] for ring in rings]
    outer, inner = _neighbours(discs)
    related = (outer < inner) & (np.take(families, outer) == np.take(families, inner))
    outer, inner = outer[related], inner[related]
    inside = shapely.contains_properly(discs[outer], discs[inner])
    return _nested(rings, outer[inside], inner[inside])


def polygons_as_they_lie(polygon: Polygon) -> list[Polygon] | None:
    """For a polygon with holes outside it or in other holes. None unless its rings are valid, and apart."""
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
    if len(rings) < 2 or shapely.is_missing(discs := _discs(rings)).any():
        return None
    outer, inner = _neighbours(discs)
    inside = shapely.contains(discs[outer], discs[inner])
    parts = [Polygon(shell, holes) for shell, *holes in _nested(rings, outer[inside], inner[inside])]
    return parts if shapely.MultiPolygon(parts).is_valid else None


def _way_round(ring: Path) -> Path | None:
    """The corners stand in two rows, or two in each. They must be convex, or another order might be meant."""
    corners = ring[:-1] if (ring[0] == ring[-1]).all() else ring
    if len(corners) < 4 or len(corners) % 2:
        return None
    half = len(corners) // 2
    sides = [(corners[:half], corners[half:])] + [(corners[::2], corners[1::2])] * (half > 2)
    for side, opposite in sides:
        plot = Polygon(way_round := np.vstack([side, opposite[::-1]]))
        if plot.is_valid and plot.area >= (1 - MOST_MENDED) * plot.convex_hull.area:
            return way_round
    return None


def corners_in_order(rings: Sequence[Path]) -> dict[int, Path]:
    """By index, the way round each ring that crosses itself because it lists a plot's corners row by row."""
    crossing = np.flatnonzero(shapely.is_missing(_discs(rings))).tolist()
    return {index: way for index in crossing if (way := _way_round(rings[index])) is not None}


def reordering_notices(noun: str, numbers: Sequence[int]) -> list[Notice]:
    if not numbers:
        return []
    message = (
        f"The corners that start at {numbered(noun, numbers)} are listed row by row, and were put in their "
        "order round the boundary. Check the shape on a map."
    )
    return [Notice(code="mended_outline", message=message)]
