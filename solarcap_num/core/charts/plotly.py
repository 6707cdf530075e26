"""Panels as figures for plotly.js: plain dicts, in which all text stays text."""

import textwrap
from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solarcap_num.core.charts import data
from solarcap_num.core.charts.data import COLOURS, GREY, Panel

_DASHES = dict(
    zip(data.DASHES, ("solid", "dash", "dashdot", "dot", "longdashdot", "longdash"), strict=True)
)
_MARKERS = {side: f"triangle-{side}" for side in ("up", "down", "left", "right")}
_MARKERS |= {"ring": "circle-open", "plus": "cross", "dot": "circle", "cross": "x"}
_BELOW = {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"}
_PIXELS = 1.5  # for each point


def plotly_figure(panel: Panel, narrow: bool = False) -> dict[str, Any]:
    """The `data`, `layout` and `config` that draw a panel. A `narrow` one has its legend below."""
    axes = _Axis(panel, "x"), _Axis(panel, "y")
    lines = [s for s in panel.series if isinstance(s, data.ReferenceLine)]
    traces = [trace for series in panel.series for trace in _traces(series, *axes)]
    title = textwrap.wrap(panel.title, 70)
    has_bar = any(isinstance(s, data.ShadedMap | data.ColouredDots) for s in panel.series)
    layout: dict[str, Any] = {
        "title": {"text": "<br>".join(map(_text, title)), "font": {"size": 13}, "y": 1}
        | {"yanchor": "top", "pad": {"t": 8}},
        "xaxis": axes[0].layout,
        "yaxis": axes[1].layout,
        "shapes": [_across(line, axes["xy".index(line.axis)]) for line in lines],
        "showlegend": panel.legend,
        "legend": {"font": {"size": 12}} | (_BELOW if narrow or has_bar else {}),
        "margin": {"l": 70, "r": 20, "t": 22 + 17 * len(title), "b": 50},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#222222"},
        "hovermode": "closest",
    }
    if panel.equal_axes:
        layout["yaxis"]["scaleanchor"] = "x"
    config: dict[str, Any] = {
        "displaylogo": False,
        "modeBarButtonsToRemove": ["toImage", "select2d", "lasso2d"],
    }
    config["showSendToCloud"] = False  # a button that would upload the data
    return {"data": traces, "layout": layout, "config": config}


def _text(text: str) -> str:
    return escape(text, quote=False)


def _listed(values: ArrayLike) -> list[Any]:
    """For JSON, which has no NaN."""
    array = np.atleast_1d(values)
    if array.dtype.kind in "OU":
        return [_text(str(word)) for word in array]
    return np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist()


class _Axis:
    """An axis's layout, and where values go on it. Plotly has no log scale that is linear near 0."""

    def __init__(self, panel: Panel, name: str) -> None:
        self.log = name in panel.log
        self.knee = panel.linear_below["xy".index(name)] if self.log else 0
        coordinates = [
            np.ravel(v) for s in panel.series if (v := getattr(s, name, None)) is not None
        ]
        self.layout: dict[str, Any] = {
            "title": {"text": _text(getattr(panel, f"{name}_label"))},
            "type": "log" if self.log and not self.knee else "linear",
            "exponentformat": "power",
            "hoverformat": ".6~g",
            "automargin": True,
            "zeroline": False,
            "showline": True,
            "mirror": "ticks",
            "ticks": "inside",
            "gridcolor": "#EEEEEE",
        }
        if any(values.dtype.kind in "OU" for values in coordinates):
            self.layout["type"] = "category"
        if self.layout["type"] == "log":  # Plotly's own ticks, a bare 2 and 5, are easily misread
            lines = (s for s in panel.series if isinstance(s, data.ReferenceLine))
            shown = np.concatenate([[s.value for s in lines if s.axis == name], *coordinates])
            decades = np.ptp(np.log10(shown[shown > 0])) if (shown > 0).any() else 0
            self.layout["minorloglabels"] = "complete"
            if 2 <= decades < np.inf:
                self.layout["dtick"] = decades // 7 + 1
            elif 0.6 <= decades < 2:  # 1, 2 and 5 only, since all nine labels would overlap
                self.layout |= {"dtick": "D2", "tickformat": ".5~g"}
        if self.knee:
            coordinates += [np.ravel(getattr(s, f"{name}_edges", ())) for s in panel.series]
            self._tick_decades(np.concatenate([*coordinates, [self.knee]]))
        ends = [
            None if end is None else self.position(end) for end in getattr(panel, f"{name}_limits")
        ]
        is_down = name == "y" and panel.y_down
        if ends != [None, None]:
            self.layout["range"] = ends[:: -1 if is_down else 1]
        elif is_down:
            self.layout["autorange"] = "reversed"

    def scaled(self, values: ArrayLike) -> np.ndarray:
        values = np.asarray(values)
        if not self.knee:
            return values
        size = np.abs(values) / self.knee
        return np.sign(values) * np.where(size < 1, size, 1 + np.log10(np.fmax(size, 1)))

    def position(self, value: float) -> float | None:
        """Plotly takes the limits of a log axis as exponents."""
        if self.layout["type"] == "log":
            return float(np.log10(value)) if value > 0 else None
        return float(self.scaled(value))

    def _tick_decades(self, values: np.ndarray) -> None:
        values = values[np.isfinite(values)]
        low, high = np.ceil(np.log10([self.knee, np.abs(values).max()]))
        ticks = 10 ** np.arange(low, high + 1, max((high - low) // 5, 1))
        ticks = np.concatenate([-ticks[::-1] if values.min() < 0 else [], [0], ticks])
        self.layout["tickvals"] = self.scaled(ticks).tolist()
        self.layout["ticktext"] = [f"{tick:g}" for tick in ticks]


def _across(line: data.ReferenceLine, axis: _Axis) -> dict[str, Any]:
    direction, other = line.axis, "y" if line.axis == "x" else "x"
    value = float(axis.scaled(line.value))
    ends = {f"{direction}0": value, f"{direction}1": value, f"{other}0": 0, f"{other}1": 1}
    style = {"color": GREY, "width": _PIXELS * line.width}
    return {"type": "line", f"{other}ref": "paper", "line": style, **ends, **_named(line.label)}


def _named(label: str) -> dict[str, Any]:
    return {"name": _text(label), "showlegend": bool(label)}


def _bar(label: str) -> dict[str, Any]:
    title = {"text": _text(label), "side": "right"}
    return {"title": title, "exponentformat": "power", "thickness": 14}


def _traces(s: data.AnySeries, across: _Axis, up: _Axis) -> Iterator[dict[str, Any]]:
    def trace(
        sort: str, x: ArrayLike, y: ArrayLike, label: str = "", **more: Any
    ) -> dict[str, Any]:
        # A trace with no point at all would be left out of the legend.
        places = {"x": _listed(across.scaled(x)) or [None], "y": _listed(up.scaled(y)) or [None]}
        hover = {"hoverinfo": "skip"} if across.knee or up.knee else {}  # it would not be the value
        return {"type": sort, **places, **_named(label), **hover, **more}

    style: dict[str, Any]
    match s:
        case data.Trace():
            colour = s.colour if isinstance(s.colour, str) else COLOURS[s.colour % len(COLOURS)]
            line = {"color": colour, "width": _PIXELS * s.width, "dash": _DASHES[s.line or "solid"]}
            line["shape"] = "hv" if s.steps else "linear"
            size = s.size * (1 if s.marker == "dot" else 2)
            marker = {"color": colour, "size": size}
            marker["symbol"] = _MARKERS.get(s.marker, s.marker or "circle")
            parts = {"lines": s.line, "markers": s.marker}
            mode = "+".join(part for part, style in parts.items() if style) or "none"
            yield trace("scatter", s.x, s.y, s.label, mode=mode, line=line, marker=marker)
        case data.StackedAreas():
            for label, colour, heights in s.layers:
                style = {"mode": "none", "stackgroup": "areas", "fillcolor": colour}
                yield trace("scatter", s.x, heights, label, **style)
        case data.Histogram():
            style = {"mode": "lines", "fill": "tozeroy", "fillcolor": COLOURS[0]}
            outline = np.repeat(s.edges, 2), np.pad(np.repeat(s.counts, 2), 1)
            yield trace("scatter", *outline, **style, line={"width": 0})
        case data.ColouredDots():
            low, high = np.log10(s.limits)
            ticks = np.unique(np.linspace(np.ceil(low), np.floor(high), 5).round())
            bar = {"tickvals": ticks.tolist(), "ticktext": [f"10<sup>{t:.0f}</sup>" for t in ticks]}
            marker = {"color": _listed(np.log10(np.clip(s.values, *s.limits))), "symbol": "square"}
            marker |= {"cmin": low, "cmax": high, "colorbar": _bar(s.label) | bar}
            marker["colorscale"] = [[0, "#3B4CC0"], [0.5, "#DDDDDD"], [1, "#B40426"]]
            yield trace("scatter", s.x, s.y, mode="markers", marker=marker)
        case data.ShadedMap():
            # Plotly wants a row for each y. The places are the same along the other direction.
            is_turned = np.ptp(s.x[0]) < np.ptp(s.x[:, 0])
            x, y, values = (a.T if is_turned else a for a in (s.x, s.y, s.values))
            style = {"colorscale": "Viridis", "ncontours": 15, "colorbar": _bar(s.label)}
            yield trace("contour", x[0], y[:, 0], z=_listed(values), line={"width": 0}, **style)
        case data.ZoneMap():
            count = len(s.shades)
            steps = [[(n + e) / count, c] for n, (_, c) in enumerate(s.shades) for e in (0, 1)]
            style = {"z": _listed(s.zones), "zmin": -0.5, "zmax": count - 0.5, "colorscale": steps}
            yield trace("heatmap", s.x_edges, s.y_edges, **style, showscale=False, hoverinfo="skip")
            for label, colour in s.shades:
                marker = {"color": colour, "symbol": "square", "size": 12}
                yield trace("scatter", [], [], label, mode="markers", marker=marker)
        case data.Contour():
            line = {"color": "#222222", "width": _PIXELS, "dash": _DASHES[s.line]}
            level = {"coloring": "none", "start": s.level, "end": s.level, "size": 1}
            style = {"contours": level, "autocontour": False, "line": line, "hoverinfo": "skip"}
            yield trace("contour", s.x, s.y, s.label, z=_listed(s.values), **style)
