"""Designs for a free-point search to start from, and moves between its basins."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.designs import Grid, diagonal, points_of
from fluxdesign.numerics.region import Region

Generator = np.random.Generator
Move = Callable[[Array, Array, Region, Generator], None]


def lattice(size: int, axes: int, generator: Generator) -> Array:
    """A shifted rank-1 lattice, or the ranks of an irrational rotation: a unit Latin hypercube."""
    index = np.arange(size)
    columns, exact = [index], generator.random() < 0.5
    for _ in range(axes - 1):
        multiplier = int(generator.integers(1, max(size, 2)))
        while math.gcd(multiplier, size) > 1:
            multiplier += 1
        turns = index * (multiplier / size if exact else generator.random()) + generator.random()
        columns.append((turns % 1).argsort().argsort())
    return (np.column_stack(columns)[:, generator.permutation(axes)] + 0.5) / size


def huddle(size: int, region: Region, scales: Array, generator: Generator) -> Array:
    """Points close enough to reveal the rates: a staircase of small steps, and perhaps some spread wide."""
    axes, walking = (
        len(scales),
        size if generator.random() < 0.4 else int(generator.integers(size // 2, size + 1)),
    )
    step = np.minimum(scales * 10 ** generator.uniform(-2.7, 0), region.sides / size)
    steps = np.eye(axes)[np.arange(walking) % axes] * step
    for breaking in generator.integers(max(walking, 1), size=generator.integers(3) * (walking > 0)):
        steps[breaking] = generator.uniform(-1, 1, axes) * region.sides
    walk = region.spread(generator.random((1, axes))) - region.lower + np.cumsum(steps, axis=0)
    folded = region.upper - np.abs(walk % (2 * region.sides) - region.sides)
    return np.vstack([folded, region.spread(lattice(size, axes, generator))[walking:]])


def _shapes(size: int, axes: int) -> Iterator[list[int]]:
    if axes == 1:
        yield [size]
        return
    for count in range(1, size + 1):
        if size % count == 0:
            yield from ([count, *rest] for rest in _shapes(size // count, axes - 1))


def regular_designs(size: int, region: Region) -> Iterator[Array]:
    """Every regular grid of this size, and the equally spaced chain."""
    for shape in _shapes(size, len(region.lower)):
        spans = zip(region.lower, region.upper, shape, strict=True)
        yield points_of(
            Grid(
                tuple(
                    np.linspace(low, high, n) if n > 1 else np.array([low / 2 + high / 2])
                    for low, high, n in spans
                )
            )
        )
    if size > 1:
        yield diagonal(region.lower, region.upper, size)


def swap_ranks(new: Array, fixed: Array, region: Region, generator: Generator) -> None:
    """Swap one coordinate between near neighbours on that axis: for `ou`, each ordering is a basin."""
    axis = generator.integers(new.shape[1])
    low = int(generator.integers(max(len(new) - 1, 1)))
    pair = np.argsort(new[:, axis], kind="stable")[[low, min(low + generator.geometric(0.6), len(new) - 1)]]
    new[pair, axis] = new[pair[::-1], axis]


def relocate(new: Array, fixed: Array, region: Region, generator: Generator) -> None:
    new[generator.integers(len(new))] = region.spread(generator.random((1, new.shape[1])))[0]


def join(new: Array, fixed: Array, region: Region, generator: Generator) -> None:
    """Move one point next to another, since replicates and close pairs often pay."""
    host = generator.choice(np.vstack([new, fixed]))
    offset = generator.normal(size=len(host)) * region.sides * 10 ** generator.uniform(-4, -1.5)
    new[generator.integers(len(new))] = host + offset


def nudge(new: Array, fixed: Array, region: Region, generator: Generator) -> None:
    """Move one point by about half the distance to its neighbours."""
    new[generator.integers(len(new))] += (
        generator.normal(size=new.shape[1]) * region.sides * 0.5 / len(new) ** (1 / new.shape[1])
    )


def jiggle(new: Array, fixed: Array, region: Region, generator: Generator) -> None:
    """Move every point by about one rank."""
    new += generator.normal(size=new.shape) * region.sides * generator.uniform(0.2, 0.7) / len(new)


MOVES: list[Move] = [swap_ranks, nudge, jiggle, relocate, join]
