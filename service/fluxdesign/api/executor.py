"""Where a request's work is done: on the event loop if it is slight, and otherwise in a child process."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from starlette.requests import Request

from fluxdesign.errors import InputError, ServiceError
from fluxdesign.jobs.solver import Report, SolverProcess
from fluxdesign.limits import Limits
from fluxdesign.operations.dispatch import attempt
from fluxdesign.order import Deferral, Order, Reply, options_of
from fluxdesign.settings import Settings

# A request within all of these is answered on the event loop, which it holds up for a few milliseconds.
SLIGHT_BYTES = 16_000
SLIGHT_SECONDS = 0.005
SLIGHT_LIMITS = {"max_points": 2000, "max_rows": 8, "max_polygon_vertices": 100, "max_raster_cells": 2000}
SOLVER_WAIT_SECONDS = 0.8
UPLOAD_SECONDS = 120
# Uploads together may hold this many times the limit on one body.
BODIES_IN_MEMORY = 8
# Estimates are rough, so a request that was let in gets this many times the limit, and at least this long.
OVERRUN, LEAST_SECONDS = 3, 10


class Executor:
    def __init__(self, settings: Settings) -> None:
        self.limits, self.most_bytes = settings.limits, int(settings.max_body_mb * 2**20)
        # Under these, even the checks are slight; a request that they refuse is tried again in a child.
        slight = {name: min(most, getattr(self.limits, name)) for name, most in SLIGHT_LIMITS.items()}
        self.slight_limits: Limits = self.limits.model_copy(update=slight)
        self.solvers = [SolverProcess(self.limits) for _ in range(settings.max_heavy_requests)]
        self.idle: asyncio.LifoQueue[SolverProcess] = asyncio.LifoQueue()
        self.threads = ThreadPoolExecutor(len(self.solvers))
        self.held_bytes, self.closing = 0, False

    async def start(self) -> None:
        await asyncio.to_thread(self.solvers[-1].start)
        for solver in self.solvers:
            self.idle.put_nowait(solver)

    def close(self) -> None:
        self.closing = True
        self.threads.shutdown()
        for solver in self.solvers:
            solver.stop()

    def _check_open(self, progress: Report) -> None:
        if self.closing:
            raise ServiceError("busy", "The service is shutting down. Try again shortly.")

    async def answer(self, route: str, request: Request, deferral: Deferral = Deferral.NEVER) -> Reply:
        chunks: list[bytes] = []
        try:
            await self._read(request, chunks)
            options = options_of(request.query_params.multi_items()) if request.scope["query_string"] else {}
            return await self._perform(Order(route, b"".join(chunks), options, deferral))
        finally:
            self.held_bytes -= sum(map(len, chunks))

    async def _read(self, request: Request, chunks: list[bytes]) -> None:
        declared, size = int(request.headers.get("content-length", 0)), 0
        if declared <= self.most_bytes:
            try:
                async with asyncio.timeout(UPLOAD_SECONDS):
                    async for chunk in request.stream():
                        chunks.append(chunk)
                        size, self.held_bytes = size + len(chunk), self.held_bytes + len(chunk)
                        if size > self.most_bytes:
                            break
                        if size > SLIGHT_BYTES and self.held_bytes > BODIES_IN_MEMORY * self.most_bytes:
                            raise ServiceError(
                                "busy", "Too many large requests are arriving at once. Try again shortly."
                            )
            except TimeoutError:
                raise ServiceError(
                    "body_timeout", f"The body did not arrive within {UPLOAD_SECONDS} seconds. Send it again."
                ) from None
        if max(declared, size) > self.most_bytes:
            detail = (
                f"The body is larger than the limit of {self.most_bytes / 2**20:.3g} MB. Send less, or have "
                "the operator raise FLUXDESIGN_MAX_BODY_MB."
            )
            raise ServiceError("body_too_large", detail)

    async def _perform(self, order: Order) -> Reply:
        if len(order.body) <= SLIGHT_BYTES:
            try:
                if reply := attempt(order, self.slight_limits, SLIGHT_SECONDS):
                    return reply
            except InputError as refusal:
                if refusal.code != "limit_exceeded":
                    raise
        try:
            async with asyncio.timeout(SOLVER_WAIT_SECONDS):
                solver = await self.idle.get()
        except TimeoutError:
            detail = (
                f"The service is already working on {len(self.solvers)} heavy requests. Try again shortly."
            )
            raise ServiceError("busy", detail) from None
        seconds = max(OVERRUN * self.limits.max_request_seconds, LEAST_SECONDS)
        running = asyncio.get_running_loop().run_in_executor(
            self.threads, solver.run, order, seconds, self._check_open
        )
        running.add_done_callback(lambda _: self.idle.put_nowait(solver))
        return await asyncio.shield(running)
