import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import solarcap_num as sc
from solarcap_num.core.charts.data import Chart, Panel, Trace
from solarcap_num.core.charts.drawing import draw, figure
from solarcap_num.core.charts.panels import bode_panels, family_panel, nyquist_panel
from solarcap_num.reports.outcomes import charts_of
from solarcap_num.studies.store.run_file import opened_run
from tests.support.studies import write_study

BUILD = """
import pickle, sys
import solarcap_num.fitting.charts, solarcap_num.readers.inspection, solarcap_num.audits.formula.charts
from solarcap_num.reports.outcomes import charts_of
from solarcap_num.studies.store.run_file import opened_run
with opened_run("run.h5") as run:
    stored = pickle.dumps(list(charts_of(run)))
assert "matplotlib" not in sys.modules and b"xarray" not in stored
print(*(chart.name for chart in pickle.loads(stored)))
"""


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sc.run_study(write_study(), "run.h5")


def test_charts_are_plain_data(saved):
    built = subprocess.run([sys.executable, "-c", BUILD], capture_output=True, text=True)
    assert {"density", "capacitance-wavelength", "deviation"} <= set(built.stdout.split()), built


def test_a_profile_names_the_closed_form_only_if_there_is_one(saved):
    with opened_run("run.h5") as run:
        for name in ("closed form", "second solver"):
            assert name in [trace.label for trace in next(charts_of(run)).panels[0].series]
            run.groups.pop("checks/exact", None)


def test_a_users_axes_get_a_legend_inside_them_and_new_colours():
    settings, axes = dict(mpl.rcParams), Figure().subplots()
    for text in ("first", r"$\frac{a$"):
        draw(Panel(text, text, [Trace([text, "b"], [1, 2], text)], text), axes)
    axes.figure.draw_without_rendering()  # which raises if the text is taken for markup
    assert axes.bbox.contains(*axes.get_legend().get_window_extent().max)
    assert len({line.get_color() for line in axes.lines}) == 2
    assert dict(mpl.rcParams) == settings


def test_a_single_point_is_drawn_with_its_own_labels():
    attributes = {"units": "cm", "long_name": "Width w"}
    point = xr.Dataset({"z": ((), 3 - 4j, {"units": "ohm"})}, {"width": ((), 0.01, attributes)})
    panels = [nyquist_panel(point, "z", "width", "Z"), *bode_panels(point, "z", "width", "Z")]
    drawn = figure(Chart("point", panels)).axes
    expected = [(3, 4), (100, 5), (100, -53.130102)]
    np.testing.assert_allclose([axes.lines[0].get_xydata()[0] for axes in drawn], expected, 1e-6)
    assert (drawn[1].get_xlabel(), drawn[1].lines[0].get_marker()) == ("Width w (µm)", "o")


def test_points_without_a_closed_form_are_all_drawn():
    x = np.arange(100.0)
    data = xr.Dataset({"y": ("x", x), "y_exact": ("x", np.where(x < 50, x, np.nan))}, {"x": x})
    assert set(x[50:]) <= set(family_panel(data, "y", "x").series[1].y)


def test_log_ticks_keep_their_digits():
    axes = draw(Panel("", "", [Trace([0, 1], [1.6e-4, 2.3e-4])], log="y"), Figure().subplots())
    axes.figure.draw_without_rendering()
    labels = [tick.get_text() for tick in axes.get_yticklabels(minor=True) if tick.get_text()]
    assert "1.8×10⁻⁴" in labels and len(set(labels)) == len(labels)
