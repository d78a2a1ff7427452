"""Stores written by earlier releases still open. A new format adds a fixture; none is ever edited."""

import contextlib
import copy
import json
import sqlite3
from pathlib import Path

import pytest
from pydantic import create_model

from fluxdesign.errors import ServiceError
from fluxdesign.jobs import payloads
from fluxdesign.jobs.claims import Claim
from fluxdesign.jobs.database import Database
from fluxdesign.jobs.store import Store
from fluxdesign.settings import Settings
from tests.support.service import Service

STORES = Path(__file__).with_name("stores")


def holds(new, old):
    """Whether everything in `old` is still there; later releases may add fields."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    return len(new) == len(old) and all(map(holds, new, old)) if isinstance(old, list) else new == old


def load(name, folder):
    with contextlib.closing(sqlite3.connect(folder / "jobs.sqlite")) as connection:
        connection.executescript(f"PRAGMA synchronous=OFF; {(STORES / name).read_text()}")
        return connection.execute("SELECT id, status, result, error FROM fluxdesign_jobs").fetchall()


@pytest.mark.parametrize("number", range(1, payloads.FORMAT + 1))
def test_a_released_store_opens_whole(number, tmp_path):
    rows = load(f"format-{number}.sql", tmp_path)
    assert {row[1] for row in rows} == {"accepted", "running", "successful", "failed", "dismissed"}
    with Service(data_dir=tmp_path, worker_timeout_seconds=3) as service:
        for job_id, status, *stored in rows:
            job = service.ended(job_id)
            assert job["status"] == ("successful" if status in ("accepted", "running") else status)
            for name, text in zip(("result", "error"), stored, strict=True):
                assert text is None or holds(job[name], json.loads(text)["body"])


def test_a_released_table_in_postgres_gains_the_size(postgres):
    url = postgres.new_database()
    store = Store(Database(Settings(database_url=url)), {})
    job_id = store.submit("", "sample-size", b"{}", None).summary.id
    postgres.execute("ALTER TABLE fluxdesign_jobs DROP COLUMN size", url)
    store = Store(Database(Settings(database_url=url)), {})
    assert store.read("", job_id).summary.progress.size is None
    assert Claim.take(store.database, job_id).write(size=88)
    assert store.read("", job_id).summary.progress.size == 88
    # Another attempt starts afresh.
    Claim.take(store.database, job_id)
    assert store.read("", job_id).summary.progress.size is None


def test_a_released_key_still_names_its_waiting_job(tmp_path):
    assert {row[1] for row in load("keyed-1.sql", tmp_path)} == {"accepted"}
    sent = json.loads((STORES / "keyed-1.json").read_text())
    with Service(data_dir=tmp_path) as service:
        for key, job in sent.items():
            other = copy.deepcopy(job["request"])
            other["region"]["axes"][0]["max"] += 1
            same, different = (
                service.client.post(f"{job['route']}?wait=0", json=body, headers={"Idempotency-Key": key})
                for body in (job["request"], other)
            )
            assert (same.json().get("id"), different.status_code) == (job["id"], 409), key
        assert {service.ended(job["id"])["status"] for job in sent.values()} == {"successful"}
        assert len(service.client.get("/jobs").json()["jobs"]) == len(sent)


def test_a_key_outlives_a_new_field_with_a_default(tmp_path):
    schema = create_model("Later", size=int, colour=(str, "red"))
    store = Store(Database(Settings(data_dir=tmp_path)), {"optimize": schema, "fit": schema})

    def submit(kind, **fields):
        return store.submit("", kind, schema(**fields).model_dump_json().encode(), "key").summary.id

    first = store.submit("", "optimize", b'{"size":3}', "key").summary.id
    assert submit("optimize", size=3) == first
    for kind, fields in [
        ("optimize", {"size": 4}),
        ("optimize", {"size": 3, "colour": "blue"}),
        ("fit", {"size": 3}),
    ]:
        with pytest.raises(ServiceError, match="another request"):
            submit(kind, **fields)


def test_upgrades_run_in_order_and_the_future_is_refused(monkeypatch):
    with pytest.raises(ServiceError, match="newer release"):
        payloads.unpack(json.dumps({"format": payloads.FORMAT + 1, "body": {}}))
    monkeypatch.setattr(payloads, "UPGRADES", [lambda body: body + "a", lambda body: body + "b"])
    monkeypatch.setattr(payloads, "FORMAT", 3)
    assert [
        json.loads(payloads.unpack(json.dumps({"format": number, "body": ""}))) for number in (1, 2, 3)
    ] == [
        "ab",
        "b",
        "",
    ]
