"""Carrying out an order, whether in the API, in a worker's solver or on the command line."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import BaseModel

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.operations.compare import prepare_compare
from fluxdesign.operations.criteria import prepare_criteria
from fluxdesign.operations.export import prepare_export
from fluxdesign.operations.fit import prepare_fit
from fluxdesign.operations.optimize import prepare_optimize
from fluxdesign.operations.order import Deferral, Order, Reply
from fluxdesign.operations.parsing import parse, parse_options
from fluxdesign.operations.predict import prepare_predict
from fluxdesign.operations.sample_size import prepare_sample_size
from fluxdesign.operations.tables import prepare_table
from fluxdesign.operations.task import Progress, Task, ignore_progress
from fluxdesign_schemas.compare import CompareRequest
from fluxdesign_schemas.criteria import CriteriaRequest
from fluxdesign_schemas.export import ExportOptions, ExportRequest
from fluxdesign_schemas.fit import FitRequest
from fluxdesign_schemas.optimize import OptimizeRequest, SampleSizeRequest
from fluxdesign_schemas.predict import PredictRequest
from fluxdesign_schemas.tables import TableOptions

Preparer = Callable[[Any, Limits], Task[BaseModel]]

JSON_ROUTES: dict[str, tuple[type[BaseModel], Preparer]] = {
    "criteria": (CriteriaRequest, prepare_criteria),
    "compare": (CompareRequest, prepare_compare),
    "predict": (PredictRequest, prepare_predict),
    "optimize": (OptimizeRequest, prepare_optimize),
    "sample-size": (SampleSizeRequest, prepare_sample_size),
    "fit": (FitRequest, prepare_fit),
}


def _perform(order: Order, limits: Limits, progress: Progress, most_seconds: float) -> Reply | None:
    task: Task[BaseModel | Reply]
    if order.route == "tables":
        task = prepare_table(order.body, parse_options(TableOptions, order.options), limits)
    elif order.route == "export":
        task = prepare_export(
            parse(ExportRequest, order.body, limits), parse_options(ExportOptions, order.options), limits
        )
    else:
        model, prepare = JSON_ROUTES[order.route]
        request = parse(model, order.body, limits)
        task = prepare(request, limits)
        if order.deferral is Deferral.ALWAYS or (
            order.deferral is not Deferral.NEVER and not task.closed_form
        ):
            return Reply(request.model_dump_json().encode(), deferred=True)
    if task.seconds > most_seconds:
        return None
    result = task.run(progress)
    return result if isinstance(result, Reply) else Reply(result.model_dump_json().encode())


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
