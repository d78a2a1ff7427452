"""POST /schedule: whether a plan keeps its word, and what it makes of awkward requests."""

import re

import numpy as np
import pytest
from scipy import stats

from fluxdesign.limits import Limits
from tests.support import data, plans
from tests.support.requests import answer, codes, refusal
from tests.support.seasons import readings, recorded, simulated

SUMMER = {"start": "2024-06-01", "end": "2024-09-30"}
VARIATION = {"sites": 0.3, "days": 0.3, "readings": 0.3, "memory_days": 5}
MARGIN = {"relative_margin": 0.3, "level": 0.9}
STATED = {"period": SUMMER, "variation": VARIATION, "target": MARGIN}
SEASON = simulated(np.random.default_rng(0), sites=0.25, days=0.2, readings=0.2, chambers=100)
TABLE, TIMES = SEASON.read(np.arange(8), np.arange(2, 150, 10), np.arange(15) % 6)


def from_pilot(pilot, target=MARGIN, period=SEASON.period, **request):
    return {"period": period, "pilot": pilot, "target": target, **request}


def joined(*parts, **labels):
    """Several sets of readings as one, with a label for each set in each further field."""
    together = {field: [entry for part in parts for entry in part[field]] for field in parts[0]}
    for field, names in labels.items():
        together[field] = [name for name, part in zip(names, parts, strict=True) for _ in part["values"]]
    return together


def size(plan):
    return plan["sites"], plan["visits"]


def message(plan, code):
    return " ".join(warning["message"] for warning in plan["warnings"] if warning["code"] == code)


@pytest.fixture(scope="module")
def usual():
    return answer("schedule", from_pilot(readings(TABLE, TIMES)))


@pytest.mark.parametrize(("spread", "reduction"), [(0.29, 0.3), (0.6, 0.25), (0.4, 0.6)])
@pytest.mark.parametrize("correlation", [None, 0.5, 1])
def test_the_sites_for_a_reduction_are_the_textbooks(spread, reduction, correlation):
    def textbook(sites):
        parts = np.array([1, (1 - reduction) ** 2])
        variance = spread**2 * (parts.sum() - 2 * (correlation or 0) * (1 - reduction)) / sites
        freedom = (sites - 1) * (1 if correlation else parts.sum() ** 2 / (parts**2).sum())
        return stats.nct.sf(stats.t.isf(0.025, freedom), freedom, reduction / np.sqrt(variance))

    target = {"reduction": reduction, "paired": bool(correlation), "pair_correlation": correlation}
    variation = {"sites": spread, "days": 0, "readings": 0}
    plan = answer("schedule", STATED | {"variation": variation, "target": target, "longest_gap_days": 7})
    assert size(plan) == (next(sites for sites in range(3, 200) if textbook(sites) >= 0.8), 19)
    assert plan["power"] == pytest.approx(textbook(plan["sites"]), abs=1e-5)
    assert plan["cost"] == 2 * plan["sites"] * (2 + 19 * 0.25) + 19 * 4


@pytest.mark.parametrize("variation", [VARIATION, VARIATION | {"sites": 0.1, "days": 0.6}])
def test_a_stated_variation_keeps_its_margin(variation):
    plan = plans.planned(plans.blank(150), MARGIN, variation=variation)
    tables = plans.stated_tables(variation, plan, 150, 2000, np.random.default_rng(1))[:, 0]
    margins = plans.margins_of(tables, plans.plan_times(plan), 150, 0.9)
    assert plan["assurance"] >= 0.8
    assert np.mean(margins <= 0.3) == pytest.approx(plan["assurance"], abs=0.05)
    assert np.median(margins) == pytest.approx(plan["likely_margin"], rel=0.06)


def test_the_stated_power_is_within_five_points_of_the_simulated_one():
    target = {"reduction": 0.25, "level": 0.95}
    plan = plans.planned(plans.blank(150), target, variation=VARIATION, longest_gap_days=14)
    tables = plans.stated_tables(VARIATION, plan, 150, 2000, np.random.default_rng(2))
    by_t_test, by_emissions = plans.found_in(tables, plans.plan_times(plan), 150, target, 250)
    assert by_emissions == pytest.approx(plan["power"], abs=0.05)
    assert by_t_test == pytest.approx(plan["power"], abs=0.05)


@pytest.mark.parametrize(
    "name",
    [
        "simulated",
        pytest.param("Hokuroku", marks=pytest.mark.skipif(not data.FOLDER.exists(), reason=data.MISSING)),
    ],
)
def test_plans_from_pilots_keep_their_margin(name):
    """The benchmark in small. Twenty pilots give the share to about ±0.06."""
    generator, kept = np.random.default_rng(3), []
    record, margin = (None, 0.2) if name == "simulated" else (recorded(name), 0.12)
    for _ in range(20):
        season = record or simulated(generator, sites=0.25, days=0.2, readings=0.2)
        pilot = readings(*season.campaign(8, 14, generator))
        plan = plans.planned(season, MARGIN | {"relative_margin": margin}, pilot=pilot, most_sites=80)
        kept.append(np.mean(plans.printed_margins(season, plan, 0.9, generator, 8) <= margin))
    assert 0.72 <= np.mean(kept) <= 0.92


def test_the_margin_that_is_measured_is_the_one_that_emissions_prints(usual):
    table, times = plans.followed(SEASON, usual, np.arange(usual["sites"]), np.random.default_rng(4))
    request = readings(table, times) | {"unit": "mg/m2/h", "level": 0.9, "period": SEASON.period}
    printed = answer("emissions", request)["groups"][0]["per_area"]
    margin = np.ptp(printed["interval"]) / 2 / printed["value"]
    assert plans.margins_of(table, times, SEASON.days, 0.9) == pytest.approx(margin)


def test_costs_trade_sites_against_visits():
    dear_sites, dear_visits = (
        answer("schedule", STATED | {"costs": {"site": site, "visit": visit, "reading": 1}})
        for site, visit in ((1000, 10), (10, 1000))
    )
    assert dear_sites["sites"] < dear_visits["sites"]
    assert dear_sites["visits"] > dear_visits["visits"]
    for plan in dear_sites, dear_visits:
        assert len(plan["frontier"]) >= 2
        assert all(other["cost"] >= plan["cost"] and other["assurance"] >= 0.8 for other in plan["frontier"])
        assert size(plan) not in map(size, plan["frontier"])
        assert codes(plan) == []
    assert "'reading'" in message(
        answer("schedule", STATED | {"costs": {"site": 90, "visit": 300}}), "default_costs"
    )


def test_a_flux_that_never_varies_takes_the_smallest_reliable_campaign():
    still = STATED | {"variation": {"sites": 0, "days": 0, "readings": 0, "memory_days": 0}}
    for target in MARGIN, {"reduction": 1}:
        plan = answer("schedule", still | {"target": target, "least_sites": 1, "longest_gap_days": 365})
        assert (*size(plan), plan["assurance"] or plan["power"]) == (3, 4, pytest.approx(1))


@pytest.mark.parametrize("hours", [None, [23, 1]])
def test_the_sparsest_plan_leaves_no_gap_that_emissions_calls_long(hours):
    season, still = plans.blank(181), {"sites": 0, "days": 0, "readings": 0}
    times = plans.plan_times(plans.planned(season, {"reduction": 0.3}, variation=still, hours=hours))
    request = readings(TABLE[:, : len(times)], times) | {"unit": "mg/m2/h", "period": season.period}
    assert "long_gap" not in codes(answer("emissions", request))


def test_visits_keep_inside_a_period_that_has_hours():
    period = {"start": "2024-06-01T15:00", "end": "2024-06-20T10:00"}
    times = answer("schedule", STATED | {"period": period, "hours": ["09:00", 12]})["times"]
    assert (times[0], times[-1][:10]) == ("2024-06-02T09:30:00", "2024-06-19")


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        (None, []),
        ([9, 12], ["daytime_only"]),
        ([22, 4], ["night_only"]),
        ([24, 24], ["night_only"]),
        ([4, 23], []),
    ],
)
def test_hours_that_miss_the_night_or_the_day_are_warned_of(hours, expected):
    assert (
        codes(
            answer(
                "schedule", STATED | {"hours": hours, "target": {"reduction": 0.3}, "longest_gap_days": 11.5}
            )
        )
        == expected
    )


@pytest.mark.parametrize(
    ("large", "limit", "words"),
    [
        ("sites", {"most_sites": 10}, "differences between the sites.* raise most_sites"),
        ("days", {"most_visits": 8}, "more sites cannot help.* raise most_visits"),
        ("readings", {"most_sites": 5, "most_visits": 6}, "single readings"),
    ],
)
def test_a_target_out_of_reach_names_the_error_in_its_way(large, limit, words):
    variation = {"sites": 0.1, "days": 0.1, "readings": 0.1, large: 1.5}
    plan = answer("schedule", STATED | {"variation": variation, **limit})
    assert (plan["reached"], plan["frontier"]) == (False, [])
    assert plan["assurance"] < 0.8
    assert max(plan["errors"], key=plan["errors"].get) == large
    assert re.search(words, message(plan, "out_of_reach"))


@pytest.mark.parametrize("factor", [-1, 1e-90, 1e90])
def test_a_pilots_sign_and_unit_make_no_difference(usual, factor):
    plan = answer(
        "schedule", from_pilot(readings(TABLE * factor, TIMES) | {"unit": "nmol m-2 s-1", "area": 9})
    )
    assert size(plan) == size(usual)
    assert plan["errors"] == pytest.approx(usual["errors"])


def test_a_ragged_pilot_gives_nearly_the_plan_of_a_whole_one(usual):
    generator = np.random.default_rng(5)
    # Rounds take three days, a collar starts late, visits are missed, and a row is pasted twice.
    pilot = joined(
        *(readings(row[None], TIMES + site % 3, f"collar {site}") for site, row in enumerate(TABLE))
    )
    for missed in [0, 1, 2, 3, *generator.choice(TABLE.size, 10)]:
        pilot["values"][missed] = None
    pilot = joined(
        pilot,
        {field: entries[-1:] for field, entries in pilot.items()},
        readings(TABLE[:1, :2], TIMES[:2], "lost"),
    )
    plan = answer("schedule", from_pilot(pilot))
    assert plan["cost"] == pytest.approx(usual["cost"], rel=0.2)
    assert "'lost 0'" in message(plan, "part_of_pilot")
    assert [each["pointer"] for each in plan["warnings"] if each["code"] == "repeated_rows"] == [
        "/pilot/values"
    ]


def test_a_pilot_that_leaves_more_unknown_asks_for_more(usual):
    assert answer("schedule", from_pilot(readings(np.tile(TABLE, (4, 1)), TIMES)))["cost"] < usual["cost"]
    assert "small_pilot" in codes(answer("schedule", from_pilot(readings(TABLE[:2, :4], TIMES[:4]))))
    assert "small_pilot" not in codes(usual)


def test_only_the_planned_time_of_year_counts(usual):
    winter = readings(np.random.default_rng(6).normal(0, 9, TABLE.shape), TIMES + 180)
    next_year = {"start": "2025-01-01", "end": "2025-05-30"}
    for labels in {}, {"seasons": ["spring", "autumn"]}:
        plan = answer(
            "schedule", from_pilot(joined(readings(TABLE, TIMES), winter, **labels), period=next_year)
        )
        assert size(plan) == size(usual)
        assert codes(plan) == [*codes(usual), "part_of_pilot"]


def test_a_pilot_from_other_months_is_used_with_a_warning(usual):
    plan = answer("schedule", from_pilot(readings(TABLE, TIMES + 180)))
    assert size(plan) == size(usual)
    assert "seen 0 % of the planned time of year" in message(plan, "pilot_off_season")


def test_a_plan_far_denser_than_its_pilot_says_so():
    assert "sparse_pilot" in codes(answer("schedule", from_pilot(readings(TABLE, TIMES), longest_gap_days=2)))


def test_a_plan_far_sparser_than_its_pilot_says_so():
    plan = answer("schedule", from_pilot(readings(TABLE, TIMES), {"relative_margin": 0.6}, most_visits=6))
    assert "longest_gap_days" in message(plan, "sparse_plan")


def test_a_pilot_with_bursts_says_that_its_chance_may_be_too_high():
    table = TABLE.copy()
    table[2, 7] *= 8
    assert "bursty_pilot" in codes(answer("schedule", from_pilot(readings(table, TIMES), {"reduction": 0.5})))


def test_strata_share_the_sites_by_their_area_and_scatter():
    pilot = joined(readings(TABLE, TIMES, "wet"), readings(TABLE / -50, TIMES, "dry"), strata=["wet", "dry"])
    plan = answer("schedule", from_pilot(pilot | {"areas": {"wet": 1, "dry": 3}}, least_sites=4))
    assert plan["strata"] == [{"name": "wet", "sites": plan["sites"] - 4}, {"name": "dry", "sites": 4}]
    assert plan["sites"] > 8


def test_a_margin_is_planned_for_the_treatment_that_varies_most():
    rough = readings(TABLE**1.5, TIMES)
    plan = answer("schedule", from_pilot(joined(readings(TABLE, TIMES), rough, treatments=["calm", "rough"])))
    assert plan["cost"] == pytest.approx(answer("schedule", from_pilot(rough))["cost"], rel=0.15)
    assert "the plan is for 'rough'" in message(plan, "part_of_pilot")


def test_a_pilots_own_pairs_say_how_much_pairing_gains():
    noise, plan_for = np.random.default_rng(7).lognormal(0, 0.1, TABLE.shape), {}
    for name, treated in (
        ("alike", TABLE),
        ("unlike", TABLE[np.roll(TABLE.sum(axis=1).argsort(), 4)][TABLE.sum(axis=1).argsort().argsort()]),
    ):
        pilot = joined(readings(TABLE, TIMES), readings(0.7 * treated * noise, TIMES), treatments=["a", "b"])
        plan_for[name] = answer(
            "schedule", from_pilot(pilot | {"pairs": pilot["sites"]}, {"reduction": 0.2, "paired": True})
        )
        assert "pairs_assumed_alike" not in codes(plan_for[name])
    assert plan_for["unlike"]["sites"] > 3 * plan_for["alike"]["sites"]
    assumed = answer("schedule", from_pilot(readings(TABLE, TIMES), {"reduction": 0.2, "paired": True}))
    assert "pairs_assumed_alike" in codes(assumed)


def test_treatments_with_weather_of_their_own_keep_more_of_its_error():
    errors = []
    for treated in TABLE, TABLE[:, ::-1]:
        pilot = joined(readings(TABLE, TIMES), readings(0.7 * treated, TIMES), treatments=["a", "b"])
        request = from_pilot(pilot, {"reduction": 0.3}, longest_gap_days=10, most_visits=16)
        errors.append(answer("schedule", request)["errors"]["days"])
    assert errors[1] > 2 * errors[0]


def test_a_treatment_that_emits_nothing_is_left_out_and_named():
    pilot = joined(readings(TABLE, TIMES), readings(0 * TABLE, TIMES), treatments=["a", "dry"])
    plan = answer("schedule", from_pilot(pilot, {"reduction": 0.3}))
    assert size(plan) == size(answer("schedule", from_pilot(readings(TABLE, TIMES), {"reduction": 0.3})))
    assert "'dry'" in message(plan, "part_of_pilot")


@pytest.mark.parametrize(
    ("pilot", "code", "pointer"),
    [
        (readings(TABLE[:1], TIMES), "too_few_sites", "/sites"),
        (readings(TABLE[:, :3], TIMES[:3]), "too_few_visits", "/times"),
        (readings(TABLE.reshape(-1, 2), TIMES[:2]), "too_few_visits", "/times"),
        (readings(0 * TABLE, TIMES), "constant_values", "/values"),
        (readings(np.tile(TABLE[0], (5, 1)), TIMES), "constant_values", "/values"),
        (readings(TABLE - TABLE.mean(axis=0), TIMES), "mean_near_zero", "/values"),
        (readings(TABLE, TIMES) | {"between": "since_last"}, "conflicting_options", "/between"),
        (readings(TABLE, TIMES) | {"sites": ["A"]}, "wrong_dimensions", "/sites"),
        (readings(TABLE, TIMES) | {"times": ["3/6/2024"] * TABLE.size}, "invalid_time", "/times/0"),
        (readings(TABLE, TIMES) | {"treatments": list(range(TABLE.size))}, "limit_exceeded", "/treatments"),
    ],
)
def test_a_pilot_that_cannot_carry_a_plan_is_refused(pilot, code, pointer):
    error = refusal("schedule", from_pilot(pilot))
    assert (error.code, error.pointer) == (code, f"/pilot{pointer}")


@pytest.mark.parametrize(
    ("change", "code", "pointer"),
    [
        ({"variation": None}, "invalid_request", ""),
        ({"pilot": readings(TABLE, TIMES)}, "invalid_request", ""),
        ({"target": {"relative_margin": 12}}, "invalid_request", "/target/relative_margin"),
        ({"target": {"relative_margin": 0.2, "reduction": 0.2}}, "invalid_request", "/target"),
        ({"target": {"relative_margin": 0.2, "power": 0.8}}, "invalid_request", "/target"),
        ({"target": {"reduction": 0.2, "assurance": 0.8}}, "invalid_request", "/target"),
        ({"target": {"reduction": 0.2, "pair_correlation": 0.8}}, "invalid_request", "/target"),
        ({"hours": [9, 25]}, "invalid_request", "/hours/1"),
        ({"hours": ["9am", 12]}, "invalid_request", "/hours/0"),
        ({"costs": {"site": 0, "visit": 0, "reading": 0}}, "invalid_request", "/costs"),
        ({"period": {"start": "2024-06-01", "end": "2024-06-03"}}, "too_few_visits", "/period"),
        ({"period": {"start": "2024-06-01", "end": "2204-09-30"}}, "limit_exceeded", "/period"),
        ({"period": {"start": "2024-06-01", "end": "2024-05-01"}}, "invalid_time", "/period/end"),
        ({"least_sites": 9, "most_sites": 8}, "conflicting_options", "/most_sites"),
        ({"longest_gap_days": 7, "most_visits": 18}, "conflicting_options", "/most_visits"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(change, code, pointer):
    error = refusal("schedule", STATED | change)
    assert (error.code, error.pointer) == (code, pointer)


def test_the_operators_limits_hold_for_a_pilot():
    error = refusal("schedule", from_pilot(readings(TABLE, TIMES)), limits=Limits(max_points=100))
    assert (error.code, error.pointer) == ("limit_exceeded", "/pilot/values")
