"""The correlation families."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import gammainc

from fluxdesign.numerics.arrays import Array, strips

Profile = Callable[[Array], Array | float]

# Above this radius, 1 − φ loses at most three digits to cancellation, and is cheaper than `near`.
NEAR_RADIUS = 0.1
# A radius below this is the floor that stands for a zero lag.
SAME_PLACE = 1e-90


@dataclass(frozen=True)
class Kernel:
    """A correlation φ(q) of the separation q = Σ |rate·lag|^power.

    φ, φ′ and φ″ are each a factor times exp(−decay), so that callers can keep the exponent apart where
    it would underflow. The factors and `near` are functions of a = `radius`(q).
    """

    power: int
    radius: Callable[[Array], Array]
    value: Profile
    slope: Profile
    curvature: Profile
    near: Callable[[Array], Array]
    """1 − φ, in a form that keeps its digits when a is small."""
    compact: bool = False
    """Whether φ reaches zero, and so has no exponential factor."""
    rough: bool = False
    """Whether 1 − φ grows linearly with the lag at first."""
    sill: float = 1.0
    """φ(0): the share of the variance that belongs to the field. The rest is independent error."""

    def decay(self, radius: Array) -> Array:
        return np.zeros_like(radius) if self.compact else radius

    def envelope(self, radius: Array) -> Array | float:
        return 1.0 if self.compact else _in_place(np.exp, -radius)

    def least_decay(self, radius: Array) -> float:
        """The decay of the closest distinct pair. Derivatives are lifted by it, so that none underflows."""
        apart = radius > SAME_PLACE
        return float(self.decay(radius)[apart].min()) if np.count_nonzero(apart) else 0.0

    def separation(self, rows: Array, columns: Array, rates: Array | None = None) -> Array:
        """q for every pair of two sets of places. Without `rates`, their coordinates are in ranges."""
        if self.power == 1:
            return cdist(rows, columns, "cityblock", w=rates)
        return cdist(rows, columns, "sqeuclidean", w=None if rates is None else rates**2)

    def between(self, rows: Array, columns: Array) -> Array:
        """The correlations between two sets of places whose coordinates are in ranges."""
        return self.correlation(self.separation(rows, columns))

    def among(self, places: Array, noise: Array) -> Array:
        """The upper triangle of the places' correlations, with this noise added to the diagonal."""
        matrix = np.zeros((len(places), len(places)))
        for down, across in strips(len(places)):
            matrix[down, across] = self.between(places[down], places[across])
        matrix.flat[:: len(matrix) + 1] += noise
        return matrix

    def at_lags(self, lags: Array) -> Array:
        """The correlations at lags in ranges, whose first axis runs over the coordinates. It spoils them."""
        separation, *others = (np.abs if self.power == 1 else np.square)(lags, out=lags)
        for term in others:
            separation += term
        return self.correlation(separation)

    def correlation(self, separation: Array) -> Array:
        radius = self.radius(separation)
        return times(self.value(radius), self.envelope(radius))

    def variogram(self, separation: Array) -> Array:
        """sill − correlation, to full relative accuracy."""
        radius = self.radius(separation)
        if self.rough or not self.sill:
            return self.near(radius)
        gap = 1 - times(self.value(radius), self.envelope(radius))
        close = radius < NEAR_RADIUS
        gap[close] = self.near(radius[close])
        return np.asarray(gap)


def times(factor: Array | float, other: Array | float) -> Array:
    """The product, without a pass over the array where the factor is a plain 1."""
    return np.asarray(other if isinstance(factor, float) and factor == 1 else factor * other)


def _in_place(function: np.ufunc, fresh: Array) -> Array:
    """The function of an array that nothing else holds, written over it so as to stay in the cache."""
    fresh = np.asarray(fresh)
    function(fresh, out=fresh)
    return fresh


def _root(scale: float, most: float | None = None) -> Callable[[Array], Array]:
    def radius(separation: Array) -> Array:
        # The floor keeps 1/a³ finite at a zero lag, where it is multiplied by zero. Adding it is the fastest.
        squares = times(float(scale), separation) + 1e-200
        return _in_place(np.sqrt, squares if most is None else np.minimum(squares, most))

    return radius


def rise(exponent: Array) -> Array:
    """1 − exp(−exponent)."""
    return _in_place(np.negative, _in_place(np.expm1, -exponent))


OU = Kernel(1, lambda q: q, lambda a: 1.0, lambda a: -1.0, lambda a: 1.0, rise, rough=True)

INDEPENDENT = Kernel(
    2, OU.radius, np.zeros_like, np.zeros_like, np.zeros_like, np.zeros_like, compact=True, sill=0.0
)

KERNELS = {
    "ou": OU,
    "independent": INDEPENDENT,
    "gaussian": Kernel(2, OU.radius, OU.value, OU.slope, OU.curvature, rise),
    "exponential": Kernel(
        power=2,
        radius=_root(1),
        value=lambda a: 1.0,
        slope=lambda a: -0.5 / a,
        curvature=lambda a: (1 + a) / (4 * a * a * a),
        near=rise,
        rough=True,
    ),
    "spherical": Kernel(
        power=2,
        radius=_root(1, most=1),
        value=lambda a: (1 - a) ** 2 * (1 + 0.5 * a),
        slope=lambda a: 0.75 * (a - 1 / a),
        curvature=lambda a: 0.375 * (1 + a * a) / (a * a * a) * (a < 1),
        near=lambda a: a * (1.5 - 0.5 * a * a),
        compact=True,
        rough=True,
    ),
    "matern32": Kernel(
        power=2,
        radius=_root(3),
        value=lambda a: 1 + a,
        slope=lambda a: -1.5,
        curvature=lambda a: 2.25 / a,
        near=lambda a: gammainc(2, a),
    ),
    "matern52": Kernel(
        power=2,
        radius=_root(5),
        value=lambda a: 1 + a * (1 + a / 3),
        slope=lambda a: -5 / 6 * (1 + a),
        curvature=lambda a: 25 / 12,
        near=lambda a: gammainc(3, a) + a * a / 6 * np.exp(-a),
    ),
}
