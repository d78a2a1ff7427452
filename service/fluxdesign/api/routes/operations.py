"""The routes for operators, and the pages."""

from asyncio import to_thread
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from fluxdesign.api.openapi import problems
from fluxdesign.api.services import services
from fluxdesign.errors import ServiceError
from fluxdesign_schemas.jobs import Health, Readiness

WEB = Path(__file__).parents[2] / "web"

router = APIRouter(tags=["operations"])


@router.get("/healthz", operation_id="check_health")
async def check_health() -> Health:
    """Whether the process is alive."""
    return Health(status="ok")


@router.get("/readyz", operation_id="check_readiness", responses=problems(503))
async def check_readiness(request: Request) -> Readiness:
    """Whether the job store answers and, if this process starts workers, one is alive."""
    workers = await to_thread(services(request).store.live_workers)
    if not workers and services(request).supervisor.count:
        raise ServiceError("no_workers", "No worker has started yet. Try again shortly.")
    return Readiness(status="ok", workers=workers)


@router.get("/metrics", operation_id="read_metrics", response_class=PlainTextResponse)
async def read_metrics(request: Request) -> Response:
    """Metrics in the Prometheus text format."""
    text = await to_thread(services(request).metrics.render, services(request).store)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


@router.get("/", include_in_schema=False)
async def planning_page() -> Response:
    return FileResponse(WEB / "index.html")


@router.get("/docs", include_in_schema=False)
async def reference_page() -> Response:
    return FileResponse(WEB / "docs.html")
