"""Moves that take free points to another basin. Each changes the points in place."""

from collections.abc import Callable

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.search.terrain import Terrain

Move = Callable[[Array, Terrain], None]


def swap_ranks(new: Array, terrain: Terrain) -> None:
    """Swap one coordinate between near neighbours on that axis: for `ou`, each ordering is a basin."""
    generator = terrain.generator
    axis, low = generator.integers(new.shape[1]), int(generator.integers(max(len(new) - 1, 1)))
    pair = np.argsort(new[:, axis], kind="stable")[[low, min(low + generator.geometric(0.6), len(new) - 1)]]
    new[pair, axis] = new[pair[::-1], axis]


def nudge(new: Array, terrain: Terrain) -> None:
    """Move one point by about half the distance to its neighbours."""
    reach = 0.5 * terrain.region.sides / len(new) ** (1 / new.shape[1])
    new[terrain.generator.integers(len(new))] += terrain.generator.normal(0, reach)


def jiggle(new: Array, terrain: Terrain) -> None:
    """Move every point by about one rank."""
    reach = terrain.region.sides * terrain.generator.uniform(0.2, 0.7) / len(new)
    new += terrain.generator.normal(0, reach, new.shape)


def relocate(new: Array, terrain: Terrain) -> None:
    place = terrain.region.spread(terrain.generator.random((1, new.shape[1])))[0]
    new[terrain.generator.integers(len(new))] = place


def join(new: Array, terrain: Terrain) -> None:
    """Move one point next to another, since replicates and close pairs often pay."""
    generator = terrain.generator
    offset = generator.normal(0, terrain.scales * 10 ** generator.uniform(-3, -0.5))
    if terrain.aligned:
        offset *= np.arange(len(offset)) == generator.integers(len(offset))
    new[generator.integers(len(new))] = generator.choice(terrain.design(new)) + offset


def align(new: Array, terrain: Terrain) -> None:
    """Move one point to where the lines through others cross."""
    design, generator = terrain.design(new), terrain.generator
    axes = np.arange(new.shape[1])
    new[generator.integers(len(new))] = design[generator.integers(len(design), size=len(axes)), axes]


def squeeze(new: Array, terrain: Terrain) -> None:
    """Close one gap between the coordinates on an axis, moving all the points on one side of it."""
    axis = terrain.generator.integers(new.shape[1])
    levels = np.unique(new[:, axis])
    if len(levels) > 1:
        low, high = levels[terrain.generator.integers(len(levels) - 1) + np.arange(2)]
        new[new[:, axis] >= high, axis] -= (
            high - low - terrain.generator.choice([0, 1.5]) * terrain.merged[axis]
        )


def reheat(new: Array, terrain: Terrain) -> None:
    """Glide again, with steps long enough to reorder neighbours."""
    new[:] = terrain.glide(new, 0.4 * 8 ** terrain.generator.random())


def shares(terrain: Terrain) -> dict[Move, float]:
    """The moves that suit the terrain, and the share of the work that each starts with."""
    ordered = terrain.kinked and len(terrain.scales) > 1 and not terrain.aligned
    weights = {swap_ranks: 3.0 * ordered, nudge: 1.0, jiggle: 1.0 * (not terrain.aligned), relocate: 1.0}
    weights |= {join: 1.5 if terrain.learns_correlation else 0.3, align: 2.0 * terrain.aligned}
    weights |= {squeeze: 1.0 * terrain.learns_correlation, reheat: 4.0 * terrain.glides}
    return {move: weight for move, weight in weights.items() if weight}
