"""Detection limits, gaps that are kept, several conditions, and units."""

import pytest

from fluxdesign.units import read_flux_unit
from tests.support.files import refused, said, table
from tests.support.requests import codes

LIMITS = "x;ch4\n1;<0,05\n2;0,8\n3;≤ 0,2\n4;>500\n5;<LOD\n6;ND\n"


@pytest.mark.parametrize(
    ("rule", "values"),
    [("limit", [0.05, 0.8, 0.2, 500]), ("half", [0.025, 0.8, 0.1, 500]), ("zero", [0, 0.8, 0, 500, 0])],
)
def test_values_beyond_a_limit_follow_the_rule(rule, values):
    found = table(LIMITS, censored=rule)
    assert [row[1] for row in found["rows"]] == values
    assert "censored_values" in codes(found)


def test_without_a_rule_the_bias_is_told():
    found = table(LIMITS, columns="ch4")
    assert found["rows"] == [[0.8]]
    message = said(found, "censored_values")
    assert message.index("lines 2, 4, 6") < message.index("too high")
    assert "too low" in message


@pytest.mark.parametrize("cells", ["ND|0.7|0.9", "<0.1|<0.1|0.9"])
def test_the_bias_is_told_of_any_column_with_non_detects(cells):
    content = "x,ch4\n" + "".join(f"1,{cell}\n" for cell in cells.split("|"))
    assert "too high" in said(table(content), "censored_values")


def test_gaps_may_be_kept():
    content = "plot,ch4,n2o\na,1.5,\nb,NA,NA\nc,lost,0.5\nd,-9999,0.7\ne,2.5,0.9\n"
    found = table(content, gaps="keep", labels="plot")
    assert found["rows"] == [[1.5, None], [None, None], [None, 0.5], [None, 0.7], [2.5, 0.9]]
    assert codes(found) == ["null_cells"] * 2
    assert "'n2o' is empty; to keep such rows, set gaps=keep" in said(
        table(content, columns="n2o"), "skipped_row"
    )


def test_conditions_that_no_row_meets_together():
    assert refused("a,b\n1,2\n3,4\n", where=["a=1", "b=4"]).code == "no_match"


def test_a_label_loses_the_quote_that_kept_it_text():
    content = "plot,flux\n'+5 °C,1.5\n't Veld,2.5\n'007,3.5\n"
    assert table(content, labels="plot")["labels"]["plot"] == ["+5 °C", "'t Veld", "007"]
    assert table(content, where="plot=+5 °C")["lines"] == [2]


@pytest.mark.parametrize(
    ("header", "unit", "flux"),
    [
        ("CH4 (nmol/m2/s)", "nmol/m2/s", "nmol CH4/m2/s"),
        ("CH4-C rate (mg m-2 hr-1)", "mg m-2 hr-1", "mg CH4-C/m2/hr"),
        ("N2O_mg_N_m2_h", "mg_N_m2_h", "mg N2O-N/m2/h"),
        ("N2O-N [kg ha-1 d-1]", "kg ha-1 d-1", "kg N2O-N/ha/d"),
        ("C-CO2 efflux, g m⁻² d⁻¹", "g m⁻² d⁻¹", "g CO2-C/m2/d"),
        ("FCH4_DRY [nmol+1m-2s-1]", "nmol+1m-2s-1", "nmol CH4/m2/s"),
        ("flux (mg CH4/m2/h) (dark)", "mg CH4/m2/h", "mg CH4/m2/h"),
        ("Methane (mg/(m2 d))", "mg/(m2 d)", "mg CH4/m2/d"),
        ("CH4 flux as C (mg/m2/d)", "mg/m2/d", "mg CH4-C/m2/d"),
        ("NEE (umol m-2 s-1)", "umol m-2 s-1", "umol CO2/m2/s"),
        ("flux (mg/m2/h)", "mg/m2/h", "mg/m2/h"),
        ("PAR (umol m-2 s-1)", "umol m-2 s-1", None),
        ("H2O flux (mmol m-2 s-1)", "mmol m-2 s-1", None),
        ("CH4 as CO2e (g/m2/d)", "g/m2/d", None),
        ("CH4 x 10^3 (mg/m2/d)", "mg/m2/d", None),
        ("CH4 (mg N/m2/d)", "mg N/m2/d", None),
        ("T (°C)", "°C", None),
        ("cover (dark)", None, None),
    ],
)
def test_the_unit_in_a_header(header, unit, flux):
    found = table(f"plot\t{header}\na\t1.5\n")
    assert (found["units"].get(header), found["flux_units"].get(header)) == (unit, flux)
    assert flux is None or read_flux_unit(flux)


def test_a_row_of_units():
    found = table("x,N2O-N\nm,ug/m2/h\n1.5,2.5\n", columns="n2o-n")
    assert (found["units"], found["flux_units"]) == ({"n2o-n": "ug/m2/h"}, {"n2o-n": "ug N2O-N/m2/h"})


@pytest.mark.parametrize(
    "codes_used", [[-9999, -777777, -999], [-99.9, -5555, 9999, -1e30], [-999, -9998, -888, 888888]]
)
def test_gap_codes_do_not_hide_each_other(codes_used):
    values = [3.2, 4.4, 2.9, 5.1]
    found = table("x,flux\n" + "".join(f"1,{value}\n" for value in values + codes_used), columns="flux")
    assert found["rows"] == [[value] for value in values]


def test_an_unknown_code_hides_none_and_is_pointed_out():
    found = table("flux\n3.2\n4.4\n2.9\n-999\n-123456\n")
    assert found["lines"] == [2, 3, 4, 6]
    assert "line 6" in said(found, "suspicious_value")


@pytest.mark.parametrize("cell", ["(8,7)", "8,7-"])
def test_an_accountant_s_negative(cell):
    found = table(f"x;flux\n1;2,5\n2;{cell}\n3;4\n")
    assert (found["rows"][1], codes(found)) == ([2, -8.7], ["assumed_sign"])
    assert table(f"x;flux\n1;-2,5\n2;{cell}\n3;4\n")["lines"] == [2, 4]


def test_a_percentage_in_text_is_read_as_shown():
    found = table("x,SOC\n1,3.4%\n2,12 %\n", columns="SOC")
    assert (found["rows"], codes(found)) == ([[3.4], [12]], ["percent_values"])
