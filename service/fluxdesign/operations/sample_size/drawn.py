"""Sizing a probability sample for a relative margin. Every size that is tried is drawn by /draw itself."""

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.sampling.allocation import allocate
from fluxdesign.numerics.sampling.ground import PLANE
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.free import PointSearch
from fluxdesign.numerics.search.robust import Found
from fluxdesign.numerics.search.sizing import PowerLaw, smallest
from fluxdesign.operations.draw import prepare_draw
from fluxdesign.operations.draw.frames import read_frames
from fluxdesign.operations.optimize.planning import Planner
from fluxdesign.operations.reading.search import LEAST_POINTER, read_placement
from fluxdesign.operations.reading.strata import LEAST_PLACES
from fluxdesign.operations.sample_size.outcome import SLIGHT_SECONDS, Sizing, check_judging
from fluxdesign.operations.sample_size.prospects import read_prospect
from fluxdesign.operations.sample_size.rehearsals import DrawnRehearsal
from fluxdesign.operations.task import Progress, Task, ignore_progress
from fluxdesign.wording import counted
from fluxdesign_schemas.criteria import Criterion
from fluxdesign_schemas.draw import MAX_DRAWN, MAX_SEED, DrawMethod, DrawnSample, DrawRequest
from fluxdesign_schemas.estimate import Sampling
from fluxdesign_schemas.sample_size import SampleSizeRequest, SampleSizeResult

# What only a plan can have, and why.
PLANNED_ONLY = {
    "/search/fixed": "Stations that were chosen have no known chance of being drawn",
    "/search/min_distance": "A least distance would change the points' chances",
    "/search/alternates": "A lost point gives way to one of the replacements that /draw lists",
    "/criterion": "Nothing is optimised",
}


def _check_options(request: SampleSizeRequest) -> None:
    search = request.search
    given = search.fixed, search.min_distance, search.alternates, request.criterion
    for (pointer, reason), option in zip(PLANNED_ONLY.items(), given, strict=True):
        if option:
            detail = (
                f"A {request.chosen_sampling} sample cannot have {pointer.rpartition('/')[2]}. {reason}. "
                "Remove it, or set sampling to planned."
            )
            raise InputError("conflicting_options", detail, pointer)
    if request.seed > MAX_SEED:
        raise InputError("out_of_range", f"The seed of a draw is at most {MAX_SEED}. Lower it.", "/seed")


def _in_search(pointer: str | None) -> str:
    """A pointer into /draw's request, as one into this request."""
    if pointer and pointer.startswith("/region"):
        return pointer
    return f"/search{pointer}" if pointer and pointer.startswith("/candidates") else "/search/size"


class Drawer:
    """Draws a sample of any size, with Neyman's allocation among the strata."""

    def __init__(self, request: SampleSizeRequest, planner: Planner, deviations: list[float]) -> None:
        site, self._limits, self._deviations = planner.site, planner.limits, deviations
        least = read_placement(request.search, site, self._limits, planner.models).least
        self._request = DrawRequest(
            region=request.region, method=DrawMethod(request.chosen_sampling.value), seed=request.seed
        ).model_copy(update={"candidates": request.search.candidates})
        try:
            self._frames = read_frames(self._request, site, PLANE, self._limits)[0]
        except InputError as error:
            raise InputError(error.code, error.detail, _in_search(error.pointer)) from None
        self._least = [max(least.get(frame.name, 0), LEAST_PLACES) for frame in self._frames]
        self._units = [int(min(frame.population.size, MAX_DRAWN)) for frame in self._frames]
        self.most = min(request.search.size, sum(self._units), MAX_DRAWN)
        """The largest size that is allowed."""
        for frame, needed, units in zip(self._frames, self._least, self._units, strict=True):
            if units < needed:
                detail = (
                    f"There is room for only {counted(units, 'point')} in {frame.name or 'the region'}, "
                    f"which needs {needed:,}. Add units there, or merge it with another stratum."
                )
                raise InputError("infeasible", detail, _in_search(frame.pointer))
        if sum(self._least) > self.most:
            detail = f"The sample needs at least {sum(self._least):,} points. Raise the size."
            raise InputError("infeasible", detail, LEAST_POINTER if least else "/search/size")

    def _sizes(self, size: int) -> dict[str, int]:
        """A stratum that falls under its own least is held at that, and the others share the rest."""
        least, sizes = np.array(self._least), np.array(self._least)
        areas, free = np.array([frame.area for frame in self._frames]), np.ones(len(least), dtype=bool)
        while free.any():
            shares, deviations, units = (
                np.compress(free, each).tolist() for each in (areas, self._deviations, self._units)
            )
            sizes[free] = allocate(size - int(sizes[~free].sum()), shares, deviations, LEAST_PLACES, units)
            if (sizes >= least).all():
                break
            free, sizes = free & (sizes >= least), np.maximum(sizes, least)
        return dict(zip((frame.name for frame in self._frames), sizes.tolist(), strict=True))

    def __call__(self, size: int) -> DrawnSample:
        if size < sum(self._least):
            raise InputError("not_identifiable", f"{size} points are too few for the strata. Allow more.")
        counts = {"sizes": self._sizes(size)} if self._request.region.strata else {"size": size}
        return prepare_draw(self._request.model_copy(update=counts), self._limits).run(ignore_progress)


def prepare_drawn_size(request: SampleSizeRequest, planner: Planner) -> Task[SampleSizeResult]:
    _check_options(request)
    prospect = read_prospect(request, planner)
    rehearsal = DrawnRehearsal(prospect, request.target, request.chosen_sampling is Sampling.BALANCED)
    drawer = Drawer(request, planner, prospect.deviations.tolist())
    check_judging(request, cost := rehearsal.whole_cost(drawer.most), planner.limits)

    def work(progress: Progress) -> SampleSizeResult:
        # Nothing is searched, so the budget only keeps the time and reports the progress.
        unused = PointSearch(drawer.most, np.empty((0, len(planner.site.axes))))
        budget = planner.budget(planner.criterion(Criterion.BLOCK_MSPE), unused, progress)
        samples = dict[int, DrawnSample]()

        def draw(size: int, warm: Found | None, stage: Budget) -> Found:
            stage.spend(0)
            samples[size] = drawer(size)
            return Found(planner.site.place_points(np.array(samples[size].design.points)), "", "")

        sizes = PowerLaw(drawer.most, 0, rehearsal.pace(0))
        smallest(draw, rehearsal, sizes, budget.stage(0, 1, shows_best=False))
        sizing = Sizing.of(sizes.trials)
        budget.run.announce(sizing.needed)
        sample = samples[sizing.size]
        design = np.array(sample.design.points)
        notices = planner.notices(budget, sizing.found, design) + prospect.notices
        notices += [
            notice.model_copy(update={"pointer": _in_search(notice.pointer)})
            for notice in sample.warnings
            if notice not in notices
        ]
        caveat = f" Send /estimate the sampling {request.chosen_sampling}."
        return SampleSizeResult(
            **sizing.fields(request, drawer.most, budget.run.cut_short, notices, rehearsal, caveat),
            design=sample.design,
            evaluation=planner.evaluation(design, Criterion.BLOCK_MSPE, SLIGHT_SECONDS),
            indices=sample.indices if request.search.candidates else None,
            strata=planner.strata_of(design),
            seed=request.seed,
            sizes=sample.sizes,
            weights=sample.weights,
            record=sample.record,
        )

    return Task(work, cost.seconds)
