"""A campaign's measurements, read, cut into parts and checked, before anything is estimated."""

from dataclasses import dataclass

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.model.trends import Trend
from fluxdesign.numerics.observations import Observations
from fluxdesign.numerics.totals.tails import robust_variance
from fluxdesign.operations.estimate import notices as warn
from fluxdesign.operations.estimate.parts import Subregion, divide
from fluxdesign.operations.estimate.samples import Sample, places_of, samples_of
from fluxdesign.operations.estimate.trends import identifies, least_points, unidentified_trend
from fluxdesign.operations.reading.observations import read_observations
from fluxdesign.operations.reading.site import Site
from fluxdesign.operations.thresholds import LEAST_KRIGED_POINTS
from fluxdesign.wording import counted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.estimate import Measurements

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

    @property
    def place_counts(self) -> list[int]:
        return [int(labels.max()) + 1 for labels in self.places]

    def notices(self) -> list[Notice]:
        """Whether these measurements can support an interval, and what was amiss in reading them."""
        found = warn.few_points_notices(self.parts, self.place_counts, self.learning)
        for part, samples in zip(self.parts, self.samples, strict=True):
            clusters = [
                notice
                for sample in samples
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
    if count < least:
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
    schema: Measurements, errors: list[float] | None, site: Site, trend: Trend, limits: Limits, learning: bool
) -> Campaign:
    readings, given, notices = read_observations(schema.points, schema.values, errors, site, limits, learning)
    parts, strays = divide(
        site, _informative(readings) if learning else readings, given, trend, by_class=learning
    )
    places = [places_of(part.readings, site) for part in parts]
    samples = [
        samples_of(part, labels, site) if learning else [Sample(part.readings, part.support)]
        for part, labels in zip(parts, places, strict=True)
    ]
    campaign = Campaign(site, learning, given, parts, places, samples, strays + notices)
    if learning:
        _check_learnable(campaign, trend)
    return campaign
