"""A doping from a resistivity, a diffusion or a file, and the J0 of a surface and of a region."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import e as Q
from scipy.integrate import quad
from scipy.special import erfc

import solarcap_num as sc
from solarcap_num.analytic import silicon
from solarcap_num.studies import build
from solarcap_num.studies.study import read_study
from solarcap_num.studies.symbols import symbol_values

pytestmark = pytest.mark.usefixtures("solarcap")  # for its empty folder

BASE = {"thickness": 0.017, "resistivity": 1, "lifetime": 1e-4}
EMITTER = {"doping_profile": "gaussian", "peak_doping": 1e20, "lifetime": 1e-5}
CELL = {
    "kind": "jv",
    "emitter": EMITTER | {"junction_depth": "0.4 um"},
    "base": BASE,
    "cell": {"laws": "silicon"},
    "junction": {"voltage": 0.5},
    "solver": {"model": "drift-diffusion"},
}
ALONE = {"base": BASE | {"diffusivity": 30, "doping_type": "p"}, "junction": {"voltage": 0.5}}
ECV = "Depth (nm),N (cm-3),Type\n0,1e20,n\n200,1e18,n\n300,3e16,n\n340,1e16,p\n500,1e16,p\n"
SIMS = "Depth (µm);Phosphorus (atoms/cc)\n0;0\n0,01;1e20\n0,2;1e18\n0,4;1e14\n0,5;3e15\n0,6;0\n"


def changed(study, **sections):
    """A study with some keys replaced, and those that are None left out."""
    merged = {name: study.get(name, {}) | keys for name, keys in sections.items()}
    return study | {n: {k: v for k, v in s.items() if v is not None} for n, s in merged.items()}


def table(text):
    Path("profile.csv").write_text(text, "utf-8")
    return sc.read_doping("profile.csv")


@pytest.mark.parametrize(
    ("resistivity", "boron", "phosphorus"),
    [(0.5, 3.206e16, 1.038e16), (1, 1.459e16, 4.864e15), (10, 1.340e15, 4.445e14)],
)
def test_a_wafer_has_the_doping_of_astm_f723(resistivity, boron, phosphorus):
    """Its equations for 23 °C, from github.com/mirkov/material-properties. They are another fit."""
    found = [sc.silicon_doping(resistivity, kind, 296.15) for kind in "pn"]
    assert found == pytest.approx([boron, phosphorus], rel=0.02)


def conductivity(doping, kind, temperature=300.0):
    carrier = "electrons" if kind == "n" else "holes"
    thermal = sc.silicon(temperature).thermal_voltage
    return Q * doping * silicon.diffusivity(doping, carrier, temperature, minority=False) / thermal


@given(st.floats(14, 20.9), st.sampled_from("np"), st.floats(200, 350))
def test_the_doping_is_the_root_of_the_resistivity(exponent, kind, temperature):
    resistivity = 1 / conductivity(10**exponent, kind, temperature)
    assert sc.silicon_doping(resistivity, kind, temperature) == pytest.approx(
        10**exponent, rel=1e-6
    )


@pytest.mark.parametrize("shape", ["gaussian", "erfc"])
@pytest.mark.parametrize("whole", [None, 0.02])
def test_a_diffusion_has_its_sheet_resistance(shape, whole):
    doping = sc.Diffusion(
        shape, 1e16, 3e19, sheet_resistance=90, doping_type="p", base_thickness=whole
    )
    depth = sc.Diffusion(shape, 1e16, 3e19, sheet_resistance=90, doping_type="p").thickness
    end = doping.thickness
    sheet = quad(lambda x: conductivity(doping(x), "p"), end - depth, end, epsabs=0)[0]
    # A back-surface field also has the base's own dopants, and so is a little shallower.
    assert 1 / sheet == pytest.approx(90, rel=1e-3 if whole else 1e-6)


def test_the_net_doping_of_a_cell_is_the_diffusion_less_the_base():
    width = 4e-5 / 2.751063905712061  # erfc of this is 1e-4
    doping = sc.Diffusion("erfc", 1e16, 1e20, 4e-5)
    back = sc.Diffusion("gaussian", 1e16, 1e18, 2e-4, base_thickness=0.01)
    cell = sc.Cell(sc.Layer(4e-5, 2, 1e-6, doping), sc.Layer(0.01, 30, 1e-4, back), laws="none")
    cell = replace(cell, series_resistance=1)  # which must not take the tail a second time
    x = np.array([2e-6, 1e-5, 4e-5])
    assert cell.emitter.doping(x) == pytest.approx(1e20 * erfc((4e-5 - x) / width) - 1e16, rel=0.01)
    assert cell.base.doping(x) == pytest.approx(1e16 - 1e20 * erfc((4e-5 + x) / width), rel=0.01)
    assert cell.base.doping(np.array([0.0098, 0.01])) == pytest.approx([2e16, 1.01e18])


def test_a_measured_junction_is_where_the_type_changes_or_the_base_is_reached():
    ecv, sims = sc.Diffusion(table(ECV), 1e16), sc.Diffusion(table(SIMS), 1e16)
    assert (ecv.thickness, sims.thickness) == pytest.approx((3.3e-5, 3e-5))
    assert ecv([3e-6, 3.3e-5]) == pytest.approx([3e16, 1e20], rel=0.01)
    assert sims([1e-5, 3e-5]) == pytest.approx([0.99e18, 1e20], rel=0.01)
    signed = "z (nm),doping (1/m3)\n0,-1e26\n200,-1e24\n300,-3e22\n340,1e22\n500,1e22\n"
    assert table(signed).doping == pytest.approx(table(ECV).doping)


def test_a_dropout_in_a_measured_profile_is_questioned_and_can_be_passed():
    noisy = table("depth (nm),N (atoms/cm3)\n0,1e20\n100,0\n200,1e18\n400,1e14\n")
    with pytest.warns(sc.ValidityWarning, match="rises again"):
        sc.Diffusion(noisy, 1e16)
    assert sc.Diffusion(noisy, 1e16, junction_depth=3e-5)(2e-5) == pytest.approx(1e19, rel=0.01)


def test_a_depth_with_no_unit_is_not_guessed():
    with pytest.raises(sc.InputError, match="has no unit"):
        table("depth,N (cm-3)\n0,1e20\n0.05,1e18\n0.1,1e14\n")


def test_a_run_file_keeps_the_measured_profile():
    table(ECV)
    emitter = {"doping_profile": "profile.csv", "peak_doping": None, "junction_depth": None}
    study = changed(CELL, emitter=emitter, results={"depth": "= He"})
    assert not sc.run_study(study, "first.h5", workers=1).problems
    Path("profile.csv").unlink()
    assert not sc.run_study("first.h5", "second.h5", workers=1).problems
    assert sc.open_run("second.h5")["depth"].item() == pytest.approx(3.3e-5)


def test_a_diffusion_can_be_swept_and_its_j0_is_saved_and_checked():
    """An ohmic front, whose J0 is the first of the emitters in docs/silicon.md."""
    emitter = {"peak_doping": [5e19, 1e20], "surface_velocity": 1e7, "lifetime": 1e-3}
    base, laws = {"resistivity": None, "doping": 1e16}, {"narrowing": "yan-cuevas"}
    summary = sc.run_study(changed(CELL, emitter=emitter, base=base, cell=laws), "j0.h5", workers=1)
    assert not (summary.problems or summary.warnings)
    assert summary.checked("emitter_saturation_current") == 2
    lighter, heavier = sc.open_run("j0.h5")["emitter_saturation_current"].values
    assert lighter > heavier == pytest.approx(1179e-15, rel=0.02)


@pytest.mark.parametrize("model", ["depletion", "drift-diffusion"])
def test_a_transparent_region_has_the_j0_of_its_surface(model):
    emitter = sc.Layer(1e-5, 10, 1, 1e18, surface_saturation_current=2e-14)
    base = sc.Layer(1e-3, 30, 1, 1e17, surface_saturation_current=5e-15)
    found = sc.saturation_currents(sc.Cell(emitter, base), model=model)
    assert (found.emitter * 1e15, found.base * 1e15) == pytest.approx((20, 5), rel=0.01)


def test_a_single_layer_takes_a_surfaces_j0():
    base = sc.Layer(1e-4, 30, 1, 1e16, surface_saturation_current=[1e-14, 1e-13])
    excess = np.expm1(0.5 / base.material.thermal_voltage)
    found = sc.solve(base, None, sc.Voltage(0.5)).current
    assert found == pytest.approx([-1e-14 * excess, -1e-13 * excess], rel=0.003)


def test_the_symbols_are_those_of_what_is_solved():
    surface = {"surface_saturation_current": "10 fA/cm^2"}
    values = read_study(changed(CELL, emitter=surface, cell={"narrowing": "yan-cuevas"})).values()
    found = symbol_values(["N", "D", "He", "Se"], values)
    assert 1 / conductivity(found["N"], "p") == pytest.approx(1)
    assert found["D"] == pytest.approx(silicon.diffusivity(found["N"], "electrons", 300.0))
    square = sc.silicon().intrinsic_density ** 2 * 1e3 ** (12.96 / 25.852)
    assert (found["He"], found["Se"]) == pytest.approx(
        (4e-5, 1e-14 * 1e20 / (Q * square)), rel=2e-3
    )


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (changed(ALONE, base={"doping_type": None}), "needs a doping_type"),
        (changed(ALONE, base={"doping": 1e16}), "not both"),
        (changed(ALONE, base={"resistivity": 1e6}), "resistivity must be from"),
        (changed(ALONE, base={"peak_doping": 1e19}), "needs a doping_profile"),
        (changed(ALONE, base={"diffusivity": None}), "diffusivity is missing"),
        (changed(ALONE, material={"intrinsic_density": 2e6}), "another material"),
        (changed(ALONE, base={"surface_velocity": 0, "surface_saturation_current": 0}), "not both"),
        (changed(CELL, cell={"mobility": "none"}), "diffusivity is missing"),
        (changed(CELL, cell={"intrinsic_thickness": 1e-6}), "meets the base"),
        (changed(CELL, base={"doping_type": "n"}), "set by cell.polarity"),
        (changed(CELL, emitter={"thickness": 1e-4}), "as junction_depth"),
        (changed(CELL, emitter={"sheet_resistance": 100}), "either a junction_depth"),
        (changed(CELL, emitter={"peak_doping": 1e15}), "above the base's"),
        (changed(CELL, emitter={"doping_profile": "gausian"}), "gaussian"),
        (
            changed(CELL, base=EMITTER | {"junction_depth": "0.009 cm", "thickness": 1e-3}),
            "shallower",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused(study, message):
    with pytest.raises(sc.InputError, match=message):
        values = read_study(study).values()
        build.cell(values) if "emitter" in study else build.layer(values)


def test_a_diffusion_must_suit_its_layer_and_its_cell():
    doping, base = sc.Diffusion("erfc", 1e16, 1e20, 4e-5), sc.Layer(0.01, 30, 1e-4, 2e16)
    with pytest.raises(sc.InputError, match="is for a layer"):
        sc.Layer(3e-5, 2, 1e-6, doping)
    with pytest.raises(sc.InputError, match="diffused into"):
        sc.Cell(sc.Layer(4e-5, 2, 1e-6, doping), base)
    with pytest.raises(sc.InputError, match="not p-type"):
        sc.Diffusion(table(ECV), 1e16, doping_type="p")


def test_a_resistivity_away_from_room_temperature_is_questioned():
    with pytest.warns(sc.ValidityWarning, match="measured at room temperature"):
        build.layer(read_study(changed(ALONE, material={"temperature": 350})).values())


def test_a_sheet_resistance_can_be_fitted():
    study = changed(CELL, emitter={"junction_depth": None, "surface_velocity": 1e6})
    study["junction"] = {"voltage": [0.4, 0.45, 0.5, 0.55]}
    true = read_study(changed(study, emitter={"sheet_resistance": "150 Ω/sq"})).values()
    voltage = true["junction_voltage"]
    curve = sc.jv(build.cell(true), voltage, model="drift-diffusion")
    rows = np.transpose([voltage, curve.current])
    np.savetxt("dark.csv", rows, delimiter=",", header="V (V),J (A/cm2)", comments="")
    start = changed(study, emitter={"sheet_resistance": 100})
    found = sc.fit("dark.csv", start, free=["emitter_sheet_resistance"])
    assert found.values["emitter_sheet_resistance"] == pytest.approx(150, rel=0.01)


def test_the_symbols_take_ni_from_a_materials_bands():
    bands = {"band_gap": 1.12, "affinity": 4, "conduction_states": 1e19, "valence_states": 4e19}
    study = changed(ALONE, base={"surface_saturation_current": 1e-14}, material=bands)
    study["results"] = {"density": "= ni", "current_of_s": "= q*Sb*n0"}
    assert not sc.run_study(study, "bands.h5", workers=1).problems
    found = sc.open_run("bands.h5")
    assert found["density"].item() == pytest.approx(2e19 * np.exp(-0.56 / 0.025852), rel=1e-5)
    assert 1e14 * found["current_of_s"].item() == pytest.approx(1)


def test_a_swept_back_surface_field_can_be_audited():
    back = EMITTER | {"peak_doping": [1e18, 1e19], "junction_depth": 1e-4}
    assert sc.audit(
        "q*delta0/(1 - exp(-V/VT))/VT", changed(ALONE, base=back), "capacitance_junction"
    ).passed
