"""From the sizes that were tried to the one that is answered, and to what the result says of it."""

from dataclasses import dataclass
from typing import Any

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.search.robust import Found
from fluxdesign.numerics.search.sizing import Trial
from fluxdesign.operations.criteria.evaluation import finite
from fluxdesign.operations.sample_size.rehearsals import MarginRehearsal
from fluxdesign.wording import counted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.sample_size import CurvePoint, SampleSizeRequest

# A relative margin does not rest on the design's criteria, so those that would take longer are left out.
SLIGHT_SECONDS = 2.0


def check_judging(request: SampleSizeRequest, cost: Cost, limits: Limits) -> None:
    """Refuses a request whose designs would take too long to hold to the target."""
    cure, pointer = "Allow fewer points, or leave the pilot out", "/pilot"
    if request.target.relative_margin:
        cure, pointer = "Allow fewer points, or send fewer scenarios or strata", "/search/size"
    limits.check_cost(cost.seconds, cost.bytes, cure, pointer, job=True)


@dataclass(frozen=True)
class Sizing:
    """The sizes that were tried, the one that is answered, and its design."""

    trials: dict[int, Trial]
    size: int
    found: Found

    @staticmethod
    def of(trials: dict[int, Trial]) -> "Sizing":
        """The least size that meets the target, or else the one that comes nearest."""

        def rank(size: int) -> tuple[bool, float, bool, int]:
            return not trials[size].met, max(trials[size].shortfall, 1), not trials[size].found, size

        return Sizing.at(min(trials, key=rank), trials)

    @staticmethod
    def at(size: int, trials: dict[int, Trial]) -> "Sizing":
        """Raises the last refusal if this size has no design."""
        if (found := trials[size].found) is None:
            refusal = trials[max(trials)].refusal or trials[size].refusal
            assert refusal is not None
            raise InputError(refusal.code, refusal.detail, "/search")
        return Sizing(trials, size, found)

    @property
    def needed(self) -> int | None:
        """The size, if it meets the target."""
        return self.size if self.trials[self.size].met else None

    def _explanation(self, allowed: int, hurried: bool, simulated: bool) -> str:
        size, trials = self.size, self.trials
        trial, new_points = trials[size], counted(size, "new point")
        if trial.met:
            if size == 0:
                return "The fixed stations already meet the target."
            settled = (size - 1 in trials or size == 1) and not simulated
            return f"{new_points} can meet the target." + " No smaller design that was found does." * settled
        cure = "Allow more time" if hurried else "Allow more points, or relax the target"
        reach = (
            "was not reached in the time allowed"
            if hurried
            else f"is out of reach with at most {allowed} new points"
        )
        obstacles = [
            each.refusal.detail for larger, each in sorted(trials.items()) if larger > size and each.refusal
        ]
        return (
            f"The target {reach}: the best design found, with {new_points}, gives {trial.value:.4g}, "
            f"{trial.shortfall:.3g} times the target. " + (obstacles[0] if obstacles else f"{cure}.")
        )

    def fields(
        self,
        request: SampleSizeRequest,
        allowed: int,
        hurried: bool,
        notices: list[Notice],
        rehearsal: MarginRehearsal | None,
        caveat: str,
    ) -> dict[str, Any]:
        """The result's fields on the size, on why it is that, and on what to know before relying on it."""
        explanation = self._explanation(allowed, hurried, simulated=rehearsal is not None)
        reached, design = self.trials[self.size].met, self.found.design
        unreached = [Notice(code="out_of_reach", message=explanation, pointer="/target")] * (not reached)
        return {
            "reached": reached,
            "size": self.needed,
            "curve": [
                CurvePoint(
                    size=size,
                    value=finite(trial.value),
                    met=trial.met,
                    margin=finite(trial.value) if request.target.margin else None,
                )
                for size, trial in sorted(self.trials.items())
            ],
            "likely_interval": rehearsal and rehearsal.likely_interval(design),
            "explanation": explanation + (rehearsal.in_words(design, reached) if rehearsal else "") + caveat,
            "warnings": notices + unreached,
        }
