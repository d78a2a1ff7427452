"""One interface to the linear algebra of a design, with an implementation for each structure."""

from fluxdesign.numerics.designs import Design, Grid, as_chain, as_grid
from fluxdesign.numerics.kernels import OU
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.solvers.base import Solver
from fluxdesign.numerics.solvers.chain import ChainSolver
from fluxdesign.numerics.solvers.grid import GridSolver
from fluxdesign.numerics.solvers.noisy_grid import NoisyGridSolver
from fluxdesign.numerics.solvers.scattered import ScatteredSolver

__all__ = ["Solver", "solver_for"]


def solver_for(design: Design, model: Model) -> Solver:
    """The cheapest solver that the design's structure allows. It computes nothing until it is asked."""
    covariance = model.covariance
    if covariance.kernel is OU:
        markov = covariance.nugget == 0 and "nugget" not in covariance.estimate
        grid = design if isinstance(design, Grid) else as_grid(design)
        if grid is not None:
            return GridSolver(grid, model) if markov else NoisyGridSolver(grid, model)
        if markov and not isinstance(design, Grid) and (chain := as_chain(design)) is not None:
            return ChainSolver(chain, model)
    return ScatteredSolver(design, model)
