"""The text above a table: titles that look like headers, named measurements and lines of bias."""

import numpy as np
import pytest
from pytest import approx

import solarcap_num as sc
from solarcap_num.core.errors import InputError, collected_warnings

V, F, T = np.linspace(0, 0.6, 13), np.geomspace(10, 1e6, 13), np.linspace(0, 0.01, 13)
MILLIAMPS = 35 - 1e-9 * np.exp(V / 0.026)
Z = 10 + 1000 / (1 + 2e-4j * np.pi * F)
SPECTRUM = ("f (Hz),Z' (Ohm),Z'' (Ohm)", F, Z.real, Z.imag)
CURVE = ("Voltage (V),Current (mA)", V, MILLIAMPS)


@pytest.fixture
def read(write):
    def measurement(title, header, *columns, name="table.csv"):
        rows = [",".join(f"{x:.9g}" for x in row) for row in zip(*columns, strict=True)]
        with collected_warnings() as messages:
            data = sc.read_measurement(write("\n".join([title, header, *rows]), name))
        return data, " ".join(messages)

    return measurement


@pytest.mark.parametrize(
    "lines",
    [
        ("# Current (mA), Voltage (V)", "Voltage,Current"),
        ("Current in mA, voltage in V", "V,I"),
        ("Courant en mA, tension en V", "U,I"),
        ("Voltage in V, current in mA", "V,I"),
        ("Voltage,Current", "# Current in mA, voltage in V"),
        ("Voltage (V),Current (mA)", "X,Y"),
    ],
)
def test_a_title_gives_units_and_not_the_order(read, lines):
    data, _ = read(*lines, V, MILLIAMPS)
    assert data.x == approx(V) and data.values == approx(MILLIAMPS / 1e3)


def test_a_header_is_not_taken_for_the_units_of_a_title(read):
    title = "Bias in V, frequency in kHz, capacitance in pF"
    data, _ = read(title, "V,C,f", V, 400 + V, np.full(13, 100))
    assert data.values == approx((400 + V) * 1e-12, abs=0) and set(data.axes["frequency"]) == {1e5}


@pytest.mark.parametrize(
    ("title", "volts"), [("OCVD", 0.65 - 30 * T), ("TPV", 0.62 - T), ("", 0.6 * np.exp(-300 * T))]
)
def test_a_decay_with_a_current_is_refused(read, title, volts):
    with pytest.raises(InputError, match="against time"):
        read(title, "Time (s),Voltage (V),Current (mA)", T, volts, volts)


@pytest.mark.parametrize(
    ("title", "name", "table", "named"),
    [
        ("Suns-Voc pseudo I-V", "a.csv", CURVE, "Suns-Voc"),
        ("", "SunsVoc_cell3.csv", CURVE, "Suns-Voc"),
        ("", "cellIMPS01.csv", SPECTRUM, "IMPS spectrum"),
    ],
)
def test_another_measurement_in_the_name_gives_a_warning(read, title, name, table, named):
    assert named in read(title, *table, name=name)[1]


def test_a_timed_sweep_at_one_sun_is_an_iv_curve(read):
    for title, *table in [
        ("1 sun Voc: 0.63 V", *CURVE),
        ("", "Time (s),Voltage (V),Current (mA)", T, V[::-1], 35 - MILLIAMPS[::-1]),
    ]:
        data, messages = read(title, *table)
        assert data.kind == "iv" and not messages


@pytest.mark.parametrize(
    "line",
    [
        "Bias: 2 V (reverse)",
        "Tension : 2 V en inverse",
        "VR = 2 V",
        "Bias: − 2 V",
        "Reverse DC bias = 2 V",
        "Bias: 2000 mV reverse",
        "Bias (reverse): 2 V",
        "Voltage\t-2.0000\tV",
    ],
)
def test_a_line_gives_a_reverse_bias(read, line):
    assert set(read(line, *SPECTRUM)[0].axes["voltage"]) == {-2}


@pytest.mark.parametrize("line", ["Voltage: 0.5 V", "Bias: 0.3 V (reverse scan)", "At 2 V of bias"])
def test_a_bias_that_is_not_understood_gives_a_warning(read, line):
    data, messages = read(line, *SPECTRUM)
    assert "voltage" not in data.axes and "not understood" in messages


def test_a_sweep_of_frequency_whose_bias_drifts_is_not_a_cv_curve(read):
    data, messages = read("", "f (Hz),Cp (F),Bias (V)", F, 1e-7 / (1 + F / 1e4), V)
    assert data.kind == "cf" and set(data.axes["voltage"]) == {0.3} and "drifts" in messages


@pytest.mark.parametrize("line", ["Bias: 0.5 V forward", "Tension : 0,5 V en direct"])
def test_a_line_gives_a_forward_bias(read, line):
    assert set(read(line, *SPECTRUM)[0].axes["voltage"]) == {0.5}
