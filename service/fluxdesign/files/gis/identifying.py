"""Which registered system a file is in, judged by where each would put its points. Imports pyproj.

Names and codes are often stale, and PROJ matches an unnamed datum to any on the same ellipsoid. So a code
stands for a definition only if both put the file's own points in the same place.
"""

import math
import warnings
from dataclasses import dataclass, field

import numpy as np
import pyproj
from pyproj.transformer import TransformerGroup

from fluxdesign.errors import InputError
from fluxdesign.files.gis import crs as systems
from fluxdesign.files.gis.definitions import Declaration, read_declaration, without_shift
from fluxdesign.files.gis.features import WGS84, Path
from fluxdesign.wording import quoted, two_digits
from fluxdesign_schemas.base import Notice

# In metres. Parameters that were only rounded move a point by less than the first. No shift that needs
# neither a grid nor a date is better than the second.
SAME_PROJECTION, SAME_SHIFT = 0.5, 1
# Older GIS programs wrote a whole country's shift beside each code. A region's own is this much better.
SAME_REGISTERED_SHIFT = 10
# PROJ's confidence that two systems differ only in their names.
ALIKE_BUT_FOR_NAMES = 70
MOST_CANDIDATES = 20
PSEUDO_MERCATOR = "Popular Visualisation Pseudo Mercator"


@dataclass
class Identity:
    crs: pyproj.CRS
    """The system to convert from."""
    code: str | None
    """None if no code that a region may have would put the points in the same place."""
    notices: list[Notice] = field(default_factory=list)


def _in_own_order(crs: pyproj.CRS, probes: Path) -> Path:
    return probes[:, ::-1] if systems.is_southing_first(crs) else probes


def _unprojected(crs: pyproj.CRS, probes: Path) -> Path:
    """Degrees from Greenwich on the system's own datum."""
    base = without_shift(crs).geodetic_crs
    assert base is not None
    angles = systems.Conversion(without_shift(crs), base)(_in_own_order(crs, probes))
    east = np.array([systems.prime_meridian(base), 0])
    return np.asarray(angles * math.degrees(base.axis_info[0].unit_conversion_factor) + east)


def _on_wgs84(crs: pyproj.CRS, probes: Path) -> Path:
    return systems.Conversion(crs, systems.find_crs(WGS84))(_in_own_order(crs, probes))


def _metres_apart(first: Path, second: Path) -> float:
    """The most between rows of degrees. Two places that are both off the map count as one."""
    on_map = [(np.abs(places) <= [720, 90]).all(axis=1) for places in (first, second)]
    if (on_map[0] != on_map[1]).any():
        return math.inf
    metres = pyproj.Geod(ellps="WGS84").inv(*first[on_map[0]].T.tolist(), *second[on_map[0]].T.tolist())[2]
    return float(max(metres, default=0))


def _method(crs: pyproj.CRS) -> str:
    operation = without_shift(crs).coordinate_operation
    return operation.method_name if operation else ""


def _same_projection(defined: pyproj.CRS, coded: pyproj.CRS, probes: Path) -> bool:
    """Whether they differ at most in their datums' shifts."""
    if defined.equals(coded):
        return True
    if defined.is_geographic != coded.is_geographic:
        return False
    if _method(coded) == PSEUDO_MERCATOR and _method(defined).startswith("Mercator"):
        # The first version of WKT has no word for Web Mercator.
        return systems.metres_per_unit(defined) == systems.metres_per_unit(coded)
    if defined.is_geographic and not systems.same_ellipsoid(defined, coded):
        return False
    return _metres_apart(_unprojected(defined, probes), _unprojected(coded, probes)) <= SAME_PROJECTION


def _same_datum(defined: pyproj.CRS, coded: pyproj.CRS, probes: Path, metres: float = SAME_SHIFT) -> bool:
    return (
        defined.equals(coded) or _metres_apart(_on_wgs84(defined, probes), _on_wgs84(coded, probes)) <= metres
    )


def _states_registered_shift(defined: pyproj.CRS, coded: pyproj.CRS, probes: Path) -> bool:
    """Whether its shift is only another of those that the register has for the code, and near the best."""
    if not _same_datum(defined, coded, probes, SAME_REGISTERED_SHIFT):
        return False
    with warnings.catch_warnings(action="ignore"):  # It warns of the grids that it lacks.
        shifts = TransformerGroup(coded, WGS84, always_xy=True, allow_ballpark=False).transformers
    stated = _on_wgs84(defined, probes)
    places = (np.column_stack(shift.transform(*probes.T.tolist())) for shift in shifts)
    return any(_metres_apart(other, stated) <= SAME_PROJECTION for other in places)


def _of_register(crs: pyproj.CRS) -> Identity:
    return Identity(crs, systems.code_of(crs))


def _distance(defined: pyproj.CRS, coded: pyproj.CRS, probes: Path) -> str:
    metres = _metres_apart(_on_wgs84(defined, probes), _on_wgs84(coded, probes))
    if not math.isfinite(metres) or metres < SAME_PROJECTION:
        return "elsewhere"
    return f"{two_digits(metres)} m away" if metres < 1e3 else f"{two_digits(metres / 1e3)} km away"


def _lookalikes(defined: pyproj.CRS, probes: Path) -> list[pyproj.CRS]:
    """The registered systems with its projection and ellipsoid, EPSG's first."""
    plain = without_shift(defined)
    if plain.equals(systems.find_crs(WGS84), ignore_axis_order=True):
        return [systems.find_crs(WGS84)]
    matches = plain.list_authority("EPSG", ALIKE_BUT_FOR_NAMES) or plain.list_authority(
        None, ALIKE_BUT_FOR_NAMES
    )
    found = (systems.registered(match.auth_name, match.code) for match in matches[:MOST_CANDIDATES])
    return [crs for crs in found if crs is not None and _same_projection(defined, crs, probes)]


def _with_unnamed_datum(defined: pyproj.CRS, probes: Path, given: str | None) -> Identity:
    """The user's system settles the datum. Failing that, it is that of all that are meant for the site."""
    if given not in (None, WGS84) and _same_projection(defined, systems.find_crs(given), probes):
        return Identity(systems.find_crs(given), given)
    longitude, latitude = _unprojected(defined, probes)[0].tolist()
    local = [crs for crs in _lookalikes(defined, probes) if systems.is_meant_for(crs, longitude, latitude)]
    if not local or not all(_same_datum(other, local[0], probes) for other in local[1:]):
        return Identity(defined, None)
    identity = _of_register(local[0])
    if not systems.is_surely_geocentric(defined):
        message = (
            f"The file names no known datum, so it was read as {quoted(local[0].name)}, which has its "
            "projection and is meant for this place. On another datum it would lie up to some hundred metres "
            "away. Check a known point, and give the system's code as crs."
        )
        identity.notices.append(Notice(code="unknown_datum", message=message))
    return identity


def _of_definition(defined: pyproj.CRS, probes: Path, given: str | None) -> Identity:
    if not systems.has_known_datum(defined):
        return _with_unnamed_datum(defined, probes, given)
    alike = _lookalikes(defined, probes)
    if not systems.has_known_datum(without_shift(defined)):
        longitude, latitude = _unprojected(defined, probes)[0].tolist()
        alike = [crs for crs in alike if systems.is_meant_for(crs, longitude, latitude)]
    if (same := next((crs for crs in alike if _same_datum(defined, crs, probes)), None)) is not None:
        return _of_register(same)
    return Identity(defined, None)


def _is_first_wkt_of(defined: pyproj.CRS, coded: pyproj.CRS) -> bool:
    """The first version of WKT loses a part of some systems, such as the directions of Krovak's axes."""
    try:
        written = read_declaration(coded.to_wkt("WKT1_GDAL")).defined
    except pyproj.exceptions.CRSError:
        return False
    return written is not None and written.equals(defined)


def _of_both(defined: pyproj.CRS, coded: pyproj.CRS, probes: Path, given: str | None) -> Identity:
    if defined.equals(coded, ignore_axis_order=True):
        return _of_register(coded)
    if _same_projection(defined, coded, probes):
        if not systems.has_known_datum(defined) or _same_datum(defined, coded, probes):
            return _of_register(coded)
        if defined.is_bound and _states_registered_shift(defined, coded, probes):
            return Identity(defined, systems.code_of(coded))
        if defined.is_bound:
            return Identity(defined, None)
    elif _is_first_wkt_of(without_shift(defined), coded):
        return _of_register(coded)
    identity = _of_definition(defined, probes, given)
    message = (
        f"The file carries the code of {quoted(coded.name)}, {':'.join(coded.to_authority() or ())}, but "
        f"defines another system. The definition was used; the code would put the site "
        f"{_distance(defined, coded, probes)}. Check a known point, and if the code is right, assign it "
        "again in a GIS."
    )
    identity.notices.insert(0, Notice(code="crs_conflict", message=message))
    return identity


def identify(declared: Declaration, points: Path, given: str | None) -> Identity | None:
    """For a file with these points, or None if its system cannot be made out. `given` is the user's code."""
    defined, coded = declared.defined, declared.coded
    probes = np.array([np.median(points, axis=0), points.min(axis=0), points.max(axis=0)])
    try:
        if defined is not None:
            return (
                _of_both(defined, coded, probes, given) if coded else _of_definition(defined, probes, given)
            )
    except InputError:
        pass  # PROJ does not have the definition's method.
    return None if coded is None else _of_register(coded)
