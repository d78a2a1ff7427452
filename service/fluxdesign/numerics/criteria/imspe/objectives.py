"""The IMSPE and its gradient as functions of free points. E is the mean over the region."""

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.ascent import Differentiable
from fluxdesign.numerics.kriging.box_products import BoxProducts, all_but_one, axis_products
from fluxdesign.numerics.kriging.setting import Setting
from fluxdesign.numerics.kriging.system import System, error_merit
from fluxdesign.numerics.model.pairs import Pairs


class ExactImspe:
    """For `ou` on a box: 1 − ⟨A⁻¹, E[vv′]⟩, with v = (c, f) and the kriging matrix A = [[K, F], [F′, 0]].

    A⁻¹ is [[K⁻¹ − BF′K⁻¹, B], [B′, −M⁻¹]], with B = K⁻¹FM⁻¹. The derivative by A is A⁻¹E[vv′]A⁻¹, and
    that by E[vv′] is −A⁻¹.
    """

    def __init__(self, setting: Setting) -> None:
        self.products = BoxProducts(setting)

    def __call__(self, system: System) -> Differentiable:
        products, new = self.products, slice(system.start, None)
        placed = products.place(system.points)
        by_axis = [axis_products(placed, placed, axis) for axis in range(len(products.rates))]
        factors, lags, links = zip(*by_axis, strict=True)
        others = all_but_one(list(factors))
        scale = np.outer(placed.fade, placed.fade / products.volume) if system.start else 1 / products.volume
        square, cross = factors[0] * others[0] * scale, products.with_trend(placed)
        inverse, solved = system.trend[0], system.unwhiten(system.white_trend.T)
        border = solved.T @ inverse
        inner = system.precision - np.dot(border, solved)
        error = (
            1 - np.vdot(inner, square) - 2 * np.vdot(border, cross) + np.vdot(inverse, products.trend_square)
        )

        def gradient() -> Array:
            left = inner[new] @ square + np.dot(border[new], cross.T)
            right = inner[new] @ cross + border[new] @ products.trend_square
            result = system.pull_back(
                left @ inner + np.dot(right, border.T), 2 * (left @ border - right @ inverse)
            )
            scaled = (inner * scale)[new]
            for axis, rate in enumerate(products.rates):
                by_factor, ends = scaled * others[axis][new], placed.ends[axis]
                at_ends = ends[:, new] * (ends @ by_factor.T)
                slope = 0.5 * (at_ends[0] - at_ends[1])
                slope -= np.einsum("ij,ij->i", by_factor * lags[axis][new], links[axis][new])
                slope += (border * products.with_trend(placed, axis))[new].sum(axis=1)
                result[:, axis] -= 2 * rate * slope
            return result

        return error_merit(float(error), gradient)


class QuadratureImspe:
    """The mean kriging error at nodes. The stations' share of the work is done once.

    With a node's kriging weights λ and m = M⁻¹u, the derivatives of its error are λλ′ by K, −2λm′ by F
    and −2λ by c.
    """

    def __init__(self, setting: Setting, stations: System | None, nodes: Array) -> None:
        self.nodes, self.missed = nodes, setting.regressors(nodes).T
        self.white = np.zeros((0, len(nodes)))
        if stations is not None:
            self.white = stations.corner @ setting.covariance.correlation(stations.points, nodes)
            self.missed = self.missed - stations.white_trend.T @ self.white
        self.unexplained = setting.covariance.kernel.sill * len(nodes) - np.vdot(self.white, self.white)

    def __call__(self, system: System) -> Differentiable:
        pairs, count = Pairs(system.setting.covariance, system.new, self.nodes), len(self.nodes)
        fresh = pairs.correlation - system.loadings @ self.white if system.start else pairs.correlation
        white, trend = system.corner @ fresh, system.white_trend[system.start :]
        missed = self.missed - trend.T @ white
        multipliers = np.dot(system.trend[0], missed)
        error = (self.unexplained - np.vdot(white, white) + np.vdot(missed, multipliers)) / count

        def gradient() -> Array:
            weights = (system.corner.T / count) @ (white + np.dot(trend, multipliers))
            by_trend = weights @ multipliers.T
            by_white = (
                np.hstack([weights @ self.white.T, weights @ white.T]) + by_trend @ system.white_trend.T
            )
            return system.pull_back(system.unwhiten(by_white), -2 * by_trend) - 2 * pairs.pull_back(weights)

        return error_merit(float(error), gradient)
