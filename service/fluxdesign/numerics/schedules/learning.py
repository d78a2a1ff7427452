"""Learning a fluctuation in time from series with gaps, as a set of cases that the series allow."""

import math

import numpy as np
from scipy.special import expit, softmax

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.schedules.skewness import shape_of_kurtosis, skewed, with_hidden_tail
from fluxdesign.numerics.schedules.variation import CASES, Fluctuation, expected_roughness
from fluxdesign.numerics.seasons.visits import Visits
from fluxdesign.numerics.totals.posterior import trust
from fluxdesign.numerics.totals.prior import LONGEST_RANGE, SHORTEST_RANGE
from fluxdesign.numerics.totals.tails import kurtosis

# Memories are even in their logarithm, and the share of the variance that passes is even in its logit.
MEMORIES, PASSING_SHARES = 8, expit(np.linspace(-5, 3, 9))
# The scatter of a longer series' mean square is scaled from this one's, by the square root of its length.
LONGEST_SIMULATED = 60
# This many series settle a fluctuation's memory, and the rest count only towards its size.
SHAPING_SERIES = 24


class Roughness:
    """How far each value lies off the line between its neighbours, in series × times with NaN for a gap."""

    def __init__(self, times: Array, series: Array) -> None:
        rows, columns = np.nonzero(np.isfinite(series))
        visits = Visits(rows, times[columns], series[rows, columns], np.zeros(len(rows)), rows)
        inner = ~(visits.is_first | visits.is_last)
        gaps = visits.times - visits.previous_times
        self._gaps = gaps[inner], gaps[np.flatnonzero(inner) + 1]
        self.departures: Array = visits.departures(visits.values)[inner]
        self.mean_square = float(np.mean(self.departures**2))

    def expected(self, memory: float) -> float:
        """The mean square that an Ornstein-Uhlenbeck process of unit variance would give."""
        return expected_roughness(*self._gaps, memory)

    @property
    def shape(self) -> float:
        """That of noise with such heavy tails. A departure mixes three values, which halves their excess."""
        return shape_of_kurtosis(2 * (kurtosis(self.departures) - 3))

    def true_mean_squares(self, independent: float, shape: float, generator: np.random.Generator) -> Array:
        """For each case, the mean square that endless series would give.

        The seen one is divided by that of a simulated series of noise whose variance is 1. `independent` is
        the share of the departures that are free to vary.
        """
        count = max(independent * len(self.departures), 1)
        length = min(round(count), LONGEST_SIMULATED)
        noise = skewed(generator.standard_normal((CASES, length + 2)), shape)
        ratios = np.mean(np.diff(noise, 2) ** 2, axis=1) / 6
        return np.asarray(self.mean_square / ratios ** math.sqrt(length / count))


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
    times: Array,
    series: Array,
    generator: np.random.Generator,
    independent: float = 1.0,
    known_noise: float = 0.0,
    positive: bool = False,
) -> Fluctuation:
    """The fluctuations that the series allow, less a `known_noise` that they hold but that is not their own.

    The size is that of the series' roughness, with its uncertainty, since roughness is what a campaign's
    interval is computed from. The likelihood only chooses the memory and the share of noise, which carry that
    size over to other gaps than the pilot's. A `positive` series is a share of a flux of one sign, and is
    taken to be at least as skewed as a lognormal one.
    """
    roughness, span = Roughness(times, series), times[-1] - times[0]
    memories = np.geomspace(SHORTEST_RANGE * np.median(np.diff(times)), LONGEST_RANGE * span, MEMORIES)
    memory_of, shares = np.repeat(np.arange(MEMORIES), len(PASSING_SHARES)), np.tile(PASSING_SHARES, MEMORIES)
    fullest = np.argsort(np.isnan(series).sum(axis=1), kind="stable")[:SHAPING_SERIES]
    evidence = restricted_likelihoods(times, series[fullest], memories[memory_of], shares)
    chances = softmax(independent * trust(roughness.departures) * evidence)
    chosen = np.searchsorted(chances.cumsum()[:-1], (generator.permutation(CASES) + 0.5) / CASES)
    memory_of, shares = memory_of[chosen], shares[chosen]
    unit = np.array([roughness.expected(memory) for memory in memories])[memory_of]
    shape = with_hidden_tail(max(roughness.shape, positive * math.sqrt(roughness.mean_square)))
    whole = roughness.true_mean_squares(independent, shape, generator)
    passing = np.maximum(whole * shares / (shares + (1 - shares) * unit) - known_noise, 0)
    lasting = np.maximum(whole - known_noise - passing, 0) / unit
    return Fluctuation(lasting, passing, memories, memory_of, shape)
