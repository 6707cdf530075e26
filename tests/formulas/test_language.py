"""Typed text becomes the tree that its author meant, or a message that points at the fault."""

import math
import pickle
from xml.etree import ElementTree

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser
from solarcap_num.analytic.studies.formulas import value_of

from solarcap_num import InputError
from solarcap_num.formulas.evaluation import FUNCTIONS, OF_TWO, evaluate
from solarcap_num.formulas.parsing import parse
from solarcap_num.formulas.tree import apply, number, symbol
from solarcap_num.formulas.typesetting import as_latex, as_mathml, as_text, as_unicode

QUICK = settings(max_examples=150, derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("α²L⁻¹ − 2×D÷τ", "alpha^2*L^(-1) - 2*D/tau"),
        ("q n0 L tanh(H/L)", "q*n0*L*tanh(H/L)"),
        ("2L + qD + αL + (H)(L)", "2*L + q*D + alpha*L + H*L"),
        ("cosh^2(x) - sinh(x)**2", "(cosh(x))^2 - (sinh(x))^2"),
        ("[ch(x) + {sh(x) th(x)}]", "cosh(x) + sinh(x)*tanh(x)"),
        ("√(Dτ) + |x - |H||", "sqrt(D*tau) + abs(x - abs(H))"),
        ("-x^2^3", "-(x^(2^3))"),
        ("e^(-αx)", "exp((-alpha)*x)"),
        ("kT/q", "k*T/q"),
        ("S_b + V_T + n₀ + δ(0) + λ", "Sb + VT + n0 + delta0 + wavelength"),
        ("Cd = L s/c; s = sinh(H/L), c = cosh(H/L)", "L*sinh(H/L)/cosh(H/L)"),
        ("s = H/L\nCd = L\n + s", "L + H/L"),
        ("u(x) + 1 where u(x) = 2x", "2*x + 1"),
        ("1/τeff = 1/τ + Sb/H", "1/(1/tau + Sb/H)"),
        ("dQ/dV = q L", "q*L"),
        (r"\frac{dQ}{dV} = L", "L"),
        (r"$C_d = \dfrac{q n_0}{V_T}\,\left( e^{V/V_T} \right)$", "q*n0/VT*exp(V/VT)"),
        (r"\sqrt{D\tau_{b}} \cdot \operatorname{sech}\frac{H}{L}", "sqrt(D*tau)*sech(H/L)"),
        (r"\frac{1}{\tau_{\mathrm{eff}}} = \frac12 \mathrm{e}^{x}", "1/(1/2*exp(x))"),
        ("\frac{H}{\tau}", "H/tau"),  # as it arrives from between double quotes
    ],
)
def test_plain_ways_to_write_need_no_remark(typed, meant):
    formula = parse(typed)
    assert (formula.tree, formula.readings) == (parse(meant).tree, ())
    assert parse(as_text(formula)) == formula == pickle.loads(pickle.dumps(formula))


@pytest.mark.parametrize(
    ("typed", "meant", "remark"),
    [
        ("SH/2D", "S*H/(2*D)", "SH/2D was read as (S·H)/(2·D)"),
        ("q V / k T", "q*V/(k*T)", "/(k·T)"),
        ("D/L sinh(x)", "D/L*sinh(x)", "(D/L)·sinh(x)"),
        ("e^-αx", "exp(-alpha*x)", "exp(−α·x)"),
        ("e^V/VT", "exp(V)/VT", "without what follows"),
        ("x^1/2", "x^1/2", "without what follows"),
        ("N/1.3×10¹⁷", "N/(1.3*10^17)", "N/(1.3·10¹⁷)"),
        ("N/1.3*10^17", "(N/1.3)*10^17", "outside the denominator"),
        ("Le^(-αH)", "L*exp(-alpha*H)", "not as the emitter's"),
        ("log(x)", "ln(x)", "natural"),
        ("e*D", "q*D", "the charge"),
        ("qVT", "q*VT", "not as q·V·T"),
        ("Dt", "D*t", "the product"),
        ("D(ω)", "D*omega", "not as a function"),
        ("tan⁻¹(x)", "atan(x)", "inverse function"),
        ("eps*eps0", "epsr*eps0", "relative"),
        ("exp(-1.12/(k*T))", "exp(-1.12/(k_eV*T))", "eV/K"),
        ("exp(-1.12/u); u = k*T", "exp(-1.12/(k_eV*T))", "eV/K"),
    ],
)
def test_an_ambiguous_reading_is_named(typed, meant, remark):
    formula = parse(typed)
    assert formula.tree == parse(meant).tree
    assert remark in " ".join(formula.readings)


@pytest.mark.parametrize(
    "typed",
    ["cos(θ)", "cos(θ*pi/180)", "sin(90 - θ)", "sin(pi/2 - θ)", "cos(u); u = θ", "sin(30°)"],
)
def test_an_angle_is_right_however_it_is_written(typed):
    assert evaluate(parse(typed).tree, {"theta": 60}) == pytest.approx(0.5, rel=1e-14)


DOUBLING = "a0 = x; " + "; ".join(f"a{n + 1} = a{n}*a{n}" for n in range(60))


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("9^9^9^9", "no finite value"),
        ("x + 1/(2 - 2)", "no finite value"),
        ("1e999", "beyond floating point"),
        (DOUBLING, "too large"),
        ("x+" * 3000, "over the limit"),
        ("(" * 99 + "x" + ")" * 99, "too deep"),
        ("x^" * 999 + "x", "too deep"),
        ("-" * 999 + "x", "too deep"),
        ("a = b; b = a", "circular"),
        ("1,5*L", "Write 1.5"),
        ("1 000", "Two numbers"),
        ("L*tanh(H/L", "never closed"),
        ("(L]", r"needs a \)"),
        ("D*tua", r"Did you mean 'tau'(.|\n)*character 3:\n  D\*tua\n    \^\^\^$"),
        ("exp((q*V - 1.1)/(k*T))", "joules and electronvolts"),
        ("u(H); u(0) = x", "no other arguments"),
        ("__import__('os')", "no meaning"),
        ("", "empty"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_formula_is_refused(typed, message):
    with pytest.raises(InputError, match=message):
        parse(typed)


def trees(functions, numbers):
    leaves = numbers.map(number) | st.sampled_from(["H", "L", "tau", "alpha"]).map(symbol)
    return st.recursive(
        leaves,
        lambda inner: (
            st.builds(apply, st.sampled_from("+-*/^"), inner, inner)
            | st.builds(apply, st.sampled_from(["neg", *functions]), inner)
        ),
        max_leaves=7,
    )


@QUICK
@given(trees([name for name in FUNCTIONS if name not in OF_TWO], st.floats(1e-12, 1e20)))
def test_a_printed_tree_reads_back(tree):
    ElementTree.fromstring(as_mathml(tree))
    for printed in (as_text(tree), as_unicode(tree), as_latex(tree)):
        try:
            found = parse(printed).tree
        except InputError as error:
            assert "no finite value" in str(error)
        else:
            assert found == tree or r"\times" in printed


PIECES = [
    *"()[]{}|^*/+-=,;._ \n\t\\$²⁻√°%1e2xLα",
    "sin",
    "max(",
    r"\frac",
    r"\sqrt[",
    "where",
    "a=",
]


@settings(QUICK, max_examples=600)
@given(st.text(max_size=12) | st.lists(st.sampled_from(PIECES), max_size=10).map("".join))
def test_any_text_is_read_or_refused(text):
    try:
        formula = parse(text)
    except InputError as error:
        assert str(error)
    else:
        assert parse(as_text(formula)).tree == formula.tree


VALUES = {"H": 0.7, "L": 1.9, "tau": 0.23, "alpha": 0.4 + 1.1j}
PRECISE = {"ln": mpmath.log, "log2": lambda u: mpmath.log(u, 2), "abs": abs}


@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - set(OF_TWO)))
def test_both_evaluators_agree_with_mpmath_on_each_function(name):
    tree = apply(name, symbol("x"))
    for x in [1.7 if name == "acosh" else 0.3] + [0.4 + 1.1j] * (
        name not in ("radians", "degrees")
    ):
        expected = complex((PRECISE.get(name) or getattr(mpmath, name))(x))
        assert evaluate(tree, {"x": x}) == pytest.approx(expected, rel=1e-13)
        assert value_of(tree.as_tuples(), {"x": x}.get) == pytest.approx(expected, rel=1e-13)


@QUICK
@given(trees(["tanh", "cosh", "abs"], st.sampled_from([0.5, 2, 3])))
def test_values_agree_with_mpmath(tree):
    def precise(node):
        if not node.args:
            return mpmath.mpmathify(VALUES.get(node.name, node.value))
        a, b = precise(node.args[0]), precise(node.args[-1])
        assume(1e-3 < abs(b) < 30 and abs(a) < 30)
        assume(node.op != "^" or mpmath.re(a) > 0)  # away from the branch cut
        if len(node.args) == 1:
            return -a if node.op == "neg" else (PRECISE.get(node.op) or getattr(mpmath, node.op))(a)
        return a**b if node.op == "^" else {"+": a + b, "-": a - b, "*": a * b, "/": a / b}[node.op]

    expected = complex(precise(tree))
    assert evaluate(parse(as_text(tree)).tree, VALUES) == pytest.approx(expected, rel=1e-10)


def test_arrays_broadcast_and_a_negative_root_is_imaginary():
    found = evaluate(parse("sqrt(x)*max(H, 1)").tree, {"x": np.array([[4], [-9]]), "H": [0, 2]})
    assert found.tolist() == [[2, 4], [3j, 6j]]
    assert evaluate(parse("x^30").tree, {"x": np.array(10)}) == pytest.approx(math.pow(10, 30))


def test_mathtext_accepts_the_latex():
    text = "δ(x) = 1.5e-7*2*G0 e^(-αx)/(base_thickness - √L)^2*sech(u)*(1/τ)^pi; u = abs(-eps0*λ)"
    assert MathTextParser("path").parse(f"${as_latex(parse(text))}$").width > 0
