"""The names that a layer's attributes give to its shapes."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import Feature, Layer
from fluxdesign.files.gis.points import attribute_names
from fluxdesign.files.gis.wkt import WKT_POLYGON
from fluxdesign.files.selection import Names, key
from fluxdesign.files.tables.cells import Cell, is_text, text_of
from fluxdesign.wording import listed, numbered, quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.region import MAX_STRATA

# The bound on any name in a request.
LONGEST_NAME = 200

# Fewer than a table's words for a gap, since "none" or "ND" may well name a treatment or a state.
_NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "null", "<null>"}
# Attributes that name a shape even if they are numbers, the likeliest first.
_NAMING = ["name", "stratum", "strata", "class", "type", "cover", "landcover", "zone", "code", "gridcode"]
# Text that GIS programs add by themselves, and that differs without naming anything.
_BOOKKEEPING = {"id", "fid", "uuid", "globalid", "description", "timestamp", "begin", "end", "altitudemode"}
# Numbers that they add.
_MEASURE = re.compile(r"area|leng|perim|hectare|acre|\b(objectid|[fgo]id)\b")


def name_in(cell: Cell) -> str | None:
    # macOS and Windows spell an accent in two ways that look alike.
    text = unicodedata.normalize("NFC", text_of(cell)).strip()
    return None if text.casefold() in _NO_VALUE else text


def find_attribute(names: Names, wanted: str) -> int:
    """The position of the attribute or column that the parameter strata names."""
    if not names.matches(wanted):
        cure = (
            f"Choose among: {listed(names.primary)}"
            if names.primary
            else "It has none, so name its shapes in a GIS"
        )
        raise InputError(
            "unknown_column", f"Parameter strata: The file has no attribute {quoted(wanted)}. {cure}."
        )
    return names.find(wanted)


def _check_names(groups: Mapping[str, list[Feature]], attribute: str, noun: str) -> None:
    if not groups:
        detail = (
            f"Parameter strata: No shape has a value for {quoted(attribute)}. Fill it in, or choose another."
        )
        raise InputError("invalid_strata", detail)
    if len(groups) > MAX_STRATA:
        detail = (
            f"Parameter strata: {quoted(attribute)} has {len(groups):,} different values, and a region may "
            f"have {MAX_STRATA} strata. Choose an attribute that names classes, or keep fewer shapes "
            "with where."
        )
        raise InputError("invalid_strata", detail)
    for name, features in groups.items():
        if len(name) > LONGEST_NAME:
            detail = (
                f"Parameter strata: The value {quoted(name)} of {noun} {features[0].number} has "
                f"{len(name):,} characters, and a stratum's name may have {LONGEST_NAME}. Shorten it, or "
                "choose another attribute."
            )
            raise InputError("invalid_strata", detail)


def _spelling_notices(names: Iterable[str]) -> list[Notice]:
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault(key(name), []).append(name)
    alike = [name for own in spellings.values() if len(own) > 1 for name in own]
    message = f"{listed(alike)} are separate strata. If some are the same, spell them alike."
    return [Notice(code="similar_values", message=message)] if alike else []


def group_by_value(
    layer: Layer, features: list[Feature], wanted: str, notices: list[Notice]
) -> dict[str, list[Feature]]:
    """The features by their value of an attribute, in the file's order. Those with none are left out."""
    names = Names(attribute_names(layer))
    attribute = names.primary[find_attribute(names, wanted)]
    groups: dict[str, list[Feature]] = {}
    unnamed = []
    for feature in features:
        if name := name_in(feature.attributes.get(attribute, "")):
            groups.setdefault(name, []).append(feature)
        else:
            unnamed.append(feature.number)
    _check_names(groups, attribute, layer.noun)
    if unnamed:
        message = (
            f"Left {numbered(layer.noun, unnamed)} out of the strata and the region, for want of a value for "
            f"{quoted(attribute)}. Fill it in if that ground belongs to the site."
        )
        notices.append(Notice(code="unnamed_shapes", message=message))
    notices += _spelling_notices(groups)
    return groups


def _differing(shapes: Sequence[Mapping[str, Cell]]) -> dict[str, list[str]]:
    """The attributes that have several values among these shapes, with those values."""
    values: dict[str, dict[str, None]] = {}
    for attributes in shapes:
        for attribute, cell in attributes.items():
            if name := name_in(cell):
                values.setdefault(attribute, {})[name] = None
    return {attribute: list(names) for attribute, names in values.items() if len(names) > 1}


def _naming(values: Mapping[str, list[str]]) -> list[str]:
    """Of the attributes that differ, those that name the shapes, the likeliest first."""
    return [attribute for word in _NAMING for attribute in values if key(attribute) == word] + [
        attribute
        for attribute, names in values.items()
        if key(attribute) not in _BOOKKEEPING
        and any(is_text(name) and not WKT_POLYGON.fullmatch(name) for name in names)
    ]


def divisions_of(shapes: Sequence[Mapping[str, Cell]]) -> list[str]:
    """The attributes that could part these shapes into strata: their names, then codes in whole numbers."""
    values = _differing(shapes)
    codes = [
        attribute
        for attribute, names in values.items()
        if key(attribute) not in _BOOKKEEPING
        and not _MEASURE.search(key(attribute))
        and all(name.removeprefix("-").isdecimal() for name in names)
    ]
    return [
        attribute
        for attribute in dict.fromkeys(_naming(values) + codes)
        if len(values[attribute]) <= MAX_STRATA and max(map(len, values[attribute])) <= LONGEST_NAME
    ]


def merging_notices(shapes: Sequence[Mapping[str, Cell]]) -> list[Notice]:
    """For the attributes of shapes that became one outline, a warning if they are named differently."""
    naming = _naming(values := _differing(shapes))
    if not naming:
        return []
    message = (
        f"Shapes that differ in {quoted(naming[0])} were merged into one outline: "
        f"{listed(values[naming[0]])}. To keep them apart, set the query parameter strata to "
        f"{quoted(naming[0])}. To read only one, use where."
    )
    return [Notice(code="merged_shapes", message=message)]
