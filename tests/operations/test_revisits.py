"""Collars that are read again and again count as places, not as rows."""

import numpy as np
import pytest
from scipy import stats

from tests.support.requests import answer, codes, model, region

GENERATOR = np.random.default_rng(5)
COLLARS = np.array([[10, 15], [50, 10], [85, 20], [15, 80], [55, 60], [90, 85]], dtype=float)
LEVELS = np.array([-7.0, -2, 1, 3, 6, 11])
MAP, DAYS = [(0, 100), (0, 100)], np.arange(5.0, 100, 10)
COLLAR, VISIT = np.indices((6, 10)).reshape(2, -1)
READINGS = np.column_stack([COLLARS[COLLAR], DAYS[VISIT]])
STUDENT = stats.t.interval(0.95, 5, 2, stats.sem(LEVELS))


def estimate(points, values, where=None, **fields):
    where = where or region(*[*MAP, (0, 100)][: points.shape[1]])
    return answer(
        "estimate", {"region": where, "points": points.tolist(), "values": values.tolist()} | fields
    )


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("jitter", [0, 0.7])
@pytest.mark.parametrize("kept", [1, 0.7])
def test_steady_collars_give_students_interval_across_collars(axes, jitter, kept):
    rows = GENERATOR.permutation(60)[: int(60 * kept)]
    points = READINGS + GENERATOR.normal(0, jitter, (60, 3)) * [1, 1, 0]
    # Equal values at one place would be taken for rows that were pasted twice.
    values = LEVELS[COLLAR] + 1e-9 * VISIT
    result = estimate(points[rows, :axes], values[rows], family="independent")
    assert result["interval"] == pytest.approx(STUDENT)
    revisited = next(each for each in result["warnings"] if each["code"] == "revisited_places")
    assert "from 6 places" in revisited["message"]
    assert len(revisited["rows"]) == len(rows) - 6


def test_the_visits_error_is_added_to_the_collars():
    course = np.array([-4.0, 3, -1, 2, -5, 5, -2, 1, -3, 4])
    result = estimate(READINGS, LEVELS[COLLAR] + course[VISIT], family="independent")
    assert result["mean"] == pytest.approx(2)
    assert result["standard_error"] == pytest.approx(np.hypot(stats.sem(LEVELS), stats.sem(course)))


def test_a_collar_that_missed_the_peak_is_not_taken_for_a_low_one():
    course = np.array([-3.0, -3, -3, -3, 12, 12, -3, -3, -3, -3])
    kept = (COLLAR > 1) | (course[VISIT] < 0)
    result = estimate(READINGS[kept], (LEVELS[COLLAR] + course[VISIT])[kept], family="independent")
    assert result["mean"] == pytest.approx(2)


def test_a_transect_over_time_is_revisited_too():
    where = {"axes": [{"name": "day", "min": 0, "max": 100}, {"name": "distance", "min": 0, "max": 100}]}
    result = estimate(READINGS[:, [2, 0]], LEVELS[COLLAR], where, family="independent")
    assert result["interval"] == pytest.approx(STUDENT)


@pytest.mark.parametrize(
    "points",
    [
        GENERATOR.uniform(0, 100, (60, 2)),
        GENERATOR.uniform(0, 100, (60, 3)),
        5.0 + 9 * np.column_stack([COLLAR, VISIT]),
    ],
    ids=["random", "random in time", "grid"],
)
def test_places_that_differ_are_not_joined(points):
    assert "revisited_places" not in codes(estimate(points, GENERATOR.normal(size=60)))


def test_a_given_model_is_kept_and_warned_of():
    result = estimate(READINGS, LEVELS[COLLAR], model=model(0.05, 0.05, 1.0))
    message = next(each["message"] for each in result["warnings"] if each["code"] == "revisited_places")
    assert "leave the model out" in message
