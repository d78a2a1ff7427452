"""Warnings on whether one group's visits can support its interval."""

from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.seasons.gaps import Gaps
from fluxdesign.numerics.seasons.lines import Lines
from fluxdesign.numerics.seasons.terms import ROUND_OFF
from fluxdesign.numerics.totals.unseen import unseen_share
from fluxdesign.operations.emissions.figures import Tally
from fluxdesign.operations.emissions.roster import SiteGroup
from fluxdesign.operations.reading.times import date_of
from fluxdesign.wording import counted, listed, quoted, two_digits
from fluxdesign_schemas.base import Notice

# Crediting rules ask for 3 sites a stratum. With fewer than 5 in all, a hot spot is easily missed.
LEAST_SITES, FEW_SITES = 3, 5
# The error of the unvisited days is learnt from visits that have a neighbour on each side: here, two.
LEAST_VISITS = 4
# Sites with fewer visits may stand for this share of the area.
MOST_THIN_SHARE = 0.2
# A part dominates when it holds half of the sum, and this many times its share of the area or of the days.
DOMINANT_SHARE, SITE_EXCESS, ROUND_EXCESS = 0.5, 2.25, 4
# Nitrous oxide comes in peaks, which matter little while it makes under this share of the CO2 equivalent.
MINOR_GAS_SHARE = 0.1


class Finding(NamedTuple):
    """A warning, and whether it makes the answer unreliable."""

    notice: Notice
    disqualifies: bool = False


def percent(share: float) -> str:
    return f"{two_digits(100 * share)} %" if share >= 0.001 or not share else "under 0.1 %"


def _subject(chosen: Indices, names: list[str]) -> str:
    """Some of a group's sites, with the verb to have."""
    if len(chosen) == len(names):
        return "Every site has"
    named = listed(names[site] for site in chosen)
    return f"Site {named} has" if len(chosen) == 1 else f"The sites {named} have"


def _gap_findings(gaps: Gaps, names: list[str], lines: Lines) -> list[Finding]:
    if not len(gaps.sites):
        return []
    longest = int(np.argmax(gaps.ends - gaps.starts))
    site, start, end = gaps.sites[longest], gaps.starts[longest], gaps.ends[longest]
    visited = lines.visits.times[lines.visits.sites == site]
    if visited[0] <= start and end <= visited[-1]:
        cure = "Check the dates, and if the gap parts two seasons, label them in seasons."
    elif lines.off_season is None:
        cure = "Shorten the period, or state the flux for those days as off_season."
    else:
        cure = (
            "The stated flux stands for those days. If that is wrong, remove the site or give it its own "
            "period."
        )
    message = (
        f"{_subject(np.unique(gaps.sites), names)} a long gap without a visit. The longest runs from "
        f"{date_of(start)} to {date_of(end)}, at site {quoted(names[site])}. Such gaps hold "
        f"{percent(gaps.share_of_sum)} of the sum and {percent(gaps.share_of_days)} of the days, and the "
        f"interval cannot show what happened in them. {cure}"
    )
    return [Finding(Notice(code="long_gap", message=message, pointer="/times"), gaps.is_grave)]


def _visit_findings(lines: Lines, shares: Array, names: list[str]) -> list[Finding]:
    counts = np.bincount(lines.visits.sites, lines.weights > 0)
    if not len(thin := np.flatnonzero(counts < (1 if lines.since_last else LEAST_VISITS))):
        return []
    most = int(counts[thin].max())
    message = (
        f"{_subject(thin, names)} {'no more than ' + counted(most, 'visit') if most else 'no visit'} to rest "
        "the sum on. That cannot show how the flux changes through the period, so the interval may be too "
        f"narrow. Visit each site at least {LEAST_VISITS} times, and check that its name is always written "
        "alike."
    )
    notice = Notice(code="few_visits", message=message, pointer="/times")
    return [Finding(notice, shares[thin].sum() > MOST_THIN_SHARE)]


def _dominance_findings(lines: Lines, shares: Array, names: list[str], matters: bool) -> list[Finding]:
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
    kinds += [] if lines.since_last else [(visits.rounds, ROUND_EXCESS)]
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
    return [Finding(notice, matters)] * bool(sentences)


def _stated_findings(lines: Lines, shares: Array) -> list[Finding]:
    days = float(shares @ (lines.held_days[0] + lines.held_days[1]))
    if lines.off_season is None or not days:
        return []
    stated, measured = shares @ np.abs(lines.stated_sums), shares @ np.abs(lines.sums - lines.stated_sums)
    message = (
        f"The stated flux of {lines.off_season:g} stands for {two_digits(days)} days a site, and makes "
        f"{percent(float(stated / (stated + measured or 1)))} of the sum. The interval takes it as exact."
    )
    if lines.since_last and lines.held_days[0].any():
        message += (
            " It also replaces each trap's first value. To keep that, add a row for the day the trap was set."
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
            f"{percent(unseen_share(np.ones(count), 0.9))} of it, and the interval is then too low. "
            "More sites lessen that risk."
        )
    else:
        return []
    return [Finding(Notice(code="few_sites", message=message, pointer="/sites"), bool(thin))]


def _constant_findings(tally: Tally) -> list[Finding]:
    sampled = tally.estimates[0].sampled
    if not sampled.standard_error <= ROUND_OFF * abs(sampled.value):
        return []
    message = (
        f"The sites{' of each stratum' * bool(tally.strata.any())} all have the same sum, so the data show "
        "no sampling error. Check that no site was copied. Zeros below a detection limit do not show that "
        "the flux is zero."
    )
    return [Finding(Notice(code="constant_values", message=message, pointer="/values"), True)]


def group_findings(group: SiteGroup, tally: Tally) -> list[Finding]:
    """A further gas is spoken of only where it adds a warning, and not at all without an area to use it."""
    fieldwork = tally.fieldwork
    names = fieldwork.roster.names[group.sites]
    found = _site_findings(group, tally) + _constant_findings(tally)
    warming = [
        float(tally.shares @ np.abs(lines.sums)) * gas.conversion.factor * gas.conversion.gwp
        for gas, lines in zip(fieldwork.gases, tally.lines, strict=True)
    ]
    said, minor = set[str](), MINOR_GAS_SHARE * sum(warming)
    for gas, lines, gaps, warms in zip(fieldwork.gases, tally.lines, tally.gaps, warming, strict=True):
        for notice, grave in (
            *_gap_findings(gaps, names, lines),
            *_visit_findings(lines, tally.shares, names),
            *_dominance_findings(lines, tally.shares, names, not gas.pointer or warms > minor),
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
