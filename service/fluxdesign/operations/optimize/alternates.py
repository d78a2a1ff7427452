"""The alternates of a plan's new points."""

import numpy as np

from fluxdesign.numerics.geometry.designs import points_of
from fluxdesign.numerics.search.alternates import MOST_SPHERE_PLACES, OTHER_PLACES, alternates, free_places
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.candidates import CandidateSearch
from fluxdesign.numerics.search.infill import InfillSearch
from fluxdesign.numerics.search.quota import Quota
from fluxdesign.numerics.search.robust import Compound, Found
from fluxdesign.operations.criteria.evaluation import finite
from fluxdesign.operations.reading.search import Placement
from fluxdesign.wording import counted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.optimize import Alternate

POINTER = "/search/alternates"


def check_alternates(placement: Placement, size: int, compound: Compound) -> float:
    """The estimated seconds of finding them, if they were asked for and are within the limits."""
    if placement.alternate_distance is None:
        return 0.0
    # They take one sweep of an exchange, which is the least that a search among so many places does.
    count = MOST_SPHERE_PLACES + OTHER_PLACES if placement.candidates is None else len(placement.usable)
    places, kind = np.empty((size + count, 0)), InfillSearch if placement.infill else CandidateSearch
    cost = kind(size, placement.fixed, places).cost(compound.criteria, 0)
    placement.limits.check_cost(*cost, "Leave the alternates out, or ask for fewer points", POINTER, job=True)
    return cost.seconds


def find_alternates(
    placement: Placement, compound: Compound, found: Found, quota: Quota, budget: Budget
) -> tuple[list[Alternate] | None, list[Notice]]:
    """In the user's coordinates, one for each new point. `compound` is the one that `solve` returned."""
    distance, site = placement.alternate_distance, placement.site
    if distance is None:
        return None, []
    fixed, new = np.split(points_of(found.design), [len(placement.fixed)])
    if not len(new):
        return [], []
    places = placement.placed_candidates
    if places is None:
        places = free_places(site.region, new, distance, quota, budget.run.generator)
    else:
        usable = np.delete(placement.usable, found.indices or [])
        places = np.delete(places, found.indices or [], axis=0)
    stage = budget.stage(1, 1, shows_best=False)
    results = []
    for own in alternates(compound, placement.search(len(new), quota), new, places, distance, stage):
        if own is None:
            results.append(Alternate(point=None, efficiency=None))
            continue
        point = (
            site.unplace(own.point[None])[0]
            if placement.candidates is None
            else placement.candidates[usable[own.row]]
        )
        results.append(Alternate(point=point.tolist(), efficiency=finite(own.efficiency)))
    rows = [len(fixed) + row for row, result in enumerate(results) if result.point is None]
    if not rows:
        return results, []
    message = (
        f"For {counted(len(rows), 'new point')}, no allowed place that keeps the design usable is "
        f"{distance:g} away. Lower the distance or min_distance, or add candidates."
    )
    return results, [Notice(code="no_alternate", message=message, pointer=POINTER, rows=rows)]
