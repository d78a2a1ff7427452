"""What every raster format comes down to: a header, and bands that are unpacked on request."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import LARGEST_COORDINATE, Path
from fluxdesign.files.selection import Names
from fluxdesign.limits import Limits
from fluxdesign.wording import quoted
from fluxdesign_schemas.base import Notice

CellMask = NDArray[np.bool_]


class BandCells(NamedTuple):
    """Both arrays are in the file's order of rows and columns."""

    values: NDArray[Any]
    has_data: CellMask


@dataclass(frozen=True)
class Raster:
    rows: int
    columns: int
    to_map: NDArray[np.float64]
    """The 2 × 3 matrix that takes (column, row, 1), counted from the first cell's corner, to (x, y)."""
    crs: str | None
    """As the file declares it."""
    descriptions: list[str]
    """One for each band, and empty where the file gives none."""
    read_band: Callable[[int], BandCells]
    """Unpacks a band, counted from 0."""
    alpha_bands: frozenset[int] = frozenset()
    """Bands that only say where the others have data."""
    notices: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        corners = self.on_map(np.array([[0.0, 0.0], [self.columns, self.rows]]))
        if not ((np.abs(corners) <= LARGEST_COORDINATE).all() and np.linalg.det(self.to_map[:, :2])):
            detail = "The raster's corner or cell size is not a usable number. Export it again from a GIS."
            raise InputError("unreadable_file", detail)

    def on_map(self, places: Path) -> Path:
        """From rows of (column, row). A cell's centre is half a cell on from its corner."""
        across, down, origin = self.to_map.T
        # A matrix product may round one corner differently from call to call, and so part its cells.
        return np.asarray(origin + places[:, :1] * across + places[:, 1:] * down)

    def matching_bands(self, name: str) -> list[int]:
        """By description, failing that by number from 1."""
        numbered = [band for band in range(len(self.descriptions)) if str(band + 1) == name]
        return Names(self.descriptions).matches(name) or numbered

    def find_band(self, name: str, parameter: str) -> int:
        bands = self.matching_bands(name)
        if len(bands) == 1:
            return bands[0]
        if bands:
            detail = f"Parameter {parameter}: Several bands are named {quoted(name)}. Give the band's number."
            raise InputError("ambiguous_file", detail)
        offered = ", ".join(
            f"{number} ({quoted(text)})" if text else str(number)
            for number, text in enumerate(self.descriptions, 1)
        )
        detail = f"Parameter {parameter}: The raster has no band {quoted(name)}. Choose among: {offered}."
        raise InputError("unknown_column", detail)


@dataclass
class RasterFile:
    """Opened only when it is wanted, since an archive's raster is often just a picture beside the data."""

    open: Callable[[], Raster]
    notices: list[Notice] = field(default_factory=list)


def check_unpacked_size(cells: int, bytes_per_cell: int, limits: Limits) -> None:
    """From the header alone, since a few bytes can declare any number of cells."""
    what = f"MB to unpack the raster's {cells:,} cells"
    cure = "Crop it to the site, keep only the band that is needed, resample it to larger cells"
    limits.check("max_unpacked_mb", cells * bytes_per_cell / 2**20, what, cure, "")
