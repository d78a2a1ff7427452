"""The ways to a support's mean: under one model, averaged over many, or from a probability sample."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from fluxdesign.errors import InputError, blame
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.criteria.block_mspe import BlockMspe
from fluxdesign.numerics.criteria.score import UNTRUSTWORTHY
from fluxdesign.numerics.fitting import Pilot, fit, fit_cost
from fluxdesign.numerics.geometry.support import Support
from fluxdesign.numerics.linalg import ILL_CONDITIONED
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.kernels import INDEPENDENT
from fluxdesign.numerics.observations import Observations
from fluxdesign.numerics.solvers import Solver
from fluxdesign.numerics.solvers.adaptive import AdaptiveSolver
from fluxdesign.numerics.solvers.block import block_demand, krige_block
from fluxdesign.numerics.solvers.vecchia_block import first_node_count
from fluxdesign.numerics.totals.amount import Amount
from fluxdesign.numerics.totals.design_based import ProbabilitySample
from fluxdesign.numerics.totals.learnt import learnt_amount
from fluxdesign.numerics.totals.posterior import Learner
from fluxdesign.numerics.totals.survey import Survey
from fluxdesign.operations import thresholds
from fluxdesign.operations.criteria.approximation import affordable_solver, approximation_notices
from fluxdesign.operations.criteria.evaluation import FEW_DIGITS
from fluxdesign.operations.estimate.notices import constant_notice, preference_notices
from fluxdesign.operations.estimate.trends import unidentified_trend
from fluxdesign.operations.reading.model import with_errors
from fluxdesign.wording import two_digits
from fluxdesign_schemas.base import Notice

Report = Callable[[float], None]


class Estimator(Protocol):
    """A way from some `Observations` to their field's mean over a `Support`. Making one computes nothing."""

    cost: Cost
    explanation: str
    """The method and what it assumes, in a sentence or two for a report."""

    def __call__(self, report: Report) -> tuple[Amount, list[Notice]]:
        """The mean with its error, and warnings. `report` is told the fraction of the work that is done."""


def _kriging_cost(solver: Solver, support: Support) -> Cost:
    return solver.cost(block_demand(solver, support))


class Given:
    """Block kriging: the best linear unbiased prediction under a model that is taken as known."""

    explanation = (
        "Block kriging under the given model, with a normal interval. It takes the model as known, and makes "
        "no allowance for skew."
    )

    def __init__(
        self, observations: Observations, support: Support, model: Model, limits: Limits, fitted: bool = False
    ) -> None:
        """A `fitted` model is approximate already, so kriging is worth only a direct request's time."""
        self.values, self.support, cost_of = (
            observations.values,
            support,
            partial(_kriging_cost, support=support),
        )
        self.solver = affordable_solver(
            observations.points, with_errors(model, observations.errors), cost_of, limits, job=not fitted
        )
        if fitted and isinstance(self.solver, AdaptiveSolver):
            self.solver.hasten_mean(first_node_count(self.solver, support))
        self.cost = cost_of(self.solver)

    def __call__(self, report: Report) -> tuple[Amount, list[Notice]]:
        solver, notices = self.solver, []
        with blame("/points"):
            if solver.trend_information.singular:
                raise unidentified_trend(solver.model.trend, solver.points)
            kriged = krige_block(solver, self.support, self.values)
        if not kriged.round_off < UNTRUSTWORTHY:
            raise InputError("ill_conditioned", ILL_CONDITIONED, "/points")
        if kriged.round_off > FEW_DIGITS:
            message = (
                f"Round-off may reach {kriged.round_off:.0e} of the variance. A small nugget restores its "
                "digits."
            )
            notices.append(Notice(code="reduced_precision", message=message, pointer="/points"))
        if "block" in solver.errors:
            error = kriged.quadrature_error + solver.errors["block"]
            notices += approximation_notices(solver, {"block_mspe": error}, "/points")
        elif kriged.quadrature_error > BlockMspe.quadrature_promise:
            message = (
                "The quadrature reached its work limit, and the standard error may be off by "
                f"{two_digits(50 * kriged.quadrature_error)} %. Averaging over targets is exact."
            )
            notices.append(Notice(code="coarse_quadrature", message=message, pointer="/region"))
        return Amount(kriged.mean, math.sqrt(kriged.variance * solver.covariance.variance)), notices


class Averaged:
    """Block kriging, averaged over the posterior of the covariance (`docs/methods/totals.md`)."""

    def __init__(self, learner: Learner, values: Array) -> None:
        self.learner, self.values = learner, values
        self.cost = learner.cost() if learner.survey.has_scatter(values) else Cost()
        method = (
            "Block kriging of the values as they are, averaged over the ranges and nuggets that they allow"
            if learner.prior.has_field
            else "Least squares on the values as they are, taken as independent"
        )
        self.explanation = f"{method}. The interval allows for the unknown variance and for skew."

    def __call__(self, report: Report) -> tuple[Amount, list[Notice]]:
        survey, values = self.learner.survey, self.values
        if not survey.has_scatter(values):
            return Amount(survey.trend_mean(values), 0.0), [constant_notice(values)]
        posterior = self.learner.posterior(values, report)
        amount, preference = learnt_amount(
            survey, values, posterior.mean, posterior.variance, posterior.weights
        )
        return amount, preference_notices(preference)


class Fitted:
    """For very many points: one model by restricted maximum likelihood, which is then taken as given."""

    explanation = (
        "Block kriging of the values as they are, under the model that restricted maximum likelihood finds. "
        "The interval allows for skew."
    )

    def __init__(self, learner: Learner, observations: Observations, limits: Limits) -> None:
        self.survey, kind, trend = learner.survey, learner.survey.model.covariance, learner.survey.model.trend
        self.pilot = Pilot(
            **vars(observations),
            kernel=kind.kernel,
            trend=trend,
            isotropic=kind.shared,
            frame=kind.frame,
            approximate=True,
            for_kriging=True,
        )
        self._under = partial(Given, observations, self.survey.support, limits=limits, fitted=True)
        middling = replace(kind, rates=learner.prior.rates((0.5,) * learner.prior.axes), nugget=kind.variance)
        kriging, fitting = self._under(Model(middling, trend)).cost, fit_cost(self.pilot)
        self.cost = Cost(kriging.seconds + fitting.seconds, max(kriging.bytes, fitting.bytes))

    def __call__(self, report: Report) -> tuple[Amount, list[Notice]]:
        with blame("/points"):
            model = fit(self.pilot).model
        report(0.5)
        (kriged, notices), size = self._under(model)(report), self.survey.size
        amount, preference = learnt_amount(
            self.survey, self.pilot.values, kriged.value, kriged.standard_error**2, np.full(size, 1 / size)
        )
        kriging = [notice.message for notice in notices if notice.code == "approximated"]
        message = (
            f"{size:,} points are too many to average over models, so one was fitted, by Vecchia's "
            "approximation of the likelihood, and taken as known."
        )
        approximated = Notice(code="approximated", message=" ".join([message, *kriging]), pointer="/points")
        others = [notice for notice in notices if notice.code != "approximated"]
        return amount, [approximated, *others, *preference_notices(preference)]


class DesignBased:
    """The weighted mean of a probability sample, whose error rests on the draw and on no model."""

    def __init__(self, sample: ProbabilitySample, values: Array) -> None:
        self.sample, self.values = sample, values
        self.cost = work(calls=len(values) * sample.balanced, stored=400 * len(values))
        self.explanation = (
            "The weighted mean of a spatially balanced sample, with Stevens and Olsen's local neighbourhood "
            "variance as its standard error. The interval corrects for that variance being low on an "
            "uncorrelated field, and allows for skew."
            if sample.balanced
            else "The weighted mean of a random sample, with the standard error of independent values. The "
            "interval is Student's, with an allowance for skew."
        )

    def __call__(self, report: Report) -> tuple[Amount, list[Notice]]:
        amount = self.sample.estimate(self.values)[0].single()
        return amount, [constant_notice(self.values)] * (not np.ptp(self.values))


class Lone:
    """One place shows no scatter. Its value stands, and its error is guessed later from the other parts."""

    cost, explanation = Cost(), ""

    def __init__(self, observations: Observations) -> None:
        self.value = float(observations.values[0])

    def __call__(self, report: Report) -> tuple[Amount, list[Notice]]:
        return Amount(self.value, math.nan), []


def learner_for(observations: Observations, support: Support, kind: Model) -> Learner:
    """`kind` gives the family, the frame and the trend. Very few values are taken as independent."""
    covariance = replace(kind.covariance, noise_map=None, errors=observations.errors)
    if len(observations) < thresholds.LEAST_KRIGED_POINTS:
        covariance = replace(covariance, kernel=INDEPENDENT, shared=True)
    return Learner(Survey(observations.points, Model(covariance, kind.trend), support))


def learning_estimator(
    observations: Observations, support: Support, kind: Model, limits: Limits
) -> Estimator:
    """The estimator that suits the number of values, where the model must be learnt from them."""
    if len(observations) == 1:
        return Lone(observations)
    learner = learner_for(observations, support, kind)
    averaged = Averaged(learner, observations.values)
    if (
        not (learner.prior.has_field and averaged.cost.seconds)
        or len(observations) < thresholds.LEAST_FITTED_POINTS
    ):
        return averaged
    most = thresholds.MOST_AVERAGED_POINTS * (thresholds.USUAL_DECOMPOSITIONS / learner.cells) ** (1 / 3)
    if len(observations) <= most and limits.allows(*averaged.cost, job=True):
        return averaged
    return Fitted(learner, observations, limits)
