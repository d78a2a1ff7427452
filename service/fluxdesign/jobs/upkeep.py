"""Heartbeats, and the chores that DBOS leaves to its users: noticing dead workers, and clearing up."""

import logging
import time

import sqlalchemy as sa
from dbos import DBOS

from fluxdesign import logs
from fluxdesign.jobs.database import Database, jobs, workers
from fluxdesign.jobs.store import LIVE

CLEARED_AT_ONCE = 500


def sign_off(database: Database, worker_id: str) -> None:
    """Declare a worker gone, so that its job is rerun without waiting for its heartbeat to expire."""
    with database.transaction() as connection:
        connection.execute(workers.delete().where(workers.c.id == worker_id))


class Upkeep:
    def __init__(self, database: Database, worker_id: str) -> None:
        self.database, self.worker_id = database, worker_id
        self.timeout = database.settings.worker_timeout_seconds
        self._last_beat = self._beating_since = -self.timeout
        self._stranded: set[str] = set()

    def beat(self) -> None:
        expires = self.database.now + self.timeout
        with self.database.transaction() as connection:
            if not connection.execute(
                workers.update().where(workers.c.id == self.worker_id).values(expires=expires)
            ).rowcount:
                connection.execute(workers.insert().values(id=self.worker_id, expires=expires))
        now = time.monotonic()
        if now - self._last_beat > self.timeout / 2:
            self._beating_since = now
        self._last_beat = now

    def recover(self, idle: bool) -> None:
        pending = self.database.client.list_workflows(status="PENDING", load_input=False, load_output=False)
        with self.database.transaction() as connection:
            # After an outage every heartbeat is stale, so the others get time to come back.
            if time.monotonic() - self._beating_since > self.timeout / 2:
                connection.execute(workers.delete().where(workers.c.expires < self.database.now))
            living = set(connection.scalars(sa.select(workers.c.id)))
        gone = {
            workflow.executor_id
            for workflow in pending
            if workflow.executor_id and workflow.executor_id not in living
        }
        # DBOS drops a workflow if the connection breaks just as it is handed over.
        mine = {
            workflow.workflow_id for workflow in pending if idle and workflow.executor_id == self.worker_id
        }
        if mine & self._stranded:
            gone.add(self.worker_id)
        self._stranded = mine
        for handle in DBOS.recover_workflows(sorted(gone)):
            logs.write(logging.WARNING, "job_recovered", job_id=handle.get_workflow_id())

    def clear(self) -> None:
        client, retention = self.database.client, self.database.settings.retention_seconds
        if done := client.list_workflows(
            status="SUCCESS", limit=CLEARED_AT_ONCE, load_input=False, load_output=False
        ):
            client.delete_workflows([workflow.workflow_id for workflow in done])
        if retention is not None:
            with self.database.transaction() as connection:
                connection.execute(
                    jobs.delete().where(~LIVE, jobs.c.finished < self.database.now - retention)
                )
