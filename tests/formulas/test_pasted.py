"""An equation means the same however it was dressed when it was pasted."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solarcap_num as sc
from solarcap_num.formulas.evaluation import evaluate
from solarcap_num.formulas.parsing import parse
from solarcap_num.formulas.typesetting import as_text
from tests.support.printed_equations import EQUATIONS, VALUES


@pytest.mark.parametrize(("typed", "meant"), EQUATIONS, ids=range(len(EQUATIONS)))
def test_a_printed_equation_has_the_value_that_was_meant(typed, meant):
    formula = parse(typed)
    assert evaluate(formula.tree, VALUES) == pytest.approx(complex(meant), rel=1e-13, abs=0)
    assert parse(as_text(formula)).tree == formula.tree  # so that a repair can be pasted back


@pytest.mark.parametrize(
    ("typed", "remark"),
    [
        (r"L \quad (2)", "(2) was read as the number of the equation"),
        (r"\tanh H/L", "was read as tanh(H/L)"),
        (r"\sinh u/u; u = H/L", "without what follows"),
        (r"C \approx L, \quad H \gg L", r"H \gg L was set aside"),
        (r"C(S_b = 0) = L", "is not imposed"),
        (r"U = V_T \quad [\mathrm{mV}]", "mV was read as the unit"),
        (r"0.026\,\text{V}", "holds no units"),
        ("q ni 2", "2 was read as a factor"),
        ("VT ln(N/ni) (V)", "(V) was read as a factor"),
        ("L*H % 2", "comment"),
        (r"C = C_0 + C_1 = 2 L", "C_0 + C_1 was set aside"),
        ("C = q*n0\nL", "L was read as a factor"),
    ],
)
def test_what_is_set_aside_or_in_doubt_gets_a_remark(typed, remark):
    assert remark in " ".join(parse(typed).readings)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        (r"K e^{-\alpha x}", "'K' is not known"),
        (r"\coth^{-1}(H/L)", "inverse or a reciprocal"),
        ("argcoth(H/L)", "function 'argcoth' is not known"),
        ("4.5×10−6", "lost its raised exponent"),
        ("N/(1.3×1017)", "lost its raised exponent"),
        (r"L^{\infty}", "not known"),
        (r"C \propto e^{V/V_T}", "Only an equality"),
        (r"1{,}500 L", "cannot hold a comma"),
        ("L \\quad (1)\nH \\quad (2)", "second formula"),
        ("L\ue005", "U\\+E005"),
    ],
)
def test_what_cannot_be_read_as_it_was_meant_is_refused(typed, message):
    with pytest.raises(sc.InputError, match=message):
        parse(typed)


GAPS = st.sampled_from(["", " ", "\n", r"\,", r"\;", r"\!", "~", " % note 2\n", "\r\n  "])
LABELS = ["", "C = ", r"C_d^{\infty} = ", r"C(H \gg L) = ", r"{C}_{d} &= \frac{dQ}{dV} = "]
ENDS = ["", ".", ",", r" \quad (2)", r". \qquad (4.2b)", r"\eqno(3)", r"\tag{2}", r"\notag"]
WRAPPERS = ["#", "$#$", r"\[#\]", "\\begin{equation}\\label{eq:2}\n#\n\\end{equation}"]


@st.composite
def dressed(draw, factor):
    """q·n0/(factor·VT)·exp(V/VT), in random trimmings."""

    def name(letter, subscript):
        forms = ["A_B", "{A}_{B}", "A _ { B }", r"A_{\rm B}", r"{\mathrm{A}_\mathrm{B}}"]
        return draw(st.sampled_from(forms)).replace("A", letter).replace("B", subscript)

    def over(top, bottom):
        forms = [
            r"\frac{<}{>}",
            r"\dfrac {<} {>}",
            r"{< \over >}",
            r"\left(<\right)/\left(>\right)",
        ]
        return draw(st.sampled_from(forms)).replace("<", top).replace(">", bottom)

    powers = [
        "e^{#}",
        r"{\rm e}^{#}",
        "{e}^{#}",
        r"\exp\left\lbrack #\right\rbrack",
        "\\exp\u2061(#)",
    ]
    front = over(f"q {draw(GAPS)}{name('n', '0')}", f"{factor}{draw(GAPS)}{name('V', 'T')}")
    power = draw(st.sampled_from(powers)).replace("#", over("V", name("V", "T")))
    times = draw(st.sampled_from([" ", r"\cdot ", r" \\[2pt] &\quad\times ", "\u2062"]))
    whole = draw(st.sampled_from(LABELS)) + front + draw(GAPS) + times + draw(GAPS) + power
    whole = draw(st.sampled_from(["#", r"\boxed{#}"])).replace("#", whole)
    return draw(st.sampled_from(WRAPPERS)).replace("#", whole + draw(st.sampled_from(ENDS)))


@pytest.mark.parametrize("factor", ["", "2"])
@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_trimmings_never_change_the_formula(factor, data):
    bare = parse(f"q*n0/({factor} VT)*exp(V/VT)")
    assert parse(data.draw(dressed(factor))).tree == bare.tree


POINTS = {
    "kind": "static",
    "base": {"thickness": 0.03, "diffusivity": 26, "lifetime": 4.5e-6, "doping": 1e16},
    "junction": {"voltage": [0.3, 0.5]},
}


@pytest.mark.parametrize(("factor", "holds"), [("", True), ("2", False)])
@settings(max_examples=8, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_trimmings_never_change_the_verdict(factor, holds, data):
    assert sc.audit(data.draw(dressed(factor)), POINTS, "capacitance_junction").passed is holds
