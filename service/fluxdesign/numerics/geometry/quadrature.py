"""Gauss-Legendre panels, which integrate smooth functions along one axis of a box to the last digit."""

from collections.abc import Callable, Iterable

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.support import Area

GAUSS_NODES, GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(8)
# Depths, in ranges, of the panel edges beside a kink: past the last, the correlation is below 1e-13.
LAYER_DEPTHS = 2.0 ** np.arange(6)
# Even panels, halved again and again towards both ends, where a rate law can be steep.
TREND_EDGES = np.concatenate([np.linspace(0, 1, 49), 0.5 ** np.arange(3, 40), 1 - 0.5 ** np.arange(6, 16)])


def additive_mean(function: Callable[[Array], Array], box: Area, axes: Iterable[int]) -> Array:
    """The mean over the box of columns that are sums of smooth functions of one of these axes each."""
    nodes, weights = map(np.ravel, panel_rule(np.unique(TREND_EDGES)))
    at_corner = function(box.upper[None])[0]
    mean = at_corner
    for axis in set(axes):
        line = np.tile(box.upper, (len(nodes), 1))
        line[:, axis] = box.lower[axis] + nodes * box.sides[axis]
        mean = mean + weights @ (function(line) - at_corner)
    return np.asarray(mean)


def panel_edges(kinks: Array, side: float, rate: float) -> Array:
    """Edges of panels on [0, side] over which a trend times correlations with the kinks is smooth."""
    corners = np.unique(np.concatenate([[0, side], np.clip(kinks, 0, side)]))
    gap, depth = np.nonzero(np.diff(corners)[:, None] * rate > 1.5 * LAYER_DEPTHS)
    reach = LAYER_DEPTHS[depth] / rate
    return np.unique(
        np.concatenate([corners, corners[gap] + reach, corners[gap + 1] - reach, TREND_EDGES * side])
    )


def panel_rule(edges: Array) -> tuple[Array, Array]:
    """Gauss-Legendre nodes, and weights that sum to 1, each as panels × nodes."""
    widths = np.diff(edges)[:, None]
    return edges[:-1, None] + widths * (0.5 + 0.5 * GAUSS_NODES), widths * (0.5 * GAUSS_WEIGHTS / edges[-1])
