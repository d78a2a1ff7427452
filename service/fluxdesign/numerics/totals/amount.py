"""An estimate with all that its interval needs. Skew, degrees of freedom and sums are written here, once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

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
# A gamma variable's skewness is twice its coefficient of variation, and a lognormal one's over three times.
# This much, chosen on independent lognormal values, keeps the level with as few as three places.
SKEW_PER_VARIATION = 1.5


def normal_quantile(level: float) -> float:
    """The z for which a standard normal variable lies within ±z with this probability."""
    return -float(ndtri((1 - level) / 2))


def student_quantile(freedom: Array | float, level: float) -> Array:
    """The t for which Student's variable lies within ±t with this probability."""
    return np.asarray(-stdtrit(freedom, (1 - level) / 2))


def hidden_skew(seen: Array | float, variation: Array | float) -> Array:
    """A few values seldom show their skew, but values of one sign that scatter widely must have some.

    `variation` is their mean's standard error over that mean. The mean's skew is taken as 1.5 times that,
    unless the skew that is seen is greater.
    """
    implied = np.clip(SKEW_PER_VARIATION * variation, -1, 1)
    return np.where(np.abs(implied) > np.abs(seen), implied, seen)


def reaches(
    skew: Array | float,
    size: Array | float,
    freedom: Array | float,
    level: float,
    variation: Array | float = 0.0,
) -> tuple[Array, Array]:
    """How many standard errors the interval reaches below and above the mean, whose skewness is `skew`.

    A sample that misses the large values has both a low mean and a low standard error, so T = error/its
    standard error is skewed the other way. As in Hall's method, a monotone transformation takes out the
    term aT²/3 of T's Edgeworth expansion. This one is logarithmic, and its inverse turns Student's quantile
    t into t·(eˣ − 1)/x, with x = ±2az/3 and z the normal quantile.

    A sample cannot show an a above 1, whatever the field. So the far side takes a/(1 − a).

    Where errors are in proportion to the mean, with the `variation` v, the side towards zero is taken on the
    scale of the logarithm. A reach of r becomes (1 − exp(−r|v|))/|v|, which stops short of zero.
    """
    seen, slope, t = np.abs(skew), 2 / 3 * normal_quantile(level), student_quantile(freedom, level)
    allowed = seen / np.maximum(1 - seen, 1e-9) * (1 + np.minimum(SMALL_SAMPLE / size, 1))
    near = t * exprel(-slope * np.minimum(seen, MOST_NEAR_SKEW))
    far = t * exprel(slope * np.minimum(allowed, MOST_FAR_SKEW))

    def drawn_in(reach: Array, rate: Array | float) -> Array:
        plain = np.maximum(reach, t)
        return np.where(rate > 0, np.minimum(reach, plain * exprel(-plain * np.abs(rate))), reach)

    below, above = np.where(skew > 0, near, far), np.where(skew > 0, far, near)
    return drawn_in(below, variation), drawn_in(above, -variation)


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
    variation: float = 0.0
    """The standard error over the value, where errors are in proportion to the value; and otherwise 0."""

    def scaled(self, factor: float) -> "Amount":
        """The same estimate in another unit. The factor is positive."""
        bounds = factor * self.bounds[0], factor * self.bounds[1]
        return replace(
            self, value=factor * self.value, standard_error=factor * self.standard_error, bounds=bounds
        )

    def interval(self, level: float) -> tuple[float, float]:
        """The value, less and plus so many standard errors as `reaches` gives, within the bounds."""
        low, high = _interval(self, *self.bounds, level)
        return float(low), float(high)


class Amounts(NamedTuple):
    """Many of `Amount` at once, as of strata or of simulated campaigns. The arrays share one shape."""

    value: Array
    standard_error: Array
    freedom: Array
    skew: Array
    size: Array
    lowest: Array
    highest: Array
    variation: Array

    @staticmethod
    def of(amounts: Sequence[Amount]) -> "Amounts":
        """The same estimates, in a batch with one axis."""
        rows = [
            (a.value, a.standard_error, a.freedom, a.skew, a.size, *a.bounds, a.variation) for a in amounts
        ]
        return Amounts(*np.array(rows, dtype=float).T)

    @staticmethod
    def stacked(parts: Sequence["Amounts"]) -> "Amounts":
        """The parts along a new last axis, ready to be summed."""
        return Amounts(*np.moveaxis(np.array(parts), 0, -1))

    def single(self) -> Amount:
        """The estimate of a batch that holds only one."""
        value, error, freedom, skew, size, lowest, highest, variation = (field.item() for field in self)
        return Amount(value, error, freedom, skew, size, (lowest, highest), variation)

    def interval(self, level: float) -> tuple[Array, Array]:
        """Each value, less and plus so many standard errors as `reaches` gives, within the bounds."""
        return _interval(self, self.lowest, self.highest, level)

    def summed(self, weights: Sequence[float] | Array | float = 1.0, shared_error: bool = False) -> "Amounts":
        """Σ wₕ·amountₕ along the last axis, for independent errors, as of strata. No weight may be zero.

        The variance is Σ vₕ, with vₕ = wₕ²·errorₕ². With the shares pₕ = vₕ/Σ vₕ, Satterthwaite's degrees
        of freedom are 1/Σ(pₕ²/freedomₕ). The skew is Σ ±pₕ·skewₕ, with the weight's sign. That is more than
        the Σ pₕ^1.5·skewₕ of theory, since a stratum that missed its tail also hides its share. With
        `shared_error`, as from the days that no stratum was visited on, the standard errors add up instead,
        and no degrees of freedom are gained.
        """
        factors = np.asarray(weights)
        errors = self.standard_error * np.abs(factors)
        error = errors.sum(axis=-1) if shared_error else np.hypot.reduce(errors, axis=-1)
        shares = (errors / np.where(error == 0, 1, error)[..., None]) ** (1 if shared_error else 2)
        ends = factors * self.lowest, factors * self.highest
        with np.errstate(divide="ignore"):
            return Amounts(
                (factors * self.value).sum(axis=-1),
                error,
                1 / ((shares if shared_error else shares**2) / self.freedom).sum(axis=-1),
                (shares * np.sign(factors) * self.skew).sum(axis=-1),
                1 / (shares / self.size).sum(axis=-1),
                np.minimum(*ends).sum(axis=-1),
                np.maximum(*ends).sum(axis=-1),
                np.zeros(error.shape),
            )


def _interval(
    amount: Amount | Amounts, lowest: Array | float, highest: Array | float, level: float
) -> tuple[Array, Array]:
    value, error = amount.value, amount.standard_error
    below, above = reaches(amount.skew, amount.size, amount.freedom, level, amount.variation)
    low = np.maximum(value - below * error, np.minimum(lowest, value))
    return low, np.minimum(value + above * error, np.maximum(highest, value))


def weighted_sum(amounts: Sequence[Amount], weights: Sequence[float], shared_error: bool = False) -> Amount:
    """Σ wₕ·amountₕ, as `Amounts.summed` forms it. A negative weight makes a difference."""
    return Amounts.of(amounts).summed(weights, shared_error).single()
