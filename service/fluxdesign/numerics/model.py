"""The model of the measured field."""

from dataclasses import dataclass, field

from fluxdesign.numerics.kernels import Covariance
from fluxdesign.numerics.trends import Constant, Trend


@dataclass(frozen=True)
class Model:
    covariance: Covariance
    trend: Trend = field(default_factory=Constant)
