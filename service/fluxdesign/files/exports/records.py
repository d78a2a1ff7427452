"""Points as CSV or GeoJSON."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterable, Sequence

from fluxdesign.files.exports.listing import Listing, Role, Value, printable
from fluxdesign.numerics.arrays import Array

# Rows become Python's numbers this many at a time, which take several times the memory of their text.
BATCH_ROWS = 10_000
# A table has no other place for a warning, and its rows go to a receiver one by one.
UNKNOWN_DATUM = "unknown_datum: the converted coordinates may be some hundred metres off"


def as_text(name: str) -> str:
    """A spreadsheet reads a cell that starts with anything but a letter as a formula, a number or a date."""
    return name if name[0].isalpha() and name.casefold() not in ("true", "false") else f"'{name}"


def label_cell(label: str) -> str:
    """The label in a form that a spreadsheet neither runs nor rewrites, whether it splits on , or on ;."""
    words = re.sub(r'(?<=;)(?=\s*["=+\-@])', "'", printable(label).strip())
    # Plots are often numbered, and a short whole number survives a spreadsheet as it is.
    return words if re.fullmatch("[1-9][0-9]{0,8}|", words) else as_text(words)


def write_csv(names: list[str], rows: Iterable[Sequence[Value]]) -> bytes:
    """A header whose names stay text in a spreadsheet, and the rows as they are."""
    buffer = io.StringIO()
    # Quoted, a name stays one cell where the spreadsheet splits on semicolons or tabs.
    risky = any(mark in name for name in names for mark in ";\t")
    csv.writer(buffer, quoting=csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL).writerow(map(as_text, names))
    csv.writer(buffer).writerows(rows)
    text = buffer.getvalue()
    # Excel needs the byte-order mark to read UTF-8.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def plain_csv(names: list[str], points: Array) -> bytes:
    batches = (points[first : first + BATCH_ROWS].tolist() for first in range(0, len(points), BATCH_ROWS))
    return write_csv(names, itertools.chain.from_iterable(batches))


def field_csv(listing: Listing) -> bytes:
    columns = listing.field_columns()
    columns["existing"] = ["true" if existing else "false" for existing in columns["existing"]]
    if "stratum" in columns:
        columns["stratum"] = [
            label_cell(name) if isinstance(name, str) else name for name in columns["stratum"]
        ]
    if any(notice.code == "unknown_datum" for notice in listing.warnings):
        columns["datum_warning"] = [UNKNOWN_DATUM] * len(listing.entries)
    return write_csv(list(columns), zip(*columns.values(), strict=True))


def _geojson(
    listing: Listing, ids: Sequence[Value], columns: dict[str, list[Value]], members: dict[str, object]
) -> bytes:
    assert listing.degrees is not None
    features = [
        {
            "type": "Feature",
            "id": name,
            "geometry": {"type": "Point", "coordinates": position},
            "properties": dict(zip(columns, values, strict=True)),
        }
        for name, position, *values in zip(ids, listing.degrees.tolist(), *columns.values(), strict=True)
    ]
    if listing.trip is not None:
        members = members | {"route_length": listing.trip.length}
    return json.dumps({"type": "FeatureCollection", "features": features, **members}).encode()


def _warnings(listing: Listing) -> dict[str, object]:
    return {"warnings": [notice.model_dump() for notice in listing.warnings]}


def plain_geojson(listing: Listing) -> bytes:
    existing: list[Value] = [entry.role is Role.STATION for entry in listing.entries]
    names = [listing.free_name(name, {"existing"}) if name == "existing" else name for name in listing.names]
    columns = {"existing": existing, **dict(zip(names, listing.points.T.tolist(), strict=True))}
    doubtful = any(notice.code in ("swapped_coordinates", "unknown_datum") for notice in listing.warnings)
    rows = [entry.row for entry in listing.entries]
    return _geojson(listing, rows, columns, _warnings(listing) if doubtful else {})


def field_geojson(listing: Listing) -> bytes:
    columns = listing.field_columns()
    record = {} if listing.record is None else {"record": listing.record.model_dump(mode="json")}
    return _geojson(listing, columns["id"], columns, _warnings(listing) | record)
