"""What every search offers and returns."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.criteria.base import Criterion
from fluxdesign.numerics.geometry.designs import Design
from fluxdesign.numerics.linalg import SingularError
from fluxdesign.numerics.search.budget import Budget
from fluxdesign.numerics.search.quota import Quota
from fluxdesign.numerics.search.robust import Compound, Found

# A scenario's own optimum only scales its efficiency, so it gets less effort than the joint design.
SCENARIO_EFFORT = 0.5
# With more round-off than this in the score, points have crowded together until float64 stopped them.
CROWDED_ROUND_OFF = 1e-8
# The last polish averages over this many times the nodes.
FINE_NODES = 4
# Where merging points pays, each try divides their distances by this.
SHRINKAGE = 3
NO_OPTIMUM = "No optimum exists: without a nugget, the criterion keeps improving as measurements merge."


class Search(ABC):
    """A class of designs, and a method that finds a good one of them for any compound of criteria."""

    @abstractmethod
    def cost(self, criteria: list[Criterion], effort: float) -> Cost:
        """The nominal work that the search allows itself at this effort, and its memory."""

    def closed_form(self, criteria: list[Criterion]) -> Found | None:
        """The design that a theorem proves optimal for every one of the criteria, if there is one."""
        return None

    def placed(self, design: Design) -> Design:
        """A design that this search returned, in the criteria's coordinates."""
        return design

    @abstractmethod
    def __call__(self, compound: Compound, budget: Budget) -> Found:
        """The design with the highest merit that the budget lets it find."""


@dataclass(frozen=True)
class Placing(Search):
    """A search for `size` new points beside the `fixed` stations, each `least_distance` from all others."""

    size: int
    fixed: Array
    _: KW_ONLY
    least_distance: float = 0.0
    quota: Quota = field(default_factory=Quota)
    warm: Found | None = None
    """A design to start from, which may be smaller."""

    @property
    def rules(self) -> dict[str, Any]:
        """The keywords with which another search keeps to the same distance and strata."""
        return {"least_distance": self.least_distance, "quota": self.quota}


def solving_cost(search: Search, criteria: list[Criterion], effort: float) -> Cost:
    """The cost of `solve`, but for scoring its finalists."""
    alone = [
        search.cost([criterion], SCENARIO_EFFORT * effort).seconds for criterion in criteria if criteria[1:]
    ]
    return search.cost(criteria, effort).plus(Cost(sum(alone)))


def solve(search: Search, compound: Compound, budget: Budget) -> tuple[Found, Compound]:
    """The best design, and the compound with the optimum of each of its criteria alone."""
    criteria, count = compound.criteria, len(compound.criteria)
    if found := search.closed_form(criteria):
        return found, compound
    if count == 1:
        return search(Compound(criteria), budget), Compound(criteria)
    optima, merits = [], []
    for index, criterion in enumerate(criteria):
        stage = budget.stage(
            0.5 * index / count, 0.5 * (index + 1) / count, SCENARIO_EFFORT, shows_best=False
        )
        optima.append(search.closed_form([criterion]) or search(Compound([criterion]), stage))
        merits.append(criterion.score(search.placed(optima[-1].design)).merit)
    solved = replace(compound, optima=optima, optimal_merits=np.array(merits))
    return search(solved, budget.stage(0.5, 1)), solved


def is_crowded(criteria: list[Criterion], design: Design) -> bool:
    """Whether merging points on a smooth field has run into the limit of float64."""
    smooth = [own for own in criteria if own.rewards_merging and not own.model.covariance.kernel.rough]
    return any(criterion.round_off(design) > CROWDED_ROUND_OFF for criterion in smooth)


def nothing_usable(criteria: list[Criterion], design: Design) -> InputError:
    """Why a search met no design with a merit, judged by a typical one."""
    if any(criterion.score(design).singular for criterion in criteria):
        return InputError(
            "not_identifiable",
            "No design of this kind and size identifies all the estimated parameters. "
            "Ask for more points or levels, choose another kind of search, or estimate fewer parameters.",
        )
    return SingularError()
