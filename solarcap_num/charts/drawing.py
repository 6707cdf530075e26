"""Charts drawn by Matplotlib: a journal's column width, inward ticks, and no markup in any text."""

import textwrap
from contextlib import nullcontext
from pathlib import Path
from typing import IO, Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, LogFormatterSciNotation, NullLocator, ScalarFormatter

from solarcap_num.charts import data
from solarcap_num.charts.data import COLOURS, GREY, Chart, Panel
from solarcap_num.wording import pretty

_LINES: Any = {"": "", "dashdotdot": (0, (5, 1, 1, 1, 1, 1)), "longdash": (0, (8, 2))}
_MARKERS = dict(zip(data.MARKERS, "os^vD<>P.x", strict=True)) | {"ring": "o", "": ""}
_RING = {"fillstyle": "none", "mew": 0.8}
_WIDTH, _HEIGHT, _LEFT, _BOTTOM, _COLOUR_BAR = 3.4, 2.7, 0.85, 0.55, 0.85  # inches


def draw(panel: Panel, axes: Axes, beside: bool = False) -> Axes:
    """Draw a panel on `axes`, in colours that they do not hold yet, and return them.

    Axes that hold a plot keep their scales and labels. The legend stands inside them,
    unless the caller leaves room for it `beside` them.
    """
    used = sum(any(line.get_color() == colour for line in axes.lines) for colour in COLOURS)
    held = {"x": axes.get_xlim(), "y": axes.get_ylim()} if axes.has_data() else {}
    for series in panel.series:
        _add(series, axes, used, beside)
    axes.set_xlabel((held and axes.get_xlabel()) or panel.x_label, parse_math=False)
    axes.set_ylabel((held and axes.get_ylabel()) or panel.y_label, parse_math=False)
    if panel.title:  # a fixed y spares a costly search
        axes.set_title(textwrap.fill(panel.title, 64), y=1, size=8.5, parse_math=False)
    for name, linear_below in zip("xy", panel.linear_below, strict=True):
        limits = getattr(panel, f"{name}_limits")
        _scale(axes, name, name in panel.log and not held, linear_below)
        if held:
            _widen(axes, name, held[name], limits)
        elif limits != (None, None):
            axes.set(**{f"{name}lim": limits})
    if panel.y_down:
        axes.yaxis.set_inverted(True)
    if panel.equal_axes:
        axes.set_aspect("equal", adjustable="datalim")
        for name in {"x", "y"} - set(panel.log):
            getattr(axes, f"{name}axis").get_major_locator().set_params(nbins=5)
    handles, labels = axes.get_legend_handles_labels()
    if panel.legend and handles:
        place: Any = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "borderaxespad": 0}
        once = dict(zip(labels, handles, strict=True))
        box = axes.legend(once.values(), once, fontsize=8, frameon=False, **place if beside else {})
        for text in box.get_texts():
            text.set_parse_math(False)
    return axes


def _widen(axes: Axes, name: str, held: tuple[float, float], limits: tuple[Any, Any]) -> None:
    """Let fixed limits take in a further plot, without cropping the earlier ones."""
    if not getattr(axes, f"get_autoscale{name}_on")() and None not in limits:
        ends = [*held, *limits]
        getattr(axes, f"set_{name}bound")(min(ends), max(ends))


def _add(s: data.AnySeries, axes: Axes, used: int, beside: bool) -> None:
    match s:
        case data.Trace():
            colour = s.colour if isinstance(s.colour, str) else COLOURS[(s.colour + used) % 6]
            style: Any = {"ls": _LINES.get(s.line, s.line), "lw": s.width, "ms": s.size}
            style |= _RING if s.marker == "ring" else {}
            style |= {"drawstyle": "steps-post"} if s.steps else {}
            axes.plot(s.x, s.y, label=s.label, color=colour, marker=_MARKERS[s.marker], **style)
        case data.ReferenceLine():
            across = axes.axvline if s.axis == "x" else axes.axhline
            across(s.value, color=GREY, linewidth=s.width, label=s.label)
        case data.StackedAreas():
            labels, colours, heights = zip(*s.layers, strict=True)
            axes.stackplot(s.x, heights, labels=labels, colors=colours)
            axes.margins(x=0)
        case data.Histogram():
            axes.stairs(s.counts, s.edges, fill=True, color=COLOURS[0])
        case data.ColouredDots():
            norm = LogNorm(*s.limits, clip=True)
            dots = axes.scatter(
                s.x, s.y, 16, s.values, marker="s", cmap="coolwarm", norm=norm, lw=0
            )
            _colour_bar(axes, dots, s.label, beside, format=_PowerOfTen(), extend="both")
        case data.ShadedMap():
            shading = axes.contourf(s.x, s.y, s.values, 14, cmap="viridis")
            _colour_bar(axes, shading, s.label, beside)
        case data.ZoneMap():
            shades = ListedColormap([colour for _, colour in s.shades])
            axes.pcolormesh(s.x_edges, s.y_edges, s.zones, cmap=shades, vmin=0, vmax=shades.N - 1)
            for label, colour in s.shades:
                axes.fill([], [], color=colour, label=label)
        case data.Contour():
            if np.nanmin(s.values) < s.level < np.nanmax(s.values):
                style = {"colors": "k", "linestyles": s.line, "linewidths": 1}
                axes.contour(s.x, s.y, s.values, [s.level], **style)
            axes.plot([], [], color="k", linestyle=s.line, linewidth=1, label=s.label)


def _colour_bar(axes: Axes, shading: Any, label: str, beside: bool, **options: Any) -> None:
    place = axes.inset_axes((1.03, 0, 0.04, 1)) if beside else None
    bar = axes.figure.colorbar(shading, cax=place, ax=axes, **options)
    bar.set_label(label, parse_math=False)


def _scale(axes: Axes, name: str, log: bool, linear_below: float) -> None:
    axis, set_scale = getattr(axes, f"{name}axis"), getattr(axes, f"set_{name}scale")
    if log and linear_below:
        set_scale("symlog", linthresh=linear_below)
        axis.set_major_formatter("{x:g}")
        axis.get_major_locator().set_params(numticks=6)
    elif log:
        set_scale("log", nonpositive="mask")
        axis.set_major_formatter(_PowerOfTen())
        axis.set_minor_formatter(_PowerOfTen())
        low, high = axis.get_view_interval()
        if high > 1e4 * low:
            axis.set_minor_locator(NullLocator())
    elif isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
        formatter.set_powerlimits((-3, 4))
        formatter.set_useOffset(False)
    elif axis.have_units():  # words, such as the names of a user's files
        for text in axis.get_ticklabels():
            text.set_parse_math(False)


class _PowerOfTen(LogFormatterSciNotation):
    """Labels such as 2.5×10⁻³ in plain text, which is much quicker to draw than markup."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if x <= 0 or not LogFormatter.__call__(self, x, pos):
            return ""
        mantissa, exponent = f"{x:.3e}".split("e")
        mantissa = mantissa.rstrip("0").rstrip(".")
        power = pretty(f"10^{int(exponent)}")
        return power if mantissa == "1" else f"{mantissa}×{power}"


def figure(chart: Chart) -> Figure:
    """A figure whose panels all have one size, and which grows to hold the legends beside them.

    Matplotlib's layout engines shrink the panels instead, and take three times as long.
    """
    (drawn := Figure(dpi=200)).set_layout_engine("none")
    renderer = FigureCanvasAgg(drawn).get_renderer()
    columns = min(chart.columns, len(chart.panels))
    beside = np.full(columns, 0.25)
    for n, panel in enumerate(chart.panels):
        axes = draw(panel, drawn.add_axes((0, 0, 1, 1)), beside=True)
        axes.tick_params(which="both", top=True, right=True)
        for part in (axes, *axes.child_axes):
            part.tick_params(which="both", direction="in", labelsize=9.5)
            for axis in (part.xaxis, part.yaxis):
                axis.label.set_fontsize(9.5)
                axis.get_offset_text().set_fontsize(9.5)
        box = axes.get_legend()
        width = box.get_window_extent(renderer).width / drawn.dpi + 0.15 if box else 0
        beside[n % columns] = max(beside[n % columns], width + _COLOUR_BAR * bool(axes.child_axes))
    top = 0.15 + 0.16 * max(len(axes.get_title().splitlines()) for axes in drawn.axes)
    lefts = np.append(0, np.cumsum(_LEFT + _WIDTH + beside))
    rows, row_height = -(-len(chart.panels) // columns), _BOTTOM + _HEIGHT + top
    drawn.set_size_inches(*(size := np.array([lefts[-1], rows * row_height])))
    for n, axes in enumerate(drawn.axes):
        corner = lefts[n % columns] + _LEFT, (rows - 1 - n // columns) * row_height + _BOTTOM
        axes.set_position((*corner / size, *(_WIDTH, _HEIGHT) / size))
    return drawn


def save(drawn: Figure, target: Path | IO[bytes], file_format: str, dpi: int = 200) -> None:
    """Write a figure as "png", "pdf" or "svg"."""
    # zlib's usual level is slow, and saves little on a line drawing.
    options: Any = {"pil_kwargs": {"compress_level": 1}} if file_format == "png" else {}
    # Journals ask for TrueType fonts, which only this setting gives.
    with mpl.rc_context({"pdf.fonttype": 42}) if file_format == "pdf" else nullcontext():
        drawn.savefig(target, format=file_format, dpi=dpi, **options)
