"""Several criteria of one design, by their names."""

import math
from collections.abc import Iterable

from fluxdesign.numerics.cost import Cost
from fluxdesign.numerics.criteria import CRITERIA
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

    def information(self, parts: Iterable[str]) -> list[Information]:
        return list(map(self.solver.information, parts))

    def score(self, name: str) -> Score:
        """An approximation's error is counted with the quadrature's, and has a warning of its own."""
        score = CRITERIA[name](self.model, self.region).evaluate(self.solver)
        if not self.solver.errors:
            return score
        sources = CRITERIA[name].parts + CRITERIA[name].rests_on
        error = score.quadrature_error + sum(self.solver.errors.get(source, 0.0) for source in sources)
        return score._replace(quadrature_error=error, quadrature_promise=math.inf)

    def cost(self, names: Iterable[str]) -> Cost:
        criteria = [CRITERIA[name](self.model, self.region) for name in set(names)]
        return self.solver.cost(*(criterion.demand(self.solver) for criterion in criteria))


def informed_parts(names: Iterable[str]) -> list[str]:
    """The blocks of the information matrix that any of the criteria uses, the trend's first."""
    used = {part for name in names for part in CRITERIA[name].parts}
    return [part for part in ("trend", "covariance") if part in used]
