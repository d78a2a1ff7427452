"""Cholesky factors that give up on a matrix before round-off can mislead."""

import numpy as np
from scipy.linalg import lapack, solve_triangular

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array

# The least conditional variance of a measurement, over the variance. It is well inside what an evaluation
# still trusts, so that a search cannot feed on round-off.
LEAST_PIVOT = 1e-9
ILL_CONDITIONED = (
    "The measurements are so strongly correlated that float64 cannot tell them apart. "
    "Add a small nugget, move the closest points apart, or choose a shorter range or a rougher family."
)


class SingularError(InputError):
    """A matrix is too near singular for float64. Unless it is caught, the request is refused."""

    def __init__(self, code: str = "ill_conditioned", detail: str = ILL_CONDITIONED) -> None:
        super().__init__(code, detail)


def cholesky(matrix: Array, least_pivot: float | Array = 0, overwrite: bool = False) -> Array:
    """The lower triangular L with LL′ = matrix, from the matrix's upper triangle.

    Raises `SingularError` unless the square of every diagonal entry of L is above `least_pivot`.
    """
    factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=overwrite)
    if failed or not (factor.diagonal() ** 2 > least_pivot).all():
        raise SingularError
    return np.asarray(factor)


def log_det_of(factor: Array) -> float:
    """ln det LL′ = 2 Σ ln Lᵢᵢ, for a Cholesky factor L."""
    return 2 * float(np.log(factor.diagonal()).sum())


def whiten(factor: Array, columns: Array) -> Array:
    """L⁻¹ times the columns, for a Cholesky factor L."""
    return np.asarray(solve_triangular(factor, columns, lower=True, check_finite=False))


def invert(gram: Array) -> tuple[Array, float]:
    """The inverse and the log determinant of a small information matrix."""
    factor = cholesky(gram, LEAST_PIVOT * gram.diagonal())
    root = lapack.dtrtri(factor, lower=True)[0]
    return root.T @ root, log_det_of(factor)
