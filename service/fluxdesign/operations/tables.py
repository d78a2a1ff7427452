"""POST /tables: the numbers in a file as people really save it."""

from functools import partial

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import Layer
from fluxdesign.files.gis.points import attribute_names, frame_of_points
from fluxdesign.files.gis.view import MapView
from fluxdesign.files.parts import FITS, Choice, Content, choose, estimated_seconds, open_parts
from fluxdesign.files.rasters.centres import table_of_cells
from fluxdesign.files.rasters.raster import RasterFile
from fluxdesign.files.selection import Condition, Names, name_list
from fluxdesign.files.tables.cells import is_number
from fluxdesign.files.tables.columns import classify
from fluxdesign.files.tables.extraction import Query, extract
from fluxdesign.files.tables.gaps import DeclaredGaps
from fluxdesign.files.tables.sheet import LayoutHints, NamedTable, sample_of
from fluxdesign.files.tables.splitting import DELIMITERS
from fluxdesign.limits import Limits
from fluxdesign.operations.task import Progress, Task
from fluxdesign_schemas.tables import GapRows, Table, TableOptions


def _is_cover(frame: NamedTable, numeric: list[int]) -> bool:
    """Whether a sheet only lists facts, some of which are numbers, as the first page of a report does."""
    rows = sample_of(frame.rows)
    filled = sum(is_number(row.at(column)) for row in rows for column in numeric)
    has_header = all(notice.code != "no_header" for notice in frame.notices)
    return len(numeric) == 1 and (
        filled < 2 or 3 * filled <= 2 * len(rows) or (not has_header and len(frame.names.primary) > 1)
    )


def _fitness(wanted: list[str], content: Content) -> float:
    """A part needs numbers, and is better if it has all the wanted names."""
    if isinstance(content, RasterFile):
        # Below a table that fits, but above a README, or a legend that lacks the wanted names.
        return 1.5 if wanted else 0.5
    if isinstance(content, Layer):
        numeric = any(feature.points for feature in content.features)
        names = Names(["longitude", "latitude", "x", "y", "z", *attribute_names(content)])
    else:
        kinds, names = classify(content), content.names
        numeric = bool(kinds.numeric or kinds.uncomputed)
        if numeric and not wanted and _is_cover(content, kinds.numeric):
            return FITS - 1
    return numeric * (FITS if all(map(names.matches, wanted)) else 1)


def _table(choice: Choice, query: Query, view: MapView, limits: Limits) -> Table:
    found = choice.content
    if not isinstance(found, RasterFile):
        frame = frame_of_points(found, limits, view.crs) if isinstance(found, Layer) else found
        table = extract(frame, query, limits)
    elif query.time:
        raise InputError("invalid_time", "A raster has no dates. Leave out the query parameter time.")
    else:
        table = table_of_cells(found, query, view, limits)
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

    delimiter = DELIMITERS[options.delimiter] if options.delimiter else None
    hints = LayoutHints(
        query.names, delimiter, options.header, options.row_names, query.decimal, not query.columns
    )

    def work(progress: Progress) -> Table:
        parts = open_parts(content, hints, limits)
        return _table(
            choose(parts, options.sheet, "sheet", partial(_fitness, query.names)), query, view, limits
        )

    return Task(work, estimated_seconds(content))
