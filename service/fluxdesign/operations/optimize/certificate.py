"""The certificate of a result: the tightest bound that is known and affordable, or why there is none."""

import contextlib
import math
import time

import numpy as np

from fluxdesign.limits import Limits
from fluxdesign.numerics.bounds.base import NOTHING_YET, Allowed, Proof, Reference
from fluxdesign.numerics.criteria.base import Criterion
from fluxdesign.numerics.geometry.designs import Design, size_of
from fluxdesign.numerics.linalg import SingularError
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.robust import Compound
from fluxdesign.operations.criteria.evaluation import finite
from fluxdesign.operations.reading.search import Placement
from fluxdesign.operations.reading.site import Site
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.optimize import Certificate

# A projected outline follows the true one to about a millionth of the region. This is well past that.
PROJECTED_OVERHANG = 1e-4
# In log efficiency, on top of each proof's own allowances: for a score's round-off, and for the last digits.
ROUND_OFFS, LAST_DIGITS = 4, 1e-12
# A first bound that takes no longer than this is worth passing a time limit for.
GRACE_SECONDS = 1.5
# Under a time limit, the search keeps at least the rest.
MOST_TIME_SHARE = 0.5
# Of the limit on a job. Estimates are rough, and a job that passes the limit loses its design too.
JOB_SHARE = 0.8

PROVED = "The design itself is optimal, as the explanation says."
RULES = {
    "maximin": "the least efficiency over the scenarios",
    "mean": "the weighted geometric mean of the scenarios' efficiencies",
    "worst_case": "the worst value over the scenarios",
}
OUT_OF_TIME = "The time limit came before the first bound. Allow more time."
CUT_SHORT = "The time limit cut the certificate short. It is valid, but more time may raise it."
APPROXIMATE = (
    "With so many stations the scores are approximate, and prove nothing. Send only the stations in or near "
    "the region, or thin them."
)
TOO_DELICATE = (
    "No bound survives the allowance for round-off and quadrature: the measurements are too strongly "
    "correlated, or the error is too near zero. Add a small nugget, or use fewer candidates, further apart."
)


def allowed_designs(site: Site, size: int, placement: Placement | None) -> Allowed:
    """`size` new points. Without a placement they are a grid or a chain, and so a choice of free points."""
    overhang = PROJECTED_OVERHANG if site.plane else 0.0
    if placement is None:
        return Allowed(size, np.zeros((0, len(site.axes))), None, overhang)
    return Allowed(size, site.place_points(placement.fixed), placement.placed_candidates, overhang)


class Certifier:
    """Plans the proofs before the search, so that they count in its cost, and runs them after it."""

    def __init__(
        self, compound: Compound, allowed: Allowed | None, limits: Limits, search_seconds: float
    ) -> None:
        """`allowed` is None where a theorem gives the design, and so nothing is left to prove."""
        self.limits, self.search_seconds = limits, search_seconds
        self.known = [
            criterion.proofs(allowed) if allowed and not criterion.approximate else []
            for criterion in compound.criteria
        ]
        self.seconds_each = (JOB_SHARE * limits.max_job_seconds - search_seconds) / len(self.known)
        self.proofs = [[proof for proof in own if self._affordable(proof)] for own in self.known]
        self.seconds = sum(proof[0].cost.seconds for proof in self.proofs if proof)

    def _affordable(self, proof: Proof) -> bool:
        return (
            proof.cost.seconds <= self.seconds_each and proof.cost.bytes <= self.limits.max_memory_mb * 2**20
        )

    def share(self, time_limit: float) -> float:
        """Of the request's progress and time."""
        return min(self.seconds / min(self.search_seconds + self.seconds + 1e-9, time_limit), MOST_TIME_SHARE)

    def certify(
        self, solved: Compound, design: Design, proved: bool, budget: Budget
    ) -> tuple[Certificate | None, list[Notice]]:
        """`design` is in the criteria's coordinates."""
        criteria, size = solved.criteria, size_of(design)
        if proved:
            score = criteria[0].score(design)
            return _certificate(solved, score.merit + LAST_DIGITS, 1.0, PROVED, size), []
        search_cut, budget.run.cut_short = budget.run.cut_short, False
        merits, bounds, methods = np.zeros(len(criteria)), np.zeros(len(criteria)), []
        for index, criterion in enumerate(criteria):
            stage = budget.stage(index / len(criteria), (index + 1) / len(criteria))
            merits[index], bounds[index], method = _bound(criterion, design, self.proofs[index], stage)
            methods.append(method)
        cut_short, budget.run.cut_short = budget.run.cut_short, search_cut
        merit, bound = solved.combine(np.column_stack([merits, bounds]))[0].tolist()
        if not math.isfinite(bound - merit):
            reason = self._reason(criteria, methods.index(""), cut_short)
            return None, [Notice(code="no_certificate", message=reason, pointer="/certify")]
        method = " ".join(dict.fromkeys(filter(None, methods)))
        # A search that was cut short has given this warning already.
        late = Notice(code="time_limit", message=CUT_SHORT, pointer="/time_limit")
        notices = [late] if cut_short and not search_cut else []
        return _certificate(solved, bound, math.exp(merit - bound), method, size), notices

    def _reason(self, criteria: list[Criterion], index: int, cut_short: bool) -> str:
        known, criterion = self.known[index], criteria[index]
        scenario = f"Scenario {index}: " if len(criteria) > 1 else ""
        if criterion.approximate:
            return APPROXIMATE
        if not known:
            places = criterion.region.probes(2)
            listed = Allowed(1, places[:0], places)
            if criterion.proofs(listed):
                return (
                    f"{scenario}No bound is known that holds for every placement of the points under this "
                    "criterion and model. Search among candidates, for which there is one."
                )
            return (
                "No bound is known for this criterion. Only a search among so few candidates that every "
                "choice is scored can be certified."
            )
        if not self._affordable(known[0]):
            seconds, memory = known[0].cost
            return (
                f"{scenario}The bound needs {seconds:,.0f} seconds and {memory / 2**20:,.0f} MB, by "
                "estimate, which with the search is past the limits. Use fewer candidates, points or "
                "scenarios, or have the operator raise FLUXDESIGN_MAX_JOB_SECONDS or "
                "FLUXDESIGN_MAX_MEMORY_MB."
            )
        return scenario + (OUT_OF_TIME if cut_short else TOO_DELICATE)


def _bound(
    criterion: Criterion, design: Design, proofs: list[Proof], budget: Budget
) -> tuple[float, float, str]:
    """The design's merit, and the bound and method of the first proof that gives one."""
    solver, score = criterion.solver(design), criterion.score(design)
    for proof in proofs if math.isfinite(score.merit) else []:
        bound = _run(proof, Reference(solver, score.merit, score.quadrature_error), budget)
        bound += ROUND_OFFS * score.round_off + LAST_DIGITS
        # The design is itself allowed, so a bound below it could only come from lost digits.
        if score.merit <= bound < NOTHING_YET:
            return score.merit, bound, proof.method
    return score.merit, NOTHING_YET, ""


def _run(proof: Proof, reference: Reference, budget: Budget) -> float:
    """The best bound that the proof reaches in the time."""
    run, best, started = budget.run, NOTHING_YET, time.monotonic()
    if proof.first_seconds > max(run.started + budget.end * run.time_limit - started, GRACE_SECONDS):
        run.cut_short = True
        return best
    budget.work = budget.spent + max(proof.cost.seconds, 1e-3)
    with contextlib.suppress(SingularError, OverflowError, np.linalg.LinAlgError):
        for merit in proof.merits(reference):
            best, now = merit if merit < best else best, time.monotonic()
            budget.spend(now - started)
            started = now
            if (best < NOTHING_YET or proof.first_seconds > GRACE_SECONDS) and budget.out_of_time:
                break
    return best


def _certificate(solved: Compound, bound: float, efficiency: float, method: str, size: int) -> Certificate:
    if len(solved.criteria) > 1:
        method += f" The efficiency is that of {RULES[solved.rule]}, so there is no single value."
        return Certificate(value=None, log_value=None, efficiency=efficiency, method=method)
    score = solved.criteria[0].score_at(bound, size)
    return Certificate(
        value=finite(score.value), log_value=finite(score.log_value), efficiency=efficiency, method=method
    )
