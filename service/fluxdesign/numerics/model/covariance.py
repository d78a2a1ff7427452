"""The covariance of the measurements."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.covariates import Column
from fluxdesign.numerics.geometry.frames import AXES, Frame
from fluxdesign.numerics.model.kernels import OU, Kernel


@dataclass(frozen=True)
class Covariance:
    """C = variance × correlation + diag(nugget + noise map + errors), for measurements at any points.

    The numerics work with K = C/variance. Points come in the region's coordinates: the `frame` and the
    `rates` are applied here and in `Pairs`, which has the derivatives.
    """

    kernel: Kernel
    rates: Array
    """One for each of the frame's coordinates, also when `shared` makes them a single parameter."""
    variance: float = 1.0
    nugget: float = 0.0
    shared: bool = False
    estimate: tuple[str, ...] = ("rates",)
    frame: Frame = AXES
    noise_map: Column | None = None
    """A further error variance at each place."""
    errors: Array | None = None
    """A further error variance for each measurement of one particular design."""

    @property
    def has_field(self) -> bool:
        """Whether anything is correlated. Otherwise there are only independent errors about the trend."""
        return self.kernel.sill > 0

    @property
    def separable(self) -> bool:
        """Whether the correlation is a product of Markov correlations along the region's axes."""
        return self.kernel is OU and self.frame is AXES

    @property
    def ranges(self) -> Array:
        """On each of the region's axes, the lag that makes one range."""
        return self.frame.axis_lengths(1 / self.rates)

    @property
    def noise(self) -> float:
        """The nugget as a share of the variance."""
        return self.nugget / self.variance

    @property
    def uneven(self) -> bool:
        """Whether the measurements' errors may differ in variance."""
        return self.noise_map is not None or self.errors is not None

    def error_variances(self, points: Array) -> Array:
        """Each measurement's nugget, noise and error together, as a share of the variance."""
        total = np.full(len(points), self.nugget)
        if self.noise_map is not None:
            total += self.noise_map(points)
        return np.asarray((total if self.errors is None else total + self.errors) / self.variance)

    def diagonal(self, points: Array) -> Array:
        """What each measurement adds to the correlation's diagonal: without a field, the variance too."""
        return self.error_variances(points) + (1 - self.kernel.sill)

    @cached_property
    def least_noise(self) -> float:
        """A lower bound on `diagonal`. Points may repeat anywhere only if it is positive."""
        by_place = 0.0 if self.noise_map is None else self.noise_map.values.min()
        by_value = 0.0 if self.errors is None else self.errors.min()
        return float((self.nugget + by_place + by_value) / self.variance + (1 - self.kernel.sill))

    @cached_property
    def rate_groups(self) -> list[list[int]]:
        """The frame's coordinates behind each rate that is estimated."""
        axes = list(range(len(self.rates)))
        if "rates" not in self.estimate:
            return []
        return [axes] if self.shared else [[axis] for axis in axes]

    @property
    def scale_parameters(self) -> list[str]:
        return [name for name in ("variance", "nugget") if name in self.estimate]

    @property
    def count(self) -> int:
        """The number of estimated parameters."""
        return len(self.rate_groups) + len(self.scale_parameters)

    def parameters(self, axis_names: list[str]) -> list[str]:
        """The names of the estimated parameters, in the order of the Fisher information's rows."""
        rates = ["rate" if self.shared else f"rate_{axis_names[group[0]]}" for group in self.rate_groups]
        return rates + self.scale_parameters

    def log_units(self) -> Array:
        """Logarithms of the factors from log-rates and shares of the variance to the parameters."""
        units = [self.rates.item(group[0]) for group in self.rate_groups]
        return np.array([-math.log(unit) for unit in units + [self.variance] * len(self.scale_parameters)])

    def in_ranges(self, points: Array, origin: Array) -> Array:
        """The points in coordinates in which every range is 1. A near `origin` keeps their digits."""
        return np.asarray((self.frame.embed(points) - self.frame.embed(origin[None])) * self.rates)

    def separation(self, rows: Array, columns: Array) -> Array:
        """q = Σ |rate·lag|^power for every pair. Lags are taken first, so no digits are lost."""
        return self.kernel.separation(self.frame.embed(rows), self.frame.embed(columns), self.rates)

    def correlation(self, rows: Array, columns: Array) -> Array:
        """The field's correlation ρ between each of the first points and each of the second."""
        return self.kernel.correlation(self.separation(rows, columns))

    def variogram(self, rows: Array, columns: Array) -> Array:
        """ρ(0) − ρ for the same pairs, which keeps its digits where ρ would round to 1."""
        return self.kernel.variogram(self.separation(rows, columns))
