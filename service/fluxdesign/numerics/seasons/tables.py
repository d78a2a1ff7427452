"""The sums of campaigns in which every site is read once in every round. Many are estimated at once."""

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.seasons.errors import Balance, shared_error, site_error, with_both_errors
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
    centred = terms - terms.mean(axis=-1, keepdims=True)
    squares = centred**2
    counts = np.full(terms.shape[:-1], float(count))
    sites = site_error(Balance.of(terms), squares.sum(axis=-1), (squares * centred).sum(axis=-1), counts)
    departures = line.visits.departures(tables) * line.unseen_days
    means = departures.mean(axis=-2)
    scatter = (np.einsum("...ij,...ij->...j", departures, departures) / count - means**2) / (count - 1)
    return sites, shared_error(tables.mean(axis=-2) * line.weights, means, scatter)


def table_amounts(tables: Array, times: Array, start: float, end: float) -> Amounts:
    """For each table, what `/emissions` reports for the same readings without strata."""
    sites, shared = table_errors(tables, times, start, end)
    gross = np.abs(tables).mean(axis=-2) @ one_site(times, start, end).weights
    return with_both_errors(sites, shared, Balance(sites.value, gross))
