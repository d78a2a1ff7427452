"""A far more accurate kriging error at a few places, against which the tiles' errors are checked."""

import numpy as np
from scipy.linalg import cho_solve

from fluxdesign.numerics.arrays import Array, blocks
from fluxdesign.numerics.linalg import cholesky
from fluxdesign.numerics.solvers.vecchia import VecchiaSolver

NEIGHBOURS = 16
"""Of the first guess λ. Each costs a column of correlations with all the points."""


class SpotCheck:
    """Kriging as a correction to kriging from the nearest few points, whose weights are λ.

    The error of λ has the variance v and, with all the measurements, the covariances g = c − Kλ, both
    computed exactly. The kriging error is v − g′K⁻¹g + u′M⁻¹u, with u = f − F′λ − F′K⁻¹g. Only the correction
    uses the approximate K⁻¹, and it sees every point, however far beyond a tile's neighbourhood.
    """

    def __init__(self, solver: VecchiaSolver, places: Array) -> None:
        known, kernel = solver.neighbourhoods, solver.covariance.kernel
        scaled = solver.covariance.in_ranges(places, solver.origin)
        self.variances, self.covariances = np.empty(len(places)), np.empty((solver.size, len(places)))
        self.missed = solver.regressors(places)
        for index, row in enumerate(known.around(scaled, NEIGHBOURS)):
            near = np.unique(row)
            support = np.vstack([scaled[index], known.points[near]])
            among = kernel.between(support, support)
            lower = cholesky(among[1:, 1:] + np.diag(solver.noise[near]))
            signed = np.append(1, -cho_solve((lower, True), among[0, 1:]))
            for rows in blocks(solver.size, 4 * len(support)):
                self.covariances[rows, index] = signed @ kernel.between(support, known.points[rows])
            self.covariances[near, index] = 0
            self.variances[index] = signed @ among[0]
            self.missed[index] += signed[1:] @ solver.trend_columns[near]

    def mspe(self, solver: VecchiaSolver) -> Array:
        white = solver.whiten(self.covariances)
        from_trend = solver.trend_errors(self.missed - white.T @ solver.white_trend)
        return np.asarray(self.variances - np.vecdot(white.T, white.T) + from_trend)
