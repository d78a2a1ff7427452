"""How evenly points cover a support."""

import numpy as np
from scipy.spatial import KDTree

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.frames import Frame
from fluxdesign.numerics.geometry.support import Support, power_of_two
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.neighbourhoods import search_tree

PROBES, RIVALS = 4096, 8
# A share is then good to about a tenth, and their errors are independent of the values. Past half the most
# nodes, where finding their points takes seconds, half as many do.
NODES_PER_POINT, LEAST_NODES, MOST_NODES = 32, 4096, 1 << 21


def nearest_shares(points: Array, support: Support, covariance: Covariance) -> Array:
    """The share of the support that is nearest to each point (its Voronoi cell). Repeats divide theirs."""
    wanted = NODES_PER_POINT * len(points)
    wanted = min(wanted, max(wanted // 2, MOST_NODES // 2))
    count = support.count_for(power_of_two(wanted, LEAST_NODES, MOST_NODES), MOST_NODES)
    places, owners, repeats = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    places, nodes = map(covariance.frame.embed, (places, next(support.rules(count, 6))))
    units = 1 if covariance.shared else support.units
    nearest = search_tree(places / units).query(nodes / units)[1]
    return np.asarray((np.bincount(nearest, minlength=len(places)) / (count * repeats))[owners])


def covers_worse_than_random(points: Array, support: Support, frame: Frame, count: int) -> bool:
    """Whether the support lies further from these points, on average, than from `count` random ones.

    Axes may have different units, so that must hold both in their own scale and against the support's sides.
    """
    generator = np.random.default_rng(5)
    probes, points = frame.embed(support.nodes(PROBES, generator)), frame.embed(points)
    rivals, sides = generator.choice(probes, (RIVALS, count)), np.ptp(probes, axis=0)

    def gap(design: Array, units: Array) -> float:
        return float(np.mean(KDTree(design / units).query(probes[: PROBES // 4] / units)[0]))

    return all(
        gap(points, units) > np.mean([gap(rival, units) for rival in rivals])
        for units in (np.ones(len(sides)), np.where(sides > 0, sides, np.inf))
    )
