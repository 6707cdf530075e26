"""The results of the extractions, and measurements: repr, xarray, plot and pickle."""

import pickle
from dataclasses import asdict, replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import solarcap_num as sc

V, INSIDE, COLOURS = np.linspace(-2, 0, 9), np.linspace(0, 0.6, 61), np.linspace(800, 950, 7)
LIT = 0.035 - 1e-8 * np.expm1(INSIDE / 0.039) - INSIDE / 1e3
GREY = sc.Optics([700, 1000], [1e3, 1e2])
IQE = 1 / (1 + 1 / (0.01 * GREY.alpha(COLOURS)))
#: Each extraction, and the points that it must show
CASES = {
    "MottSchottky": (lambda: sc.mott_schottky(V, (1e15 * (0.8 - V)) ** -0.5), 1e15 * (0.8 - V)),
    "BarroLine": (
        lambda: sc.barro_line(INSIDE, 1e-13 * np.exp(INSIDE / 0.02585)),
        1e-13 * np.exp(INSIDE / 0.02585),
    ),
    "DiffusionLength": (lambda: sc.effective_diffusion_length(COLOURS, IQE, GREY), 1 / IQE),
    "IvFigures": (lambda: sc.iv_figures(INSIDE, -LIT), LIT),
    "OneDiode": (lambda: sc.one_diode(INSIDE - 0.5 * LIT, LIT), LIT),
}


@pytest.mark.parametrize("name", CASES)
def test_an_extraction_keeps_the_curve_that_it_read(name):
    extract, points = CASES[name]
    result, axes = pickle.loads(pickle.dumps(extract())), Figure().subplots()
    data, numbers = result.to_xarray(), asdict(result)
    assert type(result) is getattr(sc, name) and result.plot(axes) is axes
    for curve in (data["measured"], data["model"], axes.lines[0].get_ydata()):
        np.testing.assert_allclose(curve, points, 1e-5)
    for field, error in numbers.pop("errors", {}).items():
        assert data[f"{field}_error"] == error
    for field, value in numbers.items():
        assert data[field] == value and f"{value:.5g}" in repr(result)
    assert replace(result) == result
    with pytest.raises(sc.InputError, match="has no curve"):
        replace(result).to_xarray()


def test_no_unit_is_claimed_for_a_current_that_may_be_per_area():
    figures = CASES["IvFigures"][0]()
    units = {
        name: v.attrs["units"] for name, v in figures.to_xarray().items() if "units" in v.attrs
    }
    assert units == {"open_circuit_voltage": "V", "maximum_power_voltage": "V", "fill_factor": "1"}
    assert "A" not in repr(figures)


def test_a_measurement_has_the_units_of_its_file(tmp_path):
    (tmp_path / "z.csv").write_text("f (kHz),Re Z (ohm),-Im Z (ohm)\n1,9,3\n3,5,5\n9,1,3\n")
    read, axes = sc.read_measurement(tmp_path / "z.csv"), Figure().subplots()
    data = pickle.loads(pickle.dumps(read)).to_xarray()
    assert data["impedance"].values.tolist() == [9 - 3j, 5 - 5j, 1 - 3j]
    assert (data["impedance"].units, data["frequency"].units) == ("ohm", "Hz")
    assert read.plot(axes).lines[0].get_xydata().tolist() == [[9, 3], [5, 5], [1, 3]]
    assert "1000 to 9000 Hz" in repr(read) and axes.get_xlabel() == "Re Z (Ω)"
