"""Evenly spread points without a search. For a region's mean they are nearly as good as the best."""

import numpy as np
from scipy.spatial import KDTree

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.geometry.frames import Frame
from fluxdesign.numerics.geometry.support import Support, power_of_two
from fluxdesign.numerics.neighbourhoods import farthest_first

# With these, the error of a mean is within a few percent of what further nodes and steps would reach.
NODES_PER_POINT, LEAST_NODES, LLOYD_STEPS = 16, 1024, 8


def _nearest_unused(places: Array, wanted: Array) -> Indices:
    """For each wanted point the row of its nearest place, with no row twice. The widest gaps get the rest."""
    rows = list(dict.fromkeys(np.asarray(KDTree(places).query(wanted)[1]).tolist()))
    rows += farthest_first(places, places[rows], len(wanted) - len(rows))
    return np.array(rows, dtype=np.intp)


def even_points(
    size: int, support: Support, stations: Array, candidates: Array | None, frame: Frame, units: Array
) -> Array:
    """Up to `size` new points, each near the centre of the part of the support that is nearest to it.

    This is Lloyd's algorithm, with the stations held still, and with distances taken in the `frame` and
    divided by the `units`. The points end on the nearest candidates or, without any, on the support's nodes.
    """
    count = power_of_two(NODES_PER_POINT * (size + len(stations)), LEAST_NODES)
    nodes = next(support.rules(support.count_for(count), 9))
    allowed = nodes if candidates is None else candidates
    if not size or size >= min(len(allowed), len(nodes)):
        return allowed[:size]
    cloud, still, places = (frame.embed(points) / units for points in (nodes, stations, allowed))
    centres = cloud[farthest_first(cloud, still, size)] if len(still) else cloud[:size].copy()
    for _ in range(LLOYD_STEPS):
        owners = np.asarray(KDTree(np.vstack([centres, still])).query(cloud)[1])
        counts = np.bincount(owners, minlength=len(centres))[: len(centres), None]
        sums = np.transpose([np.bincount(owners, axis, len(centres))[: len(centres)] for axis in cloud.T])
        np.divide(sums, counts, out=centres, where=counts > 0)
    return allowed[_nearest_unused(places, centres)] if len(centres) else allowed[:0]
