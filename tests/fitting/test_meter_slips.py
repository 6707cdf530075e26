"""Slips that are common with thin films and an LCR meter, and what is said of each."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import constants

import solarcap_num as sc

VOLTS, HERTZ = np.arange(-2, 0.35, 0.1), np.geomspace(1e2, 1e7, 41)
DEPLETION = np.sqrt(constants.e * 11.7 * constants.epsilon_0 / 100 * 1e16 / (2 * (0.8 - VOLTS)))
KELVIN = np.array([200, 220, 240])
PEAKS = 2e12 * (KELVIN / 300) ** 2 * np.exp(-0.3 / (8.617e-5 * KELVIN)) / (2 * np.pi)
STEPS = 2e-8 + 1e-8 / (1 + (HERTZ / PEAKS[:, None]) ** 2)
STATES = {"conduction_states": 2.2e18, "valence_states": 1.8e19, "permittivity": 10}


def write(name, header, *columns):
    rows = np.column_stack(np.broadcast_arrays(*columns))
    np.savetxt(name, rows, delimiter=",", header=header, comments="")
    return name


def profile(solarcap, *options):
    return json.loads(solarcap("extract", "doping-profile", "cv.csv", "--json", *options).out)


@pytest.mark.parametrize(("reverse", "forward", "warned"), [(0.6, 0.6, 1), (0.02, 0.6, 0)])
def test_a_large_loss_is_seen_with_no_column_of_frequency(solarcap, reverse, forward, warned):
    loss = np.where(VOLTS < 0.05, reverse, forward)
    write("cv.csv", "Bias (V),Cp (F),D", VOLTS, DEPLETION, loss)
    warnings = profile(solarcap, "--area", "1")["warnings"]
    assert ["D = G/ωC" in warning for warning in warnings] == [True] * warned


@pytest.mark.parametrize("pair", ["Cp (F),D", "Cp (F),G (S)", "Cp (F),Rp (ohm)", "Cs (F),Rs (ohm)"])
def test_a_series_resistance_is_seen_in_a_sweep_at_one_frequency_and_taken_out(solarcap, pair):
    omega = 2e6 * np.pi
    y = 1 / (4 + 1 / (1j * omega * DEPLETION))
    loss = {"D": y.real / y.imag, "G": y.real, "Rp": 1 / y.real, "Rs": 4}[pair[7:].split()[0]]
    c = DEPLETION if "Cs" in pair else y.imag / omega
    write("cv.csv", f"Bias (V),Frequency (Hz),{pair}", VOLTS, 1e6, c, loss)
    assert "D = G/ωC" in " ".join(profile(solarcap, "--area", "1")["warnings"])
    found = profile(solarcap, "--area", "1", "--series-resistance", "4")
    assert found["values"]["doping"] == pytest.approx([1e16] * 19)
    assert "D = G/ωC" not in " ".join(found["warnings"])


def test_a_fit_notices_a_temperature_in_the_name_of_its_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cell.toml").write_text(
        'kind = "jv"\n[junction]\nvoltage = 0\n'
        "[emitter]\nthickness = 5e-5\ndiffusivity = 2\nlifetime = 1e-7\ndoping = 1e19\n"
        "[base]\nthickness = 0.02\ndiffusivity = 26\nlifetime = 1e-5\ndoping = 1e16\n"
    )
    volts = np.linspace(0.4, 0.6, 6)
    write("dark_240K.csv", "V (V),J (A/cm2)", volts, 3e-12 * np.expm1(volts / 0.02585))
    with pytest.warns(sc.ValidityWarning) as caught:
        sc.fit("dark_240K.csv", "cell.toml", ["base_lifetime"])
    assert any("240 K by its name" in str(warning.message) for warning in caught)


def test_an_area_that_is_not_used_is_named(solarcap):
    write("cv.csv", "Bias (V),Cp (F/cm2)", VOLTS, DEPLETION)
    found = profile(solarcap, "--area", "2 mm2")
    assert found["values"]["doping"] == pytest.approx([1e16] * 19)
    assert "--area has no effect" in found["warnings"][0]
    assert "from -2 to 0 V" in " ".join(found["notes"])


@pytest.mark.parametrize("frequencies", [[1e3], [1e3, 1e4]])
def test_a_frequency_that_was_not_measured_is_named(solarcap, frequencies):
    n = len(frequencies)
    columns = np.tile(VOLTS, n), np.repeat(frequencies, len(VOLTS)), np.tile(DEPLETION, n)
    write("cv.csv", "V (V),f (Hz),C (F/cm2)", *columns)
    outcome = solarcap("extract", "doping-profile", "cv.csv", "--frequency", "5 kHz")
    assert outcome.status == 2 and "no data at 5000 Hz" in outcome.err


def test_temperatures_in_the_wrong_order_are_named_as_the_cause(solarcap):
    pairs = zip(KELVIN, STEPS, strict=True)
    names = [write(f"cf_{kelvin}K.csv", "f (Hz),C (F)", HERTZ, c) for kelvin, c in pairs]
    outcome = solarcap("extract", "trap-energy", *names, "--temperatures", "240, 220, 200")
    assert outcome.status == 2
    assert "Check the order" in outcome.err and "its own temperature" in outcome.err


def test_a_table_that_absorbs_below_a_given_band_gap_names_that_key():
    window = sc.Material(band_gap=2.4, affinity=4.2, **STATES)
    layer = sc.Film(1e-5, window, donors=1e17, electron_mobility=100, hole_mobility=25)
    with pytest.warns(sc.ValidityWarning, match="below the band gap.*, so .* correct band_gap"):
        sc.quantum_efficiency(sc.Stack([layer]), 700, optics=sc.Optics([300, 1000], [1e4, 1e4]))


def test_an_affinity_with_the_sign_of_a_band_edge_gets_a_warning():
    assert sc.Material(band_gap=5.5, affinity=-1.3, **STATES).affinity == -1.3  # diamond's
    with pytest.warns(sc.ValidityWarning, match="positive for a band below the vacuum"):
        sc.Material(band_gap=1.55, affinity=-3.9, **STATES)


def test_a_cross_section_given_as_a_capture_coefficient_gets_a_warning():
    with pytest.warns(sc.ValidityWarning, match="hole_capture = 1e-15 .* cross-section"):
        sc.Trap(1e16, 0.3, 1e-19 * 1e7, 1e-15, "acceptor")


def test_slips_in_a_film_are_named_with_their_numbers():
    window = sc.Material(band_gap=2.4, affinity=4.2, **STATES)
    carriers = {"electron_mobility": 100, "hole_mobility": 25}
    with pytest.warns(sc.ValidityWarning, match="200 um, or 200 nm"):
        sc.Film(200, window, **carriers)
    with pytest.raises(sc.InputError, match=r"gap of 2\.4 eV; got 300"):
        sc.Film(1e-5, window, traps=[sc.Trap(1e16, [0.3, 300], 1e-8, 1e-8, "donor")], **carriers)
