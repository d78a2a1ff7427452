"""Kriging that sees every point: far more accurate than the tiles', and dearer for each place.

It checks the tiles at a few places. Under `ou`, which no neighbourhood screens well, it may replace them.
"""

import numpy as np
from scipy.linalg import cho_solve

from fluxdesign.numerics.arrays import Array, blocks
from fluxdesign.numerics.linalg import cholesky
from fluxdesign.numerics.neighbourhoods import runs, spatial_order, tiles
from fluxdesign.numerics.solvers.sheet_product import SheetProduct
from fluxdesign.numerics.solvers.vecchia import VecchiaSolver
from fluxdesign.numerics.solvers.vecchia_cost import CORRECTED_AT_ONCE, GUESS_GROWTH

# A correction of the share s of an error leaves about 1.5·s² of it, so this one leaves half a percent.
MOST_CORRECTED = 0.06


class Correction:
    """Kriging as a correction to a first guess, whose weights λ lie on the `neighbours` of each place.

    The error of λ has the variance v and, with all the measurements, the covariances g = c − Kλ, both
    computed exactly. The kriging error is v − g′K⁻¹g + u′M⁻¹u, with u = f − F′λ − F′K⁻¹g. Only the correction
    uses the approximate K⁻¹, and it sees every point, however far beyond a tile's neighbourhood.
    """

    def __init__(
        self,
        solver: VecchiaSolver,
        places: Array,
        neighbours: int,
        product: SheetProduct | None,
        pooled: bool = False,
    ) -> None:
        """With a `product`, Kλ costs the same for any λ. If `pooled`, close places share their neighbours."""
        known, kernel, self.places = solver.neighbourhoods, solver.covariance.kernel, places
        scaled = solver.covariance.in_ranges(places, solver.origin)
        table = known.around(scaled, neighbours)
        self.nearest, self.measured = table[:, 0], solver.measured(scaled, table[:, 0])
        self.covariances = np.empty((solver.size, len(places)))
        for others in blocks(solver.size, len(places)):
            self.covariances[others] = kernel.between(known.points[others], scaled)
        self.weights, self.variances = np.zeros(self.covariances.shape), np.empty(len(places))
        guesses = list(tiles(table, 0, len(places) if pooled else 1, GUESS_GROWTH))
        for rows, near in guesses:
            lower = cholesky(kernel.among(known.points[near], solver.noise[near]), overwrite=True)
            local = self.covariances[near, rows]
            self.weights[near, rows] = weights = cho_solve((lower, True), local, check_finite=False)
            self.variances[rows] = 1 - np.vecdot(weights.T, local.T)
            for others in () if product else blocks(solver.size, 4 * len(near)):
                self.covariances[others, rows] -= (
                    kernel.between(known.points[others], known.points[near]) @ weights
                )
        if product:
            self.covariances -= product(self.weights)
        for rows, near in guesses:
            self.covariances[near, rows] = 0

    def krige(self, solver: VecchiaSolver, values: tuple[Array, Array, Array] | None = None) -> Array:
        """Rows of the predictions, their errors, and the share of each error that the correction took off.

        `values` are as `Solver.departures` gives them.
        """
        white = solver.whiten(self.covariances)
        missed = solver.regressors(self.places) - self.weights.T @ solver.trend_columns
        missed -= white.T @ solver.white_trend
        explained = np.einsum("ij,ij->j", white, white)
        errors = np.where(
            self.measured, 0, np.maximum(self.variances - explained + solver.trend_errors(missed), 0)
        )
        means = solver.model.trend.offset(self.places)
        if values is not None:
            departures, white_values, coefficients = values
            kriged = departures @ self.weights + white_values @ white + missed @ coefficients
            means += np.where(self.measured, departures[self.nearest], kriged)
        shares = np.divide(explained, errors + explained, out=np.zeros(len(errors)), where=~self.measured)
        return np.array([means, errors, shares])

    def mspe(self, solver: VecchiaSolver) -> Array:
        return np.asarray(self.krige(solver)[1])


def correct_all(
    solver: VecchiaSolver, places: Array, values: Array | None, counts: list[int], product: SheetProduct
) -> tuple[Array, int]:
    """`Correction.krige` at every place, and the most neighbours that it took.

    The first guess climbs through the `counts` of neighbours whenever its correction is large.
    """
    found, left = np.empty((3, len(places))), list(counts)
    order = spatial_order(solver.covariance.in_ranges(places, solver.origin))
    departures = None if values is None else solver.departures(values)
    for rows in (order[batch] for batch in runs(0, len(places), CORRECTED_AT_ONCE)):
        while True:
            found[:, rows] = Correction(solver, places[rows], left[0], product, pooled=True).krige(
                solver, departures
            )
            if len(left) == 1 or not found[2, rows].max() > MOST_CORRECTED:
                break
            del left[0]
    return found, left[0]
