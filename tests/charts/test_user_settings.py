"""Figures under a user's matplotlibrc, style and MPLBACKEND."""

import io
import os
import subprocess
import sys
from pathlib import Path

import matplotlib as mpl
import matplotlib.style
import numpy as np
import pytest
from matplotlib.figure import Figure

import solarcap_num as sc
from solarcap_num.core.charts.data import Chart, ColouredDots, Panel, Trace
from solarcap_num.core.charts.drawing import draw, figure, save

X = np.geomspace(1e-3, 1e3, 7)
PANELS = [
    Panel("δ (cm⁻³)", "R (%)", [Trace(X, 1e-8 * X, "a_b $^$ µ")], "τ & λ", log="x"),
    Panel("x", "y", [Trace(["a_$^$.csv", "b#"], [1, 2])]),
    Panel("x", "y", [ColouredDots(X, X, X, "δ (%)", (1e-3, 1e3))]),
]
STYLES = [
    {"text.usetex": True},
    {"axes.formatter.use_mathtext": True, "font.family": "serif"},
    {"axes.formatter.use_mathtext": True, "font.family": "cmr10", "font.size": 14},
    {"savefig.bbox": "tight", "savefig.transparent": True, "figure.autolayout": True},
    "dark_background",
]


def picture():
    save(figure(Chart("all", PANELS)), target := io.BytesIO(), "png", dpi=30)
    return target.getvalue()


def test_a_saved_figure_ignores_the_users_settings_and_leaves_them_alone():
    usual = picture()
    with mpl.style.context(STYLES):
        before = mpl.rcParams.copy()
        assert picture() == usual
        assert dict(mpl.rcParams.copy()) == dict(before)


@pytest.mark.filterwarnings("error")  # such as of a sign that the font lacks
@pytest.mark.parametrize("style", STYLES)
def test_the_users_axes_need_no_latex_and_keep_their_font(style):
    with mpl.style.context(style):
        drawn = Figure(figsize=(12, 4), layout="constrained")
        for panel, axes in zip(PANELS, drawn.subplots(1, 3), strict=True):
            draw(panel, axes)
        drawn.savefig(io.BytesIO(), dpi=30)
        font = mpl.rcParams["font.family"][0].replace("cmr10", "STIXGeneral")  # its µ is wrong
        assert drawn.axes[0].xaxis.label.get_fontfamily()[0] == font


def test_the_users_colours_and_markup_are_kept():
    with mpl.rc_context({"axes.prop_cycle": mpl.cycler(color=["#ff0000", "#00ff00"])}):
        axes = Figure().subplots()
        axes.plot(X, X, label=r"$\alpha$")
        axes.set_xlabel("$V$")
        draw(PANELS[0], axes)
    assert [line.get_color() for line in axes.lines] == ["#ff0000", "#00ff00"]
    assert axes.xaxis.label.get_parse_math()
    assert [text.get_parse_math() for text in axes.get_legend().get_texts()] == [True, False]


SCRIPT = """
import os, solarcap_num as sc
layer = sc.Layer(0.03, 26, 4.5e-6, 1e16)
sc.solve(layer, sc.Light(800, 1e17), sc.Velocity(3e3), "exact").plot().figure.savefig("own.png")
import matplotlib
print(os.environ["MPLBACKEND"], matplotlib.get_backend())
"""


@pytest.mark.parametrize(
    ("backend", "printed"),
    [("absent", "absent"), ("module://absent", "can only be saved"), ("svg", "svg svg")],
)
def test_any_backend_gives_a_figure(tmp_path, backend, printed):
    root = str(Path(sc.__file__).parents[1])
    environment = os.environ | {"MPLBACKEND": backend, "PYTHONPATH": root}
    shown = subprocess.check_output(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment, stderr=subprocess.STDOUT
    )
    assert printed.encode() in shown
    assert (tmp_path / "own.png").read_bytes().startswith(b"\x89PNG")
