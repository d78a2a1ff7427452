"""What a file says of its coordinate system, read without opening any other file. Imports pyproj."""

import re
from dataclasses import dataclass

import pyproj

from fluxdesign.files.gis.crs import registered

# Many times the longest definition in any register.
LONGEST_DEFINITION = 100_000

_CODE_IN_NAME = re.compile(r"(?:urn:.*:crs:|https?://.*/crs/)?([a-z]+)[:/](?:[\d.]*[:/])?(\w+)", re.I)
_CODE_IN_WKT = re.compile(r'(?:AUTHORITY|ID)\["(\w+)", ?"?(\w+)"?\]\s*\]$')
# Remarks, and grids for heights or datums. A definition stands without them.
_DISPENSABLE = re.compile(
    r',\s*(?:(?:REMARK|GEOIDMODEL)\[|EXTENSION\["(?:PROJ4_GRIDS|CENTER_LONG)",)'
    r'(?:"[^"]*"|[^"\[\]]|\[[^\[\]]*\])*+\]'
)
# GDAL calls a datum "Unknown based on … using towgs84=…".
_FREE_TEXT = re.compile(r'\b(?:DATUM|[A-Z_]*CR?S|AREA|SCOPE|ABRIDGEDTRANSFORMATION)\["[^"]*"')
# The parts of WKT that can name a file: an embedded PROJ string, which needs "=", and grids.
_NAMES_FILES = re.compile(r"[={]|EXTENSION|PARAMETERFILE|GEOIDMODEL|\bMODEL\s*[\[(]", re.I)


@dataclass(frozen=True)
class Declaration:
    """Each is the horizontal system alone, or None if the file has none that can be made out."""

    defined: pyproj.CRS | None
    """By its parameters, with any datum shift that is stated."""
    coded: pyproj.CRS | None
    """As the register has it, under the code that the file carries."""


def without_shift(crs: pyproj.CRS) -> pyproj.CRS:
    return crs.source_crs if crs.is_bound and crs.source_crs else crs


def _horizontal(crs: pyproj.CRS | None) -> pyproj.CRS | None:
    if crs is None or not (crs.is_projected or crs.is_geographic):
        return None
    if crs.sub_crs_list:
        return _horizontal(crs.sub_crs_list[0])
    return crs.to_2d() if len(crs.axis_info) > 2 else crs


def _parsed(text: str) -> pyproj.CRS | None:
    if len(text) > LONGEST_DEFINITION:
        return None
    safe = _FREE_TEXT.sub(lambda name: name[0].replace("=", " "), _DISPENSABLE.sub("", text))
    try:
        return None if _NAMES_FILES.search(safe) else _horizontal(pyproj.CRS.from_wkt(safe))
    except (pyproj.exceptions.CRSError, ValueError):
        return None


def _parted(crs: pyproj.CRS) -> Declaration:
    """With its code left on, PROJ would look the definition's conversions up by that code."""
    document = crs.to_json_dict()
    if (code := document.get("source_crs", document).pop("id", None)) is None:
        return Declaration(crs, None)
    coded = _horizontal(registered(str(code["authority"]), str(code["code"])))
    try:
        return Declaration(pyproj.CRS.from_json_dict(document), coded)
    except pyproj.exceptions.CRSError:
        return Declaration(None, coded)


def _coded(text: str) -> pyproj.CRS | None:
    code = _CODE_IN_NAME.fullmatch(text[:200]) or _CODE_IN_WKT.search(text[-200:])
    return _horizontal(registered(code[1], code[2])) if code else None


def read_declaration(text: str, code: str | None = None) -> Declaration:
    """`text` is a code, a URN or WKT, and `code` one that the file gives beside it."""
    text = text.strip().encode(errors="replace").decode()
    found = Declaration(None, None) if (crs := _parsed(text)) is None else _parted(crs)
    return Declaration(found.defined, _coded(code or "") or found.coded or _coded(text))
