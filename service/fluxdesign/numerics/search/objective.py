"""Each criterion as a fast function of the new points, with its exact gradient.

A term gives its value and a function for the gradient. That forms the derivative by K once, and
contracts it with the kernel's slopes.
"""

import math
from collections.abc import Callable

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.search.box_products import BoxProducts, all_but_one, axis_products
from fluxdesign.numerics.search.goal import Goal
from fluxdesign.numerics.search.system import Pairs, SingularError, System, invert
from fluxdesign.numerics.solvers.base import ENTRY_SECONDS, FLOP_SECONDS, Cost

Differentiable = tuple[float, Callable[[], Array]]
Term = Callable[[System], Differentiable]


def entropy(system: System) -> Differentiable:
    def gradient() -> Array:
        return system.pull_back(system.corner.T @ system.new_rows) / size

    size = len(system.points)
    return system.log_det / size, gradient


def trend_determinant(system: System) -> Differentiable:
    def gradient() -> Array:
        solved = system.whitener.T @ system.white_trend
        scaled = solved[system.start :] @ inverse
        return system.pull_back(np.dot(-scaled, solved.T), 2 * scaled)

    inverse, log_det = system.trend
    return log_det, gradient


def covariance_determinant(system: System) -> Differentiable:
    covariance, kernel, size = system.goal.covariance, system.goal.covariance.kernel, len(system.points)
    terms = covariance.terms(system.points, system.points)
    radius, factors = covariance.rate_derivatives(terms)
    envelope, shift = kernel.lifted_envelope(radius)
    by_rate = [factor * envelope for factor in factors]
    precision = system.precision
    by_name = {"variance": np.eye(size) - covariance.noise * precision, "nugget": precision}
    solved = [precision @ matrix for matrix in by_rate] + [
        by_name[name] for name in covariance.scale_parameters
    ]
    inverse, log_det = invert(0.5 * np.array([[np.einsum("ij,ji", a, b) for a in solved] for b in solved]))

    def gradient() -> Array:
        new = slice(system.start, None)
        mixed = np.tensordot(inverse, [matrix[new] for matrix in solved], axes=1)
        by_derivative = mixed @ precision
        by_covariance = -np.sum(
            [g @ matrix.T for g, matrix in zip(by_derivative, solved, strict=True)], axis=0
        )
        if "variance" in covariance.estimate:
            by_covariance += by_derivative[len(by_rate)]
        result = system.pull_back(by_covariance)
        scale = 2 * kernel.power * envelope[new]
        slope, curvature = scale * kernel.slope(radius[new]), scale * kernel.curvature(radius[new])
        groups = list(zip(covariance.rate_groups, by_derivative, strict=False))
        shared = curvature * sum(g * terms[axes, new].sum(axis=0) for axes, g in groups)
        for axes, g in groups:
            for axis in axes:
                result[:, axis] += system.pairs.along(axis, shared + slope * g)
        return result

    return log_det - 2 * shift * len(by_rate), gradient


def _log_reciprocal(error: float, gradient: Callable[[], Array]) -> Differentiable:
    # Below this, the error is round-off. Flat there, so that a design that hits every target can end.
    floor = 1e-13
    return -math.log(max(error, floor)), lambda: gradient() * (-1 / error if error > floor else 0)


class BoxError:
    """IMSPE = 1 − ⟨A⁻¹, E[vv′]⟩, for the bordered kriging matrix A and v = (correlations, regressors)."""

    def __init__(self, goal: Goal) -> None:
        self.products = BoxProducts(goal)

    def __call__(self, system: System) -> Differentiable:
        products, new = self.products, slice(system.start, None)
        placed = products.place(system.points)
        factors, lags, links = zip(
            *(axis_products(placed, placed, k) for k in range(len(products.rates))), strict=True
        )
        others = all_but_one(list(factors))
        scale = (
            1 / products.volume
            if system.earlier is None
            else np.outer(placed.fade, placed.fade / products.volume)
        )
        square, cross = factors[0] * others[0] * scale, products.with_trend(placed)
        inverse, solved = system.trend[0], system.whitener.T @ system.white_trend
        lift = solved @ inverse
        inner = system.precision - np.dot(lift, solved.T)
        error = (
            1 - np.vdot(inner, square) - 2 * np.vdot(lift, cross) + np.vdot(inverse, products.trend_square)
        )

        def gradient() -> Array:
            left = inner[new] @ square + np.dot(lift[new], cross.T)
            right = inner[new] @ cross + lift[new] @ products.trend_square
            result = system.pull_back(
                left @ inner + np.dot(right, lift.T), 2 * (left @ lift - right @ inverse)
            )
            scaled = (inner * scale)[new]
            for axis, rate in enumerate(products.rates):
                by_factor, ends = scaled * others[axis][new], placed.ends[axis]
                at_ends = ends[:, new] * (ends @ by_factor.T)
                slope = 0.5 * (at_ends[0] - at_ends[1])
                slope -= np.einsum("ij,ij->i", by_factor * lags[axis][new], links[axis][new])
                slope += (lift * products.with_trend(placed, axis))[new].sum(axis=1)
                result[:, axis] -= 2 * rate * slope
            return result

        return _log_reciprocal(float(error), gradient)


class NodeError:
    """IMSPE as the mean kriging error at nodes. The stations' share of the work is done once."""

    def __init__(self, goal: Goal, stations: System | None, nodes: Array) -> None:
        self.nodes, self.missed = nodes, goal.regressors_at(nodes).T
        self.white = np.zeros((0, len(nodes)))
        if stations is not None:
            self.white = stations.whitener @ goal.covariance.correlation(stations.points, nodes)
            self.missed = self.missed - stations.white_trend.T @ self.white
        self.unexplained = len(nodes) - np.vdot(self.white, self.white)

    def __call__(self, system: System) -> Differentiable:
        pairs, count = Pairs(system.goal.covariance, system.new, self.nodes), len(self.nodes)
        fresh = pairs.correlation - system.loadings @ self.white if system.start else pairs.correlation
        white, trend = system.corner @ fresh, system.white_trend[system.start :]
        missed = self.missed - trend.T @ white
        lifted = np.dot(system.trend[0], missed)
        error = (self.unexplained - np.vdot(white, white) + np.vdot(missed, lifted)) / count

        def gradient() -> Array:
            weights = (system.corner.T / count) @ (white + np.dot(trend, lifted))
            by_trend = weights @ lifted.T
            by_white = (
                np.hstack([weights @ self.white.T, weights @ white.T]) + by_trend @ system.white_trend.T
            )
            return system.pull_back(by_white @ system.whitener, -2 * by_trend) - 2 * pairs.pull_back(weights)

        return _log_reciprocal(float(error), gradient)


class Objective:
    """A goal's merit, up to a constant, as a function of the new points."""

    def __init__(self, goal: Goal, fixed: Array, nodes: Array | None = None) -> None:
        self.goal = goal
        self.stations = System(goal, fixed) if len(fixed) else None
        determinants: dict[str, Term] = {"trend": trend_determinant, "covariance": covariance_determinant}
        self.terms: list[Term] = [determinants[part] for part in goal.parts] or [entropy]
        if goal.criterion == "imspe":
            self.terms = [BoxError(goal) if nodes is None else NodeError(goal, self.stations, nodes)]
        self.share = 1 / goal.parameter_count

    def __call__(self, new: Array) -> Differentiable:
        """The merit, which is −∞ for a singular design, and a function that gives its gradient."""
        try:
            system = System(self.goal, new, self.stations)
            parts = [term(system) for term in self.terms]
        except SingularError:
            return -math.inf, lambda: np.zeros_like(new)
        merit = self.share * sum(value for value, _ in parts)
        return merit, lambda: self.share * np.sum([gradient() for _, gradient in parts], axis=0)


def objective_cost(goal: Goal, size: int, stations: int, nodes: int) -> Cost:
    """Of one value and gradient, with the climb's own share."""
    total, axes = size + stations, len(goal.scales)
    overhead, entries, flops = 3.5e-4, size * total * (10 + 4 * axes), 3.0 * size * total**2
    if goal.uses_trend and not goal.constant_trend:
        overhead += 3e-4
    if "covariance" in goal.parts:
        count = len(goal.model.covariance.log_units())
        overhead, entries = overhead + 4e-4, entries + total**2 * (15 + 10 * axes + 4 * count)
        flops += 6 * count * total**3
    if nodes:
        overhead, entries = overhead + 1.5e-4, entries + size * nodes * (9 + 2 * axes)
        flops += 6 * size * total * nodes
    elif goal.criterion == "imspe":
        overhead, entries, flops = overhead + 3e-4, entries + total**2 * 12 * axes, flops + 4 * total**3
    memory = 8.0 * (total**2 * (12 + 5 * axes) + nodes * (8 * size + 4 * stations))
    return Cost(overhead + entries * ENTRY_SECONDS * 0.7 + flops * FLOP_SECONDS, memory)


def work_for(step_seconds: float, variables: int, effort: float) -> float:
    """The work that a continuous search gets. Costlier steps get more in all, but are fewer."""
    return effort * min(4.5 * max(step_seconds / 1.3e-3, 1) ** 0.8, (400 + 350 * variables) * step_seconds)
