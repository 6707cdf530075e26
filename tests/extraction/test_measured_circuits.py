"""Spectra as a lab measures them: with leads, noise, drift and several biases."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings
from solarcap_num.extraction.kramers_kronig import warn_unless_causal
from solarcap_num.readers.measurement import Measurement
from tests.support.synthetic import diode_current, write_table

LEADS = Path(__file__).parents[1] / "data" / "lead-inductance.csv"
F = np.geomspace(1e6, 1, 61)
NAMES = ("series_resistance", "parallel_resistance", "capacitance", "series_inductance")
ARCS = {
    "semicircle": lambda x: 1 / (1 + x),
    "long base": lambda x: 1 / np.sqrt(1 + x),
    "short base": lambda x: np.tanh(np.sqrt(x)) / np.sqrt(x),
    "depressed": lambda x: 1 / (1 + x**0.8),
    "two arcs": lambda x: 1 / (1 + x) + 0.2 / (1 + x / 100),
}


def spectrum(series, parallel, capacitance, inductance=0.0):
    s = 2j * np.pi * F
    return series + s * inductance + 1 / (1 / parallel + s * capacitance)


def noisy(z, share, rng):
    return z * (1 + rng.normal(0, share, (z.size, 2)) @ [1, 1j])


def numbers(circuit):
    return [getattr(circuit, name) for name in NAMES]


def causality_warnings(z, frequency=F, **axes):
    with collected_warnings() as found:
        axes = {"frequency": frequency, **axes}
        warn_unless_causal(Measurement("impedance", axes, "impedance", z, "ohm"))
    return found


@pytest.mark.parametrize("options", [(), ("--intercepts",)])
def test_a_file_with_leads(solarcap, options):
    outcome = solarcap("extract", "circuit", LEADS, "--json", *options)
    found = json.loads(outcome.out)
    assert_allclose([found["values"][name] for name in NAMES], [0.03, 2000, 5e-6, 5e-7], 1e-3)
    assert (found["units"]["series_inductance"], outcome.err) == ("H", "")


@pytest.mark.parametrize("seed", range(20))
def test_random_circuits_with_noise(seed):
    rng = np.random.default_rng(seed)
    parallel, cutoff = 10 ** rng.uniform([0, 1.5], [4, 3.5])
    series = parallel * 10 ** rng.uniform(-2, -0.5)
    inductance = series * 10 ** rng.uniform(0, 1) / (2 * np.pi * F[0]) * (seed % 2)
    true = series, parallel, 1 / (2 * np.pi * cutoff * parallel), inductance
    assert_allclose(numbers(sc.read_circuit(F, noisy(spectrum(*true), 1e-3, rng))), true, 0.02)


@pytest.mark.parametrize("method", ["fit", "intercepts"])
def test_leads_may_lift_the_whole_arc_above_the_axis(method):
    true = 0.05, 0.1, 1e-4, 2e-6
    z = spectrum(*true)
    assert z.imag.min() > 0
    circuit = sc.read_circuit(F, z, method)
    assert_allclose(numbers(circuit), true, 1e-5)
    assert_allclose(circuit.impedance(F), z, 1e-5)
    assert circuit.plot().lines[0].get_ydata().min() == pytest.approx(-z.imag.max())


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("arc", ARCS)
def test_no_arc_earns_a_false_inductance(arc, noise):
    rng = np.random.default_rng(0)
    for series, cutoff in 10 ** rng.uniform([-4, 1], [0, 3.5], (8, 2)):
        z = noisy(series + ARCS[arc](1j * F / cutoff), noise, rng)
        with collected_warnings():
            assert sc.read_circuit(F, z).series_inductance == 0


@pytest.mark.parametrize("method", ["fit", "intercepts"])
def test_a_negative_resistance_is_never_silent(method):
    with pytest.warns(sc.ValidityWarning, match="Rs came out negative"):
        found = sc.read_circuit(F, spectrum(-0.5, 100, 1e-6), method)
    assert found.series_resistance == pytest.approx(-0.5)
    assert 0 <= sc.read_circuit(F, spectrum(0, 100, 1e-6), method).series_resistance < 1e-8


def test_a_reversed_sign_is_named_even_with_leads():
    z = spectrum(0.03, 2000, 5e-6, 5e-7).conj()
    with pytest.raises(sc.InputError, match="−Im Z"):
        sc.read_circuit(F, z)
    assert "sign of Im Z" in causality_warnings(z)[0]


@pytest.mark.parametrize("arc", ARCS)
@pytest.mark.parametrize("noise", [0, 0.003, 0.05])
def test_a_causal_spectrum_passes(arc, noise):
    z = 0.01 + 1e-7j * F + ARCS[arc](1j * F / 300)
    z = noisy(z, noise, np.random.default_rng(0))
    for rows in (np.s_[:], np.s_[:25], np.s_[40:], np.s_[::3], np.s_[::8]):
        assert causality_warnings(z[rows], F[rows]) == []


def test_drift_fails_at_its_own_bias():
    steady, drifting = spectrum(1, 100, 5e-5), spectrum(1, np.geomspace(30, 300, F.size), 5e-5)
    voltage = np.repeat([0, 0.3], F.size) + np.tile(np.linspace(-1e-5, 1e-5, F.size), 2)
    assert not causality_warnings(np.append(steady, 2 * steady), np.tile(F, 2), voltage=voltage)
    (message,) = causality_warnings(np.append(steady, drifting), np.tile(F, 2), voltage=voltage)
    assert "Kramers–Kronig test at 0.3 V" in message


def test_a_resistance_that_depends_on_the_swing_fails():
    swing = np.abs(spectrum(0, 100, 5e-5)) / 100  # across the junction, at a fixed current
    assert "drive" in causality_warnings(spectrum(1, 100 / (1 + swing**2), 5e-5))[0]


def test_every_bias_gets_a_row_whatever_the_others_give(solarcap):
    true = [(0.03, 2000, 5e-6, 5e-7), (0.03, 300, 8e-6, 5e-7)]
    diffusion, no_knee = 1 + 10 * ARCS["long base"](1j * F / 300), spectrum(1, 1e9, 1e-6)
    z = np.concatenate([spectrum(*true[1]), no_knee, spectrum(*true[0]), diffusion])
    columns = np.tile(F, 4), z.real, z.imag, np.repeat([0.3, -1, 0, 0.6], F.size)
    write_table(Path("z.csv"), "frequency (Hz),real (ohm),imaginary (ohm),bias (V)", *columns)
    found = json.loads(solarcap("extract", "circuit", "z.csv", "--area", 2, "--json").out)
    rows = list(zip(*(found["values"][name] for name in NAMES), strict=True))
    assert found["values"]["voltage"] == [-1, 0, 0.3, 0.6]
    assert_allclose(rows[1:3], np.multiply(true, [2, 2, 0.5, 2]), 1e-5)
    assert rows[0] == (None,) * 4
    assert [bool(remark) for remark in found["remarks"]] == [True, False, False, True]

    outcome = solarcap("extract", "circuit", "z.csv", "--plot", "z.svg")
    assert "no circuit at -1 V" in outcome.err
    assert "in doubt at 0.6 V" in outcome.err
    assert "8e-06" in outcome.out
    assert "<svg" in Path("z.svg").read_text(encoding="utf-8")
    assert "None of the 4" in solarcap("extract", "circuit", "z.csv", "--from", 1e4).err


def test_the_circuits_of_a_study_hold_its_inductance(tmp_path):
    import xarray as xr

    base = {"thickness": 1e-3, "diffusivity": 26, "lifetime": 1e-4, "doping": 1e16}
    study = {
        "kind": "impedance",
        "base": base | {"surface_velocity": 0},
        "cell": {"series_resistance": 0.3, "series_inductance": "0.5 uH*cm^2"},
        "junction": {"voltage": 0.55},
        "signal": {"frequency": F[::-1].tolist()},
    }
    sc.run_study(study, tmp_path / "run.h5")
    table = xr.load_dataset(tmp_path / "run.h5", group="circuits", engine="h5netcdf")
    assert_allclose(table.series_inductance, [5e-7] * 2, 0.01)
    assert_allclose(table.cutoff_frequency, 1 / (2 * np.pi * 1e-4), 0.01)  # a thin base: 1/(2πτ)


def test_a_one_diode_fit_short_of_the_knee_asks_for_a_wider_range():
    voltage = np.linspace(0, 0.45, 30)
    with collected_warnings() as messages:
        try:
            sc.one_diode(voltage, diode_current(voltage, 0.035, 1e-10, 1.2, 0.5, 1000))
        except sc.ConvergenceError as error:
            messages.append(str(error))
    assert "wider range" in " ".join(messages)
    assert "narrower" not in " ".join(messages)


@pytest.mark.parametrize("seed", range(8))
def test_a_series_resistance_that_is_only_noise_is_not_given_in_silence(seed):
    frequency = np.geomspace(10, 1e4, 51)
    noise = np.random.default_rng(seed).normal(0, 0.01, (51, 2)) @ [1, 1j]
    z = (0.5 + 1e5 / (1 + 2j * np.pi * frequency * 3e-3)) * (1 + noise)
    with pytest.warns(sc.ValidityWarning, match="Rs"):
        sc.read_circuit(frequency, z)


@pytest.mark.parametrize("offset", [1e-23, 1e-12, 1e-8])
def test_a_meters_offset_at_zero_volts_does_not_sway_a_dark_fit(offset):
    voltage = np.linspace(0, 0.6, 61)
    current = -diode_current(voltage, 0, 1e-9, 1.3, 0.5, 1000)
    current *= np.random.default_rng(0).normal(1, 0.005, 61)
    current[0] = offset
    diode = sc.one_diode(voltage, current)
    assert abs(diode.series_resistance - 0.5) < 4 * diode.errors["series_resistance"] < 0.1


def test_noise_on_a_long_inductive_tail_is_not_blamed_on_the_arc():
    frequency = np.geomspace(10, 1e6, 61)
    s, noise = 2j * np.pi * frequency, np.random.default_rng(0).normal(0, 1e-3, (61, 2)) @ [1, 1j]
    circuit = sc.read_circuit(frequency, (0.5 + 5e-6 * s + 0.1 / (1 + 1e-5 * s)) * (1 + noise))
    assert circuit.capacitance == pytest.approx(1e-4, rel=0.05)  # and no warning


def test_a_quiet_spectrum_may_end_just_past_its_knee():
    frequency = np.geomspace(1, 140, 25)
    circuit = sc.read_circuit(frequency, 1 + 10 / (1 + 1j * frequency / 100))
    assert (circuit.parallel_resistance, circuit.cutoff_frequency) == pytest.approx((10, 100))
