"""Averaging block kriging over the covariances that the values allow."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache

import numpy as np
from scipy.special import softmax

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import EIGEN_FLOPS, Cost, work
from fluxdesign.numerics.totals.cubature import Place, partition
from fluxdesign.numerics.totals.mixtures import Mixtures
from fluxdesign.numerics.totals.prior import LOG_SHARE_WEIGHTS, SHARES, Prior
from fluxdesign.numerics.totals.survey import Survey, error_scale, rule_size
from fluxdesign.numerics.totals.tails import kurtosis

# Eigendecompositions, by the number of the prior's axes. The mean of a region depends little on any of them.
CELLS = (1, 13, 27, 45, 63)
# The likelihood of this many points is about as broad as the cubature's first cells.
BROAD_POINTS = 50
# Known errors keep the variance from being integrated out. Its nodes first reach this factor past the
# scatter of the values, and then close in on where the log posterior is within this drop of its peak.
VARIANCE_NODES, VARIANCE_REACH, VARIANCE_DROP = 48, 1e4, 12
# However heavy the tails, overwhelming evidence of correlation must still count.
LEAST_TRUST = 0.1


def trust(residuals: Array) -> float:
    """The power to which the likelihood is raised: 2/(kurtosis − 1.5), between 0.1 and 1.

    A normal likelihood reads too much into where the few large values of a skewed field happen to lie. It
    gives an isolated one more weight than a clustered one, which biases the mean upwards by a few percent.
    A sum of squares has (kurtosis − 1)/2 times its normal variance, and the evidence is cut by that factor,
    less the half unit of kurtosis that normal samples often show.
    """
    return float(np.clip(2 / max(kurtosis(residuals) - 1.5, 2), LEAST_TRUST, 1))


@dataclass(frozen=True)
class Slice:
    """The mixtures at one place of the prior's cube, after the values."""

    place: Place
    log_masses: Array
    scales: Array
    """Each mixture's variance and nugget together."""
    means: Array
    variances: Array
    weights: Array
    """Of the points, averaged over the mixtures."""

    @cached_property
    def log_mass(self) -> float:
        return float(np.logaddexp.reduce(self.log_masses))


@dataclass(frozen=True)
class Posterior:
    slices: list[Slice]
    probabilities: Array
    """The posterior probability of each covariance, as slices × mixtures."""

    @property
    def mean(self) -> float:
        return float(np.vdot(self.probabilities, [own.means for own in self.slices]))

    @property
    def variance(self) -> float:
        """Within the mixtures, and between them."""
        mean = self.mean
        squares = [own.variances + (own.means - mean) ** 2 for own in self.slices]
        return float(np.vdot(self.probabilities, squares))

    @property
    def weights(self) -> Array:
        """Of the points: the mean is `weights` @ values."""
        return np.asarray(self.probabilities.sum(axis=1) @ np.array([own.weights for own in self.slices]))


def by_share(survey: Survey, rates: Array) -> Mixtures:
    """(1 − τ)R + τI, for each share τ of the nugget."""
    shares = SHARES if survey.model.covariance.has_field else np.ones(1)
    return Mixtures(survey, survey.spectrum(rates), 1 - shares, shares, 1 - shares)


class Learner:
    """Turns the values of a survey into a posterior.

    With `keep`, what does not depend on the values is kept, for many sets of values at the same points.
    """

    def __init__(self, survey: Survey, keep: bool = False) -> None:
        self.survey, self.prior = survey, Prior(survey)
        self.cells = CELLS[min(self.prior.axes, len(CELLS) - 1)]
        self._mixtures = lru_cache(None if keep else 0)(
            lambda place: by_share(survey, self.prior.rates(place))
        )

    def cost(self, size: int | None = None) -> Cost:
        """The cost of a posterior from the survey, or from one like it with `size` points."""
        count, has_field = size or self.survey.size, self.prior.has_field
        mixtures = len(SHARES) if has_field or self.prior.has_errors else 1
        sweep, nodes = mixtures * count * (self.survey.model.trend.count + 12), has_field * rule_size(count)
        pairs, flops = (
            has_field * count**2,
            has_field * (2 + EIGEN_FLOPS * (1 + self.prior.has_errors)) * count**3,
        )
        kernels = 1.5 * nodes * (nodes + 2 * count)
        return work(300, kernels, 30 * pairs + 2 * sweep, flops, 7 * pairs + sweep).times(self.cells)

    def _without_errors(self, place: Place, values: Array, power: float) -> Slice:
        """The variance has Jeffreys's prior. Integrating it out leaves (|K||M|)^−½ (r′K⁻¹r)^−(n−p)/2."""
        mixtures, freedom = self._mixtures(place), self.survey.freedom
        rotated = mixtures.spectrum.rotate(values)
        scales = np.maximum(mixtures.squares(rotated) / freedom, 1e-300)
        log_likelihoods = -0.5 * (mixtures.log_det + freedom * np.log(scales))
        log_masses = power * log_likelihoods + (LOG_SHARE_WEIGHTS if self.prior.has_field else 0)
        weights = mixtures.spectrum.rotate_back(softmax(log_masses) @ mixtures.weights)
        means, variances = mixtures.weights @ rotated, scales * mixtures.variances
        return Slice(place, log_masses, scales, means, variances, weights)

    def _with_errors(self, place: Place, values: Array, power: float) -> Slice:
        """The variance σ² is summed out, which leaves one mixture.

        Its prior 1/(σ² + the errors' scale) is Jeffreys's for a variance on top of known errors.
        """
        errors, share = self.survey.model.covariance.errors, self.prior.share(place)
        assert errors is not None
        assert share is not None
        spectrum = self.survey.spectrum(self.prior.rates(place), share)
        rotated, typical = spectrum.rotate(values), error_scale(errors, values)
        ends = typical / VARIANCE_REACH, max(typical, float(values.var())) * VARIANCE_REACH
        for _ in range(3):
            nodes = np.geomspace(*ends, VARIANCE_NODES)
            mixtures = Mixtures(self.survey, spectrum, np.ones(len(nodes)), nodes, (1 - share) * nodes)
            logs = np.log(nodes / (nodes + typical) * np.log(nodes[1] / nodes[0]))
            logs -= 0.5 * (mixtures.log_det + mixtures.squares(rotated))
            likely = np.flatnonzero(logs > logs.max() - VARIANCE_DROP)
            ends = nodes[max(likely[0] - 1, 0)], nodes[min(likely[-1] + 1, len(nodes) - 1)]
        chances = softmax(logs)[None]
        weights = (chances @ mixtures.weights)[0]
        # Geometric means stand for the REML variance. Its own scatter enters later, through Student's t.
        scale, variance = np.exp(np.log([nodes, np.maximum(mixtures.variances, 1e-300)]) @ chances.T)
        log_mass, mean = np.array([[power * np.logaddexp.reduce(logs)], [weights @ rotated]])
        return Slice(place, log_mass, scale, mean, variance, spectrum.rotate_back(weights))

    def posterior(self, values: Array, report: Callable[[float], None] = lambda fraction: None) -> Posterior:
        # The trend has an intercept, so a common offset only costs digits.
        centre, power = float(np.median(values)), trust(self.survey.residuals(values))
        evaluate = self._with_errors if self.prior.has_errors else self._without_errors

        @cache
        def at(place: Place) -> Slice:
            report(at.cache_info().currsize / self.cells)
            centred = evaluate(place, values - centre, power)
            return replace(centred, means=centre + centred.means)

        sharpness = power * self.survey.size / BROAD_POINTS
        cells = partition(lambda place: at(place).log_mass, self.prior.axes, self.cells, sharpness)
        masses = [at(cell.centre).log_masses + cell.log_volume for cell in cells]
        return Posterior([at(cell.centre) for cell in cells], softmax(masses))
