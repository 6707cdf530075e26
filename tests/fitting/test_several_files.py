"""Fits of several files. The data come from `analytic`, which shares no code with the models."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from solarcap_num.analytic.studies import depletion

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings
from solarcap_num.studies.spec.toml import dump_toml
from tests.support.synthetic import noisy, write_impedance, write_table

CELL = {
    "emitter_thickness": 3e-5,
    "emitter_diffusivity": 2.0,
    "emitter_lifetime": 1e-6,
    "emitter_doping": 1e19,
    "emitter_surface_velocity": 1e4,
    "base_thickness": 0.03,
    "base_diffusivity": 26.0,
    "base_lifetime": 2e-6,
    "base_doping": 1e16,
    "base_surface_velocity": 1e3,
    "cell_series_resistance": 0.8,
    "cell_shunt_resistance": 2e4,
    "cell_depletion_recombination": "none",
    "material_intrinsic_density": 1e10,
}
WAVELENGTH, ALPHA = np.linspace(700, 1050, 30), np.geomspace(2000, 15, 30)
FREQUENCY = np.geomspace(100, 1e6, 25)
OPTICS = {"light_optics": {"wavelength": WAVELENGTH, "absorption": ALPHA}, "light_reflectance": 0.1}
LAMP = {"wavelength": WAVELENGTH[10], "flux": 2e17, "optics": "alpha.csv", "reflectance": 0.1}
FREE = ["base_lifetime", "base_doping", "cell_series_resistance", "cell_shunt_resistance"]
START = dict(zip(FREE, (1e-5, 3e15, 0.2, 3e3), strict=True))
DARK = {"cv.csv": "dark", "z.csv": "dark"}


@pytest.fixture(autouse=True)
def folder(solarcap):
    write_table(Path("alpha.csv"), "nm,alpha (1/cm)", WAVELENGTH, ALPHA)


def study(kind="impedance", light=None, **changes):
    sections = {"kind": kind, "junction": {"voltage": 0.5}}
    sections |= {"signal": {"frequency": 1e4}} if kind == "impedance" else {}
    for name, value in (CELL | changes).items():
        section, _, key = name.partition("_")
        sections.setdefault(section, {})[key] = value
    return sections | ({"light": light} if light else {})


def measured(name, seed=0, **changes):
    """A curve of the true cell, with a noise of its own size."""
    keys, reverse, forward = CELL | changes, np.linspace(-3, 0, 25), np.linspace(0.02, 0.66, 33)
    if name == "cv":
        exact = depletion.impedance(keys | {"junction_voltage": reverse, "signal_frequency": 1e4})
        values = noisy(exact["capacitance"], [seed, 1], 0.002)
        curve = "cv", {"voltage": reverse}, "capacitance", values, "F/cm^2"
    elif name == "z":
        exact = depletion.impedance({"junction_voltage": 0.5, "signal_frequency": FREQUENCY} | keys)
        values = noisy(exact["impedance"], [seed, 2], 0.01)
        curve = "impedance", {"frequency": FREQUENCY}, "impedance", values, "ohm*cm^2"
    elif name == "eqe":
        exact = depletion.quantum_efficiency(keys | OPTICS | {"light_wavelength": WAVELENGTH})
        values = exact["eqe"] + np.random.default_rng([seed, 3]).normal(0, 0.002, WAVELENGTH.size)
        curve = "qe", {"wavelength": WAVELENGTH}, "eqe", values, ""
    else:
        lamp = OPTICS | {"light_wavelength": LAMP["wavelength"], "light_flux": LAMP["flux"]}
        exact = depletion.jv((lamp if name == "lit" else {}) | keys | {"junction_voltage": forward})
        values = noisy(exact["current"], [seed, 4], 0.02)
        if name == "lit":
            values = exact["current"] + np.random.default_rng([seed, 5]).normal(0, 5e-5, 33)
        curve = "iv", {"voltage": forward}, "current", values, "A/cm^2"
    return sc.Measurement(*curve, name=f"{name}.csv")


def pulls(found, truth=CELL):
    return np.array([(v - truth[name]) / found.errors[name] for name, v in found.values.items()])


def test_five_files_of_one_cell(tmp_path):
    files = [measured(name) for name in ("cv", "z", "dark", "lit", "eqe")]
    found = sc.fit(files, study(light=LAMP, **START), FREE, conditions=DARK, output="fit.h5")
    assert np.abs(pulls(found)).max() < 3
    assert not found.warnings
    noises = [each.noise for each in found.files]
    assert noises == pytest.approx([0.002, 0.01, 0.02, 5e-5, 0.002], rel=0.4)
    assert ["in the dark" in each.conditions for each in found.files] == [1, 1, 1, 0, 0]
    assert found.files[1].conditions.startswith("at 0.5 V and")
    assert "reflectance 0.1" in found.files[4].conditions

    again = pickle.loads(pickle.dumps(found))
    assert again == found == type(found).model_validate_json(found.model_dump_json())
    assert "lit.csv: RMSE" in repr(again)
    for table in (again.to_xarray(), sc.open_run("fit.h5")):
        rows = table.isel(point=table.file == "cv.csv")
        np.testing.assert_array_equal(rows.capacitance_measured, files[0].values)
        assert rows.capacitance_model.units == "F/cm^2" and rows.current_model.isnull().all()
    np.testing.assert_array_equal(sc.open_run("fit.h5", group="files/2").measured, files[1].values)
    assert "noise" in again.plot().get_ylabel() and "Re Z" in again.files[1].plot().get_xlabel()


def test_two_files_separate_what_one_cannot():
    """An EQE knows only Dτ of a thick base, and a dark curve only D/τ."""
    free, thick = ["base_lifetime", "base_diffusivity"], {"base_thickness": 0.3}
    files = [measured("eqe", **thick), measured("dark", **thick)]
    start = study("jv", LAMP, base_lifetime=6e-6, base_diffusivity=15.0, **thick)
    with collected_warnings():
        assert sc.fit(files[1], start, free, conditions={"dark.csv": "dark"}).stalled == free
    together = sc.fit(files, start, free)
    assert not together.undetermined and np.abs(pulls(together)).max() < 3


def test_files_of_two_cells_disagree():
    files = [measured("z"), measured("dark", base_lifetime=2.4e-6)]
    with collected_warnings():
        found = sc.fit(files, study(), "base_lifetime")
    assert any("The files disagree" in message for message in found.warnings)


def test_perfect_data_do_not_disagree():
    voltage = np.linspace(0.02, 0.6, 20)
    dark = replace(measured("dark"), axes={"voltage": voltage})
    dark = replace(dark, values=depletion.jv(CELL | {"junction_voltage": voltage})["current"])
    exact = depletion.impedance(CELL | {"junction_voltage": 0.5, "signal_frequency": FREQUENCY})
    found = sc.fit([dark, replace(measured("z"), values=exact["impedance"])], study(**START), FREE)
    assert found.values == pytest.approx({name: CELL[name] for name in FREE}, rel=1e-5)


def test_a_sigma_and_a_scale_belong_to_one_file():
    cv, eqe = measured("cv"), measured("eqe")
    files = [replace(cv, sigma=0.01 * cv.values), replace(eqe, values=0.9 * eqe.values)]
    found = sc.fit(files, study(light=LAMP), [*FREE[:2], "scale_2"], conditions={"1": "dark"})
    assert np.abs(pulls(found, CELL | {"scale_2": 0.9})).max() < 3
    # C goes as √N, so 25 points of 1 % give N to 0.4 %, however small their scatter is.
    assert found.errors["base_doping"] == pytest.approx(0.004e16, rel=0.1)


def test_each_spectrum_at_its_own_bias_and_range():
    files = [measured("z"), replace(measured("z", 1, junction_voltage=0.55), name="high.csv")]
    with pytest.raises(sc.InputError, match=r"At which voltage was z\.csv"):
        sc.fit(files, study(), FREE[0])
    conditions = {"z.csv": "500 mV", "high.csv": "0.55 V, to 10 kHz"}
    found = sc.fit(files, study(base_lifetime=1e-5), FREE[0], conditions=conditions)
    assert [each.points for each in found.files] == [25, 13] and abs(pulls(found)[0]) < 3


def test_a_key_of_the_light_acts_only_on_the_lit_file():
    files = [measured("dark"), measured("lit")]
    studies = [study("jv", base_lifetime=1e-5), study("jv", LAMP | {"flux": 1e17})]
    found = sc.fit(files, studies, ["base_lifetime", "light_flux"])
    assert np.abs(pulls(found, CELL | {"light_flux": 2e17})).max() < 3
    with pytest.raises(sc.InputError, match="is a dark curve, but its study has a"):
        sc.fit(files, studies[::-1], "base_lifetime")
    del studies[1]["base"]["lifetime"]
    studies[1]["base"]["diffusion_length"] = 0.01
    with pytest.raises(sc.InputError, match="cannot share it"):
        sc.fit(files, studies, "base_lifetime")


@pytest.mark.parametrize(
    ("names", "given", "options", "message"),
    [
        (("cv", "lit"), study(light=LAMP), {}, "Was cv.csv measured in the dark"),
        (("dark", "lit"), study(), {}, "the study has no lamp"),
        (("dark", "cv"), study("jv"), {}, "At which frequency was cv.csv"),
        (("dark", "z"), study("jv"), {}, "At which voltage was z.csv"),
        (("dark", "z"), study(), {"between": (0.1, None)}, "different axes"),
        (("dark", "z"), study(), {"conditions": {"zz.csv": "dark"}}, "Did you mean 'z.csv'"),
        (("dark", "z"), study(), {"conditions": {"z.csv": "0,5 V"}}, "'0' is not a condition"),
        (("dark", "z"), study(), {"conditions": {"z.csv": "dark, 1 sun"}}, "contradicts"),
        (("dark", "z"), study(), {"conditions": {"dark.csv": "0.5 V"}}, "cannot be given a volt"),
        (("dark", "z"), [study()] * 3, {}, "2 data files and 3 studies"),
    ],
)
def test_what_cannot_be_told_is_asked(names, given, options, message):
    with pytest.raises(sc.InputError, match=message):
        sc.fit([measured(name) for name in names], given, FREE[0], **options)


def test_two_lights_are_not_taken_for_one():
    files = [measured("lit"), replace(measured("lit", light_flux=1e17), name="dim.csv")]
    with pytest.raises(sc.InputError, match=r"dim\.csv has less photocurrent"):
        sc.fit(files, study(light=LAMP), FREE[0])


def test_one_dark_curve_under_a_lit_study_is_warned_of():
    with collected_warnings() as messages:
        found = sc.fit(measured("dark"), study("jv", LAMP | {"flux": 1e12}), FREE[0])
    assert any("is a dark curve" in message for message in messages)
    assert not {"files", "stalled"} & json.loads(found.model_dump_json()).keys()


@pytest.mark.parametrize(
    ("name", "kind", "truth"),
    [
        ("z", "impedance", {"cell_series_inductance": 6.5e-7, "cell_series_resistance": 0.8}),
        ("dark", "jv", {"cell_second_diode_current": 2e-8, "cell_second_diode_ideality": 1.8}),
        (
            "dark",
            "jv",
            {
                "cell_second_diode_current": 3e-7,
                "cell_second_diode_ideality": 2.3,
                "cell_second_diode_resistance": 150.0,
            },
        ),
    ],
)
def test_leads_and_a_second_diode_are_found_from_zero(name, kind, truth):
    found = sc.fit(measured(name, **truth), study(kind, cell_series_resistance=0.8), list(truth))
    assert np.abs(pulls(found, truth)).max() < 3


def test_a_resistance_that_would_be_negative_is_reported():
    data = measured("z", cell_series_resistance=0.0)
    with collected_warnings():
        found = sc.fit(replace(data, values=data.values - 0.05), study(), FREE[2])
    assert found.undetermined == [FREE[2]]
    assert any("ran to its bound, 0," in message for message in found.warnings)


def test_from_the_command_line(solarcap):
    write_impedance(Path("z.csv"), measured("z").values, frequency=FREQUENCY)
    write_table(Path("lit.csv"), "V (V),J (A/cm2)", measured("lit").x, measured("lit").values)
    Path("cell.toml").write_text(dump_toml(study(light=LAMP, base_lifetime=1e-5)))
    command = ("fit", "cell.toml", "z.csv", "lit.csv", "--free", "base_lifetime")
    assert '--conditions "z.csv: dark"' in solarcap(*command).err
    fitted = solarcap(*command, "--conditions", "z.csv: dark", "--figures", "drawn")
    assert (fitted.status, fitted.err) == (0, "")
    assert "in the dark" in fitted.out and solarcap("show", "cell-fit.h5").out in fitted.out
    drawn = sorted(path.stem for path in Path("drawn").iterdir())
    assert drawn == ["fit-1", "fit-2", "nyquist-1", "residuals"]
    assert "Wrote 58 rows" in solarcap("export", "cell-fit.h5").out
    assert solarcap("report", "cell-fit.h5").status == 0
