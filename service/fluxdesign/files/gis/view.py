"""What a user asks of a map: the system to give it in, and the part of it."""

from dataclasses import dataclass

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import LARGEST_COORDINATE


@dataclass(frozen=True)
class MapView:
    crs: str | None = None
    """The code of the system to answer in, and that of a file which names none."""
    box: tuple[float, ...] | None = None
    """West, south, east and north, in that system."""

    @classmethod
    def parse(cls, crs: str | None, bbox: str | None) -> "MapView":
        """From the query parameters of these names."""
        return cls((crs or "").strip().upper() or None, _box(bbox) if bbox and bbox.strip() else None)


def _box(text: str) -> tuple[float, ...]:
    try:
        west, south, east, north = box = tuple(map(float, text.split(",")))
        if west < east and south < north and max(map(abs, box)) <= LARGEST_COORDINATE:
            return box
    except ValueError:
        pass
    detail = (
        "Parameter bbox: Give west, south, east and north, as four numbers with commas between them and "
        "the lower of each pair first. Across 180 degrees, count on, as in 179.5,-17,180.5,-16."
    )
    raise InputError.of_fields([("", detail)])
