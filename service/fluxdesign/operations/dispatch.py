"""The table of operations, and carrying out an order in the API, in a worker or on the command line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.operations.compare import prepare_compare
from fluxdesign.operations.criteria import prepare_criteria
from fluxdesign.operations.draw import prepare_draw
from fluxdesign.operations.emissions import prepare_emissions
from fluxdesign.operations.estimate import prepare_estimate
from fluxdesign.operations.export import prepare_export
from fluxdesign.operations.fit import prepare_fit
from fluxdesign.operations.optimize import prepare_optimize
from fluxdesign.operations.outlines import prepare_outline
from fluxdesign.operations.predict import prepare_predict
from fluxdesign.operations.reading.parsing import parse, parse_options
from fluxdesign.operations.sample_size import prepare_sample_size
from fluxdesign.operations.schedule import prepare_schedule
from fluxdesign.operations.tables import prepare_table
from fluxdesign.operations.task import Progress, Task, ignore_progress
from fluxdesign.order import Deferral, Order, Reply
from fluxdesign_schemas.compare import CompareRequest
from fluxdesign_schemas.criteria import CriteriaRequest
from fluxdesign_schemas.draw import DrawRequest
from fluxdesign_schemas.emissions import EmissionsRequest
from fluxdesign_schemas.estimate import EstimateRequest
from fluxdesign_schemas.export import ExportOptions, ExportRequest
from fluxdesign_schemas.fit import FitRequest
from fluxdesign_schemas.optimize import OptimizeRequest
from fluxdesign_schemas.outlines import OutlineOptions
from fluxdesign_schemas.predict import PredictRequest
from fluxdesign_schemas.sample_size import SampleSizeRequest
from fluxdesign_schemas.schedule import ScheduleRequest
from fluxdesign_schemas.tables import TableOptions


@dataclass(frozen=True)
class Operation:
    prepare: Callable[..., Task[BaseModel | Reply]]
    """Takes the body, then the options if there are any, then the limits."""
    body: type[BaseModel] | None
    """None where the body is a file's bytes."""
    options: type[BaseModel] | None = None


OPERATIONS = {
    "criteria": Operation(prepare_criteria, CriteriaRequest),
    "compare": Operation(prepare_compare, CompareRequest),
    "predict": Operation(prepare_predict, PredictRequest),
    "emissions": Operation(prepare_emissions, EmissionsRequest),
    "draw": Operation(prepare_draw, DrawRequest),
    "optimize": Operation(prepare_optimize, OptimizeRequest),
    "sample-size": Operation(prepare_sample_size, SampleSizeRequest),
    "schedule": Operation(prepare_schedule, ScheduleRequest),
    "fit": Operation(prepare_fit, FitRequest),
    "estimate": Operation(prepare_estimate, EstimateRequest),
    "export": Operation(prepare_export, ExportRequest, ExportOptions),
    "tables": Operation(prepare_table, None, TableOptions),
    "outlines": Operation(prepare_outline, None, OutlineOptions),
}


def _perform(order: Order, limits: Limits, progress: Progress, most_seconds: float) -> Reply | None:
    operation = OPERATIONS[order.route]
    body = order.body if operation.body is None else parse(operation.body, order.body, limits)
    options = [] if operation.options is None else [parse_options(operation.options, order.options)]
    task = operation.prepare(body, *options, limits)
    deferred = order.deferral is Deferral.ALWAYS or not (order.deferral is Deferral.NEVER or task.closed_form)
    if deferred and isinstance(body, BaseModel):
        return Reply(body.model_dump_json().encode(), deferred=True)
    if task.seconds > most_seconds:
        return None
    result = task.run(progress)
    return result if isinstance(result, Reply) else Reply(result.__pydantic_serializer__.to_json(result))


def attempt(
    order: Order, limits: Limits, most_seconds: float, progress: Progress = ignore_progress
) -> Reply | None:
    """The reply, or None if the work is estimated to take longer than `most_seconds`."""
    try:
        # Overflow and underflow are expected on the way; results are checked for them at the end.
        with np.errstate(all="ignore"):
            return _perform(order, limits, progress, most_seconds)
    except (ArithmeticError, np.linalg.LinAlgError):
        detail = (
            "These numbers are too extreme for float64 to compute with. Check the units of the "
            "coordinates, the rates and the trend, or add a nugget."
        )
        raise InputError("out_of_range", detail) from None


def perform(order: Order, limits: Limits, progress: Progress = ignore_progress) -> Reply:
    reply = attempt(order, limits, np.inf, progress)
    assert reply is not None
    return reply
