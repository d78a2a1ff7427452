"""Designs, and the structure that can be found in a list of points."""

import math
from dataclasses import dataclass

import numpy as np

from fluxdesign.numerics.arrays import Array


@dataclass(frozen=True)
class Grid:
    """Every combination of the levels, with the last axis varying fastest."""

    levels: tuple[Array, ...]

    def cross(self) -> Array:
        """The points on the lines through the first one. A sum of one-axis functions is known from them."""
        lines = [np.tile([own[0] for own in self.levels], (len(levels), 1)) for levels in self.levels]
        for axis, levels in enumerate(self.levels):
            lines[axis][:, axis] = levels
        return np.vstack(lines)


Design = Grid | Array


def size_of(design: Design) -> int:
    return math.prod(map(len, design.levels)) if isinstance(design, Grid) else len(design)


def points_of(design: Design) -> Array:
    if not isinstance(design, Grid):
        return design
    return np.stack(np.meshgrid(*design.levels, indexing="ij"), axis=-1).reshape(-1, len(design.levels))


def spaced(low: float, high: float, count: int) -> Array:
    """Equally spaced values that hit both ends exactly, or a single one in the middle."""
    if count == 1:
        return np.array([(low + high) / 2])
    values = np.arange(count) * ((high - low) / (count - 1)) + low
    values[-1] = high
    return values


def regular_grid(lower: Array, upper: Array, shape: list[int]) -> Grid:
    return Grid(tuple(map(spaced, lower.tolist(), upper.tolist(), shape)))


def diagonal(lower: Array, upper: Array, size: int) -> Array:
    return np.column_stack(regular_grid(lower, upper, [size] * len(lower)).levels)


def first_repeat(points: Array) -> tuple[int, int] | None:
    """Two rows that hold the same point, if there are any."""
    order = np.lexsort(points.T)
    ordered = points[order]
    same = np.flatnonzero((ordered[1:] == ordered[:-1]).all(axis=1))
    return (int(order[same[0]]), int(order[same[0] + 1])) if len(same) else None


def as_grid(points: Array) -> Grid | None:
    """The grid that the points make in some order, if they make one."""
    if points.shape[1] == 1:
        return Grid((points[:, 0],))
    grid = Grid(tuple(np.unique(column) for column in points.T))
    return grid if size_of(grid) == len(points) and first_repeat(points) is None else None


def as_chain(points: Array) -> Array | None:
    """The points in an order in which no coordinate turns back, if there is one."""
    leading = int(np.argmax(np.ptp(points, axis=0) > 0))
    ahead = points[:, leading] > points[:, leading].min()
    if not ahead.any():
        return points
    rising = points[ahead].max(axis=0) > points[~ahead].min(axis=0)
    signed = np.where(rising, points, -points)
    order = np.lexsort(signed.T)
    return points[order] if (np.diff(signed[order], axis=0) >= 0).all() else None
