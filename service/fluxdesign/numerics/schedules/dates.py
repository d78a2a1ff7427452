"""The days and hours of a campaign's visits."""

import math

import numpy as np

from fluxdesign.numerics.arrays import Indices

MINUTES_A_DAY = 1440
# Six evenly spaced hours average out a daily cycle and its first four overtones.
MOST_SLOTS = 6
# A round of sites takes an hour or more, so times that are closer than this are the same time.
SHORTEST_SLOT_MINUTES = 60
# Times are given as a crew would say them.
ROUNDED_MINUTES = 5


def visit_days(days: int, visits: int) -> Indices:
    """Days counted from 0, as evenly spaced as whole days can be, from the first day to the last.

    With a visit on both, the season's sum needs no guess at the flux before the first or after the last.
    """
    return (np.arange(visits) * 2 * (days - 1) + visits - 1) // (2 * (visits - 1))


def fewest_visits(days: int, longest_gap: float) -> int:
    """The fewest visits for which `visit_days` leaves no gap longer than this, which is a day or more."""
    return math.ceil((days - 1) / math.floor(longest_gap)) + 1


def rotation(first: int, last: int, visits: int) -> Indices:
    """The minute of the day at which each visit starts, when a crew can work from `first` to `last`.

    The hours are cut into equal slots, and the visits take the slots' middles in turn. A `last` that is
    before `first` means that the hours run through midnight.
    """
    span = last - first if last >= first else last - first + MINUTES_A_DAY
    slots = max(min(MOST_SLOTS, visits, span // SHORTEST_SLOT_MINUTES), 1)
    middles = (np.arange(visits) % slots + 0.5) * span / slots
    minutes: Indices = (middles // ROUNDED_MINUTES).astype(np.intp) * ROUNDED_MINUTES
    return (first + minutes) % MINUTES_A_DAY
