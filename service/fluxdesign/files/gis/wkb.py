"""Well-known binary geometry. Shapely would read it too, but has no curves, and crashes on deep nesting."""

import struct
from collections.abc import Callable

import numpy as np

from fluxdesign.files.gis.arcs import along_arcs
from fluxdesign.files.gis.features import Feature, Path, checked_path

POINT, LINE, POLYGON, ARCS, COMPOUND_CURVE, CURVE_POLYGON, TRIANGLE = 1, 2, 3, 8, 9, 10, 17
# The three Multi types, GeometryCollection, MultiCurve, MultiSurface, PolyhedralSurface and TIN.
COLLECTIONS = (4, 5, 6, 7, 11, 12, 15, 16)
# The thousands of a type say what follows x and y: nothing, z, m, or both.
_DIMENSIONS = (2, 3, 3, 4)
_WITH_HEIGHT = (1, 3)


class _WkbCursor:
    def __init__(self, blob: bytes, offset: int, number: int, count_added: Callable[[int], None]) -> None:
        self.blob, self.offset, self.number, self.count_added = blob, offset, number, count_added
        self.order, self.extras = "<", 0

    def integer(self) -> int:
        self.offset += 4
        return int(struct.unpack_from(f"{self.order}I", self.blob, self.offset - 4)[0])

    def kind(self) -> int:
        """Each geometry starts with its byte order and its type, also inside another."""
        self.order, self.offset = "<" if self.blob[self.offset] else ">", self.offset + 1
        self.extras, kind = divmod(self.integer(), 1000)
        return kind

    def positions(self, count: int) -> Path:
        dimensions = _DIMENSIONS[self.extras]
        values = np.frombuffer(self.blob, f"{self.order}f8", count * dimensions, self.offset)
        self.offset += values.nbytes
        return values.reshape(count, dimensions)

    def path(self) -> Path:
        return checked_path(self.positions(self.integer())[:, :2].astype(float), self.number)

    def stretch(self, kind: int) -> Path:
        if kind not in (LINE, ARCS):
            raise ValueError("No curve has this type.")
        return self.path() if kind == LINE else along_arcs(self.path(), self.count_added)

    def curve(self, kind: int) -> Path:
        if kind != COMPOUND_CURVE:
            return self.stretch(kind)
        path = np.concatenate([np.empty((0, 2)), *(self.stretch(self.kind()) for _ in range(self.integer()))])
        # Each stretch repeats the end of the last.
        return np.asarray(path[np.diff(path, axis=0, prepend=np.nan).any(axis=1)])


def add_wkb(feature: Feature, blob: bytes, offset: int, count_added: Callable[[int], None]) -> None:
    """Add the geometry that starts at `offset`. Damage raises struct.error, ValueError or IndexError.

    `count_added` hears of the vertices that are added along arcs, before they are.
    """
    cursor, pending = _WkbCursor(blob, offset, feature.number, count_added), 1
    while pending:
        pending, kind = pending - 1, cursor.kind()
        if kind == POINT:
            point = cursor.positions(1)
            # An empty point is written as NaN.
            if not np.isnan(point[0, :2]).all():
                checked_path(point[:, :2], feature.number)
                feature.points.append(point[0, : 3 if cursor.extras in _WITH_HEIGHT else 2].tolist())
        elif kind in (POLYGON, TRIANGLE):
            feature.polygons.append([cursor.path() for _ in range(cursor.integer())])
        elif kind == CURVE_POLYGON:
            feature.polygons.append([cursor.curve(cursor.kind()) for _ in range(cursor.integer())])
        elif kind in COLLECTIONS:
            pending += cursor.integer()
        else:
            feature.lines.append(cursor.curve(kind))
