"""A process that takes jobs from the queue, one at a time, and runs each in its solver."""

import contextlib
import json
import logging
import os
import secrets
import signal
import sys
import threading
from collections.abc import Callable
from typing import TypeVar

from dbos import DBOS, DBOSConfig, DBOSPortableJSONSerializer

from fluxdesign import logs
from fluxdesign.errors import ServiceError
from fluxdesign.jobs import payloads
from fluxdesign.jobs.claims import Claim
from fluxdesign.jobs.database import APPLICATION, APPLICATION_VERSION, WORKFLOW, Database
from fluxdesign.jobs.record import answered_size
from fluxdesign.jobs.solver import Report, SolverProcess
from fluxdesign.jobs.upkeep import Upkeep, sign_off
from fluxdesign.order import Order
from fluxdesign.problems import internal_error, problem
from fluxdesign.settings import Settings
from fluxdesign_schemas.jobs import Status

MOST_ATTEMPTS = 5
RETRY_SECONDS = 0.5
# Several heartbeats may be missed before a worker counts as dead, and a long timeout does not slow recovery.
BEATS_PER_TIMEOUT, LONGEST_BEAT_SECONDS = 5, 1
# On leaving: the least time for DBOS to close, and the most for a thread to finish its last write.
LEAST_DRAIN_SECONDS, LAST_WRITE_SECONDS = 0.2, 3

Result = TypeVar("Result")


class _LostClaimError(Exception):
    pass


class _LeavingError(Exception):
    pass


def best_value(result: bytes, request: bytes) -> float | None:
    """The criterion's final value, for a job that names one."""
    criterion = json.loads(request).get("criterion")
    value: float | None = criterion and json.loads(result)["evaluation"]["criteria"][criterion]["value"]
    return value


class Worker:
    def __init__(self, settings: Settings, worker_id: str) -> None:
        self.settings, self.id = settings, worker_id
        self.database, self.solver = Database(settings), SolverProcess(settings.limits)
        self.upkeep = Upkeep(self.database, worker_id)
        self.stopping, self.leaving, self.gave_back = threading.Event(), threading.Event(), threading.Event()
        self.busy = threading.Lock()
        self.drain_seconds = settings.drain_seconds

    def _retry(self, action: Callable[[], Result], until: threading.Event) -> Result:
        """Retry while the store is down."""
        while True:
            try:
                return action()
            except ServiceError as error:
                logs.write(logging.WARNING, error.code, worker_id=self.id)
                if until.wait(RETRY_SECONDS):
                    raise _LeavingError from None

    def _solve(self, claim: Claim) -> dict[str, object]:
        def tick(progress: Report) -> None:
            if self.leaving.is_set():
                raise _LeavingError
            # The solver works on through an outage of the store.
            with contextlib.suppress(ServiceError):
                if not claim.write(**progress._asdict()):
                    raise _LostClaimError

        if claim.attempt > MOST_ATTEMPTS:
            detail = (
                f"The solver died on each of {MOST_ATTEMPTS} attempts at this job, most likely for lack of "
                "memory. Send a smaller request, or give the workers more memory."
            )
            raise ServiceError("solver_died", detail)
        request = payloads.unpack(claim.request)
        reply = self.solver.run(Order(claim.kind, request), self.settings.max_job_seconds, tick)
        return {
            "result": payloads.pack(reply.content),
            "fraction": 1.0,
            "best_value": best_value(reply.content, request),
            "size": answered_size(claim.kind, reply.content),
        }

    def _attempt(self, claim: Claim) -> bool:
        """Whether this worker is done with the job."""
        logs.write(
            logging.INFO,
            "job_started",
            job_id=claim.job_id,
            kind=claim.kind,
            attempt=claim.attempt,
            worker_id=self.id,
        )
        try:
            status, values = Status.SUCCESSFUL, self._solve(claim)
        except _LostClaimError:
            logs.write(logging.INFO, "job_stopped", job_id=claim.job_id)
            return True
        except _LeavingError:
            with contextlib.suppress(ServiceError):
                claim.give_back()
            raise
        except Exception as fault:
            error = fault if isinstance(fault, ServiceError) else internal_error()
            logs.write(logging.WARNING, error.code, job_id=claim.job_id, error=logs.describe(fault))
            if error.code == "solver_died" and claim.attempt <= MOST_ATTEMPTS:
                return False
            status = Status.FAILED
            values = {"error": payloads.pack(problem(error).model_dump_json().encode())}
        if self._retry(lambda: claim.end(status, **values), self.leaving):
            logs.write(logging.INFO, "job_ended", job_id=claim.job_id, status=status.value)
        return True

    def _work_on(self, job_id: str) -> None:
        with self.busy:
            try:
                while (
                    claim := self._retry(lambda: Claim.take(self.database, job_id), self.leaving)
                ) and not self._attempt(claim):
                    pass
            except _LeavingError:
                # Returning would complete the workflow. Left pending, it passes to another worker.
                self.gave_back.set()
                threading.Event().wait()

    def _launch(self) -> None:
        # The jobs table counts the attempts, so that restarts of a worker do not use them up.
        @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=None)
        def solve(job_id: str) -> None:
            work_on(job_id)

        @DBOS.step(name="work_on")
        def work_on(job_id: str) -> None:
            self._work_on(job_id)

        DBOS(
            config=DBOSConfig(
                name=APPLICATION,
                application_version=APPLICATION_VERSION,
                executor_id=self.id,
                system_database_url=self.database.url,
                db_engine_kwargs=self.database.queue_engine_options,
                # The first heartbeat has made the tables.
                run_migrations=False,
                # No job waits for a message, and LISTEN needs a session, which a pooler does not keep.
                use_listen_notify=False,
                sys_db_pool_size=4,
                serializer=DBOSPortableJSONSerializer(),
                log_level="WARNING",
            )
        )
        DBOS.launch()

    def _keep_up(self) -> None:
        while not self.leaving.wait(min(self.upkeep.timeout / BEATS_PER_TIMEOUT, LONGEST_BEAT_SECONDS)):
            try:
                self.upkeep.beat()
                if not self.stopping.is_set():
                    self.upkeep.recover(idle=not self.busy.locked())
                    self.upkeep.clear()
            except ServiceError:
                # The database has logged the cause.
                continue
            except Exception as error:
                logs.write(logging.WARNING, "upkeep_failed", worker_id=self.id, error=logs.describe(error))

    def run(self) -> None:
        self.solver.start()
        try:
            self._retry(self.upkeep.beat, self.stopping)
        except _LeavingError:
            self.solver.stop()
            return
        self._launch()
        upkeep = threading.Thread(target=self._keep_up, daemon=True)
        upkeep.start()
        logs.write(logging.INFO, "worker_started", worker_id=self.id, pid=os.getpid())
        self.stopping.wait()
        self._leave(upkeep)

    def _leave(self, upkeep: threading.Thread) -> None:
        """Take no more jobs, give the running one a moment to end, and otherwise hand it back."""
        closing = threading.Thread(
            target=DBOS.destroy,
            daemon=True,
            kwargs={"workflow_completion_timeout_sec": 3600 if self.busy.locked() else 0},
        )
        closing.start()
        closing.join(max(self.drain_seconds, LEAST_DRAIN_SECONDS))
        self.leaving.set()
        if self.busy.locked():
            self.gave_back.wait(LAST_WRITE_SECONDS)
        upkeep.join(LAST_WRITE_SECONDS)
        with contextlib.suppress(ServiceError):
            sign_off(self.database, self.id)
        logs.write(logging.INFO, "worker_stopped", worker_id=self.id)
        if self.busy.locked() or closing.is_alive():
            # The interpreter would wait for DBOS's threads.
            os._exit(0)
        self.solver.stop()


def run_worker(settings: Settings, supervised_id: str | None = None) -> None:
    worker = Worker(settings, supervised_id or secrets.token_hex(8))

    def stop_with_supervisor() -> None:
        os.read(sys.stdin.fileno(), 1)
        worker.drain_seconds = 0
        worker.stopping.set()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: threading.Thread(target=worker.stopping.set).start())
    if supervised_id:
        # The supervisor holds the other end, which closes however it dies.
        threading.Thread(target=stop_with_supervisor, daemon=True).start()
    else:
        # A supervised worker waits and logs the cause instead, or it would be replaced without end.
        worker.database.open()
    worker.run()
