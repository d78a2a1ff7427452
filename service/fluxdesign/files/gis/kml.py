"""KML, as Google Earth, QGIS and ArcGIS write it. Links to other files are never followed."""

import html
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import WGS84, Feature, Layer, as_path
from fluxdesign.files.gis.markup import text_in
from fluxdesign.files.tables.cells import Cell, any_number
from fluxdesign_schemas.base import Notice

# ArcGIS keeps a feature's attributes only in a table of HTML in its description.
_HTML_ROW = re.compile(r"<tr[^<>]*>\s*<t[dh][^<>]*>([^<>]+)</t[dh]>\s*<td[^<>]*>([^<>]*)</td>\s*</tr>", re.I)


def _placemarks(parent: Element, folder: str) -> Iterator[tuple[Element, str]]:
    if parent.tag == "Placemark":
        yield parent, folder
        return
    for child in parent:
        yield from _placemarks(child, text_in(parent.find("name")) if parent.tag == "Folder" else folder)


def _positions(geometry: Element, number: int) -> list[list[str]]:
    # The specification forbids spaces beside the commas, but Google Earth reads them.
    text = ",".join(part.strip() for part in text_in(geometry.find(".//coordinates")).split(","))
    positions = [position.split(",") for position in text.split()]
    if any(len(position) > 3 for position in positions):
        detail = (
            f"Placemark {number} has a position of more than three numbers, as with decimal commas. Write "
            "each as longitude,latitude with decimal points."
        )
        raise InputError("unreadable_file", detail)
    return positions


def _point(position: list[str], number: int) -> list[float]:
    heights = [height for text in position[2:3] if (height := any_number(text)) is not None]
    return [*as_path([position], number)[0].tolist(), *heights]


def _attributes(placemark: Element, folder: str) -> dict[str, Cell]:
    description = text_in(placemark.find("description"))
    table = {
        html.unescape(name).strip(): html.unescape(value).strip()
        for name, value in _HTML_ROW.findall(description)
    }
    data = {own.get("name", ""): text_in(own.find("value")) for own in placemark.iter("Data")}
    data |= {own.get("name", ""): text_in(own) for own in placemark.iter("SimpleData")}
    given = data or table
    standard = {
        "name": text_in(placemark.find("name")),
        "folder": folder,
        "description": "" if table else description,
    }
    taken = {name.lower() for name in given}
    return {**{name: text for name, text in standard.items() if text and name not in taken}, **given}


def _add_geometries(feature: Feature, parent: Element) -> None:
    number = feature.number
    for own in parent:
        if own.tag == "Point":
            feature.points += [_point(position, number) for position in _positions(own, number)]
        elif own.tag in ("LineString", "LinearRing"):
            feature.lines.append(as_path(_positions(own, number), number))
        elif own.tag == "Track":
            feature.lines.append(as_path((text_in(coord).split() for coord in own.iter("coord")), number))
        elif own.tag == "Polygon":
            # Further outer rings break the specification. Each is then told from a hole by where it lies.
            rings = [*own.findall("outerBoundaryIs/LinearRing"), *own.findall("innerBoundaryIs/LinearRing")]
            feature.polygons.append([as_path(_positions(ring, number), number) for ring in rings])
        elif own.tag.startswith("Multi"):
            _add_geometries(feature, own)


def read_kml(root: Element) -> Layer:
    layer = Layer([], WGS84, identifiers=frozenset({"name", "folder", "FID"}))
    for number, (placemark, folder) in enumerate(_placemarks(root, ""), 1):
        layer.features.append(Feature(number, _attributes(placemark, folder)))
        _add_geometries(layer.features[-1], placemark)
    if root.find(".//NetworkLink") is not None:
        message = "The file links to others, which are never opened. In Google Earth, save their contents."
        layer.notices.append(Notice(code="unfollowed_link", message=message))
    return layer
