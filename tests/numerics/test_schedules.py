"""The parts of a season's plan, each against a plain computation."""

import itertools

import mpmath
import numpy as np
import pytest
from scipy import stats

from fluxdesign.numerics.schedules.allocation import allocations
from fluxdesign.numerics.schedules.dates import fewest_visits, rotation, visit_days
from fluxdesign.numerics.schedules.frontier import Prices, Size, frontier
from fluxdesign.numerics.schedules.learning import Roughness, learn_fluctuation, restricted_likelihoods
from fluxdesign.numerics.schedules.pilots import StratumTable
from fluxdesign.numerics.schedules.pooling import pooling_factors
from fluxdesign.numerics.schedules.power import TwoTreatments, power, t_test_power
from fluxdesign.numerics.schedules.skewness import shape_of_kurtosis, shape_of_skewness, skewed
from fluxdesign.numerics.schedules.variation import CASES, SeasonalCurve, Timetable, Variability

TIMES = np.array([0.5, 4.2, 11.0, 12.4, 25.9, 29.0])


def correlations(times, memory):
    return np.exp(-np.abs(times[:, None] - times) / memory)


@pytest.mark.parametrize("memory", [1e-6, 0.3, 5, 200, 1e4])
def test_the_error_of_the_trapezoid_sum_is_exact(memory):
    timetable = Timetable(TIMES, 31.0)
    edges = np.r_[0, (TIMES[1:] + TIMES[:-1]) / 2, 31]
    assert timetable.weights == pytest.approx(np.diff(edges) / 31)
    with mpmath.workdps(40):
        times, length = [mpmath.mpf(time) / memory for time in TIMES], mpmath.mpf(31) / memory
        weights = [mpmath.mpf(days) / mpmath.fsum(np.diff(edges)) for days in np.diff(edges)]
        visits = list(zip(weights, times, strict=True))
        among = sum(v * w * mpmath.exp(-abs(s - t)) for (v, s), (w, t) in itertools.product(visits, visits))
        crossed = sum(w * (2 - mpmath.exp(-t) - mpmath.exp(t - length)) / length for w, t in visits)
        expected = among - 2 * crossed + 2 * (length - 1 + mpmath.exp(-length)) / length**2
    assert timetable.miss(memory) == pytest.approx(float(expected), rel=1e-9)


def test_a_seasonal_curve_is_missed_by_its_cut_corners():
    """Trapezoids of width h miss the mean of x² on [−1, 1] by h²/6, however long the season is."""
    curve = SeasonalCurve(np.polynomial.Polynomial([0, 0, 1], [5, 45]))
    assert curve.miss(Timetable(np.linspace(0, 80, 5), 80.0)) == pytest.approx((0.5**2 / 6) ** 2)
    assert curve.at(Timetable(np.array([0.0, 10, 20]), 20.0)) == pytest.approx([0.25, 0, 0.25])


def test_the_expected_roughness_is_that_of_the_departures_themselves():
    of_each_value = np.transpose([Roughness(TIMES, unit[None]).departures for unit in np.eye(len(TIMES))])
    dense = np.mean(np.diag(of_each_value @ correlations(TIMES, 5) @ of_each_value.T))
    assert Roughness(TIMES, np.ones((1, len(TIMES)))).expected(5) == pytest.approx(dense)


def test_the_filter_gives_the_dense_restricted_likelihood_despite_gaps():
    series = np.random.default_rng(0).normal(3, 1, (3, len(TIMES)))
    series[0, 0] = series[1, 2] = series[1, 5] = np.nan
    memories, shares = np.array([0.5, 7, 90]), np.array([0.9, 0.3, 0.01])
    expected = []
    for memory, share in zip(memories, shares, strict=True):
        squares = logs = 0
        for values in series:
            seen = np.isfinite(values)
            inverse = np.linalg.inv(
                (1 - share) * correlations(TIMES[seen], memory) + share * np.eye(seen.sum())
            )
            residuals = values[seen] - inverse.sum(axis=0) @ values[seen] / inverse.sum()
            squares += residuals @ inverse @ residuals
            logs += np.log(inverse.sum()) - np.linalg.slogdet(inverse)[1]
        expected.append(-0.5 * ((15 - 3) * np.log(squares) + logs))
    assert restricted_likelihoods(TIMES, series, memories, shares) == pytest.approx(expected)


@pytest.mark.parametrize(("lasting", "passing"), [(1, 0.05), (0, 1)])
def test_a_fluctuation_that_was_learnt_foresees_the_error_at_another_gap(lasting, passing):
    generator, times = np.random.default_rng(1), np.arange(0.0, 300, 5)
    covariance = lasting * correlations(times, 30) + passing * np.eye(len(times))
    series = generator.multivariate_normal(np.zeros(len(times)), covariance, 24)
    learnt, timetable = learn_fluctuation(times, series, generator), Timetable(np.arange(0.0, 301, 20), 300.0)
    truth = lasting * timetable.miss(30) + passing * (timetable.weights**2).sum()
    assert np.median(learnt.miss(timetable)) == pytest.approx(truth, rel=0.2)


def test_a_late_site_does_not_bend_the_course():
    levels, course = np.array([-2.0, -1, 3]), np.array([4.0, 6, 9, 7, 5, 3])
    values = levels[:, None] + course
    values[2, :2] = np.nan
    table = StratumTable(values, 1.0)
    assert table.course == pytest.approx(course, abs=1e-4)
    assert table.offsets(np.ones(6)) == pytest.approx(levels, abs=1e-4)


def test_skewed_variables_are_standardised_lognormals():
    sample = skewed(stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000), 0.4)
    assert (sample.mean(), sample.var()) == pytest.approx((0, 1), abs=1e-3)
    skewness, excess = stats.lognorm(np.sqrt(np.log1p(0.4**2))).stats("sk")
    assert stats.skew(sample) == pytest.approx(skewness, rel=0.01)
    assert (shape_of_skewness(skewness), shape_of_kurtosis(excess)) == pytest.approx((0.4, 0.4), rel=1e-3)


@pytest.mark.parametrize("freedom", [2, 7.3, 998])
@pytest.mark.parametrize("level", [0.5, 0.95, 0.9999])
def test_the_power_of_a_t_test_at_every_shift(freedom, level):
    shifts = np.r_[0, np.geomspace(0.1, 1e4, 30)]
    limits = stats.t.isf((1 - level) / 2, freedom) * stats.chi.ppf((np.arange(4000) + 0.5) / 4000, freedom)
    limits /= np.sqrt(freedom)
    expected = (stats.norm.cdf(shifts[:, None] - limits) + stats.norm.cdf(-shifts[:, None] - limits)).mean(
        axis=1
    )
    assert t_test_power(shifts, freedom, level) == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(("spread", "reduction", "sites"), [(0.3, 0.3, 12), (0.4, 0.6, 6), (0.8, 0.6, 15)])
def test_skew_adds_the_power_that_lognormal_sums_have(spread, reduction, sites):
    flux, timetable = Variability.stated(spread, 0, 0, 5), Timetable(TIMES, 31.0)
    both = TwoTreatments(flux, flux, reduction, 1.0, None)
    stated = power(both.errors(timetable), both.third_moments(timetable), np.array([sites]), reduction, 0.95)
    sums = np.random.default_rng(2).lognormal(0, np.sqrt(np.log1p(spread**2)), (2, 10_000, sites))
    test = stats.ttest_ind(sums[0], sums[1] * (1 - reduction), axis=1, equal_var=False)
    assert stated == pytest.approx(np.mean(test.pvalue < 0.05), abs=0.02)


def test_a_reduction_keeps_its_share_of_the_unvisited_days():
    flux, timetable = Variability.stated(0.5, 0.6, 0.2, 5), Timetable(TIMES, 31.0)
    alone, sites = flux.errors(timetable).typical(np.array([4])), np.array([4])
    paired, unpaired = (
        TwoTreatments(flux, flux, 0.4, 1.0, pairs).errors(timetable).typical(sites)
        for pairs in (np.ones(CASES), None)
    )
    assert np.divide(paired, alone) == pytest.approx([0.4, np.hypot(1, 0.6), 0.4])
    assert np.divide(unpaired, alone) == pytest.approx([np.hypot(1, 0.6), np.hypot(1, 0.6), 0.4])


def test_pooled_parts_have_the_doubt_of_one_estimate_with_all_their_freedom():
    parts = 2 / np.random.default_rng(4).chisquare(2, (20_000, 6))
    pooled = parts.mean(axis=1) * pooling_factors(parts)
    expected = 12 / stats.chi2.ppf(0.2, 12)
    assert np.quantile(pooled, 0.8) == pytest.approx(expected, rel=0.12)
    assert np.quantile(parts.mean(axis=1), 0.8) > 3 * expected
    assert pooling_factors(parts[:, :1]) == pytest.approx(1)
    assert pooling_factors(np.tile([3.0, 0, 1], (5, 1))) == pytest.approx(1)


def test_each_allocation_is_the_best_in_whole_numbers():
    deviations = np.array([0.5, 0.0, 0.2, 1.1])
    table = allocations(deviations, 3, 24)
    for total in range(12, 25):
        splits = [each for each in itertools.product(range(3, 16), repeat=3) if sum(each) <= total - 3]
        best = min((deviations**2 / [*each, total - sum(each)]).sum() for each in splits)
        assert table[total].sum() == total
        assert (deviations**2 / table[total]).sum() == pytest.approx(best)


def test_visits_span_the_season_evenly_and_keep_the_longest_gap():
    for days, gap in itertools.product(range(4, 130, 3), (1, 2.5, 7, 45)):
        visits = fewest_visits(days, gap)
        chosen = visit_days(days, visits)
        assert (chosen[0], chosen[-1]) == (0, days - 1)
        assert 1 <= np.diff(chosen).min() >= np.diff(chosen).max() - 1
        assert np.diff(chosen).max() <= gap
        assert visits == 2 or np.diff(visit_days(days, visits - 1)).max() > gap


@pytest.mark.parametrize(
    ("first", "last", "hours"),
    [
        (0, 24, [2, 6, 10, 14, 18, 22, 2]),
        (9, 12, [9.5, 10.5, 11.5, 9.5]),
        (22, 2, [22.5, 23.5, 0.5, 1.5, 22.5]),
        (10, 10, [10, 10, 10, 10]),
        (0, 24, [3, 9, 15, 21]),
    ],
)
def test_the_hours_rotate_within_those_allowed(first, last, hours):
    assert (rotation(60 * first, 60 * last, len(hours)) / 60).tolist() == hours


def test_the_search_finds_the_cheapest_size_of_all():
    generator, least, most = np.random.default_rng(3), Size(3, 4), Size(80, 33)
    every = [Size(*pair) for pair in itertools.product(range(3, 81), range(4, 34))]
    for _ in range(60):
        (sites, readings, days), prices = (
            generator.uniform(0, [30, 100, 25]),
            Prices(*generator.uniform(0, [9, 9, 1])),
        )

        def meets(size, sites=sites, readings=readings, days=days):
            return (sites + readings / size.visits) / size.sites + days / size.visits <= 1

        found, meeting = frontier(meets, least, most, prices), list(filter(meets, every))
        assert min(map(prices.of, found), default=None) == min(map(prices.of, meeting), default=None)
        assert all(
            meets(size) and (size.sites == 3 or not meets(Size(size.sites - 1, size.visits)))
            for size in found
        )
