"""Measurements, as every route that takes values holds them."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Observations:
    """Measured values and what is known of each. Every array has one entry for each value."""

    points: Array
    """Where each was measured, in the coordinates of the numerics."""
    values: Array
    rows: Indices
    """The row of the request that each came from, by which warnings name it."""
    errors: Array | None = None
    """The known variance of each one's measurement error; None where no value has any."""
    groups: Indices | None = None
    """The survey that each belongs to, numbered from 0, where several are pooled."""
    sites: Indices | None = field(default=None, kw_only=True)
    """In a season's campaign, the site that each was read at, numbered from 0. The one axis is then time."""

    def __len__(self) -> int:
        return len(self.values)

    def take(self, chosen: Indices | Mask) -> Self:
        """The chosen measurements alone, with their groups numbered afresh."""
        errors = None if self.errors is None or not self.errors[chosen].any() else self.errors[chosen]
        groups = None if self.groups is None else np.unique(self.groups[chosen], return_inverse=True)[1]
        kept = self.points[chosen], self.values[chosen], self.rows[chosen]
        sites = None if self.sites is None else self.sites[chosen]
        return replace(
            self, points=kept[0], values=kept[1], rows=kept[2], errors=errors, groups=groups, sites=sites
        )
