"""Each way of setting up the store either works, or gives the reason and the cure."""

import json
import secrets
import sqlite3
from concurrent.futures import ThreadPoolExecutor

import pytest

from fluxdesign.errors import ServiceError
from fluxdesign.jobs import payloads
from fluxdesign.jobs.claims import Claim
from fluxdesign.jobs.database import Database, StoreRefusedError
from fluxdesign.jobs.store import Store
from fluxdesign.settings import Settings
from tests.support.postgres import PGBOUNCER, free_port, pooler
from tests.support.requests import free_points
from tests.support.service import Service, run_command

PASSWORD = "hidden-word"


def opened(**settings):
    database = Database(Settings(**settings))
    database.open()
    return database


def refusal(**settings):
    with pytest.raises(StoreRefusedError) as caught:
        opened(**settings)
    assert "hidden" not in str(caught.value)
    return str(caught.value)


def keeps_a_request(database):
    request = {"name": 'température, 温度, \\"🌍'}
    job = Store(database, {}).submit("", "fit", json.dumps(request, ensure_ascii=False).encode(), None)
    return json.loads(payloads.unpack(Claim.take(database, job.summary.id).request)) == request


@pytest.fixture
def guest(postgres):
    """A user with a password and no privilege, and an empty database's URL for its owner and for it."""
    name, url = f"guest_{secrets.token_hex(4)}", postgres.new_database()
    postgres.execute(f"CREATE USER {name} PASSWORD '{PASSWORD}'")
    return name, url, url.replace("fluxdesign@", f"{name}:{PASSWORD}@")


@pytest.fixture
def complaint(capsys):
    """What a process logs when it starts on a server that turns it away."""

    def logged(url):
        opened(database_url=url)
        log = capsys.readouterr().err
        assert "store_failed" in log
        assert "hidden" not in log
        return log

    return logged


def test_a_service_starts_before_its_database_exists(postgres):
    with Service(workers=0, database_url=postgres.url(name := f"test_{secrets.token_hex(4)}")) as service:
        assert service.client.post("/tables", content="x\n1.5\n").json()["rows"] == [[1.5]]
        assert [service.client.get(path).status_code for path in ("/readyz", "/jobs")] == [503, 503]
        assert "Create the database" in service.events("store_failed")[0]["cure"]
        postgres.new_database(name)
        assert service.client.get("/jobs").status_code == 200


@pytest.mark.parametrize(
    ("rest", "words"), [("u:hidden@hidden@one/db", "%40"), ("u:p@one:hidden/db", "not of the form")]
)
def test_a_malformed_url_stops_start_up(rest, words):
    stopped = run_command("worker", database_url=f"postgresql://{rest}")
    assert stopped.returncode == 1
    assert words in stopped.stderr
    assert "hidden" not in stopped.stderr


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (f":{PASSWORD}", "", "Check the user and the password"),
        ("/test_", "/absent_", "Create the database"),
        ("/test_", "/test?sslmod=", "invalid connection option"),
        ("/test_", "/test?sslmode=", "Check the options"),
        ("/test_", "/test?sslmode=require&application_name=", "does not support SSL"),
        (PASSWORD, "hidden-typo", "password authentication failed"),
    ],
)
def test_a_mistake_in_the_url_is_named(guest, complaint, old, new, words):
    assert words in complaint(guest[2].replace(old, new))


def size_shown(database):
    store = Store(database, {})
    job_id = store.submit("", "sample-size", b"{}", None).summary.id
    assert Claim.take(database, job_id).write(fraction=0.5, size=88)
    progress = store.read("", job_id).summary.progress
    assert progress.fraction == 0.5
    assert store.page("", 1, 0).jobs[0].progress == store.dismiss("", job_id).summary.progress == progress
    return progress.size


def test_each_missing_privilege_is_named_until_the_cure_is_complete(postgres, guest, complaint):
    name, owners_url, url = guest
    assert "permission denied for" in complaint(url)
    opened(database_url=owners_url)
    for lacking, grant in [
        ("fluxdesign_jobs, ", "ALL ON ALL TABLES IN SCHEMA public"),
        ("fluxdesign_jobs_serial_seq", "ALL ON ALL SEQUENCES IN SCHEMA public"),
        ("workflow_status", "ALL ON ALL TABLES IN SCHEMA dbos"),
        ("permission denied for", "USAGE ON SCHEMA dbos"),
    ]:
        assert lacking in complaint(url)
        postgres.execute(f"GRANT {grant} TO {name}", owners_url)
    postgres.execute("ALTER TABLE fluxdesign_jobs DROP COLUMN size", owners_url)
    assert keeps_a_request(opened(database_url=url))
    # Only the owner can add a column to a released table. Until then, jobs run and show no size.
    assert size_shown(opened(database_url=url)) is None
    opened(database_url=owners_url)
    assert size_shown(opened(database_url=url)) == 88


def test_an_outage_lets_a_process_start_and_its_cause_is_logged_once(postgres, capsys):
    url = postgres.new_database(name := f"test_{secrets.token_hex(4)}", "ALLOW_CONNECTIONS false")
    store = Store(opened(database_url=url), {})
    with pytest.raises(ServiceError, match="cannot be reached"):
        store.live_workers()
    postgres.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    assert store.live_workers() == 0
    failed, recovered = map(json.loads, capsys.readouterr().err.splitlines())
    assert (failed["event"], recovered["event"]) == ("store_failed", "store_recovered")
    assert "not currently accepting connections" in failed["cause"]


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1", "EUC_JP"])
def test_any_encoding_holds_any_text(postgres, encoding):
    url = postgres.new_database(options=f"ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
    assert keeps_a_request(opened(database_url=url))


def test_a_list_of_hosts_is_tried_in_turn(postgres):
    assert keeps_a_request(
        opened(database_url=postgres.new_database().replace("@", f"@127.0.0.1:{free_port()},"))
    )


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("u:a,b%40@one:1,[::1]:2/db", {"host": "one,::1", "port": "1,2", "password": "a,b@"}),
        ("one,[::1]/db", {"host": "one,::1", "target_session_attrs": "read-write"}),
        ("one,two:2/db?target_session_attrs=any", {"port": ",2", "target_session_attrs": "any"}),
        ("u@/db?host=one:1&host=two:2", {"host": "one,two", "port": "1,2"}),
        ("u:a,b/c@one/db?connect_timeout=9", {"host": "one", "password": "a,b/c", "connect_timeout": "9"}),
        ("u:p@one/db?application_name=a@b,c", {"host": "one", "application_name": "a@b,c"}),
        ("u@one:1/db?application_name=a@b,c", {"host": "one", "user": "u", "application_name": "a@b,c"}),
        ("one:1,[::1]:2/db?user=a@b", {"host": "one,::1", "port": "1,2", "user": "a@b"}),
        ("u@site:a/b?c,d@one,two/db", {"host": "one,two", "user": "u@site", "password": "a/b?c,d"}),
    ],
)
def test_what_a_url_asks_of_the_driver(rest, expected):
    engine = Database(Settings(database_url=f"postgres://{rest}")).engine
    options = engine.dialect.create_connect_args(engine.url)[1]
    assert {name: options[name] for name in expected} == expected


@pytest.mark.skipif(not PGBOUNCER, reason="PgBouncer is not installed.")
def test_behind_a_pooler_in_transaction_mode(postgres):
    with pooler(postgres) as port:
        url = postgres.new_database().replace(f":{postgres.port}/", f":{port}/")
        with ThreadPoolExecutor(3) as threads:
            assert all(threads.map(lambda _: keeps_a_request(opened(database_url=url)), range(3)))
        url = postgres.new_database().replace(f":{postgres.port}/", f":{port}/")
        with Service(database_url=url) as service:
            # The driver would prepare a statement at its sixth use.
            for job_id in [service.submit(free_points(2, seed=seed)) for seed in range(12)]:
                assert service.ended(job_id)["status"] == "successful"
            lines = [json.loads(line) for line in service.log.splitlines() if line.startswith("{")]
    assert [line for line in lines if line["level"] != "info"] == []


@pytest.mark.parametrize("name", ["what?mode=ro", "a%20b", "100% #1 é"])
def test_any_folder_holds_the_embedded_store(tmp_path, name):
    assert keeps_a_request(opened(data_dir=tmp_path / name))
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_store_that_the_release_left_beside_its_folder_is_still_used(tmp_path):
    first = opened(data_dir=tmp_path)
    assert keeps_a_request(first)
    first.engine.dispose()
    (tmp_path / "jobs.sqlite").rename(tmp_path / "what")
    assert Store(opened(data_dir=tmp_path / "what?now"), {}).counts()["running"] == 1


def test_an_embedded_store_that_cannot_work_is_refused(tmp_path, monkeypatch):
    (tmp_path / "jobs.sqlite").write_text("Some other file. " * 99)
    assert "fluxdesign restore" in refusal(data_dir=tmp_path)
    assert "writable folder" in refusal(data_dir=tmp_path / "jobs.sqlite")
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    assert "SQLite 3.34.1, and the store needs 3.35 or later. Use a Python" in refusal(
        data_dir=tmp_path / "new"
    )
