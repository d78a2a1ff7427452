"""Reading a request's region."""

from dataclasses import replace

import numpy as np
import shapely

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.geometry.frames import EARTH
from fluxdesign.numerics.geometry.outline import Outline
from fluxdesign.numerics.geometry.region import Region
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.operations.reading.axis_labels import missing_crs_notices
from fluxdesign.operations.reading.covariates import read_covariates
from fluxdesign.operations.reading.points import check_degrees, outside_notices, read_points
from fluxdesign.operations.reading.polygons import read_outline
from fluxdesign.operations.reading.site import Site
from fluxdesign.operations.reading.strata import read_strata
from fluxdesign_schemas import region as schemas
from fluxdesign_schemas.base import Notice

# An edge that is straight in degrees is a curve on the plane. Pieces of this share of the region's diagonal
# follow it to about a millionth of the region; the second bound keeps a long outline affordable.
EDGE_SHARE, MOST_PIECES = 1 / 400, 20_000


def _check_axes(schema: schemas.Region) -> None:
    for index, axis in enumerate(schema.axes):
        if axis.max - axis.min < max(1e-100, 1e-13 * abs(axis.max)):
            detail = (
                "This axis is too narrow for float64 to place points on it. Shift its origin, or rescale it."
            )
            raise InputError("axis_too_narrow", detail, f"/region/axes/{index}")
    for name in ("polygon", "crs", "strata"):
        if getattr(schema, name) is not None and len(schema.axes) < 2:
            detail = f"The field {name} needs two axes. Add one, or leave it out."
            raise InputError("wrong_dimensions", detail, f"/region/{name}")


def _with_crs(site: Site, code: str) -> tuple[Site, list[Notice]]:
    # pyproj is slow to import.
    from fluxdesign.operations.reading.georeference import Georeference
    from fluxdesign.operations.reading.projection import LocalPlane

    reference = Georeference(code, site.axes)
    if not reference.crs.is_geographic:
        return site, reference.notices()
    check_degrees(np.array([site.given.lower, site.given.upper]), "/region/axes")
    plane = LocalPlane(reference.crs, site.given.lower, site.given.upper)
    if plane.fits:
        return replace(site, plane=plane), reference.notices() + plane.notices
    return replace(site, region=replace(site.region, frame=EARTH)), reference.notices()


def _placed(site: Site, given: Region) -> Region:
    """The region in the coordinates of the numerics, where an outline that fills its box is dropped."""
    if site.plane is None:
        filled = given.shape.equals(shapely.box(*given.lower[:2], *given.upper[:2]))
        strata = {name: replace(area, frame=site.region.frame) for name, area in given.strata.items()}
        return Region(
            given.lower, given.upper, None if filled else given.outline, site.region.frame, strata=strata
        )
    forward, piece = site.plane.forward, EDGE_SHARE * float(np.hypot(*given.sides[:2]))

    def projected(area: Area) -> Area:
        fine = shapely.segmentize(area.shape, max(piece, area.shape.length / MOST_PIECES))
        return Area.around(Outline(shapely.transform(fine, forward)), given)

    whole, strata = projected(given), {name: projected(area) for name, area in given.strata.items()}
    return Region(whole.lower, whole.upper, whole.outline, strata=strata)


def read_region(schema: schemas.Region, limits: Limits) -> tuple[Site, list[Notice]]:
    _check_axes(schema)
    lower, upper = np.array([axis.min for axis in schema.axes]), np.array([axis.max for axis in schema.axes])
    given = Region(lower, upper)
    site = Site(schema.axes, schema.crs, given, given)
    if schema.crs is None:
        notices = missing_crs_notices(schema.axes)
    else:
        site, notices = _with_crs(site, schema.crs)
    if schema.polygon is not None:
        outline, clipped = read_outline(schema.polygon, site, limits, "/region/polygon")
        given, notices = Region(lower, upper, outline), notices + clipped
    if schema.strata is not None:
        outlines, whole, slivers = read_strata(schema.strata, site, given.outline, limits)
        strata = {name: Area.around(outline, given) for name, outline in outlines.items()}
        given, notices = Region(lower, upper, whole, strata=strata), notices + slivers
    if given.outline is not None or site.plane is not None:
        site = replace(site, given=given, region=_placed(site, given))
    if schema.covariates is not None:
        covariates = read_covariates(schema.covariates, site, limits)
        site = replace(site, region=replace(site.region, covariates=covariates))
    if schema.targets is not None:
        targets = read_points(schema.targets, site, limits, "/region/targets")
        notices = notices + outside_notices(site, targets, "/region/targets")
        site = replace(site, region=replace(site.region, targets=site.place_points(targets)))
    return site, notices
