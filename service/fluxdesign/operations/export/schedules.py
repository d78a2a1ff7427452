"""A schedule, for /export to write as a calendar or as a blank field sheet."""

from collections import Counter
from datetime import datetime

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.files.exports.records import label_cell
from fluxdesign.files.exports.visits import Itinerary, write_calendar, write_field_sheet
from fluxdesign.limits import Limits
from fluxdesign.numerics.cost import work
from fluxdesign.operations.export.options import MEDIA_TYPES
from fluxdesign.operations.export.plan import point_ids
from fluxdesign.operations.export.samples import SAMPLE_FIELDS
from fluxdesign.operations.reading.gases import read_conversion
from fluxdesign.operations.reading.times import read_times, written
from fluxdesign.operations.task import Progress, Task
from fluxdesign.order import Reply
from fluxdesign.units import read_flux_unit
from fluxdesign.wording import counted, quoted
from fluxdesign_schemas.export import (
    ExportFormat,
    ExportOptions,
    ExportOrder,
    ExportRequest,
    ExportSchedule,
    ScheduleLabels,
)

WRITERS = {ExportFormat.ICS: write_calendar, ExportFormat.CSV: write_field_sheet}
DESIGN_FIELDS = ("region", "design", "model", "stations", "start", "alternates", *SAMPLE_FIELDS)
# An event takes so many calls, and a row of the sheet so many, besides the copies of its text.
EVENT_CALLS, ROW_CALLS, ROW_COPIES = 10, 0.5, 2


def _check_options(request: ExportRequest, options: ExportOptions) -> None:
    for field in DESIGN_FIELDS:
        if getattr(request, field) not in (None, 0):
            detail = "This belongs to a design. Export the design and the schedule in two requests."
            raise InputError("conflicting_options", detail, f"/{field}")
    if options.format not in WRITERS:
        detail = (
            "Parameter format: a schedule has no places to map. Choose ics for a calendar, or csv for a "
            "sheet."
        )
        raise InputError("invalid_request", detail)
    if options.order is ExportOrder.ROUTE or options.crs is not None:
        name = "order" if options.crs is None else "crs"
        raise InputError("invalid_request", f"Parameter {name}: a schedule has no places. Leave it out.")


def _read_times(schedule: ExportSchedule) -> list[datetime]:
    days = read_times(schedule.times, "/schedule/times").days
    if len(out_of_order := np.flatnonzero(np.diff(days) <= 0)):
        detail = "This visit is not after the one before it. List each visit once, in the order of time."
        raise InputError("invalid_time", detail, f"/schedule/times/{out_of_order[0] + 1}")
    try:
        return [datetime.fromisoformat(time) for time in written(days)]
    except ValueError:
        raise InputError("invalid_time", "No calendar goes past the year 9999.", "/schedule/times") from None


def _check_distinct(names: list[str], pointer: str) -> None:
    """As they are written on the sheet, since that is what comes back."""
    for cell, count in Counter(map(label_cell, names)).items():
        if count > 1 or not cell:
            fault = f"The name {quoted(cell)} comes {count} times" if cell else "A name is blank"
            raise InputError("conflicting_labels", f"{fault}. Give each a name of its own.", pointer)


def _treatment_names(schedule: ExportSchedule, labels: ScheduleLabels) -> list[str]:
    count, names = schedule.treatments, labels.treatments
    if names is None:
        return [
            "reference",
            *(["treated"] if count == 2 else (f"treated {number}" for number in range(1, count))),
        ]
    if len(names) != count:
        detail = (
            f"The schedule has {counted(count, 'treatment')}, but the list has "
            f"{counted(len(names), 'name')}. Give one for each, or set treatments in the schedule."
        )
        raise InputError("wrong_dimensions", detail, "/labels/treatments")
    _check_distinct(names, "/labels/treatments")
    return names


def _site_names(schedule: ExportSchedule, labels: ScheduleLabels) -> list[str]:
    each, every = schedule.sites, schedule.sites * schedule.treatments
    names = point_ids("S", every) if labels.sites is None else labels.sites
    if len(names) not in (each, every):
        in_all = f" in each treatment, and {every:,} in all" * (every > each)
        detail = (
            f"The schedule has {counted(each, 'site')}{in_all}, but the list has "
            f"{counted(len(names), 'name')}. Give one for each."
        )
        raise InputError("wrong_dimensions", detail, "/labels/sites")
    for first in range(0, len(names), each):
        _check_distinct(names[first : first + each], "/labels/sites")
    return names * (every // len(names))


def _site_columns(schedule: ExportSchedule, labels: ScheduleLabels) -> dict[str, list[str]]:
    columns = {"site": _site_names(schedule, labels)}
    if schedule.treatments > 1 or labels.treatments is not None:
        columns["treatment"] = [
            name for name in _treatment_names(schedule, labels) for _ in range(schedule.sites)
        ]
    if schedule.strata:
        if (held := sum(stratum.sites for stratum in schedule.strata)) != schedule.sites:
            detail = (
                f"The strata hold {counted(held, 'site')}, but sites is {schedule.sites}. Make them agree."
            )
            raise InputError("wrong_dimensions", detail, "/schedule/strata")
        _check_distinct([stratum.name for stratum in schedule.strata], "/schedule/strata")
        names = [stratum.name for stratum in schedule.strata for _ in range(stratum.sites)]
        columns["stratum"] = names * schedule.treatments
    if schedule.paired:
        if schedule.treatments == 1:
            detail = "Pairs match the sites of two treatments. Set treatments, or leave paired out."
            raise InputError("conflicting_options", detail, "/schedule/paired")
        columns["pair"] = point_ids("P", schedule.sites) * schedule.treatments
    return columns


def prepare_schedule_export(
    schedule: ExportSchedule, request: ExportRequest, options: ExportOptions, limits: Limits
) -> Task[Reply]:
    _check_options(request, options)
    labels, kind = request.labels or ScheduleLabels(), options.format
    if labels.unit is not None and read_flux_unit(labels.unit) is None:
        # This refuses it in the words of /emissions, before a season is measured in it.
        read_conversion(labels.unit, None, None, "/labels")
    itinerary = Itinerary(labels.title, _read_times(schedule), _site_columns(schedule, labels), labels.unit)
    visits, sites = len(itinerary.times), len(itinerary.labels["site"])
    cost = work(calls=EVENT_CALLS * visits + sites)
    if kind is ExportFormat.CSV:
        limits.check("max_points", visits * sites, "rows", "Export fewer visits at a time", "/schedule")
        letters = sum(len(label) for column in itinerary.labels.values() for label in column)
        cost = cost.plus(work(calls=ROW_CALLS * visits * sites, stored=ROW_COPIES * visits * letters))
    limits.check_cost(*cost, "Export fewer visits at a time", "/schedule")

    def write(progress: Progress) -> Reply:
        return Reply(WRITERS[kind](itinerary), MEDIA_TYPES[kind])

    return Task(write, cost.seconds)
