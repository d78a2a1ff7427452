"""Reading measured values, once for every route that learns from them."""

import numpy as np

from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.observations import Observations
from fluxdesign.operations.reading.points import point_notices, read_errors, read_points, read_values
from fluxdesign.operations.reading.site import Site
from fluxdesign.operations.reading.values import screen_duplicates
from fluxdesign_schemas.base import Notice


def read_observations(
    points: list[list[float]],
    values: list[float],
    errors: list[float] | None,
    site: Site,
    limits: Limits,
    learning: bool,
    groups: Indices | None = None,
) -> tuple[Observations, Array, list[Notice]]:
    """The measurements that count; every row's point in the user's coordinates; and warnings.

    A model that is learnt would be misled by rows that were pasted twice, so then those are left out.
    """
    given = read_points(points, site, limits, "/points")
    measured, variances = read_values(values, len(given)), read_errors(errors, len(given))
    every = Observations(site.place_points(given), measured, np.arange(len(given)), variances, groups)
    rows, notices = screen_duplicates(
        site.region.identities(every.points), measured, variances, groups, learning
    )
    return every.take(rows), given, notices + point_notices(site, given, "/points")
