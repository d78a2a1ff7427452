import numpy as np
import pytest
import shapely

from fluxdesign.numerics.geometry.designs import Grid, points_of
from fluxdesign.numerics.geometry.outline import Outline
from fluxdesign.numerics.solvers import solver_for
from tests.support.models import box, model_of
from tests.support.reference import CORRELATIONS

HOLED = shapely.Polygon(
    [(0, 0), (0.7, 0.1), (0.6, 0.9), (0.3, 0.5), (0, 1)], [[(0.2, 0.2), (0.5, 0.2), (0.4, 0.4)]]
)
PARTS = shapely.MultiPolygon([HOLED, shapely.box(0.8, 0.1, 1, 0.3)])
SPECKS = shapely.MultiPolygon([shapely.box(0, 0, 1e-4, 1e-4), shapely.box(0.9998, 0.9998, 1, 1)])


@pytest.mark.parametrize("geometry", [PARTS, SPECKS])
def test_spread_points_are_uniform_on_the_polygon(geometry):
    nodes = box(2, 0.0, 1.0, outline=Outline(geometry)).nodes(1 << 14, np.random.default_rng(0))
    assert shapely.intersects_xy(geometry.buffer(1e-12), *nodes.T).all()
    assert nodes.mean(axis=0) == pytest.approx(geometry.centroid.coords[0], abs=2e-4)


@pytest.mark.parametrize("geometry", [None, PARTS])
@pytest.mark.parametrize("rate", [2, 40])
@pytest.mark.parametrize("family", CORRELATIONS)
def test_quadrature_against_a_fine_raster(family, rate, geometry):
    region = box(2, 0.0, 1.0, outline=geometry and Outline(geometry))
    solver = solver_for(
        np.random.default_rng(1).random((12, 2)), model_of(2, [rate, rate], family, nugget=0.01)
    )
    cells = points_of(Grid(((np.arange(701) + 0.5) / 701, (np.arange(699) + 0.5) / 699)))
    mean, reported = solver.imspe(region)
    assert mean.value == pytest.approx(solver.mspe(cells[region.covers(cells)]).mean(), rel=1e-3)
    assert reported < 1e-3


@pytest.mark.parametrize("axes", [1, 3, 6])
def test_quadrature_against_the_exact_integral(axes):
    solver = solver_for(np.random.default_rng(2).uniform(1, 2, (30, axes)), model_of(axes, [6 / axes**2]))
    mean, exact = box(axes).average(solver.mspe, 1e7), solver.box_imspe(box(axes)).value
    assert abs(mean.value / exact - 1) < 2 * mean.error < 1e-3
