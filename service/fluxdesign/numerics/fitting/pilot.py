"""The data of a fit, and the variables in which its likelihood is written."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.geometry.covariates import Column
from fluxdesign.numerics.geometry.frames import AXES, Frame, Turned
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.kernels import INDEPENDENT, Kernel
from fluxdesign.numerics.model.regressors import Basis, Regressors
from fluxdesign.numerics.model.trends import Trend
from fluxdesign.numerics.observations import Observations


@dataclass(frozen=True, eq=False, kw_only=True)
class Pilot(Observations):
    """Measurements, and the kind of model to fit to them.

    Their covariance is σ²·K, with K = correlation + share·I + diag(known)/σ². The likelihood's variables
    are, in order: the log-rates, the azimuth in radians, ln share and ln σ², each only where it is
    estimated. Without known errors, σ² has a closed form and is not among them. Each group has its own
    first coefficient of the trend, the intercept.
    """

    kernel: Kernel
    trend: Trend
    isotropic: bool
    with_nugget: bool = True
    restricted: bool = True
    frame: Frame = AXES
    approximate: bool = False
    """Whether to use Vecchia's approximation."""
    for_kriging: bool = False
    """Whether the model is only kriged with and never shown, which needs its parameters less exactly."""
    with_azimuth: bool = False
    noise_map: Column | None = None
    scales: Array | None = None
    """For each value, the factor on its group's variance and nugget, where groups do not share them."""

    @property
    def has_field(self) -> bool:
        return self.kernel is not INDEPENDENT

    @property
    def has_nugget(self) -> bool:
        return self.with_nugget and self.has_field

    @cached_property
    def coordinates(self) -> Array:
        """In the frame, and about the first point, so that scaling and turning them loses no digits."""
        embedded = self.frame.embed(self.points)
        return np.asarray(embedded - embedded[0])

    @cached_property
    def known(self) -> Array | None:
        """The error variances that are not estimated, if there are any."""
        total = np.zeros(len(self.values)) if self.errors is None else self.errors
        total = total if self.noise_map is None else total + self.noise_map(self.points)
        return total if total.any() else None

    def rescaled(self, columns: Array) -> Array:
        """A copy of the columns, with each row over the root of its scale."""
        return columns.copy() if self.scales is None else columns / np.sqrt(self.scales)[:, None]

    @cached_property
    def members(self) -> list[Indices]:
        """The rows of each group."""
        if self.groups is None:
            return [np.arange(len(self.values))]
        return np.split(np.argsort(self.groups, kind="stable"), np.bincount(self.groups).cumsum()[:-1])

    @cached_property
    def sides(self) -> Array:
        """On each coordinate, the span of the group that is widest there."""
        ordered = self.coordinates[np.concatenate(self.members)]
        starts = np.cumsum([0, *map(len, self.members[:-1])])
        return np.asarray(
            (np.maximum.reduceat(ordered, starts) - np.minimum.reduceat(ordered, starts)).max(0)
        )

    @cached_property
    def extents(self) -> Array:
        """The length with which each range is compared."""
        if self.isotropic or not self.has_field:
            return np.full(self.rate_count, np.linalg.norm(self.sides))
        turning = 2 * self.with_azimuth
        return np.append([np.linalg.norm(self.sides[:2])] * turning, self.sides[turning:])

    @cached_property
    def linear_regressors(self) -> tuple[Basis, Array]:
        """For a trend that is linear in its coefficients, whose regressors never change."""
        regressors = Regressors(self.trend, self.points)
        return regressors.basis, regressors(self.points)

    @property
    def rate_count(self) -> int:
        return self.has_field * (1 if self.isotropic else self.coordinates.shape[1])

    @property
    def shape_count(self) -> int:
        """The number of variables that the correlation depends on. The nugget's comes next."""
        return self.rate_count + self.with_azimuth

    @property
    def variable_count(self) -> int:
        return self.shape_count + self.has_nugget + (self.known is not None)

    @property
    def coefficient_count(self) -> int:
        return self.trend.count + len(self.members) - 1

    @property
    def freedom(self) -> int:
        return len(self.values) - self.coefficient_count * self.restricted

    def rates(self, variables: Array) -> Array:
        """One for each coordinate."""
        rates = np.exp(variables[: self.rate_count]) if self.has_field else np.ones(1)
        return np.broadcast_to(rates, self.coordinates.shape[1]).copy()

    def share(self, variables: Array) -> float:
        """The nugget over the variance."""
        return math.exp(variables[self.shape_count]) if self.has_nugget else 0.0

    def covariance(self, variables: Array, variance: float = 1.0) -> Covariance:
        frame, rates = self.frame, self.rates(variables)
        if self.with_azimuth:
            frame = Turned(math.degrees(variables[self.rate_count]) % 180, tuple(self.points[0, :2].tolist()))
        estimate = ("rates",) * self.has_field + ("variance",) + ("nugget",) * self.has_nugget
        nugget, shared = variance * self.share(variables), self.rate_count == 1 < len(rates)
        return Covariance(
            self.kernel, rates, variance, nugget, shared, estimate, frame, self.noise_map, self.errors
        )
