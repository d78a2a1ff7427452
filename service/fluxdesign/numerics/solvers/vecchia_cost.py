"""The counts of Vecchia's method. `benchmarks/surveys.py` holds these estimates to the clock."""

from typing import NamedTuple

from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.geometry.frames import EARTH
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.neighbourhoods import BATCH, COARSE_LAYERS, COARSE_SHARE

# A tile's points for each neighbour of one of them, by the number of axes. The more axes, the fewer
# neighbours two points share.
TILE_SHARES, LEAST_TILE_SHARE, SMALLEST_TILE = {1: 1.2, 2: 0.66, 3: 0.2}, 0.05, 3.0
# A tile's members for each neighbour of one point. Only those that come earlier count in the factorisation.
MEMBERS, EARLIER_MEMBERS = 2.4, 1.8
# A correction takes so many places at once, each with a column for all the points. Their first guesses share
# a factorisation until it has so many neighbourhoods' worth of points.
CORRECTED_AT_ONCE, GUESS_GROWTH = 256, 5.0


class Resolution(NamedTuple):
    neighbours: int
    """The least number of points that a place is kriged from. Its tile brings about twice as many more."""
    knots: int
    graded: bool = False
    """Whether a block's coarse nodes get more than that many, and its finest ones half."""


class Workload:
    """The tiles that so many points make under one covariance, at one resolution."""

    def __init__(self, size: int, covariance: Covariance, resolution: Resolution) -> None:
        axes, self.size, self.knots = (
            len(covariance.rates) - (covariance.frame is EARTH),
            size,
            min(resolution.knots, size),
        )
        self.neighbours, self.graded = resolution.neighbours, resolution.graded
        along_axes = covariance.kernel.power == 1 and axes > 1
        self.width = resolution.neighbours * (1 + along_axes + COARSE_LAYERS * COARSE_SHARE)
        self.tile = max(TILE_SHARES.get(axes, LEAST_TILE_SHARE) * resolution.neighbours, SMALLEST_TILE)

    def _sweep(self, places: float, tiles: float, members: float, knots: int) -> Cost:
        """One pass over places in tiles. Finding a neighbour takes as long as a hundred entries."""
        entries = 3 * (tiles * members**2 + places * knots) + 100 * places * self.width
        flops = tiles * members**2 * (knots + members / 3) + 2 * places * (knots + members) ** 2
        return work(calls=5 * tiles, entries=entries, flops=flops)

    def factorisation(self, parameters: int = 0) -> Cost:
        """With the information on so many `parameters` of the covariance, which needs no knots."""
        size, members = self.size, min(EARLIER_MEMBERS * self.width, self.size)
        information = self._sweep(size, size / self.tile, members, 0).times(parameters and 1 + parameters / 2)
        held = work(stored=size * (members + self.knots) + 3 * (members + self.knots) ** 2)
        return self._sweep(size, size / self.tile, members, self.knots).plus(information).plus(held)

    def kriging(self, places: int, nodes: int = 0) -> Cost:
        """Few places each have a tile, and many share the points'. A block's nodes also have each other."""
        tiles = min(places / 2, self.size / self.tile) + places / BATCH
        block = self._sweep(1.5 * nodes, nodes / self.tile, 1.5 * MEMBERS * self.width, self.knots)
        return self._sweep(places, tiles, min(MEMBERS * self.width, self.size), self.knots).plus(block)

    def correction(self, places: int, neighbours: int) -> Cost:
        """Of places whose first guesses have so many neighbours, without the products of K."""
        width = self.width * neighbours / self.neighbours
        # Places that are sparse among the points each have a factorisation, of their own neighbours alone.
        tiles = min(places, self.size / (1.5 * neighbours) + places / CORRECTED_AT_ONCE)
        members = min(width * min((places / tiles) ** 0.3, GUESS_GROWTH), self.size)
        guesses = work(kernels=tiles * members**2, flops=members**2 * (tiles * members / 3 + 2 * places))
        columns = work(entries=15 * self.size, flops=self.size * (2 * self.width + 4 * self.knots))
        held = work(stored=6 * self.size * min(places, CORRECTED_AT_ONCE) + 2 * (GUESS_GROWTH * width) ** 2)
        return guesses.plus(columns.times(places)).plus(held)
