"""The likelihood as a product over blocks: the density of each block's own rows, given some earlier ones.

It is exact where every block is given all the earlier rows that it depends on, as when it holds whole groups.
With only the nearest earlier rows, it is Vecchia's approximation.
"""

from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.fitting.pilot import Pilot
from fluxdesign.numerics.model.kernels import KERNELS
from fluxdesign.numerics.neighbourhoods import Neighbourhoods

# Small groups share a block up to this size, below which a factorisation costs less than calling it.
PACKED = 64

# The neighbours of each point. Under the exponential family, near points screen off far ones well. Under the
# others they do so less, and it takes more to keep the estimates within half a standard error.
SCREENED, UNSCREENED = 56, 256
# A tile with its neighbours has about this many times their number of rows, so no smaller group is split.
SPLIT_RATIO = 3


def neighbour_count(pilot: Pilot) -> int:
    """Kriging depends on the covariance at short lags, which half as many neighbours settle as well."""
    count = SCREENED if pilot.kernel is KERNELS["exponential"] else UNSCREENED
    return count // 2 if pilot.for_kriging else count


class RowBlock(NamedTuple):
    """Rows of the pilot that are factorised together."""

    rows: Indices
    given: int = 0
    """How many of the rows, from the first, are only conditioned on."""

    @property
    def own(self) -> Indices:
        return self.rows[self.given :]


def blocks_of(pilot: Pilot, scaled: Array, neighbours: int = 0) -> list[RowBlock]:
    """Blocks in which each row is owned once. `scaled` are the coordinates in which neighbours are near."""
    if not pilot.has_field:
        size = len(pilot.values)
        return [RowBlock(rows) for rows in np.array_split(np.arange(size), -(-size // PACKED))]
    neighbours = neighbours or neighbour_count(pilot)
    found, waiting, count = list[RowBlock](), list[Indices](), 0
    for rows in pilot.members:
        if pilot.approximate and len(rows) > SPLIT_RATIO * neighbours:
            layered = Neighbourhoods(scaled[rows])
            ordered, sets = rows[layered.order], layered.conditioning_sets(neighbours)
            found += [RowBlock(np.append(ordered[given], ordered[tile]), len(given)) for tile, given in sets]
            continue
        if waiting and count + len(rows) > PACKED:
            found.append(RowBlock(np.concatenate(waiting)))
            waiting, count = [], 0
        waiting.append(rows)
        count += len(rows)
    return [*found, RowBlock(np.concatenate(waiting))] if waiting else found
