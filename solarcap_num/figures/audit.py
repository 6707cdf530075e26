"""Maps of where an audited formula, or the depletion approximation, holds."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure

from solarcap_num.figures.curves import caption, midway, set_title, shown, swept
from solarcap_num.figures.style import (
    COLOURS,
    PowerOfTen,
    colour_bar,
    legend,
    panels,
    set_log,
    wants_log,
)
from solarcap_num.studies.profiles import evenly
from solarcap_num.studies.store.run_file import RunFile
from solarcap_num.validation.audit_record import Audit

_MOST_DOTS = 20_000
_FLOOR = 1e-16
_SHADES = ("#A6D8C0", "#F5D58A", "#E07B4F", "#BBBBBB")


def figures(run: RunFile) -> Iterator[tuple[str, Figure]]:
    audit, results = Audit.model_validate_json(run.attributes["summary"]), run.results.load()
    tolerances = [verdict.tolerance for verdict in audit.verdicts]
    if audit.reference == "drift-diffusion" and len(tolerances) == 2 and len(swept(results)) >= 2:
        yield "validity", _validity(results, tolerances)
    elif names := str(run.attributes["map_axes"] or "").split():
        yield "map", _map(results, names, tolerances[0])


def _map(results: xr.Dataset, names: list[str], tolerance: float) -> Figure:
    """The deviation against the most telling feature, and over the two most telling."""
    apart = results["deviation"]
    limit = np.maximum(tolerance, results["error"].values.ravel())
    order = np.argsort(apart.values, axis=None)[
        : int(apart.notnull().sum())
    ]  # the worst are drawn last
    order = order[evenly(order.size, _MOST_DOTS)]
    deviation = np.maximum(apart.values.ravel()[order], _FLOOR)
    invalid, failing = np.isinf(deviation), deviation > limit[order]
    deviation[invalid] = 10 * deviation[~invalid].max(initial=tolerance)
    columns = [shown(results[name].broadcast_like(apart).transpose(*apart.dims)) for name in names]
    (x, x_label), *second = [(values.ravel()[order], text) for values, text in columns]

    figure, _ = panels(len(names))
    axes = figure.axes[0]
    sorts = (
        ("holds", ~failing, ".", 0),
        ("fails", failing & ~invalid, ".", 1),
        ("no number", invalid, "x", 5),
    )
    for name, chosen, marker, colour in sorts:
        if chosen.any():
            axes.plot(
                x[chosen],
                deviation[chosen],
                marker,
                color=COLOURS[colour],
                label=name,
                linestyle="",
            )
    axes.axhline(tolerance, color="grey", linewidth=1, linestyle="-", label="tolerance")
    set_log(axes, "y")
    _scale(axes, "x", x, x_label)
    axes.set_ylabel("Relative deviation")
    legend(axes)
    for y, y_label in second:
        axes = figure.axes[1]
        norm = LogNorm(tolerance * 1e-4, tolerance * 1e4, clip=True)
        dots = axes.scatter(
            x, y, c=deviation, s=16, marker="s", cmap="coolwarm", norm=norm, linewidths=0
        )
        _scale(axes, "x", x, x_label)
        _scale(axes, "y", y, y_label)
        axes.set_title("Blue holds, red fails")
        colour_bar(axes, dots, "Worst relative deviation", format=PowerOfTen(), extend="both")
    return figure


def _scale(axes: Axes, which: str, values: np.ndarray, text: str) -> None:
    """A log scale if that suits, but one that still shows the points at zero."""
    axes.set(**{f"{which}label": text})
    if (values >= 0).all() and wants_log(np.unique(values)):
        if values.all():
            set_log(axes, which)
            return
        smallest = 10 ** np.floor(np.log10(values[values > 0].min()))
        getattr(axes, f"set_{which}scale")("symlog", linthresh=smallest)
        getattr(axes, f"{which}axis").set_major_formatter("{x:g}")
        getattr(axes, f"{which}axis").get_major_locator().set_params(numticks=6)
        axes.set(**{f"{which}lim": (-smallest / 2, 2 * values[np.isfinite(values)].max())})


def _validity(results: xr.Dataset, tolerances: list[float]) -> Figure:
    """Panels over two axes, one for each of a few values of a third, with contours of the injection."""
    axes_left = swept(results)
    x, y = (
        axes_left.pop(axes_left.index(name) if name in axes_left else 0)
        for name in ("junction_voltage", "base_doping")
    )
    facets = (
        [{axes_left[0]: i} for i in evenly(results.sizes[axes_left[0]], 4)] if axes_left else [{}]
    )
    held = midway(results, x, y)
    figure, _ = panels(min(len(facets), 2), -(-len(facets) // 2))
    for axes, facet in zip(figure.axes, facets, strict=False):
        plane = results.isel(held | facet).sortby([x, y]).transpose(y, x)
        (across, x_label), (up, y_label) = shown(plane[x]), shown(plane[y])
        level = np.digitize(plane["deviation"], [*tolerances, np.inf]) * 1.0
        level[np.isnan(plane["deviation"].values)] = np.nan
        axes.pcolormesh(
            _edges(across), _edges(up), level, cmap=ListedColormap(_SHADES), vmin=-0.5, vmax=3.5
        )
        injection = np.log10(np.maximum(plane["injection"].values, 1e-30))
        for bound, style in zip(tolerances, ("--", "-"), strict=True):
            if np.nanmin(injection) < np.log10(bound) < np.nanmax(injection):
                axes.contour(
                    across,
                    up,
                    injection,
                    [np.log10(bound)],
                    colors="k",
                    linestyles=style,
                    linewidths=1,
                )
        set_log(axes, "x" * wants_log(across) + "y" * wants_log(up))
        axes.set(xlabel=x_label, ylabel=y_label)
        set_title(axes, caption(plane, held))
    for axes in figure.axes[len(facets) :]:
        axes.remove()
    key, (fine, rough) = (
        figure.axes[min(len(facets), 2) - 1],
        (f"{100 * t:g} %" for t in tolerances),
    )
    for words, shade in zip(
        (f"within {fine}", f"within {rough}", f"over {rough}", "no answer"), _SHADES, strict=True
    ):
        key.fill([], [], color=shade, label=words)
    for words, style in ((fine, "--"), (rough, "-")):
        key.plot([], [], "k", linestyle=style, linewidth=1, label=f"δ/N = {words}")
    legend(key)
    return figure


def _edges(centres: np.ndarray) -> np.ndarray:
    logarithmic = wants_log(centres) and centres.all()
    values = np.log(centres) if logarithmic else centres
    middles = (values[1:] + values[:-1]) / 2
    edges = np.concatenate([[2 * values[0] - middles[0]], middles, [2 * values[-1] - middles[-1]]])
    return np.exp(edges) if logarithmic else edges
