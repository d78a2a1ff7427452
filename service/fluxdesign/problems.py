"""The one table from an error's code to its HTTP status, and errors as problem details."""

from http import HTTPStatus

from fluxdesign.errors import InputError, ServiceError
from fluxdesign_schemas.problem import Fault, Problem

STATUSES = {
    "unauthorized": 401,
    "foreign_host": 403,
    "foreign_origin": 403,
    "not_found": 404,
    "method_not_allowed": 405,
    "body_timeout": 408,
    "idempotency_conflict": 409,
    "body_too_large": 413,
    "timed_out": 422,
    "queue_full": 429,
    "busy": 429,
    "internal_error": 500,
    "solver_died": 503,
    "store_unavailable": 503,
    "no_workers": 503,
}


def problem(error: ServiceError) -> Problem:
    status = HTTPStatus(422 if isinstance(error, InputError) else STATUSES[error.code])
    faults = [Fault(pointer=pointer, detail=detail) for pointer, detail in error.faults]
    return Problem(
        type="about:blank",
        title=status.phrase,
        status=status,
        code=error.code,
        detail=error.detail,
        errors=faults,
    )


def internal_error() -> ServiceError:
    return ServiceError(
        "internal_error", "The service has a fault. Please report it, with the request that met it."
    )
