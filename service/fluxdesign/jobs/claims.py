"""Jobs as a worker sees them. Only the holder of the latest claim can write, so a rerun does no harm."""

import secrets
from dataclasses import dataclass

import sqlalchemy as sa

from fluxdesign.jobs.database import Database, jobs, requests
from fluxdesign.jobs.solver import Report
from fluxdesign.jobs.store import LIVE
from fluxdesign_schemas.jobs import Status


@dataclass(frozen=True)
class Claim:
    database: Database
    job_id: str
    token: str
    kind: str
    attempt: int
    request: str

    @classmethod
    def take(cls, database: Database, job_id: str) -> "Claim | None":
        """None if the job has ended."""
        token = secrets.token_hex(8)
        update = jobs.update().where(jobs.c.id == job_id, LIVE)
        started = sa.func.coalesce(jobs.c.started, database.now)
        update = update.values(
            status=Status.RUNNING.value,
            started=started,
            attempts=jobs.c.attempts + 1,
            claim=token,
        )
        with database.transaction() as connection:
            update = update.values(database.storable(Report()._asdict()))
            if (row := connection.execute(update.returning(jobs.c.kind, jobs.c.attempts)).first()) is None:
                return None
            request = connection.execute(
                sa.select(requests.c.request).where(requests.c.id == job_id)
            ).scalar_one()
        return cls(database, job_id, token, row.kind, row.attempts, request)

    def write(self, **values: object) -> bool:
        """False if the job was dismissed or another worker has taken it."""
        update = jobs.update().where(jobs.c.id == self.job_id, jobs.c.claim == self.token, LIVE)
        with self.database.transaction() as connection:
            return connection.execute(update.values(self.database.storable(values))).rowcount > 0

    def end(self, status: Status, **values: object) -> bool:
        return self.write(status=status.value, finished=self.database.now, **values)

    def give_back(self) -> bool:
        """An orderly stop is not the job's fault, so it costs no attempt."""
        return self.write(
            status=Status.ACCEPTED.value,
            attempts=jobs.c.attempts - 1,
            claim=None,
            **Report()._asdict(),
        )
