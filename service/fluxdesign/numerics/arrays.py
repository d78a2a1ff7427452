"""Array types and helpers that the numerics share."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

EPSILON = float(np.finfo(np.float64).eps)
BLOCK_ENTRIES = 1 << 17
# Symmetric matrices are filled in strips of about this many entries, which stay in the cache.
STRIP_ENTRIES = 20_000


class Estimate(NamedTuple):
    value: float
    error: float
    """Relative: of the value or, where the value is a logarithm, of what it is the logarithm of."""


def blocks(count: int, width: int, least: int = 0) -> Iterator[slice]:
    """Slices of `count` rows, sized so that a block of `width` columns stays in the cache."""
    step = max(BLOCK_ENTRIES // max(width, 1), least, 64)
    return (slice(start, start + step) for start in range(0, count, step))


def strips(size: int) -> Iterator[tuple[slice, slice]]:
    """Rows and columns that cover a square matrix's upper triangle, and little of the lower one."""
    step = max(STRIP_ENTRIES // size, 16)
    return ((slice(start, start + step), slice(start, None)) for start in range(0, size, step))


def recur(factors: Array, terms: Array) -> Array:
    """Solve z[0] = terms[0], z[i] = factors[i−1]·z[i−1] + terms[i] for each column, in linear time."""
    band = np.ones((2, len(terms)))
    band[1, :-1] = -factors
    solution: Array = lapack.dtbtrs(band, terms, uplo="L", diag="U")[0]
    return solution
