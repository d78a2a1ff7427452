"""Cutting a region into the parts that each get a mean and a scatter of their own: strata, and classes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from fluxdesign.errors import InputError
from fluxdesign.files.gis.polygons import polygons_in
from fluxdesign.numerics.arrays import Array, Indices, Mask
from fluxdesign.numerics.geometry.covariates import Classes, Column, Covariates
from fluxdesign.numerics.geometry.outline import Outline
from fluxdesign.numerics.geometry.support import Area, Support, Targets
from fluxdesign.numerics.model.trends import Linear, Trend
from fluxdesign.numerics.observations import Observations
from fluxdesign.operations.reading.area import area_of
from fluxdesign.operations.reading.site import Site
from fluxdesign.operations.reading.strata import LEAST_PLACES
from fluxdesign.wording import counted, listed, quoted, some_rows, two_digits
from fluxdesign_schemas.base import Notice

# A class of more cells than this is not drawn as a polygon. So many nodes of the whole stand for it instead.
MOST_JOINED_CELLS, CLASS_NODES, LEAST_CLASS_NODES = 2000, 1 << 15, 256
# Where a class's area must be counted in nodes, so many give it to about a percent.
LEAST_COUNTED_NODES = 500


@dataclass(frozen=True)
class Subregion:
    name: str
    """How messages name it; empty for a region that is not cut."""
    entry: str
    """The stratum or the class under which the result lists it."""
    share: float
    """Its share of the whole region's area, or of the targets."""
    support: Support
    readings: Observations
    area: Area | None
    """The ground that it covers, where that has been drawn."""
    holds: Callable[[Array], Mask]
    """Which of some points, in the numerics' coordinates, belong to it."""


def _everywhere(points: Array) -> Mask:
    return np.ones(len(points), dtype=bool)


def stratum_supports(site: Site) -> list[tuple[float, Support]]:
    """Each stratum's share of the region's area, or of its targets, and what its mean is taken over."""
    region = site.region
    supports: list[Support] = list(region.strata.values())
    if region.targets is None or not supports:
        sizes = [area_of(stratum, site) for stratum in site.given.strata.values()]
    else:
        owners = region.strata_of(region.targets)
        if len(strays := np.flatnonzero(owners < 0)):
            detail = (
                f"The targets in {some_rows(strays.tolist())} lie in no stratum. Remove them, or widen one."
            )
            raise InputError("outside_strata", detail, "/region/targets")
        supports = [Targets(region.targets[owners == index]) for index in range(len(supports))]
        sizes = [support.size for support in supports]
        if empty := [name for name, size in zip(region.strata, sizes, strict=True) if not size]:
            detail = (
                f"No target lies in {listed(empty)}, so there is no mean to take. Add some, or remove it."
            )
            raise InputError("outside_strata", detail, "/region/targets")
    return [(size / sum(sizes), support) for size, support in zip(sizes, supports, strict=True)]


def _strata(site: Site, readings: Observations, given: Array) -> tuple[list[Subregion], list[Notice]]:
    labels, supports = site.strata_of(given)[readings.rows], stratum_supports(site)
    parts = [
        Subregion(
            f"the stratum {quoted(name)}",
            name,
            *supports[index],
            readings.take(labels == index),
            area,
            area.plan.covers,
        )
        for index, (name, area) in enumerate(site.region.strata.items())
    ]
    if not (rows := readings.rows[labels < 0].tolist()):
        return parts, []
    x, y = given[rows[0], :2]
    message = (
        f"No stratum holds {counted(len(rows), 'point')} ({some_rows(rows)}), the first at ({x:.9g}, "
        f"{y:.9g}). Those values were left out. Correct the coordinates, or redraw the stratum that they "
        "belong to."
    )
    return parts, [Notice(code="outside_strata", message=message, pointer="/points", rows=rows)]


def _class_support(whole: Support, table: Covariates, codes: Indices, code: int) -> Support:
    pieces = table.pieces(whole)
    chosen = codes[table.rows(pieces.centres)] == code
    if (
        isinstance(whole, Area)
        and pieces.polygons is not None
        and np.count_nonzero(chosen) <= MOST_JOINED_CELLS
    ):
        joined = shapely.union_all([part for piece in pieces.polygons[chosen] for part in polygons_in(piece)])
        return Area.around(Outline(joined), whole)
    nodes = next(whole.rules(whole.count_for(CLASS_NODES, len(pieces.centres)), 7))
    nodes = nodes[codes[table.rows(nodes)] == code]
    ample = len(nodes) >= LEAST_CLASS_NODES or whole.size < np.inf
    return Targets(nodes if ample and len(nodes) else np.vstack([nodes, pieces.centres[chosen]]))


def _class_shares(support: Support, table: Covariates, classes: Classes) -> Array:
    pieces = table.pieces(support)
    return np.bincount(classes.codes[table.rows(pieces.centres)], pieces.shares, len(classes.names)).astype(
        float
    )


def _by_class(part: Subregion, table: Covariates, column: str, classes: Classes) -> list[Subregion]:
    """The part's classes that have any area, in the order in which the table first names them."""
    shares, labels = (
        _class_shares(part.support, table, classes),
        classes.codes[table.rows(part.readings.points)],
    )

    def of_class(code: int) -> Subregion:
        label, support = classes.names[code], _class_support(part.support, table, classes.codes, code)
        return Subregion(
            f"the class {quoted(label)} of {column}" + f" in {part.name}" * bool(part.name),
            part.entry or label,
            part.share * float(shares[code]),
            support,
            part.readings.take(labels == code),
            support if isinstance(support, Area) else None,
            lambda points: part.holds(points) & (classes.codes[table.rows(points)] == code),
        )

    return [of_class(code) for code in dict.fromkeys(classes.codes.tolist()) if shares[code]]


def _class_notices(
    site: Site, table: Covariates, column: str, classes: Classes, readings: Observations
) -> list[Notice]:
    """Refuses a class that has an area but no point, and warns of one whose area is only roughly known."""
    support, sampled = (
        site.region.support,
        np.isin(np.arange(len(classes.names)), classes.codes[table.rows(readings.points)]),
    )
    shares, names = _class_shares(support, table, classes), np.array(classes.names, dtype=object)
    pieces, present = table.pieces(support), shares > 0
    if not pieces.exact:
        present[classes.codes[table.rows(site.region.table_places)]] = True
    if (present & ~sampled).any():
        detail = (
            f"No point lies in the class {listed(names[present & ~sampled])} of {column}. Measure there, or "
            "merge that class with another."
        )
        raise InputError("not_identifiable", detail, "/points")
    rough = present & (shares * len(pieces.shares) < LEAST_COUNTED_NODES) & (not pieces.exact)
    message = (
        f"The class {listed(names[rough])} of {column} covers under "
        f"{two_digits(100 * LEAST_COUNTED_NODES / len(pieces.shares))} % of the region. With a table on "
        "three axes, on the globe or of so many cells, so small an area is known only roughly, and may be "
        "missed. Draw it as a stratum, whose area is exact."
    )
    return [Notice(code="rough_area", message=message, pointer="/region/covariates")] * bool(rough.any())


def class_columns(trend: Trend) -> dict[str, Classes]:
    """The columns of classes that the trend names, in its order."""
    terms = [term for term in trend.terms if isinstance(term, Column)] if isinstance(trend, Linear) else []
    columns = {term.classes: term.table.columns.get(term.classes) for term in terms}
    return {name: column for name, column in columns.items() if isinstance(column, Classes)}


def divide(
    site: Site, readings: Observations, given: Array, trend: Trend, by_class: bool
) -> tuple[list[Subregion], list[Notice]]:
    """The region's parts, each with its own readings. `given` has the request's points.

    Strata come first. `by_class`, each column of classes in the trend then cuts them further, unless that
    would leave a part with too few places. Such a column stays a term of the trend.
    """
    parts, notices = (
        [Subregion("", "", 1.0, site.region.support, readings, site.region, _everywhere)],
        list[Notice](),
    )
    if site.region.strata:
        parts, notices = _strata(site, readings, given)
    if empty := [part.entry for part in parts if not len(part.readings)]:
        detail = (
            f"No point lies in the stratum {listed(empty)}, so its mean is unknown. Measure at "
            f"{LEAST_PLACES} places or more there, or merge it with a stratum that is like it."
        )
        raise InputError(
            "too_few_points", detail, f"/region/strata/{list(site.region.strata).index(empty[0])}"
        )
    for column, classes in class_columns(trend).items():
        assert trend.table is not None
        notices += _class_notices(site, trend.table, column, classes, readings)
        cuts = [_by_class(part, trend.table, column, classes) if by_class else [part] for part in parts]
        parts = [
            piece
            for part, cut in zip(parts, cuts, strict=True)
            for piece in (
                cut if not part.name or min(len(each.readings) for each in cut) >= LEAST_PLACES else [part]
            )
        ]
    return parts, notices
