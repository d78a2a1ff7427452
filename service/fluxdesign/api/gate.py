"""What every request passes through: its id, the access check, safe headers, the log line and the metrics."""

import logging
import random
import re
import time

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fluxdesign import logs
from fluxdesign.api.access import Access
from fluxdesign.api.errors import problem_response
from fluxdesign.api.metrics import Metrics
from fluxdesign.errors import ServiceError
from fluxdesign.problems import internal_error

REQUEST_ID = re.compile(rb"[\w.-]{1,64}")
POLICY = (
    b"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    b"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
SAFE_HEADERS = [(b"content-security-policy", POLICY), (b"x-content-type-options", b"nosniff")]
CLIENT_GONE = 499


class Gate:
    def __init__(self, app: ASGIApp, access: Access, metrics: Metrics) -> None:
        self.app, self.access, self.metrics = app, access, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        started, headers, status = time.perf_counter(), dict(scope["headers"]), 0
        offered = headers.get(b"x-request-id", b"")
        request_id = offered if REQUEST_ID.fullmatch(offered) else b"%016x" % random.getrandbits(64)
        state = scope.setdefault("state", {})

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", request_id), *SAFE_HEADERS]
            await send(message)

        try:
            state["owner"] = self.access.owner(scope["path"], headers)
            await self.app(scope, receive, send_marked)
        except ServiceError as refusal:
            await problem_response(refusal)(scope, receive, send_marked)
        except ClientDisconnect:
            status = CLIENT_GONE
        except Exception as fault:
            logs.write(logging.ERROR, "fault", request_id=request_id.decode(), error=logs.describe(fault))
            if not status:
                await problem_response(internal_error())(scope, receive, send_marked)
        # The route's name, since a path can hold anything.
        operation, seconds = getattr(scope.get("route"), "name", "other"), time.perf_counter() - started
        self.metrics.observe(operation, status, seconds)
        logs.write(
            logging.INFO,
            "request",
            request_id=request_id.decode(),
            operation=operation,
            status=status,
            ms=round(1e3 * seconds, 1),
            job_id=state.get("job_id"),
        )
