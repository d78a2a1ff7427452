"""Warnings on the readings as a whole, and on reductions."""

import numpy as np

from fluxdesign.files.tables.gaps import find_gap_codes
from fluxdesign.numerics.arrays import Array, Mask
from fluxdesign.operations.emissions.comparisons import Matchup
from fluxdesign.operations.emissions.fieldwork import Fieldwork
from fluxdesign.operations.emissions.figures import Tally
from fluxdesign.operations.emissions.notices import LEAST_SITES, Finding
from fluxdesign.wording import quoted, some_rows
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.emissions import Reduction
from fluxdesign_schemas.estimate import Gas

# The night is from 20:00 to 05:00. Readings round the clock put 3 in 8 there, so a tenth is next to none.
DUSK, DAWN, NEXT_TO_NONE = 20, 5, 0.1
# Periods that differ by less than this share are alike: a leap day is no reason for a warning.
UNEQUAL_PERIODS = 0.02


def is_night(days: Array) -> Mask:
    """Whether each time, in days on the local clock, falls between dusk and dawn."""
    hours = 24 * (days % 1)
    return (hours > DUSK) | (hours < DAWN)


def hour_notices(fieldwork: Fieldwork) -> list[Notice]:
    """One warning for the groups whose readings keep to the day, and one for the night."""
    if fieldwork.gases[0].lines.since_last:
        return []
    roster, clock, counted = fieldwork.roster, fieldwork.clock, fieldwork.gases[0].counted
    at_night, groups = is_night(clock.days), np.array(roster.group_of)[roster.site_of_row]
    night_shares = np.bincount(groups, at_night & counted) / np.bincount(groups, counted)
    unknown = (
        "The flux at other hours is unknown. The daily mean may be higher or lower by tens of percent, and "
        "the interval cannot allow for that. Rotate the hours of the visits, or read some sites round the "
        "clock."
    )
    if any(gas.conversion.gas is Gas.CO2 for gas in fieldwork.gases):
        unknown += (
            " For CO2, daytime or dark chambers give no daily balance at all: a clear chamber by day misses "
            "the night's respiration, and a dark one misses photosynthesis."
        )
    notices = []
    if (by_day := night_shares < NEXT_TO_NONE).any():
        cause = (
            f"{'The' if by_day.all() else 'In some groups, the'} readings were all or nearly all taken by "
            "day."
        )
        if clock.date_only[by_day[groups]].all():
            cause = (
                "The times are dates alone, so the readings were taken to be from noon, and not daily means."
            )
        notices.append(Notice(code="daytime_only", message=f"{cause} {unknown}", pointer="/times"))
    if (by_night := night_shares > 1 - NEXT_TO_NONE).any():
        cause = (
            f"{'The' if by_night.all() else 'In some groups, the'} readings were all or nearly all taken at "
            "night."
        )
        if not (clock.days % 1)[by_night[groups]].any():
            cause = (
                "Every time is midnight. If the hours were not recorded, send dates alone, which stand at "
                "noon."
            )
        notices.append(Notice(code="night_only", message=f"{cause} {unknown}", pointer="/times"))
    return notices


def gap_code_findings(fieldwork: Fieldwork) -> list[Finding]:
    """A logger's code for a gap, far from the other values, would be summed as a flux."""
    found = []
    for gas in fieldwork.gases:
        if codes := sorted(find_gap_codes(gas.values[gas.counted].tolist())[0]):
            rows = np.flatnonzero(np.isin(gas.values, codes)).tolist()
            message = (
                f"A value such as {codes[0]:g} often marks a gap, but it was summed as a flux in "
                f"{some_rows(rows)}. If it is a gap, send null in its place."
            )
            notice = Notice(
                code="suspicious_value", message=message, pointer=f"{gas.pointer}/values", rows=rows
            )
            found.append(Finding(notice, True))
    return found


def area_notices(fieldwork: Fieldwork) -> list[Notice]:
    message = (
        "The further gases count only in co2e, which needs an area. Without one, every figure and any "
        "deduction is of the first gas alone. An area of 10000 gives the figures for a hectare."
    )
    unused = len(fieldwork.gases) > 1 and not fieldwork.roster.area
    return [Notice(code="no_area", message=message, pointer="/also")] * unused


def _pair_findings(matchup: Matchup, reference: Tally) -> list[Finding]:
    if matchup.pairs is None:
        return []
    found, strata = [], np.zeros(matchup.pairs[0].max() + 1, dtype=np.intp)
    strata[matchup.pairs[0]] = reference.strata
    if np.bincount(strata).min() < LEAST_SITES <= np.bincount(reference.strata).min():
        message = (
            f"The sites form only 2 pairs{' in a stratum' * bool(strata.any())}, which hardly show how much "
            f"the reduction varies. Use {LEAST_SITES} pairs or more."
        )
        found.append(Finding(Notice(code="few_sites", message=message, pointer="/pairs"), True))
    sizes = [np.bincount(side) for side in matchup.pairs]
    if any((np.diff(size)[np.diff(strata) == 0]).any() for size in sizes):
        message = (
            "The pairs hold different numbers of sites. Each pair counts equally in the reduction, and each "
            "site in its group, so the reduction is not quite the difference of the two groups."
        )
        found.append(Finding(Notice(code="uneven_pairs", message=message, pointer="/pairs")))
    return found


def reduction_findings(matchup: Matchup, tallies: list[Tally], reduction: Reduction) -> list[Finding]:
    reference, treated = tallies[matchup.reference], tallies[matchup.treated]
    found = _pair_findings(matchup, reference)
    if abs(treated.days / reference.days - 1) > UNEQUAL_PERIODS:
        message = (
            f"The period has {treated.days:.4g} days, and that of {quoted(reduction.reference)} "
            f"{reference.days:.4g}. The reduction includes that difference. Check that it is meant."
        )
        found.append(Finding(Notice(code="unequal_periods", message=message, pointer="/periods")))
    low, high = reference.estimates[0].whole.interval(reference.fieldwork.level)
    if reduction.percent is None:
        message = (
            f"The interval of {quoted(reduction.reference)} holds zero, so a percentage of its sum could be "
            "anything, and none is given. Report the reduction itself."
        )
        found.append(Finding(Notice(code="no_percent", message=message, pointer="/treatments")))
    elif max(low, high) < 0:
        message = (
            f"The reference {quoted(reduction.reference)} takes the gas up. A positive percent therefore "
            "means less uptake, which is a negative reduction."
        )
        found.append(Finding(Notice(code="reference_is_sink", message=message, pointer="/treatments")))
    if reduction.deduction is not None and reduction.credited == 0:
        message = (
            "Nothing is credited, because the 90 % half-width by the sampling error exceeds the reduction. "
            "More sites would narrow it, and pairs of similar sites may."
        )
        found.append(Finding(Notice(code="not_credited", message=message, pointer="/treatments")))
    for notice, _ in found:
        notice.message = reference.fieldwork.roster.groups[matchup.treated].located(notice.message)
    return found
