"""Finding the likelihood's highest maximum."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fluxdesign.numerics.arrays import Array
from fluxdesign.numerics.ascent import Differentiable, quasi_newton
from fluxdesign.numerics.fitting.blocks import blocks_of
from fluxdesign.numerics.fitting.likelihood import Likelihood
from fluxdesign.numerics.fitting.pilot import Pilot
from fluxdesign.numerics.fitting.regression import Regression, first_regression
from fluxdesign.numerics.fitting.scoring import climb
from fluxdesign.numerics.fitting.surface import Surface, bounds_of
from fluxdesign.numerics.linalg import SingularError
from fluxdesign.numerics.model.kernels import INDEPENDENT
from fluxdesign.numerics.model.trends import Constant
from fluxdesign.numerics.neighbourhoods import runs, spatial_order

Report = Callable[[float], None]

CLIMBS = 5
STARTING_SHARES = (0.02, 0.2, 2)
# So few points can be fitted best by one axis alone, with the other ranges at their longest.
LONE_AXES_UP_TO = 50
# Past this many points, the many starts are tried on a sketch: a few patches, with few neighbours.
SKETCH_FROM = 400
SKETCH_POINTS, SKETCH_PATCH, SKETCH_NEIGHBOURS = 1500, 64, 12
# A sketch's lesser maximum is climbed in full if it starts within this of the best, per thousand points.
RIVAL = 10
# What is left to gain when a climb ends. With g left, estimates are √(2g) standard errors from the maximum.
ROUGH, FINE, FINEST = 1e-3, 1e-9, 1e-11
# The same for a correlation that is only lent to groups, which so ends within a fifth of a standard error.
LENT = 0.02
# And for each point, where the model is only kriged with: its kriging variances are then within about 1 %.
FOR_KRIGING = 2.5e-5
# Climbs that come this close in every variable end at the same maximum.
SAME = 0.1


class Peak(NamedTuple):
    value: float
    variables: Array


@dataclass(frozen=True)
class Maximum:
    surface: Surface
    best: Likelihood
    uncorrelated: Likelihood
    """The best fit of the same trend with independent errors."""


def _shapes(pilot: Pilot) -> list[Array]:
    """Departures of the log-rates from one rate for the whole extent, each followed by any azimuth."""
    count, turning = pilot.rate_count, 2 * pilot.with_azimuth
    rows = np.eye(count)[turning:] if count > 1 else np.zeros((0, count))
    shapes = [np.zeros(count), *(sign * row for row in rows for sign in (-1.5, 1.5))]
    if not pilot.with_azimuth:
        return shapes
    stretched = np.append([-0.5, 0.5], np.zeros(count - 2))
    turned = [np.append(stretched, angle) for angle in np.arange(8) * math.pi / 8]
    return [np.append(shape, 0.0) for shape in shapes] + turned


def _starts(surface: Surface, scatter: float, shapes: list[Array]) -> list[Array]:
    """The best nugget for each of several ranges and shapes, in order of likelihood."""
    pilot, scored = surface.pilot, list[Peak]()
    units = np.log(pilot.extents)
    # A compact kernel's likelihood has many local maxima in the range.
    fastest = float((surface.upper[: len(units)] + units).min()) - 2
    rates = np.linspace(-math.log(2), fastest, 18 if pilot.kernel.compact else 7)
    for index, (shape, rate) in enumerate(itertools.product(shapes, rates)):
        if index >= len(rates) and index % 3 != 1:
            continue
        shape, options = shape + np.append(rate - units, [0] * pilot.with_azimuth), []
        for share in STARTING_SHARES if pilot.has_nugget else (0,):
            sizes = [share] * pilot.has_nugget + [scatter / (1 + share)] * (pilot.known is not None)
            variables = np.clip(np.append(shape, np.log(sizes)), surface.lower, surface.upper)
            options.append(Peak(surface.value(variables), variables))
        scored.append(max(options, key=lambda option: option.value))
    return [
        start.variables for start in sorted(scored, key=lambda start: -start.value) if start.value > -math.inf
    ]


def _by_gradient(surface: Surface, start: Array) -> Peak:
    """L-BFGS-B's long first steps cross into basins that scoring, which keeps to its own, never enters."""

    def objective(variables: Array) -> Differentiable:
        here = surface.at(variables)
        return (-math.inf, lambda: variables) if here is None else (here.value, lambda: here.gradient)

    step, bounds = 0.1 if surface.pilot.kernel.compact else 0.5, (surface.lower, surface.upper)
    return Peak(*quasi_newton(objective, start, step, lambda count, _: count > 150, 1e-10, bounds))


def _peaks(surface: Surface, scatter: float, report: Report) -> list[Peak]:
    """The maxima that several starts lead to, the highest first."""
    pilot, starts, peaks = surface.pilot, _starts(surface, scatter, _shapes(surface.pilot)), list[Peak]()
    compact = pilot.kernel.compact
    # The best starts often share a basin, so the last climb takes one from further down the list.
    chosen = starts[: CLIMBS - 1 + 2 * compact] + starts[len(starts) // 2 :][:1]

    def known(variables: Array) -> bool:
        return not compact and any(np.abs(variables - peak.variables).max() < SAME for peak in peaks)

    if len(pilot.values) <= SKETCH_FROM:
        # Few points leave several maxima, and make the slower climb affordable. The best start gets both.
        for index, start in enumerate(chosen):
            report(0.1 + 0.3 * index / len(chosen))
            peaks.append(_by_gradient(surface, start))
        chosen = chosen[:1]
    if len(pilot.values) <= LONE_AXES_UP_TO and pilot.rate_count > 1 and not pilot.with_azimuth:
        for row in np.eye(pilot.rate_count):
            chosen += _starts(surface, scatter, [np.where(row, 0, -np.inf)])[:1]
    for start in chosen:
        report(0.4)
        if (first := surface.at(start)) is not None:
            top = climb(surface, first, ROUGH, 0.1 if compact else 1.0, known)
            peaks += [Peak(top.value, top.variables)] * (not known(top.variables))
    return sorted(peaks, key=lambda peak: -peak.value)


def _sketch(surface: Surface, residuals: Array) -> Surface:
    """A cheap stand-in for a large survey. Its patches show the short range, and their spread the long."""
    pilot = surface.pilot
    scaled = pilot.coordinates / pilot.extents
    ordered = [rows[spatial_order(scaled[rows])] for rows in pilot.members if len(rows) > 1]
    patches = [rows[run] for rows in ordered for run in runs(0, len(rows), SKETCH_PATCH)]
    count = math.ceil(len(patches) * min(SKETCH_POINTS / sum(map(len, patches)), 1))
    rows = np.concatenate([patches[index * len(patches) // count] for index in range(count)])
    small = replace(pilot.take(rows), values=residuals[rows], trend=Constant(), approximate=True)
    if (small.known is None) != (pilot.known is None) or not small.extents.all():
        return replace(surface, blocks=blocks_of(replace(pilot, approximate=True), scaled, SKETCH_NEIGHBOURS))
    return replace(
        surface, pilot=small, blocks=blocks_of(small, scaled[rows], SKETCH_NEIGHBOURS), trend=Constant()
    )


def _highest(surface: Surface, starts: list[Array], tolerance: float) -> Likelihood | None:
    """The highest maximum from those of the starts that are not far below the best."""
    best, margin = None, RIVAL * max(len(surface.pilot.values) / 1000, 1)
    for start in starts:
        first = surface.at(start)
        if first is not None and (best is None or first.value > best.value - margin):
            top = climb(surface, first, tolerance, 0.1 if surface.pilot.kernel.compact else 1.0)
            best = top if best is None or top.value > best.value else best
    return best


def _settled(surface: Surface, best: Likelihood) -> Likelihood:
    """A climb only creeps towards a bound at which the likelihood levels off, so the bounds are tried."""
    pilot = surface.pilot
    spread = np.linalg.pinv(np.nan_to_num(best.curvature) + 1e-9 * np.eye(pilot.variable_count)).diagonal()
    for index, bound in itertools.product(np.flatnonzero(spread > 1), (surface.lower, surface.upper)):
        if np.isfinite(bound[index]) and best.variables[index] != bound[index]:
            trial = surface.at(np.where(np.arange(len(bound)) == index, bound, best.variables))
            best = trial if trial is not None and trial.value > best.value - 1e-6 else best
    if pilot.with_azimuth and best.variables[0] > best.variables[1]:
        # The same model, told with the longer range first.
        variables = best.variables[[1, 0, *range(2, pilot.variable_count)]]
        variables[pilot.rate_count] += math.pi / 2
        best = surface.at(variables) or best
    return best


def _uncorrelated(pilot: Pilot, plain: Regression) -> Maximum:
    pilot = replace(pilot, kernel=INDEPENDENT, with_azimuth=False)
    lower, upper = bounds_of(pilot, plain.squares / len(pilot.values))
    surface = Surface(pilot, blocks_of(pilot, pilot.coordinates), plain.trend, lower, upper)
    if pilot.known is None:
        best = surface.at(lower)
    else:
        # From below the least error to above the scatter, as uneven errors can make several maxima.
        scatter = math.log(max(plain.squares / len(pilot.values), pilot.known.max()))
        starts = np.linspace(math.log(pilot.known[pilot.known > 0].min()) - 2, scatter + 1, 8)[:, None]
        best = _highest(
            surface, [max(starts, key=surface.value)], FINEST if len(surface.blocks) < 10 else FINE
        )
        best = best and _settled(surface, best)
    if best is None:
        raise SingularError
    return Maximum(surface, best, best)


def maximise(pilot: Pilot, plain: Regression, report: Report) -> Maximum:
    """`plain` is the `first_regression`."""
    independent = _uncorrelated(pilot, plain)
    if not pilot.has_field:
        return independent
    null = independent.best
    # Where the known errors explain the scatter, a field is still tried, at a tenth of their size.
    scatter = max(null.variance, 0 if pilot.known is None else 0.1 * float(np.median(pilot.known)))
    surface = Surface(pilot, [], null.regression.trend, *bounds_of(pilot, plain.squares / len(pilot.values)))
    large, peaks = len(pilot.values) > SKETCH_FROM, list[Peak]()
    # A sketch blurs the many maxima of a compact kernel, so the exact likelihood is searched itself.
    if large and (pilot.approximate or not pilot.kernel.compact):
        peaks = _peaks(_sketch(surface, null.regression.residuals), scatter, report)
    # A sketch that shows no range may only be too small.
    shown = bool(peaks) and not surface.at_bounds(peaks[0].variables)[: pilot.rate_count].any()
    shown = shown and pilot.share(peaks[0].variables) < 100
    scaled = pilot.coordinates / pilot.extents
    if shown:
        scaled = pilot.covariance(peaks[0].variables).in_ranges(pilot.points, pilot.points[0])
    surface = replace(surface, blocks=blocks_of(pilot, scaled))
    peaks = peaks if shown else _peaks(surface, scatter, report)[:1]
    report(0.5)
    tolerance = FINEST if not large else ROUGH if pilot.approximate else FINE
    tolerance = FOR_KRIGING * len(pilot) if pilot.for_kriging else tolerance
    if (best := _highest(surface, [peak.variables for peak in peaks], tolerance)) is None:
        raise SingularError
    return Maximum(surface, _settled(surface, best), null)


def refit(surface: Surface, start: Likelihood, scales: Array) -> Likelihood | None:
    """The maximum when each value has its group's scale, climbed from a fit with other scales or none."""
    pilot = replace(surface.pilot, scales=scales)
    surface, starts = replace(surface, pilot=pilot), [start.variables]
    if not pilot.has_field:
        return surface.at(start.variables)
    # One variable group can drive a pooled fit to a bound, where the likelihood is too flat to climb.
    stuck = surface.at_bounds(start.variables).any()
    if start.pilot.scales is None and (stuck or len(pilot) <= SKETCH_FROM):
        starts += _starts(surface, start.variance * (1 + start.share), _shapes(pilot)[:1])[:1]
    return _highest(surface, starts, LENT)


def fit(pilot: Pilot) -> Likelihood:
    """The likelihood at its maximum. Raises `SingularError` if the points cannot identify the trend."""
    return maximise(pilot, first_regression(pilot), lambda fraction: None).best
