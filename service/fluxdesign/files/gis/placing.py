"""Which system a file's coordinates are in. Imports pyproj, which is slow."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyproj

from fluxdesign.errors import InputError
from fluxdesign.files.gis import crs as systems
from fluxdesign.files.gis.definitions import read_declaration
from fluxdesign.files.gis.features import WGS84, Layer, Path
from fluxdesign.files.gis.identifying import identify
from fluxdesign.files.gis.longitudes import all_degrees
from fluxdesign.wording import quoted
from fluxdesign_schemas.base import Notice


@dataclass
class CrsFinding:
    crs: pyproj.CRS | None
    code: str | None
    """None without a system, or with one that no register has."""
    swapped: bool = False
    """Whether the file has the north–south coordinate first."""
    notices: list[Notice] = field(default_factory=list)

    def ordered(self, points: Path) -> Path:
        return points[:, ::-1] if self.swapped else points


def _assumed_wgs84(message: str) -> CrsFinding:
    return CrsFinding(systems.find_crs(WGS84), WGS84, notices=[Notice(code="assumed_crs", message=message)])


def _check_degrees(points: Path, code: str) -> None:
    if all_degrees(points):
        return
    if all_degrees(points[:, ::-1]):
        detail = "The file has latitudes beyond 90, so its coordinates look swapped. Put longitude first."
        raise InputError("swapped_coordinates", detail)
    detail = f"The coordinates are not degrees, as {code} requires. If they are metres, give their own crs."
    raise InputError("not_degrees", detail)


def _checked(finding: CrsFinding, points: Path) -> CrsFinding:
    """Hold the coordinates against the area that their system is meant for."""
    if finding.crs is None or finding.code is None:
        return finding
    code, points = finding.code, finding.ordered(points)
    if finding.crs.is_geographic:
        _check_degrees(points, code)
        return finding
    x, y = np.median(points, axis=0).tolist()
    if systems.in_area_of_use(code, x, y):
        return finding
    if systems.in_area_of_use(code, y, x):
        finding.swapped = not finding.swapped
        message = f"The coordinates lie in the area of {code} only if they are swapped, so they were."
        finding.notices.append(Notice(code="swapped_coordinates", message=message))
    else:
        message = (
            f"The coordinates lie outside the area that {code} is meant for. Check the code and the unit."
        )
        finding.notices.append(Notice(code="outside_crs", message=message))
    return finding


def _undeclared(layer: Layer, points: Path, given: str | None) -> CrsFinding:
    degrees = all_degrees(points)
    if layer.degrees_by_default and (degrees or (given is None and all_degrees(points[:, ::-1]))):
        return CrsFinding(systems.find_crs(WGS84), WGS84)
    if layer.named_as_degrees and (given is None or systems.find_crs(given).is_projected) and degrees:
        message = f"The columns are named as longitude and latitude, so they were read as {WGS84}."
        return _assumed_wgs84(message)
    if given is None:
        message = (
            "The file names no coordinate system"
            + (", though its numbers could be degrees" if degrees else "")
            + ". Unless they are on a local grid, give a crs."
        )
        return CrsFinding(None, None, notices=[Notice(code="needs_crs", message=message)])
    crs, (x, y) = systems.find_crs(given), np.median(points, axis=0).tolist()
    if (
        degrees
        and crs.is_projected
        and systems.is_meant_for(crs, x, y)
        and not systems.in_area_of_use(given, x, y)
    ):
        message = f"The file names no system, and fits {given} only as degrees, so it was read as {WGS84}."
        return _assumed_wgs84(message)
    return CrsFinding(crs, given)


def _find_system(layer: Layer, points: Path, given: str | None) -> CrsFinding:
    """The system of a layer with these points: its own, its format's, or else the `given` one."""
    if layer.crs is None:
        return _checked(_undeclared(layer, points, given), points)
    if found := identify(read_declaration(layer.crs, layer.crs_code), points, given):
        swapped = systems.is_southing_first(found.crs)
        return _checked(CrsFinding(found.crs, found.code, swapped, found.notices), points)
    unknown = f"The file's coordinate system, {quoted(layer.crs)}, is unknown or refers to another file"
    if given is None:
        notice = Notice(code="needs_crs", message=f"{unknown}. Give a crs.")
        return CrsFinding(None, None, notices=[notice])
    notice = Notice(code="assumed_crs", message=f"{unknown}, so it was read as {given}.")
    return _checked(CrsFinding(systems.find_crs(given), given, notices=[notice]), points)


class Passage:
    """How a file's coordinates become those of the answer."""

    def __init__(self, layer: Layer, points: Path, wanted: str | None) -> None:
        """`wanted` is the code of the system to answer in, and that of a layer which names none."""
        finding = _find_system(layer, points, wanted)
        self.source, self.ordered, self.notices = finding.crs, finding.ordered, finding.notices
        self.code = None if self.source is None else wanted or finding.code or WGS84
        self.converts = self.code != finding.code
        if self.source is not None and finding.code is None and (self.source.is_bound or not wanted):
            cause = "states a datum shift of its own" if self.source.is_bound else "has no code"
            message = (
                f"The file's system, {quoted(self.source.name)}, {cause}, so it was converted to {self.code}."
            )
            self.notices.append(Notice(code="converted_crs", message=message))
        if self.converts:
            self.notices += self.conversion.datum_notices(self.ordered(points))

    @property
    def in_degrees(self) -> bool:
        """Whether the file is."""
        crs = self.source
        return crs is not None and crs.is_geographic and crs.axis_info[0].unit_name.lower() == "degree"

    @property
    def ends_in_degrees(self) -> bool:
        return self.code is not None and systems.find_crs(self.code).is_geographic

    @cached_property
    def conversion(self) -> systems.Conversion:
        """From `ordered` coordinates, for a passage that `converts`."""
        assert self.source is not None
        assert self.code is not None
        return systems.Conversion(self.source, systems.find_crs(self.code))

    def in_answer(self, places: Path) -> Path:
        """From the file's own coordinates. A place out of reach becomes infinite."""
        return self.conversion(self.ordered(places)) if self.converts else self.ordered(places)

    def in_file(self, places: Path) -> Path:
        """The inverse of `in_answer`."""
        if self.converts:
            places = systems.Conversion(self.conversion.target, self.conversion.source)(places)
        return self.ordered(places)

    def area_notices(self, converted: Path, what: str) -> list[Notice]:
        """A warning if converted places lie where the system that was asked for is not meant to be used."""
        if self.code is None or not self.converts or self.ends_in_degrees:
            return []
        if systems.in_area_of_use(self.code, *np.median(converted, axis=0).tolist()):
            return []
        message = f"The {what} lies outside the area that {self.code} is meant for. Check the code."
        return [Notice(code="outside_crs", message=message)]
