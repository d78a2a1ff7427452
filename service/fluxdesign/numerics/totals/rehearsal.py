"""The intervals that many simulated campaigns on one design would be given, and what they promise."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.totals.amount import Amount, Amounts
from fluxdesign.numerics.totals.cubature import Place, partition
from fluxdesign.numerics.totals.learnt import Kriged, judged_amounts
from fluxdesign.numerics.totals.mixtures import Mixtures
from fluxdesign.numerics.totals.posterior import BROAD_POINTS, Learner, by_share, trust
from fluxdesign.numerics.totals.prior import LOG_SHARE_WEIGHTS

# Stands for a half-width over an estimate of zero. It is finite, so that quantiles can be interpolated.
BOUNDLESS = 1e30


class _BatchSlice(NamedTuple):
    """The mixtures at one place of the prior's cube. The arrays are campaigns × mixtures."""

    mixtures: Mixtures
    log_masses: Array
    means: Array
    variances: Array


def _batch_slice(learner: Learner, place: Place, residuals: Array, powers: Array) -> _BatchSlice:
    """With r′K⁻¹r − (F′K⁻¹r)′M⁻¹(F′K⁻¹r) as the sum of squares, which takes only products of matrices."""
    mixtures, freedom = by_share(learner.survey, learner.prior.rates(place)), learner.survey.freedom
    rotated, regressors = mixtures.spectrum.rotate(residuals.T), mixtures.spectrum.regressors
    weighted = mixtures.precisions[:, None, :] * regressors.T
    moments = (weighted.reshape(-1, len(rotated)) @ rotated).reshape(*weighted.shape[:2], -1)
    explained = (moments * (np.linalg.inv(weighted @ regressors) @ moments)).sum(axis=1)
    scales = np.maximum((mixtures.precisions @ rotated**2 - explained).T / freedom, 1e-300)
    log_masses = -0.5 * powers[:, None] * (mixtures.log_det + freedom * np.log(scales))
    log_masses += LOG_SHARE_WEIGHTS if learner.prior.has_field else 0
    return _BatchSlice(mixtures, log_masses, (mixtures.weights @ rotated).T, scales * mixtures.variances)


def learnt_amounts(learner: Learner, values: Array) -> list[Amount]:
    """What `Learner.posterior` and `learnt_amount` make of each row of values, which have no known errors.

    All the rows share one cubature, and so its eigendecompositions. For a single row nothing differs.
    """
    survey, basis = learner.survey, np.linalg.qr(learner.survey.regressors)[0]
    residuals = values - np.median(values, axis=1, keepdims=True)
    residuals -= residuals @ basis @ basis.T
    room = 1 - survey.leverages
    standardised = residuals / np.sqrt(np.where(room > 1e-9, room, np.inf))
    powers = np.array(list(map(trust, standardised)))
    at = cache(lambda place: _batch_slice(learner, place, residuals, powers))
    log_mass = cache(lambda place: float(np.logaddexp.reduce(at(place).log_masses, axis=1).mean()))
    cells = partition(log_mass, learner.prior.axes, learner.cells, powers.mean() * survey.size / BROAD_POINTS)
    slices = [at(cell.centre) for cell in cells]
    chances = softmax([at(cell.centre).log_masses + cell.log_volume for cell in cells], axis=(0, 2))
    means, variances = (
        np.array([each.means for each in slices]),
        np.array([each.variances for each in slices]),
    )
    between = (means - (chances * means).sum(axis=(0, 2))[:, None]) ** 2
    errors = (chances * (variances + between)).sum(axis=(0, 2))
    weights = sum(
        each.mixtures.spectrum.rotate_back((chance @ each.mixtures.weights).T).T
        for each, chance in zip(slices, chances, strict=True)
    )
    kriged = Kriged(values, standardised, np.asarray(weights), np.vecdot(weights, values), errors)
    return [amount for amount, _ in judged_amounts(survey, kriged)]


def with_more_points(amounts: Amounts, factor: float) -> Amounts:
    """The amounts that this many times the points would give, were the further ones independent."""
    shrinkage = 1 / math.sqrt(factor)
    return amounts._replace(
        standard_error=shrinkage * amounts.standard_error,
        freedom=factor * amounts.freedom,
        skew=shrinkage * amounts.skew,
        size=factor * amounts.size,
        variation=shrinkage * amounts.variation,
    )


@dataclass(frozen=True)
class MarginOutlook:
    """How far each simulated campaign's interval reaches, as shares of its estimate's absolute value."""

    below: Array
    above: Array

    @staticmethod
    def of(amounts: Amounts, level: float) -> "MarginOutlook":
        """A campaign whose estimate is zero keeps no margin, even if its interval has no width."""
        (low, high), size = amounts.interval(level), np.abs(amounts.value)
        reaches = np.array([amounts.value - low, high - amounts.value])
        shares = np.divide(reaches, size, out=np.full_like(reaches, BOUNDLESS), where=size > 0)
        return MarginOutlook(*shares.clip(max=BOUNDLESS))

    @property
    def half_widths(self) -> Array:
        return (self.below + self.above) / 2

    def margin(self, assurance: float) -> float:
        """The relative half-width that this share of the campaigns keep within."""
        return float(np.quantile(self.half_widths, assurance, method="hazen"))

    def chance(self, margin: float) -> float:
        """The share of the campaigns that keep within this relative half-width."""
        return float(np.mean(self.half_widths <= margin))

    @property
    def likely(self) -> tuple[float, float]:
        """The median reach below the estimate, and that above it."""
        return float(np.median(self.below)), float(np.median(self.above))

    def spanning(self, count: int) -> Indices:
        """So many campaigns, at even steps from the narrowest interval to the widest."""
        steps = (np.arange(count) + 0.5) / count * len(self.below)
        return np.argsort(self.half_widths, kind="stable")[steps.astype(np.intp)]
