"""What one more measurement would tell, among thousands of stations, as points come and go."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.kriging.local import (
    MOST_NODES,
    MOST_REACH,
    PROBES,
    SCREENING_STATIONS,
    TILE_NODES,
    TILE_STATIONS,
    LocalKriging,
    Stations,
)
from fluxdesign.numerics.kriging.setting import Setting
from fluxdesign.numerics.kriging.updates import Members, Pool, Selection, SelectionCost
from fluxdesign.numerics.linalg import SingularError

# The calls that a tile takes with no station, and what the most stations add to them.
TILE_CALLS, STATION_CALLS = 100, 600
# A new point lies within the reach of about this many tiles.
TILES_PER_POINT = 10


@dataclass(frozen=True)
class InfillOutlook:
    places: LocalKriging
    probes: LocalKriging
    """The same at a few places spread over the region, from the stations alone."""
    inverse: Array
    """M⁻¹, the inverse of the trend's Fisher information."""
    size: int
    """The number of points in the whole design."""

    @cached_property
    def multipliers(self) -> Array:
        """The Lagrange multipliers of universal kriging at each place: m = M⁻¹u(x)."""
        return np.asarray(np.dot(self.inverse, self.places.missed))

    @property
    def trend_errors(self) -> Array:
        """What the unknown trend adds to each place's kriging variance: u′M⁻¹u."""
        return np.asarray((self.multipliers * self.places.missed).sum(axis=0))


def _tile_cost(stations: float) -> Cost:
    return work(calls=TILE_CALLS + STATION_CALLS * min(stations / TILE_STATIONS, 1))


class InfillPool(Pool):
    def __init__(self, stations: Stations, places: Array, tick: Callable[[float], None]) -> None:
        """`tick` is told the nominal seconds of each tile, and may raise to stop the work."""
        super().__init__(stations.setting, places)
        self.stations, self.tick, self.tiles = stations, tick, stations.tiles(places)
        self.centres = np.array([tile.centre for tile in self.tiles])
        self.horizons = np.array([tile.horizon for tile in self.tiles])
        count, border = len(places), len(self.regressors)
        shapes = [(count,), (count,), (border, count)] * 2
        self.first = LocalKriging(*(np.zeros(shape) for shape in shapes))
        """From the stations alone."""
        self.refresh(self.first, np.arange(len(self.tiles)), [])

    def refresh(self, state: LocalKriging, tiles: Indices, members: list[int]) -> None:
        for index in tiles.tolist():
            tile = self.tiles[index]
            self.tick(_tile_cost(len(tile.stations)).seconds)
            try:
                fresh = self.stations.krige(tile, self.places, self.places[members])
            except SingularError:
                if not members:
                    raise
                state.variances[tile.rows] = np.nan
                continue
            for whole, part in zip(state, fresh, strict=True):
                whole[..., tile.rows] = part

    def tiles_near(self, place: int) -> Indices:
        distances = np.linalg.norm(self.centres - self.stations.scaled(self.places[place, None]), axis=1)
        return np.flatnonzero(distances <= self.horizons)


class InfillSelection(Selection):
    """Its members are the new points alone. The merit is the sum of what each gained when it was put."""

    pool: InfillPool

    def __init__(self, pool: InfillPool, gains: Callable[[InfillOutlook], Array], members: Members) -> None:
        super().__init__(pool, [None] * len(members))
        self.gains, self.merit = gains, 0.0
        self.state = LocalKriging(*(map(np.copy, pool.first)))
        self.information = np.zeros((len(members), *pool.stations.information.shape))
        """What each slot's point added to M."""
        self._last: tuple[int, LocalKriging, Array] | None = None
        for slot, member in enumerate(members):
            self.put(slot, member)

    def _without(self, slot: int) -> tuple[LocalKriging, Array]:
        """The kriging without this slot's point, and the gain of each place then."""
        if self._last is None or self._last[0] != slot:
            pool, state, member = self.pool, self.state, self.members[slot]
            if member is not None:
                state = LocalKriging(*(map(np.copy, state)))
                pool.refresh(state, pool.tiles_near(member), self.others(slot))
            information = pool.stations.information + self.information.sum(axis=0) - self.information[slot]
            size = len(pool.stations.points) + len(self.members)
            outlook = InfillOutlook(
                state, pool.stations.probes, pool.invert_information(information)[0], size
            )
            self._last = slot, state, self.gains(outlook)
        return self._last[1:]

    def merits(self, slot: int) -> Array:
        gains, member = self._without(slot)[1], self.members[slot]
        return self.merit + gains - (0 if member is None else np.nan_to_num(gains[member]))

    def put(self, slot: int, place: int | None) -> None:
        if place == self.members[slot]:
            return
        (self.state, gains), member = self._without(slot), self.members[slot]
        self.merit += sum(
            sign * float(np.nan_to_num(gains[own]))
            for sign, own in ((-1, member), (1, place))
            if own is not None
        )
        self.members[slot], self.information[slot], self._last = place, 0, None
        if place is not None:
            missed = self.state.missed[:, place]
            self.information[slot] = np.nan_to_num(np.outer(missed, missed) / self.state.variances[place])
            self.pool.refresh(self.state, self.pool.tiles_near(place), [*self.others(slot), place])


def infill_cost(setting: Setting, stations: int, places: int) -> SelectionCost:
    """The cost of a selection among these places, with the stations' own share."""
    lengths = setting.region.sides / setting.scales / MOST_REACH
    tiles = min(max(2 * stations / SCREENING_STATIONS, float(np.maximum(lengths, 1).prod())), places / 2)
    stored = MOST_NODES * (2 + 4 * len(lengths)) + tiles * (TILE_NODES + TILE_STATIONS) + 60 * places
    # A tile's stations come from a cell about five reaches wide.
    tile = _tile_cost(stations * float(np.minimum(5 / lengths, 1).prod()))
    step = TILES_PER_POINT * tile.seconds
    return SelectionCost(
        tile.times(tiles + PROBES).plus(work(calls=10 * stations, stored=stored)), step, step
    )
