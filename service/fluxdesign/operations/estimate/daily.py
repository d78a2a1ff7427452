"""A survey's mean flux as kilograms of the gas, and tonnes of CO2 equivalent, a day."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.totals.amount import Amount
from fluxdesign.operations.reading.area import depth_of, further_axes
from fluxdesign.operations.reading.axis_labels import unit_of
from fluxdesign.operations.reading.gases import (
    GRAMS_A_KILOGRAM,
    GRAMS_A_TONNE,
    GasConversion,
    read_conversion,
)
from fluxdesign.operations.reading.site import Site
from fluxdesign.operations.reporting import reported
from fluxdesign.units import Dimension, read_unit
from fluxdesign_schemas.base import Notice
from fluxdesign_schemas.estimate import EstimateRequest


def _square_metres(site: Site, is_stated: bool) -> float | None:
    """The ground that one unit of the result's `area` stands for, if that is known.

    That area is multiplied by the sides of further axes, such as time, over which a daily rate is a mean.
    An area that `is_stated` needs no outline, and is in square metres where the axes have no unit.
    """
    further = further_axes(site)
    if (site.region.targets is not None and not is_stated) or np.count_nonzero(~further) != 2:
        return None
    ground = 1.0
    for index in np.flatnonzero(~further) if site.crs is None else []:
        unit = read_unit(unit_of(site.axes[index]) or "m" * is_stated)
        if unit is None or unit.dimension is not Dimension.LENGTH:
            return None
        ground *= unit.size
    return ground / depth_of(site)


@dataclass(frozen=True)
class DailyRates:
    """What the request's `unit` adds to the result. Without one, it adds nothing."""

    conversion: GasConversion | None
    square_metres: float | None
    level: float

    @staticmethod
    def of(request: EstimateRequest, site: Site) -> "DailyRates":
        if request.unit is not None:
            conversion = read_conversion(request.unit, request.gas, request.gwp)
            is_stated = request.area is not None or (request.weights is not None and not site.region.strata)
            return DailyRates(conversion, _square_metres(site, is_stated), request.level)
        if request.gas or request.gwp:
            detail = "A gas or its gwp needs the values' unit. Add unit, such as 'mg CH4/m2/h'."
            raise InputError("conflicting_options", detail, "/gas" if request.gas else "/gwp")
        return DailyRates(None, None, request.level)

    def figures(
        self, mean: Amount, error: float, sampling_error: float, area: float | None
    ) -> dict[str, Any]:
        """The two Amounts of the region or of a stratum. `error` is the standard error to show."""
        if not (self.conversion and self.square_metres and area):
            return {}
        grams = self.conversion.factor * self.square_metres * area
        factors = {
            "kg_per_day": grams / GRAMS_A_KILOGRAM,
            "co2e_per_day": grams * self.conversion.gwp / GRAMS_A_TONNE,
        }
        return {
            name: reported(mean, sampling_error, factor, self.level).model_copy(
                update={"standard_error": factor * error}
            )
            for name, factor in factors.items()
        }

    @property
    def gas_used(self) -> dict[str, Any]:
        return {"gas": self.conversion.gas, "gwp": self.conversion.gwp} if self.conversion else {}

    @property
    def explanation(self) -> str:
        if not (self.conversion and self.square_metres):
            return ""
        return (
            " The daily rates take the flux at the time of the survey to hold for 24 hours, and say nothing "
            "of other days. CO2 equivalents use a global warming potential of "
            f"{self.conversion.gwp_in_words}."
        )

    def notices(self, site: Site) -> list[Notice]:
        if not self.conversion or self.square_metres:
            return []
        cure = (
            "Give area, or a crs, or give both axes of the map a unit of length, such as m."
            if site.region.targets is None
            else "A list of targets has no area, so give area, or the region's outline in their place."
        )
        message = f"The area in square metres is not known, so there are no kilograms a day. {cure}"
        return [Notice(code="no_area", message=message, pointer="/region")]
