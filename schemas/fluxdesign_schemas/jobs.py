"""Work that may outlast a request."""

from datetime import datetime
from enum import StrEnum
from typing import Annotated, Literal

from pydantic import Field

from fluxdesign_schemas.base import Request, Response, about
from fluxdesign_schemas.estimate import EstimateResult
from fluxdesign_schemas.fit import FitResult
from fluxdesign_schemas.optimize import OptimizeResult
from fluxdesign_schemas.problem import Problem
from fluxdesign_schemas.sample_size import SampleSizeResult
from fluxdesign_schemas.schedule import ScheduleResult

WHEN = "2026-05-04T09:30:00Z"
WAIT = "Seconds to wait for the job's end."
RESULT = "The answer, once the status is `successful`."


class Status(StrEnum):
    """The words of OGC API Processes. The last three are final."""

    ACCEPTED = "accepted"
    RUNNING = "running"
    SUCCESSFUL = "successful"
    FAILED = "failed"
    DISMISSED = "dismissed"

    @property
    def ended(self) -> bool:
        return self not in (Status.ACCEPTED, Status.RUNNING)


class JobProgress(Response):
    """How far a job has come."""

    fraction: float = about("From 0 to 1.", 0.4)
    best_value: float | None = about("The criterion of the best design so far, where there is one.", 0.043)
    size: int | None = about(
        "For `/sample-size` with either margin: the number of new points, as soon as it is settled and while "
        "their places are still being improved. Null until then, and when the target is out of reach. It "
        "changes in the rare case that the finished plan needs another number. Once the job has succeeded, "
        "it is the result's `size`, for every target.",
        88,
        default=None,
    )


class JobSummary(Response):
    """A job without its result."""

    id: str | None = about("Null for an answer that skipped the queue.", "6f1c0d2e9b7a4c35a8e1f0b2d4c6e8a0")
    kind: str = about("The route that made the job.", "optimize")
    status: Status = about("Where the job stands.", "running")
    progress: JobProgress = about("How far it has come.", {"fraction": 0.4, "best_value": 0.043})
    created: datetime = about("When it was accepted.", WHEN)
    started: datetime | None = about("When a worker first took it.", WHEN)
    finished: datetime | None = about("When it ended.", WHEN)
    error: Problem | None = about("Why, once the status is `failed`.", None)


class OptimizeJob(JobSummary):
    """A job of /optimize."""

    kind: Literal["optimize"] = about("The route that made the job.", "optimize")
    result: OptimizeResult | None = about(RESULT, None)


class SampleSizeJob(JobSummary):
    """A job of /sample-size."""

    kind: Literal["sample-size"] = about("The route that made the job.", "sample-size")
    result: SampleSizeResult | None = about(RESULT, None)


class FitJob(JobSummary):
    """A job of /fit."""

    kind: Literal["fit"] = about("The route that made the job.", "fit")
    result: FitResult | None = about(RESULT, None)


class EstimateJob(JobSummary):
    """A job of /estimate."""

    kind: Literal["estimate"] = about("The route that made the job.", "estimate")
    result: EstimateResult | None = about(RESULT, None)


class ScheduleJob(JobSummary):
    """A job of /schedule."""

    kind: Literal["schedule"] = about("The route that made the job.", "schedule")
    result: ScheduleResult | None = about(RESULT, None)


Job = Annotated[OptimizeJob | SampleSizeJob | FitJob | EstimateJob | ScheduleJob, Field(discriminator="kind")]


class JobPage(Response):
    """Some of the caller's jobs, newest first."""

    jobs: list[JobSummary] = about("Read `/jobs/{id}` for a result.", [])
    next_offset: int | None = about("The `offset` of the next page. Null on the last.", 50)


class SubmitOptions(Request):
    """The query parameters of the routes that make a job."""

    wait: float = about(WAIT, 10, default=10, ge=0, le=60)


class ReadOptions(Request):
    """The query parameters for reading a job."""

    wait: float = about(WAIT, 0, default=0, ge=0, le=60)


class PageOptions(Request):
    """The query parameters for listing jobs."""

    limit: int = about("The most jobs to list.", 50, default=50, ge=1, le=1000)
    offset: int = about("How many of the newest jobs to pass over.", 0, default=0, ge=0, le=10**9)


class Health(Response):
    """The process is alive."""

    status: Literal["ok"] = about("Always `ok`.", "ok")


class Readiness(Health):
    """The job store answers."""

    workers: int = about("The workers that are alive.", 1)
