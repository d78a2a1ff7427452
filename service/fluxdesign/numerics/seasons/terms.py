"""Any weighted sum of sites' sums, and its errors: a season, several gases together, or a reduction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.seasons.errors import common_sign, shared_error, site_error, with_both_errors
from fluxdesign.numerics.seasons.lines import Lines
from fluxdesign.numerics.seasons.visits import rounds_of
from fluxdesign.numerics.totals.amount import Amount, Amounts, weighted_sum
from fluxdesign.numerics.totals.learnt import LEAST_FREEDOM


class SeasonSum(NamedTuple):
    """One estimate, with all its errors and with the sampling error alone."""

    whole: Amount
    sampled: Amount


def _with_guessed_error(value: float, sign: float) -> SeasonSum:
    """One site shows no scatter. As for a lone place in a survey, its error is the size of its value."""
    bounds = 0 if sign > 0 else -math.inf, 0 if sign < 0 else math.inf
    return SeasonSum(Amount(value, abs(value), LEAST_FREEDOM, bounds=bounds), Amount(value, math.nan))


@dataclass(frozen=True, eq=False)
class Terms:
    """An estimate as the sum of independent replicates' terms. A replicate is a site, or a pair of them."""

    sums: Array
    """Each replicate's sum, times its share of the area."""
    strata: Indices
    """Each replicate's stratum, numbered from 0. Replicates are compared only within their stratum."""
    sign: float
    """1 if no flux counts below zero, −1 if none counts above, and else 0."""
    replicates: Indices
    """Each visit's replicate. This and the arrays below have one entry for each visit."""
    times: Array
    previous_times: Array
    departures: Array
    """The visit's departure from its neighbours, times the unseen days and its share of the area."""

    @staticmethod
    def of(lines: Lines, shares: Array, strata: Indices) -> "Terms":
        """The sum over the sites of share × the site's sum."""
        visits = lines.visits
        departures = visits.departures(visits.values) * lines.unseen_days * shares[visits.sites]
        sign = float(common_sign(np.append(visits.values[lines.weights > 0], lines.stated_sums)))
        return Terms(
            lines.sums * shares, strata, sign, visits.sites, visits.times, visits.previous_times, departures
        )

    def times_by(self, factor: float) -> "Terms":
        """The same estimate, multiplied by a number."""
        sign = self.sign * float(np.sign(factor))
        return replace(self, sums=self.sums * factor, departures=self.departures * factor, sign=sign)

    def regrouped(self, replicates: Indices, strata: Indices, factors: Array) -> "Terms":
        """Each replicate is multiplied by its factor, and becomes a part of the new one that is named for it.

        `strata` has the stratum of each new replicate.
        """
        return replace(
            self,
            sums=np.bincount(replicates, self.sums * factors, len(strata)).astype(float),
            strata=strata,
            replicates=replicates[self.replicates],
            departures=self.departures * factors[self.replicates],
        )

    def _by_round(self, counts: Array) -> tuple[Array, Array]:
        """For each round, the sum of its departures, and the sampling variance of that sum.

        A replicate that missed the round counts as zero. Only the cells that hold a visit are formed.
        """
        rounds, size = rounds_of(self.times, self.previous_times), len(self.sums)
        cells, cell_of = np.unique(rounds * size + self.replicates, return_inverse=True)
        in_cell = np.bincount(cell_of, self.departures)
        blocks, block_of = np.unique(
            cells // size * len(counts) + self.strata[cells % size], return_inverse=True
        )
        sums, squares = np.bincount(block_of, in_cell), np.bincount(block_of, in_cell**2)
        block_rounds, count = blocks // len(counts), counts[blocks % len(counts)]
        scatter = (count * squares - sums**2) / np.maximum(count - 1, 1)
        return np.bincount(block_rounds, sums).astype(float), np.bincount(block_rounds, scatter).astype(float)

    def estimate(self) -> SeasonSum:
        """The sum of the terms, with the scatter within each stratum and the error that all of them share."""
        # At this scale no fourth power overflows or vanishes.
        scale = float(max(np.abs(self.sums).max(), np.abs(self.departures).max())) or 1.0
        scaled = replace(self, sums=self.sums / scale, departures=self.departures / scale)
        counts, values = np.bincount(self.strata).astype(float), np.bincount(self.strata, scaled.sums)
        centred = scaled.sums - (values / counts)[self.strata]
        squares, cubes = (np.bincount(self.strata, centred**power).astype(float) for power in (2, 3))
        sites: Amounts = site_error(values.astype(float), squares, cubes, counts).summed()
        if len(self.sums) == 1:
            return _with_guessed_error(float(self.sums[0]), self.sign)
        whole = with_both_errors(sites, shared_error(*scaled._by_round(counts)), np.array(self.sign))
        return SeasonSum(*(weighted_sum([each.single()], [scale]) for each in (whole, sites)))


def added(parts: Sequence[Terms]) -> Terms:
    """The sum of estimates that share their replicates, such as several gases, or the two sides of pairs."""
    signs = {part.sign for part in parts}
    return Terms(
        np.sum([part.sums for part in parts], axis=0),
        parts[0].strata,
        signs.pop() if len(signs) == 1 else 0.0,
        np.concatenate([part.replicates for part in parts]),
        np.concatenate([part.times for part in parts]),
        np.concatenate([part.previous_times for part in parts]),
        np.concatenate([part.departures for part in parts]),
    )
