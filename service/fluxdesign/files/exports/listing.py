"""The points of an export, in the order in which they are written."""

from dataclasses import dataclass, field, fields
from enum import Enum
from functools import cached_property

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.draw import DrawRequest

Value = str | float | bool | None

# An axis does not take the name of one of our columns, nor of those that GIS programs make from KML.
RESERVED_NAMES = {
    *("id", "existing", "longitude", "latitude", "crs_x", "crs_y", "row", "alternate_for", "efficiency"),
    *("name", "description", "datum_warning"),
}


class Role(Enum):
    STATION = "Existing station"
    NEW = "Planned point"
    ALTERNATE = "Alternate"
    REPLACEMENT = "Replacement"


@dataclass(frozen=True, slots=True)
class Standing:
    """What a point is in a probability sample. Each field is a column, if any point has it."""

    stratum: str | None = None
    weight: float | None = None
    replacement: int | None = None
    """Its turn among its stratum's replacements."""
    candidate: int | None = None

    @property
    def summary(self) -> str:
        phrases = {
            " {}": self.replacement,
            " in {}": self.stratum,
            ", candidate {}": self.candidate,
            ", weight {:.10g}": self.weight,
        }
        return "".join(phrase.format(value) for phrase, value in phrases.items() if value is not None)


@dataclass(frozen=True, slots=True)
class Entry:
    id: str
    role: Role
    row: int | None
    """In the design. An alternate has that of its point, and a replacement has none."""
    alternate_for: str | None = None
    efficiency: float | None = None
    standing: Standing | None = None

    @property
    def summary(self) -> str:
        if self.standing is not None:
            return ("Drawn point" if self.role is Role.NEW else self.role.value) + self.standing.summary
        kept = "" if self.efficiency is None else f", which keeps an efficiency of {self.efficiency:.1%}"
        return f"{self.role.value} for {self.alternate_for}{kept}" if self.alternate_for else self.role.value


@dataclass(frozen=True)
class Trip:
    """A round trip through the new points, as they are listed."""

    length: float
    start: Array | None = None
    start_degrees: Array | None = None


@dataclass(frozen=True)
class Listing:
    """Each array has a row for each entry."""

    names: list[str]
    entries: list[Entry]
    points: Array
    degrees: Array | None = None
    """WGS84 longitude and latitude."""
    converted: Array | None = None
    """In the further system that was asked for."""
    has_alternates: bool = False
    trip: Trip | None = None
    warnings: list[Notice] = field(default_factory=list)
    record: DrawRequest | None = None

    @cached_property
    def _sample_columns(self) -> dict[str, list[Value]]:
        standings = [entry.standing for entry in self.entries if entry.standing is not None]
        columns = {
            each.name: [getattr(standing, each.name) for standing in standings] for each in fields(Standing)
        }
        return {
            name: values for name, values in columns.items() if any(value is not None for value in values)
        }

    @property
    def is_sample(self) -> bool:
        return any(entry.standing is not None for entry in self.entries)

    def having(self, role: Role) -> list[int]:
        return [index for index, entry in enumerate(self.entries) if entry.role is role]

    def field_columns(self) -> dict[str, list[Value]]:
        """The table of the field layout, by column."""
        ours = dict[str, list[Value]]()
        for names, places in (("longitude", "latitude"), self.degrees), (("crs_x", "crs_y"), self.converted):
            if places is not None:
                ours.update(zip(names, places.T.tolist(), strict=True))
        columns: dict[str, list[Value]] = {
            "id": [entry.id for entry in self.entries],
            "existing": [entry.role is Role.STATION for entry in self.entries],
        }
        reserved = RESERVED_NAMES | set(self._sample_columns)
        for name, values in zip(self.names, self.points.T.tolist(), strict=True):
            columns[self.free_name(name, reserved) if ours.get(name.lower()) != values else name.lower()] = (
                values
            )
        columns |= ours | {"row": [entry.row for entry in self.entries]}
        if self.has_alternates:
            columns["alternate_for"] = [entry.alternate_for for entry in self.entries]
            columns["efficiency"] = [entry.efficiency for entry in self.entries]
        return columns | self._sample_columns

    def free_name(self, name: str, reserved: set[str]) -> str:
        """A name for this axis that is neither `reserved`, in any letter case, nor another axis's."""
        free = name
        while free.lower() in reserved or (free != name and free in self.names):
            free = f"axis_{free}"
        return free


def printable(text: str) -> str:
    """With a space for each character that neither XML nor a figure can hold."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def decimal(number: float) -> str:
    """Every digit, and no exponent, which GPX forbids."""
    return np.format_float_positional(number, trim="-")
