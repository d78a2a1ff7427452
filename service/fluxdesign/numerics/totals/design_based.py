"""The mean of a probability sample, with an error that rests on how it was drawn and on no model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.totals.amount import Amounts, hidden_skew
from fluxdesign.numerics.totals.tails import kurtosis

# Stevens and Olsen's neighbourhood is a point and its three nearest. Fewer points are taken as independent.
NEIGHBOURHOOD = 4
# So many of the nearest are looked at, so that ties in distance, as on a grid, can go to the earlier row.
LOOKED_AT = 16


def _neighbour_pairs(places: Array) -> tuple[Indices, Indices, Indices]:
    """The pairs (i, j) with j in i's symmetric neighbourhood, sorted by i, and j's rank by distance there."""
    count = len(places)
    near = np.asarray(KDTree(places).query(places, k=min(LOOKED_AT, count))[1])
    lags = np.linalg.norm(places[near] - places[:, None], axis=2)
    nearest = np.take_along_axis(near, np.lexsort([near, lags])[:, :NEIGHBOURHOOD], axis=1)
    first, second = np.repeat(np.arange(count), NEIGHBOURHOOD), nearest.ravel()
    first, second = np.divmod(np.union1d(first * count + second, second * count + first), count)
    second = second[np.lexsort([second, np.linalg.norm(places[first] - places[second], axis=1), first])]
    return first, second, np.arange(len(first)) - np.searchsorted(first, first)


def local_mean_weights(places: Array, weights: Array) -> sparse.csr_array:
    """The matrix W whose row i averages over point i's neighbourhood (Stevens and Olsen 2003).

    Of gᵢ members, the one of rank k gets (1 − k/gᵢ)wⱼ, and each row is scaled to sum to 1. The least-squares
    correction aᵢ + bⱼ then makes the columns sum to 1 too. With G the neighbourhoods' adjacency, D = diag(g)
    and e what each column lacks, it solves (D + G)(a + b) = e and (D − G)(b − a) = e.
    """
    first, second, ranks = _neighbour_pairs(places)
    members = np.bincount(first)
    shares = (1 - ranks / members[first]) * weights[second]
    shares /= np.bincount(first, shares)[first]
    lacking, adjacency = (
        1 - np.bincount(second, shares),
        sparse.csc_array((np.ones(len(first)), (first, second))),
    )
    # D − G leaves a constant free in each connected set of points, which drops out of aᵢ + bⱼ.
    pinned = np.zeros(len(places))
    pinned[np.unique(connected_components(adjacency)[1], return_index=True)[1]] = 1
    total = spsolve(sparse.csc_array(sparse.diags_array(members.astype(float)) + adjacency), lacking)
    gap = spsolve(sparse.csc_array(sparse.diags_array(members + pinned) - adjacency), lacking)
    return sparse.csr_array((shares + (total - gap)[first] / 2 + (total + gap)[second] / 2, (first, second)))


@dataclass(frozen=True, eq=False)
class ProbabilitySample:
    """Two or more places that were drawn in one stratum. Values may have leading axes, for many campaigns."""

    places: Array
    """In coordinates whose distances are those on the ground."""
    weights: Array
    """In proportion to the area that each place stands for."""
    balanced: bool
    """Whether the draw spread the places, or drew them independently."""

    @cached_property
    def _local_means(self) -> sparse.csr_array | None:
        local = self.balanced and len(self.places) >= NEIGHBOURHOOD
        return local_mean_weights(self.places, self.weights) if local else None

    def estimate(self, values: Array) -> tuple[Amounts, Array]:
        """The weighted mean ȳ with all that its interval needs, and the standard error that surveys report.

        With rᵢ = wᵢ(yᵢ − ȳ)/Σw, the reported variance of an independent sample is n/(n − 1)·Σrᵢ², which is
        s²/n for equal weights. That of a balanced one is Σᵢⱼ Wᵢⱼ(rⱼ − Σₗ Wᵢₗrₗ)², or Σrᵢ² − Σ(Wr)ᵢ². On an
        uncorrelated field it is too low by the factor 1 − meanᵢ Σⱼ Wᵢⱼ², so the interval divides by that.
        """
        count, shares, local = len(self.places), self.weights / self.weights.sum(), self._local_means
        mean = values[..., 0] + (values - values[..., :1]) @ shares
        residuals = shares * (values - mean[..., None])
        scale = np.abs(residuals).max(axis=-1)
        residuals /= np.where(scale > 0, scale, 1)[..., None]
        squares = (residuals**2).sum(axis=-1)
        reported = unbiased = squares * count / (count - 1)
        if local is not None:
            smoothed = (local @ residuals.reshape(-1, count).T).T.reshape(residuals.shape)
            within = squares - (smoothed**2).sum(axis=-1)
            kept = 1 - (local.data**2).sum() / count
            # Very uneven weights can make entries of W negative, and with them this variance.
            usable = (within > 0) & (kept > 0)
            reported, unbiased = np.where(usable, within, reported), np.where(usable, within / kept, unbiased)
        error = scale * np.sqrt(unbiased)
        lowest = np.where(values.min(axis=-1) >= 0, 0.0, -np.inf)
        highest = np.where(values.max(axis=-1) <= 0, 0.0, np.inf)
        variation = np.where(
            ((lowest == 0) | (highest == 0)) & (mean != 0), error / np.where(mean, mean, 1), 0
        )
        skew = hidden_skew((residuals**3).sum(axis=-1) / np.maximum(squares, 1) ** 1.5, variation)
        # Satterthwaite's rule: a few weighty values leave (Σw²)²/Σw⁴ of the degrees of freedom.
        freedom = np.full_like(mean, max((count - 1) / kurtosis(shares), 1))
        size, none = np.full_like(mean, count), np.zeros_like(mean)
        return Amounts(mean, error, freedom, skew, size, lowest, highest, none), scale * np.sqrt(reported)
