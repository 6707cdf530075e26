"""Panels from xarray datasets: families of curves, Nyquist and Bode plots, profiles and maps.

Where a dataset has a quantity's name with `EXACT` after it, that is drawn as a line, and the
quantity itself as points.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from solarcap_num.core.charts.data import Panel, ShadedMap, Trace
from solarcap_num.core.charts.labels import (
    PARAMETER,
    PARTS,
    caption,
    label,
    phase,
    short_name,
    shown,
    spans_decades,
    wants_log,
)
from solarcap_num.core.charts.traces import (
    EXACT,
    MOST_CURVES,
    compared,
    comparison_legend,
    curve,
    evenly,
    without_dark_zero,
)

if TYPE_CHECKING:
    import xarray as xr

_MOST_POINTS = 2000
Transform = Callable[[np.ndarray], np.ndarray]


def with_closed_form(groups: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """The results of a run file, with any closed forms that it holds."""
    closed = groups["closed_form"].items() if "closed_form" in groups else ()
    return groups[""].assign({f"{name}{EXACT}": array.variable for name, array in closed})


def swept(data: xr.Dataset) -> list[str]:
    """The grid axes that have more than one point. Random samples form no grid."""
    return [str(name) for name, size in data.sizes.items() if size > 1 and name != "sample"]


def midway(data: xr.Dataset, *free: str | None, **chosen: int) -> tuple[xr.Dataset, str]:
    """The data with every axis but the `free` ones at its middle or `chosen` index, and a caption."""
    held = {name: size // 2 for name, size in data.sizes.items() if name not in free}
    data = data.isel(held | {name: i for name, i in chosen.items() if name in held})
    return data, caption(data, [name for name in held if name in data.coords])


def family(
    data: xr.Dataset, along: str, preferred: Sequence[str] = ()
) -> tuple[list[tuple[str, xr.Dataset]], str]:
    """Labelled slices along one coordinate, and the caption of the axes that are held mid-way."""
    data = data.set_coords(along)
    data = data if data[along].dims else data.expand_dims(along)
    axis = str(data[along].dims[-1])
    others = [str(name) for name, size in data.sizes.items() if name != axis and size > 1]
    parameters = [
        name for name in others if name.startswith(PARAMETER)
    ]  # what the user set out to vary
    varied = next((name for name in (*parameters, *preferred, *others) if name in others), None)
    data, held = midway(data, axis, varied)
    data = data.isel({axis: slice(None, None, -(-data.sizes[axis] // _MOST_POINTS))})
    if varied is None:
        return [("", _sorted(data.compute(), along))], held
    data = data.assign_coords({varied: data[varied]})  # an axis without values is numbered
    if (count := data.sizes[varied]) > MOST_CURVES:
        held = ", ".join(filter(None, (held, f"{MOST_CURVES} of {count} curves")))
    data = data.isel({varied: evenly(count)}).compute()  # in one read of the file
    slices = [data.isel({varied: i}) for i in range(data.sizes[varied])]
    return [(caption(member, [varied]), _sorted(member, along)) for member in slices], held


def _sorted(curve: xr.Dataset, along: str) -> xr.Dataset:
    """`sortby`, without its slow alignment."""
    return curve.isel({curve[along].dims[0]: np.argsort(curve[along].values, kind="stable")})


def family_panel(
    data: xr.Dataset,
    quantity: str,
    along: str,
    preferred: Sequence[str] = (),
    *,
    x: str | None = None,
    transform: Transform = np.asarray,
    x_transform: Transform = np.asarray,
    log: str | None = None,
    y_label: str = "",
) -> Panel:
    """`quantity` against the coordinate `along`, or against the quantity `x` as `along` runs.

    There is a curve for each of a few values of one other axis: a parameter, or a `preferred` one.
    Unless `log` is given, the values decide which scales are logarithmic.
    """
    if not data[quantity].size:
        return Panel(shown(data[x or along])[1], y_label or shown(data[quantity])[1], [])
    names = {quantity, x or quantity}
    exact = all(name + EXACT in data for name in names)
    names |= {name + EXACT for name in names if exact}
    members, title = family(data[[*names, along]], along, preferred)
    series: list[Trace] = []
    for n, (name, member) in enumerate(members):
        (across, x_label), (up, own_label) = shown(member[x or along]), shown(member[quantity])
        across, up = np.broadcast_arrays(x_transform(across), transform(up))
        log_x = "x" in log if log is not None else not x and wants_log(across)
        drawn = np.isfinite(across) if across.dtype.kind == "f" else np.ones(across.size, bool)
        drawn &= across > 0 if log_x else True
        if exact:
            line = x_transform(shown(member[x + EXACT])[0]) if x else across
            line, closed = np.broadcast_arrays(line, transform(shown(member[quantity + EXACT])[0]))
            series += compared(across[drawn], up[drawn], (line[drawn], closed[drawn]), name, n)
        else:
            series.append(curve(across[drawn], up[drawn], name, n))
    if not x and not drawn.all():
        off_scale = " and ".join(f"{value:g}" for value in np.unique(across[~drawn]))
        short = short_name(data[along])
        title = ", ".join(filter(None, (title, f"{short} = {off_scale} not shown")))
    if log is None:
        log = "x" if log_x else ""
        if spans_decades(np.concatenate([trace.y for trace in series])):
            log += "y"
    if "y" in log and x_label.endswith("(V)"):
        series = [replace(s, y=without_dark_zero(np.asarray(s.x), np.asarray(s.y))) for s in series]
    return Panel(x_label, y_label or own_label, series + comparison_legend() * exact, title, log)


def nyquist_panel(
    data: xr.Dataset, quantity: str, along: str, name: str, preferred: Sequence[str] = ()
) -> Panel:
    """−Im against Re of the quantity called `name`, on equal axes so that a semicircle is round."""
    below = PARTS["minus_imag"][0]
    panel = family_panel(
        data, quantity, along, preferred, x=quantity, x_transform=np.real, transform=below, log=""
    )
    x_label, y_label = (label(f"{p} {name}", data[quantity].attrs["units"]) for p in ("Re", "−Im"))
    return replace(panel, x_label=x_label, y_label=y_label, equal_axes=True)


def bode_panels(
    data: xr.Dataset, quantity: str, along: str, name: str, preferred: Sequence[str] = ()
) -> list[Panel]:
    """The modulus and the phase of the quantity called `name`, against the frequency `along`."""
    modulus = family_panel(data, quantity, along, preferred, transform=np.abs)
    angle = family_panel(data, quantity, along, preferred, transform=phase, log="x")
    return [
        replace(modulus, y_label=label(f"|{name}|", data[quantity].attrs["units"]), legend=False),
        replace(angle, y_label=f"Phase of {name} (degrees)"),
    ]


def cases(profiles: xr.Dataset) -> tuple[list[tuple[str, xr.Dataset]], str]:
    """The labelled slices along the axis `case`, if any, and the caption of what they share."""
    if "case" not in profiles.dims:
        return [("", profiles)], ""
    keys = [key for key in profiles.coords if profiles[key].dims == ("case",)]
    varied = [key for key in keys if np.unique(profiles[key]).size > 1]
    members = [profiles.isel(case=i) for i in range(profiles.sizes["case"])]
    common = caption(members[0], [key for key in keys if key not in varied])
    return [(caption(member, varied[:2]), member) for member in members], common


def profile_panel(profiles: xr.Dataset, quantity: str, reference: str = "closed form") -> Panel:
    """A quantity against depth for each case. `reference` names the source of any exact values."""
    members, common = cases(profiles)
    exact, series = quantity + EXACT in profiles, list[Trace]()
    for n, (name, case) in enumerate(members):
        (x, x_label), (y, y_label) = shown(case["depth"]), shown(case[quantity])
        x, y = np.atleast_1d(x, y)
        if exact:
            series += compared(x, y, (x, np.atleast_1d(case[quantity + EXACT])), name, n)
        else:
            series.append(curve(x, y, name, n))
    return Panel(x_label, y_label, series + comparison_legend(reference) * exact, common)


def map_panel(data: xr.Dataset, quantity: str, x: str, y: str, title: str = "") -> Panel:
    """A quantity as shades over `x` and the depth `y`, with any other axes held mid-way."""
    plane, held = midway(data, *map(str, data[x].dims + data[y].dims))
    (across, x_label), (down, y_label), (values, name) = (
        shown(plane[key].broadcast_like(plane[quantity])) for key in (x, y, quantity)
    )
    title = ", ".join(filter(None, (title, held)))
    return Panel(x_label, y_label, [ShadedMap(across, down, values, name)], title, y_down=True)
