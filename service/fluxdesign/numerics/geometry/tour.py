"""A short round trip through places: the travelling salesman's problem."""

from typing import Any

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.cost import Cost, work

# Counts and never a clock, so that the same places always give the same trip. Many short searches, each from
# a perturbed copy of the best trip, escape local optima that one long search of the same cost stays in.
ITERATIONS_PER_ROUND, FEWEST_ROUNDS, MOST_ROUNDS = 30, 4, 48
# Rounds times places: 200 places get 16 rounds, which take under a second.
EFFORT = 3200
NEIGHBOURS = 20
# PyVRP counts in integers. The longest leg becomes this many, which keeps millimetres across a continent.
LONGEST_LEG = 1e10


def _rounds(size: int) -> int:
    return min(size, MOST_ROUNDS, max(EFFORT // max(size, 1), FEWEST_ROUNDS))


def tour_cost(size: int) -> Cost:
    """PyVRP holds each pair of places in about ten matrices."""
    return work(calls=18 * size * _rounds(size), entries=500 * size**2, stored=10 * size**2)


def tour_length(distances: Array | Indices, order: Indices) -> float:
    return float(distances[order, np.roll(order, -1)].sum())


def _nearest_neighbours(legs: Indices) -> Indices:
    order, unseen = [0], np.arange(1, len(legs))
    while len(unseen):
        nearest = legs[order[-1], unseen].argmin()
        order.append(unseen[nearest])
        unseen = np.delete(unseen, nearest)
    return np.array(order)


def _two_opt(legs: Indices, order: Indices) -> Indices:
    """Reverse stretches of the trip while that shortens it. PyVRP has no such move within one route."""
    trip, improved = np.append(order, order[0]), True
    while improved:
        improved = False
        for first in range(len(order) - 2):
            a, b, c, d = trip[first], trip[first + 1], trip[first + 2 : -1], trip[first + 3 :]
            gains = legs[a, b] + legs[c, d] - legs[a, c] - legs[b, d]
            if gains[best := int(gains.argmax())] > 0:
                stretch = slice(first + 1, first + 3 + best)
                trip[stretch], improved = trip[stretch][::-1], True
    return trip[:-1]


def _perturbed(order: Indices, generator: np.random.Generator) -> Indices:
    """Two double bridges: each exchanges two stretches, which no single reversal undoes."""
    for _ in range(2):
        a, b, c, d = np.split(order, np.sort(1 + generator.choice(len(order) - 1, 3, replace=False)))
        order = np.concatenate([a, c, b, d])
    return order


def _searched(legs: Indices) -> Indices:
    """Rounds of PyVRP's iterated local search, with place 0 as the depot of one vehicle."""
    # Slow to import.
    import pyvrp
    from pyvrp.search import NeighbourhoodParams
    from pyvrp.stop import MaxIterations

    matrix: Any = legs  # The stubs of PyVRP give its matrices a type that no array has.
    problem = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in legs],
        clients=[pyvrp.Client(place) for place in range(1, len(legs))],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType()],
        distance_matrices=[matrix],
        duration_matrices=[np.zeros_like(matrix)],
    )
    settings = pyvrp.SolveParams(neighbourhood=NeighbourhoodParams(num_neighbours=NEIGHBOURS))
    best, generator = _nearest_neighbours(legs), np.random.default_rng(0)
    for seed in range(_rounds(len(legs))):
        order = _two_opt(legs, _perturbed(best, generator) if seed else best)
        first = pyvrp.Solution(problem, [(order[1:] - 1).tolist()])
        stop = MaxIterations(ITERATIONS_PER_ROUND)
        found = pyvrp.solve(problem, stop, seed, collect_stats=False, params=settings, initial_solution=first)
        clients = [visit.idx for visit in found.best.routes()[0] if visit.is_client()]
        order = _two_opt(legs, np.append(0, np.add(clients, 1)))
        if tour_length(legs, order) < tour_length(legs, best):
            best = order
    return best


def round_trip(distances: Array) -> Indices:
    """An order of the places that starts at place 0, and leaves it by the shorter of its two legs."""
    order = np.arange(len(distances))
    if len(order) > 3 and distances.max() > 0:
        order = _searched(np.rint(distances / distances.max() * LONGEST_LEG).astype(np.int64))
    if len(order) > 2 and distances[0, order[-1]] < distances[0, order[1]]:
        return np.append(0, order[:0:-1])
    return order
