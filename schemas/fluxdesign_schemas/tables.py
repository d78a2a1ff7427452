"""Reading a user's file."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field

from fluxdesign_schemas.base import Request, Response, about
from fluxdesign_schemas.criteria import Warnings


class DecimalMark(StrEnum):
    """What separates a number's whole part from its fraction."""

    POINT = "point"
    COMMA = "comma"


class Delimiter(StrEnum):
    """What parts the cells of a text file. With `spaces`, it takes a tab or two spaces."""

    TAB = "tab"
    SEMICOLON = "semicolon"
    BAR = "bar"
    COMMA = "comma"
    SPACE = "space"
    SPACES = "spaces"


class DateOrder(StrEnum):
    """The order of the day, the month and the year in a date."""

    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


class Censored(StrEnum):
    """What a value below a detection limit, such as `<0.05`, becomes: the limit, half of it, or zero."""

    LIMIT = "limit"
    HALF = "half"
    ZERO = "zero"


class GapRows(StrEnum):
    """Whether a row that lacks a number is left out, or kept with a null."""

    SKIP = "skip"
    KEEP = "keep"


Clause = Annotated[str, Field(max_length=1000)]


class TableOptions(Request):
    """The query parameters of /tables."""

    columns: str | None = about(
        "The columns to read, separated by commas, in any letter case. Quote a name that holds a comma. "
        "Default: the numeric columns that are mostly filled.",
        "x,y",
        default=None,
        max_length=4000,
    )
    decimal: DecimalMark | None = about("Needed only where the file leaves it open.", "point", default=None)
    sheet: str | None = about(
        "A workbook's sheet, a GIS file's layer or a file in an archive. Default: the first that fits.",
        "Pilot",
        default=None,
        max_length=200,
    )
    missing: str | None = about(
        "The codes that mark a gap, separated by commas, or `none`. Default: a well-known code, such as "
        "-9999, that lies far from the rest of its column.",
        "-9999,-1",
        default=None,
        max_length=1000,
    )
    labels: str | None = about(
        "Columns to return as text, written like `columns`.", "lake", default=None, max_length=4000
    )
    where: Clause | Annotated[list[Clause], Field(max_length=20)] | None = about(
        "Only the rows in which a column has a value, as `name=value`. It may be repeated, and all must "
        "hold. A date matches its whole day.",
        "lake=Elm",
        default=None,
    )
    time: str | None = about(
        "The column, or the columns, that make a time: a date and a clock, or a year, a month, a day, an "
        "hour and a minute. Written like `columns`.",
        "date,clock",
        default=None,
        max_length=1000,
    )
    date_order: DateOrder | None = about("Needed only where the file leaves it open.", "dmy", default=None)
    censored: Censored | None = about(
        "What `<0.05` becomes. `>500` is then 500. Default: such a cell is a gap, with a warning.",
        "half",
        default=None,
    )
    gaps: GapRows = about(
        "With `keep`, a cell with no number is null, and its row stays.", "keep", default=GapRows.SKIP
    )
    delimiter: Delimiter | None = about("Needed only where the file leaves it open.", "tab", default=None)
    header: int | None = about(
        "The line that has the names, or 0 if none has. Needed only where the file leaves it open.",
        3,
        default=None,
        ge=0,
        le=100_000,
    )
    row_names: bool | None = about(
        "Where the rows have more cells than the header has names: whether the first cell is the one without "
        "a name, as R writes it.",
        True,
        default=None,
    )
    crs: str | None = about(
        "For a GIS file's points or a raster's cells: the system wanted, and that of a file which names "
        "none. Default: the file's own. A text table or a workbook is never converted.",
        "EPSG:28992",
        default=None,
        max_length=200,
    )
    bbox: str | None = about(
        "Of a raster, only the block of cells that covers this box: west, south, east and north, in the "
        "system of `crs`, or else the file's. Other files are read whole.",
        "155000,463000,155500,463400",
        default=None,
        max_length=200,
    )


class Table(Response):
    """The numbers in a file."""

    columns: list[str] = about(
        "The names as they were asked for or, if none were, as the file has them.", ["x", "y"]
    )
    rows: list[list[float | None]] = about(
        "The rows that have a number in each of the columns. Only with `gaps=keep` is any cell null.",
        [[1.5, 2], [3, 4.25]],
    )
    warnings: Warnings
    lines: list[int] = about(
        "For each row, its line in the file, its feature's number or its cell's (row by row), from 1.",
        [2, 3],
        default=[],
    )
    labels: dict[str, list[str]] = about(
        "For each column asked for in `labels`, its text in each row.", {"lake": ["Elm", "Elm"]}, default={}
    )
    times: list[str] = about(
        "With `time`, each row's date, or its date and time, in ISO 8601 on the file's own clock.",
        ["2024-05-02T09:30:00", "2024-05-16"],
        default=[],
    )
    units: dict[str, str] = about(
        "By column, the unit that its header or a row of units gives.", {"x (m)": "m"}, default={}
    )
    flux_units: dict[str, str] = about(
        "By column, a `unit` that /emissions takes, with the gas and the element that the header names.",
        {"CH4-C rate (mg m-2 hr-1)": "mg CH4-C/m2/hr"},
        default={},
    )
    numeric_columns: list[str] = about(
        "All the file's columns of numbers, read or not, sparse ones included.", ["x", "y"], default=[]
    )
    text_columns: list[str] = about(
        "The file's other columns that hold anything, for `labels` and `where`.", ["lake"], default=[]
    )
    sheets: list[str] = about(
        "What `sheet` may name, starting with the one that was read. Empty for a plain text file.",
        ["Pilot"],
        default=[],
    )
    crs: str | None = about(
        "The system of a GIS file's points or a raster's cells, whose columns are `longitude` and "
        "`latitude`, or `x` (easting) and `y`. Null if the file names none.",
        "EPSG:4326",
        default=None,
    )
