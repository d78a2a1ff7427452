"""GeoPackage: an SQLite database, opened in memory and read only from its plain tables."""

import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import Feature, Layer
from fluxdesign.files.gis.wkb import add_wkb
from fluxdesign.files.tables.cells import as_cell
from fluxdesign.files.tables.sheet import CELLS_PER_POINT
from fluxdesign.limits import Limits

SIGNATURE = b"SQLite format 3\x00"
# The bytes of a geometry's envelope, by the code in its flags.
_ENVELOPES = (0, 32, 48, 48, 64)
_UNDEFINED_SYSTEMS = (-1, 0, 99999)


def _only_reads_tables(action: int, *names: str | None) -> int:
    """The last name is the view or trigger that asks. A file's own SQL could run for ever."""
    plain = action in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_PRAGMA) and not names[-1]
    return sqlite3.SQLITE_OK if plain else sqlite3.SQLITE_DENY


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _system(database: sqlite3.Connection, srs_id: int) -> tuple[str | None, str | None]:
    """What declares the system, and any code beside it."""
    cursor = database.execute("SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ?", [srs_id])
    entry = dict(
        zip((column[0].lower() for column in cursor.description), cursor.fetchone() or (), strict=False)
    )
    authority = str(entry.get("organization")).upper()
    code = (
        f"{authority}:{entry['organization_coordsys_id']}" if authority in ("EPSG", "ESRI", "IGNF") else None
    )
    # An extension adds the second, for a system that the first version of WKT cannot express.
    texts = [str(entry.get(name) or "").strip() for name in ("definition", "definition_12_063")]
    wkt = next((text for text in texts if text.lower() not in ("", "undefined")), None)
    return (None, None) if code is None and srs_id in _UNDEFINED_SYSTEMS else (wkt or code, code)


def _layer(database: sqlite3.Connection, table: str, geometry: str, srs_id: int, limits: Limits) -> Layer:
    # table_info leaves out computed columns.
    columns = database.execute(f"PRAGMA table_info({_identifier(table)})").fetchall()
    names = [name for _, name, *_ in columns if name.lower() != geometry.lower()]
    keys = frozenset(name for _, name, *_, is_key in columns if is_key)
    crs, code = _system(database, srs_id)
    layer = Layer([], crs, keys, code)
    rows = database.execute(
        f"SELECT {', '.join(map(_identifier, [geometry, *names]))} FROM {_identifier(table)}"
    )
    added = 0

    def count_added(vertices: int) -> None:
        nonlocal added
        added += vertices
        limits.check("max_points", added, "vertices or more along curved edges", "Send fewer shapes", "")

    for number, (blob, *values) in enumerate(rows, 1):
        size = number * max(len(names) / CELLS_PER_POINT, 1)
        limits.check("max_points", size, f"features of {CELLS_PER_POINT} attributes", "Send fewer", "")
        cells = (as_cell(None if isinstance(value, bytes) else value) for value in values)
        layer.features.append(Feature(number, dict(zip(names, cells, strict=True))))
        if blob is not None:
            add_wkb(layer.features[-1], blob, 8 + _ENVELOPES[blob[3] >> 1 & 7], count_added)
    return layer


@contextmanager
def _opened(content: bytes) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # QGIS leaves the file marked as having a write-ahead log, which a database in memory cannot have.
            database.deserialize(content[:18] + b"\x01\x01" + content[20:])
            database.text_factory = lambda text: text.decode(errors="replace")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, max(len(content), 10_000))
            database.execute("PRAGMA trusted_schema = OFF")
            database.set_authorizer(_only_reads_tables)
            yield database
    except (sqlite3.Error, struct.error, ValueError, LookupError, TypeError, AttributeError, OverflowError):
        detail = (
            "This database is not a GeoPackage of features, or it is damaged. Close it in your GIS, or "
            "export the layer again."
        )
        raise InputError("unreadable_file", detail) from None


def _feature_tables(database: sqlite3.Connection) -> dict[str, tuple[str, int]]:
    """Each one's geometry column and system. Views and virtual tables have no pages of their own."""
    stored = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE rootpage > 0")}
    declared = database.execute(
        "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns ORDER BY rowid"
    )
    return {table: (column, srs_id) for table, column, srs_id in declared if table in stored}


def layer_names(content: bytes) -> list[str]:
    with _opened(content) as database:
        return list(_feature_tables(database))


def read_layer(content: bytes, name: str, limits: Limits) -> Layer:
    with _opened(content) as database:
        return _layer(database, name, *_feature_tables(database)[name], limits)
