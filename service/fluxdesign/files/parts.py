"""Telling a file's format from its bytes, and choosing among its sheets, layers or members."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from fluxdesign.errors import InputError
from fluxdesign.files.archives import Unpacker, safe_to_open
from fluxdesign.files.decoding import decode
from fluxdesign.files.foreign import foreign_json, refuse_foreign
from fluxdesign.files.gis import geopackage, shapefiles
from fluxdesign.files.gis.features import Feature, Layer
from fluxdesign.files.gis.geojson import read_geojson
from fluxdesign.files.gis.gpx import read_gpx
from fluxdesign.files.gis.kml import read_kml
from fluxdesign.files.gis.markup import parse_xml
from fluxdesign.files.gis.wkt import WKT_POLYGON, layer_of_wkt
from fluxdesign.files.rasters import geotiff
from fluxdesign.files.rasters.ascii_grid import is_ascii_grid, open_ascii_grid
from fluxdesign.files.rasters.raster import RasterFile
from fluxdesign.files.rasters.side_files import with_side_files
from fluxdesign.files.selection import key
from fluxdesign.files.tables.sheet import LayoutHints, NamedTable
from fluxdesign.files.tables.text import read_sheet, read_text
from fluxdesign.files.tables.workbook import Worksheet, read_ods, read_xls, read_xlsx
from fluxdesign.limits import Limits
from fluxdesign.wording import listed
from fluxdesign_schemas.base import Notice

Content = NamedTable | Layer | RasterFile

# A KMZ or a workbook in a zip, gzipped, is as deep as real files go.
MOST_NESTING = 3
MOST_MEMBERS = 1000
FITS = 3
"""The fitness of a part that has all that was asked for. One of no use has 0."""
# Once one part fits, others above this many bytes are offered unread.
CHEAP_BYTES = 200_000

# JSON that was pasted from a page may keep its comments above it, or its Markdown fence.
_JSON = re.compile(r'(?:\s*+(?://|#|```).*\n)*+(?=[\s\x1e]*(\{\s*["}]|\[\s*[\[{]))')
_XML = re.compile(
    r"\s*<(\?xml|!--|!doctype|(\w+:)?(kml|gpx|html|table|document|folder|placemark)[\s>])", re.I
)
_MARKUP = re.compile(r"""\s*(?:[\[\]{}]|"[^"]*"\s*:|<[/!?]?[A-Za-z-]|[\w:]+=["'])""")
_DATA_ENDINGS = {
    *("shp", "gpkg", "geojson", "geojsonl", "json", "kml", "kmz", "gpx"),
    *("csv", "tsv", "xlsx", "xlsm", "xls", "ods", "ict", "dat", "data", "tab", "gz", "zip"),
}
_OTHER_ENDINGS = {
    *shapefiles.COMPANIONS,
    *("sbn", "sbx", "qix", "qpj", "qmd", "qml", "lyr", "xml", "xsl", "html", "pdf", "doc", "docx", "md"),
    *("png", "jpg", "jpeg", "gif", "dae", "gpkg-wal", "gpkg-shm"),
    *("tfw", "tifw", "tiffw", "wld", "ovr", "msk"),
}
_ABOUT_THE_DATA = re.compile(r"read.?me|licen[cs]e|metadata|citation|manifest", re.I)


@dataclass(frozen=True)
class Part:
    """One table or layer of a file, read when it is needed."""

    name: str
    read: Callable[[], Content]
    size: int = 0
    hidden: bool = False
    aside: bool = False
    """Whether it only describes the data, so that a failure to read it matters to no other part."""


def _split_ending(path: str) -> tuple[str, str]:
    stem, dot, ending = path.rpartition(".")
    return (stem, ending.lower()) if dot and "/" not in ending else (path, "")


def _raise(error: InputError) -> Content:
    raise error


def _beside(read: Callable[[], Content], path: str, members: dict[str, bytes]) -> Content:
    found = read()
    if isinstance(found, RasterFile):
        found.amend = partial(with_side_files, path=path, members=members)
    return found


def _only_a_title(text: str, start: int) -> bool:
    """Whether what starts like JSON or XML is one line, above a table's names."""
    _, *rest = [line for line in text[start : start + 10_000].split("\n") if line.strip()]
    has_names = bool(rest) and bool(re.match(r"\W*[^\W\d]", rest[0]))
    return (
        has_names and not any(map(_MARKUP.match, rest)) and not text[-100:].rstrip().endswith(("}", "]", ">"))
    )


def _xml_layers(text: str) -> dict[str, Layer]:
    if not re.search(r"<(\w+:)?(kml|gpx|Placemark)[\s>]", text):
        detail = "This is HTML, or XML other than KML and GPX. Save it as CSV, xlsx or GeoJSON."
        raise InputError("unreadable_file", detail)
    root = parse_xml(text)
    return read_gpx(root) if root.tag == "gpx" else {"": read_kml(root)}


class _Opener:
    def __init__(self, hints: LayoutHints, limits: Limits) -> None:
        self.hints, self.limits, self.unpacker = hints, limits, Unpacker(limits)

    def parts(self, content: bytes, depth: int = 0, prj: str | None = None) -> list[Part]:
        """`prj` is the text of the .prj beside it in an archive."""
        if content.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
            if depth >= MOST_NESTING:
                raise InputError(
                    "unreadable_file", "This has archives within archives. Send the file itself."
                )
            if content.startswith(b"PK"):
                return self._zip(content, depth + 1)
            return self.parts(self.unpacker.gunzip(content), depth + 1, prj)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            return self._sheets(read_xls(content, self.limits))
        if content.startswith(geopackage.SIGNATURE):
            read = partial(geopackage.read_layer, content, limits=self.limits)
            return [Part(name, partial(read, name), len(content)) for name in geopackage.layer_names(content)]
        if content.startswith(shapefiles.SIGNATURE):
            return [Part("", partial(shapefiles.read_shapefile, {"shp": content}, self.limits))]
        if content.startswith(geotiff.SIGNATURES):
            return [Part("", partial(RasterFile, partial(geotiff.open_geotiff, content, prj, self.limits)))]
        refuse_foreign(content)
        return self._text(content, prj)

    def _text(self, content: bytes, prj: str | None) -> list[Part]:
        text, notices = decode(content, self.hints.wanted)

        def noted(read: Callable[[], Content]) -> Content:
            found = read()
            found.notices[:0] = notices
            return found

        def part(read: Callable[[], Content]) -> Part:
            return Part("", partial(noted, read), len(content))

        if (above := _JSON.match(text)) and not _only_a_title(text, above.end()):
            if error := foreign_json(text):
                return [Part("", partial(_raise, error), aside=True)]
            bare = "\n" * above[0].count("\n") + text[above.end() :].rstrip().removesuffix("```")
            return [part(partial(read_geojson, bare, self.limits))]
        if _XML.match(text) and not _only_a_title(text, 0):
            layers = _xml_layers(text)
            return [Part(name, partial(noted, partial(layers.__getitem__, name))) for name in layers]
        if polygon := WKT_POLYGON.fullmatch(text):
            return [part(partial(layer_of_wkt, [(Feature(1), polygon)]))]
        if is_ascii_grid(text):
            return [Part("", partial(RasterFile, partial(open_ascii_grid, text, prj, self.limits)))]
        return [part(partial(read_text, text, self.hints, self.limits))]

    def _sheets(self, sheets: list[Worksheet]) -> list[Part]:
        def read(sheet: Worksheet) -> NamedTable:
            return read_sheet(sheet.sheet(self.limits), self.hints)

        sheets.sort(key=lambda sheet: not sheet.rows)
        return [Part(sheet.name, partial(read, sheet), hidden=sheet.hidden) for sheet in sheets]

    def _zip(self, content: bytes, depth: int) -> list[Part]:
        members = self.unpacker.unzip(content)
        if "xl/workbook.bin" in members:
            raise InputError("unreadable_file", "This is a binary xlsb workbook. Save it as xlsx or CSV.")
        if "[Content_Types].xml" in members:
            return self._sheets(read_xlsx(safe_to_open(content, members), members, self.limits))
        if b"opendocument" in members.get("mimetype", b""):
            xml = members.get("content.xml", b"")
            return self._sheets(read_ods(safe_to_open(content, members), xml, self.limits))
        paths = [path for path in members if _split_ending(path)[1] not in _OTHER_ENDINGS]
        if not 0 < len(paths) <= MOST_MEMBERS:
            detail = (
                f"This archive must hold from 1 to {MOST_MEMBERS:,} tables or GIS files, and a shapefile "
                f"needs its .shp. It has: {listed(members) or 'nothing'}."
            )
            raise InputError("unreadable_file", detail)
        paths.sort(
            key=lambda path: (
                bool(_ABOUT_THE_DATA.search(path.rpartition("/")[2])),
                _split_ending(path)[1] not in _DATA_ENDINGS,
            )
        )
        by_lower_case = {path.lower(): member for path, member in members.items()}
        return [
            replace(
                part,
                name=f"{path}/{part.name}" if part.name else path,
                aside=part.aside or bool(_ABOUT_THE_DATA.search(path.rpartition("/")[2])),
            )
            for path in paths
            for part in self._member(path, members[path], by_lower_case, depth)
        ]

    def _member(self, path: str, content: bytes, members: dict[str, bytes], depth: int) -> list[Part]:
        stem, ending = _split_ending(path.lower())
        if ending == "shp":
            files = {
                own: members[f"{stem}.{own}"] for own in shapefiles.COMPANIONS if f"{stem}.{own}" in members
            }
            return [
                Part(
                    "",
                    partial(shapefiles.read_shapefile, {"shp": content, **files}, self.limits),
                    len(content),
                )
            ]
        prj = members.get(f"{stem}.prj") or members.get(f"{path.lower()}.prj", b"")
        try:
            parts = self.parts(content, depth, prj.decode("utf-8-sig", "replace").strip() or None)
        except InputError as error:
            if error.code == "limit_exceeded":
                raise
            # It matters only if this member is the one to read.
            return [Part("", partial(_raise, error))] if ending in _DATA_ENDINGS else []
        return [replace(part, read=partial(_beside, part.read, path.lower(), members)) for part in parts]


def estimated_seconds(content: bytes) -> float:
    """Never slight, since a few bytes can unpack to many."""
    return 0.1 + len(content) * 1e-6


def open_parts(content: bytes, hints: LayoutHints, limits: Limits) -> list[Part]:
    """The likeliest first. The `hints` help to find a table's encoding, delimiter and header."""
    parts = _Opener(hints, limits).parts(content)
    if not parts:
        raise InputError("unreadable_file", "This file holds no table and no features. Send another.")
    return sorted(parts, key=lambda part: part.hidden)


def _named(parts: list[Part], name: str, parameter: str) -> list[Part]:
    def short_names(part: Part) -> list[str]:
        steps = part.name.split("/")
        return [key(own) for step in steps for own in (step, _split_ending(step)[0])]

    found = [part for part in parts if key(part.name) == key(name)]
    found = found or [part for part in parts if key(name) in short_names(part)]
    # A file of one unnamed part has nothing to choose, so scripts may always send the parameter.
    if not found and [part.name for part in parts] != [""]:
        detail = f"No {parameter} is named {name!r}. Choose among: {listed(part.name for part in parts)}."
        raise InputError("unknown_sheet", detail)
    return found or parts


@dataclass
class Choice:
    content: Content
    names: list[str]
    """Of all the parts, the chosen one first."""
    notices: list[Notice]


def choose(
    parts: list[Part], name: str | None, parameter: str, fitness: Callable[[Content], float]
) -> Choice:
    """The first of the fittest parts, or the one that the query `parameter` names."""
    candidates = parts if name is None else _named(parts, name, parameter)
    best: tuple[float, Part, Content] | None = None
    levels: list[tuple[Part, float]] = []
    failure = minor = None
    for part in candidates:
        if best and best[0] == FITS and part.size > CHEAP_BYTES:
            levels.append((part, FITS))
            continue
        try:
            content = part.read()
        except InputError as error:
            refusal = InputError(error.code, f"{part.name}: {error.detail}".removeprefix(": "))
            if part.aside:
                minor = minor or refusal
            elif not (best and best[0] == FITS):
                failure = failure or refusal
            levels.append((part, 0 if part.aside else FITS))
            continue
        level = fitness(content) if len(candidates) > 1 else FITS
        levels.append((part, level))
        if best is None or level > best[0]:
            best = level, part, content
    failure = failure or (None if best and best[0] else minor)
    if failure and (best is None or best[0] < FITS or failure.code == "limit_exceeded"):
        raise failure
    assert best is not None
    top, chosen, content = best
    others = [part.name for part, level in levels if level >= top and part is not chosen and not part.hidden]
    message = f"The {'hidden ' if chosen.hidden else ''}{parameter} {chosen.name!r} was read."
    if others:
        message += f" Use the query parameter {parameter} for: {listed(others)}."
    if failure:
        message += f" This one could not be read. {failure.detail}"
    in_doubt = others or (chosen.hidden and name is None)
    notices = [Notice(code="other_sheets", message=message)] if in_doubt else []
    names = [part.name for part in (chosen, *(part for part in parts if part is not chosen)) if part.name]
    return Choice(content, names, notices)
