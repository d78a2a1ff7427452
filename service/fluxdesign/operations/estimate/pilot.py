"""An earlier survey of the same site, whose tail a campaign may have missed."""

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.totals.amount import Amount
from fluxdesign.numerics.totals.unseen import with_tail_of
from fluxdesign.operations.estimate.campaign import Campaign
from fluxdesign.operations.estimate.combining import PartMean
from fluxdesign.operations.estimate.notices import located
from fluxdesign.operations.reading.observations import read_observations
from fluxdesign.operations.reading.pilot import within_pilot
from fluxdesign.wording import counted, some_rows, two_digits
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.estimate import Measurements

# Two surveys of an ordinary skewed field seldom scatter so differently that joining them raises the standard
# deviation by this factor.
TELLING_GROWTH = 1.5


def _missed_notices(
    before: Amount, after: Amount, values: Array, earlier: Array, rows: Indices
) -> list[Notice]:
    beyond = np.abs(earlier) > np.abs(values).max()
    if not beyond.any() or after.standard_error < TELLING_GROWTH * before.standard_error:
        return []
    theirs, ours = (each[np.abs(each).argmax()] for each in (earlier, values))
    growth = (
        f" {two_digits(after.standard_error / before.standard_error)}-fold" if before.standard_error else ""
    )
    message = (
        f"The pilot has {counted(int(beyond.sum()), 'value')} ({some_rows(rows[beyond].tolist())}) beyond "
        f"any of this survey's: it reaches {theirs:.4g}, against {ours:.4g}. So this survey probably missed "
        f"hot spots, and its mean is then too near zero. The error was raised{growth} to allow for them. "
        "Add points, or map the hot spots and make them a stratum."
    )
    return [Notice(code="missed_tail", message=message, pointer="/pilot/values", rows=rows[beyond].tolist())]


class EarlierSurvey:
    """The pilot's values in each part of the campaign's region. They never move the estimate."""

    def __init__(self, pilot: Measurements, campaign: Campaign, limits: Limits) -> None:
        with within_pilot():
            readings, _, _ = read_observations(pilot.points, pilot.values, None, campaign.site, limits, True)
        readings = readings.take(campaign.site.region.covers(readings.points))
        if not len(readings):
            detail = "None of the pilot's points lies in the region. Check their coordinates, or remove it."
            raise InputError("too_few_points", detail, "/pilot/points")
        self.campaign = campaign
        self.parts = [readings.take(part.holds(readings.points)) for part in campaign.parts]

    def carried_over(self, means: list[PartMean]) -> tuple[list[PartMean], list[Notice]]:
        """Each part's mean with the pilot's tail allowed for, and a warning where that matters."""
        widened, notices = [], list[Notice]()
        for part, samples, earlier, mean in zip(
            self.campaign.parts, self.campaign.samples, self.parts, means, strict=True
        ):
            values = samples[0].observations.values
            if len(earlier) and len(values) > 1:
                amount = with_tail_of(mean.over_places, values, earlier.values)
                found = _missed_notices(mean.over_places, amount, values, earlier.values, earlier.rows)
                mean, notices = mean._replace(over_places=amount), notices + located(found, part)
            widened.append(mean)
        return widened, notices
