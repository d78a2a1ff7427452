"""Warnings on whether one group's visits can support its interval."""

from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.seasons.gaps import Gaps
from fluxdesign.numerics.seasons.lines import Lines
from fluxdesign.numerics.seasons.terms import ROUND_OFF
from fluxdesign.numerics.seasons.visits import rounds_of
from fluxdesign.operations.emissions.figures import Tally
from fluxdesign.operations.emissions.roster import SiteGroup
from fluxdesign.operations.reading.times import date_of
from fluxdesign.wording import counted, listed, quoted, two_digits
from fluxdesign_schemas.base import Notice

# Long gaps may hold this share of the days or of the sum. Nor may they add up to as much as a short winter.
MOST_BRIDGED_SHARE, MOST_BRIDGED_DAYS = 0.2, 75
# Crediting rules ask for 3 sites a stratum. With fewer than 5 in all, a hot spot is easily missed.
LEAST_SITES, FEW_SITES = 3, 5
# The error of the unvisited days is learnt from visits that have a neighbour on each side: here, two.
LEAST_VISITS = 4
# A part dominates when it holds half of the sum, and this many times its share of the area or of the days.
DOMINANT_SHARE, SITE_EXCESS, ROUND_EXCESS = 0.5, 2.25, 4


class Finding(NamedTuple):
    """A warning, and whether it makes the answer unreliable."""

    notice: Notice
    disqualifies: bool = False


def percent(share: float) -> str:
    return f"{two_digits(100 * share)} %" if share >= 0.001 or not share else "under 0.1 %"


def _gap_findings(gaps: Gaps, names: list[str], lines: Lines) -> list[Finding]:
    if not len(gaps.sites):
        return []
    longest, concerned = int(np.argmax(gaps.ends - gaps.starts)), np.unique(gaps.sites)
    who = (
        "Every site has"
        if len(concerned) == len(names)
        else f"At {listed(names[i] for i in concerned)} there is"
    )
    grave = max(gaps.share_of_days, gaps.share_of_sum) > MOST_BRIDGED_SHARE or gaps.days > MOST_BRIDGED_DAYS
    cure = (
        "state the flux before the first visit and after the last as off_season"
        if lines.off_season is None
        else "give a late site its own entry in periods, since off_season now stands for those days"
    )
    message = (
        f"{who} a long gap without a visit. The longest runs from {date_of(gaps.starts[longest])} to "
        f"{date_of(gaps.ends[longest])}, at site {quoted(names[gaps.sites[longest]])}. Such gaps hold "
        f"{percent(gaps.share_of_sum)} of the sum and {percent(gaps.share_of_days)} of the days, and the "
        "interval cannot show what happened in them. Shorten the period, label separate years as seasons, or "
        f"{cure}."
    )
    return [Finding(Notice(code="long_gap", message=message, pointer="/times"), grave)]


def _visit_findings(lines: Lines, shares: Array, names: list[str]) -> list[Finding]:
    counts = np.bincount(lines.visits.sites, lines.weights > 0)
    thin = counts < (1 if lines.since_last else LEAST_VISITS)
    if not thin.any():
        return []
    who = "every site" if thin.all() else listed(names[site] for site in np.flatnonzero(thin))
    message = (
        f"At {who}, the sum rests on no more than {counted(int(counts[thin].max()), 'visit')}. That cannot "
        "show how the flux changes between visits, so the interval may be too narrow. Visit each site at "
        f"least {LEAST_VISITS} times in its period, and check that its name is always written alike."
    )
    return [
        Finding(
            Notice(code="few_visits", message=message, pointer="/times"),
            shares[thin].sum() > MOST_BRIDGED_SHARE,
        )
    ]


def _dominance_findings(lines: Lines, shares: Array, names: list[str]) -> list[Finding]:
    """Signs are dropped, so that sources and sinks which cancel still have their shares."""
    visits = lines.visits
    days = shares[visits.sites] * lines.weights
    sizes = days * np.abs(visits.values)
    if not sizes.any():
        return []
    sizes, days = sizes / sizes.sum(), days / days.sum()
    sentences, rows = [], list[int]()
    kinds = [(visits.sites, SITE_EXCESS)]
    # A trap has caught all that there was in its days, however much that is.
    kinds += [] if lines.since_last else [(rounds_of(visits.times, visits.previous_times), ROUND_EXCESS)]
    for labels, excess in kinds:
        parts = np.bincount(labels, sizes)
        largest = int(np.argmax(parts))
        if parts[largest] > max(DOMINANT_SHARE, excess * days[labels == largest].sum()):
            peak = int(np.argmax(sizes * (labels == largest)))
            subject = (
                f"Site {quoted(names[largest])}"
                if labels is visits.sites
                else f"The round of {date_of(visits.times[peak])}"
            )
            sentences.append(f"{subject} makes {percent(parts[largest])} of the sum.")
            rows.append(int(visits.rows[peak]))
    message = (
        f"{' '.join(sentences)} A campaign that had missed it would report much less, and this one may have "
        "missed others like it. Check those readings. If they are right, keep them, and add sites or visits."
    )
    notice = Notice(code="dominated", message=message, pointer="/values", rows=sorted(set(rows)))
    return [Finding(notice, True)] * bool(sentences)


def _stated_findings(lines: Lines, shares: Array) -> list[Finding]:
    days = float(shares @ (lines.held_days[0] + lines.held_days[1]))
    if lines.off_season is None or not days:
        return []
    stated, measured = shares @ np.abs(lines.stated_sums), shares @ np.abs(lines.sums - lines.stated_sums)
    message = (
        f"The stated flux of {lines.off_season:g} stands for {two_digits(days)} days a site, and makes "
        f"{percent(float(stated / (stated + measured or 1)))} of the sum. The interval takes it as exact."
    )
    return [Finding(Notice(code="stated_flux", message=message, pointer="/off_season"))]


def _site_findings(group: SiteGroup, tally: Tally) -> list[Finding]:
    count, thin = len(group.shares), [stratum for stratum in group.strata if stratum.count < LEAST_SITES]
    if count == 1:
        message = (
            "One site cannot show how much sites differ, so there is no sampling_error, and the error is "
            f"only a guess: the size of the sum itself. Measure at {LEAST_SITES} sites or more."
        )
    elif thin:
        where = f" in {listed(stratum.name or '' for stratum in thin)}" * bool(thin[0].name)
        message = (
            f"There are only 2 sites{where}, which hardly show how much sites differ. Measure at "
            f"{LEAST_SITES} or more in each stratum, as crediting rules also ask."
        )
    elif count < FEW_SITES:
        message = (
            f"{count} sites are enough for an even field, but one time in ten they miss hot spots that cover "
            f"{percent(1 - 0.1 ** (1 / count))} of it, and the interval is then too low. More sites lessen "
            "that risk."
        )
    else:
        return []
    return [Finding(Notice(code="few_sites", message=message, pointer="/sites"), bool(thin))]


def _constant_findings(tally: Tally) -> list[Finding]:
    sampled = tally.estimates[0].sampled
    if not sampled.standard_error <= ROUND_OFF * abs(sampled.value):
        return []
    message = (
        f"Every site{' of a stratum' * bool(tally.strata.any())} has the same sum, so the data show no "
        "sampling error. Check that no site was copied. Zeros below a detection limit do not show that the "
        "flux is zero."
    )
    return [Finding(Notice(code="constant_values", message=message, pointer="/values"), True)]


def group_findings(group: SiteGroup, tally: Tally) -> list[Finding]:
    """A further gas is spoken of only where it adds a warning, and not at all without an area to use it."""
    fieldwork = tally.fieldwork
    names = fieldwork.roster.names[group.sites]
    found = _site_findings(group, tally) + _constant_findings(tally)
    said = set[str]()
    for gas, lines, gaps in zip(fieldwork.gases, tally.lines, tally.gaps, strict=True):
        for notice, grave in (
            *_gap_findings(gaps, names, lines),
            *_visit_findings(lines, tally.shares, names),
            *_dominance_findings(lines, tally.shares, names),
            *_stated_findings(lines, tally.shares),
        ):
            if notice.message not in said:
                said.add(notice.message)
                if gas.pointer:
                    notice.message = f"For {gas.conversion.gas}: {notice.message}"
                    notice.pointer = gas.pointer + (
                        "/off_season" if notice.code == "stated_flux" else "/values"
                    )
                found.append(Finding(notice, grave))
        if not fieldwork.roster.area:
            break
    for notice, _ in found:
        notice.message = group.located(notice.message)
    return found
