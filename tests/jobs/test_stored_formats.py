"""Stores written by earlier releases still open. A new format adds a fixture; none is ever edited."""

import contextlib
import json
import sqlite3
from pathlib import Path

import pytest

from fluxdesign.errors import ServiceError
from fluxdesign.jobs import payloads
from tests.support.service import Service

STORES = Path(__file__).with_name("stores")


def holds(new, old):
    """Whether everything in `old` is still there; later releases may add fields."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    return len(new) == len(old) and all(map(holds, new, old)) if isinstance(old, list) else new == old


@pytest.mark.parametrize("number", range(1, payloads.FORMAT + 1))
def test_a_released_store_opens_whole(number, tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "jobs.sqlite")) as connection:
        connection.executescript((STORES / f"format-{number}.sql").read_text())
        rows = connection.execute("SELECT id, status, result, error FROM fluxdesign_jobs").fetchall()
    assert {row[1] for row in rows} == {"accepted", "running", "successful", "failed", "dismissed"}
    with Service(data_dir=tmp_path, worker_timeout_seconds=3) as service:
        for job_id, status, *stored in rows:
            job = service.ended(job_id)
            assert job["status"] == ("successful" if status in ("accepted", "running") else status)
            for name, text in zip(("result", "error"), stored, strict=True):
                assert text is None or holds(job[name], json.loads(text)["body"])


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
