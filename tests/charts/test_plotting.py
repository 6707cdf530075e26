"""Plots of the user's own choosing."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import solarcap_num as sc
from solarcap_num.reports.outcomes import charts_of
from solarcap_num.reports.plotting import PlotChoices, datasets_of, plot_chart
from solarcap_num.studies.store.run_file import opened_run
from tests.support.studies import write_study

LOADS = np.array([0, 1e2, 1, 1e4, np.inf])


def made_up(fields=(0.0, 1.0, 2.0), unit="T"):
    """Results whose values tell the point that they belong to."""
    data = xr.Dataset(
        coords={
            "base_thickness": ("base_thickness", [0.01, 0.02, 0.03], {"units": "cm"}),
            "parameters_B": ("parameters_B", list(fields), {"units": unit}),
            "light_side": ["front", "rear"],
            "junction_velocity": ("junction_velocity", LOADS, {"units": "cm/s"}),
        }
    )
    step = xr.DataArray([0, 2, 1, 3, 4], dims="junction_velocity")
    current = 1e4 * data.base_thickness + 10 * data.parameters_B + step
    own = (1 + 2j) * (data.parameters_B + 1) * xr.DataArray([1, 2], dims="light_side")
    return {
        "": data.assign(
            current=current.assign_attrs(units="A/cm^2"),
            voltage=(5.0 - step).assign_attrs(units="V"),
            Zs=own.assign_attrs(units="ohm", long_name="Zs"),
        )
    }


def panel_of(runs=None, **choices):
    (panel,) = plot_chart(runs or {"a": made_up()}, PlotChoices(**choices)).panels
    return panel


def test_a_family_is_cut_at_a_value_with_a_unit():
    panel = panel_of(y=["current"], by=["parameters_B"], at={"base_thickness": ["300um"]})
    assert [s.label for s in panel.series] == ["B = 0 T", "B = 1 T", "B = 2 T"]
    np.testing.assert_array_equal(panel.series[2].y, [np.nan, 321, 322, 323, np.nan])
    assert (panel.log, panel.title) == ("x", "H = 300 µm; 6 points off the scale or unsolved")


def test_symbols_and_parameters_stand_for_the_saved_names():
    panel = panel_of(x="V", y=["J"], by=["B"], at={"H": ["300um"]}, along="Sf")
    assert [s.label for s in panel.series] == ["B = 0 T", "B = 1 T", "B = 2 T"]
    np.testing.assert_array_equal(panel.series[2].x, [5, 4, 3, 2, 1])
    np.testing.assert_array_equal(panel.series[2].y, [320, 321, 322, 323, 324])


def test_a_result_serves_as_x_and_every_held_axis_is_stated():
    panel = panel_of(x="voltage", y=["current"])
    assert panel.title == "H = 200 µm, B = 1 T"
    np.testing.assert_array_equal(panel.series[0].x, [5, 4, 3, 2, 1])
    np.testing.assert_array_equal(panel.series[0].y, [210, 211, 212, 213, 214])


def test_a_complex_result_is_drawn_by_part_against_words():
    choices = PlotChoices("light_side", ["Zs"], at={"parameters_B": ["2000 mT"]})
    real, imaginary = plot_chart({"a": made_up()}, choices).panels
    assert (real.y_label, imaginary.y_label) == ("Re Zs (Ω)", "Im Zs (Ω)")
    assert list(imaginary.series[0].x) == ["front", "rear"]
    assert list(imaginary.series[0].y) == [6, 12]


def test_two_runs_are_held_at_a_value_that_they_share():
    panel = panel_of({"a": made_up(), "b": made_up([2.0, 5.0, 7.0])}, x="voltage")
    assert ([s.label for s in panel.series], panel.title) == (["a", "b"], "H = 200 µm, B = 2 T")


def test_two_runs_in_different_units_are_refused():
    with pytest.raises(sc.InputError, match="one unit"):
        panel_of({"a": made_up(), "b": made_up(unit="mT")}, x="parameters_B")


def test_a_dark_reading_at_zero_volts_is_left_off_a_log_scale():
    voltage = ("junction_voltage", [-0.1, 1e-17, 0.1], {"units": "V"})
    data = xr.Dataset({"current": (voltage[0], [1e-12, 1e-28, -1e-10])}, {voltage[0]: voltage})
    panel = panel_of({"a": {"": data}}, y=["current.abs"], y_scale="log")
    np.testing.assert_array_equal(panel.series[0].y, [1e-12, np.nan, 1e-10])
    assert panel_of({"a": {"": data}}, at={voltage[0]: [0]}, x=voltage[0]).series[0].y == [1e-28]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"y": ["curent"]}, "Did you mean 'current'"),
        ({"x": "voltag"}, "Did you mean 'voltage'"),
        ({"by": ["thickness"]}, "Did you mean 'base_thickness'"),
        ({"at": {"base_thickness": ["299um"]}}, "Use 0.02 cm or 0.03 cm"),
        ({"at": {"junction_velocity": ["1e-9"]}}, "Use 0 cm/s or 1 cm/s"),
        ({"at": {"base_thickness": ["3 V"]}}, "wrong kind"),
        ({"at": {"light_side": ["raer"]}}, "Did you mean 'rear'"),
        ({"x": "Zs", "y": ["Zs.abs"]}, "Name a part"),
        ({"x": "light_side", "x_scale": "log"}, "holds words"),
        ({"x": "parameters_B", "by": ["parameters_B"]}, "runs along each curve"),
        ({"y": ["Zs.minus_imag"], "y_scale": "log"}, "No point"),
    ],
)
def test_a_choice_that_cannot_be_drawn_is_refused(choices, message):
    with pytest.raises(sc.InputError, match=message):
        panel_of(**choices)


def test_run_files_are_drawn_from_the_command_line(solarcap):
    sc.run_study(write_study(), "a.h5", workers=1)
    sc.run_study(write_study(('["100 um", "300 um"]', "0.03")), "b.h5", workers=1)
    both = ("plot", "a.h5", "b.h5", "--y", "voc", "--at")
    assert solarcap(*both, "base_thickness=300um", "-o", "voc.svg").status == 0
    assert "<svg" in Path("voc.svg").read_text("utf-8")
    assert "b: base_thickness: nothing is saved" in solarcap(*both, "base_thickness=100um").err
    assert solarcap(*both, "base_thickness=300um", "-o", "a.h5").status == 2
    with opened_run("b.h5") as run:
        panel = panel_of({"b": datasets_of(run)}, y=["density"])
    assert (panel.x_label, len(panel.series)) == ("Depth x (µm)", 4)
    assert panel.series[0].x[-1] == pytest.approx(300)


def test_a_load_and_results_typed_as_formulas_are_drawn_by_default(tmp_path):
    study = {
        "parameters": {"j": [1, 3, 5], "B": ["0 T", "3 T"]},
        "base": {"thickness": 0.03, "diffusivity": "= 26/(1 + (1350*B)^2)"}
        | {"lifetime": 1e-5, "doping": 1e16},
        "light": {"rate": 1e19, "alpha": 100},
        "junction": {"velocity": "= 10^j"},
        "results": {"U": "= 2*Voc", "u": "= i*B"},
    }
    sc.run_study(study, tmp_path / "run.h5", workers=1)
    with opened_run(tmp_path / "run.h5") as run:
        charts = {chart.name: chart for chart in charts_of(run)}
    assert [s.label for s in charts["jv"].panels[0].series if s.label][:2] == ["B = 0 T", "B = 3 T"]
    own = [name for name in charts if name.startswith("result-")]
    assert own == ["result-U-parameters-B", "result-u-2-parameters-B"]
