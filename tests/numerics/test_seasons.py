"""The errors of a season's sum: against a dense table, and against seasons whose truth is known."""

import numpy as np
import pytest
from scipy import stats

from fluxdesign.numerics.seasons.tables import table_amounts
from fluxdesign.numerics.seasons.visits import rounds_of
from fluxdesign.numerics.totals.amount import Amount, weighted_sum
from tests.support.requests import answer
from tests.support.seasons import readings, simulated

UNIT = {"unit": "g/m2/d", "level": 0.9}


def dense_variance(tables, times, shares):
    """The variance of a sum over the visits' own span, from a table of sites by visits for each stratum."""
    weights, count = np.trapezoid(np.eye(len(times)), times), len(times)
    contrasts = np.eye(count)
    for visit in range(count):
        others = np.delete(np.arange(count), visit)
        contrasts[visit, others] = [-np.interp(times[visit], times[others], one) for one in np.eye(count - 1)]
    contrasts *= (weights / np.linalg.norm(contrasts, axis=1))[:, None]
    sites = means = scatter = 0
    for table, share in zip(tables, shares, strict=True):
        sites += share**2 * np.var(table @ weights, ddof=1) / len(table)
        means += share * (table @ contrasts.T).mean(axis=0)
        scatter += share**2 * np.var(table @ contrasts.T, axis=0, ddof=1) / len(table)
    assert np.sum(means**2 - scatter) > 0.01 * sites
    return sites + np.sum(means**2 - scatter)


@pytest.fixture(scope="module")
def campaign():
    generator = np.random.default_rng(3)
    season, days = simulated(generator, days=0.8), np.sort(generator.choice(150, 14, replace=False))
    return season.read(np.arange(12), days, generator.integers(6, size=14))


def test_the_error_with_strata_is_that_of_a_dense_table(campaign):
    table, times = campaign
    strata = {"strata": np.repeat(["wet"] * 4 + ["dry"] * 8, 14).tolist(), "areas": {"wet": 3, "dry": 1}}
    (group,) = answer("emissions", readings(table, times) | UNIT | strata)["groups"]
    expected = dense_variance([table[:4], table[4:]], times, [0.75, 0.25])
    assert group["per_area"]["standard_error"] ** 2 == pytest.approx(expected)
    assert group["strata"][0]["per_area"]["standard_error"] ** 2 == pytest.approx(
        dense_variance([table[:4]], times, [1])
    )


@pytest.mark.parametrize("paired", [False, True])
def test_a_reduction_has_the_shared_error_of_the_difference(campaign, paired):
    table, times = campaign
    sides = table[:6], 0.3 * table[6:]
    request = readings(np.vstack(sides), times) | UNIT | {"treatments": np.repeat(["a", "b"], 84).tolist()}
    (found,) = answer("emissions", request | {"pairs": request["sites"][:84] * 2 if paired else None})[
        "reductions"
    ]
    expected = (
        dense_variance([sides[0] - sides[1]], times, [1]) if paired else dense_variance(sides, times, [1, -1])
    )
    assert found["per_area"]["standard_error"] ** 2 == pytest.approx(expected)


@pytest.mark.parametrize("shift", [0, -2, -100])
def test_a_batch_of_tables_gets_the_printed_intervals(shift):
    generator = np.random.default_rng(4)
    season = simulated(generator)
    tables, times = season.read(generator.integers(40, size=(3, 5)), *season.visits(14, generator))
    batch = np.transpose(table_amounts(tables + shift, times, 0, season.days).interval(0.9))
    for table, interval in zip(tables + shift, batch, strict=True):
        result = answer("emissions", readings(table, times) | UNIT | {"period": season.period})
        assert result["groups"][0]["per_area"]["interval"] == pytest.approx(interval)


@pytest.mark.parametrize(
    ("kind", "sites", "widest"),
    [({}, 4, 1.5), ({"sites": 0.1, "days": 0.6, "memory": 2}, 20, 1.6)],
    ids=["sites", "weather"],
)
def test_the_interval_keeps_its_level_and_half_its_width_would_not(kind, sites, widest):
    """Weather that lasts for days is taken for noise, so where it is the only error the interval is wide."""
    generator, runs = np.random.default_rng(6), []
    for _ in range(40):
        season = simulated(generator, **kind, length=100, chambers=30)
        for _ in range(6):
            tables, times = season.read(generator.integers(30, size=(4, sites)), *season.visits(7, generator))
            amounts = table_amounts(tables / season.truth, times, 0, season.days)
            runs.append([amounts.value, *amounts.interval(0.9)])
    value, low, high = np.hstack(runs) - 1
    assert np.mean((low <= 0) & (high >= 0)) > 0.87
    assert np.mean((low + value <= 0) & (high + value >= 0)) < 0.8
    assert np.median(high - low) < widest * 3.29 * np.sqrt(np.mean(value**2))


def test_a_reduction_and_its_percent_keep_their_level():
    generator, covered = np.random.default_rng(7), []
    for _ in range(150):
        season = simulated(generator, length=80, chambers=30)
        table, times = season.campaign(8, 10, generator)
        request = (
            readings(table * np.repeat([[1], [0.6]], 4, axis=0), times) | UNIT | {"period": season.period}
        )
        request["treatments"] = np.repeat(["a", "b"], table.size // 2).tolist()
        (found,) = answer("emissions", request)["reductions"]
        truths = (found["per_area"], 0.4 * season.truth), (found["percent"], 40)
        covered.append([each["interval"][0] <= truth <= each["interval"][1] for each, truth in truths])
    assert np.mean(covered, axis=0) == pytest.approx([0.91, 0.91], abs=0.06)


def test_a_round_may_take_a_working_week_and_ends_when_a_site_comes_again():
    times = np.array([0, 7, 14, 2, 9, 16, 4, 11, 17, 18]) + 0.5
    previous = np.array([-np.inf, 0, 7, -np.inf, 2, 9, -np.inf, 4, 11, 17]) + 0.5
    assert rounds_of(times, previous).tolist() == [0, 1, 2, 0, 1, 2, 0, 1, 2, 3]


def test_a_difference_turns_the_skew_and_the_bounds_of_what_is_taken_away():
    found = weighted_sum([Amount(5, 3, 4, 0.5, 5, (0, 9)), Amount(1, 2, 9, 0.5, 10, (0, np.inf))], [1, -2])
    assert (found.value, found.standard_error, found.bounds) == (3, 5, (-np.inf, 9))
    assert found.skew == pytest.approx(0.5 * (9 - 16) / 25)
    assert found.freedom == pytest.approx(625 / (81 / 4 + 256 / 9))


@pytest.mark.parametrize("sign", [1, -1])
def test_an_error_in_proportion_stops_short_of_zero(sign):
    t = stats.t.ppf(0.95, 2)
    near, far = sorted(Amount(10 * sign, 6, 2, variation=0.6 * sign).interval(0.9), key=abs)
    assert (sign * near, sign * far) == pytest.approx((10 * np.exp(-0.6 * t), 10 + 6 * t))
