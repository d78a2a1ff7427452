"""Units as people write them, read in one place for the whole service."""

import re
from enum import Enum
from functools import lru_cache
from typing import NamedTuple


class Dimension(Enum):
    """What a unit measures. Temperatures are told apart by their zero, as a rate law needs kelvin."""

    LENGTH = "length"
    ANGLE = "angle"
    TIME = "time"
    KELVIN = "kelvin"
    CELSIUS_OR_FAHRENHEIT = "Celsius or Fahrenheit"


class Unit(NamedTuple):
    dimension: Dimension
    size: float = 1.0
    """In metres, degrees or seconds."""
    towards: str = ""
    """For an angle that names its hemisphere, as °E does: e, w, n or s."""


_DEGREE = r"(?:°|º|˚|deg(?:rees?)?)"
_DAY = 86_400.0
_SPELLINGS = {
    r"m|met(?:er|re)s?": Unit(Dimension.LENGTH),
    r"km|kilomet(?:er|re)s?": Unit(Dimension.LENGTH, 1000.0),
    r"cm|centimet(?:er|re)s?": Unit(Dimension.LENGTH, 0.01),
    # The US survey foot is 2 millionths longer than the foot, and the older feet differ by no more than 10.
    r"(?:us[ _-]?(?:survey[ _-]?)?)?(?:ft|foot|feet)(?:[ _-]?us)?": Unit(Dimension.LENGTH, 0.3048),
    r"yd|yards?": Unit(Dimension.LENGTH, 0.9144),
    r"mi|miles?": Unit(Dimension.LENGTH, 1609.344),
    rf"(?:dd|(?:decimal[ _]?)?{_DEGREE})[ _]?(e|east|w|west|n|north|s|south)?": Unit(Dimension.ANGLE),
    r"s|secs?|seconds?": Unit(Dimension.TIME),
    r"mins?|minutes?": Unit(Dimension.TIME, 60.0),
    r"h|hrs?|hours?": Unit(Dimension.TIME, 3600.0),
    r"d|days?": Unit(Dimension.TIME, _DAY),
    r"wks?|weeks?": Unit(Dimension.TIME, 7 * _DAY),
    r"mo|months?": Unit(Dimension.TIME, 365.25 / 12 * _DAY),
    r"a|y|yrs?|years?": Unit(Dimension.TIME, 365.25 * _DAY),
    rf"{_DEGREE}?[\s_.]*(?:k|kelvins?)": Unit(Dimension.KELVIN),
    rf"{_DEGREE}?[\s_.]*(?:c|f|celsius|centigrade|fahrenheit|℃|℉)": Unit(Dimension.CELSIUS_OR_FAHRENHEIT),
}
# The shape of a unit of any quantity, for telling a table's row of units from its row of names.
_ANY_UNIT = re.compile(
    r"[(\[][^()\[\]]*[)\]]|\(.*\)|[kcmµμn]?m|ft|deg(rees?)?( ?[cfen])?|°[cfen]?|k|pp[mbt]v?|%|‰|#"
    r"|[hk]?pa|mbar|torr|m?v|[mk]?g|s|secs|nsecs|[a-zµμ]+ ?(/|.*[-⁻^][12¹²]).*",
    re.IGNORECASE,
)


@lru_cache(maxsize=256)
def read_unit(text: str) -> Unit | None:
    """The unit of a length, an angle, a time or a temperature, in any case; or None."""
    for pattern, unit in _SPELLINGS.items():
        if found := re.fullmatch(pattern, text.strip().casefold()):
            return unit._replace(towards=(found[1] or "")[:1]) if found.re.groups else unit
    return None


def dimension_of(text: str | None) -> Dimension | None:
    unit = read_unit(text or "")
    return unit.dimension if unit else None


def looks_like_unit(text: str) -> bool:
    return bool(_ANY_UNIT.fullmatch(text))
