"""Planning a season: how many sites, and when to visit them."""

import re
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from fluxdesign_schemas.base import Count, Flag, Name, NonNegative, Request, Response, about, example
from fluxdesign_schemas.criteria import Warnings
from fluxdesign_schemas.emissions import READINGS, EmissionsRequest, Period
from fluxdesign_schemas.estimate import Level

MAX_SITES, MAX_VISITS, MAX_STRATA, MAX_TREATMENTS = 500, 366, 20, 20
USUAL_CHANCE = 0.8
CLOCK = r"^([0-9]{1,2}):([0-5][0-9])$"


def _as_number(hour: object) -> object:
    if not isinstance(hour, str):
        return hour
    if not (found := re.fullmatch(CLOCK, hour)):
        raise ValueError('give an hour as a number, such as 9.5, or as "09:30"')
    return int(found[1]) + int(found[2]) / 60


DecimalHour = Annotated[float, Field(strict=True, ge=0, le=24)]
ClockHour = Annotated[str, Field(pattern=CLOCK)]
Hour = Annotated[DecimalHour, BeforeValidator(_as_number, json_schema_input_type=DecimalHour | ClockHour)]
Spread = Annotated[float, Field(strict=True, ge=0, le=10)]
Chance = Annotated[float, Field(strict=True, gt=0, le=0.99)]

SEASON = {"start": "2025-05-01", "end": "2025-09-30"}
VARIATION = {"sites": 0.4, "days": 0.3, "readings": 0.3, "memory_days": 5}
MARGIN = {"relative_margin": 0.25, "level": 0.9, "assurance": 0.8}
TIMES = ["2025-05-01T09:00:00", "2025-05-15T11:00:00", "2025-05-29T13:00:00"]


class SeasonPilot(EmissionsRequest):
    """Earlier readings, as `/emissions` takes them. A plan rests on their first gas."""

    model_config = example(**READINGS)

    unit: Name = about(
        "The readings' unit. It makes no difference to a plan.", "nmol m-2 s-1", default="mg/m2/h"
    )


class Variation(Request):
    """How much the flux varies. Each figure is a standard deviation as a fraction of the season's mean."""

    sites: Spread = about("Between the sites' own means over the season.", 0.4)
    days: Spread = about("From day to day, as far as all sites rise and fall together.", 0.3)
    readings: Spread = about("What is left in a single reading, at one site on one day.", 0.3)
    memory_days: float = about(
        "How long a shared rise or fall lasts: the days after which its correlation has fallen to 0.37.",
        5,
        default=5,
        strict=True,
        ge=0,
        le=10_000,
    )


class ScheduleTarget(Request):
    """What the campaign must achieve. Give one of `relative_margin` and `reduction`."""

    relative_margin: Annotated[float, Field(strict=True, gt=0, le=1)] | None = about(
        "The widest acceptable half-width of the season's interval, as a fraction of the estimate.",
        0.25,
        default=None,
    )
    reduction: Annotated[float, Field(strict=True, gt=0, le=1)] | None = about(
        "The fraction that a treatment is expected to take off the reference's emission.", 0.3, default=None
    )
    level: Level = about("That of the interval, or 1 less the test's significance.", 0.9, default=0.95)
    assurance: Chance | None = about(
        f"With a margin: the chance that `/emissions` then prints one within it; {USUAL_CHANCE} if left out.",
        0.8,
        default=None,
    )
    power: Chance | None = about(
        f"With a reduction: the chance that a two-sided t test finds it; {USUAL_CHANCE} if left out.",
        0.8,
        default=None,
    )
    paired: Flag = about(
        "With a reduction: whether each site is matched with one of the other side.", True, default=False
    )
    pair_correlation: Annotated[float, Field(strict=True, ge=0, le=1)] | None = about(
        "With `paired`: the correlation between the season's means of a pair's two sites. If it is left out, "
        "it is that of the pilot's pairs, or else 1, as for the same collars before and after.",
        0.7,
        default=None,
    )

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.relative_margin is None) == (self.reduction is None):
            raise ValueError("give exactly one of relative_margin and reduction")
        if self.reduction is None and (self.power is not None or self.paired):
            raise ValueError("power and paired belong to a reduction: remove them, or give a reduction")
        if self.reduction is not None and self.assurance is not None:
            raise ValueError("assurance belongs to a relative_margin: for a reduction, give power instead")
        if self.pair_correlation is not None and not self.paired:
            raise ValueError("pair_correlation needs pairs: set paired to true, or remove it")
        return self


class ScheduleCosts(Request):
    """What a campaign costs, in any one unit. The defaults are hours of work."""

    site: NonNegative = about("Setting out one site.", 2, default=2)
    visit: NonNegative = about("One trip to the field, whatever the number of sites.", 4, default=4)
    reading: NonNegative = about("Reading one site once.", 0.25, default=0.25)


class ScheduleRequest(Request):
    """A season to plan. Give one of `pilot` and `variation`."""

    model_config = example(period=SEASON, hours=[8, 18], variation=VARIATION, target=MARGIN)

    period: Period = about("The season. It is visited on its first and its last day.", SEASON)
    hours: Annotated[list[Hour], Field(min_length=2, max_length=2)] | None = about(
        'The first and the last hour at which a crew can work, as 9.5 or as "09:30". They may run through '
        "midnight. Without them, the visits go round the clock.",
        [8, 18],
        default=None,
    )
    pilot: SeasonPilot | None = about("Earlier readings from a place like this one.", READINGS, default=None)
    variation: Variation | None = about("In place of a pilot. It is taken as known.", VARIATION, default=None)
    target: ScheduleTarget = about("A margin to keep, or a reduction to show.", MARGIN)
    costs: ScheduleCosts = about(
        "The cheapest plan that meets the target wins.",
        {"site": 150, "visit": 400, "reading": 12},
        default_factory=ScheduleCosts,
    )
    longest_gap_days: Annotated[float, Field(strict=True, ge=1, le=1e6)] | None = about(
        "The most days from one visit's date to the next. No plan leaves more than 45.", 7, default=None
    )
    least_sites: Count = about(
        "The fewest sites in each treatment and stratum. No plan has fewer than 3.", 5, default=3
    )
    most_sites: Count = about("The most sites in each treatment.", 40, default=MAX_SITES, le=MAX_SITES)
    most_visits: Count = about(
        "The most visits. A day has at most one.", 30, default=MAX_VISITS, le=MAX_VISITS
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.pilot is None) == (self.variation is None):
            raise ValueError("give exactly one of pilot and variation, to say how much the flux varies")
        return self


class ScheduleOption(Response):
    """A number of sites and of visits, with what they cost and achieve."""

    sites: int = about("The number of sites in each treatment.", 14)
    visits: int = about("The number of visits. Every site is read on each.", 12)
    cost: float = about("Of all treatments together, in the unit of `costs`.", 118)
    assurance: float | None = about("The chance that the margin is kept. Null for a reduction.", 0.81)
    power: float | None = about("The chance that the reduction is found. Null for a margin.", None)


class StratumSites(Response):
    """One stratum's part of a plan."""

    name: Name = about("The stratum's name in the pilot.", "wet")
    sites: Count = about("Its sites in each treatment.", 6)


class ScheduleErrors(Response):
    """A plan's standard errors, as fractions of the mean or of the reference's mean. Their squares add up."""

    sites: float = about("From which sites are chosen. Only more sites lessen it.", 0.11)
    readings: float = about("From each site's own ups and downs. More sites or visits lessen it.", 0.02)
    days: float = about("From the unvisited days, which all sites share. Only more visits lessen it.", 0.06)


class ScheduleResult(ScheduleOption):
    """The cheapest plan that meets the target, or the largest allowed if none does."""

    reached: bool = about("Whether the plan meets the target.", True)
    treatments: int = about("2 for a reduction, and otherwise 1.", 1)
    paired: bool = about("Whether the treatments' sites are matched in pairs.", False)
    strata: list[StratumSites] = about("The sites by stratum, if the pilot has strata.", [])
    times: list[str] = about("When each visit starts, in ISO 8601 on the local clock.", TIMES)
    likely_margin: float | None = about(
        "Half of all such campaigns print a smaller relative margin than this. Null for a reduction.", 0.2
    )
    errors: ScheduleErrors = about(
        "Where the error comes from.", {"sites": 0.11, "readings": 0.02, "days": 0.06}
    )
    frontier: list[ScheduleOption] = about(
        "Other pairs of sites and visits that meet the target, by rising visits.",
        [{"sites": 12, "visits": 19, "cost": 157, "assurance": 0.8, "power": None}],
    )
    explanation: str = about(
        "The plan and what it rests on, in words.", "Set out 14 sites and visit them 12 times."
    )
    warnings: Warnings
