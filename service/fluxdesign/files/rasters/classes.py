"""Which of a raster's cells count, and the class of each."""

from collections.abc import Iterator
from dataclasses import dataclass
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


def row_blocks(cells: NDArray[Any]) -> Iterator[slice]:
    step = max(CELLS_AT_ONCE // cells.shape[1], 1)
    return (slice(start, start + step) for start in range(0, len(cells), step))


def _read(raster: Raster, band: int, gaps: DeclaredGaps | None) -> BandCells:
    values, has_data = raster.read_band(band)
    for code in gaps.numbers if gaps else ():
        has_data &= values != code
    return BandCells(values, has_data)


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


def _meeting(raster: Raster, where: Condition, gaps: DeclaredGaps | None) -> CellMask:
    cells = _read(raster, raster.find_band(where.name, "where"), gaps)
    found = _distinct(cells, "where")
    chosen, _ = where.select(list(map(_name, found)))
    return np.asarray(cells.has_data & (cells.values == found[chosen.index(True)]))


def _gap_code_notices(values: list[np.number], gaps: DeclaredGaps | None) -> list[Notice]:
    codes = [name for name in dict.fromkeys(map(_name, values)) if is_well_known(float(name))]
    if gaps or not codes:
        return []
    message = (
        f"Kept the cells of {listed(codes)}, which often marks a gap but is not this raster's no-data value. "
        "If they are gaps, give it in the query parameter missing."
    )
    return [Notice(code="suspicious_value", message=message)]


def _check_any(has_data: CellMask) -> None:
    if not has_data.any():
        detail = (
            "No cell of the raster has data. Check its no-data value, and the parameters missing and where."
        )
        raise InputError("no_outline", detail)


def cells_with_data(
    raster: Raster, where: Condition | None, gaps: DeclaredGaps | None, notices: list[Notice]
) -> ClassMap:
    """One class, of the cells that have data in any band."""
    has_data, extremes = np.zeros((raster.rows, raster.columns), bool), []
    for band in sorted(set(range(len(raster.descriptions))) - raster.alpha_bands):
        cells = _read(raster, band, gaps)
        has_data |= cells.has_data
        if len(present := cells.values[cells.has_data]):
            extremes += [present.min(), present.max()]
    if where:
        has_data &= _meeting(raster, where, gaps)
    else:
        notices += _gap_code_notices(extremes, gaps)
    _check_any(has_data)
    return ClassMap(has_data.view(np.uint8), [""])


def classes_of_band(
    raster: Raster, name: str, where: Condition | None, gaps: DeclaredGaps | None, notices: list[Notice]
) -> ClassMap:
    """A class for each value of the band, in rising order."""
    values, has_data = cells = _read(raster, raster.find_band(name, "strata"), gaps)
    if where:
        has_data &= _meeting(raster, where, gaps)
    _check_any(has_data)
    found = _distinct(cells, "strata")
    notices += _gap_code_notices(list(found), gaps)
    labels = np.empty(values.shape, np.min_scalar_type(len(found)))
    for rows in row_blocks(values):
        labels[rows] = np.where(has_data[rows], np.searchsorted(found, values[rows]) + 1, 0)
    return ClassMap(labels, list(map(_name, found)))
