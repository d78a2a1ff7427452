"""The tables, and the connection to SQLite or PostgreSQL."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer
from dbos import error as dbos_error

from fluxdesign.errors import ServiceError
from fluxdesign.settings import Settings

# DBOS strands the jobs of any other name or version, so these never change. Payloads carry the version.
APPLICATION, APPLICATION_VERSION, QUEUE, WORKFLOW = "fluxdesign", "1", "jobs", "solve"
PICKUP_SECONDS = 0.05
SCHEMA_LOCK = 0x666C7578

metadata = sa.MetaData()
jobs = sa.Table(
    "fluxdesign_jobs",
    metadata,
    sa.Column("serial", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("owner", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("idempotency_key", sa.Text),
    sa.Column("fingerprint", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("created", sa.Double, nullable=False),
    sa.Column("started", sa.Double),
    sa.Column("finished", sa.Double),
    sa.Column("fraction", sa.Double, nullable=False, default=0.0),
    sa.Column("best_value", sa.Double),
    sa.Column("attempts", sa.Integer, nullable=False, default=0),
    sa.Column("claim", sa.Text),
    sa.Column("error", sa.Text),
    sa.Column("result", sa.Text),
    sa.UniqueConstraint("owner", "idempotency_key"),
    sa.Index("fluxdesign_jobs_by_owner", "owner", "serial"),
    sa.Index("fluxdesign_jobs_by_status", "status", "finished"),
)
# Apart from the jobs, as SQLite rewrites a whole row for each report of progress.
requests = sa.Table(
    "fluxdesign_requests",
    metadata,
    sa.Column("id", sa.Text, sa.ForeignKey(jobs.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("request", sa.Text, nullable=False),
)
workers = sa.Table(
    "fluxdesign_workers",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("expires", sa.Double, nullable=False),
)


def _configure_sqlite(connection: Any, record: Any) -> None:
    connection.isolation_level = "IMMEDIATE"
    connection.execute("PRAGMA foreign_keys=ON")


class Database:
    """Connects and creates the schema on first use, so that a process can start while the server is down."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.embedded = settings, settings.database_url is None
        arguments = {"timeout": 10} if self.embedded else {"connect_timeout": 2, "tcp_user_timeout": 5000}
        self.engine = sa.create_engine(
            settings.store_url,
            connect_args=arguments,
            pool_pre_ping=not self.embedded,
            pool_timeout=5,
            hide_parameters=True,
        )
        if self.embedded:
            sa.event.listen(self.engine, "connect", _configure_sqlite)
        # Every machine reads the database's clock, so that their own need not agree.
        clock = (
            "((julianday('now') - 2440587.5) * 86400)"
            if self.embedded
            else "extract(epoch from clock_timestamp())::float8"
        )
        self.now = sa.literal_column(clock, sa.Double)
        self.client = DBOSClient(
            system_database_engine=self.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=APPLICATION,
            lazy=True,
            retry_connection_errors=False,
        )
        self._prepared, self._preparing = False, threading.Lock()

    def _prepare(self) -> None:
        if self.embedded:
            self.settings.data_dir.expanduser().mkdir(mode=0o700, parents=True, exist_ok=True)
        with self.engine.begin() as connection:
            if self.embedded:
                connection.exec_driver_sql("PRAGMA journal_mode=WAL")
            # Processes that start together take turns.
            connection.exec_driver_sql(
                "BEGIN IMMEDIATE" if self.embedded else f"SELECT pg_advisory_xact_lock({SCHEMA_LOCK})"
            )
            metadata.create_all(connection)
        DBOS.migrate(self.settings.store_url)
        self.client.register_queue(QUEUE, worker_concurrency=1, polling_interval_sec=PICKUP_SECONDS)
        self._prepared = True

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        try:
            if not self._prepared:
                if not self._preparing.acquire(timeout=5):
                    raise sa.exc.TimeoutError
                try:
                    if not self._prepared:
                        self._prepare()
                finally:
                    self._preparing.release()
            with self.engine.begin() as connection:
                yield connection
        except sa.exc.IntegrityError:
            raise
        except (sa.exc.DBAPIError, sa.exc.TimeoutError, dbos_error.DBOSException, OSError) as error:
            detail = "The job store cannot be reached. Accepted jobs are safe in it; try again shortly."
            raise ServiceError("store_unavailable", detail) from error
