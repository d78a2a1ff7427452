"""What every GIS format comes down to: layers of features."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fluxdesign.errors import InputError
from fluxdesign.files.tables.cells import Cell
from fluxdesign_schemas.base import Notice

Path = NDArray[np.float64]
"""Rows of two coordinates, in the file's own order."""

WGS84 = "EPSG:4326"
# The bound on any number in a request.
LARGEST_COORDINATE = 1e100


@dataclass
class Feature:
    number: int
    """Its place in the layer, from 1."""
    attributes: dict[str, Cell] = field(default_factory=dict)
    points: list[Sequence[float]] = field(default_factory=list)
    """Two coordinates each, and a height if there is one."""
    lines: list[Path] = field(default_factory=list)
    polygons: list[list[Path]] = field(default_factory=list)
    """The outer ring of each, then its holes."""


@dataclass
class Layer:
    features: list[Feature]
    crs: str | None
    """As the file declares it: a code, a URN or WKT."""
    identifiers: frozenset[str] = frozenset()
    """Attributes that only name a feature, even if they are numbers."""
    crs_code: str | None = None
    """A code that the file gives beside the definition in `crs`."""
    points_are_corners: bool = False
    """Whether its points may be joined into an outline, as the waypoints of a GPS receiver."""
    degrees_by_default: bool = False
    """Whether the format prescribes WGS 84 for a file that declares nothing."""
    named_as_degrees: bool = False
    """Whether a table calls its columns longitude and latitude, which leaves their datum open."""
    follows_cells: bool = False
    """Whether it was traced from a raster, whose edges must stay exact."""
    divisions: list[str] | None = None
    """What could part it into strata, if the features' attributes do not tell."""
    noun: str = "feature"
    """What the features' numbers count."""
    notices: list[Notice] = field(default_factory=list)


def as_path(positions: Iterable[Sequence[Any]], number: int) -> Path:
    try:
        path = np.array([(position[0], position[1]) for position in positions], dtype=float).reshape(-1, 2)
    except (LookupError, TypeError, ValueError, OverflowError):
        path = np.array([[math.nan, math.nan]])
    return checked_path(path, number)


def checked_path(path: Path, number: int) -> Path:
    """`number` is that of the feature to blame."""
    if not (np.abs(path) <= LARGEST_COORDINATE).all():
        detail = f"Feature {number} has a position that is not a pair of finite numbers. Correct it."
        raise InputError("unreadable_file", detail)
    return path


def add_geometry(feature: Feature, geometry: Any) -> None:
    """Add a geometry in GeoJSON's form, which pyshp also gives."""
    if geometry is None:
        return
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            add_geometry(feature, member)
        return
    parts = geometry["coordinates"] if kind.startswith("Multi") else [geometry["coordinates"]]
    for part in filter(len, parts):
        match kind.removeprefix("Multi"):
            case "Point":
                height = [z for z in part[2:3] if isinstance(z, int | float)]
                feature.points.append([*as_path([part], feature.number)[0].tolist(), *map(float, height)])
            case "LineString":
                feature.lines.append(as_path(part, feature.number))
            case "Polygon":
                feature.polygons.append([as_path(ring, feature.number) for ring in part])
            case _:
                detail = (
                    f"Feature {feature.number} is a {kind[:40]!r}. Save the file with points, lines or "
                    "polygons of straight edges."
                )
                raise InputError("unreadable_file", detail)
