"""Uniform points in a polygon, by a map that depends on its shape alone."""

import itertools
import math
from functools import cached_property

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices
from fluxdesign.numerics.geometry.outline import Outline


def _running_sums(terms: Array) -> list[float]:
    """From 0, adding one term after the other."""
    return list(itertools.accumulate(terms.tolist(), initial=0.0))


class Sections(Outline):
    """An outline as its cross-sections, which gives Rosenblatt's map from the unit square.

    (u, v) goes to the x that has the share u of the area to its left, and to the y that has the share v of
    the cross-section at x below it. Unlike `Outline.spread`, that is the same place however the polygon is
    cut up, wherever its rings start, and whether or not a vertex on a straight edge was kept. No point is
    rejected, so thin and far-apart parts cost no more than a square.
    """

    @cached_property
    def _table(self) -> tuple[Indices, Array, Array, Array]:
        """Each slab's first trapezoid; the width of its cross-section below each trapezoid, and in all, at
        both its borders; and the area to the left of each slab."""
        cuts, slabs, bottoms, tops = self._trapezoids
        firsts = np.searchsorted(slabs, np.arange(len(cuts)))
        heights, counts = tops - bottoms, np.diff(firsts)
        below, widths = np.zeros_like(heights), np.zeros((len(counts), 2))
        for level in range(counts.max()):
            deep = np.flatnonzero(counts > level)
            below[firsts[deep] + level] = widths[deep]
            widths[deep] += heights[firsts[deep] + level]
        areas = (widths[:, 0] + widths[:, 1]) / 2 * np.diff(cuts)
        return firsts, below, widths, np.array(_running_sums(areas))

    @cached_property
    def thickness(self) -> float:
        """The area over the perimeter, with the bounding box scaled to a unit square."""
        sides = np.ptp(np.vstack(self.rings), axis=0)
        steps = np.vstack([np.diff(ring, axis=0) for ring in self.rings]) / sides
        perimeter = math.fsum(np.sqrt(steps[:, 0] * steps[:, 0] + steps[:, 1] * steps[:, 1]).tolist())
        return float(self._table[3][-1] / sides[0] / sides[1] / perimeter)

    def place(self, unit: Array) -> Array:
        """The places of points of the unit square, whose coordinates are below 1."""
        cuts, _, bottoms, _ = self._trapezoids
        firsts, below, widths, before = self._table
        wanted = np.minimum(unit[:, 0] * before[-1], np.nextafter(before[-1], 0))
        slab = np.searchsorted(before, wanted, side="right") - 1
        share = (wanted - before[slab]) / (before[slab + 1] - before[slab])
        # The width changes linearly across a slab, so the area to the left is a quadratic in the way across.
        left = widths[slab, 0] / (widths[slab, 0] + widths[slab, 1])
        across = share / np.maximum(
            left + np.sqrt(np.maximum(left * left + share * (1 - 2 * left), 0)), 1e-300
        )

        def at_x(ends: Array) -> Array:
            return np.asarray(ends[:, 0] + across * (ends[:, 1] - ends[:, 0]))

        height, piece, end = unit[:, 1] * at_x(widths[slab]), firsts[slab], firsts[slab + 1]
        while (end - piece > 1).any():
            middle = (piece + end) // 2
            reached = at_x(below[middle]) <= height
            piece, end = np.where(reached, middle, piece), np.where(reached, end, middle)
        y = at_x(bottoms[piece]) + (height - at_x(below[piece]))
        return np.column_stack([cuts[slab] + across * (cuts[slab + 1] - cuts[slab]), y])
