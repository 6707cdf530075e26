"""Slips with a diffusion or a J0 that would otherwise pass in silence, and a false alarm."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.constants import e as Q
from scipy.integrate import quad
from solarcap_num.analytic.studies import doping as independent

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings
from solarcap_num.studies import build
from solarcap_num.studies.formulas.definitions import resolved
from solarcap_num.studies.study import read_study

pytestmark = pytest.mark.usefixtures("solarcap")  # for its empty folder

BASE = {"thickness": 1e-3, "diffusivity": 30, "lifetime": 1e-4, "doping": 1e16}
EMITTER = {"thickness": 5e-5, "diffusivity": 2, "lifetime": 1e-6, "doping": 1e19}


def test_a_depleted_cell_costs_only_its_own_saturation_currents():
    """At 0 V the junction depletes 3.2 µm of the base, and at 0.3 V only 2.5 µm."""
    thickness = np.array([2.8e-4, 1e-2, 2e-2])
    study = {
        "kind": "jv",
        "emitter": EMITTER,
        "base": BASE | {"doping": 1e14, "thickness": thickness.tolist()},
        "junction": {"voltage": [0.3, 0.35]},
    }
    with pytest.warns(sc.ValidityWarning, match="base_saturation_current are left out"):
        assert not sc.run_study(study, "thin.h5", workers=1).problems
    run = sc.open_run("thin.h5")
    assert np.isfinite(run["current"]).all()
    found, length = run["base_saturation_current"].values, np.sqrt(30 * 1e-4)
    long_base = Q * sc.silicon().intrinsic_density ** 2 / 1e14 * 30 / length
    assert np.isnan(found[0])
    neutral = thickness[1:] - 3.2e-4
    assert found[1:] / long_base == pytest.approx(np.tanh(neutral / length), rel=0.02)


def test_a_base_loses_the_tail_of_an_emitter_that_is_replaced():
    diffused = sc.Layer(5e-5, 2, 1e-6, sc.Diffusion("gaussian", 1e16, 5e19, 5e-5))
    cell = replace(sc.Cell(diffused, sc.Layer(**BASE), laws="none"), emitter=sc.Layer(**EMITTER))
    assert cell.base.doping == 1e16


@pytest.mark.parametrize(("unit", "depth"), [("nm", 0.4), ("um", 400)])
def test_a_profile_with_the_wrong_unit_of_depth_is_questioned(unit, depth):
    Path("sims.csv").write_text(f"Depth ({unit}),N (cm-3)\n0,1e20\n{depth},1e15\n")
    with pytest.warns(sc.ValidityWarning, match="unit of the file's depths"):
        sc.Diffusion(sc.read_doping("sims.csv"), 1e16)


def test_a_diffusion_into_a_nearly_pure_wafer_raises_no_alarm():
    doping = sc.Diffusion("gaussian", 1e12, 5e19, 5e-5)
    with collected_warnings() as messages:
        sc.silicon_diffusivity(doping(0.0), "holes")
    assert not messages


def test_one_saturation_current_for_several_temperatures_is_questioned():
    material = sc.silicon([298, 300])
    with pytest.warns(sc.ValidityWarning, match="several temperatures"):
        sc.Layer(**BASE, material=material, surface_saturation_current=1e-14)
    with collected_warnings() as messages:
        for current in (0, [0.7e-14, 1e-14]):
            sc.Layer(**BASE, material=material, surface_saturation_current=current)
    assert not messages


def test_a_saturation_current_away_from_room_temperature_is_questioned_unless_scaled():
    def base(current):
        keys = BASE | {"surface_saturation_current": current}
        study = {"base": keys, "material": {"temperature": 340}, "junction": {"voltage": 0.3}}
        return read_study(study).values()

    with pytest.warns(sc.ValidityWarning, match="rises as ni²"):
        build.layer(base(1e-14))
    with collected_warnings() as messages:
        scaled = build.layer(resolved(base("= 1e-14*(ni/9.7e9)^2")))
    assert not messages
    assert scaled.outer_velocity == pytest.approx(1e-14 * 1e16 / (Q * 9.7e9**2))


def profile(text, name="profile.csv", **options):
    Path(name).write_text(text, "utf-8")
    return sc.read_doping(name, **options)


@pytest.mark.parametrize(("unit", "per_cm3"), [("cm-3", 1), ("1/m3", 1e6)])
@pytest.mark.parametrize("title", ["", "ECV, beside the SIMS of last week\n"])
def test_a_profile_with_no_types_is_questioned_until_it_is_confirmed(title, unit, per_cm3):
    text = f"{title}Depth (nm),N ({unit})\n0,{1e20 * per_cm3}\n400,{1e12 * per_cm3}\n"
    with pytest.warns(sc.ValidityWarning, match="neither types nor signs") as caught:
        profile(text)
    confirmed = profile(text, columns=re.search('columns="(.*?)"', str(caught[0].message))[1])
    assert sc.Diffusion(confirmed, 1e16).thickness == pytest.approx(2e-5)


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("p.csv", "Depth (nm),Phosphorus (at/cm3)"),
        ("p.csv", "# SIMS, Cs+ at 5 keV\nDepth (nm),N (cm-3)"),
        ("A3_SIMS.csv", "Depth (nm),N (cm-3)"),
    ],
)
def test_a_profile_that_says_it_counts_atoms_raises_no_alarm(name, heading):
    found = profile(f"{heading}\n0,1e20\n400,1e12\n", name)
    assert sc.Diffusion(found, 1e16).thickness == pytest.approx(2e-5)


def test_an_emitters_ecv_that_stops_before_the_junction_is_questioned():
    ecv = profile("Depth (nm),N (cm-3),Type\n0,1e19,p\n400,1e15,p\n")
    with pytest.warns(sc.ValidityWarning, match="never changes its type"):
        sc.Diffusion(ecv, 1e16)
    back_field = sc.Diffusion(ecv, 1e16, base_thickness=0.02)
    assert back_field([0.02 - 1e-5, 0]) == pytest.approx([1e18, 1e16])


def test_a_sheet_resistance_in_kilohms_is_questioned():
    with pytest.warns(sc.ValidityWarning, match="Ω per square"):
        _ = sc.Diffusion("gaussian", 1e16, 5e19, sheet_resistance=0.13, doping_type="n")


@pytest.mark.parametrize("name", ["emitter", "base"])
def test_a_heavy_diffusion_without_narrowing_is_questioned(name):
    def cell(peak, **laws):
        layers = {"emitter": EMITTER, "base": BASE}
        whole = BASE["thickness"] if name == "base" else None
        doping = sc.Diffusion("gaussian", 1e16, peak, 5e-5, base_thickness=whole)
        layers[name] = layers[name] | {"doping": doping}
        return sc.Cell(sc.Layer(**layers["emitter"]), sc.Layer(**layers["base"]), **laws)

    with pytest.warns(sc.ValidityWarning, match=f"The {name}'s diffusion reaches 1e.20"):
        cell(1e20)
    with collected_warnings() as messages:
        cell(5e17), cell(1e20, narrowing="none"), cell(1e20, laws="silicon")
    assert not messages


def test_the_cross_check_finds_a_sheet_resistance_on_a_heavily_doped_wafer():
    """An error of 2e-7 in this depth once made the profiles disagree."""
    keys = {"emitter_doping_profile": "gaussian", "emitter_peak_doping": 5e19, "base_doping": 8e18}
    depth = independent.thickness((keys | {"emitter_sheet_resistance": 130}).get, "emitter")
    doping = sc.Diffusion("gaussian", 8e18, 5e19, junction_depth=depth)

    def conductivity(x):
        mobility = sc.silicon_diffusivity(doping(x), minority=False) / sc.silicon().thermal_voltage
        return Q * doping(x) * mobility

    assert 1 / quad(conductivity, 0, depth, epsabs=0, epsrel=1e-10)[0] == pytest.approx(130, 1e-8)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"trapping": "lambertian"}, "crosses only once"),
        ({"texture_angle": 0.9554}, "radians, give 54.74"),
        ({"coating_optical_depth": 75}, "a pure number"),
    ],
)
def test_a_slip_in_light_trapping_is_questioned(keys, message):
    with pytest.warns(sc.ValidityWarning, match=message):
        sc.Sunlight(**keys)
    with pytest.warns(sc.ValidityWarning, match=message):
        sc.quantum_efficiency(sc.Cell(sc.Layer(**EMITTER), sc.Layer(**BASE)), 1000, **keys)


@pytest.mark.parametrize("row", ["12,5;1.1e20;n", "12.5;1.1e2O;n", "l2.5;1.1e20;n"])
@pytest.mark.parametrize("line", [3, 5])
def test_a_damaged_row_with_a_type_does_not_pass_for_a_header(row, line):
    rows = ["Depth (nm);N (cm-3);Type", *(f"{z}.5;1.2e{20 - z};n" for z in range(6))]
    rows[line - 1] = row
    with pytest.raises(sc.InputError, match=f"line {line}: '.*' is not a number"):
        profile("\n".join(rows))


@pytest.mark.parametrize("first", ["0", "0,0"])
def test_columns_with_different_decimal_marks_are_named_as_such(first):
    with pytest.raises(sc.InputError, match=r"line \d: .* Use one decimal mark throughout"):
        profile(f"Depth (µm);N (atoms/cm3)\n{first};1.2e20\n0,15;3.1e19\n0,4;1.1e15\n")


def test_a_slip_in_the_bases_resistivity_is_not_put_down_to_the_emitter():
    emitter = {"doping_profile": "erfc", "peak_doping": 1e20, "junction_depth": 5e-5}
    study = {
        "kind": "jv",
        "emitter": emitter | {"lifetime": 1e-5},
        "base": {"thickness": 0.02, "resistivity": 1e6, "lifetime": 1e-4},
        "cell": {"laws": "silicon"},
        "junction": {"voltage": 0.3},
    }
    with pytest.raises(sc.InputError, match="base: resistivity must be"):
        build.cell(read_study(study).values())
