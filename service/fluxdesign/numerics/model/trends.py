"""Trends, through their gradients in the estimated parameters.

Gradients come as rows × exp(log weight), because a rate law can span more orders of magnitude than
float64 holds.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.covariates import Column, Covariates


class Trend(ABC):
    """The field's expected value: an offset, plus regressors F times the coefficients that are estimated."""

    @property
    @abstractmethod
    def axes(self) -> list[int]:
        """The axis that each gradient entry depends on; 0 for a constant or a covariate."""

    @property
    def count(self) -> int:
        """The number of estimated parameters."""
        return len(self.axes)

    @property
    def table(self) -> Covariates | None:
        """The covariates that any of the entries come from."""
        return None

    @property
    def separable(self) -> bool:
        """Whether each entry is a smooth function of its one axis, so that the axes can be treated apart."""
        return self.table is None

    @abstractmethod
    def parameters(self, axis_names: list[str]) -> list[str]: ...

    @abstractmethod
    def gradient(self, points: Array) -> tuple[Array, Array]:
        """Rows (points × parameters) and their log weights."""

    @abstractmethod
    def gradient_slopes(self, points: Array) -> Array:
        """Each weighted entry's derivative along its own axis, over the same weights."""

    def log_units(self) -> Array:
        """Logarithms of constant factors left out of the gradient's columns."""
        return np.zeros(self.count)

    def offset(self, points: Array) -> Array:
        """The trend about which the gradient is taken: zero where it is linear in its parameters."""
        return np.zeros(len(points))


@dataclass(frozen=True)
class Constant(Trend):
    @property
    def axes(self) -> list[int]:
        return [0]

    def parameters(self, axis_names: list[str]) -> list[str]:
        return ["mean"]

    def gradient(self, points: Array) -> tuple[Array, Array]:
        return np.ones((len(points), 1)), np.zeros(len(points))

    def gradient_slopes(self, points: Array) -> Array:
        return np.zeros((len(points), 1))


@dataclass(frozen=True)
class Linear(Trend):
    """An intercept, plus one coefficient for each term."""

    terms: tuple[int | Column, ...]
    """Each an axis, or a covariate: a column of numbers, or the indicator of a class."""
    names: tuple[str, ...]
    """Of the terms' coefficients."""

    @property
    def axes(self) -> list[int]:
        return [0, *(term if isinstance(term, int) else 0 for term in self.terms)]

    @property
    def table(self) -> Covariates | None:
        return next((term.table for term in self.terms if isinstance(term, Column)), None)

    def parameters(self, axis_names: list[str]) -> list[str]:
        return ["intercept", *self.names]

    def gradient(self, points: Array) -> tuple[Array, Array]:
        rows = None if self.table is None else self.table.rows(points)
        columns = [points[:, term] if isinstance(term, int) else term.values[rows] for term in self.terms]
        return np.column_stack([np.ones(len(points)), *columns]), np.zeros(len(points))

    def gradient_slopes(self, points: Array) -> Array:
        return np.tile([0.0, *(float(isinstance(term, int)) for term in self.terms)], (len(points), 1))


@dataclass(frozen=True)
class RateLaw:
    """A law whose logarithm is log A + mu·m(x) + B·b(x)."""

    terms: Callable[[Array], tuple[Array, Array]]
    slopes: Callable[[Array], tuple[Array, Array]]
    vanishes_at_zero: Callable[[float, float], bool]
    """Of mu and B: whether the law and its gradient tend to 0 at x = 0."""


RATE_LAWS = {
    "arrhenius": RateLaw(lambda t: (-np.log(t), -1 / t), lambda t: (-1 / t, t**-2.0), lambda mu, b: b > 0),
    "generalized_exponential": RateLaw(
        lambda x: (np.log(x), -x), lambda x: (1 / x, -np.ones_like(x)), lambda mu, b: mu > 0
    ),
}
KINETIC_PARAMETERS = ("A", "mu", "B")


@dataclass(frozen=True)
class Kinetic(Trend):
    """A rate law along one axis, or its logarithm. At zero, where the law vanishes, so does the gradient."""

    law: RateLaw
    axis: int
    coefficients: tuple[float, float, float]
    """log A, mu and B."""
    estimated: tuple[int, ...]
    logarithmic: bool = False

    @property
    def axes(self) -> list[int]:
        return [self.axis] * len(self.estimated)

    @property
    def defined_at_zero(self) -> bool:
        _, mu, b = self.coefficients
        return not self.logarithmic and self.law.vanishes_at_zero(mu, b)

    def parameters(self, axis_names: list[str]) -> list[str]:
        return [KINETIC_PARAMETERS[index] for index in self.estimated]

    def log_units(self) -> Array:
        return np.array([-self.coefficients[0] if index == 0 else 0.0 for index in self.estimated])

    def moved(self, step: Array) -> Self:
        """This trend with `step` added to its estimated coefficients."""
        moved = np.array(self.coefficients)
        moved[list(self.estimated)] += step
        return replace(self, coefficients=tuple(moved.tolist()))

    def _terms(self, points: Array) -> tuple[Array, Array, Array]:
        at_zero = points[:, self.axis] <= 0
        x = np.where(at_zero, 1.0, points[:, self.axis])
        terms = np.column_stack([np.ones(len(x)), *self.law.terms(x)])
        return x, terms, np.where(at_zero, -np.inf, terms @ np.array(self.coefficients))

    def gradient(self, points: Array) -> tuple[Array, Array]:
        _, terms, log_law = self._terms(points)
        return terms[:, self.estimated], np.zeros(len(points)) if self.logarithmic else log_law

    def gradient_slopes(self, points: Array) -> Array:
        x, terms, _ = self._terms(points)
        slopes = np.column_stack([np.zeros(len(x)), *self.law.slopes(x)])
        if not self.logarithmic:
            slopes += terms * (slopes @ np.array(self.coefficients))[:, None]
        return slopes[:, self.estimated]

    def offset(self, points: Array) -> Array:
        log_law = self._terms(points)[2]
        return log_law if self.logarithmic else np.exp(log_law)
