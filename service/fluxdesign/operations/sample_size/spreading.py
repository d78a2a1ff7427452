"""Evenly spread designs of any size, for a request's stations, candidates and strata."""

import math

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.geometry.designs import nearest_distances, points_of
from fluxdesign.numerics.geometry.support import Support
from fluxdesign.numerics.model.covariance import Covariance
from fluxdesign.numerics.search.even import even_points
from fluxdesign.numerics.search.free.constraints import APART
from fluxdesign.numerics.search.quota import Quota
from fluxdesign.numerics.search.robust import Found
from fluxdesign.operations.estimate.parts import Subregion
from fluxdesign.operations.reading.search import Placement
from fluxdesign.operations.reading.strata import LEAST_PLACES

PROBES = 64


def check_quota(quota: Quota, size: int) -> Quota:
    if quota.least.sum() > size:
        raise InputError("not_identifiable", f"{size} points are too few for the strata. Allow more.")
    return quota


class Spreader:
    """Spreads points within each part, with distances in the ranges of a covariance."""

    def __init__(self, placement: Placement, parts: list[Subregion], covariance: Covariance) -> None:
        self.placement, self.parts, self.region = placement, parts, placement.site.region
        self._fixed, self._frame = placement.site.place_points(placement.fixed), covariance.frame
        sides = np.ptp(self._frame.embed(self.region.probes(PROBES)), axis=0)
        ranges = 1 / covariance.rates if covariance.has_field else sides
        # Only their ratios count, and at this scale no squared distance overflows.
        self._units = ranges * (sides / ranges).max()
        places = placement.placed_candidates
        self._stations = [self._fixed[part.holds(self._fixed)] for part in parts]
        self._candidates = [None if places is None else places[part.holds(places)] for part in parts]

    def _counts(self, size: int, quota: Quota) -> Indices:
        """The new points of each part: its quota, and then one at a time where a point has the most area."""
        counts = np.zeros(len(self.parts), np.intp) + (
            quota.least if len(quota.least) == len(self.parts) else 0
        )
        shares, stations = np.array([part.share for part in self.parts]), list(map(len, self._stations))
        most = [math.inf if each is None else len(each) for each in self._candidates]
        for _ in range(size - counts.sum()):
            needs = np.where(counts + stations < LEAST_PLACES, np.inf, shares / (counts + stations + 1))
            counts[np.argmax(np.where(counts < most, needs, -1))] += 1
        return counts

    def _rows(self, new: Array) -> list[int] | None:
        """Among the usable candidates, if there are any."""
        if (places := self.placement.placed_candidates) is None:
            return None
        rows = {place.tobytes(): row for row, place in enumerate(places)}
        return sorted(rows[point.tobytes()] for point in new)

    def __call__(self, size: int, quota: Quota) -> Found:
        """The stations and so many new points. They may break a rule of the search, as `allows` tells."""
        counts, groups = self._counts(size, check_quota(quota, size)).tolist(), []
        for part, count, still, allowed in zip(
            self.parts, counts, self._stations, self._candidates, strict=True
        ):
            # Points may outnumber the targets that the mean is taken over.
            ground: Support = part.support if part.support.size > count else part.area or self.region
            groups.append(even_points(count, ground, still, allowed, self._frame, self._units))
        new, places = np.vstack(groups), self.placement.placed_candidates
        rows = self._rows(new)
        new = new if places is None else places[rows or []]
        return Found(np.vstack([self._fixed, new]), "best_found", "Evenly spread points.", new, rows)

    def allows(self, found: Found, size: int, quota: Quota) -> bool:
        """Whether a search could have returned these points."""
        new, embed = points_of(found.design)[len(self._fixed) :], self.region.frame.embed
        return bool(
            len(new) == size
            and self.region.covers(new).all()
            and not quota.missing(quota.labels(new)).any()
            and nearest_distances(embed(new), embed(self._fixed)).min()
            > APART * self.placement.least_distance
        )
