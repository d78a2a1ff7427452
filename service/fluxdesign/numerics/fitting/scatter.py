"""Each group's own scatter under a fitted correlation, and how well its values determine it.

A scatter is the variance plus the nugget. It leaves out the known errors, which no group rescales.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import chdtr, chdtrc, digamma, ndtr, ndtri, zeta

from fluxdesign.numerics.arrays import Array, Indices, Mask
from fluxdesign.numerics.fitting.levels import level_changes
from fluxdesign.numerics.fitting.likelihood import Likelihood

# With fewer degrees of freedom, a group's residuals have gone into the slopes and measure nothing.
LEAST_FREEDOM = 0.1
# Known errors are taken to leave at least this share of the residuals, as less is lost in rounding.
LEAST_UNEXPLAINED = 1e-12
# Leaving a value out must leave this many degrees of freedom for the jackknife to judge the tails.
JACKKNIFE_FREEDOM = 1.5
# With fewer degrees of freedom, groups understate their tails. They are tested as if no lighter than
# a lognormal's with σ = 1, whose ln scatter then varies so many times more than a normal sample's.
TAILS_SHOW_FROM, LOGNORMAL_INFLATION = 4.5, 2.5
# One value among ties holds all of a group's squares, but counts for no more than this share of them.
LARGEST_SHARE = 0.99
# In degrees of freedom: a group of six equal values has them.
MANY_TIES = 4.5
# The level of each of the two tests that the groups share one scatter.
FALSE_ALARM = 0.01


@dataclass(frozen=True)
class Scatters:
    """One entry for each group. `total` is taken to be (the true scatter + `errors`) × χ²/`freedom`."""

    total: Array
    errors: Array
    """The part of `total` that the known errors are expected to make."""
    assumed: Array
    """The scatter that the fit gave the group."""
    residual_freedom: Array
    """The number of values, less 1 for the intercept and the group's leverage on the slopes."""
    freedom: Array
    """Those of a normal sample whose variance is as well determined; 0 where the values measure nothing."""
    cautious_freedom: Array
    """The same, but fewer where the group's own tail is heavier than the others', as with one hot spot."""

    @property
    def measured(self) -> Array:
        return np.maximum(self.total - self.errors, 0)

    def take(self, chosen: Mask) -> Self:
        return replace(self, **{name: column[chosen] for name, column in vars(self).items()})


def _log_variance(freedom: Array) -> Array:
    """The variance of ln χ², which is the trigamma function at half the degrees of freedom."""
    return np.asarray(zeta(2, freedom / 2))


def _freedom_of(log_variance: Array) -> Array:
    """The inverse of `_log_variance`, by Newton's method on its reciprocal, which is nearly straight."""
    half = 0.5 + 1 / log_variance
    for _ in range(8):
        trigamma = zeta(2, half)
        half = half - trigamma * (1 - trigamma / log_variance) / (2 * zeta(3, half))
    return np.asarray(2 * half)


def _tail_inflations(groups: Indices, shares: Array, explained: Array, freedom: Array) -> tuple[float, Array]:
    """How many times more ln scatter varies than for normal values: in all groups, at least 1, and in each.

    `shares` are the parts of their groups' sums of squares that go when each value is left out. The jackknife
    variance is the spread of ln(1 − share) − `explained`, and a normal sample's shares follow
    Beta(½, (freedom − 1)/2). Shares have no scale, so unequal scatters are not mistaken for heavy tails.
    """
    usable = np.isfinite(shares) & (freedom[groups] >= 1 + JACKKNIFE_FREEDOM)
    whole, members = np.maximum(freedom, 1 + JACKKNIFE_FREEDOM), groups[usable]
    means = digamma((whole - 1) / 2) - digamma(whole / 2)
    variances = _log_variance(whole - 1) - _log_variance(whole)
    changes = np.log1p(-np.minimum(shares[usable], LARGEST_SHARE)) - explained[usable]
    sums = np.bincount(members, (changes - means[members]) ** 2, len(freedom)) / variances
    return max(sums.sum() / max(len(members), 1), 1.0), sums / np.bincount(groups)


def scatters_of(fitted: Likelihood, groups: Indices, power: float) -> Scatters:
    """By the method of moments on each group's whitened residuals.

    Let S be their sum of squares, d their degrees of freedom, and u the share of d that the known errors
    leave unexplained. Then total = (assumed/u)·S/d and errors = assumed·(1 − u)/u, whose difference is
    unbiased. Without known errors it is the REML estimate, assumed·S/d.

    Where scatters are compared as multiples of their levels to a `power`, the degrees of freedom are those
    of that multiple. It is the better known, because a hot spot raises both.
    """
    pilot, white, sizes = fitted.pilot, fitted.regression.white, np.bincount(groups)
    scales = np.ones(len(sizes)) if pilot.scales is None else np.bincount(groups, pilot.scales) / sizes
    assumed = fitted.variance * (1 + fitted.share) * scales
    squares = np.bincount(groups, white[:, 0] ** 2) / fitted.variance
    residual_freedom = np.asarray(np.bincount(groups, 1 - np.square(white[:, 1:]).sum(axis=1)), dtype=float)
    divisor = np.maximum(residual_freedom, LEAST_FREEDOM)
    unexplained = np.maximum(1 - np.bincount(groups, fitted.error_freedoms) / divisor, LEAST_UNEXPLAINED)
    # Equal values are those below a detection limit, or rounded: they do not show that nothing varies.
    first_values = pilot.values[np.unique(groups, return_index=True)[1]]
    varies = np.bincount(groups, pilot.values != first_values[groups]) > 0
    informative = varies & (residual_freedom > LEAST_FREEDOM) & (squares > 0)
    shares = fitted.leave_one_out()[1] ** 2 / np.where(informative, squares, np.nan)[groups]
    explained = power * level_changes(pilot.values, groups)
    usual, each = _tail_inflations(groups, shares, explained, residual_freedom)
    return Scatters(
        total=assumed / unexplained * squares / divisor,
        errors=assumed * (1 / unexplained - 1),
        assumed=assumed,
        residual_freedom=np.where(residual_freedom > LEAST_FREEDOM, residual_freedom, 0),
        freedom=np.where(informative, _freedom_of(usual * _log_variance(divisor)), 0),
        cautious_freedom=_freedom_of(np.maximum(usual, each) * _log_variance(divisor)),
    )


def _departures(scatters: Scatters, freedom: Array) -> Array:
    """How far each group lies from the others, as a normal score without its sign.

    Light tails make a scatter χ² and heavy ones more nearly lognormal, so it is the smaller of their scores.
    """
    residual = scatters.residual_freedom
    least = LOGNORMAL_INFLATION * _log_variance(residual) * (residual < TAILS_SHOW_FROM)
    variances = np.maximum(_log_variance(freedom), least)
    freedom = _freedom_of(variances)
    logs = np.log(scatters.total / (scatters.assumed + scatters.errors))
    offsets = digamma(freedom / 2) - np.log(freedom / 2)
    logs -= np.average(logs - offsets, weights=1 / variances)
    statistics = freedom * np.exp(logs)
    tails = np.minimum(chdtr(freedom, statistics), chdtrc(freedom, statistics))
    return np.asarray(np.minimum(-ndtri(tails), np.abs(logs - offsets) / np.sqrt(variances)))


def differ(scatters: Scatters) -> bool:
    """Whether the groups of a pooled fit depart from one scatter beyond chance, together or singly."""
    # So many equal values are no accident of rounding, and they lower the pooled scatter of all the others.
    if (scatters.residual_freedom[scatters.freedom == 0] >= MANY_TIES).any():
        return True
    scatters = scatters.take(scatters.freedom > 0)
    if (count := len(scatters.freedom)) < 2:
        return False
    together = chdtrc(count - 1, np.square(_departures(scatters, scatters.freedom)).sum())
    singly = 2 * count * ndtr(-_departures(scatters, scatters.cautious_freedom).max())
    return bool(min(together, singly) < FALSE_ALARM)
