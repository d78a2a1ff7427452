"""For each new point of a design, the best other place, should that point prove unreachable."""

import math
from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.designs import SLACK
from fluxdesign.numerics.geometry.region import Region
from fluxdesign.numerics.search.base import Placing
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.candidates.exchange import Exchange
from fluxdesign.numerics.search.infill import InfillSearch, local_chooser, prepare_stations
from fluxdesign.numerics.search.quota import Quota
from fluxdesign.numerics.search.robust import Compound

# The best place is usually just far enough from the point, so a sphere around it is sampled closely: 7.5°
# apart on two axes, and more thinly for large designs. Further places cover the rest of the region.
SPHERE_PLACES, MOST_SPHERE_PLACES, LEAST_SPHERE_PLACES, OTHER_PLACES = 48, 4096, 8, 1024
# The sphere lies this far out, so that no rounding or projection brings a place on it too close.
MARGIN = 1 + 1e-6
# Efficiencies are those of the reported score, if scoring every alternate takes no longer than this.
RESCORING_SECONDS = 10.0


class Substitute(NamedTuple):
    point: Array
    efficiency: float
    row: int
    """Among the candidates, where there are any."""


def _sphere_count(size: int) -> int:
    return max(min(SPHERE_PLACES, MOST_SPHERE_PLACES // size), LEAST_SPHERE_PLACES)


def _spheres(region: Region, centres: Array, radius: float, generator: np.random.Generator) -> Array:
    """Places at about this distance from each centre."""
    count, axes = _sphere_count(len(centres)), centres.shape[1]
    angles = 2 * np.pi * np.arange(count) / count
    directions = (
        np.column_stack([np.cos(angles), np.sin(angles)])
        if axes == 2
        else generator.normal(size=(count, axes))
    )
    origins, steps = np.repeat(centres, count, axis=0), np.tile(directions, (len(centres), 1))
    steps *= region.frame.axis_lengths(np.full(region.frame.embed(centres).shape[1], radius))
    # On the globe a step's length is not linear in it, so it is rescaled a few times.
    for _ in range(6):
        lengths = np.linalg.norm(region.frame.embed(origins + steps) - region.frame.embed(origins), axis=1)
        steps *= (radius / np.maximum(lengths, 1e-300))[:, None]
    return np.unique(origins + steps, axis=0)


def free_places(
    region: Region, new: Array, distance: float, quota: Quota, generator: np.random.Generator
) -> Array:
    """Places among which to look for the alternates of free points."""
    around = _spheres(region, new, MARGIN * distance, generator)
    places = np.vstack(
        [around, region.nodes(OTHER_PLACES, generator), region.landmarks, *quota.places(generator)]
    )
    return places[region.covers(places)]


def alternates(
    compound: Compound, placing: Placing, new: Array, places: Array, distance: float, budget: Budget
) -> list[Substitute | None]:
    """For each new point, the best place that is `distance` from it, and that the search would allow."""
    fixed, pool, chooser = placing.fixed, np.vstack([places, new]), None
    embed, design = compound.region.frame.embed, np.vstack([fixed, new])
    if isinstance(placing, InfillSearch):
        chooser = local_chooser(compound, prepare_stations(compound, fixed, budget), pool, budget)
    exchange = Exchange(compound, placing, pool, budget, chooser)
    own = list(range(len(places), len(places) + len(new)))
    exchange.assign(own)
    if len(compound.criteria) > 1:
        exchange.calibrate([own] * len(compound.criteria), compound.merits(design))
    allowed = compound.region.clear_of(places, fixed, placing.least_distance)
    rescoring = (
        len(new) * sum(criterion.cost(design).seconds for criterion in compound.criteria) <= RESCORING_SECONDS
    )
    merit, found = compound.merit(design) if rescoring else math.nan, list[Substitute | None]()
    for slot, point in enumerate(new):
        merits = exchange.merits(slot)
        far = np.linalg.norm(embed(places) - embed(point[None]), axis=1) >= distance * SLACK
        options = np.where(allowed & far, merits[: len(places)], -np.inf)
        if options.max(initial=-np.inf) == -np.inf:
            found.append(None)
            continue
        best, moved = int(options.argmax()), design.copy()
        moved[len(fixed) + slot] = places[best]
        change = compound.merit(moved) - merit if rescoring else options[best] - merits[own[slot]]
        found.append(Substitute(places[best], math.exp(min(change, 700)), best))
    return found
