"""GPX: the waypoints, routes and tracks of a GPS receiver."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from fluxdesign.files.gis.features import WGS84, Feature, Layer, as_path
from fluxdesign.files.gis.markup import leaves, text_in
from fluxdesign.files.tables.cells import Cell

_IDENTIFIERS = frozenset({"name", "track", "route"})


def _position(point: Element) -> tuple[str, str]:
    return point.get("lon", ""), point.get("lat", "")


def _course(points: list[Element]) -> Iterator[tuple[str, str]]:
    """Garmin's programs keep the way from one point of a route to the next inside the first."""
    return (_position(place) for point in points for place in (point, *point.iter("rpt")))


def _points(points: list[tuple[Element, dict[str, Cell]]]) -> Layer:
    """Each point comes with the attributes that it has from its track."""
    features = [
        Feature(number, {**inherited, **dict(leaves(point))}, as_path([_position(point)], number).tolist())
        for number, (point, inherited) in enumerate(points, 1)
    ]
    return Layer(features, WGS84, _IDENTIFIERS)


def read_gpx(root: Element) -> dict[str, Layer]:
    """The layers under GDAL's names."""
    layers = {"waypoints": _points([(point, {}) for point in root.findall("wpt")])}
    layers["waypoints"].points_are_corners = True
    for noun, tag in (("track", "trk"), ("route", "rte")):
        paths = [(text_in(own.find("name")), list(own.iter(f"{tag}pt"))) for own in root.findall(tag)]
        # A track's segments only mark where the signal was lost.
        lines = [
            Feature(number, {"name": name}, lines=[as_path(_course(points), number)])
            for number, (name, points) in enumerate(paths, 1)
        ]
        layers[f"{noun}s"] = Layer(lines, WGS84)
        layers[f"{noun}_points"] = _points(
            [(point, {noun: name}) for name, points in paths for point in points]
        )
    return {name: layer for name, layer in layers.items() if layer.features}
