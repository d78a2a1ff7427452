"""GeoJSON outlines, checked, merged and cut to the region's axes."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fluxdesign.errors import InputError, blame
from fluxdesign.files.gis.longitudes import are_degrees, around, unwrap
from fluxdesign.files.gis.polygons import fault_of, merge_parts, polygons_in, running_crossings
from fluxdesign.limits import Limits
from fluxdesign.numerics.geometry.outline import Outline
from fluxdesign.operations.reading.site import Site
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.region import MultiPolygon, Polygon

# For each entry in the table of trapezoids behind `Outline.spread`.
CROSSING_BYTES = 200
# A smaller share of the area outside the axes is round-off.
LEAST_CLIPPED = 1e-9


def _as_meant(part: shapely.Polygon, box: shapely.Polygon) -> shapely.Polygon:
    """An edge from 179 to −179 goes the short way, unless the axes show that it is meant as drawn."""
    try:
        short = unwrap(part)
    except InputError:
        if part.is_valid:
            return part
        raise
    if short is part or not part.is_valid:
        return short
    if box.covers(part) or not short.is_valid:
        return part
    return short if (around([short], box.centroid.x) & box).area > 0 else part


def _check_valid(part: shapely.Polygon) -> None:
    if not part.is_valid:
        raise InputError(
            "invalid_polygon",
            f"The polygon is invalid. {fault_of(part)}. Redraw it there: rings must enclose an area and not "
            "cross, and holes must lie inside their outer ring. Several areas go in a MultiPolygon.",
        )


def _check_mergeable(parts: list[shapely.Polygon], limits: Limits, pointer: str) -> None:
    """Each crossing of two edges may become a vertex, and n strips that cross n others have 4n² of them."""
    if len(parts) == 1 or shapely.MultiPolygon(parts).is_valid:
        return
    for crossings in running_crossings(parts):
        what = "or more polygon vertices where parts cross"
        limits.check("max_polygon_vertices", crossings, what, "Send fewer overlapping parts", pointer)


def _rings_of(polygon: Polygon | MultiPolygon) -> list[list[list[list[float]]]]:
    return [polygon.coordinates] if isinstance(polygon, Polygon) else polygon.coordinates


def check_vertices(polygons: list[Polygon | MultiPolygon], limits: Limits, pointer: str) -> None:
    vertices = sum(len(ring) for polygon in polygons for rings in _rings_of(polygon) for ring in rings)
    limits.check("max_polygon_vertices", vertices, "polygon vertices", "Simplify the outline", pointer)


def checked_outline(geometry: BaseGeometry, limits: Limits, pointer: str) -> Outline:
    outline = Outline(shapely.MultiPolygon(polygons_in(geometry)))
    limits.check_cost(0, CROSSING_BYTES * outline.crossings, "Simplify the outline", pointer)
    return outline


def read_outline(
    polygon: Polygon | MultiPolygon, site: Site, limits: Limits, pointer: str
) -> tuple[Outline, list[Notice]]:
    single, drawn = isinstance(polygon, Polygon), _rings_of(polygon)
    check_vertices([polygon], limits, pointer)
    box = shapely.box(*site.given.lower[:2], *site.given.upper[:2])
    parts, on_circle = list[shapely.Polygon](), site.in_degrees
    for index, rings in enumerate(drawn):
        shell, *holes = ([position[:2] for position in ring] for ring in rings)
        part = shapely.Polygon(shell, holes)
        on_circle = on_circle and are_degrees(*part.bounds)
        with blame(f"{pointer}/coordinates" + ("" if single else f"/{index}")):
            parts.append(_as_meant(part, box) if on_circle else part)
            _check_valid(parts[-1])
    _check_mergeable(parts, limits, pointer)
    geometry = around(parts, box.centroid.x) if on_circle else merge_parts(parts)
    cut = shapely.MultiPolygon(polygons_in(geometry & box))
    if cut.is_empty:
        swapped = shapely.intersects(shapely.transform(parts, np.fliplr), box).any()
        cure = (
            "Its coordinates look swapped: give them in the order of the axes."
            if swapped
            else "Widen the axes, or check the polygon's unit and crs."
        )
        raise InputError(
            "swapped_coordinates" if swapped else "invalid_polygon",
            f"The polygon lies outside the first two axes. {cure}",
            pointer,
        )
    outline = checked_outline(cut, limits, pointer)
    lost = 1 - cut.area / geometry.area
    if lost <= LEAST_CLIPPED:
        return outline, []
    share = f"{lost:.2%}" if lost >= 1e-4 else "Less than 0.01%"
    message = f"{share} of the polygon lies outside the axes and is left out. Widen the axes to include it."
    return outline, [Notice(code="polygon_clipped", message=message, pointer=pointer)]
