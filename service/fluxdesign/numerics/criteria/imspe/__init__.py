"""The integrated mean squared prediction error: the mean over the region of the kriging error, over σ².

At a place with correlations c and regressors f, that error is 1 − c′K⁻¹c + u′M⁻¹u, with u = f − F′K⁻¹c.
Below, E is the mean over the region.
"""

import math

import numpy as np

from fluxdesign.numerics.arrays import Array, Estimate
from fluxdesign.numerics.bounds.base import Allowed, Proof
from fluxdesign.numerics.bounds.information import noise_floor_proofs
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.criteria.imspe.objectives import ExactImspe, QuadratureImspe
from fluxdesign.numerics.criteria.imspe.proofs import among_candidates, anywhere
from fluxdesign.numerics.criteria.imspe.selection import CACHED_ENTRIES, ImspeSelection, ProductPool
from fluxdesign.numerics.criteria.kriged import CACHED, KrigingError, Merit
from fluxdesign.numerics.kriging.infill import InfillOutlook
from fluxdesign.numerics.kriging.system import LEAST_ERROR, System
from fluxdesign.numerics.kriging.updates import SelectionCost
from fluxdesign.numerics.model.trends import Constant
from fluxdesign.numerics.solvers import Solver
from fluxdesign.numerics.solvers.base import Demand

# A search needs this many nodes around each point (for each axis and one more), and in each cell of one
# range, to see the gaps and the correlation. Past `MOST_NODES`, only the gaps count.
NODES_PER_CELL, LEAST_NODES, MOST_NODES, NODES_PER_POINT = 12, 1024, 8192, 16
MOST_NODES_PER_POINT = 256
# Fewer targets than this are all used: sampling them would save little.
FEW_TARGETS = 4096


class Imspe(KrigingError):
    rests_on = ("mean_mspe",)
    quadrature_promise = 1e-3
    selection, pool = ImspeSelection, ProductPool

    def error(self, solver: Solver) -> tuple[Estimate, float]:
        return solver.imspe(self.region.support)

    def demand(self, solver: Solver) -> Demand:
        closed = solver.is_exact_on(self.region.support)
        return Demand(box_moments=closed, places=0 if closed else solver.imspe_nodes(self.region.support))

    def node_count(self, size: int, fineness: int = 1) -> int:
        if self.is_exact_on_box:
            return 0
        for_gaps = NODES_PER_CELL * (len(self.scales) + 1) * size
        for_range = NODES_PER_CELL * float(np.prod(self.region.sides / self.scales))
        wanted = max(LEAST_NODES, for_gaps, min(for_range, MOST_NODES_PER_POINT * size))
        rounded = 1 << round(math.log2(min(wanted, max(MOST_NODES, NODES_PER_POINT * size))))
        return self.region.support.count_for(fineness * rounded, fineness * FEW_TARGETS)

    def merit(self, stations: System | None, nodes: Array | None) -> Merit:
        return ExactImspe(self) if nodes is None else QuadratureImspe(self, stations, nodes)

    def objective_cost(self, size: int, stations: int, fineness: int = 1) -> Cost:
        total, axes, nodes = size + stations, len(self.scales), self.node_count(size + stations, fineness)
        entries = size * nodes * (9 + 2 * axes) if nodes else total**2 * 12 * axes
        flops, stored = 6 * size * total * (nodes or total), nodes * (8 * size + 4 * stations)
        averaging = work(15 if nodes else 30, entries=CACHED * entries, flops=flops, stored=stored)
        return super().objective_cost(size, stations).plus(averaging)

    def selection_cost(self, places: int, slots: int) -> SelectionCost:
        nodes, matrix = self.node_count(slots), super().selection_cost(places, slots)
        links = places * nodes
        setup = work(
            kernels=2 * links, flops=2 * slots * links, stored=links + min(CACHED_ENTRIES, places**2)
        )
        products = work(entries=places * (40 + 0.2 * nodes + 0.3 * slots))
        return matrix.plus(matrix).plus(SelectionCost(setup, 0, products.seconds))

    def infill_gains(self, outlook: InfillOutlook) -> Array:
        """The fall in the IMSPE, as in `ImspeSelection.merits`, against the IMSPE at the probes."""
        places, probes, multipliers = outlook.places, outlook.probes, outlook.multipliers
        squares = probes.missed @ probes.missed.T / len(probes.errors)
        falls = places.squared_covariances + (
            multipliers * (2 * places.overlaps + np.dot(squares, multipliers))
        ).sum(axis=0)
        error = max(probes.errors.mean() + np.vdot(outlook.inverse, squares), LEAST_ERROR)
        return np.asarray(np.log1p(np.maximum(falls, 0) / (places.variances + outlook.trend_errors) / error))

    @property
    def rewards_transects(self) -> bool:
        """Noise hides the small differences along a transect, which are what it is for."""
        return self.is_markov and self.is_exact_on_box

    def equal_spacing_reason(self, pinned_grid: bool) -> str | None:
        # The published proofs cover one and two axes only.
        published = pinned_grid and len(self.scales) <= 2 and self.region.support.box is not None
        if not (self.is_markov and isinstance(self.model.trend, Constant) and published):
            return None
        return (
            "the IMSPE of an Ornstein-Uhlenbeck field with a constant mean and no nugget is Schur-convex in "
            "the gaps of a grid that includes the corners. Free levels or free points can do better"
        )

    def proofs(self, allowed: Allowed) -> list[Proof]:
        listed = [] if allowed.candidates is None else [among_candidates(self, allowed, allowed.candidates)]
        by_field = [anywhere(self, allowed)] if self.model.covariance.has_field else []
        return listed + by_field + noise_floor_proofs(self.model, allowed)
