"""Exact up to a threshold and within the limits; past them an approximation, which is never silent."""

from collections.abc import Callable, Mapping

from fluxdesign.limits import Limits
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.geometry.designs import Design
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.solvers import Solver, solver_for
from fluxdesign.numerics.solvers.adaptive import PROMISE, AdaptiveSolver
from fluxdesign.numerics.solvers.scattered import ScatteredSolver
from fluxdesign.operations.thresholds import MOST_EXACT_POINTS, by_memory
from fluxdesign.wording import two_digits
from fluxdesign_schemas.base import Notice

# The finest resolution may take this share of the limits. The coarser ones and the checks need the rest.
SECONDS_SHARE, MEMORY_SHARE = 1 / 3, 0.6


def affordable_solver(
    design: Design, model: Model, cost_of: Callable[[Solver], Cost], limits: Limits, job: bool = False
) -> Solver:
    """The exact solver, unless it is the dense one and past its threshold, or would be refused."""
    exact = solver_for(design, model)
    if not isinstance(exact, ScatteredSolver):
        return exact
    too_many, cost = exact.size > by_memory(MOST_EXACT_POINTS, limits), cost_of(exact)
    if not too_many and limits.allows(*cost, job):
        return exact
    other = AdaptiveSolver(design, model)
    seconds = min(other.budget.seconds, SECONDS_SHARE * limits.most_seconds(job))
    other.budget = Cost(seconds, MEMORY_SHARE * limits.max_memory_mb * 2**20)
    # Several criteria may be past the limit together although each is within its budget.
    while not limits.allows(*cost_of(other), job) and len(other.affordable()) > 1:
        other.budget = other.budget._replace(seconds=other.budget.seconds / 2)
    cheaper = cost_of(other).seconds < cost.seconds or not limits.allows(0, cost.bytes)
    return other if too_many or cheaper else exact


def fewer_points(solver: Solver) -> str:
    """The cause and the cure, where the design's size is what passes a limit."""
    even = ", even with an approximation" if isinstance(solver, AdaptiveSolver) else ""
    return f"The cause is the design's {solver.size:,} points{even}. Thin them, or take the region in parts"


def approximation_notices(solver: Solver, errors: Mapping[str, float], pointer: str) -> list[Notice]:
    """The warning `approximated`, if the solver is. `errors` has the relative error of each named result."""
    if not isinstance(solver, AdaptiveSolver):
        return []
    message = (
        f"Exact kriging from {solver.size:,} points is past this service's limits, so it was approximated by "
        f"Vecchia's method, with at least {solver.finest.neighbours} neighbours of each place and up to "
        f"{solver.finest.knots} knots."
    )
    if solver.guessed:
        message += " Each prediction was then corrected for all the other points."
    if errors:
        listed = ", ".join(f"{name} {two_digits(max(100 * error, 0.01))} %" for name, error in errors.items())
        message += f" Estimated relative error: {listed}."
    if max(errors.values(), default=0) > PROMISE:
        message += (
            " The work limit stopped it short of the usual 1 %. To do better, split the region into parts "
            "with fewer points."
        )
    return [Notice(code="approximated", message=message, pointer=pointer)]
