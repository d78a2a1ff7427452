"""Ordering, tiles and neighbours, for fitting, kriging and infill alike.

Everything here takes coordinates in which distance means correlation, as `Covariance.in_ranges` gives them.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.spatial import KDTree

from fluxdesign.numerics.arrays import Array, Indices

# Each coarser layer of the points keeps one in this many.
THINNING = 8
# A neighbourhood also takes this share of its size from each of the next coarser layers. Those points reach
# across the gap to the next cluster or transect, where the nearest ones all lie on one side.
COARSE_SHARE, COARSE_LAYERS = 0.125, 2
# A tile grows until its places need this many neighbourhoods' worth of points. Larger tiles cost more in
# their factorisation than they save by sharing it. Below the second number, calling it is the larger cost.
TILE_GROWTH, LEAST_TILE = 3.0, 90
# Places that are looked up at once, which bounds the memory.
BATCH = 1024
# `ou` is rough across the lines through a place, so a point that is nearly in line on one axis tells much
# even from afar. It is found by stretching that axis by powers of about this factor.
STRETCH_RATIO = 10.0
# The points' density is taken from the distance to so many neighbours, at a sample of them.
DENSITY_NEIGHBOURS, DENSITY_SAMPLE = 16, 256


def search_tree(points: Array) -> KDTree:
    """A tree that is split at midpoints, which is built in half the time and searched as fast."""
    return KDTree(points, leafsize=24, balanced_tree=False, compact_nodes=False)


def nearest(tree: KDTree, places: Array, count: int) -> Indices:
    """For each place, a row of the tree's `count` nearest points, the nearest first."""
    return np.asarray(tree.query(places, k=count)[1]).reshape(len(places), count)


def spatial_order(points: Array) -> Indices:
    """An order in which the halves, the quarters and so on are each compact: that of a k-d tree's leaves."""
    return np.asarray(KDTree(points, leafsize=2).indices)


def even_order(count: int) -> Indices:
    """Positions in a spatial order, rearranged so that the first few are spread like all of them.

    The bits of each position are reversed, as in van der Corput's sequence.
    """
    positions, bits = np.arange(count), max(count - 1, 1).bit_length()
    return np.argsort(sum(((positions >> bit) & 1) << (bits - 1 - bit) for bit in range(bits)))


def farthest_first(points: Array, taken: Array, count: int) -> list[int]:
    """The rows of up to `count` points, each the furthest from those `taken` and from those before it."""
    gaps, rows = np.asarray(KDTree(taken).query(points)[0]), list[int]()
    while len(rows) < count and gaps.max() > 0:
        rows.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[rows[-1]], axis=1))
    return rows


def runs(start: int, stop: int, most: int = BATCH, fits: Callable[[slice], bool] = bool) -> Iterator[slice]:
    """Halve a stretch of the spatial order until each run `fits`, and holds at `most` so many places."""
    if (stop - start <= most and fits(slice(start, stop))) or stop - start <= 1:
        yield slice(start, stop)
    else:
        yield from runs(start, (start + stop) // 2, most, fits)
        yield from runs((start + stop) // 2, stop, most, fits)


def boxes(places: Array, rows: Indices, fits: Callable[[Indices], bool]) -> Iterator[Indices]:
    """Halve these places across their widest axis until each part `fits`.

    Unlike `runs`, it halves the extent and not the count, so that a cluster of places stays whole.
    """
    if fits(rows):
        yield rows
        return
    column = places[rows, np.ptp(places[rows], axis=0).argmax()]
    half = np.count_nonzero(column < 0.5 * (column.min() + column.max())) or len(rows) // 2
    for part in np.split(rows[np.argsort(column, kind="stable")], [half]):
        yield from boxes(places, part, fits)


def layer_sizes(size: int, coarsest: int) -> list[int]:
    """How many points each layer holds together with those before it, from the coarsest to all."""
    sizes = [size]
    while sizes[-1] > coarsest:
        sizes.append(-(-sizes[-1] // THINNING))
    return sizes[::-1]


def layered_order(points: Array) -> Indices:
    """Coarse to fine: every 8ᵏ-th point of the spatial order, for falling k, each layer in spatial order."""
    position, depth, stride = np.arange(len(points)), np.zeros(len(points), dtype=np.intp), THINNING
    while stride < THINNING * len(points):
        depth += position % stride == 0
        stride *= THINNING
    return spatial_order(points)[np.argsort(-depth, kind="stable")]


def axis_stretches(points: Array) -> Array:
    """Up to the stretch at which a neighbourhood is as long as a range, or as the design."""
    sample, count = points[:: len(points) // DENSITY_SAMPLE + 1], min(DENSITY_NEIGHBOURS, len(points))
    radius = float(np.median(KDTree(points).query(sample, k=[count])[0]))
    length = min(float(np.ptp(points, axis=0).max()), 1.0)
    longest = float(np.clip((length / radius) ** points.shape[1], 1, len(points))) if radius else 1.0
    return np.geomspace(1, longest, 1 + round(math.log(longest, STRETCH_RATIO)))[1:]


class Neighbourhoods:
    """Some points in order from coarse to fine, and the search for those near any place.

    `order` gives, for each of `points`, its row among the points as they were given. Every index that a
    method returns counts in `points`. With `along_axes`, neighbours also include points nearly in line.
    """

    def __init__(self, given: Array, along_axes: bool = False) -> None:
        self.order = layered_order(given)
        self.points, axes = given[self.order], given.shape[1]
        self.stretches = [np.ones(axes)]
        if along_axes and axes > 1:
            pairs = itertools.product(axis_stretches(self.points), np.eye(axes))
            self.stretches += [factor**axis for factor, axis in pairs]
        self._trees: dict[tuple[int, int], KDTree] = {}

    def tree(self, among: int, view: int = 0) -> KDTree:
        """Of the first so many points, as they are or under one of the stretches."""
        if (among, view) not in self._trees:
            self._trees[among, view] = KDTree(self.points[:among] * self.stretches[view])
        return self._trees[among, view]

    def _nearest(self, places: Array, count: int, among: int, view: int = 0) -> Indices:
        return nearest(self.tree(among, view), places * self.stretches[view], min(max(count, 1), among))

    def around(self, places: Array, count: int, among: int | None = None) -> Indices:
        """For each place, a row of about `count` near points `among` the first so many. Some may repeat."""
        among, views = among or len(self.points), len(self.stretches)
        each = count if views == 1 else 2 * count // views
        found = [self._nearest(places, each, among, view) for view in range(views)]
        for coarse in layer_sizes(among, count)[-2::-1][:COARSE_LAYERS]:
            found.append(self._nearest(places, int(COARSE_SHARE * count), coarse))
        return np.hstack(found)

    def batches(self, count: int) -> Iterator[tuple[slice, int]]:
        """Runs of the points, each with the number of points up to the end of its layer."""
        for start, stop in itertools.pairwise([0, *layer_sizes(len(self.points), count)]):
            yield from ((batch, stop) for batch in runs(start, stop))

    def conditioning_sets(self, count: int) -> Iterator[tuple[slice, Indices]]:
        """Vecchia's approximation: each tile of points, and the earlier neighbours that it is given.

        The joint density is taken as Π p(tile | its earlier neighbours), with about `count` for each point.
        """
        for batch, among in self.batches(count):
            table = self.around(self.points[batch], count, among)
            for rows, near in tiles(table, batch.start, most_places=max(table.shape[1] * 2, LEAST_TILE)):
                yield rows, near[near < rows.start]


def tiles(
    table: Indices, start: int, most_places: int = BATCH, growth: float = TILE_GROWTH
) -> Iterator[tuple[slice, Indices]]:
    """Runs of places that share most of their neighbours, each with all those neighbours, ascending.

    `table` has a row of neighbours for each place, and its first row is that of place number `start`.
    """
    members = np.flatnonzero(np.bincount(table.ravel()) > 0)
    positions = np.empty(members[-1] + 1, dtype=np.intp)
    positions[members] = np.arange(len(members))
    numbers, needed = positions[table], np.empty(len(members), dtype=bool)

    def shares_enough(run: slice) -> bool:
        needed[:] = False
        needed[numbers[run]] = True
        return bool(np.count_nonzero(needed) <= max(growth * table.shape[1], LEAST_TILE))

    # Each run is given out straight after its test, so `needed` is still its own.
    for run in runs(0, len(table), most_places, shares_enough):
        yield slice(start + run.start, start + run.stop), members[needed]
