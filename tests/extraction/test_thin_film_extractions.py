"""The doping profile and the trap's energy, on curves whose truth is a formula."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import constants

import solarcap_num as sc

Q, EPSILON, K = constants.e, 11.7 * constants.epsilon_0 / 100, constants.k / constants.e
HERTZ, KELVIN = np.geomspace(1e2, 1e7, 51), np.arange(160.0, 301, 20)
TRAP = (0.3, 1e12, 1e-8)  # eV, 1/s and F/cm²


def uniform(voltage):
    return np.sqrt(Q * EPSILON * 1e16 / (2 * (0.8 - voltage)))


def noisy(values, share, seed=0):
    return values * (1 + share * np.random.default_rng(seed).normal(size=np.shape(values)))


def admittance(traps=(TRAP,), resistance=0.0, kelvin=KELVIN):
    """A row for each temperature: Debye relaxations beside a capacitor, behind a resistance."""
    omega, t = 2 * np.pi * HERTZ, kelvin[:, None]
    c = 2e-8 + 0 * t
    for energy, attempt, height in traps:
        c = c + height / (1 + 1j * omega / (2 * attempt * (t / 300) ** 2 * np.exp(-energy / K / t)))
    return 1 / (resistance + 1 / (1j * omega * c))


def capacitance(*arguments, **keys):
    return admittance(*arguments, **keys).imag / (2 * np.pi * HERTZ)


def write(name, header, *columns):
    rows = np.column_stack([np.ravel(column) for column in np.broadcast_arrays(*columns)])
    np.savetxt(name, rows, delimiter=",", header=header, comments="")
    return name


def values(outcome):
    assert outcome.status == 0
    found = json.loads(outcome.out)
    assert not found["warnings"]
    return found["values"]


def test_a_graded_doping_is_found_at_its_depth():
    width = np.linspace(3e-5, 8e-5, 60)  # N = 1e16 + 2e20·x, and Vbi − V = (q/ε)∫N·x dx
    voltage = 0.8 - Q / EPSILON * (1e16 * width**2 / 2 + 2e20 * width**3 / 3)
    profile = sc.doping_profile(voltage, EPSILON / width)
    assert profile.depth == pytest.approx(width[1:-1], rel=1e-8)
    assert profile.doping == pytest.approx(1e16 + 2e20 * profile.depth, rel=1e-3)


def test_the_errors_of_a_noisy_profile_are_those_that_it_has():
    voltage = np.linspace(-3, 0, 101)
    found = [sc.doping_profile(voltage, noisy(uniform(voltage), 0.003, n)) for n in range(20)]
    misses = np.concatenate([(p.doping - 1e16) / p.doping_error for p in found])
    assert 0.7 < np.std(misses) < 1.3
    assert np.median(found[0].doping_error / found[0].doping) < 0.035


def test_a_profile_leaves_out_what_is_no_depletion():
    voltage = np.linspace(-2, 0.6, 53)
    with pytest.warns(sc.ValidityWarning, match="too steeply"):
        profile = sc.doping_profile(voltage, uniform(voltage) + 1e-16 * np.exp(voltage / 0.026))
    assert profile.voltage.max() < 0.45
    voltage = voltage[:41]
    with pytest.warns(sc.ValidityWarning, match="2 sweeps"):
        both = np.r_[uniform(voltage), 1.05 * uniform(voltage)[::-1]]
        assert sc.doping_profile(np.r_[voltage, voltage[::-1]], both).doping == pytest.approx(1e16)
    with pytest.raises(sc.InputError, match="change its sign"):
        sc.doping_profile(-voltage, uniform(voltage))
    with pytest.raises(sc.InputError, match="fully depleted"):
        sc.doping_profile(voltage, noisy(1e-8 * (1 + 1e-4 * voltage), 1e-3, 1))


@settings(max_examples=5)
@given(st.floats(0.15, 0.6), st.floats(3e3, 3e5))
def test_a_single_level_is_recovered(energy, peak):
    kelvin = np.array([230.0, 240, 250, 260])
    attempt = np.pi * peak * (300 / 245) ** 2 * np.exp(energy / K / 245)
    if attempt < 1e16:
        trap = sc.trap_energy(HERTZ, capacitance([(energy, attempt, 1e-8)], kelvin=kelvin), kelvin)
        assert (trap.energy, trap.attempt_frequency) == pytest.approx((energy, attempt), rel=1e-4)


def test_the_error_of_a_noisy_energy_is_the_one_that_it_has():
    found = [sc.trap_energy(HERTZ, noisy(capacitance(), 0.01, n), KELVIN) for n in range(15)]
    assert (
        0.5 < np.sqrt(np.mean([((t.energy - 0.3) / t.errors["energy"]) ** 2 for t in found])) < 1.6
    )
    assert not {160, 300} & {kelvin for trap in found for kelvin in trap.temperature}


def test_two_steps_are_told_apart():
    c = capacitance([TRAP, (0.15, 1e11, 6e-9)], kelvin=(kelvin := np.arange(120.0, 281, 20)))
    with pytest.warns(sc.ValidityWarning, match="2 steps"):
        assert sc.trap_energy(HERTZ, c, kelvin).energy == pytest.approx(0.3, rel=1e-2)
    assert sc.trap_energy(HERTZ, c, kelvin, step=2).energy == pytest.approx(0.15, rel=1e-2)


@pytest.mark.parametrize(
    ("other", "doubt"), [((0.33, 1e12, 1e-8), "as wide"), ((0.15, 1e9, 8e-9), "as high")]
)
def test_steps_that_overlap_get_a_warning(other, doubt):
    with pytest.warns(sc.ValidityWarning) as caught:
        sc.trap_energy(HERTZ, capacitance([TRAP, other]), KELVIN)
    assert any(doubt in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("c", "kelvin", "reason"),
    [
        (capacitance()[2:4], KELVIN[2:4], "3 or more temperatures"),
        (noisy(capacitance([]), 0.01), KELVIN, "at no temperature"),
        (capacitance([], 20), KELVIN, "series resistance does that"),
        (capacitance([], 1e-3 * np.exp(0.25 / K / KELVIN[:, None])), KELVIN, "series resistance"),
        (capacitance([], 20) + 1e-8, KELVIN, "hardly moves"),
    ],
)
def test_what_is_no_trap_is_refused(c, kelvin, reason):
    with pytest.raises(sc.InputError, match=reason):
        sc.trap_energy(HERTZ, c, kelvin)


def test_one_file_with_a_column_of_temperatures(solarcap):
    logged = KELVIN[:, None] + 0.1 * np.cos(np.arange(HERTZ.size) * np.pi) - 273.15
    write("cf.csv", "T (°C),f (Hz),C (nF)", logged, HERTZ, 1e9 * capacitance())
    found = values(solarcap("extract", "trap-energy", "cf.csv", "--json", "--plot", "trap.png"))
    assert found["energy"] == pytest.approx(0.3, rel=1e-3) and Path("trap.png").is_file()


def test_a_file_for_each_temperature_behind_a_resistance(solarcap):
    z, names = 1 / admittance(resistance=50)[1:5], [f"cf_{t:g}K.csv" for t in KELVIN[1:5]]
    for name, row in zip(names, z, strict=True):
        write(name, "f (Hz),Re Z (ohm),Im Z (ohm)", HERTZ, row.real, row.imag)
    command = "extract", "trap-energy", "--json", "--series-resistance", "50 ohm"
    assert values(solarcap(*command, *names))["energy"] == pytest.approx(0.3, rel=1e-4)
    bare = [Path(name).rename(f"{n}.csv") for n, name in enumerate(names)]
    assert solarcap(*command, *bare).status == 2
    found = values(solarcap(*command, *bare, "--temperatures", "180, 200, 220, 240"))
    assert found["attempt_frequency"] == pytest.approx(1e12, rel=1e-3)


def test_a_profile_from_one_frequency_of_a_file(solarcap):
    voltage, hertz = np.linspace(-2, 0, 11), np.array([[1e3], [1e5]])
    write("cv.csv", "V (V),f (Hz),C (F)", voltage, hertz, uniform(voltage) * [[0.04], [0.02]])
    command = "extract", "doping-profile", "cv.csv", "--json", "--area", "2 mm2"
    assert solarcap(*command).status == 2
    assert values(solarcap(*command, "--frequency", "100 kHz"))["doping"] == pytest.approx(
        [1e16] * 9
    )


@pytest.mark.parametrize("method", ["mott-schottky", "doping-profile"])
def test_a_lossy_reading_warns_until_its_resistance_is_taken_away(solarcap, method):
    voltage, omega = np.linspace(-2, 0, 11), 2 * np.pi * 1e6
    y = 1 / (150 + 1 / (1j * omega * 0.02 * uniform(voltage)))
    write("cv.csv", "V (V),f (Hz),Cp (F),G (S)", voltage, 1e6, y.imag / omega, y.real)
    command = "extract", method, "cv.csv", "--json", "--area", "2 mm2"
    assert "The loss D" in json.loads(solarcap(*command).out)["warnings"][0]
    found = values(solarcap(*command, "--series-resistance", "150 ohm"))
    assert np.mean(found["doping"]) == pytest.approx(1e16)


@pytest.mark.parametrize("method", [sc.mott_schottky, sc.doping_profile])
def test_a_film_that_is_depleted_right_through_warns(method):
    """An undoped 1 µm between doped layers: 1/C² is straight, but its slope is theirs."""
    voltage = np.linspace(-2, 0, 11)
    with pytest.warns(sc.ValidityWarning, match="depleted right through"):
        method(voltage, (uniform(voltage) ** -2 + (1e-4 / EPSILON) ** 2) ** -0.5)


def test_biases_four_millivolts_apart_each_give_a_circuit(solarcap):
    z = 1 + np.array([[10], [12]]) / (1 + 1j * HERTZ / 1e4)
    write("z.csv", "bias (V),f (Hz),Re Z (ohm),Im Z (ohm)", [[0.5], [0.504]], HERTZ, z.real, z.imag)
    found = values(solarcap("extract", "circuit", "z.csv", "--json"))
    assert found["parallel_resistance"] == pytest.approx([10, 12])
