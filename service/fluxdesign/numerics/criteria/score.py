"""What a criterion says of one design."""

import math
from typing import NamedTuple

# A value with a larger relative round-off than this is withheld.
UNTRUSTWORTHY = 1e-4


class Score(NamedTuple):
    """A criterion's value for one design. Both errors are relative."""

    value: float
    merit: float
    """The value on the scale of log efficiency: exp(a.merit − b.merit) is the efficiency of a against b."""
    log_value: float | None = None
    round_off: float = 0.0
    quadrature_error: float = 0.0
    quadrature_promise: float = math.inf
    """The quadrature error past which the user is warned."""

    @property
    def singular(self) -> bool:
        """Whether the design provably does not identify the parameters."""
        return self.merit == -math.inf and self.round_off == 0

    @property
    def trusted(self) -> bool:
        return self.singular or (self.round_off < UNTRUSTWORTHY and math.isfinite(self.merit))


FAILED = Score(math.nan, -math.inf, round_off=math.inf)
INFINITE_ERROR = Score(math.inf, -math.inf)
