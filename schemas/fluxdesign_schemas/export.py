"""Writing a design or a schedule as a file."""

from enum import StrEnum
from typing import Annotated

from pydantic import ConfigDict, Field

from fluxdesign_schemas.base import (
    Count,
    Flag,
    Name,
    NonNegative,
    Notice,
    Point,
    Positive,
    Request,
    about,
    example,
)
from fluxdesign_schemas.design import METHANE_GRID, Design
from fluxdesign_schemas.draw import RECORD, REPLACEMENT, DrawRequest, SizeByStratum
from fluxdesign_schemas.emissions import Labels, Time
from fluxdesign_schemas.model import METHANE_MODEL, Model
from fluxdesign_schemas.region import METHANE_REGION, Region
from fluxdesign_schemas.schedule import MAX_SITES, MAX_TREATMENTS, MAX_VISITS, TIMES, StratumSites

Row = Annotated[int, Field(strict=True, ge=0, le=10**9)]


class ExportFormat(StrEnum):
    """`geojson`, `gpx` and `kml` need the region's `crs`. A schedule is written as `ics` or `csv`."""

    CSV = "csv"
    GEOJSON = "geojson"
    PNG = "png"
    SVG = "svg"
    GPX = "gpx"
    KML = "kml"
    ICS = "ics"


class ExportLayout(StrEnum):
    """`field` gives each point an id, such as P01. `gpx`, `kml` and a sample's tables always have it."""

    PLAIN = "plain"
    FIELD = "field"


class ExportOrder(StrEnum):
    """`route` lists the new points as a short round trip."""

    DESIGN = "design"
    ROUTE = "route"


class ExportOptions(Request):
    """The query parameters of /export."""

    format: ExportFormat = about("The kind of file.", "csv", default=ExportFormat.CSV)
    layout: ExportLayout = about("What is written about each point.", "field", default=ExportLayout.PLAIN)
    order: ExportOrder = about("The order of the new points.", "route", default=ExportOrder.DESIGN)
    crs: Name | None = about(
        "A further system to give each point in, as `crs_x` and `crs_y`. It needs the field layout.",
        "EPSG:32631",
        default=None,
    )


class ExportAlternate(Request):
    """An entry of a plan's `alternates`, as /optimize gave it."""

    point: Point | None = about("Where to go instead. Null if there is nowhere.", [260, 8])
    efficiency: NonNegative | None = about("What the design then keeps.", 0.98, default=None)


class ExportReplacement(Request):
    """An entry of a sample's `replacements`, as /draw gave it."""

    point: Point = about("Its coordinates.", [33.5, 9.25])
    stratum: Name | None = about("Its stratum's name.", "fen", default=None)
    order: Count = about("Its turn within the stratum, from 1.", 1)
    weight: Positive | None = about("The area that it stands for when it is used.", 2400, default=None)
    index: Row | None = about("Its row in the candidates.", 7, default=None)


class ExportSchedule(Request):
    """A plan as /schedule gave it. Its whole `result` may be sent, and the other fields are ignored."""

    model_config = ConfigDict(extra="ignore")

    times: list[Time] = about(
        "When each visit starts, in ISO 8601 on the local clock.", TIMES, min_length=1, max_length=MAX_VISITS
    )
    sites: Count = about("The number of sites in each treatment.", 6, le=MAX_SITES)
    treatments: Count = about("The number of treatments.", 2, default=1, le=MAX_TREATMENTS)
    paired: Flag = about("Whether the treatments' sites are matched in pairs.", True, default=False)
    strata: list[StratumSites] = about(
        "How each treatment's sites are shared among strata.",
        [{"name": "wet", "sites": 6}],
        default_factory=list,
        max_length=MAX_SITES,
    )


class ScheduleLabels(Request):
    """The names that a calendar and a field sheet show."""

    title: Name = about("What each event of the calendar is called.", "North marsh", default="Flux campaign")
    unit: Name | None = about("The unit for the sheet's column of fluxes.", "mg CH4/m2/h", default=None)
    treatments: Labels | None = about(
        "One for each treatment, with the reference first.", ["flooded", "drained"], default=None
    )
    sites: Labels | None = about(
        "One for each site, by treatment and then by stratum. The names of one treatment's sites will do for "
        "all. Without them, the sites are S01, S02 and so on.",
        ["A", "B", "C"],
        default=None,
    )


class ExportRequest(Request):
    """What to write: a `design` with its `region`, the result of /draw as it is, or a `schedule`."""

    model_config = example(region=METHANE_REGION, design=METHANE_GRID, model=METHANE_MODEL)

    region: Region | None = about(
        "Where measurements may be taken. Default: the `record`'s.", METHANE_REGION, default=None
    )
    design: Design | None = about("The measuring points.", METHANE_GRID, default=None)
    model: Model | None = about("With it, a figure shows the prediction error.", METHANE_MODEL, default=None)
    stations: int = about(
        "How many of the first points are existing stations, which all but the plain CSV mark apart.",
        0,
        default=0,
        strict=True,
        ge=0,
    )
    start: Point | None = about(
        "With `order=route`, where the round trip starts and ends: on all the axes, or on the first two.",
        [223, 0.84],
        default=None,
    )
    alternates: list[ExportAlternate] | None = about(
        "One for each new point, in the design's order. They need the field layout.",
        [{"point": [260, 8], "efficiency": 0.98}],
        default=None,
        fail_fast=True,
    )
    strata: list[Name] | None = about(
        "From /draw: each point's stratum.", ["fen"], default=None, fail_fast=True
    )
    weights: list[Positive] | None = about(
        "From /draw: the area that each point stands for.", [2400], default=None, fail_fast=True
    )
    indices: list[Row] | None = about(
        "From /draw: each point's row in the candidates.", [4], default=None, fail_fast=True
    )
    replacements: list[ExportReplacement] | None = about(
        "From /draw: the reserve points. They are written after the others, in their order of use.",
        [REPLACEMENT],
        default=None,
        fail_fast=True,
    )
    record: DrawRequest | None = about(
        "From /draw: how the design was drawn. GeoJSON and KML hold all of it, and GPX its main facts.",
        RECORD,
        default=None,
    )
    warnings: list[Notice] | None = about(
        "From /draw. The formats that have room for warnings carry them.", [], default=None, fail_fast=True
    )
    sizes: SizeByStratum | None = about("From /draw. It is not used.", {"fen": 1}, default=None)
    area: Positive | None = about("From /draw. It is not used.", 4800, default=None)
    schedule: ExportSchedule | None = about(
        "In place of all the above: a season's plan, to write as a calendar or as a blank field sheet.",
        {"times": TIMES, "sites": 6},
        default=None,
    )
    labels: ScheduleLabels | None = about("With `schedule`.", {"title": "North marsh"}, default=None)
