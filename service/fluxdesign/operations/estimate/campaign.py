"""A campaign's measurements, read, cut into parts and checked, before anything is estimated."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.model.trends import Trend
from fluxdesign.numerics.observations import Observations
from fluxdesign.numerics.totals.design_based import ProbabilitySample
from fluxdesign.numerics.totals.revisits import merged
from fluxdesign.numerics.totals.tails import robust_variance
from fluxdesign.operations.estimate import notices as warn
from fluxdesign.operations.estimate.parts import Subregion, divide
from fluxdesign.operations.estimate.samples import Sample, places_of, samples_of
from fluxdesign.operations.estimate.trends import identifies, least_points, unidentified_trend
from fluxdesign.operations.reading.area import further_axes
from fluxdesign.operations.reading.observations import read_observations
from fluxdesign.operations.reading.points import check_one_each
from fluxdesign.operations.reading.site import Site
from fluxdesign.operations.thresholds import LEAST_KRIGED_POINTS
from fluxdesign.wording import counted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.estimate import Measurements, Sampling

# The square of anything smaller would come near the end of float64.
LEAST_SPREAD = 1e-100
# A value whose error variance is this many times the others' has no weight, and would only drown their
# errors in its round-off.
USELESS_ERROR = 1e8


@dataclass(frozen=True)
class Campaign:
    """The lists have one entry for each part."""

    site: Site
    learning: bool
    """Whether the model is to be learnt from these values, and not given."""
    given: Array
    """Every row's point, in the user's coordinates."""
    parts: list[Subregion]
    places: list[Indices]
    """The place of each of the part's readings."""
    samples: list[list[Sample]]
    reading_notices: list[Notice]
    sampling: Sampling = Sampling.PLANNED
    is_outlined: bool = True
    """False where the area was stated, and the region is only a box around ground of unknown shape."""

    @property
    def place_counts(self) -> list[int]:
        return [int(labels.max()) + 1 for labels in self.places]

    @cached_property
    def by_place(self) -> list[Observations]:
        """For each part, one value for each of its places."""
        return [
            samples[0].observations if self.learning else merged(part.readings, labels, part.readings.values)
            for part, labels, samples in zip(self.parts, self.places, self.samples, strict=True)
        ]

    @property
    def place_shares(self) -> Array:
        """The share of the whole region that each place stands for."""
        pairs = zip(self.parts, self.by_place, strict=True)
        return np.concatenate([part.share * places.shares for part, places in pairs])

    @cached_property
    def drawn(self) -> list[ProbabilitySample]:
        """Each part's places as a probability sample. Planned points are taken as if drawn at random."""
        on_map, embed = ~further_axes(self.site), self.site.region.frame.embed
        balanced = self.sampling is Sampling.BALANCED
        return [
            ProbabilitySample(embed(each.points[:, on_map]), each.shares, balanced) for each in self.by_place
        ]

    def sampling_error(self, parts: Iterable[int]) -> float:
        """The error from the scatter between places alone, over these parts. NaN if one has a single place.

        It is √Σ Wₕ²vₕ, where vₕ is sₕ²/nₕ, or the local neighbourhood variance of a balanced sample.
        """
        errors, shares = [], []
        for index in parts:
            values = self.by_place[index].values
            errors.append(float(self.drawn[index].estimate(values)[1]) if len(values) > 1 else math.nan)
            shares.append(self.parts[index].share)
        return math.hypot(*np.multiply(errors, shares)) / sum(shares)

    def _is_even(self, sample: Sample) -> bool:
        """Whether a probability sample gave every place in the region the same chance."""
        return self.is_outlined and not np.ptp(sample.observations.shares)

    def notices(self) -> list[Notice]:
        """Whether these measurements can support an interval, and what was amiss in reading them."""
        found = warn.few_points_notices(self.parts, self.place_counts, self.learning)
        for part, samples in zip(self.parts, self.samples, strict=True):
            clusters = [
                notice
                for sample in samples
                if sample.of_visits or self.sampling is Sampling.PLANNED or self._is_even(sample)
                for notice in warn.cluster_notices(sample, self.site.region.frame)
            ]
            found += warn.located(clusters + warn.error_notices(part.readings), part)
        found += warn.dominance_notices(self.parts, [samples[0].observations for samples in self.samples])
        return found + warn.revisit_notices(self.parts, self.places, self.learning) + self.reading_notices


def _informative(readings: Observations) -> Observations:
    if readings.errors is None:
        return readings
    usual = max(readings.errors.min(), robust_variance(readings.values)) or np.inf
    return readings.take(readings.errors <= USELESS_ERROR * usual)


def _check_learnable(campaign: Campaign, trend: Trend) -> None:
    """A part falls back on a simpler trend, but a region that is not cut must carry the one it was given."""
    parts, whole = campaign.parts, not campaign.parts[0].name
    count, least = (
        sum(len(part.readings) for part in parts),
        least_points(trend) if whole else LEAST_KRIGED_POINTS,
    )
    if count < least and campaign.sampling is Sampling.PLANNED:
        detail = (
            f"{counted(count, 'point')} cannot show how much the values vary: that takes at least {least}. "
            f"Add points{', simplify the trend' * (least > LEAST_KRIGED_POINTS)}, or rely on a model from an "
            "earlier survey."
        )
        raise InputError("too_few_points", detail, "/points")
    if max(campaign.place_counts) == 1:
        detail = (
            f"The values{' of each stratum' * (not whole)} all come from one place, which cannot show how "
            "much places differ. Measure at more places, or rely on a model from an earlier survey."
        )
        raise InputError("too_few_points", detail, "/points")
    for readings in (part.readings for part in parts):
        if 0 < np.ptp(readings.values) < LEAST_SPREAD or (
            readings.errors is not None and readings.errors.max() < LEAST_SPREAD**2
        ):
            detail = f"The values, and any errors, must span at least {LEAST_SPREAD:g}. Change their unit."
            raise InputError("out_of_range", detail, "/values")
    if whole and not identifies(trend, parts[0].readings.points):
        raise unidentified_trend(trend, parts[0].readings.points)


def read_campaign(
    schema: Measurements,
    errors: list[float] | None,
    site: Site,
    trend: Trend,
    limits: Limits,
    learning: bool,
    sampling: Sampling = Sampling.PLANNED,
    weights: list[float] | None = None,
    is_outlined: bool = True,
) -> Campaign:
    readings, given, notices = read_observations(schema.points, schema.values, errors, site, limits, learning)
    if weights is not None:
        check_one_each(len(weights), len(given), "weight", "/weights")
        readings = replace(readings, weights=np.array(weights)[readings.rows])
    parts, strays = divide(
        site, _informative(readings) if learning else readings, given, trend, by_class=learning
    )
    # Points that were drawn on ground of unknown shape may lie close together for good reason.
    exactly = sampling is not Sampling.PLANNED and not is_outlined
    places = [places_of(part, site, exactly) for part in parts]
    samples = [
        samples_of(part, labels, site) if learning else [Sample(part.readings, part.support)]
        for part, labels in zip(parts, places, strict=True)
    ]
    campaign = Campaign(
        site, learning, given, parts, places, samples, strays + notices, sampling, is_outlined
    )
    if learning:
        _check_learnable(campaign, trend)
    return campaign
