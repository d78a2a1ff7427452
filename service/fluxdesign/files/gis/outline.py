"""From the features of a layer to one valid outline, in the system wanted. Imports pyproj, which is slow."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely
from shapely import MultiPolygon, Polygon

from fluxdesign.errors import InputError
from fluxdesign.files.gis import crs as systems
from fluxdesign.files.gis.features import WGS84, Feature, Layer, Path
from fluxdesign.files.gis.longitudes import gather, unwrap
from fluxdesign.files.gis.placing import place, unregistered_notice
from fluxdesign.files.gis.points import attribute_names
from fluxdesign.files.gis.polygons import made_valid, mend, merge_parts, thin
from fluxdesign.files.selection import Condition, Names
from fluxdesign.files.tables.cells import text_of
from fluxdesign.limits import Limits
from fluxdesign.wording import numbered, two_digits
from fluxdesign_schemas.base import Notice

# A line whose ends are further apart than this share of its length goes somewhere, not round something.
WIDEST_OPENING = 0.5
# A straight edge of a kilometre bends by about 2 cm in another system. Large outlines get at most this many.
EDGE_METRES, MOST_NEW_EDGES = 1000, 2000

Drawn = tuple[int, list[Path]]
"""A feature's number, and the rings of one of its polygons."""


@dataclass
class FileOutline:
    geometry: MultiPolygon
    crs: str | None
    area: float
    notices: list[Notice]


def _selected(layer: Layer, where: Condition | None, notices: list[Notice]) -> list[Feature]:
    if where is None:
        return layer.features
    names = Names(attribute_names(layer))
    name = names.own[names.find(where.name)]
    chosen, remarks = where.select([text_of(feature.attributes.get(name, "")) for feature in layer.features])
    notices += remarks
    return [feature for feature, keep in zip(layer.features, chosen, strict=True) if keep]


def _enclosing_lines(features: list[Feature], notices: list[Notice]) -> list[Drawn]:
    """The lines that go round something. A boundary that was drawn in pieces is joined first."""
    lines = [(feature.number, line) for feature in features for line in feature.lines if len(line) > 1]
    closed = [(number, line) for number, line in lines if (line[0] == line[-1]).all()]
    pieces = [(number, line) for number, line in lines if (line[0] != line[-1]).any()]
    owners = {tuple(position): number for number, line in pieces for position in line[[0, -1]].tolist()}
    joined = shapely.line_merge(shapely.MultiLineString([line for _, line in pieces]))
    straight = []
    for line in map(shapely.get_coordinates, shapely.get_parts(joined)):
        number = owners[tuple(line[0].tolist())]
        if np.hypot(*(line[0] - line[-1])) <= WIDEST_OPENING * np.hypot(*np.diff(line, axis=0).T).sum():
            closed.append((number, line))
        else:
            straight.append(number)
    if straight:
        message = f"Skipped the line of {numbered('feature', straight)}, which goes round nothing."
        notices.append(Notice(code="skipped_row", message=message))
    return [(number, [line]) for number, line in closed if len(line) >= 3]


def _drawn(layer: Layer, features: list[Feature], notices: list[Notice]) -> list[Drawn]:
    """The polygons, or failing these what lines or waypoints go round."""
    drawn = [(own.number, rings) for own in features for rings in own.polygons if rings and len(rings[0])]
    if drawn:
        return drawn
    if drawn := _enclosing_lines(features, notices):
        if opened := [number for number, (ring,) in drawn if (ring[0] != ring[-1]).any()]:
            message = f"The line of {numbered('feature', opened)} was closed with a straight edge. Check it."
            notices.append(Notice(code="closed_outline", message=message))
        return drawn
    corners = [point[:2] for feature in features for point in feature.points]
    if layer.points_are_corners and len(corners) >= 3:
        message = f"The {len(corners)} waypoints were joined in their order. Check that they are the corners."
        notices.append(Notice(code="closed_outline", message=message))
        return [(features[0].number, [np.array(corners)])]
    links = "".join(f" {notice.message}" for notice in layer.notices if notice.code == "unfollowed_link")
    detail = f"The file holds no polygon, and no line that goes round an area. Send points to /tables.{links}"
    raise InputError("no_outline", detail)


def _valid_parts(polygons: list[tuple[int, Polygon]], noun: str, notices: list[Notice]) -> list[Polygon]:
    parts, mended = list[Polygon](), list[int]()
    for number, polygon in polygons:
        if polygon.is_valid:
            parts.append(polygon)
        else:
            parts += mend(polygon, f"The polygon of {noun} {number}")
            mended.append(number)
    if mended:
        message = (
            f"The polygon of {numbered(noun, mended)} crosses or touches itself, and was mended with little "
            "change of area."
        )
        notices.append(Notice(code="mended_outline", message=message))
    return parts


def _polygon(rings: list[Path], what: str) -> Polygon:
    if any(0 < len(ring) < 3 for ring in rings):
        raise InputError(
            "invalid_polygon", f"A ring of {what} has fewer than 3 vertices. Add more, or remove it."
        )
    return Polygon(rings[0], [ring for ring in rings[1:] if len(ring)])


def _converted(geometry: MultiPolygon, source: pyproj.CRS, code: str) -> MultiPolygon:
    target = systems.find_crs(code)
    longest = max(EDGE_METRES / systems.metres_per_unit(source), geometry.length / MOST_NEW_EDGES)
    fine, convert = shapely.segmentize(geometry, longest), systems.Conversion(source, target)
    places = convert(shapely.get_coordinates(fine))
    if not np.isfinite(places).all():
        detail = (
            f"The outline cannot be converted from {source.name} to {code}, as it lies beyond their reach."
        )
        raise InputError("outside_crs", f"{detail} Check the file's system, or give another crs.")
    parts = list(shapely.get_parts(shapely.set_coordinates(fine, places)))
    if target.is_geographic:
        return gather([own for part in parts for own in made_valid(unwrap(part))])
    return merge_parts(own for part in parts for own in made_valid(part))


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
    features = _selected(layer, where, notices)
    drawn = _drawn(layer, features, notices)
    used = {number for number, _ in drawn}
    # A line may be a piece of a ring that goes by another feature's number.
    traced = not any(own.polygons for own in features)
    unused = [own.number for own in features if own.number not in used and not (traced and own.lines)]
    if unused and not layer.points_are_corners:
        message = f"Skipped {numbered(layer.noun, unused)}, for want of a polygon."
        notices.append(Notice(code="skipped_row", message=message))
    vertices = np.concatenate([ring for _, rings in drawn for ring in rings])
    limits.check("max_points", len(vertices), "vertices", "Simplify the outline", "")
    finding = place(layer, vertices, wanted)
    notices += finding.notices
    source = finding.crs
    polygons = [
        (number, _polygon(list(map(finding.ordered, rings)), f"{layer.noun} {number}"))
        for number, rings in drawn
    ]
    if source is not None and source.is_geographic and source.axis_info[0].unit_name.lower() == "degree":
        geometry = gather(
            _valid_parts([(number, unwrap(own)) for number, own in polygons], layer.noun, notices)
        )
    else:
        geometry = merge_parts(_valid_parts(polygons, layer.noun, notices))

    code = None if source is None else wanted or finding.code or WGS84
    if source is not None and code is not None and code != finding.code:
        notices += [] if wanted else [unregistered_notice(source)]
        geometry = _converted(geometry, source, code)
        centre = shapely.get_coordinates(geometry.representative_point()).ravel().tolist()
        if centre and systems.find_crs(code).is_projected and not systems.in_area_of_use(code, *centre):
            message = f"The outline lies outside the area that {code} is meant for. Check the code."
            notices.append(Notice(code="outside_crs", message=message))
    if geometry.is_empty or not _has_width(geometry):
        raise InputError("invalid_polygon", "The outline has next to no area. Check its coordinates and crs.")
    geometry = shapely.orient_polygons(_within_limit(geometry, code, limits, notices))
    area = systems.ground_area(geometry, code) if code else geometry.area
    return FileOutline(geometry, code, area, notices)


def _has_width(geometry: MultiPolygon) -> bool:
    """Whether float64 has room for points between its sides, as a region's axes must."""
    lower, upper = np.reshape(geometry.bounds, (2, 2))
    return bool((upper - lower > np.maximum(1e-90, 1e-12 * np.abs(upper))).all())
