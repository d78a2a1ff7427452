"""POST /tables: the numbers in a file as people really save it."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import Layer
from fluxdesign.files.gis.points import attribute_names, frame_of_points
from fluxdesign.files.gis.view import MapView
from fluxdesign.files.parts import FITS, Choice, Content, Part, choose, estimated_seconds, open_parts
from fluxdesign.files.rasters.centres import CellQuery, table_of_cells
from fluxdesign.files.rasters.raster import RasterFile
from fluxdesign.files.selection import Condition, Names, name_list
from fluxdesign.files.tables.columns import classify
from fluxdesign.files.tables.extraction import Query, extract
from fluxdesign.files.tables.gaps import DeclaredGaps
from fluxdesign.files.tables.sheet import NamedTable
from fluxdesign.limits import Limits
from fluxdesign.operations.task import Progress, Task
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.tables import GapRows, Table, TableOptions

DOUBTS = ("ambiguous_file", "no_numbers", "unknown_column", "unreadable_file")
"""The refusals that may come from a convention which the file does not follow."""


def _fitness(wanted: list[str], content: Content) -> float:
    """A part needs numbers, and is better if it has all the wanted names."""
    if isinstance(content, RasterFile):
        return 0.5  # Below any table of numbers, but above a README.
    if isinstance(content, Layer):
        numeric = any(feature.points for feature in content.features)
        names = Names(["longitude", "latitude", "x", "y", "z", *attribute_names(content)])
    else:
        kinds, names = classify(content), content.names
        numeric = bool(kinds.numeric or kinds.uncomputed)
    return numeric * (FITS if all(map(names.matches, wanted)) else 1)


def _table(choice: Choice, query: Query, view: MapView, limits: Limits) -> Table:
    found = choice.content
    if not isinstance(found, RasterFile):
        frame = frame_of_points(found, limits, view.crs) if isinstance(found, Layer) else found
        table = extract(frame, query, limits)
    elif query.time:
        raise InputError("invalid_time", "A raster has no dates. Leave out the query parameter time.")
    else:
        cells = CellQuery(query.columns, query.labels, query.conditions, query.gaps, query.keep_gaps)
        table = table_of_cells(found, cells, view, limits)
    table.warnings[:0], table.sheets = choice.notices, choice.names
    return table


def prepare_table(content: bytes, options: TableOptions, limits: Limits) -> Task[Table]:
    clauses = options.where if isinstance(options.where, list) else [options.where]
    query = Query(
        name_list(options.columns, "columns"),
        name_list(options.labels, "labels"),
        decimal=options.decimal,
        gaps=DeclaredGaps.parse(options.missing),
        conditions=list(filter(None, map(Condition.parse, clauses))),
        time=name_list(options.time, "time"),
        date_order=options.date_order,
        censored=options.censored,
        keep_gaps=options.gaps is GapRows.KEEP,
    )
    view = MapView.parse(options.crs, options.bbox)

    def choice_among(parts: list[Part]) -> Choice:
        return choose(parts, options.sheet, "sheet", partial(_fitness, query.names))

    def work(progress: Progress) -> Table:
        parts, choice = open_parts(content, query.names, limits), None
        try:
            return _table(choice := choice_among(parts), query, view, limits)
        except InputError as error:
            is_table = choice is None or isinstance(choice.content, NamedTable)
            if error.code not in DOUBTS or not is_table or not any(part.read_plainly for part in parts):
                raise
            # Neither the traceback nor the choice may keep the first reading in memory.
            refusal = InputError(error.code, error.detail, error.pointer)
            doubted = choice.names[:1] if choice and error.code != "unknown_column" else None
            choice = None
        with suppress(InputError):
            choice = choice_among([replace(part, read=part.read_plainly or part.read) for part in parts])
            # Another sheet's numbers are no cure for a doubt about this one.
            if doubted in (None, choice.names[:1]):
                table = _table(choice, query, view, limits)
                message = (
                    "The file was read as a plain table of names over rows. Check the answer against the "
                    f"file, since the usual reading failed: {refusal.detail}"
                )
                table.warnings.insert(0, Notice(code="plain_reading", message=message))
                return table
        raise refusal

    return Task(work, estimated_seconds(content))
