"""Circular arcs as short straight edges."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from fluxdesign.files.gis.features import Path

# Chords of the angle a leave out a²/6 of a circle's area: 5 parts in 100,000 at one degree.
CHORD_ANGLE = math.radians(1)


def _between(start: complex, middle: complex, end: complex, count: Callable[[int], None]) -> Path:
    """The vertices between an arc's ends.

    With s the angle that it sweeps, z(t) = start + (end − start)(exp(i s t) − 1) / (exp(i s) − 1). That needs
    no centre, which an arc that is nearly straight has far away.
    """
    if (end.real, end.imag) < (start.real, start.imag):
        # Neighbours follow a shared arc in opposite directions, and must get the same vertices.
        return _between(end, middle, start, count)[::-1]
    if start == end:  # A whole circle, with the middle opposite.
        sweep, radius = 2 * math.pi, (start - middle) / 2
    else:
        sweep = 2 * cmath.phase((end - middle) * (middle - start).conjugate())
        if not 0 < abs(sweep) < 2 * math.pi:
            return np.array([[middle.real, middle.imag]])
        radius = (end - start) / complex(np.expm1(1j * sweep))
    count(chords := max(math.ceil(abs(sweep) / CHORD_ANGLE), 2))
    places = start + radius * np.expm1(1j * sweep * np.arange(1, chords) / chords)
    return np.column_stack([places.real, places.imag])


def along_arcs(controls: Path, count: Callable[[int], None]) -> Path:
    """Each arc has a start, a point on it, and an end that starts the next. `count` hears of new vertices."""
    if len(controls) and not len(controls) % 2:
        raise ValueError("A string of arcs has an odd number of points.")
    places, pieces = [complex(x, y) for x, y in controls.tolist()], [controls[:1]]
    for end in range(2, len(places), 2):
        pieces += [_between(places[end - 2], places[end - 1], places[end], count), controls[end : end + 1]]
    return np.concatenate(pieces)
