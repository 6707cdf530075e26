"""Numbers and lists as people write them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solarcap_num as sc
from solarcap_num.app.draft import from_text
from solarcap_num.core.errors import collected_warnings
from solarcap_num.core.keys.devices import LayerKeys
from solarcap_num.core.units import to_number
from solarcap_num.studies.spec.toml import dump_toml
from solarcap_num.studies.study import parse_study, read_study
from tests.support.formula_studies import study

RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("1.5×10¹⁶ cm⁻³", "cm^-3", 1.5e16),
        ("1,5.10^16 cm^{-3}", "cm^-3", 1.5e16),
        ("1,602E-19", "", 1.602e-19),
        ("10^16", "cm^-3", 1e16),
        ("10¹⁶cm–3", "cm^-3", 1e16),
        ("-10^-1 V", "V", -0.1),
        ("4.5x10-6 s", "s", 4.5e-6),
        ("27 C", "K", 300.15),
        ("27 ºC", "K", 300.15),
        ("27 deg C", "K", 300.15),
        ("300 °K", "K", 300),
        ("200,5 um", "cm", 0.02005),
        ("0,500", "V", 0.5),
        ("1 000 um", "cm", 0.1),
        ("1\u202f500,5\u00a0nm", "nm", 1500.5),
        ("1'500", "", 1500),
        ("1,500,000", "", 1.5e6),
        ("1,500.5", "", 1500.5),
        ("1.500,5", "", 1500.5),
        ("1.500", "", 1.5),
        ("0.000 001 s", "s", 1e-6),
        ("5 1/cm", "1/cm", 5),
        ("∞", "cm/s", float("inf")),
    ],
)
def test_a_number_is_read_with_no_remark(text, unit, value):
    with collected_warnings() as said:
        assert to_number(text, unit) == value
    assert not said


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.integers(1, 999),
    st.integers(0, 9999),
    st.integers(-30, 30),
    st.sampled_from(".,"),
    st.sampled_from(["×", " × ", "x", "*", "·", " ", ".", " \\times ", "\u2009×\u2009"]),
    st.sampled_from(["^{}", "**{}", "^({})", "^{{{}}}", ""]),
)
def test_every_spelling_of_a_power_of_ten(whole, decimals, power, point, times, raised):
    typed = raised.format(power) or str(power).translate(RAISED)
    text = f"{whole}{point}{decimals}{times}10{typed} cm"
    assert to_number(text, "cm") == float(f"{whole}.{decimals}e{power}")


def test_the_french_point_is_read_with_a_remark():
    with pytest.warns(sc.ValidityWarning, match="read as 6e6"):
        assert to_number("6.10^6", "cm/s") == 6e6


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("1,500", "", "Write 1500 or 1.500"),
        ("1.5×1016 cm-3", "cm^-3", "write 1.5e16"),
        ("1e5 rad/s", "Hz", "15915.494 Hz"),
        ("210^3", "", "not a number"),
        ("10^1.5", "", "not a number"),
        ("1 50", "", "not a number"),
        ("1,2,3", "", "not a number"),
        ("27 C", "cm", "wrong kind"),
    ],
)
def test_a_doubtful_number_is_refused(text, unit, message):
    with pytest.raises(sc.InputError, match=message):
        to_number(text, unit)


def thicknesses(typed):
    text = dump_toml(study()).replace("thickness = 0.03", f"thickness = {typed}")
    with collected_warnings() as said:
        return parse_study(text, None).axes["base_thickness"].tolist(), said


@pytest.mark.parametrize(
    "typed",
    [
        "[100.5, 200] um",
        "[100.5,200]µm  # [0,5, 1,5]",
        '"[100.5, 200] um"',
        "[100,5, 200] um",
        "[0,01005; 0,02]",
        '[0.01005, "200 um"]',
    ],
)
def test_a_list_may_have_one_unit(typed):
    values, said = thicknesses(typed)
    assert values == [0.01005, 0.02] and not said


def test_decimal_commas_in_a_toml_list_are_warned_of():
    values, said = thicknesses("[2,5, 1,5]")
    assert values == [2, 5, 1, 5] and "4 values" in said[0] and "[2.5, 1.5]" in said[0]
    assert thicknesses("[1,2,5]") == thicknesses("[1, 2, 5]") == ([1, 2, 5], [])


def test_the_form_keeps_decimal_commas():
    typed = from_text("[0,5, 1,5]", LayerKeys.thickness)
    assert read_study(study({"thickness": typed})).axes["base_thickness"].tolist() == [0.5, 1.5]


@pytest.mark.parametrize("typed", ['[100, "200 um"]', '{ from = 100, to = "200 um", points = 2 }'])
def test_a_unit_on_one_value_alone_is_warned_of(typed):
    assert "100 has no unit, so it was read as 100 cm" in thicknesses(typed)[1][0]


def test_a_parameter_in_c_is_a_temperature_or_a_charge():
    source = study(parameters={"Tc": "[0, 27] C", "e1": "1.6e-19 C"})
    with pytest.warns(sc.ValidityWarning, match="Celsius"):
        loaded = read_study(source | {"material": {"temperature": "= Tc"}})
    assert loaded.values()["material_temperature"] == pytest.approx([273.15, 300.15])
    assert loaded.symbols["e1"].unit == "A*s"


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"parameters": {f"p{n}": [1] for n in range(33)}}, "33 axes, over the limit"),
        ({"solver": {"rtol": 1e-300}}, "solver.rtol = 1e-300 .* 1e-13 or more"),
        ({"solver": {"method": "stencil", "nodes": 1}}, "17 or more"),
        ({"solver": {"method": "stencil", "nodes": 1e9}}, "limit of 65,537"),
    ],
)
def test_a_study_past_a_limit_is_bad_input(more, message):
    with pytest.raises(sc.InputError, match=message):
        read_study(study(**more))
