"""Holding a plan to a relative margin."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.geometry.designs import Design
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.search.quota import Quota
from fluxdesign.operations.optimize.planning import Planner
from fluxdesign.operations.reading.search import Placement
from fluxdesign.operations.sample_size.margins import STEERING_PROBES, MarginJudge, steering_model
from fluxdesign.operations.sample_size.pilots import neyman_quota
from fluxdesign.operations.sample_size.prospects import read_prospect
from fluxdesign.operations.sample_size.rehearsals import KrigedRehearsal
from fluxdesign_schemas.sample_size import SampleSizeRequest

# Where nothing is correlated, the search spreads its points under a range of this share of the region's size.
SPREADING_RANGE = 0.2


class RelativeJudge(MarginJudge):
    """By the half-width, as a share of the estimate, that /estimate keeps within with the assurance."""

    tolerance = 0.12
    """The rehearsals of two equally good designs seldom differ by this share of the points."""
    most_refined = 0
    """A rehearsal cannot tell the 1 % or so that a few steps gain."""

    def __init__(self, planner: Planner, request: SampleSizeRequest) -> None:
        self.prospect = read_prospect(request, planner)
        self.rehearsal = KrigedRehearsal(self.prospect, request.target)
        super().__init__(planner, self.rehearsal.margin, request.target.level)
        self.notices, self.steers, self.caveat = self.prospect.notices, self._alike, ""
        self.parts = self.prospect.parts

    def __call__(self, design: Design) -> tuple[float, float]:
        return self.rehearsal(design)

    roughly = __call__

    @property
    def forgoes_search(self) -> bool:
        """A search lets one field span the strata, and so draws a small stratum's points to its border.

        Each stratum is estimated alone, so that is a loss, but a rehearsal is too noisy to see it.
        """
        return len(self.strata) > 1 and all(model.trend.count == 1 for model in self.models)

    def steering_models(self) -> list[Model]:
        """One is enough, since evenly spread points suit every scenario. It must see a reason for them."""
        kind, region = self.prospect.kind.covariance, self.site.region
        if learnt := self.prospect.learnt_covariance:
            return [steering_model(self.models[0], learnt)]
        if correlated := [model for model in self.models if model.covariance.has_field]:
            model = correlated[0]
            # /estimate learns a rough field. A smooth one's tiny errors would only be slow to score.
            roughened = steering_model(model, replace(model.covariance, kernel=kind.kernel))
            return [model if model.covariance.kernel.rough else roughened]
        extent = np.ptp(kind.frame.embed(region.probes(STEERING_PROBES)), axis=0).max()
        return [steering_model(self.models[0], replace(kind, rates=kind.rates / (SPREADING_RANGE * extent)))]

    def quota(self, placement: Placement, size: int) -> Quota:
        return neyman_quota(self.prospect.parts, self.prospect.deviations, placement, size)

    def cost(self, size: int) -> Cost:
        return self.rehearsal.whole_cost(size)

    def trusts_even_points(self, size: int, refinable: bool) -> bool:
        return True

    def check_size(self, size: int, met: bool, check: Callable[[int], object]) -> None:
        try:
            check(max(size, 1))
        except InputError as error:
            need = f"takes about {size:,} points" if met else f"is out of reach even with {size:,} points"
            detail = f"The margin {need}, and so many cannot be planned. A balanced sample needs no search."
            raise InputError(error.code, f"{detail} {error.detail}", error.pointer) from None
