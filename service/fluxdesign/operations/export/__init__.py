"""POST /export."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.files.exports.listing import Listing
from fluxdesign.files.exports.records import field_csv, field_geojson, plain_csv, plain_geojson
from fluxdesign.files.exports.waypoints import write_gpx, write_kml
from fluxdesign.limits import Limits
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.geometry.designs import Grid
from fluxdesign.operations.export.options import (
    FIGURES,
    MEDIA_TYPES,
    check_options,
    has_ids,
    needs_degrees,
    region_and_design,
)
from fluxdesign.operations.export.plan import read_plan
from fluxdesign.operations.export.samples import is_sample
from fluxdesign.operations.export.schedules import prepare_schedule_export
from fluxdesign.operations.predict import Predictor
from fluxdesign.operations.reading.design import read_design, read_raster
from fluxdesign.operations.reading.model import read_model
from fluxdesign.operations.reading.region import read_region
from fluxdesign.operations.reading.site import Site
from fluxdesign.operations.task import Progress, Task
from fluxdesign.order import Reply
from fluxdesign_schemas.export import ExportFormat, ExportLayout, ExportOptions, ExportRequest

# By format, and by whether the points have ids. A plain CSV file needs no listing.
WRITERS: dict[tuple[ExportFormat, bool], Callable[[Listing], bytes]] = {
    (ExportFormat.CSV, True): field_csv,
    (ExportFormat.GEOJSON, False): plain_geojson,
    (ExportFormat.GEOJSON, True): field_geojson,
    (ExportFormat.GPX, True): write_gpx,
    (ExportFormat.KML, True): write_kml,
}
POINT_COSTS = {
    ExportFormat.CSV: work(calls=1, stored=75),
    ExportFormat.GEOJSON: work(calls=2, stored=187),
    ExportFormat.PNG: work(calls=2, stored=50),
    ExportFormat.SVG: work(calls=50, stored=125),
    ExportFormat.GPX: work(calls=8, stored=312),
    ExportFormat.KML: work(calls=20, stored=1000),
}
PLAIN_CSV_POINT_COST = work(calls=0.25, stored=20)
FIGURE_COST, LABEL_COST = work(calls=50_000), work(calls=400)
# More ids than this cover the whole figure.
MOST_LABELS = 1000
# The error is mapped in cells of a few pixels, and along a single axis at about each pixel.
MAP_CELLS, LINE_CELLS = 200, 800


def _figure(site: Site, listing: Listing, predictor: Predictor | None, options: ExportOptions) -> bytes:
    from fluxdesign.files.exports.figure import Backdrop, draw  # matplotlib is slow to import.

    labels = [f"{axis.name} ({axis.unit})" if axis.unit else axis.name for axis in site.axes]
    one_unit = len({axis.unit for axis in site.axes[:2]}) == 1
    is_map = site.crs is not None or site.given.outline is not None or one_unit
    backdrop = Backdrop(site.given, labels, is_map, site.in_degrees)
    if predictor is not None:
        assert isinstance(predictor.places, Grid)
        _, errors, notices = predictor()
        approximated = any(notice.code == "approximated" for notice in notices)
        deviations = np.sqrt(errors.clip(0))
        backdrop = replace(backdrop, cells=predictor.places, deviations=deviations, approximated=approximated)
    return draw(
        backdrop, replace(listing, points=site.wrapped(listing.points)), has_ids(options), options.format
    )


def prepare_export(request: ExportRequest, options: ExportOptions, limits: Limits) -> Task[Reply]:
    if request.schedule is not None:
        return prepare_schedule_export(request.schedule, request, options, limits)
    region, given_design = region_and_design(request, options)
    if is_sample(request) and options.format not in FIGURES:
        # A plain table would lose the weights, and could not tell replacements from points.
        options = options.model_copy(update={"layout": ExportLayout.FIELD})
    (site, notices), kind = read_region(region, limits), options.format
    design = read_design(given_design, site, limits, "/design")
    model = None if request.model is None else read_model(request.model, site, "/model")
    check_options(request, region, options)
    plan = read_plan(request, options, site, design, limits)
    is_plain_csv = kind is ExportFormat.CSV and not has_ids(options)
    point_cost = PLAIN_CSV_POINT_COST if is_plain_csv else POINT_COSTS[kind]
    seconds, memory = (plan.size * share for share in point_cost)
    predictor = None
    if kind in FIGURES:
        if has_ids(options) and plan.size > MOST_LABELS:
            detail = (
                f"A figure has room for {MOST_LABELS:,} ids. Leave out layout=field, or draw fewer points."
            )
            raise InputError("limit_exceeded", detail, "/design")
        if model is not None:
            cells = [MAP_CELLS] * 2 + [1] * (len(site.axes) - 2) if len(site.axes) > 1 else [LINE_CELLS]
            predictor = Predictor(site, model, design, read_raster(cells, site, limits), limits)
        seconds += FIGURE_COST.plus(LABEL_COST.times(has_ids(options) * plan.size)).seconds
        seconds += predictor.seconds if predictor else 0
    cost = plan.route_cost.plus(Cost(seconds, memory))
    limits.check_cost(*cost, "Export fewer points", "/design")

    def write(progress: Progress) -> Reply:
        if is_plain_csv:
            return Reply(plain_csv(site.names, plan.ordered_points()), MEDIA_TYPES[kind])
        listing = plan.listing(needs_degrees(region, options), options.crs, notices)
        if kind in FIGURES:
            return Reply(_figure(site, listing, predictor, options), MEDIA_TYPES[kind])
        return Reply(WRITERS[kind, has_ids(options)](listing), MEDIA_TYPES[kind])

    return Task(write, cost.seconds)
