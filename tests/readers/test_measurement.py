import numpy as np
import pytest

from solarcap_num.core.errors import InputError, ValidityWarning
from solarcap_num.readers.measurement import read_measurement

F = np.array([10.0, 1e3, 1e5])
Z = np.array([120 - 1j, 70 - 50j, 20.5 - 2j])


def rows(*columns, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Frequency (Hz),Z' (Ohm),Z'' (Ohm)", (F, Z.real, Z.imag)),
        ("freq/Hz,Re(Z)/Ohm,-Im(Z)/Ohm", (F, Z.real, -Z.imag)),
        ("f_kHz,minus_z_imag_kohm,z_real_kohm", (F / 1e3, -Z.imag / 1e3, Z.real / 1e3)),
        ("f (MHz),Z′ (MΩ),−Z″ (mΩ)", (F / 1e6, Z.real / 1e6, -Z.imag * 1e3)),
        ("Fréquence (Hz),Partie réelle (Ω),Partie imaginaire", (F, Z.real, Z.imag)),
        ("FREQ (HZ),|Z| (OHM),PHASE (DEG)", (F, abs(Z), np.angle(Z, deg=True))),
        ("f (Hz),Module (Ω),-Phase (°)", (F, abs(Z), -np.angle(Z, deg=True))),
        ("frequency (rad/s),Zmod (ohm),theta (rad)", (2 * np.pi * F, abs(Z), np.angle(Z))),
        ("f (Hz),Z (ohm),phase", (F, abs(Z), np.angle(Z, deg=True))),
    ],
)
def test_every_form_of_impedance(write, header, columns):
    data = read_measurement(write(f"{header}\n{rows(*columns)}"))
    assert (data.kind, data.unit) == ("impedance", "ohm")
    np.testing.assert_allclose([data.x, data.values], [F, Z], rtol=1e-12)


def test_a_doubtful_sign_or_prefix_needs_the_option(write):
    path = write("f (Hz),Z' (ohm),Z'' (ohm)\n" + rows(F, Z.real, -Z.imag))
    with pytest.raises(InputError, match='columns="3=-imaginary"'):
        read_measurement(path)
    assert read_measurement(path, columns="3=-imaginary").values == pytest.approx(Z)
    with pytest.raises(InputError, match="'MHZ' in column 1"):
        read_measurement(write("F (MHZ),RE (OHM),IM (OHM)\n" + rows(F, Z.real, Z.imag)))
    with pytest.raises(InputError, match="rad or deg"):
        read_measurement(write("f (Hz),|Z| (ohm),phase\n" + rows(F, abs(Z), np.angle(Z))))


def test_an_admittance_is_not_taken_for_an_impedance(write):
    with pytest.raises(InputError, match="not those of an impedance"):
        read_measurement(write("f (Hz),Y real,Y imag\n" + rows(F, Z.real, Z.imag)))


def tabbed(*columns):
    return rows(*columns, separator="\t")


ZERO = [0] * 3
INSTRUMENT_FILES = {
    "gamry.DTA": "EXPLAIN\nTAG\tEISPOT\nZCURVE\tTABLE\n\tPt\tTime\tFreq\tZreal\tZimag\tZphz\n"
    "\t#\ts\tHz\tohm\tohm\t°\n" + tabbed([""] * 3, range(3), ZERO, F, Z.real, Z.imag, ZERO),
    "biologic.mpt": "EC-Lab ASCII FILE\nNb header lines : 4\n\nfreq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm\tCs/µF\n"
    + tabbed(F, Z.real, -Z.imag, ZERO).replace(".", ","),
    "zplot.z": "ZPLOT2 ASCII\n  Freq(Hz)\tAmpl\tBias\tTime(Sec)\tZ'(a)\tZ''(b)\nEnd Comments\n"
    + tabbed(F, ZERO, ZERO, ZERO, Z.real, Z.imag),
}


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
@pytest.mark.parametrize("name", INSTRUMENT_FILES)
def test_instrument_files(write, name, encoding):
    data = read_measurement(write(INSTRUMENT_FILES[name] + "\n", name, encoding))
    np.testing.assert_array_equal([data.x, data.values], [F, Z])
    with pytest.raises(InputError, match="cannot be read as one"):
        read_measurement(write(INSTRUMENT_FILES[name] + "cut short\n", name, encoding))


@pytest.mark.parametrize(
    ("header", "unit", "value"),
    [
        ("V(V),I(A)", "A/cm^2", 2.5),
        ("Tension (V),Courant (mA)", "A/cm^2", 2.5e-3),
        ("U (V),Intensité (µA)", "A/cm^2", 2.5e-6),
        ("VOLTAGE (V),J (MA/CM2)", "A/cm^2", 5e-3),
        ("voltage_V,J_mA_cm2", "A/cm^2", 5e-3),
        ("Ewe/V,Current density (A m⁻²)", "A/cm^2", 5e-4),
        ("U,C\nV,F", "F/cm^2", 2.5),
        ("Bias (V),Cp (pF)", "F/cm^2", 2.5e-12),
        ("V,Capacité (nF/cm²)", "F/cm^2", 5e-9),
    ],
)
def test_curves_per_area(write, header, unit, value):
    data = read_measurement(write(f"{header}\n0,4\n0.5,5\n"), area=2).per_area()
    assert (data.x[1], data.unit, data.values[1]) == (0.5, unit, pytest.approx(value))


def test_an_impedance_is_multiplied_by_the_area(write):
    path = write("f (Hz),Re (ohm),Im (ohm),sigma\n" + rows(F, Z.real, Z.imag, [1, 2, 3]))
    data = read_measurement(path, area=4).per_area()
    assert (data.values.tolist(), data.sigma.tolist()) == ((4 * Z).tolist(), [4, 8, 12])
    with pytest.raises(InputError, match="area="):
        read_measurement(path).per_area()


@pytest.mark.parametrize(
    ("above", "area", "temperature"),
    [
        ("Cell Area (sqr cm) :\t6.90\nTemperature ('C) :\t25.0\nVoc :\t0.63", 6.9, 298.15),
        ("Cell Area in sqr cm:\t6.90\nTemperature:\t25.0", 6.9, 298.15),
        ("# Surface = 2,5 mm²\n# Température = 310 K", 0.025, 310),
        ("Area:\t4\nTemperature:\t77\nSurface velocity (cm/s):\t100", None, None),
    ],
)
def test_area_and_temperature_are_taken_only_where_they_are_clear(write, above, area, temperature):
    text = f"{above}\nVoltage (volts)\tCurrent (amps)\n0.0E+0\t0.27\n0.3\t0.26\n 0.62\t\t61.9E-3\n"
    data = read_measurement(write(text))
    assert (data.area, data.temperature) == pytest.approx((area, temperature))
    assert data.values.tolist() == [0.27, 0.26, 0.0619]


def test_quantum_efficiency_among_other_columns(write):
    text = (
        "WL\tQE\tDSig\tMSig\tGC\n300\t5.8E+01\t1\t2\tB-3\n800\t9.4E+01\t1\t2\tB-3\nend\nJsc:  36\n"
    )
    data = read_measurement(write(text))
    assert (data.quantity, data.values.tolist()) == ("eqe", pytest.approx([0.58, 0.94]))
    with pytest.warns(ValidityWarning, match="taken as external"):
        read_measurement(write("nm,QE\n300,0.5\n800,0.9\n"))
    assert read_measurement(write("nm,RQI (%)\n300,50\n800,90\n")).quantity == "iqe"


def test_a_cv_sweep_that_logs_its_impedance_is_still_a_cv_sweep(write):
    header = "V (V),f (Hz),Re (ohm),Im (ohm),C (F)\n"
    data = read_measurement(write(header + rows([-1, 0, 0.2], [1e3] * 3, Z.real, Z.imag, F)))
    assert (data.kind, list(data.axes)) == ("cv", ["voltage", "frequency"])


def test_one_current_in_two_units_is_not_an_ambiguity(write):
    data = read_measurement(write("V (V),I (A),J (mA/cm2)\n0,0.2,40\n0.5,0.1,20\n"))
    assert (data.unit, data.values.tolist()) == ("A/cm^2", [0.04, 0.02])


def test_no_header_needs_a_kind_and_warns(write):
    path = write(rows(F, Z.real, Z.imag))
    with pytest.raises(InputError, match="no header says"):
        read_measurement(path)
    with pytest.warns(ValidityWarning):
        data = read_measurement(path, kind="impedance")
    assert data.values == pytest.approx(Z)
    assert "frequency, real, imaginary" in data.warnings[0]
