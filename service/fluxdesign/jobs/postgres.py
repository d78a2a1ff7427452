"""The store in PostgreSQL: its address, its connections, and telling a refusal from an outage."""

import re
import time
from typing import Any

import psycopg
import sqlalchemy as sa

CLOCK = "extract(epoch from clock_timestamp())::float8"
SCHEMA_LOCK = 0x666C7578
LOCK_POLL_SECONDS = 0.05
RECONNECT_SECONDS = 0.5
# The timeouts turn a silent server into a prompt 503. The URL may set others.
OPTIONS = {"connect_timeout": "2", "tcp_user_timeout": "5000"}

# The user and the password end where SQLAlchemy ends them, which lets a password hold / and ?.
_HOST_LIST = re.compile(r"((?:[^:/]*(?::[^@]*)?@)?+)([^/?]*,[^/?]*)(.*)")
_UP_TO_QUERY = re.compile(r"(?:[^/]*@)?(?:\[[^\]/]*\]|:\d*(?=[,/])|[^:/?@\[])*+/[^?@]*\?")
_HOST = re.compile(r"\[?(.*?)\]?(?::(\d*))?")
# A failed connection carries no SQLSTATE, so these are the words of libpq, PostgreSQL and PgBouncer.
_CURES = {
    r"authentication failed|no password supplied|role .* (does not exist|is not permitted)|no such user": (
        "Check the user and the password in FLUXDESIGN_DATABASE_URL, or PGPASSWORD."
    ),
    r"database .* does not exist|no such database": (
        "Create the database, or correct its name in FLUXDESIGN_DATABASE_URL."
    ),
    r"pg_hba\.conf": "Let this machine and user in through pg_hba.conf, or set sslmode in the URL.",
    r"permission denied for|must be owner|no schema has been selected": (
        "Make the user the owner of the database. If another user made the tables, grant this one all "
        "privileges on the schemas public and dbos, and on their tables and sequences."
    ),
    r"invalid connection option|invalid \S+ value|does not support SSL|certificate": (
        "Check the options in FLUXDESIGN_DATABASE_URL."
    ),
}
_LACKING = sa.text(
    """
    SELECT c.relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE (n.nspname = 'dbos' AND c.relname = 'workflow_status'
           OR starts_with(c.relname, 'fluxdesign_') AND pg_table_is_visible(c.oid))
      AND CASE c.relkind
          WHEN 'S' THEN NOT has_sequence_privilege(c.oid, 'USAGE, UPDATE')
          WHEN 'r' THEN EXISTS (SELECT FROM unnest('{SELECT,INSERT,UPDATE,DELETE}'::text[]) AS needed
                                WHERE NOT has_table_privilege(c.oid, needed))
          END
    ORDER BY 1
    """
)


def url(address: str) -> sa.URL:
    """Takes libpq's list of hosts too, as in postgresql://user@first:5432,second:5432/name."""
    rest, hosts = address.partition("://")[2], {}
    if before := _UP_TO_QUERY.match(rest):
        # An @ in an option must not be taken for the end of a password.
        rest = before[0] + rest[before.end() :].replace("@", "%40")
    if listed := _HOST_LIST.fullmatch(rest):
        pairs = [found.groups("") for host in listed[2].split(",") if (found := _HOST.fullmatch(host))]
        names, ports = zip(*pairs, strict=True)
        # Only the primary of several servers can take jobs.
        hosts = {"host": ",".join(names), "port": ",".join(ports), "target_session_attrs": "read-write"}
        rest = listed[1] + listed[3]
    try:
        given = sa.make_url(f"postgresql+psycopg://{rest}")
        # The server converts to and from its own encoding.
        found_url = given.set(query={**OPTIONS, **hosts, **given.query, "client_encoding": "utf8"})
        found_url.get_dialect()().create_connect_args(found_url)
        if "@" not in (given.host or ""):
            return found_url
    except (ValueError, sa.exc.ArgumentError):
        pass
    # The parser's own message may quote the password.
    raise ValueError(
        "it is not of the form postgresql://user:password@host:port/name. In a password, write @ as %40"
    )


@sa.event.listens_for(sa.Engine, "do_connect")
def _prepare_nothing(dialect: sa.Dialect, record: Any, arguments: Any, options: dict[str, Any]) -> None:
    """A pooler hands each transaction another session, where a prepared statement is missing or taken.

    Set for every engine, since DBOS makes its own to migrate with.
    """
    if dialect.driver == "psycopg":
        options["prepare_threshold"] = None


def connect_when_up(engine: sa.Engine) -> psycopg.Connection[Any]:
    """A connection, however long the server takes to answer.

    After each failure DBOS doubles its pause, up to a minute, and would sleep on long after an outage. Given
    connections that wait, it meets one failure and resumes with the server.
    """
    while True:
        connection = None
        try:
            options = engine.dialect.create_connect_args(engine.url)[1]
            connection = psycopg.connect(**options, prepare_threshold=None)
            # A pooler lets clients in while its server is down.
            connection.execute("SELECT 1")
            connection.rollback()
            return connection
        except psycopg.Error:
            if connection is not None:
                connection.close()
            time.sleep(RECONNECT_SECONDS)


def lock_schema(connection: sa.Connection) -> None:
    """Wait for this process's turn, which lasts to the end of the transaction.

    It polls, because DBOS builds indexes concurrently, and they wait for any statement that is under way.
    """
    while not connection.exec_driver_sql(f"SELECT pg_try_advisory_xact_lock({SCHEMA_LOCK})").scalar():
        time.sleep(LOCK_POLL_SECONDS)


def check_privileges(connection: sa.Connection) -> None:
    """Find now what the first job would: that tables which another user made are closed to this one."""
    if lacking := connection.scalars(_LACKING).all():
        raise PermissionError(f"permission denied for {', '.join(lacking)}")


def cure(cause: str) -> str | None:
    """What the operator must do, or None if the failure may pass by itself."""
    return next((advice for words, advice in _CURES.items() if re.search(words, cause)), None)
