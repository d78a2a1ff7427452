"""Quantities that are known at a table of places, such as depth or vegetation."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.geometry.frames import AXES
from fluxdesign.numerics.geometry.support import Area, Support

# Enough to surround a cell of a regular table on three axes.
NEIGHBOURS = 27
# A point keeps this share of the distance between two places from their border, so that neither the
# rounding of its coordinates nor a change of projection moves it into the other cell.
BORDER_MARGIN = 2e-3
SPACING_SAMPLE = 2000
# Drawing this many cells takes about five seconds. Where they are not drawn, so many nodes measure them.
MOST_DRAWN_CELLS, COUNTING_NODES = 250_000, 1 << 18


@dataclass(frozen=True)
class Pieces:
    """A support cut along a table's cells, each piece with its share of the whole."""

    centres: Array
    shares: Array
    polygons: NDArray[np.object_] | None = None
    """On the first two axes, where the pieces were drawn."""
    exact: bool = True
    """False where the pieces are only the nodes of a rule."""
    _means: dict[Callable[[Array], Array], Array] = field(default_factory=dict, repr=False)

    def mean(self, function: Callable[[Array], Array]) -> Array:
        """Σ share·f(centre), the mean of a linear trend f. It is kept, since every rule asks for it."""
        if function not in self._means:
            self._means[function] = self.shares @ function(self.centres)
        return self._means[function]


@dataclass(frozen=True)
class Classes:
    names: list[str]
    codes: Indices
    """For each place, its index in `names`."""


@dataclass(frozen=True, eq=False)
class Covariates:
    """Any point takes the values of the nearest place, so each place owns its Voronoi cell."""

    places: Array
    """On all the region's axes, or on the first two."""
    columns: dict[str, Array | Classes]
    area: Area
    """The region. Distances are taken in its frame, and cells are drawn as far as it reaches."""
    _pieces: dict[Support, Pieces] = field(default_factory=dict, repr=False)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.area.frame.embed(self.places), balanced_tree=False)

    def _embedded(self, points: Array) -> Array:
        return self.area.frame.embed(points[:, : self.places.shape[1]])

    def rows(self, points: Array) -> Indices:
        """The table's row for each point."""
        return np.asarray(self._tree.query(self._embedded(points))[1])

    def distances(self, points: Array) -> Array:
        """From each point to the nearest place."""
        return np.asarray(self._tree.query(self._embedded(points))[0])

    @cached_property
    def widest_spacing(self) -> float:
        """The 95th percentile of the distance from a place to its nearest neighbour."""
        if len(self.places) < 2:
            return np.inf
        sample = self._tree.data[:: max(len(self.places) // SPACING_SAMPLE, 1)]
        return float(np.percentile(np.asarray(self._tree.query(sample, k=2)[0])[:, 1], 95)) or np.inf

    def pieces(self, support: Support) -> Pieces:
        """The support's part in each cell, by exact areas or lengths, so that no cell is too small to count.

        Cells on three axes or on the globe, or very many of them, are measured by counting nodes instead.
        """
        if support not in self._pieces:
            flat = (
                self.places.shape[1] <= 2 and self.area.frame is AXES and len(self.places) <= MOST_DRAWN_CELLS
            )
            if flat and isinstance(support, Area):
                self._pieces[support] = self._drawn(support)
            else:
                nodes = next(support.rules(support.count_for(COUNTING_NODES, 4 * COUNTING_NODES), 4))
                shares = np.full(len(nodes), 1 / len(nodes))
                self._pieces[support] = Pieces(nodes, shares, exact=len(nodes) == support.size)
        return self._pieces[support]

    def _on_plane(self, area: Area) -> BaseGeometry:
        """A single axis is drawn as a strip."""
        return area.shape if self.places.shape[1] == 2 else shapely.box(area.lower[0], 0, area.upper[0], 1)

    @cached_property
    def _cells(self) -> NDArray[np.object_]:
        """They are found about the origin, where float64 is finest."""
        places = np.pad(self.places, [(0, 0), (0, 2 - self.places.shape[1])])
        reach = shapely.transform(self._on_plane(self.area).envelope, lambda corners: corners - places[0])
        cells = shapely.get_parts(
            shapely.voronoi_polygons(shapely.multipoints(places - places[0]), extend_to=reach)
        )
        return shapely.convex_hull(
            shapely.transform(cells if len(cells) > 1 else [reach], lambda corners: corners + places[0])
        )

    def _drawn(self, area: Area) -> Pieces:
        axes, shape = self.places.shape[1], self._on_plane(area)
        shapely.prepare(shape)
        cells = self._cells[shapely.intersects(shape, self._cells)]
        at_rim = ~shapely.contains_properly(shape, cells)
        cells[at_rim] = shapely.intersection(cells[at_rim], shape)
        cells = cells[(areas := shapely.area(cells)) > 0]
        centres = np.tile((area.lower + area.upper) / 2, (len(cells), 1))
        centres[:, :axes] = shapely.get_coordinates(shapely.centroid(cells))[:, :axes]
        return Pieces(centres, areas[areas > 0] / areas.sum(), cells if axes == 2 else None)

    def room(self, points: Array) -> Array:
        """How far each coordinate may move (points × axes) with the point sure to stay in its cell.

        From x in the cell of p, a box of half-side s stays on p's side of the border with q as long as
        2s·|q − p|₁ ≤ |q − x|² − |p − x|².
        """
        room, count = np.full(points.shape, np.inf), min(NEIGHBOURS, len(self.places))
        if count < 2:
            return room
        distances, rows = map(np.asarray, self._tree.query(self._embedded(points), k=count))
        lags = self._tree.data[rows[:, 1:]] - self._tree.data[rows[:, :1]]
        slack = distances[:, 1:] ** 2 - distances[:, :1] ** 2 - 2 * BORDER_MARGIN * (lags**2).sum(axis=2)
        sizes = 2 * np.abs(lags).sum(axis=2)
        half_sides = np.divide(slack, sizes, out=np.full_like(slack, np.inf), where=sizes > 0).min(axis=1)
        if count < len(self.places):
            # The places that were not looked at are at least as far away as the last that was.
            half_sides = np.minimum(
                half_sides, 0.5 * (distances[:, -1] - distances[:, 0]) / np.sqrt(lags.shape[2])
            )
        # On the globe, the two degrees of a step may add up along one embedded axis.
        unit = self.area.frame.axis_lengths(np.ones(lags.shape[2])) / (
            1 if self.area.frame is AXES else np.sqrt(2)
        )
        room[:, : len(unit)] = np.maximum(half_sides, 0)[:, None] * unit
        return room


@dataclass(frozen=True, eq=False)
class Column:
    """A function of place: one number for each row of the table."""

    table: Covariates
    values: Array
    classes: str = ""
    """The name of the column of classes, where the values indicate one of them."""

    def __call__(self, points: Array) -> Array:
        return self.values[self.table.rows(points)]
