"""From the parts' means to the figures of the answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.operations.estimate.campaign import Campaign
from fluxdesign.operations.estimate.combining import NO_DEPARTURE, PartMean, mean_over
from fluxdesign.operations.estimate.daily import DailyRates
from fluxdesign_schemas.estimate import Sampling, StratumEstimate


@dataclass(frozen=True)
class Findings:
    """The parts' means, and how the answer shows any set of them."""

    campaign: Campaign
    means: list[PartMean]
    rates: DailyRates
    level: float

    def figures(self, members: Sequence[int], area: float | None) -> dict[str, Any]:
        """The fields that the region's result shares with each stratum's, from the parts that make it up."""
        chosen = [self.means[index] for index in members]
        amount = mean_over(chosen)
        interval, error = amount.interval(self.level), amount.standard_error
        totals = np.array([amount.value, *interval]) * (area or 1)
        if not np.isfinite([*totals, error]).all():
            detail = "The result overflows float64. Give the values or the axes in a larger unit."
            raise InputError("out_of_range", detail, "/values")
        drawn = self.campaign.sampling is not Sampling.PLANNED
        # Only a probability sample and the daily rates show it.
        sampling_error = self.campaign.sampling_error(members) if drawn or self.rates.conversion else math.nan
        if drawn and not math.isnan(sampling_error):
            # Surveys report the design's own error, without what the interval allows for besides.
            visits = mean_over([mean._replace(over_places=NO_DEPARTURE) for mean in chosen])
            error = math.hypot(sampling_error, visits.standard_error)
        return self.rates.figures(amount, error, sampling_error, area) | {
            "mean": amount.value,
            "standard_error": error,
            "interval": list(interval),
            "area": area,
            "total": None if area is None else float(totals[0]),
            "total_interval": None if area is None else totals[1:].tolist(),
        }

    def strata(self, area: float | None) -> list[StratumEstimate]:
        """An entry for each stratum or, without strata, for each class. They share the whole's `area`."""
        parts, entries = self.campaign.parts, []
        for name in filter(None, dict.fromkeys(part.entry for part in parts)):
            members = [index for index, part in enumerate(parts) if part.entry == name]
            figures = self.figures(members, area and area * sum(parts[index].share for index in members))
            points = sum(len(parts[index].readings) for index in members)
            places = sum(self.campaign.place_counts[index] for index in members)
            entries.append(StratumEstimate(name=name, points=points, places=places, **figures))
        return entries
