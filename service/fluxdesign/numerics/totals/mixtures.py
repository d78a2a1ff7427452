"""Block kriging and the restricted likelihood of many covariances at once, from one spectrum."""

from functools import cached_property

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.totals.survey import Spectrum, Survey


class Mixtures:
    """The covariances K = aA + bB of a spectrum, one a row. `field` is the field's variance in each."""

    def __init__(self, survey: Survey, spectrum: Spectrum, a: Array, b: Array, field: Array) -> None:
        self.survey, self.spectrum, self.field = survey, spectrum, field
        self.precisions = 1 / (a[:, None] * spectrum.first + b[:, None])
        regressors = spectrum.regressors
        information = (self.precisions[:, None, :] * regressors.T) @ regressors
        self._trend_covariance = np.linalg.inv(information)
        self.log_det = (
            spectrum.log_det - np.log(self.precisions).sum(axis=1) + np.linalg.slogdet(information)[1]
        )
        """ln|K| + ln|M|, the restricted likelihood's determinants, where M = F′K⁻¹F."""

    def _trend_fit(self, moments: Array) -> Array:
        """V′F M⁻¹ m for each mixture's row m."""
        return np.asarray(
            (self._trend_covariance @ moments[:, :, None])[:, :, 0] @ self.spectrum.regressors.T
        )

    def _for_rule(self, rule: int) -> Array:
        """One rule's kriging weights w = K⁻¹(c̄ + FM⁻¹u), with u = f̄ − F′K⁻¹c̄, in the spectrum's basis."""
        simple = self.precisions * np.outer(self.field, self.spectrum.correlations[:, rule])
        missed = self.survey.mean_regressors - simple @ self.spectrum.regressors
        return simple + self.precisions * self._trend_fit(missed)

    @cached_property
    def _by_rule(self) -> tuple[Array, Array]:
        return self._for_rule(0), self._for_rule(1)

    @cached_property
    def weights(self) -> Array:
        """The kriging weights, in the spectrum's basis."""
        return 0.5 * (self._by_rule[0] + self._by_rule[1])

    @cached_property
    def variances(self) -> Array:
        """σ̄ − w₁′c̄₂ − w₂′c̄₁ + w₁′Kw₂: the covariance between the errors of kriging the two rules."""
        first, second = self._by_rule
        correlations = self.spectrum.correlations
        shared = self.spectrum.within - first @ correlations[:, 1] - second @ correlations[:, 0]
        cross = self.field * shared + (first * second / self.precisions).sum(axis=1)
        # What the rules disagree on is an error of the prediction too, and keeps the variance positive.
        return np.asarray(np.maximum(cross, 0) + 0.25 * ((first - second) ** 2 / self.precisions).sum(axis=1))

    def squares(self, rotated: Array) -> Array:
        """Each mixture's residual sum of squares r′K⁻¹r, where r = y − Fβ̂. `rotated` is V′y."""
        residuals = rotated - self._trend_fit((self.precisions * rotated) @ self.spectrum.regressors)
        return np.asarray((residuals**2 * self.precisions).sum(axis=1))
