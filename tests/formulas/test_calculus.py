"""Derivatives, integrals, sums, limits and cases, in formulas, studies and audits."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import solarcap_num as sc
from analytic.studies.formulas import value_of
from solarcap_num.formulas.evaluation import FUNCTIONS, OF_TWO, evaluate
from solarcap_num.formulas.parsing import parse
from solarcap_num.formulas.symbols import Symbol, with_own
from solarcap_num.formulas.typesetting import as_text

H, D, TAU, X, ALPHA = 0.03, 26.0, 4.5e-6, 0.004, 300.0
L = (D * TAU) ** 0.5
VALUES = {"H": H, "D": D, "tau": TAU, "L": L, "x": X, "alpha": ALPHA, "pi": np.pi, "inf": np.inf}
VALUES |= {"T": 300.0, "k_eV": 8.6e-5, "V": 0.1, "ni": 1e10, "N": 1e16, "f": 50.0, "i": 1j}
U = "; u(x) = cosh((H - x)/L)"
BASE = {"thickness": H, "diffusivity": D, "lifetime": TAU, "doping": 1e16, "surface_velocity": 1e3}
STUDY = {"kind": "static", "base": BASE, "junction": {"voltage": [0.3, 0.5]}}
DENSITY = (
    "; δ(x) = n0 (exp(V/VT) - 1) (cosh((H-x)/L) + b sinh((H-x)/L))/(cosh(H/L) + b sinh(H/L))"
    "; b = Sb L/D"
)


def u(x, length=L):
    return mp.cosh((H - x) / length)


def by_both_sides(tree, values):
    with np.errstate(all="ignore"):
        return [evaluate(tree, values), value_of(tree.as_tuples(), values.__getitem__)]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("du/dx" + U, mp.diff(u, X)),
        (r"\frac{\partial^2 u}{\partial x^2}" + U, mp.diff(u, X, 2)),
        (r"\left.\frac{d}{dx} \cosh\frac{H-x}{L}\right|_{x=0}", mp.diff(u, 0)),
        ("d/dx u(x)|_{x=0}" + U, mp.diff(u, 0)),
        ("u'(0) + du(0)/dx + H u''(H)" + U, 2 * mp.diff(u, 0) + H * mp.diff(u, H, 2)),
        ("u'(2x) - d(u(2x))/dx" + U, -mp.diff(u, 2 * X)),
        (r"H \left. x + 2 x^2 \right|_{x=1}", 3 * H),
        ("w(H, x); w(x, H) = x - 2H", H - 2 * X),
        ("du/dτ" + U, mp.diff(lambda tau: u(X, mp.sqrt(D * tau)), TAU)),
        ("u|_{D=2}" + U, u(X, mp.sqrt(2 * TAU))),
        ("d(exp(V/VT))/dT", mp.diff(lambda T: mp.exp(0.1 / (8.6e-5 * T)), 300)),
        ("dn0/dN", -1e-12),
        ("d(ω^2)/df", 8 * mp.pi**2 * 50),
        ("d(abs(1 + i*x))/dx", mp.diff(lambda x: abs(1 + 1j * x), X)),
        ("d(x^x + max(x^2, x^3))/dx", mp.diff(lambda x: x**x + x**2, X)),
        ("∫₀ᴴ u dx" + U, mp.quad(u, [0, H])),
        ("∫_H^∞ exp(-x/L) dx", L * mp.exp(-H / L)),
        ("d/dx δ(x)|_{x=0}; δ(x) = exp(-x/L)", -1 / L),
        (r"\int_0^\infty y e^{-\alpha y}\,\mathrm{d}y", ALPHA**-2),
        (r"\int_0^H \int_0^x u(x') dx' dx" + U, mp.quad(lambda x: (H - x) * u(x), [0, H])),
        (
            r"\frac{d}{dx}\int_x^{2x} x u(y) dy" + U,
            mp.diff(lambda x: x * mp.quad(u, [x, 2 * x]), X),
        ),
        (
            r"\sum_{i=1}^2 a_i e^{-b_i x}; a_1=2; a_2=3; b_1=5; b_2=7",
            2 / mp.e**0.02 + 3 / mp.e**0.028,
        ),
        ("Σ_{k=1}^{3} exp(-k*x)", mp.nsum(lambda k: mp.exp(-k * X), [1, 3])),
        (r"\sum_{n=0}^{1} \cos(k_n x); k_n = n\pi/H", 1 + mp.cos(mp.pi * X / H)),
        ("sum(i*w, i, 1, 2); w = 1 + i", 3 + 3j),
        (r"\lim_{H\to\infty} L\tanh(H/L)", L),
        ("limit((exp(-H/L) - exp(-α*H))/(α*L - 1), α, 1/L)", H / L * mp.exp(-H / L)),
        ("1 + lim_{x→0} x ln(x)", 1),
        (r"y = \begin{cases} 1/0 & x > H \\ x & \text{otherwise} \end{cases}", X),
        ("diff(cases(x^2, 0 < x ≤ H, x, x > H), x)", 2 * X),
    ],
    ids=lambda text: text[:24] if isinstance(text, str) else "",
)
def test_the_value_is_that_of_mpmath(typed, expected):
    formula = parse(typed)
    assert by_both_sides(formula.tree, VALUES) == pytest.approx([complex(expected)] * 2, 1e-9, 0)
    assert parse(as_text(formula)).tree == formula.tree == pickle.loads(pickle.dumps(formula)).tree


OF_ONE = sorted(FUNCTIONS.keys() - {*OF_TWO})


def by_mpmath(name):
    return {"abs": abs, "log2": lambda v: mp.log(v, 2)}.get(name) or getattr(mp, name)


@pytest.mark.parametrize("name", OF_ONE)
def test_the_slope_of_each_function(name):
    slope = evaluate(parse(f"diff({name}(0.3 + x*(0.2 + i)), x)").tree, {"x": 0.4})
    expected = mp.diff(lambda x: by_mpmath(name)(0.3 + x * (0.2 + 1j)), 0.4)
    assert slope == pytest.approx(complex(expected), rel=1e-11)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(-3, 6), st.floats(-5, 0), st.sampled_from(["exp", "sech", "erfc"]))
def test_the_integral_of_a_slope_is_a_difference(log_alpha, log_h, name):
    values = {"alpha": np.array([1, 2]) * 10**log_alpha, "H": 10**log_h}
    assume(1e-3 < values["alpha"][0] * values["H"] < 1e4)
    sign = -1 if name == "exp" else 1
    tree = parse(f"integral(diff({name}({sign}*α*x), x), x, 0, H)").tree
    with mp.workdps(40):
        expected = [
            float(by_mpmath(name)(sign * mp.mpf(a) * 10**log_h) - 1) for a in values["alpha"]
        ]
    for computed in by_both_sides(tree, values):
        assert computed == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "typed",
    [
        "∫_0^H 1/x dx",
        "∫_1^∞ 1/x dx",
        "∫_0^H 1/(x - L) dx",
        "∫_0^H cases(1, x < L, 2, 1) dx",
        "lim_{x→0} 1/x",
        "lim_{x→∞} sin(x)",
        "lim_{x→∞} (cosh(x) - sinh(x))*exp(x)",
        "cases(1, x > H)",
    ],
)
def test_what_does_not_settle_has_no_value(typed):
    assert np.isnan(evaluate(parse(typed).tree, VALUES))


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("diff(V, Sf)", "along an axis"),
        ("integral(J, H)", "along an axis"),
        ("∫_0^1 J dV", "found by the solver"),
        ("Voc|_{H=1}", "found by the solver"),
        ("d²Q/dV²", "found by the solver"),
        ("dn0/dT", "ni may depend on T"),
        ("d(D*tau)/dL", "cannot change while"),
        ("diff(L, base_lifetime)", "short symbols"),
        ("∫_0^1 cos(θ) dθ", "in degrees"),
        ("x du/dx|_{x=0}" + U, "not clear"),
        ("x|_{x=0}^{H}", "Write this as"),
        ("δ(H)", "Of the density"),
        ("∫_0^H x δ dx", "Of the density"),
        ("∫_0^L δ dx", "Of the density"),
        ("δ'(0) + E", "Of the density"),
        (r"\sum_{n=1}^{\infty} 1/n^2", "whole number"),
        ("sum(a_n, n, 1, 2); a_1 = 1", "a_2"),
        ("y*∫_0^1 y dy", "'y' is not known"),
        ("cases(1, H, 2, L)", "needs a condition"),
        ("diff(" * 12 + "tan(x)^x" + ", x)" * 12, "too large"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_not_known_is_refused(typed, message):
    with pytest.raises(sc.InputError, match=message):
        parse(typed)


def test_a_users_own_names_are_not_calculus():
    own = {"d": 2.0, "dx": 3.0, "sum": 5.0, "at": 7.0, "limit": 11.0}
    symbols = with_own(Symbol(name, None, key=f"parameters_{name}") for name in own)
    tree = parse("dH/dx + sum(H) + at*limit", symbols).tree
    assert evaluate(tree, VALUES | own) == pytest.approx(2 * H / 3 + 5 * H + 77)


def test_a_study_computes_and_cross_checks_them(tmp_path):
    study = STUDY | {
        "parameters": {"B": [1, 2], "a_1": 2, "a_2": "= B^2", "w": "= 26/(1 + B^2)"},
        "results": {
            "slope": "= dP/dV",
            "P": "= V*J",
            "by_field": "= diff(w, B)",
            "total": "= sum(a_i, i, 1, 2)",
            "width": "= ∫_0^H exp(-x/L) dx",
            "far": "= limit(L*tanh(H/L), H, inf)",
        },
    }
    summary = sc.run_study(study, tmp_path / "run.h5")
    assert not summary.problems
    last = summary.to_xarray().isel(parameters_B=1, junction_voltage=1)
    thermal, current = 1.380649e-23 * 300 / 1.602176634e-19, last.current.item()
    slope = current + 0.5 * current / thermal / -np.expm1(-0.5 / thermal)
    names = ("slope", "by_field", "total", "width", "far")
    expected = [slope, -104 / 25, 6, -L * np.expm1(-H / L), L]
    assert [last[name].item() for name in names] == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("base", "typed"),
    [
        ({"diffusivity": "= 26/(1 + B^2)"}, "diff(L, B)"),
        ({"doping": "= 1e16*exp(-x/H)"}, "∫_0^H n0 dx"),
        ({"doping": {"depth": [0, H], "values": [1e16, 1e15]}}, "N|_{x=0}"),
        ({"drift_field": 5}, "δ'(0)"),
        ({}, "diff(Sf, H)"),
        ({"diffusivity": "= 26/(1 + B^2)"}, "diff(base_diffusion_length, B)"),
    ],
)
def test_a_study_refuses_a_dependence_that_it_hides(base, typed, tmp_path):
    study = STUDY | {"base": BASE | base, "parameters": {"B": 1}, "results": {"y": f"= {typed}"}}
    with pytest.raises(sc.InputError, match=r"may depend|Of the density|found by the solver"):
        sc.run_study(study, tmp_path / "run.h5")


@pytest.mark.filterwarnings("ignore:The formula uses")
@pytest.mark.parametrize(
    ("typed", "holds"),
    [
        ("C = dQ/dV = d/dV (q ∫_0^H δ dx)" + DENSITY, True),
        ("J = qD ∂δ/∂x|_{x=0}", True),
        ("J = -qD ∂δ/∂x|_{x=0} = q Sf δ(0)", False),
        ("dδ(0)/dV = n0/VT*exp(V/VT)", True),
        ("C = dδ(0)/dV = q*n0/VT*exp(V/VT)", False),
        ("δ'(0) = Sf δ(0)/D", True),
    ],
    ids=lambda text: str(text)[:24],
)
def test_an_audit_judges_them(typed, holds):
    study = STUDY
    if "Sf" in typed:
        study = STUDY | {"junction": {"velocity": [1e2, 1e4]}, "light": {"generation": "= 1e18"}}
    assert sc.audit(typed, study).passed == holds


def test_a_slip_under_a_derivative_is_repaired_as_it_was_typed():
    right = "C = d/dV (q n0 exp(V/VT))"
    audit = sc.audit(right.replace("exp(V", "exp(-V"), STUDY)
    assert parse(audit.repairs[0]) == parse(right)
