"""Evenly spread points without a search. For a region's mean they are nearly as good as the best."""

import numpy as np
from scipy.spatial import KDTree

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.geometry.frames import Frame
from fluxdesign.numerics.geometry.support import Area, Support, power_of_two
from fluxdesign.numerics.neighbourhoods import farthest_first

# Among many stations the new points only fill gaps, which fewer nodes show.
NODES_PER_POINT, NODES_PER_STATION, LEAST_NODES = 48, 16, 2048
# Whether a step takes all the nodes or a quarter, and its length in distances to the cell's centre. Going
# past the centre halves the steps. After these, a mean's error is within about 1 % of where more would lead.
LLOYD_STEPS = [(False, 1.8)] * 12 + [(True, 1.8)] * 4 + [(True, 1.0)]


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
    divided by the `units`. The points end on the nearest candidates or targets, where there are any.
    """
    count = power_of_two(NODES_PER_POINT * size + NODES_PER_STATION * len(stations), LEAST_NODES)
    nodes = next(support.rules(support.count_for(count), 9))
    allowed = nodes if candidates is None else candidates
    if not size or size >= min(len(allowed), len(nodes)):
        return allowed[:size]

    def scaled(points: Array) -> Array:
        return frame.embed(points) / units

    cloud, still = scaled(nodes), scaled(stations)
    # The first nodes are spread like all of them. A short list of targets is used whole.
    coarse = min(count // 4, len(nodes))
    centres = nodes[farthest_first(cloud[:coarse], still, size)] if len(still) else nodes[:size].copy()
    for is_fine, stride in LLOYD_STEPS if len(centres) else []:
        used = len(nodes) if is_fine else coarse
        owners = np.asarray(KDTree(np.vstack([scaled(centres), still])).query(cloud[:used])[1])
        counts = np.bincount(owners, minlength=len(centres))[: len(centres), None]
        sums = [np.bincount(owners, axis, len(centres))[: len(centres)] for axis in nodes[:used].T]
        centres += stride * (np.transpose(sums) - counts * centres) / np.maximum(counts, 1)
    if not len(centres):
        return allowed[:0]
    # The centre of a cell that bends round a bay or a hole may lie outside.
    free = candidates is None and isinstance(support, Area) and support.covers(centres)
    stay = np.broadcast_to(free, len(centres))
    moved = (
        allowed[_nearest_unused(scaled(allowed), scaled(centres[~stay]))] if not stay.all() else allowed[:0]
    )
    return np.vstack([centres[stay], moved])
