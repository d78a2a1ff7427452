"""From the sites' lines to the figures of the answer, in grams, kilograms and tonnes."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.seasons.gaps import Gaps, long_gaps
from fluxdesign.numerics.seasons.lines import Lines
from fluxdesign.numerics.seasons.reductions import Contrast, deduction
from fluxdesign.numerics.seasons.terms import SeasonSum, Terms, added
from fluxdesign.operations.emissions.comparisons import Matchup
from fluxdesign.operations.emissions.fieldwork import Fieldwork
from fluxdesign.operations.emissions.roster import SampledStratum, SiteGroup
from fluxdesign.operations.reading.gases import GRAMS_A_KILOGRAM, GRAMS_A_TONNE
from fluxdesign.operations.reading.times import written
from fluxdesign.operations.reporting import reported
from fluxdesign_schemas.emissions import (
    GroupEmission,
    Percent,
    Reduction,
    SeasonCourse,
    SiteEmission,
    StratumEmission,
)


@dataclass(frozen=True, eq=False)
class Tally:
    """The weighted mean of some sites' sums, in the first gas's unit times days."""

    fieldwork: Fieldwork
    sites: slice
    shares: Array
    strata: Indices

    @cached_property
    def lines(self) -> list[Lines]:
        """One for each gas."""
        return [gas.lines.of_sites(self.sites) for gas in self.fieldwork.gases]

    @cached_property
    def gaps(self) -> list[Gaps]:
        """One for each gas."""
        return [long_gaps(lines, self.shares) for lines in self.lines]

    @cached_property
    def first_gas(self) -> Terms:
        return Terms.of(self.lines[0], self.shares, self.strata)

    @cached_property
    def all_gases(self) -> Terms:
        """The flux of the first gas that would warm as much as all of them do."""
        warming = [gas.conversion.factor * gas.conversion.gwp for gas in self.fieldwork.gases]
        further = [
            Terms.of(lines, self.shares, self.strata).scaled(strength / warming[0])
            for lines, strength in zip(self.lines[1:], warming[1:], strict=True)
        ]
        return added([self.first_gas, *further])

    @cached_property
    def estimates(self) -> tuple[SeasonSum, SeasonSum]:
        """Of the first gas, and of all gases together."""
        first = self.first_gas.estimate()
        return first, self.all_gases.estimate() if len(self.lines) > 1 else first

    @property
    def days(self) -> float:
        return float(self.shares @ (self.lines[0].ends - self.lines[0].starts))


def _figures(
    estimates: tuple[SeasonSum, SeasonSum], area: float | None, fieldwork: Fieldwork
) -> dict[str, Any]:
    """The three Amounts that groups, strata and reductions share."""
    conversion, (first, together) = fieldwork.gases[0].conversion, estimates
    grams, level = conversion.factor * (area or 0), fieldwork.level
    per_area = reported(first.whole, first.sampled.standard_error, conversion.factor, level)
    if not area:
        return {"per_area": per_area, "total": None, "co2e": None}
    tonnes = grams * conversion.gwp / GRAMS_A_TONNE
    return {
        "per_area": per_area,
        "total": reported(first.whole, first.sampled.standard_error, grams / GRAMS_A_KILOGRAM, level),
        "co2e": reported(together.whole, together.sampled.standard_error, tonnes, level),
    }


def _stratum(stratum: SampledStratum, fieldwork: Fieldwork) -> StratumEmission:
    count, area = stratum.count, stratum.share * (fieldwork.roster.area or 0)
    tally = Tally(fieldwork, stratum.sites, np.full(count, 1 / count), np.zeros(count, dtype=np.intp))
    return StratumEmission(
        name=stratum.name or "", area=area, sites=count, **_figures(tally.estimates, area, fieldwork)
    )


def _sites(tally: Tally) -> list[SiteEmission]:
    roster, lines, sites = tally.fieldwork.roster, tally.lines[0], tally.sites
    grams = [
        each.sums * gas.conversion.factor
        for each, gas in zip(tally.lines, tally.fieldwork.gases, strict=True)
    ]
    columns = zip(
        roster.first_rows[sites],
        roster.names[sites],
        roster.strata[sites],
        roster.pairs[sites],
        written(lines.starts),
        written(lines.ends),
        np.bincount(lines.visits.sites).tolist(),
        np.transpose(grams).tolist(),
        strict=True,
    )
    return [
        SiteEmission(
            name=name,
            stratum=stratum,
            pair=pair,
            start=start,
            end=end,
            visits=visits,
            per_area=sums[0],
            also=sums[1:],
        )
        for _, name, stratum, pair, start, end, visits, sums in sorted(columns)
    ]


def _course(lines: Lines, shares: Array) -> SeasonCourse:
    times = lines.turning_times()
    return SeasonCourse(times=written(times), flux=lines.course(shares, times).tolist())


def group_emission(group: SiteGroup, tally: Tally, reliable: bool) -> GroupEmission:
    fieldwork, lines = tally.fieldwork, tally.lines[0]
    start, end = written([lines.starts.min(), lines.ends.max()])
    return GroupEmission(
        season=group.season,
        treatment=group.treatment,
        start=start,
        end=end,
        days=tally.days,
        **_figures(tally.estimates, fieldwork.roster.area, fieldwork),
        bridged_share=tally.gaps[0].share_of_sum,
        reliable=reliable,
        strata=[_stratum(stratum, fieldwork) for stratum in group.strata if stratum.name],
        sites=_sites(tally),
        course=_course(lines, tally.shares),
    )


def _percent(contrast: Contrast, reference: Tally, treated: Tally) -> Percent | None:
    ratio = contrast.ratio(
        reference.estimates[0].whole, treated.estimates[0].whole, reference.fieldwork.level
    )
    if ratio is None:
        return None
    value, high, low = (100 * (1 - each) for each in ratio)
    if not math.isfinite(high - low):
        raise InputError(
            "out_of_range",
            "The treatments' sums differ by more than float64 holds. Check the values.",
            "/values",
        )
    return Percent(value=value, interval=[low, high])


def reduction(matchup: Matchup, tallies: list[Tally]) -> Reduction:
    reference, treated, fieldwork = tallies[matchup.reference], tallies[matchup.treated], tallies[0].fieldwork
    groups, area = fieldwork.roster.groups, fieldwork.roster.area

    def contrast(one: Terms, other: Terms) -> Contrast:
        return Contrast.paired(one, other, matchup.pairs) if matchup.pairs else Contrast.unpaired(one, other)

    of_first_gas = contrast(reference.first_gas, treated.first_gas)
    first = together = of_first_gas.difference()
    if area and len(fieldwork.gases) > 1:
        together = contrast(reference.all_gases, treated.all_gases).difference()
    figures = _figures((first, together), area, fieldwork)
    fraction, credited_share = deduction(together.sampled)
    return Reduction(
        season=groups[matchup.treated].season,
        treatment=groups[matchup.treated].treatment or "",
        reference=groups[matchup.reference].treatment or "",
        **figures,
        percent=_percent(of_first_gas, reference, treated),
        freedom=together.sampled.freedom if together.sampled.standard_error else None,
        deduction=fraction,
        credited=max(0.0, figures["co2e"].value * credited_share) if area else None,
    )
