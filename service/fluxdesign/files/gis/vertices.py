"""A table of vertices, or of polygons in well-known text, as a GIS layer."""

import re
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import Feature, Layer, Path, checked_path
from fluxdesign.files.gis.naming import divisions_of, find_attribute, merging_notices, name_in
from fluxdesign.files.gis.rings import corners_in_order, polygons_as_listed, reordering_notices
from fluxdesign.files.gis.wkt import WKT_POLYGON, layer_of_wkt
from fluxdesign.files.selection import key
from fluxdesign.files.tables import vocabulary
from fluxdesign.files.tables.cells import Cell, is_missing, text_of
from fluxdesign.files.tables.columns import classify
from fluxdesign.files.tables.extraction import Query, extract
from fluxdesign.files.tables.sheet import NamedTable
from fluxdesign.limits import Limits
from fluxdesign.wording import listed, numbered, quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.tables import Table

# The names under which GIS programs, ggplot2, sf and people tell one ring's vertices from another's.
_RING_NAME = re.compile(
    r"(part|ring|poly(gon)?|piece|group|hole|field|parcel|(sub)?plot|quadrat|site|lake|shape)"
    r"([ .]?(id|no\.?|nr\.?|number|name|code))?|f?id|name|orig fid|l[123]|vertex part( ring)?"
)
_PAIRS = [(vocabulary.is_easting, vocabulary.is_northing), (vocabulary.is_longitude, vocabulary.is_latitude)]


def _wkt_column(frame: NamedTable) -> int | None:
    cells = ((column, cell) for row in frame.rows[:5] for column, cell in enumerate(row.cells))
    return next((column for column, cell in cells if WKT_POLYGON.fullmatch(text_of(cell))), None)


def _coordinate_names(frame: NamedTable, query: Query, prefer_degrees: bool) -> tuple[list[str], bool]:
    """The columns of the easting and the northing, and whether their names say so."""
    labels = {column for name in query.labels for column in frame.names.matches(name)}
    numeric = [frame.names.primary[column] for column in classify(frame).numeric if column not in labels]
    for is_first, is_second in _PAIRS[:: -1 if prefer_degrees else 1]:
        # In "latitude N" or "longitude E", the letter is no easting or northing.
        own = [
            name for name in numeric if vocabulary.holds_angles(name) == (is_first is vocabulary.is_longitude)
        ]
        firsts, seconds = list(filter(is_first, own)), list(filter(is_second, own))
        if len(firsts) == len(seconds) == 1 and firsts != seconds:
            return firsts + seconds, True
    if len(numeric) != 2:
        detail = (
            f"This is no GIS file, and as a table its numeric columns are: {listed(numeric) or 'none'}. "
            "Name those of the easting and the northing in the query parameter columns."
        )
        raise InputError("ambiguous_file" if len(numeric) > 2 else "no_numbers", detail)
    return numeric, False


def has_vertices(frame: NamedTable, query: Query) -> bool:
    if query.columns:
        return all(map(frame.names.matches, query.names))
    try:
        return _wkt_column(frame) is not None or _coordinate_names(frame, query, False)[1]
    except InputError:
        return False


def _ring_labels(frame: NamedTable, lines: list[int], coordinates: list[int]) -> list[tuple[str, ...]]:
    """For each vertex, what the columns that number rings say, and how many empty rows came before it."""
    rows = {row.line: row for row in frame.rows}
    labels = []
    for column, name in enumerate(frame.names.primary):
        texts = [text_of(rows[line].at(column)) for line in lines] if _RING_NAME.fullmatch(key(name)) else []
        if texts and column not in coordinates and all(len(list(run)) >= 3 for _, run in groupby(texts)):
            labels.append(texts)
    # R and MATLAB part polygons with a row of NA.
    breaks = sorted(line for line, row in rows.items() if all(is_missing(row.at(own)) for own in coordinates))
    return list(zip(map(str, np.searchsorted(breaks, lines).tolist()), *labels, strict=True))


def _closed_rings(path: Path) -> list[Path]:
    """A ring ends where it comes back to its start."""
    rings, start, places = [], 0, list(map(tuple, path.tolist()))
    for index, place in enumerate(places):
        if index >= start + 3 and place == places[start]:
            rings.append(path[start : index + 1])
            start = index + 1
    # What follows the last closed ring is an open one, unless it only retraces the others.
    if not rings or not set(places[start:]) <= set(places[:start]):
        rings.append(path[start:])
    return rings


def _layer_of_polygons(frame: NamedTable, column: int) -> Layer:
    polygons = []
    for row in frame.rows:
        if match := WKT_POLYGON.fullmatch(text_of(row.at(column))):
            polygons.append(
                (Feature(row.line, dict(zip(frame.names.primary, row.cells, strict=False))), match)
            )
        else:
            frame.skips.add(row.line, "it holds no polygon")
    layer = layer_of_wkt(polygons)
    layer.notices = frame.notices + frame.skips.notices()
    return layer


def _rings(vertices: Path, labels: list[tuple[str, ...]], line: int) -> list[Path]:
    starts = [row for row in range(1, len(labels)) if labels[row] != labels[row - 1]]
    return [ring for run in np.split(checked_path(vertices, line), starts) for ring in _closed_rings(run)]


def _runs(table: Table, label: str) -> list[slice]:
    """The stretches of rows that have one value in the column that names the strata."""
    names = list(map(name_in, table.labels[label]))
    starts = [row for row, name in enumerate(names) if not row or name != names[row - 1]]
    runs = [slice(*ends) for ends in pairwise([*starts, len(names)])]
    for run in runs:
        if len(lines := table.lines[run]) < 3:
            detail = (
                f"Parameter strata: The value {quoted(table.labels[label][run.start])} of {quoted(label)} "
                f"holds only on {numbered('line', lines)}, and a shape needs 3 vertices. Give every vertex "
                "of a shape the same value, and keep its rows together."
            )
            raise InputError("invalid_strata", detail)
    return runs


def _ring_attributes(frame: NamedTable, lines: list[int], rings: list[Path]) -> list[dict[str, Cell]]:
    """For each ring, the columns that keep one value along every ring, and so may name them."""
    rows, ends = {row.line: row for row in frame.rows}, np.cumsum([0, *map(len, rings)]).tolist()
    members = [[rows[line] for line in lines[start:end]] for start, end in pairwise(ends) if start < end]
    steady = [
        (column, name)
        for column, name in enumerate(frame.names.primary)
        if all(row.at(column) == own[0].at(column) for own in members for row in own)
    ]
    return [{name: own[0].at(column) for column, name in steady} for own in members]


def layer_of_vertices(frame: NamedTable, query: Query, prefer_degrees: bool, limits: Limits) -> Layer:
    """The features keep the attribute that the query's condition names, and its label, which parts them."""
    if (column := _wkt_column(frame)) is not None:
        return _layer_of_polygons(frame, column)
    if not frame.names.primary:
        raise InputError("no_numbers", "The file is empty. Send its bytes as the request's body.")
    for label in query.labels:
        find_attribute(frame.names, label)
    names, named = (query.columns, True) if query.columns else _coordinate_names(frame, query, prefer_degrees)
    if len(names) != 2:
        detail = "Parameter columns: Give two names, of the easting and the northing."
        raise InputError.of_fields([("", detail)])
    table = extract(frame, replace(query, columns=names), limits)
    columns = [frame.names.find(name) for name in names]
    vertices = np.array(table.rows, float)
    own_names = [frame.names.primary[column] for column in columns]
    if vocabulary.is_latitude(own_names[0]) and vocabulary.is_longitude(own_names[1]):
        raise InputError(
            "swapped_coordinates", "The query parameter columns has latitude first. Swap the two."
        )
    layer = Layer([], None, notices=table.warnings, noun="line")
    if not named:
        message = f"The columns {listed(names)} were taken for the easting and the northing, in that order."
        layer.notices.append(Notice(code="assumed_columns", message=message))
    labels, reordered = _ring_labels(frame, table.lines, columns), list[int]()
    for run in _runs(table, query.labels[0]) if query.labels else [slice(None)]:
        line = (lines := table.lines[run])[0]
        rings = _rings(vertices[run], labels[run], line)
        ordered, starts = corners_in_order(rings), np.cumsum([0, *map(len, rings)])
        reordered += [lines[starts[index]] for index in ordered]
        polygons = polygons_as_listed([ordered.get(index, ring) for index, ring in enumerate(rings)])
        attributes: dict[str, Cell] = {where.name: where.value for where in query.conditions}
        attributes |= {label: texts[run][0] for label, texts in table.labels.items()}
        layer.features.append(Feature(line, attributes, polygons=polygons))
    layer.notices += reordering_notices("line", reordered)
    if not query.labels and len(rings) > 1:
        shapes = _ring_attributes(frame, table.lines, rings)
        layer.notices += merging_notices(shapes)
        layer.divisions = divisions_of(shapes)
    layer.named_as_degrees = vocabulary.is_longitude(own_names[0]) and vocabulary.is_latitude(own_names[1])
    return layer
