"""The nearest place, with an answer that does not rest on the tree that finds it."""

import numpy as np
from scipy.spatial import KDTree

from fluxdesign.numerics.arrays import Array, Indices

# Distances that agree to this share might be ranked otherwise by another release of the tree.
NEAR_TIE = 1e-9
# A grid on six axes has this many cells around a corner. More ties than that are not looked at.
MOST_TIES = 64


def nearest_rows(places: Array, points: Array | None = None) -> Indices:
    """For each point, the row of the nearest place; without points, for each place that of the nearest other.

    The tree only proposes. Where its first two are nearly tied, the squared distances are summed here, axis
    by axis, and the earliest of the nearest rows is taken.
    """
    tree = KDTree(places, balanced_tree=False, compact_nodes=False)
    asked, itself = (places, 1) if points is None else (points, 0)
    # Asking in the tree's own order keeps its nodes in the cache.
    order = np.asarray(tree.indices) if points is None else np.arange(len(asked))
    distances, rows = map(np.asarray, tree.query(asked[order], k=[1 + itself, 2 + itself]))
    found = np.empty(len(asked), dtype=np.intp)
    found[order] = rows[:, 0]
    tied = order[(distances[:, 1] <= distances[:, 0] * (1 + NEAR_TIE)) | (distances[:, 0] == 0)]
    count = 8
    while len(tied):
        wanted = list(range(1, min(count, len(places)) + 1))
        distances, rows = map(np.asarray, tree.query(asked[tied], k=wanted))
        squares = np.zeros(rows.shape)
        for axis in range(places.shape[1]):
            lags = places[rows, axis] - asked[tied, axis, None]
            squares += lags * lags
        if points is None:
            squares[rows == tied[:, None]] = np.inf
        found[tied] = np.where(squares == squares.min(axis=1, keepdims=True), rows, len(places)).min(axis=1)
        if count > MOST_TIES or count >= len(places):
            break
        tied, count = tied[distances[:, -1] <= distances[:, itself] * (1 + NEAR_TIE)], 3 * count
    return found
