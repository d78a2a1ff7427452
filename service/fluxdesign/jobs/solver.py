"""A child process that carries out orders.

Apart from its parent, it can hold the GIL, crash or be killed without harm to a heartbeat or an event loop.
"""

import contextlib
import importlib
import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import NamedTuple

from fluxdesign import logs
from fluxdesign.errors import ServiceError
from fluxdesign.limits import Limits
from fluxdesign.order import Order, Reply
from fluxdesign.problems import internal_error

TICK_SECONDS = 0.2
NICENESS = 10
PRELOAD = "fluxdesign.jobs.preload"


class Report(NamedTuple):
    """A job's progress, under the names of its columns."""

    fraction: float = 0.0
    best_value: float | None = None
    size: int | None = None


Tick = Callable[[Report], None]
"""Sees the latest progress several times a second, and a new size at once. It may raise to stop the work."""

# A server's threads make a plain fork unsafe.
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload([PRELOAD])


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _serve(connection: Connection, limits: Limits) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        # Sent to the whole process group, these are for the parent to act on.
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    os.nice(NICENESS)
    importlib.import_module(PRELOAD)
    from fluxdesign.operations.dispatch import perform

    with contextlib.suppress(EOFError, OSError):
        while True:
            order = connection.recv()
            outcome: Reply | ServiceError | str
            try:
                outcome = perform(order, limits, lambda *progress: connection.send(Report(*progress)))
            except ServiceError as refusal:
                outcome = refusal.with_traceback(None)
            except MemoryError:
                return
            except Exception as fault:
                outcome = logs.describe(fault)
            connection.send(outcome)


class SolverProcess:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._child: tuple[BaseProcess, Connection] | None = None

    def start(self) -> Connection:
        # An idle child sends nothing, so a readable pipe means that it has died.
        if self._child is not None and self._child[1].poll():
            self.stop()
        if self._child is None:
            ours, theirs = _CONTEXT.Pipe()
            process = _CONTEXT.Process(target=_serve, args=(theirs, self.limits), daemon=True)
            with theirs:
                process.start()
            self._child = process, ours
        return self._child[1]

    def stop(self) -> None:
        child, self._child = self._child, None
        if child is None:
            return
        process, connection = child
        try:
            while connection.poll():
                connection.recv_bytes()
            # Only an open pipe proves that the id is still the child's: its fork server may be gone.
            if process.pid:
                os.kill(process.pid, signal.SIGKILL)
        except (EOFError, OSError):
            process.kill()
        connection.close()
        process.join(1)

    def run(self, order: Order, most_seconds: float, tick: Tick = lambda progress: None) -> Reply:
        try:
            outcome = self._await(order, most_seconds, tick)
        except (EOFError, OSError):
            self.stop()
            detail = (
                "The solver's process died, perhaps for lack of memory. Try again, or send a smaller request."
            )
            raise ServiceError("solver_died", detail) from None
        except BaseException:
            self.stop()
            raise
        if isinstance(outcome, str):
            logs.write(logging.ERROR, "fault", route=order.route, error=outcome)
            raise internal_error()
        if isinstance(outcome, ServiceError):
            raise outcome
        return outcome

    def _await(self, order: Order, most_seconds: float, tick: Tick) -> Reply | ServiceError | str:
        connection, progress = self.start(), Report()
        connection.send(order)
        deadline, due = time.monotonic() + most_seconds, time.monotonic() + TICK_SECONDS
        while (now := time.monotonic()) < deadline:
            if now >= due:
                tick(progress)
                due = time.monotonic() + TICK_SECONDS
            if connection.poll(max(due - now, 0)):
                message: Report | Reply | ServiceError | str = connection.recv()
                if not isinstance(message, Report):
                    return message
                if message.size != progress.size:
                    due = now
                progress = message
        detail = (
            f"The work was stopped at the service's limit of {most_seconds:g} seconds. Send a smaller "
            "request or, for a search, set a shorter time_limit."
        )
        raise ServiceError("timed_out", detail)
