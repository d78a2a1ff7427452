"""A raster as a table: a row for each cell with data, at the cell's centre."""

import math
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fluxdesign.errors import InputError
from fluxdesign.files.gis.view import MapView
from fluxdesign.files.rasters.classes import check_any, chosen_cells, class_names, gap_code_notices
from fluxdesign.files.rasters.raster import AXES, BandCells, CellMask, Raster, RasterFile
from fluxdesign.files.selection import Names
from fluxdesign.files.tables.extraction import Query
from fluxdesign.limits import Limits
from fluxdesign.units import flux_unit_in, unit_in
from fluxdesign.wording import counted, listed
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.tables import Table

# An answer must fit in a request again. As many rows of three numbers as there may be candidates take 12 MB.
NUMBERS_PER_CANDIDATE = 3


def _find_column(raster: Raster, name: str, in_degrees: bool) -> int:
    axes = Names(AXES, {0: ["longitude"], 1: ["latitude"]} if in_degrees else {}).matches(name)
    return axes[0] if axes else len(AXES) + raster.find_band(name, "columns")


def _thinned(kept: CellMask, most: int) -> tuple[NDArray[np.intp], NDArray[np.intp], int]:
    """The rows and columns of the kept cells on the finest square lattice that has few enough, and its step.

    Cells are picked and not averaged, so that a class stays a class.
    """
    step = math.ceil(math.sqrt(np.count_nonzero(kept) / most))
    while True:
        first = [(side - 1) % step // 2 for side in kept.shape]
        if not kept[first[0] :: step, first[1] :: step].any():
            first = [int(index) % step for index in np.unravel_index(kept.argmax(), kept.shape)]
        lattice = kept[first[0] :: step, first[1] :: step]
        if np.count_nonzero(lattice) <= most:
            rows, columns = np.nonzero(lattice)
            return first[0] + step * rows, first[1] + step * columns, step
        step += 1


def _thinning_notice(cells: int, left: int, step: int) -> Notice:
    message = (
        f"The raster has {cells:,} cells with data, and was thinned to {left:,}: one row in {step}, and one "
        f"column in {step}. A patch narrower than {step} cells may be lost. For every cell of a site, give "
        "its box in the query parameter bbox."
    )
    return Notice(code="thinned_raster", message=message)


def _partial_notices(names: list[str], bands: list[BandCells], lost: CellMask) -> list[Notice]:
    if not lost.any():
        return []
    costly = [name for name, cells in zip(names, bands, strict=True) if not cells.has_data[lost].all()]
    message = (
        f"Skipped {counted(int(np.count_nonzero(lost)), 'cell')} with data in some bands but not in "
        f"{listed(costly)}. To keep them, name fewer bands in columns, or set gaps to keep."
    )
    return [Notice(code="skipped_row", message=message)]


def _numbers(cells: BandCells) -> list[Any]:
    """With the shortest digits that tell each value apart in its own type, so that 0.1 in float32 is 0.1."""
    values = cells.values.astype(str) if cells.values.dtype == np.float32 else cells.values
    return list(np.where(cells.has_data, values.astype(float).astype(object), np.array(None)))


def _units(raster: Raster, columns: dict[str, int]) -> tuple[dict[str, str], dict[str, str]]:
    """By the name of each column that is a band: its unit, and that as a flux's if it is one."""
    bands = {
        name: raster.bands[column - len(AXES)] for name, column in columns.items() if column >= len(AXES)
    }
    units = {name: unit for name, band in bands.items() if (unit := band.unit or unit_in(band.description))}
    fluxes = {name: flux_unit_in(bands[name].description, unit) for name, unit in units.items()}
    return units, {name: flux for name, flux in fluxes.items() if flux}


def table_of_cells(file: RasterFile, query: Query, view: MapView, limits: Limits) -> Table:
    """Row by row, from the top. Bands go by their descriptions, or by their numbers from 1.

    With `keep_gaps`, a cell stays if any of the bands has data in it, rather than all.
    """
    from fluxdesign.files.rasters.cropping import cropped, passage_of  # pyproj is slow to import.

    raster = cropped(file.open(), view)
    passage, names = passage_of(raster, view.crs), AXES + raster.band_names
    numeric = [*range(len(AXES)), *(len(AXES) + band for band in raster.data_bands)]
    labels = {name: raster.find_band(name, "labels") for name in query.labels}
    read = [_find_column(raster, name, passage.ends_in_degrees) for name in query.columns] or [
        column for column in numeric if column - len(AXES) not in labels.values()
    ]
    asked = sorted({*(column - len(AXES) for column in read if column >= len(AXES)), *labels.values()})
    bands = chosen_cells(raster, asked or raster.data_bands, query.conditions, query.gaps)
    notices = file.notices + raster.notices + gap_code_notices(bands, query.gaps)

    kept = some = reduce(np.logical_or, (cells.has_data for cells in bands), np.zeros((1, 1), bool))
    check_any(some, "no_numbers")
    if asked and not query.keep_gaps:
        kept = reduce(np.logical_and, (cells.has_data for cells in bands))
        partial = _partial_notices([names[len(AXES) + band] for band in asked], bands, some & ~kept)
        if not kept.any():
            raise InputError("no_numbers", f"No cell has data in each of these bands. {partial[0].message}")
        notices += partial
    most = limits.max_candidates * NUMBERS_PER_CANDIDATE // max(len(AXES) + len(asked), NUMBERS_PER_CANDIDATE)
    rows, columns, step = _thinned(kept, max(min(most, limits.max_points), 1))
    if step > 1:
        notices.append(_thinning_notice(int(np.count_nonzero(kept)), len(rows), step))

    if raster.to_map[1, 1] > 0:  # The file starts from the bottom.
        order = np.argsort(-rows, kind="stable")
        rows, columns = rows[order], columns[order]
    places = passage.in_answer(raster.on_map(np.column_stack([columns, rows]).astype(float) + 0.5))
    if not np.isfinite(places).all():
        detail = (
            f"Some of the raster's cells lie beyond the reach of {passage.code}. Give the site's bbox, or "
            "another crs."
        )
        raise InputError("outside_crs", detail)
    picked = {
        band: BandCells(values[rows, columns], has_data[rows, columns])
        for band, (values, has_data) in zip(asked, bands, strict=False)
    }
    series = [
        places[:, column].tolist() if column < len(AXES) else _numbers(picked[column - len(AXES)])
        for column in read
    ]
    window, shown = raster.window, list(query.columns) or [names[column] for column in read]
    units, flux_units = _units(raster, dict(zip(shown, read, strict=True)))
    return Table(
        columns=shown,
        rows=list(map(list, zip(*series, strict=True))),
        warnings=notices + passage.notices + passage.area_notices(places, "raster"),
        lines=(
            (window.rows.start + rows) * raster.file_columns + window.columns.start + columns + 1
        ).tolist(),
        labels={name: class_names(picked[band], "labels") for name, band in labels.items()},
        units=units,
        flux_units=flux_units,
        numeric_columns=names,
        crs=passage.code,
    )
