"""Sharing a treatment's sites among its strata."""

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices


def allocations(deviations: Array, least: int, most: int) -> Indices:
    """Row n holds the sites of each stratum when there are n in all, for n up to `most`.

    Every stratum starts with `least`, which the earlier rows hold too. Each further site goes where it takes
    most off Σ dₕ²/nₕ, with dₕ the stratum's share of the area times its standard deviation. That is Neyman's
    allocation, exact in whole numbers, and no stratum ever loses a site to a larger total.
    """
    held = np.arange(least, most + 1)
    gains = (deviations[:, None] if deviations.any() else np.ones((len(deviations), 1))) ** 2 / (
        held * (held + 1)
    )
    start = least * len(deviations)
    takers = np.argsort(-gains, axis=None, kind="stable")[: most - start] // len(held)
    added = np.zeros((most + 1, len(deviations)), np.intp)
    added[np.arange(start + 1, most + 1), takers] = 1
    return np.asarray(least + added.cumsum(axis=0))
