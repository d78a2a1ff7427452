"""The points of an export: read and checked, then ordered, numbered and placed on Earth."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.files.exports.listing import Entry, Listing, Role, Trip
from fluxdesign.files.gis.features import WGS84
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.geometry.designs import Design, points_of, size_of
from fluxdesign.numerics.geometry.tour import tour_cost
from fluxdesign.operations.export.options import IN_DEGREES
from fluxdesign.operations.export.samples import ExportedSample, is_sample, read_sample
from fluxdesign.operations.export.walk import walk
from fluxdesign.operations.reading.design import check_listable
from fluxdesign.operations.reading.points import check_axes, check_coordinates, outside_notices
from fluxdesign.operations.reading.site import Site
from fluxdesign.wording import counted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.export import ExportOptions, ExportOrder, ExportRequest

if TYPE_CHECKING:
    from fluxdesign.operations.reading.georeference import Georeference

GEODESIC_COST = work(calls=0.15)
# A start this many of the region's diagonals away is suspect, if it would be this much nearer when swapped.
FAR_DIAGONALS = 20
# Points may lie beside their region. From this many diagonals away, hardly any mirror into it by chance.
STRAY_DIAGONALS = 3


def point_ids(letter: str, count: int) -> list[str]:
    """Of one width, so that a receiver sorts them in their order."""
    width = max(len(str(count)), 2)
    return [f"{letter}{number:0{width}}" for number in range(1, count + 1)]


def _diagonals_away(places: Array, site: Site) -> Array:
    """Each place's distance from the region's centre on the first two axes, in diagonals of the region."""
    given = site.given
    offsets = site.wrapped(places[:, :2]) - (given.lower[:2] + given.upper[:2]) / 2
    return np.asarray(np.hypot(*offsets.T) / np.hypot(*given.sides[:2]))


@dataclass(frozen=True)
class Plan:
    """In the user's coordinates."""

    site: Site
    points: Array
    stations: int
    alternates: dict[int, tuple[Array, float | None]] | None
    """By the row of their point: the place, and the efficiency that the design keeps."""
    routed: bool
    start: Array | None
    """On the first two axes."""
    can_warn: bool
    """Whether the file's format has room for warnings."""
    sample: ExportedSample | None = None
    """Of a design that was drawn, which has neither stations nor alternates."""

    @property
    def size(self) -> int:
        return len(self.points) + len(self._spare_points)

    @property
    def route_cost(self) -> Cost:
        stops = len(np.unique(self.points[self.stations :, :2], axis=0)) + 1 if self.routed else 0
        return tour_cost(stops).plus(GEODESIC_COST.times(stops**2 / 2))

    @cached_property
    def _reference(self) -> "Georeference":
        from fluxdesign.operations.reading.georeference import Georeference  # pyproj is slow to import.

        assert self.site.crs is not None
        reference = Georeference(self.site.crs, self.site.axes)
        reference.check_order(self.can_warn)
        return reference

    @cached_property
    def _outside(self) -> list[Notice]:
        return outside_notices(self.site, self.points, "/design")

    def _converted(self, target: str) -> Array:
        """The design's points, then the alternates or the replacements."""
        places = self._reference.convert(self.points, target, "/design")
        for notice in self._outside:
            if notice.code == "swapped_coordinates" and (
                not self.can_warn or np.median(_diagonals_away(self.points, self.site)) > STRAY_DIAGONALS
            ):
                raise InputError("swapped_coordinates", notice.message, "/design")
        if not len(self._spare_points):
            return places
        pointer = "/alternates" if self.sample is None else "/replacements"
        return np.vstack([places, self._reference.convert(self._spare_points, target, pointer)])

    @cached_property
    def _spare_points(self) -> Array:
        if self.sample is not None:
            return self.sample.reserve
        return np.reshape([point for point, _ in (self.alternates or {}).values()], (-1, len(self.site.axes)))

    def _route(self) -> tuple[list[int], Trip]:
        """The new points' rows in walking order."""
        site = self.site
        start = np.empty((0, self.points[:, :2].shape[1])) if self.start is None else self.start[None]
        if site.crs is None:
            first, places = start, self.points[:, :2]
        else:
            first, places = self._reference.convert(start, WGS84, "/start"), self._converted(WGS84)
        order, length = walk(
            np.vstack([first, places[self.stations : len(self.points)]]), site.crs is not None
        )
        rows = order[len(start) :] - len(start) + self.stations
        if self.start is None:
            return rows.tolist(), Trip(length)
        return rows.tolist(), Trip(length, site.wrapped(start)[0], first[0] if site.crs else None)

    def ordered_points(self) -> Array:
        """The stations, then the new points, for a file that has no use for ids."""
        return self.points[[*range(self.stations), *self._route()[0]]] if self.routed else self.points

    def listing(self, with_degrees: bool, further_crs: str | None, notices: list[Notice]) -> Listing:
        """The stations, then each new point with its alternate straight after it, then any replacements."""
        rows, trip = self._route() if self.routed else (range(self.stations, len(self.points)), None)
        alternates, sample = self.alternates or {}, self.sample
        alternate_index = {row: index for index, row in enumerate(alternates, len(self.points))}
        entries = [Entry(name, Role.STATION, row) for row, name in enumerate(point_ids("S", self.stations))]
        chosen = list(range(self.stations))
        for name, row in zip(point_ids("P", len(rows)), rows, strict=True):
            entries.append(Entry(name, Role.NEW, row, standing=sample.standings[row] if sample else None))
            chosen.append(row)
            if row in alternates:
                entries.append(Entry(f"{name}a", Role.ALTERNATE, row, name, alternates[row][1]))
                chosen.append(alternate_index[row])
        warnings = notices + self._outside if with_degrees else []
        for target in dict.fromkeys(filter(None, [WGS84 if with_degrees else None, further_crs])):
            warnings += [
                notice
                for notice in self._reference.datum_notices(self.points, target)
                if notice not in warnings
            ]
        if sample is not None:
            for name, standing in zip(point_ids("R", len(sample.reserve)), sample.replacements, strict=True):
                entries.append(Entry(name, Role.REPLACEMENT, None, standing=standing))
            chosen += range(len(self.points), self.size)
            warnings += [notice for notice in sample.warnings if notice not in warnings]
        return Listing(
            self.site.names,
            entries,
            np.vstack([self.points, self._spare_points])[chosen],
            degrees=self._converted(WGS84)[chosen] if with_degrees else None,
            converted=self._converted(further_crs)[chosen] if further_crs else None,
            has_alternates=self.alternates is not None,
            trip=trip,
            warnings=warnings,
            record=sample.record if sample else None,
        )


def _read_place(point: list[float], site: Site, pointer: str) -> Array:
    """Refuses one that lies far from the region only because its coordinates are swapped."""
    check_coordinates(np.array([point]), site, pointer)
    if site.crs is not None:
        away, swapped = _diagonals_away(np.array([point[:2], point[1::-1]]), site)
        if away > FAR_DIAGONALS * max(1, swapped):
            detail = (
                f"This place is far from the region, and looks swapped: give {site.names[0]} first, then "
                f"{site.names[1]}."
            )
            raise InputError("swapped_coordinates", detail, pointer)
    return np.array(point)


def _read_start(start: list[float], site: Site) -> Array:
    if len(start) != min(len(site.axes), 2):
        check_axes(len(start), site, "coordinate", "/start")
    return _read_place(start[:2], site, "/start")


def _read_alternates(request: ExportRequest, site: Site, new: int) -> dict[int, tuple[Array, float | None]]:
    given, alternates = request.alternates or [], dict[int, tuple[Array, float | None]]()
    if len(given) != new:
        detail = (
            f"The design has {counted(new, 'new point')} after its {counted(request.stations, 'station')}, "
            f"but the list has {counted(len(given), 'alternate')}. Set stations to the number of existing "
            'points, and give {"point": null} for a new point that has no alternate.'
        )
        raise InputError("wrong_dimensions", detail, "/alternates")
    for index, alternate in enumerate(given):
        if alternate.point is not None:
            pointer = f"/alternates/{index}/point"
            check_axes(len(alternate.point), site, "coordinate", pointer)
            place = _read_place(alternate.point, site, pointer)
            alternates[request.stations + index] = place, alternate.efficiency
    return alternates


def read_plan(
    request: ExportRequest, options: ExportOptions, site: Site, design: Design, limits: Limits
) -> Plan:
    size = size_of(design)
    if request.stations > size:
        raise InputError("out_of_range", f"The design has only {size} points. Lower stations.", "/stations")
    check_listable(size, limits, "/design")
    points = points_of(design)
    sample = read_sample(request, site, points, limits) if is_sample(request) else None
    return Plan(
        site,
        points,
        request.stations,
        None if request.alternates is None else _read_alternates(request, site, size - request.stations),
        options.order is ExportOrder.ROUTE,
        None if request.start is None else _read_start(request.start, site),
        can_warn=options.format in IN_DEGREES,
        sample=sample,
    )
