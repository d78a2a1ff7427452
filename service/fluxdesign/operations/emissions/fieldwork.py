"""A request to /emissions, read and checked, before anything is estimated."""

from dataclasses import dataclass

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.limits import Limits
from fluxdesign.numerics.arrays import Array, Mask
from fluxdesign.numerics.seasons.lines import Lines
from fluxdesign.operations.emissions.comparisons import Matchup, read_matchups
from fluxdesign.operations.emissions.periods import read_periods
from fluxdesign.operations.emissions.roster import Roster, label_notices, read_roster
from fluxdesign.operations.reading.gases import GasConversion, read_conversion
from fluxdesign.operations.reading.readings import (
    check_length,
    read_clock,
    screen_repeats,
    sites_without_values,
    visits_of,
)
from fluxdesign.operations.reading.times import Clock
from fluxdesign.wording import quoted
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.emissions import Between, EmissionsRequest, FurtherGas


@dataclass(frozen=True)
class MeasuredGas:
    conversion: GasConversion
    pointer: str
    """The object of the request that holds its values."""
    values: Array
    """One for each row, with NaN for a gap and for a row that was pasted twice."""
    lines: Lines
    """Of every site, in the unit that was sent."""

    @property
    def counted(self) -> Mask:
        return ~np.isnan(self.values)


@dataclass(frozen=True)
class Fieldwork:
    roster: Roster
    clock: Clock
    gases: list[MeasuredGas]
    matchups: list[Matchup]
    level: float
    reading_notices: list[Notice]


def _conversions(sources: dict[str, EmissionsRequest | FurtherGas]) -> list[GasConversion]:
    conversions: list[GasConversion] = []
    for pointer, source in sources.items():
        conversion = read_conversion(source.unit, source.gas, source.gwp, pointer)
        if conversion.gas_assumed and any(conversion.gas == earlier.gas for earlier in conversions):
            detail = (
                f"This entry names no gas, and would be added as {conversion.gas} a second time. Name its "
                "gas, in unit or in gas."
            )
            raise InputError("conflicting_options", detail, f"{pointer}/gas")
        conversions.append(conversion)
    return conversions


def _values(source: EmissionsRequest | FurtherGas, pointer: str, roster: Roster) -> Array:
    check_length(source.values, len(roster.site_of_row), f"{pointer}/values")
    values = np.array(source.values, dtype=float)
    for site in sites_without_values(roster.site_of_row, values):
        detail = (
            f"Every value of site {quoted(roster.names[site])} is null, so it has no sum. Give it a value, "
            "or remove its rows."
        )
        raise InputError("too_few_visits", roster.located(site, detail), f"{pointer}/values")
    return values


def read_fieldwork(request: EmissionsRequest, limits: Limits) -> Fieldwork:
    sources: dict[str, EmissionsRequest | FurtherGas] = {"": request}
    sources |= {f"/also/{index}": further for index, further in enumerate(request.also)}
    conversions = _conversions(sources)
    clock, clock_notices = read_clock(request, limits)
    roster = read_roster(request)
    matchups, matchup_notices = read_matchups(request, roster)
    columns = [_values(source, pointer, roster) for pointer, source in sources.items()]
    kept, repeat_notices = screen_repeats(roster.site_of_row, clock.days, np.column_stack(columns))
    visits = [visits_of(roster.site_of_row, clock.days, values, kept) for values in columns]
    starts, ends = read_periods(request, roster, visits[0], matchups)
    gases = [
        MeasuredGas(
            conversions[index],
            pointer,
            np.where(kept, columns[index], np.nan),
            Lines(visits[index], starts, ends, request.between is Between.SINCE_LAST, source.off_season),
        )
        for index, (pointer, source) in enumerate(sources.items())
    ]
    notices = repeat_notices + clock_notices + label_notices(request) + matchup_notices
    return Fieldwork(roster, clock, gases, matchups, request.level, notices)
