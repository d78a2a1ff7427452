"""Reading a region's strata, and what they say of a design."""

from collections.abc import Iterable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from fluxdesign.errors import InputError
from fluxdesign.files.gis.polygons import polygons_in, running_crossings
from fluxdesign.limits import Limits
from fluxdesign.numerics.geometry.designs import Design, points_of, size_of
from fluxdesign.numerics.geometry.outline import Outline
from fluxdesign.operations.reading.polygons import check_vertices, checked_outline, read_outline
from fluxdesign.operations.reading.site import Site
from fluxdesign.wording import listed, quoted, two_digits
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.region import Stratum

POINTER = "/region/strata"
# Shapes that were drawn by hand leave slivers between them. Up to the first share of an area, an overlap or a
# gap is mended with a warning. Below the second it is round-off.
SLIVER, ROUND_OFF = 1e-3, 1e-8
# It takes two places to show a stratum's scatter.
LEAST_PLACES = 2
# A larger grid is not looked up point by point.
MOST_LABELLED_POINTS = 1_000_000


def _amount_and_place(geometry: BaseGeometry, whole: BaseGeometry) -> tuple[float, str]:
    """The geometry's share of the whole, and words for that share and for a place in its largest part."""
    share = geometry.area / whole.area
    if share <= ROUND_OFF:
        return 0.0, ""
    x, y = max(polygons_in(geometry), key=lambda part: part.area).representative_point().coords[0]
    return share, f"around ({x:.9g}, {y:.9g}), over {two_digits(100 * share)} %"


def _without_overlaps(shapes: dict[str, BaseGeometry]) -> tuple[dict[str, BaseGeometry], list[Notice]]:
    names, drawn = list(shapes), list(shapes.values())
    mended, slivers = dict(shapes), list[Notice]()
    for later, earlier in shapely.STRtree(drawn).query(drawn, predicate="intersects").T.tolist():
        if earlier >= later:
            continue
        smaller = min(drawn[earlier], drawn[later], key=lambda shape: shape.area)
        share, where = _amount_and_place(drawn[earlier] & drawn[later], smaller)
        found = (
            f"The strata {quoted(names[earlier])} and {quoted(names[later])} overlap {where} of the smaller."
        )
        if share > SLIVER:
            detail = (
                f"{found} That ground would count twice. Cut the one out of the other, or post their file to "
                "/outlines with strata, which does so."
            )
            raise InputError("strata_overlap", detail, f"{POINTER}/{later}/polygon")
        if share:
            mended[names[later]] -= drawn[earlier]
            message = f"{found} That sliver was given to the first."
            slivers.append(
                Notice(code="strata_overlap", message=message, pointer=f"{POINTER}/{later}/polygon")
            )
    return mended, slivers


def _within(
    shapes: dict[str, BaseGeometry], site_outline: BaseGeometry
) -> tuple[dict[str, BaseGeometry], list[Notice]]:
    """The strata cut to the region's polygon, which they must fill."""
    cut, notices = {name: shape & site_outline for name, shape in shapes.items()}, []
    for index, (name, shape) in enumerate(shapes.items()):
        share, where = _amount_and_place(shape - site_outline, shape)
        if cut[name].area <= ROUND_OFF * shape.area:
            detail = (
                f"The stratum {quoted(name)} lies outside the region's polygon. Remove it, or the polygon."
            )
            raise InputError("invalid_polygon", detail, f"{POINTER}/{index}/polygon")
        if share > SLIVER:
            message = (
                f"The stratum {quoted(name)} leaves the polygon {where} of its area. That part is left out."
            )
            notices.append(
                Notice(code="polygon_clipped", message=message, pointer=f"{POINTER}/{index}/polygon")
            )
    share, where = _amount_and_place(site_outline - shapely.union_all(list(shapes.values())), site_outline)
    if share > SLIVER:
        detail = (
            f"No stratum covers the polygon {where} of its area, so a total would leave that ground out. Add "
            "a stratum for it, or leave the polygon out, and the strata alone are the region."
        )
        raise InputError("strata_gap", detail, POINTER)
    message = f"No stratum covers the polygon {where} of its area. That sliver is left out of the region."
    return cut, notices + [Notice(code="strata_gap", message=message, pointer=POINTER)] * bool(share)


def read_strata(
    strata: list[Stratum], site: Site, polygon: Outline | None, limits: Limits
) -> tuple[dict[str, Outline], Outline, list[Notice]]:
    """Each stratum's outline and that of them all, in the user's coordinates, with no overlap or gap."""
    check_vertices([stratum.polygon for stratum in strata], limits, POINTER)
    shapes, notices = dict[str, BaseGeometry](), list[Notice]()
    for index, stratum in enumerate(strata):
        if stratum.name in shapes:
            detail = (
                f"Two strata are named {quoted(stratum.name)}. Join them in a MultiPolygon, or rename one."
            )
            raise InputError("repeated_name", detail, f"{POINTER}/{index}/name")
        outline, clipped = read_outline(stratum.polygon, site, limits, f"{POINTER}/{index}/polygon")
        shapes[stratum.name], notices = outline.geometry, notices + clipped
    drawn = [*shapes.values(), *([polygon.geometry] if polygon else [])]
    for crossings in running_crossings([part for shape in drawn for part in polygons_in(shape)]):
        what = "or more polygon vertices where strata cross"
        limits.check("max_polygon_vertices", crossings, what, "Redraw them so that they do not", POINTER)
    shapes, slivers = _without_overlaps(shapes)
    shapes, gaps = _within(shapes, polygon.geometry) if polygon else (shapes, [])
    outlines = {name: checked_outline(shape, limits, POINTER) for name, shape in shapes.items()}
    whole = checked_outline(
        shapely.union_all([outline.geometry for outline in outlines.values()]), limits, POINTER
    )
    return outlines, whole, notices + slivers + gaps


def unknown_stratum(name: str, strata: Iterable[str], pointer: str) -> InputError:
    detail = f"No stratum is named {quoted(name)}. Choose among {listed(strata)}."
    return InputError("unknown_stratum", detail, pointer)


def thin_strata_notices(site: Site, design: Design, pointer: str) -> list[Notice]:
    """The warning `thin_strata`, if a design in the user's coordinates leaves any with too few points."""
    if not site.given.strata or size_of(design) > MOST_LABELLED_POINTS:
        return []
    counts = np.bincount(site.strata_of(points_of(design)) + 1, minlength=len(site.given.strata) + 1)[1:]
    if not (
        thin := [name for name, count in zip(site.given.strata, counts, strict=True) if count < LEAST_PLACES]
    ):
        return []
    message = (
        f"The design has fewer than {LEAST_PLACES} points in {listed(thin)}, so /estimate could not give "
        "every stratum a mean and an error. Add points there. A points search does so with "
        "least_per_stratum."
    )
    return [Notice(code="thin_strata", message=message, pointer=pointer)]


def one_model_notices(site: Site, consequence: str) -> list[Notice]:
    """For the routes that use one model across the strata."""
    if len(site.given.strata) < 2:
        return []
    message = f"One model is used for all the strata, so {consequence}"
    return [Notice(code="one_model_for_strata", message=message, pointer=POINTER)]
