"""The units check. Pint is the independent side."""

import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solarcap_num.formulas.dimensions import check_units
from solarcap_num.formulas.parsing import parse
from solarcap_num.formulas.symbols import SYMBOLS


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("G0/(1/L - alpha^2)", "1/L − α² subtracts cm⁻² from cm⁻¹."),
        ("q*n0/VT*L*exp(V)", "The argument of exp(V) is in V, but can have no unit."),
        ("q*n0/VT*L*c*c; c = cosh(H)", "The argument of cosh(H) is in cm, but can have no unit."),
        ("q*n0/VT*L*(H/L)^tau", "The exponent of (H/L)^τ is in s, but can have no unit."),
        ("q*n0/VT*exp(V/VT)", "The formula gives F/cm³, but C is in F/cm²."),
    ],
)
def test_the_term_is_named_once(text, fault):
    assert check_units(parse(text), expected="F/cm^2", name="C").faults == (fault,)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("(Voc/VT - ln(Voc/VT + 0.72))/(Voc/VT + 1)", ""),
        ("1.6e-19*n0*26/L*(exp(V/0.02585) - 1)", "A/cm^2"),
        ("k*T/q*(ln(N*Ne) - 2*ln(ni))", "V"),
        ("sqrt(D*tau)*cos(theta)*(T/300)^1.5", "cm"),
        ("(D*tau)^(1/2) + 0.01", "cm"),
    ],
)
def test_right_formulas_raise_no_alarm(text, unit):
    assert check_units(parse(text), expected=unit, strict=True).faults == ()


def test_small_numbers_are_pure_only_if_strict():
    assert not check_units(parse("2*L"), expected="s").faults
    assert check_units(parse("2*L"), expected="s", strict=True).faults


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.dictionaries(
        st.sampled_from(["q", "k", "T", "VT", "D", "eps", "J", "f", "N"]),
        st.integers(-3, 3),
        min_size=1,
    )
)
def test_the_unit_of_a_product_is_pints(registry, powers):
    found = check_units(parse("*".join(f"{name}^({n})" for name, n in powers.items()))).unit
    expected = registry("*".join(f"({SYMBOLS[name].unit})^({n})" for name, n in powers.items()))
    assert (expected / registry(found or "1")).to("").magnitude == pytest.approx(1)
