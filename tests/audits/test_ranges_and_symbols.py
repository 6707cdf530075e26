"""An audit's ranges hold at their very edges, and a symbol that misleads the audit is repaired."""

import numpy as np
import pytest

import solarcap_num as sc
from solarcap_num.formulas.parsing import parse

ADMITTANCE = (
    "q*n0*D/(l*VT)*exp(V/VT)*(Sb*l + D*tanh(H/l))/(D + Sb*l*tanh(H/l)); l = L/sqrt(1 + i*omega*tau)"
)
STORED = "q*n0/VT*exp(V/VT)*L*(s + b*(c - 1))/(c + b*s); s = sinh(H/L); c = cosh(H/L); b = Sb*L/D"
UNIFORM = "q*G0*L*(sinh(H/L) + b*(cosh(H/L) - 1))/(cosh(H/L) + b*sinh(H/L)); b = Sb*L/D"


def stated(text, quantity):
    return {
        (verdict.tolerance, bound.name): bound.value
        for verdict in sc.audit(text, quantity=quantity).verdicts
        for region in verdict.holds_wherever
        for bound in region.bounds
    }


def test_a_long_base_is_bounded_by_its_worst_back():
    """An ohmic back stores tanh(H/2L) of what a long base does."""
    bounds = stated("q*n0*L/VT*exp(V/VT)", "capacitance_stored")
    for tolerance in (1e-6, 1e-3, 1e-2):
        edge = 2 * np.arctanh(1 / (1 + tolerance))
        assert edge <= bounds[tolerance, "H/L"] <= 1.1 * edge


def test_a_bound_that_few_random_points_would_fix_is_still_true():
    """In a thin base with an ohmic back, δ falls as 1 − x/H."""
    bounds = stated("n0*(exp(V/VT) - 1)*exp(-x/L)", "density")
    assert bounds.get((0.01, "x/H"), 0) <= 1 - 1 / 1.01
    assert bounds[0.01, "(H − x)/L"] >= np.log(101) / 2


def test_no_bound_is_stated_that_holds_only_because_the_ranges_end():
    """The light that passes through is e^(−αH), whatever αL is."""
    bounds = stated("Jsc/(q*F*(1 - R))", "collection_efficiency")
    assert {name for _, name in bounds} == {"αH"}
    assert np.log(100) <= bounds[0.01, "αH"] <= 1.1 * np.log(100)


def test_sf_is_repaired_in_a_figure_of_merit():
    found = sc.audit(UNIFORM.replace("Sb", "Sf"), quantity="jsc")
    assert parse(found.repairs[0]).tree == parse(UNIFORM).tree


def test_sf_for_r_is_not_repaired_by_dropping_the_reflectance():
    right = "Jsc/(q*F*(1 - R)*(1 - exp(-alpha*H)))"
    assert sc.audit(right.replace("R", "Sf"), quantity="collection_efficiency").repairs[0] == right


@pytest.mark.parametrize("meant", ["Sb", "n0"])
def test_a_symbol_with_no_value_is_refused_with_its_repair(meant):
    with pytest.raises(sc.InputError, match=f"has no value.* It holds with {meant} for Sf") as told:
        sc.audit(ADMITTANCE.replace(meant, "Sf"), quantity="admittance")
    assert str(told.value).endswith(ADMITTANCE)


@pytest.mark.parametrize(
    ("right", "quantity", "meant", "typed"),
    [
        ("q*n0/VT*exp(V/VT)", "capacitance_junction", "VT)", "x)"),
        (STORED, "capacitance_stored", "H", "W"),
    ],
)
def test_a_symbol_that_does_not_suit_the_quantity_gets_its_repair(right, quantity, meant, typed):
    with pytest.raises(sc.InputError, match="It holds with") as told:
        sc.audit(right.replace(meant, typed), quantity=quantity)
    assert parse(str(told.value).splitlines()[-1]).tree == parse(right).tree


def test_sf_for_a_computed_value_is_repaired():
    right = "VT*ln(1 + delta0/n0)"
    assert sc.audit(right.replace("delta0", "Sf"), quantity="voltage").repairs == [right]


def test_an_emitters_symbol_in_a_bases_formula_is_repaired():
    assert sc.audit(UNIFORM.replace("/D", "/De"), quantity="current").repairs == [UNIFORM]


def test_the_audited_result_typed_for_another_symbol_is_repaired():
    right = "VT*ln(1 + delta0/n0)"
    with pytest.warns(sc.ValidityWarning, match="checks a relation"):
        assert sc.audit(right.replace("VT", "V") + "^2", quantity="voltage").repairs == [right]


@pytest.mark.parametrize(
    "slip", ["q*n0/VT*exp(-V/VT)", "q*n0^2/VT*exp(V/VT)", "q*sqrt(n0)/VT*exp(V/VT)"]
)
def test_one_formula_is_offered_once_and_in_its_plainest_form(slip):
    assert sc.audit(slip, quantity="capacitance_junction").repairs == ["q*n0/VT*exp(V/VT)"]


def test_a_quantity_with_its_words_swapped_is_recognised():
    with pytest.raises(sc.InputError, match="Did you mean 'capacitance_depletion'"):
        sc.audit("eps/W", quantity="depletion_capacitance")
