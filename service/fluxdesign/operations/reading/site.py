"""A request's region, once it has been read and checked."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fluxdesign.files.gis.longitudes import nearest_turn
from fluxdesign.numerics.arrays import Array, Indices, Mask
from fluxdesign.numerics.geometry.designs import Design, points_of
from fluxdesign.numerics.geometry.frames import EARTH
from fluxdesign.numerics.geometry.region import Region
from fluxdesign_schemas.region import Axis

if TYPE_CHECKING:
    from fluxdesign.operations.reading.projection import LocalPlane


@dataclass(frozen=True)
class Site:
    """`given` is the region in the user's coordinates, and `region` in those that the numerics use.

    They differ only for longitude and latitude, which `place` and `unplace` carry to a plane and back. A
    region that is too large for a plane stays in degrees, on the globe.
    """

    axes: list[Axis]
    crs: str | None
    given: Region
    region: Region
    plane: "LocalPlane | None" = None

    @property
    def names(self) -> list[str]:
        return [axis.name for axis in self.axes]

    @property
    def on_globe(self) -> bool:
        return self.region.frame is EARTH

    @property
    def in_degrees(self) -> bool:
        return self.plane is not None or self.on_globe

    def wrapped(self, points: Array) -> Array:
        """The same places, with longitudes counted as the region counts them: 286 is −74."""
        if not self.in_degrees:
            return points
        longitudes, west, east = points[:, 0], self.given.lower[0], self.given.upper[0]
        turned = nearest_turn(longitudes, (west + east) / 2)
        moved = (turned != longitudes) & ((longitudes < west) | (longitudes > east))
        # Rounded to a tenth of a micrometre, as 285.9 − 360 is not quite −74.1 in float64.
        return np.column_stack([np.where(moved, turned.round(12), longitudes), points[:, 1:]])

    def covers(self, points: Array) -> Mask:
        return self.given.covers(self.wrapped(points))

    def strata_of(self, points: Array) -> Indices:
        """For points in the user's coordinates, the index of each one's stratum, or −1."""
        return self.given.strata_of(self.wrapped(points))

    def place(self, design: Design) -> Design:
        return self.place_points(points_of(design)) if self.in_degrees else design

    def place_points(self, points: Array) -> Array:
        points = self.wrapped(points)
        return points if self.plane is None else self.plane.forward(points)

    def unplace(self, points: Array) -> Array:
        if self.plane is None:
            return points
        return np.clip(self.plane.back(points), self.given.lower, self.given.upper)
