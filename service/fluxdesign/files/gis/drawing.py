"""The valid polygons that a layer's features draw, and their system. Imports pyproj, which is slow."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
import shapely
from shapely import MultiPolygon, Polygon

from fluxdesign.errors import InputError
from fluxdesign.files.gis import crs as systems
from fluxdesign.files.gis.features import WGS84, Feature, Layer, Path
from fluxdesign.files.gis.longitudes import unwrap
from fluxdesign.files.gis.placing import place, unregistered_notice
from fluxdesign.files.gis.points import attribute_names
from fluxdesign.files.gis.polygons import made_valid, mend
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
    source: pyproj.CRS | None
    code: str | None
    """Of the system to answer in."""
    converts: bool
    """Whether that differs from the file's."""

    @property
    def in_degrees(self) -> bool:
        return _is_in_degrees(self.source)

    @property
    def ends_in_degrees(self) -> bool:
        return self.code is not None and systems.find_crs(self.code).is_geographic

    def longest_edge(self, total_length: float) -> float:
        """The length to which edges are cut before they are converted."""
        assert self.source is not None
        return max(EDGE_METRES / systems.metres_per_unit(self.source), total_length / MOST_NEW_EDGES)

    @cached_property
    def _conversion(self) -> systems.Conversion:
        assert self.source is not None
        assert self.code is not None
        return systems.Conversion(self.source, systems.find_crs(self.code))

    def converted_places(self, places: Path) -> Path:
        if self.source is None or not self.converts:
            return places
        converted = self._conversion(places)
        if not np.isfinite(converted).all():
            raise InputError(
                "outside_crs",
                f"The outline cannot be converted from {self.source.name} to {self.code}, as it lies beyond "
                "their reach. Check the file's system, or give another crs.",
            )
        return converted

    def converted_parts(self, geometry: MultiPolygon) -> list[Polygon]:
        """Valid and unwrapped, from a geometry whose edges are no longer than `longest_edge`."""
        parts = shapely.get_parts(shapely.transform(geometry, self.converted_places))
        in_degrees = self.ends_in_degrees
        return [own for part in parts for own in made_valid(unwrap(part) if in_degrees else part)]

    def conversion_notices(self, converted: MultiPolygon) -> list[Notice]:
        if self.code is None or not self.converts or self.ends_in_degrees:
            return []
        centre = shapely.get_coordinates(converted.representative_point()).ravel().tolist()
        if systems.in_area_of_use(self.code, *centre):
            return []
        message = f"The outline lies outside the area that {self.code} is meant for. Check the code."
        return [Notice(code="outside_crs", message=message)]


def _is_in_degrees(crs: pyproj.CRS | None) -> bool:
    return crs is not None and crs.is_geographic and crs.axis_info[0].unit_name.lower() == "degree"


def select_features(layer: Layer, where: Condition | None, notices: list[Notice]) -> list[Feature]:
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
            drawn.append((group[0].number, [np.array(corners)]))
    if not drawn:
        raise _no_outline(layer)
    count = sum(len(ring) for _, (ring,) in drawn)
    message = f"The {count} waypoints were joined in their order. Check that they are the corners."
    notices.append(Notice(code="closed_outline", message=message))
    return drawn


def _valid_parts(
    polygons: list[tuple[int, Polygon]], noun: str, notices: list[Notice]
) -> list[tuple[int, Polygon]]:
    parts, mended = list[tuple[int, Polygon]](), list[int]()
    for number, polygon in polygons:
        if polygon.is_valid:
            parts.append((number, polygon))
        else:
            parts += [(number, part) for part in mend(polygon, f"The polygon of {noun} {number}")]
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
    finding = place(layer, vertices, wanted)
    notices += finding.notices
    source = finding.crs
    polygons = [
        (number, _polygon(list(map(finding.ordered, rings)), f"{layer.noun} {number}"))
        for number, rings in drawn
    ]
    if _is_in_degrees(source):
        polygons = [(number, unwrap(own)) for number, own in polygons]
    parts = _valid_parts(polygons, layer.noun, notices)
    code = None if source is None else wanted or finding.code or WGS84
    if source is not None and finding.code is None and not wanted:
        notices.append(unregistered_notice(source))
    return Drawing(parts, source, code, converts=code != finding.code)
