"""The doubt about a sum of variances, each of which a pilot has estimated by itself."""

import numpy as np

from fluxdesign.numerics.arrays import Array

# A part's weight in the sum is read at this quantile of its cases, since its median may be zero.
TYPICAL_QUANTILE = 0.75
# A case that is lower than this share of the typical one counts as that share.
LOWEST_SHARE = 0.125


def pooling_factors(parts: Array) -> Array:
    """For variances of cases × parts, the factor of each case that gives their sum its proper doubt.

    It is the pilot's estimates whose errors add up and partly cancel, and a case holds the inverse of such an
    error. So with the typical parts c, the sum of a case's parts v should be (Σc)²/Σ(c²/v), and not Σv. This
    gives the sum Satterthwaite's degrees of freedom. Without it, several parts that each rest on a few sites
    would call for far too large a campaign. The factor is 1 for a single part, or for parts that are known.
    """
    typical = np.quantile(parts, TYPICAL_QUANTILE, axis=0)
    parts, typical = parts[:, typical > 0], typical[typical > 0]
    if not len(typical):
        return np.ones(len(parts))
    shares, ratios = typical / typical.sum(), np.maximum(parts / typical, LOWEST_SHARE)
    return np.asarray(1 / ((ratios @ shares) * (ratios**-1 @ shares)))
