"""Files that could pass for something else: signs, units in cells, padding and drift."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import constants

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings
from solarcap_num.readers.biases import nominal_biases
from solarcap_num.readers.dialect import Dialect
from solarcap_num.readers.guessing import is_polar
from solarcap_num.readers.tables import Table

FILES = Path(__file__).parents[1] / "data" / "misread"
V, F = np.linspace(0, 0.6, 7), np.geomspace(1e5, 1, 21)
DEPLETION = 30 / np.sqrt(1 + V / 0.8)


def table(header, *columns):
    rows = np.column_stack(np.broadcast_arrays(*columns))
    return header + "\n" + "\n".join(",".join(f"{x:.7g}" for x in row) for row in rows)


def read(path, **options):
    with collected_warnings() as messages:
        return sc.read_measurement(path, **options), " ".join(messages)


def circuit(frequency, rs=10, rp=1000, c=1e-6):
    return rs + rp / (1 + 2j * np.pi * frequency * rp * c)


@pytest.mark.parametrize("name", ["reverse-bias.csv", "scaps-cv.cv"])
def test_a_cv_curve_gives_its_doping(follow, name):
    data, _ = follow(FILES / name)
    expected = np.sqrt(constants.e * 11.7 * constants.epsilon_0 / 100 * 1e16 / 2 / (0.8 - data.x))
    assert data.kind == "cv" and data.values == approx(expected, rel=1e-4, abs=0)


def test_scaps_files_keep_their_working_point():
    assert set(sc.read_measurement(FILES / "scaps-cv.cv").axes["frequency"]) == {1e6}
    assert sc.read_measurement(FILES / "scaps-cv.cv", kind="iv").quantity == "current"
    data = sc.read_measurement(FILES / "scaps-cf.cf")
    assert 1 / data.values == approx(1e-4 + 2j * np.pi * data.x * 30e-9, rel=1e-5)
    assert set(data.axes["voltage"]) == {0}


@pytest.mark.parametrize(
    "heading",
    ["Reverse bias (V)", "Tension inverse (V)", "Polarisation inverse", "V_R (V)", "Vrev/V"],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_reverse_bias_is_negative_however_it_is_written(write, heading, sign):
    data, said = read(write(table(f"{heading},C (nF)", sign * V, DEPLETION)))
    assert data.x == approx(-V) and ("is a reverse bias" in said) == (sign > 0)


def test_a_reverse_bias_in_other_places(write):
    z = circuit(F)
    for text in (
        table("f (Hz),Z' (ohm),Z'' (ohm),Reverse bias (V)", F, z.real, z.imag, 2),
        table("Reverse bias: 2 V\nf (Hz),Z' (ohm),Z'' (ohm)", F, z.real, z.imag),
    ):
        assert set(read(write(text))[0].axes["voltage"]) == {-2}
    assert read(write(table("Reverse voltage (V),I (nA)", V, V)))[0].x == approx(-V)


@pytest.mark.parametrize("heading", ["Reverse scan voltage (V)", "Voltage reverse (V)"])
def test_a_reverse_scan_is_no_reverse_bias(write, heading):
    data = sc.read_measurement(write(table(f"{heading},J (mA/cm2)", V, 20 - np.exp(5 * V))))
    assert data.x == approx(V)


def test_a_sign_in_doubt_is_asked_about(write):
    path = write(table("V (V),C (nF)", V, DEPLETION))
    assert '"1=-voltage (V)"' in read(path)[1]
    assert sc.read_measurement(path, columns="1=+voltage").x == approx(V)
    data, said = read(FILES / "reverse-bias.csv", columns="voltage, capacitance")
    assert data.x.max() == 0.5 and "headed as a reverse bias" in said


def test_a_drifting_bias_is_one_sweep():
    data, said = read(FILES / "drifting-bias.mpt")
    assert set(data.axes["voltage"]) == {0.52} and "drifts from 0.5 to 0.54 V" in said
    assert data.values == approx(circuit(data.x), rel=1e-4)


@pytest.mark.parametrize("drift", [np.linspace(0, 0.03, 21), 0.08 * np.exp(-np.arange(21) / 4)])
def test_each_drifting_sweep_has_its_own_bias(drift):
    biases = nominal_biases(np.tile(F, 2), np.append(0.2 + drift, 0.5 + drift))
    assert biases == approx(np.repeat([0.2, 0.5], 21) + np.median(drift), abs=1e-3)


def test_biases_that_were_set_are_no_drift():
    for logged in (np.repeat([0, 0.05, 0.1], 7), np.tile([0, 0.05, 0.1], 7)):
        assert nominal_biases(F, logged) == approx(logged)


@pytest.mark.parametrize(
    ("name", "short_circuit"),
    [
        ("amps-per-m2.dat", -0.035),
        ("hidden-sheet-empty-id.xlsm", 0.035),
        ("units-in-cells.csv", 0.035),
        ("halm-unit-first.txt", 8.4),
    ],
)
def test_a_lit_curve_gives_its_figures(name, short_circuit):
    data, said = read(FILES / name)
    assert data.values[data.x == 0] == approx([short_circuit])
    assert data.values[data.x == 0.65] == approx([0], abs=1e-6)
    if name.startswith("halm"):
        assert (data.area, data.temperature) == approx((240, 298.15)) and "zeros" in said
    else:
        assert not said and data.needs_area == name.startswith("units")


def test_a_dark_curve_may_end_at_zero(write):
    assert len(sc.read_measurement(write(table("V (V),I (A)", V[::-1], V[::-1] ** 3))).x) == 7


@pytest.mark.parametrize(
    "text",
    [
        "Voltage,Current\n0 V,35 mA\n300 mV,0.0345 A\n0.6 V,500 µA",
        "Tension;Courant\n0 V;35 mA\n0,3 V;34,5 mA\n0,6 V;500 µA",
        "V I\n0V 35mA\n0.3V 34.5mA\n0.6V 500uA",
        "0 V 35 mA\n0.3 V 34.5 mA\n0.6 V 0.5 mA",
        "V (V)\tI\n0\t35 mA\n0.3\t3.45e1 mA\n0.6\t0.5 mA",
        "[V]U\t[mA]I\n0\t35\n0.3\t34.5\n0.6\t0.5",
    ],
)
def test_a_unit_may_stand_in_each_cell_or_before_the_name(write, text):
    data = sc.read_measurement(write(text))
    assert (*data.x, *data.values) == approx((0, 0.3, 0.6, 0.035, 0.0345, 5e-4))


@pytest.mark.parametrize("cell", ["34 mV", "34"])
def test_a_cell_in_another_unit_is_refused(write, cell):
    text = f"V,I\n0 V,35 mA\n0.1 V,35 mA\n0.2 V,{cell}\n0.3 V,33 mA\n0.4 V,30 mA"
    with pytest.raises(sc.InputError, match="line 4"):
        sc.read_measurement(write(text))


def test_a_damaged_first_row_with_units_is_not_lost_in_silence(write):
    text = "V,I\noff,35 mA\n0.1 V,35 mA\n0.2 V,34 mA\n0.3 V,33 mA\n0.4 V,30 mA"
    with pytest.warns(sc.ValidityWarning, match="line 2 .* was left out"):
        sc.read_measurement(write(text))


def test_a_modulus_and_a_phase_need_no_header(follow):
    path = FILES / "modulus-phase-no-header.csv"
    for data in (follow(path)[0], read(path, kind="impedance")[0]):
        assert data.values == approx(circuit(data.x), rel=1e-4)
    assert "vary as a modulus and a phase" in read(path, columns="frequency, real, imaginary")[1]


@settings(derandomize=True, max_examples=60)
@given(st.floats(-1, 4), st.floats(-3, -0.5), st.floats(1.5, 3.5))
def test_the_two_forms_of_an_impedance_are_told_apart(log_rp, log_share, log_corner):
    rp = 10**log_rp
    z = circuit(F, rp * 10**log_share, rp, 1 / (2 * np.pi * rp * 10**log_corner))

    def is_taken_as_polar(*columns):
        return is_polar(Table(np.column_stack([F, *columns]), np.arange(21), Dialect(",")))

    assert is_taken_as_polar(abs(z), np.angle(z, deg=True))
    assert not is_taken_as_polar(z.real, z.imag)
