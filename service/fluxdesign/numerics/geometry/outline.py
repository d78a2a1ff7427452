"""A polygon on the first two axes."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fluxdesign.numerics.arrays import Array, Indices, Mask


class Outline:
    """Of any shape, with holes and several parts. Methods look only at the first two coordinates."""

    def __init__(self, geometry: BaseGeometry) -> None:
        self.geometry = geometry
        shapely.prepare(geometry)

    @cached_property
    def rings(self) -> list[Array]:
        return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(self.geometry))]

    def covers(self, points: Array) -> Mask:
        return np.asarray(shapely.intersects_xy(self.geometry, points[:, 0], points[:, 1]))

    def drawn_in(self, distance: float) -> "Outline":
        """The part that lies this far inside, or the whole if nothing does."""
        inner = self.geometry.buffer(-distance, join_style="mitre")
        return self if inner.is_empty else Outline(inner)

    def nearest(self, points: Array) -> Array:
        """The points, with those outside moved to the closest place on the outline."""
        moved = points.copy()
        outside = ~self.covers(points)
        if outside.any():
            lines = shapely.shortest_line(self.geometry, shapely.points(points[outside, :2]))
            moved[outside, :2] = shapely.get_coordinates(lines)[::2]
        return moved

    def spread(self, unit: Array) -> Array:
        """Map the unit square onto the polygon, keeping areas and, nearly, neighbours.

        The first coordinate picks a vertical slab between two vertices, and the second a place among the
        slab's trapezoids. Unlike rejection, this costs the same for a thin or scattered polygon.
        """
        cuts, slabs, bottoms, tops = self._trapezoids
        heights = tops - bottoms
        areas = heights.mean(axis=1) * np.diff(cuts)[slabs]
        before = np.concatenate([[0], np.cumsum(areas)])
        first = np.searchsorted(slabs, np.arange(len(cuts)))
        slab, across = _locate(before[first], unit[:, 0] * before[-1])
        start, end = before[first[slab]], before[first[slab + 1]]
        piece, up = _locate(before, start + unit[:, 1] * (end - start))
        left, right = heights[piece].T
        along = across * (left + right) / (left + np.sqrt(left**2 + across * (right**2 - left**2)) + 1e-300)
        ends = bottoms[piece] + up[:, None] * heights[piece]
        x = cuts[slabs[piece]] + along * np.diff(cuts)[slabs[piece]]
        return np.column_stack([x, ends[:, 0] + along * (ends[:, 1] - ends[:, 0])])

    @property
    def crossings(self) -> int:
        """How many times an edge crosses a slab: the size of the table behind `spread`."""
        return int(self._edges[3].sum())

    @cached_property
    def _edges(self) -> tuple[Array, Array, Indices, Indices]:
        edges = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in self.rings])
        cuts = np.unique(edges[:, :, 0])
        first, last = np.searchsorted(cuts, np.sort(edges[:, :, 0], axis=1)).T
        return edges, cuts, first, last - first

    @cached_property
    def _trapezoids(self) -> tuple[Array, Indices, Array, Array]:
        """The slabs' borders; and each trapezoid's slab, and its bottom and top at both borders."""
        edges, cuts, first, counts = self._edges
        edge = np.repeat(np.arange(len(edges)), counts)
        slabs = first[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
        (x0, y0), (x1, y1) = edges[edge].transpose(1, 2, 0)
        heights = np.column_stack([y0 + (cuts[slabs + side] - x0) / (x1 - x0) * (y1 - y0) for side in (0, 1)])
        order = np.lexsort([heights.sum(axis=1), slabs])
        bottoms, tops = heights[order[::2]], heights[order[1::2]]
        return cuts, slabs[order[::2]], bottoms, np.maximum(tops, bottoms)


def first_covering(outlines: Sequence[Outline], points: Array) -> Indices:
    """For each point, the index of the first outline that it lies in or on, or −1."""
    labels = np.full(len(points), -1)
    for index, outline in reversed(list(enumerate(outlines))):
        labels[outline.covers(points)] = index
    return labels


def _locate(borders: Array, values: Array) -> tuple[Indices, Array]:
    """The interval that holds each value, and how far through it the value lies."""
    values = np.minimum(values, np.nextafter(borders[-1], 0))
    index = np.searchsorted(borders, values, side="right") - 1
    return index, (values - borders[index]) / (borders[index + 1] - borders[index])
