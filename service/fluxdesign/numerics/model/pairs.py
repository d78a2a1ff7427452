"""The derivatives of the covariance: by its parameters, and by the points."""

from functools import cached_property

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.kernels import SAME_PLACE, times


class Pairs:
    """The correlations φ(q) between some points (rows) and others (columns), and their derivatives.

    The separation q is a sum of one term |rate·lag|^power for each of the frame's coordinates. Derivatives
    by points are by the rows, which a search moves.
    """

    def __init__(self, covariance: Covariance, rows: Array, columns: Array) -> None:
        self.covariance, self.kernel, self.points = covariance, covariance.kernel, rows
        self.rows, self.columns = covariance.frame.embed(rows), covariance.frame.embed(columns)
        self.separation = self.kernel.separation(self.rows, self.columns, covariance.rates)
        self.radius = self.kernel.radius(self.separation)
        self.envelope = self.kernel.envelope(self.radius)

    @cached_property
    def correlation(self) -> Array:
        return times(self.kernel.value(self.radius), self.envelope)

    def lifted(self, shift: float) -> Array | float:
        """The envelope times exp(shift), for a shift that is no more than `Kernel.least_decay`."""
        return np.exp(np.minimum(shift - self.kernel.decay(self.radius), 0)) if shift else self.envelope

    def _lags(self, axis: int) -> Array:
        own, other = (np.ascontiguousarray(points[:, axis]) for points in (self.rows, self.columns))
        return np.asarray((own[:, None] - other) * self.covariance.rates[axis])

    @cached_property
    def terms(self) -> list[Array]:
        """For each estimated rate, the part of the separation that it scales."""
        groups, power = self.covariance.rate_groups, np.abs if self.kernel.power == 1 else np.square
        return [self.separation] if len(groups) == 1 else [power(self._lags(axis)) for (axis,) in groups]

    def by_rates(self, envelope: Array | float) -> list[Array]:
        """∂K/∂ln rate = power·φ′(q)·term for each estimated rate, with this envelope in place of φ′'s own."""
        slope = times(self.kernel.power * self.kernel.slope(self.radius), envelope)
        return [slope * term for term in self.terms]

    def by_parameters(self, same: Array | float, shift: float = 0.0) -> list[Array]:
        """∂K by each estimated parameter, with the rates' lifted. `same` marks a measurement with itself."""
        same = np.broadcast_to(same, self.radius.shape)
        by_scale = [
            same if name == "nugget" else self.correlation + (1 - self.kernel.sill) * same
            for name in self.covariance.scale_parameters
        ]
        return self.by_rates(self.lifted(shift)) + by_scale

    def by_azimuth(self) -> Array:
        """∂K by the azimuth in radians: a small turn moves the lags (u, v) by (−v, u) times it."""
        lags, ratio = (self._lags(0), self._lags(1)), self.covariance.rates[0] / self.covariance.rates[1]
        along, across = map(np.sign, lags) if self.kernel.power == 1 else lags
        slope = times(self.kernel.power * self.kernel.slope(self.radius), self.envelope)
        return np.asarray(slope * (across * lags[0] / ratio - along * lags[1] * ratio))

    def pull_back(self, by_correlation: Array) -> Array:
        """Turn derivatives by the correlations into derivatives by the movable points."""
        by_separation = times(self.kernel.slope(self.radius), by_correlation * self.envelope)
        if self.kernel.power == 1:
            return self.pull_back_terms([by_separation] * self.rows.shape[1])
        # Σⱼ wᵢⱼ(xᵢ − yⱼ) as one matrix product. A zero lag has a huge w, which must not meet rounding.
        by_separation[self.radius < SAME_PLACE] = 0
        centre = self.rows[0]
        lags = by_separation.sum(axis=1)[:, None] * (self.rows - centre) - by_separation @ (
            self.columns - centre
        )
        return self.covariance.frame.pull_back(self.points, 2 * self.covariance.rates**2 * lags)

    def pull_back_terms(self, by_terms: list[Array]) -> Array:
        """The same from derivatives by each coordinate's term of the separation, |rate·lag|^power."""
        by_embedded = np.column_stack([self._along(axis, by_term) for axis, by_term in enumerate(by_terms)])
        return self.covariance.frame.pull_back(self.points, by_embedded)

    def _along(self, axis: int, by_term: Array) -> Array:
        own, other = self.rows[:, axis], np.ascontiguousarray(self.columns[:, axis])
        rate = self.covariance.rates[axis]
        if self.kernel.power == 1:
            # Several times faster than np.sign, which branches.
            signs = (own[:, None] > other).view(np.int8) - (own[:, None] < other).view(np.int8)
            return np.asarray(rate * np.vecdot(by_term, signs.astype(float)))
        return np.asarray(2 * rate**2 * np.vecdot(by_term, own[:, None] - other))
