"""A flux's unit, its gas and that gas's warming potential, read together for every route."""

from typing import NamedTuple

from fluxdesign.errors import InputError
from fluxdesign.units import GASES, read_flux_unit
from fluxdesign.wording import quoted
from fluxdesign_schemas.estimate import Gas

GRAMS_A_KILOGRAM, GRAMS_A_TONNE = 1e3, 1e6


class GasConversion(NamedTuple):
    """From the values as they were sent to a mass of the gas."""

    gas: Gas
    gwp: float
    factor: float
    """A flux of 1 is so many grams of the gas a square metre and day."""
    gas_assumed: bool
    """Whether neither the unit nor the request named the gas."""

    @property
    def gwp_in_words(self) -> str:
        source = " (IPCC AR5, 100 years)" * (self.gwp == GASES[self.gas].gwp)
        return f"{self.gwp:g} for {self.gas}{source}"


def _unknown(unit: str, pointer: str) -> InputError:
    letters, hint = "".join(filter(str.isalnum, unit.casefold())), ""
    if "co2e" in letters:
        hint = " Send the flux of the gas itself: the CO2 equivalent is worked out from it."
    elif read_flux_unit(unit.replace("M", "m")):
        hint = " A capital M means mega, and milli is written with a small m."
    detail = (
        f"{quoted(unit)} is not the unit of a flux of CH4, CO2 or N2O. Give a mass or moles for an area and "
        f"a time, such as 'mg CH4/m2/h' or 'nmol m-2 s-1'.{hint}"
    )
    return InputError("unknown_unit", detail, pointer)


def read_conversion(unit: str, gas: Gas | None, gwp: float | None, pointer: str = "") -> GasConversion:
    """`pointer` names the object that holds the three fields."""
    if (flux := read_flux_unit(unit)) is None:
        raise _unknown(unit, f"{pointer}/unit")
    if gas and flux.gas and gas != flux.gas:
        detail = f"The unit {quoted(unit)} is of {flux.gas}, but gas is {gas}. Correct one, or leave gas out."
        raise InputError("conflicting_options", detail, f"{pointer}/gas")
    chosen = Gas(flux.gas or gas or Gas.CH4)
    if flux.element not in (None, GASES[chosen].element):
        fitting = " or ".join(name for name, facts in GASES.items() if facts.element == flux.element)
        detail = (
            f"The unit {quoted(unit)} counts {flux.element}, and {chosen} holds none. Correct the unit, or "
            f"name the gas as {fitting}."
        )
        raise InputError("conflicting_options", detail, f"{pointer}/unit")
    return GasConversion(chosen, gwp or GASES[chosen].gwp, flux.grams(chosen), not (gas or flux.gas))
