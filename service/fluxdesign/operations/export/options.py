"""Which of /export's options go together."""

from fluxdesign.errors import InputError
from fluxdesign_schemas.design import Design
from fluxdesign_schemas.export import ExportFormat, ExportLayout, ExportOptions, ExportOrder, ExportRequest
from fluxdesign_schemas.region import Region

MEDIA_TYPES = {
    ExportFormat.CSV: "text/csv",
    ExportFormat.GEOJSON: "application/geo+json",
    ExportFormat.PNG: "image/png",
    ExportFormat.SVG: "image/svg+xml",
    ExportFormat.GPX: "application/gpx+xml",
    ExportFormat.KML: "application/vnd.google-earth.kml+xml",
    ExportFormat.ICS: "text/calendar",
}
FIGURES = (ExportFormat.PNG, ExportFormat.SVG)
WAYPOINTS = (ExportFormat.GPX, ExportFormat.KML)
IN_DEGREES = (ExportFormat.GEOJSON, *WAYPOINTS)


def has_ids(options: ExportOptions) -> bool:
    return options.layout is ExportLayout.FIELD or options.format in WAYPOINTS


def needs_degrees(region: Region, options: ExportOptions) -> bool:
    """Whether the file holds longitudes and latitudes."""
    table = options.format is ExportFormat.CSV and has_ids(options) and region.crs is not None
    return table or options.format in IN_DEGREES


def region_and_design(request: ExportRequest, options: ExportOptions) -> tuple[Region, Design]:
    """Of a request that has no schedule."""
    if options.format is ExportFormat.ICS or request.labels is not None:
        needing = "labels name the parts of" if request.labels else "format ics writes"
        raise InputError(
            "invalid_request", f"The {needing} a schedule. Add the result of /schedule.", "/schedule"
        )
    region = request.region or (request.record.region if request.record else None)
    if region is None or request.design is None:
        cure = "This field is required. Add it, or send a schedule in place of a design."
        raise InputError.of_fields(
            [
                (pointer, cure)
                for pointer, part in (("/region", region), ("/design", request.design))
                if not part
            ]
        )
    return region, request.design


def check_options(request: ExportRequest, region: Region, options: ExportOptions) -> None:
    if region.crs is None and options.format in IN_DEGREES:
        detail = (
            f"The format {options.format} is in longitude and latitude, so the region needs a crs, such as "
            "EPSG:28992. Add it, or export csv."
        )
        raise InputError("needs_crs", detail, "/region/crs")
    if request.start is not None and options.order is not ExportOrder.ROUTE:
        detail = "Only a round trip has a start. Add order=route, or leave start out."
        raise InputError("invalid_request", detail, "/start")
    if request.alternates is not None and not has_ids(options):
        detail = "Without ids, alternates could not be told from points. Add layout=field, or leave them out."
        raise InputError("invalid_request", detail, "/alternates")
    if options.crs is None:
        return
    if options.format in (*FIGURES, ExportFormat.GPX) or not has_ids(options):
        detail = (
            "Parameter crs: it adds the columns crs_x and crs_y, which only kml, and csv or geojson with "
            "layout=field, have room for. Choose one of those, or leave it out."
        )
        raise InputError("invalid_request", detail)
    if region.crs is None:
        detail = "Points can be converted only from a known system. Give the region its crs."
        raise InputError("needs_crs", detail, "/region/crs")
    from fluxdesign.files.gis.crs import find_crs  # pyproj is slow to import.

    try:
        find_crs(options.crs)
    except InputError as error:
        raise InputError(error.code, f"Parameter crs: {error.detail}") from None
