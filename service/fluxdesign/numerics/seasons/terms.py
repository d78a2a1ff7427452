"""Any weighted sum of sites' sums, and its errors: a season, several gases together, or a reduction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.seasons.errors import Balance, shared_error, site_error, with_both_errors
from fluxdesign.numerics.seasons.lines import Lines
from fluxdesign.numerics.seasons.visits import rounds_of
from fluxdesign.numerics.totals.amount import Amount, Amounts
from fluxdesign.numerics.totals.learnt import LEAST_FREEDOM

# A sum that is under this share of its terms is what round-off leaves of zero.
ROUND_OFF = 1e-12


class SeasonSum(NamedTuple):
    """One estimate, with all its errors and with the sampling error alone."""

    whole: Amount
    sampled: Amount


def _sums(labels: Indices, terms: Array, size: int = 0) -> Array:
    return np.asarray(np.bincount(labels, terms, size), dtype=float)


@dataclass(frozen=True, eq=False)
class Terms:
    """An estimate as the sum of independent replicates' terms. A replicate is a site, or a pair of them."""

    sums: Array
    """Each replicate's sum, times its share of the area."""
    strata: Indices
    """Each replicate's stratum, numbered from 0. Replicates are compared only within their stratum."""
    replicates: Indices
    """Each visit's replicate. This and the arrays below have one entry for each visit."""
    times: Array
    previous_times: Array
    parts: Array
    """The visit's value, times the days and the share of the area that it stands for."""
    departures: Array
    """The visit's departure from its neighbours, times the unseen days and the same share."""

    @staticmethod
    def of(lines: Lines, shares: Array, strata: Indices) -> "Terms":
        """The sum over the sites of share × the site's sum."""
        visits = lines.visits
        return Terms(
            lines.sums * shares,
            strata,
            visits.sites,
            visits.times,
            visits.previous_times,
            visits.values * lines.weights * shares[visits.sites],
            visits.departures(visits.values) * lines.unseen_days * shares[visits.sites],
        )

    def scaled(self, factor: float) -> "Terms":
        """The same estimate, multiplied by a number."""
        return replace(
            self, sums=self.sums * factor, parts=self.parts * factor, departures=self.departures * factor
        )

    def regrouped(self, replicates: Indices, strata: Indices, factors: Array) -> "Terms":
        """Each replicate is multiplied by its factor, and becomes a part of the new one that is named for it.

        `strata` has the stratum of each new replicate.
        """
        return replace(
            self,
            sums=_sums(replicates, self.sums * factors, len(strata)),
            strata=strata,
            replicates=replicates[self.replicates],
            parts=self.parts * factors[self.replicates],
            departures=self.departures * factors[self.replicates],
        )

    def _site_error(self, counts: Array) -> Amounts:
        """The scatter within each stratum, added up over the strata."""
        terms = Balance(_sums(self.strata, self.sums), _sums(self.strata, np.abs(self.sums)))
        centred = self.sums - (terms.net / counts)[self.strata]
        return site_error(
            terms, _sums(self.strata, centred**2), _sums(self.strata, centred**3), counts
        ).summed()

    def _shared_error(self, counts: Array) -> Amounts:
        """Each round's departures are summed, and that sum has a sampling variance like the sum of the sites.

        A replicate that missed the round counts as zero in it. A cell is one replicate in one round, and a
        block one stratum in one round. Only those that hold a visit are formed.
        """
        rounds, size = rounds_of(self.times, self.previous_times), len(self.sums)
        cells, cell_of = np.unique(rounds * size + self.replicates, return_inverse=True)
        blocks, block_of = np.unique(
            cells // size * len(counts) + self.strata[cells % size], return_inverse=True
        )
        in_cell = _sums(cell_of, self.departures)
        sums, squares = _sums(block_of, in_cell), _sums(block_of, in_cell**2)
        block_rounds, count = blocks // len(counts), counts[blocks % len(counts)]
        scatter = (count * squares - sums**2) / (count - 1)
        return shared_error(
            _sums(rounds, self.parts), _sums(block_rounds, sums), _sums(block_rounds, scatter)
        )

    def estimate(self) -> SeasonSum:
        """The sum of the terms, with the scatter within each stratum and the error that all of them share.

        One site alone shows no scatter. As for a lone place in a survey, its error is the size of its value.
        Otherwise every stratum must have two replicates or more.
        """
        # At this scale no fourth power overflows or vanishes. A power of two changes no digit.
        largest = max(np.abs(each).max() for each in (self.sums, self.parts, self.departures))
        scale = 2.0 ** max(math.frexp(largest)[1], -1000)
        terms, counts = self.scaled(1 / scale), np.bincount(self.strata).astype(float)
        visits = Balance.of(terms.parts)
        if len(self.sums) == 1:
            value, guess = float(terms.sums[0]), np.asarray(visits.gross)
            whole = Amount(value, float(guess), LEAST_FREEDOM, variation=float(visits.variation(guess)))
            return SeasonSum(whole.scaled(scale), Amount(value, math.nan).scaled(scale))
        sites = terms._site_error(counts)
        sites = sites._replace(value=np.where(np.abs(sites.value) > ROUND_OFF * visits.gross, sites.value, 0))
        both = with_both_errors(sites, terms._shared_error(counts), visits)
        return SeasonSum(both.single().scaled(scale), sites.single().scaled(scale))


def added(estimates: Sequence[Terms]) -> Terms:
    """The sum of estimates that share their replicates, such as several gases, or the two sides of pairs."""
    return Terms(
        np.sum([each.sums for each in estimates], axis=0),
        estimates[0].strata,
        np.concatenate([each.replicates for each in estimates]),
        np.concatenate([each.times for each in estimates]),
        np.concatenate([each.previous_times for each in estimates]),
        np.concatenate([each.parts for each in estimates]),
        np.concatenate([each.departures for each in estimates]),
    )
