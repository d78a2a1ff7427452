"""The error of a region's mean against fine lattices, which share no code with the product's quadrature."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.signal import fftconvolve

from fluxdesign.numerics.geometry.frames import EARTH
from fluxdesign.numerics.geometry.outline import Outline
from fluxdesign.numerics.geometry.region import Region
from fluxdesign.numerics.model import Model
from fluxdesign.numerics.solvers import solver_for
from fluxdesign.numerics.solvers.block import krige_block
from tests.support.models import box, model_of

NOTCHED = shapely.Polygon([(0, 0), (1, 0), (1, 0.4), (0.4, 0.4), (0.4, 1), (0, 1)])
LATTICE_SIDES = {1: 20_000, 2: 250, 3: 44}


def cell_centres(side, axes):
    return np.stack(np.meshgrid(*[(np.arange(side) + 0.5) / side] * axes, indexing="ij"), axis=-1)


def ordinary_block_error(covariance, points, nodes, weights, within):
    means = np.array([covariance.correlation(point[None], nodes)[0] @ weights for point in points] + [1])
    bordered = np.ones((len(points) + 1,) * 2)
    bordered[:-1, :-1] = covariance.correlation(points, points) + covariance.noise * np.eye(len(points))
    bordered[-1, -1] = 0
    return within - means @ np.linalg.solve(bordered, means)


def on_lattice(covariance, points, inside):
    side, axes = len(inside), inside.ndim
    weights, lags = inside / inside.sum(), (cell_centres(2 * side - 1, axes) - 0.5) * (2 * side - 1) / side
    by_lag = covariance.correlation(np.zeros((1, axes)), lags.reshape(-1, axes))[0]
    within = fftconvolve(weights, np.flip(weights)).ravel() @ by_lag
    return ordinary_block_error(covariance, points, cell_centres(side, axes)[inside], weights[inside], within)


def assert_honest(block, expected):
    assert block.quadrature_error < 0.01
    # The lattice itself is good to about 0.2 %.
    assert abs(block.variance / expected - 1) < min(block.quadrature_error + 0.002, 0.01)


@pytest.mark.parametrize(
    ("family", "rate", "nugget", "axes", "side", "notched"),
    [
        ("exponential", 3, 0, 2, 14, False),
        ("exponential", 40, 0.5, 2, 5, True),
        ("spherical", 2, 0.05, 2, 14, True),
        ("ou", 3, 0, 2, 6, True),
        ("matern32", 5, 0, 2, 14, False),
        ("matern52", 5, 0.001, 2, 14, True),
        ("gaussian", 5, 0.01, 2, 14, False),
        ("exponential", 3, 0, 1, 200, False),
        ("matern32", 10, 0, 1, 30, False),
        ("exponential", 2, 0.1, 3, 4, False),
    ],
)
def test_evenly_spread_points(family, rate, nugget, axes, side, notched):
    """The better a design, the smaller its error is beside a rule's own."""
    region = box(axes, 0.0, 1.0, outline=Outline(NOTCHED) if notched else None)
    points, nodes = cell_centres(side, axes).reshape(-1, axes), cell_centres(LATTICE_SIDES[axes], axes)
    points, model = points[region.covers(points)], model_of(axes, [rate], family, nugget=nugget)
    inside = region.covers(nodes.reshape(-1, axes)).reshape(nodes.shape[:-1])
    assert_honest(
        krige_block(solver_for(points, model), region), on_lattice(model.covariance, points, inside)
    )


def test_very_many_targets_in_any_order():
    generator, model = np.random.default_rng(1), model_of(2, [3], "exponential", nugget=0.01)
    points, targets = generator.random((60, 2)), generator.permutation(cell_centres(300, 2).reshape(-1, 2))
    block = krige_block(solver_for(points, model), box(2, 0.0, 1.0, targets=targets).support)
    assert_honest(block, on_lattice(model.covariance, points, np.ones((300, 300), dtype=bool)))


def test_a_polar_cap():
    region = Region(np.array([-180.0, 30]), np.array([180.0, 90]), frame=EARTH)
    covariance = replace(model_of(3, [1 / 3e6], "exponential", nugget=0.1).covariance, frame=EARTH)
    points, nodes = region.probes(40), region.lower + cell_centres(200, 2) * region.sides
    latitudes = np.radians(nodes[..., 1])
    areas = np.cos(latitudes) / (1 - 0.00669438 * np.sin(latitudes) ** 2) ** 2
    weights, flat = (areas / areas.sum()).ravel(), nodes.reshape(-1, 2)
    # Every meridian is like the first.
    within = 200 * weights[:200] @ covariance.correlation(nodes[0], flat) @ weights
    expected = ordinary_block_error(covariance, points, flat, weights, within)
    assert_honest(krige_block(solver_for(points, Model(covariance)), region), expected)
