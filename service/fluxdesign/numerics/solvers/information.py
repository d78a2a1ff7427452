"""Fisher information, held so that its determinant survives any scale."""

import math
import operator

import numpy as np
from scipy.linalg import lapack

from fluxdesign.numerics.arrays import EPSILON, Array

# A round-off that leaves ten digits. Past it, the solvers try their slower and safer ways.
WELL_CONDITIONED = 1e-10


class Information:
    """The information whose square root is √gram · diag(e^log_scales) · mixing⁻¹ · diag(e^log_units).

    `singular` means that the parameters are provably not identified. A matrix that only rounding makes
    singular has an infinite `error` instead.
    """

    def __init__(
        self,
        gram: Array,
        log_units: Array,
        round_off: float,
        mixing: Array | None = None,
        log_scales: Array | None = None,
        singular: bool = False,
    ) -> None:
        self.gram, self.log_units, self.mixing, self.log_scales = gram, log_units, mixing, log_scales
        self.count = len(gram)
        diagonal = gram.diagonal().tolist()
        self.singular = singular or 0 in diagonal
        self.log_det, self.error = -math.inf, 0.0 if self.singular else math.inf
        if self.count == 1 and not self.singular and 0 < diagonal[0] < math.inf:
            # The usual constant mean, for which LAPACK's calls would be most of the work.
            self.inverse: Array = 1 / gram
            self.condition, self.error = 1.0, float(EPSILON + round_off)
            scale = 0.0 if log_scales is None else log_scales.item()
            self.log_det = math.log(diagonal[0]) + 2 * (log_units.item() + scale)
            return
        factor, failed = lapack.dpotrf(gram)
        if self.singular or failed:
            self.inverse = gram * math.nan
            return
        root = lapack.dtrtri(factor)[0]
        self.inverse = root.dot(root.T)
        self.condition = sum(map(operator.mul, self.inverse.diagonal().tolist(), diagonal))
        self.error = float(EPSILON * self.condition + round_off * math.sqrt(self.condition))
        logs = [*map(math.log, factor.diagonal().tolist()), *log_units.tolist()]
        self.log_det = 2 * math.fsum(logs if log_scales is None else logs + log_scales.tolist())

    @property
    def solved(self) -> bool:
        """Whether the inverse exists and its conditioning cost few digits."""
        return self.log_det > -math.inf and EPSILON * self.condition < WELL_CONDITIONED

    def matrix(self) -> Array:
        if self.mixing is None or self.log_scales is None:
            return self.gram * np.exp(self.log_units[:, None] + self.log_units)
        rows, logs = _scaled_rows(np.asarray(np.linalg.inv(self.mixing)).T, self.log_scales)
        logs += self.log_units
        return np.asarray(rows @ self.gram @ rows.T * np.exp(logs[:, None] + logs))

    def standard_errors(self) -> Array:
        if self.mixing is None or self.log_scales is None:
            return np.sqrt(self.inverse.diagonal()) * np.exp(-self.log_units)
        rows, logs = _scaled_rows(self.mixing, -self.log_scales)
        return np.asarray(np.sqrt((rows @ self.inverse * rows).sum(axis=1)) * np.exp(logs - self.log_units))


def _scaled_rows(matrix: Array, log_columns: Array) -> tuple[Array, Array]:
    """matrix · diag(e^log_columns), as rows of modest size and the logarithm of each row's factor."""
    logs = np.where(matrix != 0, log_columns, -np.inf)
    tops = logs.max(axis=1)
    return matrix * np.exp(logs - tops[:, None]), tops
