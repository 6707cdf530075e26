"""What a cell has besides its junction: the leads' inductance and a second diode."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest
from solarcap_num.analytic.cell import second_diode

import solarcap_num as sc
from solarcap_num.reports.outcomes import charts_of
from solarcap_num.solvers.second_diode import SecondDiode
from solarcap_num.studies.store.run_file import opened_run
from tests.support.small_studies import SMALL
from tests.support.studies import write_study

LAYERS = {
    "emitter": {
        "thickness": 5e-5,
        "diffusivity": 2,
        "lifetime": 1e-6,
        "doping": 1e19,
        "surface_velocity": 1e4,
    },
    "base": {
        "thickness": 0.03,
        "diffusivity": 26,
        "lifetime": 4.5e-6,
        "doping": 1e16,
        "surface_velocity": 1e3,
    },
}
PLAIN = sc.Cell(*(sc.Layer(**keys) for keys in LAYERS.values()))
DIODE = {"second_diode_current": 2e-6, "second_diode_ideality": 1.8, "second_diode_resistance": 12}
CELL = replace(PLAIN, series_resistance=0.7, shunt_resistance=3e3, **DIODE)
THERMAL = 1.380649e-23 * 300 / 1.602176634e-19
LIGHT = sc.Exponential(2e19, 100)
MODELS = pytest.mark.parametrize("model", ["depletion", "drift-diffusion"])


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def by_mpmath(voltage, saturation, ideality, resistance):
    """J and dJ/dV from Lambert's W, with digits to spare for what cancels."""
    with mpmath.workdps(150):
        scale, j0 = mpmath.mpf(ideality * THERMAL), mpmath.mpf(saturation)

        def current(v):
            if not resistance:
                return j0 * mpmath.expm1(v / scale)
            drop = j0 * resistance / scale
            return scale / resistance * mpmath.lambertw(drop * mpmath.exp(v / scale + drop)) - j0

        return float(current(mpmath.mpf(voltage))), float(mpmath.diff(current, voltage))


@pytest.mark.parametrize("saturation", [1e-20, 1e-7, 0.05])
@pytest.mark.parametrize("resistance", [0, 1e-9, 12, 1e6])
def test_both_sides_give_the_diode_that_mpmath_does(saturation, resistance):
    voltage = np.array([-5, -0.03, -1e-9, 1e-40, 1e-7, 1e-3, 0.3, 0.7, 100 if resistance else 2])
    expected = np.transpose([by_mpmath(v, saturation, 1.8, resistance) for v in voltage])
    diode = SecondDiode(saturation, 1.8 * THERMAL, resistance)
    for found in (diode.at(voltage), second_diode(voltage, saturation, 1.8, resistance, 300)):
        np.testing.assert_allclose(found, expected, rtol=1e-11)
    assert diode.at(0.0)[0] == second_diode(0.0, saturation, 1.8, resistance, 300)[0] == 0


@MODELS
def test_the_diode_takes_its_current_at_the_junction_voltage(model):
    curve = sc.jv(CELL, [-1, 0, 0.3, 0.55], LIGHT, model=model, rtol=1e-6)
    inside = curve.junction_voltage
    taken = [by_mpmath(v, *DIODE.values())[0] + v / 3e3 for v in inside]
    plain = sc.jv(PLAIN, inside, LIGHT, model=model, rtol=1e-6)
    np.testing.assert_allclose(curve.current, plain.current - taken, rtol=1e-5)
    assert "second_diode" not in plain.parts


@MODELS
def test_the_conductance_is_the_slope_of_the_curve(model):
    voltage, options = np.array([0.1, 0.35, 0.55]), {"model": model, "rtol": 1e-6}
    below, above = sc.jv(CELL, voltage + np.array([[-1e-4], [1e-4]]), LIGHT, **options).current
    found = sc.impedance(CELL, voltage, 0, LIGHT, **options).admittance
    np.testing.assert_allclose(found, (below - above) / 2e-4, rtol=1e-4)


@MODELS
@pytest.mark.parametrize("resistance", [0, 30])
def test_the_figures_of_merit_lie_on_a_curve_that_the_diode_rules(model, resistance):
    cell = replace(CELL, second_diode_current=1e-3, second_diode_resistance=resistance)
    merit = sc.jv(cell, 0, LIGHT, model=model)
    voltage = np.array([merit.voc, 0.9 * merit.vmp, merit.vmp, 1.1 * merit.vmp])
    current = sc.jv(cell, voltage, LIGHT, model=model).current
    assert abs(current[0]) < 2e-3 * merit.jsc
    assert np.argmax(voltage * current) == 2


@pytest.mark.parametrize("name", ["second_diode_ideality", "second_diode_resistance"])
def test_a_key_of_a_diode_that_has_no_current_warns(name):
    with pytest.warns(sc.ValidityWarning, match=f"{name} has no effect"):
        replace(PLAIN, **{name: 3})


def test_a_sweep_of_the_diode_may_start_from_none():
    changes = ('"2 uA/cm^2"', "[0, 2e-6]"), ("[-0.5, 0.45]", "0.45"), ("[450, 1005]", "450")
    summary = sc.run_study(write_study(*changes, text=SMALL["jv"]), "run.h5")
    assert not summary.problems
    assert summary.quantities["second_diode"].low == 0


def noisy(values):
    return values * np.random.default_rng(0).normal(1, 1e-4, values.shape)


def test_the_diode_is_fitted_to_a_dark_curve():
    voltage = np.linspace(0.05, 0.6, 30)
    data = sc.Measurement(
        "iv", {"voltage": voltage}, "current", noisy(sc.jv(CELL, voltage).current), "A/cm^2"
    )
    cell = dict(zip(DIODE, (1e-7, 2, 1), strict=True), series_resistance=0.7, shunt_resistance=3e3)
    study = {"kind": "jv", **LAYERS, "cell": cell, "junction": {"voltage": 0}}
    found = sc.fit(data, study, [f"cell_{name}" for name in DIODE])
    assert list(found.values.values()) == pytest.approx(list(DIODE.values()), rel=5e-3)


@pytest.mark.parametrize(
    ("device", "model"), [(PLAIN.base, "depletion"), (CELL, "depletion"), (CELL, "drift-diffusion")]
)
def test_the_leads_add_their_reactance(device, model):
    frequency = np.array([0, 1e3, 1e5, 1e7])
    bare = sc.impedance(device, 0.5, frequency, model=model)
    found = sc.impedance(device, 0.5, frequency, model=model, series_inductance=5e-7)
    np.testing.assert_allclose(
        found.impedance, bare.impedance + 2j * np.pi * frequency * 5e-7, 1e-12
    )
    limit = bare.capacitance[0] - 5e-7 * bare.admittance[0].real ** 2
    assert found.capacitance[0] == pytest.approx(limit, rel=1e-12, abs=0)
    assert found.capacitance[-1] < 0


def test_the_leads_are_fitted_to_a_spectrum():
    frequency = np.geomspace(1e2, 1e7, 16)
    z = sc.impedance(PLAIN, 0, frequency).impedance + 0.3 + 2j * np.pi * frequency * 5e-7
    data = sc.Measurement("impedance", {"frequency": frequency}, "impedance", noisy(z), "ohm*cm^2")
    cell = {"series_resistance": 1, "series_inductance": "0.1 uH*cm^2"}
    study = {"kind": "impedance", **LAYERS, "cell": cell}
    study |= {"junction": {"voltage": 0}, "signal": {"frequency": 1}}
    found = sc.fit(data, study, [f"cell_{name}" for name in cell])
    assert list(found.values.values()) == pytest.approx([0.3, 5e-7], rel=5e-3)


def test_a_sharp_resonance_raises_no_false_alarm_and_a_negative_capacitance_is_not_hidden():
    resonance = 1 / (2 * np.pi * np.sqrt(5e-7 * sc.impedance(PLAIN, -1, 1e6).capacitance))
    study = {"kind": "impedance", **LAYERS, "cell": {"series_inductance": 5e-7}}
    study |= {"junction": {"voltage": [-1, 0]}, "signal": {"frequency": [float(resonance), 1e7]}}
    assert not sc.run_study(study, "run.h5").problems
    with opened_run("run.h5") as saved:
        panels = {chart.name: chart.panels[0] for chart in charts_of(saved)}
    assert "negative C not shown" in panels["mott-schottky"].title
    assert "y" not in panels["capacitance-frequency"].log + panels["capacitance-voltage"].log
