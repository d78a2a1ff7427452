"""What a bound is asked, and what it answers."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.geometry.region import Region
from fluxdesign.numerics.solvers import Solver

NOTHING_YET = math.inf
"""The bound that says nothing. A proof yields it between long steps, so that it can be stopped there."""


@dataclass(frozen=True)
class Allowed:
    """Every design of `size` new points beside the `stations`: among the candidates, or anywhere.

    A search may allow fewer, by a least distance or a grid's structure. The bound holds all the more.
    """

    size: int
    stations: Array
    candidates: Array | None = None
    overhang: float = 0.0
    """How far a new point may lie outside the region, as a share of the region's extent."""

    def corners(self, region: Region) -> Array:
        """Points whose convex hull holds every new point."""
        spans = [np.array([[low], [high]]) for low, high in zip(region.lower, region.upper, strict=True)]
        if region.outline is not None:
            spans[:2] = [shapely.get_coordinates(region.outline.geometry.convex_hull)[:-1]]
        corners = np.array([np.concatenate(parts) for parts in itertools.product(*spans)])
        return np.asarray(corners + self.overhang * (corners - corners.mean(axis=0)))

    def conditioning_cost(self, rows: int, columns: int, cubes: float = 0) -> Cost:
        """The cost of a matrix of covariances given the stations, and of `cubes` × rows³ operations."""
        stations = len(self.stations)
        kernels = 1.5 * (stations * (stations + 2 * (rows + columns)) + rows * columns)
        flops = (
            stations * (stations * (stations / 3 + rows + 2 * columns) + 2 * rows * columns) + cubes * rows**3
        )
        return work(
            kernels=kernels, flops=flops, stored=2 * stations * (stations + 2 * rows) + 3 * rows * columns
        )


class Reference(NamedTuple):
    """The design that was found. It sets a proof's units and allowances, and tells it when to stop."""

    solver: Solver
    merit: float
    quadrature_error: float


class Proof(NamedTuple):
    """One way to bound the merit of every allowed design."""

    method: str
    """A sentence for the user."""
    cost: Cost
    first_seconds: float
    """The part of the cost that comes before the first bound."""
    merits: Callable[[Reference], Iterator[float]]
    """Merits that no allowed design exceeds. Each holds by itself, so the caller may stop at any one."""


def merit_of_error(least_error: float) -> float:
    return -math.log(least_error) if least_error > 0 else NOTHING_YET
