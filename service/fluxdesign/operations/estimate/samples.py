"""From a part's readings to values that are independent but for the field: one a place, and one a visit."""

from dataclasses import dataclass, replace

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices, Mask
from fluxdesign.numerics.geometry.support import Support
from fluxdesign.numerics.observations import Observations
from fluxdesign.numerics.totals.revisits import crossed, merged, same_places
from fluxdesign.operations.estimate.parts import Subregion
from fluxdesign.operations.reading.axis_labels import is_time
from fluxdesign.operations.reading.site import Site

# With this many visits to a place on average, the places and the visits are taken apart. With fewer, most
# places have a time of their own, and each stands at its mean time.
CROSSED_VISITS = 1.5


@dataclass(frozen=True)
class Sample:
    """Observations, and the support whose mean they are to give."""

    observations: Observations
    support: Support
    of_visits: bool = False
    """Whether the values are the visits' departures, whose mean is added to that of the places' levels."""


def further_axes(site: Site) -> Mask:
    """The axes along which a place can be revisited: all but the two of the map, which are never times."""
    further = np.array([is_time(axis) for axis in site.axes])
    if site.crs is not None or site.given.outline is not None or further.all():
        further[:] = False
    further[np.flatnonzero(~further)[2:]] = True
    return further


def _labels(points: Array, axes: Mask, site: Site) -> Indices:
    """Axes may have different units, so they are taken against the region's sides unless they are a map's."""
    if site.in_degrees and axes[0]:
        return same_places(site.region.identities(points[:, :2]))
    return same_places((points / site.region.sides)[:, axes])


def places_of(readings: Observations, site: Site) -> Indices:
    """For each reading, the number of its place."""
    return _labels(readings.points, ~further_axes(site), site)


def samples_of(part: Subregion, places: Indices, site: Site) -> list[Sample]:
    """The samples whose means add up to the part's. The first has one value for each of the `places`."""
    readings, further, count = part.readings, further_axes(site), places.max() + 1
    if count == len(readings):
        return [Sample(readings, part.support)]
    visits = _labels(readings.points, further, site) if further.any() else np.zeros_like(places)
    if len(np.unique(places + count * visits)) < CROSSED_VISITS * count:
        return [Sample(merged(readings, places, readings.values), part.support)]
    middle = part.support.corners.mean(axis=0)

    def flattened(observations: Observations, axes: Mask, of_visits: bool) -> Sample:
        points = np.where(axes, middle, observations.points)
        return Sample(replace(observations, points=points), part.support.flattened(axes, middle), of_visits)

    levels, departures = crossed(readings, places, visits)
    return [flattened(levels, further, False), flattened(departures, ~further, True)]
