"""A quantity against one axis of a run, as a family of curves over another."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from solarcap_num.figures.style import label, legend, panels, set_log, spans_decades, wants_log
from solarcap_num.keys.names import INPUTS, describe, symbol
from solarcap_num.studies.profiles import EXACT, evenly
from solarcap_num.studies.spec.sampling import SAMPLE

_MOST_POINTS, _MOST_MARKERS = 2000, 25
_POINTS: Any = {"linestyle": "", "marker": "o", "markersize": 3.5, "fillstyle": "none", "mew": 0.8}


def shown(array: xr.DataArray) -> tuple[np.ndarray, str]:
    """An array's values and its axis label, with lengths in µm and times in µs."""
    name, unit = str(array.name), array.attrs.get("units", "")
    if name in INPUTS:
        title = INPUTS[name].label
    else:
        title = array.attrs.get("long_name", name.replace("_", " ").capitalize())
    if unit == "cm":
        return array.values * 1e4, label(title, "µm")
    if unit == "s":
        return array.values * 1e6, label(title, "µs")
    return array.values, label(title, unit)


def caption(data: xr.Dataset, keys: Iterable[Any]) -> str:
    """The values of some scalar coordinates, in symbols."""
    units = {str(key): data[key].attrs.get("units", "") for key in keys}
    return describe({key: data[key].item() for key in units}, units, short=True)


def marker_for(values: Sized) -> str:
    """A few points get markers, without which a lone one would not show."""
    return "o" if len(values) < 12 else ""


def set_title(axes: Axes, text: str) -> None:
    axes.set_title(textwrap.fill(text, 64))


def midway(results: xr.Dataset, *free: str | None) -> dict[str, int]:
    """The middle index of every axis but the `free` ones."""
    return {str(name): size // 2 for name, size in results.sizes.items() if name not in free}


def family(
    results: xr.Dataset, along: str, preferred: Sequence[str] = ()
) -> tuple[list[tuple[str, xr.Dataset]], str]:
    """Labelled slices along one axis, and the caption of the axes that are held mid-way."""
    others = [str(name) for name in results.dims if name != along]
    varied = next((n for n in (*preferred, *others) if n in others and results.sizes[n] > 1), None)
    held = midway(results, along, varied)
    results = results.isel(held)
    results = results.isel({along: slice(None, None, -(-results.sizes[along] // _MOST_POINTS))})
    if varied is None:
        members = [("", results)]
    else:
        slices = (results.isel({varied: i}) for i in evenly(results.sizes[varied]))
        members = [(caption(member, [varied]), member) for member in slices]
    return [(name, member.load().sortby(along)) for name, member in members], caption(results, held)


def draw_family(
    axes: Axes,
    results: xr.Dataset,
    quantity: str,
    along: str,
    preferred: Sequence[str] = (),
    x: str | None = None,
    transform: Callable[[np.ndarray], np.ndarray] = np.asarray,
    log: str | None = None,
    labelled: bool = True,
) -> None:
    """Plot `quantity` against the axis `along`, or against the quantity `x` as `along` runs."""
    names = {quantity, x or quantity}
    if has_closed_form := all(name + EXACT in results for name in names):
        names |= {name + EXACT for name in names}
    members, held = family(results[list(names)], along, preferred)
    for name, member in members:
        (across, x_label), (up, y_label) = shown(member[x or along]), shown(member[quantity])
        if log_x := ("x" in log if log is not None else not x and wants_log(across)):
            drawn = (across > 0) & np.isfinite(across)
        else:
            drawn = np.isfinite(across) if across.dtype.kind == "f" else np.ones(across.size, bool)
        if has_closed_form:
            line = shown(member[x + EXACT])[0] if x else across
            closed = line[drawn], transform(member[quantity + EXACT].values)[drawn]
            draw_comparison(axes, (across[drawn], transform(up)[drawn]), closed, name * labelled)
        else:
            axes.plot(
                across[drawn],
                transform(up)[drawn],
                label=name * labelled,
                marker=marker_for(across),
            )
    if not x and not drawn.all():
        off_scale = " and ".join(f"{value:g}" for value in np.unique(across[~drawn]))
        held = ", ".join(filter(None, (held, f"{symbol(along)} = {off_scale} not shown")))
    if log is None:
        log = "x" * log_x + "y" * spans_decades(
            np.concatenate([line.get_ydata() for line in axes.lines])
        )
    set_log(axes, log)
    axes.set(xlabel=x_label, ylabel=y_label)
    set_title(axes, held)
    if has_closed_form and labelled:
        explain_comparison(axes)
    legend(axes)


def draw_comparison(axes: Axes, numerical: Sequence[Any], closed: Sequence[Any], name: str) -> None:
    """The (x, y) of the closed form as a line, and of the numerical solution as points on it."""
    (line,) = axes.plot(*closed, "-", label=name, linewidth=1)
    chosen = evenly(len(numerical[0]), _MOST_MARKERS)
    axes.plot(*(values[chosen] for values in numerical), color=line.get_color(), **_POINTS)


def explain_comparison(axes: Axes) -> None:
    axes.plot([], [], "-", color="grey", linewidth=1, label="closed form")
    axes.plot([], [], color="grey", label="numerical", **_POINTS)


def family_figure(
    results: xr.Dataset, quantity: str, along: str, *args: Any, **options: Any
) -> Figure:
    """`draw_family` on a figure of its own."""
    figure, axes = panels()
    draw_family(axes, results, quantity, along, *args, **options)
    return figure


def swept(results: xr.Dataset) -> list[str]:
    """The grid axes that have more than one point."""
    return [str(name) for name, size in results.sizes.items() if size > 1 and name != SAMPLE]


def cases(profiles: xr.Dataset) -> tuple[Iterator[tuple[str, xr.Dataset]], str]:
    """The labelled cases of a "profiles" group, and the caption of what they have in common."""
    keys = [key for key in profiles.coords if profiles[key].dims == ("case",)]
    varied = [key for key in keys if np.unique(profiles[key]).size > 1]
    members = (profiles.isel(case=i) for i in range(profiles.sizes["case"]))
    common = caption(profiles.isel(case=0), [key for key in keys if key not in varied])
    return ((caption(member, varied[:2]), member) for member in members), common
