"""/emissions on ragged campaigns: each gets the right sum, or a message that names the site and the cause."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from fluxdesign.limits import Limits
from tests.support import data
from tests.support.requests import answer, codes, refusal

YEAR = {"start": "2024-01-01", "end": "2024-12-31"}
WEEKS = range(0, 70, 7)


def campaign(days=WEEKS, sites="ABCDE", flux=None, first=date(2024, 6, 3), hour=None, **labels):
    """Rows in g/m²/d. By default a site's flux is its place in the alphabet, and the hours rotate."""
    return [
        {
            "values": (flux or (lambda level, day: level))(ord(site) - 64, day),
            "sites": site,
            "times": f"{first + timedelta(day)}T{(12 + 8 * visit) % 24 if hour is None else hour:02}:00",
            **labels,
        }
        for site in sites
        for visit, day in enumerate(days)
    ]


def request(rows, **fields):
    return {name: [row[name] for row in rows] for name in rows[0]} | {"unit": "g/m2/d"} | fields


def summed(rows, **fields):
    return answer("emissions", request(rows, **fields))


def per_area(result, field="value"):
    return result["groups"][0]["per_area"][field]


def message(result, code):
    return " ".join(warning["message"] for warning in result["warnings"] if warning["code"] == code)


def wavy(level, day):
    return level * (2 + np.sin(day))


def trial(factor=0.5, flux=wavy, **treated):
    rows = campaign(flux=flux, treatments="flooded")
    return rows + campaign(flux=lambda *at: factor * flux(*at), treatments="drained", **treated)


def labelled(rows, field, labels):
    return [row | {field: labels[ord(row["sites"]) - 65]} for row in rows]


def test_a_sound_campaign_has_no_warning():
    result = summed(campaign(), area=1e4)
    assert (per_area(result), per_area(result, "sampling_error")) == pytest.approx((3 * 63, 63 * 0.5**0.5))
    assert (result["reliable"], result["warnings"], result["gwp"]) == (True, [], 28)
    for fact in (
        "5 sites",
        "50 readings",
        "7 days",
        "2024-06-03 to 2024-08-05",
        "95 %",
        "28 for CH4 (IPCC AR5",
    ):
        assert fact in result["explanation"]


@pytest.mark.parametrize(("year", "days"), [(2023, 365), (2024, 366)])
def test_a_year_has_its_own_days(year, days):
    period = {"start": f"{year}-01-01", "end": f"{year}-12-31"}
    result = summed(campaign(range(10, 360, 30), first=date(year, 1, 1)), period=period)
    assert (per_area(result), result["groups"][0]["days"], result["reliable"]) == (
        pytest.approx(3 * days),
        pytest.approx(days),
        True,
    )
    assert f"period from {year}-01-01 to {year}-12-31" in result["explanation"]


def test_a_round_over_three_days_has_the_error_of_one_day():
    together = campaign(flux=lambda level, day: wavy(level, day) * (14 <= day < 56), hour=12)
    spread = [
        row | {"times": (datetime.fromisoformat(row["times"]) + timedelta(ord(row["sites"]) % 3)).isoformat()}
        for row in together
    ]
    shared = [
        per_area(each, "standard_error") ** 2 - per_area(each, "sampling_error") ** 2
        for each in map(summed, (together, spread))
    ]
    assert shared[0] > 100
    assert shared[1] == pytest.approx(shared[0])


def test_chambers_that_never_stop_and_traps_leave_no_day_unseen():
    hourly = [row for hour in range(24) for row in campaign(range(20), flux=wavy, hour=hour)]
    for result in (summed(hourly), summed(campaign(flux=wavy), between="since_last")):
        assert per_area(result, "standard_error") == pytest.approx(
            per_area(result, "sampling_error"), rel=1e-3
        )
        assert result["warnings"] == []


@pytest.mark.parametrize("fields", [{}, {"off_season": 0}], ids=str)
def test_a_collar_that_starts_late_is_named(fields):
    result = summed(campaign(sites="ABCD") + campaign(WEEKS[4:], "E"), **fields)
    assert "Site 'E' has a long gap" in message(result, "long_gap")
    assert "from 2024-06-03 to 2024-07-01" in message(result, "long_gap")
    assert result["groups"][0]["bridged_share"] == pytest.approx(0 if fields else 5 * 28 / (15 * 63))


def test_two_missed_visits_pass_in_silence():
    assert summed(campaign([0, 7, 14, 35, 42, 49]))["warnings"] == []


def two_summers():
    return [row for year in (2024, 2025) for row in campaign(first=date(year, 6, 3), seasons=year)]


def without(rows, field):
    return [{name: value for name, value in row.items() if name != field} for row in rows]


@pytest.mark.parametrize(
    "asked",
    [
        request(without(two_summers(), "seasons")),
        request(without(two_summers(), "seasons"), between="since_last"),
        request(without(two_summers(), "seasons"), off_season=0),
        request(campaign(), period=YEAR),
        request(campaign(), period=YEAR, between="since_last"),
        request(campaign([*range(0, 1500, 14), *range(1590, 3000, 14)])),
        request(
            campaign(range(0, 365, 14), "ABC") + campaign([*range(0, 140, 14), *range(240, 365, 14)], "DE")
        ),
        request(campaign(range(0, 400, 90))),
        request(
            campaign(),
            period=YEAR,
            off_season=0,
            area=1,
            also=[{"values": list(range(50)), "unit": "ug N2O/m2/h"}],
        ),
    ],
    ids=[
        "years",
        "traps",
        "stated ends",
        "held",
        "traps held",
        "one winter in eight",
        "at two sites",
        "quarterly",
        "further gas",
    ],
)
def test_a_bridged_winter_or_a_held_summer_is_never_reliable(asked):
    result = answer("emissions", asked)
    assert (codes(result)[0], result["reliable"], result["groups"][0]["reliable"]) == (
        "long_gap",
        False,
        False,
    )


def test_the_bridged_share_is_told_and_a_stated_flux_or_seasons_cure_it():
    assert "83 % of the sum" in message(summed(campaign(), period=YEAR), "long_gap")
    stated = summed(campaign(), period=YEAR, off_season=0.1)
    assert (per_area(stated), codes(stated), stated["reliable"]) == (
        pytest.approx(189 + 30.3),
        ["stated_flux"],
        True,
    )
    assert [(each["season"], each["reliable"]) for each in summed(two_summers())["groups"]] == [
        ("2024", True),
        ("2025", True),
    ]


def test_rows_pasted_twice_count_once_unless_the_site_has_several_chambers():
    rows = campaign(hour=9) + campaign(flux=wavy, hour=23)
    pasted = summed(rows + rows[3:6])
    assert pasted["groups"] == summed(rows)["groups"]
    assert [(each["code"], each["rows"]) for each in pasted["warnings"]] == [
        ("repeated_rows", [100, 101, 102])
    ]
    chambers = summed(2 * campaign(flux=lambda *at: 0) + campaign())
    assert per_area(chambers) == pytest.approx(63)
    assert "They were kept" in message(chambers, "repeated_rows")


def test_a_null_is_a_missed_visit():
    rows = campaign(flux=wavy)
    assert summed([*rows[:4], rows[4] | {"values": None}, *rows[5:]]) == summed(rows[:4] + rows[5:])


@pytest.mark.parametrize(
    ("rewrite", "expected"),
    [
        (lambda time: time.replace("T", " ") + ":00.000", []),
        (lambda time: time.replace("-", "").replace(":", ""), []),
        (lambda time: time + ("+02:00" if time < "2024-07" else "+01:00"), []),
        (lambda time: time + "Z", ["time_zones"]),
        (lambda time: time + ("-05:00" if time < "2024-07" else "+0900"), ["time_zones"]),
    ],
    ids=["a space", "basic", "summer time", "UTC", "two zones"],
)
def test_a_time_is_read_as_its_clock_shows_it(rewrite, expected):
    rows = campaign(flux=wavy)
    result = summed([row | {"times": rewrite(row["times"])} for row in rows])
    assert (result["groups"], codes(result)) == (summed(rows)["groups"], expected)


def test_the_hours_of_the_visits_are_spoken_of():
    assert message(summed(campaign(hour=10)), "daytime_only").endswith("round the clock.")
    assert "no daily balance" in message(summed(campaign(hour=10), gas="CO2"), "daytime_only")
    assert "dates alone" in message(
        summed([row | {"times": row["times"][:10]} for row in campaign()]), "daytime_only"
    )
    assert "midnight" in message(summed(campaign(hour=0)), "night_only")
    assert "In some groups" in message(summed(trial(hour=10)), "daytime_only")


@pytest.mark.parametrize("factor", [-1, 1e-300, 1e-150, 1e98])
def test_sinks_and_extreme_values_only_scale_the_answer(factor):
    plain, scaled = summed(trial()), summed(trial(flux=lambda *at: factor * wavy(*at)))
    for one, other in zip(*(each["groups"] + each["reductions"] for each in (plain, scaled)), strict=True):
        assert sorted(np.array(other["per_area"]["interval"]) / factor) == pytest.approx(
            one["per_area"]["interval"]
        )
    assert scaled["reductions"][0]["percent"]["interval"] == pytest.approx(
        plain["reductions"][0]["percent"]["interval"]
    )
    assert ("reference_is_sink" in codes(scaled), scaled["reliable"]) == (factor < 0, True)


def test_all_zeros_sum_to_zero_and_are_not_relied_on():
    result = summed(trial(flux=lambda *at: 0), area=1e4)
    assert (per_area(result, "interval"), result["reliable"], codes(result)[0]) == (
        [0, 0],
        False,
        "constant_values",
    )
    assert [result["reductions"][0][name] for name in ("percent", "deduction", "credited", "freedom")] == [
        None,
        None,
        0,
        None,
    ]


def test_a_sum_near_zero_has_an_interval_about_zero_and_no_percent():
    result = summed(trial(flux=lambda level, day: level - 3 + 1e-9))
    assert per_area(result, "interval") == pytest.approx([-123.68, 123.68], rel=1e-3)
    assert (result["reductions"][0]["percent"], codes(result)) == (None, ["no_percent"])


@pytest.mark.parametrize("factor", [0, -0.5])
def test_a_treatment_may_stop_the_emission_or_turn_it(factor):
    rows = campaign(flux=wavy, treatments="a") + campaign(
        flux=lambda level, day: factor * level + (level - 3) / 9, treatments="b"
    )
    percent = summed(rows)["reductions"][0]["percent"]
    assert percent["interval"][0] < percent["value"] < percent["interval"][1] > 100
    assert percent["value"] == pytest.approx(100 - 100 * factor * 189 / per_area(summed(rows)))


def test_two_identical_years_are_no_reduction():
    rows = labelled(trial(1, first=date(2025, 6, 3)), "pairs", "ABCDE")
    periods = [
        {"treatment": name, "start": f"{year}-06-01", "end": f"{year}-08-10"}
        for name, year in (("flooded", 2024), ("drained", 2025))
    ]
    (found,) = summed(rows, periods=periods, area=1e4)["reductions"]
    assert (found["per_area"]["value"], found["deduction"], found["credited"]) == (0, None, 0)
    for fields in ({}, {"period": {"start": "2024-01-01", "end": "2025-12-31"}}, {"periods": periods[:1]}):
        assert refusal("emissions", request(rows, **fields)).code == "periods_needed"
    periods[1]["end"] = "2025-08-05"
    assert codes(summed(rows, periods=periods)) == ["unequal_periods"]


@pytest.mark.parametrize("percent", [10, 40, 70])
def test_round_off_does_not_put_an_exact_percentage_outside_its_interval(percent):
    low, high = summed(labelled(trial(1 - percent / 100), "pairs", "vwxyz"))["reductions"][0]["percent"][
        "interval"
    ]
    assert percent - 1e-6 < low < percent < high < percent + 1e-6


def test_an_uncertain_reduction_is_not_credited():
    result = summed(trial(0.8), area=1e4)
    assert (result["reductions"][0]["credited"], codes(result)) == (0, ["not_credited"])


def test_a_block_with_more_sites_counts_as_one_pair():
    result = summed(labelled(trial(flux=lambda level, day: level), "pairs", "xxxyz"))
    found = result["reductions"][0]["per_area"]
    halves = 63 * np.array([2, 4, 5]) / 2
    assert (found["value"], found["sampling_error"]) == pytest.approx(
        (halves.mean(), halves.std(ddof=1) / 3**0.5)
    )
    assert codes(result) == ["uneven_pairs"]


@pytest.mark.parametrize(("unit", "reliable"), [("ug N2O/m2/d", True), ("g N2O/m2/d", False)])
def test_a_peak_of_a_further_gas_matters_only_if_that_gas_does(unit, reliable):
    result = summed(campaign(), area=1, also=[{"values": [0, 0, 9, *[0] * 7] * 5, "unit": unit}])
    assert message(result, "dominated").startswith("For N2O: The round of 2024-06-17")
    assert result["reliable"] is reliable


def test_one_site_gets_its_sum_and_no_sampling_error():
    result = summed(campaign(sites="B"))
    assert (per_area(result), per_area(result, "sampling_error")) == (pytest.approx(126), None)
    assert (codes(result), result["reliable"]) == (["few_sites"], False)


@pytest.mark.parametrize(
    ("asked", "code", "words", "reliable"),
    [
        (request(campaign(sites="BC")), "few_sites", "only 2 sites", False),
        (request(campaign(sites="BCD")), "few_sites", "54 %", True),
        (
            request(labelled(campaign(), "strata", "wwddd"), areas={"w": 1, "d": 1}),
            "few_sites",
            "in 'w'",
            False,
        ),
        (request(labelled(trial(), "pairs", "xxxyy")), "few_sites", "only 2 pairs", False),
        (
            request(campaign([0]), period={"start": "2024-06-01", "end": "2024-06-07"}),
            "few_visits",
            "1 visit",
            False,
        ),
        (
            request(campaign(flux=lambda level, day: 99 if level == 2 else 1)),
            "dominated",
            "Site 'B' makes 96 %",
            False,
        ),
        (
            request(campaign(flux=lambda level, day: level + 99 * (day == 7))),
            "dominated",
            "round of 2024-06-10",
            False,
        ),
        (
            request(campaign(flux=lambda level, day: -9999 if day == 7 * level else level)),
            "suspicious_value",
            "rows 1, 12",
            False,
        ),
        (
            request([*campaign(), *(row | {"sites": "a "} for row in campaign(sites="C"))]),
            "similar_names",
            "'A', 'a '",
            True,
        ),
        (
            request(campaign(), also=[{"values": list(range(50)), "unit": "ug N2O/m2/h"}]),
            "no_area",
            "co2e",
            True,
        ),
        (
            request([row | {"seasons": row["treatments"]} for row in trial()]),
            "no_reference",
            "in 'drained'",
            True,
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_warning_names_its_cause(asked, code, words, reliable):
    result = answer("emissions", asked)
    assert words in message(result, code)
    assert result["reliable"] is reliable


def changed(rows, row, **fields):
    return [*rows[:row], rows[row] | fields, *rows[row + 1 :]]


IN_STRATA, AREAS = labelled(campaign(), "strata", "wwddd"), {"w": 1, "d": 2}
PAIRED = labelled(trial(), "pairs", "vwxyz")
LATER = {"start": "2024-06-09", "end": "2024-12-31"}


@pytest.mark.parametrize(
    ("asked", "code", "pointer", "words"),
    [
        *(
            (request(changed(campaign(), 7, times=time)), "invalid_time", "/times/7", repr(time))
            for time in ("03/06/2024", "2023-02-29", "2024-06", "2024-06-03T25:00", "2024-06-03+02:00", "")
        ),
        (
            request(campaign(), period={"start": "2024-07-02", "end": "2024-07-01"}),
            "invalid_time",
            "/period/end",
            "not after",
        ),
        (request(campaign(), sites=["A"]), "wrong_dimensions", "/sites", "50 values"),
        (request(campaign(), seasons=[]), "wrong_dimensions", "/seasons", "50 values"),
        (
            request(campaign(), also=[{"values": [1], "unit": "g N2O/m2/d"}]),
            "wrong_dimensions",
            "/also/0/values",
            "50",
        ),
        (
            request(campaign(), also=[{"values": [1] * 50, "unit": "g/m2/d"}]),
            "conflicting_options",
            "/also/0/gas",
            "CH4",
        ),
        (
            request(campaign(), also=[{"values": [1] * 50, "unit": "ppb"}]),
            "unknown_unit",
            "/also/0/unit",
            "'ppb'",
        ),
        (
            request(campaign(), also=[{"values": [1] * 40 + [None] * 10, "unit": "g N2O/m2/d"}]),
            "too_few_visits",
            "/also/0/values",
            "'E'",
        ),
        (request(campaign([0])), "periods_needed", "/times", "2024-06-03"),
        (
            request(campaign(), period={"start": "2023-06-01", "end": "2023-09-01"}),
            "too_few_visits",
            "/period",
            "2024-06-03",
        ),
        (request(campaign(), period=YEAR, periods=[YEAR]), "conflicting_options", "/period", "not both"),
        (request(two_summers(), period=YEAR), "conflicting_options", "/period", "periods"),
        (
            request(campaign(), periods=[YEAR, YEAR | {"site": "Z"}]),
            "unknown_label",
            "/periods/1",
            "spelling",
        ),
        (request(campaign(), periods=[YEAR | {"season": "2024"}]), "unknown_label", "/periods/0", "spelling"),
        (request(campaign(), periods=[YEAR, LATER]), "conflicting_options", "/periods/1", "/periods/0"),
        (
            request(trial(), periods=[YEAR | {"site": "C"}, LATER | {"treatment": "drained"}]),
            "conflicting_options",
            "/periods/1",
            "'C'",
        ),
        (request(IN_STRATA), "conflicting_options", "/strata", "areas"),
        (request(campaign(), areas=AREAS), "conflicting_options", "/areas", "strata"),
        (request(IN_STRATA, areas=AREAS, area=3), "conflicting_options", "/area", "not both"),
        (request(IN_STRATA, areas={"w": 1}), "unknown_label", "/areas", "'d'"),
        (request(IN_STRATA, areas=AREAS | {"pool": 1}), "too_few_sites", "/areas", "'pool'"),
        (request(IN_STRATA[10:], areas=AREAS), "too_few_sites", "/strata", "'w' has only the site 'B'"),
        (request(changed(IN_STRATA, 13, strata="d"), areas=AREAS), "conflicting_labels", "/strata/13", "'B'"),
        (
            request(PAIRED[10:]),
            "incomplete_pair",
            "/pairs",
            "pair 'v' has the site 'A' here, but none under 'flooded'",
        ),
        (request(PAIRED[:-10]), "incomplete_pair", "/pairs", "pair 'z'"),
        (request(labelled(trial(), "pairs", "xxxxx")), "too_few_sites", "/pairs", "'x'"),
        (request(campaign(pairs="x")), "conflicting_options", "/pairs", "treatments"),
        (request(trial()[:60]), "too_few_sites", "/treatments", "'drained'"),
        (request(trial(), reference="dry"), "unknown_label", "/reference", "'flooded', 'drained'"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_refusal_names_its_field_and_its_cause(asked, code, pointer, words):
    error = refusal("emissions", asked)
    assert (error.code, error.pointer) == (code, pointer)
    assert words in error.detail


@pytest.mark.parametrize("limits", [Limits(max_points=99), Limits(max_request_seconds=0.001)])
def test_work_past_a_limit_is_refused(limits):
    assert refusal("emissions", request(trial()), limits=limits).code == "limit_exceeded"


@pytest.mark.parametrize("fields", [{}, {"period": YEAR}, {"period": YEAR, "off_season": 0.2}], ids=str)
def test_the_area_under_the_course_is_the_sum(fields):
    result = summed(labelled(campaign(flux=wavy), "strata", "wwddd"), areas=AREAS, **fields)
    course = result["groups"][0]["course"]
    days = np.array(course["times"], dtype="datetime64[s]").astype(float) / 86400
    assert np.trapezoid(course["flux"], days) == pytest.approx(per_area(result), rel=1e-4)


def test_the_course_of_traps_has_each_catch_at_its_visit():
    course = summed(campaign(flux=wavy), between="since_last")["groups"][0]["course"]
    assert course["flux"] == pytest.approx([wavy(3, day) for day in WEEKS])


def smartx(months):
    plots = {row["Plot"]: row for row in data.rows("seasons/smartx_treatments.csv")}
    for row in data.rows("seasons/smartx_fluxes_2016-2025.csv"):
        day, plot, flux = (
            datetime.strptime(row["Date"], "%m/%d/%Y"),
            plots[row["Plot"]],
            row["CH4 flux (umol/m2/d)"],
        )
        if (
            (day.year, plot["Veg"], plot["CO2Treat"]) == (2018, "C3", "Amb")
            and day.month in months
            and flux != "NA"
        ):
            yield {
                "values": float(flux),
                "sites": row["Plot"],
                "times": str(day.date()),
                "treatments": plot["Treat"],
            }


def test_smartx_in_2018(public_data):
    fields = {"unit": "umol/m2/d", "period": {"start": "2018-01-01", "end": "2018-12-31"}}
    groups = {group["treatment"]: group for group in summed(list(smartx(range(1, 13))), **fields)["groups"]}
    found = [
        groups[name]["per_area"][field] for name in ("T0", "T3") for field in ("value", "sampling_error")
    ]
    assert found == pytest.approx([2.00247, 0.45587, 4.22005, 1.27726], abs=5e-6)
    summer = summed(list(smartx(range(5, 10))), **fields)["groups"][0]
    assert (summer["per_area"]["value"], summer["reliable"], groups["T0"]["reliable"]) == (
        pytest.approx(3.68, abs=5e-3),
        False,
        True,
    )
