"""Jobs as their owners see them. This table is the record; DBOS only carries each job's id to a worker."""

import hashlib
import secrets
from collections.abc import Collection, Mapping
from datetime import UTC, datetime

import sqlalchemy as sa
from dbos import EnqueueOptions
from pydantic import BaseModel, ValidationError

from fluxdesign.errors import ServiceError
from fluxdesign.jobs import payloads
from fluxdesign.jobs.database import APPLICATION_VERSION, QUEUE, WORKFLOW, Database, jobs, requests, workers
from fluxdesign.jobs.record import Record
from fluxdesign_schemas.jobs import JobPage, JobProgress, JobSummary, Status
from fluxdesign_schemas.problem import Problem

LIVE = jobs.c.status.in_([Status.ACCEPTED.value, Status.RUNNING.value])


def unknown_job() -> ServiceError:
    return ServiceError(
        "not_found", "There is no such job. It may have been removed, or belong to another key."
    )


def _summary(row: sa.RowMapping) -> JobSummary:
    times = {
        name: row[name] and datetime.fromtimestamp(round(row[name], 3), UTC)
        for name in ("created", "started", "finished")
    }
    return JobSummary(
        id=row["id"],
        kind=row["kind"],
        status=row["status"],
        progress=JobProgress(fraction=row["fraction"], best_value=row["best_value"], size=row.get("size")),
        error=row["error"] and Problem.model_validate_json(payloads.unpack(row["error"])),
        **times,
    )


def _record(row: sa.RowMapping | None) -> Record:
    if row is None:
        raise unknown_job()
    return Record(_summary(row), row["result"] and payloads.unpack(row["result"]))


def _fingerprint(kind: str, request: bytes) -> str:
    return hashlib.sha256(kind.encode() + request).hexdigest()


class Store:
    def __init__(self, database: Database, schemas: Mapping[str, type[BaseModel]]) -> None:
        """`schemas` gives the request's schema for each kind of job."""
        self.database, self.schemas = database, schemas

    def submit(self, owner: str, kind: str, request: bytes, idempotency_key: str | None) -> Record:
        """The new job, or the one that the key already names."""
        fingerprint = _fingerprint(kind, request)
        key = None if idempotency_key is None else hashlib.sha256(idempotency_key.encode()).hexdigest()
        try:
            return self._submit(owner, kind, request, fingerprint, key)
        except sa.exc.IntegrityError:
            # Another request with this key came first.
            return self._submit(owner, kind, request, fingerprint, key)

    def _reread(self, connection: sa.Connection, job: sa.RowMapping) -> str | None:
        """The fingerprint that a job's request would get today.

        A request is stored with all its defaults, so each field that a release adds changes its fingerprint.
        """
        stored = connection.scalar(sa.select(requests.c.request).where(requests.c.id == job["id"]))
        if stored is None or job["kind"] not in self.schemas:
            return None
        try:
            request = self.schemas[job["kind"]].model_validate_json(payloads.unpack(stored))
        except ValidationError:
            return None
        return _fingerprint(job["kind"], request.model_dump_json().encode())

    def _submit(self, owner: str, kind: str, request: bytes, fingerprint: str, key: str | None) -> Record:
        with self.database.transaction() as connection:
            columns = self.database.job_columns
            same_key = sa.select(*columns).where(jobs.c.owner == owner, jobs.c.idempotency_key == key)
            if key is not None and (known := connection.execute(same_key).mappings().first()):
                if known["fingerprint"] != fingerprint and self._reread(connection, known) != fingerprint:
                    raise ServiceError(
                        "idempotency_conflict",
                        "This Idempotency-Key was used for another request. Use a new key for each.",
                    )
                return _record(known)
            job_id, most = secrets.token_hex(16), self.database.settings.max_queued_jobs
            record = {
                "id": job_id,
                "owner": owner,
                "kind": kind,
                "idempotency_key": key,
                "fingerprint": fingerprint,
            }
            insert = jobs.insert().values(**record, status=Status.ACCEPTED.value, created=self.database.now)
            row = connection.execute(insert.returning(*columns)).mappings().one()
            waiting = sa.select(sa.func.count()).where(jobs.c.status == Status.ACCEPTED.value)
            if connection.execute(waiting).scalar_one() > most:
                raise ServiceError(
                    "queue_full",
                    f"{most} jobs are already waiting. Try again later, or have the operator add workers.",
                )
            connection.execute(requests.insert().values(id=job_id, request=payloads.pack(request)))
            options = EnqueueOptions(
                queue_name=QUEUE, workflow_name=WORKFLOW, workflow_id=job_id, app_version=APPLICATION_VERSION
            )
            self.database.client.enqueue_in_transaction(connection, options, job_id)
            return _record(row)

    def read(self, owner: str, job_id: str) -> Record:
        with self.database.transaction() as connection:
            query = sa.select(*self.database.job_columns).where(jobs.c.id == job_id, jobs.c.owner == owner)
            row = connection.execute(query).mappings().first()
        return _record(row)

    def page(self, owner: str, limit: int, offset: int) -> JobPage:
        with self.database.transaction() as connection:
            columns = [column for column in self.database.job_columns if column is not jobs.c.result]
            query = sa.select(*columns).where(jobs.c.owner == owner).order_by(jobs.c.serial.desc())
            rows = connection.execute(query.limit(limit + 1).offset(offset)).mappings().all()
        summaries = [_summary(row) for row in rows[:limit]]
        return JobPage(jobs=summaries, next_offset=offset + limit if len(rows) > limit else None)

    def dismiss(self, owner: str, job_id: str) -> Record:
        """Stop a live job, whose worker sees the status at its next report, or remove an ended one."""
        mine = sa.and_(jobs.c.id == job_id, jobs.c.owner == owner)
        stop = (
            jobs.update().where(mine, LIVE).values(status=Status.DISMISSED.value, finished=self.database.now)
        )
        with self.database.transaction() as connection:
            columns = self.database.job_columns
            row = connection.execute(stop.returning(*columns)).mappings().first()
            row = row or connection.execute(jobs.delete().where(mine).returning(*columns)).mappings().first()
        return _record(row)

    def still_live(self, job_ids: Collection[str]) -> set[str]:
        with self.database.transaction() as connection:
            return set(connection.scalars(sa.select(jobs.c.id).where(jobs.c.id.in_(job_ids), LIVE)))

    def counts(self) -> dict[str, int]:
        with self.database.transaction() as connection:
            rows = connection.execute(sa.select(jobs.c.status, sa.func.count()).group_by(jobs.c.status))
            return {status.value: 0 for status in Status} | dict(rows.all())

    def live_workers(self) -> int:
        with self.database.transaction() as connection:
            return connection.execute(
                sa.select(sa.func.count()).where(workers.c.expires > self.database.now)
            ).scalar_one()
