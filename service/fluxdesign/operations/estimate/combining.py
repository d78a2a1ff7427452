"""Estimating each sample of a campaign, and adding the results up."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.trends import Linear, Trend
from fluxdesign.numerics.totals.amount import Amount, hidden_skew, weighted_sum
from fluxdesign.numerics.totals.learnt import LEAST_FREEDOM
from fluxdesign.operations.estimate.campaign import Campaign
from fluxdesign.operations.estimate.estimators import (
    DesignBased,
    Estimator,
    Given,
    Report,
    learning_estimator,
)
from fluxdesign.operations.estimate.notices import located, lost_terms_notices
from fluxdesign.operations.estimate.samples import Sample
from fluxdesign.operations.estimate.trends import usable_trend
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.estimate import Sampling


class PartMean(NamedTuple):
    """A part's mean is that of its places' levels, plus that of its visits' departures, if it has any."""

    share: float
    over_places: Amount
    over_visits: Amount


# A departure is a correction, and moves no bound.
NO_DEPARTURE = Amount(0.0, 0.0, bounds=(0.0, 0.0))


def with_hidden_skew(amount: Amount) -> Amount:
    """A stratum or a set of collars often has too few places to show the skew of values of one sign."""
    if 0 not in amount.bounds or not amount.value:
        return amount
    return replace(amount, skew=float(hidden_skew(amount.skew, amount.standard_error / amount.value)))


def mean_over(parts: Sequence[PartMean]) -> Amount:
    """The mean over these parts together. All of them miss the same days, so they share that error."""
    shares = (np.array([part.share for part in parts]) / sum(part.share for part in parts)).tolist()
    over_places = weighted_sum([part.over_places for part in parts], shares)
    over_visits = weighted_sum([part.over_visits for part in parts], shares, shared_error=True)
    return weighted_sum([over_places, over_visits], [1, 1])


def _on_axes(trend: Trend) -> Trend:
    """Covariates belong to the places, and say nothing of the visits."""
    if not isinstance(trend, Linear):
        return trend
    kept = {name: term for name, term in zip(trend.names, trend.terms, strict=True) if isinstance(term, int)}
    return Linear(tuple(kept.values()), tuple(kept))


def sample_model(model: Model, sample: Sample, learning: bool) -> tuple[Model, list[str]]:
    """The model with as much of its trend as the sample can carry, and the terms that it cannot."""
    trend = _on_axes(model.trend) if sample.of_visits else model.trend
    trend, lost = usable_trend(trend, sample.observations.points, sample.support, LEAST_FREEDOM * learning)
    covariance = model.covariance
    # Along a single axis there is only one range to learn.
    if learning and np.count_nonzero(np.ptp(sample.support.corners, axis=0)) == 1 < len(covariance.rates):
        covariance = replace(covariance, shared=True)
    return Model(covariance, trend), lost


class Estimation:
    """An estimator for each sample of each part. `model` is given, or holds only the kind to learn."""

    def __init__(self, campaign: Campaign, model: Model, limits: Limits) -> None:
        self.campaign, self.estimators, self.notices = campaign, list[list[Estimator]](), list[Notice]()
        make = learning_estimator if campaign.learning else Given
        for part, samples, drawn in zip(campaign.parts, campaign.samples, campaign.drawn, strict=True):
            self.estimators.append([])
            for sample in samples:
                values = sample.observations.values
                if campaign.sampling is not Sampling.PLANNED and not sample.of_visits and len(values) > 1:
                    self.estimators[-1].append(DesignBased(drawn, values))
                    continue
                as_sent = not part.name and sample.observations is part.readings
                usable, lost = (model, []) if as_sent else sample_model(model, sample, campaign.learning)
                self.estimators[-1].append(make(sample.observations, sample.support, usable, limits))
                self.notices += located(lost_terms_notices(lost), part)
        costs = [estimator.cost for estimators in self.estimators for estimator in estimators]
        self.cost = Cost(sum(cost.seconds for cost in costs), max(cost.bytes for cost in costs))

    @property
    def explanation(self) -> str:
        sentences = list(dict.fromkeys(estimators[0].explanation for estimators in self.estimators))
        if len(self.estimators) > 1:
            sentences.insert(
                0,
                "Each stratum was estimated from its own points alone, and the strata were weighted by "
                "their areas.",
            )
        if any(len(estimators) > 1 for estimators in self.estimators):
            sentences.append(
                "The readings were split into a level for each place and a departure for each visit. The "
                "error of the places' mean over the map was added to that of the visits' mean along the "
                "further axes."
            )
        return " ".join(filter(None, sentences))

    def __call__(self, report: Report) -> tuple[list[PartMean], list[Notice]]:
        means, notices, done = list[PartMean](), list(self.notices), 0.0
        for part, samples, estimators in zip(
            self.campaign.parts, self.campaign.samples, self.estimators, strict=True
        ):
            amounts = list[Amount]()
            for estimator in estimators:
                share = estimator.cost.seconds / (self.cost.seconds or 1)
                try:
                    amount, found = estimator(lambda fraction: report(done + share * fraction))  # noqa: B023
                except InputError as error:
                    raise InputError(
                        error.code, f"In {part.name}: " * bool(part.name) + error.detail, error.pointer
                    ) from None
                # The visits' warnings speak of values and hot spots, which departures are not.
                notices += located(
                    [notice for notice in found if not amounts or notice.code == "approximated"], part
                )
                amounts.append(amount)
                done += share
            departure = replace(amounts[1], bounds=NO_DEPARTURE.bounds) if amounts[1:] else NO_DEPARTURE
            plain = not part.name and samples[0].observations is part.readings
            means.append(
                PartMean(part.share, amounts[0] if plain else with_hidden_skew(amounts[0]), departure)
            )
        return self._with_guessed_errors(means), notices

    def _with_guessed_errors(self, means: list[PartMean]) -> list[PartMean]:
        """A part with one place gets the size of its value as its error, or the others' least scatter."""
        scatters = [float(samples[0].observations.values.std()) for samples in self.campaign.samples]
        least = min(filter(None, scatters), default=0.0)
        return [
            mean._replace(
                over_places=Amount(
                    mean.over_places.value, max(abs(mean.over_places.value), least), LEAST_FREEDOM
                )
            )
            if math.isnan(mean.over_places.standard_error) and len(samples[0].observations) == 1
            else mean
            for mean, samples in zip(means, self.campaign.samples, strict=True)
        ]
