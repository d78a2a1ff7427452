"""The routes that answer at once."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from fluxdesign.api.openapi import BINARY, BODY_PROBLEMS, problems
from fluxdesign.api.services import services
from fluxdesign.files.selection import check_single
from fluxdesign.operations.export.options import MEDIA_TYPES
from fluxdesign_schemas.compare import Comparison
from fluxdesign_schemas.criteria import Evaluation
from fluxdesign_schemas.draw import DrawnSample
from fluxdesign_schemas.emissions import Emissions
from fluxdesign_schemas.export import ExportFormat, ExportOptions
from fluxdesign_schemas.outlines import OutlineOptions, SiteOutline
from fluxdesign_schemas.predict import Prediction
from fluxdesign_schemas.tables import Table, TableOptions

router = APIRouter(responses=problems(*BODY_PROBLEMS))


def _file_body(example: str) -> dict[str, object]:
    content = {"application/octet-stream": {**BINARY, "example": example}}
    return {"requestBody": {"required": True, "content": content}}


async def _answer(route: str, request: Request) -> Response:
    reply = await services(request).executor.answer(route, request)
    return Response(reply.content, media_type=reply.media_type)


@router.post("/criteria", operation_id="score_design", response_model=Evaluation, tags=["designs"])
async def score_design(request: Request) -> Response:
    """Score one design under one model."""
    return await _answer("criteria", request)


@router.post("/compare", operation_id="compare_designs", response_model=Comparison, tags=["designs"])
async def compare_designs(request: Request) -> Response:
    """Rank several designs under each of several models."""
    return await _answer("compare", request)


@router.post("/draw", operation_id="draw_sample", response_model=DrawnSample, tags=["designs"])
async def draw_sample(request: Request) -> Response:
    """Draw a probability sample, with its weights, its replacements and a record that redoes it."""
    return await _answer("draw", request)


@router.post("/predict", operation_id="predict", response_model=Prediction, tags=["data"])
async def predict(request: Request) -> Response:
    """Krige the field, or only map the error that a design would leave."""
    return await _answer("predict", request)


@router.post("/emissions", operation_id="sum_emissions", response_model=Emissions, tags=["data"])
async def sum_emissions(request: Request) -> Response:
    """Sum the fluxes of revisited sites over a season, and set treatments against a reference."""
    return await _answer("emissions", request)


@router.post(
    "/tables",
    operation_id="read_table",
    response_model=Table,
    tags=["data"],
    openapi_extra=_file_body("x,y\n1.5,2\n3,4.25\n"),
)
async def read_table(request: Request, options: Annotated[TableOptions, Query()]) -> Response:
    """Read the numbers in a text file, a workbook or a GIS file of points, whose bytes are the body."""
    check_single("tables", request.query_params.multi_items())
    return await _answer("tables", request)


@router.post(
    "/outlines",
    operation_id="read_outline",
    response_model=SiteOutline,
    tags=["data"],
    openapi_extra=_file_body('{"type": "Polygon", "coordinates": [[[5, 52], [6, 52], [6, 53], [5, 52]]]}'),
)
async def read_outline(request: Request, options: Annotated[OutlineOptions, Query()]) -> Response:
    """Make a region from GeoJSON, KML, KMZ, GPX, a zipped shapefile, a GeoPackage or a table of vertices.

    With `strata`, its named shapes become strata, and so do the classes of a GeoTIFF or an ASCII grid.
    """
    check_single("outlines", request.query_params.multi_items())
    return await _answer("outlines", request)


@router.post(
    "/export",
    operation_id="export_design",
    response_class=Response,
    responses={
        200: {
            "description": "The file.",
            "content": dict.fromkeys(["application/octet-stream", *MEDIA_TYPES.values()], BINARY),
        }
    },
    tags=["data"],
)
async def export_design(request: Request, options: Annotated[ExportOptions, Query()]) -> Response:
    """Write a design or a sample as a file or a figure, or a schedule as a calendar or a sheet."""
    response = await _answer("export", request)
    name = "schedule" if options.format is ExportFormat.ICS else "design"
    response.headers["Content-Disposition"] = f'attachment; filename="{name}.{options.format}"'
    return response
