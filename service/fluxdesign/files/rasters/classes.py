"""Which of a raster's cells count, and the class of each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fluxdesign.errors import InputError
from fluxdesign.files.rasters.raster import BandCells, CellMask, Raster
from fluxdesign.files.selection import Condition
from fluxdesign.files.tables.gaps import HUGE, DeclaredGaps, is_well_known
from fluxdesign.wording import listed
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.region import MAX_STRATA

# Working on this many cells at a time bounds the memory, and lets a refusal come early.
CELLS_AT_ONCE = 1_000_000
# Codes such as 0.5 or 2.1 are rare and come in short legends. More of them are measurements.
MOST_FRACTIONAL_CLASSES = 20
# So are fractions that hardly repeat, as in a very small raster.
LEAST_CELLS_PER_FRACTION = 4


@dataclass
class ClassMap:
    labels: NDArray[np.unsignedinteger]
    """For each cell, the number of its class from 1, or 0 if it is left out."""
    names: list[str]
    divisions: list[str] = field(default_factory=list)
    """For a map of one class, the bands that hold several."""


def row_blocks(cells: NDArray[Any]) -> Iterator[slice]:
    step = max(CELLS_AT_ONCE // cells.shape[1], 1)
    return (slice(start, start + step) for start in range(0, len(cells), step))


def _name(value: np.number) -> str:
    """The shortest digits that tell the value apart in its own type, so that 0.1 in float32 is 0.1."""
    return str(int(value)) if float(value).is_integer() and abs(float(value)) < HUGE else str(value)


def _distinct(cells: BandCells, parameter: str) -> NDArray[Any]:
    """The values of a band of classes, rising."""
    values, has_data = cells
    found = np.empty(0, values.dtype)
    for rows in row_blocks(values):
        found = np.union1d(found, values[rows][has_data[rows]])
        if len(found) > MAX_STRATA:
            cause = f"more than {MAX_STRATA} different values"
            break
    else:
        most = min(MOST_FRACTIONAL_CLASSES, np.count_nonzero(has_data) / LEAST_CELLS_PER_FRACTION)
        fractions = found[found != np.round(found)]
        if not len(fractions) or len(found) <= most:
            return found
        cause = f"{len(found)} different values, with fractions such as {_name(fractions[0])}"
    raise InputError(
        "continuous_raster",
        f"Parameter {parameter}: The band has {cause}, so it holds measurements rather than classes. "
        "Reclassify it in a GIS into a few classes with whole numbers, or choose another band.",
    )


def _holds_classes(cells: BandCells) -> bool:
    try:
        return len(_distinct(cells, "strata")) > 1
    except InputError:
        return False


def _meeting(cells: BandCells, where: Condition) -> CellMask:
    found = _distinct(cells, "where")
    chosen, _ = where.select(list(map(_name, found)))
    return np.asarray(cells.has_data & (cells.values == found[chosen.index(True)]))


def class_names(cells: BandCells, parameter: str) -> list[str]:
    """For each of a list of cells, its class as a stratum would be named, or nothing."""
    found = _distinct(BandCells(cells.values[None], cells.has_data[None]), parameter)
    names = np.array(["", *map(_name, found)])
    return list(map(str, names[np.where(cells.has_data, np.searchsorted(found, cells.values) + 1, 0)]))


def chosen_cells(
    raster: Raster, bands: Sequence[int], conditions: Sequence[Condition], gaps: DeclaredGaps | None
) -> list[BandCells]:
    """These bands, with data only in the cells that meet all the conditions."""
    tested = [raster.find_band(where.name, "where") for where in conditions]
    needed = sorted({*bands, *tested})
    read = dict(zip(needed, raster.read(needed, gaps.numbers if gaps else frozenset()), strict=True))
    for meeting in [_meeting(read[band], where) for band, where in zip(tested, conditions, strict=True)]:
        for cells in read.values():
            np.logical_and(cells.has_data, meeting, out=cells.has_data)
    return [read[band] for band in bands]


def gap_code_notices(bands: Sequence[BandCells], gaps: DeclaredGaps | None) -> list[Notice]:
    """A gap code that the header does not declare is a band's lowest or highest value."""
    present = (values[has_data] for values, has_data in bands if not gaps and has_data.any())
    extremes = dict.fromkeys(_name(end) for values in present for end in (values.min(), values.max()))
    codes = [name for name in extremes if is_well_known(float(name))]
    message = (
        f"Kept the cells of {listed(codes)}, which often marks a gap but is not this raster's no-data value. "
        "If they are gaps, give it in the query parameter missing."
    )
    return [Notice(code="suspicious_value", message=message)] if codes else []


def check_any(has_data: CellMask, code: str) -> None:
    if not has_data.any():
        detail = (
            "No cell of the raster has data. Check its no-data value, and the parameters missing, where and "
            "bbox."
        )
        raise InputError(code, detail)


def cells_with_data(
    raster: Raster, conditions: Sequence[Condition], gaps: DeclaredGaps | None, notices: list[Notice]
) -> ClassMap:
    """One class, of the cells that have data in any band."""
    bands = chosen_cells(raster, raster.data_bands, conditions, gaps)
    has_data = reduce(np.logical_or, (cells.has_data for cells in bands), np.zeros((1, 1), bool))
    check_any(has_data, "no_outline")
    notices += gap_code_notices(bands, gaps)
    divisions = [
        raster.band_names[band]
        for band, cells in zip(raster.data_bands, bands, strict=True)
        if _holds_classes(cells)
    ]
    return ClassMap(has_data.view(np.uint8), [""], divisions)


def classes_of_band(
    raster: Raster,
    name: str,
    conditions: Sequence[Condition],
    gaps: DeclaredGaps | None,
    notices: list[Notice],
) -> ClassMap:
    """A class for each value of the band, in rising order."""
    values, has_data = cells = chosen_cells(raster, [raster.find_band(name, "strata")], conditions, gaps)[0]
    check_any(has_data, "no_outline")
    found = _distinct(cells, "strata")
    notices += gap_code_notices([cells], gaps)
    labels = np.empty(values.shape, np.min_scalar_type(len(found)))
    for rows in row_blocks(values):
        labels[rows] = np.where(has_data[rows], np.searchsorted(found, values[rows]) + 1, 0)
    return ClassMap(labels, list(map(_name, found)))
