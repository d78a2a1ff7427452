"""The tables, and the connection to SQLite or PostgreSQL."""

import logging
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import psycopg
import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer
from dbos import error as dbos_error

from fluxdesign import logs
from fluxdesign.errors import ServiceError
from fluxdesign.jobs import postgres, sqlite
from fluxdesign.settings import Settings

# DBOS strands the jobs of any other name or version, so these never change. Payloads carry the version.
APPLICATION, APPLICATION_VERSION, QUEUE, WORKFLOW = "fluxdesign", "1", "jobs", "solve"
PICKUP_SECONDS = 0.05
FAILURES = (sa.exc.DBAPIError, sa.exc.TimeoutError, dbos_error.DBOSException, OSError)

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
    sa.Column("size", sa.Integer),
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


def _added(connection: sa.Connection, column: sa.Column[Any]) -> bool:
    """False in PostgreSQL for any user but the table's owner."""
    definition = sa.schema.CreateColumn(column).compile(connection)
    try:
        with connection.begin_nested():
            connection.exec_driver_sql(f"ALTER TABLE {jobs.name} ADD COLUMN {definition}")
    except sa.exc.ProgrammingError as error:
        if not isinstance(error.orig, psycopg.errors.InsufficientPrivilege):
            raise
        cure = "Start the service once as the user who owns the tables, and then restart the others."
        logs.write(logging.WARNING, "store_lacks_column", column=column.name, cure=cure)
        return False
    return True


def _create_tables(connection: sa.Connection) -> list[sa.Column[Any]]:
    """Gives the columns that the table of jobs now has.

    An earlier release's table gains those that it lacks. Each may be null, so that release can go on using
    the table, and this one can do without a column that it may not add.
    """
    metadata.create_all(connection)
    present = {column["name"] for column in sa.inspect(connection).get_columns(jobs.name)}
    return [column for column in jobs.c if column.name in present or _added(connection, column)]


class StoreRefusedError(Exception):
    """The store will not work until the operator acts. The message gives the cause and the cure."""


def _cause(error: BaseException) -> str:
    """The driver's own words, without the statement or any value in it."""
    error = getattr(error, "orig", None) or error
    if isinstance(error, psycopg.DataError):
        return type(error).__name__
    if isinstance(error, psycopg.Error) and error.diag.message_primary:
        return error.diag.message_primary
    return " ".join(str(error).split()) or type(error).__name__


class Database:
    """Connects and creates the schema on first use, so that a process can start while the server is down."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.embedded = settings, settings.database_url is None
        if settings.database_url is None:
            url = sqlite.url(settings.data_dir)
        else:
            try:
                url = postgres.url(settings.database_url.get_secret_value())
            except ValueError as error:
                raise StoreRefusedError(f"FLUXDESIGN_DATABASE_URL: {error}.") from None
        self.url = url.render_as_string(hide_password=False)
        self.engine = sa.create_engine(
            url, pool_pre_ping=not self.embedded, pool_timeout=5, hide_parameters=True
        )
        if self.embedded:
            sa.event.listen(self.engine, "connect", sqlite.configure)
        # Every machine reads the database's clock, so that their own need not agree.
        self.now = sa.literal_column(sqlite.CLOCK if self.embedded else postgres.CLOCK, sa.Double)
        self.client = DBOSClient(
            system_database_engine=self.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=APPLICATION,
            lazy=True,
            retry_connection_errors=False,
        )
        self.job_columns = list[sa.Column[Any]]()
        """Known within a `transaction`."""
        self._prepared, self._preparing = False, threading.Lock()
        self._causes_logged: set[str] = set()

    @property
    def queue_engine_options(self) -> dict[str, Any]:
        """For the engine with which DBOS polls the queue. Unlike ours, it waits out an outage."""
        if self.embedded:
            return {}
        return {"creator": lambda: postgres.connect_when_up(self.engine), "pool_timeout": None}

    def _create_in_sqlite(self) -> None:
        sqlite.check_version()
        self.settings.data_dir.expanduser().mkdir(mode=0o700, parents=True, exist_ok=True)
        with self.engine.begin() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode=WAL")
            # Processes that start together take turns.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            self.job_columns = _create_tables(connection)
        DBOS.migrate(self.url)

    def _create_in_postgres(self) -> None:
        with self.engine.begin() as turn:
            # It covers DBOS too, whose own lock belongs to a session and so does not hold behind a pooler.
            postgres.lock_schema(turn)
            with self.engine.begin() as connection:
                self.job_columns = _create_tables(connection)
                postgres.check_privileges(connection)
            DBOS.migrate(self.url)

    def _prepare(self) -> None:
        if not self._preparing.acquire(timeout=5):
            raise sa.exc.TimeoutError("Another request is still opening the store.")
        try:
            if not self._prepared:
                (self._create_in_sqlite if self.embedded else self._create_in_postgres)()
                self.client.register_queue(QUEUE, worker_concurrency=1, polling_interval_sec=PICKUP_SECONDS)
                self._prepared = True
        finally:
            self._preparing.release()

    def storable(self, values: Mapping[str, object]) -> dict[str, object]:
        """Without the values whose column could not be added. For use within a `transaction`."""
        lacking = set(jobs.c.keys()) - {column.name for column in self.job_columns}
        return {name: value for name, value in values.items() if name not in lacking}

    def _cure(self, cause: str) -> str | None:
        return sqlite.cure(cause) if self.embedded else postgres.cure(cause)

    def _failed(self, cause: str) -> ServiceError:
        # Once for each cause in an outage, since workers try several times a second.
        if cause not in self._causes_logged:
            self._causes_logged.add(cause)
            logs.write(logging.ERROR, "store_failed", cause=cause, cure=self._cure(cause))
        detail = (
            "The job store cannot be reached. Accepted jobs are safe in it; try again shortly. If this "
            "lasts, the operator will find the cause in the service's log."
        )
        return ServiceError("store_unavailable", detail)

    def open(self) -> None:
        """At start-up: raise `StoreRefusedError` for an embedded store that cannot work.

        A server's failure is only logged, as its database, user or privileges may be made after we start.
        """
        try:
            self._prepare()
        except FAILURES as error:
            if (cure := self._cure(cause := _cause(error))) and self.embedded:
                place = self.settings.data_dir
                raise StoreRefusedError(f"Cannot open the job store in {place}: {cause}. {cure}") from None
            self._failed(cause)

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        try:
            if not self._prepared:
                self._prepare()
            with self.engine.begin() as connection:
                yield connection
        except sa.exc.IntegrityError:
            raise
        except FAILURES as error:
            raise self._failed(_cause(error)) from error
        if self._causes_logged:
            self._causes_logged.clear()
            logs.write(logging.WARNING, "store_recovered")
