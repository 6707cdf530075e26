"""Measurements that nothing reads are named, and the curves that resemble them are still read."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest

import solarcap_num as sc
from solarcap_num.core.errors import collected_warnings
from solarcap_num.readers.inspection import inspect_file
from solarcap_num.readers.options import Options

FILES = Path(__file__).parents[1] / "data" / "misread"
T = np.arange(12.0)
FADING = np.exp(-T / 3)
DECAY, SUNS, V = 0.6 - 0.02 * T, 5 * FADING, 0.055 * T
VOC, DIODE = 0.65 + 0.0259 * np.log(SUNS), 1e-12 * np.expm1(V / 0.0259)
F = np.geomspace(1, 1e6, 12)
LAG = 0.02 / (1 + 1j * F / 2e3)
EPS = 3 + 7 / (1 + 1j * F / 1e4)
Z = 0.01 + LAG


def table(header, *columns):
    rows = np.column_stack(np.broadcast_arrays(*columns))
    return header + "\n" + "\n".join(",".join(f"{x:.7g}" for x in row) for row in rows)


def assert_named(path, title):
    for kind in (None, "iv", "cv", "impedance", "optics"):
        with pytest.raises(sc.InputError, match=f"it holds an? {title}") as refusal:
            inspect_file(path, kind, Options())
        assert "columns=" not in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("dielectric-as-optics.txt", "dielectric"),
        ("dielectric.csv", "dielectric"),
        ("imps.csv", "IMPS"),
        ("imps-biases.txt", "IMPS"),
        ("imvs.csv", "IMVS spectrum"),
        ("voltage-decay.csv", "open-circuit voltage decay"),
        ("photovoltage-transient.csv", "photovoltage transient"),
        ("qsspc-lifetime.txt", "lifetime"),
        ("suns-voc.csv", "Suns-Voc"),
    ],
)
def test_each_file_is_named(name, title):
    assert_named(FILES / name, title)


UNSUPPORTED = [
    ("open-circuit", "Temps (ms),Tension (V)", T, DECAY),
    ("open-circuit", "t,Voc", T, DECAY),
    ("open-circuit", "t/us,U/mV", T, 1e3 * DECAY),
    ("open-circuit", "time/s,Ewe/V,I/mA", T, DECAY, 0),
    ("open-circuit", "Time (s),V (V),I (A)", T, DECAY, 1e-9 * (-1) ** T),
    ("open-circuit", "X,CH1\nSecond,Volt", T, DECAY),
    ("open-circuit", "OCVD of cell 3", T, DECAY),
    ("photovoltage", "Time (s),Channel A (V)", T, 0.5 + 0.01 * FADING),
    ("photovoltage", "Time,Ampl (V)", T, 0.01 * FADING),
    ("photovoltage", "Time (ns),ΔV (mV)", T, 10 * FADING),
    ("open-circuit", "Time [s],Voc [V],Temperature [C]", T, DECAY, 25 + T / 100),
    ("open-circuit", "Time (s),Voltage (V),Current (A)", T, DECAY, 1e-9),
    ("Suns-Voc", "Jsc (mA/cm2),Voc (V)", 35 * SUNS, VOC),
    ("IMVS spectrum", "f (Hz),Phototension (mV),Déphasage (°)", F, abs(LAG), np.angle(LAG, True)),
    ("transient", "Time,Ampl", T, 0.01 * FADING),
    ("transient", "TIME,CH1,CH2", T, FADING, T < 2),
    ("open-circuit", "Time (s),Voltage (V),Trigger", T, DECAY, T < 2),
    ("current transient", "Temps (µs),Courant (mA)", T, FADING),
    ("current transient", "Time (s),Voltage (V),Current (A)", T, 0.2 * (T > 2), FADING),
    ("current transient", "t,Vext,Jext", T, 0, FADING),
    ("capacitance transient", "t (ms),C (pF),Bias (V)", T, 30 - FADING, -1),
    ("Suns-Voc", "Suns,Voc (V)", SUNS, VOC),
    ("Suns-Voc", "Éclairement (W/m2),Vco (mV)", 1e3 * SUNS, 1e3 * VOC),
    ("Suns-Voc", "Intensity (suns),Voltage (V),J (A/cm2)", SUNS, VOC, 0.035 * (1 - SUNS)),
    ("Suns-Voc", "Suns,Photovoltage,MCD,Tau_effective", SUNS, VOC, 1e15 * SUNS, 1e-4),
    ("lifetime", "Δn (cm-3),τ_eff (µs)", 1e15 * SUNS, 100 + T),
    ("lifetime", "Densité de porteurs (cm-3),Durée de vie (s)", 1e15 * SUNS, 1e-4),
    ("lifetime", "Tau (sec),MCD,Implied Voc,Implied Suns", 1e-4, 1e15 * SUNS, VOC, SUNS),
    ("IMVS spectrum", "Frequency (Hz),Real (V),Imaginary (V)", F, LAG.real, LAG.imag),
    ("IMVS spectrum", "f (Hz),Module (mV),Phase (deg)", F, abs(LAG), np.angle(LAG, True)),
    ("IMVS spectrum", "f,Re,Im\nHz,V/W,V/W", F, LAG.real, LAG.imag),
    ("IMVS spectrum", "# IMVS at 1 sun\nf (Hz),Z',Z''", F, 1e3 * LAG.real, 1e3 * LAG.imag),
    ("IMVS or IMPS", "Frequency (Hz),Real,Imaginary", F, LAG.real, LAG.imag),
    ("IMVS or IMPS", "Frequency (Hz),H',-H''", F, LAG.real, -LAG.imag),
    ("IMPS", "Fréquence (Hz),Partie réelle (µA),Partie imaginaire (µA)", F, LAG.real, LAG.imag),
    ("IMPS", "f (Hz),Re(J) (mA/cm2),Im(J) (mA/cm2)", F, LAG.real, LAG.imag),
    ("IMPS", "f (Hz),Photocurrent amplitude (A),Phase (deg)", F, abs(LAG), np.angle(LAG, True)),
    ("dielectric", "Fréquence (Hz),Permittivité réelle,tan δ", F, EPS.real, 0.1),
    ("dielectric", "omega,eps1,eps2", F, EPS.real, -EPS.imag),
    ("dielectric", "Freq. [Hz],Eps',Eps''", F, EPS.real, -EPS.imag),
]


@pytest.mark.parametrize("case", UNSUPPORTED, ids=lambda case: case[1])
def test_other_spellings_are_named(write, case):
    assert_named(write(table(*case[1:])), case[0])


SUPPORTED = [
    ("iv", "Time (s),Voltage (V),Current (A)", T, V, DIODE),
    ("iv", "Time (s),Voltage (V),Current (A)", T, V - 0.3, np.maximum(T - 9, 0)),
    ("iv", "Time (s),V (V),I (A),Irradiance (W/m2)", T, V, 0.03 - DIODE, 1000 - T),
    ("iv", "Tension (V),Intensité (A)", V, DIODE),
    ("iv", "Voltage (V),Current intensity (A)", V, DIODE),
    ("iv", "Voltage (V),Light current (A)", V, DIODE),
    ("iv", "Voltage (V),Current (A),Luminance (cd/m2)", V, DIODE, 1e4 * DIODE),
    ("iv", "Voltage (V),Current (A),EL intensity", V, DIODE, 1e4 * DIODE),
    ("iv", "T,Voltage (V),Current (A)", 300 + T / 10, V, DIODE),
    ("cv", "Time (s),Bias (V),C (nF)", T, -V, 30 / np.sqrt(1 + V)),
    ("cf", "Time (s),f (Hz),C (nF),Bias (V)", T, F, 30 - T, 0),
    ("impedance", "Time (s),f (Hz),Real,Imaginary", T, F, Z.real, Z.imag),
    ("impedance", "f (Hz),Real,Imaginary,Amplitude (V)", F, Z.real, Z.imag, 0.01),
    ("impedance", "f (Hz),Z' (ohm),Z'' (ohm),Eps',Eps''", F, Z.real, Z.imag, 1e3 + T, 1e3),
    ("impedance", "f (Hz),Cp (F),D,AC amplitude (V),Phase", F, 1e-9, 0.01, 0.01, -89),
    ("optics", "w (nm),e1,e2", 300 + 100 * T, 12, 0.1),
]


@pytest.mark.parametrize("case", SUPPORTED, ids=lambda case: case[1])
def test_curves_that_resemble_them_are_read(write, case):
    with collected_warnings():
        assert inspect_file(write(table(*case[1:])), None, Options())[0].kind == case[0]


def test_the_columns_option_has_the_last_word():
    data = sc.read_measurement(FILES / "imvs.csv", columns="frequency, real (ohm), imaginary")
    assert data.values[-1] == 0.0199992 - 0.000125659j


def test_ohms_in_a_file_named_for_modulated_light_are_questioned(write):
    with pytest.warns(sc.ValidityWarning, match="speaks of an IMVS"):
        sc.read_measurement(write(table("f (Hz),Z' (ohm),Z'' (ohm)", F, Z.real, Z.imag), "IMVS_1"))


def test_w_is_not_surely_a_wavelength(write):
    with pytest.warns(sc.ValidityWarning, match="assumed that column 1"):
        sc.read_optics(write(table("w,e1,e2", 0.5 + T / 2, 12, 0.1)))


def test_a_workbook_is_named_by_its_sheet_of_data(tmp_path):
    book = openpyxl.Workbook()
    for row in ((1, 2), (3, 4)):
        book.active.append(row)
    raw = book.create_sheet("RawData")
    for row in (("Effective Suns", "Corrected V"), *zip(SUNS, VOC, strict=True)):
        raw.append(row)
    book.save(tmp_path / "cell.xlsx")
    assert_named(tmp_path / "cell.xlsx", "Suns-Voc")
