"""Averages over a region by nodes, with the quadrature's error allowed for on the safe side."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.bounds.base import Reference
from fluxdesign.numerics.geometry.support import QUADRATURE_GOAL, RULES, Support, Targets

# With eight rules, a normal error passes this many of its estimated standard errors 3 times in 10,000.
STANDARD_ERRORS = 6


class Averaging:
    """All the targets if they are few enough, and otherwise independent rules of `per_rule` nodes."""

    def __init__(self, support: Support, per_rule: int, most_targets: int) -> None:
        self.support, self.per_rule = support, per_rule
        self.count = support.count_for(RULES * per_rule, most_targets)
        self.exact = self.count == support.size

    @cached_property
    def rules(self) -> list[Array]:
        """If `exact`, they share out the targets."""
        if self.exact:
            return np.array_split(
                next(self.support.rules(self.count, 3)), math.ceil(self.count / self.per_rule)
            )
        return list(islice(self.support.rules(self.per_rule, 3), RULES))

    def scatter(self, by_rule: Sequence[float]) -> float:
        """How far the mean of one estimate from each rule may lie above its expectation."""
        return 0.0 if self.exact else STANDARD_ERRORS * float(np.std(by_rule, ddof=1)) / math.sqrt(RULES)

    def kept_share(self, reference: Reference) -> float:
        """What is left of a bound once the reported errors' own quadrature is allowed for, twice over.

        The floor covers features so small that every rule misses them.
        """
        return 1.0 if self.exact else max(1 - 2 * max(reference.quadrature_error, QUADRATURE_GOAL), 0)

    def least_error(
        self, error_on: Callable[[Support], float], reference: Reference
    ) -> Callable[[float], float]:
        """Turns a bound on the error over all the nodes together into one on the error over the region.

        It takes off the scatter between the rules, and their bias, both measured on the reference design by
        `error_on`. The bias is the variance of a rule's own mean, which pooling divides by their number.
        """
        if self.exact:
            return lambda error: error
        errors = [error_on(Targets(rule)) for rule in self.rules]
        bias = max(float(np.mean(errors)) - math.exp(-reference.merit), 0) / RULES
        return lambda error: (error - self.scatter(errors) - bias) * self.kept_share(reference)
