"""The valid polygons that a layer's features draw, and their system. Imports pyproj, which is slow."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from fluxdesign.errors import InputError
from fluxdesign.files.gis import crs as systems
from fluxdesign.files.gis.features import Feature, Layer, Path
from fluxdesign.files.gis.longitudes import unwrap
from fluxdesign.files.gis.placing import Passage
from fluxdesign.files.gis.points import attribute_names
from fluxdesign.files.gis.polygons import made_valid, mend
from fluxdesign.files.gis.rings import corners_in_order, polygons_as_they_lie, reordering_notices
from fluxdesign.files.selection import Condition, Names
from fluxdesign.files.tables.cells import text_of
from fluxdesign.limits import Limits
from fluxdesign.wording import numbered
from fluxdesign_schemas.base import Notice

# A line whose ends are further apart than this share of its length goes somewhere, not round something.
WIDEST_OPENING = 0.5
# A straight edge of a kilometre bends by about 2 cm in another system. Large outlines get at most this many.
EDGE_METRES, MOST_NEW_EDGES = 1000, 2000

Drawn = tuple[int, list[Path]]
"""A feature's number, and the rings of one of its polygons."""


@dataclass
class Drawing:
    parts: list[tuple[int, Polygon]]
    """Each with its feature's number. They are in the file's system, and may overlap."""
    passage: Passage

    def longest_edge(self, total_length: float) -> float:
        """The length to which edges are cut before they are converted."""
        unit = systems.metres_per_unit(self.passage.conversion.source)
        return max(EDGE_METRES / unit, total_length / MOST_NEW_EDGES)

    def converted_places(self, places: Path) -> Path:
        if not self.passage.converts:
            return places
        conversion = self.passage.conversion
        if not np.isfinite(converted := conversion(places)).all():
            raise InputError(
                "outside_crs",
                f"The outline cannot be converted from {conversion.source.name} to {self.passage.code}, as "
                "it lies beyond their reach. Check the file's system, or give another crs.",
            )
        return converted

    def converted_parts(self, geometry: MultiPolygon) -> list[Polygon]:
        """Valid and unwrapped, from a geometry whose edges are no longer than `longest_edge`."""
        parts = shapely.get_parts(shapely.transform(geometry, self.converted_places))
        in_degrees = self.passage.ends_in_degrees
        return [own for part in parts for own in made_valid(unwrap(part) if in_degrees else part)]

    def conversion_notices(self, converted: MultiPolygon) -> list[Notice]:
        return self.passage.area_notices(shapely.get_coordinates(converted.representative_point()), "outline")


def select_features(layer: Layer, where: Condition | None, notices: list[Notice]) -> list[Feature]:
    if where is None:
        return layer.features
    names = Names(attribute_names(layer))
    name = names.primary[names.find(where.name)]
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


def _no_outline(layer: Layer) -> InputError:
    links = "".join(f" {notice.message}" for notice in layer.notices if notice.code == "unfollowed_link")
    detail = f"The file holds no polygon, and no line that goes round an area. Send points to /tables.{links}"
    return InputError("no_outline", detail)


def _skipped_notices(layer: Layer, unused: list[int]) -> list[Notice]:
    if not unused or layer.points_are_corners:
        return []
    message = f"Skipped {numbered(layer.noun, unused)}, for want of a polygon."
    return [Notice(code="skipped_row", message=message)]


def shape_features(layer: Layer, features: list[Feature], notices: list[Notice]) -> list[Feature]:
    """Those that can draw an area, as opposed to the labels and paths beside them."""
    shapes = (
        [feature for feature in features if feature.polygons]
        or [feature for feature in features if feature.lines]
        or [feature for feature in features if layer.points_are_corners]
    )
    if not shapes:
        raise _no_outline(layer)
    numbers = {feature.number for feature in shapes}
    notices += _skipped_notices(layer, [own.number for own in features if own.number not in numbers])
    return shapes


def _drawn(layer: Layer, groups: list[list[Feature]], notices: list[Notice]) -> list[Drawn]:
    """The polygons, or failing these what the lines or waypoints of each group go round."""
    features = sorted((own for group in groups for own in group), key=lambda own: own.number)
    drawn = [(own.number, rings) for own in features for rings in own.polygons if rings and len(rings[0])]
    if drawn:
        return drawn
    if drawn := [ring for group in groups for ring in _enclosing_lines(group, notices)]:
        if opened := [number for number, (ring,) in drawn if (ring[0] != ring[-1]).any()]:
            message = f"The line of {numbered('feature', opened)} was closed with a straight edge. Check it."
            notices.append(Notice(code="closed_outline", message=message))
        return drawn
    for group in groups if layer.points_are_corners else []:
        if len(corners := [point[:2] for feature in group for point in feature.points]) >= 3:
            ordered = corners_in_order([ring := np.array(corners)])
            drawn.append((group[0].number, [ordered.get(0, ring)]))
            notices += reordering_notices("waypoint", [group[0].number] if ordered else [])
    if not drawn:
        raise _no_outline(layer)
    count = sum(len(ring) for _, (ring,) in drawn)
    message = f"The {count} waypoints were joined in their order. Check that they are the corners."
    notices.append(Notice(code="closed_outline", message=message))
    return drawn


def _check_strays(strays: list[tuple[int, Polygon]], parts: list[tuple[int, Polygon]], noun: str) -> None:
    """A hole that lies in another part of its feature may be meant as a hole in that part."""
    tree = shapely.STRtree([part for _, part in parts])
    for stray, part in tree.query([stray for _, stray in strays], predicate="within").T.tolist():
        number, polygon = strays[stray]
        if parts[part][0] == number and parts[part][1] is not polygon:
            x, y = polygon.exterior.coords[0]
            detail = (
                f"The polygon of {noun} {number} has a hole at ({x:.10g}, {y:.10g}) that lies in another of "
                "its parts. Repair it in a GIS."
            )
            raise InputError("invalid_polygon", detail)


def _valid_parts(
    polygons: list[tuple[int, Polygon]], noun: str, notices: list[Notice]
) -> list[tuple[int, Polygon]]:
    parts, regrouped, mended = list[tuple[int, Polygon]](), list[tuple[int, Polygon]](), list[int]()
    for number, polygon in polygons:
        if polygon.is_valid:
            parts.append((number, polygon))
        elif found := [(number, part) for part in polygons_as_they_lie(polygon) or []]:
            parts += found
            regrouped += found
        else:
            parts += [(number, part) for part in mend(polygon, f"The polygon of {noun} {number}")]
            mended.append(number)
    if regrouped:
        _check_strays(regrouped, parts, noun)
        message = (
            f"The polygon of {numbered(noun, [number for number, _ in regrouped])} has a hole that lies "
            "outside its outer ring, or in another hole. Its rings were read as they lie: one that stands "
            "alone is a part, and one inside a part is a hole. Check the shape on a map."
        )
        notices.append(Notice(code="mended_outline", message=message))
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


def drawing_of(
    layer: Layer, groups: list[list[Feature]], wanted: str | None, limits: Limits, notices: list[Notice]
) -> Drawing:
    """Lines are joined only within a group. `wanted` is as for `outline_of`."""
    drawn, features = _drawn(layer, groups, notices), [own for group in groups for own in group]
    used = {number for number, _ in drawn}
    # A line may be a piece of a ring that goes by another feature's number.
    traced = not any(own.polygons for own in features)
    unused = [own.number for own in features if own.number not in used and not (traced and own.lines)]
    notices += _skipped_notices(layer, unused)
    vertices = np.concatenate([ring for _, rings in drawn for ring in rings])
    limits.check("max_points", len(vertices), "vertices", "Simplify the outline", "")
    passage = Passage(layer, vertices, wanted)
    notices += passage.notices
    polygons = [
        (number, _polygon(list(map(passage.ordered, rings)), f"{layer.noun} {number}"))
        for number, rings in drawn
    ]
    if passage.in_degrees:
        polygons = [(number, unwrap(own)) for number, own in polygons]
    return Drawing(_valid_parts(polygons, layer.noun, notices), passage)
