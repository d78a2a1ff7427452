"""Designs, and the structure that can be found in a list of points."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

from fluxdesign.numerics.arrays import Array, Indices

# Rounding must not turn away points that are exactly the least distance apart, such as 0.1 and 0.3 − 0.1.
SLACK = 1 - 1e-12
# Up to so many numbers, a Python set is quicker than the calls of numpy.
FEW_ROWS = 100


@dataclass(frozen=True)
class Grid:
    """Every combination of the levels, with the last axis varying fastest."""

    levels: tuple[Array, ...]

    def cross(self) -> Array:
        """The points on the lines through the first one. A sum of one-axis functions is known from them."""
        lines = [np.tile([level[0] for level in self.levels], (len(levels), 1)) for levels in self.levels]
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


def lattice(size: int, axes: int, generator: np.random.Generator) -> Array:
    """A shifted rank-1 lattice, or the ranks of an irrational rotation: a unit Latin hypercube."""
    index = np.arange(size)
    columns, exact = [index], generator.random() < 0.5
    for _ in range(axes - 1):
        multiplier = int(generator.integers(1, max(size, 2)))
        while math.gcd(multiplier, size) > 1:
            multiplier += 1
        turns = index * (multiplier / size if exact else generator.random()) + generator.random()
        columns.append((turns % 1).argsort().argsort())
    return (np.column_stack(columns)[:, generator.permutation(axes)] + 0.5) / size


def surely_distinct(rows: Array) -> bool:
    """A quick proof that no two rows are equal: a weighted sum of their entries tells them apart."""
    if len(rows) <= FEW_ROWS and len(set(rows[:, 0].tolist())) == len(rows):
        return True
    keys = rows[:, 0].astype(float)
    for index, column in enumerate(rows.T[1:], 1):
        keys += math.cos(index) * column
    keys.sort()
    return bool((keys[1:] > keys[:-1]).all())


def first_repeat(points: Array) -> tuple[int, int] | None:
    """Two rows that hold the same point, if there are any."""
    if surely_distinct(points):
        return None
    order = np.lexsort(points.T)
    ordered = points[order]
    same = np.flatnonzero((ordered[1:] == ordered[:-1]).all(axis=1))
    return (int(order[same[0]]), int(order[same[0] + 1])) if len(same) else None


def as_grid(points: Array) -> Grid | None:
    """The grid that the points make in some order, if they make one."""
    if points.shape[1] == 1:
        return Grid((points[:, 0],))
    ordered = np.sort(points.T)
    grid = Grid(tuple(np.append(column[:1], column[1:][column[1:] > column[:-1]]) for column in ordered))
    return grid if size_of(grid) == len(points) and first_repeat(points) is None else None


def _in_line(a: list[float], b: list[float], c: list[float]) -> bool:
    orders = ((a, b, c), (b, c, a), (c, a, b))
    return any(all(x <= y <= z or x >= y >= z for x, y, z in zip(*order, strict=True)) for order in orders)


def chain_order(points: Array) -> Indices | None:
    """An order of the points in which no coordinate turns back, if there is one."""
    # Of any three points of a chain, one lies between the others; most other designs fail that at once.
    if not all(_in_line(*trio) for trio in combinations(points[:5].tolist(), 3)):
        return None
    leading = int(np.argmax(np.ptp(points, axis=0) > 0))
    ahead = points[:, leading] > points[:, leading].min()
    if not ahead.any():
        return np.arange(len(points))
    rising = points[ahead].max(axis=0) > points[~ahead].min(axis=0)
    signed = np.where(rising, points, -points)
    order = np.lexsort(signed.T)
    return order if (np.diff(signed[order], axis=0) >= 0).all() else None


def extremes(design: Design) -> Array:
    """The lowest and the highest coordinate on each axis."""
    if isinstance(design, Grid):
        return np.array([[level.min() for level in design.levels], [level.max() for level in design.levels]])
    return np.array([design.min(axis=0), design.max(axis=0)])


def nearest_distances(new: Array, fixed: Array) -> Array:
    """From each new point to the nearest other point."""
    return np.asarray(KDTree(np.vstack([fixed, new])).query(new, k=2)[0])[:, 1]
