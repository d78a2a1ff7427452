"""The error variance of the kriged mean over the region, over σ². `block_moments` has the formula."""

from collections.abc import Callable, Iterator

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array, Estimate
from fluxdesign.numerics.ascent import Differentiable
from fluxdesign.numerics.bounds.averaging import Averaging
from fluxdesign.numerics.bounds.base import NOTHING_YET, Allowed, Proof, Reference, merit_of_error
from fluxdesign.numerics.bounds.conditioning import Conditioned
from fluxdesign.numerics.bounds.information import noise_floor_proofs
from fluxdesign.numerics.bounds.virtual_noise import VirtualNoise
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.criteria.kriged import CACHED, KrigingError, Merit
from fluxdesign.numerics.criteria.score import FAILED
from fluxdesign.numerics.geometry.designs import Design
from fluxdesign.numerics.geometry.support import RULES, power_of_two
from fluxdesign.numerics.kriging.box_products import Placed, all_but_one
from fluxdesign.numerics.kriging.infill import InfillOutlook
from fluxdesign.numerics.kriging.setting import Setting
from fluxdesign.numerics.kriging.system import LEAST_ERROR, System, error_merit
from fluxdesign.numerics.kriging.updates import (
    KrigingSelection,
    Pool,
    SelectionCost,
    Update,
)
from fluxdesign.numerics.model.pairs import Pairs
from fluxdesign.numerics.solvers import Solver
from fluxdesign.numerics.solvers.base import Demand
from fluxdesign.numerics.solvers.block import MOST_EXACT_TARGETS, block_demand, krige_block
from fluxdesign.numerics.solvers.block_moments import Block

# With this many nodes for each point, a point that sits on a node has moved an eighth of the way to its
# neighbour at most, and gains next to nothing by it. σ̄ takes every pair of nodes, hence the upper bound.
NODES_PER_POINT, LEAST_NODES, MOST_NODES = 32, 1024, 8192
# In each of a bound's eight rules. Twice as many would take four times as long, and gain half a point.
BOUND_NODES_PER_POINT = 16


class BlockError:
    """With m = M⁻¹u and the weights λ = K⁻¹(c̄ + Fm), the derivatives are λλ′ by K, −2λm′ by F, −2λ by c̄."""

    def __init__(self, setting: Setting, stations: System | None, nodes: Array | None) -> None:
        self.pool = BlockPool(
            setting, setting.region.corners[:0] if stations is None else stations.points, nodes
        )
        self.white = np.zeros((0, 1)) if stations is None else stations.corner @ self.pool.with_block[:, None]

    def _correlations(self, points: Array) -> tuple[Array, Callable[[], Array]]:
        """c̄ for some points, and a function that gives each one's gradient."""
        covariance, nodes = self.pool.setting.covariance, self.pool.nodes
        if nodes is not None:
            pairs = Pairs(covariance, points, nodes)
            return pairs.correlation.mean(axis=1), lambda: pairs.pull_back(np.full((1, 1), 1 / len(nodes)))
        placed = Placed(points, covariance.rates, self.pool.setting.region)
        means = placed.means.prod(axis=0) * placed.fade
        return means, lambda: (placed.mean_slopes * all_but_one(placed.means)).T * covariance.rates

    def __call__(self, system: System) -> Differentiable:
        correlations, slopes = self._correlations(system.new)
        white = system.whiten(self.white, correlations[:, None])[:, 0]
        missed = self.pool.block_regressors - white @ system.white_trend
        multipliers = system.trend[0] @ missed

        def gradient() -> Array:
            weights = system.unwhiten((white + system.white_trend @ multipliers)[None])[0]
            new = weights[system.start :, None]
            return np.asarray(system.pull_back(new * weights, -2 * new * multipliers) - 2 * new * slopes())

        return error_merit(float(self.pool.block_variance - white @ white + missed @ multipliers), gradient)


class BlockPool(Pool):
    """Also c̄, σ̄ and f̄. They all come from the same nodes, so that most of the nodes' error cancels."""

    def __init__(self, setting: Setting, places: Array, nodes: Array | None) -> None:
        super().__init__(setting, places, nodes)
        block, covariance = Block(setting.region.support, nodes), setting.covariance
        self.with_block = covariance.kernel.sill - block.variograms(covariance, places)
        self.block_variance = covariance.kernel.sill - block.between(covariance, block)
        self.block_regressors = block.mean(setting.regressors, setting.model.trend)


class BlockSelection(KrigingSelection):
    """The region's mean is kriged like one more place: its column of weights, and its conditional moments."""

    pool: BlockPool

    def rebuild(self) -> None:
        super().rebuild()
        (rows, places), correlations = self.present, self.pool.with_block
        self.block_weights: Array = self.sweep @ np.append(self.pool.block_regressors, correlations[places])
        self.covariances: Array = correlations - self.weights.combine_rows(self.by_row(0, correlations))
        """Between the mean and each place, given the design."""
        self.error = float(self.pool.block_variance - correlations[places] @ self.block_weights[rows])

    def _without(self, slot: int, step: Update | None) -> tuple[float, Array, Array]:
        if step is None:
            return self.error, self.covariances, self.block_weights
        weight = float(self.block_weights[self.border + slot])
        weights = self.block_weights + step.direction * (weight / step.pivot)
        weights[self.border + slot] = 0
        return self.error + weight**2 / step.pivot, self.covariances + weight * step.shares, weights

    def remove(self, slot: int, step: Update) -> None:
        self.error, self.covariances, self.block_weights = self._without(slot, step)
        super().remove(slot, step)

    def add(self, slot: int, place: int, step: Update, correlations: Array) -> None:
        covariance = float(self.covariances[place])
        self.error -= covariance**2 / step.pivot
        self.covariances = self.covariances - covariance * step.shares
        self.block_weights = self.block_weights + step.direction * (covariance / step.pivot)
        super().add(slot, place, step, correlations)

    def merits(self, slot: int) -> Array:
        """A measurement lowers the error by its covariance with the mean, squared, over its variance."""
        removal = self.removal(slot)
        error, covariances, weights = self._without(slot, removal)
        _, variances, missed, information = self.outlook(removal)
        inverse = self.pool.invert_information(information)[0]
        multipliers = inverse @ weights[: self.border]
        variances = variances + (np.dot(inverse, missed) * missed).sum(axis=0)
        errors = (
            error
            + multipliers @ weights[: self.border]
            - (covariances + multipliers @ missed) ** 2 / variances
        )
        return np.asarray(-np.log(np.maximum(errors, LEAST_ERROR)))


def _among_candidates(setting: Setting, allowed: Allowed, candidates: Array) -> Proof:
    """With a vague prior on the trend, the error is the mean's variance given the stations, less c̄′K⁻¹c̄."""
    count, stations = len(candidates), len(allowed.stations)
    per_rule = power_of_two(BOUND_NODES_PER_POINT * (allowed.size + stations), LEAST_NODES, MOST_NODES // 2)
    averaging = Averaging(setting.region.support, per_rule, MOST_EXACT_TARGETS)
    relaxation = VirtualNoise(allowed, 1)

    def merits(reference: Reference) -> Iterator[float]:
        least = averaging.least_error(lambda rule: krige_block(reference.solver, rule).variance, reference)
        yield NOTHING_YET
        given = Conditioned(reference.solver, allowed.stations, count, vague=True)
        with_mean, prior = given.of_mean(
            candidates, Block(setting.region.support, np.vstack(averaging.rules))
        )
        yield from relaxation.merits(
            given,
            given.among(candidates, measured=True),
            with_mean[:, None],
            lambda white: (float(np.vdot(white, white)), white),
            lambda explained: merit_of_error(least(prior - explained)),
        )

    pairs = averaging.count * ((0.5 + 0.5 / RULES) * averaging.count + count + 2 * stations + allowed.size)
    return relaxation.proof(merits, work(kernels=pairs))


class BlockMspe(KrigingError):
    rests_on = ("block",)
    quadrature_promise = 1e-2
    selection, pool = BlockSelection, BlockPool

    def error(self, solver: Solver) -> tuple[Estimate, float]:
        kriged = krige_block(solver, self.region.support)
        return Estimate(kriged.variance, kriged.round_off), kriged.quadrature_error

    def round_off(self, design: Design) -> float:
        """From small rules. A smooth field's tiny error would take the largest, and they add nothing here."""
        try:
            solver = self.solver(design)
            if solver.trend_information.singular:
                return super().round_off(design)
            kriged = krige_block(solver, self.region.support, rough=True)
        except InputError:
            return FAILED.round_off
        return max(kriged.round_off, solver.trend_information.error)

    def demand(self, solver: Solver) -> Demand:
        return block_demand(solver, self.region.support)

    def node_count(self, size: int, fineness: int = 1) -> int:
        wanted = power_of_two(fineness * NODES_PER_POINT * size, fineness * LEAST_NODES, MOST_NODES)
        return 0 if self.is_exact_on_box else self.region.support.count_for(wanted, MOST_NODES)

    def merit(self, stations: System | None, nodes: Array | None) -> Merit:
        return BlockError(self, stations, nodes)

    def objective_cost(self, size: int, stations: int, fineness: int = 1) -> Cost:
        links = size * self.node_count(size + stations, fineness)
        averaging = work(20, entries=CACHED * links * (6 + 2 * len(self.scales)), stored=6 * links)
        return super().objective_cost(size, stations).plus(averaging)

    def selection_cost(self, places: int, slots: int) -> SelectionCost:
        nodes = self.node_count(slots)
        averaging = SelectionCost(
            work(kernels=nodes * (nodes / 2 + places)), work(4).seconds, work(2).seconds
        )
        return super().selection_cost(places, slots).plus(averaging)

    def infill_gains(self, outlook: InfillOutlook) -> Array:
        """The fall in the error, as in `BlockSelection.merits`, against the error as the probes see it."""
        places, missed = outlook.places, outlook.probes.missed.mean(axis=1)
        falls = (places.means + missed @ outlook.multipliers) ** 2 / (places.variances + outlook.trend_errors)
        error = max(np.abs(outlook.probes.means).mean() + missed @ outlook.inverse @ missed, LEAST_ERROR)
        return np.asarray(np.log1p(falls / error))

    def proofs(self, allowed: Allowed) -> list[Proof]:
        listed = [] if allowed.candidates is None else [_among_candidates(self, allowed, allowed.candidates)]
        return listed + noise_floor_proofs(self.model, allowed)
