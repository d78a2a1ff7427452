"""Kriging from the nearest of thousands of stations.

Given the stations, a place is correlated only with what lies near it (the screen effect). So the places are
cut into tiles, and each tile is kriged from its nearest stations and new points alone.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.geometry.support import power_of_two
from fluxdesign.numerics.kriging.setting import Setting
from fluxdesign.numerics.linalg import LEAST_PIVOT, cholesky, whiten
from fluxdesign.numerics.neighbourhoods import runs, spatial_order
from fluxdesign.numerics.solvers import solver_for

# A place's reach is the distance to this many stations, or this many ranges if that is less. The square of
# its conditional covariance has all but vanished there.
SCREENING_STATIONS, MOST_REACH = 24, 2.5
# A tile is as wide as its reach, so this many stations surround the tile and its reach.
TILE_STATIONS = 192
# A narrow tile spends its nodes better, but many places need wide ones to keep the number of tiles down.
# From the first count of places to the second, a tile's radius rises from the first share of its reach to
# the second.
TILED_PLACES, TILE_WIDTHS = (100, 10_000), (0.5, 1.3)
# Nodes: for each station or cell of one range; the bounds on their number; and how many a tile uses.
NODES_PER_CELL, LEAST_NODES, MOST_NODES, TILE_NODES = 64, 1 << 16, 1 << 20, 1024
# Places that stand for the region in the small share of a gain that comes through the trend.
PROBES = 128


class LocalKriging(NamedTuple):
    """Simple kriging of places x. κ(x, y) is the covariance given the design, and E the mean over y."""

    errors: Array
    """κ(x, x), the variance of the kriging error at each place."""
    variances: Array
    """s², which adds the noise of a measurement. NaN where one would be singular."""
    missed: Array
    """What kriging misses of the regressors, u(x) = f − F′K⁻¹c, as regressors × places."""
    means: Array
    """E[κ(x, y)], the covariance of that error with the error of the region's mean."""
    squared_covariances: Array
    """E[κ(x, y)²]. Over s², it is what a measurement at x takes off the region's mean kriging variance."""
    overlaps: Array
    """E[κ(x, y)·u(y)], through which that measurement acts on the trend's error, as regressors × places."""


@dataclass(frozen=True)
class Tile:
    rows: Indices
    centre: Array
    stations: Indices
    horizon: float
    """New points within this distance of the centre count too."""
    nodes: Indices
    share: float
    """Of the region, that the nodes stand for."""


class Stations:
    """The stations' share of an infill search, computed once. Distances here are in ranges."""

    def __init__(
        self, setting: Setting, points: Array, averages: bool, generator: np.random.Generator
    ) -> None:
        self.setting, self.points, region = setting, points, setting.region
        self.tree, self.nodes = KDTree(self.scaled(points)), points[:0]
        if averages:
            cells = max(len(points), float(np.prod(region.sides / setting.scales)))
            count = power_of_two(NODES_PER_CELL * cells, LEAST_NODES, MOST_NODES)
            self.nodes = region.support.nodes(count, generator)
        self.node_tree = KDTree(self.scaled(self.nodes), balanced_tree=False)
        solver = solver_for(points, replace(setting.model, covariance=setting.covariance), approximate=True)
        white = solver.whiten(setting.regressors(solver.points))
        self.information: Array = white.T @ white
        probes = np.vstack([self.nodes[:PROBES] if averages else points[:1], region.landmarks])
        each = [
            self.krige(self._tile(self.scaled(probes), np.array([row])), probes, points[:0])
            for row in range(len(probes))
        ]
        self.probes = LocalKriging(*(np.concatenate(parts, axis=-1) for parts in zip(*each, strict=True)))

    def scaled(self, points: Array) -> Array:
        return self.setting.covariance.in_ranges(points, self.setting.region.lower)

    def reach(self, scaled: Array) -> Array:
        count = min(SCREENING_STATIONS, len(self.points))
        return np.asarray(np.minimum(np.ravel(self.tree.query(scaled, k=[count])[0]), MOST_REACH))

    def _extent(self, scaled: Array) -> tuple[Array, float, float]:
        """The centre of some places, their radius, and the reach there."""
        centre = 0.5 * (scaled.min(axis=0) + scaled.max(axis=0))
        radius = float(np.linalg.norm(scaled - centre, axis=1).max())
        return centre, radius, float(self.reach(centre[None])[0])

    def _tile(self, scaled: Array, rows: Indices) -> Tile:
        centre, radius, reach = self._extent(scaled[rows])
        count = min(TILE_STATIONS, len(self.points))
        distances, stations = (np.ravel(own) for own in self.tree.query(centre, k=count))
        # The first of a rule's nodes in any part of the region are evenly spread over that part.
        nodes = np.array(self.node_tree.query_ball_point(centre, radius + reach, return_sorted=True), np.intp)
        near, share = stations[distances <= radius + 2 * MOST_REACH], len(nodes) / max(len(self.nodes), 1)
        return Tile(rows, centre, near, radius + 2 * reach, nodes[:TILE_NODES].copy(), share)

    def tiles(self, places: Array) -> list[Tile]:
        """The places in compact runs, each of which lies near its own centre."""
        order = spatial_order(scaled := self.scaled(places))
        width = float(np.interp(len(places), TILED_PLACES, TILE_WIDTHS))

        def is_narrow(run: slice) -> bool:
            _, radius, reach = self._extent(scaled[order[run]])
            return radius <= width * reach

        return [self._tile(scaled, order[run]) for run in runs(0, len(order), TILE_NODES, is_narrow)]

    def krige(self, tile: Tile, places: Array, new: Array) -> LocalKriging:
        """Raises `SingularError` if the tile's points are too strongly correlated."""
        covariance, regressors = self.setting.covariance, self.setting.regressors
        near = np.linalg.norm(self.scaled(new) - tile.centre, axis=1) <= tile.horizon
        known = np.vstack([self.points[tile.stations], new[near]])
        own, nodes = places[tile.rows], self.nodes[tile.nodes]
        both, count = np.vstack([own, nodes]), len(own)
        white, missed = covariance.correlation(known, both), regressors(both).T
        if len(known):
            factor = cholesky(
                covariance.correlation(known, known) + np.diag(covariance.diagonal(known)), LEAST_PIVOT**1.5
            )
            whitener = whiten(factor, np.eye(len(known)))
            white = whitener @ white
            missed = missed - (whitener @ regressors(known)).T @ white
        errors = covariance.kernel.sill - np.einsum("ij,ij->j", white[:, :count], white[:, :count])
        variances = errors + covariance.diagonal(own)
        kappa = covariance.correlation(own, nodes) - white[:, :count].T @ white[:, count:]
        weight = tile.share / max(len(nodes), 1)
        return LocalKriging(
            errors,
            np.where(variances > LEAST_PIVOT, variances, np.nan),
            missed[:, :count],
            weight * kappa.sum(axis=1),
            weight * np.vecdot(kappa, kappa),
            weight * missed[:, count:] @ kappa.T,
        )
