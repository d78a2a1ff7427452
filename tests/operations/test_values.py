import numpy as np
import pytest

from fluxdesign.operations.reading.values import rate_law_notices, screen_duplicates
from tests.support.models import kinetic, model_of


def law(**fields):
    return model_of(1, [1], trend=kinetic(estimate=("A", "B"), mu=0, **fields)).trend


def test_pasted_rows_are_left_out_and_named():
    generator = np.random.default_rng(0)
    rows = [*range(20), 3, 4, 3]
    places, values = generator.random((20, 2))[rows], generator.normal(size=20).round(1)[rows]
    kept, (notice,) = screen_duplicates(places, values)
    assert (kept.tolist(), notice.code, notice.rows) == (list(range(20)), "duplicate_rows", [20, 21, 22])
    assert len(screen_duplicates(places, values, leave_out=False)[0]) == 23
    assert screen_duplicates(places, values, groups=np.arange(23) // 11 * np.arange(23))[1] == []
    assert screen_duplicates(places, values, errors=np.arange(23.0))[1] == []


@pytest.mark.parametrize(("digits", "pasted", "left"), [(1, 0, 60), (1, 60, None), (5, 1, 60)])
def test_replicates_that_tie_by_rounding_are_kept(digits, pasted, left):
    places = np.repeat(np.arange(20.0), 3)[:, None]
    values = (places[:, 0] + 0.2 * np.random.default_rng(1).normal(size=60)).round(digits)
    rows = [*range(60), *range(pasted)]
    kept, notices = screen_duplicates(places[rows], values[rows])
    assert len(notices) == 1
    assert len(kept) == (left or len(np.unique(np.column_stack([places, values]), axis=0)))


def test_uptake_is_named_but_noise_about_zero_is_not():
    kelvin = np.linspace(275, 310, 6)[:, None]
    assert rate_law_notices(law(), kelvin, np.array([-0.1, -0.2, 0.1, -0.05, 3, 9])) == []
    assert rate_law_notices(law(scale="log"), kelvin, -np.arange(30.0, 36)) == []
    (notice,) = rate_law_notices(law(), kelvin[:4], np.array([0.1, -1, -2, -4]))
    assert (notice.code, "change the sign" in notice.message) == ("negative_values", True)


@pytest.mark.parametrize("size", [1e-14, 1e-3, 0.3, 3, 20, 1e7])
@pytest.mark.parametrize("curvature", [0, 3])
def test_rates_are_told_from_their_logarithms(size, curvature):
    kelvin = np.linspace(275, 310, 12)
    logs = np.log(size) - 5000 * (1 / kelvin - 1 / 290) + curvature * np.log(kelvin / 290)
    logs += 0.02 * np.random.default_rng(2).normal(size=12)
    trend = law(scale="log", B=6000)
    assert rate_law_notices(trend, kelvin[:, None], logs) == []
    assert [notice.code for notice in rate_law_notices(trend, kelvin[:, None], np.exp(logs))] == [
        "not_logarithms"
    ]
