"""What a sample may have missed: hot spots that no point hit, and a tail that an earlier survey showed."""

import math
from dataclasses import replace

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.totals.amount import Amount
from fluxdesign.numerics.totals.tails import skew_of_sum


def unseen_share(shares: Array, level: float) -> float:
    """The largest share of the area that hot spots could cover, and all be missed with probability 1 − level.

    Point i stands for the share Wᵢ of the area, and hot spots cover the part pᵢ of that. The largest Σ Wᵢpᵢ
    for which Π(1 − pᵢ) = 1 − level has 1 − pᵢ = min(1, λ/Wᵢ), so they lie where the points are sparsest.
    With n equal shares it is 1 − (1 − level)^(1/n).
    """
    ranked = np.sort(shares)[::-1] / shares.sum()
    # For each k, the λ that holds if only the k largest shares have hot spots. The right one is the largest.
    floors = np.exp((np.log(ranked).cumsum() + math.log1p(-level)) / np.arange(1, len(ranked) + 1))
    return float((ranked - floors.max()).clip(0).sum())


def with_tail_of(amount: Amount, values: Array, earlier: Array) -> Amount:
    """The mean of `values`, with an error and a skew no less than they show together with `earlier` ones.

    A sample that misses the hot spots looks tame. With s the standard deviation of the values and S that of
    both surveys together, the error grows by S/s, and the skew is that of both together for this many values.
    """
    both = np.append(values, earlier)
    scale = float(np.abs(both).max()) or 1
    together, alone = (float(np.std(each / scale, ddof=1)) for each in (both, values))
    if not together > alone:
        return amount
    error = amount.standard_error * together / alone if alone else scale * together / math.sqrt(len(values))
    skew = skew_of_sum(both - both.mean()) * math.sqrt(len(both) / len(values))
    return replace(
        amount,
        standard_error=error,
        skew=max(amount.skew, float(np.clip(skew, -1, 1)), key=abs),
        size=len(values),
        bounds=(0 if both.min() >= 0 else -math.inf, 0 if both.max() <= 0 else math.inf),
    )
