"""Shrinking the groups' scatters towards each other by empirical Bayes, as limma moderates variances.

The true scatters are taken to be m·d₀/χ²(d₀), so a measured one over m follows Fisher's F(d, d₀). The prior's
centre m and degrees of freedom d₀ maximise that likelihood. The moderated scatter is (d₀·m + d·s²)/(d₀ + d).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import betaln, chdtr, chdtrc

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.fitting.scatter import Scatters

# This share of groups is expected to be unlike the rest, with a prior of at most so many degrees of freedom.
# Without them, one variable survey among many alike would be shrunk until it was hidden.
STRAY_SHARE, STRAY_FREEDOM = 0.01, 1.0
# A prior this weak spreads the scatters over tens of powers of ten.
WEAKEST_PRIOR = 0.05
# In Taylor's law the scatter is a power of the mean. At 2, the groups share a coefficient of variation.
STEEPEST_POWER = 2.0
# The power is fitted to no fewer groups, and is kept if a likelihood-ratio test passes at this level.
GROUPS_FOR_POWER, POWER_LEVEL = 4, 0.01
# The prior's centre is sought this far, in logarithms, beyond the measured scatters.
CENTRE_REACH = 20


class ScatterPrior(NamedTuple):
    """Its centre for a group is exp(`log_centre` + `power` × the logarithm of the group's level)."""

    log_centre: float
    log_freedom: float
    power: float = 0.0


@dataclass(frozen=True)
class Moderated:
    """Each group's scatter after shrinking, and the degrees of freedom of the prior and its own together."""

    scatter: Array
    freedom: Array
    prior: ScatterPrior

    def chance_above(self, scatter: float) -> Array:
        """The posterior probability that each group's true scatter is over this one."""
        return np.asarray(chdtr(self.freedom, self.freedom * self.scatter / scatter))


def _components(prior: ScatterPrior, scatters: Scatters, log_levels: Array) -> tuple[Array, Array, Array]:
    """Each group's centre; and for usual and stray groups, d₀ and the log of the share times the density.

    Known errors e do not vary with the true scatter, so the total's prior has the centre m + e and, to keep
    its variance, d₀·((m + e)/m)² degrees of freedom.
    """
    centres, usual = np.exp(prior.log_centre + prior.power * log_levels), math.exp(prior.log_freedom)
    strengths = np.array([[usual], [min(usual, STRAY_FREEDOM)]])
    own, lent = scatters.freedom / 2, strengths / 2 * (1 + scatters.errors / centres) ** 2
    # Past this the F law is χ², and its beta function loses digits.
    lent = np.minimum(lent, 1e5 * np.maximum(own, 1))
    odds = own / lent * scatters.total / (centres + scatters.errors)
    densities = own * np.log(odds) - (own + lent) * np.log1p(odds) - betaln(own, lent)
    return centres, strengths, densities + np.log([[1 - STRAY_SHARE], [STRAY_SHARE]])


def _likeliest(scatters: Scatters, log_levels: Array, with_power: bool) -> tuple[ScatterPrior, float]:
    """The prior that maximises the log-likelihood less ½ ln d₀, and that maximum.

    The likelihood alone often peaks where the groups do not differ at all, which a few dozen cannot show.
    The penalty makes the answer the mode of ln d₀ under a flat prior on the scatters' spread, 1/√d₀.
    """
    count, logs = len(log_levels), np.log(scatters.total)

    def loss(parameters: Array) -> float:
        prior = ScatterPrior(*parameters)
        likelihood = np.logaddexp(*_components(prior, scatters, log_levels)[2]).sum()
        return float(prior.log_freedom / 2 - likelihood) / count

    # The others cannot lend a group more degrees of freedom than they have.
    strongest = math.log(max(scatters.freedom.sum() - scatters.freedom.max(), 1))
    bounds = [(logs.min() - CENTRE_REACH, logs.max() + CENTRE_REACH), (math.log(WEAKEST_PRIOR), strongest)]
    bounds += [(0, STEEPEST_POWER)] * with_power
    start = [np.median(logs - with_power * log_levels), min(1.5, strongest), *[1.0] * with_power]
    found = minimize(loss, start, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-5 / count})
    return ScatterPrior(*found.x.tolist()), -count * float(found.fun)


def _prior(scatters: Scatters, log_levels: Array) -> ScatterPrior:
    flat, flat_value = _likeliest(scatters, log_levels, with_power=False)
    if len(log_levels) < GROUPS_FOR_POWER or not log_levels.any():
        return flat
    sloped, value = _likeliest(scatters, log_levels, with_power=True)
    # The power cannot be negative, which halves the chance.
    return sloped if chdtrc(1, 2 * max(value - flat_value, 0)) / 2 < POWER_LEVEL else flat


def moderate(scatters: Scatters, log_levels: Array) -> Moderated:
    """`log_levels` are about 0, and all 0 if the scatter is not to follow them. Some group must have freedom.

    The moderated scatters of a usual and of a stray group are averaged, as logarithms, by their posterior
    probabilities. All are then raised by one factor, until their mean is that of the measured ones, each over
    its centre. A group that measures nothing gets that mean, at its own centre.
    """
    informative = scatters.freedom > 0
    scatters, levels = scatters.take(informative), log_levels[informative]
    prior = _prior(scatters, levels)
    centres, strengths, densities = _components(prior, scatters, levels)
    chances = np.exp(densities - np.logaddexp(*densities))
    # Known errors leave less to learn from. They are weighed against the larger scatter, so as to hide none.
    unexplained = 1 / (1 + scatters.errors / np.maximum(centres, scatters.measured))
    own_freedom = scatters.freedom * unexplained**2
    either = (strengths * centres + own_freedom * scatters.measured) / (strengths + own_freedom)
    shrunk = np.exp((chances * np.log(either)).sum(axis=0))
    # Most samples of skewed values miss the hot spots, so the prior's centre lies below the mean scatter.
    weights = scatters.residual_freedom / centres / (1 + scatters.errors / centres) ** 2
    shrunk *= max(weights @ (scatters.total - scatters.errors) / (weights @ shrunk), 1)
    scatter = np.exp(prior.log_centre + prior.power * log_levels) * np.mean(shrunk / centres)
    freedom = np.full(len(scatter), strengths[0, 0])
    scatter[informative] = shrunk
    freedom[informative] = 1 / (chances / (strengths + own_freedom)).sum(axis=0)
    return Moderated(scatter, freedom, prior)
