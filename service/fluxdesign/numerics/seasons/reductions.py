"""One treatment set against another: the difference, the percentage, and a crediting rule's deduction."""

import math
from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.seasons.terms import ROUND_OFF, SeasonSum, Terms, added
from fluxdesign.numerics.totals.amount import Amount, student_quantile

# Verra's VM0051 v1.0 deducts up to the amount that is exceeded two times in three, which is the lower end of
# an interval at the level 1/3. It credits nothing unless the interval at 90 % excludes zero.
DEDUCTION_LEVEL, CREDITING_LEVEL = 1 / 3, 0.9
# Chosen on simulated seasons and on GENX, where it lifts a paired ratio's coverage from 80 % to 85–92 %.
LEVERAGE = 3
# Beyond this the ends of a ratio's interval would near the end of float64.
WIDEST_LOGARITHM = 100


class Contrast(NamedTuple):
    """Two estimates on one set of replicates, so that they can be added with any weights."""

    reference: Terms
    treated: Terms

    @staticmethod
    def unpaired(reference: Terms, treated: Terms) -> "Contrast":
        """Each side keeps its own sites and strata, so that the sampling variances add up."""
        strata = np.r_[reference.strata, treated.strata + reference.strata.max() + 1]
        first, second = np.split(np.arange(len(strata)), [len(reference.sums)])
        return Contrast(
            reference.regrouped(first, strata, np.ones(len(first))),
            treated.regrouped(second, strata, np.ones(len(second))),
        )

    @staticmethod
    def paired(reference: Terms, treated: Terms, pairs: tuple[Indices, Indices]) -> "Contrast":
        """The pairs are the replicates. `pairs` numbers that of each site, on each side, from 0.

        A pair's sites on one side are averaged, and the pairs of a stratum count equally.
        """
        strata = np.zeros(pairs[0].max() + 1, dtype=np.intp)
        strata[pairs[0]] = reference.strata

        def by_pair(side: Terms, pair_of: Indices) -> Terms:
            sites_a_pair = np.bincount(side.strata) / np.bincount(strata)
            factors: Array = sites_a_pair[side.strata] / np.bincount(pair_of)[pair_of]
            return side.regrouped(pair_of, strata, factors)

        return Contrast(by_pair(reference, pairs[0]), by_pair(treated, pairs[1]))

    def difference(self, of_reference: float = 1.0, of_treated: float = 1.0) -> SeasonSum:
        """The reference less the treated, each times its factor."""
        return added([self.reference.scaled(of_reference), self.treated.scaled(-of_treated)]).estimate()

    def ratio(self, reference: Amount, treated: Amount, level: float) -> tuple[float, float, float] | None:
        """The treated sum T over the reference's R, and its interval. None if R's interval holds zero.

        To first order the error of ln(R/T) is that of R/R̂ − T/T̂. The logarithm takes out the skew, so the
        interval is Student's. A site or a round that holds much of both sums draws the ratio to itself, and
        so hides its own residual. The error is therefore widened by 1 + 3v, where v is the relative variance
        of the two sides' mean.

        Where T may be zero or of the other sign, the logarithm fails. The error of ratio × R − T is then
        divided by the end of R's interval that is nearer to zero, a cautious form of Fieller's interval.
        """
        low, high = reference.interval(level)
        reference_sum, treated_sum = float(self.reference.sums.sum()), float(self.treated.sums.sum())
        if low <= 0 <= high or not reference_sum:
            return None
        ratio, treated_low, treated_high = treated_sum / reference_sum, *treated.interval(level)
        if ratio > 0 and not treated_low <= 0 <= treated_high:
            mean = self.difference(0.5 / reference_sum, -0.5 / treated_sum).whole
            logarithm = self.difference(1 / reference_sum, 1 / treated_sum).whole
            error = max(logarithm.standard_error, ROUND_OFF) * (1 + LEVERAGE * mean.standard_error**2)
            if (reach := float(student_quantile(logarithm.freedom, level)) * error) < WIDEST_LOGARITHM:
                return ratio, ratio * math.exp(-reach), ratio * math.exp(reach)
        nearest = min(low, high, key=abs)
        least, most = self.difference(ratio / nearest, 1 / nearest).whole.interval(level)
        return ratio, ratio - most, ratio - least


def deduction(sampled: Amount) -> tuple[float | None, float]:
    """The fraction t × sampling error / reduction that VM0051 deducts, and the share that it credits.

    The fraction is None unless the reduction is positive.
    """
    if sampled.value <= 0:
        return None, 0.0
    relative_error = sampled.standard_error / sampled.value
    fraction = float(student_quantile(sampled.freedom, DEDUCTION_LEVEL)) * relative_error
    too_uncertain = student_quantile(sampled.freedom, CREDITING_LEVEL) * relative_error > 1
    return fraction, 0.0 if too_uncertain else 1 - fraction
