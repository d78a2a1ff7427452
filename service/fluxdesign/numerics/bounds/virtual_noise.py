"""The virtual-noise relaxation, with noise that neighbours share.

Split the candidates' covariance as K = A + Σ wₑuₑuₑ′, and divide each effect's variance by tₑ, the total
weight of the candidates that it touches, up to about 1. At weights of 0 and 1 the chosen candidates have
their real covariance or a smaller one, and the others have infinite noise. In between, information is
concave and rising in t, and t is concave in the weights, so every tangent plane lies above every choice.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import solve_triangular

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.bounds.base import NOTHING_YET, Allowed, Proof, Reference
from fluxdesign.numerics.bounds.conditioning import Conditioned
from fluxdesign.numerics.bounds.effects import Effects, Split, effect_groups
from fluxdesign.numerics.bounds.weights import Plane, ascend, even_weights, settled
from fluxdesign.numerics.cost import Cost, work
from fluxdesign.numerics.linalg import cholesky, whiten

Judge = Callable[[Array], tuple[float, Array]]
"""From L⁻¹V, for the relaxed covariance LL′ and some columns V: the objective, which is to be large, and a
matrix Y such that its derivative by the covariance is −L′⁻¹YY′L⁻¹."""

# Past a total weight of 1, t rises by this much more. It rounds off a kink at which the ascent would stall.
OVERSHOOT = 0.02
# Steps with single effects, of the fit of all effects, and with those. More gain about half a point.
FIRST_STEPS, FIT_STEPS, LAST_STEPS = 12, 30, 40
# A large problem takes fewer steps, to stay near this time, but no less than this share of them.
PATIENCE_SECONDS, LEAST_SHARE = 25.0, 0.15
# Arrays of candidates × candidates that are alive at once, besides the three of conditioning.
MATRICES = 3
METHOD = "The virtual-noise relaxation over the candidates."


class Relaxation:
    def __init__(self, covariance: Array, effects: Effects, variances: Array, columns: Array, judge: Judge):
        self.covariance, self.effects, self.variances = covariance, effects, variances
        self.columns, self.judge = columns, judge

    def _solve(self, weights: Array) -> tuple[float, Array, Array, Array]:
        """The objective, its fall for each unit of each effect's relaxed variance, t, and t's slope."""
        totals = self.effects.members @ weights
        slopes = np.exp(np.minimum(1 - totals, 0) / OVERSHOOT)
        precisions = np.minimum(totals, 1) + OVERSHOOT * (1 - slopes)
        relaxed = self.effects.covariance(self.variances * (1 / precisions - 1))
        relaxed += self.covariance
        factor = cholesky(relaxed, overwrite=True)
        value, white = self.judge(whiten(factor, self.columns))
        solved = solve_triangular(factor, white, lower=True, trans="T", check_finite=False)
        return value, np.square(self.effects.shapes @ solved).sum(axis=1), precisions, slopes

    def __call__(self, weights: Array) -> Plane:
        value, falls, precisions, slopes = self._solve(weights)
        gradient = self.effects.members.T @ (self.variances * falls * slopes / precisions**2)
        return Plane(value - float(gradient @ weights), gradient)

    def sensitivities(self, weights: Array) -> Array:
        """How much the relaxed objective falls for each unit of each effect's own variance."""
        _, falls, precisions, _ = self._solve(weights)
        return np.asarray(falls * np.maximum(1 / precisions - 1, 1e-3))


class VirtualNoise:
    """The relaxation for the allowed choices among candidates, with a judge that takes `columns` columns."""

    def __init__(self, allowed: Allowed, columns: int) -> None:
        assert allowed.candidates is not None
        self.candidates, self.size, count = allowed.candidates, allowed.size, len(allowed.candidates)
        step = work(100, entries=3 * count**2, flops=count**2 * (count / 3 + 2 * columns)).seconds
        fit = work(500, entries=20 * count**2, flops=count**3).seconds
        whole = (FIRST_STEPS + LAST_STEPS) * step + FIT_STEPS * fit
        self.share = min(max(PATIENCE_SECONDS / whole, LEAST_SHARE), 1)
        held = work(stored=count * (MATRICES * count + 8 * columns + 3000))
        self.first = allowed.conditioning_cost(count, count).plus(held).plus(Cost(2 * (fit + step)))
        self.rest = Cost(self.share * whole)

    def proof(
        self, merits: Callable[[Reference], Iterator[float]], setup: Cost, method: str = METHOD
    ) -> Proof:
        """`setup` is the cost of what else `merits` does before it comes to the relaxation."""
        return Proof(
            method, setup.plus(self.first).plus(self.rest), setup.seconds + self.first.seconds, merits
        )

    def merits(
        self,
        given: Conditioned,
        covariance: Array,
        columns: Array,
        judge: Judge,
        merit: Callable[[float], float],
    ) -> Iterator[float]:
        """Bounds on `merit`, a rising function of the judge's objective. `covariance` is the candidates'."""
        candidates, size, model = self.candidates, self.size, given.covariance
        groups = effect_groups(model.in_ranges(candidates, candidates[0]), size)
        split = Split(covariance, model.diagonal(candidates), given.rounding(candidates), groups)
        yield NOTHING_YET

        def bounds(relaxation: Relaxation, steps: int) -> Iterator[float]:
            return settled(ascend(relaxation, even, size), merit, math.ceil(self.share * steps))

        even = even_weights(len(candidates), size)
        first = Relaxation(covariance, split.effects, split.proved(split.diagonal()), columns, judge)
        yield from bounds(first, FIRST_STEPS)
        for fitted in itertools.islice(
            split.fits(first.sensitivities(even)), math.ceil(self.share * FIT_STEPS)
        ):
            variances = fitted
            yield NOTHING_YET
        last = Relaxation(covariance, split.effects, split.proved(variances), columns, judge)
        yield from bounds(last, LAST_STEPS)
