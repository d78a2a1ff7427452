"""Units as people write them, read in one place for the whole service."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from enum import Enum
from functools import cache, lru_cache
from typing import NamedTuple, TypeVar

Meaning = TypeVar("Meaning")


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
    r"|[hk]?pa|mbar|torr|m?v|[mk]?g|s|secs|nsecs|unitless|dimensionless|hh:mm(:ss)?|([ymd]{2,4}[-/.]){2}[ymd]{2,4}.*"
    r"|1/[a-z]+|[a-zµμ]+ ?(/|.*[-⁻^][12¹²]).*",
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
    return bool(
        _ANY_UNIT.fullmatch(text) or (" " in text and ("/" in text or "-" in text) and read_flux_unit(text))
    )


class GasFacts(NamedTuple):
    molar_mass: float
    """In grams, from the standard atomic weights."""
    element: str
    """The element as whose mass the gas may be reported."""
    atoms: int
    """Of that element, in a molecule."""
    gwp: float
    """The global warming potential over 100 years, from the IPCC's Fifth Assessment Report."""


GASES = {
    "CH4": GasFacts(16.043, "C", 1, 28),
    "CO2": GasFacts(44.009, "C", 1, 1),
    "N2O": GasFacts(44.013, "N", 2, 265),
}
ATOMIC_WEIGHTS = {"C": 12.011, "N": 14.007}


class FluxUnit(NamedTuple):
    """A mass or an amount of substance, for each area and time."""

    size: float
    """In grams or moles, a square metre and a day."""
    in_moles: bool
    gas: str | None
    """The gas that the unit names, if any."""
    element: str | None
    """C or N, where the unit counts only that part of the gas."""

    def grams(self, gas: str) -> float:
        """The grams of the gas, a square metre and a day, that a flux of 1 stands for."""
        facts = GASES[gas]
        if self.element is None:
            return self.size * (facts.molar_mass if self.in_moles else 1)
        atoms = self.size / (1 if self.in_moles else ATOMIC_WEIGHTS[self.element])
        return atoms / facts.atoms * facts.molar_mass


# The case of a prefix matters only for m, where it makes a factor of 10⁹.
_PREFIXES = {
    "p|pico": 1e-12,
    "n|nano": 1e-9,
    "u|μ|mc|micro": 1e-6,
    "(?-i:m)|milli": 1e-3,
    "": 1.0,
    "k|kilo": 1e3,
}
_GRAMS = {rf"(?:{prefix}) ?(?:g|gram(?:me)?s?)": size for prefix, size in _PREFIXES.items()}
_TONNES = {r"(?-i:Mg)|t|tonnes?": 1e6}
_POUNDS = {r"lbs?|pounds?": 453.59237}
_MOLES = {rf"(?:{prefix}) ?mol(?:es?)?": size for prefix, size in _PREFIXES.items()}
_AMOUNTS = _GRAMS | _TONNES | _POUNDS | _MOLES
_AREAS = {
    r"(?:m|met(?:er|re)s?) ?-?2|(?:sq|square) ?(?:m|met(?:er|re)s?)": 1.0,
    r"cm ?-?2": 1e-4,
    r"km ?-?2": 1e6,
    r"(?:ha|hectares?|hm ?-?2)(?: ?-1)?": 1e4,
    r"(?:ac|acres?)(?: ?-1)?": 4046.8564224,
}
_TIMES = {
    rf"(?:{pattern})(?: ?-1)?": unit.size / _DAY
    for pattern, unit in _SPELLINGS.items()
    if unit.dimension is Dimension.TIME
}
_GAS_NAMES = {"ch4|methane": "CH4", "co2|carbon dioxide": "CO2", "n2o|nitrous oxide": "N2O"}
# In gCm-2 the C is carbon, and in g cm-2 it is not.
_ELEMENTS = {r"carbon|(?-i:C(?!M)|c(?![a-z]))": "C", r"nitrogen|n": "N"}


def _named(name: str, spellings: Iterable[str]) -> str:
    return f"(?P<{name}>{'|'.join(spellings)})"


def _meaning(text: str, spellings: Mapping[str, Meaning]) -> Meaning:
    return next(meaning for pattern, meaning in spellings.items() if re.fullmatch(pattern, text, re.I))


@cache
def _flux_pattern() -> re.Pattern[str]:
    """An amount, an area and a time. What is counted may stand first, after the amount, or last."""
    substance = f"(?:(?:{'|'.join([*_GAS_NAMES, *_ELEMENTS])}) ?-? ?){{0,2}}"
    area, time = "|".join(_AREAS), "|".join(_TIMES)
    return re.compile(
        rf"(?:(?P<before>{substance})(?<![^ ]))?{_named('amount', _AMOUNTS)}[ -]?(?P<within>{substance})"
        rf"(?:(?P<area>{area}) ?(?P<time>{time})|(?P<time_first>{time}) ?(?P<area_last>{area}))"
        rf"(?: (?P<after>{substance}))?",
        re.IGNORECASE,
    )


def _flux_parts(text: str) -> re.Match[str] | None:
    plain = re.sub(r"[−\u2010-\u2014]", "-", unicodedata.normalize("NFKC", text))
    # LI-COR's software writes the power 1 out, as in nmol+1m-2s-1.
    plain = re.sub(r"\^|\*\*|[{}$]", "", plain).replace("+1", " ")
    plain = re.sub(
        r"(?:[\s/\u2215\u2044·⋅∙•×*._,()\[\]]|(?<![a-z])(?:per|of|as)(?![a-z]))+", " ", plain, flags=re.I
    )
    return _flux_pattern().fullmatch(plain.strip())


@lru_cache(maxsize=256)
def read_flux_unit(text: str) -> FluxUnit | None:
    """A flux as people write it, such as `mg CH4/m2/h` or `µg CH4-C m⁻² h⁻¹`; or None.

    Only one arrangement of a mass, an area and a time is a flux, so slashes and minus signs are optional.
    """
    if not (found := _flux_parts(text)):
        return None
    substance = " ".join(filter(None, found.group("before", "within", "after")))
    words = re.findall("|".join([*_GAS_NAMES, *_ELEMENTS]), substance, re.IGNORECASE)
    named = {_meaning(word, _GAS_NAMES | _ELEMENTS) for word in words}
    gases, elements = named & GASES.keys(), named - GASES.keys()
    area = _meaning(found["area"] or found["area_last"], _AREAS)
    # Megagrams a square metre are milligrams that a spreadsheet has capitalised.
    if len(gases) > 1 or len(elements) > 1 or (found["amount"] == "Mg" and area <= 1):
        return None
    size = _meaning(found["amount"], _AMOUNTS) / area / _meaning(found["time"] or found["time_first"], _TIMES)
    return FluxUnit(
        size, "mol" in found["amount"].lower(), min(gases, default=None), min(elements, default=None)
    )


_UNIT_IN_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))+)\)|\[([^\[\]]+)\]")
_COMPOUND_UNIT = re.compile(
    r".*(\S ?/ ?\S|[a-z]\^?[-−⁻]?[123¹²³]\b| per |%).*|[mµμun]?(mol|l|M)|[hk]?w|psu|ha", re.I
)
_GAS_IN_A_NAME = rf"(?<!\d)(?:{'|'.join(_GAS_NAMES)})(?!\d)"
_ELEMENT_IN_A_NAME = re.compile(
    rf"(?:{_GAS_IN_A_NAME})[-_. ]?([cn])(?![a-z\d])|(?<![a-z\d])([cn])[-_. ](?:{_GAS_IN_A_NAME})"
    r"|(?<![a-z])as[_ ]([cn])(?![a-z\d])|^([cn])[-_. ]|(c)arbon(?! di)|(n)itrogen",
    re.I,
)
_FLUXES_OF_CO2 = re.compile(r"(?<![a-z])(nee|gpp|reco|fc)(?![a-z\d])", re.I)
# Light and other gases have the units of a flux too, and equivalents or multiples are not what they say.
_NO_PLAIN_FLUX = re.compile(
    r"(?<![a-z])(f?h2o|water vapou?r|nh3|nox|(?-i:NO|CO)|o2|n2|h2s?|par|ppfd|gwp|eq)(?![a-z\d])"
    r"|co2[-_ ]?e(q|\b|_)"
    r"|(?<![a-z\d])(10+|1e)[-−^ *\d]*[\W_]*$|[×*x] ?10",
    re.I,
)


def _ending_in_a_flux(header: str) -> str | None:
    """The end of a header such as N2O_mg_N_m2_h, from the word at which its unit starts."""
    starts = [word.start() for word in re.finditer(r"(?<![^\W_])[^\W\d_]", header[:200])]
    return next((header[start:] for start in reversed(starts) if read_flux_unit(header[start:])), None)


def unit_in(header: str) -> str | None:
    """The unit that a column's name gives: in brackets, after a comma, or as the last words of a flux."""
    if len(header) > 200:
        return None
    bracketed = ["".join(groups).strip() for groups in _UNIT_IN_BRACKETS.findall(header)]
    for text in [*reversed(bracketed), *header.split(", ", 1)[1:]]:
        if read_unit(text) or read_flux_unit(text) or looks_like_unit(text) or _COMPOUND_UNIT.fullmatch(text):
            return text
    return _ending_in_a_flux(header)


def flux_unit_in(name: str, unit: str) -> str | None:
    """The column's `unit` as a flux, with the gas and the element that its `name` adds; or None.

    A flux of CH4-C in mg m-2 h-1 is a mass of carbon, and a third more of the gas.
    """
    found, flux = _flux_parts(unit), read_flux_unit(unit)
    rest = unicodedata.normalize("NFKC", name.replace(unit, " "))
    if not found or not flux or _NO_PLAIN_FLUX.search(rest):
        return None
    gases = {_meaning(word, _GAS_NAMES) for word in re.findall(_GAS_IN_A_NAME, rest, re.I)}
    gases |= {flux.gas} if flux.gas else set()
    gases = gases or ({"CO2"} if _FLUXES_OF_CO2.search(rest) else set())
    elements = {"".join(groups).upper() for groups in _ELEMENT_IN_A_NAME.findall(rest)}
    elements |= {flux.element} if flux.element else set()
    if len(gases) > 1 or len(elements | {GASES[gas].element for gas in gases}) > 1:
        return None
    area, time = (
        re.sub(r" ?-1$| ?-?(?=2)", "", found[one] or found[other])
        for one, other in (("area", "area_last"), ("time", "time_first"))
    )
    return f"{found['amount']} {'-'.join([*gases, *elements])}".rstrip() + f"/{area}/{time}"
