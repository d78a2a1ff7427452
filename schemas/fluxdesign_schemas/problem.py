"""Errors, as RFC 9457 problem details."""

from fluxdesign_schemas.base import Response, about

FAULT = {"pointer": "/model/covariance/nuget", "detail": "This field is unknown. Did you mean nugget?"}


class Fault(Response):
    """What is wrong with one field."""

    pointer: str = about("JSON pointer to the field. Empty for the request as a whole.", FAULT["pointer"])
    detail: str = about("The cause and the cure.", FAULT["detail"])


class Problem(Response):
    """Why a request or a job failed."""

    type: str = about("Always `about:blank`; `code` tells problems apart.", "about:blank")
    title: str = about("The name of the HTTP status.", "Unprocessable Content")
    status: int = about("The HTTP status.", 422)
    code: str = about("A stable name for this kind of problem.", "invalid_request")
    detail: str = about("The cause and the cure.", f"{FAULT['pointer']}: {FAULT['detail']}")
    errors: list[Fault] = about("For bad input, the fields at fault.", [FAULT])
