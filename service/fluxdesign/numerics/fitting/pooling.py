"""A pooled fit lends its correlation, while each group keeps its own scatter."""

from dataclasses import dataclass

import numpy as np

from fluxdesign.numerics.arrays import Array, Mask
from fluxdesign.numerics.fitting.estimation import Maximum, refit
from fluxdesign.numerics.fitting.levels import divided_by_means, log_levels_of
from fluxdesign.numerics.fitting.likelihood import Likelihood
from fluxdesign.numerics.fitting.moderation import STEEPEST_POWER, Moderated, moderate
from fluxdesign.numerics.fitting.scatter import Scatters, differ, scatters_of
from fluxdesign.numerics.model.covariance import Covariance

# Rounds of fitting the correlation and the scatters in turn. Without a field, one reweighs the slopes.
ROUNDS = 2
# A group does not fit the pool if its scatter is off by this factor, and this sure to be off that way.
MISFIT_RATIO, MISFIT_CHANCE = 1.5, 0.9


@dataclass(frozen=True)
class Pooling:
    """The groups' scatters, under the correlation of `lender`."""

    lender: Likelihood
    scatters: Scatters
    moderated: Moderated
    common_scatter: float
    """The one scatter that pooling gives every group, under the same correlation."""
    unequal: bool
    """Whether the scatters differ beyond chance. The lender is then a fit of the rescaled groups."""

    @property
    def ratios(self) -> Array:
        return self.moderated.scatter / self.common_scatter

    @property
    def misfits(self) -> Mask:
        above = self.moderated.chance_above(self.common_scatter)
        larger = (self.ratios > MISFIT_RATIO) & (above > MISFIT_CHANCE)
        smaller = (self.ratios < 1 / MISFIT_RATIO) & (above < 1 - MISFIT_CHANCE)
        return np.asarray((larger | smaller) & (self.scatters.freedom > 0) & self.unequal)

    def covariance(self, scatter: float) -> Covariance:
        """The lent correlation, with a variance and a nugget that add up to `scatter`."""
        return self.lender.pilot.covariance(self.lender.variables, scatter / (1 + self.lender.share))


def pool(maximum: Maximum) -> Pooling | None:
    """None without groups, or if no group's values vary.

    The groups that vary most decide a pooled correlation almost alone. So where the scatters differ, it is
    fitted again with each group over its moderated scatter, which is a step of EM for the whole hierarchy.
    """
    lender, groups = maximum.best, maximum.best.pilot.groups
    if groups is None:
        return None
    values = lender.pilot.values
    # The scatter of values over their mean is already a multiple of the squared level.
    power = STEEPEST_POWER * divided_by_means(values, groups)
    if not (scatters := scatters_of(lender, groups, power)).freedom.any():
        return None
    log_levels = log_levels_of(values, groups, scatters.freedom > 0)
    moderated = moderate(scatters, log_levels)
    weights = scatters.residual_freedom * scatters.assumed / (scatters.assumed + scatters.errors)
    unequal = differ(scatters) or moderated.prior.power > 0
    rounds = ROUNDS if lender.pilot.has_field else 1
    for _ in range(rounds * unequal):
        scales = moderated.scatter / (lender.variance * (1 + lender.share))
        scaled = refit(maximum.surface, lender, scales[groups])
        power = max(power, moderated.prior.power)
        if scaled is None or not (remeasured := scatters_of(scaled, groups, power)).freedom.any():
            break
        lender, scatters = scaled, remeasured
        moderated = moderate(scatters, log_levels)
    # Known errors may explain everything, which would leave nothing to take a ratio to.
    least = np.average(moderated.scatter * (scatters.freedom > 0), weights=weights) / 2
    common = max(np.average(scatters.total - scatters.errors, weights=weights), least)
    return Pooling(lender, scatters, moderated, float(common), unequal)
