"""A season's emission, from sites that were revisited."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field
from typing_extensions import TypeAliasType

from fluxdesign_schemas.base import Name, Number, Positive, Request, Response, about, example
from fluxdesign_schemas.criteria import Warnings
from fluxdesign_schemas.estimate import AMOUNT, UNIT, Amount, Gas, GasField, Gwp, Interval, Level

MAX_FURTHER_GASES = 5

# Plots and years often go by numbers, which are taken as their digits.
Label = Annotated[str, Field(min_length=1, max_length=200, coerce_numbers_to_str=True)]
Labels = Annotated[list[Label], Field(fail_fast=True)]
Time = Annotated[str, Field(max_length=40)]
Fluxes = Annotated[list[Number | None], Field(min_length=1, fail_fast=True)]

DATES = ["2024-06-03", "2024-06-17", "2024-07-01", "2024-07-15", "2024-07-29"]
FLUXES = {"A": [2.2, 4.1, 6.3, 5.4, 2.9], "B": [3.1, 5.0, 8.8, 6.1, 4.2], "C": [1.4, 3.3, 4.6, 4.9, 2.0]}
READINGS = {
    "values": [value for values in FLUXES.values() for value in values],
    "sites": [site for site in FLUXES for _ in DATES],
    "times": [f"{date}T10:00" for _ in FLUXES for date in DATES],
}
SUMMER = {"start": "2024-06-01", "end": "2024-07-31"}
# With a name of its own, a generated client gives it a readable class.
Areas = TypeAliasType(
    "Areas", Annotated[dict[str, Positive], Field(description="Square metres, by stratum.")]
)


class Between(StrEnum):
    """What the flux is taken to be between two visits."""

    LINE = "line"
    SINCE_LAST = "since_last"


class Period(Request):
    """A stretch of time on the local clock. Dates alone include both days."""

    start: Time = about("An ISO 8601 date, or a date and a time.", SUMMER["start"])
    end: Time = about("An ISO 8601 date, or a date and a time.", SUMMER["end"])


class LabelledPeriod(Period):
    """The period of the sites that have all the labels named here."""

    season: Label | None = about("One of `seasons`.", "2024", default=None)
    treatment: Label | None = about("One of `treatments`.", "drained", default=None)
    site: Label | None = about("One of `sites`.", "A", default=None)


class Readings(Request):
    """Fluxes at sites that were revisited. The three lists have one entry for each reading."""

    values: Fluxes = about("The fluxes, with null for a gap. They may be zero or negative.", [2.2, 4.1, 3.1])
    sites: Labels = about(
        "A site is an independent replicate: a collar or, where collars share a plot or a field, that plot.",
        ["A", "A", "B"],
    )
    times: list[Time] = about(
        "ISO 8601, on the local clock. A date alone is its noon.",
        ["2024-06-03T10:00", "2024-06-17T09:30", "2024-06-03"],
        fail_fast=True,
    )


class FurtherGas(Request):
    """Another gas that was measured in the same readings."""

    values: Fluxes = about("One for each reading, with null for a gap.", [9.2, None, 23.4])
    unit: Name = about(UNIT, "µg N2O-N m-2 h-1")
    gas: GasField = None
    gwp: Gwp = None
    off_season: Number | None = about("As the request's `off_season`, for this gas.", 0, default=None)


class EmissionsRequest(Readings):
    """A campaign's readings, and how to sum them."""

    model_config = example(**READINGS, unit="mg CH4/m2/h", period=SUMMER, area=25000, level=0.9)

    unit: Name = about(UNIT, "mg CH4/m2/h")
    gas: GasField = None
    gwp: Gwp = None
    level: Level = about("The probability that an interval is meant to hold the truth.", 0.9, default=0.95)
    also: list[FurtherGas] = about(
        "Further gases. `co2e` sums all the gases, site by site. The other figures are of the first gas.",
        [{"values": [9.2, None, 23.4], "unit": "µg N2O-N m-2 h-1"}],
        default_factory=list,
        max_length=MAX_FURTHER_GASES,
    )
    period: Period | None = about(
        "What to sum over. Readings outside it still anchor the line. Default: from the first visit to the "
        "last.",
        SUMMER,
        default=None,
    )
    seasons: Labels | None = about(
        "A label for each reading. Each season is summed by itself, and no line joins two of them.",
        ["2024", "2025", "2024"],
        default=None,
    )
    periods: list[LabelledPeriod] | None = about(
        "In place of `period`: one for each season, treatment or site. Of the entries that fit a site, the "
        "one that names most wins.",
        [SUMMER | {"treatment": "drained"}],
        default=None,
        fail_fast=True,
    )
    between: Between = about(
        "`line` joins the visits by straight lines. With `since_last` a value is the mean since the visit "
        "before, as from a bubble trap, and the first reaches back to the period's start.",
        "since_last",
        default=Between.LINE,
    )
    off_season: Number | None = about(
        "A flux, in `unit`, for the days before a site's first visit and after its last. Default: the "
        "nearest reading.",
        0,
        default=None,
    )
    strata: Labels | None = about(
        "A label for each reading. It needs `areas`.", ["wet", "wet", "dry"], default=None
    )
    treatments: Labels | None = about(
        "A label for each reading. A site's name need be unique only within its treatment.",
        ["flooded", "flooded", "drained"],
        default=None,
    )
    pairs: Labels | None = about(
        "For each reading, the block that matches its site with sites of the other treatments.",
        ["north", "north", "north"],
        default=None,
    )
    area: Positive | None = about("The square metres that the sites stand for.", 25000, default=None)
    areas: Areas | None = about(
        "In place of `area`: the square metres of each stratum.", {"wet": 10000, "dry": 90000}, default=None
    )
    reference: Label | None = about(
        "The treatment that the others are set against. Default: the first in the rows.",
        "flooded",
        default=None,
    )


class GasUsed(Response):
    """How a gas's values were converted."""

    gas: Gas = about("The gas.", "CH4")
    gwp: float = about("The global warming potential that was used.", 28)
    factor: float = about(
        "A flux of 1 in its `unit` is so many grams of the gas a square metre and day.", 0.024
    )


class SiteEmission(Response):
    """One site's sum, from which the group's figures can be worked out again."""

    name: str = about("The site's name.", "A")
    stratum: str | None = about("Its stratum, if there are any.", "wet")
    pair: str | None = about("Its pair, if there are any.", "north")
    start: str = about("The start of its period.", "2024-06-01T00:00:00")
    end: str = about("The end of its period.", "2024-08-01T00:00:00")
    visits: int = about("The number of days on which it has a value.", 9)
    per_area: float = about("Grams of the gas a square metre, over its period.", 7.9)
    also: list[float] = about("The same for each further gas.", [0.04])


class SeasonFigures(Response):
    """An emission, or a reduction of one."""

    per_area: Amount = about("Grams of the gas a square metre, over the period.", AMOUNT)
    total: Amount | None = about("Kilograms of the gas. Null without an area.", AMOUNT)
    co2e: Amount | None = about("Tonnes of CO2 equivalent, of all gases. Null without an area.", AMOUNT)


class StratumEmission(SeasonFigures):
    """One stratum's emission."""

    name: str = about("The stratum's name.", "wet")
    area: float = about("In square metres.", 10000)
    sites: int = about("The number of its sites.", 4)


class SeasonCourse(Response):
    """The mean flux through the season, for a chart."""

    times: list[str] = about("The period's ends, and each round of visits between.", ["2024-06-03T10:00:00"])
    flux: list[float] = about(
        "The mean of the sites' lines at those times, weighted by area, in `unit`. A site counts as zero "
        "outside its own period.",
        [2.2],
    )


class GroupEmission(SeasonFigures):
    """The emission of one treatment in one season."""

    season: str | None = about("Null without `seasons`.", "2024")
    treatment: str | None = about("Null without `treatments`.", "flooded")
    start: str = about("The earliest start of its sites' periods.", "2024-06-01T00:00:00")
    end: str = about(
        "The latest end. A period that includes 31 July ends as August begins.", "2024-08-01T00:00:00"
    )
    days: float = about("The length of the period; the mean length, if the sites' periods differ.", 61)
    bridged_share: float = about("The share of the sum that lies in long gaps, from 0 to 1.", 0)
    reliable: bool = about(
        "False when a warning says that this group's data cannot support its interval.", True
    )
    strata: list[StratumEmission] = about("One for each stratum, in the order of the rows.", [])
    sites: list[SiteEmission] = about("One for each site, in the order of the rows.", [])
    course: SeasonCourse = about(
        "The mean flux through the season.", {"times": ["2024-06-03T10:00:00"], "flux": [2.2]}
    )


class Percent(Response):
    """A reduction out of 100: 100 × (1 − the treatment's sum / the reference's)."""

    value: float = about("The estimate.", 46.3)
    interval: Interval = about("`[low, high]`, at the request's `level`.", [33.1, 56.9])


class Reduction(SeasonFigures):
    """The reference's emission less another treatment's, in one season."""

    season: str | None = about("Null without `seasons`.", "2024")
    treatment: str = about("The treatment.", "drained")
    reference: str = about("The treatment that it is set against.", "flooded")
    percent: Percent | None = about(
        "Of the first gas. Null if the reference's interval holds zero.", {"value": 46, "interval": [33, 57]}
    )
    freedom: float | None = about(
        "Satterthwaite's degrees of freedom of the `sampling_error` that `deduction` rests on. Null if that "
        "error is zero.",
        7.1,
    )
    deduction: float | None = about(
        "The fraction that Verra's VM0051 v1.0 deducts for uncertainty. It rests on `co2e` where there is an "
        "area, and otherwise on `per_area`. Null unless that reduction is positive.",
        0.074,
    )
    credited: float | None = about(
        "The tonnes of CO2 equivalent that are left after the deduction. It is 0 if the 90 % half-width by "
        "`sampling_error` exceeds the reduction, and null without an area.",
        78.8,
    )


class Emissions(Response):
    """Each group's emission, the reductions, and how far to trust them."""

    gas: Gas = about("The gas that `per_area` and `total` are of.", "CH4")
    gwp: float = about("Its global warming potential, as used.", 28)
    gases: list[GasUsed] = about(
        "The first gas, and then those of `also`.", [{"gas": "CH4", "gwp": 28, "factor": 0.024}]
    )
    level: float = about("The level of every interval.", 0.9)
    area: float | None = about("In square metres: `area`, or the sum of `areas`.", 25000)
    groups: list[GroupEmission] = about("One for each season and treatment, in the order of the rows.", [])
    reductions: list[Reduction] = about("One for each treatment but the reference, in each season.", [])
    reliable: bool = about("False when a warning says that the data cannot support an interval.", True)
    explanation: str = about(
        "A paragraph of methods, for a paper or a report.", "The visits were joined by straight lines."
    )
    warnings: Warnings
