"""Lower bounds on the IMSPE of every allowed design."""

from collections.abc import Iterator

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.bounds.averaging import Averaging
from fluxdesign.numerics.bounds.base import NOTHING_YET, Allowed, Proof, Reference, merit_of_error
from fluxdesign.numerics.bounds.conditioning import Conditioned
from fluxdesign.numerics.bounds.information import noise_floor
from fluxdesign.numerics.bounds.spectra import Directions, field_eigenvalues, water_filled
from fluxdesign.numerics.bounds.virtual_noise import VirtualNoise
from fluxdesign.numerics.cost import EIGEN_FLOPS, work
from fluxdesign.numerics.geometry.support import RULES, power_of_two
from fluxdesign.numerics.kriging.setting import Setting

# A bound uses every target up to this many pairs of a candidate and a target, and past that a sample.
BOUND_ENTRIES = 4e7
# Nodes for each point in one of a bound's rules. Eigenvalues on fewer nodes leave too little past the n-th,
# so they get more while that is cheap.
BOUND_NODES_PER_POINT, EIGENVALUE_NODES_PER_POINT = 4, 32
# Bounds on the nodes in one rule: fewer scatter too much, and more take too long.
LEAST_NODES, MOST_NODES = 1024, 4096


def among_candidates(setting: Setting, allowed: Allowed, candidates: Array) -> Proof:
    """The relaxation bounds the share that a design captures of each direction, and its size their sum."""
    count, size, stations = len(candidates), allowed.size, len(allowed.stations)
    per_rule = power_of_two(BOUND_NODES_PER_POINT * (size + stations), LEAST_NODES, MOST_NODES)
    averaging = Averaging(setting.region.support, per_rule, int(BOUND_ENTRIES / max(count, LEAST_NODES)))
    relaxation = VirtualNoise(allowed, Directions.count(count, size))

    def merits(reference: Reference) -> Iterator[float]:
        least = averaging.least_error(lambda rule: reference.solver.imspe(rule)[0].value, reference)
        given = Conditioned(reference.solver, allowed.stations, count, vague=True)
        covariance = given.among(candidates, measured=True)
        directions = yield from Directions.find(given, covariance, candidates, averaging.rules, size)
        yield from relaxation.merits(
            given, covariance, directions.columns, directions.judge, lambda gain: merit_of_error(least(-gain))
        )

    links = allowed.conditioning_cost(count, per_rule).plus(work(flops=2 * count**2 * per_rule))
    setup = links.times(averaging.count / per_rule).plus(work(flops=(EIGEN_FLOPS + 1) * count**3))
    method = "The virtual-noise relaxation over the candidates, with a limit on the rank of what is learnt."
    return relaxation.proof(merits, setup, method)


def anywhere(setting: Setting, allowed: Allowed) -> Proof:
    """With λ the field's eigenvalues given the stations, n points leave at least those past the n-th.

    With noise η they also share a precision of n/η at most, which holds where the trend is taken as known.
    A mean over nodes of the least error is, on average, below the least error over the region.
    """
    model, size = setting.model, allowed.size
    noise, sill = model.covariance.least_noise, model.covariance.kernel.sill
    cheap = min(EIGENVALUE_NODES_PER_POINT * size, 2 * LEAST_NODES)
    per_rule = power_of_two(max(cheap, BOUND_NODES_PER_POINT * size), LEAST_NODES)
    averaging = Averaging(setting.region.support, per_rule, RULES * per_rule)

    def merits(reference: Reference) -> Iterator[float]:
        vague, known = (
            Conditioned(reference.solver, allowed.stations, per_rule, own) for own in (True, False)
        )
        rules, errors = averaging.rules, []
        for rule in rules:
            filled = water_filled(field_eigenvalues(known, rule), size, size * sill / noise) if noise else 0.0
            errors.append(max(float(field_eigenvalues(vague, rule)[size:].sum()), filled))
            yield NOTHING_YET
        mean = float(np.average(errors, weights=list(map(len, rules)))) - averaging.scatter(errors)
        yield merit_of_error(max(mean, noise_floor(model, allowed)) * averaging.kept_share(reference))

    nodes = min(per_rule, averaging.count)
    cost = allowed.conditioning_cost(nodes, nodes, EIGEN_FLOPS).times(
        averaging.count / nodes * (1 + (noise > 0))
    )
    method = "The eigenvalues of the field over the region. It holds for any placement, and can be loose."
    return Proof(method, cost, cost.seconds, merits)
