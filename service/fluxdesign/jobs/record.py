"""A job as it is sent to its owner."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime

from fluxdesign_schemas.jobs import JobProgress, JobSummary, Status

JOB_ROUTES = ("optimize", "sample-size", "fit", "estimate", "schedule")


def answered_size(kind: str, result: bytes) -> int | None:
    """The size in the progress of a job that has succeeded."""
    size: int | None = json.loads(result)["size"] if kind == "sample-size" else None
    return size


@dataclass(frozen=True)
class Record:
    """The result stays JSON text: parsing a large one would hold the GIL, and the event loop with it."""

    summary: JobSummary
    result: bytes | None

    @classmethod
    def immediate(cls, kind: str, result: bytes, started: datetime) -> "Record":
        """An answer that skipped the queue."""
        summary = JobSummary(
            id=None,
            kind=kind,
            status=Status.SUCCESSFUL,
            progress=JobProgress(fraction=1, best_value=None, size=answered_size(kind, result)),
            created=started,
            started=started,
            finished=datetime.now(UTC),
            error=None,
        )
        return cls(summary, result)

    def json(self) -> bytes:
        return b'%b,"result":%b}' % (self.summary.model_dump_json().encode()[:-1], self.result or b"null")
