"""Where measurements may be taken, and what is known of the place."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from fluxdesign.numerics.arrays import Array, Indices, Mask
from fluxdesign.numerics.geometry.covariates import Classes, Covariates
from fluxdesign.numerics.geometry.designs import SLACK
from fluxdesign.numerics.geometry.frames import EARTH
from fluxdesign.numerics.geometry.outline import first_covering
from fluxdesign.numerics.geometry.support import Area, Support, Targets


@dataclass(frozen=True, eq=False)
class Region(Area):
    """The area in which points may lie, with any targets, covariates and strata.

    Take averages over `support`, and not over the region itself, which would pass over the targets.
    """

    targets: Array | None = None
    covariates: Covariates | None = None
    strata: dict[str, Area] = field(default_factory=dict)

    @cached_property
    def support(self) -> Support:
        """What averages are taken over: the targets if there are any, and otherwise the area."""
        return self if self.targets is None else Targets(self.targets)

    def strata_of(self, points: Array) -> Indices:
        """For each point, the index of its stratum, or −1. On a border, the earlier stratum has it."""
        return first_covering([stratum.plan for stratum in self.strata.values()], points)

    def clear_of(self, points: Array, stations: Array, distance: float) -> Mask:
        """Which points lie at least this far from every station."""
        if not distance or not len(stations):
            return np.ones(len(points), dtype=bool)
        nearest = KDTree(self.frame.embed(stations)).query(self.frame.embed(points))[0]
        return np.asarray(nearest >= distance * SLACK)

    def identities(self, points: Array) -> Array:
        """Rows that are equal exactly where two points are one place. A pole has many longitudes."""
        if self.frame is not EARTH:
            return points + 0.0
        return np.hstack([np.round(EARTH.embed(points[:, :2]), 6), points[:, 2:]]) + 0.0

    @cached_property
    def table_places(self) -> Array:
        """The covariates' places that lie in the region. Axes that the table lacks get random values."""
        if self.covariates is None:
            return np.zeros((0, len(self.lower)))
        given = self.covariates.places
        places = np.random.default_rng(0).uniform(self.lower, self.upper, (len(given), len(self.lower)))
        places[:, : given.shape[1]] = given
        return places[self.covers(places)]

    @cached_property
    def landmarks(self) -> Array:
        """Places that a random sample could miss: one of each class, and each covariate's extremes."""
        if self.covariates is None or not len(self.table_places):
            return self.table_places
        rows, chosen = self.covariates.rows(self.table_places), set[int]()
        for column in self.covariates.columns.values():
            if isinstance(column, Classes):
                chosen.update(np.unique(column.codes[rows], return_index=True)[1].tolist())
            else:
                chosen.update([int(column[rows].argmin()), int(column[rows].argmax())])
        return self.table_places[sorted(chosen)]

    def probes(self, count: int) -> Array:
        """Points as varied as the region allows, and the same ones every time."""
        return np.vstack(
            [self.spread(np.random.default_rng(0).random((count, len(self.lower)))), self.landmarks]
        )
