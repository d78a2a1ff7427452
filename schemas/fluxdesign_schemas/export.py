"""Writing a design as a file."""

from enum import StrEnum

from fluxdesign_schemas.base import Request, about, example
from fluxdesign_schemas.criteria import DesignField, RegionField
from fluxdesign_schemas.design import METHANE_GRID
from fluxdesign_schemas.model import METHANE_MODEL, Model
from fluxdesign_schemas.region import METHANE_REGION


class ExportFormat(StrEnum):
    """`geojson` needs the region's `crs`."""

    CSV = "csv"
    GEOJSON = "geojson"
    PNG = "png"
    SVG = "svg"


class ExportOptions(Request):
    """The query parameters of /export."""

    format: ExportFormat = about("The kind of file.", "csv", default=ExportFormat.CSV)


class ExportRequest(Request):
    """A design to write."""

    model_config = example(region=METHANE_REGION, design=METHANE_GRID, model=METHANE_MODEL)

    region: RegionField
    design: DesignField
    model: Model | None = about("With it, a figure shows the prediction error.", METHANE_MODEL, default=None)
    stations: int = about(
        "How many of the first points are existing stations, which figures and GeoJSON mark apart.",
        0,
        default=0,
        strict=True,
        ge=0,
    )
