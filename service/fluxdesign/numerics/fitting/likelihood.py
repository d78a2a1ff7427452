"""The likelihood of the covariance's variables, with the trend and, if it can be, σ² profiled out."""

import math
from functools import cached_property

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.fitting.blocks import RowBlock
from fluxdesign.numerics.fitting.factors import Factors
from fluxdesign.numerics.fitting.pilot import Pilot
from fluxdesign.numerics.fitting.regression import Regression
from fluxdesign.numerics.linalg import SingularError
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.model.trends import Trend


class Likelihood:
    """−½(f·ln 2πσ² + ln det K + r′K⁻¹r/σ²), less ½ ln det F′K⁻¹F for REML, where f is the pilot's freedom.

    With `scales`, it is the likelihood of the rescaled values, whose known errors are rescaled with them.
    Raises `SingularError` where float64 cannot give it.
    """

    def __init__(self, pilot: Pilot, blocks: list[RowBlock], variables: Array, trend: Trend) -> None:
        self.pilot, self.variables, self.share = pilot, variables, pilot.share(variables)
        self._known = None if pilot.known is None else pilot.known * math.exp(-variables[-1])
        if self._known is not None and pilot.scales is not None:
            self._known = self._known / pilot.scales
        diagonal = np.full(len(pilot.values), self.share) + (0 if self._known is None else self._known)
        # The regression must not refer back to this object: the cycle would keep the factors in memory.
        self.factors = factors = Factors(pilot, blocks, variables, diagonal)
        self.regression = Regression(pilot, trend, lambda columns: factors.whiten(pilot.rescaled(columns)))
        squares = self.regression.squares
        self.variance = (
            max(squares / pilot.freedom, 1e-300) if self._known is None else math.exp(variables[-1])
        )
        # Without Harville's ln det F′F, REML would reward without limit a rate law that shrinks to nothing.
        restriction = self.regression.log_det - self.regression.log_volume
        log_dets = 2 * float(np.log(self.factors.pivots).sum()) + restriction * pilot.restricted
        self.value = -0.5 * (
            pilot.freedom * math.log(2 * math.pi * self.variance) + log_dets + squares / self.variance
        )
        if not math.isfinite(self.value):
            raise SingularError

    @property
    def model(self) -> Model:
        return Model(self.pilot.covariance(self.variables, self.variance), self.regression.trend)

    @cached_property
    def gradient(self) -> Array:
        pilot = self.pilot
        columns = pilot.rescaled(self.regression.raw[:, : None if pilot.restricted else 1])
        columns[:, 0] /= math.sqrt(self.variance)
        by_shape, by_diagonal = self.factors.slopes(columns)
        slopes = [*by_shape, *[self.share * by_diagonal.sum()] * pilot.has_nugget]
        if self._known is not None:
            by_scale = 0.5 * (self.regression.squares / self.variance - pilot.freedom)
            slopes.append(by_scale - by_diagonal @ self._known)
        return np.array(slopes)

    @cached_property
    def information(self) -> Array:
        """Fisher's, on the variables and on ln σ² last, whether or not that is one of them."""
        pilot = self.pilot
        diagonals = [np.full(len(pilot.values), self.share)] * pilot.has_nugget
        levels = self.regression.white[:, 1] if pilot.restricted and pilot.groups is not None else None
        if self._known is None:
            return self.factors.information(diagonals, levels)
        # The known errors do not grow with σ², so its derivative is K less their share.
        change = np.eye(pilot.variable_count, pilot.variable_count + 1)
        change[-1, -2:] = -1, 1
        return np.asarray(change @ self.factors.information([*diagonals, self._known], levels) @ change.T)

    @property
    def curvature(self) -> Array:
        """The information on the variables alone: the expected curvature of `value`, negated."""
        full = self.information
        if self._known is not None:
            return full
        return np.asarray(full[:-1, :-1] - np.outer(full[-1, :-1], full[-1, :-1]) / full[-1, -1])

    @cached_property
    def _projected(self) -> tuple[Array, Array]:
        """Py and the diagonal of P, which is NaN where the trend needs that point."""
        solved, precision = self.factors.solve(self.regression.white)
        pivots = precision - np.square(solved[:, 1:]).sum(axis=1)
        return solved[:, 0], np.where(pivots > 1e-9 * precision, pivots, np.nan)

    @property
    def error_freedoms(self) -> Array:
        """How much of a degree of freedom each value's known error accounts for: its variance times Pᵢᵢ."""
        return np.nan_to_num(self._projected[1]) * (0 if self._known is None else self._known)

    def leave_one_out(self) -> tuple[Array, Array]:
        """Each value's residual when it is predicted from the others, raw and standardised.

        With P = K⁻¹ − K⁻¹F(F′K⁻¹F)⁻¹F′K⁻¹, they are (Py)ᵢ/Pᵢᵢ, with variance σ²/Pᵢᵢ.
        """
        solved, pivots = self._projected
        return solved / pivots, solved / np.sqrt(pivots * self.variance)
