"""Learning a fluctuation in time from series with gaps, as a set of cases that the series allow."""

import numpy as np
from scipy.special import chdtri, expit, softmax

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.model.kernels import rise
from fluxdesign.numerics.schedules.variation import Fluctuation
from fluxdesign.numerics.totals.posterior import trust
from fluxdesign.numerics.totals.prior import LONGEST_RANGE, SHORTEST_RANGE
from fluxdesign.numerics.totals.tails import kurtosis

# Memories are even in their logarithm, and the share of the variance that passes is even in its logit.
MEMORIES, PASSING_SHARES = 8, expit(np.linspace(-5, 3, 9))
# Neighbouring residuals share readings, so each is worth this much of a degree of freedom: 18/35 for pure
# noise, and 2/3 for a random walk.
RESIDUAL_WORTH = 0.55
# This many series settle the shape of a fluctuation, and the rest count only towards its size.
SHAPING_SERIES = 24


def variance_ratios(freedom: float, cases: int, generator: np.random.Generator) -> Array:
    """The true variance over an estimate with these degrees of freedom: even quantiles of ν/χ², shuffled."""
    return np.asarray(freedom / chdtri(freedom, (generator.permutation(cases) + 0.5) / cases))


class Roughness:
    """How far each value lies off the line between its neighbours, in series × times with NaN for a gap.

    A residual is scaled so that its variance is that of the noise, if there is nothing but noise.
    """

    def __init__(self, times: Array, series: Array) -> None:
        rows, columns = np.nonzero(np.isfinite(series))
        inner = rows[:-2] == rows[2:]
        gaps, values = np.diff(times[columns]), series[rows, columns]
        self._before, self._after = gaps[:-1][inner], gaps[1:][inner]
        self._lean = self._after / (self._before + self._after)
        self._noise = 1 + self._lean**2 + (1 - self._lean) ** 2
        line = self._lean * values[:-2][inner] + (1 - self._lean) * values[2:][inner]
        self.residuals: Array = (values[1:-1][inner] - line) / np.sqrt(self._noise)
        self.mean_square = float(np.mean(self.residuals**2))

    def expected(self, memory: float) -> float:
        """The mean square that an Ornstein-Uhlenbeck process of unit variance would give."""
        lean, before, after = self._lean, self._before / memory, self._after / memory
        halves = lean * rise(before) + (1 - lean) * rise(after) - lean * (1 - lean) * rise(before + after)
        return float(np.mean(2 * halves / self._noise))

    def freedom(self, independent: float) -> float:
        """Of the mean square, if this share of the series is independent. Heavy tails cost some."""
        excess = max(kurtosis(self.residuals) - 3, 0)
        return max(independent * len(self.residuals) / (1 / RESIDUAL_WORTH + excess), 1)


def restricted_likelihoods(times: Array, series: Array, memories: Array, passing: Array) -> Array:
    """The log-likelihood of each memory with its share of noise, less a constant.

    Each series has its own unknown mean, and all have one unknown variance; both are integrated out. A Kalman
    filter whitens the values and a column of ones together, in a time that is linear in their number.
    """
    memories, passing = memories[:, None], passing[:, None]
    states, spread = np.zeros((2, len(memories), len(series))), np.tile(1 - passing, len(series))
    squares, crossed, ones, logs = np.zeros((4, *spread.shape))
    for gap, values in zip(np.diff(times, prepend=times[0]), series.T, strict=True):
        kept, seen = np.exp(-gap / memories), np.isfinite(values)
        states, spread = states * kept, spread * kept**2 + (1 - passing) * (1 - kept**2)
        surprises = np.array([np.where(seen, values, 0), seen])[:, None] - states
        precision = seen / (spread + passing)
        squares += precision * surprises[0] ** 2
        crossed += precision * surprises[0] * surprises[1]
        ones += precision * surprises[1] ** 2
        logs += seen * np.log(spread + passing)
        states, spread = states + spread * precision * surprises, spread * (1 - spread * precision)
    unexplained = np.maximum((squares - crossed**2 / ones).sum(axis=1), np.finfo(float).tiny)
    freedom = np.isfinite(series).sum() - len(series)
    return np.asarray(-0.5 * (freedom * np.log(unexplained) + (logs + np.log(ones)).sum(axis=1)))


def learn_fluctuation(
    times: Array, series: Array, independent: float, known_noise: Array, generator: np.random.Generator
) -> Fluctuation:
    """One case for each entry of `known_noise`, a variance that the series hold but that is not their own.

    The size is that of the series' roughness, with its uncertainty, since roughness is what a campaign's
    interval is computed from. The likelihood only chooses the shape, which carries that size over to other
    gaps than the pilot's.
    """
    roughness, cases, span = Roughness(times, series), len(known_noise), times[-1] - times[0]
    grid = np.geomspace(SHORTEST_RANGE * np.median(np.diff(times)), LONGEST_RANGE * span, MEMORIES)
    memories, shares = (axis.ravel() for axis in np.meshgrid(grid, PASSING_SHARES, indexing="ij"))
    fullest = np.argsort(np.isnan(series).sum(axis=1), kind="stable")[:SHAPING_SERIES]
    evidence = restricted_likelihoods(times, series[fullest], memories, shares)
    chances = softmax(independent * trust(roughness.residuals) * evidence)
    chosen = np.searchsorted(chances.cumsum()[:-1], (generator.permutation(cases) + 0.5) / cases)
    unit = np.repeat([*map(roughness.expected, grid)], len(PASSING_SHARES))[chosen]
    share = shares[chosen]
    whole = roughness.mean_square * variance_ratios(roughness.freedom(independent), cases, generator)
    net = np.maximum(whole - known_noise, 0)
    passing = np.maximum(whole * share / (share + (1 - share) * unit) - known_noise, 0)
    return Fluctuation(np.maximum(net - passing, 0) / unit, memories[chosen], passing)
