"""What every raster format comes down to: a header, and bands that are unpacked on request."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import LARGEST_COORDINATE, Path
from fluxdesign.files.selection import Names, key
from fluxdesign.limits import Limits
from fluxdesign.wording import quoted
from fluxdesign_schemas.base import Notice

CellMask = NDArray[np.bool_]

AXES = ["x", "y"]
# The ends of float32 mark no data. They are written with 6 to 17 digits, and not alike in header and cells.
FLOAT32_END, END_ROUNDING = float(np.finfo(np.float32).max), 1e-5
# A scale or an offset with more decimals than this is no round number, so its products are not either.
MOST_SCALE_DECIMALS = 9


class BandCells(NamedTuple):
    """Both arrays are in the file's order of rows and columns."""

    values: NDArray[Any]
    has_data: CellMask


class Window(NamedTuple):
    """A block of the file's cells, counted from 0."""

    rows: range
    columns: range

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.rows.start, self.rows.stop), slice(self.columns.start, self.columns.stop)


@dataclass(frozen=True)
class Band:
    """A band's header. A cell means its stored number × scale + offset."""

    description: str = ""
    unit: str = ""
    no_data: frozenset[float] = frozenset()
    scale: float = 1
    offset: float = 0
    is_alpha: bool = False
    """Whether it only says where the other bands have data."""

    @property
    def is_scaled(self) -> bool:
        return (self.scale, self.offset) != (1, 0)

    def scaled(self, stored: NDArray[Any]) -> NDArray[Any]:
        if not self.is_scaled:
            return stored
        with np.errstate(all="ignore"):
            values = stored.astype(float) * self.scale + self.offset
        exponents = [Decimal(repr(number)).as_tuple().exponent for number in (self.scale, self.offset)]
        decimals = max(-exponent if isinstance(exponent, int) else np.inf for exponent in exponents)
        # So 123 × 0.1 is 12.3 to the last digit.
        is_round = 0 < decimals <= MOST_SCALE_DECIMALS and stored.dtype.kind in "iu"
        return np.asarray(values.round(int(decimals)) if is_round else values)


def equals_code(values: NDArray[Any], code: float) -> CellMask:
    """Where the cells hold this number, as nearly as their type can."""
    with np.errstate(all="ignore"):
        if values.dtype.kind == "f" and abs(abs(code) / FLOAT32_END - 1) < END_ROUNDING:
            return np.asarray(np.abs(values / float(np.copysign(FLOAT32_END, code)) - 1) < END_ROUNDING)
        return np.asarray(values == code)


@dataclass(frozen=True)
class Raster:
    window: Window
    """The cells to read: at first, all that the file has."""
    file_columns: int
    to_map: NDArray[np.float64]
    """The 2 × 3 matrix that takes (column, row, 1), counted from the file's first corner, to (x, y)."""
    crs: str | None
    """As the file declares it."""
    bands: list[Band]
    unpack: Callable[[Sequence[int], Window, bool], list[BandCells]]
    """Gives bands, counted from 0, as they are stored, and where any mask says that they have data.

    The flag says that they will be scaled, and so need the room of float64.
    """
    crs_code: str | None = None
    """A code that the file gives beside the definition in `crs`."""
    notices: list[Notice] = field(default_factory=list)

    def __post_init__(self) -> None:
        with np.errstate(all="ignore"):
            corners = self.on_map(np.array([[0.0, 0.0], [self.columns, self.rows]]))
        if not ((np.abs(corners) <= LARGEST_COORDINATE).all() and np.linalg.det(self.to_map[:, :2])):
            detail = "The raster's corner or cell size is not a usable number. Export it again from a GIS."
            raise InputError("unreadable_file", detail)

    @property
    def rows(self) -> int:
        return len(self.window.rows)

    @property
    def columns(self) -> int:
        return len(self.window.columns)

    @property
    def is_placed(self) -> bool:
        """GDAL counts cells as coordinates where a file does not say where they lie."""
        return not np.array_equal(self.to_map, np.eye(2, 3))

    @property
    def data_bands(self) -> list[int]:
        return [index for index, band in enumerate(self.bands) if not band.is_alpha]

    @cached_property
    def band_names(self) -> list[str]:
        """A band goes by its number, unless its description tells it from the other bands and the axes."""
        uses = Counter(map(key, [*AXES, "", *(band.description for band in self.bands)]))
        return [
            band.description if uses[key(band.description)] == 1 else f"band_{number}"
            for number, band in enumerate(self.bands, 1)
        ]

    def on_map(self, places: Path) -> Path:
        """From rows of (column, row) in the window. A cell's centre is half a cell on from its corner."""
        across, down, origin = self.to_map.T
        columns, rows = places[:, :1] + self.window.columns.start, places[:, 1:] + self.window.rows.start
        # A matrix product may round one corner differently from call to call, and so part its cells.
        return np.asarray(origin + columns * across + rows * down)

    def read(self, bands: Sequence[int], gap_codes: frozenset[float] = frozenset()) -> Iterator[BandCells]:
        """What the cells mean. A gap code may be a number as it is stored, or as it is meant."""
        unpacked = self.unpack(bands, self.window, any(self.bands[index].is_scaled for index in bands))
        for index, (stored, has_data) in zip(bands, unpacked, strict=True):
            band = self.bands[index]
            values = band.scaled(stored)
            has_data = has_data & np.isfinite(values)
            for code in gap_codes | band.no_data:
                has_data &= ~equals_code(stored, code)
            for code in gap_codes if band.is_scaled else ():
                has_data &= ~equals_code(values, code)
            yield BandCells(values, has_data)

    def matching_bands(self, name: str) -> list[int]:
        """By description, failing that by number from 1, as 2 or band_2."""
        numbered = {
            index: [f"{prefix}{index + 1}" for prefix in ("", "band_", "band")]
            for index in range(len(self.bands))
        }
        return Names([band.description for band in self.bands], numbered).matches(name)

    def find_band(self, name: str, parameter: str) -> int:
        bands = self.matching_bands(name)
        if len(bands) == 1:
            return bands[0]
        if bands:
            detail = f"Parameter {parameter}: Several bands are named {quoted(name)}. Give the band's number."
            raise InputError("ambiguous_file", detail)
        offered = ", ".join(
            f"{number} ({quoted(band.description)})" if band.description else str(number)
            for number, band in enumerate(self.bands, 1)
        )
        detail = f"Parameter {parameter}: The raster has no band {quoted(name)}. Choose among: {offered}."
        raise InputError("unknown_column", detail)


@dataclass
class RasterFile:
    """Opened only when it is wanted, since an archive's raster is often just a picture beside the data."""

    read_header: Callable[[], Raster]
    notices: list[Notice] = field(default_factory=list)
    amend: Callable[[Raster], Raster] = lambda raster: raster
    """Adds what the files beside it say."""

    def open(self) -> Raster:
        if (raster := self.amend(self.read_header())).is_placed:
            return raster
        detail = (
            "This TIFF does not say where its cells lie, and control points are not read. Zip it with its "
            "world file (.tfw), or export it from a GIS as a GeoTIFF."
        )
        raise InputError("unreadable_file", detail)


def check_unpacked_size(cells: int, bytes_per_cell: float, cure: str, limits: Limits) -> None:
    """From the header alone, since a few bytes can declare any number of cells."""
    what = f"MB to unpack the raster's {cells:,} cells"
    limits.check("max_unpacked_mb", cells * bytes_per_cell / 2**20, what, cure, "")
