"""How a region with a crs lies on the ground. Imports pyproj, which is slow."""

import math
from typing import ClassVar

import numpy as np

from fluxdesign.files.gis import crs as systems
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.sampling.ground import Graticule, Ground

# Over this step no map's scale changes by much, and a projection's round-off is a part in 1e10 of it.
STEP_METRES = 100
# Enough for any ellipsoid, and few enough to hide how PROJ worked the eccentricity out.
ECCENTRICITY_DECIMALS = 10


class Projected(Ground):
    """A map projection, which need not keep areas. Nearness is judged on the map."""

    density_calls: ClassVar[float] = 0.5

    def __init__(self, code: str, graticule: Graticule) -> None:
        crs = systems.find_crs(code)
        assert crs.geodetic_crs is not None
        # To the system's own datum: PROJ's choice among changes of datum differs between its releases.
        self._unproject, self._graticule = systems.Conversion(crs, crs.geodetic_crs), graticule
        self._in_degrees = math.degrees(crs.geodetic_crs.axis_info[0].unit_conversion_factor)
        self._step = STEP_METRES / systems.metres_per_unit(crs)

    def density(self, points: Array) -> Array:
        """The ground under a small square of the map, over its nominal area. It is 0 off the map."""
        here, east, north = (
            self._graticule.embed(self._unproject(points[:, :2] + offset) * self._in_degrees)
            for offset in ([0, 0], [self._step, 0], [0, self._step])
        )
        areas = np.linalg.norm(np.cross(east - here, north - here), axis=1) / STEP_METRES**2
        return np.where(np.isfinite(areas), areas, 0.0)


def ground_of(code: str) -> Ground:
    crs = systems.find_crs(code)
    ellipsoid = crs.get_geod()
    assert ellipsoid is not None
    graticule = Graticule(round(ellipsoid.es, ECCENTRICITY_DECIMALS))
    return graticule if crs.is_geographic else Projected(code, graticule)
