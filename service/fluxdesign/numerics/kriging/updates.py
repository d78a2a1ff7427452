"""Kriging at every candidate from a changing set of points, kept current by rank-one updates."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.kriging.delayed import DelayedMatrix
from fluxdesign.numerics.kriging.setting import Setting
from fluxdesign.numerics.linalg import LEAST_PIVOT

# While the points do not identify the trend, each missing direction gets this share of one measurement's
# information. It ranks the first choices, and is far too little to change the ranking of later ones.
VAGUE_PRIOR = 1e-7
# Updates gather round-off, so the state is computed afresh after this many, or after three for each row.
UPDATES_BETWEEN_REBUILDS = 200

Members = Sequence[int | None]
"""For each slot of a design, the place that it holds, or None."""


class SelectionCost(NamedTuple):
    """The cost of making a selection, and the time of one call of `merits` and of `put`."""

    setup: Cost
    merits_seconds: float
    put_seconds: float

    def plus(self, other: "SelectionCost") -> "SelectionCost":
        seconds = self.merits_seconds + other.merits_seconds, self.put_seconds + other.put_seconds
        return SelectionCost(self.setup.plus(other.setup), *seconds)


class Pool:
    """The places that can hold a point, stations included, and what kriging needs to know of them."""

    def __init__(self, setting: Setting, places: Array, nodes: Array | None = None) -> None:
        self.setting, self.places, self.nodes = setting, places, nodes
        self.regressors = np.ascontiguousarray(setting.regressors(places).T)
        self.noise = setting.covariance.diagonal(places)

    def correlations(self, members: list[int]) -> Array:
        return self.setting.covariance.correlation(self.places[members], self.places)

    @cached_property
    def _trend_whitener(self) -> Array:
        """Makes the mean information of one measurement at these places the identity."""
        scaled = self.regressors / np.sqrt((1 + self.noise) * len(self.noise))
        sizes = np.linalg.norm(scaled, axis=1) + 1e-100
        _, singular, directions = np.linalg.svd(np.linalg.qr(scaled.T / sizes, mode="r"))
        singular = np.pad(singular, (0, len(sizes) - len(singular)))
        return np.asarray(directions / np.maximum(singular, VAGUE_PRIOR)[:, None] / sizes)

    def invert_information(self, information: Array) -> tuple[Array, float]:
        """The inverse of the trend's M and its log determinant, up to a constant, with the vague prior."""
        whitener = self._trend_whitener
        values, vectors = np.linalg.eigh(whitener @ information @ whitener.T)
        values, root = np.maximum(values, VAGUE_PRIOR), whitener.T @ vectors
        return root / values @ root.T, float(np.log(values).sum())


class Selection(ABC):
    """A changing choice among a pool's places, which knows the merit of every possible next choice."""

    def __init__(self, pool: Pool, members: Members) -> None:
        self.pool, self.members = pool, list(members)

    def put(self, slot: int, place: int | None) -> None:
        """Fill, empty or replace a slot."""
        self.members[slot] = place

    def others(self, slot: int) -> list[int]:
        return [member for index, member in enumerate(self.members) if member is not None and index != slot]

    @abstractmethod
    def merits(self, slot: int) -> Array:
        """The merit, up to a constant, of having each place in this slot. Not finite where it is singular."""


class Outlook(NamedTuple):
    """Simple kriging of a new measurement at each place, from the design without one slot's point."""

    log_det: float
    """The logarithm of the determinant of that design's covariance matrix K."""
    variances: Array
    """s², the kriging error plus the noise. NaN where the measurement would make K singular."""
    missed: Array
    """What kriging misses of the regressors, u = f − F′K⁻¹c, as regressors × places."""
    information: Array
    """The trend's Fisher information, M = F′K⁻¹F."""


class Update(NamedTuple):
    """One update. Every place's column of `weights` gains `direction` times its share."""

    direction: Array
    shares: Array
    pivot: float


class KrigingSelection(Selection):
    """The sweep operator on [[0, F′], [F, K]], with the design's rows swept.

    Rows are the trend's regressors, then one for each slot; an empty slot's are zero. `inverse` holds
    [[M, −F′K⁻¹], [−K⁻¹F, K⁻¹]], and `weights` has the column (u, K⁻¹c) for each place. Adding a point or
    taking one out changes each of them by rank one.
    """

    def __init__(self, pool: Pool, members: Members) -> None:
        super().__init__(pool, members)
        self.border = len(pool.regressors)
        self.rebuild()

    @property
    def present(self) -> tuple[list[int], list[int]]:
        """The rows of the slots that are filled, and their places."""
        filled = [(self.border + slot, own) for slot, own in enumerate(self.members) if own is not None]
        return [row for row, _ in filled], [place for _, place in filled]

    def by_row(self, of_trend: Array | float, of_places: Array) -> Array:
        """A column with these entries for the regressors, and each slot's place's entry for the slot."""
        rows, places = self.present
        column = np.zeros(len(self.inverse))
        column[: self.border], column[rows] = of_trend, of_places[places]
        return column

    def rebuild(self) -> None:
        pool, (rows, places), self.updates = self.pool, self.present, 0
        correlations = pool.correlations(places)
        matrix = correlations[:, places] + np.diag(pool.noise[places])
        precision, self.log_det = np.linalg.inv(matrix), float(np.linalg.slogdet(matrix)[1])
        # The rows of (u, K⁻¹c) are `sweep` times those of (f, c).
        self.sweep = np.zeros((self.border + len(self.members), self.border + len(places)))
        self.sweep[: self.border] = np.hstack([np.eye(self.border), -pool.regressors[:, places] @ precision])
        self.sweep[rows, self.border :] = precision
        weights = self.sweep @ np.vstack([pool.regressors, correlations])
        prior = pool.setting.covariance.kernel.sill + pool.noise
        self.variances: Array = prior - np.einsum("ij,ij->j", correlations, weights[rows])
        self.weights = DelayedMatrix(weights)
        self.inverse = np.zeros((len(weights),) * 2)
        self.inverse[:, rows] = self.sweep[:, self.border :]
        self.inverse[rows, : self.border] = self.inverse[: self.border, rows].T
        self.inverse[: self.border, : self.border] = (
            -self.inverse[: self.border, rows] @ pool.regressors.T[places]
        )

    def removal(self, slot: int) -> Update | None:
        """The step that would empty the slot, if it is filled. Its pivot is the slot's entry of K⁻¹."""
        if self.members[slot] is None:
            return None
        row = self.border + slot
        pivot = float(self.inverse[row, row])
        return Update(-self.inverse[row], self.weights.row(row) / pivot, pivot)

    def outlook(self, removal: Update | None) -> Outlook:
        top = slice(self.border)
        log_det, variances = self.log_det, self.variances
        missed, information = self.weights.row(top), self.inverse[top, top]
        if removal is not None:
            direction, shares, pivot = removal.direction[top], removal.shares, removal.pivot
            log_det += math.log(pivot) if pivot > 0 else math.nan
            variances, missed = variances + pivot * shares**2, missed + direction[:, None] * shares
            information = information - direction[:, None] * direction / pivot
        return Outlook(log_det, np.where(variances > LEAST_PIVOT, variances, np.nan), missed, information)

    def remove(self, slot: int, step: Update) -> None:
        row = self.border + slot
        self.log_det += math.log(step.pivot)
        self.variances = self.variances + step.pivot * step.shares**2
        self.weights.add_outer(step.direction, step.shares)
        self.weights.clear_row(row)
        add_outer(self.inverse, step.direction, -step.direction / step.pivot)
        self.inverse[row] = self.inverse[:, row] = 0

    def add(self, slot: int, place: int, step: Update, correlations: Array) -> None:
        """The shares are each place's conditional covariance with the new point, over the pivot s²."""
        self.log_det += math.log(step.pivot)
        self.variances = self.variances - step.pivot * step.shares**2
        self.weights.add_outer(step.direction, step.shares)
        add_outer(self.inverse, step.direction, step.direction / step.pivot)

    def put(self, slot: int, place: int | None) -> None:
        self.updates += 1
        removal = self.removal(slot)
        sound = self.updates <= max(UPDATES_BETWEEN_REBUILDS, 3 * len(self.members))
        if removal is not None and (sound := sound and removal.pivot > 0):
            self.remove(slot, removal)
        self.members[slot] = None
        if place is not None and (sound := sound and self.variances[place] > LEAST_PIVOT):
            row, pivot = self.pool.correlations([place])[0], float(self.variances[place])
            correlations, direction = self.by_row(0, row), -self.weights.column(place)
            direction[self.border + slot] = 1
            shares = (row - self.weights.combine_rows(correlations)) / pivot
            self.add(slot, place, Update(direction, shares, pivot), correlations)
        self.members[slot] = place
        if not sound:
            self.rebuild()


def add_outer(matrix: Array, left: Array, right: Array) -> None:
    blas.dger(1.0, right, left, a=matrix.T, overwrite_a=True)
