"""What analysers and LCR meters write of one circuit: 5 Ω in series with 1 kΩ beside 100 nF."""

import numpy as np
import openpyxl
import pytest
from pytest import approx

import solarcap_num as sc

F = np.geomspace(1e5, 10, 5)
W = 2 * np.pi * F
Z = 5 + 1 / (1e-3 + 1e-7j * W)
CP, G, CS, D = (1 / Z).imag / W, (1 / Z).real, -1 / (W * Z.imag), -Z.real / Z.imag
JITTER = np.array([3, -2, 1, -4, 2]) * 1e-4


def rows(*columns, mark=","):
    return "".join(
        mark.join(map(str, row)) + "\n" for row in zip(*np.broadcast_arrays(*columns), strict=True)
    )


def each_bias(sweep):
    return sweep(0.0, Z) + sweep(0.3, Z / 2)


def assert_two_biases(data):
    assert list(data.axes) == ["frequency", "voltage"]
    assert data.axes["voltage"].tolist() == [0] * 5 + [0.3] * 5
    np.testing.assert_allclose([data.x, data.values], [[*F, *F], [*Z, *Z / 2]])


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Cp (F),Rp (ohm)", CP, 1 / G),
        ("C [nF],G [mS]", CP * 1e9, G * 1e3),
        ("Cp (pF),D", CP * 1e12, D),
        ("Cs (uF),Rs (ohm)", CS * 1e6, Z.real),
        ("C (F),ESR (ohm)", CS, Z.real),
        ("Cs (F),R (ohm)", CS, Z.real),
        ("Series capacitance (F),tan δ", CS, D),
        ("G (S),B (S)", G, W * CP),
        ("Rs (ohm),X (ohm)", Z.real, Z.imag),
    ],
)
def test_every_pair_of_an_lcr_meter(write, header, first, second):
    data = sc.read_measurement(write(f"f (Hz),{header}\n{rows(F, first, second)}"))
    assert (data.kind, data.unit, data.values) == ("impedance", "ohm", approx(Z))


def test_parallel_and_series_are_not_guessed(write):
    path = write("f (Hz),C (F),R (ohm)\n" + rows(F, CS, Z.real))
    with pytest.raises(sc.InputError, match=r'parallel or in series.*"2=cp".*"2=cs"'):
        sc.read_measurement(path)
    assert sc.read_measurement(path, columns="2=cs").values == approx(Z)
    path = write("f (Hz),C (F),R (ohm)\n" + rows(F, CP, 1 / G))
    assert sc.read_measurement(path, columns="2=cp").values == approx(Z)
    with pytest.warns(sc.ValidityWarning, match="taken as Cp"):
        sc.read_measurement(write("f (Hz),C (F),D\n" + rows(F, CP, D)))
    with pytest.raises(sc.InputError, match="different circuits"):
        sc.read_measurement(write("f (Hz),Cp (F),Rs (ohm)\n" + rows(F, CP, Z.real)))
    with pytest.raises(sc.InputError, match="needs Rp, G or D"):
        sc.read_measurement(write("f (Hz),Cp (F),Bias (V)\n" + rows(F, CP, 0.3)), kind="impedance")


def test_cv_sweeps_stay_cv_sweeps_and_hold_cp(write):
    sweeps = [rows(-np.arange(3.0), f, c, d) for f, c, d in zip(F, CS, D, strict=True)]
    with pytest.warns(sc.ValidityWarning, match="turned into Cp"):
        data = sc.read_measurement(write("V (V),f (Hz),Cs (F),D\n" + "".join(sweeps)))
    assert (data.kind, data.values * 1e9) == ("cv", approx(np.repeat(CP, 3) * 1e9))


FILES = {
    "Gamry": "EXPLAIN\nTAG\tEISPOT\nVAC\tQUANT\t1.00000E+001\tAC &Voltage (mV rms)\n"
    "AREA\tQUANT\t2.50000E+000\t&Area (cm^2)\nOCVCURVE\tTABLE\t2\n\tPt\tT\tVf\n\t0\t1\t2\n\t1\t2\t2\n"
    + each_bias(
        lambda v, z: (
            "ZCURVE\tTABLE\n\tPt\tFreq\tZreal\tZimag\tZsig\tVdc\n\t#\tHz\tohm\tohm\tV\tV\n"
            + rows("", range(5), F, z.real, z.imag, 1, v + JITTER, mark="\t")
        )
    )
    + "EXPERIMENTABORTED\tTOGGLE\tT\tExperiment Aborted\n",
    "BioLogic": "EC-Lab ASCII FILE\nNb header lines : 5\nElectrode surface area : 2,500 cm²\n"
    "Va (mV)       10,0    \nfreq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm\t<Ewe>/V\t<Ece>/V\t\n"
    + each_bias(lambda v, z: rows(F, z.real, -z.imag, v + JITTER, F, mark="\t")).replace(".", ","),
    "ZPlot": "ZPLOT2 ASCII\n    Surface Area:    2.5\n  Freq(Hz)\tAmpl\tBias\tTime(Sec)\tZ'(a)\tZ''(b)\n"
    "End Comments\n" + each_bias(lambda v, z: rows(F, 0.01, v, 1, z.real, z.imag, mark="\t")),
    "VersaStudio": "<Application>\nName=VersaStudio\n</Application>\n"
    "Working Electrode Area (cm2)=2.5\nAmplitude (mV RMS)=10\n<Segment1>\nType=2\n"
    "Definition=Segment #, E(V), I(A), Frequency(Hz), E Real, Z Real, Z Imag, Z2 Real, 0\n"
    + each_bias(lambda v, z: rows(0, v + JITTER, 1e-6, F, 0.01, z.real, z.imag, 0))
    + "</Segment1>\n<Graph1>\nHeight=291\n",
    "MFIA": "chunk;timestamp;size;fieldname\n"
    + each_bias(
        lambda v, z: "".join(
            f"{int(v * 10)};1;5;{name};{';'.join(map(str, values))};nan\n"
            for name, values in zip(
                ("bias", "frequency", "imagz", "realz"),
                (v + JITTER, F, z.imag, z.real),
                strict=True,
            )
        )
    ),
    "NOVA": "Area: 2.5 cm2\nFrequency (Hz);Z' (Ω);-Z'' (Ω);Potential (AC) (V);Potential (DC) (V)\n"
    + each_bias(lambda v, z: rows(F, z.real, -z.imag, 0.01, v + JITTER, mark=";")),
    "blocks": each_bias(
        lambda v, z: (
            f"Area: 2.5 cm2\nBias: {v * 1e3:g} mV\nf (Hz),Re (ohm),Im (ohm)\n"
            + rows(F, z.real, z.imag)
        )
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_the_biases_and_the_area_are_kept(write, name):
    data = sc.read_measurement(write(FILES[name]))
    assert_two_biases(data)
    assert data.area == (None if name == "MFIA" else 2.5)


@pytest.mark.parametrize(
    ("name", "small", "large"),
    [
        ("Gamry", "1.00000E+001", "2.00000E+002"),
        ("BioLogic", " 10,0 ", " 200,0 "),
        ("ZPlot", "\t0.01\t", "\t0.2\t"),
        ("VersaStudio", "RMS)=10", "RMS)=200"),
        ("NOVA", ";0.01;", ";0.2;"),
        ("blocks", "Bias:", "Oscillation Level [V]: 0.2\nBias:"),
    ],
)
def test_a_large_drive_is_reported(write, name, small, large):
    with pytest.warns(sc.ValidityWarning, match="the drive is 200 mV"):
        sc.read_measurement(write(FILES[name].replace(small, large)))


def test_a_bias_that_cannot_be_read_is_reported(write):
    text = "f (Hz),Re (ohm),Im (ohm),Bias\n" + rows(F, Z.real, Z.imag, "0.3 V")
    assert set(sc.read_measurement(write(text)).axes["voltage"]) == {0.3}
    with pytest.warns(sc.ValidityWarning, match="'Bias' has no plain numbers"):
        sc.read_measurement(write(text.replace("0.3 V", "at Voc")))


def test_a_preset_area_is_not_taken_for_the_cell(write):
    assert sc.read_measurement(write(FILES["BioLogic"].replace("2,500", "0,001"))).area is None


def test_the_bias_may_be_the_inner_loop(write):
    points = [
        (f, v + dv, z.real, z.imag)
        for f, z, dv in zip(F, Z, JITTER, strict=True)
        for v in (0, 0.01, 0.02)
    ]
    data = sc.read_measurement(
        write("f (Hz),DC bias (V),Re (ohm),Im (ohm)\n" + rows(*np.transpose(points)))
    )
    assert data.axes["voltage"].tolist() == [0, 0.01, 0.02] * 5


def test_sweeps_that_nothing_tells_apart_are_reported(write):
    text = "f (Hz),Re (ohm),Im (ohm)\n" + each_bias(lambda _, z: rows(F, z.real, z.imag))
    with pytest.warns(sc.ValidityWarning, match="several sweeps that differ"):
        sc.read_measurement(write(text))


def workbook(path, names, header, biases=((), ())):
    book = openpyxl.Workbook()
    for name, z, bias in zip(names, (Z, Z / 2), biases, strict=True):
        sheet = book.create_sheet(name)
        sheet.append(header)
        for row in zip(F, z.real, z.imag, strict=True):
            sheet.append([*row, *bias])
    book.save(path)
    return path


def test_a_sheet_for_each_bias(tmp_path, follow):
    path, plain = tmp_path / "book.xlsx", ["f (Hz)", "Re (ohm)", "Im (ohm)"]
    mfia = ["frequency", "realz", "imagz", "bias", "realzpwr"]
    assert_two_biases(sc.read_measurement(workbook(path, "ab", mfia, [(0, 1), (0.29998779, 1)])))
    assert_two_biases(sc.read_measurement(workbook(path, ["0 V", "dark_300mV"], plain)))
    with pytest.warns(sc.ValidityWarning, match="taken as biases"):
        assert_two_biases(sc.read_measurement(workbook(path, ["0", "0.3"], plain)))
    data, options = follow(workbook(path, ["1", "2"], plain))
    assert (options, data.values) == ({"sheet": "1"}, approx(Z))
    assert follow(workbook(path, "ab", mfia, [(0.3, 1), (0.3, 1)]))[1] == {"sheet": "a"}


def test_a_stray_cell_is_refused_before_its_sheet_is_loaded(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "b.xlsx", "ab", ["f", "Re", "Im"]))
    book["a"]["XFD6000"] = 1
    book.save(tmp_path / "b.xlsx")
    with pytest.raises(sc.InputError, match="column XFD and row 6000"):
        sc.read_measurement(tmp_path / "b.xlsx")
