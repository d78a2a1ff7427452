"""Limits on the trend's information M that hold wherever the points lie.

The covariance of any unbiased estimate is a part from the field plus a part from the measurement errors, so
M⁻¹ ⪰ M_field⁻¹ + M_noise⁻¹. Determinants are in the basis in which the reference design has M = I.
"""

import math
from collections.abc import Iterator

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.bounds.base import Allowed, Proof, Reference, merit_of_error
from fluxdesign.numerics.bounds.conditioning import unit_basis
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.geometry.quadrature import TREND_EDGES, panel_rule
from fluxdesign.numerics.geometry.region import Region
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.trends import Constant, Linear
from fluxdesign.numerics.solvers import Solver

# Of the multiplicative algorithm. Any number gives a valid bound, and this one is within 0.1 % of the best.
DESIGN_STEPS = 300
# More extreme regressors than this are not worth their time.
MOST_VERTICES = 400_000
# In log efficiency. These bounds can be attained, so that round-off alone could put a design past one.
ROUND_OFF = 1e-9


def has_noise_limit(model: Model) -> bool:
    """Whether every measurement has an error, and the trend is linear with an intercept."""
    return model.covariance.least_noise > 0 and isinstance(model.trend, Constant | Linear)


def noise_floor(model: Model, allowed: Allowed) -> float:
    """The least error that the noise leaves in any prediction, whose weights sum to 1: 1/Σ(1/noise)."""
    if not has_noise_limit(model):
        return 0.0
    known = (1 / model.covariance.diagonal(allowed.stations)).sum() if len(allowed.stations) else 0
    return float((1 - ROUND_OFF) / (known + allowed.size / model.covariance.least_noise))


def noise_floor_proofs(model: Model, allowed: Allowed) -> list[Proof]:
    """`noise_floor` as a bound on any mean of kriging errors, and on the error of any mean."""

    def merits(reference: Reference) -> Iterator[float]:
        yield merit_of_error(noise_floor(model, allowed) * max(1 - 2 * reference.quadrature_error, 0))

    method = (
        "The error that the measurements' noise alone leaves. It holds for any placement, and can be loose."
    )
    return [Proof(method, Cost(), 0, merits)] if has_noise_limit(model) else []


def vertex_count(model: Model, corners: Array) -> int:
    terms = model.trend.terms if isinstance(model.trend, Linear) else ()
    rows = max((len(term.values) for term in terms if not isinstance(term, int)), default=1)
    return rows * (len(corners) if any(isinstance(term, int) for term in terms) else 1)


def _vertices(model: Model, corners: Array) -> Array:
    """Regressors whose convex hull holds those of every place: each corner with each row of covariates."""
    terms = model.trend.terms if isinstance(model.trend, Linear) else ()
    index = np.arange(vertex_count(model, corners))
    repeats = len(corners) if any(isinstance(term, int) for term in terms) else 1
    columns = [
        corners[index % repeats, term] if isinstance(term, int) else term.values[index // repeats]
        for term in terms
    ]
    return np.unique(np.column_stack([np.ones(len(index)), *columns]), axis=0)


def noise_log_det(reference: Solver, allowed: Allowed, corners: Array) -> float:
    """A bound on ln det M_noise, the information if there were no field, as in the equivalence theorem.

    For any Q ≻ 0, ln det M ≤ ln det Q + p·ln(tr(Q⁻¹M)/p), and f′Q⁻¹f is largest at a vertex.
    """
    covariance, basis = reference.covariance, unit_basis(reference)
    vertices = _vertices(reference.model, corners)
    rows = reference.regressors.basis.apply(vertices, np.zeros(len(vertices))) @ basis
    rows *= math.sqrt(allowed.size / covariance.least_noise)
    known, count = np.zeros_like(basis), len(basis)
    if len(allowed.stations):
        stations = reference.regressors(allowed.stations) @ basis
        known = (stations.T / covariance.diagonal(allowed.stations)) @ stations
    weights, best = np.full(len(rows), 1 / len(rows)), math.inf
    for _ in range(DESIGN_STEPS):
        information = known + (rows.T * weights) @ rows
        inverse = np.linalg.inv(information)
        leverages = (rows @ inverse * rows).sum(axis=1)
        trace = np.vdot(inverse, known) + leverages.max()
        best = min(best, np.linalg.slogdet(information)[1] + count * math.log(trace / count))
        weights = (weights + 1e-100) * leverages / (weights @ leverages)
    return float(best)


def field_box(allowed: Allowed, region: Region) -> tuple[Array, Array]:
    places = np.vstack([allowed.corners(region), allowed.stations])
    return places.min(axis=0), places.max(axis=0)


def has_field_limit(model: Model, lower: Array) -> bool:
    """Whether the field is an `ou` sheet, and the trend is smooth on the box, as a rate law is not at 0."""
    smooth = isinstance(model.trend, Constant | Linear) or lower[model.trend.axes].min() > 0
    return model.separable and bool(smooth)


def field_log_det(reference: Solver, lower: Array, upper: Array) -> float:
    """A bound on ln det M_field: the information in an `ou` sheet seen without error on the whole box.

    The integrals are taken twice, and the difference is added to the finer result.
    """
    edges = np.unique(TREND_EDGES)
    halved = np.unique(np.append(edges, 0.5 * (edges[1:] + edges[:-1])))
    coarse, fine = (_sheet_log_det(reference, lower, upper, own) for own in (edges, halved))
    return fine + abs(fine - coarse)


def _sheet_log_det(reference: Solver, lower: Array, upper: Array, edges: Array) -> float:
    """On an axis, in ranges, ⟨g, h⟩ = ½(gh at both ends) + ½∫(gh + g′h′). On the box, the axes multiply."""
    regressors, basis, rates = reference.regressors, unit_basis(reference), reference.covariance.rates
    lengths, (nodes, weights) = rates * (upper - lower), map(np.ravel, panel_rule(edges))
    at_corner = regressors(upper[None])[0] @ basis
    mean, spread = at_corner, np.zeros_like(basis)
    for axis in set(regressors.trend.axes):
        line = np.tile(upper, (len(nodes) + 2, 1))
        line[:, axis] = lower[axis] + np.append(nodes, [0, 1]) * (upper - lower)[axis]
        values = regressors(line) @ basis - at_corner
        slopes = np.column_stack([regressors.pull_back(line, own)[:, axis] for own in basis.T]) / rates[axis]
        masses = np.append(lengths[axis] * weights, [1, 1]) / (2 + lengths[axis])
        centred = values - masses @ values
        mean = mean + masses @ values
        spread += (centred.T * masses) @ centred + (slopes[:-2].T * masses[:-2]) @ slopes[:-2]
    sign, log_det = np.linalg.slogdet(np.outer(mean, mean) + spread)
    return float(log_det + len(basis) * np.log1p(lengths / 2).sum()) if sign > 0 else math.inf
