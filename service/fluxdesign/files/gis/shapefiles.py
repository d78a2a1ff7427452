"""Shapefiles, from the bytes of their parts. pyshp is never given a name, which it would open."""

import io
import itertools
import warnings
from typing import Any

from fluxdesign.errors import InputError
from fluxdesign.files.gis.code_pages import attribute_encoding
from fluxdesign.files.gis.features import Feature, Layer, add_geometry
from fluxdesign.files.tables.cells import as_cell
from fluxdesign.limits import Limits

SIGNATURE = b"\x00\x00\x27\x0a"
COMPANIONS = ("shx", "dbf", "prj", "cpg")
DAMAGED = (
    "This shapefile is damaged, or its parts do not belong together. Export it again, and zip all its files."
)


def _features(parts: dict[str, bytes], encoding: str, limits: Limits) -> list[Feature]:
    import shapefile  # type: ignore[import-untyped]

    # Its remarks on the winding of rings would put users' data in the log.
    shapefile.VERBOSE = False
    files: dict[str, Any] = {kind: io.BytesIO(parts[kind]) for kind in ("shp", "shx", "dbf") if kind in parts}
    reader = shapefile.Reader(encoding=encoding, encodingErrors="replace", **files)
    limits.check("max_points", len(reader), "features", "Send fewer", "")
    # A deleted record keeps its shape, so it must keep its place too.
    records = reader.iterRecords(deleted_as_None=True) if "dbf" in parts else itertools.repeat(None)
    features = []
    for number, (shape, record) in enumerate(zip(reader.iterShapes(), records, strict="dbf" in parts), 1):
        if shape is None:
            raise InputError("unreadable_file", DAMAGED)
        if record is None and "dbf" in parts:
            continue
        values = {} if record is None else record.as_dict()
        features.append(Feature(number, {name: as_cell(value) for name, value in values.items()}))
        if shape.points:
            add_geometry(features[-1], shape.__geo_interface__)
        heights = zip(features[-1].points, getattr(shape, "z", []), strict=False)
        features[-1].points = [[*point[:2], height] for point, height in heights] or features[-1].points
    return features


def read_shapefile(parts: dict[str, bytes], limits: Limits) -> Layer:
    """`parts` are keyed by their endings, of which only shp is needed."""
    if 2 * int.from_bytes(parts["shp"][24:28], "big") > len(parts["shp"]):
        raise InputError("unreadable_file", DAMAGED)
    encoding, notices = attribute_encoding(parts.get("dbf", b""), parts.get("cpg", b""))
    try:
        with warnings.catch_warnings(action="ignore"):
            features = _features(parts, encoding, limits)
    except (InputError, MemoryError):
        raise
    except Exception:  # Damage raises nearly anything.
        raise InputError("unreadable_file", DAMAGED) from None
    return Layer(
        features, parts.get("prj", b"").decode("utf-8-sig", "replace").strip() or None, notices=notices
    )
