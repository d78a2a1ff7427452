"""How a region's first two coordinates lie on the ground."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.frames import WGS84_ECCENTRICITY_SQUARED, WGS84_RADIUS

# Up to a right angle, the next term of the sine's series is below 1e-18.
SINE_TERMS = 11


def sine(degrees: Array) -> Array:
    """The sine by its series, since the last bit of a library's differs from one machine to the next."""
    turned = degrees - 360 * np.rint(degrees / 360)
    angles = np.where(np.abs(turned) > 90, np.copysign(180, turned) - turned, turned) * (math.pi / 180)
    squares, series = angles * angles, np.ones_like(angles)
    for term in range(SINE_TERMS, 0, -1):
        series = 1 - series * squares / (2 * term * (2 * term + 1))
    return np.asarray(angles * series)


class Ground:
    """A plane, on which equal areas in the coordinates are equal. Subclasses are maps of the Earth."""

    density_calls: ClassVar[float] = 0.02
    """The work of finding the density at one point."""

    def density(self, points: Array) -> Array:
        """The true area of a unit of area in the coordinates, at each point, up to a constant factor."""
        return np.ones(len(points))

    def embed(self, points: Array) -> Array:
        """Coordinates in which near points are near on the ground. Further axes are carried along."""
        return points


PLANE = Ground()


@dataclass(frozen=True)
class Graticule(Ground):
    """Longitude λ and latitude φ in degrees, on an ellipsoid whose squared eccentricity is e²."""

    eccentricity_squared: float = WGS84_ECCENTRICITY_SQUARED

    def density(self, points: Array) -> Array:
        """The area of a square degree is in proportion to cos φ / (1 − e² sin²φ)²."""
        sines = sine(points[:, 1])
        flattened = 1 - self.eccentricity_squared * sines * sines
        return sine(90 - points[:, 1]) / (flattened * flattened)

    def embed(self, points: Array) -> Array:
        """Metres from the Earth's centre, as `EarthCentred` gives them, but the same to the last bit."""
        longitudes, sines = points[:, 0], sine(points[:, 1])
        normal = WGS84_RADIUS / np.sqrt(1 - self.eccentricity_squared * sines * sines)
        parallel, height = normal * sine(90 - points[:, 1]), normal * (1 - self.eccentricity_squared) * sines
        around = [parallel * sine(90 - longitudes), parallel * sine(longitudes)]
        return np.column_stack([*around, height, points[:, 2:]])
