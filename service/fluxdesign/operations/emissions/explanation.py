"""The paragraph of methods that goes with an answer."""

import numpy as np

from fluxdesign.operations.emissions.fieldwork import Fieldwork
from fluxdesign.operations.reading.times import date_of
from fluxdesign.wording import counted
from fluxdesign_schemas.emissions import EmissionsRequest


def _data(fieldwork: Fieldwork) -> str:
    gas, roster = fieldwork.gases[0], fieldwork.roster
    visits, sizes = gas.lines.visits, sorted({len(group.shares) for group in roster.groups})
    sites = counted(sizes[0], "site") if len(sizes) == 1 else f"{sizes[0]:,} to {sizes[-1]:,} sites"
    groups = f" in each of {len(roster.groups):,} groups" * (len(roster.groups) > 1)
    gap = visits.usual_gap
    rhythm = (
        f", with a median of {counted(max(round(gap), 1), 'day')} between visits" if np.isfinite(gap) else ""
    )
    return (
        f"The {gas.conversion.gas} flux was measured at {sites}{groups}, in "
        f"{counted(int(gas.counted.sum()), 'reading')} from {date_of(visits.times.min())} to "
        f"{date_of(visits.times.max())}{rhythm}."
    )


def _summing(request: EmissionsRequest, fieldwork: Fieldwork) -> list[str]:
    lines = fieldwork.gases[0].lines
    period = "each site's own period" if request.periods else "each season, from its first visit to its last"
    if not (np.ptp(lines.starts) or np.ptp(lines.ends)):
        # A period that ends at midnight has the day before as its last.
        period = f"the period from {date_of(lines.starts[0])} to {date_of(np.ceil(lines.ends[0]) - 1)}"
    rule = (
        "Each visit's value was taken as the mean flux since the visit before"
        if lines.since_last
        else "The visits were joined by straight lines (the trapezoidal rule)"
    )
    sentences = [
        "A site's readings on one calendar day were averaged.",
        f"{rule}, and the flux was summed over {period}.",
    ]
    if np.any(lines.held_days):
        flux = (
            "held at the nearest visit's value"
            if lines.off_season is None
            else f"taken as {lines.off_season:g} {request.unit}"
        )
        sentences.append(f"Before a site's first visit and after its last, the flux was {flux}.")
    if request.strata:
        return [
            *sentences,
            "The sites' sums were averaged in each stratum, and the strata were weighted by their areas.",
        ]
    return [*sentences, "The sites' sums were then averaged."]


def _errors(request: EmissionsRequest, fieldwork: Fieldwork) -> list[str]:
    sizes = {len(group.shares) for group in fieldwork.roster.groups}
    guess = "A single site shows no scatter, so its standard error was guessed as the size of its sum."
    if sizes == {1}:
        return [guess]
    unseen = "after the last visit" if fieldwork.gases[0].lines.since_last else "without a visit"
    return [
        "The sampling error is the standard error from the scatter of the sites' sums"
        f"{' within strata' * bool(request.strata)}.",
        f"The standard error adds the error that all sites share from the days {unseen}, which was estimated "
        "from how far each round of visits lies off the line between its neighbours.",
        *[guess] * (1 in sizes),
        f"The {100 * request.level:.10g} % intervals use Student's t with Satterthwaite's degrees of "
        "freedom, and allow for skew.",
    ]


def _reductions(request: EmissionsRequest, fieldwork: Fieldwork) -> list[str]:
    if not fieldwork.matchups:
        return []
    reference = fieldwork.roster.groups[fieldwork.matchups[0].reference].treatment
    error = (
        "comes from the differences within pairs"
        if request.pairs
        else "adds the two groups' sampling variances"
    )
    return [
        f"A reduction is the sum of the reference ({reference}) less that of a treatment. Its sampling error "
        f"{error}, and its shared error comes from the course of the difference.",
        "The interval of a percentage rests on the logarithm of the ratio, or on Fieller's method where the "
        "treatment's sum is near zero or of the other sign.",
        "The deduction for uncertainty follows Verra's VM0051, version 1.0.",
    ]


def explanation(request: EmissionsRequest, fieldwork: Fieldwork) -> str:
    sentences = [
        _data(fieldwork),
        *_summing(request, fieldwork),
        *_errors(request, fieldwork),
        *_reductions(request, fieldwork),
    ]
    if fieldwork.roster.area:
        potentials = " and ".join(dict.fromkeys(gas.conversion.gwp_in_words for gas in fieldwork.gases))
        together = ", and the gases were summed site by site" * (len(fieldwork.gases) > 1)
        sentences.append(
            f"Totals are for {fieldwork.roster.area:,.10g} m². CO2 equivalents use a global warming "
            f"potential of {potentials}{together}."
        )
    sentences.append(
        "The intervals assume that the sites and the times of the visits were chosen without regard to the "
        "flux. They cannot allow for bursts or hot spots of a size that no reading met."
    )
    return " ".join(sentences)
