"""What a search maximises for one model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.basis import Regressors
from fluxdesign.numerics.criteria import CRITERIA, Assessment, Score
from fluxdesign.numerics.designs import Design
from fluxdesign.numerics.kernels import OU, Covariance
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.region import Region
from fluxdesign.numerics.trends import Constant

LEAST_VARIATION = 3e-3
FAILED = Score(np.nan, -np.inf, round_off=np.inf)


@dataclass(frozen=True)
class Goal:
    criterion: str
    model: Model
    region: Region

    @property
    def parts(self) -> tuple[str, ...]:
        return CRITERIA[self.criterion].parts

    @property
    def parameter_count(self) -> int:
        counts = {"trend": len(self.model.trend.axes), "covariance": len(self.model.covariance.log_units())}
        return sum(counts[part] for part in self.parts) or 1

    @property
    def uses_trend(self) -> bool:
        return self.criterion == "imspe" or "trend" in self.parts

    @property
    def constant_trend(self) -> bool:
        return isinstance(self.model.trend, Constant)

    @property
    def needs_nodes(self) -> bool:
        """Whether the criterion is an average over targets or quadrature nodes."""
        exact = self.model.covariance.kernel is OU and self.region.averages_over_box
        return self.criterion == "imspe" and not exact

    def score(self, design: Design) -> Score:
        """The design's score as it would be reported, or `FAILED` if it could not be."""
        try:
            score = Assessment(design, self.model, self.region).score(self.criterion)
        except InputError:
            return FAILED
        return score if score.trusted else FAILED

    @cached_property
    def covariance(self) -> Covariance:
        """The covariance for the fast objectives, which work on correlations.

        When the field barely varies over the region, correlations round to 1, while the best design has
        long stopped depending on how little it varies. The rates and the nugget are then scaled up together.
        """
        covariance = self.model.covariance
        variation = max(float(covariance.rates @ self.region.sides), covariance.noise)
        if not covariance.kernel.rough or variation >= LEAST_VARIATION:
            return covariance
        factor = LEAST_VARIATION / variation
        return replace(covariance, rates=covariance.rates * factor, nugget=covariance.nugget * factor)

    @cached_property
    def regressors(self) -> Regressors:
        probes = self.region.spread(np.random.default_rng(0).random((1024, len(self.region.lower))))
        return Regressors(self.model.trend, probes)

    def regressors_at(self, points: Array) -> Array:
        return np.ones((len(points), 1)) if self.constant_trend else self.regressors(points)
