"""The covariances that are thought possible before the values are seen."""

import math
import sys

import numpy as np
from scipy.special import betaincinv, expit, ndtri

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.totals.cubature import Place
from fluxdesign.numerics.totals.survey import Survey

# Ranges are uniform in their logarithm. At a quarter of the points' spacing the values are as good as
# independent, and past twice the region's diameter a longer range changes nothing that a larger variance
# would not.
SHORTEST_RANGE, LONGEST_RANGE = 0.25, 2.0
# The standard deviation of the logarithm of one axis's range over another's, before any doubt about units.
STRETCH_SPREAD = 1.2
# Points that are spread evenly have no short lags, and so say little about the nugget: there the prior
# decides how much of the gain from spreading is believed. With this probability the field is pure nugget,
# and nothing is gained. That keeps the interval honest on such fields until the values show correlation.
PURE_NUGGET = 0.4
# Otherwise the nugget's share has this beta distribution, whose mean is a fifth.
SHARE_SHAPE = (0.5, 2.0)
# Even in the logit, which resolves both ends. The last is the pure nugget.
SHARES = np.append(expit(np.arange(-10, 4.1, 0.25)), 1)
_DENSITIES = SHARES[:-1] ** SHARE_SHAPE[0] * (1 - SHARES[:-1]) ** SHARE_SHAPE[1]
LOG_SHARE_WEIGHTS = np.log(np.append((1 - PURE_NUGGET) * _DENSITIES / _DENSITIES.sum(), PURE_NUGGET))


class Prior:
    """Maps the unit cube, uniformly weighted, to the parameters that need an eigendecomposition each.

    Its axes are the range; the nugget's share, if the values have known errors; and, without isotropy, how
    much each axis but the first is stretched.
    """

    def __init__(self, survey: Survey) -> None:
        covariance = survey.model.covariance
        self.has_errors, self.has_field = covariance.errors is not None, covariance.has_field
        self.stretches = 0 if covariance.shared else len(covariance.rates) - 1
        self.axes = (1 + self.has_errors + self.stretches) * self.has_field
        whole = next(survey.support.rules(survey.support.count_for(256, sys.maxsize), 0))
        self._sides = np.ptp(covariance.frame.embed(np.vstack([whole, survey.points])), axis=0)
        self._spreads = self._sides > 0 if self._sides.any() else self._sides == 0
        self._sides[self._sides == 0] = self._sides.max() or 1.0
        self._size = survey.size

    def _units(self, place: Place) -> Array:
        """Each axis's range over the first's.

        Axes in one unit suggest equal ranges, and axes in different units ranges in proportion to their
        sides. The prior lies between the two, and is wide enough for both.
        """
        if not self.stretches:
            return np.ones(len(self._sides))
        half = 0.5 * np.log(self._sides[1:] / self._sides[0])
        spread = np.hypot(STRETCH_SPREAD, half)
        return np.asarray(np.exp(np.append(0, half + spread * ndtri(place[-self.stretches :]))))

    def rates(self, place: Place) -> Array:
        if not self.has_field:
            return np.ones(len(self._sides))
        units = self._units(place)
        sides = np.sort((self._sides / units)[self._spreads])[::-1]
        # An axis that is shorter than the spacing does not spread the points, so the widest spacing counts.
        spacing = float(
            np.exp((np.log(sides).cumsum() - math.log(self._size)) / np.arange(1, len(sides) + 1)).max()
        )
        shortest, longest = SHORTEST_RANGE * spacing, LONGEST_RANGE * float(np.linalg.norm(sides))
        return np.asarray(1 / (units * shortest * (longest / shortest) ** place[0]))

    def share(self, place: Place) -> float | None:
        """The nugget's share, where it is an axis of the cube."""
        if not self.has_errors:
            return None
        if not self.has_field or place[1] > 1 - PURE_NUGGET:
            return 1.0
        return float(max(betaincinv(*SHARE_SHAPE, place[1] / (1 - PURE_NUGGET)), SHARES[0]))
