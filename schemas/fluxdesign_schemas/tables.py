"""Reading a user's file."""

from enum import StrEnum

from fluxdesign_schemas.base import Request, Response, about
from fluxdesign_schemas.criteria import Warnings


class DecimalMark(StrEnum):
    """What separates a number's whole part from its fraction."""

    POINT = "point"
    COMMA = "comma"


class TableOptions(Request):
    """The query parameters of /tables."""

    columns: str | None = about(
        "The columns to read, separated by commas, in any letter case. Quote a name that holds a comma. "
        "Default: every numeric column.",
        "x,y",
        default=None,
        max_length=4000,
    )
    decimal: DecimalMark | None = about("Needed only where the file leaves it open.", "point", default=None)
    sheet: str | None = about(
        "A workbook's sheet. Default: the first that fits.", "Pilot", default=None, max_length=200
    )


class Table(Response):
    """The numbers in a file."""

    columns: list[str] = about(
        "The names as they were asked for or, if none were, as the file has them.", ["x", "y"]
    )
    rows: list[list[float]] = about(
        "The rows that have a number in each of the columns.", [[1.5, 2], [3, 4.25]]
    )
    warnings: Warnings
