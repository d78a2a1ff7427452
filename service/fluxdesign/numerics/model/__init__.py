"""The model of the measured field."""

from dataclasses import dataclass, field

from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.trends import Constant, Trend


@dataclass(frozen=True)
class Model:
    """A measurement is the trend, plus a Gaussian field and an error that the covariance describes."""

    covariance: Covariance
    trend: Trend = field(default_factory=Constant)

    @property
    def separable(self) -> bool:
        """Whether correlations and regressors both split by axis, which makes averages over a box exact."""
        return self.covariance.separable and self.trend.separable

    @property
    def has_jumps(self) -> bool:
        """Whether anything comes from the covariates, and so jumps from cell to cell."""
        return not self.trend.separable or self.covariance.noise_map is not None

    def parameters(self, part: str, axis_names: list[str]) -> list[str]:
        """The names of the estimated parameters of the trend or of the covariance."""
        return (self.trend if part == "trend" else self.covariance).parameters(axis_names)
