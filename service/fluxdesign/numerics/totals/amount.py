"""An estimate with all that its interval needs. Skew, degrees of freedom and sums are written here, once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import exprel, ndtri, stdtrit

from fluxdesign.numerics.arrays import Array

# The samples that miss the tail, and so need the correction most, also show the least skew. At this size
# and below, the skew that is seen is doubled; the allowance fades as 1/n.
SMALL_SAMPLE = 15
# The far side grows exponentially with the skew, and this keeps it within about 3 times its t width at 90 %.
MOST_FAR_SKEW = 1.85
# The expansion holds for a small skew only, so the near side is never drawn in by more than about 8 %.
MOST_NEAR_SKEW = 0.15


def normal_quantile(level: float) -> float:
    """The z for which a standard normal variable lies within ±z with this probability."""
    return -float(ndtri((1 - level) / 2))


def reaches(skew: float, size: float, freedom: float, level: float) -> tuple[float, float]:
    """How many standard errors the interval reaches below and above the mean, whose skewness is `skew`.

    A sample that misses the large values has both a low mean and a low standard error, so T = error/its
    standard error is skewed the other way. As in Hall's method, a monotone transformation takes out the
    term aT²/3 of T's Edgeworth expansion. This one is logarithmic, and its inverse turns Student's quantile
    t into t·(eˣ − 1)/x, with x = ±2az/3 and z the normal quantile.

    A sample cannot show an a above 1, whatever the field. So the far side takes a/(1 − a).
    """
    seen, slope = abs(skew), 2 / 3 * normal_quantile(level)
    allowed = seen / max(1 - seen, 1e-9) * (1 + min(SMALL_SAMPLE / size, 1))
    exponents = slope * np.array([-min(seen, MOST_NEAR_SKEW), min(allowed, MOST_FAR_SKEW)])
    near, far = (-stdtrit(freedom, (1 - level) / 2) * exprel(exponents)).tolist()
    return (near, far) if skew > 0 else (far, near)


@dataclass(frozen=True)
class Amount:
    """An estimated mean. The defaults are those of a normal error whose size is known."""

    value: float
    standard_error: float
    freedom: float = math.inf
    """The degrees of freedom with which the standard error was estimated."""
    skew: float = 0.0
    """The skewness of the estimate, as far as the sample shows it."""
    size: float = math.inf
    """The number of independent values that show that skew."""
    bounds: tuple[float, float] = (-math.inf, math.inf)
    """What the truth is taken to lie between, such as zero and infinity."""

    def interval(self, level: float) -> tuple[float, float]:
        """The value, less and plus so many standard errors as `reaches` gives, within the bounds."""
        below, above = reaches(self.skew, self.size, self.freedom, level)
        low = max(self.value - below * self.standard_error, min(self.bounds[0], self.value))
        return low, min(self.value + above * self.standard_error, max(self.bounds[1], self.value))


def weighted_sum(amounts: Sequence[Amount], weights: Sequence[float], shared_error: bool = False) -> Amount:
    """Σ wₕ·amountₕ, for positive weights and independent errors, as of strata.

    The variance is Σ vₕ, with vₕ = wₕ²·errorₕ². With the shares pₕ = vₕ/Σ vₕ, Satterthwaite's degrees of
    freedom are 1/Σ(pₕ²/freedomₕ). The skew is Σ pₕ·skewₕ. That is more than the Σ pₕ^1.5·skewₕ of theory,
    since a stratum that missed its tail also hides its share. With `shared_error`, as from the days that no
    stratum was visited on, the standard errors add up instead, and no degrees of freedom are gained.
    """
    errors = np.array([amount.standard_error for amount in amounts]) * weights
    error = float(errors.sum()) if shared_error else math.hypot(*errors)
    shares: Array = (errors / (error or 1)) ** (1 if shared_error else 2)
    freedom, skew, size = np.transpose([(1 / each.freedom, each.skew, 1 / each.size) for each in amounts])
    freedom = (shares if shared_error else shares**2) @ freedom
    value, low, high = (np.array(weights) @ [(each.value, *each.bounds) for each in amounts]).tolist()
    return Amount(value, error, _inverse(freedom), float(shares @ skew), _inverse(shares @ size), (low, high))


def _inverse(number: float) -> float:
    return 1 / float(number) if number else math.inf
