"""Units of flux as people write them, and what they add to /estimate."""

import math

import numpy as np
import pytest

from fluxdesign.operations.reading.gases import read_conversion
from tests.support.requests import answer, codes, model, polygon, refusal

CARBON, NITROGEN = 16.043 / 12.011, 44.013 / 28.014
# The gas, and its grams a square metre and day.
SPELLINGS = {
    ("CH4", 0.024): [
        *(
            "mg CH4/m2/h",
            "mg/m²/hr",
            "mg m-2 h-1",
            "mg.m-2.h-1",
            "mg·m⁻²·h⁻¹",
            "mgCH4m-2h-1",
            "mg CH₄ m^-2 h^-1",
        ),
        *("mg/(m2 h)", "(mg m−2 h−1)", "mg m$^{-2}$ h$^{-1}$", "mg m**-2 h**-1", "mg/h/m2", "CH4_mg_m2_h"),
        *(
            "milligrams of methane per square metre per hour",
            "mg(CH4)/m2/h",
            " mg\u00a0ch4 / m2 / H ",
            "mg-CH4/m2/h",
        ),
    ],
    ("CH4", 24e-6 * CARBON): ["µg CH4-C m⁻² h⁻¹", "μg C-CH4/m2/h", "ug C/m2/h", "ugCm-2h-1", "mcg/m2/h as C"],
    ("CH4", 24e-2): ["ug cm-2 h-1", "ugcm-2h-1"],
    ("CH4", 16.043e-9 * 86400): ["nmol m-2 s-1", "nmol C m-2 s-1", "nmolCH4 m-2 s-1", "nanomoles/m2/sec"],
    ("CH4", 16.043e-3 * 1440): ["mmol/m²/min"],
    ("CH4", 100 / 365.25): ["t/ha/yr", "Mg CH4 ha-1 a-1", "tonnes per hectare per year"],
    ("CH4", 453.59237 / 4046.8564224): ["lb/acre/day"],
    ("CH4", 1e-3): ["kg km-2 d-1"],
    ("CO2", 44.009e-6 * 86400): ["umol CO2/m2/s", "µmol CO2-C m-2 s-1"],
    ("CO2", 44.009 / 12.011): ["g CO2-C m-2 d-1", "gC-CO2/m2/day"],
    ("N2O", 0.1 * NITROGEN): ["kg N2O-N/ha/d", "kg N-N₂O ha⁻¹ d⁻¹", "N2O_kg_N_ha_d"],
    ("N2O", 44.013e-6): ["umol N2O/m2/d"],
    ("N2O", 44.013e-6 / 2): ["umol N2O-N/m2/d"],
}
NO_FLUXES = [
    *(
        "ppm",
        "ppm/s",
        "mg/m2",
        "mg/m3/h",
        "mg/m/h",
        "kg/h",
        "mg/m2/h/h",
        "mg/kg/h",
        "ml/m2/d",
        "kg/ha/season",
        " ",
    ),
    *(
        "kg CO2e/ha/d",
        "g CO2-eq m-2 d-1",
        "mg NH3/m2/h",
        "mg NO/m2/h",
        "mg CO/m2/h",
        "mg N2/m2/h",
        "mg CH4 CO2/m2/h",
    ),
    *("Mg/m2/h", "MG/M2/H", "Mmol/m2/d", "10 mg/m2/h", "mg/m2/30 min", "c " * 100),
]


@pytest.mark.parametrize(
    ("meaning", "unit"), [(key, unit) for key, units in SPELLINGS.items() for unit in units]
)
def test_a_spelling_has_its_meaning(meaning, unit):
    conversion = read_conversion(unit, None, None)
    assert (conversion.gas, conversion.factor) == (meaning[0], pytest.approx(meaning[1], rel=1e-12))
    assert conversion.gwp == {"CH4": 28, "CO2": 1, "N2O": 265}[meaning[0]]


def survey(*axes, **region):
    """Twelve points on the axes, each of which is (name, min, max, unit)."""
    generator = np.random.default_rng(2)
    points = np.transpose(
        [generator.permutation(np.linspace(low, high, 14)[1:-1]) for _, low, high, _ in axes]
    )
    described = [dict(zip(("name", "min", "max", "unit"), axis, strict=True)) for axis in axes]
    return {
        "region": {"axes": described, **region},
        "points": points.tolist(),
        "values": generator.lognormal(1, 0.3, 12).tolist(),
        "unit": "mg CH4/m2/h",
    }


MAP = ("x", 0, 200, "m"), ("y", 0, 100, "m")


@pytest.mark.parametrize("unit", NO_FLUXES)
def test_what_is_no_flux_is_refused_with_an_example(unit):
    error = refusal("estimate", survey(*MAP) | {"unit": unit})
    assert (error.code, error.pointer) == ("unknown_unit", "/unit")
    assert "mg CH4/m2/h" in error.detail


@pytest.mark.parametrize(
    "fields",
    [
        {"gas": "CO2"},
        {"unit": "mg N/m2/h"},
        {"unit": "mg N2O-C/m2/h"},
        {"unit": None, "gwp": 27},
        {"unit": None, "gas": "CH4"},
    ],
    ids=str,
)
def test_a_gas_must_agree_with_the_unit(fields):
    assert refusal("estimate", survey(*MAP) | fields).code == "conflicting_options"


@pytest.mark.parametrize(
    ("request_", "square_metres"),
    [
        (survey(*MAP), 2e4),
        (survey(*MAP) | {"model": model(0.02, 0.02)}, 2e4),
        (survey(("x", 0, 2, "km"), ("y (ft)", 0, 100, None)), 2000 * 30.48),
        (survey(*MAP, ("day", 0, 90, "d")), 2e4),
        (survey(("day", 0, 90, "d"), *MAP), 2e4),
        (survey(("lon", 0, 0.01, None), ("lat", 0, 0.01, None), crs="EPSG:4326"), 1113.195 * 1105.743),
    ],
    ids=["metres", "a model", "other lengths", "time last", "time first", "degrees"],
)
def test_a_survey_gives_kilograms_a_day(request_, square_metres):
    result, kilograms = answer("estimate", request_ | {"gwp": 27}), 24e-6 * square_metres
    sampled = np.std(request_["values"], ddof=1) / math.sqrt(12)
    for field, factor in (("kg_per_day", kilograms), ("co2e_per_day", kilograms * 27e-3)):
        found = result[field]
        assert [
            found["value"],
            found["standard_error"],
            *found["interval"],
            found["sampling_error"],
        ] == pytest.approx(
            factor * np.array([result["mean"], result["standard_error"], *result["interval"], sampled]),
            rel=1e-5,
        )
    assert (result["gas"], result["gwp"]) == ("CH4", 27)


def test_strata_add_up_to_the_regions_kilograms():
    ends = {"reed": (0, 70), "bog": (70, 200)}
    strata = [
        {"name": name, "polygon": polygon([(a, 0), (b, 0), (b, 100), (a, 100)])}
        for name, (a, b) in ends.items()
    ]
    request = survey(*MAP, strata=strata)
    result = answer("estimate", request)
    reed, bog = (stratum["kg_per_day"] for stratum in result["strata"])
    in_reed = [value for value, (x, _) in zip(request["values"], request["points"], strict=True) if x < 70]
    assert reed["sampling_error"] == pytest.approx(
        24e-6 * 7000 * np.std(in_reed, ddof=1) / math.sqrt(len(in_reed))
    )
    assert result["kg_per_day"]["value"] == pytest.approx(reed["value"] + bog["value"])
    assert result["kg_per_day"]["sampling_error"] == pytest.approx(
        math.hypot(reed["sampling_error"], bog["sampling_error"])
    )


@pytest.mark.parametrize(
    "request_",
    [
        survey(("x", 0, 200, None), ("y", 0, 100, None)),
        survey(("lon", 5, 5.1, "°E"), ("lat", 52, 52.1, "°N")),
        survey(MAP[0]),
        survey(MAP[0], ("day", 0, 90, "d")),
        survey(*MAP, targets=[[10, 10], [150, 50]]),
    ],
    ids=["no units", "degrees without a crs", "a transect", "a transect through time", "targets"],
)
def test_no_kilograms_are_made_up_without_square_metres(request_):
    result = answer("estimate", request_)
    assert "kg_per_day" not in result
    assert "no_area" in codes(result)


def test_without_a_unit_the_answer_gains_nothing():
    plain, with_unit = answer("estimate", survey(*MAP) | {"unit": None}), answer("estimate", survey(*MAP))
    assert with_unit.keys() - plain.keys() == {"kg_per_day", "co2e_per_day", "gas", "gwp"}
    assert [name for name in plain if plain[name] != with_unit[name]] == ["explanation"]
