"""What comments, sheet names and headers say is used, refused or warned of."""

import openpyxl
import pytest
from pytest import approx

import solarcap_num as sc
from solarcap_num.readers.inspection import inspect_file
from solarcap_num.readers.options import Options

HEAD = "f (Hz),Z' (ohm),Z'' (ohm)\n"
A, B = "10,9,-1\n100,5,-4\n1000,1,-2\n", "10,6,-1\n100,3,-2\n1000,1,-1\n"


def book(path, names, with_bias=False):
    workbook = openpyxl.Workbook()
    for i, name in enumerate(names):
        sheet = workbook.create_sheet(name)
        sheet.append(HEAD.strip().split(",") + ["Bias (V)"] * with_bias)
        for frequency in (10, 100, 1000):
            sheet.append([frequency, 5, -1] + [i / 10] * with_bias)
    workbook.save(path / "book.xlsx")
    return path / "book.xlsx"


@pytest.mark.parametrize(
    "text",
    [
        f"# Bias: 0.1 V\n# {HEAD}{A}\n# Bias: 0.3 V\n# {HEAD}{B}",
        f"{HEAD}# Bias: 0.1 V\n{A}# Bias: 0.3 V\n{B}",
        f"Area: 2 cm2\nBias: 0.1 V\n{HEAD}{A}\n# Bias: 0.3 V\n{B}",
        f"{HEAD}{A}Bias: 0.1 V\n\n{HEAD}{B}Bias: 0.3 V\n",
        f"{HEAD}{A}# Bias: 0.1 V\n{B}# Bias: 0.3 V\n",
    ],
)
def test_each_sweep_has_its_own_bias(write, text):
    assert sc.read_measurement(write(text)).axes["voltage"].tolist() == [0.1] * 3 + [0.3] * 3
    second = sc.read_measurement(write(text), table=2)
    assert (second.axes["voltage"][0], second.values[0]) == (0.3, 6 - 1j)


def test_a_comment_between_two_curves(write):
    start = "nm,EQE (%)\n400,50\n500,60\n# next\n"
    with pytest.warns(sc.ValidityWarning, match="range again after line 4"):
        sc.read_measurement(write(start + "400,80\n500,90\n"))
    assert not sc.read_measurement(write(start + "600,80\n700,90\n")).warnings


@pytest.mark.parametrize("name", ["0_1V", "reverse 1V", "AC 10mV", "60C 0.3V", "cellB 0.3V"])
def test_a_name_that_is_not_plainly_a_bias(tmp_path, name):
    path = book(tmp_path, ["0 V", name])
    with pytest.raises(sc.InputError, match="plain name"):
        sc.read_measurement(path)
    with pytest.warns(sc.ValidityWarning, match="not plainly a bias"):
        assert "voltage" not in sc.read_measurement(path, sheet=name).axes


def test_inspect_gives_each_bias_and_its_source(tmp_path):
    notes = inspect_file(book(tmp_path, ["–0.5 V", "0p2V"]), None, Options())[0].notes
    assert "The bias is -0.5 V, from the name of sheet '–0.5 V'." in notes


@pytest.mark.parametrize("names", [("300K", "320K"), ("cellA", "cellB"), ("dark", "light")])
def test_sheets_of_other_conditions(tmp_path, names):
    with pytest.warns(sc.ValidityWarning, match="different temperatures, cells or light"):
        sc.read_measurement(book(tmp_path, names, with_bias=True))


@pytest.mark.parametrize("factor", ["x 1e4", "*1e4", "×10⁴", "x 10^4", "x 10000"])
def test_a_factor_after_the_unit(write, follow, factor):
    path = write(f"Wavelength (nm),alpha (cm-1) {factor}\n400,0.085\n800,0.085\n")
    with pytest.raises(sc.InputError, match="has a factor"):
        sc.read_optics(path)
    assert follow(path, sc.read_optics)[0].alpha(600) == approx(850)


def test_hints_keep_the_factor(write, follow):
    optics, _ = follow(write("Wavelength (nm),k x 1e-3\n400,5.4\n800,5.4\n"), sc.read_optics)
    assert optics.alpha(800) == approx(848.23, rel=1e-4)  # 4πk/λ
    data, _ = follow(write("V (V),C (F) x 1e-9\n-2,0.5\n-1,0.6\n"), sc.read_measurement)
    assert (data.unit, data.values * 1e9) == ("F", approx([0.5, 0.6]))


def test_columns_that_contradict_the_header(write):
    path = write("f (Hz),-Z'' (ohm),Z' (ohm)\n10,1,9\n100,4,5\n")
    with pytest.warns(sc.ValidityWarning, match="2=-imaginary"):
        sc.read_measurement(path, columns="frequency, imaginary, real")
    assert sc.read_measurement(path, columns="2=+imaginary").values[0] == 9 + 1j
    path = write("Wavelength (nm),log alpha (cm-1)\n400,3\n800,2\n")
    with pytest.warns(sc.ValidityWarning, match="logarithm"):
        sc.read_optics(path, columns="wavelength, alpha")


def test_hints_suit_the_file(write, follow):
    path = write(f"{HEAD.strip()},{HEAD}10,9,-1,10,6,-2\n100,5,-4,100,3,-3\n")
    assert follow(path, columns="5=real")[0].values[0] == 6 - 2j
    with pytest.raises(sc.InputError, match=r"irradiance \(W/m2/eV\)") as error:
        sc.read_spectrum(write("Energy (eV),Irradiance\n3,130\n2,400\n"), total=600)
    assert "total" not in str(error.value).split(": ", 1)[1]
    path = write(f"{HEAD.strip()},V (Vrms)\n10,9,-1,0.02\n100,5,-4,0.02\n")
    assert list(sc.read_measurement(path).axes) == ["frequency"]


def test_areas(write):
    path = write(f"Area: 25 sq mm\n{HEAD}{A}")
    assert sc.read_measurement(path).area == sc.read_measurement(path, area=0.25).area == 0.25
    with pytest.warns(sc.ValidityWarning, match="in place of the 0.25 cm²"):
        assert sc.read_measurement(path, area=4).area == 4
    with pytest.warns(sc.ValidityWarning, match="no known unit"):
        sc.read_measurement(write(f"Area: 25 squares\n{HEAD}{A}"))
    with pytest.warns(sc.ValidityWarning, match="varies"):
        sc.read_measurement(write(f"{HEAD.strip()},Area (cm2)\n10,9,-1,1\n100,5,-4,2\n"))
