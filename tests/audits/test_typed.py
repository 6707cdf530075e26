"""Audits of typed formulas. The right ones are the textbook solutions of the continuity equation."""

import json
import pickle
from pathlib import Path

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solarcap_num as sc
from solarcap_num.audits.formula import screening
from solarcap_num.audits.formula.edits import edited, edits_of, unshared
from solarcap_num.audits.formula.precision import precisely, with_bound
from solarcap_num.formulas.evaluation import evaluate
from solarcap_num.formulas.parsing import parse

HOVEL = (
    "q*G0*L/(alpha^2*L^2-1)*(alpha*L-(Sb*L/D*(cosh(H/L)-exp(-alpha*H))+sinh(H/L)"
    "+alpha*L*exp(-alpha*H))/(Sb*L/D*sinh(H/L)+cosh(H/L)))"
)
STORED = "q*n0/VT*exp(V/VT)*L*(s + b*(c - 1))/(c + b*s); s = sinh(H/L); c = cosh(H/L); b = Sb*L/D"
PASSIVATED = "q*n0/VT*exp(V/VT)*L*tanh(H/L)"
BASE = {"thickness": 0.03, "diffusivity": 26, "diffusion_length": 0.01, "doping": 1e16}


def study(base=None, **sections):
    given = BASE | {"surface_velocity": 0} | (base or {})
    return {"base": given, "junction": {"voltage": 0.5}} | sections


LIT = study(
    {"thickness": [0.003, 0.01, 0.03], "surface_velocity": [10, 3e3, 1e6]},
    light={"rate": 1e18, "alpha": [30, 300]},
    junction={"voltage": 0},
)


def bounds(found, tolerance):
    (verdict,) = (v for v in found.verdicts if v.tolerance == tolerance)
    return {(b.name, b.lower): b.value for region in verdict.holds_wherever for b in region.bounds}


@pytest.mark.parametrize(
    ("text", "quantity"),
    [
        (HOVEL, "current"),
        (STORED, "capacitance_stored"),
        ("VT*ln(1 + N*delta0/ni^2)", "voltage"),
        ("eps/W", "capacitance_depletion"),
        (
            "δ(x) = n0*(e^(V/VT) - 1)*(ch(x/L) - (b*ch(H/L) + sh(H/L))/(b*sh(H/L) + ch(H/L))*sh(x/L))"
            " where b = Sb*L/D",
            "density",
        ),
    ],
)
def test_a_right_formula_passes_with_no_study(text, quantity):
    found = sc.audit(text, quantity=quantity)
    assert (found.passed, found.repairs, found.unit_faults, found.diagnosis) == (True, [], [], "")
    assert "H from" in found.choices[1]


@pytest.mark.filterwarnings("ignore:thickness")
def test_overflow_and_cancellation_neither_fail_a_right_formula_nor_hide_a_wrong_one():
    base = {"thickness": [1e-7, 0.03, 10], "surface_velocity": [0, 1e3, np.inf]}
    hard = LIT | study(base, light={"rate": 1e18, "alpha": [1e-3, 100]}, junction={"voltage": 0})
    found = sc.audit(HOVEL, hard, "current")
    assert found.passed and found.precise >= 9 and not found.left_out
    singular = hard | {"light": {"rate": 1e18, "alpha": 100}}  # αL = 1 at every point
    assert sc.audit(f"1.00001*{HOVEL}", singular, "current").worst == pytest.approx(1e-5, 0.01)


@pytest.mark.parametrize(
    ("right", "slip", "words"),
    [
        ("(cosh(H/L)-", "(cos(H/L)-", "cosh for cos"),
        ("+sinh(H/L)", "-sinh(H/L)", "+ for −"),
        ("L^2-1", "L-1", "L² for L"),
        ("Sb*L/D*sinh", "Sb*H/D*sinh", "L for H"),
        ("q*G0", "G0", "a factor of q on the whole"),
        ("/(alpha^2*L^2-1)", "", "a factor of 1/(α²·L² − 1)"),
        ("-exp(-alpha*H)", "-10^(-alpha*H)", "exp(−α·H) for 10^"),
        ("+sinh(H/L)", "+asinh(H/L)", "sinh for asinh"),
        ("+sinh(H/L)", "+sinh(alpha*H)", "sinh(H/L) for sinh(α·H)"),
        ("q*G0", "2*q*G0", "the factor 2 taken out"),
        ("Sb*L/D", "Sb*D/L", "in 2 places"),
        ("(cosh(H/L)-exp(-alpha*H))", "cosh(H/L)-exp(-alpha*H)", "(cosh(H/L) − exp(−α·H))"),
    ],
)
def test_a_slip_is_repaired_and_the_repair_passes(right, slip, words):
    found = sc.audit(HOVEL.replace(right, slip), LIT, "current")
    assert found.diagnosis == "slip" and words in found.repair_details[0].sentence
    assert all(sc.audit(text, LIT, "current").passed for text in found.repairs)


def test_two_slips_are_repaired_in_helpers():
    text = STORED.replace("c = cosh", "c = cos").replace("Sb*L/D", "Sb/D")
    found = sc.audit(text, quantity="capacitance_stored")
    assert (
        "c = cosh(H/L)" in found.repairs[0] and "cosh for cos" in found.repair_details[0].sentence
    )
    assert found.unit_faults and sc.audit(found.repairs[0], None, "capacitance_stored").passed


def test_a_wrong_symbol_that_misleads_the_choice_of_study_is_repaired():
    found = sc.audit(HOVEL.replace("Sb", "Sf"), quantity="current")
    assert "under a load" in found.choices[0] and parse(found.repairs[0]) == parse(HOVEL)


def test_a_coincidence_of_the_study_is_no_repair():
    """With H = L, either would mend the factor at the study's own point."""
    found = sc.audit(
        PASSIVATED.replace("*L*", "*"), study({"thickness": 0.01}), "capacitance_stored"
    )
    assert found.repairs
    assert all(sc.audit(text, study(), "capacitance_stored").passed for text in found.repairs)


def test_a_number_that_stands_for_a_quantity_is_kept_in_a_repair():
    text = "q*n0/VT*exp(V/VT)*0.01*tan(H/0.01)"
    found = sc.audit(text, study(), "capacitance_stored")
    assert (found.repairs[0], found.unit_faults) == (text.replace("tan", "tanh"), [])


def test_an_approximation_is_not_nudged_under_the_tolerance():
    """tanh(7.2) is 1.1e-6 under 1, which a term of the wrong units could just make up for."""
    found = sc.audit("q*n0/VT*exp(V/VT)*L", study({"thickness": 0.072}), "capacitance_stored")
    assert all("tanh" in text or "sinh" in text for text in found.repairs)


def test_a_formula_without_sb_is_told_where_it_holds():
    found = sc.audit(PASSIVATED, quantity="capacitance_stored")
    assert (found.diagnosis, found.repairs) == ("approximation", []) and "No small edit" in str(
        found
    )
    # A thin base is off by SH/2D, and by a factor of two at an ohmic back.
    assert bounds(found, 0.01)["SH/D", False] == pytest.approx(0.02, 0.1)
    assert found.worst == pytest.approx(1, 0.01)


def test_greens_fill_factor_gets_its_range():
    def deviation(v):
        peak = mpmath.lambertw(mpmath.exp(v + 1)).real - 1
        exact = peak * (1 - mpmath.expm1(peak) / mpmath.expm1(v)) / v
        return (v - mpmath.log(v + 0.72)) / (v + 1) / exact - 1

    found = sc.audit("FF = (v - ln(v + 0.72))/(v + 1); v = Voc/VT", quantity="fill_factor")
    assert found.diagnosis == "approximation" and not found.unit_faults
    for tolerance in (1e-3, 1e-2):
        edge = bounds(found, tolerance)["Voc/VT", True]
        assert abs(deviation(edge)) <= tolerance < abs(deviation(0.9 * edge))


def test_the_open_circuit_decay_time_gets_its_range():
    def deviation(root):  # of a thin base, whose kH·tan(kH) is SH/D
        return root**2 * (1 / (root * np.tan(root)) + 4 / np.pi**2) - 1

    found = sc.audit("1/τeff = 1/τ + 1/(H/Sb + 4H²/(π²D))", quantity="time_constant")
    assert "open circuit" in found.choices[0] and found.diagnosis == "approximation"
    assert found.worst == pytest.approx(deviation(np.linspace(0.1, 1.5, 99)).max(), 0.01)
    assert bounds(found, 0.01)["SH/D", False] == pytest.approx(0.145, 0.2)


def test_a_drift_field_is_varied_and_bounds_the_range():
    thick = "q*n0*(1 - exp(V/VT))*D*(sqrt(a^2 + 1/L^2) - a); a = E/(2*VT)"
    assert sc.audit(thick, study({"thickness": 0.3, "drift_field": [-2, 2]}), "current").passed
    found = sc.audit(thick, study({"drift_field": [-40, -1, 0, 1, 40]}), "current")
    assert bounds(found, 0.001)["E·H/VT", True] == pytest.approx(40 * 0.03 / 0.025852)


def test_a_profile_is_audited_along_a_study():
    right = "n0*(exp(V/VT) - 1)*cosh((H - x)/L)/cosh(H/L)"
    assert sc.audit(right, study(), "density").passed
    found = sc.audit(right.replace("H - x", "H + x"), study(), "density")
    assert found.repairs[0] == right


def test_parameters_are_symbols_and_arguments():
    text = "q*n0/VT*exp(V/VT)*l*tanh(H/l); l = 0.01/sqrt(1 + (mu*B)^2)"
    base = {key: value for key, value in BASE.items() if key != "diffusion_length"}
    base |= {"diffusivity": "= 25/(1 + (mu*B)^2)", "lifetime": 4e-6, "surface_velocity": 0}
    field = study(parameters={"B": ["0 T", "5 T"], "mu": "1350 cm^2/V/s"}) | {"base": base}
    assert sc.audit(text, field, "capacitance_stored").passed
    slipped = sc.audit(text.replace("mu*B", "B"), field, "capacitance_stored")
    assert slipped.unit_faults and sc.audit(slipped.repairs[0], field, "capacitance_stored").passed
    seen = []
    sc.audit(lambda parameters_B: seen.append(parameters_B) or 0, field, "current")
    assert np.ravel(seen[0]) == pytest.approx([0, 5e-4])


@pytest.mark.parametrize(
    ("text", "quantity", "message"),
    [
        ("J*L/L", "current", "only repeats J"),
        ("V", "voltage", "only repeats V"),
        ("q*x", "current", "does not vary with x"),
        ("q*Sf", "admittance", "Sf .* has no value"),
        ("q*W", "capacitance_stored", "a base alone"),
        ("q*L", None, "name the quantity"),
        ("q*L", "curent", "current"),
        (lambda: 0, "current", "Give a study"),
    ],
)
def test_what_cannot_be_audited_is_refused(text, quantity, message):
    with pytest.raises(sc.InputError, match=message):
        sc.audit(text, quantity=quantity)


def test_the_audited_result_under_another_name_is_not_passed_in_silence():
    with pytest.raises(sc.InputError, match="only repeats Jsc"):
        sc.audit("Jsc", LIT, "current")
    with pytest.warns(sc.ValidityWarning, match="checks a relation"):
        assert sc.audit(f"sqrt(J*{HOVEL})", LIT, "current").passed


def test_the_command_takes_a_leading_minus_and_saves_what_it_shows(solarcap):
    text = (
        "-q*n0/VT exp(qV/kT)*L*(sinh(H/L) + b*(cosh(H/L) - 1))/(cosh(H/L) + b*sinh(H/L)); b=Sb*L/D"
    )
    result = solarcap("audit", text, "--quantity", "capacitance_stored", "-o", "a.h5", "--json")
    shown = json.loads(result.out)
    assert (result.status, shown["formula"], shown["repairs"][0][:5]) == (1, text, "q*n0/")
    assert any("qV/kT" in reading for reading in shown["readings"])
    assert shown["typeset"]["unicode"] in solarcap("show", "a.h5").out
    assert solarcap("report", "a.h5").status == 0
    assert shown["repair_details"][0]["formula"]["mathml"] in Path("a.html").read_text("utf-8")


def test_a_windows_path_is_no_formula():
    with pytest.raises(sc.InputError, match="There is no file"):
        sc.audit(r"C:\Users\ana\formula.py:general", study(), "current")


def test_an_audit_pickles_with_its_arrays():
    found = sc.audit("n0*exp(-x/L)", study(), "density")
    assert pickle.loads(pickle.dumps(found)).to_xarray().equals(found.to_xarray())


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(-12, 2.8))
def test_the_rounding_bound_holds_and_more_digits_give_the_true_value(exponent):
    tree, h = parse("(cosh(H) - sinh(H))*(cosh(H) - 1)/H^2").tree, 10**exponent
    true = float(2 * mpmath.exp(-h) * (mpmath.sinh(h / 2) / h) ** 2)
    value, bound = with_bound(tree, {"H": np.float64(h)})
    assert not abs(value - true) > bound
    assert precisely(tree, {"H": complex(h)}, 0)[0] == pytest.approx(true, rel=1e-11, abs=0)


def test_screening_finds_the_edits_that_rebuilding_each_formula_does():
    formula = unshared(parse("-H*(s - 1)/L^2 + s; s = cosh(H/L - 2)"))
    values = {"H": np.array([0.7, 1.3, 2.1]), "L": np.array([1.1, 0.4, 0.9])}
    edits = edits_of(formula, [], [])
    for edit in edits[::40]:
        wanted = evaluate(edited(formula, [edit]).tree, values) + np.zeros(3)
        if np.isrealobj(wanted) and np.isfinite(wanted).all():
            probes = screening.Probes(values, wanted, 1e-9 * abs(wanted), np.ones(3, bool))
            assert any(found is edit for (found,) in screening.singles(formula, edits, probes))


def test_a_tolerance_that_looks_like_a_percentage_is_warned_of():
    with pytest.warns(sc.ValidityWarning, match="A tolerance of 5 is 500 %"):
        sc.audit("1.5*q*n0/VT*exp(V/VT)", quantity="capacitance_junction", tolerance=5)
