"""Verdicts that a reviewer can quote: repairs are exact, bounds are causes, and symbols are varied."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import solarcap_num as sc
from solarcap_num.formulas.parsing import parse

STORED = "capacitance_stored"
LONG, THIN = "q*n0*L/VT*exp(V/VT)", "q*n0*H/VT*exp(V/VT)"
PASSIVATED = f"{LONG}*tanh(H/L)"
BASE = {"thickness": 0.018, "diffusivity": 26, "lifetime": 1e-4, "doping": 1e16}
LIGHT = {"wavelength": 900, "flux": 1e15}


def study(base=None, **sections):
    return {"base": BASE | (base or {}), "junction": {"voltage": 0.5}} | sections


def bounded(audit):
    regions = [
        region
        for verdict in audit.verdicts
        for region in (verdict.fails_within, verdict.holds_within, *verdict.holds_wherever)
    ]
    return {bound.name for region in regions if region for bound in region.bounds}


@settings(max_examples=2, derandomize=True, deadline=None)
@given(st.floats(500, 3000), st.floats(0.02, 0.1))
def test_a_right_approximation_outside_its_range_is_not_repaired(velocity, tolerance):
    audit = sc.audit(THIN, study({"surface_velocity": velocity}), STORED, tolerance)
    assert (audit.repairs, audit.diagnosis) == ([], "approximation")
    assert set(audit.limit.split(" and ")) == {"H/L ≪ 1", "SH/D ≪ 1"}


def test_zero_is_no_repair_although_it_is_within_100_percent():
    with pytest.warns(sc.ValidityWarning, match="100 %"):
        assert sc.audit(LONG, None, STORED, 1).repairs == []


def test_an_approximation_with_a_slip_gets_its_repair_and_its_range():
    """An ohmic back stores tanh(H/2L) of what a long base does."""
    audit = sc.audit("q*n0*L/(2*VT)*exp(V/VT)", quantity=STORED)
    (repair,) = audit.repair_details
    assert (repair.formula.text, repair.limit) == (LONG, "H/L ≫ 1")
    (bound,) = repair.validity.holds_wherever[0].bounds
    assert 1 <= bound.value / (2 * np.arctanh(1 / 1.01)) <= 1.1
    assert f"within 1 % wherever {bound}" in str(audit)


@pytest.mark.parametrize(
    ("slip", "base", "right", "limit"),
    [
        (f"2*{LONG}", {"thickness": [0.01, 0.1, 1], "surface_velocity": 1e3}, LONG, "H/L ≫ 1"),
        (PASSIVATED.replace("tanh", "tan"), {}, PASSIVATED, "SH/D ≪ 1"),
    ],
)
def test_a_repair_over_a_study_names_its_limit(slip, base, right, limit):
    (repair, *_) = sc.audit(slip, study(base), STORED, 0.01).repair_details
    assert parse(repair.formula.text).tree == parse(right).tree
    assert repair.limit == limit and limit in repair.sentence


def test_a_rounded_constant_does_not_stand_in_the_way_of_a_repair():
    right = "1.6e-19*n0/0.02585*exp(V/0.02585)"
    assert sc.audit(right, study(), "capacitance_junction", 0.01).passed
    audit = sc.audit(right.replace("(V", "(-V"), study(), "capacitance_junction", 0.01)
    assert parse(audit.repairs[0]).tree == parse(right).tree


@pytest.mark.parametrize(
    ("base", "sections"),
    [
        ({"thickness": [0.01, 0.1, 0.5]}, {"light": LIGHT | {"wavelength": [400, 700, 1100]}}),
        ({"lifetime": [1e-8, 1e-7, 1e-6, 1e-5]}, {}),
        (
            {"thickness": {"from": 0.01, "to": 0.5}},
            {
                "light": LIGHT | {"wavelength": {"from": 400, "to": 1100}},
                "sampling": {"points": 200},
            },
        ),
    ],
)
def test_no_bound_names_the_light_or_the_load_which_have_no_part_in_the_error(base, sections):
    lit = study(base | {"surface_velocity": 1e3}, light=LIGHT, junction={"velocity": 100})
    names = bounded(sc.audit(LONG, lit | sections, STORED, 0.01))
    assert "H/L" in names
    assert not names & {"αH", "αL", "Sf·L/D", "V/VT", "light_wavelength"}


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        ("(1 + R)", "R = 0"),
        ("cos(theta)", "θ = 0"),
        ("exp(E*H/VT)", "E = 0"),
        ("(1 + Sb*H/D)", "Sb = 0"),
        ("T/300", "T = 300 K"),
        ("(1 - 7*i*omega*tau)", "ω = 0"),
        ("(1 + f*tau)", "f = 0"),
    ],
)
@pytest.mark.filterwarnings("ignore:This current is steady")
def test_a_factor_that_is_one_only_at_the_studys_value_does_not_pass(factor, words):
    lit = study(light=LIGHT, junction={"velocity": 100})
    audit = sc.audit(f"q*Sf*delta0*{factor}", lit, "current")
    assert not audit.passed and f"only at {words}" in str(audit)


def test_a_steady_quantity_cannot_confirm_a_term_in_omega():
    with pytest.warns(sc.ValidityWarning, match="steady"):
        audit = sc.audit("q*Sf*delta0*(1 - 7*i*omega*tau)", quantity="current")
    assert (audit.passed, audit.unvaried) == (False, ["ω = 0"])


def test_a_right_formula_and_a_good_approximation_survive_the_moves():
    assert sc.audit(PASSIVATED, study(), STORED).passed
    # 1 − tanh(2.7) is 0.9 %, and a thickness that is 10 % less takes it over the tolerance.
    assert sc.audit(f"{LONG}*H/H", study({"thickness": 2.7 * 0.051}), STORED, 0.01).passed


def test_delta0_is_local_beside_z_and_the_mean_beside_a_current(tmp_path):
    dieng = "q*ni^2/(VT*N) + q*delta0/VT"
    sliced = study(
        kind="vertical",
        vertical={"depth": 0.03, "layout": "parallel", "z": [0, 1e-3]},
        light=LIGHT,
        junction={"velocity": 1e3},
        solver={"model": "slice"},
    )
    assert sc.audit(dieng, sliced, "capacitance_junction").passed
    assert sc.audit("q*Sf*delta0", sliced, "current").passed
    results = {"C": f"= {dieng}", "load": "= J/(q*delta0)"}
    run = sc.run_study(sliced | {"results": results}, tmp_path / "run.h5").to_xarray()
    np.testing.assert_allclose(run["C"], run["capacitance_junction"], rtol=1e-9)
    np.testing.assert_allclose(run["load"], 1e3, rtol=1e-6)
