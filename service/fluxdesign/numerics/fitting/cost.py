"""The work of a fit, with its standard errors and scenarios."""

import numpy as np

from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.fitting.blocks import PACKED, SPLIT_RATIO, neighbour_count
from fluxdesign.numerics.fitting.estimation import SKETCH_FROM, SKETCH_NEIGHBOURS, SKETCH_POINTS
from fluxdesign.numerics.fitting.factors import KEPT_ENTRIES
from fluxdesign.numerics.fitting.pilot import Pilot
from fluxdesign.numerics.model.trends import Kinetic


def fit_cost(pilot: Pilot) -> Cost:
    """Counted in evaluations of the likelihood, of which a gradient takes about 3 and the information 6."""
    size, variables, tile = len(pilot), pilot.variable_count, SPLIT_RATIO * neighbour_count(pilot)
    groups = np.array(list(map(len, pilot.members)), dtype=float)
    # The size of each group's blocks, and their number. A tile owns a quarter of its rows.
    split = pilot.approximate & pilot.has_field & (groups > tile)
    sizes = np.where(split, tile, np.maximum(pilot.has_field * groups, PACKED))
    counts = np.where(split, 4, 1) * groups / sizes
    entries, largest, columns = float(counts @ sizes**2), sizes.max() ** 2, size * (pilot.trend.count + 1)
    evaluation = work(
        15 + 3 * counts.sum(), entries=3 * entries + 20 * columns, flops=float(counts @ sizes**3) / 3
    )
    evaluation = evaluation.times(
        3 if isinstance(pilot.trend, Kinetic) and not pilot.trend.logarithmic else 1
    )
    sketched = size > SKETCH_FROM and (pilot.approximate or not pilot.kernel.compact)
    searched = work(4.5 * min(size, SKETCH_POINTS) / SKETCH_NEIGHBOURS) if sketched else evaluation
    searches = (
        pilot.has_field * (160 if size <= SKETCH_FROM else 80) * variables**1.5 * (1 + pilot.kernel.compact)
    )
    kept = entries if entries <= max(KEPT_ENTRIES, largest) else largest
    # Factors that are not kept are made again for each use.
    evaluations = 4 + 4 * variables if pilot.for_kriging else 8 + 20 * variables
    climbing = evaluation.times(evaluations * (1 if kept == entries else 2))
    held = work(calls=size, stored=3 * kept + (variables + 1) * largest + 12 * columns + 100 * size)
    return searched.times(searches).plus(climbing).plus(held)
