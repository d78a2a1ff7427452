"""Exact moments of the `ou` correlations with given points, for a location that is uniform on a box."""

import itertools
from collections.abc import Iterator

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices, recur
from fluxdesign.numerics.geometry.quadrature import panel_edges, panel_rule
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.model.kernels import rise
from fluxdesign.numerics.model.regressors import Regressors
from fluxdesign.numerics.solvers.integrals import end_integrals, tanh_deficit


class BoxMoments:
    """The correlation factors by axis, so its moments do. Arrays here are axes × points.

    Seen from inside the box, a point outside is its nearest point on the box, faded by a constant.
    """

    def __init__(self, points: Array, rates: Array, box: Area) -> None:
        self.rates, self.box = rates, box
        scale, lower, upper = rates[:, None], box.lower[:, None], box.upper[:, None]
        self.inside = np.ascontiguousarray(np.minimum(np.maximum(points.T, lower), upper))
        self.lengths = scale * (upper - lower)
        self.reach = scale * np.array([self.inside - lower, upper - self.inside])
        self.rises, areas, self.squares = end_integrals(self.reach)
        self.axis_gaps = areas.sum(axis=0) / self.lengths
        self.axis_means = self.rises.sum(axis=0) / self.lengths
        beyond = rates @ np.abs(points.T - self.inside)
        self.fade = np.exp(-beyond)
        self.means = self.fade * self.axis_means.prod(axis=0)
        self.gaps = rise(beyond)
        """1 − `means`, to full relative accuracy."""
        for gaps in self.axis_gaps:
            self.gaps += gaps * (1 - self.gaps)

    def covariance(self, first: Indices, second: Indices) -> Array:
        """Between the correlations with the points of two index arrays that broadcast together."""
        total: Array | float = 0.0
        product: Array = self.fade[first] * self.fade[second]
        for axis, rate in enumerate(self.rates.tolist()):
            positions, gaps, means = self.inside[axis], self.axis_gaps[axis], self.axis_means[axis]
            half = np.abs(positions[second] - positions[first]) * (0.5 * rate)
            tanh = np.tanh(half)
            # A stretch beyond both points is measured from the nearer one, and these rise with its length.
            ends, tails = (
                np.minimum(below[first], below[second]) + np.minimum(above[first], above[second])
                for below, above in (self.squares[:, axis], self.rises[:, axis] ** 2)
            )
            joint = ends + (tanh * tails + 4 * tanh_deficit(half, tanh)) / (1 + tanh)
            own = joint / self.lengths[axis, 0] - gaps[first] * gaps[second]
            both = means[first] * means[second]
            total = product * own + (total * (own + both) if axis else 0)
            product = product * both
        return np.asarray(total)

    def chain_factors(self) -> Iterator[tuple[Array, Array, Array]]:
        """For points in the order of a chain, E[ρᵢρⱼ] = Σ early[i]·fades[i:j].prod()·late[j] when i ≤ j.

        On each axis it is e^−lag·(αᵢ + βⱼ), so the sum has 2^axes terms.
        """
        rising = (self.inside[:, -1] >= self.inside[:, 0])[:, None]
        behind, ahead = np.where(rising, self.reach, self.reach[::-1])
        alphas = (0.5 * rise(2 * behind) - behind) / self.lengths
        betas = (0.5 * rise(2 * ahead) + behind) / self.lengths
        fades = np.exp(-self.rates @ np.abs(np.diff(self.inside, axis=1)))
        for chosen in map(np.array, itertools.product([True, False], repeat=len(self.rates))):
            yield self.fade * alphas[chosen].prod(axis=0), fades, self.fade * betas[~chosen].prod(axis=0)

    def chain_covariance(self, weights: Array) -> Array:
        """weights′ · covariance · weights in linear time, when the points are in the order of a chain."""
        half = np.zeros((weights.shape[1],) * 2)
        for early, fades, late in self.chain_factors():
            terms = weights * early[:, None]
            half += (recur(fades, terms) - 0.5 * terms).T @ (weights * late[:, None])
        means = self.means @ weights
        return np.asarray(half + half.T - np.outer(means, means))

    def with_trend(self, regressors: Regressors) -> tuple[Array, Array, Array]:
        """The regressors' mean, their covariance, and their covariance with each point's correlation."""
        mean, spread, by_axis = self.axis_trend(regressors)
        cross = np.zeros((len(self.means), len(mean)))
        for axis, own in by_axis.items():
            cross += own * (self.fade * np.delete(self.axis_means, axis, axis=0).prod(axis=0))[:, None]
        return mean, spread, cross

    def axis_trend(self, regressors: Regressors) -> tuple[Array, Array, dict[int, Array]]:
        """As `with_trend`, but with each axis's own factor of the correlation."""
        mean = regressors(regressors.origin[None])[0]
        origin, spread, cross = mean.copy(), np.zeros((len(mean), len(mean))), {}
        for axis in set(regressors.trend.axes):
            rate, offsets = self.rates[axis], self.inside[axis] - self.box.lower[axis]
            edges = panel_edges(offsets, self.box.sides[axis], rate)
            nodes, weights = panel_rule(edges)
            values = regressors.along(axis, self.box.lower[axis] + nodes.ravel()) - origin
            shift = weights.ravel() @ values
            centred = values - shift
            masses = centred * weights.reshape(-1, 1)
            mean += shift
            spread += masses.T @ centred
            panels = masses.reshape(*nodes.shape, -1)
            before = _sweep(rate * np.diff(edges), rate * (edges[1:, None] - nodes), panels)
            after = _sweep(rate * np.diff(edges)[::-1], rate * (nodes - edges[:-1, None])[::-1], panels[::-1])
            cross[axis] = -(before + after[::-1])[np.searchsorted(edges, offsets)]
        return mean, spread, cross


def _sweep(widths: Array, depths: Array, masses: Array) -> Array:
    """At each panel edge, the sum of mass × (1 − correlation) over the nodes already passed."""
    totals = masses.sum(axis=1)
    passed = np.cumsum(totals, axis=0) - totals
    fresh = rise(widths)[:, None] * passed + np.einsum("pn,pnk->pk", rise(depths), masses)
    return recur(np.exp(-widths), np.vstack([np.zeros(masses.shape[2]), fresh]))
