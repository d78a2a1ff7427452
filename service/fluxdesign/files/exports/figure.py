"""A design's points, drawn over the prediction's standard deviation. Imports matplotlib, which is slow."""

import io
import math
import warnings
from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from fluxdesign.files.exports.fonts import families_for
from fluxdesign.files.exports.listing import Listing, Role, printable
from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.geometry.designs import Grid
from fluxdesign.numerics.geometry.outline import Outline
from fluxdesign.numerics.geometry.region import Region

ERROR_LABEL = "Standard deviation of the prediction error"
APPROXIMATED_LABEL = f"{ERROR_LABEL}\n(approximated by Vecchia's method)"
COLOURS = "GnBu"
MARKERS = {
    Role.STATION: ("^", "white"),
    Role.NEW: ("o", "#ff5a36"),
    Role.ALTERNATE: ("D", "#ffe066"),
    Role.REPLACEMENT: ("s", "#ffe066"),
}
# A map that is more elongated than this would be a sliver, so it is stretched to fill the figure.
MOST_ELONGATION = 4
DOTS_PER_INCH, ID_SIZE, MARKER_RADIUS = 140, 6.5, 3.0
CORNERS = np.array([[1, 1], [-1, 1], [1, -1], [-1, -1]])
STYLE = {
    "text.parse_math": False,  # Names are text, never formulas.
    "svg.hashsalt": "fluxdesign",
    "svg.fonttype": "none",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 8),
}


@dataclass(frozen=True)
class Backdrop:
    """What the points are drawn on, in the user's coordinates."""

    region: Region
    labels: list[str]
    is_map: bool
    """Whether the first two axes are lengths on the ground, or degrees."""
    in_degrees: bool
    cells: Grid | None = None
    deviations: Array | None = None
    approximated: bool = False

    @property
    def stretch(self) -> float:
        """The length of a unit of the second axis, in units of the first."""
        return (
            1 / math.cos(math.radians((self.region.lower[1] + self.region.upper[1]) / 2))
            if self.in_degrees
            else 1
        )

    @property
    def shape(self) -> float | None:
        """Height over width, if the region is drawn to scale."""
        if not self.is_map or len(self.labels) < 2:
            return None
        shape = self.stretch * float(self.region.sides[1] / self.region.sides[0])
        return shape if 1 / MOST_ELONGATION < shape < MOST_ELONGATION else None


def _draw_line(plot: Axes, backdrop: Backdrop) -> ScalarMappable | None:
    for edge in (backdrop.region.lower[0], backdrop.region.upper[0]):
        plot.axvline(edge, color="black", linewidth=1)
    if backdrop.cells is None or backdrop.deviations is None:
        plot.set_yticks([])
        return None
    levels, deviations = backdrop.cells.levels[0], backdrop.deviations
    plot.set_ylabel(ERROR_LABEL)
    plot.plot(levels, deviations, color="grey", linewidth=0.8, zorder=1)
    return plot.scatter(levels, deviations, c=deviations, s=6, cmap=COLOURS)


def _draw_map(plot: Axes, backdrop: Backdrop, labels: list[str]) -> ScalarMappable | None:
    region, deviations = backdrop.region, backdrop.deviations
    outline = region.outline or Outline(shapely.box(*region.lower[:2], *region.upper[:2]))
    rings = Outline(shapely.orient_polygons(outline.geometry)).rings
    path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
    plot.add_patch(border := PathPatch(path, fill=False, linewidth=1.2, zorder=2))
    plot.set_ylabel(labels[1])
    if backdrop.shape is not None:
        plot.set_aspect(backdrop.stretch)
    if backdrop.cells is None or deviations is None:
        return None
    x, y, *rest = backdrop.cells.levels
    if rest:
        cuts = ", ".join(f"{label} = {level[0]:g}" for label, level in zip(labels[2:], rest, strict=True))
        plot.set_title(f"Error at {cuts}; points of all layers", fontsize="medium")
    inside = outline.covers(np.column_stack([np.repeat(x, len(y)), np.tile(y, len(x))]))
    shown = deviations[inside] if inside.any() else deviations
    shades = deviations.reshape(len(x), -1).T
    image = plot.pcolormesh(x, y, shades, cmap=COLOURS, vmin=shown.min(), vmax=shown.max(), rasterized=True)
    image.set_clip_path(border)
    return image


def _draw_strata(plot: Axes, region: Region) -> None:
    rings = [ring for stratum in region.strata.values() for ring in stratum.plan.rings]
    plot.add_collection(
        LineCollection(rings, colors="grey", lw=0.6, label="Strata", zorder=1.5), autolim=False
    )


def _on_page(points: Array) -> Array:
    return points[:, :2] if points.shape[1] > 1 else np.column_stack([points, np.zeros(len(points))])


def _draw_points(plot: Axes, listing: Listing) -> None:
    places, size = _on_page(listing.points), float(np.clip(4000 / len(listing.points), 2, 36))
    for role, (marker, colour) in MARKERS.items():
        if rows := listing.having(role):
            x, y = places[rows].T
            area, layer = (size / 2, 2.5) if role in (Role.ALTERNATE, Role.REPLACEMENT) else (size, 3)
            plot.scatter(
                x,
                y,
                area,
                colour,
                marker=marker,
                edgecolors="black",
                lw=0.6,
                label="Drawn points" if role is Role.NEW and listing.is_sample else f"{role.value}s",
                zorder=layer,
            )


def _draw_trip(plot: Axes, listing: Listing, in_degrees: bool) -> None:
    stops = _on_page(listing.points)[listing.having(Role.NEW)]
    if listing.trip is None or not len(stops):
        return
    if listing.trip.start is not None:
        stops = np.vstack([_on_page(listing.trip.start[None]), stops])
        plot.scatter(stops[0, 0], stops[0, 1], s=90, c="black", marker="*", label="Start", zorder=2.5)
    legs = np.stack([stops, np.roll(stops, -1, axis=0)], axis=1)
    if in_degrees:
        # A leg that is shorter round the back of the globe leaves the map, and returns on the other side.
        turns = np.round((legs[:, 0, 0] - legs[:, 1, 0]) / 360)
        returning = legs[turns != 0]
        returning[:, 0, 0] -= 360 * turns[turns != 0]
        legs[:, 1, 0] += 360 * turns
        legs = np.concatenate([legs, returning])
    lines = LineCollection(list(legs), colors=MARKERS[Role.NEW][1], lw=0.9, label="Round trip", zorder=2)
    plot.add_collection(lines, autolim=False)


def _draw_ids(plot: Axes, listing: Listing) -> None:
    """Each id goes to the corner of its point where it hides least. Points in one place share a label."""
    at_place = dict[tuple[float, float], list[str]]()
    for entry, (x, y) in zip(listing.entries, _on_page(listing.points).tolist(), strict=True):
        at_place.setdefault((x, y), []).append(entry.id)
    plot.figure.draw_without_rendering()  # type: ignore[union-attr]
    anchors = plot.transData.transform(list(at_place)) * 72 / DOTS_PER_INCH
    # The centres and half-sides of the markers, and of the labels so far, in typographic points.
    centres, halves = anchors, np.full_like(anchors, MARKER_RADIUS)
    plate = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.75}
    for anchor, (place, (first, *others)) in zip(anchors, at_place.items(), strict=True):
        text = f"{first} +{len(others)}" if others else first
        half = ID_SIZE * np.array([0.33 * len(text), 0.6])
        offsets = CORNERS * (half + MARKER_RADIUS)
        overlaps = (half + halves - np.abs(anchor + offsets[:, None] - centres)).clip(0).prod(axis=2)
        offset = offsets[overlaps.sum(axis=1).round(6).argmin()]
        centres, halves = np.vstack([centres, anchor + offset]), np.vstack([halves, half])
        plot.annotate(
            text,
            place,
            tuple(offset),
            textcoords="offset points",
            ha="center",
            va="center",
            size=ID_SIZE,
            bbox=plate,
        ).set_in_layout(False)


def _lettering(given: list[str], kind: str) -> tuple[list[str], list[str]]:
    """The axes' labels and their fonts. An SVG holds text, which its viewer draws with its own fonts."""
    labels = list(map(printable, given))
    families, missing = families_for("".join(labels))
    if kind == "svg":
        return labels, [*families, "sans-serif"]
    stand_in = "Axis {} (the server has no font for its name; see the SVG)"
    return [
        stand_in.format(n) if missing & set(label) else label for n, label in enumerate(labels, 1)
    ], families


def draw(backdrop: Backdrop, listing: Listing, with_ids: bool, kind: str) -> bytes:
    labels, families = _lettering(backdrop.labels, kind)
    style = STYLE | {"font.family": families}
    # A cramped layout, or a glyph that is left to an SVG's viewer, is no reason to warn the operator.
    with mpl.rc_context(style), warnings.catch_warnings(action="ignore"):  # type: ignore[arg-type]
        # A wide map gets a low figure, which still has room for the colour bar's label.
        height = float(np.clip(1 + 6 * (backdrop.shape or 1), 4.2, 6))
        figure = Figure(figsize=(7.5, height), dpi=DOTS_PER_INCH, layout="compressed")
        plot = figure.add_subplot()
        plot.use_sticky_edges = False
        plot.locator_params(axis="x", nbins=5)
        plot.set_xlabel(labels[0])
        shades = _draw_line(plot, backdrop) if len(labels) == 1 else _draw_map(plot, backdrop, labels)
        if listing.is_sample and backdrop.region.strata:
            _draw_strata(plot, backdrop.region)
        _draw_points(plot, listing)
        _draw_trip(plot, listing, backdrop.in_degrees)
        figure.legend(loc="outside lower center", ncols=3, frameon=False)
        if shades is not None:
            figure.colorbar(
                shades, ax=plot, label=APPROXIMATED_LABEL if backdrop.approximated else ERROR_LABEL
            )
        if with_ids:
            _draw_ids(plot, listing)
        buffer = io.BytesIO()
        figure.savefig(
            buffer, format=kind, bbox_inches="tight", metadata={"Date": None} if kind == "svg" else None
        )
    return buffer.getvalue()
