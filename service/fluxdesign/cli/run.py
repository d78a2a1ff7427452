"""fluxdesign run."""

import contextlib
import json
import os
import sys
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NoReturn
from urllib.parse import parse_qsl

import httpx

from fluxdesign import runtime
from fluxdesign.errors import ServiceError
from fluxdesign.files.selection import check_single
from fluxdesign.jobs.record import JOB_ROUTES, Record
from fluxdesign.order import Order, options_of
from fluxdesign.problems import problem
from fluxdesign.settings import Settings

FILE_ROUTES = ("tables", "outlines")
ROUTES = ("criteria", "compare", "predict", "emissions", "draw", *FILE_ROUTES, "export", *JOB_ROUTES)
BAR_WIDTH = 30
PATIENCE_SECONDS = 60


def _show_progress(fraction: float, best: float | None, size: int | None = None) -> None:
    if sys.stderr.isatty():
        bar = ("#" * round(fraction * BAR_WIDTH)).ljust(BAR_WIDTH)
        known = ("" if size is None else f"  size {size}") + ("" if best is None else f"  best {best:.6g}")
        print(f"\r[{bar}] {fraction:4.0%}{known}\033[K", end="", file=sys.stderr, flush=True)


@contextlib.contextmanager
def _progress_line() -> Iterator[None]:
    try:
        yield
    finally:
        if sys.stderr.isatty():
            print("\r\033[K", end="", file=sys.stderr, flush=True)


def _fail(details: dict[str, Any]) -> NoReturn:
    lines = [f"{fault['pointer']}: {fault['detail']}".removeprefix(": ") for fault in details["errors"]]
    sys.exit("\n".join(lines) or details["detail"])


def _locally(route: str, query: str, body: bytes, settings: Settings) -> bytes:
    runtime.tune()
    from fluxdesign.operations.dispatch import perform

    started = datetime.now(UTC)
    try:
        check_single(route, parse_qsl(query))
        content = perform(
            Order(route, body, options_of(parse_qsl(query))), settings.limits, _show_progress
        ).content
    except ServiceError as error:
        _fail(problem(error).model_dump())
    return Record.immediate(route, content, started).json() if route in JOB_ROUTES else content


def _checked(response: httpx.Response) -> httpx.Response:
    if response.headers.get("content-type") == "application/problem+json":
        _fail(response.json())
    if not response.is_success:
        sys.exit(
            f"{response.url} answered {response.status_code}. Check that --url names a fluxdesign service."
        )
    return response


def _poll(client: httpx.Client, job_id: str) -> httpx.Response:
    """A stored job outlives a restart of the service, so a short outage is waited out."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with contextlib.suppress(httpx.TransportError):
            response = client.get(f"jobs/{job_id}", params={"wait": 0.5})
            if response.status_code != 503:
                return _checked(response)
        time.sleep(1)
    sys.exit(f"The service stopped answering. Read /jobs/{job_id} when it is back.")


def _remotely(route: str, query: str, body: bytes, url: str) -> bytes:
    key, is_job = os.environ.get("FLUXDESIGN_API_KEY"), route in JOB_ROUTES
    headers = {"Content-Type": "application/octet-stream" if route in FILE_ROUTES else "application/json"}
    with httpx.Client(
        base_url=url, headers={"Authorization": f"Bearer {key}"} if key else {}, timeout=300
    ) as client:
        response = _checked(
            client.post(
                route,
                params={"wait": "0.3"} if is_job else tuple(parse_qsl(query)),
                content=body,
                headers=headers,
            )
        )
        while is_job and (job := response.json())["status"] in ("accepted", "running"):
            _show_progress(*map(job["progress"].get, ("fraction", "best_value", "size")))
            try:
                response = _poll(client, job["id"])
            except KeyboardInterrupt:
                client.delete(f"jobs/{job['id']}")
                raise
    if is_job and job["status"] != "successful":
        _fail(job["error"] or {"errors": [], "detail": "The job was dismissed."})
    return response.content


def run(target: str, path: str, url: str | None, settings: Settings) -> None:
    route, _, query = target.removeprefix("/").partition("?")
    if route not in ROUTES:
        sys.exit(f"There is no route {route!r}. Choose one of: {', '.join(ROUTES)}.")
    try:
        body = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except OSError as error:
        sys.exit(f"Cannot read {path}: {error.strerror}.")
    try:
        with _progress_line():
            content = (
                _locally(route, query, body, settings) if url is None else _remotely(route, query, body, url)
            )
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        sys.exit(f"Cannot reach {url}: {error}. Check --url, or leave it out to compute here.")
    with contextlib.suppress(BrokenPipeError):
        sys.stdout.buffer.write(
            content if route == "export" else json.dumps(json.loads(content), indent=2).encode() + b"\n"
        )
        sys.stdout.buffer.flush()
