"""From the features of a layer to named strata that do not overlap. Imports pyproj, which is slow."""

import math

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from fluxdesign.files.gis.drawing import Drawing, drawing_of, select_features, shape_features
from fluxdesign.files.gis.features import Layer
from fluxdesign.files.gis.longitudes import around, gathering_centre
from fluxdesign.files.gis.naming import group_by_value
from fluxdesign.files.gis.outline import FileOutline, FileStratum, check_width, measured_area
from fluxdesign.files.gis.partition import ROUND_OFF, Partition, partition
from fluxdesign.files.gis.polygons import merge_parts, polygons_in, running_crossings, thin_together
from fluxdesign.files.rasters.tracing import SIMPLER_CELLS
from fluxdesign.files.selection import Condition
from fluxdesign.limits import Limits
from fluxdesign.wording import listed, quoted, two_digits
from fluxdesign_schemas.base import Notice

# More overlaps than this are told in one warning, so that they do not bury the others.
MOST_OVERLAP_NOTICES = 20
# A stratum's area multiplies its mean flux, so thinning may change it by no more than this share.
MOST_THINNED = 0.01
# Ten digits place a point to about a centimetre, in degrees or in metres.
PLACE_DIGITS = 10

Grouped = list[tuple[int, Polygon]]


def _percent(share: float) -> str:
    return f"{two_digits(100 * share)} %" if share >= ROUND_OFF else f"less than {_percent(ROUND_OFF)}"


def _side_by_side(grouped: Grouped) -> Grouped:
    """Shapes in degrees, all in one span of longitudes."""
    centre = gathering_centre([polygon for _, polygon in grouped])
    return [(group, part) for group, polygon in grouped for part in around([polygon], centre).geoms]


def _check_crossings(grouped: Grouped, limits: Limits) -> None:
    """Each crossing of two edges becomes a vertex that no thinning can remove."""
    for crossings in running_crossings([polygon for _, polygon in grouped]):
        what, cure = "or more polygon vertices where shapes cross", "Snap the shapes to each other in a GIS"
        limits.check("max_polygon_vertices", crossings, what, cure, "")


def _overlap_notices(cut: Partition, names: list[str], drawing: Drawing) -> list[Notice]:
    shares = {
        pair: sum(piece.area for piece in pieces) / min(cut.drawn_areas[group] for group in pair)
        for pair, pieces in cut.overlaps.items()
    }
    pairs = sorted((pair for pair in shares if shares[pair] > ROUND_OFF), key=lambda pair: -shares[pair])
    messages = []
    for keeper, loser in pairs[:MOST_OVERLAP_NOTICES]:
        pieces = cut.overlaps[keeper, loser]
        inside = max(pieces, key=lambda piece: piece.area).representative_point()
        x, y = drawing.converted_places(shapely.get_coordinates(inside))[0].tolist()
        lost = sum(piece.area for piece in pieces) / cut.drawn_areas[loser]
        messages.append(
            f"{quoted(names[keeper])} and {quoted(names[loser])} overlap at ({x:.{PLACE_DIGITS}g}, "
            f"{y:.{PLACE_DIGITS}g}). The smaller shape keeps the shared part, so {quoted(names[loser])} gave "
            f"{_percent(lost)} of its area to {quoted(names[keeper])}. If that is wrong, cut the "
            "shapes in a GIS."
        )
    if rest := pairs[MOST_OVERLAP_NOTICES:]:
        concerned = listed(names[group] for group in sorted({group for pair in rest for group in pair}))
        messages.append(
            f"The smaller shape also keeps the shared part of further overlaps among {concerned}."
        )
    return [Notice(code="strata_overlap", message=message) for message in messages]


def _converted(shapes: dict[int, MultiPolygon], drawing: Drawing) -> dict[int, MultiPolygon]:
    grouped = [(group, part) for group, shape in shapes.items() for part in drawing.converted_parts(shape)]
    # Edges bend a little on the way, so shapes that all but touched may now overlap.
    return partition(_side_by_side(grouped) if drawing.passage.ends_in_degrees else grouped).shapes


def _union(shapes: dict[int, MultiPolygon]) -> MultiPolygon:
    return merge_parts(part for shape in shapes.values() for part in polygons_in(shape))


def _within_limit(
    shapes: dict[int, MultiPolygon], names: list[str], layer: Layer, limits: Limits, notices: list[Notice]
) -> dict[int, MultiPolygon]:
    drawn = list(shapes.values())
    vertices, what = int(shapely.get_num_coordinates(drawn).sum()), "polygon vertices for all strata together"
    if vertices <= limits.max_polygon_vertices:
        return shapes
    if layer.follows_cells:
        limits.check("max_polygon_vertices", vertices, what, SIMPLER_CELLS, "")
    thinned = thin_together(drawn, limits.max_polygon_vertices, MOST_THINNED)
    left = int(shapely.get_num_coordinates(thinned).sum())
    cure = "Simplify the shapes in a GIS, remove the smallest, keep fewer with where"
    limits.check("max_polygon_vertices", left, what, cure, "")
    changes = np.abs(shapely.area(thinned) / shapely.area(drawn) - 1)
    message = (
        f"The strata were thinned from {vertices:,} vertices to {left:,}, to fit the other routes' limit. "
        f"The area of {quoted(names[list(shapes)[changes.argmax()]])} changed most, by "
        f"{_percent(changes.max())}."
    )
    notices.append(Notice(code="simplified_outline", message=message))
    return dict(zip(shapes, thinned, strict=True))


def strata_of(
    layer: Layer, attribute: str, wanted: str | None, where: Condition | None, limits: Limits
) -> FileOutline:
    """As `outline_of`, with a stratum for each value of the attribute."""
    notices = list(layer.notices)
    features = shape_features(layer, select_features(layer, where, notices), notices)
    groups = group_by_value(layer, features, attribute, notices)
    names = list(groups)
    group_of = {feature.number: group for group, own in enumerate(groups.values()) for feature in own}
    drawing = drawing_of(layer, list(groups.values()), wanted, limits, notices)
    grouped = [(group_of[number], polygon) for number, polygon in drawing.parts]
    if drawing.passage.in_degrees:
        grouped = _side_by_side(grouped)
    _check_crossings(grouped, limits)
    length = sum(polygon.length for _, polygon in grouped)
    cut = partition(grouped, drawing.longest_edge(length) if drawing.passage.converts else math.inf)
    shapes = _converted(cut.shapes, drawing) if drawing.passage.converts else cut.shapes
    notices += _overlap_notices(cut, names, drawing)
    if lost := [name for group, name in enumerate(names) if group not in shapes]:
        message = (
            f"No stratum was made for {listed(lost)}, whose shapes enclose nothing or are wholly covered by "
            "others. Redraw them if they should count."
        )
        notices.append(Notice(code="empty_stratum", message=message))
    shapes = _within_limit(shapes, names, layer, limits, notices)
    whole = shapely.orient_polygons(_union(shapes))
    check_width(whole)
    vertices = int(shapely.get_num_coordinates(whole))
    limits.check("max_polygon_vertices", vertices, "polygon vertices", "Keep fewer parts", "")
    notices += drawing.conversion_notices(whole)
    strata = [
        FileStratum(names[group], shapely.orient_polygons(shape), measured_area(shape, drawing.passage.code))
        for group, shape in shapes.items()
    ]
    return FileOutline(
        whole, drawing.passage.code, measured_area(whole, drawing.passage.code), notices, strata
    )
