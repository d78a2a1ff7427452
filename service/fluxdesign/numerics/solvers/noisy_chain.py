"""Chains with a nugget. The field is still a Markov process, so a Kalman filter whitens its measurements."""

from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from fluxdesign.numerics.arrays import Array, recur
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.model.regressors import rebase
from fluxdesign.numerics.solvers.base import Demand
from fluxdesign.numerics.solvers.chain import DENSE_RESCUE_SIZE, ChainSolver, step_differences
from fluxdesign.numerics.solvers.information import Information
from fluxdesign.numerics.solvers.moments import BoxMoments
from fluxdesign.numerics.solvers.scattered import ScatteredSolver


class Filter(NamedTuple):
    """A measurement's surprise is its step difference, plus `carries` times the surprise before it."""

    field: Array
    """The variance of the field at each point, given the earlier measurements."""
    surprises: Array
    """The variance of each surprise."""
    carries: Array


def _after(first: Array | float, rest: Array) -> Array:
    return np.insert(rest, 0, first, axis=0)


def _recur_backwards(factors: Array, terms: Array) -> Array:
    return recur(factors[::-1], terms[::-1])[::-1]


class NoisyChainSolver(ChainSolver):
    def _cost(self, demand: Demand) -> Cost:
        """The filter doubles the work of the plain chain, and each pair of parameters has a recurrence."""
        products = bool(demand.covariance_information) * self.covariance.count * (self.covariance.count + 4)
        filtering = work(entries=self.size * (150 + 10 * products), stored=self.size * (10 + 4 * products))
        plain = super()._cost(demand._replace(places=0)).times(2)
        return plain.plus(filtering).plus(Cost(demand.places * self.point_seconds))

    @property
    def point_seconds(self) -> float:
        return 1.5 * super().point_seconds

    @cached_property
    def _filter(self) -> Filter:
        noise, links = self.noise[:-1], self.links

        def advance(variance: float, step: tuple[float, float, float]) -> float:
            link_squared, innovation, error = step
            return link_squared * variance * (error / (variance + error)) + innovation

        steps = zip((links * links).tolist(), self.innovations.tolist(), noise.tolist(), strict=True)
        field = np.fromiter(accumulate(steps, advance, initial=1.0), float, self.size)
        return Filter(field, field + self.noise, links * (noise / (field[:-1] + noise)))

    def log_det(self) -> float:
        return float(np.log(self._filter.surprises).sum())

    def whiten(self, columns: Array) -> Array:
        _, surprises, carries = self._filter
        return recur(carries, step_differences(self.steps, columns)) / np.sqrt(surprises)[:, None]

    def solve_trend(self) -> Array:
        _, surprises, carries = self._filter
        solved = _recur_backwards(carries, self.white_trend / np.sqrt(surprises)[:, None])
        solved[:-1] -= self.links[:, None] * solved[1:]
        return solved

    def explained(self, moments: BoxMoments) -> tuple[float, float]:
        # It is the sum of the variances of the correlations' surprises, each over that of the measurement's.
        (_, surprises, carries), links = self._filter, self.links
        means = step_differences(self.steps, moments.means[:, None])[:, 0]
        earlier = recur(carries, means)[:-1]
        shared, sizes = -means[1:] * earlier, np.abs(earlier) * moments.means[1:]
        for early, fades, late in moments.chain_factors():
            earlier = recur(carries * fades, _after(early[0], early[1:] - links * fades * early[:-1]))[:-1]
            shared += (fades * late[1:] - links * late[:-1]) * earlier
            sizes += np.abs(late[1:] * earlier)
        weights = _recur_backwards(carries**2, 1 / surprises)
        total = weights @ (self.difference_variances(moments) + _after(0, 2 * carries * shared))
        round_off = 4 * np.linalg.norm(weights * (moments.gaps.max() ** 2 + _after(0, carries * sizes)))
        return float(total), float(round_off + self.noise.max() * np.sqrt(self.size))

    def covariance_information(self) -> Information:
        covariance, rates = self.covariance, len(self.covariance.rate_groups)
        lags, sizes = (own[:, :rates] for own in self.grouped_lags())
        basis, scales = rebase(lags, -self.steps, sizes), np.zeros(len(covariance.scale_parameters))
        information = Information(
            self._gram(np.pad(-basis.apply(lags, -self.steps, sizes), ((0, 0), (0, len(scales))))),
            covariance.log_units(),
            self.round_off * np.sqrt(self.size) + basis.error,
            block_diag(basis.mixing, np.eye(len(scales))),
            np.append(basis.log_scales, scales),
            not basis.independent,
        )
        if information.solved or not basis.independent or self.size > DENSE_RESCUE_SIZE:
            return information
        # At short ranges, the variance and the nugget differ only in digits that the filter does not keep.
        return ScatteredSolver(self.design, self.model).covariance_information()

    def _gram(self, d_links: Array) -> Array:
        """Σ ½·dS·dS′/S² + E[dm·dm′]/S, for each measurement's forecast m and its surprise's variance S.

        Each d is a row of derivatives by the parameters, and each obeys a linear recurrence.
        """
        noise, links = self.noise[:-1, None], self.links[:, None]
        names = [""] * len(self.covariance.rate_groups) + self.covariance.scale_parameters
        d_variance, d_noise = (1.0 * (np.array(names) == name) for name in ("variance", "nugget"))
        _, all_surprises, carries = self._filter
        field, surprises = self._filter.field[:-1, None], all_surprises[:-1, None]
        gains = links * field / surprises
        forecasts = recur(links[:, 0] ** 2, _after(0, gains**2 * surprises))[:-1]
        known = forecasts + field**2 / surprises
        fresh = self.innovations[:, None] * d_variance + gains**2 * d_noise - 2 * links * known * d_links
        d_field = recur(carries**2, _after(d_variance, fresh))
        d_gains = (field * d_links + links * (noise * d_field[:-1] - field * d_noise) / surprises) / surprises
        # E[dm·m], through which the next step's derivative meets this one's.
        with_forecast = recur(
            carries * links[:, 0], _after(0, links * forecasts * d_links + gains * surprises * d_gains)
        )[:-1]
        weights = _recur_backwards(carries**2, 1 / all_surprises)[1:, None]
        mixed = (weights * carries[:, None] * d_links).T @ with_forecast
        by_mean = (weights * forecasts * d_links).T @ d_links + (weights * surprises * d_gains).T @ d_gains
        by_spread = (d_field + d_noise) / all_surprises[:, None]
        return np.asarray(0.5 * by_spread.T @ by_spread + by_mean + mixed + mixed.T)
