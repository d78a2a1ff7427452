"""Nearest places, with answers that do not rest on the tree that finds them."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from fluxdesign.numerics.arrays import Array, Indices

# Distances that agree to this share might be ranked otherwise by another release of the tree.
NEAR_TIE = 1e-9
# The places that the tree proposes at first, and by what factor it proposes more.
FIRST_PROPOSED, WIDENING = 8, 4
# No more places than this are looked at for a tie. A grid on six axes has 64 around a corner.
MOST_TIES = 128


def squared_distances(places: Array, points: Array) -> Array:
    """Summed axis by axis. The axes are the arrays' last dimension, and the others are broadcast."""
    squares = np.zeros(())
    for axis in range(places.shape[-1]):
        lags = places[..., axis] - points[..., axis]
        squares = squares + lags * lags
    return squares


class Ranking:
    """Places by their distance from a point, with the earlier row first in a tie. The tree only proposes."""

    def __init__(self, places: Array) -> None:
        self._places, self._tree = places, KDTree(places, balanced_tree=False, compact_nodes=False)

    def first(self, points: Array, count: int) -> tuple[Indices, Indices]:
        """For each point, the rows of the `count` nearest, and how many of those no other can precede."""
        count = min(count, len(self._places))
        rows = np.sort(np.reshape(self._tree.query(points, k=count)[1], (len(points), count)), axis=1)
        squares = squared_distances(self._places[rows], points[:, None])
        sure = (squares < squares.max(axis=1, keepdims=True) * (1 - NEAR_TIE)) | (count == len(self._places))
        return np.take_along_axis(rows, np.argsort(squares, axis=1, kind="stable"), axis=1), sure.sum(axis=1)

    def beyond(self, point: Array, known: int) -> Iterator[int]:
        """The rows that follow a point's `known` nearest, found only as they are needed."""
        count = max(known, FIRST_PROPOSED)
        while known < len(self._places):
            count *= WIDENING
            rows, sure = self.first(point[None], count)
            yield from rows[0, known : sure[0]].tolist()
            known = max(known, int(sure[0]))

    def nearest(self, points: Array | None = None) -> Indices:
        """For each point, the row of the nearest place; without points, for each place the nearest other."""
        asked, itself = (self._places, 1) if points is None else (points, 0)
        # Asking in the tree's own order keeps its nodes in the cache.
        order = np.asarray(self._tree.indices) if points is None else np.arange(len(asked))
        distances, rows = map(np.asarray, self._tree.query(asked[order], k=[1 + itself, 2 + itself]))
        found = np.empty(len(asked), dtype=np.intp)
        found[order] = rows[:, 0]
        tied = order[(distances[:, 1] <= distances[:, 0] * (1 + NEAR_TIE)) | (distances[:, 0] == 0)]
        count = FIRST_PROPOSED
        while len(tied) and count <= MOST_TIES:
            rows, sure = self.first(asked[tied], count)
            found[tied] = np.where(rows[:, 0] == tied, rows[:, itself], rows[:, 0])
            tied, count = tied[sure <= itself], WIDENING * count
        return found
