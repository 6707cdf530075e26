"""The left side of an equation names its quantity, and each side of a chain is judged."""

import pytest

import solarcap_num as sc
from solarcap_num.audits.formula.left_side import chosen_quantity
from solarcap_num.audits.formula.ranges import quantities
from solarcap_num.formulas.parsing import parse
from solarcap_num.formulas.symbols import SYMBOLS

C0 = r"\frac{q n_0}{V_T} e^{V/V_T}"
POINTS = {
    "kind": "static",
    "base": {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16},
    "junction": {"voltage": [0.3, 0.5]},
}


def chosen(text, quantity=None):
    return chosen_quantity(parse(text), quantity, SYMBOLS, quantities())[0]


@pytest.mark.parametrize(
    ("text", "quantity"),
    [
        (f"C = {C0}", "capacitance_junction"),
        (f"C_d^{{\\infty}} = L {C0}", "capacitance_stored"),
        (rf"\frac{{dQ}}{{dV}} = L {C0}", "capacitance_stored"),
        (rf"X = q\frac{{d\delta(0)}}{{dV}} = {C0}", "capacitance_junction"),
        (rf"C(\omega) = L {C0}/(1 + \omega\tau)", "capacitance"),
        (r"\delta n(x) = n_0 e^{-x/L}", "density"),
        (r"\delta(x=0) = n_0", "junction_density"),
        (r"\Delta n(0) = n_0", "junction_density"),
        (r"J_{ph} = q S_f \delta(0)", "current"),
        (r"J/q = S_f \delta(0)", "current"),
        (r"qD\left.\frac{\partial\delta(x)}{\partial x}\right|_{x=0} = q S_f \delta(0)", "current"),
        (r"J(V=0) = q F", "jsc"),
        (r"V_{co} = V_T", "voc"),
        (r"Q = q\int_0^H \delta(x)\,dx = q n_0 L", "stored_charge"),
        (r"q\int_{0}^{H} \delta_n(x)\,\mathrm{d}x = q n_0 L", "stored_charge"),
        (r"1/\tau_{eff} = 1/\tau", "time_constant"),
    ],
)
def test_the_left_side_chooses_the_quantity(text, quantity):
    assert chosen(text) == chosen(text, quantity) == quantity


@pytest.mark.parametrize(
    ("text", "quantity"),
    [
        (rf"\frac{{dC}}{{dV}} = {C0}", "capacitance_junction"),
        (f"dC/dV = {C0}", "capacitance_junction"),
        (rf"\frac{{d^2Q}}{{dV^2}} = {C0}", "capacitance_junction"),
        (rf"\frac{{d\delta(0)}}{{dV}} = {C0}", "capacitance_stored"),
        (f"C'(V) = {C0}", "capacitance_junction"),
        (f"J = {C0}", "capacitance_junction"),
        (f"Q = {C0}", "capacitance_junction"),
        (r"\delta(H) = n_0 (e^{V/V_T} - 1)", "junction_density"),
        (r"\delta(H/2) = n_0 (e^{V/V_T} - 1)", "density"),
        (r"\delta(x)|_{x=H} = n_0 (e^{V/V_T} - 1)", "junction_density"),
        (r"\delta'(0) = n_0 (e^{V/V_T} - 1)", "junction_density"),
        ("y = L", None),
        ("L", None),
    ],
)
def test_a_left_side_that_names_something_else_is_refused(text, quantity):
    with pytest.raises(sc.InputError, match=r"left side|equation gives"):
        chosen(text, quantity)


def test_a_name_with_no_customary_meaning_takes_any_quantity():
    assert chosen("y = L", "current") == "current"


def test_the_choice_is_said():
    audit = sc.audit(rf"C = \frac{{dQ}}{{dV}} = {C0} \quad (2)", POINTS)
    assert audit.passed and audit.quantity == "capacitance_junction"
    assert "was taken to mean capacitance_junction" in audit.choices[0]


@pytest.mark.parametrize("sides", [(f"2{C0}", C0), (C0, f"2{C0}")])
def test_a_wrong_side_fails_the_chain_wherever_it_stands(sides):
    audit = sc.audit(" = ".join(["C", *sides]), POINTS)
    assert not audit.passed and audit.factor == pytest.approx(2)
    assert sorted(sentence.endswith("holds.") for sentence in audit.sides) == [False, True]


def test_a_side_that_cannot_be_judged_is_named_in_the_verdict():
    audit = sc.audit(f"C = {C0} = C_0 + C_1", POINTS)
    assert audit.passed and "C_0 + C_1 was not judged" in repr(audit)
