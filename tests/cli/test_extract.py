import json
from pathlib import Path

import numpy as np
import pytest

from tests.support.synthetic import (
    FREQUENCY,
    SILICON,
    VT,
    Q,
    diode_current,
    write_impedance,
    write_table,
)


@pytest.fixture
def extract(solarcap):
    def values(method, *options):
        outcome = solarcap("extract", method, "data.csv", *options, "--json")
        assert (outcome.status, outcome.err) == (0, "")
        return json.loads(outcome.out)["values"]

    return values


def write(header, *columns):
    write_table(Path("data.csv"), header, *columns)


def test_mott_schottky_keeps_to_reverse_bias_and_needs_the_area(solarcap, extract):
    voltage = np.linspace(-4, 0.5, 19)
    capacitance = 0.02 * np.sqrt(Q * SILICON * 7e14 / (2 * (0.8 - voltage)))
    write("U (V),C (pF)", voltage, 1e12 * capacitance * np.where(voltage > 0, 5, 1))
    found = extract("mott-schottky", "--area", "2 mm2")
    assert found == pytest.approx({"doping": 7e14, "built_in_voltage": 0.8})
    assert (
        "7e+14" in solarcap("extract", "mott-schottky", "data.csv", "--area", 0.02, "--to", -1).out
    )
    assert "--area" in solarcap("extract", "mott-schottky", "data.csv").err


def test_barro_never_takes_one_capacitance_for_another(solarcap, extract):
    voltage, options = np.linspace(0.4, 0.6, 5), ("--temperature", 300, "--intrinsic-density", 1e10)
    junction = Q * 1e20 / (3e15 * VT) * np.exp(voltage / VT)
    write("V (V),C (F/m3)", voltage, junction * 1e6)
    assert extract("barro", *options)["doping"] == pytest.approx(3e15)
    write("V (V),C (F/cm2)", voltage, junction * 0.01)
    assert "--length" in solarcap("extract", "barro", "data.csv").err
    assert extract("barro", *options, "--length", "100 um")["doping"] == pytest.approx(3e15)


@pytest.mark.parametrize("options", [(), ("--intercepts",)])
def test_circuit(extract, options):
    write_impedance(Path("data.csv"), 2 + 1 / (1 / 50 + 2j * np.pi * FREQUENCY * 1e-6), "ohm")
    found = extract("circuit", "--area", 4, *options)
    names = ("series_resistance", "parallel_resistance", "capacitance")
    assert [found[name] for name in names] == pytest.approx([8, 200, 0.25e-6], rel=1e-5)


def test_diffusion_length_from_eqe_and_reflectance(solarcap, extract):
    wavelength, alpha = [700, 800, 850, 900, 1000], np.array([1900, 850, 535, 303, 64])
    write_table(Path("alpha.csv"), "nm,alpha (1/cm)", wavelength, alpha)
    write_table(Path("r.csv"), "nm,R (%)", [700, 1000], [10, 10])
    write("nm,EQE (%)", wavelength, np.array([10, 90, 90, 90, 10]) / (1 + 1 / (alpha * 0.02)))
    found = extract("diffusion-length", "--optics", "alpha.csv", "--reflectance", "r.csv")
    assert found == pytest.approx({"diffusion_length": 0.02, "collection": 1})
    assert "--reflectance" in solarcap("extract", "diffusion-length", "data.csv").err


def test_iv_and_one_diode(solarcap, extract):
    voltage = np.linspace(0, 0.65, 261)
    current = diode_current(voltage, 0.14, 1e-10, 1.1, 0.2, 500)
    write("V (V),I (mA)", voltage, -1e3 * current)
    efficiency = extract("iv", "--area", 4, "--irradiance", "800 W/m2")["efficiency"]
    assert efficiency == pytest.approx((voltage * current).max() / 0.32, rel=2e-4)
    assert extract("one-diode", "--temperature", "26.85 degC")["ideality"] == pytest.approx(1.1)
    assert "300 K was used" in solarcap("extract", "one-diode", "data.csv").err


def test_a_wrong_method_or_option_is_not_passed_over(solarcap):
    write("V (V),C (nF/cm2)", [-3, -2, -1], [5, 5.8, 7])
    assert "Did you mean 'mott-schottky'" in solarcap("extract", "mott-shottky", "data.csv").err
    assert "holds a C–V curve" in solarcap("extract", "iv", "data.csv").err
    assert "no effect" in solarcap("extract", "mott-schottky", "data.csv", "--length", 1).err


def test_iv_names_an_overflow_reading_and_a_second_sweep(solarcap):
    voltage = np.linspace(0, 0.65, 66)
    there, back = (diode_current(voltage, light, 1e-10, 1.1, 0.2, 500) for light in (0.14, 0.13))
    power, there[30] = (voltage * there).max(), 9.9e37
    write("V (V),I (A)", np.append(voltage, voltage[::-1]), np.append(there, back[::-1]))
    found = json.loads(solarcap("extract", "iv", "data.csv", "--json").out)
    assert found["values"]["maximum_power"] == pytest.approx(power, rel=5e-3)
    sweeps, outlier = found["warnings"]
    assert "that of sweep 1" in sweeps
    assert "9.9e+37 at 0.3 V" in outlier
