"""Charts drawn by Matplotlib: a journal's column width, inward ticks, and no markup in any text."""

# ruff: noqa: E402

import re
import textwrap
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, Any
from weakref import WeakSet

import numpy as np

from solarcap_num.core.charts import data
from solarcap_num.core.charts.data import COLOURS, GREY, Chart, Panel
from solarcap_num.core.charts.importing import import_matplotlib
from solarcap_num.core.errors import warn
from solarcap_num.core.wording import pretty

import_matplotlib()

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap, LogNorm, to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter, LogFormatterSciNotation, NullLocator, ScalarFormatter

_LINES: Any = {"": "", "dashdotdot": (0, (5, 1, 1, 1, 1, 1)), "longdash": (0, (8, 2))}
_MARKERS = dict(zip(data.MARKERS, "os^vD<>P.x", strict=True)) | {"ring": "o", "": ""}
_RING = {"fillstyle": "none", "mew": 0.8}
_WIDTH, _HEIGHT, _LEFT, _BOTTOM, _COLOUR_BAR = 3.4, 2.7, 0.85, 0.55, 0.85  # inches
_DRAWN_HERE: WeakSet[Artist] = WeakSet()  # the rest are the user's, whose labels may hold markup


def new_axes() -> Axes:
    """Axes on a new figure in the user's style, which pyplot can show if its backend loads."""
    from matplotlib import pyplot

    try:
        return pyplot.subplots(layout="constrained")[1]
    except (ImportError, RuntimeError) as error:
        warn(
            f"Matplotlib's backend cannot be loaded ({error}), so this figure can only be saved, "
            "with ax.figure.savefig. To show it, unset MPLBACKEND or choose another backend."
        )
        return Figure(layout="constrained").subplots()


def draw(panel: Panel, axes: Axes, beside: bool = False) -> Axes:
    """Draw a panel on `axes`, in colours that they do not hold yet, and return them.

    Axes that hold a plot keep their scales and labels. The legend stands inside them,
    unless the caller leaves room for it `beside` them.
    """
    colours = _palette()
    used = sum(any(to_hex(line.get_color()) == c for line in axes.lines) for c in colours)
    held = {"x": axes.get_xlim(), "y": axes.get_ylim()} if axes.has_data() else {}
    earlier = set(axes.get_children())
    for series in panel.series:
        _add(series, axes, colours[used:] + colours[:used], beside)
    _DRAWN_HERE.update(set(axes.get_children()) - earlier)
    for axis, label in ((axes.xaxis, panel.x_label), (axes.yaxis, panel.y_label)):
        if not (held and axis.get_label_text()):
            _plain(axis.set_label_text(label))
    if panel.title:  # a fixed y spares a costly search
        _plain(axes.set_title(textwrap.fill(panel.title, 64), y=1, size=8.5 if beside else "small"))
    for name, linear_below in zip("xy", panel.linear_below, strict=True):
        limits = getattr(panel, f"{name}_limits")
        _scale(axes, name, name in panel.log and not held, linear_below)
        if held:
            _widen(axes, name, held[name], limits)
            continue
        _plain_ticks(getattr(axes, f"{name}axis"))
        if limits != (None, None):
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
        look = place | {"fontsize": 8} if beside else {"fontsize": "small"}
        box = axes.legend(once.values(), once, frameon=False, **look)
        for text, handle in zip(box.get_texts(), once.values(), strict=False):
            if handle in _DRAWN_HERE:
                _plain(text)
    return axes


def _palette() -> list[str]:
    """The colours of the user's style if it has its own, as a dark one does, or else `COLOURS`."""
    cycle = mpl.rcParams["axes.prop_cycle"]
    styled = cycle != mpl.rcParamsDefault["axes.prop_cycle"] and cycle.by_key().get("color")
    return [to_hex(colour) for colour in styled or COLOURS]


def _plain(text: Text) -> None:
    """Show text as it is written, with no markup."""
    text.set_parse_math(False)
    _allow_signs(text)


def _allow_signs(text: Text) -> None:
    """Keep text from LaTeX, which stops at δ or %, and lend it the signs that its font lacks."""
    # TeX's fonts, such as cmr10, hold other signs in the places of µ and ³.
    fonts = [re.sub(r"^cm[a-z]+10$", "STIXGeneral", font) for font in text.get_fontfamily()]
    text.set(usetex=False, fontfamily=list(dict.fromkeys([*fonts, "DejaVu Sans"])))


def _plain_ticks(axis: Axis) -> None:
    """Do so for the numbers along an axis. Ticks that are made later copy the first."""
    if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
        formatter.set_usetex(False)
    for tick in (*axis.majorTicks, *axis.minorTicks):
        _allow_signs(tick.label1)
        _allow_signs(tick.label2)
    _allow_signs(axis.get_offset_text())


def _widen(axes: Axes, name: str, held: tuple[float, float], limits: tuple[Any, Any]) -> None:
    """Let fixed limits take in a further plot, without cropping the earlier ones."""
    if not getattr(axes, f"get_autoscale{name}_on")() and None not in limits:
        ends = [*held, *limits]
        getattr(axes, f"set_{name}bound")(min(ends), max(ends))


def _add(s: data.AnySeries, axes: Axes, colours: Sequence[str], beside: bool) -> None:
    match s:
        case data.Trace():
            colour = s.colour if isinstance(s.colour, str) else colours[s.colour % len(colours)]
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
            axes.stairs(s.counts, s.edges, fill=True, color=colours[0])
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
            ink = axes.xaxis.label.get_color()  # black, unless the style is dark
            if np.nanmin(s.values) < s.level < np.nanmax(s.values):
                style = {"colors": [ink], "linestyles": s.line, "linewidths": 1}
                axes.contour(s.x, s.y, s.values, [s.level], **style)
            axes.plot([], [], color=ink, linestyle=s.line, linewidth=1, label=s.label)


def _colour_bar(axes: Axes, shading: Any, label: str, beside: bool, **options: Any) -> None:
    place = axes.inset_axes((1.03, 0, 0.04, 1)) if beside else None
    bar = axes.figure.colorbar(shading, cax=place, ax=axes, **options)
    bar.set_label(label)
    _plain(bar.ax.yaxis.label)
    _plain_ticks(bar.ax.yaxis)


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
            _plain(text)


class _PowerOfTen(LogFormatterSciNotation):
    """Labels such as 2.5×10⁻³ in plain text, which is much quicker to draw than markup."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if x <= 0 or not LogFormatter.__call__(self, x, pos):
            return ""
        mantissa, exponent = f"{x:.3e}".split("e")
        mantissa = mantissa.rstrip("0").rstrip(".")
        power = pretty(f"10^{int(exponent)}")
        return power if mantissa == "1" else f"{mantissa}×{power}"


def _own_style() -> AbstractContextManager[None]:
    """Matplotlib's defaults for a while, so that a saved figure is the same for every user."""
    kept = ("backend", "interactive", "svg.fonttype")  # none of them changes how it looks
    defaults: Any = {key: value for key, value in mpl.rcParamsDefault.items() if key not in kept}
    # Journals ask for TrueType fonts, which only this type gives. Fitting letters to the pixels
    # takes a fifth of the time, and does not show at a print's resolution.
    return mpl.rc_context(defaults | {"pdf.fonttype": 42, "text.hinting": "no_hinting"})


def figure(chart: Chart) -> Figure:
    """A figure whose panels all have one size, and which grows to hold the legends beside them.

    Matplotlib's layout engines shrink the panels instead, and take three times as long.
    """
    with _own_style():
        return _laid_out(chart)


def _laid_out(chart: Chart) -> Figure:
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
        beside[n % columns] = max(
            beside[n % columns], width + (_COLOUR_BAR if axes.child_axes else 0)
        )
    top = 0.15 + 0.16 * max(len(axes.get_title().splitlines()) for axes in drawn.axes)
    lefts = np.append(0, np.cumsum(_LEFT + _WIDTH + beside))
    rows, row_height = -(-len(chart.panels) // columns), _BOTTOM + _HEIGHT + top
    drawn.set_size_inches(*(size := np.array([lefts[-1], rows * row_height])))
    for n, axes in enumerate(drawn.axes):
        corner = lefts[n % columns] + _LEFT, (rows - 1 - n // columns) * row_height + _BOTTOM
        axes.set_position((*corner / size, *(_WIDTH, _HEIGHT) / size))
    if chart.formulas:
        _head_with(chart.formulas, drawn, renderer)
    return drawn


def _head_with(formulas: Sequence[tuple[str, str]], drawn: Figure, renderer: Any) -> None:
    """Grow the figure upwards to hold each caption, with its formula typeset under it."""
    width, height = drawn.get_size_inches()
    texts = []
    for caption, latex in formulas:
        texts += [drawn.text(0, 0, line, va="top", size=9.5) for line in (caption, f"${latex}$")]
        _plain(texts[-2])
        texts[-1].set_fontsize(14)
    for text in texts:
        try:
            needed = text.get_window_extent(renderer).width / drawn.dpi
        except ValueError:  # a run file may hold LaTeX that Matplotlib cannot read
            _plain(text)
            needed = text.get_window_extent(renderer).width / drawn.dpi
        text.set_fontsize(float(text.get_fontsize()) * min(1, (width - 0.6) / max(needed, 0.1)))
    steps = [text.get_window_extent(renderer).height / drawn.dpi + 0.12 for text in texts]
    whole = height + sum(steps) + 0.1
    drawn.set_size_inches(width, whole)
    for axes in drawn.axes:
        axes.set_position(np.multiply(axes.get_position().bounds, [1, height / whole] * 2).tolist())
    for text, above in zip(texts, np.cumsum([0.1, *steps]), strict=False):
        text.set_position((0.2 / width, 1 - above / whole))


def save(drawn: Figure, target: Path | IO[bytes], file_format: str, dpi: int = 200) -> None:
    """Write a figure as "png", "pdf" or "svg"."""
    # zlib's usual level is slow, and saves little on a line drawing.
    options: Any = {"pil_kwargs": {"compress_level": 1}} if file_format == "png" else {}
    with _own_style():
        drawn.savefig(target, format=file_format, dpi=dpi, **options)
