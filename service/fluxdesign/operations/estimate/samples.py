"""From a part's readings to values that are independent but for the field: one a place, and one a visit."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from fluxdesign.numerics.arrays import Array, Indices, Mask
from fluxdesign.numerics.geometry.support import Support
from fluxdesign.numerics.observations import Observations
from fluxdesign.numerics.totals.revisits import crossed, merged, same_places
from fluxdesign.operations.estimate.parts import Subregion
from fluxdesign.operations.reading.area import further_axes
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


def _labels(points: Array, axes: Mask, site: Site, filled: float = 1.0) -> Indices:
    """Axes may have different units, so they are taken against the region's sides unless they are a map's."""
    if site.in_degrees and axes[0]:
        return same_places(site.region.identities(points[:, :2]), filled)
    return same_places((points / site.region.sides)[:, axes], filled)


def places_of(part: Subregion, site: Site, exactly: bool) -> Indices:
    """For each reading, the number of its place. Unless `exactly`, a tight knot of positions is one place."""
    points, filled = part.readings.points, float(not exactly)
    if filled and part.area is not None and part.area.outline is not None:
        hull = shapely.MultiPoint(points[:, :2]).convex_hull
        filled = (hull & part.area.shape).area / hull.area if hull.area else 1.0
    return _labels(points, ~further_axes(site), site, filled)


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
