"""Kriging in a moving neighbourhood: each place from its own nearest points, and the trend among them.

Ten thousand systems of thirty equations cost more to call than to solve. So a batch of places is factorised
together, a column at a time, with the places along the last axis of every array. A neighbourhood that is
large, or that would lose digits that way, goes to the exact solver by itself.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fluxdesign.numerics.arrays import EPSILON, Array, Indices, Mask
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.regressors import Regressors
from fluxdesign.numerics.model.trends import Kinetic
from fluxdesign.numerics.neighbourhoods import nearest, search_tree
from fluxdesign.numerics.solvers import solver_for

# Past so many neighbours, LAPACK on one system at a time is the faster way.
MOST_BATCHED = 128
# A batch's factors hold about so many numbers, and it has at most so many places. Smaller ones spend their
# time in calls, and larger ones outside the cache.
BATCH_ENTRIES, BATCH_PLACES = 1 << 21, 1024
# Past this round-off, ε·tr K⁻¹, a neighbourhood is left to the exact solver, which takes differences first.
MOST_ROUND_OFF = 1e-8
# Random columns z, of which |L⁻¹z|² estimates that trace (Hutchinson).
PROBES = 2
# A regressor depends on the earlier ones if they leave less than the first share of it. The place's own
# value must then follow from them too, to the second share, or no unbiased prediction exists.
DEPENDENT, FOLLOWS = 1e-8, 1e-6
# A neighbourhood that cannot estimate the trend is doubled, at most so many times.
DOUBLINGS = 4
BIASED = -1.0
"""Stands for the error at a place that has no unbiased prediction."""


class Systems(NamedTuple):
    """Simple kriging of the regressors and then the values. The last axis runs over the places."""

    errors: Array
    """sill − c′K⁻¹c."""
    white: Array
    """L⁻¹ times each column, as columns × neighbours × places."""
    missed: Array
    """What kriging misses of each column: u = f − F′K⁻¹c, and then −c′K⁻¹y."""
    sizes: Array
    """The largest entry of each regressor in the neighbourhood."""
    round_off: Array


class MovingPredictions(NamedTuple):
    means: Array
    errors: Array
    """Over the model's variance."""
    widened: Mask
    """The places whose own neighbourhood could not estimate the trend."""
    failed: Mask
    """Those for which the widest could not either. Their results mean nothing."""
    widest: int
    """The size of the largest neighbourhood that was tried."""
    round_off: float


def _with_trend(systems: Systems) -> tuple[Array, Array, Mask]:
    """The predictions c′K⁻¹y + u′M⁻F′K⁻¹y, their errors sill − c′K⁻¹c + u′M⁻u, and where M is singular.

    Gram-Schmidt on the whitened columns gives the generalised inverse M⁻. So a class that occurs neither in
    the neighbourhood nor at the place simply drops out.
    """
    errors, white, missed, sizes, _ = systems
    # A rate law's entries can be so small that their squares would underflow.
    units = np.where(sizes > 0, sizes, 1)
    white[:-1] /= units[:, None]
    missed[:-1] /= units
    lengths = np.einsum("jkp,jkp->jp", white[:-1], white[:-1])
    singular, biased = np.zeros((2, len(errors)), dtype=bool)
    for index, column in enumerate(white[:-1]):
        length = np.einsum("kp,kp->p", column, column) if index else lengths[0]
        dependent = length <= DEPENDENT**2 * lengths[index]
        inverse = np.where(dependent, 0, 1 / np.where(dependent, 1, length))
        shares = np.einsum("jkp,kp->jp", white[index + 1 :], column) * inverse
        if index + 2 < len(white):
            white[index + 1 :] -= shares[:, None] * column
        missed[index + 1 :] -= shares * missed[index]
        errors += missed[index] ** 2 * inverse
        biased |= dependent & (np.abs(missed[index]) > FOLLOWS * (sizes[index] > 0))
        singular |= dependent
    return -missed[-1], np.where(biased, BIASED, np.maximum(errors, 0)), singular


class MovingNeighbourhood:
    """Kriging from the `count` nearest of some points. It computes nothing until it is asked.

    `positions` gives the coordinates in which nearness is measured, which need not be the covariance's.
    """

    def __init__(
        self,
        points: Array,
        values: Array | None,
        model: Model,
        count: int,
        positions: Callable[[Array], Array],
    ) -> None:
        self.points, self.model, self.count, self.positions = points, model, count, positions
        self.covariance, self.values = model.covariance, values

    def _may_lose_digits(self, count: int) -> bool:
        """tr K⁻¹ is at most the number of points over their least noise."""
        return count * EPSILON > MOST_ROUND_OFF * self.covariance.least_noise

    def _kriging_cost(self, places: int, count: int, singly: bool = False) -> Cost:
        columns, axes = self.model.trend.count + 1, len(self.covariance.rates)
        finding = work(entries=places * (20 + 15 * axes) * count, stored=places * (8 + 2 * axes))
        if singly or count > MOST_BATCHED:
            each = work(15 + 10 * columns, count**2, 3 * count**2, count**3, stored=5 * count**2)
            return finding.plus(each.times(places)).plus(work(stored=3 * places * count))
        entries = count * (count + 2 * columns) * (1 + count / 25) + count * columns**2
        calls = 2 * count * (1 + places / self._batch(count))
        return finding.plus(work(calls, entries=places * entries, stored=2 * BATCH_ENTRIES))

    def cost(self, places: int, at_worst: bool = False) -> Cost:
        """Usually, or if every neighbourhood that might need it is solved singly. Widening comes on top."""
        entries = len(self.points) * (self.model.trend.count + len(self.covariance.rates))
        singly = at_worst and self._may_lose_digits(self.count)
        preparing = work(20, entries=40 * entries, stored=6 * entries)
        return preparing.plus(self._kriging_cost(places, self.count, singly))

    @cached_property
    def regressors(self) -> Regressors:
        return Regressors(self.model.trend, self.points)

    @cached_property
    def _tree(self) -> KDTree:
        return search_tree(self.positions(self.points))

    @cached_property
    def _departures(self) -> Array:
        if self.values is None:
            return np.zeros(len(self.points))
        return self.values - self.model.trend.offset(self.points)

    @cached_property
    def _tables(self) -> tuple[Array, Array, Array]:
        """A column for each point: its coordinates in ranges; its regressors and departure; its noise."""
        scaled = self.covariance.in_ranges(self.points, self.points[0])
        columns = np.vstack([self.regressors(self.points).T, self._departures])
        return scaled.T.copy(), np.ascontiguousarray(columns), self.covariance.diagonal(self.points)

    def _batch(self, count: int) -> int:
        """The places in a batch."""
        return int(np.clip(BATCH_ENTRIES // (count * (count + self.model.trend.count + 2)), 1, BATCH_PLACES))

    def _together(self, places: Array, near: Indices) -> Systems:
        """Cholesky's method on K, bordered below by c′ and the columns, which leaves L⁻¹ times each there.

        `near` is neighbours × places. A factor that breaks down gives a round-off that is not finite.
        """
        (scaled, columns, noise), kernel, count = self._tables, self.covariance.kernel, len(near)
        here = self.covariance.in_ranges(places, self.points[0]).T
        coordinates = np.concatenate([scaled.take(near, axis=1), here[:, None]], axis=1)
        own, noise, probes = (
            columns.take(near, axis=1),
            noise.take(near),
            PROBES * self._may_lose_digits(count),
        )
        first_probe = count + 1 + len(columns)
        lower = np.empty((count, first_probe + probes, len(places)))
        lower[:, count + 1 : first_probe] = own.transpose(1, 0, 2)
        lower[:, first_probe:] = np.random.default_rng(0).normal(size=(count, probes, 1))
        for index in range(count):
            column = lower[index, index:]
            column[0] = kernel.sill + noise[index]
            column[1 : count + 1 - index] = kernel.at_lags(
                coordinates[:, index + 1 :] - coordinates[:, index, None]
            )
            column -= np.einsum("jrp,jp->rp", lower[:index, index:], lower[:index, index])
            column *= 1 / np.sqrt(column[0])
        reach, white = lower[:, count], lower[:, count + 1 : first_probe].transpose(1, 0, 2)
        errors = kernel.sill - np.einsum("kp,kp->p", reach, reach)
        missed = -np.einsum("jkp,kp->jp", white, reach)
        missed[:-1] += self.regressors(places).T
        # On a point that was measured without error, the error is zero, not round-off.
        measured = (noise[0] == 0) & (coordinates[:, 0] == here).all(axis=0)
        errors[measured], missed[:-1, measured], missed[-1, measured] = 0, 0, -own[-1, 0, measured]
        trace = np.einsum("kjp,kjp->p", lower[:, first_probe:], lower[:, first_probe:]) / PROBES
        return Systems(errors, white, missed, np.abs(own[:-1]).max(axis=1), EPSILON * (1 + trace))

    def _singly(self, places: Array, near: Indices) -> Systems:
        """Places that share one neighbourhood, by the exact solver. Raises `SingularError` as that does."""
        errors = None if self.covariance.errors is None else self.covariance.errors[near]
        model = replace(self.model, covariance=replace(self.covariance, errors=errors))
        solver = solver_for(self.points[near], model)
        departures = self._departures[near][solver.rows]
        known, missed, kriged = solver.simple_kriging(departures)(places)
        white = np.vstack([solver.white_trend.T, solver.whiten(departures[:, None]).T])
        sizes = np.abs(solver.regressors(solver.points)).max(axis=0)
        return Systems(
            known,
            np.repeat(white[..., None], len(places), axis=2),
            np.vstack([missed.T, np.broadcast_to(-kriged, len(places))]),
            sizes[:, None],
            np.full(len(places), solver.round_off),
        )

    def _sharing(self, searched: Array, count: int) -> Iterator[tuple[Indices, Indices]]:
        """The rows of places that have the same neighbours, and those neighbours."""
        table, sharers = np.sort(nearest(self._tree, searched, count)), dict[bytes, list[int]]()
        for row, near in enumerate(table):
            sharers.setdefault(near.tobytes(), []).append(row)
        for rows in sharers.values():
            for start in range(0, len(rows), BATCH_PLACES):
                yield np.array(rows[start : start + BATCH_PLACES]), table[rows[0]]

    def _krige(self, places: Array, count: int, charge: Callable[[Cost], None]) -> Array:
        """Rows of the predicted departures, their errors, and their round-off."""
        found, searched = np.empty((3, len(places))), self.positions(places)
        hard = np.arange(len(places))
        if count <= MOST_BATCHED:
            for start in range(0, len(places), step := self._batch(count)):
                rows = slice(start, start + step)
                systems = self._together(places[rows], nearest(self._tree, searched[rows], count).T.copy())
                found[0, rows], found[1, rows], singular = _with_trend(systems)
                # A rate law's terms only look dependent, in a basis that suits other points.
                doubtful = singular & isinstance(self.model.trend, Kinetic)
                found[2, rows] = np.where(doubtful, np.inf, systems.round_off)
            hard = np.flatnonzero(~(found[2] <= MOST_ROUND_OFF))
            charge(self._kriging_cost(len(hard), count, singly=True))
        for sharers, near in self._sharing(searched[hard], count):
            systems = self._singly(places[hard[sharers]], near)
            found[:, hard[sharers]] = *_with_trend(systems)[:2], systems.round_off
        return found

    def __call__(
        self, places: Array, charge: Callable[[Cost], None] = lambda cost: None
    ) -> MovingPredictions:
        """`charge` is told of any work beyond the usual `cost` beforehand, and may raise to stop it."""
        count = min(self.count, len(self.points))
        with np.errstate(invalid="ignore", divide="ignore"):
            found = self._krige(places, count, charge)
            widened = found[1] == BIASED
            for _ in range(DOUBLINGS):
                if not len(left := np.flatnonzero(found[1] == BIASED)) or count == len(self.points):
                    break
                count = min(2 * count, len(self.points))
                charge(self._kriging_cost(len(left), count))
                found[:, left] = self._krige(places[left], count, charge)
        means = found[0] + self.model.trend.offset(places)
        return MovingPredictions(means, found[1], widened, found[1] == BIASED, count, float(found[2].max()))
