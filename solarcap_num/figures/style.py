"""One look for every figure: a journal's column width, inward ticks, colour-blind-safe lines."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, LogFormatterSciNotation, NullLocator
from matplotlib.transforms import Bbox

from solarcap_num.wording import pretty

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#222222")  # Okabe and Ito
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
_STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=_DASHES),
    "axes.titley": 1.0,  # a fixed place spares a costly search
    "axes.titlesize": 8.5,
    "axes.formatter.limits": (-3, 4),
    "axes.formatter.useoffset": False,
    "font.size": 9.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "figure.dpi": 200,
    "text.parse_math": False,  # a $ in a user's text stays a $
    "xtick.direction": "in",
    "xtick.top": True,
    "ytick.direction": "in",
    "ytick.right": True,
}
_WIDTH, _HEIGHT, _LEFT, _BOTTOM, _COLOUR_BAR = 3.4, 2.7, 0.85, 0.55, 0.85  # inches


@contextmanager
def house_style() -> Iterator[None]:
    """Build and save figures inside this."""
    with mpl.rc_context(_STYLE):
        yield


def panels(columns: int = 1, rows: int = 1) -> tuple[Figure, Any]:
    """A figure with its axes: one, or a flat array of them. `lay_out` gives them their places."""
    figure = Figure()
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    return figure, axes if axes.size > 1 else axes[0]


def lay_out(figure: Figure) -> None:
    """Give every panel the same size, and grow the figure to hold the legends beside them.

    Matplotlib's layout engines shrink the panels instead, and take three times as long.
    """
    renderer = FigureCanvasAgg(figure).get_renderer()
    specs = {axes: spec for axes in figure.axes if (spec := axes.get_subplotspec())}
    rows, columns = next(iter(specs.values())).get_geometry()[:2]
    beside = np.full(columns, 0.25)
    for axes, spec in specs.items():
        box = axes.get_legend()
        width = box.get_window_extent(renderer).width / figure.dpi + 0.15 if box else 0
        width += _COLOUR_BAR * bool(axes.child_axes)
        beside[spec.colspan.start] = max(beside[spec.colspan.start], width)
    top = 0.15 + 0.16 * max(len(axes.get_title().splitlines()) for axes in specs)
    lefts = np.append(0, np.cumsum(_LEFT + _WIDTH + beside))
    row_height = _BOTTOM + _HEIGHT + top
    size = np.array([lefts[-1], rows * row_height])
    figure.set_size_inches(*size)
    for axes, spec in specs.items():
        left = lefts[spec.colspan.start] + _LEFT
        bottom = (rows - spec.rowspan.stop) * row_height + _BOTTOM
        axes.set_position(Bbox.from_bounds(*[left, bottom] / size, *[_WIDTH, _HEIGHT] / size))


def label(name: str, unit: str) -> str:
    """An axis label: "Voltage V (V)"."""
    return f"{name} ({pretty(unit)})" if pretty(unit) else name


def spans_decades(values: Any, decades: float = 1.5) -> bool:
    """Whether the values want a log scale."""
    values = np.asarray(values, float)
    values = values[np.isfinite(values)]
    return bool(values.size and values.min() > 0 and values.max() > 10**decades * values.min())


def wants_log(axis: np.ndarray) -> bool:
    """Whether the rising values along an axis span decades, and are not evenly spaced."""
    if axis.dtype.kind != "f":
        return False
    axis = axis[np.isfinite(axis)]
    steps = np.diff(axis)
    return spans_decades(axis[axis != 0]) and not np.allclose(steps, steps[:1], atol=0)


def set_log(axes: Axes, which: str) -> None:
    """After plotting, put the "x" axis, the "y" axis or both ("xy") on a log scale."""
    for name in which:
        getattr(axes, f"set_{name}scale")("log", nonpositive="mask")
        axis = getattr(axes, f"{name}axis")
        axis.set_major_formatter(PowerOfTen())
        axis.set_minor_formatter(PowerOfTen())
        if spans_decades(axis.get_view_interval(), 4):
            axis.set_minor_locator(NullLocator())


class PowerOfTen(LogFormatterSciNotation):
    """Labels such as 2.5×10⁻³ in plain text, since markup is off."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if x <= 0 or not LogFormatter.__call__(self, x, pos):
            return ""
        mantissa, exponent = f"{x:.3e}".split("e")
        mantissa = mantissa.rstrip("0").rstrip(".")
        power = pretty(f"10^{int(exponent)}")
        return power if mantissa == "1" else f"{mantissa}×{power}"


def legend(axes: Axes) -> None:
    """A legend, if anything is labelled. It stands beside the panel, where it hides no curve."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0)


def colour_bar(axes: Axes, shading: Any, title: str, **options: Any) -> Any:
    """A colour bar beside the panel, for which `lay_out` leaves room."""
    return axes.figure.colorbar(
        shading, cax=axes.inset_axes((1.03, 0, 0.04, 1)), label=title, **options
    )
