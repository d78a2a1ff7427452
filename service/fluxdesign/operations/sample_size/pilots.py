"""Reading a pilot as /estimate would, and sharing a plan's points among the parts that it shows to differ."""

import math

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.trends import Kinetic
from fluxdesign.numerics.observations import Observations
from fluxdesign.numerics.search.quota import Quota
from fluxdesign.numerics.totals.posterior import Learner
from fluxdesign.operations.estimate.campaign import read_campaign
from fluxdesign.operations.estimate.combining import sample_model
from fluxdesign.operations.estimate.estimators import learner_for
from fluxdesign.operations.estimate.parts import Subregion
from fluxdesign.operations.estimate.samples import Sample
from fluxdesign.operations.optimize.planning import Planner
from fluxdesign.operations.reading.pilot import about_pilot, within_pilot
from fluxdesign.operations.reading.search import Placement
from fluxdesign.operations.reading.strata import LEAST_PLACES
from fluxdesign_schemas.estimate import Measurements


def unmeasured(points: Array) -> Observations:
    """Points in the form of measurements, for the steps of /estimate that look at no value."""
    return Observations(points, np.zeros(len(points)), np.arange(len(points)))


def _one_reading_a_place(part: Subregion, places: Indices) -> Observations:
    """A plan has one reading at each place. Taking the visits in turn keeps the scatter between them too."""
    order, counts = np.argsort(places, kind="stable"), np.bincount(places)
    return part.readings.take(np.sort(order[counts.cumsum() - counts + np.arange(len(counts)) % counts]))


class PilotSurvey:
    """A pilot, cut into the region's parts. `kind` has the family, the frame and the trend to learn."""

    def __init__(self, pilot: Measurements, planner: Planner, kind: Model) -> None:
        if isinstance(kind.trend, Kinetic):
            detail = (
                "A rate law cannot be learnt from a pilot here. Send the fit's scenarios as robust.models."
            )
            raise InputError("not_identifiable", detail, "/pilot")
        with within_pilot():
            campaign = read_campaign(pilot, None, planner.site, kind.trend, planner.limits, learning=True)
        self.parts, self.learners = campaign.parts, list[Learner]()
        self.readings = list(map(_one_reading_a_place, campaign.parts, campaign.places))
        for part, observations in zip(self.parts, self.readings, strict=True):
            usable = sample_model(kind, Sample(observations, part.support), learning=True)[0]
            self.learners.append(learner := learner_for(observations, part.support, usable))
            if len(observations) < LEAST_PLACES or not learner.survey.has_scatter(observations.values):
                detail = (
                    f"The pilot's values{f' in {part.name}' * bool(part.name)} do not scatter from place to "
                    "place, so they cannot tell how many points are needed. Check the column, add places, "
                    "or leave the pilot out and rely on a model from a similar site."
                )
                raise InputError("constant_values", detail, "/pilot/values")
        self.notices = about_pilot(campaign.notices())

    @property
    def largest(self) -> int:
        """The index of the part with the most places."""
        return int(np.argmax([len(readings) for readings in self.readings]))

    @property
    def deviations(self) -> Array:
        """The standard deviation of each part's values."""
        return np.array([readings.values.std(ddof=1) for readings in self.readings])


def neyman_quota(parts: list[Subregion], deviations: Array, placement: Placement, size: int) -> Quota:
    """Neyman's allocation, in proportion to each part's area times its standard deviation.

    The search's one model cannot know that a ditch needs more points than its area would give it.
    """
    areas = [part.area for part in parts if part.area is not None]
    if len(parts) == 1 or len(areas) < len(parts):
        return placement.quota()
    needs, entries = deviations * [part.share for part in parts], [part.entry for part in parts]
    # A stratum's own least number is shared out among its classes.
    asked = [math.ceil(placement.least.get(entry, 0) / entries.count(entry)) for entry in entries]
    most = np.full(len(areas), size)
    if placement.placed_candidates is not None:
        most = np.bincount(Quota(areas).labels(placement.placed_candidates) + 1, minlength=len(areas) + 1)[1:]
    for total in range(size + len(placement.fixed), -1, -1):
        least = np.maximum((total * needs / needs.sum()).astype(np.intp), np.maximum(asked, LEAST_PLACES))
        quota = Quota(areas, np.minimum(placement.quota_for(areas, least).least, most))
        if quota.least.sum() <= size:
            break
    return quota
