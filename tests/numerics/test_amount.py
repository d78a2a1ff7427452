import numpy as np
import pytest
from scipy import stats

from fluxdesign.numerics.totals.amount import Amount, weighted_sum


def test_a_sum_of_two_means_has_welchs_interval():
    generator = np.random.default_rng(0)
    first, second = generator.normal(3, 1, 5), generator.normal(8, 4, 9)
    amounts = [Amount(each.mean(), stats.sem(each), len(each) - 1) for each in (first, second)]
    welch = stats.ttest_ind(0.7 * first, -0.3 * second, equal_var=False).confidence_interval(0.9)
    assert weighted_sum(amounts, [0.7, 0.3]).interval(0.9) == pytest.approx(tuple(welch))


def test_a_shared_error_adds_up_and_gains_no_freedom():
    total = weighted_sum([Amount(1, 0.2, 4), Amount(5, 1.0, 4)], [0.5, 0.5], shared_error=True)
    assert (total.value, total.standard_error, total.freedom) == pytest.approx((3, 0.6, 4))


def test_skew_stretches_its_own_side_and_mirrors_with_the_sign():
    low, high = Amount(0, 1, 9, 0.4, 10).interval(0.9)
    assert -low < stats.t.ppf(0.95, 9) < high
    assert Amount(0, 1, 9, -0.4, 10).interval(0.9) == pytest.approx((-high, -low))


def test_an_interval_keeps_within_the_bounds_and_holds_its_value():
    assert Amount(1, 5, bounds=(0, np.inf)).interval(0.9)[0] == 0
    assert Amount(-1, 5, bounds=(0, np.inf)).interval(0.9)[0] == -1
