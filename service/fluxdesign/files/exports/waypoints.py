"""Points as GPX for a receiver, or as KML for a globe."""

import html
import json
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fluxdesign.files.exports.listing import Listing, Role, Value, decimal, printable
from fluxdesign.numerics.arrays import Array

TITLE = "Sampling plan"
# Names that Garmin receivers and most phone applications know.
GPX_SYMBOLS = {
    Role.STATION: "Flag, Blue",
    Role.NEW: "Flag, Red",
    Role.ALTERNATE: "Flag, Green",
    Role.REPLACEMENT: "Pin, Green",
}
# Opacity, blue, green, red. They tint the viewer's own pin, so that the file fetches nothing.
KML_COLOURS = {
    Role.STATION: "ffffffff",
    Role.NEW: "ff365aff",
    Role.ALTERNATE: "ff66e0ff",
    Role.REPLACEMENT: "ff66e0ff",
}


def _add(parent: Element, **texts: str) -> None:
    for tag, text in texts.items():
        SubElement(parent, tag).text = printable(text)


def _document(root: Element) -> bytes:
    indent(root)
    content: bytes = tostring(root, encoding="UTF-8", xml_declaration=True)
    return content + b"\n"


def _sample_remarks(listing: Listing) -> list[str]:
    remarks = []
    if (record := listing.record) is not None:
        checksum = f" and checksum {record.checksum}" if record.checksum else ""
        remarks.append(
            f"A {record.method} sample, drawn by {record.algorithm} with seed {record.seed}{checksum}."
        )
    if listing.having(Role.REPLACEMENT):
        remarks.append("For a lost point, take its stratum's first unused replacement, and not the nearest.")
    return remarks


def _remarks(listing: Listing) -> str:
    trip = [f"The round trip is {listing.trip.length:,.0f} m in straight lines."] if listing.trip else []
    warnings = (f"Warning: {notice.message}" for notice in listing.warnings)
    return " ".join([f"{TITLE}.", *trip, *_sample_remarks(listing), *warnings])


def _descriptions(listing: Listing) -> list[str]:
    """What each entry is, and its coordinates on the region's own axes."""
    return [
        f"{entry.summary}. " + ", ".join(map("{} = {:.10g}".format, listing.names, point))
        for entry, point in zip(listing.entries, listing.points.tolist(), strict=True)
    ]


def _gpx_point(parent: Element, tag: str, place: Array, **texts: str) -> None:
    # GPX counts longitudes from −180 up to, but not including, 180.
    longitude = -180 if abs(place[0]) >= 180 else place[0]
    _add(SubElement(parent, tag, lat=decimal(place[1]), lon=decimal(longitude)), **texts)


def write_gpx(listing: Listing) -> bytes:
    """GPX 1.1: a waypoint for each entry, and the round trip as a route."""
    assert listing.degrees is not None
    root = Element("gpx", version="1.1", creator="fluxdesign", xmlns="http://www.topografix.com/GPX/1/1")
    _add(SubElement(root, "metadata"), name=TITLE, desc=_remarks(listing))
    for entry, place, text in zip(listing.entries, listing.degrees, _descriptions(listing), strict=True):
        _gpx_point(
            root, "wpt", place, name=entry.id, desc=text, sym=GPX_SYMBOLS[entry.role], type=entry.role.value
        )
    stops = [(listing.entries[index].id, listing.degrees[index]) for index in listing.having(Role.NEW)]
    if listing.trip is not None and stops:
        if listing.trip.start_degrees is not None:
            stops.insert(0, ("Start", listing.trip.start_degrees))
        _add(route := SubElement(root, "rte"), name="Round trip")
        for name, place in [*stops, stops[0]]:
            _gpx_point(route, "rtept", place, name=name)
    return _document(root)


def _kml_data(parent: Element, name: str, value: Value) -> None:
    data = SubElement(parent, "Data", name=printable(name))
    if html.escape(name) != name:
        _add(data, displayName=html.escape(name))
    _add(data, value=str(value).lower() if isinstance(value, bool) else html.escape(str(value), quote=False))


def _record_text(listing: Listing) -> str:
    """JSON in which nothing is markup, so that it needs no escaping and can be posted as it stands."""
    assert listing.record is not None
    text = json.dumps(listing.record.model_dump(mode="json"), separators=(",", ":"))
    return text.translate({ord(mark): f"\\u{ord(mark):04x}" for mark in "<>&"})


def write_kml(listing: Listing) -> bytes:
    """KML 2.2: a placemark for each entry, with the columns of the field layout. Its balloons are HTML."""
    assert listing.degrees is not None
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document, columns = SubElement(root, "Document"), listing.field_columns()
    _add(document, name=TITLE, description=html.escape(_remarks(listing), quote=False))
    for role, colour in KML_COLOURS.items():
        if role is not Role.REPLACEMENT or listing.having(role):
            _add(SubElement(SubElement(document, "Style", id=role.name.lower()), "IconStyle"), color=colour)
    if listing.record is not None:
        _kml_data(SubElement(document, "ExtendedData"), "record", _record_text(listing))
    rows = zip(listing.entries, listing.degrees, _descriptions(listing), *columns.values(), strict=True)
    for entry, place, text, *values in rows:
        placemark, style = SubElement(document, "Placemark"), f"#{entry.role.name.lower()}"
        _add(placemark, name=entry.id, description=html.escape(text, quote=False), styleUrl=style)
        data = SubElement(placemark, "ExtendedData")
        for name, value in zip(columns, values, strict=True):
            if value is not None:
                _kml_data(data, name, value)
        _add(SubElement(placemark, "Point"), coordinates=",".join(map(decimal, place)))
    return _document(root)
