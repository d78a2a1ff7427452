"""What the words in a header tend to mean."""

import re

from fluxdesign.files.selection import key
from fluxdesign.files.tables.cells import Cell, is_missing, is_text, text_of
from fluxdesign.units import looks_like_unit

# More words than this are prose, not a name.
MOST_WORDS = 3

_MARKS_UNITS = {"datau", "unit", "units", "units:"}
_LONGITUDE = {"lon", "long", "lng", "longitude", "longitud", "lond", "londd", "länge", "längengrad"}
_LATITUDE = {"lat", "latitude", "latitud", "latd", "latdd", "breite", "breitengrad"}
_EASTING = {"x", "e", "east", "easting", "eastings", "xcoord", "rechtswert", "westing", "utmx", "utme", "me"}
_NORTHING = {
    "y",
    "n",
    "north",
    "northing",
    "northings",
    "ycoord",
    "hochwert",
    "southing",
    "utmy",
    "utmn",
    "mn",
}
_IDENTIFIERS = {
    *("id", "fid", "no", "nr", "n", "num", "number", "index", "obs", "record", "row", "rep", "run"),
    *(
        "plot",
        "site",
        "station",
        "sample",
        "point",
        "collar",
        "chamber",
        "name",
        "label",
        "lake",
        "location",
        "field",
    ),
    *("date", "time", "timestamp", "datetime", "day", "doy", "year", "month"),
}
_MEASURES = {"z", "t", "flux", "value", "depth", "temp", "temperature", "ch4", "co2", "h2o", "n2o"}
_FAMILIAR = _LONGITUDE | _LATITUDE | _EASTING | _NORTHING | _IDENTIFIERS | _MEASURES


def _words(name: str) -> set[str]:
    """Those of decimalLatitude, POINT_X or NZTM-mE, without a unit in brackets."""
    plain = re.split(r"(?<=.)[(\[]", name[:100])[0]
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain)
    return set(re.findall(r"[^\W_]+", key(spaced)))


def is_name(cell: Cell) -> bool:
    """Neither a rule nor a run of numbers."""
    return is_text(cell) and not re.fullmatch(r"[-=_:+*~ ]+|[-+.,\d]+( +[-+.,\d]+)+", text_of(cell))


def is_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 60 and not is_missing(cell) and looks_like_unit(cell)


def are_units(cells: list[Cell]) -> bool:
    written = [cell for cell in cells if not is_missing(cell)]
    if (
        written
        and key(text_of(written[0])) in _MARKS_UNITS
        and 3 * sum(map(is_unit, written)) >= len(written)
    ):
        return True
    return 2 * sum(map(is_unit, written)) > len(written)


def familiarity(cells: list[Cell]) -> float:
    """The share of names that tables of this field often have, if there are two or more."""
    first = cells[:50]
    words = (_words(text_of(cell)) for cell in first)
    count = sum(len(own) <= MOST_WORDS and not _FAMILIAR.isdisjoint(own) for own in words)
    return count / len(first) if count >= 2 else 0


def is_stock_name(name: str) -> bool:
    """Whether the whole name is one that often heads a first column, such as id, plot or depth."""
    return key(name) not in ("n", "no") and key(name) in _IDENTIFIERS | {"x", "depth"}


def names_rows(name: str) -> bool:
    """Whether a word of the name says that its column tells the rows apart, as in "Plot ID"."""
    return not _IDENTIFIERS.isdisjoint(_words(name))


def names_a_quantity(name: str) -> bool:
    """Whether a word of the name is that of a coordinate or a measurement."""
    return not (_FAMILIAR - _IDENTIFIERS).isdisjoint(_words(name))


def is_longitude(name: str) -> bool:
    return not _LONGITUDE.isdisjoint(_words(name))


def is_latitude(name: str) -> bool:
    return not _LATITUDE.isdisjoint(_words(name))


def is_easting(name: str) -> bool:
    return not _EASTING.isdisjoint(_words(name))


def is_northing(name: str) -> bool:
    return not _NORTHING.isdisjoint(_words(name))


def holds_angles(name: str) -> bool:
    return is_longitude(name) or is_latitude(name)
