"""POST /outlines: a region from the file in which a site was drawn."""

from functools import partial
from typing import TYPE_CHECKING, Any

from shapely import MultiPolygon

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import Layer
from fluxdesign.files.gis.points import attribute_names
from fluxdesign.files.gis.vertices import has_vertices, layer_of_vertices
from fluxdesign.files.gis.view import MapView
from fluxdesign.files.parts import FITS, Content, choose, estimated_seconds, open_parts
from fluxdesign.files.rasters.raster import RasterFile
from fluxdesign.files.rasters.tracing import layer_of_cells
from fluxdesign.files.selection import Condition, Names, name_list
from fluxdesign.files.tables.extraction import Query
from fluxdesign.files.tables.gaps import DeclaredGaps
from fluxdesign.files.tables.sheet import LayoutHints
from fluxdesign.files.tables.splitting import DELIMITERS
from fluxdesign.limits import Limits
from fluxdesign.operations.task import Progress, Task
from fluxdesign_schemas.outlines import OutlineOptions, SiteOutline, StratumSize
from fluxdesign_schemas.region import Region

if TYPE_CHECKING:
    from fluxdesign.files.gis.outline import FileOutline


# In an archive, a raster is often only the picture behind the shapes, so it ranks below a table of vertices.
BACKDROP = 0.5
# What lacks the attribute of the strata ranks below all that has it, but is still the best to explain that.
WITHOUT_ATTRIBUTE = 0.1


def _offers(content: Content, attribute: str) -> bool:
    if isinstance(content, RasterFile):
        try:
            return bool(content.open().matching_bands(attribute))
        except InputError:
            return False
    names = Names(attribute_names(content)) if isinstance(content, Layer) else content.names
    return bool(names.matches(attribute))


def _fitness(query: Query, attribute: str | None, content: Content) -> float:
    """Polygons come before lines, and lines before tables and waypoints, which may well be samples."""
    level: float
    if isinstance(content, RasterFile):
        level = BACKDROP
    elif not isinstance(content, Layer):
        level = has_vertices(content, query)
    elif any(feature.polygons for feature in content.features):
        level = FITS
    else:
        level = 2 if any(feature.lines for feature in content.features) else content.points_are_corners
    return level if attribute is None or _offers(content, attribute) else level * WITHOUT_ATTRIBUTE


def _geojson(geometry: MultiPolygon) -> dict[str, Any]:
    return (geometry.geoms[0] if len(geometry.geoms) == 1 else geometry).__geo_interface__


def _region(outline: "FileOutline") -> Region:
    from fluxdesign.files.gis.crs import find_crs

    code, names, unit = outline.crs, ("x", "y"), None
    if code and find_crs(code).is_geographic:
        names = "longitude", "latitude"
    elif code:
        own = find_crs(code).axis_info[0].unit_name
        unit = "m" if own == "metre" else "ft" if "foot" in own else own
    west, south, east, north = outline.geometry.bounds
    axes = [
        {"name": names[0], "min": west, "max": east, "unit": unit},
        {"name": names[1], "min": south, "max": north, "unit": unit},
    ]
    strata = [{"name": own.name, "polygon": _geojson(own.geometry)} for own in outline.strata or []]
    return Region.model_validate(
        {"axes": axes, "polygon": _geojson(outline.geometry), "crs": code, "strata": strata or None}
    )


def prepare_outline(content: bytes, options: OutlineOptions, limits: Limits) -> Task[SiteOutline]:
    where, attribute = Condition.parse(options.where), (options.strata or "").strip() or None
    query = Query(
        name_list(options.columns, "columns"),
        [attribute] if attribute else [],
        decimal=options.decimal,
        gaps=DeclaredGaps.parse(options.missing),
        conditions=[where] if where else [],
    )
    view = MapView.parse(options.crs, options.bbox)
    wanted, delimiter = view.crs, DELIMITERS[options.delimiter] if options.delimiter else None
    hints = LayoutHints(query.names, delimiter, options.header, options.row_names, query.decimal)

    def work(progress: Progress) -> SiteOutline:
        # pyproj is slow to import.
        from fluxdesign.files.gis.crs import find_crs
        from fluxdesign.files.gis.outline import outline_of
        from fluxdesign.files.gis.strata import strata_of

        wants_degrees = wanted is None or find_crs(wanted).is_geographic
        parts = open_parts(content, hints, limits)
        choice = choose(parts, options.layer, "layer", partial(_fitness, query, attribute))
        found, condition = choice.content, where
        if isinstance(found, RasterFile):
            layer = layer_of_cells(found, attribute, query.conditions, query.gaps, view, limits)
            condition = None  # It chose the cells, and says nothing of the features.
        else:
            layer = (
                found if isinstance(found, Layer) else layer_of_vertices(found, query, wants_degrees, limits)
            )
        if attribute:
            outline = strata_of(layer, attribute, wanted, condition, limits)
        else:
            outline = outline_of(layer, wanted, condition, limits)
        return SiteOutline(
            region=_region(outline),
            area=outline.area,
            strata=[StratumSize(name=own.name, area=own.area) for own in outline.strata or []] or None,
            divisions=outline.divisions,
            warnings=choice.notices + outline.notices,
            layers=choice.names,
        )

    return Task(work, estimated_seconds(content))
