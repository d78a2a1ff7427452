"""The sampler's parts, each held to a plain computation or to its promised chances."""

import hashlib
import itertools
import struct
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from fluxdesign.numerics.geometry.frames import EARTH
from fluxdesign.numerics.geometry.support import Area
from fluxdesign.numerics.sampling import nearest, pivotal
from fluxdesign.numerics.sampling.allocation import allocate
from fluxdesign.numerics.sampling.ground import Graticule, sine
from fluxdesign.numerics.sampling.likeness import Likeness, Traits
from fluxdesign.numerics.sampling.nearest import Ranking
from fluxdesign.numerics.sampling.pivotal import pivotal_sample, spread_order
from fluxdesign.numerics.sampling.populations import Continuum, ListedUnits
from fluxdesign.numerics.sampling.samples import draw_points, draw_replacements, draw_sample
from fluxdesign.numerics.sampling.sections import Sections
from fluxdesign.numerics.sampling.stream import Stream
from tests.support.draws import LAKE, PARTS, WATERS, area_of_shape, standard_scores, voronoi_balance

LATTICE = np.array(list(itertools.product(range(15), repeat=2)), dtype=float)
# A right sampler exceeds this standard score once in 16,000.
MOST_SCORE = 4


def traits(places, *classes):
    return Traits(places, np.array(classes, dtype=np.intp).reshape(-1, len(places)).T)


def test_the_stream_is_the_one_that_is_specified():
    stream = Stream(7, "Süd")
    for call in range(2):
        words = struct.unpack("<3Q", hashlib.shake_256(b'[7,"S\\u00fcd",%d]' % call).digest(24))
        assert stream.uniform(3).tolist() == [(word >> 11) / 2**53 for word in words]


def test_the_sine_and_the_globe():
    angles = np.linspace(-450, 450, 241)
    assert sine(angles) == pytest.approx([float(mpmath.sin(mpmath.radians(a))) for a in angles], abs=1e-15)
    places = np.random.default_rng(0).uniform([-180, -90, 0], [360, 90, 1], (50, 3))
    assert Graticule().embed(places) == pytest.approx(EARTH.embed(places), abs=1e-7)


def test_sections_put_the_right_share_to_the_left_and_below():
    unit = np.random.default_rng(1).random((60, 2))
    for (u, v), (x, y) in zip(unit, Sections(WATERS).place(unit), strict=True):
        assert (WATERS & shapely.box(-1, -1, x, 1e4)).area / WATERS.area == pytest.approx(u, abs=1e-10)
        below, whole = ((WATERS & shapely.LineString([(x, -1), (x, top)])).length for top in (y, 1e4))
        assert below / whole == pytest.approx(v, abs=1e-9)


@pytest.mark.parametrize(
    "places", [LATTICE, np.vstack([LATTICE, LATTICE[:9]]), LATTICE[:2], LATTICE[:15, 1:]]
)
def test_ties_go_to_the_earlier_row(places):
    places = np.random.default_rng(2).permutation(places)
    distances, ranking = cdist(places, places, "sqeuclidean"), Ranking(places)
    assert list(ranking.beyond(places[0], 1)) == np.argsort(distances[0], kind="stable")[1:].tolist()
    assert ranking.nearest(places + 0.5).tolist() == cdist(places + 0.5, places).argmin(axis=1).tolist()
    np.fill_diagonal(distances, np.inf)
    assert ranking.nearest().tolist() == distances.argmin(axis=1).tolist()


def test_a_draw_does_not_rest_on_how_the_tree_is_built_or_asked(monkeypatch):
    def draw():
        return draw_sample(ListedUnits(LATTICE), 11, "balanced", Likeness(), Stream(0)).tolist()

    before = draw()
    monkeypatch.setattr(nearest, "KDTree", lambda places, **options: KDTree(places, leafsize=1))
    monkeypatch.setattr(pivotal, "LISTED_NEIGHBOURS", 3)
    monkeypatch.setattr(pivotal, "LISTED_UNITS", 7)
    assert draw() == before


@pytest.mark.parametrize(
    "redraw",
    [
        shapely.reverse,
        shapely.normalize,
        lambda shape: shapely.segmentize(shape, 3),
        lambda shape: shapely.transform(shape, lambda corners: np.nextafter(corners, np.inf)),
    ],
    ids=["reversed", "other first vertices", "more vertices", "other last bits"],
)
def test_a_draw_depends_on_the_shape_alone(redraw):
    first, second = (draw_points(area_of_shape(shape), 20, 3) for shape in (WATERS, redraw(WATERS)))
    assert first.tolist() == second.tolist()


def test_chances_are_equal_at_the_rim_and_in_thin_parts():
    population, places = Continuum(area_of_shape(WATERS)), []
    for seed in range(70):
        sample = draw_sample(population, 16, "balanced", Likeness(), Stream(seed))
        reserve = draw_replacements(population, sample, 11, "balanced", Likeness(), Stream(seed, "reserve"))
        places.append(np.vstack([sample, reserve]))
    places, many = np.array(places), population.random(100_000, Stream(0))
    assert shapely.contains_xy(WATERS, *places.T).all()
    for part in PARTS.values():
        share, inside = part.area / WATERS.area, shapely.contains_xy(part, *places.T).T
        assert abs(standard_scores(inside[:, :16].sum(axis=1), 16 * share)) < MOST_SCORE
        assert abs(standard_scores(inside[:, 16:].sum(axis=1), 11 * share)) < MOST_SCORE
        assert abs(standard_scores(shapely.contains_xy(part, *many.T), share)) < MOST_SCORE


@pytest.mark.parametrize(
    ("size", "classes"), [(1, []), (5, []), (11, []), (5, [[0] * 9 + [1] * 4 + [2], [0, 1] * 7])]
)
def test_uneven_units_have_equal_chances(size, classes):
    units = traits(np.column_stack([1.5 ** np.arange(14), np.arange(14) % 3]), *classes)
    chosen = np.array([pivotal_sample(units, size, Stream(seed)) for seed in range(400)])
    assert set(chosen.sum(axis=1)) == {size}
    assert np.abs(standard_scores(chosen, size / 14)).max() < MOST_SCORE


def test_a_step_of_the_sweep_keeps_every_expectation():
    generator, whole = np.random.default_rng(3), 1 << 40
    for _ in range(50):
        before = generator.integers(1 << 20, whole - (1 << 20), 12).tolist()
        chosen, passed = before.copy(), before.copy()
        for number, chances in (0.0, chosen), (1 - 2**-53, passed):
            pivotal._decide(0, number, iter(range(12)), chances, [0] * 12, whole)
            assert sum(chances) == sum(before)
            assert 0 <= min(chances) <= max(chances) <= whole
        assert (chosen[0], passed[0]) == (whole, 0)
        chance = Fraction(before[0], whole)
        for was, one, other in zip(before, chosen, passed, strict=True):
            assert abs(chance * one + (1 - chance) * other - was) <= 1


def test_any_unit_is_as_likely_in_any_turn():
    units = traits(np.array([[0.0], [1], [1.5], [9], [30]]))
    orders = np.array([list(spread_order(units, Stream(seed))) for seed in range(400)])
    assert (np.sort(orders) == np.arange(5)).all()
    assert np.abs(standard_scores(orders[:, :, None] == np.arange(5), 1 / 5)).max() < MOST_SCORE


def test_widening_gaps_do_not_take_a_round_for_each_unit(monkeypatch):
    rounds, pairs = [], pivotal._pairs
    monkeypatch.setattr(pivotal, "_pairs", lambda places: rounds.append(len(places)) or pairs(places))
    places = np.random.default_rng(0).permutation(3000)[:, None] ** 2.0
    assert pivotal_sample(traits(places), 30, Stream(0)).sum() == 30
    assert len(rounds) < 40


def test_forty_points_are_balanced():
    area = area_of_shape(LAKE)
    nodes = area.nodes(4096, np.random.default_rng(0))
    balanced, random = (
        np.mean([voronoi_balance(draw_points(area, 40, seed, method), nodes) for seed in range(15)])
        for method in ("balanced", "random")
    )
    assert balanced <= 0.08 < 0.25 < random


def test_the_globe_has_as_many_points_in_the_tropics_as_its_area_says():
    points = draw_points(
        Area(np.array([-180.0, -90]), np.array([180.0, 90]), frame=EARTH), 50_000, 0, "random"
    )
    # Of the WGS84 ellipsoid, 49.83 % lies within 30° of the equator.
    assert abs(standard_scores(np.abs(points[:, 1]) < 30, 0.4983)) < MOST_SCORE


@pytest.mark.parametrize(
    ("size", "terms", "sizes"),
    [
        (40, {}, [4, 10, 26]),
        (53, {"deviations": [10, 4, 1]}, [20, 20, 13]),
        (10, {"least": 3}, [3, 3, 4]),
        (10, {"least": 1}, [1, 3, 6]),
        (10, {"most": [9, 9, 1]}, [3, 6, 1]),
        (20, {"deviations": [0, 0, 0]}, [2, 5, 13]),
        (20, {"deviations": [0, 0, 1], "most": [9, 20, 6]}, [4, 10, 6]),
    ],
)
def test_allocations(size, terms, sizes):
    assert allocate(size, [2, 5, 13], **terms) == sizes


def test_round_off_does_not_break_a_tie_among_strata():
    assert allocate(10, [1, 1 + 1e-9, 1 + 2e-9]) == [4, 3, 3]


def test_an_allocation_is_within_one_of_its_bounded_quota():
    generator = np.random.default_rng(4)
    for _ in range(200):
        areas, most = generator.lognormal(0, 2, 6), generator.integers(1, 30, 6)
        lows = np.minimum(most, 3)
        size, low, high = int(generator.integers(lows.sum(), most.sum() + 1)), 0, 1e9
        for _ in range(80):
            rate = (low + high) / 2
            low, high = (rate, high) if np.clip(rate * areas, lows, most).sum() < size else (low, rate)
        sizes = np.array(allocate(size, areas.tolist(), least=3, most=most.tolist()))
        assert sizes.sum() == size
        assert ((lows <= sizes) & (sizes <= most)).all()
        assert np.abs(sizes - np.clip(high * areas, lows, most)).max() < 1
