"""An answer that skipped the queue, in the form of a job."""

import json
from datetime import UTC, datetime
from typing import Any

from pydantic import TypeAdapter

from fluxdesign_schemas.jobs import Job, Status

JOB: TypeAdapter[Job] = TypeAdapter(Job)
JOB_ROUTES = ("optimize", "sample-size", "fit")


def immediate_job(kind: str, result: bytes, started: datetime) -> Job:
    body: Any = json.loads(result)
    times = {"created": started, "started": started, "finished": datetime.now(UTC)}
    progress = {"fraction": 1, "best_value": None}
    return JOB.validate_python(
        {
            "id": None,
            "kind": kind,
            "status": Status.SUCCESSFUL,
            "progress": progress,
            "result": body,
            "error": None,
            **times,
        }
    )
