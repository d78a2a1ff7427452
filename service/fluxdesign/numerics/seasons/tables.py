"""The sums of campaigns in which every site is read once in every round. Many are estimated at once."""

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.seasons.errors import common_sign, shared_error, site_error, with_both_errors
from fluxdesign.numerics.seasons.lines import Lines
from fluxdesign.numerics.seasons.visits import Visits
from fluxdesign.numerics.totals.amount import Amounts


def one_site(times: Array, start: float, end: float) -> Lines:
    """The line of a site that is visited at these rising times, for its weights and departures."""
    nothing, sites = np.zeros(len(times)), np.zeros(len(times), dtype=np.intp)
    return Lines(Visits(sites, times, nothing, nothing, sites), np.array([start]), np.array([end]))


def table_errors(tables: Array, times: Array, start: float, end: float) -> tuple[Amounts, Amounts]:
    """The mean of the sites' sums with its sampling error, and the shared error.

    The last two axes of `tables` run over two or more sites and over the `times`, which fall on different
    days. The sums are in the values' unit times days.
    """
    line, count = one_site(times, start, end), tables.shape[-2]
    terms = tables @ line.weights / count
    value = terms.sum(axis=-1)
    centred = terms - terms.mean(axis=-1, keepdims=True)
    squares = centred**2
    sites = site_error(
        value, squares.sum(-1), (squares * centred).sum(-1), np.full(value.shape, float(count))
    )
    departures = line.visits.departures(tables) * line.unseen_days
    means = departures.mean(axis=-2)
    scatter = (np.einsum("...ij,...ij->...j", departures, departures) / count - means**2) / (count - 1)
    return sites, shared_error(means, scatter)


def table_amounts(tables: Array, times: Array, start: float, end: float) -> Amounts:
    """For each table, what `/emissions` reports for the same readings without strata."""
    sign = common_sign(tables.reshape(*tables.shape[:-2], -1))
    return with_both_errors(*table_errors(tables, times, start, end), sign)
