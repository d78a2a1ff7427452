"""What a fit leaves unknown: standard errors, and models at the edge of what the data allow."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from fluxdesign.numerics.arrays import EPSILON, Array
from fluxdesign.numerics.fitting.estimation import Maximum
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.trends import Kinetic
from fluxdesign.numerics.solvers.information import Information
from fluxdesign.numerics.totals.tails import kurtosis

# Half the 95 % point of chi-squared with one degree of freedom.
PLAUSIBLE_DROP = 1.92
FURTHEST_MOVE = math.log(30)
# Keeps the directions finite where the information is singular: no variable is vaguer than this.
PRIOR_SPREAD = 3.0
# Models whose variables differ by less are alike to a design.
ALIKE = 0.05
# Noise shares below this are all alike to a design.
NEGLIGIBLE_SHARE = 1e-4
# An edge is found once the likelihood has fallen by this share of the drop, or after so many tries.
NEARLY, MOST_TRIES = 0.9, 7


class Uncertainty:
    def __init__(self, maximum: Maximum) -> None:
        self.surface, self.best, self.pilot = maximum.surface, maximum.best, maximum.surface.pilot
        self.on_trend = self.best.regression.information

    @property
    def trend_errors(self) -> Array:
        return self.on_trend.standard_errors() * math.sqrt(self.best.variance)

    @property
    def trend_covariance(self) -> Array:
        """Of the trend's coefficients, with log A in the place of A."""
        basis = self.best.regression.basis
        lift = basis.mixing * np.exp(0.5 * math.log(self.best.variance) - basis.log_scales)
        return np.asarray(lift @ self.on_trend.inverse @ lift.T)

    @cached_property
    def covariance_errors(self) -> Array:
        """Of the rates, the azimuth in degrees, the variance and the nugget; NaN where not to be trusted."""
        pilot, best, shapes = self.pilot, self.best, self.pilot.shape_count
        at_bounds = np.append(
            self.surface.at_bounds(best.variables), np.zeros(int(pilot.known is None), bool)
        )
        units = [*pilot.rates(best.variables)[: pilot.rate_count], *[math.degrees(1)] * pilot.with_azimuth]
        # From (ln variance, ln nugget) to (ln share, ln variance).
        change = np.eye(len(at_bounds))
        if pilot.has_nugget:
            change[shapes:, shapes:] = [[-1, 1], [1, 0]]
            at_bounds[shapes:] = at_bounds[-1], at_bounds[shapes:].any()
        units += [best.variance] + [best.variance * best.share] * pilot.has_nugget
        round_off = EPSILON * float(np.sum(best.factors.pivots**-2))
        information = Information(change.T @ best.information @ change, -np.log(units), round_off)
        return np.where(at_bounds | (not information.error < 1e-3), np.nan, information.standard_errors())

    @cached_property
    def spread(self) -> Array:
        """The covariance of the estimates of the likelihood's variables, and of ln σ² last."""
        information = np.nan_to_num(self.best.information, posinf=0, neginf=0)
        return np.asarray(np.linalg.inv(information + np.eye(len(information)) / PRIOR_SPREAD**2))

    def _edge(
        self, start: Array, direction: Array, distance: float, furthest: float, drop: float
    ) -> tuple[Array, Model] | None:
        """The furthest model on a line at which the likelihood has fallen by less than `drop`.

        The root of the fall is nearly linear in the distance, so interpolating from a guess soon finds it.
        """
        near, far, edge, aim = (0.0, 0.0), (math.inf, math.inf), None, math.sqrt((1 + NEARLY) / 2 * drop)
        for _ in range(MOST_TRIES):
            distance = min(distance, furthest)
            trial = self.surface.at(start + distance * direction)
            fall = math.inf if trial is None else max(self.best.value - trial.value, 1e-12)
            if trial is None or fall > drop:
                far = distance, math.sqrt(fall)
            else:
                near, edge = (distance, math.sqrt(fall)), (trial.variables, trial.model)
                if fall > NEARLY * drop or distance == furthest:
                    break
            if far[0] == math.inf:
                distance *= aim / near[1]
            else:
                part = 0.5 if far[1] == math.inf else (aim - near[1]) / (far[1] - near[1])
                distance = near[0] + max(part, 0.2) * (far[0] - near[0])
        return edge

    def _along_ridge(self, index: int, sign: int) -> tuple[Array, Model] | None:
        """The edge that one variable reaches while the others follow it."""
        pilot, start = self.pilot, self.best.variables.copy()
        column = self.spread[index, : len(start)]
        direction = sign * column / np.abs(column).max()
        distance = math.sqrt(2 * PLAUSIBLE_DROP / column[index]) * np.abs(column).max()
        if distance < ALIKE:
            return None
        if pilot.has_nugget and direction[pilot.shape_count] > 0.99:
            # A nugget near zero is a long way, in logarithms, from any that matters.
            start[pilot.shape_count] = max(start[pilot.shape_count], math.log(10 * NEGLIGIBLE_SHARE))
        furthest = math.pi / 2 if pilot.with_azimuth and index == pilot.rate_count else FURTHEST_MOVE
        return self._edge(start, direction, distance, furthest, PLAUSIBLE_DROP)

    def _ridge_scenarios(self) -> list[Model]:
        pilot, count = self.pilot, self.pilot.shape_count + self.pilot.has_nugget
        floor = np.append(
            np.full(pilot.shape_count, -np.inf), [math.log(NEGLIGIBLE_SHARE)] * pilot.has_nugget
        )
        kept, models = [np.maximum(self.best.variables[:count], floor)], []
        for index in range(count):
            for edge in (self._along_ridge(index, 1), self._along_ridge(index, -1)):
                if edge is not None:
                    variables = np.maximum(edge[0][:count], floor)
                    if np.abs(variables - kept).max(axis=1).min() > ALIKE:
                        kept.append(variables)
                        models.append(edge[1])
        return models

    def _law_scenarios(self) -> list[Model]:
        """On the linear scale, the best design depends on the rate law's own parameters."""
        model = self.best.model
        if not isinstance(trend := model.trend, Kinetic) or trend.logarithmic or trend.estimated == (0,):
            return []
        column = self.trend_covariance[-1]
        step = math.sqrt(2 * PLAUSIBLE_DROP) * column / np.sqrt(column[-1])
        return [replace(model, trend=trend.moved(sign * step)) for sign in (1, -1) if np.abs(step[0]) < 100]

    def _largest_scale(self) -> list[Model]:
        """The variance and the nugget both as large as the data allow, which decides a sample's size.

        Multiplying them by eˢ lowers the likelihood by f·(s + e⁻ˢ − 1)/2. With kurtosis κ, the estimate of a
        variance varies (κ − 1)/2 times as much as for normal data, and the drop allowed grows likewise.
        """
        drop, model = (
            PLAUSIBLE_DROP * max((kurtosis(self.best.regression.white[:, 0]) - 1) / 2, 1),
            self.best.model,
        )
        if (known := self.pilot.known) is not None:
            # A variance near zero starts from the least that so many values could tell from their errors.
            least = 0.1 * np.median(known[known > 0]) / math.sqrt(len(known)) / (1 + self.best.share)
            start = self.best.variables.copy()
            start[-1] = max(start[-1], math.log(least))
            if self.surface.value(start) < self.best.value - drop / 2:
                start = self.best.variables
            distance = math.sqrt(2 * drop / max(self.best.information[-1, -1], 1 / PRIOR_SPREAD**2))
            edge = self._edge(start, np.eye(len(start))[-1], distance, 3 * FURTHEST_MOVE, drop)
            return [] if edge is None else [edge[1]]
        excess = 2 * drop / self.pilot.freedom
        factor = math.exp(brentq(lambda log: log + math.expm1(-log) - excess, 0, excess + 1))
        covariance = self.pilot.covariance(self.best.variables, factor * self.best.variance)
        return [replace(model, covariance=covariance)]

    def scenarios(self) -> list[Model]:
        return [self.best.model, *self._ridge_scenarios(), *self._law_scenarios(), *self._largest_scale()]
