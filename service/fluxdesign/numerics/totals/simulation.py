"""The values that a campaign may bring home: from an expected mean and a model, or from a pilot."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy.linalg import LinAlgError, cholesky, eigh, solve_triangular
from scipy.special import ndtri

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.geometry.support import Support
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.totals.posterior import Learner
from fluxdesign.numerics.totals.prior import SHARES

# The chance of an event over so many campaigns is good to about one in a hundred.
CAMPAIGNS = 2048
# A pilot's campaigns are divided among so many covariances from its posterior. Each needs a factorisation.
COVARIANCES = 16
# Values above this share of the pilot's mean size are taken on about the scale of their logarithm, and each
# tail goes on with the slope of this share of the values. Both were chosen on independent normal, lognormal,
# gamma, Weibull and zero-heavy values.
LINEAR_UP_TO, TAIL_SHARE, LEAST_TAIL = 0.5, 0.25, 3
# A few values can suggest any slope. This one is that of a lognormal with a coefficient of variation of 23.
STEEPEST_TAIL = 2.5
# A larger pilot's quantile function has knots at this many values in each tail, and as many between them.
KNOTS = 64
# No normal score is further from zero than this.
WIDEST_SCORE = 10
# The nodes that stand for a support when a field is centred on it.
CENTRING_NODES = 256
# Without some nugget, a smooth field could not be made to pass through the stations' values.
LEAST_NOISE = 1e-3


class SimulatedField(Protocol):
    """What is believed of a field before it is measured."""

    def values(self, points: Array) -> Array:
        """The values at distinct points, as campaigns × points, in any one unit.

        The random numbers are the same at every call, so that designs differ by little but themselves.
        """


def _innovations(seed: int, size: int) -> Array:
    """Standard normal numbers, as points × campaigns. More points leave those of the first unchanged."""
    return np.random.default_rng([seed, 0]).standard_normal((size, CAMPAIGNS))


def _root(matrix: Array) -> Array:
    """A matrix L with LL′ equal to this one; or, where that is not positive definite, nearest to it."""
    try:
        return np.asarray(cholesky(matrix, lower=True, check_finite=False))
    except LinAlgError:
        values, vectors = eigh(matrix, check_finite=False)
        return np.asarray(vectors * np.sqrt(values.clip(0)))


@dataclass(frozen=True)
class LognormalField:
    """A lognormal field with this mean, and with the variance of the covariance C.

    If C's correlation ρ is that of the values, their logarithms have the covariance ln(1 + C/mean²). If it
    was taken from logarithms, they have ρ·ln(1 + C(0)/mean²), which is less. A model does not say which, and
    at a large variance the wrong guess moves the assurance by up to 17 points. So the two are averaged.
    """

    mean: float
    covariance: Covariance
    seed: int

    def values(self, points: Array) -> Array:
        """As multiples of the mean."""
        shape = self.covariance.correlation(points, points) + np.diag(self.covariance.diagonal(points))
        of_values = np.log1p(shape * (self.covariance.variance / self.mean / self.mean))
        scales = np.sqrt(np.diag(of_values) / np.diag(shape))
        logs = (of_values + shape * scales * scales[:, None]) / 2
        return np.asarray(np.exp((_root(logs) @ _innovations(self.seed, len(points))).T - np.diag(logs) / 2))


class PilotQuantiles:
    """For each campaign, one quantile function that the pilot's values may have come from.

    Whatever the distribution, the shares of it that lie below m sorted values are m sorted uniform numbers.
    Each campaign draws those afresh, which carries the pilot's uncertainty. The function is piecewise linear
    from the shares' normal scores to asinh(value/scale), a logarithm that allows zero and negative values.
    Past the value that is furthest from zero it goes on with the slope of the outer quarter, as a lognormal
    tail would. So a campaign can meet larger values than the pilot did, and the more so the heavier the
    pilot's tail is. The other end goes on as a normal tail would.
    """

    def __init__(self, values: Array, seed: int) -> None:
        count, self._scale = len(values), LINEAR_UP_TO * float(np.abs(values).mean())
        self._sign = 1 if values.max() >= -values.min() else -1
        ends = np.arange(min(KNOTS, count))
        ranks = np.unique([*ends, *np.linspace(0, count - 1, KNOTS).astype(np.intp), *(count - 1 - ends)])
        ordered = np.sort(self._sign * values)[ranks] / self._scale
        self._heights, steps = np.arcsinh(ordered), np.diff([-1, *ranks, count])
        sums = np.random.default_rng([seed, 1]).gamma(steps, size=(CAMPAIGNS, len(steps))).cumsum(axis=1)
        self._scores = ndtri(sums[:, :-1] / sums[:, -1:]).clip(-WIDEST_SCORE, WIDEST_SCORE)
        tail = min(max(int(TAIL_SHARE * count), LEAST_TAIL), KNOTS)
        self._lower_slopes = self._slopes(ordered, slice(tail))
        self._upper_slopes = self._slopes(self._heights, slice(-tail, None)).clip(max=STEEPEST_TAIL)

    def _slopes(self, heights: Array, knots: slice) -> Array:
        """For each campaign, the least-squares slope of these heights on their scores."""
        scores = self._scores[:, knots] - self._scores[:, knots].mean(axis=1, keepdims=True)
        return np.asarray(scores @ heights[knots] / np.vecdot(scores, scores))[:, None]

    def __call__(self, scores: Array) -> Array:
        """The values that have these normal scores, as campaigns × points."""
        scores = self._sign * scores
        inner = scores.clip(self._scores[:, :1], self._scores[:, -1:])
        # Laid end to end, all the campaigns' functions are one.
        offsets = 3 * WIDEST_SCORE * np.arange(CAMPAIGNS)[:, None]
        knots, beyond = (self._scores + offsets).ravel(), scores - inner
        heights = np.interp(inner + offsets, knots, np.tile(self._heights, CAMPAIGNS))
        values = np.sinh(heights + self._upper_slopes * beyond.clip(min=0))
        values += self._lower_slopes * beyond.clip(max=0)
        # Values of one sign are no evidence of the other.
        return np.asarray(self._sign * self._scale * values.clip(min=0 if self._heights[0] >= 0 else -np.inf))


def normal_scores(values: Array) -> Array:
    """Φ⁻¹(rank/(n + 1)) for each value. Equal values share their mean rank."""
    ordered = np.sort(values)
    ranks = (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2
    return np.asarray(ndtri(ranks / (len(values) + 1)))


def likely_covariances(learner: Learner, values: Array) -> list[Covariance]:
    """Covariances of the values' normal scores, of variance 1, at even steps through their posterior."""
    kind = learner.survey.model.covariance
    if not kind.has_field:
        return [kind]
    posterior, steps = learner.posterior(normal_scores(values)), (np.arange(COVARIANCES) + 0.5) / COVARIANCES
    # The steps go through the nugget's shares in order, since a margin depends most on those.
    drawn = np.searchsorted(posterior.probabilities.T.cumsum(), steps)
    shares, slices = np.divmod(drawn, len(posterior.slices))
    return [
        replace(
            kind,
            rates=learner.prior.rates(posterior.slices[index].place),
            variance=max(1 - share, LEAST_NOISE),
            nugget=share,
        )
        for index, share in zip(slices.tolist(), SHARES[shares].tolist(), strict=True)
    ]


@dataclass(frozen=True)
class PilotField:
    """A Gaussian field, centred and scaled on the support, and turned into values like a pilot's."""

    quantiles: PilotQuantiles
    covariances: list[Covariance]
    """Those that the Gaussian field may have. The campaigns take them in turn."""
    support: Support
    """The ground that the pilot stands for, which is not the targets where a mean is taken over those."""
    stations: Array
    """Places of the pilot that will be in the campaign, and there keep their values."""
    station_values: Array
    station_scores: Array
    seed: int

    def _correlation(self, covariance: Covariance, points: Array) -> Array:
        """Of the field less its mean over the support, since the pilot shows the scatter about that mean."""
        nodes = next(self.support.rules(self.support.count_for(CENTRING_NODES), 8))
        to_mean = covariance.correlation(points, nodes).mean(axis=1)
        of_mean = covariance.correlation(nodes, nodes).mean()
        centred = covariance.correlation(points, points) - to_mean - to_mean[:, None] + of_mean
        variance = covariance.kernel.sill - of_mean
        noise = np.maximum(covariance.diagonal(points), max(LEAST_NOISE * variance, LEAST_NOISE**3))
        return np.asarray((centred + np.diag(noise)) / (variance + noise.mean()))

    def _stations_among(self, points: Array) -> tuple[Indices, Indices]:
        """The rows of the points that are stations, and which stations they are."""
        rows, stations = np.nonzero((points[:, None] == self.stations).all(axis=2))
        return rows, stations

    def values(self, points: Array) -> Array:
        rows, stations = self._stations_among(points)
        order, known = np.append(rows, np.delete(np.arange(len(points)), rows)), len(rows)
        innovations, scores = _innovations(self.seed, len(points)), np.empty((CAMPAIGNS, len(points)))
        for index, covariance in enumerate(self.covariances):
            turn = slice(index, None, len(self.covariances))
            root = cholesky(self._correlation(covariance, points[order]), lower=True, check_finite=False)
            drawn = innovations[:, turn].copy()
            if known:
                given = solve_triangular(root[:known, :known], self.station_scores[stations], lower=True)
                drawn[:known] = given[:, None]
            scores[turn, order] = (root @ drawn).T
        values = self.quantiles(scores)
        values[:, rows] = self.station_values[stations]
        return values
