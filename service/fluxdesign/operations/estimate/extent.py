"""The area that a mean is multiplied by: the region's own, one that is stated, or the sum of the weights."""

import math

import numpy as np
import shapely

from fluxdesign.errors import InputError
from fluxdesign.numerics.geometry.outline import Outline
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.operations.estimate.campaign import Campaign
from fluxdesign.operations.reading.area import area_of, depth_of
from fluxdesign.wording import two_digits
from fluxdesign_schemas.base import Notice

# An outline that was drawn by hand is seldom nearer than this to a surveyed area.
MOST_MISMATCH = 0.02
# A branching reservoir fills about a tenth of its points' hull. An area this much smaller, or larger than the
# whole box by as much, is in another unit.
UNIT_SLIP = 300


def _hull_area(campaign: Campaign) -> float:
    """The area of the points' convex hull, in the unit of the region's area; or 0 if they have none."""
    site = campaign.site
    if len(site.axes) < 2 or (site.in_degrees and np.ptp(campaign.given[:, 0]) > 180):
        return 0.0
    hull = shapely.MultiPoint(campaign.given[:, :2]).convex_hull & site.given.shape.envelope
    return area_of(Area.around(Outline(hull), site.given), site) if hull.area else 0.0


def _mismatch_notices(campaign: Campaign, area: float, pointer: str) -> list[Notice]:
    site, what = campaign.site, "The stated area is" if pointer == "/area" else "The weights add up to"
    drawn = area_of(site.given, site)
    if site.given.outline is not None and abs(area / drawn - 1) > MOST_MISMATCH:
        found = f"the outline encloses {drawn:.6g}"
        cure = "If points were lost, give area as well." if pointer == "/weights" else "Check which is right."
    elif area > drawn * (1 + MOST_MISMATCH):
        found, cure = f"the axes enclose only {drawn:.6g}", "Check the unit, or widen the axes."
    elif UNIT_SLIP * area < (hull := _hull_area(campaign)):
        found = f"the points alone span {two_digits(hull / area)} times as much"
        cure = "Check the unit: it is square metres with a crs, and otherwise that of the axes."
    else:
        return []
    message = f"{what} {area:.6g}, but {found}. The total is for {area:.6g}. {cure}"
    return [Notice(code="area_mismatch", message=message, pointer=pointer)]


def read_extent(campaign: Campaign, stated: float | None) -> tuple[float | None, list[Notice]]:
    """The whole's area, times the sides of any further axes, and a warning if its sources disagree.

    A stated area comes first, then the strata's, then the sum of the weights, and last the region's own.
    """
    site, weights = campaign.site, campaign.by_place[0].weights
    if stated is not None:
        area, pointer = stated * depth_of(site), "/area"
    elif weights is not None and not site.region.strata:
        area, pointer = float(weights.sum()), "/weights"
    else:
        return None if site.region.targets is not None else area_of(site.given, site), []
    if not 0 < area < math.inf:
        raise InputError("out_of_range", "This area is beyond float64. Change its unit.", pointer)
    return area, _mismatch_notices(campaign, area, pointer)
