"""The Cholesky factors of K on each block, and the sums over blocks that the likelihood needs.

With L a block's factor, the last rows of L⁻¹ whiten its own values given the others. Together they make a
matrix W, and W′W is K⁻¹, or Vecchia's approximation to it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg import blas, lapack

from fluxdesign.numerics.arrays import Array, Indices, strips
from fluxdesign.numerics.fitting.blocks import RowBlock
from fluxdesign.numerics.fitting.pilot import Pilot
from fluxdesign.numerics.geometry.frames import AXES
from fluxdesign.numerics.linalg import cholesky
from fluxdesign.numerics.model.pairs import Pairs

LEAST_PIVOT = 1e-10
# Past this many entries in all, the factors of many blocks are made again when needed, and not kept.
KEPT_ENTRIES = 1 << 24
# A model that is only kriged with needs the information only to steer its climb, so a sample of blocks does.
SAMPLED_BLOCKS = 200


class Factors:
    """Of the correlation at `variables` plus `diagonal`. Methods raise `SingularError` if there are none."""

    def __init__(self, pilot: Pilot, blocks: list[RowBlock], variables: Array, diagonal: Array) -> None:
        self.pilot, self.blocks, self.diagonal = pilot, blocks, diagonal
        covariance = pilot.covariance(variables)
        self.scaled, self.rates = covariance.in_ranges(pilot.points, pilot.points[0]), covariance.rates
        # The frame is applied once here, and not again for each strip.
        self._embedded, self._covariance = (
            covariance.frame.embed(pilot.points),
            replace(covariance, frame=AXES),
        )
        self.pivots = np.ones(len(diagonal))
        """The diagonal of W⁻¹, from the first use on."""
        self._keeps = len(blocks) == 1 or sum(len(block.rows) ** 2 for block in blocks) <= KEPT_ENTRIES
        self._kept: list[Array] = []

    def _within_groups(self, entries: Array, first: Indices, second: Indices) -> Array:
        groups = self.pilot.groups
        return entries if groups is None else entries * (groups[first, None] == groups[second])

    def _factor(self, rows: Indices) -> Array:
        matrix, kernel = np.zeros((len(rows), len(rows))), self.pilot.kernel
        for down, across in strips(len(rows)) if self.pilot.has_field else ():
            pair = rows[down], rows[across]
            matrix[down, across] = self._within_groups(
                kernel.between(self.scaled[pair[0]], self.scaled[pair[1]]), *pair
            )
        matrix.flat[:: len(rows) + 1] = 1 + self.diagonal[rows]
        return cholesky(matrix, LEAST_PIVOT, overwrite=True)

    def _each(self, stride: int = 1) -> Iterator[tuple[RowBlock, Array]]:
        for index in range(0, len(self.blocks), stride):
            block = self.blocks[index]
            if index < len(self._kept):
                yield block, self._kept[index]
                continue
            lower = self._factor(block.rows)
            self.pivots[block.own] = lower.diagonal()[block.given :]
            if self._keeps and index == len(self._kept):
                self._kept.append(lower)
            yield block, lower

    def _derivatives(self, first: Indices, second: Indices) -> list[Array]:
        """The derivatives of the correlations between two sets of rows, by each log-rate and the azimuth."""
        pairs = Pairs(self._covariance, self._embedded[first], self._embedded[second])
        found = pairs.by_rates(self._within_groups(np.asarray(pairs.envelope), first, second))
        return (
            [*found, self._within_groups(pairs.by_azimuth(), first, second)]
            if self.pilot.with_azimuth
            else found
        )

    def whiten(self, columns: Array) -> Array:
        """The columns made uncorrelated: W times them, where W′W is the inverse of the covariance."""
        white = np.empty_like(columns)
        for block, lower in self._each():
            white[block.own] = lapack.dtrtrs(lower, columns[block.rows], lower=True)[0][block.given :]
        return white

    def solve(self, white: Array) -> tuple[Array, Array]:
        """W′ times whitened columns, and the diagonal of W′W."""
        solved, diagonal = np.zeros_like(white), np.zeros(len(white))
        for block, lower in self._each():
            whitener = lapack.dtrtri(lower, lower=True)[0][block.given :]
            solved[block.rows] += whitener.T @ white[block.own]
            diagonal[block.rows] += np.einsum("ij,ij->j", whitener, whitener)
        return solved, diagonal

    def slopes(self, columns: Array) -> tuple[Array, Array]:
        """The derivatives of ln det W − ½|W·columns|², by the correlation's variables and by each `diagonal`.

        Split a block's L⁻¹ into the given rows G and the own rows O, and let A = O′O·columns and
        B = G′G·columns. The derivative by the block's K is ½(AA′ + AB′ + BA′ − O′O).
        """
        by_shape, by_diagonal = np.zeros(self.pilot.shape_count), np.zeros(len(columns))
        for (rows, given), lower in self._each():
            inverse = lapack.dtrtri(lower, lower=True)[0]
            white = inverse @ columns[rows]
            own, other = inverse[given:].T @ white[given:], inverse[:given].T @ white[:given]
            inverse[:given] = 0
            precision = lapack.dlauum(inverse, lower=True, overwrite_c=True)[0]
            # One triangle of twice the derivative stands for the whole, as K's diagonal has no shape.
            upper = blas.dsyr2k(1.0, own, own / 2 + other, -1.0, precision, lower=True, overwrite_c=True).T
            by_diagonal[rows] += upper.diagonal() / 2
            for down, across in strips(len(rows)) if len(by_shape) else ():
                weights = np.ascontiguousarray(upper[down, across])
                by_shape += [np.vdot(weights, part) for part in self._derivatives(rows[down], rows[across])]
        return by_shape, by_diagonal

    def information(self, diagonals: list[Array], levels: Array | None) -> Array:
        """½ tr(K⁻¹KᵢK⁻¹Kⱼ), for the correlation's variables, derivatives that are `diagonals`, and K itself.

        A block adds that of all its rows, less that of the given ones. `levels` holds the groups' whitened
        intercepts, each of length 1, which are then projected out as REML does.
        """
        shapes = self.pilot.shape_count
        count = shapes + len(diagonals) + 1
        total, moved = np.zeros((count, count)), np.zeros((len(self.diagonal), count))
        stride = max(len(self.blocks) // SAMPLED_BLOCKS, 1) if self.pilot.for_kriging else 1
        for (rows, given), lower in self._each(stride):
            parts = np.zeros((count, len(rows), len(rows)))
            for down, across in strips(len(rows)) if shapes else ():
                parts[:shapes, down, across] = self._derivatives(rows[down], rows[across])
            for part, diagonal in zip(parts[shapes:], diagonals, strict=False):
                part.flat[:: len(rows) + 1] = diagonal[rows]
            below = np.tri(len(rows), k=-1, dtype=bool)
            for part in parts[:-1]:
                part[:] = lapack.dsygst(part.T, lower, lower=True, overwrite_a=True)[0].T
                part[below] = 0
            parts[-1].flat[:: len(rows) + 1] = 1
            parts[:, :given, :given] = 0
            flat, diagonal = parts.reshape(count, -1), parts.diagonal(axis1=1, axis2=2)
            total += flat @ flat.T - diagonal @ diagonal.T / 2
            if levels is not None:
                own, level = parts[:, given:, given:], levels[rows[given:]]
                moved[rows[given:]] = (own @ level + level @ own - diagonal[:, given:] * level).T
        if levels is not None and self.pilot.groups is not None:
            along = np.array([np.bincount(self.pilot.groups, levels * column) for column in moved.T])
            total += along @ along.T / 2 - moved.T @ moved
        return total * (len(self.blocks) / len(self.blocks[::stride]))
