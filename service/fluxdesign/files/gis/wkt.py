"""Polygons in well-known text, as QGIS and PostGIS put them in a table."""

import re

import shapely

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import Feature, Layer, add_geometry

# Only these two types, as GEOS overflows its stack on collections that are nested deeply.
WKT_POLYGON = re.compile(r"\s*(?:SRID=(\d+);)?((?:MULTI)?POLYGON ?Z?M? ?\([-+.,()\d\seE]*\))\s*", re.I)


def layer_of_wkt(polygons: list[tuple[Feature, re.Match[str]]]) -> Layer:
    """Each feature gets the geometry of its match of `WKT_POLYGON`."""
    layer = Layer([], None, noun="line")
    for feature, match in polygons:
        try:
            add_geometry(feature, shapely.from_wkt(match[2]).__geo_interface__)
        except shapely.errors.ShapelyError as error:
            detail = f"The polygon on line {feature.number} cannot be read: {str(error)[:200]}. Correct it."
            raise InputError("unreadable_file", detail) from None
        if match[1] and layer.crs not in (None, f"EPSG:{match[1]}"):
            detail = (
                f"The polygon on line {feature.number} is not in {layer.crs}, as those above are. Convert it."
            )
            raise InputError("ambiguous_file", detail)
        layer.crs = f"EPSG:{match[1]}" if match[1] else layer.crs
        layer.features.append(feature)
    return layer
