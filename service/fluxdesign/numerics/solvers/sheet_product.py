"""The correlation matrix of scattered points under `ou`, times columns: exactly, and without forming it.

Cut each axis into strips. Along one axis the process is Markov, so its correlation k is k̂, what
interpolation between the strips' edges gives, plus a bridge k − k̂ that vanishes between different strips.
On two axes, k₁k₂ = k̂₁k̂₂ + (k₁ − k̂₁)k₂ + k̂₁(k₂ − k̂₂), and likewise on more. The first term lives on the grid
of edges, and each other term is block diagonal. On two axes the work is about n^1.5 for each column.
"""

import math
from functools import reduce

import numpy as np
from scipy import sparse

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.model.kernels import OU, rise


def _strip_count(size: int, axes: int) -> int:
    """The grid then has about as many nodes as there are points."""
    return max(round(math.pow(size, 1 / axes)), 1)


def product_cost(size: int, axes: int, columns: int) -> Cost:
    """Of making a `SheetProduct`, and of applying it to so many columns in all."""
    strips = _strip_count(size, axes)
    blocks = axes * size * size / strips
    each = work(entries=size * (2 * axes + 2**axes), flops=2 * blocks + 2 * axes * size * strips)
    return work(kernels=2 * axes * blocks, stored=blocks).plus(each.times(columns))


class _Strips:
    """One axis, cut where its points are dense. Coordinates are in ranges."""

    def __init__(self, coordinates: Array, count: int) -> None:
        self.coordinates = coordinates[:, None]
        rising = np.sort(coordinates)
        # One more edge past the end leaves every point a strip of some width.
        edges = np.unique(np.append(rising[:: -(-len(rising) // count)], 2 * abs(rising[-1]) + 1))
        self.labels = np.searchsorted(edges, coordinates, side="right") - 1
        self.among_edges = OU.between(edges[:, None], edges[:, None])
        gaps = np.column_stack([coordinates - edges[self.labels], edges[self.labels + 1] - coordinates])
        self.off_edge = gaps[:, 0] > 0
        self.ends = self.labels[:, None] + np.arange(2)
        self.weights = np.exp(-gaps) * rise(2 * gaps[:, ::-1]) / rise(2 * gaps.sum(axis=1, keepdims=True))
        """Of the two ends of each point's strip, in its interpolation: sinh(other gap)/sinh(width)."""

    def members(self) -> list[Indices]:
        return np.split(np.argsort(self.labels, kind="stable"), np.bincount(self.labels).cumsum()[:-1])

    def exact(self, rows: Indices) -> Array:
        return OU.between(self.coordinates[rows], self.coordinates[rows])

    def interpolated(self, rows: Indices) -> Array:
        weights = np.zeros((len(rows), len(self.among_edges)))
        np.put_along_axis(weights, self.ends[rows], self.weights[rows], axis=1)
        return weights @ self.among_edges @ weights.T


class SheetProduct:
    """Call it with columns, one row for each of the `points`, whose coordinates are in ranges."""

    def __init__(self, points: Array) -> None:
        size, axes = points.shape
        self.strips = cuts = [_Strips(column, _strip_count(size, axes)) for column in points.T]
        self.blocks = list[tuple[Indices, Array]]()
        weights, nodes, count = np.ones((size, 1)), np.zeros((size, 1), dtype=np.intp), 1
        for axis, cut in enumerate(cuts):
            # A point on an edge has no bridge, and many may lie there when coordinates are rounded.
            for rows in (rows[cut.off_edge[rows]] for rows in cut.members()):
                factors = [each.interpolated(rows) for each in cuts[:axis]]
                factors += [each.exact(rows) for each in cuts[axis + 1 :]]
                self.blocks.append(
                    (rows, reduce(np.multiply, factors, cut.exact(rows) - cut.interpolated(rows)))
                )
            weights = (weights[:, :, None] * cut.weights[:, None]).reshape(size, -1)
            nodes = (nodes[:, :, None] * len(cut.among_edges) + cut.ends[:, None]).reshape(size, -1)
            count *= len(cut.among_edges)
        starts = np.arange(size + 1) * 2**axes
        self.interpolation = sparse.csr_array((weights.ravel(), nodes.ravel(), starts), shape=(size, count))

    def __call__(self, columns: Array) -> Array:
        on_grid, before = self.interpolation.T @ columns, 1
        for cut in self.strips:
            on_grid = cut.among_edges @ on_grid.reshape(before, len(cut.among_edges), -1)
            before *= len(cut.among_edges)
        product = np.asarray(self.interpolation @ on_grid.reshape(before, -1))
        for rows, block in self.blocks:
            product[rows] += block @ columns[rows]
        return product
