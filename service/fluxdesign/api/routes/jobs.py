"""The routes that make, read and stop jobs."""

import contextlib
import re
from asyncio import to_thread
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Header, Path, Query, Request, Response

from fluxdesign.api.openapi import BODY_PROBLEMS, problems
from fluxdesign.api.services import services
from fluxdesign.errors import ServiceError
from fluxdesign.jobs.record import Record
from fluxdesign.jobs.store import unknown_job
from fluxdesign.order import Deferral
from fluxdesign_schemas.jobs import (
    EstimateJob,
    FitJob,
    Job,
    JobPage,
    JobSummary,
    OptimizeJob,
    PageOptions,
    ReadOptions,
    SampleSizeJob,
    ScheduleJob,
    SubmitOptions,
)

router = APIRouter(responses=problems(422, 503))

Submit = Annotated[SubmitOptions, Query()]
Key = Annotated[
    str | None,
    Header(
        min_length=1,
        max_length=255,
        description="Repeating a request with the same key returns the same job.",
        examples=["campaign-7"],
    ),
]
JobId = Annotated[str, Path(description="The job's id.", examples=["6f1c0d2e9b7a4c35a8e1f0b2d4c6e8a0"])]


def _makes(job: type[JobSummary]) -> dict[str, Any]:
    location = {"Location": {"description": "Where to read the job.", "schema": {"type": "string"}}}
    pending = {202: {"model": job, "description": "The job has not ended yet.", "headers": location}}
    return {
        "response_model": job,
        "response_description": "The job has ended.",
        "responses": pending | problems(409, *BODY_PROBLEMS),
    }


def _written(job: Record, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    return Response(job.json(), status, headers, "application/json")


def _checked(request: Request, job_id: str) -> str:
    if not re.fullmatch("[0-9a-f]{32}", job_id):
        raise unknown_job()
    request.state.job_id = job_id
    return job_id


async def _after(request: Request, job: Record, wait: float) -> Record:
    if job.summary.id is None or job.summary.status.ended or not wait:
        return job
    await services(request).waiting.until_ended(job.summary.id, wait)
    return await to_thread(services(request).store.read, request.state.owner, job.summary.id)


async def _submit(kind: str, request: Request, wait: float, key: str | None) -> Response:
    # Only a stored job can keep the promise of an idempotency key.
    deferral, started = Deferral.ALWAYS if key or not wait else Deferral.UNLESS_CLOSED_FORM, datetime.now(UTC)
    reply = await services(request).executor.answer(kind, request, deferral)
    if not reply.deferred:
        return _written(Record.immediate(kind, reply.content, started))
    job = await to_thread(services(request).store.submit, request.state.owner, kind, reply.content, key)
    request.state.job_id = job.summary.id
    # The job is stored, so the caller must learn its id even if the store has since failed.
    with contextlib.suppress(ServiceError):
        job = await _after(request, job, wait)
    return (
        _written(job)
        if job.summary.status.ended
        else _written(job, 202, {"Location": f"/jobs/{job.summary.id}"})
    )


@router.post("/optimize", operation_id="optimize_design", tags=["designs"], **_makes(OptimizeJob))
async def optimize_design(request: Request, options: Submit, idempotency_key: Key = None) -> Response:
    """Find the best design of a class."""
    return await _submit("optimize", request, options.wait, idempotency_key)


@router.post("/sample-size", operation_id="find_sample_size", tags=["designs"], **_makes(SampleSizeJob))
async def find_sample_size(request: Request, options: Submit, idempotency_key: Key = None) -> Response:
    """Find the fewest points that meet a target."""
    return await _submit("sample-size", request, options.wait, idempotency_key)


@router.post("/schedule", operation_id="plan_schedule", tags=["designs"], **_makes(ScheduleJob))
async def plan_schedule(request: Request, options: Submit, idempotency_key: Key = None) -> Response:
    """Find how many sites a season takes, and when to visit them."""
    return await _submit("schedule", request, options.wait, idempotency_key)


@router.post("/fit", operation_id="fit_model", tags=["data"], **_makes(FitJob))
async def fit_model(request: Request, options: Submit, idempotency_key: Key = None) -> Response:
    """Estimate a model from pilot measurements."""
    return await _submit("fit", request, options.wait, idempotency_key)


@router.post("/estimate", operation_id="estimate_total", tags=["data"], **_makes(EstimateJob))
async def estimate_total(request: Request, options: Submit, idempotency_key: Key = None) -> Response:
    """Estimate a region's mean and total, with an interval."""
    return await _submit("estimate", request, options.wait, idempotency_key)


@router.get("/jobs", operation_id="list_jobs", tags=["jobs"])
async def list_jobs(request: Request, options: Annotated[PageOptions, Query()]) -> JobPage:
    """List the caller's jobs, newest first."""
    return await to_thread(services(request).store.page, request.state.owner, options.limit, options.offset)


@router.get("/jobs/{id}", operation_id="read_job", response_model=Job, responses=problems(404), tags=["jobs"])
async def read_job(request: Request, id: JobId, options: Annotated[ReadOptions, Query()]) -> Response:
    """Read a job, after waiting for its end if `wait` is set."""
    job = await to_thread(services(request).store.read, request.state.owner, _checked(request, id))
    return _written(await _after(request, job, options.wait))


@router.delete(
    "/jobs/{id}", operation_id="dismiss_job", response_model=Job, responses=problems(404), tags=["jobs"]
)
async def dismiss_job(request: Request, id: JobId) -> Response:
    """Stop a live job, or remove an ended one. Either way, the answer is its last state."""
    return _written(
        await to_thread(services(request).store.dismiss, request.state.owner, _checked(request, id))
    )
