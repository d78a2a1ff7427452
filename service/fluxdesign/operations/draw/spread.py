"""What a balanced sample is to be spread over."""

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.numerics.geometry.covariates import Classes
from fluxdesign.numerics.sampling.ground import Ground
from fluxdesign.numerics.sampling.likeness import Likeness, SpreadTable
from fluxdesign.operations.reading.site import Site
from fluxdesign.wording import listed, quoted
from fluxdesign_schemas.draw import DrawMethod, DrawRequest


def _check_spread(request: DrawRequest, site: Site) -> None:
    if request.method is DrawMethod.RANDOM:
        detail = "A random sample is not spread over anything. Use the method balanced, or leave spread out."
        raise InputError("conflicting_options", detail, "/spread")
    known = request.region.covariates.columns if request.region.covariates else {}
    for index, name in enumerate(request.spread):
        if name in request.spread[:index]:
            detail = f"The covariate {quoted(name)} is listed twice. Remove one."
            raise InputError("repeated_name", detail, f"/spread/{index}")
        if name not in known:
            cure = f"Choose among {listed(known)}." if known else "Add it to region.covariates."
            if name in site.names:
                cure = "That is an axis, over which a balanced sample is always spread. Leave it out."
            raise InputError(
                "unknown_term", f"No covariate is named {quoted(name)}. {cure}", f"/spread/{index}"
            )


def read_likeness(request: DrawRequest, site: Site, ground: Ground) -> Likeness:
    is_map = site.crs is not None or len({axis.unit for axis in site.axes[:2]}) == 1
    if not request.spread:
        return Likeness(ground, is_map)
    _check_spread(request, site)
    assert request.region.covariates is not None
    assert site.region.covariates is not None
    # As they were sent: the region's own table has been through a projection, whose last bits are PROJ's.
    places = np.array(request.region.covariates.points)
    rows = np.sort(np.unique(places + 0.0, axis=0, return_index=True)[1])
    columns = [site.region.covariates.columns[name] for name in request.spread]
    numbers = [column[rows] for column in columns if not isinstance(column, Classes)]
    classes = [column.codes[rows] for column in columns if isinstance(column, Classes)]
    return Likeness(ground, is_map, SpreadTable(places[rows], ground, numbers, classes))
