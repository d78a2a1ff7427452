"""A model on a region, prepared for a search."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.designs import Design
from fluxdesign.numerics.geometry.region import Region
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.model.regressors import Regressors
from fluxdesign.numerics.solvers import Solver, solver_for

# A rough field that varies less than this over the region has the same best design as one that varies this
# much, to well within a search's own precision.
LEAST_VARIATION = 1e-2
# Enough places to find where a steep rate law is largest.
BASIS_PROBES = 1024


@dataclass(frozen=True, eq=False)
class Setting:
    """A model and a region, with the covariance and the regressors in the form that searches need."""

    model: Model
    region: Region
    approximate: bool = False
    """Whether designs are too large to be scored exactly."""

    def solver(self, design: Design) -> Solver:
        return solver_for(design, self.model, self.approximate)

    @property
    def is_exact_on_box(self) -> bool:
        """Whether averages over the region have closed forms."""
        return self.model.separable and self.region.support.box is not None

    @cached_property
    def scales(self) -> Array:
        """On each axis, the range or the region's side, whichever is shorter."""
        return np.minimum(self.model.covariance.ranges, self.region.sides)

    @cached_property
    def covariance(self) -> Covariance:
        """The covariance for a search, which works on correlations.

        When the field barely varies over the region, correlations round to 1, while the best design has
        long stopped depending on how little it varies. The rates and the noise are then scaled up together.
        """
        covariance = self.model.covariance
        variation = max(float((self.region.sides / covariance.ranges).sum()), covariance.least_noise)
        if not covariance.kernel.rough or variation >= LEAST_VARIATION:
            return covariance
        factor = LEAST_VARIATION / variation
        return replace(covariance, rates=covariance.rates * factor, variance=covariance.variance / factor)

    @cached_property
    def regressors(self) -> Regressors:
        return Regressors(self.model.trend, self.region.probes(BASIS_PROBES))
