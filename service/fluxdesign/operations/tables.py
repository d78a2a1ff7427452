"""POST /tables: the numbers in a file as people really save it."""

from functools import partial

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import Layer
from fluxdesign.files.gis.points import attribute_names, frame_of_points
from fluxdesign.files.parts import FITS, Content, choose, estimated_seconds, open_parts
from fluxdesign.files.rasters.raster import RasterFile
from fluxdesign.files.selection import Condition, Names, name_list
from fluxdesign.files.tables.columns import classify
from fluxdesign.files.tables.extraction import Query, extract
from fluxdesign.files.tables.gaps import DeclaredGaps
from fluxdesign.limits import Limits
from fluxdesign.operations.task import Progress, Task
from fluxdesign_schemas.tables import Table, TableOptions


def _fitness(wanted: list[str], content: Content) -> int:
    """A part needs numbers, and is better if it has all the wanted names."""
    if isinstance(content, RasterFile):
        return 0
    if isinstance(content, Layer):
        numeric = any(feature.points for feature in content.features)
        names = Names(["longitude", "latitude", "x", "y", "z", *attribute_names(content)])
    else:
        kinds, names = classify(content), content.names
        numeric = bool(kinds.numeric or kinds.uncomputed)
    return numeric * (FITS if all(map(names.matches, wanted)) else 1)


def prepare_table(content: bytes, options: TableOptions, limits: Limits) -> Task[Table]:
    query = Query(
        name_list(options.columns, "columns"),
        name_list(options.labels, "labels"),
        Condition.parse(options.where),
        options.decimal,
        DeclaredGaps.parse(options.missing),
    )

    def work(progress: Progress) -> Table:
        parts = open_parts(content, query.names, limits)
        choice = choose(parts, options.sheet, "sheet", partial(_fitness, query.names))
        found = choice.content
        if isinstance(found, RasterFile):
            detail = (
                "This is a raster, and /tables does not list its cells. Send it to /outlines for its "
                "outline or its classes, or export its cells from a GIS as CSV with x and y."
            )
            raise InputError("unreadable_file", detail)
        table = extract(frame_of_points(found, limits) if isinstance(found, Layer) else found, query, limits)
        table.warnings[:0], table.sheets = choice.notices, choice.names
        return table

    return Task(work, estimated_seconds(content))
