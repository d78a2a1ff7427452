"""The sizes at which a statistical method gives way to a cheaper one (`docs/methods/large-surveys.md`).

They are counts of points, so that the method can be told from the request alone. An estimate of cost never
raises them. It only lets the cheaper method answer where the operator's limits would refuse the dearer one.
"""

import math

from fluxdesign.limits import Limits

# Kriging from scattered points is exact up to here. Its five matrices then fill the default memory limit.
MOST_EXACT_POINTS = 7300
# A fit takes the exact likelihood while no group is larger, and then needs about a minute.
MOST_EXACT_FIT_POINTS = 4000
# /estimate averages over models up to here, with so many eigendecompositions, and needs about half a minute.
# So many points leave little doubt about the model. With k times the decompositions, it is ∛k times fewer.
MOST_AVERAGED_POINTS, USUAL_DECOMPOSITIONS = 2300, 13
# One model is not trusted with fewer points than this, whatever the limits.
LEAST_FITTED_POINTS = 500
# Fewer places than this say nothing of correlation, and are taken as independent.
LEAST_KRIGED_POINTS = 5


def by_memory(points: int, limits: Limits) -> float:
    """A threshold under these limits. Matrices grow with the square of the points."""
    return points * math.sqrt(limits.max_memory_mb / Limits.model_fields["max_memory_mb"].default)
