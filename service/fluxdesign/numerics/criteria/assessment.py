"""Several criteria of one design, by their names."""

import math
from collections.abc import Iterable

from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.criteria import CRITERIA
from fluxdesign.numerics.criteria.base import Criterion
from fluxdesign.numerics.criteria.score import Score
from fluxdesign.numerics.geometry.designs import Design
from fluxdesign.numerics.geometry.region import Region
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.solvers import solver_for
from fluxdesign.numerics.solvers.information import Information


class Assessment:
    """One design under one model. The criteria share its factorisation."""

    def __init__(self, design: Design, model: Model, region: Region, approximate: bool = False) -> None:
        self.design, self.model, self.region = design, model, region
        self.solver = solver_for(design, model, approximate)
        self._criteria: dict[str, Criterion] = {}

    def _criterion(self, name: str) -> Criterion:
        if name not in self._criteria:
            self._criteria[name] = CRITERIA[name](self.model, self.region)
        return self._criteria[name]

    def information(self, parts: Iterable[str]) -> list[Information]:
        return list(map(self.solver.information, parts))

    def score(self, name: str) -> Score:
        """An approximation's error is counted with the quadrature's, and has a warning of its own."""
        score = self._criterion(name).evaluate(self.solver)
        if not self.solver.errors:
            return score
        sources = CRITERIA[name].parts + CRITERIA[name].rests_on
        error = score.quadrature_error + sum(self.solver.errors.get(source, 0.0) for source in sources)
        return score._replace(quadrature_error=error, quadrature_promise=math.inf)

    def cost(self, names: Iterable[str]) -> Cost:
        return self.solver.cost(*[self._criterion(name).demand(self.solver) for name in set(names)])


def informed_parts(names: Iterable[str]) -> list[str]:
    """The blocks of the information matrix that any of the criteria uses, the trend's first."""
    used = {part for name in names for part in CRITERIA[name].parts}
    return [part for part in ("trend", "covariance") if part in used]
