"""A changing choice among candidates, which knows the merit of every possible next choice."""

from collections.abc import Sequence

import numpy as np

from fluxdesign.numerics.arrays import Array, blocks
from fluxdesign.numerics.search.conditioning import Kriging, MeanError, Pool
from fluxdesign.numerics.search.goal import Goal
from fluxdesign.numerics.search.system import LEAST_PIVOT
from fluxdesign.numerics.solvers.base import ENTRY_SECONDS, FLOP_SECONDS, Cost

UPDATES_BETWEEN_REBUILDS = 200


def covariance_log_dets(pool: Pool, members: list[int]) -> Array:
    """The log determinant of the covariance information, with each place added to the members.

    A new observation adds the information of its conditional mean and of its conditional variance.
    """
    covariance, points = pool.goal.covariance, pool.places[members]
    kernel, identity = covariance.kernel, np.eye(len(members))

    def rows(places: Array, nugget_rows: Array | float) -> tuple[Array, Array]:
        radius, by_rate = covariance.rate_derivatives(covariance.terms(points, places))
        envelope = kernel.envelope(radius)
        correlation = kernel.value(radius) * envelope * np.ones_like(radius)
        by_name = {"variance": correlation, "nugget": nugget_rows * np.ones_like(radius)}
        return correlation, np.array(
            [part * envelope for part in by_rate] + [by_name[name] for name in covariance.scale_parameters]
        )

    correlation, derivatives = rows(points, identity)
    precision = np.linalg.inv(correlation + covariance.noise * identity)
    solved = precision @ derivatives
    information = 0.5 * np.einsum("aij,bji->ab", solved, solved)
    on_diagonal = (np.arange(len(solved)) >= len(covariance.rate_groups))[:, None]
    log_dets = np.empty(len(pool.places))
    for block in blocks(len(log_dets), len(members)):
        links, slopes = rows(pool.places[block], 0.0)
        weights = precision @ links
        variances = np.maximum(1 + covariance.noise - (links * weights).sum(axis=0), LEAST_PIVOT)
        unexplained = slopes - derivatives @ weights
        by_variance = (on_diagonal - ((slopes + unexplained) * weights).sum(axis=1)) / variances
        by_mean = np.einsum("aic,bic->cab", unexplained, precision @ unexplained) / variances[:, None, None]
        total = information + by_mean + 0.5 * np.einsum("ac,bc->cab", by_variance, by_variance)
        # The ridge ranks choices while there are too few points to identify every parameter.
        ridge = 1e-11 * np.einsum("caa->ca", total)[:, :, None] + 1e-290
        log_dets[block] = np.linalg.slogdet(total + ridge * np.eye(len(solved)))[1]
    return log_dets


class Selection:
    """One goal's view of the slots. `members` holds a place of the pool, or None, for each."""

    def __init__(self, pool: Pool, members: Sequence[int | None]) -> None:
        self.pool, self.members = pool, list(members)
        self._rebuild()

    def _rebuild(self) -> None:
        goal, self.updates = self.pool.goal, 0
        self.trackers: list[Kriging] = []
        if goal.criterion == "imspe":
            self.trackers = [MeanError(self.pool, self.members)]
        else:
            trends = [False, True] if goal.uses_trend else [False]
            self.trackers = [Kriging(self.pool, self.members, with_trend) for with_trend in trends]

    def _fragile(self, slot: int | None) -> bool:
        last = self.trackers[-1]
        return last.vague or (slot is not None and bool(last.border) and last.needs(slot))

    def put(self, slot: int, place: int | None) -> None:
        """Fill, empty or replace a slot."""
        occupied = self.members[slot] is not None
        fragile = self._fragile(slot if occupied else None)
        self.members[slot] = place
        self.updates += 1
        if fragile or self.updates > UPDATES_BETWEEN_REBUILDS:
            self._rebuild()
            return
        for tracker in self.trackers:
            if occupied:
                tracker.remove(slot)
            if place is not None:
                if not tracker.variances[place] > LEAST_PIVOT:
                    self._rebuild()
                    return
                tracker.add(slot, place)

    def merits(self, slot: int) -> Array:
        """The merit, up to a constant, of having each place in this slot. −∞ where it would be singular."""
        goal, first = self.pool.goal, self.trackers[0]
        others = [None if index == slot else member for index, member in enumerate(self.members)]
        without = None if self.members[slot] is None else slot
        if without is not None and self._fragile(slot):
            return Selection(self.pool, others).merits(slot)
        if isinstance(first, MeanError):
            merits = -np.log(np.maximum(first.errors(without), 1e-13))
        elif not goal.parts:
            merits = first.log_dets(without) / len(self.members)
        else:
            # det A = ±det K · det F′K⁻¹F. Without a trend, this only marks the singular places.
            merits = self.trackers[-1].log_dets(without) - first.log_dets(without)
            if "covariance" in goal.parts:
                merits += covariance_log_dets(self.pool, [member for member in others if member is not None])
            merits /= goal.parameter_count
        return np.where(np.isfinite(merits), merits, -np.inf)


def selection_seconds(goal: Goal, places: int, slots: int) -> tuple[float, float]:
    """The estimated time of `merits` and of `put`."""
    entries = places * slots
    looking = 6e-5 + 10 * places * ENTRY_SECONDS
    putting = 1.5e-4 + (20 * places + 2 * entries) * ENTRY_SECONDS
    if goal.criterion == "imspe":
        looking += 0.25 * entries * ENTRY_SECONDS
        putting += 2e-4 + places * (60 + 0.2 * goal.node_count(slots)) * ENTRY_SECONDS
    if "covariance" in goal.parts:
        count = len(goal.model.covariance.log_units())
        looking += 5e-4 + (entries * 12 * (count + 1) + 300 * places) * ENTRY_SECONDS
        looking += 2 * (entries * slots + slots**3) * (2 * count + 1) * FLOP_SECONDS
    return looking, putting


def selection_cost(goal: Goal, places: int, slots: int) -> Cost:
    """Of setting a selection up."""
    nodes = goal.node_count(slots)
    seconds = places * (8 * nodes * ENTRY_SECONDS + 2 * slots * (nodes + 2 * slots) * FLOP_SECONDS)
    return Cost(
        seconds,
        8.0 * (places * (nodes + 10 * slots + 20) + 6 * slots**2) + 1.6e8 * (goal.criterion == "imspe"),
    )
