"""Sharing a sample among strata."""

import math
from collections.abc import Sequence
from fractions import Fraction

# Remainders that agree to this many decimals are tied, so that the round-off in an area decides nothing.
REMAINDER_DECIMALS = 4
# A stratum with no scatter counts as having this share of the largest, so it can take what others cannot.
LEAST_DEVIATION = Fraction(1, 10**12)


def _quotas(size: int, shares: list[Fraction], lows: list[int], highs: list[int]) -> list[Fraction]:
    """λ·share, held between each stratum's bounds, for the λ at which they add up to `size`.

    Of the strata past their bounds, the side that is further past in all stays so (Bitran and Hax 1981).
    """
    held = dict[int, Fraction]()
    while free := [stratum for stratum in range(len(shares)) if stratum not in held]:
        rate = (size - sum(held.values())) / sum((shares[stratum] for stratum in free), Fraction())
        quotas = {stratum: rate * shares[stratum] for stratum in free}
        under = {stratum: Fraction(lows[stratum]) for stratum in free if quotas[stratum] < lows[stratum]}
        over = {stratum: Fraction(highs[stratum]) for stratum in free if quotas[stratum] > highs[stratum]}
        shortfall = sum(bound - quotas[stratum] for stratum, bound in (under | over).items())
        held |= (under if shortfall > 0 else over) or under or quotas
    return [held[stratum] for stratum in range(len(shares))]


def allocate(
    size: int,
    areas: Sequence[float],
    deviations: Sequence[float] | None = None,
    least: int = 2,
    most: Sequence[int] | None = None,
) -> list[int]:
    """How many of `size` points each stratum gets: by its area, or by area × deviation (Neyman).

    Strata under `least` are raised to it, those over their `most` are lowered to it, and the rest is shared
    by largest remainder. A tie goes to the earlier stratum. The bounds must leave room for `size`.
    """
    highs = [size] * len(areas) if most is None else list(most)
    lows = [min(least, high) for high in highs]
    if not sum(lows) <= size <= sum(highs):
        raise ValueError(f"{size} points cannot be shared within the strata's bounds")
    shares = [Fraction(area) for area in areas]
    if deviations is not None and max(deviations) > 0:
        floor = LEAST_DEVIATION * Fraction(max(deviations))
        shares = [share * max(Fraction(each), floor) for share, each in zip(shares, deviations, strict=True)]
    quotas = [round(quota, REMAINDER_DECIMALS) for quota in _quotas(size, shares, lows, highs)]
    sizes = [math.floor(quota) for quota in quotas]
    by_remainder = sorted(range(len(sizes)), key=lambda stratum: sizes[stratum] - quotas[stratum])
    for stratum in by_remainder[: size - sum(sizes)]:
        sizes[stratum] += 1
    return sizes
