"""The points of a GIS layer as a table."""

import numpy as np

from fluxdesign.errors import InputError
from fluxdesign.files.gis.features import Layer
from fluxdesign.files.selection import Names, key
from fluxdesign.files.tables.cells import Cell
from fluxdesign.files.tables.sheet import CELLS_PER_POINT, NamedTable, Row, Skips
from fluxdesign.limits import Limits


def attribute_names(layer: Layer) -> list[str]:
    return list(dict.fromkeys(name for feature in layer.features for name in feature.attributes))


def frame_of_points(layer: Layer, limits: Limits, wanted: str | None = None) -> NamedTable:
    """A row for each point: its coordinates, its height if any point has one, and its attributes.

    `wanted` is the code of the system to give them in, and that of a layer which names none.
    """
    from fluxdesign.files.gis.placing import Passage

    owners = [feature for feature in layer.features for _ in feature.points]
    points = [point for feature in layer.features for point in feature.points]
    if not points:
        links = "".join(f" {notice.message}" for notice in layer.notices)
        raise InputError("no_numbers", f"The file holds no points. Send polygons to /outlines.{links}")
    attributes = attribute_names(layer)
    size = len(points) * max(len(attributes) / CELLS_PER_POINT, 1)
    limits.check("max_points", size, f"points of {CELLS_PER_POINT} attributes", "Send fewer", "")
    places = np.array([point[:2] for point in points])
    passage = Passage(layer, places, wanted)
    places, code = passage.in_answer(places), passage.code
    notices = layer.notices + passage.notices + passage.area_notices(places, "layer")

    axes = ["longitude", "latitude"] if passage.ends_in_degrees else ["x", "y"]
    heights: list[list[Cell]] = [[*point[2:]] or [""] for point in points]
    if any(height[0] for height in heights) and "z" not in map(key, attributes):
        axes.append("z")
    # The geometry is where a point is: an attribute of the same name may be stale.
    names = axes + [f"{name} attribute" if key(name) in axes else name for name in attributes]
    rows = [
        Row(
            owner.number,
            [*[*position, *height][: len(axes)], *(owner.attributes.get(name, "") for name in attributes)],
        )
        for owner, position, height in zip(owners, places.tolist(), heights, strict=True)
    ]
    frame = NamedTable(Names(names), rows, notices=notices, skips=Skips("feature"), crs=code)
    frame.identifiers = {column for column, name in enumerate(names) if name in layer.identifiers}
    frame.coordinates = {0, 1}
    for feature in layer.features:
        if not feature.points:
            frame.skips.add(feature.number, "it is not a point")
    return frame
