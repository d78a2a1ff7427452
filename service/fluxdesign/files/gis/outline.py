"""From the features of a layer to one valid outline, in the system wanted. Imports pyproj, which is slow."""

from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely import MultiPolygon

from fluxdesign.errors import InputError
from fluxdesign.files.gis import crs as systems
from fluxdesign.files.gis.drawing import drawing_of, select_features
from fluxdesign.files.gis.features import Layer
from fluxdesign.files.gis.longitudes import gather
from fluxdesign.files.gis.naming import divisions_of, merging_notices
from fluxdesign.files.gis.polygons import merge_parts, thin
from fluxdesign.files.selection import Condition
from fluxdesign.limits import Limits
from fluxdesign.wording import two_digits
from fluxdesign_schemas.base import Notice


@dataclass
class FileStratum:
    name: str
    geometry: MultiPolygon
    area: float


@dataclass
class FileOutline:
    geometry: MultiPolygon
    crs: str | None
    area: float
    notices: list[Notice]
    strata: list[FileStratum] | None = None
    divisions: list[str] = field(default_factory=list)
    """For an outline without strata, what could part it into some."""


def measured_area(geometry: MultiPolygon, code: str | None) -> float:
    """Square metres on the ground or, without a system, in the coordinates' own unit."""
    return systems.ground_area(geometry, code) if code else geometry.area


def check_width(geometry: MultiPolygon) -> None:
    """A region's axes need room in float64 for points between their ends."""
    lower, upper = np.reshape(geometry.bounds, (2, 2))
    if not (upper - lower > np.maximum(1e-90, 1e-12 * np.abs(upper))).all():
        raise InputError("invalid_polygon", "The outline has next to no area. Check its coordinates and crs.")


def _within_limit(
    geometry: MultiPolygon, code: str | None, limits: Limits, notices: list[Notice]
) -> MultiPolygon:
    vertices = int(shapely.get_num_coordinates(geometry))
    if vertices <= limits.max_polygon_vertices:
        return geometry
    # No thinning leaves a ring with fewer than 4 positions.
    rings = len(shapely.get_rings(shapely.get_parts(geometry)))
    limits.check("max_polygon_vertices", 4 * rings, "polygon vertices or more", "Keep fewer parts", "")
    thinned, moved = thin(geometry, limits.max_polygon_vertices)
    left = int(shapely.get_num_coordinates(thinned))
    limits.check("max_polygon_vertices", left, "polygon vertices", "Keep fewer parts", "")
    scale, unit = (systems.metres_per_unit(systems.find_crs(code)), " m") if code else (1, "")
    message = (
        f"The outline was thinned from {vertices:,} vertices to {left:,}, to fit the other routes' limit. It "
        f"moved by at most {two_digits(moved * scale)}{unit}."
    )
    notices.append(Notice(code="simplified_outline", message=message))
    return thinned


def outline_of(layer: Layer, wanted: str | None, where: Condition | None, limits: Limits) -> FileOutline:
    """`wanted` is the code of the system to give it in, and that of a layer which names none."""
    notices = list(layer.notices)
    features = select_features(layer, where, notices)
    drawing = drawing_of(layer, [features], wanted, limits, notices)
    parts = [polygon for _, polygon in drawing.parts]
    geometry = gather(parts) if drawing.passage.in_degrees else merge_parts(parts)
    if drawing.passage.converts:
        parts = drawing.converted_parts(shapely.segmentize(geometry, drawing.longest_edge(geometry.length)))
        geometry = gather(parts) if drawing.passage.ends_in_degrees and parts else merge_parts(parts)
    check_width(geometry)
    notices += drawing.conversion_notices(geometry)
    geometry = shapely.orient_polygons(_within_limit(geometry, drawing.passage.code, limits, notices))
    used = {number for number, _ in drawing.parts}
    shapes, code = (
        [feature.attributes for feature in features if feature.number in used],
        drawing.passage.code,
    )
    notices += merging_notices(shapes)
    divisions = divisions_of(shapes) if layer.divisions is None else layer.divisions
    return FileOutline(geometry, code, measured_area(geometry, code), notices, divisions=divisions)
