"""A made-up wetland whose flux is known everywhere, and the files that a campaign on it would have."""

import json

import numpy as np
import shapely
from pyproj import Transformer

CRS = "EPSG:28992"
ORIGIN = np.array([180_000, 440_000])
SITE = shapely.Polygon(ORIGIN + np.array([(0, 50), (250, 0), (400, 120), (330, 300), (60, 260)]))
TO_DEGREES = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)


def depth(points):
    return 0.5 + (np.asarray(points)[:, 0] - ORIGIN[0]) / 200


def flux(points):
    """In mg/m²/h: skewed and patchy."""
    x, y = (np.asarray(points) - ORIGIN).T
    return 5 * np.exp(0.9 * np.sin(x / 35) * np.cos(y / 30) + 0.3 * depth(points))


def cells(side):
    grid = ORIGIN + np.mgrid[side / 2 : 400 : side, side / 2 : 300 : side].reshape(2, -1).T
    return grid[shapely.contains_xy(SITE, *grid.T)]


def true_total():
    """In kg/h."""
    return flux(cells(1)).mean() * SITE.area / 1e6


def survey(size, seed=0):
    generator = np.random.default_rng(seed)
    points = generator.choice(cells(2), size, replace=False)
    return points, flux(points) * generator.lognormal(0, 0.1, size)


def in_degrees(points):
    return np.column_stack(TO_DEGREES.transform(*np.asarray(points).T))


def outline():
    """GeoJSON in longitude and latitude."""
    return json.dumps({"type": "Polygon", "coordinates": [in_degrees(SITE.exterior.coords).tolist()]})


BORDERS = ORIGIN[0] + np.array([0, 150, 370, 400])
CLASS_LEVELS = {"Sedge": 1, "Reed": 3, "Open water": 20}
"""The wetland's three classes, from west to east, and the factor by which each raises the flux."""
CLASSES = {
    name: SITE & shapely.box(west, ORIGIN[1], east, ORIGIN[1] + 300)
    for name, west, east in zip(CLASS_LEVELS, BORDERS, BORDERS[1:], strict=False)
}


def class_numbers(points):
    return np.searchsorted(BORDERS[1:-1], np.asarray(points)[:, 0])


def classed_flux(points):
    return flux(points) * np.array([*CLASS_LEVELS.values()])[class_numbers(points)]


def class_totals():
    """In g/h."""
    grid = cells(1)
    return np.bincount(class_numbers(grid), classed_flux(grid)) / 1000


def classes_kml():
    def placemark(name, shape):
        corners = " ".join(f"{east},{north}" for east, north in in_degrees(shape.exterior.coords))
        ring = f"<LinearRing><coordinates>{corners}</coordinates></LinearRing>"
        polygon = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
        return f"<Placemark><name>{name}</name>{polygon}</Placemark>"

    placemarks = "".join(placemark(*named) for named in CLASSES.items())
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{placemarks}</Document></kml>'


def ascii_grid(value_at, side=10):
    """A raster over the wetland, with no data outside it."""
    rows = []
    for north in np.arange(300 - side / 2, 0, -side):
        centres = ORIGIN + np.array([(east, north) for east in np.arange(side / 2, 400, side)])
        values = np.where(shapely.contains_xy(SITE, *centres.T), value_at(centres), -9999)
        rows.append(" ".join(f"{value:g}" for value in values))
    corner = f"xllcorner {ORIGIN[0]}\nyllcorner {ORIGIN[1]}\ncellsize {side}\nNODATA_value -9999"
    return "\n".join([f"ncols {400 // side}\nnrows {300 // side}", corner, *rows]) + "\n"


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"
