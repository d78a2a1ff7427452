"""What /optimize and /sample-size share: scenarios, budget, progress and the final evaluation."""

import math
import time

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.criteria import CRITERIA
from fluxdesign.numerics.criteria.assessment import Assessment
from fluxdesign.numerics.criteria.base import Criterion
from fluxdesign.numerics.geometry.designs import Design, points_of, size_of
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.search.base import Search, solving_cost
from fluxdesign.numerics.search.budget import EFFORTS, Budget, Run
from fluxdesign.numerics.search.robust import Compound, Found
from fluxdesign.numerics.solvers.scattered import ScatteredSolver
from fluxdesign.operations.criteria.evaluation import affordable_assessment, evaluate, finite
from fluxdesign.operations.reading.model import check_design, read_model, trend_notices, without_twins
from fluxdesign.operations.reading.points import coverage_notices, point_notices
from fluxdesign.operations.reading.region import read_region
from fluxdesign.operations.reading.search import MANY_STATIONS
from fluxdesign.operations.reading.strata import MOST_LABELLED_POINTS, thin_strata_notices
from fluxdesign.operations.task import Progress
from fluxdesign.operations.thresholds import MOST_EXACT_POINTS, by_memory
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.criteria import DEFAULT_CRITERIA, CriterionValue, Evaluation
from fluxdesign_schemas.criteria import Criterion as CriterionName
from fluxdesign_schemas.optimize import OptimizeRequest
from fluxdesign_schemas.sample_size import SampleSizeRequest
from fluxdesign_schemas.search import PointsSearch

FIRST_REPORT_SECONDS, REPORT_SECONDS = 0.1, 0.25
# Scoring the best design for a report may be slow, and takes no more than this share of the time.
REPORTING_SHARE = 0.05
# A search returns its best design at this share of the limit on a job, at which it would end with nothing.
SEARCH_SHARE = 0.9
# So it is refused only if it would need this many times the limit, and be cut short by much.
MOST_OVERRUN = 1.25
FEWER_STATIONS = (
    "The number of fixed stations is the cause. Send only those in or near the region, or thin them"
)
NO_INFILL = "This criterion needs every pair of points, which imspe, block_mspe, entropy and d_trend do not."
SMALLER_SEARCH = "Ask for fewer points, candidates or scenarios, lower the effort, or set a time_limit"


class Planner:
    def __init__(self, request: OptimizeRequest | SampleSizeRequest, limits: Limits) -> None:
        self.request, self.limits, self.effort = request, limits, EFFORTS[request.effort]
        self.site, self.site_notices = read_region(request.region, limits)
        self.model = read_model(request.model, self.site, "/model")
        robust = request.robust.models if request.robust else []
        self.scenario_models = [
            read_model(model, self.site, f"/robust/models/{index}") for index, model in enumerate(robust)
        ]
        self.models = [self.model, *self.scenario_models]
        self.stations = len(request.search.fixed or []) if isinstance(request.search, PointsSearch) else 0
        dense = ScatteredSolver(np.empty((self.stations, 0)), self.model).cost()
        self.approximate = self.stations > by_memory(MOST_EXACT_POINTS, limits) or not limits.allows(*dense)
        """Whether the stations alone are too many to be scored exactly."""

    def criterion(self, name: CriterionName) -> Criterion:
        return CRITERIA[name](self.model, self.site.region, self.approximate)

    @property
    def distinct_models(self) -> list[Model]:
        """The model and the scenarios, each once. A fit's scenarios begin with its model."""
        written = [self.request.model, *(self.request.robust.models if self.request.robust else [])]
        return [model for index, model in enumerate(self.models) if written[index] not in written[:index]]

    def compound(self, name: CriterionName) -> Compound:
        robust = self.request.robust
        if robust is None:
            return Compound([self.criterion(name)])
        criteria = [
            CRITERIA[name](model, self.site.region, self.approximate) for model in self.scenario_models
        ]
        weights = np.array(robust.weights or [1.0] * len(criteria))
        return Compound(criteria, robust.rule, weights / weights.max())

    def check_cost(self, compound: Compound, search: Search, effort: float, repeats: int = 1) -> float:
        """The estimated seconds of the search, if they and its memory are within the limits."""
        cost = solving_cost(search, compound.criteria, effort)
        unavoidable = solving_cost(search, compound.criteria, 0).seconds
        seconds = min(repeats * cost.seconds, (self.request.time_limit or math.inf) + unavoidable)
        if unavoidable < self.limits.max_job_seconds < seconds <= MOST_OVERRUN * self.limits.max_job_seconds:
            seconds = SEARCH_SHARE * self.limits.max_job_seconds
        if self.stations:
            # Among many stations, scoring the result can take as long as finding it.
            seconds += compound.criteria[0].cost(self.site.region.probes(self.stations)).seconds
        cure, pointer = SMALLER_SEARCH, "/search"
        if isinstance(self.request.search, PointsSearch) and self.stations >= max(
            MANY_STATIONS, self.request.search.size
        ):
            cure, pointer = FEWER_STATIONS, "/search/fixed"
            if not all(criterion.can_infill for criterion in compound.criteria):
                cure = f"{NO_INFILL} {cure}"
        self.limits.check_cost(seconds, cost.bytes, cure, pointer, job=True)
        return seconds

    def budget(self, criterion: Criterion, search: Search, progress: Progress) -> Budget:
        due, scored, value = time.monotonic() + FIRST_REPORT_SECONDS, None, None
        done, settled = 0.0, None

        def announce(size: int | None) -> None:
            nonlocal settled
            settled = size
            progress(done, value, settled)

        def report(fraction: float, best: Design | None) -> None:
            nonlocal due, scored, value, done
            done = fraction
            if (now := time.monotonic()) < due:
                return
            if best is not None and best is not scored:
                scored, value = best, finite(criterion.score(search.placed(best)).value)
            progress(fraction, value, settled)
            due = now + max(REPORT_SECONDS, (time.monotonic() - now) / REPORTING_SHARE)

        generator = np.random.default_rng(self.request.seed)
        time_limit = min(self.request.time_limit or math.inf, SEARCH_SHARE * self.limits.max_job_seconds)
        return Budget(Run(generator, time_limit, report, announce), self.effort)

    def notices(self, budget: Budget, found: Found, design: Design) -> list[Notice]:
        """`design` is what was found, in the user's coordinates."""
        notices = (
            self.site_notices
            + coverage_notices(self.site)
            + thin_strata_notices(self.site, design, "/search")
        )
        notices += next(filter(None, (trend_notices(self.site, model.trend) for model in self.models)), [])
        if budget.run.cut_short:
            message = (
                "The time limit cut the search short: this is the best design so far, and a rerun may "
                "differ. Allow more time, or lower the effort."
            )
            notices.append(Notice(code="time_limit", message=message, pointer="/time_limit"))
        if found.optimality == "degenerate":
            pointer = "/model/covariance/nugget"
            notices.append(Notice(code="degenerate", message=found.explanation, pointer=pointer))
        return notices

    def strata_of(self, design: Design) -> list[str | None] | None:
        if not self.site.given.strata or size_of(design) > MOST_LABELLED_POINTS:
            return None
        names = [*self.site.given.strata, None]
        return [names[label] for label in self.site.strata_of(points_of(design))]

    def _assessment(self, design: Design, names: list[CriterionName]) -> Assessment:
        placed = self.site.place(design)
        return affordable_assessment(placed, self.model, self.site.region, names, self.limits, job=True)

    def affordable_criteria(
        self, design: Design, name: CriterionName, most_seconds: float = math.inf
    ) -> tuple[list[CriterionName], float, float]:
        """This and the default criteria, unless they are past a limit; their seconds and bytes."""
        assessment = Assessment(self.site.place(design), self.model, self.site.region)
        names = list(dict.fromkeys([*DEFAULT_CRITERIA, name]))
        cost = assessment.cost(names)
        if self.limits.allows(*cost) and cost.seconds <= most_seconds:
            return names, cost.seconds, cost.bytes
        cost = self._assessment(design, [name]).cost([name])
        return [name], cost.seconds, cost.bytes

    def evaluation(self, design: Design, name: CriterionName, most_seconds: float = math.inf) -> Evaluation:
        site = self.site
        design, _, twins = without_twins([self.model], site, design, "/design")
        notices = self.site_notices + twins + point_notices(site, design, "/design")
        try:
            check_design(self.model, site, design, "/model/covariance/nugget")
        except InputError as refusal:
            # Scenarios with a nugget may repeat points that the model itself cannot score.
            withheld = {name: CriterionValue(value=None, log_value=None, relative_error=None)}
            notices.append(Notice(code=refusal.code, message=refusal.detail, pointer=refusal.pointer))
            return Evaluation(size=size_of(design), criteria=withheld, information=None, warnings=notices)
        criteria = self.affordable_criteria(design, name, most_seconds)[0]
        return evaluate(self._assessment(design, criteria), criteria, site.names, notices)
