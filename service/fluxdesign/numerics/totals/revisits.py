"""Readings that share a place are not independent. Here they become one value a place, and one a visit."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.observations import Observations
from fluxdesign.numerics.totals.survey import error_scale

# A receiver gives a collar a new position at each visit. Points are joined at the first of these shares of
# their even spacing at which they fall into compact knots, if the knots number at least three and at most a
# third of the points. Points that were placed by a plan or at random never do.
JOINING_DISTANCES, LEAST_KNOTS, POINTS_PER_KNOT = (0.5, 0.15, 0.05), 3, 3
# Of backfitting. A balanced table needs one, and one with half of its cells missing about ten.
SWEEPS = 50


def _means(labels: Indices, columns: Array, weights: Array) -> Array:
    sums = [np.bincount(labels, weights * column) for column in columns.T]
    return np.asarray(np.column_stack(sums) / np.bincount(labels, weights)[:, None])


def same_places(coordinates: Array, filled: float = 1.0) -> Indices:
    """For each row, a number from 0 that it shares with the rows at the same place, or all but.

    `filled` is the share of the ground between the points that could be measured. Where that is only a few
    ponds, an even spacing is short, and a pond's points are no knot.
    """
    distinct, labels = np.unique(coordinates, axis=0, return_inverse=True)
    centred = distinct - distinct.mean(axis=0)
    sides = np.linalg.svd(centred, compute_uv=False) * np.sqrt(12 / len(distinct))
    spacing = ((sides.cumprod() / len(distinct)) ** (1 / np.arange(1, len(sides) + 1))).max()
    may_knot = filled > 0 and len(distinct) >= LEAST_KNOTS * POINTS_PER_KNOT
    for reach in spacing * np.sqrt(filled) * np.array(JOINING_DISTANCES if may_knot else []):
        # Rounding first keeps the pairs few, however many readings a knot has.
        cells, owners = np.unique(np.round(4 * centred / reach), axis=0, return_inverse=True)
        tree = KDTree(cells)
        count, knots = connected_components(tree.sparse_distance_matrix(tree, 4, output_type="coo_matrix"))
        labelled = knots[owners].astype(np.intp)
        if count * POINTS_PER_KNOT > len(distinct):
            break
        lags = centred - _means(labelled, centred, np.ones(len(centred)))[labelled]
        if count >= LEAST_KNOTS and np.linalg.norm(lags, axis=1).max() <= 2 * reach:
            return labelled[labels]
    return labels


def _weights(readings: Observations) -> Array:
    errors = readings.errors
    return (
        np.ones(len(readings)) if errors is None else 1 / (1 + errors / error_scale(errors, readings.values))
    )


def merged(readings: Observations, labels: Indices, values: Array) -> Observations:
    """For each label, the mean of its points and of its `values`. Readings with large errors count less."""
    weights, errors = _weights(readings), readings.errors
    means = _means(labels, np.column_stack([readings.points, values]), weights)
    if errors is not None:
        errors = np.bincount(labels, weights**2 * errors) / np.bincount(labels, weights) ** 2
    firsts = readings.take(np.unique(labels, return_index=True)[1])
    return replace(firsts, points=means[:, :-1], values=means[:, -1], errors=errors)


def crossed(readings: Observations, places: Indices, visits: Indices) -> tuple[Observations, Observations]:
    """Each place's level a and each visit's departure b, in the least-squares fit of value = a + b.

    The mean over the map and the season is then the mean of a over the map plus that of b over the season.
    A place that missed some visits is not taken for high or low on that account.
    """
    weights, values, departures = _weights(readings), readings.values, np.zeros(len(readings))
    for _ in range(SWEEPS):
        levels = _means(places, (values - departures)[:, None], weights)[places, 0]
        departures = _means(visits, (values - levels)[:, None], weights)[visits, 0]
    return merged(readings, places, levels), merged(readings, visits, departures)
