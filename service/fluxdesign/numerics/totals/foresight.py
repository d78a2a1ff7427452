"""The margin that a design will give, foreseen from a pilot."""

import math

import numpy as np
from scipy.special import fdtri

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.totals.amount import Amount
from fluxdesign.numerics.totals.learnt import freedom_of
from fluxdesign.numerics.totals.posterior import Learner, by_share
from fluxdesign.numerics.totals.prior import SHARES
from fluxdesign.numerics.totals.survey import Survey
from fluxdesign.numerics.totals.tails import kurtosis, skew_of_sum

# The chance that the campaign's values scatter no more than foreseen: the power that is usual in trials.
ASSURANCE = 0.8
# Slices are left out, lightest first, until they would hold this much of the posterior.
NEGLECTED = 0.03
# With fewer, most samples would miss the tail and give a narrow interval, which is no margin to plan for.
LEAST_VARIANCE_FREEDOM = 2


class Foresight:
    """What will be learnt from a design's values, if they behave like the pilot's."""

    def __init__(self, learner: Learner, values: Array) -> None:
        self.pilot, posterior = learner.survey, learner.posterior(values)
        masses = posterior.probabilities.sum(axis=1)
        order = np.argsort(masses)
        kept = order[masses[order].cumsum() > NEGLECTED]
        self._rates = [learner.prior.rates(posterior.slices[index].place) for index in kept]
        field_masses = posterior.probabilities @ (1 - SHARES) if learner.prior.has_field else masses
        log_rates = np.log([learner.prior.rates(own.place) for own in posterior.slices])
        self.typical_rates: Array = np.exp(np.average(log_rates, axis=0, weights=field_masses + 1e-300))
        """Given that there is a field at all."""
        scales = np.array([posterior.slices[index].scales for index in kept])
        self._weighted_scales = scales * posterior.probabilities[kept] / masses[kept].sum()
        residuals = self.pilot.residuals(values)
        self._skewness = skew_of_sum(residuals) * math.sqrt(len(values))
        self._excess_kurtosis = max(kurtosis(residuals) - 3, 0)

    def _variance_freedom(self, survey: Survey) -> float:
        """Degrees of freedom of a sample variance, whose relative variance is 2/df + excess kurtosis/n."""
        return max(2 / (2 / survey.freedom + self._excess_kurtosis / survey.size), LEAST_VARIANCE_FREEDOM)

    def amount(self, points: Array) -> Amount:
        """The error about a value of 0. The design's variance over the pilot's has Fisher's distribution."""
        survey = Survey(points, self.pilot.model, self.pilot.support)
        variances = [by_share(survey, rates).variances for rates in self._rates]
        ratio = fdtri(self._variance_freedom(survey), self._variance_freedom(self.pilot), ASSURANCE)
        error = math.sqrt(ratio * np.vdot(self._weighted_scales, variances))
        return Amount(0.0, error, freedom_of(survey), self._skewness / math.sqrt(survey.size), survey.size)
