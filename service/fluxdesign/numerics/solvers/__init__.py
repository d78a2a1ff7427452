"""One interface to the linear algebra of a design, with an implementation for each structure."""

from fluxdesign.numerics.geometry.designs import Design, Grid, as_grid, chain_order, points_of, size_of
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.solvers.adaptive import AdaptiveSolver
from fluxdesign.numerics.solvers.base import Solver
from fluxdesign.numerics.solvers.chain import ChainSolver
from fluxdesign.numerics.solvers.diagonal import DiagonalSolver
from fluxdesign.numerics.solvers.grid import GridSolver
from fluxdesign.numerics.solvers.noisy_chain import NoisyChainSolver
from fluxdesign.numerics.solvers.noisy_grid import NoisyGridSolver
from fluxdesign.numerics.solvers.scattered import ScatteredSolver

__all__ = ["Solver", "solver_for"]


def solver_for(design: Design, model: Model, approximate: bool = False) -> Solver:
    """The cheapest solver that the design's structure allows. It computes nothing until it is asked.

    Where there is no structure, `approximate` chooses between the dense solver and Vecchia's method.
    """
    covariance = model.covariance
    if not covariance.has_field:
        return DiagonalSolver(design, model)
    if covariance.separable:
        error_free = covariance.nugget == 0 and "nugget" not in covariance.estimate and not covariance.uneven
        grid, listed = (design, None) if isinstance(design, Grid) else (as_grid(design), design)
        if grid is not None and error_free:
            return GridSolver(grid, model, listed)
        # A line of points needs no eigendecomposition, and its errors may differ.
        line = grid is not None and 1 < size_of(grid) == max(map(len, grid.levels))
        if grid is not None and not line and not covariance.uneven:
            return NoisyGridSolver(grid, model, listed)
        if (grid is None or line) and (order := chain_order(points := points_of(design))) is not None:
            return (ChainSolver if error_free else NoisyChainSolver)(points, order, model)
    return (AdaptiveSolver if approximate else ScatteredSolver)(design, model)
