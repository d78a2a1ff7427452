"""Reading a search over grids or chains."""

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.criteria.base import Criterion
from fluxdesign.numerics.geometry.designs import SLACK, spaced
from fluxdesign.numerics.search.grids import GridSearch
from fluxdesign.numerics.search.grids.design_class import DesignClass
from fluxdesign.operations.reading.design import check_chain, check_counts, check_listable
from fluxdesign.operations.reading.identifiability import TYPICAL_POINTS, check_identifiable
from fluxdesign.operations.reading.points import check_axes
from fluxdesign.operations.reading.site import Site
from fluxdesign_schemas import search as schemas


def read_grid_search(
    schema: schemas.GridSearch | schemas.RegularGridSearch | schemas.MonotonicSearch,
    site: Site,
    limits: Limits,
    criteria: list[Criterion],
) -> GridSearch:
    given, gaps = site.given, np.zeros(len(site.axes))
    if given.outline is not None and given.outline.geometry.area < (1 - 1e-12) * given.sides[:2].prod():
        detail = (
            "A grid or a chain fills the box of the axes, and cannot keep inside a polygon or strata that "
            "do not. Use the search type points, or leave them out."
        )
        raise InputError("unsupported_search", detail, "/search/type")
    if isinstance(schema, schemas.MonotonicSearch):
        kind, shape, pointer = "chain", [schema.size] * len(site.axes), "/search/size"
        check_chain(schema.size, limits, pointer)
    else:
        kind = schema.boundary.value if isinstance(schema, schemas.GridSearch) else "even"
        shape, pointer = schema.shape, "/search/shape"
        check_counts(shape, site, limits, pointer, least=1 if kind == "free" else 2)
        if schema.min_gap is not None:
            check_axes(len(schema.min_gap), site, "gap", "/search/min_gap")
            gaps = np.array(schema.min_gap)
    for axis, (name, count) in enumerate(zip(site.names, shape, strict=True)):
        if gaps[axis] * (count - 1) * SLACK > given.sides[axis]:
            detail = (
                f"{count} levels {gaps[axis]:g} apart do not fit on {name}. Use fewer levels, or a gap of "
                f"at most {given.sides[axis] / (count - 1):.6g}."
            )
            raise InputError("infeasible", detail, f"/search/min_gap/{axis}")
        if count > 1 and len(np.unique(spaced(given.lower[axis], given.upper[axis], count))) < count:
            raise InputError(
                "axis_too_narrow", f"float64 cannot hold {count} levels on {name}. Shift its origin.", pointer
            )
    design_class = DesignClass(
        kind, shape, given.lower, given.upper, gaps, site.names, site.plane.forward if site.plane else None
    )
    if site.in_degrees or site.region.covariates is not None:
        check_listable(design_class.size, limits, pointer)
    # Moving its levels, a grid can reach any of the covariates' cells.
    typical = site.place_points(design_class.typical_points())
    if not all(criterion.model.trend.separable for criterion in criteria):
        typical = np.vstack([typical, site.region.probes(TYPICAL_POINTS)])
    check_identifiable(criteria, site, design_class.size, typical, pointer)
    return GridSearch(design_class)
