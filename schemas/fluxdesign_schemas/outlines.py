"""Making a region from a user's file."""

from fluxdesign_schemas.base import Request, Response, about
from fluxdesign_schemas.criteria import Warnings
from fluxdesign_schemas.region import Region
from fluxdesign_schemas.tables import DecimalMark, Delimiter

FIELD = {
    "axes": [{"name": "longitude", "min": 5, "max": 5.01}, {"name": "latitude", "min": 52, "max": 52.01}],
    "polygon": {"type": "Polygon", "coordinates": [[[5, 52], [5.01, 52], [5.01, 52.01], [5, 52]]]},
    "crs": "EPSG:4326",
}


class OutlineOptions(Request):
    """The query parameters of /outlines."""

    crs: str | None = about(
        "The system wanted, and that of a file which names none. Default: the file's own.",
        "EPSG:28992",
        default=None,
        max_length=200,
    )
    bbox: str | None = about(
        "Of a raster, only the cells that cover this box, as for /tables.",
        "155000,463000,155500,463400",
        default=None,
        max_length=200,
    )
    layer: str | None = about(
        "A GIS file's layer, a workbook's sheet or a file in an archive. Default: the first that fits.",
        "fields",
        default=None,
        max_length=200,
    )
    where: str | None = about(
        "Only the features or rows in which an attribute has a value, as `name=value`.",
        "name=North field",
        default=None,
        max_length=1000,
    )
    strata: str | None = about(
        "The attribute or column whose values name the strata, or a raster's band of classes, by its "
        "description or its number from 1. Default: one outline, with no strata.",
        "cover",
        default=None,
        max_length=200,
    )
    columns: str | None = about(
        "In a table of vertices, the columns of the easting and the northing, if their names do not tell.",
        "x,y",
        default=None,
        max_length=4000,
    )
    decimal: DecimalMark | None = about("Needed only where a table leaves it open.", "point", default=None)
    delimiter: Delimiter | None = about("As for /tables.", "tab", default=None)
    header: int | None = about("As for /tables.", 3, default=None, ge=0, le=100_000)
    row_names: bool | None = about("As for /tables.", True, default=None)
    missing: str | None = about(
        "In a table of vertices, the codes that mark a gap, as for /tables, or `none`. In a raster, values "
        "to leave out beside its own no-data value.",
        "none",
        default=None,
        max_length=1000,
    )


class StratumSize(Response):
    """How large one of the region's strata is."""

    name: str = about("As in the region's `strata`.", "ditch")
    area: float = about("In the same unit as the outline's `area`.", 1250.0)


class SiteOutline(Response):
    """The outline in a file."""

    region: Region = about("The outline and the box around it, ready for the other routes.", FIELD)
    area: float = about(
        "With a `crs`, square metres on the ground. Without one, in the coordinates' own unit.", 382053.0
    )
    strata: list[StratumSize] | None = about(
        "The name and area of each stratum, in the region's order. Left out unless `strata` was asked for.",
        [{"name": "ditch", "area": 1250.0}],
        default=None,
        exclude_if=lambda strata: strata is None,
    )
    divisions: list[str] = about(
        "What `strata` may name to part this outline, the likeliest first: attributes that differ between "
        "its shapes, or a raster's bands of classes. Empty if `strata` was given.",
        ["cover"],
        default=[],
    )
    warnings: Warnings
    layers: list[str] = about(
        "What `layer` may name, starting with the one that was read. Empty for a file of one part.",
        ["fields"],
        default=[],
    )
