"""Planning for several scenarios at once, written once for all searches."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.ascent import Differentiable, Objective
from fluxdesign.numerics.criteria.base import Criterion
from fluxdesign.numerics.geometry.designs import Design
from fluxdesign.numerics.geometry.region import Region

# In log efficiency. The first lets scenarios within a few tenths of a percent act together.
SOFTNESSES = (3e-3, 3e-4, 2e-5, 1e-6)

SoftObjective = Callable[[Array, float], Differentiable]
"""A function of a search's variables, and of the softness of the minimum over scenarios."""


@dataclass(frozen=True)
class Found:
    """A search's design, with the stations first, and a sentence on how good it is known to be."""

    design: Design
    optimality: str
    explanation: str
    variables: Array | None = None
    """The design as its own search describes it, from which that search can start again."""
    indices: list[int] | None = None


@dataclass(frozen=True)
class Compound:
    """A compound criterion: one for each scenario, and the rule that makes one merit of theirs."""

    criteria: list[Criterion]
    rule: str = "mean"
    weights: Array = field(default_factory=lambda: np.ones(1))
    optima: list[Found] = field(default_factory=list)
    """Of each criterion alone, once they are known."""
    optimal_merits: Array = field(default_factory=lambda: np.zeros(1))

    @property
    def region(self) -> Region:
        return self.criteria[0].region

    @property
    def warm_starts(self) -> list[Array]:
        return [optimum.variables for optimum in self.optima if optimum.variables is not None]

    @property
    def softnesses(self) -> tuple[float, ...]:
        """A minimum has kinks, so an ascent follows smooth minima that come ever closer to it."""
        return (0.0,) if self.rule == "mean" else SOFTNESSES

    def combine(self, merits: Array, softness: float = 0.0) -> tuple[Array, Array]:
        """The rule's value of merits (scenarios × designs), and its derivative by each of them.

        The smooth minimum of values v is −softness · ln Σ exp(−v/softness).
        """
        if self.rule == "mean":
            shares = (self.weights / self.weights.sum())[:, None]
            return (shares * np.where(shares > 0, merits, 0)).sum(axis=0), shares
        if self.rule == "maximin":
            scales, values = np.ones((len(merits), 1)), merits - self.optimal_merits[:, None]
        else:
            counts = np.array([[criterion.parameter_count] for criterion in self.criteria])
            scales = counts / counts.max()
            values = scales * merits
        least = values.min(axis=0)
        if not softness or not np.isfinite(least).all():
            return least, scales * (values == least)
        terms = np.exp((least - values) / softness)
        return least - softness * np.log(terms.sum(axis=0)), scales * terms / terms.sum(axis=0)

    def merits(self, design: Design) -> Array:
        return np.array([criterion.score(design).merit for criterion in self.criteria])

    def merit(self, design: Design) -> float:
        """The rule's value from the scores as they would be reported."""
        return float(self.combine(self.merits(design)[:, None])[0][0])

    def blend(self, objectives: Sequence[Objective], design_of: Callable[[Array], Design]) -> SoftObjective:
        """The rule applied to a fast objective for each criterion.

        Fast merits are right only up to a constant, which the first usable design settles. A mean's
        best design does not depend on it.
        """
        if len(objectives) == 1:
            return lambda variables, softness: objectives[0](variables)
        offsets = np.full(len(objectives), 0.0 if self.rule == "mean" else math.nan)

        def blended(variables: Array, softness: float) -> Differentiable:
            merits, gradients = zip(*(objective(variables) for objective in objectives), strict=True)
            if not np.isfinite(offsets).all() and np.isfinite(merits).all():
                offsets[:] = self.merits(design_of(variables)) - merits
            if not np.isfinite(offsets + merits).all():
                return -math.inf, gradients[0]
            value, derivatives = self.combine((offsets + merits)[:, None], softness)
            active = [pair for pair in zip(derivatives[:, 0], gradients, strict=True) if pair[0] > 1e-12]
            return float(value[0]), lambda: np.sum([weight * part() for weight, part in active], axis=0)

        return blended
